//! The curved model's posterior, which keeps of each site only what its [elimination](super::site) left.
//!
//! A visit's *level* is the sum of all the shared effects that do not depend on the species or the length.

use std::sync::{Mutex, PoisonError};

use super::batch::Batch;
use super::cell::Evidence;
use super::equations::Equations;
use super::lanes::Lanes;
use super::layout::{Block, Layout};
use super::site::{Sites, State};
use super::terms::{Sds, Term};
use crate::solve::Square;
use crate::{Monitor, Result};

/// All sites, one after another.
#[derive(Debug)]
pub(super) struct Eliminated {
    years: Vec<i32>,
    values: Vec<f64>,
    /// Where each one's years and values start, and where the last one's end.
    starts: Vec<[usize; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    /// Of its visits.
    pub years: &'a [i32],
    globals: usize,
    /// Those of each [`Level`], then of each [`Own`].
    values: &'a [f64],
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

impl<'a> Site<'a> {
    #[inline(always)]
    pub fn level(&self, visit: usize) -> Level<'a> {
        let width = level_width(self.years.len(), self.globals);
        let values = &self.values[visit * width..][..width];
        let (covariances, weights) = values[1..].split_at(self.years.len());
        Level { offset: values[0], covariances, weights }
    }

    /// They are numbered as their species' effects are among its global ones.
    #[inline(always)]
    pub fn own(&self, effect: usize) -> Own<'a> {
        let (visits, width) = (self.years.len(), own_width(self.years.len()));
        let values = &self.values[visits * level_width(visits, self.globals) + effect * width..][..width];
        Own {
            offset: values[0],
            covariances: [values[1], values[2]],
            gains: [values[3], values[4], values[5]],
            level_gains: &values[6..],
        }
    }
}

fn level_width(visits: usize, globals: usize) -> usize {
    1 + visits + globals
}

fn own_width(visits: usize) -> usize {
    6 + visits
}

fn populations_in(layout: &Layout, block: &Block) -> usize {
    layout.species_rows_in(block).len() / 2 * usize::from(layout.design.form.has(Term::Population))
}

/// For each level, the weight of each of the batch's slots.
fn weights_in_levels(batch: &Batch, sites: &Sites) -> Vec<Lanes> {
    let ((border, size), mut levels) = (batch.shape(), Vec::with_capacity(batch.t.len() * batch.size()));
    for (own, gains) in (border..).zip(sites.regression.chunks_exact(size + 1)) {
        let first = levels.len();
        levels.extend(gains[..size].iter().map(|&gain| -gain));
        levels[first + own] += Lanes::from(1.0);
        levels.extend(batch.linked(|at| levels[first + at]));
    }
    levels
}

/// Gives the values of the site in one lane, in their order.
fn unpack(
    layout: &Layout,
    (batch, lane): (&Batch, usize),
    (sites, levels): (&Sites, &[Lanes]),
    mut give: impl FnMut(&Lanes),
) {
    let (block, size, most) = (&layout.blocks[batch.sites[lane]], batch.shape().1, batch.t.len());
    let visits = layout.visits_in(block).count();
    let mut slots: Vec<_> = batch.slots_in(lane).map(|(_, slot)| (slot.rows[lane], slot.number)).collect();
    slots.sort();
    for visit in 0..visits {
        give(&sites.regression[visit * (size + 1) + size]);
        sites.covariance[visit * most..][..visits].iter().for_each(&mut give);
        slots.iter().for_each(|&(_, slot)| give(&levels[visit * batch.size() + slot]));
    }
    let populations = &sites.populations[..populations_in(layout, block)];
    for (population, gains) in populations.iter().zip(sites.gains.chunks_exact(most + 1)) {
        for (at, [first, second]) in population.covariance.iter().enumerate() {
            let [height, slope] = &population.gains;
            [&population.offset[at], first, second, &height[at], &slope[at], &gains[most][at]]
                .into_iter()
                .for_each(&mut give);
            gains[..visits].iter().for_each(|gain| give(&gain[at]));
        }
    }
}

impl Eliminated {
    fn empty(layout: &Layout) -> Self {
        let (mut years, mut starts, mut count) = (Vec::new(), vec![[0; 2]], 0);
        for block in &layout.blocks {
            let before = years.len();
            years.extend(layout.visits_in(block).map(|visit| visit[0].year));
            let visits = years.len() - before;
            count += visits * level_width(visits, block.globals.len())
                + 2 * populations_in(layout, block) * own_width(visits);
            starts.push([years.len(), count]);
        }
        Self { years, values: vec![0.0; count], starts }
    }

    #[inline(always)]
    pub fn site(&self, layout: &Layout, site: usize) -> Site<'_> {
        let (start, end, globals) =
            (self.starts[site], self.starts[site + 1], layout.blocks[site].globals.len());
        Site { years: &self.years[start[0]..end[0]], globals, values: &self.values[start[1]..end[1]] }
    }
}

/// With the means and covariance of the global effects.
pub(super) fn solve(
    layout: &Layout,
    mut equations: Equations,
    (sds, evidence): (&Sds, &[Evidence]),
    monitor: &Monitor,
) -> Result<(Eliminated, Vec<f64>, Square)> {
    equations.set_given(layout, |cell| Some(cell as u32));
    let mut all = Eliminated::empty(layout);
    let mut rest = &mut all.values[..];
    let sizes = all.starts.windows(2).map(|pair| pair[1][1] - pair[0][1]);
    let rooms: Vec<_> =
        sizes.map(|size| Mutex::new(rest.split_off_mut(..size).unwrap_or_default())).collect();
    let keep = |batch: &Batch, sites: &Sites| {
        let levels = weights_in_levels(batch, sites);
        for (lane, &site) in batch.sites.iter().enumerate() {
            let (mut room, mut at) = (rooms[site].lock().unwrap_or_else(PoisonError::into_inner), 0);
            unpack(layout, (batch, lane), (sites, &levels), |value| {
                room[at] = value[lane];
                at += 1;
            });
        }
    };
    let state = State { form: layout.design.form, sds, detects: &[], given: evidence };
    let (factor, means) = equations.solve(layout, state, keep, monitor)?;
    Ok((all, means, factor.whole_inverse(monitor)?))
}
