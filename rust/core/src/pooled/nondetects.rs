//! Non-detects, by expectation propagation.
//!
//! A non-detect's likelihood, Φ((limit − f) √weight / sd), is not normal in the fitted value f. A normal *factor*
//! stands in for it, and adds to the cell's evidence as a detect does. The factor is chosen so that, times the *cavity*
//! (the posterior without it), it gives f the mean and variance that the true likelihood would.

use std::cmp::Ordering;

use super::cell::{Moments, Normal, Triple, dot};
use super::design::{Design, Place};
use super::records::Catches;
use crate::math::normal;
use crate::sums::Record;
use crate::{Monitor, Result};

/// The most passes over one cell's non-detects before the other cells hear of the changes.
const MOST_PASSES: usize = 3;
const CELLS_PER_TASK: usize = 1 << 7;
/// A factor with less precision than this says nothing, and has no residual to speak of.
const LEAST_PRECISION: f64 = 1e-12;

/// The function exp(shift · f − precision · f² / 2) of a fitted value f.
#[derive(Clone, Copy, Debug)]
pub(super) struct Factor {
    /// The inverse of the variance of the measurement that it amounts to.
    pub precision: f64,
    /// The precision times that measurement's value.
    pub shift: f64,
}

impl Factor {
    /// Divides the posterior of f by this factor.
    pub fn cavity(self, fitted: Moments) -> Moments {
        let share_of_others = 1.0 - self.precision * fitted.variance;
        Moments {
            mean: (fitted.mean - self.shift * fitted.variance) / share_of_others,
            variance: fitted.variance / share_of_others,
        }
    }
}

/// What tells a non-detect from the others of its cell.
fn identity(record: &Record) -> [f64; 3] {
    [record.x, record.y, record.weight]
}

/// One record whose response is known only to lie under a limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Nondetect {
    /// Its `y` is the limit.
    pub record: Record,
    /// 1, `u` and `q` at its length.
    pub basis: Triple,
    /// What stands for it at present.
    pub factor: Factor,
}

/// What all the other records predict of a non-detect.
struct Prediction {
    /// The distribution of its fitted value.
    cavity: Moments,
    /// The variance of its response.
    variance: f64,
    /// How many sds of the response its limit lies above the mean.
    z: f64,
}

impl Nondetect {
    fn predict(&self, cell: &Normal, fish_sd: f64) -> Prediction {
        let cavity = self.factor.cavity(cell.at(self.basis));
        let variance = cavity.variance + fish_sd * fish_sd / self.record.weight;
        Prediction { cavity, variance, z: (self.record.y - cavity.mean) / variance.sqrt() }
    }

    /// Moves the factor by the share `damping` of the way to the one that matches the moments, and updates the
    /// posterior of the cell's coefficients to suit.
    pub fn match_moments(&mut self, cell: &mut Normal, fish_sd: f64, damping: f64) {
        let Prediction { cavity, variance, z } = self.predict(cell, fish_sd);
        // These are the first derivative of ln Φ(z) by the cavity's mean, and the second with its sign changed.
        // In `tail`, `gradient[1]` is λ = φ(z) / Φ(z), and `curvature[2]` is λ (λ + z).
        let tail = normal::below(z);
        let gradient = -tail.gradient[1] / variance.sqrt();
        let curvature = tail.curvature[2] / variance;
        let variance_ratio = 1.0 - curvature * cavity.variance;
        let precision_change = damping * (curvature / variance_ratio - self.factor.precision);
        let shift_change =
            damping * ((gradient + curvature * cavity.mean) / variance_ratio - self.factor.shift);
        if cavity.variance > 0.0 && precision_change.is_finite() && shift_change.is_finite() {
            cell.update(self.basis, precision_change, shift_change);
            self.factor.precision += precision_change;
            self.factor.shift += shift_change;
        }
    }

    /// The derivative by the fish's ln(sd) of the logarithm of the probability that the cavity gives this record.
    pub fn score(&self, cell: &Normal, fish_sd: f64) -> f64 {
        let Prediction { cavity, variance, z } = self.predict(cell, fish_sd);
        -normal::below(z).gradient[1] * z * (1.0 - cavity.variance / variance)
    }

    /// The factor's squared residual over its variance, as if it were a measurement.
    pub fn residual_square(&self, cell: &Normal) -> f64 {
        let Factor { precision, shift } = self.factor;
        let scaled_residual = shift - precision * dot(cell.mean, self.basis);
        if precision > LEAST_PRECISION { scaled_residual * scaled_residual / precision } else { 0.0 }
    }
}

