//! The cells, as records are added to them.
//!
//! Most files list one event after another. While they do, a cell is new unless it is the latest of its
//! species, and nothing is hashed. Once an event comes back, records go to [`Partitions`].

use super::partitions::Partitions;
use crate::sums::Cell;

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
    /// The index of the cell, which is added if need be, unless an event has come back. Events are numbered
    /// as they are met.
    #[inline(always)]
    pub fn find(&mut self, species: u32, event: u32) -> Option<u32> {
        if self.partitions.is_some() {
            return None;
        }
        if event > self.event {
            (self.event, self.first_of_event) = (event, self.cells.len() as u32);
        } else if event < self.event {
            self.partitions = Some(Partitions::of(std::mem::take(&mut self.cells)));
            return None;
        }
        if species as usize >= self.latest.len() {
            self.latest.resize(species as usize + 1, u32::MAX);
        }
        let latest = &mut self.latest[species as usize];
        if !(self.first_of_event..self.cells.len() as u32).contains(latest) {
            *latest = self.cells.len() as u32;
            self.cells.push(Cell { species, event, ..Cell::default() });
        }
        Some(*latest)
    }
}
