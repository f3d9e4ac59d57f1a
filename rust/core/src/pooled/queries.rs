//! The means and variances of sums of effects. An effect with no data is zero, with its full variance.

use super::cell::{Conditional, Evidence, Vector, basis, dot, times, transposed};
use super::drift;
use super::layout::{Block, Effect, Place, drift_gaps};
use super::posterior::Posterior;
use super::terms::Term;

/// Where an effect, or a share of it, stands.
pub(super) enum Home {
    /// A row of the global system.
    Global(u32),
    /// A slot of its site.
    Local(usize),
    /// Nowhere: no record has a bearing on it.
    Unseen,
}

/// A sum of effects, as a normal variable of its own plus multiples of the global effects.
struct Reduced {
    mean: f64,
    variance: f64,
    globals: Vec<(usize, f64)>,
}

fn add_to<K: PartialEq>(sums: &mut Vec<(K, f64)>, key: K, weight: f64) {
    match sums.iter_mut().find(|(other, _)| *other == key) {
        Some((_, sum)) => *sum += weight,
        None => sums.push((key, weight)),
    }
}

/// The product of some weights, each with its place, and a row of a matrix.
fn product(weights: &[(usize, f64)], row: &[f64]) -> f64 {
    weights.iter().fold(0.0, |sum, &(at, weight)| sum + weight * row[at])
}

impl Posterior {
    /// Tells of each share of an effect at a site, with its factor. Only the drift of a year between visits has several.
    #[inline(always)]
    pub(super) fn find(&self, block: &Block, effect: Effect, mut tell: impl FnMut(Home, f64)) {
        let known = &self.layout.locals[block.locals.clone()];
        match self.layout.row(effect).ok_or_else(|| known.binary_search(&effect)) {
            Ok(row) => tell(Home::Global(row), 1.0),
            Err(Ok(slot)) => tell(Home::Local(slot), 1.0),
            Err(Err(next)) if effect.0 == Term::SiteDrift => {
                let sides = [next.wrapping_sub(1), next];
                let (regression, variance) = drift::between(drift_gaps(known, sides, effect.1));
                for (slot, by) in sides.into_iter().zip(regression).filter(|(_, by)| *by != 0.0) {
                    tell(Home::Local(slot), by);
                }
                tell(Home::Unseen, variance.sqrt());
            }
            Err(Err(_)) => tell(Home::Unseen, 1.0),
        }
    }

    /// Integrates out the local effects, which are those of `site`.
    fn reduce(&self, site: u32, effects: impl Iterator<Item = (Effect, f64)>) -> Reduced {
        let block = &self.layout.blocks[site as usize];
        let (mut locals, mut unseen, mut globals) =
            (Vec::with_capacity(7), Vec::new(), Vec::with_capacity(block.globals.len() + 6));
        globals.extend(self.layout.globals[block.globals.clone()].iter().map(|&row| (row as usize, 0.0)));
        for (effect, weight) in effects {
            self.find(block, effect, |home, by| match home {
                Home::Global(row) => add_to(&mut globals, row as usize, weight * by),
                Home::Local(slot) => add_to(&mut locals, slot, weight * by),
                Home::Unseen => add_to(&mut unseen, effect, weight * by),
            });
        }
        let (mut mean, mut variance, size) = (0.0, 0.0, block.size());
        for ((term, _), weight) in unseen {
            variance += weight * weight / term.prior(&self.sds).1;
        }
        for &(slot, weight) in &locals {
            let row = &self.local_rows(block)[slot * (size + 1)..][..=size];
            mean += weight * row[size];
            variance -= weight * product(&locals, row);
            globals
                .iter_mut()
                .zip(&row[block.locals.len()..size])
                .for_each(|((_, sum), by)| *sum -= weight * by);
        }
        Reduced { mean, variance, globals }
    }

    fn moments(&self, Reduced { mut mean, mut variance, mut globals }: Reduced) -> (f64, f64) {
        globals.retain(|(_, weight)| *weight != 0.0);
        for &(row, weight) in &globals {
            mean += weight * self.means[row];
            variance += weight * product(&globals, &self.covariance.values[row * self.covariance.size..]);
        }
        (mean, variance)
    }

    /// Nothing, if no fish was caught there.
    pub(super) fn evidence_at(&self, place: Place) -> Evidence {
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