/// A cell that has non-detects.
#[derive(Debug)]
struct CensoredCell {
    /// Where its fish were caught.
    place: Place,
    /// These are sorted, shortest first, because they are updated in turn and the order of the rows must not matter.
    nondetects: Vec<Nondetect>,
}

impl CensoredCell {
    /// Updates the factors, and gives the largest move that this makes in a fitted value's mean or sd.
    fn propagate(&mut self, before: &Normal, fish_sd: f64, damping: f64) -> f64 {
        let mut after = *before;
        for _ in 0..MOST_PASSES.min(self.nondetects.len()) {
            self.nondetects
                .iter_mut()
                .for_each(|nondetect| nondetect.match_moments(&mut after, fish_sd, damping));
        }
        let shortest_and_longest = [self.nondetects.first(), self.nondetects.last()];
        let moves = shortest_and_longest.into_iter().flatten().map(|nondetect| {
            let (old, new) = (before.at(nondetect.basis), after.at(nondetect.basis));
            (new.mean - old.mean).abs().max((new.variance.sqrt() - old.variance.sqrt()).abs())
        });
        moves.fold(0.0, f64::max)
    }
}

/// All the non-detects of a fit.
#[derive(Debug, Default)]
pub(super) struct Nondetects {
    /// The cells that have some, in order.
    cells: Vec<CensoredCell>,
    /// For each of all cells, its number among those.
    censored_numbers: Vec<Option<u32>>,
}

impl Nondetects {
    /// Each starts from its factor in an `earlier` fit, or else as half a measurement, one sd under its limit.
    pub fn new(catches: &Catches, design: &Design, fish_sd: f64, earlier: Option<&Self>) -> Self {
        let mut cells = Vec::new();
        let mut censored_numbers = vec![None; design.cells.len()];
        for (number, &place) in design.cells.iter().enumerate() {
            let start = |&record: &Record| {
                let precision = 0.5 * record.weight / (fish_sd * fish_sd);
                let fresh = Factor { precision, shift: precision * (record.y - fish_sd) };
                let factor = earlier.and_then(|earlier| earlier.factor_of(place, &record)).unwrap_or(fresh);
                Nondetect { record, basis: design.basis(record.species, record.x), factor }
            };
            let records = catches.in_cell(number).iter().filter(|record| record.nondetect);
            let mut nondetects: Vec<_> = records.map(start).collect();
            nondetects.sort_by(|a, b| {
                identity(&a.record).partial_cmp(&identity(&b.record)).unwrap_or(Ordering::Equal)
            });
            if !nondetects.is_empty() {
                censored_numbers[number] = Some(cells.len() as u32);
                cells.push(CensoredCell { place, nondetects });
            }
        }
        Self { cells, censored_numbers }
    }

    /// The number of a cell among those that have non-detects, if it has any.
    #[inline]
    pub fn censored_number(&self, cell: usize) -> Option<usize> {
        self.censored_numbers[cell].map(|number| number as usize)
    }

    /// The factor of a record, if it is one of these non-detects.
    pub fn factor_of(&self, place: Place, record: &Record) -> Option<Factor> {
        let cell = self.cells.binary_search_by_key(&place, |cell| cell.place).ok()?;
        let nondetects = &self.cells[cell].nondetects;
        let first =
            nondetects.get(nondetects.partition_point(|other| identity(&other.record) < identity(record)))?;
        (record.nondetect && identity(&first.record) == identity(record)).then_some(first.factor)
    }

    /// The non-detects of one of all cells.
    #[inline]
    pub fn in_cell(&self, cell: usize) -> &[Nondetect] {
        self.censored_number(cell).map_or(&[], |censored| &self.cells[censored].nondetects)
    }

    /// Updates every factor from the `posteriors` of the censored cells, and gives the largest move of a fitted value.
    pub fn propagate(
        &mut self,
        posteriors: &[Normal],
        fish_sd: f64,
        damping: f64,
        monitor: &Monitor,
    ) -> Result<f64> {
        let tasks = self.cells.chunks_mut(CELLS_PER_TASK).zip(posteriors.chunks(CELLS_PER_TASK)).collect();
        let moves = monitor.map(tasks, |(cells, posteriors)| {
            let moves = cells
                .iter_mut()
                .zip(posteriors)
                .map(|(cell, posterior)| cell.propagate(posterior, fish_sd, damping));
            Ok(moves.fold(0.0, f64::max))
        })?;
        Ok(moves.into_iter().fold(0.0, f64::max))
    }
}
