//! Single values, as people type them.

pub mod date;
pub mod flag;
pub mod number;
pub mod text;
pub mod unit;
