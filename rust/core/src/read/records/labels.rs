//! The fields that make up a record's species and event.

use super::notices::{Notice, NoticeSet};
use super::reason::{Checked, Reason, fault};
use crate::read::labels::{Part, Texts};
use crate::read::recipe::{Label, Recipe, Role};
use crate::read::value::date::{self, Year};
use crate::read::value::field::Field;
use crate::read::value::memo::Memo;
use crate::read::value::text::{is_formula_error, is_missing, trim};

/// A column that no table has, and that is blank on every row.
pub const NO_COLUMN: usize = 1 << 20;

/// Reads one label column.
pub struct LabelReader<'a> {
    /// What its fields have been found to be, each with the notices of a row that has it.
    known: Memo<(Part, NoticeSet)>,
    label: LabelColumn<'a>,
}

struct LabelColumn<'a> {
    recipe: &'a Recipe,
    role: Role,
    column: usize,
    blank: Option<&'a str>,
}

impl<'a> LabelReader<'a> {
    pub fn new(recipe: &'a Recipe, Label { role, column, blank }: &'a Label) -> Self {
        let label =
            LabelColumn { recipe, role: *role, column: column.unwrap_or(NO_COLUMN), blank: blank.as_deref() };
        Self { known: Memo::for_labels(), label }
    }

    #[inline(always)]
    pub fn column(&self) -> usize {
        self.label.column
    }

    /// The part of a label that a field gives. A text that is new goes into `texts`.
    #[inline(always)]
    pub fn part(&mut self, field: Field<'_>, texts: &mut Texts) -> Checked<(Part, NoticeSet)> {
        let code = match (field, self.label.role) {
            (Field::Number(year), Role::Date) => date::is_year(year).then(|| Part::code(year as u32)),
            (_, Role::Date) => None,
            (Field::Text(bytes), _) => Part::of_digits(bytes),
            (Field::Number(value), _) => Part::of_number(value),
        };
        match code {
            Some(code) => Ok((code, NoticeSet::default())),
            None => self.known.try_get_or(field, 0, || self.label.read(field, texts)),
        }
    }
}

impl LabelColumn<'_> {
    #[inline(never)]
    fn read(&self, field: Field<'_>, texts: &mut Texts) -> Checked<(Part, NoticeSet)> {
        let mut noted = NoticeSet::default();
        let part = match self.role {
            Role::Date => self.year(field, &mut noted).map(Part::code),
            _ => self.text(field, texts, &mut noted),
        };
        part.map(|part| (part, noted)).or_else(|reason| fault(self.column, reason))
    }

    fn text(&self, field: Field<'_>, texts: &mut Texts, noted: &mut NoticeSet) -> Result<Part, Reason> {
        let mut text = field.text();
        if is_missing(&text) {
            text = self.blank.ok_or(Reason::Missing(self.role))?.into();
        }
        if is_formula_error(&text) || matches!(field, Field::Number(value) if value.is_infinite()) {
            return Err(Reason::ErrorValue(self.role));
        }
        if self.recipe.has_codes {
            let code =
                text.parse::<f64>().ok().filter(|code| code.fract() == 0.0 && (0.0..1e15).contains(code));
            text = Field::Number(code.ok_or(Reason::NotCode(self.role))?).text();
        }
        let bytes = if let Field::Text(bytes) = field { bytes } else { &[] };
        if !text.is_ascii() && self.is_code_page(bytes, &text)? {
            noted.add(Notice::CodePage);
        }
        Ok(texts.part(&text, trim(bytes).len() != bytes.len()))
    }

    fn is_code_page(&self, bytes: &[u8], text: &str) -> Result<bool, Reason> {
        let is_code_page = std::str::from_utf8(bytes).is_err();
        // Western names have an accent here and there; other scripts are high bytes throughout.
        let is_foreign =
            is_code_page && text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 2);
        match is_foreign || (self.recipe.is_transcoded && text.contains(char::REPLACEMENT_CHARACTER)) {
            true => Err(Reason::OtherEncoding),
            false => Ok(is_code_page),
        }
    }

    fn year(&self, field: Field<'_>, noted: &mut NoticeSet) -> Result<u32, Reason> {
        let year = date::year(&field.text());
        if let Year::FromDayNumber(_) = year {
            noted.add(Notice::DayNumber);
        }
        year.settled(self.recipe.date_order).ok_or_else(|| match year {
            Year::Either { first, last } => Reason::AmbiguousYear(first, last),
            _ if is_missing(&field.text()) => Reason::Missing(Role::Date),
            _ => Reason::NotDate,
        })
    }
}
