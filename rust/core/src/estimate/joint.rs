//! Newton-Raphson on all parameters at once, with a backtracking line search.

use super::likelihood::{Outcome, Point, Problem, State, Step};
use crate::parameters::Parameters;
use crate::solve::{Settled, level_of};
use crate::sums::by_event;
use crate::{Error, Result};

const MOST_STEPS: u32 = 200;
/// Convergence is quadratic, so taking a step this small leaves an error near its square.
const LAST_STEP: f64 = 1e-7;

/// Iterates on the events that have non-detects; the levels of the others follow from the slopes.
pub(super) fn maximise(
    problem: &mut Problem<'_>,
    mut start: Point,
    least_squares: &Parameters,
) -> Result<Outcome> {
    if problem.settings.whole_system {
        return iterate(problem, start);
    }
    let (mut censored, others) = problem.sums.split_censored();
    others.iter().for_each(|cell| start.parameters.levels[cell.event as usize] = 0.0);
    let settled = Settled::of(&others, problem.unknowns, &least_squares.slopes)?;
    let mut outcome = iterate(&mut Problem { sums: &mut censored, settled, ..*problem }, start)?;
    let Parameters { slopes, levels } = &mut outcome.point.parameters;
    by_event(&others).for_each(|cells| levels[cells[0].event as usize] = level_of(cells, slopes));
    Ok(outcome)
}

fn iterate(problem: &mut Problem<'_>, start: Point) -> Result<Outcome> {
    let mut state = problem.evaluate(start);
    if !state.log_likelihood.is_finite() {
        return Err(Error::Fit("the likelihood is zero at the starting values; leave them out".into()));
    }
    let most = problem.settings.max_iterations.unwrap_or(MOST_STEPS);
    let mut idle = 0;
    for iterations in 1..=most {
        problem.monitor.report("Newton steps", iterations.into(), 0)?;
        let step = problem.newton_step(&state)?;
        if step.ends(LAST_STEP, &mut idle) {
            return Ok(Outcome { point: step.take(&state.point, 1.0), iterations, converged: true });
        }
        match search(problem, &state, &step) {
            Some(better) => state = better,
            None => return Ok(Outcome { point: state.point, iterations, converged: false }),
        }
        problem.check_sigma(state.point.sigma)?;
    }
    Ok(Outcome { point: state.point, iterations: most, converged: false })
}

/// The first of the whole step, half of it, a quarter… that gains a fair share of what it promises.
fn search(problem: &mut Problem<'_>, from: &State, step: &Step) -> Option<State> {
    // Near the top the gain is smaller than the rounding of the sum, which grows as sigma shrinks.
    let rounding = 1e-12 * from.log_likelihood.abs()
        + problem.detect_weight * (1e-12 + 1e-3 * (problem.least_sigma / from.point.sigma).powi(2));
    (0..60).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
        let point = step.take(&from.point, length);
        let state = (point.sigma > 0.0 && point.sigma.is_finite()).then(|| problem.evaluate(point))?;
        let gain = state.log_likelihood - from.log_likelihood;
        (gain >= 1e-4 * length * step.decrement - rounding).then_some(state)
    })
}
