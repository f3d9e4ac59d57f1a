//! From a row to a checked record, or to the reason why it is none.

mod amounts;
mod columns;
pub mod fragments;
mod labels;
mod manner;
pub mod mixtures;
mod results;
mod stretches;

use crate::read::exclusions::Cause;
use crate::read::label_key;
use crate::read::labels::Part;
use crate::read::notices::{Noted, Notice};
use crate::read::options::Role;
use crate::read::plan::{NO_COLUMN, Plan, Sieve};
use crate::read::rows::{Block, Field, Row, Visitor};
use crate::read::summing::batch::{Batch, Measurement};
use crate::read::value::flag::Flag;
use crate::read::value::memo::Memo;
use crate::read::value::text::{UNCALCULATED, without_zero_decimals};
use crate::read::value::unit::{Basis, Scale};
pub(crate) use amounts::weight_of_count;
use columns::Columnwise;
use labels::KnownLabels;
use mixtures::Watcher;

/// Beyond these, squares and products of the values could leave the range of a double.
const SMALLEST: f64 = 1e-30;
const LARGEST: f64 = 1e30;
/// No fish is longer, or holds more mercury.
pub(crate) const EXTREME_INCHES: f64 = 200.0;
pub(crate) const EXTREME_PPM: f64 = 100.0;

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
fn unusable<T>(column: usize, reason: impl Into<String>) -> Checked<T> {
    Err(Box::new(Fault { column, reason: reason.into(), is_invalid: false }))
}

#[cold]
fn missing<T>(column: usize, what: &str) -> Checked<T> {
    unusable(column, format!("missing {what}"))
}

/// Checks the rows of one piece into a batch.
pub(crate) struct Checker<'a> {
    plan: &'a Plan,
    batch: &'a mut Batch,
    sieve: Sieve<'a>,
    line: u32,
    /// The last line whose result was above the range.
    above_range: Option<u32>,
    /// What will be told of this row if it is used.
    noted: Noted,
    parts: Vec<Part>,
    id_column: usize,
    known_labels: Vec<KnownLabels>,
    known_flags: Vec<Memo<Flag>>,
    /// For lengths, results and limits.
    known_units: [Memo<Option<Scale>>; 3],
    known_bases: Memo<Option<Basis>>,
    watchers: Vec<Watcher>,
    columnwise: Option<Box<Columnwise>>,
}

impl Visitor for Checker<'_> {
    #[inline(never)]
    fn row(&mut self, line: u32, row: &impl Row) {
        if !self.sieve.selects(row) {
            return self.batch.notices.add(Notice::NotSelected, line);
        }
        (self.line, self.noted) = (line, Noted::default());
        if let Err(fault) = self.admit(row) {
            return self.exclude(row, *fault);
        }
        let measurement = match self.measurement(row) {
            Ok(measurement) => measurement,
            Err(fault) => {
                let worst = self.worst_fault(row, fault);
                return self.exclude(row, *worst);
            }
        };
        self.batch.notices.add_all(self.noted, line);
        if !self.watchers.is_empty() {
            self.watch(row);
        }
        self.batch.push(&self.parts, line, row.field(self.id_column), measurement);
    }

    fn block(&mut self, block: &impl Block) {
        match self.columnwise.take().or_else(|| Columnwise::of(self.plan)) {
            Some(mut columnwise) => {
                columnwise.check(self, block);
                self.columnwise = Some(columnwise);
            }
            None => (0..block.lines().len()).for_each(|index| block.visit(index, self)),
        }
    }

    fn misfit(&mut self, line: u32, text: &[u8], column: Option<usize>, reason: String) {
        let cause = self.cause(column, reason, true);
        self.batch.excluded.push(line.into(), "", &Field::Text(text).shown(), cause);
    }

    fn quoted_lines(&mut self, line: u32) {
        self.batch.notices.add(Notice::QuotedLines, line);
    }

    fn batch(&mut self) -> Option<&mut Batch> {
        Some(self.batch)
    }
}

