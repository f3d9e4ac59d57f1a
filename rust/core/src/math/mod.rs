//! Special functions, and the one step that eliminations share.

pub mod log;
pub mod normal;
pub mod student;

use std::ops::{AddAssign, Mul};

/// Adds a multiple of one row to another, as far as the shorter goes.
#[inline(always)]
pub(crate) fn add_row<T: Copy + AddAssign + Mul<Output = T>>(sum: &mut [T], factor: T, row: &[T]) {
    for (sum, &value) in sum.iter_mut().zip(row) {
        *sum += factor * value;
    }
}
