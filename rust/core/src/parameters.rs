//! Slopes and levels.

use crate::sums::{Cell, Line};

/// A value for each species and each event.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters {
    /// The slope of each species, by species number.
    pub slopes: Vec<f64>,
    /// The level of each event, by event number.
    pub levels: Vec<f64>,
}

impl Parameters {
    /// The fitted line of a cell: its species' slope and its event's level.
    pub(crate) fn line(&self, cell: &Cell) -> Line {
        Line { slope: self.slopes[cell.species as usize], level: self.levels[cell.event as usize] }
    }

    /// The fitted response.
    pub fn at(&self, species: u32, event: u32, x: f64) -> f64 {
        self.slopes[species as usize] * x + self.levels[event as usize]
    }

    /// All the slopes, then all the levels.
    pub(crate) fn values(&self) -> impl Iterator<Item = &f64> {
        self.slopes.iter().chain(&self.levels)
    }

    /// Combines two sets, parameter by parameter.
    pub(crate) fn zip_with(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let zip = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| combine(*a, *b)).collect();
        Self { slopes: zip(&self.slopes, &other.slopes), levels: zip(&self.levels, &other.levels) }
    }
}
