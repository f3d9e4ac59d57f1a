//! The cells, as records are added to them.
//!
//! Most files list one event after another. While they do, a cell is new unless it is the latest of its
//! species, and nothing is hashed. Once an event comes back, records go to [`Partitions`].

use super::partitions::Partitions;
use crate::sums::Cell;

#[derive(Default)]
pub(crate) struct CellTable {
    pub cells: Vec<Cell>,
    /// The index of each species' latest cell.
    latest: Vec<u32>,
    /// The newest event.
    event: u32,
    /// Where that event's cells start.
    first_of_event: u32,
    pub partitions: Option<Partitions>,
}

impl CellTable {
    /// Adds records to their cell, and gives its index. If their event has come back, it starts the partitions
    /// instead. Events are numbered as they are met.
    #[inline(always)]
    pub fn add(&mut self, cell: Cell) -> Option<u32> {
        let Cell { species, event, .. } = cell;
        if event < self.event {
            self.partitions = Some(Partitions::of(std::mem::take(&mut self.cells)));
            return None;
        }
        // Whether the event is new cannot be predicted, and this takes no branch.
        let first =
            std::hint::select_unpredictable(event > self.event, self.cells.len() as u32, self.first_of_event);
        self.event = event;
        self.first_of_event = first;
        if species as usize >= self.latest.len() {
            self.latest.resize(species as usize + 1, u32::MAX);
        }
        let latest = &mut self.latest[species as usize];
        if latest.wrapping_sub(first) < self.cells.len() as u32 - first {
            let known = &mut self.cells[*latest as usize];
            known.records += cell.records;
            known.nondetects += cell.nondetects;
            if cell.nondetects == 0 {
                known.moments.merge(&cell.moments);
            }
        } else {
            *latest = self.cells.len() as u32;
            self.cells.push(cell);
        }
        Some(*latest)
    }
}
