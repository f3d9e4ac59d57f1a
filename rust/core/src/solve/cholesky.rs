//! Blocked Cholesky factorisation in place. faer does each block; the loop over blocks is here so that it
//! can be interrupted, and cut into the same tasks for any number of threads.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, ColMut, MatMut, MatRef, Par};

use super::Square;
use super::factor::{Factor, SMALLEST_PIVOT};
use super::matrix::strips;
use super::sparse::{SparseColumns, extend_inverse};
use crate::{Error, Monitor, Result};

/// The most columns that are factored before the others are updated.
const BLOCK: usize = 256;

/// The factor L of a matrix L L′. Its first columns are sparse, and the others make a dense *corner*.
pub(super) struct Cholesky {
    /// The columns before the corner.
    sparse: SparseColumns,
    /// The corner is the lower triangle of this matrix, from `corner_start` on.
    lower: Square,
    /// The first row and column of `lower` that belongs to the corner.
    corner_start: usize,
    /// The number of columns that one task takes.
    strip_width: usize,
}

impl Cholesky {
    /// Factors a matrix whose lower triangle is given. It finds out for itself how many columns are sparse.
    pub fn of(mut matrix: Square, strip_width: usize, monitor: &Monitor) -> Result<Self> {
        let diagonal = matrix.diagonal();
        let sparse = SparseColumns::eliminate(&mut matrix, diagonal.len(), monitor)?;
        let corner_start = sparse.len();
        Self { sparse, lower: matrix, corner_start, strip_width }.factor_corner(&diagonal, monitor)
    }

    /// Completes a factor from its sparse columns and what their elimination left of the other equations.
    pub fn with_corner(
        sparse: SparseColumns,
        corner: Square,
        strip_width: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let diagonal = corner.diagonal();
        Self { sparse, lower: corner, corner_start: 0, strip_width }.factor_corner(&diagonal, monitor)
    }

    /// Factors the corner in place. Its pivots are judged beside `diagonal`, which has one value for each row of
    /// `lower`.
    fn factor_corner(mut self, diagonal: &[f64], monitor: &Monitor) -> Result<Self> {
        let size = self.lower.size;
        let rows_before = self.sparse.len() - self.corner_start;
        for start in (self.corner_start..size).step_by(BLOCK.min(self.strip_width)) {
            let done = 1.0 - ((size - start) as f64 / size as f64).powi(3);
            monitor.report("solving", (1000.0 * done) as u64, 1000)?;
            let remaining = self.lower.view_mut().submatrix_mut(start, start, size - start, size - start);
            factor_block(remaining, self.strip_width, monitor).map_err(|error| match error {
                Error::Singular { unknown } => {
                    Error::Singular { unknown: unknown.map(|row| rows_before + start + row) }
                }
                other => other,
            })?;
        }
        let is_sound = |row: usize| self.lower[(row, row)].powi(2) > SMALLEST_PIVOT * diagonal[row];
        match (self.corner_start..size).find(|&row| !is_sound(row)) {
            Some(row) => Err(Error::Singular { unknown: Some(rows_before + row) }),
            None => Ok(self),
        }
    }

    /// The columns before the corner.
    pub fn sparse(&self) -> &SparseColumns {
        &self.sparse
    }

    fn corner(&self) -> MatRef<'_, f64> {
        self.lower.view().get(self.corner_start.., self.corner_start..)
    }

    /// Gives the corner of the inverse, which depends only on the corner of L, after `margin` rows and columns of zeros.
    pub fn corner_inverse(&self, margin: usize, monitor: &Monitor) -> Result<Square> {
        let corner = self.corner();
        let size = corner.nrows();
        let mut inverse = Square::zeros(margin + size)?;
        let tasks = strips(inverse.view_mut().submatrix_mut(margin, margin, size, size), self.strip_width);
        monitor.map(tasks, |(first, strip)| {
            let mut strip = strip.subrows_mut(first, size - first);
            strip.rb_mut().diagonal_mut().fill(1.0);
            solve_with(corner.submatrix(first, first, size - first, size - first), strip);
            Ok(())
        })?;
        inverse.mirror(margin..margin + size);
        Ok(inverse)
    }
}

/// Factors the first block of columns and updates the rest.
fn factor_block(matrix: MatMut<'_, f64>, strip_width: usize, monitor: &Monitor) -> Result<()> {
    let width = BLOCK.min(strip_width).min(matrix.nrows());
    let (mut corner, _, mut panel, rest) = matrix.split_at_mut(width, width);
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(width, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    cholesky_in_place(corner.rb_mut(), Default::default(), Par::Seq, stack, Default::default())
        .map_err(|LltError::NonPositivePivot { index }| Error::Singular { unknown: Some(index) })?;
    let corner = corner.rb();
    monitor.map(strips(panel.rb_mut().transpose_mut(), strip_width), |(_, strip)| {
        solve_lower_triangular_in_place(corner, strip, Par::Seq);
        Ok(())
    })?;
    let panel = panel.rb();
    monitor.map(strips(rest, strip_width), |(first, strip)| {
        let (width, height) = (strip.ncols(), strip.nrows() - first);
        let (top, bottom) = strip.subrows_mut(first, height).split_at_row_mut(width);
        let (beside, under) = panel.subrows(first, height).split_at_row(width);
        // The product reads this many times, and in place its elements are a whole column apart.
        let across = beside.transpose().to_owned();
        subtract_product(top, BlockStructure::TriangularLower, beside, across.as_ref());
        subtract_product(bottom, BlockStructure::Rectangular, under, across.as_ref());
        Ok(())
    })?;
    Ok(())
}

fn subtract_product(from: MatMut<'_, f64>, part: BlockStructure, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    let whole = BlockStructure::Rectangular;
    triangular::matmul(from, part, Accum::Add, a, whole, b, whole, -1.0, Par::Seq);
}

/// Replaces each column of `right` with the solution of L L′ x = that column.
fn solve_with(lower: MatRef<'_, f64>, mut right: MatMut<'_, f64>) {
    solve_lower_triangular_in_place(lower, right.rb_mut(), Par::Seq);
    solve_upper_triangular_in_place(lower.transpose(), right, Par::Seq);
}

impl Factor for Cholesky {
    fn solve(&self, right: &mut [f64]) {
        self.sparse.forward(right);
        solve_with(self.corner(), ColMut::from_slice_mut(&mut right[self.sparse.len()..]).as_mat_mut());
        self.sparse.backward(right);
    }

    fn inverse(&self, monitor: &Monitor) -> Result<Square> {
        let mut inverse = self.corner_inverse(self.sparse.len(), monitor)?;
        for column in (0..self.sparse.len()).rev() {
            monitor.poll()?;
            let (pivot, entries) = self.sparse.column(column);
            extend_inverse(&mut inverse, column, pivot, entries.iter().copied());
        }
        Ok(inverse)
    }
}
