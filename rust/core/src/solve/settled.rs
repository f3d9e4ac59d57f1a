//! Events whose weights and responses never change, reduced once to a quadratic form in the slopes.
//!
//! Nine events in ten have no non-detect, and most species were caught only at those. A Newton step need visit
//! neither: their levels and slopes follow from the other slopes.

use super::sparse::SparseColumns;
use super::{Events, Square, Unknowns};
use crate::parameters::Parameters;
use crate::sums::Cell;
use crate::{Monitor, Result};

/// The residual sum of squares of the settled events, as a function of the remaining slopes. With the levels
/// and the eliminated slopes at their best, it is `squares − 2 d′ gradient + d′ S d` at the slopes
/// `origin + d`. Vectors have an element for each row of the equations. The default stands for no events.
#[derive(Debug, Default)]
pub(crate) struct Settled {
    /// The lower triangle of S, where it is not zero.
    lower: Vec<(usize, usize, f64)>,
    /// The events' share of the reduced right-hand side.
    pub(super) right: Vec<f64>,
    gradient: Vec<f64>,
    origin: Vec<f64>,
    /// The species of each row.
    species: Vec<usize>,
    squares: f64,
    eliminated: EliminatedSlopes,
}

/// The slopes that were eliminated, because they follow from the others.
#[derive(Debug, Default)]
struct EliminatedSlopes {
    species: Vec<usize>,
    /// Their columns of the Cholesky factor.
    columns: SparseColumns,
    /// Their part of the right-hand side, after forward substitution.
    right: Vec<f64>,
}

impl Settled {
    /// Reduces `events`, and also returns the slopes that are left, among which are all those of
    /// `other_cells`. `near` should be near the slopes that will be asked about, so that little cancels.
    pub fn of(
        events: Events<'_>,
        other_cells: &[Cell],
        unknowns: &Unknowns,
        near: &Parameters,
        monitor: &Monitor,
    ) -> Result<(Self, Unknowns)> {
        let mut is_needed = vec![false; near.slopes.len()];
        other_cells.iter().for_each(|cell| is_needed[cell.species as usize] = true);
        let mut order = unknowns.species.clone();
        order.sort_by_key(|&species| is_needed[species]);
        let eliminable = order.partition_point(|&species| !is_needed[species]);
        let all_slopes = Unknowns::in_order(order, is_needed.len());
        let mut matrix = Square::zeros(all_slopes.species.len())?;
        events.fill(&mut matrix, &all_slopes, monitor)?;
        let columns = SparseColumns::eliminate(&mut matrix, eliminable, monitor)
            .map_err(|error| all_slopes.with_species_named(error))?;
        let mut right = events.right(&all_slopes, monitor)?;
        columns.forward(&mut right);
        let (eliminated_species, species) = all_slopes.species.split_at(columns.len());
        let mut settled = Self {
            right: right.split_off(columns.len()),
            origin: species.iter().map(|&species| near.slopes[species]).collect(),
            species: species.to_vec(),
            eliminated: EliminatedSlopes { species: eliminated_species.to_vec(), columns, right },
            ..Self::default()
        };
        settled.set_quadratic_form(&matrix);
        let mut best = near.clone();
        settled.back_substitute(&mut best.slopes);
        settled.squares = events.set_levels(&mut best, monitor)?;
        Ok((settled, Unknowns::in_order(species.to_vec(), is_needed.len())))
    }

    /// Sets S and the gradient from the rows and columns of `matrix` that the elimination has left.
    fn set_quadratic_form(&mut self, matrix: &Square) {
        let first = self.eliminated.species.len();
        let mut entries = Vec::new();
        self.gradient.clone_from(&self.right);
        for column in 0..self.species.len() {
            let diagonal = matrix[(first + column, first + column)];
            self.lower.push((column, column, diagonal));
            self.gradient[column] -= diagonal * self.origin[column];
            matrix.entries_below(first + column, &mut entries);
            for (row, value) in entries.iter().map(|&(row, value)| (row - first, value)) {
                self.lower.push((row, column, value));
                self.gradient[row] -= value * self.origin[column];
                self.gradient[column] -= value * self.origin[row];
            }
        }
    }

    /// The species whose slopes follow from the others.
    pub fn eliminated_species(&self) -> &[usize] {
        &self.eliminated.species
    }

    /// Sets the eliminated slopes to their best, given the other slopes.
    pub fn back_substitute(&self, slopes: &mut [f64]) {
        let EliminatedSlopes { species, columns, right } = &self.eliminated;
        let mut solution: Vec<_> =
            right.iter().copied().chain(self.species.iter().map(|&s| slopes[s])).collect();
        columns.backward(&mut solution);
        species.iter().zip(solution).for_each(|(&species, slope)| slopes[species] = slope);
    }

    /// Adds S to the lower triangle of a reduced matrix.
    pub(super) fn add_to(&self, matrix: &mut Square) {
        self.lower.iter().for_each(|&(row, column, value)| matrix[(row, column)] += value);
    }

    /// Picks out the slope of each row, less the origin if `from_origin`.
    fn by_row(&self, parameters: &Parameters, from_origin: bool) -> Vec<f64> {
        let origins = self.origin.iter().map(|origin| if from_origin { *origin } else { 0.0 });
        self.species
            .iter()
            .zip(origins)
            .map(|(&species, origin)| parameters.slopes[species] - origin)
            .collect()
    }

    /// a′ S b
    fn bilinear_form(&self, a: &[f64], b: &[f64]) -> f64 {
        let term = |&(i, j, value): &(usize, usize, f64)| {
            value * (a[i] * b[j] + if i == j { 0.0 } else { a[j] * b[i] })
        };
        self.lower.iter().map(term).sum()
    }

    /// Returns Σ w (y − a(x)) (y − b(x)) over the settled events.
    pub fn residual_product(&self, a: &Parameters, b: &Parameters) -> f64 {
        let a = self.by_row(a, true);
        let b = self.by_row(b, true);
        let linear: f64 = self.gradient.iter().zip(a.iter().zip(&b)).map(|(g, (a, b))| g * (a + b)).sum();
        self.squares - linear + self.bilinear_form(&a, &b)
    }

    /// Returns Σ w (change of the fitted value)² over the settled events, for a change of the slopes.
    pub fn squared_change(&self, change: &Parameters) -> f64 {
        let change = self.by_row(change, false);
        self.bilinear_form(&change, &change).max(0.0)
    }
}
