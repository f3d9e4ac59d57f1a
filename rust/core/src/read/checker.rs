//! From a row to a checked record, or to the reason why it is none.

use super::batch::{Batch, Measurement};
use super::findings::{Exclusion, Notice};
use super::label_key;
use super::labels::Part;
use super::options::{DateOrder, Role, Unit};
use super::plan::{Measure, Origin, Plan};
use super::row::{Field, Row};
use super::value::date::{self, Year};
use super::value::flag::Flag;
use super::value::number::{self, Number};
use super::value::text::{is_formula_error, is_missing, trim};
use crate::error::option;

/// Beyond these, squares and products of the values could leave the range of a double.
const SMALLEST: f64 = 1e-30;
const LARGEST: f64 = 1e30;
/// No fish is longer, or holds more mercury.
pub(super) const EXTREME_INCHES: f64 = 200.0;
pub(super) const EXTREME_PPM: f64 = 100.0;

struct Fault {
    column: usize,
    reason: String,
    is_invalid: bool,
}

type Checked<T> = Result<T, Box<Fault>>;

#[cold]
fn invalid<T>(column: usize, reason: impl Into<String>) -> Checked<T> {
    Err(Box::new(Fault { column, reason: reason.into(), is_invalid: true }))
}

#[cold]
fn missing<T>(column: usize, what: &str) -> Checked<T> {
    Err(Box::new(Fault { column, reason: format!("missing {what}"), is_invalid: false }))
}

/// The last text seen in a column and what it meant. Neighbouring rows mostly repeat it.
struct Recent<T>(Vec<u8>, Option<T>);

impl<T: Copy> Recent<T> {
    fn new() -> Self {
        Self(Vec::new(), None)
    }

    #[inline]
    fn get(&self, field: Field<'_>) -> Option<T> {
        self.1.filter(|_| matches!(field, Field::Text(bytes) if bytes.len() == self.0.len() && bytes.iter().eq(&self.0)))
    }

    fn set(&mut self, field: Field<'_>, meaning: T) -> T {
        if let Field::Text(bytes) = field {
            self.0.clear();
            self.0.extend_from_slice(bytes);
            self.1 = Some(meaning);
        }
        meaning
    }
}

/// Checks the rows of one piece into a batch.
pub(super) struct Checker<'a> {
    plan: &'a Plan,
    pub batch: &'a mut Batch,
    line: u32,
    parts: Vec<Part>,
    recent_parts: Vec<Recent<Part>>,
    recent_year: Recent<Year>,
    recent_flag: Recent<Flag>,
    recent_units: [Recent<Unit>; 2],
}

impl<'a> Checker<'a> {
    pub fn new(plan: &'a Plan, batch: &'a mut Batch) -> Self {
        batch.clear();
        batch.uniform.resize(plan.uniform.len(), Vec::new());
        Self {
            plan,
            batch,
            line: 0,
            parts: vec![Part::Code(0); plan.labels.len()],
            recent_parts: plan.labels.iter().map(|_| Recent::new()).collect(),
            recent_year: Recent::new(),
            recent_flag: Recent::new(),
            recent_units: [Recent::new(), Recent::new()],
        }
    }

    pub fn check(&mut self, line: u32, row: &impl Row) {
        self.line = line;
        if !self.plan.keeps(row) {
            return self.note(Notice::NotSelected);
        }
        match self.measurement(row) {
            Ok(measurement) => {
                self.watch_uniform(row);
                if measurement.inches > EXTREME_INCHES || measurement.ppm > EXTREME_PPM {
                    self.note(Notice::Extreme);
                }
                match self.id(row) {
                    Field::Text(bytes) => self.batch.ids.extend_from_slice(trim(bytes)),
                    number => self.batch.ids.extend_from_slice(number.text().as_bytes()),
                }
                self.batch.push(&self.parts, line, measurement);
            }
            Err(fault) => self.batch.excluded.push(Exclusion {
                source: 0,
                line: line.into(),
                record_id: self.id(row).shown(),
                column: Some(self.plan.header.names[fault.column].clone()),
                value: row.field(fault.column).shown(),
                reason: fault.reason,
                is_invalid: fault.is_invalid,
            }),
        }
    }

    /// Lists a line that cannot be split into the header's columns.
    pub fn reject(&mut self, line: u32, text: &[u8], column: Option<usize>, reason: String) {
        self.batch.excluded.push(Exclusion {
            line: line.into(),
            column: column.map(|column| self.plan.header.names[column].clone()),
            value: Field::Text(text).shown(),
            reason,
            is_invalid: true,
            ..Exclusion::default()
        });
    }

