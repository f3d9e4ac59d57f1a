//! The model's weighted normal equations, reduced to the species or whole.

use super::{Factor, Settled, Solver, Square};
use crate::estimability::{Estimability, Status};
use crate::parameters::Parameters;
use crate::sums::{Cell, Sums, by_event, shares, tasks};
use crate::{Error, Monitor, Result};

/// The row of a slope that is not estimated.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// The slopes to estimate and their rows. Either all the species in the cells have a row or none has.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    pub row_of: Vec<u32>,
    pub(super) species: Vec<usize>,
}

impl Unknowns {
    /// Species with few companions come first: that keeps the leading columns of the Cholesky factor sparse.
    pub fn of(estimability: &Estimability) -> Self {
        let standing = &estimability.species;
        let mut species: Vec<usize> =
            (0..standing.len()).filter(|&s| standing[s].status == Status::Estimated).collect();
        species.sort_by_key(|&s| estimability.companions[s]);
        let mut row_of = vec![NO_ROW; standing.len()];
        for (row, &species) in species.iter().enumerate() {
            row_of[species] = row as u32;
        }
        Self { row_of, species }
    }

    fn row(&self, cell: &Cell) -> usize {
        self.row_of[cell.species as usize] as usize
    }

    /// The cells that add to the slopes' equations: none if the slopes are fixed.
    fn sloped<'a>(&self, cells: &'a [Cell]) -> &'a [Cell] {
        if self.species.is_empty() { &[] } else { cells }
    }
}

/// X′WX, factored. It solves for any responses that the cells are later given at the same weights.
pub(crate) struct System<'a> {
    unknowns: &'a Unknowns,
    factor: Box<dyn Factor>,
    settled_right: Vec<f64>,
    reduced: bool,
    monitor: &'a Monitor,
}

fn total_weight(cells: &[Cell]) -> f64 {
    cells.iter().map(|cell| cell.moments.weight).sum()
}

/// The best level for one event's cells, given the slopes.
pub(crate) fn level_of(cells: &[Cell], slopes: &[f64]) -> f64 {
    let (mut weight, mut rest) = (0.0, 0.0);
    for Cell { species, moments, .. } in cells {
        weight += moments.weight;
        rest += moments.weight * (moments.y - slopes[*species as usize] * moments.x);
    }
    rest / weight
}

impl<'a> System<'a> {
    /// The equations of `sums` and, if the system is reduced, of the `settled` events.
    pub fn new(
        sums: &Sums,
        settled: &Settled,
        unknowns: &'a Unknowns,
        solver: Solver,
        reduced: bool,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let slopes = unknowns.species.len();
        let mut matrix = solver.matrix(slopes + if reduced { 0 } else { by_event(sums.cells()).count() })?;
        if reduced {
            fill_reduced_in_parallel(&mut matrix, sums.cells(), unknowns, monitor)?;
            settled.add_to(&mut matrix);
        } else {
            fill_whole(&mut matrix, sums.cells(), unknowns, monitor)?;
        }
        let factor = solver.factor(matrix, monitor).map_err(|error| match error {
            Error::Singular { unknown: row } => {
                Error::Singular { unknown: row.and_then(|row| unknowns.species.get(row).copied()) }
            }
            other => other,
        })?;
        Ok(Self { unknowns, factor, settled_right: settled.right.clone(), reduced, monitor })
    }

    /// The weighted least-squares fit to the cells. Parameters that are not estimated are zero.
    pub fn least_squares(&self, sums: &Sums) -> Result<Parameters> {
        let (cells, unknowns) = (sums.cells(), self.unknowns);
        let mut solution =
            if self.reduced { self.reduced_right(cells)? } else { whole_right(cells, unknowns) };
        self.factor.solve(&mut solution);
        let mut fit = Parameters { slopes: vec![0.0; sums.species], levels: vec![0.0; sums.events] };
        for (&species, slope) in unknowns.species.iter().zip(&solution) {
            fit.slopes[species] = *slope;
        }
        if self.reduced {
            let level = |cells: &[Cell]| (cells[0].event, level_of(cells, &fit.slopes));
            let parts =
                self.monitor.map(tasks(cells), |cells| Ok(by_event(cells).map(level).collect::<Vec<_>>()))?;
            parts.into_iter().flatten().for_each(|(event, level)| fit.levels[event as usize] = level);
        } else {
            let levels = by_event(cells).zip(&solution[unknowns.species.len()..]);
            levels.for_each(|(cells, level)| fit.levels[cells[0].event as usize] = *level);
        }
        Ok(fit)
    }

