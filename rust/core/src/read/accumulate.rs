//! Merging batches, in the order of the input, into one data set.

use std::ops::Range;

use super::batch::{Batch, Run};
use super::cell_table::CellTable;
use super::checker::Checker;
use super::dataset::{Dataset, KeptRecord};
use super::findings::{self, Exclusion, Notice, Notices, SourceReport};
use super::labels::{Labels, label_key};
use super::options::Options;
use super::plan::Plan;
use super::row::Row;
use crate::error::option;
use crate::sums::Record;
use crate::{Error, Monitor, Result};

const ROWS_PER_PIECE: usize = 4096;

/// Growing by doubling would copy the list and hold it twice. Room that is never used costs nothing, so
/// this asks at once for what the whole source looks like needing.
fn reserve<T>(list: &mut Vec<T>, more: usize, times: usize) {
    if list.capacity() < list.len() + more {
        let _ = list.try_reserve((list.len() * 3 / 2).saturating_mul(times).min(1 << 26));
    }
}

/// What is tallied for the source being read.
#[derive(Default)]
struct Tally {
    line_offset: u64,
    records: u64,
    sum_x: f64,
    sum_y: f64,
    notices: Notices,
    uniform: Vec<Vec<(u64, String)>>,
}

pub(super) struct Accumulator<'a> {
    pub options: &'a Options,
    data: Dataset,
    table: CellTable,
    /// Whether a species has two detected lengths in one cell. All its detects are then sure to be used.
    is_determined: Vec<bool>,
    tally: Tally,
    cells_of_runs: Vec<u32>,
}

impl<'a> Accumulator<'a> {
    pub fn new(options: &'a Options) -> Self {
        let (data, table, tally) = Default::default();
        Self { options, data, table, is_determined: Vec::new(), tally, cells_of_runs: Vec::new() }
    }

    /// Reads one source. `take` hands out its pieces and `check` puts the rows of one through the checker.
    /// Lines are counted from after `line_offset`.
    pub fn add<Piece: Default + Send>(
        &mut self,
        plan: &Plan,
        (line_offset, pieces): (u64, usize),
        mut take: impl FnMut(&mut Piece) -> Result<bool> + Send,
        check: impl Fn(&Piece, &mut Checker<'_>) + Sync,
        monitor: &Monitor,
    ) -> Result<()> {
        self.begin(plan, line_offset)?;
        let per_ppm = self.options.response_unit.per_standard();
        let process = |(piece, batch): &mut (Piece, Batch)| {
            check(piece, &mut Checker::new(plan, batch));
            batch.reduce(per_ppm);
        };
        let mut merged = 0;
        let merge = |(_, batch): &mut (Piece, Batch)| {
            // The whole source, as a multiple of what has been merged of it.
            let ahead = if merged == 0 || pieces == usize::MAX { 0 } else { pieces.div_ceil(merged) };
            merged += 1;
            reserve(&mut self.table.cells, batch.runs.len(), ahead);
            reserve(&mut self.data.kept.records, batch.x.len(), ahead);
            self.merge(plan, batch)
        };
        monitor.pipeline(pieces, |(piece, _)| take(piece), process, merge)?;
        self.end(plan)
    }

    /// Reads a source whose rows can be had by index, each with its line.
    pub fn add_rows<R: Row>(
        &mut self,
        plan: &Plan,
        rows: Range<usize>,
        row_at: impl Fn(usize) -> (u64, R) + Sync,
        monitor: &Monitor,
    ) -> Result<()> {
        let mut starts = rows.clone().step_by(ROWS_PER_PIECE);
        let pieces = starts.len();
        let take = |piece: &mut Range<usize>| {
            let Some(start) = starts.next() else { return Ok(false) };
            *piece = start..rows.end.min(start + ROWS_PER_PIECE);
            monitor.report("reading", start as u64, rows.end as u64).map(|()| true)
        };
        let check = |piece: &Range<usize>, checker: &mut Checker<'_>| {
            piece.clone().map(&row_at).for_each(|(line, row)| checker.check(line as u32, &row));
        };
        self.add(plan, (0, pieces), take, check, monitor)
    }

