//! The records of each cell: sums of the detects, and a normal stand-in for each non-detect.

use std::ops::Range;

use super::layout::Place;
use super::line::{Belief, Evidence};
use super::score::FishScore;
use crate::math::normal;
use crate::sums::{Line, Moments, Sums};

/// Passes over one cell's non-detects before the other cells hear of them.
const MOST_SWEEPS: usize = 3;

/// A non-detect, and the factor exp(shift · f − precision · f² / 2) that stands for its likelihood.
#[derive(Clone, Copy, Debug)]
pub(super) struct StandIn {
    u: f64,
    limit: f64,
    weight: f64,
    precision: f64,
    shift: f64,
}

/// A mean and variance with one measurement taken out.
pub(crate) fn without((mean, variance): (f64, f64), precision: f64, shift: f64) -> (f64, f64) {
    let rest = 1.0 - precision * variance;
    ((mean - shift * variance) / rest, variance / rest)
}

impl StandIn {
    /// The cavity's mean and variance, the record's variance under it, and the limit in standard deviations.
    fn cavity(&self, line: &Belief, fish: f64) -> [f64; 4] {
        let (mean, variance) = without(line.at(self.u), self.precision, self.shift);
        let total = variance + fish * fish / self.weight;
        [mean, variance, total, (self.limit - mean) / total.sqrt()]
    }

    /// Moves towards the factor that gives the line the moments that the true likelihood would.
    fn refine(&mut self, line: &mut Belief, fish: f64, share: f64) {
        let [mean, variance, total, z] = self.cavity(line, fish);
        let tail = normal::below(z);
        let (slope, bend) = (-tail.gradient[1] / total.sqrt(), tail.curvature[2] / total);
        let rest = 1.0 - bend * variance;
        let change =
            [bend / rest - self.precision, (slope + bend * mean) / rest - self.shift].map(|c| share * c);
        if variance > 0.0 && change.iter().all(|change| change.is_finite()) {
            line.update(self.u, change[0], change[1]);
            self.precision += change[0];
            self.shift += change[1];
        }
    }
}

#[derive(Debug)]
struct Catch {
    /// With `u` for x.
    detects: Moments,
    counts: [u32; 2],
    stand_ins: Range<usize>,
}

/// The cells' records, in the order of their places.
#[derive(Debug)]
pub(crate) struct Observed {
    cells: Vec<Catch>,
    pub(super) stand_ins: Vec<StandIn>,
}

impl Observed {
    pub(super) fn new(sums: &Sums, events: &[(u32, i32)], centres: &[f64], fish: f64) -> (Self, Vec<Place>) {
        let place = |(index, cell): (usize, &crate::sums::Cell)| {
            let (site, year) = events[cell.event as usize];
            (Place { site, year, species: cell.species }, index)
        };
        let mut order: Vec<_> = sums.cells().iter().enumerate().map(place).collect();
        order.sort_unstable();
        let censored: Vec<_> = sums.censored().collect();
        let (mut cells, mut stand_ins) = (Vec::with_capacity(order.len()), Vec::new());
        for &(place, index) in &order {
            let (cell, centre, start) =
                (&sums.cells()[index], centres[place.species as usize], stand_ins.len());
            let found = censored.binary_search_by_key(&index, |entry| entry.0);
            stand_ins.extend(found.map_or(&[][..], |at| censored[at].2).iter().map(|record| {
                let (limit, weight, precision) =
                    (record.upper, record.weight, 0.5 * record.weight / (fish * fish));
                StandIn { u: record.x - centre, limit, weight, precision, shift: precision * (limit - fish) }
            }));
            // They are refined one by one, and the order of the rows must not matter.
            stand_ins[start..].sort_by(|a, b| a.order(b.key()));
            cells.push(Catch {
                detects: Moments { x: cell.moments.x - centre, ..cell.moments },
                counts: [cell.records, cell.nondetects],
                stand_ins: start..stand_ins.len(),
            });
        }
        (Self { cells, stand_ins }, order.into_iter().map(|(place, _)| place).collect())
    }

    /// The records and the non-detects of each cell.
    pub fn counts(&self) -> impl Iterator<Item = [u32; 2]> {
        self.cells.iter().map(|cell| cell.counts)
    }

    /// The precision and shift that stand for one of a cell's non-detects.
    pub fn stand_in(&self, cell: usize, key: [f64; 3]) -> (f64, f64) {
        let all = &self.stand_ins[self.cells[cell].stand_ins.clone()];
        let found = &all[all.partition_point(|other| other.order(key).is_lt())];
        (found.precision, found.shift)
    }

    pub(super) fn evidence(&self, fish: f64) -> Vec<Evidence> {
        let precision = 1.0 / (fish * fish);
        let of_cell = |Catch { detects, stand_ins, .. }: &Catch| {
            let mut evidence = Evidence::default();
            evidence.add(detects.x, precision * detects.weight, precision * detects.weight * detects.y);
            evidence.precision[1][1] += precision * detects.xx;
            evidence.shift[1] += precision * detects.xy;
            self.stand_ins[stand_ins.clone()].iter().for_each(|s| evidence.add(s.u, s.precision, s.shift));
            evidence
        };
        self.cells.iter().map(of_cell).collect()
    }

    pub(super) fn fish_score(&self, lines: &[Belief], fish: f64) -> FishScore {
        let (mut score, precision) = (FishScore::default(), 1.0 / (fish * fish));
        for (Catch { detects, counts, stand_ins }, line) in self.cells.iter().zip(lines) {
            let fitted = Line { level: line.mean[0], slope: line.mean[1] };
            let squares = detects.residual_product(fitted, fitted).max(0.0) * precision;
            let doubt = detects.weight * line.at(detects.x).1 + detects.xx * line.covariance[1][1];
            score.gradient += squares + doubt * precision - f64::from(counts[0] - counts[1]);
            score.squares += squares;
            for stand_in in &self.stand_ins[stand_ins.clone()] {
                let [_, variance, total, z] = stand_in.cavity(line, fish);
                score.gradient -= normal::below(z).gradient[1] * z * (1.0 - variance / total);
                if stand_in.precision > 1e-12 {
                    let pull = stand_in.shift - stand_in.precision * line.at(stand_in.u).0;
                    score.squares += pull * pull / stand_in.precision;
                }
            }
        }
        score
    }

    /// The stand-ins after one round of expectation propagation, and the largest move of a cell's line.
    pub(super) fn refined(&self, lines: &[Belief], fish: f64, share: f64) -> (Vec<StandIn>, f64) {
        let (mut all, mut largest) = (self.stand_ins.clone(), 0.0_f64);
        for (cell, before) in self.cells.iter().zip(lines).filter(|(cell, _)| !cell.stand_ins.is_empty()) {
            let (mut line, stand_ins) = (*before, &mut all[cell.stand_ins.clone()]);
            for _ in 0..MOST_SWEEPS.min(stand_ins.len()) {
                stand_ins.iter_mut().for_each(|stand_in| stand_in.refine(&mut line, fish, share));
            }
            for u in [stand_ins[0].u, stand_ins[stand_ins.len() - 1].u] {
                let (old, new) = (before.at(u), line.at(u));
                largest = largest.max((new.0 - old.0).abs()).max((new.1.sqrt() - old.1.sqrt()).abs());
            }
        }
        (all, largest)
    }
}

impl StandIn {
    fn key(&self) -> [f64; 3] {
        [self.u, self.limit, self.weight]
    }

    fn order(&self, key: [f64; 3]) -> std::cmp::Ordering {
        self.key().partial_cmp(&key).unwrap_or(std::cmp::Ordering::Equal)
    }
}
