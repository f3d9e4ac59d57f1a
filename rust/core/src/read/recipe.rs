//! How to read one table, with nothing left to guess. Columns are counted from 0.
//!
//! The caller makes it, and `_read/recipe.py` in the Python package mirrors it. What a text means is looked
//! up in a [`Codebook`]. A text that its codebook lacks is reported, and the caller reads again with a fuller
//! one.

#![allow(missing_docs)]

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::filter::{Condition, Filter};
use super::value::date::DateOrder;
use super::value::number::Marks;

/// A lookup table with the meaning of each trimmed text.
pub type Codebook<T> = HashMap<String, T>;

/// A column of codes.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coded<T> {
    pub column: usize,
    pub meanings: Codebook<T>,
}

/// What a value is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Species,
    Cut,
    Event,
    Site,
    Date,
    Length,
    Concentration,
    DetectionLimit,
    Weight,
    Count,
    Sample,
    Moisture,
}

/// What kind of tissue mass a concentration is relative to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    #[default]
    Wet,
    Dry,
    Lipid,
}

/// One part of a record's species or event.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Label {
    pub role: Role,
    /// The column, or `None` if the label is blank on every row.
    pub column: Option<usize>,
    /// The label of a blank, if that is no fault.
    pub blank: Option<String>,
}

/// A unit of length or of concentration.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Unit {
    /// How many of it make an inch, or a part per million.
    pub per_standard: f64,
    /// The basis that the unit states, as `mg/kg dry` does.
    pub basis: Option<Basis>,
}

/// What the words around a number say, or those in its place.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wording {
    /// Whether they make it a non-detect.
    pub is_limit: bool,
    pub unit: Option<Unit>,
}

/// Where a column's unit comes from, which settles what happens to a record that gives another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum UnitSource {
    /// The user gave it as an option, which overrules the column of units.
    Option,
    /// The column's heading gives it.
    Header,
    /// Nothing gives it, so it is assumed.
    Assumed,
    /// Each record has its own, in a column or beside its number.
    Record,
    /// Some numbers have it beside them, and lend it to the others.
    Cells,
    /// A limit is in the unit of its result.
    Result,
    /// A limit needs a unit beside it.
    Unknown,
}

/// A column of lengths, results or limits.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Measure {
    pub column: usize,
    /// How many of the column's unit make an inch or a ppm. Where each record has its own unit, this is for
    /// the usual one.
    pub per_standard: f64,
    pub source: UnitSource,
    /// Whether all records that give a unit give the same.
    #[serde(default)]
    pub is_uniform: bool,
    /// The column of units, if there is one.
    pub units: Option<Coded<Option<Unit>>>,
    /// The meaning of the words around a number, with a zero for the number: `< 0.06 ppm` is listed as
    /// `<0ppm`. `None` makes the cell invalid.
    #[serde(default)]
    pub wordings: Codebook<Option<Wording>>,
}

/// What a code says of a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flag {
    Nondetect,
    Detect,
    /// A detect: qualifier columns mark only the exceptions.
    #[default]
    Blank,
    /// A detect whose value is less sure than most.
    Estimate,
    /// An estimate if there is a value, and otherwise below the limit.
    Trace,
    /// The result is more than the method could measure.
    Above,
    /// Nothing was measured.
    NoResult,
    Missing,
    /// A yes or a no that could mean either.
    Reversible,
    Unknown,
    /// A code in a further column, which leaves a detect as it is but has it counted for a notice.
    Counted,
    /// A code that is counted too, unless the chief column says outright that the result is a detect.
    CountedIfUnsure,
}

/// Which of its two limits a non-detect lies under.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LimitChoice {
    /// The code does not say.
    #[default]
    First,
    /// The code names a limit of detection.
    Smaller,
    /// The code names a limit of quantitation or of reporting.
    Larger,
}

/// A second column of limits.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SecondLimit {
    pub measure: Measure,
    /// A column that says, with `true`, that a row's second limit is not one of detection.
    pub other_limits: Option<Coded<bool>>,
    /// The columns whose codes choose between the two limits. The first that makes a choice counts.
    pub choices: Vec<Coded<LimitChoice>>,
}

