//! What reading yields.

use super::cell_table::CellTable;
use super::extremes::Extremes;
use super::ledger::Ledger;
use crate::read::labels::Labels;
use crate::read::profile::survey::Survey;
use crate::read::value::text::{decode, without_zero_decimals};
use crate::sums::{Cell, Nondetect, Record, Sums, cells_per_task};
use crate::{Error, Monitor, Result};

/// A record with its origin and its untransformed values.
#[derive(Clone, Debug)]
pub struct KeptRecord {
    /// What the estimators see.
    pub record: Record,
    /// The length.
    pub inches: f64,
    /// The concentration, or the limit.
    pub ppm: f64,
    /// The index of its source.
    pub source: u32,
    /// Its line or row.
    pub line: u64,
    /// Its cell, unless events came in no order.
    pub(crate) cell: u32,
}

/// Records in the order of the input. Unless all were asked for, they are the non-detects and the few
/// others that might turn out to be undetermined and have to be listed.
#[derive(Debug, Default)]
pub struct Kept {
    /// The records.
    pub records: Vec<KeptRecord>,
    /// The ID of each record.
    pub ids: Ids,
}

/// Records' IDs, end to end.
#[derive(Debug, Default)]
pub struct Ids {
    pub(crate) text: Vec<u8>,
    pub(crate) ends: Vec<usize>,
}

impl Ids {
    /// A record's ID, which is empty if it has none.
    pub fn get(&self, index: usize) -> Option<String> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(without_zero_decimals(&decode(&self.text[start..end])).to_owned())
    }

    /// Goes through all of them in order.
    pub fn iter(&self) -> impl Iterator<Item = String> {
        (0..self.ends.len()).filter_map(|index| self.get(index))
    }
}

/// Everything that was read. Species and events are numbered in the order of their labels.
#[derive(Debug, Default)]
pub struct Dataset {
    /// The sums.
    pub sums: Sums,
    /// The species' labels.
    pub species: Labels,
    /// The events' labels.
    pub events: Labels,
    /// The shortest and longest fish of each species.
    pub lengths: Vec<Extremes>,
    /// Sums over the records that change if any of them does, to recognise the same data again.
    pub fingerprint: [f64; 2],
    /// Records kept one by one.
    pub kept: Kept,
    /// The records that were left out, and what was counted for each table.
    pub ledger: Ledger,
    /// The survey that was asked for of each table, if reading got to its end.
    pub surveys: Vec<Option<Survey>>,
    /// What stopped the reading. There is then only the ledger.
    pub failure: Option<Error>,
}

impl Dataset {
    /// Numbers species and events in the order of their labels, and makes the sums of the cells.
    pub(crate) fn complete(self, table: CellTable, monitor: &Monitor) -> Result<Self> {
        let mut data = self;
        let species_place = data.species.sort(monitor)?;
        let event_place = data.events.sort(monitor)?;
        let CellTable { mut cells, mut partitions, .. } = table;
        if let Some(partitions) = &mut partitions {
            cells = partitions.grouped(event_place.len(), monitor)?;
        }
        let mark = |species: u32, event: u32| f64::from(1024 + (species.wrapping_mul(389) ^ event) % 1024);
        let renumber = |cells: &mut [Cell]| {
            let mut fingerprint = 0.0;
            for Cell { species, event, moments, .. } in cells {
                *species = species_place[*species as usize];
                *event = event_place[*event as usize];
                fingerprint += mark(*species, *event)
                    * (moments.weight * (1.0 + moments.x) * (1.0 + moments.y) + moments.xy);
            }
            Ok(fingerprint)
        };
        let share = cells_per_task(cells.len());
        data.fingerprint[0] = monitor.map(cells.chunks_mut(share).collect(), renumber)?.iter().sum();
        let mut nondetects = Vec::new();
        for KeptRecord { record, cell, .. } in &mut data.kept.records {
            let moved = partitions
                .as_ref()
                .filter(|_| record.nondetect)
                .and_then(|partitions| partitions.place(record.species, record.event));
            record.species = species_place[record.species as usize];
            record.event = event_place[record.event as usize];
            if record.nondetect {
                data.fingerprint[1] +=
                    mark(record.species, record.event) * record.weight * (1.0 + record.x) * (1.0 + record.y);
                nondetects.push((moved.unwrap_or(*cell), Nondetect::of(record)));
            }
        }
        for (range, &place) in data.lengths.clone().into_iter().zip(&species_place) {
            data.lengths[place as usize] = range;
        }
        data.sums = Sums::new(species_place.len(), event_place.len(), cells, nondetects);
        Ok(data)
    }
}
