//! Newton-Raphson on all parameters at once, with a backtracking line search.

use super::likelihood::{Outcome, Point, Problem, State, Step};
use crate::parameters::Parameters;
use crate::solve::{Events, Settled};
use crate::{Error, Result};

const MOST_STEPS: u32 = 200;
/// Convergence is quadratic, so taking a step this small leaves an error near its square.
const LAST_STEP: f64 = 1e-7;

/// Maximises the likelihood. Unless the whole system is asked for, it iterates only on the events that have
/// non-detects, since all the other parameters follow from their slopes.
pub(super) fn maximise(
    problem: &mut Problem<'_>,
    start: Point,
    least_squares: &Parameters,
) -> Result<Outcome> {
    if problem.settings.whole_system {
        return iterate(problem, start);
    }
    let sums = &*problem.sums;
    let monitor = problem.monitor;
    let (mut censored, events) = sums.censored_events();
    let mut is_censored = vec![false; sums.events];
    events.iter().for_each(|&event| is_censored[event] = true);
    let settled_events = Events { cells: sums.cells(), skipped: &is_censored };
    let (settled, unknowns) =
        Settled::of(settled_events, censored.cells(), problem.unknowns, least_squares, monitor)?;
    let Parameters { mut slopes, mut levels } = start.parameters;
    settled.eliminated_species().iter().for_each(|&species| slopes[species] = 0.0);
    let parameters = Parameters { slopes, levels: events.iter().map(|&event| levels[event]).collect() };
    let mut censored_problem = Problem { sums: &mut censored, settled, unknowns: &unknowns, ..*problem };
    let mut outcome = iterate(&mut censored_problem, Point { parameters, ..start })?;
    let estimates = &mut outcome.point.parameters;
    censored_problem.settled.back_substitute(&mut estimates.slopes);
    events.iter().zip(&estimates.levels).for_each(|(&event, level)| levels[event] = *level);
    estimates.levels = levels;
    settled_events.set_levels(estimates, monitor)?;
    Ok(outcome)
}

fn iterate(problem: &mut Problem<'_>, start: Point) -> Result<Outcome> {
    let mut state = problem.evaluate(start)?;
    if !state.log_likelihood.is_finite() {
        return Err(Error::Fit("the likelihood is zero at the starting values; leave them out".into()));
    }
    let max_steps = problem.settings.max_iterations.unwrap_or(MOST_STEPS);
    let mut idle_steps = 0;
    for iterations in 1..=max_steps {
        problem.monitor.report("Newton steps", iterations.into(), 0)?;
        let step = problem.newton_step(&state)?;
        if step.has_converged(LAST_STEP, &mut idle_steps) {
            return Ok(Outcome { point: step.take(&state.point, 1.0), iterations, converged: true });
        }
        match line_search(problem, &state, &step)? {
            Some(better) => state = better,
            None => return Ok(Outcome { point: state.point, iterations, converged: false }),
        }
        problem.check_sigma(state.point.sigma)?;
    }
    Ok(Outcome { point: state.point, iterations: max_steps, converged: false })
}

/// Tries the whole step, half of it, a quarter and so on, and returns the first point that gains a fair share
/// of what the step promises (Armijo's condition).
fn line_search(problem: &mut Problem<'_>, from: &State, step: &Step) -> Result<Option<State>> {
    // Near the top the gain is smaller than the rounding of the sum, which grows as sigma shrinks.
    let rounding = 1e-12 * from.log_likelihood.abs()
        + problem.detect_weight * (1e-12 + 1e-3 * (problem.min_sigma / from.point.sigma).powi(2));
    for length in (0..60).map(|halvings| 0.5_f64.powi(halvings)) {
        let point = step.take(&from.point, length);
        if point.sigma > 0.0 && point.sigma.is_finite() {
            let state = problem.evaluate(point)?;
            if state.log_likelihood - from.log_likelihood >= 1e-4 * length * step.decrement - rounding {
                return Ok(Some(state));
            }
        }
    }
    Ok(None)
}
