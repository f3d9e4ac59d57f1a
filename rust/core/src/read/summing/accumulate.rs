//! Merging batches, in the order of the input, into one data set.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::cell_table::CellTable;
use super::dataset::{Dataset, Kept, KeptRecord};
use super::extremes::Extremes;
use super::job::{Input, Job};
use super::ledger::Ledger;
use super::partitions::PendingRecord;
use crate::read::labels::Labels;
use crate::read::profile::survey::{PieceSurvey, Survey, Surveyor};
use crate::read::recipe::Role;
use crate::read::records::Checker;
use crate::read::records::batch::Batch;
use crate::read::rows::table::Piece;
use crate::read::rows::visit::Observed;
use crate::sums::{Cell, Moments, Record};
use crate::{Error, Monitor, Problem, Result};

const FEW_KEPT: usize = 1 << 10;

/// Makes room for `more` items. Growing by doubling would copy the list and hold it twice. Room that is never
/// used costs nothing, so this asks at once for what the whole source looks like needing, which is about
/// `times` the list so far.
fn reserve<T>(list: &mut Vec<T>, more: usize, times: usize) {
    if list.capacity() < list.len() + more {
        let _ = list.try_reserve((list.len() * 3 / 2).saturating_mul(times).min(1 << 26));
    }
}

/// Where a batch comes from.
#[derive(Clone, Copy)]
struct BatchOrigin {
    /// The index of its table.
    source: usize,
    /// How many lines of that table come before it.
    offset: u64,
}

/// Keeps some records one by one. `shared` has their labels and their flag.
fn keep(
    kept: &mut Kept,
    batch: &Batch,
    records: Range<usize>,
    shared: Record,
    cell: u32,
    origin: BatchOrigin,
) {
    for at in records {
        batch.origins.write_id(at, &mut kept.ids.text);
        kept.ids.ends.push(kept.ids.text.len());
        kept.records.push(KeptRecord {
            record: Record { x: batch.x[at], y: batch.y[at], weight: batch.weight[at], ..shared },
            inches: batch.inches[at],
            ppm: batch.ppm[at],
            source: origin.source as u32,
            line: origin.offset + u64::from(batch.origins.line(at)),
            cell,
        });
    }
}

/// The data set so far.
pub(crate) struct Accumulator<'a> {
    inputs: &'a [Input],
    pub job: &'a Job,
    data: Dataset,
    table: CellTable,
    /// Whether a species has two detected lengths in one cell. All its detects are then sure to be used.
    is_determined: Vec<bool>,
    pub ledger: Ledger,
    /// The species and event of each run of the batch being merged.
    labels: [Vec<u32>; 2],
}

impl<'a> Accumulator<'a> {
    pub fn new(inputs: &'a [Input], job: &'a Job) -> Self {
        let species = job.labels.iter().filter(|role| matches!(role, Role::Species | Role::Cut)).count();
        let data = Dataset {
            species: Labels::with_parts(species),
            events: Labels::with_parts(job.labels.len() - species),
            surveys: inputs.iter().map(|_| None).collect(),
            ..Dataset::default()
        };
        Self {
            inputs,
            job,
            data,
            table: CellTable::default(),
            is_determined: Vec::new(),
            ledger: Ledger::new(inputs.len()),
            labels: Default::default(),
        }
    }

    /// Reads a table in which each row is a record.
    pub fn add(&mut self, source: usize, monitor: &Monitor) -> Result<()> {
        let Input { table, recipe, survey: request } = &self.inputs[source];
        let per_ppm = self.job.per_ppm;
        let mut survey = request.as_ref().map(|request| Survey::new(request, table));
        let needs_run_sums = AtomicBool::new(true);
        let process = |piece: &Piece, (batch, piece_survey): &mut (Batch, PieceSurvey)| {
            let surveyor = request.as_ref().map(|request| Surveyor::new(request, table, piece_survey));
            let extent = table
                .visit(piece, &mut Observed { visitor: Checker::new(recipe, batch), observer: surveyor });
            batch.take_logarithms(per_ppm);
            if needs_run_sums.load(Ordering::Relaxed) {
                batch.sum_runs();
            }
            // Where repeats stand apart, only a search finds them, and a small table gets one.
            if recipe.finds_repeats && (table.is_small() || batch.may_repeat()) {
                batch.repeat = batch.repeated_line();
            }
            extent
        };
        let mut merged = 0;
        let merge = |piece: &Piece, (batch, piece_survey): &mut (Batch, PieceSurvey), offset| {
            // This is the size of the whole table, as a multiple of what has been merged of it.
            let growth = table.pieces().filter(|_| merged > 0).map_or(0, |pieces| pieces.div_ceil(merged));
            merged += 1;
            reserve(&mut self.table.cells, batch.runs.len(), growth);
            // At first, while no species is determined, far more records are kept than will be later.
            if self.job.keeps_records || self.data.kept.records.len() > FEW_KEPT * growth {
                reserve(&mut self.data.kept.records, batch.x.len(), growth);
            }
            self.merge(source, batch, offset, monitor)?;
            needs_run_sums.store(self.table.partitions.is_none(), Ordering::Relaxed);
            survey.iter_mut().for_each(|survey| survey.merge(table, piece, piece_survey, offset));
            self.add_findings(source, batch, offset)
        };
        table.scan(monitor, process, merge)?;
        self.data.surveys[source] = survey;
        Ok(())
    }

