//! How far a prediction may be from the truth, given that the model is not exactly true.
//!
//! Species do not rise and fall together from event to event: each cell has an effect of its own, with
//! variance τ², and a fish differs from its cell with variance s². The estimates stay those of the plain
//! model. A prediction is a weighted sum of the records, in which cell c has the total weight g_c, so its
//! error as the median of one cell has the variance
//!
//! ```text
//! s² · leverage + τ² · Σ (g_c − [c is that cell])²
//! ```
//!
//! With known slopes g_c is the cell's share of its event. `sandwich` adds what comes through the slopes,
//! `spread` estimates s² and τ², and `ceilings` bounds what has only non-detects.

mod ceilings;
mod sandwich;
mod spread;

use std::sync::OnceLock;

pub use ceilings::Ceiling;
pub(crate) use ceilings::{Censored, ceilings, without_detects};
pub use spread::Spread;

use crate::covariance::Covariance;
use crate::parameters::Parameters;
use crate::{Error, Monitor, Result};
use sandwich::Sandwich;

/// What a model says of fish of one species and length at one event, on the log scale.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// The median; NaN if there is no estimate.
    pub centre: f64,
    /// The variance of its error, or of the ceiling's.
    pub variance: f64,
    /// If only non-detects speak, what upper limits are measured from; there are no lower ones. Else NaN.
    pub ceiling: f64,
}

impl Forecast {
    /// The limits at this many standard deviations, for a record with a variance of its own.
    pub fn limits(self, quantile: f64, own_variance: f64) -> [f64; 2] {
        let half_width = quantile * (self.variance + own_variance).sqrt();
        match self.ceiling.is_nan() {
            true => [self.centre - half_width, self.centre + half_width],
            false => [f64::NEG_INFINITY, self.ceiling + half_width],
        }
    }
}

/// All that predictions need.
#[derive(Debug)]
pub struct Intervals {
    /// The estimates; NaN where there is none.
    pub estimates: Parameters,
    /// Their covariance under the plain model.
    pub covariance: Covariance,
    /// The variances within and between cells.
    pub spread: Spread,
    /// Bounds for the events without detects, by event.
    pub event_ceilings: Vec<Ceiling>,
    /// Likewise for species.
    pub species_ceilings: Vec<Ceiling>,
    sandwich: OnceLock<Sandwich>,
}

impl Intervals {
    /// Fails if the parts do not fit together. The ceilings are those of species, then of events.
    pub fn new(
        estimates: Parameters,
        covariance: Covariance,
        spread: Spread,
        ceilings: [Vec<Ceiling>; 2],
    ) -> Result<Self> {
        let (tilt, shape) = (&covariance.parts().tilt, [estimates.slopes.len(), estimates.levels.len()]);
        let fits = |side: usize| {
            let is_within =
                |c: &Ceiling| (c.of as usize) < shape[side] && (c.partner as usize) < shape[1 - side];
            ceilings[side].iter().all(is_within) && ceilings[side].is_sorted_by_key(|ceiling| ceiling.of)
        };
        if shape != [tilt.slopes.len(), tilt.levels.len()] || !fits(0) || !fits(1) {
            return Err(Error::Option("the arrays of the intervals do not fit together".into()));
        }
        let [species_ceilings, event_ceilings] = ceilings;
        Ok(Self {
            estimates,
            covariance,
            spread,
            event_ceilings,
            species_ceilings,
            sandwich: OnceLock::new(),
        })
    }

    /// Does the work that all predictions share. A fit that predicts nothing never needs it.
    pub fn predictor(&self, monitor: &Monitor) -> Result<Predictor<'_>> {
        if self.spread.between > 0.0 && self.sandwich.get().is_none() {
            let _ = self.sandwich.set(Sandwich::of(&self.covariance, monitor)?);
        }
        Ok(Predictor { intervals: self, sandwich: self.sandwich.get() })
    }
}

/// Intervals that are ready for use.
#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    intervals: &'a Intervals,
    sandwich: Option<&'a Sandwich>,
}

impl Predictor<'_> {
    fn between_slopes(&self, a: usize, b: usize) -> f64 {
        let Intervals { covariance, spread, .. } = self.intervals;
        let tilt = &covariance.parts().tilt.slopes;
        spread.within * (covariance.between_slopes(a, b) + tilt[a] * tilt[b])
            + self.sandwich.map_or(0.0, |sandwich| spread.between * sandwich.between_slopes(covariance, a, b))
    }

    /// The variance of a slope's error.
    pub fn slope_variance(&self, species: usize) -> f64 {
        self.between_slopes(species, species)
    }

    /// The part of a prediction's variance that comes from the cells' own effects.
    pub(crate) fn cell_variance(&self, species: u32, event: u32, x: f64) -> f64 {
        let Intervals { covariance, spread, .. } = self.intervals;
        self.sandwich.map_or(0.0, |sandwich| {
            spread.between * sandwich.factor(covariance, species as usize, event as usize, x)
        })
    }

    /// For fish of this species at this event, where x is ln(inches + 1).
    pub fn forecast(&self, species: u32, event: u32, x: f64) -> Forecast {
        let Intervals { estimates, covariance, spread, .. } = self.intervals;
        let centre = estimates.at(species, event, x);
        let (slope, level) = (estimates.slopes[species as usize], estimates.levels[event as usize]);
        let find = |ceilings: &[Ceiling], of| {
            ceilings.binary_search_by_key(&of, |c| c.of).ok().map(|at| ceilings[at])
        };
        // Two cells' effects part the one that set the bound from any other.
        let apart = |ceiling: Ceiling, own| {
            2.0 * spread.between * if ceiling.partner == own { (1.0 - ceiling.share).powi(2) } else { 1.0 }
        };
        let (ceiling, variance) = match (
            find(&self.intervals.species_ceilings, species),
            find(&self.intervals.event_ceilings, event),
        ) {
            (None, None) => (
                f64::NAN,
                spread.within * covariance.fitted(species, event, x) + self.cell_variance(species, event, x),
            ),
            (None, Some(ceiling)) => {
                let (own, other) = (species as usize, ceiling.partner as usize);
                let of_slopes = x * x * self.between_slopes(own, own)
                    - 2.0 * x * ceiling.x * self.between_slopes(own, other)
                    + ceiling.x.powi(2) * self.between_slopes(other, other);
                (
                    slope * x + ceiling.centre,
                    ceiling.sd.powi(2) + of_slopes.max(0.0) + apart(ceiling, species),
                )
            }
            (Some(ceiling), None) => {
                let of_level = spread.within / covariance.parts().event_weight[event as usize];
                (ceiling.centre * x + level, (ceiling.sd * x).powi(2) + of_level + apart(ceiling, event))
            }
            (Some(of_slope), Some(of_level)) => (
                of_slope.centre * x + of_level.centre,
                (of_slope.sd * x).powi(2) + of_level.sd.powi(2) + 4.0 * spread.between,
            ),
        };
        Forecast { centre, variance, ceiling }
    }
}
