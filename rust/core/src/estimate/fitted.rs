//! A fit, and what follows from it.

use crate::covariance::Covariance;
use crate::estimability::{Estimability, ParameterInfo, Status};
use crate::intervals::{CellNondetect, Intervals, Spread, ceilings};
use crate::parameters::Parameters;
use crate::solve::{Settled, Solver, System, Unknowns};
use crate::sums::Sums;
use crate::{Error, Monitor, Result};

/// A fitted model.
#[derive(Debug)]
pub struct Fit {
    /// Which parameters have estimates.
    pub estimability: Estimability,
    /// The estimates; NaN where there is none.
    pub estimates: Parameters,
    /// The least-squares estimates that maximum likelihood started from. A least-squares fit has none.
    pub least_squares: Option<Parameters>,
    /// The standard deviation of a record of weight one. It is NaN if no degree of freedom is left.
    pub sigma: f64,
    /// The weighted residual sum of squares, which only a least-squares fit has.
    pub rss: Option<f64>,
    /// The maximum of the log-likelihood and the sigma there. Least squares has one if nothing is censored.
    pub maximum: Option<(f64, f64)>,
    /// How many Newton steps or passes were made.
    pub iterations: u32,
    /// Whether the iteration reached the maximum.
    pub converged: bool,
    /// How many records took part.
    pub records_used: u64,
    /// The sum of their weights.
    pub weight: f64,
    /// The cells used, weighted as in the information matrix.
    pub(super) sums: Sums,
    pub(super) unknowns: Unknowns,
    pub(super) solver: Solver,
    /// The information on 1 / sigma beyond that in the cells, if maximum likelihood estimated sigma.
    pub(super) precision_information: Option<f64>,
    pub(super) has_fixed_sigma: bool,
    /// Whether intervals take the model as exactly true.
    pub(super) is_classical: bool,
    /// The records of species and events that have no detect.
    pub(super) without_detects: Vec<CellNondetect>,
}

impl Fit {
    /// Whether the method was maximum likelihood.
    pub fn is_likelihood(&self) -> bool {
        self.least_squares.is_some()
    }

    /// The cells that were fitted.
    pub fn cells(&self) -> &[crate::sums::Cell] {
        self.sums.cells()
    }

    /// The degrees of freedom of sigma.
    pub fn freedom(&self) -> f64 {
        let residual_freedom = self.records_used as f64 - self.estimability.parameters() as f64;
        if self.has_fixed_sigma { f64::INFINITY } else { residual_freedom }
    }

    /// The sigma that intervals use. The likelihood's estimate divides by the total weight, so it is rescaled
    /// to divide by the degrees of freedom, as that of least squares does.
    pub fn interval_sigma(&self) -> f64 {
        match (self.is_likelihood() && !self.has_fixed_sigma, self.freedom()) {
            (false, _) => self.sigma,
            (true, 0.0) => f64::NAN,
            (true, freedom) => self.sigma * (self.weight / freedom).sqrt(),
        }
    }

    /// Computes what predictions and their intervals need.
    pub fn intervals(&self, monitor: &Monitor) -> Result<Intervals> {
        self.intervals_from(self.covariance(monitor)?)
    }

    pub(crate) fn intervals_from(&self, covariance: Covariance) -> Result<Intervals> {
        let sigma = self.interval_sigma();
        if self.is_classical {
            return Intervals::new(
                self.estimates.clone(),
                covariance,
                Spread::classical(sigma),
                Default::default(),
            );
        }
        let mut working = self.estimates.clone();
        self.estimability.replace_unestimated(&mut working, 0.0);
        let freedom = self.records_used as f64 - self.estimability.parameters() as f64;
        let mut spread = Spread::of(&self.sums, &working, &covariance, sigma, freedom, self.is_likelihood());
        if self.has_fixed_sigma {
            spread.within = sigma * sigma;
            spread.single = sigma * sigma;
        }
        let has_given_slopes =
            self.estimability.species.iter().any(|species| species.status == Status::Fixed);
        let ceilings =
            ceilings(&self.without_detects, &self.estimability, &working, spread.within, has_given_slopes);
        Intervals::new(self.estimates.clone(), covariance, spread, ceilings)
    }

    /// The covariance of the estimates, over sigma².
    pub fn covariance(&self, monitor: &Monitor) -> Result<Covariance> {
        Ok(self.covariance_and_precision_variance(monitor)?.0)
    }

    /// Returns the covariance, and the variance of the estimate of 1 / sigma, which is zero unless the
    /// likelihood estimated it.
    pub(crate) fn covariance_and_precision_variance(&self, monitor: &Monitor) -> Result<(Covariance, f64)> {
        let system =
            System::new(&self.sums, &Settled::default(), &self.unknowns, self.solver, true, monitor)?;
        let mut estimates = self.estimates.clone();
        self.estimability.replace_unestimated(&mut estimates, 0.0);
        let (tilt, variance) = match self.precision_information {
            Some(extra_information) => {
                let (regression, squares) = system.least_squares(&self.sums)?;
                let variance = (squares + extra_information).recip();
                (
                    regression.zip_with(&estimates, |border, estimate| (border - estimate) * variance.sqrt()),
                    variance,
                )
            }
            None => (estimates.zip_with(&estimates, |_, _| 0.0), 0.0),
        };
        Ok((Covariance::of(&self.sums, &self.unknowns, system.inverse()?, tilt), variance))
    }
}

/// The error for data in which no parameter can be estimated.
pub(super) fn nothing_to_fit(estimability: &Estimability) -> Error {
    let has = |status| estimability.events.iter().any(|event: &ParameterInfo| event.status == status);
    Error::Fit(if has(Status::NoLengthContrast) || has(Status::LittleLengthContrast) {
        "no parameter can be estimated: to tell a slope from a level, the data need two fish of one \
         species/cut with different lengths at one event. Give known slopes with the option slopes"
            .into()
    } else {
        "no parameter can be estimated: no record that could be used is of a species/cut with a given \
         slope. Check that the slopes have the labels that the data have"
            .into()
    })
}

/// Drops the cells that take no part in the fit, and returns the slopes to estimate.
pub(super) fn restrict(sums: &mut Sums, estimability: &Estimability) -> Result<Unknowns> {
    estimability.restrict(sums);
    if sums.cells().is_empty() { Err(nothing_to_fit(estimability)) } else { Ok(Unknowns::of(estimability)) }
}