    fn reduced_right(&self, cells: &[Cell]) -> Result<Vec<f64>> {
        let parts = self.monitor.map(tasks(cells), |cells| Ok(reduced_right(cells, self.unknowns)))?;
        let mut right = vec![0.0; self.unknowns.species.len()];
        for part in parts.iter().chain([&self.settled_right]) {
            right.iter_mut().zip(part).for_each(|(sum, value)| *sum += value);
        }
        Ok(right)
    }

    pub fn inverse(&self) -> Result<Square> {
        self.factor.inverse(self.monitor)
    }
}

/// Each share of the events needs a matrix of its own, so the work is shared only where cells outnumber
/// a matrix's elements.
fn fill_reduced_in_parallel(
    matrix: &mut Square,
    cells: &[Cell],
    unknowns: &Unknowns,
    monitor: &Monitor,
) -> Result<()> {
    let count = (cells.len() / matrix.values.len().max(1 << 17) * 2).min(8);
    let mut others: Vec<Square> = (1..count).map(|_| Square::zeros(matrix.size)).collect::<Result<_>>()?;
    let tasks = others.iter_mut().chain([&mut *matrix]).zip(shares(cells, count.max(1)));
    monitor.map(tasks.collect(), |(matrix, cells)| {
        fill_reduced(matrix, cells, unknowns);
        Ok(())
    })?;
    for other in others {
        matrix.values.iter_mut().zip(other.values).for_each(|(sum, value)| *sum += value);
    }
    Ok(())
}

/// What is left of X′WX when the levels are eliminated. Summing it over pairs of cells, and not as a
/// difference of two products, leaves nothing to cancel.
pub(super) fn fill_reduced(matrix: &mut Square, cells: &[Cell], unknowns: &Unknowns) {
    let mut diagonal = vec![0.0; matrix.size];
    for cells in by_event(unknowns.sloped(cells)) {
        let per_weight = total_weight(cells).recip();
        for (index, cell) in cells.iter().enumerate() {
            let (row, a) = (unknowns.row(cell), &cell.moments);
            let mut shared = 0.0;
            for other in &cells[..index] {
                let (column, b) = (unknowns.row(other), &other.moments);
                let pair = a.weight * per_weight * b.weight;
                shared += pair;
                diagonal[column] += pair * b.x * b.x;
                matrix[(row.max(column), row.min(column))] -= pair * a.x * b.x;
            }
            diagonal[row] += a.xx + shared * a.x * a.x;
        }
    }
    for (row, value) in diagonal.into_iter().enumerate() {
        matrix[(row, row)] = value;
    }
}

pub(super) fn reduced_right(cells: &[Cell], unknowns: &Unknowns) -> Vec<f64> {
    let mut right = vec![0.0; unknowns.species.len()];
    for cells in by_event(unknowns.sloped(cells)) {
        // Measured from the first cell, the one cell of a lone species adds exactly nothing between cells.
        let above_first = |cell: &Cell| cell.moments.y - cells[0].moments.y;
        let add =
            |(weight, sum), c: &Cell| (weight + c.moments.weight, sum + c.moments.weight * above_first(c));
        let (weight, sum) = cells.iter().fold((0.0, 0.0), add);
        let mean = sum / weight;
        for cell in cells {
            let moments = &cell.moments;
            right[unknowns.row(cell)] += moments.xy + moments.weight * moments.x * (above_first(cell) - mean);
        }
    }
    right
}

/// The report's p × p matrix: slopes, then levels.
fn fill_whole(matrix: &mut Square, cells: &[Cell], unknowns: &Unknowns, monitor: &Monitor) -> Result<()> {
    for (level, cells) in (unknowns.species.len()..).zip(by_event(cells)) {
        // This is where the system hands over the gigabytes, which takes seconds.
        monitor.poll()?;
        matrix[(level, level)] = total_weight(cells);
        for cell in unknowns.sloped(cells) {
            let (slope, m) = (unknowns.row(cell), &cell.moments);
            matrix[(slope, slope)] += m.xx + m.weight * m.x * m.x;
            matrix[(level, slope)] = m.weight * m.x;
        }
    }
    Ok(())
}

fn whole_right(cells: &[Cell], unknowns: &Unknowns) -> Vec<f64> {
    let mut right = vec![0.0; unknowns.species.len()];
    for cells in by_event(cells) {
        right.push(cells.iter().map(|cell| cell.moments.weight * cell.moments.y).sum());
        for cell in unknowns.sloped(cells) {
            let m = &cell.moments;
            right[unknowns.row(cell)] += m.xy + m.weight * m.x * m.y;
        }
    }
    right
}
