//! Single values, as people type them.

pub mod date;
pub mod decimal;
pub mod field;
pub mod memo;
pub mod number;
pub mod packed;
pub mod text;
pub mod typed;
