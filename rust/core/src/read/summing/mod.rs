//! The last step: checked records to sums.

mod accumulate;
mod cell_table;
pub mod dataset;
pub mod extremes;
pub mod job;
mod joined;
mod ledger;
mod partitions;

use crate::{Error, Monitor, Result};
use accumulate::Accumulator;
use dataset::Dataset;
use job::{Input, Job};

/// Reads the tables as one data set. If a fault in them stops that, the data set has it, with what came before.
pub fn read(inputs: &[Input], job: &Job, monitor: &Monitor) -> Result<Dataset> {
    let mut accumulator = Accumulator::new(inputs, job);
    let (joined, whole): (Vec<_>, Vec<_>) =
        (0..inputs.len()).partition(|&at| inputs[at].recipe.joining.is_some());
    let outcome = whole.into_iter().try_for_each(|source| accumulator.add(source, monitor));
    match outcome.and_then(|()| joined::add(&joined, inputs, &mut accumulator, monitor)) {
        Ok(()) => accumulator.finish(monitor),
        Err(error @ Error::Data { .. }) => Ok(accumulator.abandon(error)),
        Err(error) => Err(error),
    }
}
