//! The fields that make up a record's length, concentration and weight.

use super::{Checked, Checker, LARGEST, SMALLEST, invalid, missing};
use crate::error::option;
use crate::read::findings::Notice;
use crate::read::options::{Role, Unit};
use crate::read::plan::{Measure, Origin};
use crate::read::row::{Field, Row};
use crate::read::value::flag::Flag;
use crate::read::value::number::{self, Number};
use crate::read::value::text::is_missing;

impl Checker<'_> {
    /// A number from zero up, or `None` if it is missing.
    #[inline(always)]
    fn amount(column: usize, number: Number, what: &str) -> Checked<Option<f64>> {
        match number {
            Number::Value(value) if (0.0..=LARGEST).contains(&value) => Ok(Some(value)),
            _ => Self::no_amount(column, number, what),
        }
    }

    #[cold]
    fn no_amount(column: usize, number: Number, what: &str) -> Checked<Option<f64>> {
        match number {
            Number::Missing => Ok(None),
            Number::Value(value) if value.is_infinite() => invalid(column, format!("the {what} is infinite")),
            Number::Value(value) if value > 0.0 => invalid(column, format!("the {what} is absurdly large")),
            Number::Value(_) => {
                invalid(column, format!("the {what} is negative; if that means unknown, leave it blank"))
            }
            Number::Junk => invalid(column, format!("the {what} is not a number")),
            Number::Ambiguous => invalid(
                column,
                format!(
                    "the mark could be for decimals or thousands; say which is for decimals, {} or {}",
                    option("decimal", "."),
                    option("decimal", ",")
                ),
            ),
        }
    }

    #[inline(always)]
    fn positive(&self, row: &impl Row, column: usize, what: &str) -> Checked<f64> {
        match Self::amount(column, number::parse(row.field(column), self.plan.marks), what)? {
            Some(value) if value >= SMALLEST => Ok(value),
            Some(_) => {
                invalid(column, format!("the {what} must be above zero; if it is unknown, leave it blank"))
            }
            None => missing(column, what),
        }
    }

    #[inline(always)]
    fn unit(&mut self, row: &impl Row, measure: Measure) -> Checked<Unit> {
        let Origin::Column(column) = measure.origin else { return Ok(measure.unit) };
        self.listed_unit(column, row.field(column), measure.unit.is_length())
    }

    fn listed_unit(&mut self, column: usize, field: Field<'_>, is_length: bool) -> Checked<Unit> {
        match self
            .known_units
            .get_or(field, || Unit::parse(&field.text()))
            .filter(|u| u.is_length() == is_length)
        {
            Some(unit) => Ok(unit),
            None if is_missing(&field.text()) => missing(column, "unit"),
            None if is_length => invalid(column, "the unit is not in, cm or mm"),
            None => invalid(
                column,
                "the unit is not ppm (mg/kg, µg/g) or ppb (µg/kg, ng/g); select mercury with where",
            ),
        }
    }

    #[inline(always)]
    pub(super) fn inches(&mut self, row: &impl Row) -> Checked<f64> {
        let column = self.plan.roles.all(Role::Length)[0];
        Ok(self.positive(row, column, "length")? / self.unit(row, self.plan.length)?.per_standard())
    }

    #[inline(always)]
    pub(super) fn weight(&self, row: &impl Row) -> Checked<f64> {
        if let Some(column) = self.plan.roles.get(Role::Weight) {
            return self.positive(row, column, "weight");
        }
        let Some(column) = self.plan.roles.get(Role::Count) else { return Ok(1.0) };
        match number::parse(row.field(column), self.plan.marks) {
            Number::Value(count) if count.is_finite() && count < 2.0 => Ok(1.0),
            other => Ok(Self::amount(column, other, "count")?.map_or(1.0, |count| 1.0 + count.ln())),
        }
    }

    #[inline(always)]
    fn flag(&mut self, row: &impl Row) -> Checked<Flag> {
        let Some(column) = self.plan.roles.get(Role::Nondetect) else { return Ok(Flag::Blank) };
        let (field, codes) = (row.field(column), &self.plan.codes);
        let flag = match field {
            Field::Number(0.0) => self.known_flags.get_or(Field::Text(b"0"), || codes.meaning("0")),
            _ => self.known_flags.get_or(field, || codes.meaning(&field.text())),
        };
        match flag {
            Flag::Nondetect => {}
            Flag::Detect => self.note(Notice::DetectFlag),
            Flag::Blank => self.note(Notice::BlankFlag),
            Flag::Missing => {
                return missing(
                    column,
                    "non-detect flag; if this marks a detect, add it to detect_codes (--detect-codes)",
                );
            }
            Flag::Reversible => {
                let remedy = option("nondetect_codes", "N");
                return invalid(
                    column,
                    format!(
                        "under this name, yes could mean a detect; give the code of a non-detect, as in {remedy}"
                    ),
                );
            }
            Flag::Unknown => {
                let (nondetect, detect) = (option("nondetect_codes", "CODE"), option("detect_codes", "CODE"));
                return invalid(
                    column,
                    format!("unknown non-detect code; say what it means with {nondetect} or {detect}"),
                );
            }
        }
        Ok(flag)
    }

    /// The number in a field, and whether the field itself says that it is a limit.
    #[inline(always)]
    fn value(&self, row: &impl Row, column: usize, what: &str) -> Checked<(Option<f64>, bool)> {
        match number::parse(row.field(column), self.plan.marks) {
            Number::Junk => self.worded_value(row.field(column), column, what),
            number => Ok((Self::amount(column, number, what)?, false)),
        }
    }

    fn worded_value(&self, field: Field<'_>, column: usize, what: &str) -> Checked<(Option<f64>, bool)> {
        let text = field.text();
        if self.plan.codes.is_nondetect_word(&text) {
            return Ok((None, true));
        }
        let limit = ["<=", "<", "≤", "＜"].iter().find_map(|sign| text.strip_prefix(sign));
        let number =
            limit.map_or(Number::Junk, |limit| number::parse_text(limit.trim_start(), self.plan.marks));
        Ok((Self::amount(column, number, what)?, true))
    }

    /// In ppm, and whether that is the limit of a non-detect.
    #[inline(always)]
    pub(super) fn concentration(&mut self, row: &impl Row) -> Checked<(f64, bool)> {
        let Some(column) = self.plan.roles.get(Role::Concentration) else { return Ok((0.0, false)) };
        let (value, is_limit) = self.value(row, column, "concentration")?;
        let flag = match self.flag(row) {
            Err(fault) if is_limit && !fault.is_invalid => Flag::Nondetect,
            flag => flag?,
        };
        if is_limit && flag == Flag::Detect {
            return invalid(column, "the value marks a non-detect, but the flag marks a detect");
        }
        let nondetect = is_limit || flag == Flag::Nondetect;
        let mut limit = None;
        if let Some(column) =
            self.plan.roles.get(Role::DetectionLimit).filter(|_| !(is_limit && value.is_some()))
        {
            // A detect does not depend on its limit, so it is not lost to a bad one.
            let found = self
                .value(row, column, "detection limit")
                .or_else(|f| if nondetect { Err(f) } else { Ok((None, false)) });
            if let Some(found) = found?.0.filter(|limit| *limit > 0.0 && (nondetect || value.is_some())) {
                let unit =
                    self.plan.limit_unit.map_or_else(|| self.unit(row, self.plan.concentration), Ok)?;
                limit = Some(found / unit.per_standard());
            }
        }
        match (value, limit) {
            (_, Some(limit)) if nondetect => Ok((limit, true)),
            (None | Some(..SMALLEST), _) if nondetect => invalid(
                column,
                format!(
                    "a non-detect needs a limit above zero, here or in a column named with {}",
                    option("detection_limit", "NAME")
                ),
            ),
            (None, _) => missing(column, "concentration"),
            (Some(value), limit) => {
                let ppm = value / self.unit(row, self.plan.concentration)?.per_standard();
                if flag == Flag::Blank && limit.is_some_and(|limit| ppm <= limit) {
                    self.note(Notice::DetectAtLimit);
                }
                Ok((ppm, nondetect))
            }
        }
    }
}
