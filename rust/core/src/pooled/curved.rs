//! The curved model's posterior, which keeps of each site only what its [elimination](super::site) left.
//!
//! A visit's *level* is the sum of all the shared effects that do not depend on the species or the length.

use super::batch::Batch;
use super::cell::Evidence;
use super::equations::Equations;
use super::lanes::Lanes;
use super::layout::Layout;
use super::site::{Sites, State};
use super::terms::{Sds, Term};
use crate::solve::Square;
use crate::{Monitor, Result};

#[derive(Debug, Default)]
pub(super) struct Site {
    /// Of its visits.
    pub years: Vec<i32>,
    populations: usize,
    /// Those of each [`Level`], then of each [`Own`].
    values: Vec<f64>,
}

/// A level, given the global effects.
pub(super) struct Level<'a> {
    pub offset: f64,
    /// With each level.
    pub covariances: &'a [f64],
    /// Of the site's global effects.
    pub weights: &'a [f64],
}

/// One of a population's two effects, given the levels too.
pub(super) struct Own<'a> {
    pub offset: f64,
    /// With both.
    pub covariances: [f64; 2],
    /// What is taken off for its species' height, its species' slope, the curve, and each level.
    pub gains: [f64; 3],
    pub level_gains: &'a [f64],
}

impl Site {
    /// `globals` is the number of its global effects.
    #[inline(always)]
    pub fn level(&self, visit: usize, globals: usize) -> Level<'_> {
        let width = 1 + self.years.len() + globals;
        let values = &self.values[visit * width..][..width];
        let (covariances, weights) = values[1..].split_at(self.years.len());
        Level { offset: values[0], covariances, weights }
    }

    /// They are numbered as their species' effects are among its global ones.
    #[inline(always)]
    pub fn own(&self, effect: usize) -> Own<'_> {
        let width = 6 + self.years.len();
        let values = &self.values[self.values.len() - (2 * self.populations - effect) * width..][..width];
        Own {
            offset: values[0],
            covariances: [values[1], values[2]],
            gains: [values[3], values[4], values[5]],
            level_gains: &values[6..],
        }
    }

    /// `levels` has the weight of each of the batch's slots in each level.
    fn in_lane(layout: &Layout, (batch, lane): (&Batch, usize), sites: &Sites, levels: &[Lanes]) -> Self {
        let (block, size, most) = (&layout.blocks[batch.sites[lane]], batch.shape().1, batch.t.len());
        let years: Vec<_> = layout.visits_in(block).map(|visit| visit[0].year).collect();
        let rows = layout.rows_in(block);
        let has_populations = layout.design.form.has(Term::Population);
        let (visits, populations) =
            (years.len(), layout.species_rows_in(block).len() / 2 * usize::from(has_populations));
        let mut values =
            Vec::with_capacity(visits * (1 + visits + rows.len()) + 2 * populations * (6 + visits));
        let mut slots: Vec<_> = batch.rows[lane].iter().zip(&batch.slots[lane]).collect();
        slots.sort();
        for visit in 0..visits {
            values.push(sites.regression[visit * (size + 1) + size][lane]);
            values.extend(sites.covariance[visit * most..][..visits].iter().map(|value| value[lane]));
            values.extend(
                slots.iter().map(|&(_, &slot)| levels[visit * batch.size() + usize::from(slot)][lane]),
            );
        }
        for (population, gains) in
            sites.populations[..populations].iter().zip(sites.gains.chunks_exact(most + 1))
        {
            for (at, [first, second]) in population.covariance.iter().enumerate() {
                let [height, slope] = &population.gains;
                values.extend(
                    [&population.offset[at], first, second, &height[at], &slope[at], &gains[most][at]]
                        .map(|value| value[lane]),
                );
                values.extend(gains[..visits].iter().map(|gain| gain[at][lane]));
            }
        }
        Self { years, populations, values }
    }

    /// Each with its number.
    fn all_of(layout: &Layout, batch: &Batch, sites: &Sites) -> Vec<(usize, Self)> {
        let ((border, size), mut levels) = (batch.shape(), Vec::with_capacity(batch.t.len() * batch.size()));
        for (own, gains) in (border..).zip(sites.regression.chunks_exact(size + 1)) {
            let first = levels.len();
            levels.extend(gains[..size].iter().map(|&gain| -gain));
            levels[first + own] += Lanes::from(1.0);
            levels.extend(batch.linked(|at| levels[first + at]));
        }
        let in_lane = |(lane, &site)| (site, Self::in_lane(layout, (batch, lane), sites, &levels));
        batch.sites.iter().enumerate().map(in_lane).collect()
    }
}

/// Each site, and the means and covariance of the global effects.
pub(super) fn solve(
    layout: &Layout,
    mut equations: Equations,
    (sds, evidence): (&Sds, &[Evidence]),
    monitor: &Monitor,
) -> Result<(Vec<Site>, Vec<f64>, Square)> {
    equations.update(|batch| batch.set_given(layout, |cell| Some(cell as u32)), monitor)?;
    let state = State { form: layout.design.form, sds, given: evidence };
    let (factor, means, batches) =
        equations.solve(layout, state, |batch, sites| Site::all_of(layout, batch, sites), monitor)?;
    let mut sites: Vec<_> = layout.blocks.iter().map(|_| Site::default()).collect();
    batches.into_iter().flatten().for_each(|(number, site)| sites[number] = site);
    Ok((sites, means, factor.whole_inverse(monitor)?))
}
