//! The leading columns of a Cholesky factor, while they have few entries.
//!
//! Most species share events with a handful of others, so with the rare ones first little is left for dense blocks.

use super::Square;
use super::factor::SMALLEST_PIVOT;
use crate::math::add_row;
use crate::{Error, Monitor, Result};

/// A column with more entries than this, or fuller than one in three, goes faster in a dense block.
const MOST_ENTRIES: usize = 200;

pub(super) fn is_sparse(entries: usize, rows: usize) -> bool {
    entries <= MOST_ENTRIES.min(rows / 3)
}

/// The root of what elimination has left of an unknown's element on the diagonal, unless that is rounding error.
pub(super) fn sound_pivot(left: f64, diagonal: f64, unknown: usize) -> Result<f64> {
    let pivot = left.sqrt();
    let is_sound = pivot.is_normal() && pivot * pivot > SMALLEST_PIVOT * diagonal;
    is_sound.then_some(pivot).ok_or(Error::Singular { unknown: Some(unknown) })
}

/// Adds one column to a symmetric inverse Z whose later rows and columns are known, by Takahashi's recurrence.
///
/// The factor L has `pivot` on that column's diagonal and `entries` under it. From L′Z = L⁻¹, which is zero above its
/// diagonal, Z[i, column] = (δ / pivot − Σ L[row, column] Z[i, row]) / pivot, where δ is 1 on the diagonal and 0 under
/// it. The column must hold zeros at the start.
pub(super) fn extend_inverse(
    inverse: &mut Square,
    column: usize,
    pivot: f64,
    entries: impl Iterator<Item = (usize, f64)> + Clone,
) {
    let size = inverse.size;
    let (new, later) = inverse.values[column * size..].split_at_mut(size);
    let multipliers = entries.map(|(row, value)| (row, value / pivot));
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (row, multiplier) in multipliers.clone() {
                let known = &later[(row - column - 1) * size..][column + 1..size];
                add_row(&mut new[column + 1..], -multiplier, known);
            }
        },
    );
    new[column] = pivot.powi(-2) - multipliers.map(|(row, multiplier)| multiplier * new[row]).sum::<f64>();
    for (other, &value) in later.chunks_exact_mut(size).zip(&new[column + 1..]) {
        other[column] = value;
    }
}

/// The first columns of a Cholesky factor.
#[derive(Debug, Default)]
pub(super) struct SparseColumns {
    /// Each column's element on the diagonal, and where its entries end.
    pivots: Vec<(f64, usize)>,
    /// The rows and values under the diagonal.
    entries: Vec<(usize, f64)>,
}

impl SparseColumns {
    /// Takes up to `most` columns out of a lower triangle, and leaves what remains to be factored in the others.
    pub fn eliminate(matrix: &mut Square, most: usize, monitor: &Monitor) -> Result<Self> {
        let size = matrix.size;
        let diagonal = matrix.diagonal();
        let mut columns = Self::default();
        let mut entries = Vec::new();
        for column in 0..most {
            if column.is_multiple_of(16) {
                monitor.poll()?;
            }
            matrix.entries_below(column, &mut entries);
            if !is_sparse(entries.len(), size - column) {
                break;
            }
            let pivot = sound_pivot(matrix[(column, column)], diagonal[column], column)?;
            entries.iter_mut().for_each(|(_, value)| *value /= pivot);
            for (index, &(target, factor)) in entries.iter().enumerate() {
                let target = &mut matrix.values[target * size..][..size];
                for &(row, value) in &entries[index..] {
                    target[row] -= value * factor;
                }
            }
            columns.push(pivot, entries.iter().copied());
        }
        Ok(columns)
    }

    /// Appends a column, from its element on the diagonal and the rows and values under that.
    pub fn push(&mut self, pivot: f64, entries: impl Iterator<Item = (usize, f64)>) {
        self.entries.extend(entries);
        self.pivots.push((pivot, self.entries.len()));
    }

    pub fn len(&self) -> usize {
        self.pivots.len()
    }

    /// A column's pivot and its entries.
    pub fn column(&self, column: usize) -> (f64, &[(usize, f64)]) {
        let start = column.checked_sub(1).map_or(0, |before| self.pivots[before].1);
        let (pivot, end) = self.pivots[column];
        (pivot, &self.entries[start..end])
    }

    /// Leaves the right-hand side of the remaining equations in the other rows.
    pub fn forward(&self, right: &mut [f64]) {
        for column in 0..self.len() {
            let (pivot, entries) = self.column(column);
            right[column] /= pivot;
            entries.iter().for_each(|&(row, value)| right[row] -= value * right[column]);
        }
    }

    /// After [`Self::forward`], and with the solution in the other rows, completes it.
    pub fn backward(&self, solution: &mut [f64]) {
        for column in (0..self.len()).rev() {
            let (pivot, entries) = self.column(column);
            let known: f64 = entries.iter().map(|&(row, value)| value * solution[row]).sum();
            solution[column] = (solution[column] - known) / pivot;
        }
    }
}
