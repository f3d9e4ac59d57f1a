//! The means and variances of sums of effects. An effect with no data is zero, with its full variance.

use super::cell::{Conditional, Evidence, Vector, basis, dot, times, transposed};
use super::drift;
use super::layout::{Effect, Place, drift_gaps};
use super::posterior::Posterior;
use super::terms::Term;

/// A sum of effects, as a normal variable of its own plus multiples of the global effects.
#[derive(Default)]
struct Reduced {
    mean: f64,
    variance: f64,
    globals: Vec<(usize, f64)>,
    /// Effects without data, each once.
    unseen: Vec<(Effect, f64)>,
}

fn add_to<K: PartialEq>(sums: &mut Vec<(K, f64)>, key: K, weight: f64) {
    match sums.iter_mut().find(|(other, _)| *other == key) {
        Some((_, sum)) => *sum += weight,
        None => sums.push((key, weight)),
    }
}

impl Posterior {
    /// Integrates out the local effects, which are those of `site`.
    fn reduce(&self, site: u32, effects: impl Iterator<Item = (Effect, f64)>) -> Reduced {
        let (layout, block) = (&self.layout, &self.layout.blocks[site as usize]);
        let (known, size) = (&layout.locals[block.locals.clone()], block.size());
        let (mut locals, mut sum) = (Vec::with_capacity(7), Reduced::default());
        sum.globals.reserve(block.globals.len() + 6);
        sum.globals.extend(layout.globals[block.globals.clone()].iter().map(|&row| (row as usize, 0.0)));
        for (effect, weight) in effects {
            match layout.row(effect).ok_or_else(|| known.binary_search(&effect)) {
                Ok(row) => add_to(&mut sum.globals, row as usize, weight),
                Err(Ok(slot)) => add_to(&mut locals, slot, weight),
                Err(Err(next)) if effect.0 == Term::SiteDrift => {
                    let sides = [next.wrapping_sub(1), next];
                    let (regression, variance) = drift::between(drift_gaps(known, sides, effect.1));
                    for (slot, by) in sides.into_iter().zip(regression).filter(|(_, by)| *by != 0.0) {
                        add_to(&mut locals, slot, weight * by);
                    }
                    add_to(&mut sum.unseen, effect, weight * variance.sqrt());
                }
                Err(Err(_)) => add_to(&mut sum.unseen, effect, weight),
            }
        }
        for &((term, _), weight) in &sum.unseen {
            sum.variance += weight * weight / term.prior(&self.sds).1;
        }
        for &(slot, weight) in &locals {
            let row = &self.local_rows(block)[slot * (size + 1)..][..=size];
            sum.mean += weight * row[size];
            sum.variance -= weight * locals.iter().map(|&(other, factor)| factor * row[other]).sum::<f64>();
            sum.globals
                .iter_mut()
                .zip(&row[known.len()..size])
                .for_each(|((_, sum), by)| *sum -= weight * by);
        }
        sum
    }

    fn moments(&self, Reduced { mut mean, mut variance, mut globals, .. }: Reduced) -> (f64, f64) {
        globals.retain(|(_, weight)| *weight != 0.0);
        for &(row, weight) in &globals {
            mean += weight * self.means[row];
            variance +=
                weight * globals.iter().map(|&(other, by)| by * self.covariance[(other, row)]).sum::<f64>();
        }
        (mean, variance)
    }

    /// The mean and variance of `weights` times the coefficients of 1, `u` and `q` at a place.
    pub fn coefficients(&self, place: Place, weights: Vector) -> (f64, f64) {
        let cells = self.layout.blocks[place.site as usize].cells.clone();
        let found = self.design().cells[cells.clone()].binary_search(&place);
        let evidence = found.map_or(Evidence::default(), |at| self.evidence[cells.start + at]);
        let cell = Conditional::of(&evidence, &self.sds);
        let (shared, t) = (times(&transposed(&cell.regression), weights), self.layout.t(place));
        let effects = self.layout.terms.iter().map(|&term| {
            let (part, factor) = term.part(t);
            (place.effect(term), factor * shared[part])
        });
        let (mean, variance) = self.moments(self.reduce(place.site, effects));
        (mean + dot(cell.offset, weights), variance + dot(times(&cell.covariance, weights), weights))
    }

    /// 1, `u` and `q` for fish whose ln(inches + 1) is `x`.
    pub fn basis(&self, species: u32, x: f64) -> Vector {
        basis(x - self.design().centres[species as usize], self.design().form.is_straight)
    }

    /// The mean and variance of the median response of such fish.
    pub fn forecast(&self, place: Place, x: f64) -> (f64, f64) {
        self.coefficients(place, self.basis(place.species, x))
    }

    /// The mean and variance of a weighted sum of shared terms' effects, with those of one site together.
    /// Years that were not sampled must be alone in a sum, since they count as independent.
    pub fn effects(&self, summands: &[(Place, Term, f64)]) -> (f64, f64) {
        let mut parts = summands.chunk_by(|a, b| a.0.site == b.0.site).map(|at_site| {
            let used = at_site.iter().filter(|(_, term, _)| self.layout.terms.contains(term));
            self.reduce(at_site[0].0.site, used.map(|&(place, term, weight)| (place.effect(term), weight)))
        });
        let mut sum = parts.next().unwrap_or_default();
        for part in parts {
            sum.mean += part.mean;
            sum.variance += part.variance;
            part.globals.into_iter().for_each(|(row, weight)| add_to(&mut sum.globals, row, weight));
        }
        self.moments(sum)
    }
}
