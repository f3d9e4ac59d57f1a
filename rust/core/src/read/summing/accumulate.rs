//! Merging batches, in the order of the input, into one data set.

use super::batch::{Batch, Run};
use super::cell_table::CellTable;
use super::extremes::Extremes;
use super::ledger::Ledger;
use super::partitions::Waiting;
use super::shape::Shape;
use crate::error::option;
use crate::read::checker::Checker;
use crate::read::dataset::{Dataset, KeptRecord};
use crate::read::labels::Labels;
use crate::read::options::{Options, Role};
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
    pub ledger: Ledger<'a>,
    /// The species and event of each run of the batch being merged.
    labels: Vec<(u32, u32)>,
}

impl<'a> Accumulator<'a> {
    pub fn new(options: &'a Options, shape: &Shape, ledger: Ledger<'a>) -> Self {
        let (species, events, is_dated) = shape.outline();
        let data = Dataset {
            species: Labels::with_parts(species),
            events: Labels::with_parts(events),
            is_dated,
            ..Dataset::default()
        };
        Self {
            options,
            data,
            table: CellTable::default(),
            is_determined: Vec::new(),
            ledger,
            labels: Vec::new(),
        }
    }

    /// Reads a table in which each row is a record.
    pub fn add(&mut self, source: usize, table: &Table<'_>, monitor: &Monitor) -> Result<()> {
        let (plan, per_ppm) = (&self.ledger.plans[source], self.options.response_unit.per_standard());
        let may_repeat = plan.options.named(Role::Sample).is_none() && !plan.is_usgs && !self.options.cases;
        let process = |piece: &Piece, batch: &mut Batch| {
            let extent = table.visit(piece, &mut Checker::new(plan, batch));
            batch.reduce(per_ppm);
            // Where repeats stand apart, only a search finds them, and a small table gets one.
            if may_repeat && (table.pieces().is_some_and(|pieces| pieces <= 4) || batch.may_repeat()) {
                batch.repeat = batch.repeated_line();
            }
            extent
        };
        let (mut merged, mut is_refused) = (0, false);
        let merge = |_: &Piece, batch: &mut Batch, offset| {
            // The whole table, as a multiple of what has been merged of it.
            let ahead = table.pieces().filter(|_| merged > 0).map_or(0, |pieces| pieces.div_ceil(merged));
            merged += 1;
            reserve(&mut self.table.cells, batch.runs.len(), ahead);
            reserve(&mut self.data.kept.records, batch.x.len(), ahead);
            self.merge(source, batch, offset, monitor).inspect_err(|_| is_refused = true)?;
            self.ledger.add_findings(source, batch, offset)
        };
        table
            .scan(monitor, process, merge)
            .map_err(|error| if is_refused { error } else { self.ledger.first_of(error) })
    }

    /// Adds the records of a batch.
    pub fn merge(&mut self, source: usize, batch: &Batch, offset: u64, monitor: &Monitor) -> Result<()> {
        self.number_labels(batch);
        let labels = std::mem::take(&mut self.labels);
        batch
            .runs
            .iter()
            .zip(&labels)
            .for_each(|(run, &labels)| self.merge_run(batch, run, labels, (source, offset)));
        self.labels = labels;
        if let Some(partitions) = self.table.partitions.as_mut().filter(|partitions| partitions.is_due()) {
            partitions.sum(&mut self.is_determined, monitor)?;
        }
        self.ledger.tallies[source].records += batch.x.len() as u64;
        self.check_limits(source)
    }

    fn check_limits(&self, source: usize) -> Result<()> {
        let (plan, file) = (&self.ledger.plans[source], &self.ledger.reports[source].name);
        if self.data.species.count() > MOST_SPECIES && !self.options.cases {
            let message = format!(
                "the species/cuts in {} number more than the limit of 10,000. Is that a column of sample IDs? \
                 Choose another with {}. The columns are {}",
                plan.header.listed(&plan.roles.of(&[Role::Species, Role::Cut])),
                option("species", "NAME"),
                plan.header.all_listed()
            );
            return Err(Error::in_file(file, message));
        }
        match self.ledger.tallies.iter().map(|tally| tally.records).sum::<u64>() > u32::MAX.into() {
            true => Err(Error::in_file(file, "there are more than the limit of 4 billion records")),
            false => Ok(()),
        }
    }

    /// A pass of its own, so that the processor can overlap the look-ups of unsorted records.
    fn number_labels(&mut self, batch: &Batch) {
        let Self { data, labels, .. } = self;
        data.species.begin_batch(&batch.texts);
        data.events.begin_batch(&batch.texts);
        labels.clear();
        labels.extend(batch.parts.chunks_exact(data.species.parts() + data.events.parts()).map(|parts| {
            let (species, event) = parts.split_at(data.species.parts());
            (data.species.number(species, &batch.texts), data.events.number(event, &batch.texts))
        }));
        data.lengths.resize(data.species.count(), Extremes::default());
        self.is_determined.resize(data.species.count(), false);
    }

    #[inline]
    fn merge_run(
        &mut self,
        batch: &Batch,
        run: &Run,
        (species, event): (u32, u32),
        (source, offset): (usize, u64),
    ) {
        let (records, count) =
            (run.records.start as usize..run.records.end as usize, run.records.len() as u32);
        let extremes = &mut self.data.lengths[species as usize];
        if extremes.admits(run.shortest, run.longest) {
            extremes.add(&batch.inches[records.clone()]);
        }
        let tally = &mut self.ledger.tallies[source];
        tally.sum_x += f64::from(count) * run.moments.x;
        tally.sum_y += f64::from(count) * run.moments.y;
        let index = self.table.add(species, event, run);
        if let Some(partitions) = &mut self.table.partitions {
            for at in records.clone() {
                let weight = if run.nondetect { 0.0 } else { batch.weight[at] };
                partitions.push(Waiting { species, event, x: batch.x[at], y: batch.y[at], weight });
            }
        } else if let Some(index) = index.filter(|_| !self.is_determined[species as usize]) {
            self.is_determined[species as usize] =
                self.table.cells[index as usize].moments.has_clear_contrast();
        }
        if run.nondetect || self.options.keep_records || !self.is_determined[species as usize] {
            let kept = &mut self.data.kept;
            for at in records {
                batch.origins.write_id(at, &mut kept.ids);
                let (x, y, weight) = (batch.x[at], batch.y[at], batch.weight[at]);
                kept.records.push(KeptRecord {
                    record: Record { species, event, x, y, weight, nondetect: run.nondetect },
                    inches: batch.inches[at],
                    ppm: batch.ppm[at],
                    source: source as u32,
                    line: offset + u64::from(batch.origins.line(at)),
                    cell: index.unwrap_or_default(),
                    id_end: kept.ids.len(),
                });
            }
        }
    }

    pub fn finish(mut self, monitor: &Monitor) -> Result<Dataset> {
        self.ledger.close(&mut self.data)?;
        if let Some(partitions) = &mut self.table.partitions {
            partitions.sum(&mut self.is_determined, monitor)?;
        }
        self.data.complete(self.table, monitor)
    }
}
