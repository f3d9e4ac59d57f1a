//! Normal equations: forming them from the sums, and three ways to solve them.

mod capo;
mod cholesky;
mod factor;
mod gauss;
mod matrix;
mod ordering;
mod pattern;
mod reduced;
mod selected;
mod settled;
mod sparse;
mod system;
mod triplets;
mod unknowns;

pub use matrix::Square;
pub(crate) use matrix::{STRIP_WIDTH, strips};
pub(crate) use pattern::Pattern;
pub(crate) use reduced::Events;
pub(crate) use selected::{Inverse, SparseFactor};
pub(crate) use settled::Settled;
pub(crate) use system::System;
pub use triplets::NormalEquations;
pub(crate) use unknowns::{NO_ROW, Unknowns};

use crate::{Error, Monitor, Result};
use factor::Factor;

/// A method for symmetric positive definite equations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    /// Blocked Cholesky factorisation, in place.
    #[default]
    Cholesky,
    /// Gaussian elimination with partial pivoting, in place.
    Gauss,
    /// Capó's inverse from determinants.
    Capo,
}

impl Solver {
    /// Allocates a matrix of zeros, if this solver and the memory can take one so large.
    fn matrix(self, size: usize) -> Result<Square> {
        if self == Self::Capo {
            capo::check_size(size)?;
        }
        Square::zeros(size)
    }

    /// Factors the symmetric matrix whose lower triangle is given.
    fn factor(self, lower: Square, monitor: &Monitor) -> Result<Box<dyn Factor>> {
        if let Some(row) = lower.diagonal().iter().position(|d| !(*d > 0.0 && d.is_finite())) {
            return Err(Error::Singular { unknown: Some(row) });
        }
        Ok(match self {
            Self::Cholesky => Box::new(cholesky::Cholesky::of(lower, STRIP_WIDTH, monitor)?),
            Self::Gauss => Box::new(gauss::Lu::of(lower, monitor)?),
            Self::Capo => Box::new(capo::Cofactors::of(lower)?),
        })
    }

    /// Returns the solution and the inverse of any normal equations. `symmetric` has `right.len()` rows.
    pub fn solve(self, symmetric: &[f64], right: &[f64], monitor: &Monitor) -> Result<(Vec<f64>, Square)> {
        let mut matrix = self.matrix(right.len())?;
        matrix.values.copy_from_slice(symmetric);
        let factor = self.factor(matrix, monitor)?;
        let mut solution = right.to_vec();
        factor.solve(&mut solution);
        Ok((solution, factor.inverse(monitor)?))
    }
}
