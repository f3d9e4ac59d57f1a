//! The fields that make up a record's species and event.

use super::{Checked, Checker, invalid, missing};
use crate::error::option;
use crate::read::labels::{Part, Texts};
use crate::read::notices::{Noted, Notice};
use crate::read::options::{DateOrder, Role};
use crate::read::plan::{NO_COLUMN, Plan};
use crate::read::rows::{Field, Row};
use crate::read::value::date::{self, Year};
use crate::read::value::memo::Memo;
use crate::read::value::text::{is_formula_error, is_missing, trim};

/// What the fields of one label column have been found to be, and what is to be told of a row that has one.
pub(super) type KnownLabels = Memo<(Part, Noted)>;

/// Reads one label column.
pub(super) struct LabelReader<'a> {
    known: &'a mut KnownLabels,
    column: LabelColumn<'a>,
}

struct LabelColumn<'a> {
    plan: &'a Plan,
    role: Role,
    index: usize,
    texts: &'a mut Texts,
}

impl Checker<'_> {
    #[inline(always)]
    pub(super) fn label_reader(&mut self, slot: usize) -> LabelReader<'_> {
        let (role, index) = self.plan.labels[slot];
        let column = LabelColumn { plan: self.plan, role, index, texts: &mut self.batch.texts };
        LabelReader { known: &mut self.known_labels[slot], column }
    }

    #[inline(always)]
    pub(super) fn part(&mut self, slot: usize, row: &impl Row) -> Checked<Part> {
        let field = row.field(self.plan.labels[slot].1);
        let (part, noted) = self.label_reader(slot).part(field)?;
        self.noted.add_all(noted);
        Ok(part)
    }
}

impl LabelReader<'_> {
    #[inline(always)]
    pub fn part(&mut self, field: Field<'_>) -> Checked<(Part, Noted)> {
        let code = match (field, self.column.role) {
            (Field::Number(year), Role::Date) => date::is_year(year).then(|| Part::code(year as u32)),
            (_, Role::Date) => None,
            (Field::Text(bytes), _) => Part::of_digits(bytes),
            (Field::Number(value), _) => Part::of_number(value),
        };
        match code {
            Some(code) => Ok((code, Noted::default())),
            None => self.known.try_get_or(field, 0, || self.column.read(field)),
        }
    }
}

impl LabelColumn<'_> {
    #[inline(never)]
    fn read(&mut self, field: Field<'_>) -> Checked<(Part, Noted)> {
        let mut noted = Noted::default();
        let part = match self.role {
            Role::Date => Part::code(self.year(field, &mut noted)?),
            _ => self.text(field, &mut noted)?,
        };
        Ok((part, noted))
    }

    fn text(&mut self, field: Field<'_>, noted: &mut Noted) -> Checked<Part> {
        let (role, column, mut text) = (self.role, self.index, field.text());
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
        if !text.is_ascii() && self.is_code_page(bytes, &text)? {
            noted.add(Notice::CodePage);
        }
        Ok(self.texts.part(&text, trim(bytes).len() != bytes.len()))
    }

    fn is_code_page(&self, bytes: &[u8], text: &str) -> Checked<bool> {
        let is_code_page = std::str::from_utf8(bytes).is_err();
        // Western names have an accent here and there; other scripts are high bytes throughout.
        let is_foreign =
            is_code_page && text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 2);
        if is_foreign || (self.plan.is_transcoded && text.contains(char::REPLACEMENT_CHARACTER)) {
            let remedy = option("encoding", "cp1251");
            return invalid(
                self.index,
                format!("the text is in some other encoding; name it, as in {remedy}"),
            );
        }
        Ok(is_code_page)
    }

    fn year(&self, field: Field<'_>, noted: &mut Noted) -> Checked<u32> {
        let column = self.index;
        match (date::year(&field.text()), self.plan.date_order) {
            (Year::Certain(year), _)
            | (Year::Short(year, _), _)
            | (
                Year::Either { first: year, .. } | Year::UsuallyLast { first: year, .. },
                Some(DateOrder::YearFirst),
            )
            | (Year::UsuallyLast { last: year, .. }, _)
            | (Year::Either { last: year, .. }, Some(DateOrder::YearLast)) => Ok(year),
            (Year::FromDayNumber(year), _) => {
                noted.add(Notice::DayNumber);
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
