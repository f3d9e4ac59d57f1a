//! Capó's (1944) method: the inverse as cofactors over the determinant, by Laplace's expansion.
//!
//! A set of rows is a bit mask. Its minor with the first columns, and its minor with the last, are each
//! computed once from the minors one smaller, and shared by every cofactor that needs them.

use super::Square;
use super::factor::{Factor, SMALLEST_PIVOT};
use crate::{Error, Monitor, Result};

/// Time and memory double with each unknown.
const MOST_UNKNOWNS: usize = 20;
/// Determinants cancel badly when equations are nearly dependent, so the inverse is multiplied back.
const LARGEST_RESIDUAL: f64 = 1e-7;

pub(super) fn check_size(size: usize) -> Result<()> {
    if size <= MOST_UNKNOWNS {
        return Ok(());
    }
    Err(Error::Fit(format!(
        "Capó's method is limited to {MOST_UNKNOWNS} unknowns, because its work doubles with each, and this \
         system has {size}. Use the solver \"cholesky\" or \"gauss\""
    )))
}

/// A matrix with the inverse that its cofactors give.
pub(super) struct Cofactors {
    matrix: Square,
    inverse: Square,
}

/// Yields the rows that are in a set, in ascending order.
fn rows_of(mut set: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let row = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(row)
    })
}

fn sign(exponent: usize) -> f64 {
    if exponent.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// Returns the minor of every set of rows. `expand` gives, for an order, the column to expand along and its
/// position within the minor.
fn minors(matrix: &Square, expand: impl Fn(usize) -> (usize, usize)) -> Vec<f64> {
    let mut minors = vec![1.0; 1 << matrix.size];
    for set in 1..minors.len() {
        let (column, position) = expand(set.count_ones() as usize);
        let term = |(rank, row)| sign(rank + position) * matrix[(row, column)] * minors[set ^ (1 << row)];
        minors[set] = rows_of(set).enumerate().map(term).sum();
    }
    minors
}

fn inverse_by_cofactors(matrix: &Square) -> Square {
    let size = matrix.size;
    let all = (1 << matrix.size) - 1;
    let leading = minors(matrix, |order| (order - 1, order - 1));
    let trailing = minors(matrix, |order| (size - order, 0));
    let mut inverse = Square { size, values: vec![0.0; size * size] };
    // The cofactor of (row, column) sums over the ways to give `column` other rows to the columns before.
    for (before, minor) in leading.iter().enumerate().take(all) {
        let column = before.count_ones() as usize;
        let others = all ^ before;
        let crossings: usize = rows_of(before).enumerate().map(|(rank, row)| row - rank).sum();
        for (rank, row) in rows_of(others).enumerate() {
            inverse[(column, row)] += sign(crossings + rank) * minor * trailing[others ^ (1 << row)];
        }
    }
    inverse.values.iter_mut().for_each(|cofactor| *cofactor /= leading[all]);
    inverse
}

fn matrix_times_vector(matrix: &Square, vector: &[f64]) -> Vec<f64> {
    (0..matrix.size).map(|row| vector.iter().enumerate().map(|(k, v)| matrix[(row, k)] * v).sum()).collect()
}

/// Returns D A D, where D has `scale` on its diagonal.
fn rescaled(mut matrix: Square, scale: &[f64]) -> Square {
    for (index, value) in matrix.values.iter_mut().enumerate() {
        *value *= scale[index % scale.len()] * scale[index / scale.len()];
    }
    matrix
}

impl Cofactors {
    pub fn of(mut matrix: Square) -> Result<Self> {
        let size = matrix.size;
        matrix.mirror(0..size);
        // Scaling the diagonal to one keeps the determinants from overflowing.
        let scale: Vec<f64> = matrix.diagonal().iter().map(|d| d.sqrt().recip()).collect();
        let unit = rescaled(matrix.clone(), &scale);
        let inverse = inverse_by_cofactors(&unit);
        for column in 0..size {
            let mut product = matrix_times_vector(&unit, &inverse.values[column * size..][..size]);
            product[column] -= 1.0;
            let is_bounded = inverse[(column, column)].abs() * SMALLEST_PIVOT < 1.0;
            if !(is_bounded && product.iter().all(|residual| residual.abs() <= LARGEST_RESIDUAL)) {
                return Err(Error::Singular { unknown: None });
            }
        }
        Ok(Self { matrix, inverse: rescaled(inverse, &scale) })
    }
}

impl Factor for Cofactors {
    fn solve(&self, right: &mut [f64]) {
        // One round of refinement makes up the digits that multiplying by an inverse loses.
        let first = matrix_times_vector(&self.inverse, right);
        let residual: Vec<f64> =
            right.iter().zip(matrix_times_vector(&self.matrix, &first)).map(|(b, ax)| b - ax).collect();
        for (row, correction) in matrix_times_vector(&self.inverse, &residual).into_iter().enumerate() {
            right[row] = first[row] + correction;
        }
    }

    fn inverse(&self, _: &Monitor) -> Result<Square> {
        let mut inverse = self.inverse.clone();
        inverse.mirror(0..inverse.size);
        Ok(inverse)
    }
}
