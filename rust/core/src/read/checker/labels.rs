//! The fields that make up a record's species and event.

use super::{Checked, Checker, invalid, missing};
use crate::error::option;
use crate::read::labels::Part;
use crate::read::notices::Notice;
use crate::read::options::{DateOrder, Role};
use crate::read::plan::NO_COLUMN;
use crate::read::rows::Field;
use crate::read::value::date::{self, Year};
use crate::read::value::text::{is_formula_error, is_missing, trim};

impl Checker<'_> {
    #[inline(always)]
    pub(super) fn part(&mut self, slot: usize, column: usize, field: Field<'_>) -> Checked<Part> {
        if self.year_slot == Some(slot) {
            return self.year(column, field).map(Part::code);
        }
        self.label_part(slot, column, field)
    }

    #[inline(always)]
    fn label_part(&mut self, slot: usize, column: usize, field: Field<'_>) -> Checked<Part> {
        let code = match field {
            Field::Text(bytes) => Part::of_digits(bytes),
            Field::Number(value) => Part::of_number(value),
        };
        if let Some(code) = code {
            return Ok(code);
        }
        let (part, is_code_page) =
            self.known_parts[slot].get(field).map_or_else(|| self.new_part(slot, column, field), Ok)?;
        if is_code_page {
            self.note(Notice::CodePage);
        }
        Ok(part)
    }

    #[inline(never)]
    fn new_part(&mut self, slot: usize, column: usize, field: Field<'_>) -> Checked<(Part, bool)> {
        let (role, mut text) = (self.plan.labels[slot].0, field.text());
        let what = role.name();
        match is_missing(&text) {
            false => {}
            true if column == NO_COLUMN => text = "all".into(),
            true if role == Role::Cut && self.plan.portal.is_some() => text = "unspecified".into(),
            true => return missing(column, what),
        }
        if is_formula_error(&text) || matches!(field, Field::Number(value) if value.is_infinite()) {
            return invalid(column, format!("the {what} is an error value, not a label"));
        }
        if self.plan.has_codes {
            match text.parse::<f64>() {
                Ok(code) if code.fract() == 0.0 && (0.0..1e15).contains(&code) => {
                    text = Field::Number(code).text()
                }
                _ => return invalid(column, format!("the {} code is not a whole number from 0 up", what)),
            }
        }
        let bytes = if let Field::Text(bytes) = field { bytes } else { &[] };
        let is_code_page = !text.is_ascii() && self.is_code_page(column, bytes, &text)?;
        let part = self.batch.texts.part(&text, trim(bytes).len() != bytes.len());
        Ok(self.known_parts[slot].set(field, (part, is_code_page)))
    }

    fn is_code_page(&self, column: usize, bytes: &[u8], text: &str) -> Checked<bool> {
        let is_code_page = std::str::from_utf8(bytes).is_err();
        // Western names have an accent here and there; other scripts are high bytes throughout.
        let is_foreign =
            is_code_page && text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 2);
        if is_foreign || (self.plan.is_transcoded && text.contains(char::REPLACEMENT_CHARACTER)) {
            let remedy = option("encoding", "cp1251");
            return invalid(column, format!("the text is in some other encoding; name it, as in {remedy}"));
        }
        Ok(is_code_page)
    }

    #[inline(always)]
    fn any_year(&mut self, field: Field<'_>) -> Year {
        match field {
            Field::Number(year) if date::is_year(year) => Year::Certain(year as u32),
            _ => self.known_years.get_or(field, || date::year(&field.text())),
        }
    }

    #[inline]
    fn year(&mut self, column: usize, field: Field<'_>) -> Checked<u32> {
        match (self.any_year(field), self.plan.date_order) {
            (Year::Certain(year), _)
            | (Year::Short(year, _), _)
            | (
                Year::Either { first: year, .. } | Year::UsuallyLast { first: year, .. },
                Some(DateOrder::YearFirst),
            )
            | (Year::UsuallyLast { last: year, .. }, _)
            | (Year::Either { last: year, .. }, Some(DateOrder::YearLast)) => Ok(year),
            (Year::FromDayNumber(year), _) => {
                self.note(Notice::DayNumber);
                Ok(year)
            }
            (Year::Either { first, last }, None) => invalid(
                column,
                format!(
                    "the year could be {first} or {last}; give the order, as in {}",
                    option("date_order", "mdy")
                ),
            ),
            (Year::Invalid, _) if is_missing(&field.text()) => missing(column, "date"),
            (Year::Invalid, _) => invalid(column, "not a date or a year; write it like 2013-09-18"),
        }
    }
}
