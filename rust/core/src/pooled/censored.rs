//! The non-detects of all cells, one by one, with the factors that stand for them.

use std::ops::Range;

use super::catches::Catches;
use super::cell::{Evidence, Normal, dot};
use super::layout::{Design, Place};
use super::nondetect::{Factors, Nondetect, SiteParameters};
use crate::sums::Record;
use crate::{Monitor, Result, math::normal};

/// Passes over one cell's non-detects before the other cells hear of them.
const MOST_SWEEPS: usize = 3;
const CELLS_PER_TASK: usize = 1 << 7;

/// What the number of detects, and the non-detects, contribute for the fish's sd.
#[derive(Clone, Copy, Default)]
pub(super) struct FishScore {
    pub gradient: f64,
    /// The sum of squared residuals over their variances.
    pub squares: f64,
}

#[derive(Debug, Default)]
pub(super) struct Censored {
    /// For each cell, its number among those with non-detects.
    pub numbers: Vec<Option<u32>>,
    /// For each of those, where its non-detects are.
    ranges: Vec<Range<usize>>,
    detects: usize,
    nondetects: Vec<Nondetect>,
    /// One for each non-detect.
    sites: Vec<SiteParameters>,
}

impl Censored {
    /// Non-detects start from any `earlier` factors of theirs.
    pub fn new(
        catches: &Catches<impl Fn(u32) -> Record + Sync>,
        design: &Design,
        (fish, earlier): (f64, &Factors),
    ) -> Self {
        let mut all = Self { numbers: vec![None; design.cells.len()], ..Self::default() };
        for (cell, (&[records, nondetects], &place)) in catches.counts.iter().zip(&design.cells).enumerate() {
            all.detects += (records - nondetects) as usize;
            if nondetects > 0 {
                let start = all.nondetects.len();
                catches.add_nondetects(cell, design, &mut all.nondetects);
                let own = all.nondetects[start..].iter();
                all.sites.extend(own.map(|n| earlier.of(place, n.record()).unwrap_or(n.start(fish))));
                all.numbers[cell] = Some(all.ranges.len() as u32);
                all.ranges.push(start..all.nondetects.len());
            }
        }
        all
    }

    fn nondetects_in(&self, cell: usize) -> Range<usize> {
        self.numbers[cell].map_or(0..0, |at| self.ranges[at as usize].clone())
    }

    /// `places` are those of the cells.
    pub fn factors(&self, places: &[Place]) -> Factors {
        let of_cell = |(cell, &place)| {
            self.with_sites(self.nondetects_in(cell)).map(move |(n, site)| ((place, n.record()), *site))
        };
        Factors(places.iter().enumerate().flat_map(of_cell).collect())
    }

    fn with_sites(&self, own: Range<usize>) -> impl Iterator<Item = (&Nondetect, &SiteParameters)> {
        self.nondetects[own.clone()].iter().zip(&self.sites[own])
    }

    fn with_nondetects(&self, mut evidence: Evidence, own: Range<usize>) -> Evidence {
        self.with_sites(own).for_each(|(n, site)| evidence.add(n.basis, site.precision, site.shift));
        evidence
    }

    /// All that a cell says, from what its detects do.
    pub fn added_to(&self, detects: Evidence, cell: usize) -> Evidence {
        self.with_nondetects(detects, self.nondetects_in(cell))
    }

    /// Of the non-detects alone, in each cell that has some.
    pub fn evidence(&self) -> Vec<Evidence> {
        self.ranges.iter().map(|own| self.with_nondetects(Evidence::default(), own.clone())).collect()
    }

    /// Applies `work` to fixed shares of the cells with non-detects, and their posteriors.
    fn in_shares<R: Send>(
        &self,
        posteriors: &[Normal],
        monitor: &Monitor,
        work: impl Fn(&[Range<usize>], &[Normal]) -> R + Sync,
    ) -> Result<Vec<R>> {
        let shares = self.ranges.chunks(CELLS_PER_TASK).zip(posteriors.chunks(CELLS_PER_TASK)).collect();
        monitor.map(shares, |(cells, posteriors)| Ok(work(cells, posteriors)))
    }

    pub fn fish_score(&self, posteriors: &[Normal], fish: f64, monitor: &Monitor) -> Result<FishScore> {
        let parts = self.in_shares(posteriors, monitor, |cells, posteriors| {
            let mut score = FishScore::default();
            for (own, posterior) in cells.iter().zip(posteriors) {
                for (nondetect, site) in self.with_sites(own.clone()) {
                    let [_, variance, total, z] = nondetect.under_cavity(*site, posterior, fish);
                    score.gradient -= normal::below(z).gradient[1] * z * (1.0 - variance / total);
                    if site.precision > 1e-12 {
                        let residual = site.shift - site.precision * dot(posterior.mean, nondetect.basis);
                        score.squares += residual * residual / site.precision;
                    }
                }
            }
            score
        })?;
        Ok(FishScore {
            gradient: parts.iter().map(|part| part.gradient).sum::<f64>() - self.detects as f64,
            squares: parts.iter().map(|part| part.squares).sum(),
        })
    }

    /// One round of expectation propagation. It gives the largest move of a fitted value.
    pub fn propagate(
        &mut self,
        posteriors: &[Normal],
        (fish, damping): (f64, f64),
        monitor: &Monitor,
    ) -> Result<f64> {
        let parts = self.in_shares(posteriors, monitor, |cells, posteriors| {
            let (mut sites, mut largest) = (Vec::new(), 0.0_f64);
            for (own, before) in cells.iter().zip(posteriors) {
                let (nondetects, start, mut after) = (&self.nondetects[own.clone()], sites.len(), *before);
                sites.extend_from_slice(&self.sites[own.clone()]);
                for _ in 0..MOST_SWEEPS.min(nondetects.len()) {
                    for (nondetect, site) in nondetects.iter().zip(&mut sites[start..]) {
                        nondetect.match_moments(site, &mut after, fish, damping);
                    }
                }
                for end in [nondetects[0], nondetects[nondetects.len() - 1]] {
                    let (old, new) = (before.at(end.basis), after.at(end.basis));
                    largest = largest.max((new.0 - old.0).abs()).max((new.1.sqrt() - old.1.sqrt()).abs());
                }
            }
            (sites, largest)
        })?;
        self.sites.clear();
        parts.iter().for_each(|part| self.sites.extend_from_slice(&part.0));
        Ok(parts.iter().fold(0.0_f64, |most, part| most.max(part.1)))
    }
}
