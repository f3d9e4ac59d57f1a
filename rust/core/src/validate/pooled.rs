//! Cross-validation of the pooled model.

use std::ops::Range;

use super::splits::{Deck, Forecast, Prediction, Refit, Refittable, Splits, require_convergence};
use crate::math::student;
use crate::pooled::{Fit, Forecaster, Settings, Term, fit};
use crate::sums::Record;
use crate::{Monitor, Result};

const RECORDS_PER_TASK: usize = 1 << 13;

/// Records and their full fit by the pooled model, ready to be refitted.
pub struct PooledValidator {
    deck: Deck,
    full: Fit,
    settings: Settings,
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
        let all = (0..deck.records.len() as u32).collect();
        let full = fit(shape, (all, |at| deck.records[at as usize]), &settings, None, monitor)?;
        require_convergence(full.converged, full.iterations)?;
        Ok(Self { deck, full, settings, quantile: student::half_width(level, f64::INFINITY) })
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

    fn limits(&self, fit: &Fit, record: &Record, (mean, variance): (f64, f64)) -> [f64; 2] {
        let fish = fit.posterior.sds[Term::Fish as usize];
        let half_width = self.quantile * (variance + fish * fish / record.weight).sqrt();
        [mean - half_width, mean + half_width]
    }

    /// Predicts every record from all the others, with the sds of the full fit.
    pub fn leave_one_out(&self, monitor: &Monitor) -> Result<Refit> {
        let records = &self.deck.records;
        let detects = records.iter().filter(|record| !record.nondetect).count();
        let predict = |index: usize, record: &Record, forecaster: &mut Forecaster<'_>| {
            if detects == 1 && !record.nondetect {
                return Prediction::none(index);
            }
            let forecast = forecaster.leaving_out(self.settings.place(record.species, record.event), record);
            Prediction {
                record: index as u32,
                fitted: forecast.0,
                limits: self.limits(&self.full, record, forecast),
            }
        };
        let tasks = (0..).step_by(RECORDS_PER_TASK).zip(records.chunks(RECORDS_PER_TASK)).collect();
        let parts = monitor.map(tasks, |(first, records)| {
            let mut forecaster = Forecaster::of(&self.full.posterior);
            Ok((first..)
                .zip(records)
                .map(|(index, record)| predict(index, record, &mut forecaster))
                .collect::<Vec<_>>())
        })?;
        Ok(Refit { predictions: parts.concat(), ..Refit::default() })
    }
}

impl Refittable for PooledValidator {
    fn forecasts(&self, is_kept: &[bool], wanted: &[Record], monitor: &Monitor) -> Result<Vec<Forecast>> {
        let numbers = (0..).zip(is_kept).filter_map(|(number, is_kept)| is_kept.then_some(number)).collect();
        let kept = (numbers, |at| self.deck.records[at as usize]);
        let refit = fit(self.deck.shape, kept, &self.settings, Some(&self.full.posterior), monitor)?;
        require_convergence(refit.converged, refit.iterations)?;
        let mut forecaster = Forecaster::of(&refit.posterior);
        let forecast = |record: &Record| {
            let forecast = forecaster.at(self.settings.place(record.species, record.event))(record.x);
            Some((forecast.0, self.limits(&refit, record, forecast)))
        };
        Ok(wanted.iter().map(forecast).collect())
    }
}
