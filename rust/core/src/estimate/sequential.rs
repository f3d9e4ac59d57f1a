//! The report's iteration: each pass solves for every level, every slope and sigma, one at a time.

use super::likelihood::{Outcome, Point, Problem, Term};
use crate::Result;
use crate::solve::NO_ROW;
use crate::sums::{Line, Moments, Nondetect};

const MOST_PASSES: u32 = 100_000;
/// Slopes and levels trade off, so passes move little while still far from the maximum. The joint Newton
/// step measures the true distance; it is only looked at, never taken.
const DISTANCE: f64 = 1e-8;
const PASSES_PER_LOOK: u32 = 10;

struct Group<'a> {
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
    let mut groups: Vec<Group<'_>> = (sums.cells().iter())
        .map(|c| Group {
            species: c.species as usize,
            event: c.event as usize,
            detects: c.moments,
            nondetects: &[],
        })
        .collect();
    for (cell, _, nondetects) in sums.censored() {
        groups[cell].nondetects = nondetects;
    }
    let by_event: Vec<&Group<'_>> = groups.iter().collect();
    let mut by_species = by_event.clone();
    by_species.retain(|group| problem.unknowns.row_of[group.species] != NO_ROW);
    by_species.sort_by_key(|group| group.species);

    let (is_bounded, most) =
        (problem.settings.nonnegative, problem.settings.max_iterations.unwrap_or(MOST_PASSES));
    let mut idle = 0;
    for pass in 1..=most {
        problem.monitor.report("passes", pass.into(), 0)?;
        for groups in by_event.chunk_by(|a, b| a.event == b.event) {
            point.parameters.levels[groups[0].event] += best_shift(groups, Moving::Level, &point, is_bounded);
        }
        for groups in by_species.chunk_by(|a, b| a.species == b.species) {
            point.parameters.slopes[groups[0].species] +=
                best_shift(groups, Moving::Slope, &point, is_bounded);
        }
        if problem.settings.sigma.is_none() {
            point.sigma = best_sigma(&groups, &point, is_bounded);
            problem.check_sigma(point.sigma)?;
        }
        if pass == 1 || pass.is_multiple_of(PASSES_PER_LOOK) {
            let state = problem.evaluate(point.clone())?;
            if problem.newton_step(&state)?.ends(DISTANCE, &mut idle) {
                return Ok(Outcome { point, iterations: pass, converged: true });
            }
        }
    }
    Ok(Outcome { point, iterations: most, converged: false })
}

fn line_of(group: &Group<'_>, point: &Point) -> Line {
    Line { slope: point.parameters.slopes[group.species], level: point.parameters.levels[group.event] }
}

/// The change of one parameter that maximises the likelihood of its cells.
fn best_shift(groups: &[&Group<'_>], moving: Moving, point: &Point, is_bounded: bool) -> f64 {
    let (sigma, unit) = match moving {
        Moving::Slope => (point.sigma, Line { slope: 1.0, level: 0.0 }),
        Moving::Level => (point.sigma, Line { slope: 0.0, level: 1.0 }),
    };
    root(0.0, f64::NEG_INFINITY, sigma, |shift| {
        let (mut score, mut information) = (0.0, 0.0);
        for group in groups {
            let (base, m) = (line_of(group, point), &group.detects);
            let line =
                Line { slope: base.slope + shift * unit.slope, level: base.level + shift * unit.level };
            score += unit.slope * (m.xy - line.slope * m.xx) + m.weight * unit.at(m.x) * (m.y - line.at(m.x));
            information += unit.slope * m.xx + m.weight * unit.at(m.x).powi(2);
            for record in group.nondetects {
                let term = Term::nondetect(record, is_bounded, line.at(record.x), sigma);
                score += record.weight * unit.at(record.x) * term.gradient[0] * sigma;
                information += record.weight * unit.at(record.x).powi(2) * term.curvature[0];
            }
        }
        (score, information)
    })
}

fn best_sigma(groups: &[Group<'_>], point: &Point, is_bounded: bool) -> f64 {
    let (mut weight, mut squares) = (0.0, 0.0);
    for group in groups {
        weight += group.detects.weight;
        squares += group.detects.residual_product(line_of(group, point), line_of(group, point)).max(0.0);
    }
    let start = point.sigma.recip();
    let precision = root(start, 0.0, start, |tau| {
        let (mut score, mut information) = (weight / tau - tau * squares, weight / (tau * tau) + squares);
        for group in groups {
            for record in group.nondetects {
                let fitted = line_of(group, point).at(record.x);
                let Term { gradient: [by_eta, by_tau], curvature: [eta, mixed, twice], .. } =
                    Term::nondetect(record, is_bounded, fitted, tau.recip());
                score += record.weight * (by_eta * fitted + by_tau);
                information += record.weight * ((eta * fitted + 2.0 * mixed) * fitted + twice).max(0.0);
            }
        }
        (score, information)
    });
    precision.recip()
}

/// Newton's method for the zero, above `low`, of a falling function that returns its value and its slope
/// negated. A step that leaves the bracket found so far is replaced by bisection.
fn root(mut at: f64, mut low: f64, scale: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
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
        *(if value > 0.0 { &mut low } else { &mut high }) = at;
        at = if low < at + step && at + step < high { at + step } else { 0.5 * (low + high) };
    }
    at
}
