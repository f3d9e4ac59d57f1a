//! Numbers and their units: a record's length and weight, and what its result is made of.

use super::notices::{Noted, Notice};
use super::reason::{Checked, Fault, Reason, fault};
use crate::read::recipe::{Basis, Book, Coded, Flag, Measure, Recipe, Role, Unit, UnitSource, Wording};
use crate::read::rows::visit::Row;
use crate::read::value::field::Field;
use crate::read::value::memo::Memo;
use crate::read::value::number::{self, Number};
use crate::read::value::text::is_missing;
use crate::read::value::typed::Typed;

/// Beyond these, squares and products of the values could leave the range of a double.
pub const SMALLEST: f64 = 1e-30;
pub const LARGEST: f64 = 1e30;
/// No fish is longer, or holds more mercury.
pub const EXTREME_INCHES: f64 = 200.0;
pub const EXTREME_PPM: f64 = 100.0;

/// The texts that the recipe's books lack, each with its column.
#[derive(Debug, Default)]
pub struct Unlisted(pub foldhash::HashSet<(usize, String)>);

impl Unlisted {
    /// A text that is not listed gets some meaning for now, since the table will be read again.
    #[inline(never)]
    fn look_up<T: Copy + Default>(&mut self, book: &Book<T>, column: usize, text: &str) -> T {
        book.get(text).copied().unwrap_or_else(|| {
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
pub struct Cells<'a> {
    pub recipe: &'a Recipe,
    /// What will be told of this row if it is used.
    pub noted: Noted,
    pub unlisted: Unlisted,
    /// For lengths, results and limits.
    known_units: [Memo<Option<Unit>>; 3],
    /// For the chief column of flags and each further one.
    pub known_flags: Vec<Memo<Flag>>,
    pub known_bases: Memo<Option<Basis>>,
    pub known_limits: Memo<bool>,
}

/// A number from zero up, or `None` if it is missing.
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

/// USGS's rule for a composite.
pub fn weight_of_count(count: f64) -> f64 {
    1.0 + count.ln()
}

impl<'a> Cells<'a> {
    pub fn new(recipe: &'a Recipe) -> Self {
        let (noted, unlisted, known_units, known_bases, known_limits) = Default::default();
        let known_flags = (0..=recipe.further_flags.len()).map(|_| Memo::default()).collect();
        Self { recipe, noted, unlisted, known_units, known_flags, known_bases, known_limits }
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
        let typed = Typed::of(text);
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
            _ => self.reconciled(row, measure, role, [listed, typed].map(|unit| Some(unit?.per_standard)))?,
        };
        Ok(Unit { per_standard, basis: typed.or(listed).and_then(|unit| unit.basis) })
    }

    #[cold]
    fn reconciled(
        &mut self,
        row: &impl Row,
        measure: &Measure,
        role: Role,
        [listed, typed]: [Option<f64>; 2],
    ) -> Checked<f64> {
        let (usual, units) = (measure.per_standard, measure.units.as_ref().map(|units| units.column));
        let is_blank = units.is_none_or(|units| is_missing(&row.field(units).text()));
        let units = units.unwrap_or(measure.column);
        match (measure.source, listed, typed) {
            (UnitSource::Record, Some(listed), Some(typed)) if listed != typed => {
                return fault(measure.column, Reason::UnitsDiffer);
            }
            (UnitSource::Record, Some(own), _) | (UnitSource::Record | UnitSource::Cells, _, Some(own)) => {
                return Ok(own);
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

    /// A length with its unit, or the range of a composite's.
    #[cold]
    fn typed_length(&mut self, field: Field<'_>, measure: &Measure) -> (Number, Option<Unit>) {
        let text = field.text().replace(" to ", "-").replace(['–', '—'], "-");
        let mut part =
            |text| self.worded(text, measure).map_or((Number::Junk, None), |(n, said)| (n, said.unit));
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
        measured.or_else(|lack| self.estimated(row, lack))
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

    /// A missing length, from the first other column that gives one. A bad cell there is passed over.
    #[cold]
    fn estimated(&mut self, row: &impl Row, mut lack: Box<Fault>) -> Checked<f64> {
        let recipe = self.recipe;
        for (index, fill) in recipe.fills.iter().enumerate() {
            let Number::Value(value @ SMALLEST..) = self.number(row.field(fill.column)) else { continue };
            if !lack.reason.is_lacking() || (fill.is_for_single_fish && !matches!(self.count(row), Ok(None)))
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
                None => lack.reason = Reason::TooFewPairs,
            }
        }
        Err(lack)
    }

    /// In percent, if it is known.
    pub fn moisture(&self, row: &impl Row) -> Checked<Option<f64>> {
        let moisture = &self.recipe.moisture;
        let Some(column) = moisture.column else { return Ok(moisture.percent) };
        let text = row.field(column).text();
        let found = amount(
            column,
            self.number(Field::Text(text.trim_end_matches(['%', ' ']).as_bytes())),
            Role::Moisture,
        );
        match found
            .map(|found| found.map(|percent| if moisture.is_solids { 100.0 - percent } else { percent }))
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
