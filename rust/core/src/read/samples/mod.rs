//! The third step, where a sample spans rows: rows to samples.
//!
//! Each row gives a fragment, and the fragments with one key make a record for each cut. That covers a
//! composite's result repeated for its fish, replicates, long tables, and results and fish in separate tables.

mod combine;
mod store;

use super::checker::fragments::{FragmentChecker, Fragments};
use super::exclusions::Cause;
use super::plan::Plan;
use super::rows::{Field, Piece, Table};
use super::summing::accumulate::Accumulator;
use super::summing::batch::Batch;
use super::summing::shape::Shape;
use crate::{Monitor, Result};
use combine::{Combiner, Outcome};
use store::Store;

const RECORDS_PER_BATCH: usize = 1 << 16;

/// Reads the tables that have these numbers as one set of samples.
pub(crate) fn add(
    sources: &[usize],
    (tables, plans): (&[Table<'_>], &[Plan]),
    shape: &Shape,
    accumulator: &mut Accumulator<'_>,
    monitor: &Monitor,
) -> Result<()> {
    let mut store = Store::new(shape.slots());
    for &source in sources {
        let (table, plan, slots) = (&tables[source], &plans[source], shape.slots_of(&plans[source]));
        let process = |piece: &Piece, (batch, fragments): &mut (Batch, Fragments)| {
            table.visit(piece, &mut FragmentChecker::new(plan, batch, fragments))
        };
        let merge = |_: &Piece, (batch, fragments): &mut (Batch, Fragments), offset| {
            store.add(source, &slots, fragments, &batch.texts, offset);
            accumulator.ledger.count_rows(source, fragments.list.len());
            accumulator.ledger.add_findings(source, batch, offset)
        };
        table.scan(monitor, process, merge).map_err(|error| accumulator.ledger.first_of(error))?;
    }
    let mut batches: Vec<Batch> = plans.iter().map(|_| Batch::default()).collect();
    let (mut combiner, mut texts) = (Combiner::new(plans, sources, shape), store.take_texts());
    let mut flush = |source: usize, batch: &mut Batch, accumulator: &mut Accumulator<'_>| {
        std::mem::swap(&mut batch.texts, &mut texts);
        batch.take_logarithms(plans[source].options.response_unit.per_standard());
        batch.sum_runs();
        let merged = accumulator.merge(source, batch, 0, monitor);
        std::mem::swap(&mut batch.texts, &mut texts);
        batch.clear();
        merged.and_then(|()| monitor.poll())
    };
    for (key, rows) in store.samples() {
        for outcome in combiner.combine(rows, &store) {
            match outcome {
                Outcome::Record { row, parts, measurement } => {
                    let batch = &mut batches[row.source()];
                    batch.push(&parts, row.fragment.line, Field::Text(key.as_bytes()), measurement);
                    if batch.inches.len() == RECORDS_PER_BATCH {
                        flush(row.source(), batch, accumulator)?;
                    }
                }
                Outcome::Noted(row, noted) => accumulator.ledger.note(row.source(), noted, row.fragment.line),
                Outcome::LeftOut { row, column, reason, is_invalid } => {
                    let column = column.map(|column| plans[row.source()].header.names[column].clone());
                    let cause = Cause { source: row.source(), column, reason, is_invalid };
                    accumulator.ledger.exclude(row.fragment.line.into(), key, cause);
                }
            }
        }
    }
    sources.iter().try_for_each(|&source| flush(source, &mut batches[source], accumulator))
}
