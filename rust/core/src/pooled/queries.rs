//! The means and variances of sums of effects. An effect with no data is zero, with its full variance.

use super::cell::{Conditional, Evidence, Vector, basis, dot, times, transposed};
use super::combination::{At, Combination};
use super::layout::{Effect, Place};
use super::posterior::{Locals, Posterior};
use super::reduced::{Reduced, add_to, product};
use super::terms::Term;

impl Posterior {
    /// Integrates out the local effects, which are those of `site`.
    fn reduce(&self, site: u32, effects: impl Iterator<Item = (Effect, f64)>) -> Reduced {
        let Self { layout, sds, .. } = self;
        match &self.locals {
            Locals::Curved(sites) => {
                let (at, mut sum) = (At::new(layout, sds, sites, site), Combination::default());
                sum.set(&at, effects);
                sum.reduced(&at)
            }
            Locals::Straight(sites) => sites[site as usize]
                .reduce((layout, sds, layout.rows_in(&layout.blocks[site as usize])), effects),
        }
    }

    fn moments(&self, Reduced { mut mean, mut variance, mut globals }: Reduced) -> (f64, f64) {
        globals.retain(|(_, weight)| *weight != 0.0);
        for &(row, weight) in &globals {
            mean += weight * self.means[row];
            variance += weight * product(&globals, self.covariances_of(row));
        }
        (mean, variance)
    }

    /// Nothing, if no fish was caught there.
    fn evidence_at(&self, place: Place) -> Evidence {
        let cells = self.layout.blocks[place.site as usize].cells.clone();
        let found = self.design().cells[cells.clone()].binary_search(&place);
        found.map_or(Evidence::default(), |at| self.evidence[cells.start + at])
    }

    /// The mean and variance of `weights` times the coefficients of 1, `u` and `q` at a place.
    pub fn coefficients(&self, place: Place, weights: Vector) -> (f64, f64) {
        let cell = Conditional::of(&self.evidence_at(place), &self.sds);
        let (shared, t) = (times(&transposed(&cell.regression), weights), self.layout.t(place));
        let effects = self.layout.terms.iter().map(|&term| {
            let (part, factor) = term.part(t);
            (place.effect(term), factor * shared[part])
        });
        let (mean, variance) = self.moments(self.reduce(place.site, effects));
        (mean + dot(cell.offset, weights), variance + dot(times(&cell.covariance, weights), weights))
    }

    /// The mean and variance of the median response at a new visit, whose year, event and cell effects are unknown.
    /// The drift is that of the place's year, and the trends have run until `trend_year`.
    pub fn new_visit(&self, place: Place, trend_year: i32, x: f64) -> (f64, f64) {
        let (basis, t) = (self.basis(place.species, x), self.layout.t(Place { year: trend_year, ..place }));
        let weight = |term: Term| basis[term.part(t).0] * term.part(t).1;
        let new_terms = [Term::Year, Term::Event, Term::Cell, Term::CellSlope];
        let lasting = self.layout.terms.iter().filter(|term| !new_terms.contains(term));
        let effects = lasting.map(|&term| (place.effect(term), weight(term)));
        let (mean, variance) = self.moments(self.reduce(place.site, effects));
        let added = new_terms.map(|term| weight(term).powi(2) * self.design().form.variance(term, &self.sds));
        (mean, variance + added.iter().sum::<f64>())
    }

    /// 1, `u` and `q` for fish whose ln(inches + 1) is `x`.
    #[inline]
    pub fn basis(&self, species: u32, x: f64) -> Vector {
        basis(x - self.design().centres[species as usize], self.design().form.is_straight)
    }

    /// The mean and variance of a weighted sum of shared terms' effects, with those of one site together.
    /// Years that were not sampled must be alone in a sum, since they count as independent.
    pub fn effects(&self, summands: &[(Place, Term, f64)]) -> (f64, f64) {
        let parts = summands.chunk_by(|a, b| a.0.site == b.0.site).map(|at_site| {
            let used = at_site.iter().filter(|(_, term, _)| self.layout.terms.contains(term));
            self.reduce(at_site[0].0.site, used.map(|&(place, term, weight)| (place.effect(term), weight)))
        });
        let sum = parts.reduce(|mut sum, part| {
            sum.mean += part.mean;
            sum.variance += part.variance;
            part.globals.into_iter().for_each(|(row, weight)| add_to(&mut sum.globals, row, weight));
            sum
        });
        sum.map_or((0.0, 0.0), |sum| self.moments(sum))
    }
}
