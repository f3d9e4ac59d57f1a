//! Merging batches, in the order of the input, into one data set.

use super::batch::{Batch, Run};
use super::cell_table::CellTable;
use super::tally::Tally;
use crate::error::option;
use crate::read::checker::Checker;
use crate::read::dataset::{Dataset, KeptRecord};
use crate::read::exclusions::Cause;
use crate::read::findings::{self, SourceReport};
use crate::read::labels::Labels;
use crate::read::notices::Notice;
use crate::read::options::Options;
use crate::read::plan::Plan;
use crate::read::rows::{Piece, Table};
use crate::sums::Record;
use crate::{Error, Monitor, Result};

/// The equations are dense in the species. The national data have 566.
const MOST_SPECIES: usize = 10_000;

/// Growing by doubling would copy the list and hold it twice. Room that is never used costs nothing, so
/// this asks at once for what the whole source looks like needing.
fn reserve<T>(list: &mut Vec<T>, more: usize, times: usize) {
    if list.capacity() < list.len() + more {
        let _ = list.try_reserve((list.len() * 3 / 2).saturating_mul(times).min(1 << 26));
    }
}

pub(crate) struct Accumulator<'a> {
    options: &'a Options,
    data: Dataset,
    table: CellTable,
    /// Whether a species has two detected lengths in one cell. All its detects are then sure to be used.
    is_determined: Vec<bool>,
    tally: Tally,
    /// How many of the records left out are errors.
    invalid: usize,
    cells_of_runs: Vec<u32>,
}

impl<'a> Accumulator<'a> {
    pub fn new(options: &'a Options) -> Self {
        let (data, table, tally) = Default::default();
        Self { options, data, table, is_determined: Vec::new(), tally, invalid: 0, cells_of_runs: Vec::new() }
    }

    /// Reads one table.
    pub fn add(&mut self, table: &Table<'_>, plan: &Plan, monitor: &Monitor) -> Result<()> {
        self.begin(table, plan)?;
        let per_ppm = self.options.response_unit.per_standard();
        let process = |piece: &Piece, batch: &mut Batch| {
            let extent = table.visit(piece, &mut Checker::new(plan, batch));
            batch.reduce(per_ppm);
            extent
        };
        let mut merged = 0;
        let merge = |_: &Piece, batch: &mut Batch, offset| {
            // The whole table, as a multiple of what has been merged of it.
            let ahead = table.pieces().filter(|_| merged > 0).map_or(0, |pieces| pieces.div_ceil(merged));
            merged += 1;
            reserve(&mut self.table.cells, batch.runs.len(), ahead);
            reserve(&mut self.data.kept.records, batch.x.len(), ahead);
            self.merge(plan, batch, offset)
        };
        match table.scan(monitor, process, merge) {
            Err(error @ Error::Data { .. }) if !self.has_too_many_species() => {
                Err(self.invalid_values().unwrap_or(error))
            }
            outcome => outcome.and_then(|()| self.end(plan)),
        }
    }

    fn begin(&mut self, table: &Table<'_>, plan: &Plan) -> Result<()> {
        let data = &mut self.data;
        let shape = (plan.species_parts, plan.labels.len() - plan.species_parts, plan.is_dated());
        if data.sources.is_empty() {
            (data.species, data.events, data.is_dated) =
                (Labels::with_parts(shape.0), Labels::with_parts(shape.1), shape.2);
        } else if shape != (data.species.parts(), data.events.parts(), data.is_dated) {
            let message = format!(
                "its species or events are made of other columns than those of {}, so the labels cannot match. \
                 Give both files the same columns for species, cut, event, site and date",
                data.sources[0].name
            );
            return Err(Error::in_file(&table.file, message));
        }
        data.sources.push(SourceReport::of(table, plan));
        self.tally = Tally::default();
        Ok(())
    }

    fn source(&self) -> usize {
        self.data.sources.len() - 1
    }

    fn failure(&self, message: impl Into<String>) -> Error {
        Error::in_file(&self.data.sources[self.source()].name, message)
    }

    fn merge(&mut self, plan: &Plan, batch: &Batch, offset: u64) -> Result<()> {
        self.find_cells(plan, batch);
        let cells = std::mem::take(&mut self.cells_of_runs);
        // A tight loop first, in which the processor fetches many scattered cells at once.
        for (run, &cell) in batch.runs.iter().zip(&cells) {
            let cell = &mut self.table.cells[cell as usize];
            cell.records += run.records.len() as u32;
            cell.nondetects += run.records.len() as u32 * u32::from(run.nondetect);
        }
        batch.runs.iter().zip(&cells).for_each(|(run, &cell)| self.merge_run(batch, run, cell, offset));
        self.cells_of_runs = cells;

        self.tally.records += batch.x.len() as u64;
        self.tally.add_findings(batch, offset);
        self.data.excluded.append(&batch.excluded, self.source(), offset);
        self.invalid +=
            batch.excluded.iter().filter(|e| self.is_error(&batch.excluded.causes[e.cause as usize])).count();
        if self.has_too_many_species() {
            let name = plan.header.listed(&plan.labels[..plan.species_parts]);
            return Err(self.failure(format!(
                "the species/cuts in {name} number more than the limit of 10,000. Is that a column of sample IDs? \
                 Choose another with {}. The columns are {}",
                option("species", "NAME"),
                plan.header.all_listed()
            )));
        }
        if self.data.sources.iter().map(|source| source.records).sum::<u64>() + self.tally.records
            > u32::MAX.into()
        {
            return Err(self.failure("there are more than the limit of 4 billion records"));
        }
        (self.invalid > findings::SHOWN).then(|| self.invalid_values()).flatten().map_or(Ok(()), Err)
    }

