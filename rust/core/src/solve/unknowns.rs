//! The slopes to estimate, and their rows in the equations.

use crate::Error;
use crate::estimability::{Estimability, Status};
use crate::sums::Cell;

/// The row of a slope that is not estimated.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// The slopes that are estimated. Either all the species in the cells have a row or none has.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    /// The row of each species, or `NO_ROW`.
    pub row_of: Vec<u32>,
    /// The species of each row.
    pub(super) species: Vec<usize>,
}

impl Unknowns {
    /// Species with few companions come first: that keeps the leading columns of the Cholesky factor sparse.
    pub fn of(estimability: &Estimability) -> Self {
        let infos = &estimability.species;
        let mut species: Vec<usize> =
            (0..infos.len()).filter(|&s| infos[s].status == Status::Estimated).collect();
        species.sort_by_key(|&s| estimability.companions[s]);
        Self::in_order(species, infos.len())
    }

    /// Gives rows to `species` in the order listed. `species_count` also counts the species that get no row.
    pub(super) fn in_order(species: Vec<usize>, species_count: usize) -> Self {
        let mut row_of = vec![NO_ROW; species_count];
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

    /// Rewrites a solver's error to name the species in place of the row.
    pub(super) fn with_species_named(&self, error: Error) -> Error {
        match error {
            Error::Singular { unknown: row } => {
                Error::Singular { unknown: row.and_then(|row| self.species.get(row).copied()) }
            }
            other => other,
        }
    }
}
