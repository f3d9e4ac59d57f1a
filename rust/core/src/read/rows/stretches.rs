//! The stretches of a block in which some columns keep their fields. Each needs looking up only once.

use std::ops::Range;

use super::visit::{BLOCK_ROWS, Block};

pub struct Stretches {
    firsts: [u8; BLOCK_ROWS],
    count: usize,
    /// The number of each row's stretch.
    pub of_row: [u8; BLOCK_ROWS],
}

impl Stretches {
    #[inline(always)]
    pub fn of(block: &impl Block, columns: impl Iterator<Item = usize>) -> Self {
        let mut is_new = [false; BLOCK_ROWS];
        let is_new = &mut is_new[..block.lines().len()];
        is_new[0] = true;
        columns.for_each(|column| block.mark_changes(column, is_new));
        // Where a stretch ends cannot be predicted, so nothing here branches on it.
        let mut firsts = [0; BLOCK_ROWS];
        let mut of_row = [0; BLOCK_ROWS];
        let mut last = u8::MAX;
        for (row, (is_new, of_row)) in is_new.iter().zip(&mut of_row).enumerate() {
            firsts[usize::from(last.wrapping_add(1))] = row as u8;
            last = last.wrapping_add(u8::from(*is_new));
            *of_row = last;
        }
        Self { firsts, count: usize::from(last) + 1, of_row }
    }

    /// The first row of each stretch.
    pub fn firsts(&self) -> impl Iterator<Item = usize> {
        self.firsts[..self.count].iter().map(|&row| row.into())
    }

    /// The rows of each stretch, in a block that has `rows` rows.
    pub fn ranges(&self, rows: usize) -> impl Iterator<Item = Range<usize>> {
        self.firsts().zip(self.firsts().skip(1).chain([rows])).map(|(start, end)| start..end)
    }
}
