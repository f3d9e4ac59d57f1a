//! Single values, as people type them.

pub mod date;
pub mod decimal;
pub mod flag;
pub mod memo;
pub mod number;
pub mod packed;
pub mod text;
pub mod typed;
pub mod unit;
