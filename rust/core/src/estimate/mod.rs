//! The estimators: weighted least squares, and maximum likelihood with non-detects.

mod joint;
mod likelihood;
mod line;
mod mle;
mod sequential;

pub(crate) use likelihood::Term;
pub use line::{LineFit, fit_line};

use crate::covariance::Covariance;
use crate::estimability::{Estimability, GivenSlope, Standing, Status};
use crate::intervals::{Censored, Intervals, Spread, ceilings};
use crate::math::normal::LN_SQRT_2PI;
use crate::parameters::Parameters;
use crate::solve::{Settled, Solver, System, Unknowns};
use crate::sums::{Line, Sums};
use crate::{Error, Monitor, Result};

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
    /// The cap on steps or passes, if not the iteration's own.
    pub max_iterations: Option<u32>,
    /// Slopes to hold fixed, by species number.
    pub slopes: Option<Vec<Option<GivenSlope>>>,
    /// Sigma to hold fixed.
    pub sigma: Option<f64>,
    /// Starting values.
    pub start: Option<Start>,
    /// Whether intervals take the model as exactly true.
    pub classical: bool,
    /// Whether this is a refit. With a whole start it then solves no least squares, and reports the start for them.
    pub is_refit: bool,
}

impl Settings {
    /// Whether these data get maximum likelihood.
    pub fn uses_likelihood(&self, sums: &Sums) -> bool {
        self.method == Method::Mle || (self.method == Method::Auto && sums.has_nondetects())
    }

    /// What a fit with these settings can estimate.
    pub fn estimability(&self, sums: &mut Sums, monitor: &Monitor) -> Result<Estimability> {
        // With no lower bound, non-detects alone push a parameter down for ever.
        if self.uses_likelihood(sums) && !self.nonnegative {
            sums.impute_nothing();
        } else {
            sums.impute_limits();
        }
        Estimability::of(sums, self.slopes.as_deref(), monitor)
    }

    fn given_slope(&self, species: usize) -> Option<f64> {
        Some(self.slopes.as_ref()?[species]?.slope)
    }

    /// Turns working values, in which whatever is not estimated is zero, into results.
    fn publish(&self, mut parameters: Parameters, estimability: &Estimability) -> Parameters {
        estimability.replace_unestimated(&mut parameters, f64::NAN);
        self.publish_given(parameters)
    }

    fn publish_given(&self, mut parameters: Parameters) -> Parameters {
        for (species, slope) in parameters.slopes.iter_mut().enumerate() {
            *slope = self.given_slope(species).unwrap_or(*slope);
        }
        parameters
    }
}

/// A fitted model.
#[derive(Debug)]
pub struct Fit {
    /// Which parameters have estimates.
    pub estimability: Estimability,
    /// The estimates; NaN where there is none.
    pub estimates: Parameters,
    /// For maximum likelihood, the least-squares estimates that came first.
    pub least_squares: Option<Parameters>,
    /// The standard deviation of a record of weight one. NaN if no degree of freedom is left.
    pub sigma: f64,
    /// For least squares, the weighted residual sum of squares.
    pub rss: Option<f64>,
    /// The maximum of the log-likelihood and the sigma there. Least squares has one if nothing is censored.
    pub maximum: Option<(f64, f64)>,
    /// Newton steps or passes.
    pub iterations: u32,
    /// Whether the iteration reached the maximum.
    pub converged: bool,
    /// How many records took part.
    pub records_used: u64,
    /// The sum of their weights.
    pub weight: f64,
    /// The cells used, weighted as in the information matrix.
    sums: Sums,
    unknowns: Unknowns,
    solver: Solver,
    /// For maximum likelihood with sigma free, the information on 1 / sigma beyond that in the cells.
    precision_information: Option<f64>,
    has_fixed_sigma: bool,
    is_classical: bool,
    /// The records of species and events that have no detect.
    without_detects: Vec<Censored>,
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
        let left = self.records_used as f64 - self.estimability.parameters() as f64;
        if self.has_fixed_sigma { f64::INFINITY } else { left }
    }

    /// Sigma for intervals. The likelihood's divides by the weight, and least squares' by the freedom.
    pub fn interval_sigma(&self) -> f64 {
        match (self.is_likelihood() && !self.has_fixed_sigma, self.freedom()) {
            (false, _) => self.sigma,
            (true, 0.0) => f64::NAN,
            (true, freedom) => self.sigma * (self.weight / freedom).sqrt(),
        }
    }

    /// What predictions need.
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
        let mut spread =
            Spread::of(&self.sums, &working, &covariance, (sigma, freedom), self.is_likelihood());
        if self.has_fixed_sigma {
            (spread.within, spread.single) = (sigma * sigma, sigma * sigma);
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

    /// Also the variance of the estimate of 1 / sigma, which is zero unless the likelihood estimated it.
    pub(crate) fn covariance_and_precision_variance(&self, monitor: &Monitor) -> Result<(Covariance, f64)> {
        let system =
            System::new(&self.sums, &Settled::default(), &self.unknowns, self.solver, true, monitor)?;
        let mut estimates = self.estimates.clone();
        self.estimability.replace_unestimated(&mut estimates, 0.0);
        let (tilt, variance) = match self.precision_information {
            Some(beyond_cells) => {
                let (regression, squares) = system.least_squares(&self.sums)?;
                let variance = (squares + beyond_cells).recip();
                (regression.zip_with(&estimates, |r, e| (r - e) * variance.sqrt()), variance)
            }
            None => (estimates.zip_with(&estimates, |_, _| 0.0), 0.0),
        };
        Ok((Covariance::of(&self.sums, &self.unknowns, system.inverse()?, tilt), variance))
    }
}