impl<'a> Checker<'a> {
    pub fn new(plan: &'a Plan, batch: &'a mut Batch) -> Self {
        batch.clear();
        batch.sightings.resize(plan.mixtures.len(), Default::default());
        Self {
            plan,
            batch,
            sieve: plan.filter.sieve(),
            line: 0,
            above_range: None,
            noted: Noted::default(),
            parts: vec![Part::default(); plan.labels.len()],
            id_column: plan.roles.get(Role::RecordId).or(plan.roles.get(Role::Sample)).unwrap_or(NO_COLUMN),
            known_labels: plan.labels.iter().map(|_| Memo::for_labels()).collect(),
            known_flags: plan.flags.iter().map(|_| Memo::default()).collect(),
            known_units: Default::default(),
            known_bases: Memo::default(),
            watchers: plan.mixtures.iter().map(|_| Watcher::default()).collect(),
            columnwise: None,
        }
    }

    /// What keeps a row out whatever its numbers are.
    #[inline(always)]
    fn admit(&mut self, row: &impl Row) -> Checked<()> {
        if let Some((column, reason)) = self.sieve.refusal(row) {
            return unusable(column, reason);
        }
        for &[first, second] in &self.plan.twins {
            if label_key(&row.field(first).text()) != label_key(&row.field(second).text()) {
                return invalid(
                    second,
                    format!(
                        "the two columns of this name differ; name one, as in {}",
                        self.plan.header.quoted(second)
                    ),
                );
            }
        }
        Ok(())
    }

    fn cause(&self, column: Option<usize>, reason: String, is_invalid: bool) -> Cause {
        Cause {
            source: 0,
            column: column.map(|column| self.plan.header.names[column].clone()),
            reason,
            is_invalid,
        }
    }

    #[cold]
    fn exclude(&mut self, row: &impl Row, Fault { column, mut reason, is_invalid }: Fault) {
        let value = row.field(column).shown();
        if value == UNCALCULATED {
            reason =
                "the cell is a formula whose result was not saved; open the workbook in Excel and save it"
                    .into();
        }
        let cause = self.cause(Some(column), reason, is_invalid);
        self.batch.excluded.push(
            self.line.into(),
            without_zero_decimals(&row.field(self.id_column).shown()),
            &value,
            cause,
        );
    }

    #[inline(always)]
    fn note(&mut self, notice: Notice) {
        self.noted.add(notice);
    }

    #[inline(always)]
    fn note_extremes(&mut self, inches: f64, ppm: f64) {
        if inches > EXTREME_INCHES || ppm > EXTREME_PPM {
            self.note(Notice::Extreme);
        }
    }

    #[inline(never)]
    fn watch(&mut self, row: &impl Row) {
        for ((watcher, mixture), seen) in
            self.watchers.iter_mut().zip(&self.plan.mixtures).zip(&mut self.batch.sightings)
        {
            watcher.watch(mixture, self.line, row, seen);
        }
    }

    #[inline(always)]
    fn measurement(&mut self, row: &impl Row) -> Checked<Measurement> {
        for slot in 0..self.parts.len() {
            self.parts[slot] = self.part(slot, row)?;
        }
        let (inches, (ppm, nondetect)) = (self.inches(row)?, self.concentration(row)?);
        self.note_extremes(inches, ppm);
        Ok(Measurement { inches, ppm, weight: self.weight(row)?, nondetect })
    }

    /// A wrong value is reported before a missing one, so that no missing value hides it.
    #[cold]
    fn worst_fault(&mut self, row: &impl Row, first: Box<Fault>) -> Box<Fault> {
        if first.is_invalid {
            return first;
        }
        let mut faults: Vec<_> = (0..self.parts.len()).map(|slot| self.part(slot, row).err()).collect();
        faults.extend([self.inches(row).err(), self.concentration(row).err(), self.weight(row).err()]);
        faults.into_iter().flatten().find(|fault| fault.is_invalid).unwrap_or(first)
    }
}
