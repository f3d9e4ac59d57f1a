//! Rows on consecutive lines, which can be gone through one column at a time.

use std::ops::Range;

use super::{Field, Row, Visitor};
use crate::read::value::number::{self, Marks, Number};

/// So many rows, and what is made of them, fit the fastest cache.
pub(crate) const BLOCK_ROWS: usize = 256;

pub(crate) trait Block {
    /// At most [`BLOCK_ROWS`] of them.
    fn lines(&self) -> Range<u32>;

    fn row(&self, index: usize) -> impl Row;

    /// Hands a row to the visitor, unless it is a blank line of a text.
    fn visit(&self, index: usize, visitor: &mut impl Visitor);

    /// Sets `out`, which is as long as the block, to the fields of a column.
    fn fields<'a>(&'a self, column: usize, out: &mut [Field<'a>]);

    /// Sets `is_new` for each row but the first whose field is not that of the row before, and perhaps for others.
    fn mark_changes(&self, column: usize, is_new: &mut [bool]);

    /// Sets `out` to [`as_double`] of each field.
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

#[inline(always)]
pub(crate) fn mark_changes<T>(values: &[T], is_new: &mut [bool], differ: impl Fn(&T, &T) -> bool) {
    for ((is_new, value), before) in is_new[1..].iter_mut().zip(&values[1..]).zip(values) {
        *is_new |= differ(value, before);
    }
}
