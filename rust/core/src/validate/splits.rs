//! Dealing the records, and scoring any model's refits on those left out.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::sums::{Moments, Record, Sums};
use crate::{Error, Monitor, Result};

/// A smaller cell's mean says more of single fish than of the confidence interval, so it is not scored.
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
    /// Whole cells are dealt at random into this many folds, and refit `i` leaves out fold `i`.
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
    pub(super) fn none(record: usize) -> Self {
        Self { record: record as u32, fitted: f64::NAN, limits: [f64::NAN; 2] }
    }
}

/// The predictions of one refit.
#[derive(Clone, Debug, Default)]
pub struct Refit {
    /// The prediction of each record that was left out, in order.
    pub predictions: Vec<Prediction>,
    /// Each cell that was left out whole and is large enough has an entry: its species, and whether the
    /// confidence interval, widened for the sampling error of the cell's mean, holds that mean.
    pub cells: Vec<(u32, bool)>,
    /// Why the refit gave no predictions, if it failed.
    pub failure: Option<String>,
}

/// A fitted response and the interval for a record, if the model has any.
pub(super) type Forecast = Option<(f64, [f64; 2])>;

/// A model that can be fitted again to some of its records.
pub(super) trait Refittable: Sync {
    /// Fits the records that are kept, and forecasts those wanted.
    fn forecasts(&self, is_kept: &[bool], wanted: &[Record], monitor: &Monitor) -> Result<Vec<Forecast>>;
}

/// The records, which are dealt into folds as a deck of cards is.
pub(super) struct Deck {
    pub records: Vec<Record>,
    /// The records' indices, sorted by event and species.
    pub sorted: Vec<u32>,
    /// The numbers of species and of events.
    pub shape: (usize, usize),
}

impl Deck {
    pub fn new(shape: (usize, usize), records: Vec<Record>) -> Self {
        let mut sorted: Vec<u32> = (0..records.len() as u32).collect();
        sorted.sort_by_key(|&index| (records[index as usize].event, records[index as usize].species));
        Self { records, sorted, shape }
    }

    /// Runs the refits that have these numbers. Each depends on the seed and its number alone, wherever it is
    /// run.
    pub fn refit(
        &self,
        model: &impl Refittable,
        (splits, seed): (Splits, u64),
        refits: Range<usize>,
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        let done = AtomicU64::new(0);
        let total = refits.len() as u64;
        let nested = monitor.nested();
        monitor.map(refits.collect(), |number| {
            let left_out = self.left_out(splits, seed, number);
            let refit = self.refit_without(model, &left_out, matches!(splits, Splits::Cells(_)), &nested)?;
            monitor.report("refits", done.fetch_add(1, Ordering::Relaxed) + 1, total)?;
            Ok(refit)
        })
    }

    /// The indices of the records that one refit leaves out, in ascending order.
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

    /// Yields the indices of each cell's records.
    pub fn cells(&self) -> impl Iterator<Item = &[u32]> {
        let key = |index: &u32| (self.records[*index as usize].event, self.records[*index as usize].species);
        self.sorted.chunk_by(move |a, b| key(a) == key(b))
    }

    /// The mean of a cell as one record, if it is large and has no non-detect.
    fn mean_of(&self, cell: &[u32]) -> Option<Record> {
        let mut moments = Moments::default();
        let first = self.records[cell[0] as usize];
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

    /// Sums the records for whose index `keep` is true.
    pub fn sums_where(&self, keep: impl Fn(usize) -> bool) -> Sums {
        let kept = self.sorted.iter().map(|&index| index as usize).filter(|&index| keep(index));
        Sums::of_sorted(self.shape.0, self.shape.1, kept.map(|index| self.records[index]))
    }

    /// Refits the model without some records, and predicts them. If they are whole cells (`are_cells`), the
    /// cells' means are scored too.
    pub fn refit_without(
        &self,
        model: &impl Refittable,
        left_out: &[usize],
        are_cells: bool,
        monitor: &Monitor,
    ) -> Result<Refit> {
        let mut is_kept = vec![true; self.records.len()];
        left_out.iter().for_each(|&index| is_kept[index] = false);
        let cells = self.cells().take_while(|_| are_cells).filter(|cell| !is_kept[cell[0] as usize]);
        let wanted: Vec<Record> = left_out
            .iter()
            .map(|&index| self.records[index])
            .chain(cells.filter_map(|cell| self.mean_of(cell)))
            .collect();
        let (forecasts, failure) = match model.forecasts(&is_kept, &wanted, monitor) {
            Ok(forecasts) => (forecasts, None),
            Err(error @ (Error::Fit(_) | Error::Singular { .. })) => {
                (vec![None; wanted.len()], Some(error.to_string()))
            }
            Err(error) => return Err(error),
        };
        let predict = |(&index, forecast): (&usize, &Forecast)| match *forecast {
            Some((fitted, limits)) => Prediction { record: index as u32, fitted, limits },
            None => Prediction::none(index),
        };
        let covers_mean = |(mean, forecast): (&Record, &Forecast)| {
            let [low, high] = (*forecast)?.1;
            (!high.is_nan()).then_some((mean.species, (low..=high).contains(&mean.y)))
        };
        Ok(Refit {
            predictions: left_out.iter().zip(&forecasts).map(predict).collect(),
            cells: wanted.iter().zip(&forecasts).skip(left_out.len()).filter_map(covers_mean).collect(),
            failure,
        })
    }
}

pub(super) fn require_convergence(converged: bool, iterations: u32) -> Result<()> {
    match converged {
        true => Ok(()),
        false => Err(Error::Fit(format!("the fit did not converge in {iterations} iterations"))),
    }
}
