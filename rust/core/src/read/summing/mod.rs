//! The last step: checked records to sums.

pub mod accumulate;
pub mod batch;
pub mod cell_table;
pub mod extremes;
pub mod ledger;
mod origins;
pub mod partitions;
mod repeats;
pub mod shape;
pub mod staged;
mod tally;
