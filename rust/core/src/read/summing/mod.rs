//! The last step: checked records to sums.

pub mod accumulate;
pub mod batch;
pub mod cell_table;
mod tally;
