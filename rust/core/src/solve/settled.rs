//! Events whose weights and responses never change, reduced once to a quadratic form in the slopes.
//!
//! Nine events in ten have no non-detect, so a Newton step need not visit them.

use super::Square;
use super::system::{Unknowns, fill_reduced, level_of, reduced_right};
use crate::Result;
use crate::parameters::Parameters;
use crate::sums::{Cell, Line, by_event};

/// With each level at its best, the events' residual sum of squares at slopes `origin + d` is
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
}

impl Settled {
    /// `slopes`, by species, should be near those that will be asked about, so that little cancels.
    pub fn of(cells: &[Cell], unknowns: &Unknowns, slopes: &[f64]) -> Result<Self> {
        let species = unknowns.species.clone();
        let mut matrix = Square::zeros(species.len())?;
        fill_reduced(&mut matrix, cells, unknowns);
        let right = reduced_right(cells, unknowns);
        let origin: Vec<f64> = species.iter().map(|&s| slopes[s]).collect();
        let (mut lower, mut gradient, mut entries) = (Vec::new(), right.clone(), Vec::new());
        for column in 0..matrix.size {
            lower.push((column, column, matrix[(column, column)]));
            gradient[column] -= matrix[(column, column)] * origin[column];
            matrix.entries_below(column, &mut entries);
            for &(row, value) in &entries {
                lower.push((row, column, value));
                gradient[row] -= value * origin[column];
                gradient[column] -= value * origin[row];
            }
        }
        let mut squares = 0.0;
        for cells in by_event(cells) {
            let level = level_of(cells, slopes);
            for cell in cells {
                let line = Line { slope: slopes[cell.species as usize], level };
                squares += cell.moments.residual_product(line, line);
            }
        }
        Ok(Self { lower, right, gradient, origin, species, squares })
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
