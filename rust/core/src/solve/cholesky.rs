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
use super::sparse::SparseColumns;
use crate::{Error, Monitor, Result};

const BLOCK: usize = 256;

pub(super) struct Cholesky {
    /// The first columns of L, in A = L L′.
    sparse: SparseColumns,
    /// The others, in the lower triangle.
    lower: Square,
    /// The columns that one task takes.
    width: usize,
}

impl Cholesky {
    pub fn of(mut matrix: Square, width: usize, monitor: &Monitor) -> Result<Self> {
        let (size, diagonal) = (matrix.size, matrix.diagonal());
        let sparse = SparseColumns::eliminate(&mut matrix, size, monitor)?;
        for start in (sparse.len()..size).step_by(BLOCK.min(width)) {
            let done = 1.0 - ((size - start) as f64 / size as f64).powi(3);
            monitor.report("solving", (1000.0 * done) as u64, 1000)?;
            factor_block(
                matrix.view_mut().submatrix_mut(start, start, size - start, size - start),
                width,
                monitor,
            )
            .map_err(|error| match error {
                Error::Singular { unknown } => Error::Singular { unknown: unknown.map(|row| start + row) },
                other => other,
            })?;
        }
        let is_sound = |row: &usize| matrix[(*row, *row)].powi(2) > SMALLEST_PIVOT * diagonal[*row];
        match (sparse.len()..size).find(|row| !is_sound(row)) {
            Some(row) => Err(Error::Singular { unknown: Some(row) }),
            None => Ok(Self { lower: matrix, sparse, width }),
        }
    }

    /// For `N` right-hand sides, which are its columns.
    pub fn solve_rows<const N: usize>(&self, rows: &mut [[f64; N]]) {
        let size = rows.len();
        let mut columns: Vec<_> = (0..N).flat_map(|at| rows.iter().map(move |row| row[at])).collect();
        columns.chunks_mut(size.max(1)).for_each(|column| self.sparse.forward(column));
        solve_with(
            self.corner(),
            MatMut::from_column_major_slice_mut(&mut columns, size, N).get_mut(self.sparse.len().., ..),
        );
        for (at, column) in columns.chunks_mut(size.max(1)).enumerate() {
            self.sparse.backward(column);
            rows.iter_mut().zip(column).for_each(|(row, value)| row[at] = *value);
        }
    }

    fn corner(&self) -> MatRef<'_, f64> {
        self.lower.view().get(self.sparse.len().., self.sparse.len()..)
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
        let (size, sparse) = (self.lower.size, self.sparse.len());
        let dense = size - sparse;
        let mut inverse = Square::zeros(size)?;
        // A trailing block of the inverse depends only on the same block of L.
        let corner = self.corner();
        monitor.map(
            strips(inverse.view_mut().submatrix_mut(sparse, sparse, dense, dense), self.width),
            |(first, strip)| {
                let mut strip = strip.subrows_mut(first, dense - first);
                strip.rb_mut().diagonal_mut().fill(1.0);
                solve_with(corner.submatrix(first, first, dense - first, dense - first), strip);
                Ok(())
            },
        )?;
        inverse.mirror(sparse..size);
        let mut entries = Vec::new();
        // Each column before it is a combination of the few later ones that L names (Takahashi's recurrence).
        for column in (0..sparse).rev() {
            monitor.poll()?;
            let (pivot, below) = self.sparse.column(column);
            let (own, later) = inverse.values[column * size..].split_at_mut(size);
            entries.clear();
            entries.extend(below.iter().map(|&(row, value)| (row, value / pivot)));
            for &(row, factor) in &entries {
                let other = &later[(row - column - 1) * size..][column + 1..size];
                own[column + 1..].iter_mut().zip(other).for_each(|(own, other)| *own -= factor * other);
            }
            own[column] =
                pivot.powi(-2) - entries.iter().map(|&(row, factor)| factor * own[row]).sum::<f64>();
            inverse.mirror(column..column + 1);
        }
        Ok(inverse)
    }
}
