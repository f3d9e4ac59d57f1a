//! How to fit.

use crate::estimability::{Estimability, GivenSlope};
use crate::parameters::Parameters;
use crate::solve::Solver;
use crate::sums::Sums;
use crate::{Monitor, Result};

/// The estimator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Least squares, then maximum likelihood if there are non-detects.
    #[default]
    Auto,
    /// Least squares, with non-detects at their limits.
    Ols,
    /// Maximum likelihood.
    Mle,
}

/// The iteration for maximum likelihood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Newton {
    /// All parameters at once, with a line search.
    #[default]
    Joint,
    /// One parameter at a time, as in USGS's program.
    Sequential,
}

/// Where the likelihood's iteration begins. Least squares supplies each value that is NaN.
#[derive(Clone, Debug)]
pub struct Start {
    /// Slopes and levels.
    pub parameters: Parameters,
    /// Sigma.
    pub sigma: f64,
}

/// How to fit.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The estimator.
    pub method: Method,
    /// Whether a non-detect is also bounded below, by a concentration of zero.
    pub nonnegative: bool,
    /// The method for the linear equations.
    pub solver: Solver,
    /// Whether to solve the whole p × p system, and not the one with the levels eliminated.
    pub whole_system: bool,
    /// The iteration.
    pub newton: Newton,
    /// The cap on steps or passes. Each iteration has a default.
    pub max_iterations: Option<u32>,
    /// Slopes to hold fixed, by species number.
    pub slopes: Option<Vec<Option<GivenSlope>>>,
    /// Sigma to hold fixed.
    pub sigma: Option<f64>,
    /// Starting values.
    pub start: Option<Start>,
    /// Whether intervals take the model as exactly true.
    pub classical: bool,
    /// Whether this is a refit. If its start is complete, it solves no least squares, and reports the start
    /// in their place.
    pub is_refit: bool,
}

impl Settings {
    /// Whether these data get maximum likelihood.
    pub fn uses_likelihood(&self, sums: &Sums) -> bool {
        self.method == Method::Mle || (self.method == Method::Auto && sums.has_nondetects())
    }

    /// Finds what a fit with these settings can estimate.
    pub fn estimability(&self, sums: &mut Sums, monitor: &Monitor) -> Result<Estimability> {
        // Non-detects that have no lower bound push a parameter down for ever, so they cannot determine one.
        if self.uses_likelihood(sums) && !self.nonnegative {
            sums.impute_nothing();
        } else {
            sums.impute_limits();
        }
        Estimability::of(sums, self.slopes.as_deref(), monitor)
    }

    pub(super) fn given_slope(&self, species: usize) -> Option<f64> {
        Some(self.slopes.as_ref()?[species]?.slope)
    }

    /// Turns working values, in which whatever is not estimated is zero, into results, in which it is NaN or
    /// the slope that was given.
    pub(super) fn to_results(&self, mut parameters: Parameters, estimability: &Estimability) -> Parameters {
        estimability.replace_unestimated(&mut parameters, f64::NAN);
        self.with_given_slopes(parameters)
    }

    /// Puts the slopes that were given in their places.
    pub(super) fn with_given_slopes(&self, mut parameters: Parameters) -> Parameters {
        for (species, slope) in parameters.slopes.iter_mut().enumerate() {
            *slope = self.given_slope(species).unwrap_or(*slope);
        }
        parameters
    }
}
