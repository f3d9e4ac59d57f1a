//! What the caller can say about the input.

use std::ops::Range;

/// What a column is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Role {
    Species,
    Cut,
    Event,
    Site,
    Date,
    Length,
    Concentration,
    Nondetect,
    DetectionLimit,
    Weight,
    Count,
    RecordId,
    Sample,
    Fish,
    Moisture,
    /// The numbers of a long table.
    Value,
}

impl Role {
    /// Every role, with the name of its option.
    pub const ALL: [(Self, &str); 16] = [
        (Self::Species, "species"),
        (Self::Cut, "cut"),
        (Self::Event, "event"),
        (Self::Site, "site"),
        (Self::Date, "date"),
        (Self::Length, "length"),
        (Self::Concentration, "concentration"),
        (Self::Nondetect, "nondetect"),
        (Self::DetectionLimit, "detection_limit"),
        (Self::Weight, "weight"),
        (Self::Count, "count"),
        (Self::RecordId, "record_id"),
        (Self::Sample, "sample"),
        (Self::Fish, "fish"),
        (Self::Moisture, "moisture"),
        (Self::Value, "value"),
    ];

    /// The name of its option.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// A unit of length or of concentration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Unit {
    Inch,
    Centimetre,
    Millimetre,
    Ppm,
    Ppb,
}

/// The character before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// Where the year stands in a date such as 09/10/11.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum DateOrder {
    YearFirst,
    YearLast,
}

/// A sheet of a workbook.
#[derive(Clone, Debug)]
pub enum Sheet {
    /// Its name or, if no sheet has that name, its number in digits.
    Name(String),
    /// Its position, from 1.
    Number(usize),
}

/// Columns, each with the values that it may have.
pub type Conditions = Vec<(String, Vec<String>)>;

/// How to read. Whatever is left at its default is worked out from the input.
#[derive(Clone, Debug)]
pub struct Options {
    /// Column names by role. An empty list says that no column has the role.
    pub columns: Vec<(Role, Vec<String>)>,
    /// In a long table, the rows that hold a role's numbers.
    pub selections: Vec<(Role, Conditions)>,
    /// Percent water, for all records.
    pub moisture: Option<f64>,
    /// The substance, if the caller names it.
    pub analyte: Option<String>,
    /// The unit of the lengths.
    pub length_unit: Option<Unit>,
    /// The unit of lengths for which nothing else gives one; `None` makes that an error.
    pub assumed_length_unit: Option<Unit>,
    /// The unit of the concentrations.
    pub concentration_unit: Option<Unit>,
    /// The unit of C in y = ln(C + 1).
    pub response_unit: Unit,
    /// Only rows that have one of the values in each of these columns are read.
    pub filters: Conditions,
    /// Whether to list records with invalid values and go on.
    pub skip_invalid: bool,
    /// More flags that mean a non-detect.
    pub nondetect_codes: Vec<String>,
    /// More flags that mean a detect.
    pub detect_codes: Vec<String>,
    /// The field separator; a space stands for any white space.
    pub separator: Option<u8>,
    /// Names and character positions, from 0, of fixed-width columns.
    pub fixed_width: Vec<(String, Range<usize>)>,
    /// Lines or rows to pass over before looking for the header.
    pub skip_rows: usize,
    /// The sheets of a workbook.
    pub sheets: Vec<Sheet>,
    /// The name of a text encoding.
    pub encoding: Option<String>,
    /// The decimal mark.
    pub decimal: Option<DecimalMark>,
    /// For two-digit years.
    pub date_order: Option<DateOrder>,
    /// Whether to list in `objections` what would stop a fit but does not hinder reading.
    pub survey: bool,
    /// Whether to keep every record as well as the sums.
    pub keep_records: bool,
    /// Whether the rows are cases to predict: species, event and length alone.
    pub cases: bool,
    /// The size of the pieces that text is cut into. It affects rounding, so only tests change it.
    pub chunk_bytes: usize,
    /// Tests turn this off to compare the fast paths with the general one.
    pub fast_paths: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            columns: Vec::new(),
            length_unit: None,
            assumed_length_unit: Some(Unit::Inch),
            concentration_unit: None,
            response_unit: Unit::Ppb,
            filters: Vec::new(),
            skip_invalid: false,
            nondetect_codes: Vec::new(),
            detect_codes: Vec::new(),
            separator: None,
            fixed_width: Vec::new(),
            skip_rows: 0,
            sheets: Vec::new(),
            selections: Vec::new(),
            moisture: None,
            analyte: None,
            encoding: None,
            decimal: None,
            date_order: None,
            survey: false,
            keep_records: false,
            cases: false,
            chunk_bytes: 192 << 10,
            fast_paths: true,
        }
    }
}

impl Options {
    pub(crate) fn named(&self, role: Role) -> Option<&[String]> {
        self.columns.iter().find(|(r, _)| *r == role).map(|(_, names)| names.as_slice())
    }

    pub(crate) fn selection(&self, role: Role) -> Option<&Conditions> {
        self.selections.iter().find(|(r, _)| *r == role).map(|(_, conditions)| conditions)
    }

    /// Whether the caller has said that no column has the role.
    pub(crate) fn lacks(&self, role: Role) -> bool {
        self.named(role).is_some_and(<[String]>::is_empty)
    }

    /// Whether a sample may span rows.
    pub(crate) fn has_samples(&self) -> bool {
        self.named(Role::Sample).is_some_and(|names| !names.is_empty())
    }
}
