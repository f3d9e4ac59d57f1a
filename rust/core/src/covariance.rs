//! The covariance of all the estimates, from the inverse of the reduced system.
//!
//! A cell's *share* is its Σ w x over its event's weight. A level is its event's mean response less Σ share ·
//! slope over the event's cells, and that mean is independent of the slopes. So the slopes' covariance and
//! the shares give every element. Estimating sigma along with censored data adds one outer product, tilt ·
//! tilt′.

use crate::parameters::Parameters;
use crate::solve::{NO_ROW, Square, Unknowns};
use crate::sums::{Sums, by_event};
use crate::{Error, Result};

/// The numbers that define a [`Covariance`], as they are saved.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    /// Each species' row of `inverse`, or `u32::MAX` if its slope is not estimated.
    pub slope_row: Vec<u32>,
    /// The inverse of the reduced system: its lower triangle, row by row.
    pub inverse: Vec<f64>,
    /// Each event's weight in the information matrix.
    pub event_weight: Vec<f64>,
    /// The cells of event `k` are those from `cell_start[k]` up to `cell_start[k + 1]`.
    pub cell_start: Vec<u32>,
    /// Each cell's species.
    pub cell_species: Vec<u32>,
    /// Each cell's Σ w x over its event's weight.
    pub cell_share: Vec<f64>,
    /// Each cell's weight in the information matrix.
    pub cell_weight: Vec<f64>,
    /// The covariance of each estimate with the estimate of 1 / sigma, scaled so that tilt · tilt′ is what
    /// estimating sigma adds to the covariance.
    pub tilt: Parameters,
}

/// The covariance of the estimates, over sigma². It means nothing for parameters without an estimate.
#[derive(Clone, Debug)]
pub struct Covariance {
    parts: Parts,
    /// The variance of Σ share · slope, for each event.
    variance_from_slopes: Vec<f64>,
}

/// The index of an element in a lower triangle that is stored row by row.
pub(crate) fn packed_index(row: u32, column: u32) -> usize {
    row as usize * (row as usize + 1) / 2 + column as usize
}

impl Covariance {
    pub(crate) fn of(sums: &Sums, unknowns: &Unknowns, inverse: Square, tilt: Parameters) -> Self {
        let mut cell_start = vec![0; sums.events + 1];
        for cell in sums.cells() {
            cell_start[cell.event as usize + 1] += 1;
        }
        for event in 0..sums.events {
            cell_start[event + 1] += cell_start[event];
        }
        let mut event_weight = vec![0.0; sums.events];
        let mut cell_species = vec![0; sums.cells().len()];
        let mut cell_share = vec![0.0; sums.cells().len()];
        let mut cell_weight = cell_share.clone();
        for cells in by_event(sums.cells()) {
            let event = cells[0].event as usize;
            event_weight[event] = cells.iter().map(|cell| cell.moments.weight).sum();
            for (index, cell) in (cell_start[event] as usize..).zip(cells) {
                cell_species[index] = cell.species;
                cell_weight[index] = cell.moments.weight;
                cell_share[index] = cell.moments.x * (cell.moments.weight / event_weight[event]);
            }
        }
        let inverse = inverse.packed();
        let slope_row = unknowns.row_of.clone();
        Self::with_event_variances(Parts {
            slope_row,
            inverse,
            event_weight,
            cell_start,
            cell_species,
            cell_share,
            cell_weight,
            tilt,
        })
    }

    /// Rebuilds a covariance, if the parts fit together.
    pub fn from_parts(parts: Parts) -> Result<Self> {
        let species = parts.slope_row.len();
        let events = parts.event_weight.len();
        let cells = parts.cell_share.len();
        let is_consistent =
            parts.slope_row.iter().all(|&row| row == NO_ROW || packed_index(row, row) < parts.inverse.len())
                && (parts.tilt.slopes.len(), parts.tilt.levels.len()) == (species, events)
                && parts.cell_start.len() == events + 1
                && parts.cell_start.is_sorted()
                && parts.cell_start[events] as usize == cells
                && (parts.cell_species.len(), parts.cell_weight.len()) == (cells, cells)
                && parts.cell_species.iter().all(|&s| (s as usize) < species);
        match is_consistent {
            true => Ok(Self::with_event_variances(parts)),
            false => Err(Error::Option("the arrays of the covariance do not fit together".into())),
        }
    }

