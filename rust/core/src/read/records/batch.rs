//! The checked records of one piece of input, and their sums.

use std::ops::Range;

use wide::f64x4;

use super::cells::Unlisted;
use super::exclusions::Exclusions;
use super::notices::NoticeCounts;
use super::origins::Origins;
use super::pairs::Sightings;
use crate::math::log::ln_1p_into;
use crate::read::labels::{Part, Texts};
use crate::read::value::field::Field;
use crate::sums::Moments;

/// Consecutive records with the same labels, all detects or all non-detects.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub first: u32,
    pub nondetect: bool,
}

/// The moments of a run's records, and their range of lengths in inches.
#[derive(Clone, Copy, Debug)]
pub struct RunSums {
    pub moments: Moments,
    pub shortest: f64,
    pub longest: f64,
}

/// One record's numbers, in inches and ppm.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub inches: f64,
    pub ppm: f64,
    pub weight: f64,
    pub nondetect: bool,
}

/// The records of one piece, by column. Lines are counted from the start of the piece. The buffers are reused
/// from piece to piece.
#[derive(Debug, Default)]
pub struct Batch {
    pub inches: Vec<f64>,
    pub ppm: Vec<f64>,
    pub weight: Vec<f64>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub origins: Origins,
    pub runs: Vec<Run>,
    pub run_sums: Vec<RunSums>,
    /// The sums of x and of y.
    pub totals: [f64; 2],
    /// How many results are under ten of the response's unit, beside which its + 1 is not small.
    pub under_ten: u64,
    /// The labels of each run, species first.
    pub parts: Vec<Part>,
    /// The texts that `parts` refer to.
    pub texts: Texts,
    pub excluded: Exclusions,
    pub notices: NoticeCounts,
    /// The line of a result that is repeated, if too many are.
    pub repeat: Option<u32>,
    /// What has been seen of each pair of columns that the recipe watches.
    pub sightings: Vec<Sightings>,
    pub unlisted: Unlisted,
}

impl Batch {
    pub fn clear(&mut self) {
        self.inches.clear();
        self.ppm.clear();
        self.weight.clear();
        self.origins.clear();
        self.runs.clear();
        self.run_sums.clear();
        self.parts.clear();
        self.texts.clear();
        self.sightings.clear();
        self.notices = NoticeCounts::default();
        self.excluded = Exclusions::default();
        self.repeat = None;
    }

    /// Whether such a record would belong to the last run.
    #[inline(always)]
    pub fn continues(&self, parts: impl DoubleEndedIterator<Item = Part>, nondetect: bool) -> bool {
        self.runs.last().is_some_and(|run| run.nondetect == nondetect)
            && self.parts.iter().rev().zip(parts.rev()).all(|(a, b)| *a == b)
    }

    #[inline(always)]
    pub fn push(&mut self, parts: &[Part], line: u32, id: Field<'_>, measurement: Measurement) {
        let Measurement { inches, ppm, weight, nondetect } = measurement;
        if !self.continues(parts.iter().copied(), nondetect) {
            self.parts.extend_from_slice(parts);
            self.runs.push(Run { first: self.inches.len() as u32, nondetect });
        }
        self.inches.push(inches);
        self.ppm.push(ppm);
        self.weight.push(weight);
        self.origins.push_all(line, &[id]);
    }

    /// The records of each run, and whether they are non-detects.
    #[inline(always)]
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, bool)> {
        let end = |next: Option<&Run>| next.map_or(self.inches.len(), |next| next.first as usize);
        let runs = self.runs.iter().enumerate();
        runs.map(move |(at, run)| (run.first as usize..end(self.runs.get(at + 1)), run.nondetect))
    }

    /// Computes x and y. `per_ppm` converts ppm to the response's unit.
    pub fn take_logarithms(&mut self, per_ppm: f64) {
        ln_1p_into(&self.inches, 1.0, &mut self.x);
        ln_1p_into(&self.ppm, per_ppm, &mut self.y);
        self.totals = [&self.x, &self.y].map(|values| {
            let (fours, rest) = values.as_chunks::<4>();
            fours.iter().map(|four| f64x4::from(*four)).sum::<f64x4>().to_array().iter().chain(rest).sum()
        });
        self.under_ten = self.ppm.iter().filter(|&&ppm| ppm < 10.0 / per_ppm).count() as u64;
    }

    pub fn sum_runs(&mut self) {
        let mut sums = std::mem::take(&mut self.run_sums);
        sums.extend(self.runs().map(|(Range { start: first, end }, _)| {
            let [all_x, all_y, weights, lengths] =
                [&self.x, &self.y, &self.weight, &self.inches].map(|v| &v[..end]);
            // Sums of differences from the first record need one pass and one division, and stay small.
            let x = all_x[first];
            let y = all_y[first];
            let mut weight = weights[first];
            let [mut sx, mut sy, mut xx, mut xy, mut yy] = [0.0; 5];
            let mut shortest = lengths[first];
            let mut longest = lengths[first];
            for record in first + 1..end {
                let dx = all_x[record] - x;
                let dy = all_y[record] - y;
                let w = weights[record];
                weight += w;
                sx += w * dx;
                sy += w * dy;
                xx += w * dx * dx;
                xy += w * dx * dy;
                yy += w * dy * dy;
                let inches = lengths[record];
                shortest = if inches < shortest { inches } else { shortest };
                longest = if inches > longest { inches } else { longest };
            }
            let dx = sx / weight;
            let dy = sy / weight;
            let xx = (xx - sx * dx).max(0.0);
            let xy = xy - sx * dy;
            let yy = (yy - sy * dy).max(0.0);
            RunSums { moments: Moments { weight, x: x + dx, y: y + dy, xx, xy, yy }, shortest, longest }
        }));
        self.run_sums = sums;
    }
}
