//! What is left of the normal equations when the levels are eliminated, and the levels that follow from slopes.

use super::{Square, Unknowns};
use crate::parameters::Parameters;
use crate::sums::{Cell, Line, by_event, shares, tasks};
use crate::{Monitor, Result};

/// The events of some cells, without those that are marked as skipped.
#[derive(Clone, Copy)]
pub(crate) struct Events<'a> {
    pub cells: &'a [Cell],
    /// Whether to skip each event, by event number. Events past its end are not skipped.
    pub skipped: &'a [bool],
}

/// The best level for one event's cells, given the slopes.
fn level_of(cells: &[Cell], slopes: &[f64]) -> f64 {
    let mut weight = 0.0;
    let mut residual_sum = 0.0;
    for Cell { species, moments, .. } in cells {
        weight += moments.weight;
        residual_sum += moments.weight * (moments.y - slopes[*species as usize] * moments.x);
    }
    residual_sum / weight
}

impl<'a> Events<'a> {
    pub fn all(cells: &'a [Cell]) -> Self {
        Self { cells, skipped: &[] }
    }

    fn iter(self) -> impl Iterator<Item = &'a [Cell]> {
        by_event(self.cells).filter(move |cells| self.skipped.get(cells[0].event as usize) != Some(&true))
    }

    /// Applies `work` to fixed shares of the events, in parallel.
    fn map<T: Send>(self, monitor: &Monitor, work: impl Fn(Self) -> T + Sync) -> Result<Vec<T>> {
        monitor.map(tasks(self.cells), |cells| Ok(work(Self { cells, ..self })))
    }

    /// Sets each event's level to its best, and returns the residual sum of squares.
    pub fn set_levels(self, parameters: &mut Parameters, monitor: &Monitor) -> Result<f64> {
        let Parameters { slopes, levels } = parameters;
        let parts = self.map(monitor, |share| {
            let mut levels = Vec::with_capacity(share.cells.len());
            let mut squares = 0.0;
            for cells in share.iter() {
                let level = level_of(cells, slopes);
                levels.push((cells[0].event, level));
                for cell in cells {
                    squares += cell.moments.squares(Line { slope: slopes[cell.species as usize], level });
                }
            }
            (levels, squares)
        })?;
        parts.iter().flat_map(|part| &part.0).for_each(|&(event, level)| levels[event as usize] = level);
        Ok(parts.iter().map(|part| part.1).sum())
    }

    /// Fills the lower triangle of the reduced matrix. Each share of the events needs a separate matrix, so
    /// the work is shared only where cells outnumber a matrix's elements.
    pub(super) fn fill(self, matrix: &mut Square, unknowns: &Unknowns, monitor: &Monitor) -> Result<()> {
        let count = (self.cells.len() / matrix.values.len().max(1 << 17) * 2).min(8);
        let mut others: Vec<Square> =
            (1..count).map(|_| Square::zeros(matrix.size)).collect::<Result<_>>()?;
        let tasks = others.iter_mut().chain([&mut *matrix]).zip(shares(self.cells, count.max(1)));
        monitor.map(tasks.collect(), |(matrix, cells)| {
            Self { cells: unknowns.sloped(cells), ..self }.fill_share(matrix, unknowns);
            Ok(())
        })?;
        for other in others {
            for column in 0..matrix.size {
                let lower = column * (matrix.size + 1)..(column + 1) * matrix.size;
                let pairs = matrix.values[lower.clone()].iter_mut().zip(&other.values[lower]);
                pairs.for_each(|(sum, value)| *sum += value);
            }
        }
        Ok(())
    }

    /// Fills the matrix from these events alone. With cell weights W_c, their total W and cell means x̄_c,
    /// each pair of cells of an event adds (W_a W_b / W) v v′, where v holds x̄_a in a's row and −x̄_b in
    /// b's. Each cell also adds its Σ w (x − x̄)² to the diagonal.
    ///
    /// Summing over pairs of cells, and not as a difference of two products, leaves nothing to cancel.
    fn fill_share(self, matrix: &mut Square, unknowns: &Unknowns) {
        let mut diagonal = vec![0.0; matrix.size];
        for cells in self.iter() {
            let inverse_weight = cells.iter().map(|cell| cell.moments.weight).sum::<f64>().recip();
            for (index, cell) in cells.iter().enumerate() {
                let row = unknowns.row(cell);
                let a = &cell.moments;
                let mut pair_weights = 0.0;
                for other in &cells[..index] {
                    let column = unknowns.row(other);
                    let b = &other.moments;
                    let pair_weight = a.weight * inverse_weight * b.weight;
                    pair_weights += pair_weight;
                    diagonal[column] += pair_weight * b.x * b.x;
                    matrix[(row.max(column), row.min(column))] -= pair_weight * a.x * b.x;
                }
                diagonal[row] += a.xx + pair_weights * a.x * a.x;
            }
        }
        for (row, value) in diagonal.into_iter().enumerate() {
            matrix[(row, row)] = value;
        }
    }

    /// Returns the right-hand side of the reduced equations.
    pub(super) fn right(self, unknowns: &Unknowns, monitor: &Monitor) -> Result<Vec<f64>> {
        let mut right = vec![0.0; unknowns.species.len()];
        let sloped = Self { cells: unknowns.sloped(self.cells), ..self };
        for part in sloped.map(monitor, |share| share.right_of_share(unknowns))? {
            right.iter_mut().zip(part).for_each(|(sum, value)| *sum += value);
        }
        Ok(right)
    }

    fn right_of_share(self, unknowns: &Unknowns) -> Vec<f64> {
        let mut right = vec![0.0; unknowns.species.len()];
        for cells in self.iter() {
            // Measured from the first cell, the one cell of a lone species adds exactly nothing between cells.
            let above_first = |cell: &Cell| cell.moments.y - cells[0].moments.y;
            let add = |(weight, sum), c: &Cell| {
                (weight + c.moments.weight, sum + c.moments.weight * above_first(c))
            };
            let (weight, sum) = cells.iter().fold((0.0, 0.0), add);
            let mean = sum / weight;
            for cell in cells {
                let moments = &cell.moments;
                right[unknowns.row(cell)] +=
                    moments.xy + moments.weight * moments.x * (above_first(cell) - mean);
            }
        }
        right
    }
}
