//! The elimination of a site's local effects, and the substitution that leads back to their posterior.
//!
//! What the site's records say of its totals z is a log-likelihood of `shift · z − z′ precision z / 2`. Each *step*
//! integrates one effect out of the totals, and leaves a likelihood of the same form for the totals without that
//! effect. After the last step the totals hold only shared effects. Substitution puts the effects back, last first.

use super::cell::{CellElimination, Evidence, Moments, Normal};
use super::lanes::{Lanes, Matrix};
use super::site::{Batch, COEFFICIENT_OF_TOTAL, Loading, Owner};
use super::terms::Sds;
use crate::math::add_row;
use crate::{Error, Result};

/// The inner product of an effect's loadings with a value for each total.
#[inline(always)]
fn loaded(loadings: &[Loading], values: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for loading in loadings {
        sum += loading.factor * values[loading.total];
    }
    sum
}

/// A batch of sites whose local effects are eliminated. Let z be the totals with one effect and all earlier ones
/// removed. Given z, that effect is normal with the mean `offset − gain · z`.
pub(super) struct Elimination {
    /// The eliminations of the cells, site after site.
    pub cells: Vec<CellElimination>,
    /// Each effect's distribution where z is zero: its offset, and its variance, which is the same for any z.
    pub at_zero: Vec<Moments<Lanes>>,
    /// A row for each effect, and a column for each total.
    pub gains: Matrix,
    /// The precision of what the records say of totals that hold only shared effects. The stocks' rows are unfinished.
    precision: Matrix,
    /// The shift of the same.
    shift: Vec<Lanes>,
}

impl Elimination {
    /// Eliminates the effects of the sites' cells, and then their local effects. `evidence` gives that of any cell.
    #[inline(always)]
    pub fn new(batch: &Batch, evidence: impl Fn(usize) -> Evidence, sds: &Sds) -> Result<Self> {
        let mut cells = Vec::with_capacity(batch.sites.iter().map(|site| site.cells.len()).sum());
        for site in &batch.sites {
            for cell in site.cells.clone() {
                cells.push(CellElimination::new(evidence(cell), sds));
            }
        }

        let mut precision = Matrix::zeros(batch.totals, batch.totals);
        let mut shift = vec![Lanes::ZERO; batch.totals];
        let mut remaining_cells = cells.iter();
        for (lane, site) in batch.sites.iter().enumerate() {
            for (totals, CellElimination { inherited, .. }) in
                site.cell_totals.iter().zip(&mut remaining_cells)
            {
                for (index, &total) in totals.iter().enumerate() {
                    let row = &mut precision[total];
                    let coefficient = COEFFICIENT_OF_TOTAL[index];
                    shift[total].0[lane] += inherited.shift[coefficient];
                    for (other, &other_total) in totals.iter().enumerate() {
                        row[other_total].0[lane] +=
                            inherited.precision[coefficient][COEFFICIENT_OF_TOTAL[other]];
                    }
                }
            }
        }

        let mut at_zero = Vec::with_capacity(batch.local.len());
        let mut gains = Matrix::zeros(batch.local.len(), batch.totals);
        for (step, effect) in batch.local.iter().enumerate() {
            let loadings = batch.loadings(effect);
            let reach = batch.reach(effect);
            let column = &mut gains[step];
            for loading in loadings {
                reach.add(column, loading.factor, &precision[loading.total]);
            }
            let prior_precision = Lanes::all(1.0 / effect.term.prior_variance(sds));
            let variance = Lanes::ONE / (prior_precision + loaded(loadings, column));
            if !variance.0.iter().all(|&variance| variance > 0.0 && variance.is_finite()) {
                return Err(Error::Singular { unknown: None });
            }
            let offset = variance * loaded(loadings, &shift);
            at_zero.push(Moments { mean: offset, variance });
            reach.add(&mut shift, -offset, column);
            // After the stocks' steps, no step reads a stock's row. Those rows wait for `complete_stock_rows`.
            let rows = if matches!(effect.owner, Owner::Stock(_)) { reach } else { batch.levels_and_curve() };
            for total in rows.totals() {
                reach.add(&mut precision[total], -(variance * column[total]), column);
            }
            // What stays in the row of gains is the column times the variance.
            for total in reach.totals() {
                column[total] = variance * column[total];
            }
        }
        Ok(Self { cells, at_zero, gains, precision, shift })
    }

    /// Makes the changes to the stocks' rows of the precision that the steps after the stocks' own left out. They are
    /// most of the work, which symmetry halves here, and which substitution does not need at all.
    #[inline(always)]
    fn complete_stock_rows(&mut self, batch: &Batch) {
        let first_level = batch.first_level();
        for (step, effect) in batch.local.iter().enumerate() {
            if !matches!(effect.owner, Owner::Stock(_)) {
                let gain = &self.gains[step][..first_level];
                let step_precision = Lanes::ONE / self.at_zero[step].variance;
                for total in 0..first_level {
                    add_row(&mut self.precision[total][..=total], -(step_precision * gain[total]), gain);
                }
            }
        }
        for total in 0..first_level {
            for later in total + 1..batch.totals {
                self.precision[total][later] = self.precision[later][total];
            }
        }
    }

