//! Finding the cell of a (species, event) pair.

use hashbrown::HashTable;

use crate::read::labels::hash_of_pair;
use crate::sums::Cell;

/// Most files list one event after another. While they do, a cell is new unless it is the latest of its
/// species, so nothing is hashed until an event comes back.
#[derive(Default)]
pub(crate) struct CellTable {
    pub cells: Vec<Cell>,
    /// For each species, the cell it had last.
    latest: Vec<u32>,
    /// How many events have been met; they are numbered in that order.
    events: u32,
    /// The event that was new when it came, if no other has come since.
    unbroken: Option<u32>,
    /// (species, event, cell) of the first cells, as many as it has entries.
    index: HashTable<(u32, u32, u32)>,
}

impl CellTable {
    /// The index of the cell, which is added if need be.
    #[inline(always)]
    pub fn find(&mut self, species: u32, event: u32) -> u32 {
        if event == self.events {
            (self.events, self.unbroken) = (event + 1, Some(event));
        }
        if species as usize >= self.latest.len() {
            self.latest.resize(species as usize + 1, u32::MAX);
        }
        let found = if self.unbroken == Some(event) {
            let latest = self.latest[species as usize];
            self.cells.get(latest as usize).filter(|cell| cell.event == event).map(|_| latest)
        } else {
            self.unbroken = None;
            self.look_up(species, event)
        };
        let cell = found.unwrap_or_else(|| {
            self.cells.push(Cell { species, event, ..Cell::default() });
            self.cells.len() as u32 - 1
        });
        self.latest[species as usize] = cell;
        cell
    }

    fn look_up(&mut self, species: u32, event: u32) -> Option<u32> {
        let hash = |&(species, event, _): &(u32, u32, u32)| hash_of_pair(species, event);
        for (cell, number) in self.cells[self.index.len()..].iter().zip(self.index.len() as u32..) {
            let entry = (cell.species, cell.event, number);
            self.index.insert_unique(hash(&entry), entry, hash);
        }
        let found =
            self.index.find(hash_of_pair(species, event), |entry| (entry.0, entry.1) == (species, event));
        found.map(|entry| entry.2)
    }

    /// The cells grouped by event and, if they had to move for that, where each went.
    pub fn grouped(self) -> (Vec<Cell>, Option<Vec<u32>>) {
        let Self { cells, events, index, .. } = self;
        if index.is_empty() {
            return (cells, None);
        }
        drop(index);
        let mut next = vec![0_u32; events as usize + 1];
        cells.iter().for_each(|cell| next[cell.event as usize + 1] += 1);
        (0..events as usize).for_each(|event| next[event + 1] += next[event]);
        let mut grouped = vec![Cell::default(); cells.len()];
        let place = |cell: &Cell| {
            let place = next[cell.event as usize];
            next[cell.event as usize] += 1;
            grouped[place as usize] = *cell;
            place
        };
        let places = cells.iter().map(place).collect();
        (grouped, Some(places))
    }
}
