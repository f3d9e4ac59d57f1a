//! Measuring a table, with no idea of what it is about.
//!
//! A small table is held whole. A large one gives a sample from fixed places, and a census of the columns
//! that are asked for, so that a code which first shows on the last line is seen.

mod census;
pub mod coded;
pub mod numbers;
pub mod queries;
pub mod survey;
