//! The model's weighted normal equations, reduced to the species or whole.

use super::factor::Factor;
use super::{Events, Settled, Solver, Square, Unknowns};
use crate::parameters::Parameters;
use crate::sums::{Cell, Sums, by_event};
use crate::{Monitor, Result};

/// X′WX, factored. It solves for any responses that the cells are later given at the same weights.
pub(crate) struct System<'a> {
    unknowns: &'a Unknowns,
    factor: Box<dyn Factor>,
    /// The settled events' share of the right-hand side.
    settled_right: Vec<f64>,
    /// Whether the levels are eliminated.
    reduced: bool,
    monitor: &'a Monitor,
}

impl<'a> System<'a> {
    /// Forms and factors the equations of `sums` and, if the system is reduced, of the `settled` events.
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
            Events::all(sums.cells()).fill(&mut matrix, unknowns, monitor)?;
            settled.add_to(&mut matrix);
        } else {
            fill_whole(&mut matrix, sums.cells(), unknowns, monitor)?;
        }
        let factor = solver.factor(matrix, monitor).map_err(|error| unknowns.with_species_named(error))?;
        Ok(Self { unknowns, factor, settled_right: settled.right.clone(), reduced, monitor })
    }

    /// Returns the weighted least-squares fit to the cells, and their residual sum of squares. Parameters
    /// that are not estimated are zero.
    pub fn least_squares(&self, sums: &Sums) -> Result<(Parameters, f64)> {
        let cells = sums.cells();
        let unknowns = self.unknowns;
        let mut solution = match self.reduced {
            true => Events::all(cells).right(unknowns, self.monitor)?,
            false => whole_right(cells, unknowns),
        };
        solution.iter_mut().zip(&self.settled_right).for_each(|(sum, value)| *sum += value);
        self.factor.solve(&mut solution);
        let mut fit = Parameters { slopes: vec![0.0; sums.species], levels: vec![0.0; sums.events] };
        for (&species, slope) in unknowns.species.iter().zip(&solution) {
            fit.slopes[species] = *slope;
        }
        let squares = if self.reduced {
            Events::all(cells).set_levels(&mut fit, self.monitor)?
        } else {
            let levels = by_event(cells).zip(&solution[unknowns.species.len()..]);
            levels.for_each(|(cells, level)| fit.levels[cells[0].event as usize] = *level);
            sums.total(self.monitor, |cell| [cell.moments.squares(fit.line(cell))])?[0]
        };
        Ok((fit, squares))
    }

    pub fn inverse(&self) -> Result<Square> {
        self.factor.inverse(self.monitor)
    }
}

/// Fills the lower triangle of the whole p × p matrix of USGS's report: slopes, then levels.
fn fill_whole(matrix: &mut Square, cells: &[Cell], unknowns: &Unknowns, monitor: &Monitor) -> Result<()> {
    for (level, cells) in (unknowns.species.len()..).zip(by_event(cells)) {
        // The operating system first provides the matrix's memory here, which for gigabytes takes seconds.
        monitor.poll()?;
        matrix[(level, level)] = cells.iter().map(|cell| cell.moments.weight).sum();
        for cell in unknowns.sloped(cells) {
            let slope = unknowns.row(cell);
            let m = &cell.moments;
            matrix[(slope, slope)] += m.xx + m.weight * m.x * m.x;
            matrix[(level, slope)] = m.weight * m.x;
        }
    }
    Ok(())
}

/// Returns X′Wy of the whole system: slopes, then levels.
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
