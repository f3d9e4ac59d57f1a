//! Numbers and their units: a record's length and weight, and what its result is made of.

use super::notices::{Notice, NoticeSet};
use super::reason::{Checked, Fault, Reason, fault};
use crate::read::filter::Condition;
use crate::read::recipe::{Basis, Codebook, Coded, Flag, Measure, Recipe, Role, Unit, UnitSource, Wording};
use crate::read::rows::visit::Row;
use crate::read::value::field::Field;
use crate::read::value::memo::Memo;
use crate::read::value::number::{self, Number};
use crate::read::value::text::{is_missing, label_key};
use crate::read::value::typed::WordedNumber;

/// Beyond these, squares and products of the values could leave the range of a double.
pub const SMALLEST: f64 = 1e-30;
pub const LARGEST: f64 = 1e30;
/// No fish is longer, or holds more mercury.
pub const EXTREME_INCHES: f64 = 200.0;
pub const EXTREME_PPM: f64 = 100.0;

/// The texts that the recipe's codebooks lack, each with its column.
#[derive(Debug, Default)]
pub struct Unlisted(pub foldhash::HashSet<(usize, String)>);

impl Unlisted {
    /// Looks a text up. One that is not listed is noted, and gets some meaning for now, since the table will
    /// be read again.
    #[inline(never)]
    pub fn look_up<T: Copy + Default>(&mut self, codebook: &Codebook<T>, column: usize, text: &str) -> T {
        codebook.get(text).copied().unwrap_or_else(|| {
            self.0.insert((column, text.to_owned()));
            T::default()
        })
    }

    #[inline(always)]
    pub fn meaning<T: Copy + Default>(&mut self, row: &impl Row, codes: &Coded<T>, known: &mut Memo<T>) -> T {
        let field = row.field(codes.column);
        known.get_or(field, || self.look_up(&codes.meanings, codes.column, &field.text()))
    }
}

/// Reads the cells of one row after another.
pub struct CellReader<'a> {
    pub recipe: &'a Recipe,
    /// The notices that this row gives rise to if it is used.
    pub noted: NoticeSet,
    pub unlisted: Unlisted,
    /// The units that have been looked up for lengths, for results and for limits.
    known_units: [Memo<Option<Unit>>; 3],
    /// The flags that have been looked up for the chief column and for each further one.
    pub known_flags: Vec<Memo<Flag>>,
    pub known_bases: Memo<Option<Basis>>,
    pub known_limits: Memo<bool>,
}

/// Checks a number from zero up, and gives `None` if it is missing.
#[inline(always)]
pub fn amount(column: usize, number: Number, role: Role) -> Checked<Option<f64>> {
    match number {
        Number::Value(value) if (0.0..=LARGEST).contains(&value) => Ok(Some(value)),
        Number::Missing => Ok(None),
        Number::Value(value) if value.is_infinite() => fault(column, Reason::Infinite(role)),
        Number::Value(value) if value > 0.0 => fault(column, Reason::Huge(role)),
        Number::Value(_) => fault(column, Reason::Negative(role)),
        Number::Junk => fault(column, Reason::NotNumber(role)),
        Number::Ambiguous => fault(column, Reason::AmbiguousMark),
        Number::OtherMark => fault(column, Reason::OtherMark(role)),
    }
}

#[inline(always)]
fn positive(column: usize, number: Number, role: Role) -> Checked<f64> {
    match amount(column, number, role)? {
        Some(value) if value >= SMALLEST => Ok(value),
        Some(_) => fault(column, Reason::Zero(role)),
        None => fault(column, Reason::Missing(role)),
    }
}

/// The weight of a composite of `count` fish, by USGS's rule.
pub fn weight_of_count(count: f64) -> f64 {
    1.0 + count.ln()
}

impl<'a> CellReader<'a> {
    pub fn new(recipe: &'a Recipe) -> Self {
        let known_flags = (0..=recipe.further_flags.len()).map(|_| Memo::default()).collect();
        Self {
            recipe,
            noted: NoticeSet::default(),
            unlisted: Unlisted::default(),
            known_units: Default::default(),
            known_flags,
            known_bases: Memo::default(),
            known_limits: Memo::default(),
        }
    }

    #[inline(always)]
    pub fn number(&self, field: Field<'_>) -> Number {
        match number::parse(field, self.recipe.marks) {
            Number::Value(value) if Some(value) == self.recipe.missing_number => Number::Missing,
            number => number,
        }
    }

