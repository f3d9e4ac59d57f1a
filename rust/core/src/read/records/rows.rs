//! Checking one row at a time. This alone decides what is a fault.

use super::batch::{Batch, Measurement};
use super::cells::CellReader;
use super::exclusions::Cause;
use super::labels::{LabelReader, NO_COLUMN};
use super::notices::{Notice, NoticeSet};
use super::pairs::Watcher;
use super::reason::{Checked, Fault, Reason, fault};
use crate::read::filter::CachedFilter;
use crate::read::labels::Part;
use crate::read::recipe::Recipe;
use crate::read::rows::visit::{LineFault, Row, Visitor};
use crate::read::value::field::Field;
use crate::read::value::text::{UNCALCULATED, UNJUDGED, label_key, without_zero_decimals};

/// Checks rows by a recipe, and adds each to a batch as a record or as an exclusion.
pub struct RowChecker<'a> {
    pub recipe: &'a Recipe,
    pub batch: &'a mut Batch,
    pub filter: CachedFilter<'a>,
    pub cells: CellReader<'a>,
    pub labels: Vec<LabelReader<'a>>,
    pub id_column: usize,
    parts: Vec<Part>,
    watchers: Vec<Watcher>,
}

impl Visitor for RowChecker<'_> {
    #[inline(never)]
    fn row(&mut self, line: u32, row: &impl Row) {
        if !self.filter.selects(row) {
            return self.batch.notices.add(Notice::NotSelected, line);
        }
        match self
            .admit(row)
            .and_then(|()| self.measurement(row).map_err(|first| self.worst_fault(row, first)))
        {
            Ok(measurement) => {
                self.batch.notices.add_all(self.cells.noted, line);
                self.watch(line, row);
                self.batch.push(&self.parts, line, row.field(self.id_column), measurement);
            }
            Err(fault) => self.exclude(line, row, *fault),
        }
    }
}

impl Drop for RowChecker<'_> {
    fn drop(&mut self) {
        self.batch.unlisted = std::mem::take(&mut self.cells.unlisted);
    }
}

impl<'a> RowChecker<'a> {
    pub fn new(recipe: &'a Recipe, batch: &'a mut Batch) -> Self {
        batch.clear();
        batch.sightings.resize(recipe.watched.len(), Default::default());
        let key = recipe.joining.as_ref().and_then(|joining| joining.key.first().copied());
        Self {
            recipe,
            batch,
            filter: recipe.filter.cached(),
            cells: CellReader::new(recipe),
            labels: recipe.labels.iter().map(|label| LabelReader::new(recipe, label)).collect(),
            id_column: recipe.record_id.or(key).unwrap_or(NO_COLUMN),
            parts: vec![Part::default(); recipe.labels.len()],
            watchers: recipe.watched.iter().map(|_| Watcher::default()).collect(),
        }
    }

    /// Starts on a row, unless something keeps it out whatever its numbers are.
    #[inline(always)]
    pub fn admit(&mut self, row: &impl Row) -> Checked<()> {
        self.cells.noted = NoticeSet::default();
        if let Some(refusal) = self.filter.refusal(row) {
            return fault(self.recipe.filter.refused[refusal].0, Reason::Refused(refusal));
        }
        let differ =
            |[a, b]: &&[usize; 2]| label_key(&row.field(*a).text()) != label_key(&row.field(*b).text());
        self.recipe.copies.iter().find(differ).map_or(Ok(()), |[_, copy]| fault(*copy, Reason::CopiesDiffer))
    }

    #[inline(always)]
    pub fn part(&mut self, slot: usize, row: &impl Row) -> Checked<Part> {
        let reader = &mut self.labels[slot];
        let (part, noted) = reader.part(row.field(reader.column()), &mut self.batch.texts)?;
        self.cells.noted.add_all(noted);
        Ok(part)
    }

    #[inline(always)]
    fn measurement(&mut self, row: &impl Row) -> Checked<Measurement> {
        for slot in 0..self.parts.len() {
            self.parts[slot] = self.part(slot, row)?;
        }
        let inches = self.cells.inches(row)?;
        let (ppm, nondetect) = self.cells.concentration(row)?;
        self.cells.note_extremes(inches, ppm);
        Ok(Measurement { inches, ppm, weight: self.cells.weight(row)?, nondetect })
    }

    /// Finds the fault to report. A wrong value comes before a missing one, so that no missing value hides
    /// it.
    #[cold]
    fn worst_fault(&mut self, row: &impl Row, first: Box<Fault>) -> Box<Fault> {
        if first.reason.is_invalid() {
            return first;
        }
        let mut faults: Vec<_> = (0..self.parts.len()).map(|slot| self.part(slot, row).err()).collect();
        faults.extend([
            self.cells.inches(row).err(),
            self.cells.concentration(row).err(),
            self.cells.weight(row).err(),
        ]);
        faults.into_iter().flatten().find(|fault| fault.reason.is_invalid()).unwrap_or(first)
    }

    #[inline(always)]
    pub fn watch(&mut self, line: u32, row: &impl Row) {
        for ((watcher, pair), sightings) in
            self.watchers.iter_mut().zip(&self.recipe.watched).zip(&mut self.batch.sightings)
        {
            watcher.watch(pair, line, row, sightings);
        }
    }

    #[cold]
    pub fn exclude(&mut self, line: u32, row: &impl Row, Fault { column, reason }: Fault) {
        let id = row.field(self.id_column).shown();
        let value = row.field(column as usize).shown();
        let reason = match &*value {
            UNCALCULATED => Reason::Uncalculated,
            UNJUDGED => Reason::UnjudgedFormat,
            _ => reason,
        };
        let cause = Cause { source: 0, column: Some(column as usize), reason };
        self.batch.excluded.push(line.into(), without_zero_decimals(&id), &value, cause);
    }

    /// Leaves out a row because the user's correction with this number says so.
    pub fn exclude_by_correction(&mut self, line: u32, row: &impl Row, correction: usize) {
        let id = row.field(self.id_column).shown();
        let cause = Cause { source: 0, column: None, reason: Reason::Excluded(correction) };
        self.batch.excluded.push(line.into(), without_zero_decimals(&id), "", cause);
    }

    /// Leaves out a line that cannot be split into the table's columns.
    pub fn exclude_line(&mut self, line: u32, text: &[u8], fault: LineFault) {
        let (column, reason) = match fault {
            LineFault::Fields(actual, expected) if actual < expected => {
                (Some(actual), Reason::ShortLine(actual, expected))
            }
            LineFault::Fields(actual, expected) => (None, Reason::LongLine(actual, expected)),
            LineFault::CutOff(column) => (Some(column), Reason::LastLineCutOff),
            LineFault::Short(column, length) => (Some(column), Reason::LineEndsEarly(length)),
        };
        self.batch.excluded.push(
            line.into(),
            "",
            &Field::Text(text).shown(),
            Cause { source: 0, column, reason },
        );
    }
}
