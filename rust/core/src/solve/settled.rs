//! Events whose weights and responses never change, reduced once to a quadratic form in the slopes.
//!
//! Nine events in ten have no non-detect, and most species were caught only at those. A Newton step need visit
//! neither: their levels and slopes follow from the other slopes.

use super::sparse::SparseColumns;
use super::{Events, Square, Unknowns};
use crate::parameters::Parameters;
use crate::sums::Cell;
use crate::{Monitor, Result};

/// With all that follows at its best, the events' residual sum of squares at slopes `origin + d` is
/// `squares − 2 d′ gradient + d′ S d`. Vectors are by row. The default stands for no events.
#[derive(Debug, Default)]
pub(crate) struct Settled {
    /// The lower triangle of S, where it is not zero.
    lower: Vec<(usize, usize, f64)>,
    /// The events' share of the reduced right-hand side.
    pub(super) right: Vec<f64>,
    gradient: Vec<f64>,
    origin: Vec<f64>,
    species: Vec<usize>,
    squares: f64,
    followers: Followers,
}

/// The slopes that follow from the others.
#[derive(Debug, Default)]
struct Followers {
    species: Vec<usize>,
    columns: SparseColumns,
    /// Their part of the right-hand side, half solved.
    right: Vec<f64>,
}

impl Settled {
    /// Also gives the slopes that are left, among which are all those of the `others`. `near` should
    /// be near the slopes that will be asked about, so that little cancels.
    pub fn of(
        events: Events<'_>,
        others: &[Cell],
        unknowns: &Unknowns,
        near: &Parameters,
        monitor: &Monitor,
    ) -> Result<(Self, Unknowns)> {
        let mut is_needed = vec![false; near.slopes.len()];
        others.iter().for_each(|cell| is_needed[cell.species as usize] = true);
        let mut order = unknowns.species.clone();
        order.sort_by_key(|&species| is_needed[species]);
        let most = order.partition_point(|&species| !is_needed[species]);
        let all = Unknowns::in_order(order, is_needed.len());
        let mut matrix = Square::zeros(all.species.len())?;
        events.fill(&mut matrix, &all, monitor)?;
        let columns =
            SparseColumns::eliminate(&mut matrix, most, monitor).map_err(|error| all.name_in(error))?;
        let mut right = events.right(&all, monitor)?;
        columns.forward(&mut right);
        let (following, species) = all.species.split_at(columns.len());
        let mut settled = Self {
            right: right.split_off(columns.len()),
            origin: species.iter().map(|&species| near.slopes[species]).collect(),
            species: species.to_vec(),
            followers: Followers { species: following.to_vec(), columns, right },
            ..Self::default()
        };
        settled.take_form(&matrix);
        let mut best = near.clone();
        settled.complete(&mut best.slopes);
        settled.squares = events.set_levels(&mut best, monitor)?;
        Ok((settled, Unknowns::in_order(species.to_vec(), is_needed.len())))
    }

    /// From the last rows and columns of a matrix.
    fn take_form(&mut self, matrix: &Square) {
        let (first, mut entries) = (self.followers.species.len(), Vec::new());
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
    pub fn followers(&self) -> &[usize] {
        &self.followers.species
    }

    /// Sets their slopes.
    pub fn complete(&self, slopes: &mut [f64]) {
        let Followers { species, columns, right } = &self.followers;
        let mut solution: Vec<_> =
            right.iter().copied().chain(self.species.iter().map(|&s| slopes[s])).collect();
        columns.backward(&mut solution);
        species.iter().zip(solution).for_each(|(&species, slope)| slopes[species] = slope);
    }

    pub(super) fn add_to(&self, matrix: &mut Square) {
        self.lower.iter().for_each(|&(row, column, value)| matrix[(row, column)] += value);
    }

    fn by_row(&self, parameters: &Parameters, from_origin: bool) -> Vec<f64> {
        let origins = self.origin.iter().map(|origin| if from_origin { *origin } else { 0.0 });
        self.species
            .iter()
            .zip(origins)
            .map(|(&species, origin)| parameters.slopes[species] - origin)
            .collect()
    }

    fn form(&self, a: &[f64], b: &[f64]) -> f64 {
        let term = |&(i, j, value): &(usize, usize, f64)| {
            value * (a[i] * b[j] + if i == j { 0.0 } else { a[j] * b[i] })
        };
        self.lower.iter().map(term).sum()
    }

    /// Σ w (y − a(x)) (y − b(x))
    pub fn residual_product(&self, a: &Parameters, b: &Parameters) -> f64 {
        let (a, b) = (self.by_row(a, true), self.by_row(b, true));
        let linear: f64 = self.gradient.iter().zip(a.iter().zip(&b)).map(|(g, (a, b))| g * (a + b)).sum();
        self.squares - linear + self.form(&a, &b)
    }

    /// Σ w (change of the fitted value)², for a change of the slopes.
    pub fn squared_change(&self, change: &Parameters) -> f64 {
        let change = self.by_row(change, false);
        self.form(&change, &change).max(0.0)
    }
}