    /// The number in a text that has words, and what they say, if they are understood.
    pub fn worded(&mut self, text: &str, measure: &Measure) -> Option<(Number, Wording)> {
        let typed = WordedNumber::of(text);
        let wording = self.unlisted.look_up(&measure.wordings, measure.column, &typed.wording(text))?;
        Some((number::parse_text(typed.number, self.recipe.marks), wording))
    }

    /// The unit that the row's cell in the column of units gives, or that `typed` beside the number does.
    #[inline(always)]
    pub fn unit(
        &mut self,
        row: &impl Row,
        measure: &Measure,
        role: Role,
        typed: Option<Unit>,
    ) -> Checked<Unit> {
        let known = &mut self.known_units
            [usize::from(role != Role::Length) + usize::from(role == Role::DetectionLimit)];
        let listed = measure.units.as_ref().and_then(|units| self.unlisted.meaning(row, units, known));
        let per_standard = match (listed, typed, measure.source) {
            (None, None, UnitSource::Option | UnitSource::Header | UnitSource::Assumed) => {
                measure.per_standard
            }
            (Some(listed), None, UnitSource::Record) => listed.per_standard,
            _ => self.reconciled(
                row,
                measure,
                role,
                listed.map(|unit| unit.per_standard),
                typed.map(|unit| unit.per_standard),
            )?,
        };
        Ok(Unit { per_standard, basis: typed.or(listed).and_then(|unit| unit.basis) })
    }

    /// Settles the unit where the column's, the one `listed` in the column of units, and the one `typed`
    /// beside the number may differ. Each unit is given as its number per inch or per ppm.
    #[cold]
    fn reconciled(
        &mut self,
        row: &impl Row,
        measure: &Measure,
        role: Role,
        listed: Option<f64>,
        typed: Option<f64>,
    ) -> Checked<f64> {
        let usual = measure.per_standard;
        let units = measure.units.as_ref().map(|units| units.column);
        let is_blank = units.is_none_or(|units| is_missing(&row.field(units).text()));
        let units = units.unwrap_or(measure.column);
        match (measure.source, listed, typed) {
            (UnitSource::Record, Some(listed), Some(typed)) if listed != typed => {
                return fault(measure.column, Reason::UnitsDiffer);
            }
            (UnitSource::Record, Some(record_unit), _)
            | (UnitSource::Record | UnitSource::Cells, _, Some(record_unit)) => {
                return Ok(record_unit);
            }
            (UnitSource::Record, ..) if is_blank => return fault(units, Reason::MissingUnit),
            (UnitSource::Record, ..) => return fault(units, Reason::UnknownUnit(role)),
            (UnitSource::Cells, ..) => self.noted.add(Notice::BorrowedUnit),
            (_, _, Some(typed)) if typed != usual => {
                return fault(measure.column, Reason::TypedUnitDiffers(role));
            }
            (UnitSource::Header, Some(listed), _) if listed != usual => {
                return fault(units, Reason::ListedUnitDiffers(role));
            }
            (_, Some(listed), _) if listed != usual => self.noted.add(Notice::OverruledUnit),
            _ => {}
        }
        Ok(usual)
    }

    /// Parses a length with its unit, or the range of a composite's lengths, which counts as its midpoint.
    #[cold]
    fn typed_length(&mut self, field: Field<'_>, measure: &Measure) -> (Number, Option<Unit>) {
        let text = field.text().replace(" to ", "-").replace(['–', '—'], "-");
        let mut part = |text| {
            self.worded(text, measure)
                .map_or((Number::Junk, None), |(number, wording)| (number, wording.unit))
        };
        match text.split_once('-').map(|(shortest, longest)| (part(shortest), part(longest))) {
            Some(((Number::Value(low), first), (Number::Value(high), unit)))
                if low <= high && high <= 4.0 * low && first.is_none_or(|first| Some(first) == unit) =>
            {
                self.noted.add(Notice::LengthRange);
                (Number::Value(0.5 * (low + high)), unit)
            }
            _ => Some(part(&text)).filter(|(_, unit)| unit.is_some()).unwrap_or((Number::Junk, None)),
        }
    }