    fn note(&mut self, notice: Notice) {
        self.batch.notices.add(notice, self.line);
    }

    fn id<'r>(&self, row: &'r impl Row) -> Field<'r> {
        self.plan.roles.get(Role::RecordId).map_or(Field::BLANK, |column| row.field(column))
    }

    fn watch_uniform(&mut self, row: &impl Row) {
        for (uniform, seen) in self.plan.uniform.iter().zip(&mut self.batch.uniform) {
            let text = row.field(uniform.column).text();
            let is_new = |(_, first): &(u64, String)| *first != text && label_key(first) != label_key(&text);
            if seen.len() < 2 && seen.iter().all(is_new) && !is_missing(&text) {
                seen.push((self.line.into(), text.into_owned()));
            }
        }
    }

    /// A wrong value is reported before a missing one, so that no missing value hides it.
    fn measurement(&mut self, row: &impl Row) -> Checked<Measurement> {
        let mut worst: Option<Box<Fault>> = None;
        let mut keep = |fault: Box<Fault>| {
            if worst.as_ref().is_none_or(|worst| fault.is_invalid && !worst.is_invalid) {
                worst = Some(fault);
            }
        };
        for (slot, &column) in self.plan.labels.iter().enumerate() {
            match self.part(slot, column, row.field(column)) {
                Ok(part) => self.parts[slot] = part,
                Err(fault) => keep(fault),
            }
        }
        let inches = self.inches(row).map_err(&mut keep).unwrap_or_default();
        let (ppm, nondetect) = self.concentration(row).map_err(&mut keep).unwrap_or_default();
        let weight = self.weight(row).map_err(&mut keep).unwrap_or_default();
        worst.map_or(Ok(Measurement { inches, ppm, weight, nondetect }), Err)
    }

    #[inline]
    fn part(&mut self, slot: usize, column: usize, field: Field<'_>) -> Checked<Part> {
        if slot + 1 == self.parts.len() && self.plan.is_dated() {
            return self.year(column, field).map(Part::Code);
        }
        let known = match field {
            Field::Text(bytes) => self.recent_parts[slot].get(field).or_else(|| Part::code(bytes)),
            Field::Number(value) => Part::of_number(value),
        };
        known.map_or_else(|| self.new_part(slot, column, field), Ok)
    }

    fn new_part(&mut self, slot: usize, column: usize, field: Field<'_>) -> Checked<Part> {
        let what = || {
            Role::ALL
                .iter()
                .find(|(role, _)| self.plan.roles.all(*role).contains(&column))
                .map_or("", |r| r.1)
        };
        let mut text = field.text();
        if is_missing(&text) {
            return missing(column, what());
        }
        if is_formula_error(&text) || matches!(field, Field::Number(value) if value.is_infinite()) {
            return invalid(column, format!("the {} is an error value, not a label", what()));
        }
        if self.plan.has_codes {
            match text.parse::<f64>() {
                Ok(code) if code.fract() == 0.0 && (0.0..1e15).contains(&code) => {
                    text = Field::Number(code).text()
                }
                _ => return invalid(column, format!("the {} code is not a whole number from 0 up", what())),
            }
        }
        let bytes = if let Field::Text(bytes) = field { bytes } else { &[] };
        if !text.is_ascii() {
            self.check_encoding(column, bytes, &text)?;
        }
        let part = Part::of_text(&text, trim(bytes).len() != bytes.len(), &mut self.batch.texts);
        Ok(self.recent_parts[slot].set(field, part))
    }

    fn check_encoding(&mut self, column: usize, bytes: &[u8], text: &str) -> Checked<()> {
        let is_code_page = std::str::from_utf8(bytes).is_err();
        // Western names have an accent here and there; other scripts are high bytes throughout.
        let is_foreign =
            is_code_page && text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 2);
        if is_foreign || (self.plan.is_transcoded && text.contains(char::REPLACEMENT_CHARACTER)) {
            let remedy = option("encoding", "cp1251");
            return invalid(column, format!("the text is in some other encoding; name it, as in {remedy}"));
        }
        if is_code_page {
            self.note(Notice::CodePage);
        }
        Ok(())
    }

    fn year(&mut self, column: usize, field: Field<'_>) -> Checked<u32> {
        let year = self
            .recent_year
            .get(field)
            .unwrap_or_else(|| self.recent_year.set(field, date::year(&field.text())));
        match (year, self.plan.date_order) {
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

    /// A number from zero up, or `None` if it is missing.
    #[inline]
    fn amount(column: usize, number: Number, what: &str) -> Checked<Option<f64>> {
        match number {
            Number::Value(value) if (0.0..=LARGEST).contains(&value) => Ok(Some(value)),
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
                    "the mark could be for decimals or thousands; give the decimal mark, as in {}",
                    option("decimal", ",")
                ),
            ),
        }
    }

    #[inline]
    fn positive(&self, row: &impl Row, column: usize, what: &str) -> Checked<f64> {
        match Self::amount(column, number::parse(row.field(column), self.plan.marks), what)? {
            Some(value) if value >= SMALLEST => Ok(value),
            Some(_) => {
                invalid(column, format!("the {what} must be above zero; if it is unknown, leave it blank"))
            }
            None => missing(column, what),
        }
    }

    #[inline]
    fn unit(&mut self, row: &impl Row, measure: Measure) -> Checked<Unit> {
        let Origin::Column(column) = measure.origin else { return Ok(measure.unit) };
        let (field, is_length) = (row.field(column), measure.unit.is_length());
        let recent = &mut self.recent_units[usize::from(is_length)];
        let parsed = || Unit::parse(&field.text()).filter(|unit| unit.is_length() == is_length);
        match recent.get(field).or_else(|| parsed().map(|unit| recent.set(field, unit))) {
            Some(unit) => Ok(unit),
            None if is_missing(&field.text()) => missing(column, "unit"),
            None if is_length => invalid(column, "the unit is not in, cm or mm"),
            None => invalid(
                column,
                "the unit is not ppm (mg/kg, µg/g) or ppb (µg/kg, ng/g); select mercury with where",
            ),
        }
    }

    #[inline]
    fn inches(&mut self, row: &impl Row) -> Checked<f64> {
        let column = self.plan.roles.all(Role::Length)[0];
        Ok(self.positive(row, column, "length")? / self.unit(row, self.plan.length)?.per_standard())
    }

    #[inline]
    fn weight(&self, row: &impl Row) -> Checked<f64> {
        if let Some(column) = self.plan.roles.get(Role::Weight) {
            return self.positive(row, column, "weight");
        }
        let Some(column) = self.plan.roles.get(Role::Count) else { return Ok(1.0) };
        match number::parse(row.field(column), self.plan.marks) {
            Number::Value(count) if count.is_finite() && count < 2.0 => Ok(1.0),
            other => Ok(Self::amount(column, other, "count")?.map_or(1.0, |count| 1.0 + count.ln())),
        }
    }

    #[inline]
    fn flag(&mut self, row: &impl Row) -> Checked<Flag> {
        let Some(column) = self.plan.roles.get(Role::Nondetect) else { return Ok(Flag::Blank) };
        let (field, codes) = (row.field(column), &self.plan.codes);
        let flag = match field {
            Field::Number(0.0) => codes.meaning("0"),
            _ => self
                .recent_flag
                .get(field)
                .unwrap_or_else(|| self.recent_flag.set(field, codes.meaning(&field.text()))),
        };
        match flag {
            Flag::Nondetect => {}
            Flag::Detect => self.note(Notice::DetectFlag),
            Flag::Blank => self.note(Notice::BlankFlag),
            Flag::Missing => return missing(column, "non-detect flag"),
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
    #[inline]
    fn value(&self, row: &impl Row, column: usize, what: &str) -> Checked<(Option<f64>, bool)> {
        let (field, marks) = (row.field(column), self.plan.marks);
        let (mut number, mut is_limit) = (number::parse(field, marks), false);
        if number == Number::Junk {
            let text = field.text();
            if self.plan.codes.is_nondetect_word(&text) {
                (number, is_limit) = (Number::Missing, true);
            } else if let Some(limit) = ["<=", "<", "≤", "＜"].iter().find_map(|sign| text.strip_prefix(sign))
            {
                (number, is_limit) = (number::parse_text(limit.trim_start(), marks), true);
            }
        }
        Ok((Self::amount(column, number, what)?, is_limit))
    }

    /// In ppm, and whether that is the limit of a non-detect.
    #[inline]
    fn concentration(&mut self, row: &impl Row) -> Checked<(f64, bool)> {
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