fn nothing_to_fit(estimability: &Estimability) -> Error {
    let has = |status| estimability.events.iter().any(|event: &Standing| event.status == status);
    Error::Fit(if has(Status::NoLengthContrast) || has(Status::LittleLengthContrast) {
        "no parameter can be estimated: to tell a slope from a level, the data need two fish of one \
         species/cut with different lengths at one event. Give known slopes with slopes= (--slopes)"
            .into()
    } else {
        "no parameter can be estimated: no record that could be used is of a species/cut with a given \
         slope. Check that the slopes have the labels that the data have"
            .into()
    })
}

fn restrict(sums: &mut Sums, estimability: &Estimability) -> Result<Unknowns> {
    estimability.restrict(sums);
    if sums.cells().is_empty() { Err(nothing_to_fit(estimability)) } else { Ok(Unknowns::of(estimability)) }
}

/// Fits the model.
pub fn fit(mut sums: Sums, settings: &Settings, monitor: &Monitor) -> Result<Fit> {
    monitor.report("fitting", 0, 0)?;
    if settings.slopes.is_some() {
        let slope_of = |species| settings.given_slope(species as usize).unwrap_or(0.0);
        sums.subtract(|species| Line { slope: slope_of(species), level: 0.0 });
    }
    let fit = match settings.uses_likelihood(&sums) {
        true => mle::fit(sums, settings, monitor)?,
        false => least_squares(sums, settings, monitor)?,
    };
    let standings = fit.estimability.species.iter().chain(&fit.estimability.events);
    if fit.estimates.values().zip(standings).any(|(value, s)| s.status.is_known() && !value.is_finite()) {
        return Err(Error::Singular { unknown: None });
    }
    Ok(fit)
}

fn least_squares(mut sums: Sums, settings: &Settings, monitor: &Monitor) -> Result<Fit> {
    let estimability = settings.estimability(&mut sums, monitor)?;
    let unknowns = restrict(&mut sums, &estimability)?;
    let (estimates, rss) =
        System::new(&sums, &Settled::default(), &unknowns, settings.solver, !settings.whole_system, monitor)?
            .least_squares(&sums)?;
    let [weight, records] = sums.total(monitor, |cell| [cell.moments.weight, cell.records.into()])?;
    let records_used = records as u64;
    let freedom = records_used as f64 - estimability.parameters() as f64;
    let maximum = (!sums.has_nondetects()).then(|| {
        let sigma = settings.sigma.unwrap_or((rss / weight).sqrt());
        (-weight * (sigma.ln() + LN_SQRT_2PI) - 0.5 * rss / (sigma * sigma), sigma)
    });
    Ok(Fit {
        estimates: settings.publish(estimates, &estimability),
        estimability,
        least_squares: None,
        sigma: settings.sigma.unwrap_or(if freedom > 0.0 { (rss / freedom).sqrt() } else { f64::NAN }),
        rss: Some(rss),
        maximum,
        iterations: 0,
        converged: true,
        records_used,
        weight,
        is_classical: settings.classical,
        without_detects: Vec::new(),
        sums,
        unknowns,
        solver: settings.solver,
        precision_information: None,
        has_fixed_sigma: settings.sigma.is_some(),
    })
}
