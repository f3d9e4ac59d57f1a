//! The iteration of USGS's report: each pass solves for every level, every slope and sigma, one at a time.

use super::likelihood::{Outcome, Point, Problem, Term};
use crate::Result;
use crate::solve::NO_ROW;
use crate::sums::{Line, Moments, Nondetect};

const MOST_PASSES: u32 = 100_000;
/// Slopes and levels trade off, so passes move little while still far from the maximum. The joint Newton
/// step measures the true distance; it is only looked at, never taken.
const TOLERANCE: f64 = 1e-8;
const PASSES_PER_CHECK: u32 = 10;

/// The detects and non-detects of one cell.
struct CellRecords<'a> {
    species: usize,
    event: usize,
    detects: Moments,
    nondetects: &'a [Nondetect],
}

/// Which parameter of a line moves.
#[derive(Clone, Copy)]
enum Moving {
    Slope,
    Level,
}

pub(super) fn maximise(problem: &mut Problem<'_>, mut point: Point) -> Result<Outcome> {
    problem.sums.impute_nothing();
    let sums = problem.sums.clone();
    let mut cells: Vec<CellRecords<'_>> = (sums.cells().iter())
        .map(|cell| CellRecords {
            species: cell.species as usize,
            event: cell.event as usize,
            detects: cell.moments,
            nondetects: &[],
        })
        .collect();
    for (index, _, nondetects) in sums.censored() {
        cells[index].nondetects = nondetects;
    }
    let by_event: Vec<&CellRecords<'_>> = cells.iter().collect();
    let mut by_species = by_event.clone();
    by_species.retain(|cell| problem.unknowns.row_of[cell.species] != NO_ROW);
    by_species.sort_by_key(|cell| cell.species);

    let is_bounded = problem.settings.nonnegative;
    let max_passes = problem.settings.max_iterations.unwrap_or(MOST_PASSES);
    let mut idle_steps = 0;
    for pass in 1..=max_passes {
        problem.monitor.report("passes", pass.into(), 0)?;
        for cells in by_event.chunk_by(|a, b| a.event == b.event) {
            point.parameters.levels[cells[0].event] += best_shift(cells, Moving::Level, &point, is_bounded);
        }
        for cells in by_species.chunk_by(|a, b| a.species == b.species) {
            point.parameters.slopes[cells[0].species] += best_shift(cells, Moving::Slope, &point, is_bounded);
        }
        if problem.settings.sigma.is_none() {
            point.sigma = best_sigma(&cells, &point, is_bounded);
            problem.check_sigma(point.sigma)?;
        }
        if pass == 1 || pass.is_multiple_of(PASSES_PER_CHECK) {
            let state = problem.evaluate(point.clone())?;
            if problem.newton_step(&state)?.has_converged(TOLERANCE, &mut idle_steps) {
                return Ok(Outcome { point, iterations: pass, converged: true });
            }
        }
    }
    Ok(Outcome { point, iterations: max_passes, converged: false })
}

fn line_of(cell: &CellRecords<'_>, point: &Point) -> Line {
    Line { slope: point.parameters.slopes[cell.species], level: point.parameters.levels[cell.event] }
}

/// The change of one parameter that maximises the likelihood of its cells.
fn best_shift(cells: &[&CellRecords<'_>], moving: Moving, point: &Point, is_bounded: bool) -> f64 {
    let sigma = point.sigma;
    // This is how the line changes when the parameter rises by one.
    let unit = match moving {
        Moving::Slope => Line { slope: 1.0, level: 0.0 },
        Moving::Level => Line { slope: 0.0, level: 1.0 },
    };
    find_root(0.0, f64::NEG_INFINITY, sigma, |shift| {
        let mut score = 0.0;
        let mut information = 0.0;
        for cell in cells {
            let base = line_of(cell, point);
            let m = &cell.detects;
            let line =
                Line { slope: base.slope + shift * unit.slope, level: base.level + shift * unit.level };
            score += unit.slope * (m.xy - line.slope * m.xx) + m.weight * unit.at(m.x) * (m.y - line.at(m.x));
            information += unit.slope * m.xx + m.weight * unit.at(m.x).powi(2);
            for record in cell.nondetects {
                let term = Term::nondetect(record, is_bounded, line.at(record.x), sigma);
                score += record.weight * unit.at(record.x) * term.gradient[0] * sigma;
                information += record.weight * unit.at(record.x).powi(2) * term.curvature[0];
            }
        }
        (score, information)
    })
}

/// The sigma that maximises the likelihood, given the slopes and levels. It is sought as τ = 1 / sigma.
fn best_sigma(cells: &[CellRecords<'_>], point: &Point, is_bounded: bool) -> f64 {
    let mut weight = 0.0;
    let mut squares = 0.0;
    for cell in cells {
        weight += cell.detects.weight;
        squares += cell.detects.residual_product(line_of(cell, point), line_of(cell, point)).max(0.0);
    }
    let start = point.sigma.recip();
    let precision = find_root(start, 0.0, start, |tau| {
        let mut score = weight / tau - tau * squares;
        let mut information = weight / (tau * tau) + squares;
        for cell in cells {
            for record in cell.nondetects {
                let fitted = line_of(cell, point).at(record.x);
                let Term { gradient: [by_eta, by_tau], curvature: [eta_eta, eta_tau, tau_tau], .. } =
                    Term::nondetect(record, is_bounded, fitted, tau.recip());
                score += record.weight * (by_eta * fitted + by_tau);
                information +=
                    record.weight * ((eta_eta * fitted + 2.0 * eta_tau) * fitted + tau_tau).max(0.0);
            }
        }
        (score, information)
    });
    precision.recip()
}

/// Finds the zero, above `low`, of a falling function by Newton's method. `function` returns its value and
/// its slope negated. A step that leaves the bracket found so far is replaced by bisection.
fn find_root(mut at: f64, mut low: f64, scale: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut high = f64::INFINITY;
    for _ in 0..50 {
        let (value, steepness) = function(at);
        let step = value / steepness;
        if step.is_nan() {
            break;
        }
        if step.abs() < 1e-6 * scale {
            return at + step;
        }
        if value > 0.0 {
            low = at;
        } else {
            high = at;
        }
        at = if low < at + step && at + step < high { at + step } else { 0.5 * (low + high) };
    }
    at
}
