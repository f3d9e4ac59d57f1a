//! Numbers and their units: a record's length and weight, and what its result is made of.

use super::{Checked, Checker, LARGEST, SMALLEST, invalid, missing};
use crate::error::option;
use crate::read::notices::Notice;
use crate::read::options::Role;
use crate::read::plan::{Measure, Origin};
use crate::read::rows::{Field, Row};
use crate::read::value::number::{self, Number};
use crate::read::value::text::is_missing;
use crate::read::value::typed::Typed;
use crate::read::value::unit::Scale;

/// Which of a record's numbers a unit is for.
#[derive(Clone, Copy)]
pub(super) enum Of {
    Length,
    Result,
    Limit,
}

/// A number from zero up, or `None` if it is missing.
#[inline(always)]
pub(super) fn amount(column: usize, number: Number, what: &str) -> Checked<Option<f64>> {
    match number {
        Number::Value(value) if (0.0..=LARGEST).contains(&value) => Ok(Some(value)),
        Number::Missing => Ok(None),
        _ => invalid(column, complaint(number, what)),
    }
}

#[cold]
fn complaint(number: Number, what: &str) -> String {
    let marks = format!("{} or {}", option("decimal", "."), option("decimal", ","));
    match number {
        Number::Value(value) if value.is_infinite() => format!("the {what} is infinite"),
        Number::Value(value) if value > 0.0 => format!("the {what} is absurdly large"),
        Number::Value(_) => format!("the {what} is negative; if that means unknown, leave it blank"),
        Number::Junk | Number::Missing => format!("the {what} is not a number"),
        Number::Ambiguous => {
            format!("the mark could be for decimals or thousands; say which is for decimals, {marks}")
        }
        Number::OtherMark => {
            format!(
                "the {what} has a comma, where the file's decimals have a point; write one number, or give {}",
                option("decimal", ",")
            )
        }
    }
}

#[inline(always)]
fn positive(column: usize, number: Number, what: &str) -> Checked<f64> {
    match amount(column, number, what)? {
        Some(value) if value >= SMALLEST => Ok(value),
        Some(_) => {
            invalid(column, format!("the {what} must be above zero; if it is unknown, leave it blank"))
        }
        None => missing(column, what),
    }
}

