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
pub(crate) use ceilings::{CellNondetect, ceilings, without_detects};
pub use spread::Spread;

use crate::covariance::Covariance;
use crate::parameters::Parameters;
use crate::{Error, Monitor, Result};
use sandwich::Sandwich;

/// What a model says of fish of one species and length at one event, on the log scale.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// The median, or NaN if there is no estimate.
    pub centre: f64,
    /// The variance of its error, or of the ceiling's.
    pub variance: f64,
    /// The value that upper limits are measured from, if the species or the event has only non-detects. There
    /// are then no lower limits. Otherwise it is NaN.
    pub ceiling: f64,
}

impl Forecast {
    /// Returns the limits at `quantile` standard deviations, for a record that has the variance
    /// `record_variance` about the median.
    pub fn limits(self, quantile: f64, record_variance: f64) -> [f64; 2] {
        let half_width = quantile * (self.variance + record_variance).sqrt();
        match self.ceiling.is_nan() {
            true => [self.centre - half_width, self.centre + half_width],
            false => [f64::NEG_INFINITY, self.ceiling + half_width],
        }
    }
}

/// All that predictions need.
#[derive(Debug)]
pub struct Intervals {
    /// The estimates, which are NaN where there is none.
    pub estimates: Parameters,
    /// Their covariance under the plain model.
    pub covariance: Covariance,
    /// The variances within and between cells.
    pub spread: Spread,
    /// The bounds for the events without detects, sorted by event.
    pub event_ceilings: Vec<Ceiling>,
    /// The bounds for the species without detects, sorted by species.
    pub species_ceilings: Vec<Ceiling>,
    /// This is computed when a prediction first needs it.
    sandwich: OnceLock<Sandwich>,
}

impl Intervals {
    /// Puts the parts together, or fails if they do not fit. The ceilings are those of species, then of
    /// events.
    pub fn new(
        estimates: Parameters,
        covariance: Covariance,
        spread: Spread,
        ceilings: [Vec<Ceiling>; 2],
    ) -> Result<Self> {
        let tilt = &covariance.parts().tilt;
        let shape = [estimates.slopes.len(), estimates.levels.len()];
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
    /// There is none if the cells have no variance between them.
    sandwich: Option<&'a Sandwich>,
}

impl Predictor<'_> {
    /// The covariance of the errors of two species' slopes.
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
            spread.between * sandwich.between_multiplier(covariance, species as usize, event as usize, x)
        })
    }

    /// Forecasts fish of this species at this event, where x is ln(inches + 1).
    pub fn forecast(&self, species: u32, event: u32, x: f64) -> Forecast {
        let Intervals { estimates, covariance, spread, .. } = self.intervals;
        let centre = estimates.at(species, event, x);
        let slope = estimates.slopes[species as usize];
        let level = estimates.levels[event as usize];
        let find = |ceilings: &[Ceiling], of| {
            ceilings.binary_search_by_key(&of, |c| c.of).ok().map(|at| ceilings[at])
        };
        // The bound was set by one cell, and the forecast may be for another. Their two effects add variance.
        let between_cells = |ceiling: Ceiling, partner| {
            2.0 * spread.between
                * if ceiling.partner == partner { (1.0 - ceiling.share).powi(2) } else { 1.0 }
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
                let wanted = species as usize;
                let partner = ceiling.partner as usize;
                let slopes_variance = x * x * self.between_slopes(wanted, wanted)
                    - 2.0 * x * ceiling.x * self.between_slopes(wanted, partner)
                    + ceiling.x.powi(2) * self.between_slopes(partner, partner);
                (
                    slope * x + ceiling.centre,
                    ceiling.sd.powi(2) + slopes_variance.max(0.0) + between_cells(ceiling, species),
                )
            }
            (Some(ceiling), None) => {
                let level_variance = spread.within / covariance.parts().event_weight[event as usize];
                (
                    ceiling.centre * x + level,
                    (ceiling.sd * x).powi(2) + level_variance + between_cells(ceiling, event),
                )
            }
            (Some(slope_ceiling), Some(level_ceiling)) => (
                slope_ceiling.centre * x + level_ceiling.centre,
                (slope_ceiling.sd * x).powi(2) + level_ceiling.sd.powi(2) + 4.0 * spread.between,
            ),
        };
        Forecast { centre, variance, ceiling }
    }
}
