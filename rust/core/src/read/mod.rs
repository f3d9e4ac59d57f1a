//! Reading: from files, workbooks and in-memory columns to [`Sums`].
//!
//! 1. `rows` turns bytes into tables of rows.
//! 2. `plan` says from a table's header and values which column plays which role.
//! 3. `checker` turns a piece of rows into a batch of records, in parallel with other pieces.
//! 4. `summing` merges the batches, in order, into sums.

mod checker;
mod dataset;
mod exclusions;
mod findings;
mod labels;
mod notices;
mod options;
mod plan;
mod rows;
mod summing;
mod value;

pub use dataset::{Dataset, Kept, KeptRecord};
pub use exclusions::{Cause, Exclusion, Exclusions};
pub use findings::SourceReport;
pub use labels::{Labels, distinct, label_key};
pub use options::{DateOrder, DecimalMark, Options, Role, Sheet, Unit};
pub use plan::could_be_used;
pub use rows::grid::Values;
pub use rows::memory::{Column, Columns};
pub use rows::source::{Content, Source};
pub use rows::text::parameters::{Entry, read_parameters, read_sigma};
pub use value::unit::Basis;

#[cfg(doc)]
use crate::sums::Sums;
use crate::{Error, Monitor, Result};
use plan::Plan;
use summing::accumulate::Accumulator;

/// Reads the sources as one data set.
pub fn read(sources: &[Source], options: &Options, monitor: &Monitor) -> Result<Dataset> {
    let (mut planned, mut questions) = (Vec::new(), Vec::new());
    for source in sources {
        for mut table in rows::open(source, options, monitor)? {
            let plan = Plan::new(&table, options, monitor)?;
            if plan.questions.is_empty() {
                plan.prepare(&mut table, options)?;
            }
            let asked =
                plan.questions.iter().chain(table.warnings.iter().filter(|_| !plan.questions.is_empty()));
            questions.extend(asked.map(|question| Error::on_line(&table.file, table.header_line, question)));
            planned.push((table, plan));
        }
    }
    if let Some(error) = findings::all_at_once(questions) {
        return Err(error);
    }
    let basis = planned.iter().map(|(_, plan)| plan.bases.fitted).min().unwrap_or_default();
    let mut accumulator = Accumulator::new(options);
    for (table, mut plan) in planned {
        plan.bases.fitted = basis;
        accumulator.add(&table, &plan, monitor)?;
    }
    accumulator.finish(monitor)
}
