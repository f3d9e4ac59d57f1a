//! From a row to a checked record, or to the reason why it is none.

mod amounts;
mod labels;
mod memo;
mod plain;

use super::batch::{Batch, Measurement};
use super::findings::{Exclusion, Notice};
use super::label_key;
use super::labels::Part;
use super::options::{Role, Unit};
use super::plan::Plan;
use super::row::{Field, Row};
use super::value::date::Year;
use super::value::flag::Flag;
use super::value::text::{is_missing, without_zero_decimals};
use memo::Memo;
use plain::Plain;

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

/// Checks the rows of one piece into a batch.
pub(super) struct Checker<'a> {
    plan: &'a Plan,
    pub batch: &'a mut Batch,
    plain: Option<Plain>,
    line: u32,
    parts: Vec<Part>,
    /// The slot of the part that is a year, if any is.
    year_slot: Option<usize>,
    known_parts: Vec<Memo<Part>>,
    known_years: Memo<Year>,
    known_flags: Memo<Flag>,
    known_units: Memo<Option<Unit>>,
}

impl<'a> Checker<'a> {
    pub fn new(plan: &'a Plan, batch: &'a mut Batch) -> Self {
        batch.clear();
        batch.uniform.resize(plan.uniform.len(), Vec::new());
        Self {
            plan,
            batch,
            plain: Plain::of(plan),
            line: 0,
            parts: vec![Part::default(); plan.labels.len()],
            year_slot: plan.is_dated().then(|| plan.labels.len() - 1),
            known_parts: plan.labels.iter().map(|_| Memo::default()).collect(),
            known_years: Memo::default(),
            known_flags: Memo::default(),
            known_units: Memo::default(),
        }
    }

    #[inline(always)]
    pub fn check(&mut self, line: u32, row: &impl Row) {
        self.line = line;
        if !self.plan.filters.is_empty() && !self.plan.keeps(row) {
            return self.note(Notice::NotSelected);
        }
        let measurement = match self.plain_measurement(row) {
            Some(measurement) => measurement,
            None => match self.measurement(row) {
                Ok(measurement) => measurement,
                Err(fault) => return self.exclude(row, *fault),
            },
        };
        if !self.plan.uniform.is_empty() {
            self.watch_uniform(row);
        }
        match self.id(row) {
            Field::Text(bytes) => self.batch.push_id(bytes),
            number => self.batch.push_id(number.text().as_bytes()),
        }
        self.batch.push(&self.parts, line, measurement);
    }

    #[cold]
    fn exclude(&mut self, row: &impl Row, fault: Fault) {
        self.batch.excluded.push(Exclusion {
            source: 0,
            line: self.line.into(),
            record_id: without_zero_decimals(&self.id(row).shown()).to_owned(),
            column: Some(self.plan.header.names[fault.column].clone()),
            value: row.field(fault.column).shown(),
            reason: fault.reason,
            is_invalid: fault.is_invalid,
        });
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

    #[inline(never)]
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
    #[inline(never)]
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
        if worst.is_none() && (inches > EXTREME_INCHES || ppm > EXTREME_PPM) {
            self.note(Notice::Extreme);
        }
        worst.map_or(Ok(Measurement { inches, ppm, weight, nondetect }), Err)
    }
}
