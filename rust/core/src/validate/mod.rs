//! Cross-validation: predicting records from fits that did not see them.

mod leave_one_out;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::estimate::{Fit, Method, Settings, Start, fit};
use crate::math::student;
use crate::sums::{Moments, Record, Sums};
use crate::{Error, Monitor, Result};

/// A smaller cell's mean says more of single fish than of the confidence interval.
const LARGE_CELL: usize = 10;

/// Which records each refit leaves out.
#[derive(Clone, Copy, Debug)]
pub enum Splits {
    /// Refit `i` leaves out record `i`.
    EachRecord,
    /// The records are dealt at random into this many folds, and refit `i` leaves out fold `i`.
    Folds(usize),
    /// Each refit leaves out a new random sample of this many records.
    Samples(usize),
    /// As `Folds`, but whole cells are dealt.
    Cells(usize),
}

/// What a fit without a record says of it. The numbers are NaN if it says nothing.
#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    /// The record's index.
    pub record: u32,
    /// The fitted response.
    pub fitted: f64,
    /// The prediction interval for a record of its weight.
    pub limits: [f64; 2],
}

impl Prediction {
    fn none(record: usize) -> Self {
        Self { record: record as u32, fitted: f64::NAN, limits: [f64::NAN; 2] }
    }
}

/// The predictions of one refit.
#[derive(Clone, Debug, Default)]
pub struct Refit {
    /// For each record left out, in order.
    pub predictions: Vec<Prediction>,
    /// For each cell that was left out whole and is large enough: its species, and whether the confidence
    /// interval, widened for the sampling error of the cell's mean, holds that mean.
    pub cells: Vec<(u32, bool)>,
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
            let refit = self.refit_without(
                &self.left_out(splits, seed, number),
                matches!(splits, Splits::Cells(_)),
                &nested,
            )?;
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
            Splits::Cells(folds) => {
                let mut all: Vec<&[u32]> = self.cells().collect();
                all.shuffle(&mut random);
                all.into_iter().skip(number).step_by(folds).flatten().map(|&index| index as usize).collect()
            }
            Splits::Samples(size) => {
                random.set_stream(number as u64);
                rand::seq::index::sample(&mut random, self.records.len(), size).into_vec()
            }
        };
        chosen.sort_unstable();
        chosen
    }

    fn cells(&self) -> impl Iterator<Item = &[u32]> {
        let key = |index: &u32| (self.records[*index as usize].event, self.records[*index as usize].species);
        self.sorted.chunk_by(move |a, b| key(a) == key(b))
    }

    /// The mean of a cell as one record, if it is large and has no non-detect.
    fn mean_of(&self, cell: &[u32]) -> Option<Record> {
        let (mut moments, first) = (Moments::default(), self.records[cell[0] as usize]);
        for record in cell.iter().map(|&index| &self.records[index as usize]) {
            moments.merge(&Moments::point(record.x, (!record.nondetect).then_some(record.y)?, record.weight));
        }
        (cell.len() >= LARGE_CELL).then_some(Record {
            x: moments.x,
            y: moments.y,
            weight: moments.weight,
            ..first
        })
    }

    fn sums_where(&self, keep: impl Fn(usize) -> bool) -> Sums {
        let kept = self.sorted.iter().map(|&index| index as usize).filter(|&index| keep(index));
        let (species, events) = (self.full.estimates.slopes.len(), self.full.estimates.levels.len());
        Sums::of_sorted(species, events, kept.map(|index| self.records[index]))
    }

    fn refit_without(&self, left_out: &[usize], are_cells: bool, monitor: &Monitor) -> Result<Refit> {
        let mut is_kept = vec![true; self.records.len()];
        for &index in left_out {
            is_kept[index] = false;
        }
        let refit = fit(self.sums_where(|index| is_kept[index]), &self.settings, monitor)
            .and_then(converged)
            .and_then(|fit| Ok((fit.intervals(monitor)?, fit)));
        let (intervals, fit) = match refit {
            Ok(refit) => refit,
            Err(error @ (Error::Fit(_) | Error::Singular { .. })) => {
                let predictions = left_out.iter().map(|&index| Prediction::none(index)).collect();
                return Ok(Refit { predictions, cells: Vec::new(), failure: Some(error.to_string()) });
            }
            Err(error) => return Err(error),
        };
        let (quantile, predictor) =
            (student::half_width(self.level, fit.freedom()), intervals.predictor(monitor)?);
        let forecast = |Record { species, event, x, weight, .. }| {
            let forecast =
                fit.estimability.uses(species, event).then(|| predictor.forecast(species, event, x))?;
            Some((forecast.centre, forecast.limits(quantile, intervals.spread.of_record(weight))))
        };
        let predict = |&index: &usize| match forecast(self.records[index]) {
            Some((fitted, limits)) => Prediction { record: index as u32, fitted, limits },
            None => Prediction::none(index),
        };
        let judge = |cell: &[u32]| {
            let mean = self.mean_of(cell)?;
            let [low, high] = forecast(mean)?.1;
            (!high.is_nan()).then_some((mean.species, (low..=high).contains(&mean.y)))
        };
        let cells = self
            .cells()
            .take_while(|_| are_cells)
            .filter(|cell| !is_kept[cell[0] as usize])
            .filter_map(judge);
        Ok(Refit {
            predictions: left_out.iter().map(predict).collect(),
            cells: cells.collect(),
            failure: None,
        })
    }
}

fn converged(fit: Fit) -> Result<Fit> {
    match fit.converged {
        true => Ok(fit),
        false => Err(Error::Fit(format!("the fit did not converge in {} iterations", fit.iterations))),
    }
}