    /// Adds what a batch has beside its records.
    pub fn add_findings(&mut self, source: usize, batch: &Batch, offset: u64) -> Result<()> {
        self.ledger.add_findings(source, batch, offset);
        match self.job.most_invalid.is_some_and(|most| self.ledger.has_seen_enough(most)) {
            true => Err(Error::in_file(&self.inputs[source].table.name, Problem::EnoughSeen)),
            false => Ok(()),
        }
    }

    /// Adds the records of a batch.
    pub fn merge(&mut self, source: usize, batch: &Batch, offset: u64, monitor: &Monitor) -> Result<()> {
        self.number_labels(batch);
        let origin = BatchOrigin { source, offset };
        let done = if self.table.partitions.is_none() { self.add_to_cells(batch, origin) } else { 0 };
        self.add_to_partitions(batch, done, origin);
        if let Some(partitions) = self.table.partitions.as_mut().filter(|partitions| partitions.is_due()) {
            partitions.sum(&mut self.is_determined, monitor)?;
        }
        self.ledger.tallies[source].add_records(batch);
        self.check_limits(source)
    }

    fn check_limits(&self, source: usize) -> Result<()> {
        let records: u64 = self.ledger.tallies.iter().map(|tally| tally.records).sum();
        let problem = match self.job.most_species {
            Some(most) if self.data.species.count() > most => Problem::TooManySpecies(source),
            _ if records > u32::MAX.into() => Problem::TooManyRecords,
            _ => return Ok(()),
        };
        Err(Error::in_file(&self.inputs[source].table.name, problem))
    }

    fn number_labels(&mut self, batch: &Batch) {
        let Self { data, labels: [species, events], .. } = self;
        let first_of_event = data.species.parts();
        let width = data.species.parts() + data.events.parts();
        let column = |slot: usize| batch.parts.chunks_exact(width).map(move |parts| parts[slot]);
        data.species.number_all(column, &batch.texts, species);
        data.events.number_all(|slot| column(first_of_event + slot), &batch.texts, events);
        data.lengths.resize(data.species.count(), Extremes::default());
        self.is_determined.resize(data.species.count(), false);
    }

    /// Adds runs for as long as no event comes back, and returns how many.
    fn add_to_cells(&mut self, batch: &Batch, origin: BatchOrigin) -> usize {
        let Self { data, table, is_determined, labels: [species, events], job, .. } = self;
        let runs = batch.runs().zip(&batch.run_sums).zip(species.iter().zip(events.iter()));
        for (done, (((records, nondetect), sums), (&species, &event))) in runs.enumerate() {
            let count = records.len() as u32;
            let (nondetects, moments) =
                if nondetect { (count, Moments::default()) } else { (0, sums.moments) };
            let Some(cell) = table.add(Cell { species, event, records: count, nondetects, moments }) else {
                return done;
            };
            let extremes = &mut data.lengths[species as usize];
            let is_determined = &mut is_determined[species as usize];
            if extremes.admits(sums.shortest, sums.longest) {
                extremes.add(&batch.inches[records.clone()]);
            }
            *is_determined = *is_determined || table.cells[cell as usize].moments.has_clear_contrast();
            if nondetect || job.keeps_records || !*is_determined {
                keep(
                    &mut data.kept,
                    batch,
                    records,
                    Record { species, event, nondetect, ..Record::default() },
                    cell,
                    origin,
                );
            }
        }
        batch.runs.len()
    }

    /// Adds the runs after those that are done.
    fn add_to_partitions(&mut self, batch: &Batch, done: usize, origin: BatchOrigin) {
        let Self { data, table, is_determined, labels: [species, events], job, .. } = self;
        let Some(partitions) = &mut table.partitions else { return };
        for ((records, nondetect), (&species, &event)) in
            batch.runs().zip(species.iter().zip(events.iter())).skip(done)
        {
            let extremes = &mut data.lengths[species as usize];
            for at in records.clone() {
                let inches = batch.inches[at];
                let weight = if nondetect { 0.0 } else { batch.weight[at] };
                if extremes.admits(inches, inches) {
                    extremes.add(&[inches]);
                }
                partitions.push(PendingRecord { species, event, x: batch.x[at], y: batch.y[at], weight });
            }
            if nondetect || job.keeps_records || !is_determined[species as usize] {
                keep(
                    &mut data.kept,
                    batch,
                    records,
                    Record { species, event, nondetect, ..Record::default() },
                    0,
                    origin,
                );
            }
        }
    }

    pub fn finish(mut self, monitor: &Monitor) -> Result<Dataset> {
        if let Some(partitions) = &mut self.table.partitions {
            partitions.sum(&mut self.is_determined, monitor)?;
        }
        Dataset { ledger: self.ledger, ..self.data }.complete(self.table, monitor)
    }

    /// Gives up, and returns a data set that has only the failure and what was counted before it.
    pub fn abandon(self, failure: Error) -> Dataset {
        Dataset {
            ledger: self.ledger,
            surveys: self.data.surveys,
            failure: Some(failure),
            ..Dataset::default()
        }
    }
}
