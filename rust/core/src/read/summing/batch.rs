//! The checked records of one piece of input, and their sums.

use std::ops::Range;

use crate::math::log::ln_1p_into;
use crate::read::checker::mixtures::Sightings;
use crate::read::exclusions::Exclusions;
use crate::read::labels::{Part, Texts};
use crate::read::notices::Notices;
use crate::sums::Moments;

/// Consecutive records with the same labels, all detects or all non-detects.
#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    pub records: Range<u32>,
    pub nondetect: bool,
    pub moments: Moments,
    pub shortest: f64,
    pub longest: f64,
}

/// One record's numbers, in inches and ppm.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measurement {
    pub inches: f64,
    pub ppm: f64,
    pub weight: f64,
    pub nondetect: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Origin {
    pub line: u32,
    pub id_end: u32,
}

/// Lines are counted from the start of the piece. The buffers are reused from piece to piece.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    pub inches: Vec<f64>,
    pub ppm: Vec<f64>,
    pub weight: Vec<f64>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub origins: Vec<Origin>,
    pub ids: Vec<u8>,
    pub runs: Vec<Run>,
    /// The labels of each run, species first.
    pub parts: Vec<Part>,
    pub texts: Texts,
    pub excluded: Exclusions,
    pub notices: Notices,
    /// The line of a result that is repeated, if too many are.
    pub repeat: Option<u32>,
    /// For each of the plan's mixtures.
    pub sightings: Vec<Sightings>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.inches.clear();
        self.ppm.clear();
        self.weight.clear();
        self.origins.clear();
        self.ids.clear();
        self.runs.clear();
        self.parts.clear();
        self.texts.clear();
        self.sightings.clear();
        (self.notices, self.excluded, self.repeat) = Default::default();
    }

    /// Starts a run at a record, unless that `may_continue` the last one and does.
    #[inline(always)]
    pub fn begin_run(&mut self, parts: &[Part], nondetect: bool, record: usize, may_continue: bool) {
        let continues = may_continue
            && self.runs.last().is_some_and(|run| run.nondetect == nondetect)
            && self.parts.iter().rev().zip(parts.iter().rev()).all(|(a, b)| a == b);
        if !continues {
            self.parts.extend_from_slice(parts);
            self.runs.push(Run { records: record as u32..record as u32, nondetect, ..Run::default() });
        }
    }

    #[inline(always)]
    pub fn push_id(&mut self, id: &[u8]) {
        // Two overlapping copies of a fixed size need no call.
        if let (Some(head), Some(tail), ..=8) = (id.first_chunk::<4>(), id.last_chunk::<4>(), id.len()) {
            self.ids.extend_from_slice(head);
            self.ids.truncate(self.ids.len() + id.len() - 8);
            self.ids.extend_from_slice(tail);
        } else {
            self.ids.extend_from_slice(id);
        }
    }

    /// Adds a record whose ID has just been pushed.
    #[inline(always)]
    pub fn push(&mut self, parts: &[Part], line: u32, measurement: Measurement) {
        let Measurement { inches, ppm, weight, nondetect } = measurement;
        self.begin_run(parts, nondetect, self.inches.len(), true);
        self.inches.push(inches);
        self.ppm.push(ppm);
        self.weight.push(weight);
        self.origins.push(Origin { line, id_end: self.ids.len() as u32 });
    }

    pub fn id(&self, record: usize) -> &[u8] {
        let start = record.checked_sub(1).map_or(0, |before| self.origins[before].id_end);
        &self.ids[start as usize..self.origins[record].id_end as usize]
    }

    /// Takes the logarithms and sums each run. `per_ppm` converts to the response's unit.
    pub fn reduce(&mut self, per_ppm: f64) {
        ln_1p_into(&self.inches, 1.0, &mut self.x);
        ln_1p_into(&self.ppm, per_ppm, &mut self.y);
        let mut end = self.inches.len() as u32;
        for run in self.runs.iter_mut().rev() {
            run.records.end = std::mem::replace(&mut end, run.records.start);
            let (first, end) = (run.records.start as usize, run.records.end as usize);
            let [all_x, all_y, weights, lengths] =
                [&self.x, &self.y, &self.weight, &self.inches].map(|v| &v[..end]);
            // Sums of differences from the first record need one pass and one division, and stay small.
            let (x, y, mut weight) = (all_x[first], all_y[first], weights[first]);
            let [mut sx, mut sy, mut xx, mut xy, mut yy] = [0.0; 5];
            let (mut shortest, mut longest) = (lengths[first], lengths[first]);
            for record in first + 1..end {
                let (dx, dy, w) = (all_x[record] - x, all_y[record] - y, weights[record]);
                weight += w;
                (sx, sy) = (sx + w * dx, sy + w * dy);
                (xx, xy, yy) = (xx + w * dx * dx, xy + w * dx * dy, yy + w * dy * dy);
                let inches = lengths[record];
                shortest = if inches < shortest { inches } else { shortest };
                longest = if inches > longest { inches } else { longest };
            }
            (run.shortest, run.longest) = (shortest, longest);
            let (dx, dy) = (sx / weight, sy / weight);
            let (xx, xy, yy) = ((xx - sx * dx).max(0.0), xy - sx * dy, (yy - sy * dy).max(0.0));
            run.moments = Moments { weight, x: x + dx, y: y + dy, xx, xy, yy };
        }
    }
}
