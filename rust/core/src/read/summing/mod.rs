//! The last step: checked records to sums.

pub mod accumulate;
pub mod batch;
pub mod cell_table;
pub mod extremes;
pub mod ledger;
pub mod partitions;
mod repeats;
pub mod shape;
mod tally;
