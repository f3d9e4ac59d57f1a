//! The records of one block of rows, by column, on their way into a batch.

use std::ops::Range;

use super::batch::{Batch, Run};
use crate::read::labels::Part;
use crate::read::rows::visit::{BLOCK_ROWS, mark_changes};

pub(crate) struct Staged {
    /// A column for each part of the labels.
    pub parts: Vec<[Part; BLOCK_ROWS]>,
    pub nondetect: [bool; BLOCK_ROWS],
    pub inches: [f64; BLOCK_ROWS],
    pub ppm: [f64; BLOCK_ROWS],
    pub weight: [f64; BLOCK_ROWS],
}

impl Staged {
    pub fn new(parts: usize) -> Self {
        let parts = vec![[Part::default(); BLOCK_ROWS]; parts];
        let zeros = [0.0; BLOCK_ROWS];
        Self { parts, nondetect: [false; BLOCK_ROWS], inches: zeros, ppm: zeros, weight: zeros }
    }

    /// Adds a range of rows, which must not be empty. Their IDs are the caller's to add.
    #[inline(always)]
    pub fn add_to(&self, batch: &mut Batch, rows: Range<usize>) {
        let mut is_new = [false; BLOCK_ROWS];
        let is_new = &mut is_new[rows.clone()];
        mark_changes(&self.nondetect[rows.clone()], is_new, bool::ne);
        self.parts.iter().for_each(|parts| mark_changes(&parts[rows.clone()], is_new, Part::ne));
        is_new[0] =
            !batch.continues(self.parts.iter().map(|parts| parts[rows.start]), self.nondetect[rows.start]);
        // Where a run ends cannot be predicted, so nothing here branches on it.
        let mut starts = [0_u8; BLOCK_ROWS];
        let mut count = 0;
        for (row, is_new) in rows.clone().zip(is_new) {
            starts[count % BLOCK_ROWS] = row as u8;
            count += usize::from(*is_new);
        }
        let starts = &starts[..count];
        let shift = batch.inches.len().wrapping_sub(rows.start) as u32;
        let run = |&row: &u8| Run {
            first: shift.wrapping_add(row.into()),
            nondetect: self.nondetect[usize::from(row)],
        };
        batch.runs.extend(starts.iter().map(run));
        let before = batch.parts.len();
        let width = self.parts.len();
        batch.parts.resize(before + width * count, Part::default());
        for (slot, parts) in self.parts.iter().enumerate() {
            for (labels, &row) in batch.parts[before..].chunks_exact_mut(width).zip(starts) {
                labels[slot] = parts[usize::from(row)];
            }
        }
        batch.inches.extend_from_slice(&self.inches[rows.clone()]);
        batch.ppm.extend_from_slice(&self.ppm[rows.clone()]);
        batch.weight.extend_from_slice(&self.weight[rows]);
    }
}
