//! Rows on consecutive lines, which can be gone through one column at a time.

use std::ops::Range;

use super::{Field, Row};
use crate::read::value::number::{self, Marks, Number};

/// So many rows, and what is made of them, fit the fastest cache.
pub(crate) const BLOCK_ROWS: usize = 256;

pub(crate) trait Block {
    /// At most [`BLOCK_ROWS`] of them.
    fn lines(&self) -> Range<u32>;

    fn row(&self, index: usize) -> impl Row;

    /// Sets `out`, which is as long as the block, to the fields of a column.
    fn fields<'a>(&'a self, column: usize, out: &mut [Field<'a>]);

    /// Likewise to [`as_double`] of each.
    fn numbers(&self, column: usize, marks: Marks, out: &mut [f64]);
}

/// The number; zero if there is none, and NaN for any other text.
#[inline(always)]
pub(super) fn as_double(field: Field<'_>, marks: Marks) -> f64 {
    match number::parse(field, marks) {
        Number::Value(value) => value,
        Number::Missing => 0.0,
        _ => f64::NAN,
    }
}
