//! Adding the tables whose samples span rows.

use super::accumulate::Accumulator;
use super::job::Input;
use crate::read::records::batch::Batch;
use crate::read::records::exclusions::Cause;
use crate::read::rows::table::Piece;
use crate::read::samples::combine::{Combiner, Outcome};
use crate::read::samples::fragments::{FragmentChecker, Fragments};
use crate::read::samples::store::Store;
use crate::read::value::field::Field;
use crate::{Monitor, Result};

const RECORDS_PER_BATCH: usize = 1 << 16;

/// Reads the tables that have these numbers as one set of samples.
pub fn add(
    sources: &[usize],
    inputs: &[Input],
    accumulator: &mut Accumulator<'_>,
    monitor: &Monitor,
) -> Result<()> {
    let job = accumulator.job;
    let mut store = Store::new(&job.labels);
    for &source in sources {
        let Input { table, recipe, .. } = &inputs[source];
        let process = |piece: &Piece, (batch, fragments): &mut (Batch, Fragments)| {
            table.visit(piece, &mut FragmentChecker::new(recipe, batch, fragments))
        };
        let merge = |_: &Piece, (batch, fragments): &mut (Batch, Fragments), offset| {
            store.add(source, &recipe.labels, fragments, &batch.texts, offset);
            accumulator.ledger.tallies[source].sample_rows += fragments.list.len() as u64;
            accumulator.add_findings(source, batch, offset)
        };
        table.scan(monitor, process, merge)?;
    }
    let (recipes, mut batches): (Vec<_>, Vec<_>) =
        inputs.iter().map(|input| (&input.recipe, Batch::default())).unzip();
    let mut combiner = Combiner::new(&recipes, sources, &job.labels);
    let mut texts = store.take_texts();
    let mut flush = |source: usize, batch: &mut Batch, accumulator: &mut Accumulator<'_>| {
        std::mem::swap(&mut batch.texts, &mut texts);
        batch.take_logarithms(job.per_ppm);
        batch.sum_runs();
        let merged = accumulator.merge(source, batch, 0, monitor);
        std::mem::swap(&mut batch.texts, &mut texts);
        batch.clear();
        merged.and_then(|()| monitor.poll())
    };
    for (key, rows) in store.samples() {
        for outcome in combiner.combine(rows, &store) {
            let ledger = &mut accumulator.ledger;
            let id = Field::Text(key.as_bytes());
            match outcome {
                Outcome::Record { row, parts, measurement } => {
                    let batch = &mut batches[row.source()];
                    batch.push(&parts, row.fragment.line, id, measurement);
                    if batch.inches.len() == RECORDS_PER_BATCH {
                        flush(row.source(), batch, accumulator)?;
                    }
                }
                Outcome::Notices(row, noted) => {
                    ledger.tallies[row.source()].notices.add_all(noted, row.fragment.line)
                }
                Outcome::LeftOut { row, column, reason } => {
                    let id = id.shown();
                    let cause = Cause { source: row.source(), column, reason };
                    ledger.excluded.push(row.fragment.line.into(), &id, &id, cause);
                }
            }
        }
    }
    sources.iter().try_for_each(|&source| flush(source, &mut batches[source], accumulator))
}
