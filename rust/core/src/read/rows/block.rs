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

    /// Calls `each` with the index and the field of each of some rows.
    fn fields(&self, column: usize, rows: Range<usize>, each: impl FnMut(usize, Field<'_>));

    /// Sets `out` to [`as_double`] of each field.
    #[inline(always)]
    fn numbers(&self, column: usize, marks: Marks, out: &mut [f64]) {
        self.fields(
            column,
            0..out.len(),
            #[inline(always)]
            |at, field| out[at] = as_double(field, marks),
        );
    }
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