    /// Appends what the sites say of their shared effects: to `precisions`, each effect's with itself and with those
    /// after it, and to `shifts`, each effect's shift.
    #[inline(always)]
    pub fn on_shared_effects(mut self, batch: &Batch, precisions: &mut Vec<Lanes>, shifts: &mut Vec<Lanes>) {
        self.complete_stock_rows(batch);
        let mut with_totals = vec![Lanes::ZERO; batch.totals];
        for (index, effect) in batch.shared.iter().enumerate() {
            with_totals.fill(Lanes::ZERO);
            for loading in batch.loadings(effect) {
                add_row(&mut with_totals, loading.factor, &self.precision[loading.total]);
            }
            for other in &batch.shared[index..] {
                precisions.push(loaded(batch.loadings(other), &with_totals));
            }
            shifts.push(loaded(batch.loadings(effect), &self.shift));
        }
    }
}

/// The posterior of the totals of a batch of sites.
pub(super) struct Totals {
    /// The mean of each total.
    means: Vec<Lanes>,
    /// The covariance of each two totals.
    covariance: Matrix,
}

impl Totals {
    /// Gives the totals of the batch's shared effects alone. It takes the `effect_means` of those, and the `covariances`
    /// of each with itself and with those after it.
    #[inline(always)]
    pub fn of_shared_effects(batch: &Batch, effect_means: &[Lanes], mut covariances: &[Lanes]) -> Self {
        let mut means = vec![Lanes::ZERO; batch.totals];
        let mut covariance = Matrix::zeros(batch.totals, batch.totals);
        let mut with_totals = vec![Lanes::ZERO; batch.totals];
        for (index, effect) in batch.shared.iter().enumerate() {
            with_totals.fill(Lanes::ZERO);
            for (other, &value) in batch.shared[index..].iter().zip(covariances) {
                for loading in batch.loadings(other) {
                    with_totals[loading.total] += loading.factor * value;
                }
            }
            // The transpose is added below, so the effect's own variance goes in by halves.
            for loading in batch.loadings(effect) {
                with_totals[loading.total] += Lanes::all(-0.5) * loading.factor * covariances[0];
            }
            for loading in batch.loadings(effect) {
                means[loading.total] += loading.factor * effect_means[index];
                add_row(&mut covariance[loading.total], loading.factor, &with_totals);
            }
            covariances = &covariances[batch.shared.len() - index..];
        }
        covariance.add_transpose();
        Self { means, covariance }
    }

    /// Puts the local effects back into the totals, and gives the posterior of each. The covariances of one stock with
    /// another are not kept up, since no cell needs them.
    #[inline(always)]
    pub fn substitute(&mut self, batch: &Batch, elimination: &Elimination) -> Vec<Moments<Lanes>> {
        let mut posteriors = elimination.at_zero.clone();
        let mut with_effect = vec![Lanes::ZERO; batch.totals];
        for (step, effect) in batch.local.iter().enumerate().rev() {
            let reach = batch.reach(effect);
            let gain = &elimination.gains[step];
            for total in reach.totals() {
                with_effect[total] = -reach.inner(gain, &self.covariance[total]);
            }
            let mean = elimination.at_zero[step].mean - reach.inner(gain, &self.means);
            let variance = elimination.at_zero[step].variance - reach.inner(gain, &with_effect);
            posteriors[step] = Moments { mean, variance };

            // The effect's variance goes in by halves, one with the rows and one with the columns.
            for loading in batch.loadings(effect) {
                with_effect[loading.total] += Lanes::all(0.5) * loading.factor * variance;
            }
            for loading in batch.loadings(effect) {
                self.means[loading.total] += loading.factor * mean;
                reach.add(&mut self.covariance[loading.total], loading.factor, &with_effect);
                for total in reach.totals() {
                    self.covariance[total][loading.total] += loading.factor * with_effect[total];
                }
            }
        }
        posteriors
    }

    /// The posterior of the coefficients that a cell inherits, which has these totals at the site in this lane.
    #[inline(always)]
    pub fn inherited_by(&self, totals: &[usize; 4], lane: usize) -> Normal {
        let mut inherited = Normal::default();
        for (index, &total) in totals.iter().enumerate() {
            let row = &self.covariance[total];
            let coefficient = COEFFICIENT_OF_TOTAL[index];
            inherited.mean[coefficient] += self.means[total].0[lane];
            for (other, &other_total) in totals.iter().enumerate() {
                inherited.covariance[coefficient][COEFFICIENT_OF_TOTAL[other]] += row[other_total].0[lane];
            }
        }
        inherited
    }
}
