//! The cells, as records are added to them.
//!
//! Most files list one event after another. While they do, a cell is new unless it is the latest of its
//! species, and nothing is hashed. Once an event comes back, records go to [`Partitions`].

use super::batch::Run;
use super::partitions::Partitions;
use crate::sums::{Cell, Moments};

#[derive(Default)]
pub(crate) struct CellTable {
    pub cells: Vec<Cell>,
    /// For each species, the cell it had last.
    latest: Vec<u32>,
    /// The newest event, and where its cells start.
    event: u32,
    first_of_event: u32,
    pub partitions: Option<Partitions>,
}

impl CellTable {
    /// Adds a run to its cell and gives the cell's index, unless an event has come back. Events are numbered as
    /// they are met.
    #[inline(always)]
    pub fn add(&mut self, species: u32, event: u32, run: &Run) -> Option<u32> {
        if self.partitions.is_some() {
            return None;
        }
        if event < self.event {
            self.partitions = Some(Partitions::of(std::mem::take(&mut self.cells)));
            return None;
        }
        // Whether the event is new cannot be predicted, and this takes no branch.
        let first =
            std::hint::select_unpredictable(event > self.event, self.cells.len() as u32, self.first_of_event);
        (self.event, self.first_of_event) = (event, first);
        if species as usize >= self.latest.len() {
            self.latest.resize(species as usize + 1, u32::MAX);
        }
        let latest = &mut self.latest[species as usize];
        let records = run.records.end - run.records.start;
        let (nondetects, moments) =
            if run.nondetect { (records, Moments::default()) } else { (0, run.moments) };
        if latest.wrapping_sub(first) < self.cells.len() as u32 - first {
            let cell = &mut self.cells[*latest as usize];
            (cell.records, cell.nondetects) = (cell.records + records, cell.nondetects + nondetects);
            if !run.nondetect {
                cell.moments.merge(&moments);
            }
        } else {
            *latest = self.cells.len() as u32;
            self.cells.push(Cell { species, event, records, nondetects, moments });
        }
        Some(*latest)
    }
}
