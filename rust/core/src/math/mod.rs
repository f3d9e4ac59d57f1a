//! Special functions.

pub mod log;
pub mod normal;
pub mod student;
