//! Cross-validation of the pooled model.

use std::ops::Range;

use super::splits::{Deck, Forecast, Prediction, Refit, Refittable, Splits, require_convergence};
use crate::math::student;
use crate::pooled::{Forecaster, Moments, Posterior, Settings, Term, fit};
use crate::sums::Record;
use crate::{Monitor, Result};

/// Records and their full fit by the pooled model, ready to be refitted.
pub struct PooledValidator {
    deck: Deck,
    /// The posterior from all the records.
    full: Posterior,
    settings: Settings,
    /// The number of sds by which a prediction interval reaches to either side.
    quantile: f64,
}

impl PooledValidator {
    /// Fits all the records. `level` is the coverage of the prediction intervals.
    pub fn new(
        shape: (usize, usize),
        records: Vec<Record>,
        settings: Settings,
        level: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let deck = Deck::new(shape, records);
        let full = fit(shape, deck.records.clone(), &settings, None, monitor)?;
        require_convergence(full.converged, full.iterations)?;
        let quantile = student::half_width(level, f64::INFINITY);
        Ok(Self { deck, full: full.posterior, settings, quantile })
    }

    /// Runs some of the refits, each with sds of its own.
    pub fn refit(
        &self,
        splits: Splits,
        seed: u64,
        refits: Range<usize>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        self.deck.refit(self, (splits, seed), refits, monitor)
    }

    /// Gives a record's prediction interval, from the forecast of its median.
    fn limits(&self, posterior: &Posterior, record: &Record, median: Moments) -> [f64; 2] {
        let fish_sd = posterior.sds[Term::Fish];
        let half_width = self.quantile * (median.variance + fish_sd * fish_sd / record.weight).sqrt();
        [median.mean - half_width, median.mean + half_width]
    }

    /// Predicts every record from all the others, with the sds of the full fit.
    pub fn leave_one_out(&self, monitor: &Monitor) -> Result<Refit> {
        let records = &self.deck.records;
        let place_of = |index: usize| self.settings.place(&records[index]);
        let forecast = |forecaster: &mut Forecaster<'_>, index| {
            forecaster.forecast_without(place_of(index), &records[index])
        };
        let medians = self.full.answer_all(records.len(), place_of, forecast, monitor)?;
        let detects = records.iter().filter(|record| !record.nondetect).count();
        let predictions = records.iter().zip(medians).enumerate().map(|(index, (record, median))| {
            // Without the only detect there would be no fit.
            if detects == 1 && !record.nondetect {
                return Prediction::none(index);
            }
            Prediction {
                record: index as u32,
                fitted: median.mean,
                limits: self.limits(&self.full, record, median),
            }
        });
        Ok(Refit { predictions: predictions.collect(), ..Refit::default() })
    }
}

impl Refittable for PooledValidator {
    fn forecasts(&self, is_kept: &[bool], wanted: &[Record], monitor: &Monitor) -> Result<Vec<Forecast>> {
        let records = self.deck.records.iter().zip(is_kept);
        let kept = records.filter_map(|(&record, is_kept)| is_kept.then_some(record)).collect();
        let refit = fit(self.deck.shape, kept, &self.settings, Some(&self.full), monitor)?;
        require_convergence(refit.converged, refit.iterations)?;
        let place_of = |index: usize| self.settings.place(&wanted[index]);
        let forecast =
            |forecaster: &mut Forecaster<'_>, index| forecaster.forecast(place_of(index), wanted[index].x);
        let medians = refit.posterior.answer_all(wanted.len(), place_of, forecast, monitor)?;
        let with_limits = |(record, median): (_, Moments)| {
            Some((median.mean, self.limits(&refit.posterior, record, median)))
        };
        Ok(wanted.iter().zip(medians).map(with_limits).collect())
    }
}
