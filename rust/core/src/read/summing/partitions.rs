//! Summing records that come in no order.
//!
//! Looking each up among all the cells would mostly wait for memory. So records wait in a fixed number of
//! partitions of the events, and each partition, whose cells fit the cache, sums its own in the order that they
//! came. Neither depends on the number of threads.

use hashbrown::HashTable;

use crate::read::labels::hash_of_pair;
use crate::sums::{Cell, Moments};
use crate::{Monitor, Result};

const PARTITIONS: u32 = 64;
/// Records wait until they are this many times the cells, so that fetching a cell serves several.
const RECORDS_PER_CELL: usize = 3;
const LEAST_WAITING: usize = 1 << 12;
const MOST_WAITING: usize = 1 << 21;

/// A record that waits to be summed. A non-detect has no weight.
#[derive(Clone, Copy)]
pub(super) struct PendingRecord {
    pub species: u32,
    pub event: u32,
    pub x: f64,
    pub y: f64,
    pub weight: f64,
}

#[derive(Default)]
struct Partition {
    cells: Vec<Cell>,
    /// The species, event and index of the first cells, as many as it has entries.
    index: HashTable<(u32, u32, u32)>,
    waiting: Vec<PendingRecord>,
}

fn hash(&(species, event, _): &(u32, u32, u32)) -> u64 {
    hash_of_pair(species, event)
}

impl Partition {
    /// Sums the records that are waiting, and returns the species that have just shown two lengths in one
    /// cell.
    fn sum(&mut self, is_determined: &[bool]) -> Vec<u32> {
        let Self { cells, index, waiting } = self;
        index.reserve(cells.len() - index.len() + waiting.len() / 4, hash);
        for (cell, number) in cells[index.len()..].iter().zip(index.len() as u32..) {
            let entry = (cell.species, cell.event, number);
            index.insert_unique(hash(&entry), entry, hash);
        }
        // Looking all up first lets the processor then wait for several cells at once.
        let number = |&PendingRecord { species, event, .. }: &PendingRecord| {
            let entry = index.entry(hash_of_pair(species, event), |e| (e.0, e.1) == (species, event), hash);
            let entry = entry.or_insert_with(|| {
                cells.push(Cell { species, event, ..Cell::default() });
                (species, event, cells.len() as u32 - 1)
            });
            entry.get().2
        };
        let numbers: Vec<u32> = waiting.iter().map(number).collect();
        let mut determined = Vec::new();
        for (PendingRecord { species, x, y, weight, .. }, number) in waiting.drain(..).zip(numbers) {
            let cell = &mut cells[number as usize];
            cell.records += 1;
            if weight == 0.0 {
                cell.nondetects += 1;
                continue;
            }
            cell.moments.merge(&Moments::point(x, y, weight));
            if !is_determined[species as usize] && cell.moments.has_clear_contrast() {
                determined.push(species);
            }
        }
        determined
    }

    /// Moves the cells, grouped by event, to `grouped`, which starts at `first` among all cells.
    fn group(&mut self, grouped: &mut [Cell], first: u32, events: usize) {
        let cells = std::mem::take(&mut self.cells);
        let mut next = vec![0; events / PARTITIONS as usize + 2];
        cells.iter().for_each(|cell| next[(cell.event / PARTITIONS) as usize + 1] += 1);
        (1..next.len()).for_each(|event| next[event] += next[event - 1]);
        let place = |cell: &Cell| {
            let next = &mut next[(cell.event / PARTITIONS) as usize];
            grouped[*next as usize] = *cell;
            *next += 1;
            first + *next - 1
        };
        let places: Vec<u32> = cells.iter().map(place).collect();
        self.index.iter_mut().for_each(|entry| entry.2 = places[entry.2 as usize]);
    }
}

pub(crate) struct Partitions {
    parts: Vec<Partition>,
    waiting: usize,
}

impl Partitions {
    pub(super) fn of(cells: Vec<Cell>) -> Self {
        let mut parts: Vec<_> = (0..PARTITIONS).map(|_| Partition::default()).collect();
        cells.into_iter().for_each(|cell| parts[(cell.event % PARTITIONS) as usize].cells.push(cell));
        Self { parts, waiting: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, record: PendingRecord) {
        self.parts[(record.event % PARTITIONS) as usize].waiting.push(record);
        self.waiting += 1;
    }

    fn cells(&self) -> usize {
        self.parts.iter().map(|part| part.cells.len()).sum()
    }

    /// How many records wait before they are summed.
    fn due(&self) -> usize {
        (RECORDS_PER_CELL * self.cells()).clamp(LEAST_WAITING, MOST_WAITING)
    }

    pub(super) fn is_due(&self) -> bool {
        self.waiting >= self.due()
    }

    /// Sums the records that are waiting, and marks the species that have two lengths in one cell.
    pub(super) fn sum(&mut self, is_determined: &mut [bool], monitor: &Monitor) -> Result<()> {
        let monitor = monitor.for_work(std::mem::take(&mut self.waiting));
        let newly_determined =
            monitor.map(self.parts.iter_mut().collect(), |part| Ok(part.sum(is_determined)))?;
        newly_determined.into_iter().flatten().for_each(|species| is_determined[species as usize] = true);
        // Making room now, while the lists are empty, needs no copying.
        let room = self.due() / PARTITIONS as usize * 5 / 4;
        for part in self.parts.iter_mut().filter(|part| part.waiting.capacity() < room) {
            part.waiting = Vec::with_capacity(room);
        }
        Ok(())
    }

    /// All the cells, grouped by event. None may be waiting.
    pub fn grouped(&mut self, events: usize, monitor: &Monitor) -> Result<Vec<Cell>> {
        let mut cells = vec![Cell::default(); self.cells()];
        let monitor = monitor.for_work(cells.len());
        let mut rest = &mut cells[..];
        let mut first = 0;
        let tasks = self.parts.iter_mut().map(|part| {
            let its_cells = rest.split_off_mut(..part.cells.len()).unwrap_or_default();
            let start = first;
            first += its_cells.len() as u32;
            (part, its_cells, start)
        });
        monitor.map(tasks.collect(), |(part, grouped, first)| {
            part.group(grouped, first, events);
            Ok(())
        })?;
        Ok(cells)
    }

    /// Where a cell is among those grouped.
    pub fn place(&self, species: u32, event: u32) -> Option<u32> {
        let index = &self.parts[(event % PARTITIONS) as usize].index;
        index.find(hash_of_pair(species, event), |e| (e.0, e.1) == (species, event)).map(|entry| entry.2)
    }
}
