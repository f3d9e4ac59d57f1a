//! The sums over effects that the [score](super::score) is made of.

use super::lanes::{Lanes, Number};
use super::terms::{SPREADS, Term};
use crate::math::add_row;

pub(super) type ByTerm<T = f64> = [T; SPREADS];

/// The terms within a site, in the order of their elimination. An `r` is zero for those that have not had their turn.
pub(super) const OWN_TERMS: [Term; 8] = {
    use Term::*;
    [Cell, CellSlope, Population, PopulationSlope, Site, SiteTrend, SiteDrift, Event]
};

/// The `r` of each of `OWN_TERMS` in one row.
pub(super) type Rest<T = Lanes> = [T; OWN_TERMS.len()];

#[derive(Clone, Copy, Default)]
pub(super) struct Tally<T = f64> {
    pub gradient: ByTerm<T>,
    /// Of the effects over their variances.
    pub squares: ByTerm<T>,
    /// û′r
    pub overlaps: [ByTerm<T>; SPREADS],
    /// r′ C⁻¹ r
    pub products: [ByTerm<T>; SPREADS],
}

impl<T: Number> Tally<T> {
    /// Counts one independent effect, from its mean and variance, and gives its `r`.
    #[inline(always)]
    pub fn count(&mut self, term: Term, precision: T, (mean, variance): (T, T)) -> T {
        let (term, square) = (term as usize, mean * mean * precision);
        self.gradient[term] = self.gradient[term] + (square + variance * precision - T::from(1.0));
        self.squares[term] = self.squares[term] + square;
        self.overlaps[term][term] = self.overlaps[term][term] + square;
        mean * precision
    }
}

impl Tally {
    pub fn merge(&mut self, other: &Tally<Lanes>) {
        let sums = [&mut self.gradient, &mut self.squares]
            .into_iter()
            .chain(&mut self.overlaps)
            .chain(&mut self.products);
        let more =
            [&other.gradient, &other.squares].into_iter().chain(&other.overlaps).chain(&other.products);
        sums.flatten().zip(more.flatten()).for_each(|(sum, more)| *sum += more.sum());
    }
}

impl Tally<Lanes> {
    /// Counts effects that are being eliminated, from their covariance and the `r` of the first `TERMS`.
    #[inline(always)]
    pub fn add_products<const TERMS: usize>(&mut self, rests: &[Rest], covariance: &[Lanes]) {
        for (own, row) in rests.iter().zip(covariance.chunks_exact(rests.len())) {
            let mut solved = [Lanes::default(); TERMS];
            for (other, &by) in rests.iter().zip(row) {
                add_row(&mut solved, by, other);
            }
            for i in 0..TERMS {
                for j in 0..TERMS {
                    self.products[OWN_TERMS[i] as usize][OWN_TERMS[j] as usize] += own[i] * solved[j];
                }
            }
        }
    }
}
