//! Reading: from files, workbooks and in-memory columns to [`Sums`].
//!
//! 1. `rows` turns bytes into tables of rows.
//! 2. `plan` says from a table's header and values which column plays which role, with what `portal` knows.
//!    By that plan `checker` reads each row, in parallel pieces.
//! 3. `samples` joins rows, where a sample spans several.
//! 4. `summing` merges the records, in order, into sums.

mod checker;
mod dataset;
mod exclusions;
mod findings;
mod labels;
mod notices;
mod options;
mod plan;
mod planning;
mod portal;
mod rows;
mod samples;
mod summing;
mod value;

pub use dataset::{Dataset, Kept, KeptRecord};
pub use exclusions::{Cause, Exclusion, Exclusions};
pub use findings::{SourceReport, all_at_once};
pub use labels::{Labels, distinct, label_key};
pub use options::{Conditions, DateOrder, DecimalMark, Options, Role, Sheet, Unit};
pub use plan::could_be_used;
pub use rows::arrow::chunk as arrow_chunk;
pub use rows::grid::Values;
pub use rows::memory::{Chunk, Column, Columns, single};
pub use rows::source::{Content, Source};
pub use rows::text::parameters::{Entry, read_parameters, read_sigma};
pub use summing::extremes::Extremes;
pub use value::unit::Basis;

#[cfg(doc)]
use crate::sums::Sums;
use crate::{Monitor, Result};
use planning::Planned;
use summing::accumulate::Accumulator;
use summing::ledger::Ledger;

/// Reads the sources as one data set.
pub fn read(sources: &[Source], options: &Options, monitor: &Monitor) -> Result<Dataset> {
    let (mut tables, mut inputs) = (Vec::new(), Vec::new());
    for (input, source) in sources.iter().enumerate() {
        tables.extend(rows::open(source, options, monitor)?);
        inputs.resize(tables.len(), input);
    }
    let Planned { plans, sampled, shape, questions } = planning::plan(&tables, options, monitor)?;
    let reports = tables
        .iter()
        .zip(inputs)
        .zip(&plans)
        .map(|((table, input), plan)| SourceReport::of(table, input, plan))
        .collect();
    if let Some(error) = all_at_once(questions.clone()) {
        return if options.survey {
            Ok(Dataset { sources: reports, questions, ..Dataset::default() })
        } else {
            Err(error)
        };
    }
    tables.iter_mut().zip(&plans).try_for_each(|(table, plan)| plan.prepare(table))?;
    let mut accumulator = Accumulator::new(options, &shape, Ledger::new(options, &plans, reports));
    for (source, table) in tables.iter().enumerate().filter(|(source, _)| !sampled.contains(source)) {
        accumulator.add(source, table, monitor)?;
    }
    if !sampled.is_empty() {
        samples::add(&sampled, (&tables, &plans), &shape, &mut accumulator, monitor)?;
    }
    accumulator.finish(monitor)
}
