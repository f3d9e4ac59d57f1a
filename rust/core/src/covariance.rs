//! The covariance of all the estimates, from the inverse of the reduced system.
//!
//! A level is its event's mean response less Σ share · slope over the event's cells, and that mean is
//! independent of the slopes. So the slopes' covariance and the shares give every element. Estimating
//! sigma along with censored data adds one outer product, tilt · tilt′.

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
    /// How each estimate varies with the estimate of sigma.
    pub tilt: Parameters,
}

/// The covariance of the estimates, over sigma². It means nothing for parameters without an estimate.
#[derive(Clone, Debug)]
pub struct Covariance {
    parts: Parts,
    /// The variance of Σ share · slope, for each event.
    through_slopes: Vec<f64>,
}

pub(crate) fn place(row: u32, column: u32) -> usize {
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
        let (mut cell_species, mut cell_share) = (vec![0; sums.cells().len()], vec![0.0; sums.cells().len()]);
        let mut cell_weight = cell_share.clone();
        for cells in by_event(sums.cells()) {
            let event = cells[0].event as usize;
            event_weight[event] = cells.iter().map(|cell| cell.moments.weight).sum();
            for (index, cell) in (cell_start[event] as usize..).zip(cells) {
                (cell_species[index], cell_weight[index]) = (cell.species, cell.moments.weight);
                cell_share[index] = cell.moments.x * (cell.moments.weight / event_weight[event]);
            }
        }
        let inverse = inverse.packed();
        let slope_row = unknowns.row_of.clone();
        Self::complete(Parts {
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
        let (species, events, cells) =
            (parts.slope_row.len(), parts.event_weight.len(), parts.cell_share.len());
        let is_whole =
            parts.slope_row.iter().all(|&row| row == NO_ROW || place(row, row) < parts.inverse.len())
                && (parts.tilt.slopes.len(), parts.tilt.levels.len()) == (species, events)
                && parts.cell_start.len() == events + 1
                && parts.cell_start.is_sorted()
                && parts.cell_start[events] as usize == cells
                && (parts.cell_species.len(), parts.cell_weight.len()) == (cells, cells)
                && parts.cell_species.iter().all(|&s| (s as usize) < species);
        match is_whole {
            true => Ok(Self::complete(parts)),
            false => Err(Error::Option("the arrays of the covariance do not fit together".into())),
        }
    }

    fn complete(parts: Parts) -> Self {
        let mut covariance = Self { parts, through_slopes: Vec::new() };
        covariance.through_slopes = (0..covariance.parts.event_weight.len())
            .map(|event| {
                covariance.cells(event).map(|(s, share)| share * covariance.with_shares(s, event)).sum()
            })
            .collect();
        covariance
    }

    /// The numbers to save.
    pub fn parts(&self) -> &Parts {
        &self.parts
    }

    pub(crate) fn cell_range(&self, event: usize) -> std::ops::Range<usize> {
        self.parts.cell_start[event] as usize..self.parts.cell_start[event + 1] as usize
    }

    fn cells(&self, event: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.cell_range(event).map(|c| (self.parts.cell_species[c] as usize, self.parts.cell_share[c]))
    }

    pub(crate) fn through_slopes(&self, event: usize) -> f64 {
        self.through_slopes[event]
    }

    /// The inverse of the reduced system, whole.
    pub(crate) fn inverse(&self) -> Result<Square> {
        let mut inverse = Square::zeros((2 * self.parts.inverse.len()).isqrt())?;
        for row in 0..inverse.size {
            for (column, &value) in self.parts.inverse[place(row as u32, 0)..][..=row].iter().enumerate() {
                (inverse[(row, column)], inverse[(column, row)]) = (value, value);
            }
        }
        Ok(inverse)
    }

    pub(crate) fn between_slopes(&self, a: usize, b: usize) -> f64 {
        match (self.parts.slope_row[a], self.parts.slope_row[b]) {
            (NO_ROW, _) | (_, NO_ROW) => 0.0,
            (a, b) => self.parts.inverse[place(a.max(b), a.min(b))],
        }
    }

    fn with_shares(&self, species: usize, event: usize) -> f64 {
        self.cells(event).map(|(other, share)| share * self.between_slopes(species, other)).sum()
    }

    /// The variance of a slope.
    pub fn slope(&self, species: usize) -> f64 {
        self.between_slopes(species, species) + self.parts.tilt.slopes[species].powi(2)
    }

    /// The variance of a level.
    pub fn level(&self, event: usize) -> f64 {
        self.parts.event_weight[event].recip()
            + self.through_slopes[event]
            + self.parts.tilt.levels[event].powi(2)
    }

    /// The variance of slope · x + level.
    pub fn fitted(&self, species: u32, event: u32, x: f64) -> f64 {
        self.fitted_given_sigma(species, event, x) + self.parts.tilt.at(species, event, x).powi(2)
    }

    /// The same, had sigma been known.
    pub(crate) fn fitted_given_sigma(&self, species: u32, event: u32, x: f64) -> f64 {
        let (species, event) = (species as usize, event as usize);
        let own = self.between_slopes(species, species);
        let mut cells = self.cells(event);
        let through_slopes = match (cells.len(), cells.next()) {
            // A lone species' slope can be so uncertain that the general form would cancel to noise.
            (1, Some((only, share))) if only == species => (x - share).powi(2) * own,
            _ => x * x * own - 2.0 * x * self.with_shares(species, event) + self.through_slopes[event],
        };
        self.parts.event_weight[event].recip() + through_slopes.max(0.0)
    }
}