impl Checker<'_> {
    /// The unit that a row's cell in a column of units gives.
    #[inline(always)]
    pub(super) fn listed_unit(&mut self, row: &impl Row, measure: Measure, of: Of) -> Option<Scale> {
        let field = row.field(measure.listed?);
        let scale = self.known_units[of as usize].get_or(field, || Scale::parse(&field.text()));
        scale.filter(|scale| scale.is_length == measure.unit.is_length())
    }

    /// How many of a number's unit make an inch or a ppm. `typed` is a unit beside the number.
    #[inline(always)]
    pub(super) fn per_standard(
        &mut self,
        row: &impl Row,
        measure: Measure,
        listed: Option<Scale>,
        typed: Option<Scale>,
    ) -> Checked<f64> {
        let usual = measure.unit.per_standard();
        match (listed, typed, measure.origin) {
            (None, None, Origin::Option | Origin::Header | Origin::Assumed) => Ok(usual),
            (Some(listed), None, Origin::Record) => Ok(listed.per_standard),
            (listed, typed, _) => self.reconciled(row, measure, listed, typed),
        }
    }

    #[cold]
    fn reconciled(
        &mut self,
        row: &impl Row,
        measure: Measure,
        listed: Option<Scale>,
        typed: Option<Scale>,
    ) -> Checked<f64> {
        let (usual, name) = (measure.unit.per_standard(), measure.unit.name());
        let [listed, typed] = [listed, typed].map(|scale| scale.map(|scale| scale.per_standard));
        let units = measure.listed.unwrap_or(measure.column);
        match (measure.origin, listed, typed) {
            (Origin::Record, Some(listed), Some(typed)) if listed != typed => {
                invalid(measure.column, "the unit in the cell is not that in the column of units")
            }
            (Origin::Record, Some(own), _) | (Origin::Record | Origin::Cells, _, Some(own)) => Ok(own),
            (Origin::Record, ..) if measure.listed.is_none() || is_missing(&row.field(units).text()) => {
                missing(units, "unit")
            }
            (Origin::Record, ..) if measure.unit.is_length() => {
                invalid(units, "the unit is not in, cm or mm")
            }
            (Origin::Record, ..) => invalid(
                units,
                "the unit is not ppm (mg/kg, µg/g) or ppb (µg/kg, ng/g); select mercury with where",
            ),
            (Origin::Cells, ..) => {
                self.note(Notice::BorrowedUnit);
                Ok(usual)
            }
            (_, _, Some(typed)) if typed != usual => invalid(
                measure.column,
                format!("the unit in the cell is not {name}, in which the column is read"),
            ),
            (Origin::Header, Some(listed), _) if listed != usual => {
                invalid(units, format!("the unit is not {name}, which the header gives"))
            }
            (_, listed, _) => {
                if listed.is_some_and(|listed| listed != usual) {
                    self.note(Notice::OverruledUnit);
                }
                Ok(usual)
            }
        }
    }

    #[inline(always)]
    pub(super) fn number(&self, field: Field<'_>) -> Number {
        match number::parse(field, self.plan.marks) {
            Number::Value(value) if value == self.plan.missing_code => Number::Missing,
            number => number,
        }
    }

    /// A length with its unit, or the range of a composite's.
    #[cold]
    fn typed_length(&mut self, field: Field<'_>) -> (Number, Option<Scale>) {
        let (text, marks) = (field.text().replace(" to ", "-").replace(['–', '—'], "-"), self.plan.marks);
        let part = |text: &str| {
            let Typed { before, number, after } = Typed::of(text);
            let scale = Scale::parse(after).filter(|scale| scale.is_length);
            let is_understood = before.is_empty() && (after.is_empty() || scale.is_some());
            (if is_understood { number::parse_text(number, marks) } else { Number::Junk }, scale)
        };
        match text.split_once('-').map(|(shortest, longest)| (part(shortest), part(longest))) {
            Some(((Number::Value(low), first), (Number::Value(high), scale)))
                if low <= high && high <= 4.0 * low && first.is_none_or(|first| Some(first) == scale) =>
            {
                self.note(Notice::LengthRange);
                (Number::Value(0.5 * (low + high)), scale)
            }
            _ => Some(part(&text)).filter(|(_, scale)| scale.is_some()).unwrap_or((Number::Junk, None)),
        }
    }

    #[inline(always)]
    fn length_in(&mut self, row: &impl Row, measure: Measure) -> Checked<f64> {
        let field = row.field(measure.column);
        let (number, typed) = match self.number(field) {
            Number::Junk => self.typed_length(field),
            number => (number, None),
        };
        let listed = self.listed_unit(row, measure, Of::Length);
        Ok(positive(measure.column, number, "length")? / self.per_standard(row, measure, listed, typed)?)
    }

    #[inline(always)]
    pub(super) fn inches(&mut self, row: &impl Row) -> Checked<f64> {
        let Some(measure) = self.plan.length else { return Ok(0.0) };
        let inches = self.length_in(row, measure)?;
        let &[_, column] = self.plan.roles.all(Role::Length) else { return Ok(inches) };
        self.midpoint(row, inches, Measure { column, ..measure })
    }

    #[cold]
    fn midpoint(&mut self, row: &impl Row, inches: f64, other_end: Measure) -> Checked<f64> {
        let other = self.length_in(row, other_end)?;
        if other != inches {
            self.note(Notice::LengthRange);
        }
        Ok(0.5 * (inches + other))
    }

    /// In percent, if it is known.
    pub(super) fn moisture(&self, row: &impl Row) -> Checked<Option<f64>> {
        let Some(column) = self.plan.roles.get(Role::Moisture) else { return Ok(self.plan.options.moisture) };
        let text = row.field(column).text();
        let is_solids = self.plan.portal.is_some_and(|portal| portal.gives_solids)
            && self.plan.roles.get(Role::Value) == Some(column);
        let found = amount(
            column,
            self.number(Field::Text(text.trim_end_matches(['%', ' ']).as_bytes())),
            "moisture",
        );
        match found.map(|found| found.map(|percent| if is_solids { 100.0 - percent } else { percent })) {
            Ok(Some(percent)) if (1.0..100.0).contains(&percent) => Ok(Some(percent)),
            Ok(None) => Ok(None),
            // Nobody asked for a portal's moisture, and most samples do not need it.
            _ if self.plan.portal.is_some() => Ok(None),
            Ok(_) => invalid(column, "the moisture must be a percentage, from 1 to under 100"),
            fault => fault,
        }
    }

    /// The number of fish, if the row gives it.
    #[inline(always)]
    pub(super) fn count(&self, row: &impl Row) -> Checked<Option<f64>> {
        let Some(column) = self.plan.roles.get(Role::Count) else { return Ok(None) };
        match self.number(row.field(column)) {
            Number::Value(count) if count.is_finite() && count < 2.0 => Ok(None),
            other => amount(column, other, "count"),
        }
    }

    #[inline(always)]
    pub(super) fn weight(&self, row: &impl Row) -> Checked<f64> {
        match self.plan.roles.get(Role::Weight) {
            Some(column) => positive(column, self.number(row.field(column)), "weight"),
            None => Ok(self.count(row)?.map_or(1.0, weight_of_count)),
        }
    }
}

/// USGS's rule for a composite.
pub(crate) fn weight_of_count(count: f64) -> f64 {
    1.0 + count.ln()
}