    fn with_event_variances(parts: Parts) -> Self {
        let mut covariance = Self { parts, variance_from_slopes: Vec::new() };
        covariance.variance_from_slopes = (0..covariance.parts.event_weight.len())
            .map(|event| {
                covariance
                    .cells(event)
                    .map(|(s, share)| share * covariance.covariance_with_shares(s, event))
                    .sum()
            })
            .collect();
        covariance
    }

    /// The numbers to save.
    pub fn parts(&self) -> &Parts {
        &self.parts
    }

    /// The indices of an event's cells in the arrays of [`Parts`].
    pub(crate) fn cell_range(&self, event: usize) -> std::ops::Range<usize> {
        self.parts.cell_start[event] as usize..self.parts.cell_start[event + 1] as usize
    }

    /// Yields the species and the share of each of an event's cells.
    fn cells(&self, event: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.cell_range(event).map(|c| (self.parts.cell_species[c] as usize, self.parts.cell_share[c]))
    }

    /// The variance of Σ share · slope over an event's cells.
    pub(crate) fn variance_from_slopes(&self, event: usize) -> f64 {
        self.variance_from_slopes[event]
    }

    /// Unpacks the inverse of the reduced system into a full symmetric matrix.
    pub(crate) fn inverse(&self) -> Result<Square> {
        let mut inverse = Square::zeros((2 * self.parts.inverse.len()).isqrt())?;
        for row in 0..inverse.size {
            for (column, &value) in
                self.parts.inverse[packed_index(row as u32, 0)..][..=row].iter().enumerate()
            {
                inverse[(row, column)] = value;
                inverse[(column, row)] = value;
            }
        }
        Ok(inverse)
    }

    /// The covariance of two species' slopes, had sigma been known.
    pub(crate) fn between_slopes(&self, a: usize, b: usize) -> f64 {
        match (self.parts.slope_row[a], self.parts.slope_row[b]) {
            (NO_ROW, _) | (_, NO_ROW) => 0.0,
            (a, b) => self.parts.inverse[packed_index(a.max(b), a.min(b))],
        }
    }

    /// The covariance of a species' slope with Σ share · slope over an event's cells.
    fn covariance_with_shares(&self, species: usize, event: usize) -> f64 {
        self.cells(event).map(|(other, share)| share * self.between_slopes(species, other)).sum()
    }

    /// The variance of a slope.
    pub fn slope(&self, species: usize) -> f64 {
        self.between_slopes(species, species) + self.parts.tilt.slopes[species].powi(2)
    }

    /// The variance of a level.
    pub fn level(&self, event: usize) -> f64 {
        self.parts.event_weight[event].recip()
            + self.variance_from_slopes[event]
            + self.parts.tilt.levels[event].powi(2)
    }

    /// The variance of slope · x + level.
    pub fn fitted(&self, species: u32, event: u32, x: f64) -> f64 {
        self.fitted_given_sigma(species, event, x) + self.parts.tilt.at(species, event, x).powi(2)
    }

    /// The variance of slope · x + level, had sigma been known.
    pub(crate) fn fitted_given_sigma(&self, species: u32, event: u32, x: f64) -> f64 {
        let species = species as usize;
        let event = event as usize;
        let slope_variance = self.between_slopes(species, species);
        let mut cells = self.cells(event);
        let variance_from_slopes = match (cells.len(), cells.next()) {
            // A lone species' slope can be so uncertain that the general form would cancel to noise.
            (1, Some((only, share))) if only == species => (x - share).powi(2) * slope_variance,
            _ => {
                x * x * slope_variance - 2.0 * x * self.covariance_with_shares(species, event)
                    + self.variance_from_slopes[event]
            }
        };
        self.parts.event_weight[event].recip() + variance_from_slopes.max(0.0)
    }
}