    fn begin(&mut self, plan: &Plan, line_offset: u64) -> Result<()> {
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
            return Err(Error::in_file(&plan.file, message));
        }
        self.tally = Tally { line_offset, uniform: vec![Vec::new(); plan.uniform.len()], ..Tally::default() };
        Ok(())
    }

    fn merge(&mut self, plan: &Plan, batch: &mut Batch) -> Result<()> {
        self.find_cells(plan, batch);
        let cells = std::mem::take(&mut self.cells_of_runs);
        // A tight loop first, in which the processor fetches many scattered cells at once.
        for (run, &cell) in batch.runs.iter().zip(&cells) {
            let cell = &mut self.table.cells[cell as usize];
            cell.records += run.records.len() as u32;
            cell.nondetects += run.records.len() as u32 * u32::from(run.nondetect);
        }
        batch.runs.iter().zip(&cells).for_each(|(run, &cell)| self.merge_run(batch, run, cell));
        self.cells_of_runs = cells;

        let (tally, source) = (&mut self.tally, self.data.sources.len());
        let offset = tally.line_offset;
        tally.line_offset += batch.lines;
        tally.records += batch.x.len() as u64;
        tally.notices.merge(&batch.notices, offset);
        for (seen, in_batch) in tally.uniform.iter_mut().zip(&mut batch.uniform) {
            for (line, value) in in_batch.drain(..) {
                let is_new = seen.iter().all(|(_, other)| label_key(other) != label_key(&value));
                seen.extend((is_new && seen.len() < 2).then_some((line + offset, value)));
            }
        }
        let has_invalid = batch.excluded.iter().any(|exclusion| exclusion.is_invalid);
        self.data.excluded.extend(batch.excluded.drain(..).map(|e| Exclusion {
            source,
            line: e.line + offset,
            ..e
        }));
        if has_invalid || batch.fatal.is_some() {
            self.check_invalid(plan, if batch.fatal.is_some() { 0 } else { findings::SHOWN })?;
        }
        if self.data.sources.iter().map(|source| source.records).sum::<u64>() + self.tally.records
            > u32::MAX.into()
        {
            return Err(Error::in_file(&plan.file, "there are more than the limit of 4 billion records"));
        }
        batch
            .fatal
            .take()
            .map_or(Ok(()), |(line, message)| Err(Error::on_line(&plan.file, Some(line + offset), message)))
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
    fn merge_run(&mut self, batch: &Batch, run: &Run, index: u32) {
        let (cell, count) = (&mut self.table.cells[index as usize], run.records.len() as u32);
        let (species, event) = (cell.species, cell.event);
        let [shortest, longest] = &mut self.data.lengths[species as usize];
        *shortest = if run.shortest < *shortest { run.shortest } else { *shortest };
        *longest = if run.longest > *longest { run.longest } else { *longest };
        self.tally.sum_x += f64::from(count) * run.moments.x;
        self.tally.sum_y += f64::from(count) * run.moments.y;
        if !run.nondetect {
            cell.moments.merge(&run.moments);
            self.is_determined[species as usize] |= cell.moments.has_two_lengths();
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
                    source: self.data.sources.len() as u32,
                    line: self.tally.line_offset + u64::from(batch.origins[at].line),
                    cell: index,
                    id_end: kept.ids.len(),
                });
            }
        }
    }

    /// Fails if there are more than `tolerated` records that may not be left out.
    fn check_invalid(&self, plan: &Plan, tolerated: usize) -> Result<()> {
        if self.options.skip_invalid {
            return Ok(());
        }
        // Every case must get its prediction, so there a missing value is wrong too.
        let invalid: Vec<_> =
            self.data.excluded.iter().filter(|e| e.is_invalid || self.options.cases).collect();
        match invalid.len() > tolerated {
            true => Err(findings::invalid_values(&plan.file, &invalid, !self.options.cases)),
            false => Ok(()),
        }
    }

    fn end(&mut self, plan: &Plan) -> Result<()> {
        let (tally, mut warnings, mut objections) = (&self.tally, plan.warnings.clone(), Vec::new());
        for (uniform, seen) in plan.uniform.iter().zip(&tally.uniform) {
            let [(_, first), (line, second)] = &seen[..] else { continue };
            let name = &plan.header.names[uniform.column];
            let mixes = format!("the column {name:?} holds both {first:?} and {second:?}");
            if uniform.is_analyte {
                let remedy = format!("where={{{name:?}: \"VALUE\"}} (--where \"{name}=VALUE\")");
                objections.push(Error::on_line(
                    &plan.file,
                    Some(*line),
                    format!("{mixes}. Select mercury with {remedy}"),
                ));
            } else {
                warnings.push(format!(
                    "{mixes}, and they share one slope; to tell them apart, set {}",
                    option("cut", name)
                ));
            }
        }
        if objections.is_empty() {
            self.check_invalid(plan, 0)?;
        }
        let source = self.data.sources.len();
        let not_selected = tally.notices.count(Notice::NotSelected);
        if tally.records > 0 {
            let typical = |sum: f64| (sum / tally.records as f64).exp_m1();
            let ppm = typical(tally.sum_y) / self.options.response_unit.per_standard();
            objections.extend(findings::check_assumed_units(plan, typical(tally.sum_x), ppm, &mut warnings));
        } else if not_selected == 0 && self.data.excluded.last().is_none_or(|last| last.source != source) {
            return Err(Error::in_file(&plan.file, "there are no records, only a header. Check the export"));
        }
        if !self.options.survey && !objections.is_empty() {
            return Err(objections.swap_remove(0));
        }
        self.data.objections.extend(objections);
        warnings.extend(tally.notices.warnings());
        self.data.warnings.extend(warnings.into_iter().map(|warning| format!("{}: {warning}", plan.file)));
        self.data.sources.push(SourceReport::of(plan, tally.records, &tally.notices));
        Ok(())
    }

    pub fn finish(self, monitor: &Monitor) -> Result<Dataset> {
        self.data.complete(self.table, monitor)
    }
}
