//! Gaussian elimination with partial pivoting, in place and in blocks that can be interrupted.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_unit_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, Par};

use super::Square;
use super::factor::{Factor, SMALLEST_PIVOT};
use super::matrix::{STRIP_WIDTH, strips};
use crate::{Error, Monitor, Result};

/// How many columns are eliminated at a time.
const BLOCK: usize = 192;

/// P D A D = L U, where D scales the diagonal to one so that pivots can be compared.
pub(super) struct Lu {
    factors: Square,
    scale: Vec<f64>,
    /// Row `i` of the factors comes from row `order[i]` of the matrix.
    order: Vec<usize>,
}

impl Lu {
    pub fn of(mut matrix: Square, monitor: &Monitor) -> Result<Self> {
        let size = matrix.size;
        let scale: Vec<f64> = matrix.diagonal().iter().map(|d| d.sqrt().recip()).collect();
        for start in (0..size).step_by(BLOCK) {
            monitor.poll()?;
            let columns = start..size.min(start + BLOCK);
            for column in columns.clone() {
                for row in column..size {
                    matrix[(row, column)] *= scale[row] * scale[column];
                }
            }
            matrix.mirror(columns);
        }
        let mut order: Vec<usize> = (0..size).collect();
        for start in (0..size).step_by(BLOCK) {
            let done = 1.0 - ((size - start) as f64 / size as f64).powi(3);
            monitor.report("solving", (1000.0 * done) as u64, 1000)?;
            let moves = eliminate_block(matrix.view_mut().subrows_mut(start, size - start), start, monitor)?;
            apply(&moves, &mut order[start..]);
        }
        match (0..size).find(|&row| matrix[(row, row)].is_nan() || matrix[(row, row)].abs() <= SMALLEST_PIVOT)
        {
            Some(row) => Err(Error::Singular { unknown: Some(row) }),
            None => Ok(Self { factors: matrix, scale, order }),
        }
    }

    fn substitute(&self, mut right: MatMut<'_, f64>) {
        solve_unit_lower_triangular_in_place(self.factors.view(), right.rb_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.factors.view(), right, Par::Seq);
    }
}

/// A permutation of rows, as pairs of (to, from).
type Moves = Vec<(usize, usize)>;

fn apply<T: Copy>(moves: &Moves, values: &mut [T]) {
    let moved: Vec<T> = moves.iter().map(|&(_, from)| values[from]).collect();
    for (&(to, _), value) in moves.iter().zip(moved) {
        values[to] = value;
    }
}

fn move_rows(moves: &Moves, matrix: MatMut<'_, f64>) {
    for column in matrix.col_iter_mut() {
        apply(moves, column.try_as_col_major_mut().expect("stored by columns").as_slice_mut());
    }
}

/// Eliminates the block of columns at `start` from the rows that are left, and returns how they moved.
fn eliminate_block(rows: MatMut<'_, f64>, start: usize, monitor: &Monitor) -> Result<Moves> {
    let height = rows.nrows();
    let width = BLOCK.min(rows.nrows());
    let (finished, rest) = rows.split_at_col_mut(start);
    let (mut panel, rest) = rest.split_at_col_mut(width);
    let mut order = vec![0_usize; height];
    let mut inverse = vec![0_usize; height];
    let needed = lu_in_place_scratch::<usize, f64>(height, width, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(needed);
    let stack = MemStack::new(&mut scratch);
    lu_in_place(panel.rb_mut(), &mut order, &mut inverse, Par::Seq, stack, Default::default());
    let moves: Moves = order.into_iter().enumerate().filter(|(to, from)| to != from).collect();
    monitor.map(strips(finished, STRIP_WIDTH), |(_, strip)| {
        move_rows(&moves, strip);
        Ok(())
    })?;
    let (corner, under) = panel.rb().split_at_row(width);
    monitor.map(strips(rest, STRIP_WIDTH), |(_, mut strip)| {
        move_rows(&moves, strip.rb_mut());
        let (mut top, bottom) = strip.split_at_row_mut(width);
        solve_unit_lower_triangular_in_place(corner, top.rb_mut(), Par::Seq);
        matmul(bottom, Accum::Add, under, top.rb(), -1.0, Par::Seq);
        Ok(())
    })?;
    Ok(moves)
}

impl Factor for Lu {
    fn solve(&self, right: &mut [f64]) {
        let mut scaled: Vec<f64> = self.order.iter().map(|&row| right[row] * self.scale[row]).collect();
        self.substitute(MatMut::from_column_major_slice_mut(&mut scaled, right.len(), 1));
        for (row, value) in scaled.into_iter().enumerate() {
            right[row] = value * self.scale[row];
        }
    }

    fn inverse(&self, monitor: &Monitor) -> Result<Square> {
        let size = self.factors.size;
        let mut inverse = Square::zeros(size)?;
        for (row, &column) in self.order.iter().enumerate() {
            inverse[(row, column)] = self.scale[column];
        }
        monitor.map(strips(inverse.view_mut(), STRIP_WIDTH), |(_, strip)| {
            self.substitute(strip);
            Ok(())
        })?;
        for (value, scale) in inverse.values.iter_mut().zip(self.scale.iter().cycle()) {
            *value *= scale;
        }
        inverse.mirror(0..size);
        Ok(inverse)
    }
}
