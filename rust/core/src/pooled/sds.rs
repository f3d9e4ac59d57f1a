//! The step towards the standard deviations that maximise their prior times the marginal likelihood.

use std::array::from_fn;

use super::score::Derivatives;
use super::terms::{ByTerm, RANDOM_TERMS, Sds};
use crate::solve::Solver;
use crate::{Error, Monitor, Result};

/// The prior of each ln(sd) is normal around the logarithm of its typical value, with this sd.
const PRIOR_WIDTH: f64 = 0.7;
/// Data without noise would take an sd to zero.
const LEAST_SD: f64 = 1e-4;

/// The largest absolute value.
pub(super) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// Gives the Newton step in each ln(sd), shortened so that none is over 1.
pub(super) fn newton_step(sds: &Sds, typical: &Sds, derivatives: &Derivatives) -> Result<ByTerm> {
    let prior_precision = PRIOR_WIDTH.powi(-2);
    let mut gradient = derivatives.score;
    let mut curvature = derivatives.information;
    for term in 0..RANDOM_TERMS {
        gradient[term] -= prior_precision * (sds[term] / typical[term]).ln();
        // Where the likelihood wants a smaller sd, it curves more than the average information knows.
        let missed_at_maximum = -2.0 * derivatives.score[term] * derivatives.shrinkage[term];
        let against_overshooting = -2.0 * gradient[term];
        curvature[term][term] += missed_at_maximum.max(against_overshooting).max(0.0) + prior_precision;

        let is_held_at_least_sd = sds[term] <= LEAST_SD && gradient[term] < 0.0;
        if is_held_at_least_sd {
            gradient[term] = 0.0;
            curvature.iter_mut().for_each(|row| row[term] = 0.0);
            curvature[term] = ByTerm::default();
            curvature[term][term] = 1.0;
        }
    }
    let (step, _) = Solver::Cholesky.solve(curvature.as_flattened(), &gradient, &Monitor::unobserved(1))?;
    // `largest` passes over NaN, so such a step would be taken for no move at all, and the fit for converged.
    if !step.iter().all(|change| change.is_finite()) {
        return Err(Error::Fit("the pooled fit broke down: its step in the sds is not a number".into()));
    }
    let excess = largest(&step).max(1.0);
    Ok(from_fn(|term| step[term] / excess))
}

/// Gives the sds after the share `damping` of a step.
pub(super) fn after_step(sds: &Sds, step: &ByTerm, damping: f64) -> Sds {
    from_fn(|term| (sds[term] * (damping * step[term]).exp()).max(LEAST_SD))
}
