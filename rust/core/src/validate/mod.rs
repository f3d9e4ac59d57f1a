//! Cross-validation: predicting records from fits that did not see them.

mod leave_one_out;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::estimate::{Fit, Method, Settings, Start, fit};
use crate::math::student;
use crate::sums::{Record, Sums};
use crate::{Error, Monitor, Result};

/// Which records each refit leaves out.
#[derive(Clone, Copy, Debug)]
pub enum Splits {
    /// Refit `i` leaves out record `i`.
    EachRecord,
    /// The records are dealt at random into this many folds, and refit `i` leaves out fold `i`.
    Folds(usize),
    /// Each refit leaves out a new random sample of this many records.
    Samples(usize),
}

/// What a fit without a record says of it. Both numbers are NaN if it says nothing.
#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    /// The record's index.
    pub record: u32,
    /// The fitted response.
    pub fitted: f64,
    /// The half-width of the prediction interval for a record of its weight.
    pub half_width: f64,
}

impl Prediction {
    fn none(record: usize) -> Self {
        Self { record: record as u32, fitted: f64::NAN, half_width: f64::NAN }
    }
}

/// The predictions of one refit.
#[derive(Clone, Debug, Default)]
pub struct Refit {
    /// For each record left out, in order.
    pub predictions: Vec<Prediction>,
    /// Why the refit gave no predictions, if it failed.
    pub failure: Option<String>,
}

/// Records and their full fit, ready to be refitted.
pub struct Validator {
    records: Vec<Record>,
    /// The records' indices, by event and species.
    sorted: Vec<u32>,
    full: Fit,
    /// Those of the full fit, with its method settled and its estimates as the start.
    settings: Settings,
    level: f64,
}

impl Validator {
    /// Fits all the records. `level` is the coverage of the prediction intervals.
    pub fn new(
        (species, events): (usize, usize),
        records: Vec<Record>,
        settings: Settings,
        level: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut sorted: Vec<u32> = (0..records.len() as u32).collect();
        sorted.sort_by_key(|&index| (records[index as usize].event, records[index as usize].species));
        let sums = Sums::of_sorted(species, events, sorted.iter().map(|&index| records[index as usize]));
        let full = converged(fit(sums, &settings, monitor)?)?;
        let settings = Settings {
            method: if full.is_likelihood() { Method::Mle } else { Method::Ols },
            start: Some(Start { parameters: full.estimates.clone(), sigma: full.sigma }),
            ..settings
        };
        Ok(Self { records, sorted, full, settings, level })
    }

    /// The fit to all the records.
    pub fn full(&self) -> &Fit {
        &self.full
    }

    /// Runs some of the refits. Each depends on the seed and its own number alone, wherever it is run.
    pub fn refit(
        &self,
        splits: Splits,
        seed: u64,
        refits: Range<usize>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        let (done, total, nested) = (AtomicU64::new(0), refits.len() as u64, monitor.nested());
        monitor.map(refits.collect(), |number| {
            let refit = self.refit_without(&self.left_out(splits, seed, number), &nested)?;
            monitor.report("refits", done.fetch_add(1, Ordering::Relaxed) + 1, total)?;
            Ok(refit)
        })
    }

    fn left_out(&self, splits: Splits, seed: u64, number: usize) -> Vec<usize> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut chosen = match splits {
            Splits::EachRecord => vec![number],
            Splits::Folds(folds) => {
                let mut all: Vec<usize> = (0..self.records.len()).collect();
                all.shuffle(&mut random);
                all.into_iter().skip(number).step_by(folds).collect()
            }
            Splits::Samples(size) => {
                random.set_stream(number as u64);
                rand::seq::index::sample(&mut random, self.records.len(), size).into_vec()
            }
        };
        chosen.sort_unstable();
        chosen
    }

    fn sums_where(&self, keep: impl Fn(usize) -> bool) -> Sums {
        let kept = self.sorted.iter().map(|&index| index as usize).filter(|&index| keep(index));
        let (species, events) = (self.full.estimates.slopes.len(), self.full.estimates.levels.len());
        Sums::of_sorted(species, events, kept.map(|index| self.records[index]))
    }

    fn refit_without(&self, left_out: &[usize], monitor: &Monitor) -> Result<Refit> {
        let mut is_kept = vec![true; self.records.len()];
        for &index in left_out {
            is_kept[index] = false;
        }
        let refit = fit(self.sums_where(|index| is_kept[index]), &self.settings, monitor)
            .and_then(converged)
            .and_then(|fit| Ok((fit.covariance(monitor)?, fit)));
        let (covariance, fit) = match refit {
            Ok(refit) => refit,
            Err(error @ (Error::Fit(_) | Error::Singular { .. })) => {
                let predictions = left_out.iter().map(|&index| Prediction::none(index)).collect();
                return Ok(Refit { predictions, failure: Some(error.to_string()) });
            }
            Err(error) => return Err(error),
        };
        let spread = student::half_width(self.level, fit.freedom()) * fit.interval_sigma();
        let predict = |&index: &usize| {
            let Record { species, event, x, weight, .. } = self.records[index];
            if !fit.estimability.uses(species, event) {
                return Prediction::none(index);
            }
            let half_width = spread * (weight.recip() + covariance.fitted(species, event, x)).sqrt();
            Prediction { record: index as u32, fitted: fit.estimates.at(species, event, x), half_width }
        };
        Ok(Refit { predictions: left_out.iter().map(predict).collect(), failure: None })
    }
}

fn converged(fit: Fit) -> Result<Fit> {
    match fit.converged {
        true => Ok(fit),
        false => Err(Error::Fit(format!("the fit did not converge in {} iterations", fit.iterations))),
    }
}
