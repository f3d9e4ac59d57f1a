//! The posterior of weighted sums of effects. Every mean and variance that the model gives out is found here.
//!
//! The step that eliminated a local effect writes it as its offset, less its gain times the totals, plus an independent
//! remainder. Putting that in for one effect after another leaves a sum of those remainders and of shared effects,
//! whose posterior is at hand. An effect without records keeps its prior.

use super::cell::{Normal, add_outer};
use super::design::Effect;
use super::drift::{innovation_weight, remainder_covariance};
use super::elimination::Elimination;
use super::posterior::Posterior;
use super::site::{Batch, BatchEffect, Owner};
use super::terms::{Key, Term};
use crate::math::add_row;

/// An effect, with its weight in each of `N` sums.
pub(super) type Weighted<const N: usize> = (Effect, [f64; N]);

/// `N` sums of effects, to which one site's effects after another's are added.
pub(super) struct JointSums<'a, const N: usize> {
    /// The posterior that the effects have.
    posterior: &'a Posterior,
    /// The distribution of their parts that do not depend on the shared effects.
    independent: Normal<N>,
    /// The rows of their shared effects, with the weights. A row may be listed more than once.
    shared: Vec<(usize, [f64; N])>,
    /// The effects of years in which no site was sampled.
    unsampled_years: Vec<Weighted<N>>,
}

impl<'a, const N: usize> JointSums<'a, N> {
    pub fn new(posterior: &'a Posterior) -> Self {
        Self { posterior, independent: Normal::default(), shared: Vec::new(), unsampled_years: Vec::new() }
    }

    /// Adds effects of shared terms, and of local terms at the first site of a batch.
    pub fn add(
        &mut self,
        batch: &Batch,
        elimination: &Elimination,
        effects: impl Iterator<Item = Weighted<N>>,
    ) {
        let site = &batch.sites[0];
        let mut local_weights = vec![[0.0; N]; batch.local.len()];
        let mut without_records = Vec::new();
        for (effect, weights) in effects {
            if !effect.term.varies_by(Key::Site) {
                self.add_shared(effect, weights);
                continue;
            }
            let mut has_records = false;
            let steps = batch.local.iter().zip(&mut local_weights);
            for (local, sum) in steps.filter(|(local, _)| local.term == effect.term) {
                let is_same = site.effect(local) == effect;
                has_records |= is_same;
                let share = match local.owner {
                    Owner::Visit(visit) if effect.term == Term::SiteDrift => {
                        innovation_weight(&site.years, visit, effect.key)
                    }
                    _ => f64::from(is_same),
                };
                add_row(sum, share, &weights);
            }
            if !has_records {
                without_records.push((effect, weights));
            }
        }
        self.add_priors(&without_records, &site.years);
        self.add_local_effects(batch, elimination, &local_weights);
    }

    fn add_shared(&mut self, effect: Effect, weights: [f64; N]) {
        match self.posterior.rows.of(effect) {
            Some(row) => self.shared.push((row, weights)),
            None => self.unsampled_years.push((effect, weights)),
        }
    }

    /// Adds effects that no record bears on. For the drift, those are its remainders between and beyond `visit_years`.
    fn add_priors(&mut self, effects: &[Weighted<N>], visit_years: &[i32]) {
        for (effect, weights) in effects {
            for (other, other_weights) in effects.iter().filter(|(other, _)| other.term == effect.term) {
                let share = match effect.term {
                    Term::SiteDrift => remainder_covariance(visit_years, effect.key, other.key),
                    _ => f64::from(effect == other),
                };
                let covariance = share * effect.term.prior_variance(&self.posterior.sds);
                for (row, weight) in self.independent.covariance.iter_mut().zip(weights) {
                    add_row(row, covariance * weight, other_weights);
                }
            }
        }
    }

    /// Replaces each of a site's local effects by what its step says that it is.
    fn add_local_effects(&mut self, batch: &Batch, elimination: &Elimination, local_weights: &[[f64; N]]) {
        // An effect has its own weights, and also those of the totals that it is a part of.
        let with_totals = |mut weights: [f64; N], effect: &BatchEffect, total_weights: &[[f64; N]]| {
            for loading in batch.loadings(effect) {
                add_row(&mut weights, loading.factor.0[0], &total_weights[loading.total]);
            }
            Some(weights).filter(|weights| *weights != [0.0; N])
        };
        let mut total_weights = vec![[0.0; N]; batch.totals];
        for (step, effect) in batch.local.iter().enumerate() {
            if let Some(weights) = with_totals(local_weights[step], effect, &total_weights) {
                let at_zero = elimination.at_zero[step];
                add_row(&mut self.independent.mean, at_zero.mean.0[0], &weights);
                add_outer(&mut self.independent.covariance, at_zero.variance.0[0], weights);
                for (sum, gain) in total_weights.iter_mut().zip(&elimination.gains[step]) {
                    add_row(sum, -gain.0[0], &weights);
                }
            }
        }
        self.shared.reserve(batch.shared.len());
        for effect in &batch.shared {
            if let Some(weights) = with_totals([0.0; N], effect, &total_weights) {
                self.add_shared(batch.sites[0].effect(effect), weights);
            }
        }
    }

    /// Gives the joint posterior of the sums.
    pub fn finish(mut self) -> Normal<N> {
        let unsampled_years = std::mem::take(&mut self.unsampled_years);
        self.add_priors(&unsampled_years, &[]);
        // The work below grows with the square of the list, so each row is first listed once.
        self.shared.sort_by_key(|&(row, _)| row);
        self.shared.dedup_by(|(row, weights), (kept_row, kept_weights)| {
            if row == kept_row {
                add_row(kept_weights, 1.0, weights);
            }
            row == kept_row
        });
        let mut sums = self.independent;
        for (row, weights) in &self.shared {
            let mut with_sums = [0.0; N];
            for (other_row, other_weights) in &self.shared {
                add_row(&mut with_sums, self.posterior.covariance[(*other_row, *row)], other_weights);
            }
            add_row(&mut sums.mean, self.posterior.means[*row], weights);
            sums.covariance
                .iter_mut()
                .zip(weights)
                .for_each(|(sum, &weight)| add_row(sum, weight, &with_sums));
        }
        sums
    }
}
