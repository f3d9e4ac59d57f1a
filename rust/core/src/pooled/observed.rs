//! The records of each cell: sums of the detects, and the non-detects one by one.

use std::cmp::Ordering;
use std::ops::Range;

use super::cell::{Evidence, Normal, basis, dot, times};
use super::layout::Place;
use super::nondetect::{Nondetect, SiteParameters};
use super::score::FishScore;
use crate::sums::Record;
use crate::{Monitor, Result, math::normal};

/// Passes over one cell's non-detects before the other cells hear of them.
const MOST_SWEEPS: usize = 3;
const CELLS_PER_TASK: usize = 1 << 11;

#[derive(Debug, Default)]
struct Catch {
    /// Responses are summed as differences from this, so that their squares do not cancel.
    origin: f64,
    /// Of the detects, as if the fish's sd were 1.
    detects: Evidence,
    squares: f64,
    records: u32,
    nondetects: Range<usize>,
}

/// The cells' records, in the order of their places.
#[derive(Debug)]
pub(super) struct Observed {
    cells: Vec<Catch>,
    nondetects: Vec<Nondetect>,
    /// One for each non-detect.
    pub sites: Vec<SiteParameters>,
}

fn order(a: &Nondetect, b: &Nondetect) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

impl Observed {
    /// `events` has the site and year of each.
    pub fn new(
        records: &[Record],
        events: &[(u32, i32)],
        centres: &[f64],
        is_straight: bool,
        fish: f64,
    ) -> (Self, Vec<Place>) {
        let place = |record: &Record| {
            let (site, year) = events[record.event as usize];
            Place { site, year, species: record.species }
        };
        let mut sorted: Vec<_> = records.iter().map(|record| (place(record), record)).collect();
        sorted.sort_by_key(|(place, _)| *place);
        let (mut cells, mut places, mut nondetects) = (Vec::new(), Vec::new(), Vec::new());
        for group in sorted.chunk_by(|a, b| a.0 == b.0) {
            let ((place, first), start) = (group[0], nondetects.len());
            let mut cell = Catch { origin: first.y, records: group.len() as u32, ..Catch::default() };
            for &(_, &Record { x, y, weight, nondetect, .. }) in group {
                let (basis, rest) =
                    (basis(x - centres[place.species as usize], is_straight), y - cell.origin);
                if nondetect {
                    nondetects.push(Nondetect { basis, limit: y, weight });
                } else {
                    cell.detects.add(basis, weight, weight * rest);
                    cell.squares += weight * rest * rest;
                }
            }
            // They are refined one by one, and the order of the rows must not matter.
            nondetects[start..].sort_by(order);
            cells.push(Catch { nondetects: start..nondetects.len(), ..cell });
            places.push(place);
        }
        let sites = nondetects.iter().map(|nondetect| nondetect.start(fish)).collect();
        (Self { cells, nondetects, sites }, places)
    }

    /// The records and the non-detects of each cell.
    pub fn counts(&self) -> impl Iterator<Item = [u32; 2]> {
        self.cells.iter().map(|cell| [cell.records, cell.nondetects.len() as u32])
    }

    /// What stands for one of a cell's non-detects.
    pub fn site_of(&self, cell: usize, nondetect: &Nondetect) -> SiteParameters {
        let own = self.cells[cell].nondetects.clone();
        self.sites[own.start + self.nondetects[own].partition_point(|other| order(other, nondetect).is_lt())]
    }

    fn nondetects_of(&self, cell: &Catch) -> impl Iterator<Item = (&Nondetect, &SiteParameters)> {
        self.nondetects[cell.nondetects.clone()].iter().zip(&self.sites[cell.nondetects.clone()])
    }

    pub fn evidence(&self, fish: f64, monitor: &Monitor) -> Result<Vec<Evidence>> {
        let scale = 1.0 / (fish * fish);
        monitor.for_work(self.cells.len()).tabulate(self.cells.len(), |index| {
            let cell @ Catch { origin, detects: Evidence { precision, shift }, .. } = &self.cells[index];
            let mut evidence = Evidence {
                precision: precision.map(|row| row.map(|value| scale * value)),
                shift: [0, 1, 2].map(|i| scale * (shift[i] + origin * precision[0][i])),
            };
            self.nondetects_of(cell).for_each(|(n, site)| evidence.add(n.basis, site.precision, site.shift));
            evidence
        })
    }

    /// Applies `work` to fixed shares of the cells with their posteriors.
    fn in_shares<R: Send>(
        &self,
        posteriors: &[Normal],
        monitor: &Monitor,
        work: impl Fn(&[Catch], &[Normal]) -> R + Sync,
    ) -> Result<Vec<R>> {
        let shares = self.cells.chunks(CELLS_PER_TASK).zip(posteriors.chunks(CELLS_PER_TASK)).collect();
        monitor.map(shares, |(cells, posteriors)| Ok(work(cells, posteriors)))
    }

    fn add_fish_score(&self, score: &mut FishScore, cell: &Catch, posterior: &Normal, fish: f64) {
        let (Evidence { precision, shift }, scale) = (&cell.detects, 1.0 / (fish * fish));
        let fitted = [posterior.mean[0] - cell.origin, posterior.mean[1], posterior.mean[2]];
        let squares = cell.squares - 2.0 * dot(fitted, *shift) + dot(fitted, times(precision, fitted));
        let trace: f64 = precision.iter().zip(posterior.covariance).map(|(a, b)| dot(*a, b)).sum();
        let detects = cell.records as usize - cell.nondetects.len();
        score.gradient += (squares.max(0.0) + trace) * scale - detects as f64;
        score.squares += squares.max(0.0) * scale;
        for (nondetect, site) in self.nondetects_of(cell) {
            let [_, variance, total, z] = nondetect.under_cavity(*site, posterior, fish);
            score.gradient -= normal::below(z).gradient[1] * z * (1.0 - variance / total);
            if site.precision > 1e-12 {
                let residual = site.shift - site.precision * dot(posterior.mean, nondetect.basis);
                score.squares += residual * residual / site.precision;
            }
        }
    }

    pub fn fish_score(&self, posteriors: &[Normal], fish: f64, monitor: &Monitor) -> Result<FishScore> {
        let parts = self.in_shares(posteriors, monitor, |cells, posteriors| {
            let mut score = FishScore::default();
            cells
                .iter()
                .zip(posteriors)
                .for_each(|(cell, its)| self.add_fish_score(&mut score, cell, its, fish));
            score
        })?;
        Ok(FishScore {
            gradient: parts.iter().map(|part| part.gradient).sum(),
            squares: parts.iter().map(|part| part.squares).sum(),
        })
    }

    /// The site parameters after one round of expectation propagation, and the largest move of a fitted value.
    pub fn propagated(
        &self,
        posteriors: &[Normal],
        (fish, damping): (f64, f64),
        monitor: &Monitor,
    ) -> Result<(Vec<SiteParameters>, f64)> {
        let parts = self.in_shares(posteriors, monitor, |cells, posteriors| {
            let (mut sites, mut largest) = (Vec::new(), 0.0_f64);
            for (cell, before) in cells.iter().zip(posteriors).filter(|(cell, _)| !cell.nondetects.is_empty())
            {
                let (nondetects, start, mut after) =
                    (&self.nondetects[cell.nondetects.clone()], sites.len(), *before);
                sites.extend_from_slice(&self.sites[cell.nondetects.clone()]);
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
        let largest = parts.iter().fold(0.0_f64, |most, part| most.max(part.1));
        Ok((parts.into_iter().flat_map(|part| part.0).collect(), largest))
    }
}