/// Wet, dry and lipid weight differ severalfold, so one fit takes one of them.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Bases {
    /// The basis of every record, whatever the record says itself.
    pub stated: Option<Basis>,
    /// The column that gives each record's basis.
    pub listed: Option<Coded<Option<Basis>>>,
    /// The basis of a detect for which nothing says, and that of such a non-detect.
    pub unsaid: [Basis; 2],
    /// The basis that the fit takes.
    pub fitted: Basis,
    /// Whether dry weight is converted where the moisture is known.
    pub converts: bool,
    /// The column to blame for a result on another basis.
    pub blamed: usize,
}

/// Where the percentage of water comes from.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Moisture {
    pub column: Option<usize>,
    /// One percentage for all records, in place of a column.
    pub percent: Option<f64>,
    /// Whether the column has percent solids instead.
    pub is_solids: bool,
    /// In a long table, a row that meets any of these has percent solids.
    pub solids_rows: Vec<Condition>,
    /// Whether a bad value counts as none.
    pub is_optional: bool,
}

/// ln(inches) as a line in the logarithm of another column.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    pub intercept: f64,
    pub slope: f64,
    /// The values for which it holds.
    pub range: [f64; 2],
}

/// A column from which a missing length is estimated.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fill {
    pub column: usize,
    /// The line of each species, by the texts of its columns joined by `|`.
    pub lines: Codebook<Option<Line>>,
    /// Whether only single fish are filled in, since a composite's mass may be its total.
    pub is_for_single_fish: bool,
}

/// How rows are joined into samples.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Joining {
    /// The columns that identify a sample.
    pub key: Vec<usize>,
    /// The column that tells a sample's fish apart.
    pub fish: Option<usize>,
    /// The rows of a long table that hold the length, the result and the moisture.
    pub rows: [Option<Filter>; 3],
    /// The rows whose results count only if their sample has no other, as methylmercury stands in for mercury.
    #[serde(default)]
    pub spare_results: Option<Filter>,
    /// Whether a sample with several lengths and several results is refused unless they are paired.
    pub needs_pairs: bool,
    /// Whether a sample with no row for the result is of other substances, and so no record that is left out.
    pub has_others: bool,
    pub needs_lengths: bool,
}

/// A column that should hold one value throughout, or one for each value of another.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pair {
    pub column: usize,
    pub within: Option<usize>,
}

/// All that is needed to turn a table's rows into records.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Recipe {
    pub filter: Filter,
    /// Columns that must agree.
    pub copies: Vec<[usize; 2]>,
    /// The parts of the species' label, and then those of the event's.
    pub labels: Vec<Label>,
    /// Whether labels must be whole numbers.
    pub has_codes: bool,
    /// Whether a replacement character in a label is a fault of the encoding.
    pub is_transcoded: bool,
    pub date_order: Option<DateOrder>,
    /// The columns of lengths. Two are the ends of a range, or whichever of them is filled.
    pub length: Vec<Measure>,
    /// Whether a length of zero stands for none.
    pub has_zero_lengths: bool,
    /// What a missing length is estimated from, the best first.
    pub fills: Vec<Fill>,
    pub result: Option<Measure>,
    pub limit: Option<Measure>,
    /// Whether the limits serve only non-detects that have no other.
    pub is_limit_spare: bool,
    /// A column that says, with `true`, that a row's limit is not one of detection.
    pub other_limits: Option<Coded<bool>>,
    pub second_limit: Option<SecondLimit>,
    /// The limits of results that were detected, but have no value.
    pub quantitation_limit: Option<Measure>,
    /// The keys of whole cells that mean a non-detect, though they have digits.
    pub nondetect_cells: Vec<String>,
    /// The chief column of flags. Every code in it must be known.
    pub flag: Option<Coded<Flag>>,
    /// Other columns of flags, which are asked only about what is a detect so far.
    pub further_flags: Vec<Coded<Flag>>,
    pub bases: Bases,
    pub moisture: Moisture,
    pub weight: Option<usize>,
    pub count: Option<usize>,
    pub record_id: Option<usize>,
    pub marks: Marks,
    /// A number that stands for none.
    pub missing_number: Option<f64>,
    pub joining: Option<Joining>,
    /// The columns without which a fixed-width line is cut off.
    pub required: Vec<usize>,
    /// The columns in which one label must not cover two values.
    pub watched: Vec<Pair>,
    /// Whether to look for one result on several rows.
    pub finds_repeats: bool,
    /// Whether lines in USGS's exact format mean what the shortcut for them takes them to.
    pub may_be_aligned: bool,
    /// Tests set this to compare the shortcuts with the general path.
    pub avoids_shortcuts: bool,
}