    #[inline(always)]
    fn length_in(&mut self, row: &impl Row, measure: &Measure) -> Checked<f64> {
        let field = row.field(measure.column);
        let (number, typed) = match self.number(field) {
            Number::Junk => self.typed_length(field, measure),
            Number::Value(0.0) if self.recipe.has_zero_lengths => (Number::Missing, None),
            number => (number, None),
        };
        Ok(positive(measure.column, number, Role::Length)?
            / self.unit(row, measure, Role::Length, typed)?.per_standard)
    }

    #[inline(always)]
    pub fn inches(&mut self, row: &impl Row) -> Checked<f64> {
        let measured = match &self.recipe.length[..] {
            [] => Ok(0.0),
            [only] => self.length_in(row, only),
            [first, second, ..] => self.midpoint(row, [first, second]),
        };
        measured.or_else(|fault_so_far| self.estimated(row, fault_so_far))
    }

    #[cold]
    fn midpoint(&mut self, row: &impl Row, ends: [&Measure; 2]) -> Checked<f64> {
        match ends.map(|end| self.length_in(row, end)) {
            [Ok(first), Ok(second)] => {
                if first != second {
                    self.noted.add(Notice::LengthRange);
                }
                Ok(0.5 * (first + second))
            }
            [Err(fault), _] | [_, Err(fault)] if !fault.reason.is_lacking() => Err(fault),
            [first, second] => second.or(first),
        }
    }

    /// Estimates a missing length from the first other column that gives one. A bad cell there is passed
    /// over.
    #[cold]
    fn estimated(&mut self, row: &impl Row, mut fault_so_far: Box<Fault>) -> Checked<f64> {
        let recipe = self.recipe;
        for (index, fill) in recipe.fills.iter().enumerate() {
            let Number::Value(value @ SMALLEST..) = self.number(row.field(fill.column)) else { continue };
            if !fault_so_far.reason.is_lacking()
                || (fill.is_for_single_fish && !matches!(self.count(row), Ok(None)))
            {
                continue;
            }
            let parts = recipe.labels.iter().filter(|label| label.role == Role::Species);
            let species: Vec<_> = parts.filter_map(|label| Some(row.field(label.column?).text())).collect();
            match self.unlisted.look_up(&fill.lines, fill.column, &species.join("|")) {
                Some(line) if (line.range[0]..=line.range[1]).contains(&value) => {
                    self.noted.add_column(recipe.further_flags.len() + index);
                    return Ok(libm::exp(line.intercept + line.slope * libm::log(value)));
                }
                Some(_) => {}
                None => fault_so_far.reason = Reason::TooFewPairs,
            }
        }
        Err(fault_so_far)
    }

    /// The row's moisture in percent, if it is known.
    pub fn moisture(&self, row: &impl Row) -> Checked<Option<f64>> {
        let moisture = &self.recipe.moisture;
        let Some(column) = moisture.column else { return Ok(moisture.percent) };
        let text = row.field(column).text();
        let checked = amount(
            column,
            self.number(Field::Text(text.trim_end_matches(['%', ' ']).as_bytes())),
            Role::Moisture,
        );
        let is_met = |(column, keys): &Condition| keys.contains(&label_key(&row.field(*column).text()));
        let is_solids = moisture.is_solids || moisture.solids_rows.iter().any(is_met);
        match checked.map(|percent| percent.map(|percent| if is_solids { 100.0 - percent } else { percent }))
        {
            Ok(Some(percent)) if (1.0..100.0).contains(&percent) => Ok(Some(percent)),
            Ok(None) => Ok(None),
            _ if moisture.is_optional => Ok(None),
            Ok(_) => fault(column, Reason::BadMoisture),
            fault => fault,
        }
    }

    /// The number of fish, if the row gives it.
    #[inline(always)]
    pub fn count(&self, row: &impl Row) -> Checked<Option<f64>> {
        let Some(column) = self.recipe.count else { return Ok(None) };
        match self.number(row.field(column)) {
            Number::Value(count) if count.is_finite() && count < 2.0 => Ok(None),
            other => amount(column, other, Role::Count),
        }
    }

    #[inline(always)]
    pub fn weight(&self, row: &impl Row) -> Checked<f64> {
        match self.recipe.weight {
            Some(column) => positive(column, self.number(row.field(column)), Role::Weight),
            None => Ok(self.count(row)?.map_or(1.0, weight_of_count)),
        }
    }

    #[inline(always)]
    pub fn note_extremes(&mut self, inches: f64, ppm: f64) {
        if inches > EXTREME_INCHES || ppm > EXTREME_PPM {
            self.noted.add(Notice::Extreme);
        }
    }
}
