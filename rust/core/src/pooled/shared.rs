//! The equations of the shared effects, which are what is left when every site's local effects are eliminated.
//!
//! Two species meet in them only if some site has both, so they are sparse, and in the same way in every iteration.

use std::array::from_fn;
use std::cmp::Reverse;

use super::cell::Evidence;
use super::design::{Design, SharedRows};
use super::elimination::{Elimination, Totals};
use super::lanes::{LANES, Lanes, with_simd};
use super::site::{Batch, Site};
use super::terms::Sds;
use crate::solve::{Pattern, SparseFactor};
use crate::{Monitor, Result};

/// The batches go to the threads in at most so many groups. Their sums are added in order, so no result depends on the
/// number of threads.
const MOST_GROUPS: usize = 16;
/// A batch with more totals than this takes long enough to be worth asking first whether to stop.
const TOTALS_WORTH_A_POLL: usize = 16;

/// A batch of sites, and where its part of the shared equations goes. A lane without a site has row 0 and address 0,
/// to which it adds zeros.
pub(super) struct PlacedBatch {
    /// The sites and their effects.
    pub batch: Batch,
    /// The rows of its shared effects.
    pub rows: Vec<[u32; LANES]>,
    /// The addresses in the pattern of each of those effects' elements with itself and with the effects after it.
    addresses: Vec<[u32; LANES]>,
}

/// Puts some lists of one length side by side.
fn in_lanes(lists: &[Vec<u32>]) -> Vec<[u32; LANES]> {
    (0..lists[0].len()).map(|index| from_fn(|lane| lists.get(lane).map_or(0, |list| list[index]))).collect()
}

/// Gives the values at some indices, side by side.
#[inline(always)]
fn picked(values: &[f64], indices: &[[u32; LANES]]) -> Vec<Lanes> {
    indices.iter().map(|indices| Lanes(from_fn(|lane| values[indices[lane] as usize]))).collect()
}

/// Adds to `sums` at some indices, and gives the values that are left over.
fn add_at<'a>(sums: &mut [f64], indices: &[[u32; LANES]], values: &'a [Lanes]) -> &'a [Lanes] {
    for (indices, values) in indices.iter().zip(values) {
        indices.iter().zip(values.0).for_each(|(&index, value)| sums[index as usize] += value);
    }
    &values[indices.len()..]
}

impl PlacedBatch {
    /// Eliminates the batch's local effects, unless the work should stop.
    #[inline(always)]
    pub fn eliminate(
        &self,
        evidence: impl Fn(usize) -> Evidence + Copy + Sync,
        sds: &Sds,
        monitor: &Monitor,
    ) -> Result<Elimination> {
        if self.batch.totals > TOTALS_WORTH_A_POLL {
            monitor.poll()?;
        }
        Elimination::new(&self.batch, evidence, sds)
    }

    /// Gives the totals of the batch's shared effects, from the means of all shared effects and their selected inverse.
    #[inline(always)]
    pub fn shared_totals(&self, means: &[f64], selected_inverse: &[f64]) -> Totals {
        Totals::of_shared_effects(
            &self.batch,
            &picked(means, &self.rows),
            &picked(selected_inverse, &self.addresses),
        )
    }
}

/// Puts sites of one shape together, with the largest first so that the threads end at about the same time.
fn in_batches(design: &Design) -> Vec<Vec<Site>> {
    let mut sites: Vec<_> =
        (0..design.middles.len() as u32).map(|number| Site::new(design, number)).collect();
    sites.sort_by_cached_key(|site| Reverse(site.shape()));
    let mut batches: Vec<Vec<Site>> = Vec::new();
    for site in sites {
        match batches.last_mut() {
            Some(batch) if batch.len() < LANES && batch[0].shape() == site.shape() => batch.push(site),
            _ => batches.push(vec![site]),
        }
    }
    batches
}

/// What stays the same of the equations throughout a fit.
pub(super) struct SharedEquations {
    /// The effect of each row.
    pub rows: SharedRows,
    /// Where the elements are stored.
    pub pattern: Pattern,
    /// All the sites.
    batches: Vec<PlacedBatch>,
}

impl SharedEquations {
    pub fn new(design: &Design, monitor: &Monitor) -> Result<Self> {
        let rows = SharedRows::new(design);
        let batches = monitor.map(in_batches(design), |sites| {
            let batch = Batch::new(design, sites)?;
            let row =
                |site: &Site, effect| rows.of(site.effect(effect)).expect("its records gave it a row") as u32;
            let rows_of = |site| batch.shared.iter().map(|effect| row(site, effect)).collect();
            let site_rows: Vec<Vec<u32>> = batch.sites.iter().map(rows_of).collect();
            Ok((batch, site_rows))
        })?;
        let groups = batches.iter().flat_map(|(_, site_rows)| site_rows).map(Vec::as_slice);
        let pattern = Pattern::new(rows.effects.len(), groups, monitor)?;
        let batches = monitor.map(batches, |(batch, site_rows)| {
            let addresses: Vec<_> = site_rows.iter().map(|rows| pattern.addresses(rows)).collect();
            Ok(PlacedBatch { batch, rows: in_lanes(&site_rows), addresses: in_lanes(&addresses) })
        })?;
        Ok(Self { rows, pattern, batches })
    }

    /// The batches, in the groups that go to the threads.
    pub fn groups(&self) -> Vec<&[PlacedBatch]> {
        self.batches.chunks(self.batches.len().div_ceil(MOST_GROUPS).max(1)).collect()
    }

    /// Eliminates every site, and adds what they say of the shared effects to the priors of those. It gives the factor
    /// of the shared effects' posterior precision, and their posterior means.
    pub fn solve(
        &self,
        evidence: impl Fn(usize) -> Evidence + Copy + Sync,
        sds: &Sds,
        monitor: &Monitor,
    ) -> Result<(SparseFactor<'_>, Vec<f64>)> {
        let mut precision = self.pattern.zeros()?;
        let mut shift = Vec::new();
        for (row, effect) in self.rows.effects.iter().enumerate() {
            let prior_precision = 1.0 / effect.term.prior_variance(sds);
            precision[self.pattern.diagonal(row)] = prior_precision;
            shift.push(prior_precision * effect.term.prior_mean());
        }

        let eliminate_group = |group: &&[PlacedBatch], [precisions, shifts]: &mut [Vec<Lanes>; 2]| {
            precisions.clear();
            shifts.clear();
            with_simd(
                #[inline(always)]
                || {
                    for placed in *group {
                        placed.eliminate(evidence, sds, monitor)?.on_shared_effects(
                            &placed.batch,
                            precisions,
                            shifts,
                        );
                    }
                    Ok(())
                },
            )
        };
        let add_group = |group: &&[PlacedBatch], [precisions, shifts]: &mut [Vec<Lanes>; 2]| {
            let (mut precisions, mut shifts) = (&precisions[..], &shifts[..]);
            for placed in *group {
                precisions = add_at(&mut precision, &placed.addresses, precisions);
                shifts = add_at(&mut shift, &placed.rows, shifts);
            }
            Ok(())
        };
        monitor.merge_each(&self.groups(), eliminate_group, add_group)?;

        let factor = SparseFactor::of(&self.pattern, precision, monitor)?;
        let means = factor.solve(&shift);
        Ok((factor, means))
    }
}
