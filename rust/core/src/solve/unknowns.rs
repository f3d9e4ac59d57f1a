//! The slopes to estimate, and their rows in the equations.

use crate::Error;
use crate::estimability::{Estimability, Status};
use crate::sums::Cell;

/// The row of a slope that is not estimated.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// Either all the species in the cells have a row or none has.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    pub row_of: Vec<u32>,
    pub(super) species: Vec<usize>,
}

impl Unknowns {
    /// Species with few companions come first: that keeps the leading columns of the Cholesky factor sparse.
    pub fn of(estimability: &Estimability) -> Self {
        let standing = &estimability.species;
        let mut species: Vec<usize> =
            (0..standing.len()).filter(|&s| standing[s].status == Status::Estimated).collect();
        species.sort_by_key(|&s| estimability.companions[s]);
        Self::in_order(species, standing.len())
    }

    /// These of so many species.
    pub(super) fn in_order(species: Vec<usize>, all: usize) -> Self {
        let mut row_of = vec![NO_ROW; all];
        for (row, &species) in species.iter().enumerate() {
            row_of[species] = row as u32;
        }
        Self { row_of, species }
    }

    pub(super) fn row(&self, cell: &Cell) -> usize {
        self.row_of[cell.species as usize] as usize
    }

    /// The cells that add to the slopes' equations: none if the slopes are fixed.
    pub(super) fn sloped<'a>(&self, cells: &'a [Cell]) -> &'a [Cell] {
        if self.species.is_empty() { &[] } else { cells }
    }

    /// A solver's error, with the species in place of the row.
    pub(super) fn name_in(&self, error: Error) -> Error {
        match error {
            Error::Singular { unknown: row } => {
                Error::Singular { unknown: row.and_then(|row| self.species.get(row).copied()) }
            }
            other => other,
        }
    }
}
