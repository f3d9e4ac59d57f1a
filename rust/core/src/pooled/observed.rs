//! The records of each cell: sums of the detects, and the non-detects one by one.

use std::cmp::Ordering;
use std::ops::Range;

use super::cell::{Evidence, Normal, basis, dot, scaled, times};
use super::lanes::{Lanes, Number};
use super::layout::Place;
use super::nondetect::{Factors, Nondetect, SiteParameters};
use crate::sums::Record;
use crate::{Monitor, Result, math::normal};

/// Passes over one cell's non-detects before the other cells hear of them.
const MOST_SWEEPS: usize = 3;
const CELLS_PER_TASK: usize = 1 << 7;

/// A cell's sums, as if the fish's sd were 1.
#[derive(Debug, Default)]
pub(super) struct Detects<T = f64> {
    /// Responses are summed as differences from this, so that their squares do not cancel.
    origin: T,
    sums: Evidence<T>,
    squares: T,
}

impl<T: Number> Detects<T> {
    #[inline(always)]
    pub fn evidence(&self, fish: f64) -> Evidence<T> {
        let (Evidence { precision: [a, b, c], shift }, scale) = (self.sums, T::from(1.0 / (fish * fish)));
        let moved = scaled(a, self.origin);
        Evidence {
            precision: [scaled(a, scale), scaled(b, scale), scaled(c, scale)],
            shift: scaled([shift[0] + moved[0], shift[1] + moved[1], shift[2] + moved[2]], scale),
        }
    }
}

impl Detects<Lanes> {
    /// The sums of the squared residuals and of the fitted values' variances, over the records' own.
    #[inline(always)]
    pub fn misfit(&self, Normal { mean, covariance }: &Normal<Lanes>, fish: f64) -> (Lanes, Lanes) {
        let (Evidence { precision, shift }, scale) = (&self.sums, Lanes::from(1.0 / (fish * fish)));
        let fitted = [mean[0] - self.origin, mean[1], mean[2]];
        let squares =
            self.squares - Lanes::from(2.0) * dot(fitted, *shift) + dot(fitted, times(precision, fitted));
        let trace = dot(precision[0], covariance[0])
            + dot(precision[1], covariance[1])
            + dot(precision[2], covariance[2]);
        (squares.at_least(0.0) * scale, trace * scale)
    }
}

/// What the number of detects, and the non-detects, contribute for the fish's sd.
#[derive(Clone, Copy, Default)]
pub(super) struct FishScore {
    pub gradient: f64,
    /// The sum of squared residuals over their variances.
    pub squares: f64,
}

#[derive(Debug, Default)]
struct Catch {
    detects: Detects,
    records: u32,
    /// Its number among the cells with non-detects.
    censored: Option<u32>,
}

/// The cells' records, in the order of their places.
#[derive(Debug)]
pub(super) struct Observed {
    cells: Vec<Catch>,
    /// For each cell with non-detects, where those are.
    censored: Vec<Range<usize>>,
    detects: usize,
    nondetects: Vec<Nondetect>,
    /// One for each non-detect.
    sites: Vec<SiteParameters>,
}

/// The numbers of the records, by place and otherwise as they come.
fn by_place(records: &[Record], events: &[(u32, i32)]) -> Vec<u32> {
    let mut ends = vec![0; events.iter().map(|&(site, _)| site as usize + 2).max().unwrap_or(1)];
    let site = |record: &Record| events[record.event as usize].0 as usize;
    records.iter().for_each(|record| ends[site(record) + 1] += 1);
    (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
    let mut order = vec![0; records.len()];
    for (number, record) in (0..).zip(records) {
        order[ends[site(record)]] = number;
        ends[site(record)] += 1;
    }
    let mut start = 0;
    for end in ends {
        order[start..end]
            .sort_by_key(|&at| (events[records[at as usize].event as usize].1, records[at as usize].species));
        start = end;
    }
    order
}

impl Observed {
    /// `events` has the site and year of each. Non-detects start from any `earlier` factors of theirs.
    pub fn new(
        records: &[Record],
        events: &[(u32, i32)],
        centres: &[f64],
        is_straight: bool,
        (fish, earlier): (f64, &Factors),
    ) -> (Self, Vec<Place>) {
        let record = |at: &u32| &records[*at as usize];
        let place = |at: &u32| {
            let (site, year) = events[record(at).event as usize];
            Place { site, year, species: record(at).species }
        };
        let (mut cells, mut places, mut censored, mut nondetects) =
            <(Vec<_>, Vec<_>, Vec<_>, Vec<_>)>::default();
        let mut sites = Vec::new();
        for group in by_place(records, events).chunk_by(|a, b| place(a) == place(b)) {
            let (place, first, start) = (place(&group[0]), record(&group[0]), nondetects.len());
            let mut detects = Detects { origin: first.y, ..Detects::default() };
            for &Record { x, y, weight, nondetect, .. } in group.iter().map(record) {
                let (basis, rest) = (basis(x - centres[place.species as usize], is_straight), y - first.y);
                if nondetect {
                    nondetects.push(Nondetect { x, basis, limit: y, weight });
                } else {
                    detects.sums.add(basis, weight, weight * rest);
                    detects.squares += weight * rest * rest;
                }
            }
            // They are refined one by one, and the order of the rows must not matter.
            nondetects[start..].sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
            sites.extend(
                nondetects[start..].iter().map(|n| earlier.of(place, n.record()).unwrap_or(n.start(fish))),
            );
            let number = (nondetects.len() > start).then_some(censored.len() as u32);
            censored.extend(number.map(|_| start..nondetects.len()));
            cells.push(Catch { detects, records: group.len() as u32, censored: number });
            places.push(place);
        }
        (Self { cells, censored, detects: records.len() - nondetects.len(), nondetects, sites }, places)
    }

    fn nondetects_in(&self, cell: usize) -> Range<usize> {
        self.cells[cell].censored.map_or(0..0, |at| self.censored[at as usize].clone())
    }

    /// The records and the non-detects of each cell.
    pub fn counts(&self) -> impl Iterator<Item = [u32; 2]> {
        self.cells.iter().enumerate().map(|(at, cell)| [cell.records, self.nondetects_in(at).len() as u32])
    }

    /// Copies a cell's sums to an empty lane, and gives its number among the cells with non-detects.
    pub fn put(&self, cell: usize, lanes: &mut Detects<Lanes>, lane: usize) -> Option<u32> {
        let Catch { detects, censored, .. } = &self.cells[cell];
        (lanes.origin[lane], lanes.squares[lane]) = (detects.origin, detects.squares);
        lanes.sums.add_in(lane, &detects.sums);
        *censored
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

    /// Of each cell.
    pub fn evidence(&self, fish: f64) -> Vec<Evidence> {
        let cells = self.cells.iter().enumerate();
        cells
            .map(|(at, cell)| self.with_nondetects(cell.detects.evidence(fish), self.nondetects_in(at)))
            .collect()
    }

    /// Of the non-detects alone, in each cell that has some.
    pub fn censored_evidence(&self) -> Vec<Evidence> {
        self.censored.iter().map(|own| self.with_nondetects(Evidence::default(), own.clone())).collect()
    }

    /// Applies `work` to fixed shares of the cells with non-detects, and their posteriors.
    fn in_shares<R: Send>(
        &self,
        posteriors: &[Normal],
        monitor: &Monitor,
        work: impl Fn(&[Range<usize>], &[Normal]) -> R + Sync,
    ) -> Result<Vec<R>> {
        let shares = self.censored.chunks(CELLS_PER_TASK).zip(posteriors.chunks(CELLS_PER_TASK)).collect();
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
