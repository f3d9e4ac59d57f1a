//! The means and variances of sums of effects. An effect with no data is zero, with its full variance.

use std::array::from_fn;

use super::cell::{Conditional, Evidence, Normal, Vector, basis, dot, times, transposed};
use super::drift;
use super::layout::{Effect, Place, drift_gaps};
use super::posterior::Posterior;
use super::terms::Term;

/// `N` sums of effects, as normal variables of their own plus multiples of the global effects.
struct Reduced<const N: usize> {
    mean: [f64; N],
    covariance: [[f64; N]; N],
    globals: Vec<(usize, [f64; N])>,
}

fn add<const N: usize>(sums: &mut [f64; N], factor: f64, more: &[f64; N]) {
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more * factor);
}

fn add_to<K: PartialEq, const N: usize>(sums: &mut Vec<(K, [f64; N])>, key: K, weights: [f64; N]) {
    match sums.iter_mut().find(|(other, _)| *other == key) {
        Some((_, sums)) => add(sums, 1.0, &weights),
        None => sums.push((key, weights)),
    }
}

/// The product of some weights, each with its place, and a row of a matrix.
fn product<const N: usize>(weights: &[(usize, [f64; N])], row: &[f64]) -> [f64; N] {
    let mut sums = [0.0; N];
    weights.iter().for_each(|(at, weights)| add(&mut sums, row[*at], weights));
    sums
}

impl Posterior {
    /// Integrates out the local effects, which are those of `site`.
    fn reduce<const N: usize>(
        &self,
        site: u32,
        effects: impl Iterator<Item = (Effect, [f64; N])>,
    ) -> Reduced<N> {
        let (layout, block) = (&self.layout, &self.layout.blocks[site as usize]);
        let (known, size) = (&layout.locals[block.locals.clone()], block.size());
        let (mut locals, mut unseen, mut globals) =
            (Vec::with_capacity(7), Vec::new(), Vec::with_capacity(block.globals.len() + 6));
        globals.extend(layout.globals[block.globals.clone()].iter().map(|&row| (row as usize, [0.0; N])));
        for (effect, weights) in effects {
            match layout.row(effect).ok_or_else(|| known.binary_search(&effect)) {
                Ok(row) => add_to(&mut globals, row as usize, weights),
                Err(Ok(slot)) => add_to(&mut locals, slot, weights),
                Err(Err(next)) if effect.0 == Term::SiteDrift => {
                    let sides = [next.wrapping_sub(1), next];
                    let (regression, variance) = drift::between(drift_gaps(known, sides, effect.1));
                    for (slot, by) in sides.into_iter().zip(regression).filter(|(_, by)| *by != 0.0) {
                        add_to(&mut locals, slot, weights.map(|weight| weight * by));
                    }
                    add_to(&mut unseen, effect, weights.map(|weight| weight * variance.sqrt()));
                }
                Err(Err(_)) => add_to(&mut unseen, effect, weights),
            }
        }
        let (mut mean, mut covariance) = ([0.0; N], [[0.0; N]; N]);
        for ((term, _), weights) in unseen {
            let precision = term.prior(&self.sds).1;
            covariance
                .iter_mut()
                .zip(weights)
                .for_each(|(sums, a)| add(sums, 1.0, &weights.map(|b| a * b / precision)));
        }
        for (slot, weights) in &locals {
            let row = &self.local_rows(block)[slot * (size + 1)..][..=size];
            let products = product(&locals, row);
            add(&mut mean, row[size], weights);
            covariance.iter_mut().zip(weights).for_each(|(sums, weight)| add(sums, -weight, &products));
            globals
                .iter_mut()
                .zip(&row[known.len()..size])
                .for_each(|((_, sums), by)| add(sums, -by, weights));
        }
        Reduced { mean, covariance, globals }
    }

    fn moments<const N: usize>(&self, sum: Reduced<N>) -> ([f64; N], [[f64; N]; N]) {
        let Reduced { mut mean, mut covariance, mut globals } = sum;
        globals.retain(|(_, weights)| *weights != [0.0; N]);
        for (row, weights) in &globals {
            let products = product(&globals, &self.covariance.values[row * self.covariance.size..]);
            add(&mut mean, self.means[*row], weights);
            covariance.iter_mut().zip(weights).for_each(|(sums, weight)| add(sums, *weight, &products));
        }
        (mean, covariance)
    }

    /// Of `N` weighted sums of the coefficients of 1, `u` and `q` at a place.
    fn combinations<const N: usize>(&self, place: Place, weights: [Vector; N]) -> ([f64; N], [[f64; N]; N]) {
        let cells = self.layout.blocks[place.site as usize].cells.clone();
        let found = self.design().cells[cells.clone()].binary_search(&place);
        let evidence = found.map_or(Evidence::default(), |at| self.evidence[cells.start + at]);
        let cell = Conditional::of(&evidence, &self.sds);
        let (shared, t) =
            (weights.map(|own| times(&transposed(&cell.regression), own)), self.layout.t(place));
        let effects = self.layout.terms.iter().map(|&term| {
            let (part, factor) = term.part(t);
            (place.effect(term), shared.map(|own| factor * own[part]))
        });
        let (mean, covariance) = self.moments(self.reduce(place.site, effects));
        (
            from_fn(|i| mean[i] + dot(cell.offset, weights[i])),
            from_fn(|i| from_fn(|j| covariance[i][j] + dot(times(&cell.covariance, weights[i]), weights[j]))),
        )
    }

    /// The mean and variance of `weights` times the coefficients of 1, `u` and `q` at a place.
    pub fn coefficients(&self, place: Place, weights: Vector) -> (f64, f64) {
        let ([mean], [[variance]]) = self.combinations(place, [weights]);
        (mean, variance)
    }

    /// 1, `u` and `q` for fish whose ln(inches + 1) is `x`.
    pub fn basis(&self, species: u32, x: f64) -> Vector {
        basis(x - self.design().centres[species as usize], self.design().form.is_straight)
    }

    /// The mean and variance of the median response at a place, for any ln(inches + 1).
    pub fn forecaster(&self, place: Place) -> impl Fn(f64) -> (f64, f64) {
        // The straight model takes each length through all the sums, as saved ones' last digits depend on.
        let curve = (!self.design().form.is_straight).then(|| {
            let (mean, covariance) =
                self.combinations(place, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
            Normal { mean, covariance }
        });
        move |x| {
            let basis = self.basis(place.species, x);
            curve.map_or_else(|| self.coefficients(place, basis), |curve| curve.at(basis))
        }
    }

    /// The mean and variance of a weighted sum of shared terms' effects, with those of one site together.
    /// Years that were not sampled must be alone in a sum, since they count as independent.
    pub fn effects(&self, summands: &[(Place, Term, f64)]) -> (f64, f64) {
        let parts = summands.chunk_by(|a, b| a.0.site == b.0.site).map(|at_site| {
            let used = at_site.iter().filter(|(_, term, _)| self.layout.terms.contains(term));
            self.reduce(at_site[0].0.site, used.map(|&(place, term, weight)| (place.effect(term), [weight])))
        });
        let sum = parts.reduce(|mut sum, part| {
            add(&mut sum.mean, 1.0, &part.mean);
            add(&mut sum.covariance[0], 1.0, &part.covariance[0]);
            part.globals.into_iter().for_each(|(row, weight)| add_to(&mut sum.globals, row, weight));
            sum
        });
        sum.map(|sum| self.moments(sum)).map_or((0.0, 0.0), |([mean], [[variance]])| (mean, variance))
    }
}