    fn has_too_many_species(&self) -> bool {
        self.data.species.count() > MOST_SPECIES && !self.options.cases
    }

    /// A pass of its own, so that the processor can overlap the look-ups of unsorted records.
    fn find_cells(&mut self, plan: &Plan, batch: &Batch) {
        let Self { data, table, cells_of_runs, .. } = self;
        data.species.begin_batch(&batch.texts);
        data.events.begin_batch(&batch.texts);
        cells_of_runs.clear();
        cells_of_runs.extend(batch.parts.chunks_exact(plan.labels.len()).map(|parts| {
            let (species, event) = parts.split_at(plan.species_parts);
            table.find(data.species.number(species, &batch.texts), data.events.number(event, &batch.texts))
        }));
        data.lengths.resize(data.species.count(), [f64::INFINITY, 0.0]);
        self.is_determined.resize(data.species.count(), false);
    }

    #[inline]
    fn merge_run(&mut self, batch: &Batch, run: &Run, index: u32, offset: u64) {
        let (cell, count) = (&mut self.table.cells[index as usize], run.records.len() as u32);
        let (species, event) = (cell.species, cell.event);
        let [shortest, longest] = &mut self.data.lengths[species as usize];
        *shortest = if run.shortest < *shortest { run.shortest } else { *shortest };
        *longest = if run.longest > *longest { run.longest } else { *longest };
        self.tally.sum_x += f64::from(count) * run.moments.x;
        self.tally.sum_y += f64::from(count) * run.moments.y;
        if !run.nondetect {
            cell.moments.merge(&run.moments);
            self.is_determined[species as usize] |= cell.moments.has_clear_contrast();
        }
        if run.nondetect || self.options.keep_records || !self.is_determined[species as usize] {
            let kept = &mut self.data.kept;
            for at in run.records.start as usize..run.records.end as usize {
                kept.ids.extend_from_slice(batch.id(at));
                let (x, y, weight) = (batch.x[at], batch.y[at], batch.weight[at]);
                kept.records.push(KeptRecord {
                    record: Record { species, event, x, y, weight, nondetect: run.nondetect },
                    inches: batch.inches[at],
                    ppm: batch.ppm[at],
                    source: self.data.sources.len() as u32 - 1,
                    line: offset + u64::from(batch.origins[at].line),
                    cell: index,
                    id_end: kept.ids.len(),
                });
            }
        }
    }

    /// Every case must get its prediction, so there a missing value is an error too.
    fn is_error(&self, cause: &Cause) -> bool {
        !self.options.skip_invalid && (cause.is_invalid || self.options.cases)
    }

    fn invalid_values(&self) -> Option<Error> {
        let Dataset { excluded, sources, .. } = &self.data;
        let all = excluded.iter().map(|exclusion| (exclusion, &excluded.causes[exclusion.cause as usize]));
        let invalid =
            all.filter(|(_, cause)| self.is_error(cause)).take(self.invalid.min(findings::SHOWN + 1));
        let invalid: Vec<_> =
            invalid.map(|(exclusion, cause)| (&*sources[cause.source].name, exclusion, cause)).collect();
        (!invalid.is_empty()).then(|| findings::invalid_values(&invalid, !self.options.cases))
    }

    fn end(&mut self, plan: &Plan) -> Result<()> {
        let (source, not_selected) = (self.source(), self.tally.notices.count(Notice::NotSelected));
        let has_exclusions = self.data.excluded.causes.iter().any(|cause| cause.source == source);
        if self.tally.records + not_selected == 0 && !has_exclusions {
            return Err(self.failure("there are no records, only a header. Check the export"));
        }
        let report = &mut self.data.sources[source];
        (report.records, report.not_selected) = (self.tally.records, not_selected);
        let (warnings, objections) = self.tally.verdict(&report.name, plan, self.options);
        self.data.warnings.extend(warnings.into_iter().map(|warning| format!("{}: {warning}", report.name)));
        self.data.objections.extend(objections);
        Ok(())
    }

    pub fn finish(self, monitor: &Monitor) -> Result<Dataset> {
        let errors = self.invalid_values().into_iter().chain(self.data.objections.clone());
        match findings::all_at_once(errors.collect()).filter(|_| !self.options.survey) {
            Some(error) => Err(error),
            None => self.data.complete(self.table, monitor),
        }
    }
}
