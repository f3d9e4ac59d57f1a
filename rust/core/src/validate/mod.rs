//! Cross-validation: predicting records from fits that did not see them.

mod leave_one_out;
mod pooled;
mod splits;

use std::ops::Range;

pub use pooled::PooledValidator;
pub use splits::{Prediction, Refit, Splits};

use crate::estimate::{Fit, Method, Settings, Start, fit};
use crate::math::student;
use crate::sums::Record;
use crate::{Monitor, Result};
use splits::{Deck, Forecast, Refittable, require_convergence};

/// Records and their full fit by the plain model, ready to be refitted.
pub struct Validator {
    deck: Deck,
    full: Fit,
    /// The settings of the full fit, with its method settled and its estimates as the start.
    settings: Settings,
    /// The coverage of the prediction intervals.
    level: f64,
}

impl Validator {
    /// Fits all the records. `shape` has the numbers of species and of events, and `level` is the coverage of
    /// the prediction intervals.
    pub fn new(
        shape: (usize, usize),
        records: Vec<Record>,
        settings: Settings,
        level: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let deck = Deck::new(shape, records);
        let full = fit(deck.sums_where(|_| true), &settings, monitor)?;
        require_convergence(full.converged, full.iterations)?;
        let settings = Settings {
            method: if full.is_likelihood() { Method::Mle } else { Method::Ols },
            start: Some(Start { parameters: full.estimates.clone(), sigma: full.sigma }),
            is_refit: true,
            ..settings
        };
        Ok(Self { deck, full, settings, level })
    }

    /// The fit to all the records.
    pub fn full(&self) -> &Fit {
        &self.full
    }

    /// Runs some of the refits.
    pub fn refit(
        &self,
        splits: Splits,
        seed: u64,
        refits: Range<usize>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        self.deck.refit(self, (splits, seed), refits, monitor)
    }
}

impl Refittable for Validator {
    fn forecasts(&self, is_kept: &[bool], wanted: &[Record], monitor: &Monitor) -> Result<Vec<Forecast>> {
        let fit = fit(self.deck.sums_where(|index| is_kept[index]), &self.settings, monitor)?;
        require_convergence(fit.converged, fit.iterations)?;
        let intervals = fit.intervals(monitor)?;
        let quantile = student::half_width(self.level, fit.freedom());
        let predictor = intervals.predictor(monitor)?;
        let forecast = |&Record { species, event, x, weight, .. }: &Record| {
            let forecast =
                fit.estimability.uses(species, event).then(|| predictor.forecast(species, event, x))?;
            Some((forecast.centre, forecast.limits(quantile, intervals.spread.of_record(weight))))
        };
        Ok(wanted.iter().map(forecast).collect())
    }
}
