//! What reading yields.

use crate::read::exclusions::Exclusions;
use crate::read::findings::SourceReport;
use crate::read::labels::Labels;
use crate::read::summing::cell_table::CellTable;
use crate::read::summing::extremes::Extremes;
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
    pub(crate) id_end: usize,
}

/// Records in the order of the input. Unless all were asked for, they are the non-detects and the few
/// others that might turn out to be undetermined and have to be listed.
#[derive(Debug, Default)]
pub struct Kept {
    /// The records.
    pub records: Vec<KeptRecord>,
    pub(crate) ids: Vec<u8>,
}

impl Kept {
    /// The ID of a record; empty if it has none.
    pub fn id(&self, index: usize) -> String {
        let start = index.checked_sub(1).map_or(0, |before| self.records[before].id_end);
        without_zero_decimals(&decode(&self.ids[start..self.records[index].id_end])).to_owned()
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
    /// Whether an event is a site and a year.
    pub is_dated: bool,
    /// The shortest and longest fish of each species.
    pub lengths: Vec<Extremes>,
    /// Sums over the records that change if any of them does, to recognise the same data again.
    pub fingerprint: [f64; 2],
    /// Records kept one by one.
    pub kept: Kept,
    /// Records with a missing or invalid value.
    pub excluded: Exclusions,
    /// How each source was read.
    pub sources: Vec<SourceReport>,
    /// Doubts that did not stop the reading.
    pub warnings: Vec<String>,
    /// In a survey, the errors that were put off.
    pub objections: Vec<Error>,
    /// In a survey, what must be answered before anything can be read. There are then only `sources`.
    pub questions: Vec<Error>,
}

impl Dataset {
    /// Numbers species and events in the order of their labels, and makes the sums of the cells.
    pub(crate) fn complete(self, table: CellTable, monitor: &Monitor) -> Result<Self> {
        let mut data = self;
        let (species_place, event_place) = (data.species.sort(monitor)?, data.events.sort(monitor)?);
        let CellTable { mut cells, mut partitions, .. } = table;
        if let Some(partitions) = &mut partitions {
            cells = partitions.grouped(event_place.len(), monitor)?;
        }
        let mark = |species: u32, event: u32| f64::from(1024 + (species.wrapping_mul(389) ^ event) % 1024);
        let renumber = |cells: &mut [Cell]| {
            let mut fingerprint = 0.0;
            for Cell { species, event, moments: m, .. } in cells {
                (*species, *event) = (species_place[*species as usize], event_place[*event as usize]);
                fingerprint += mark(*species, *event) * (m.weight * (1.0 + m.x) * (1.0 + m.y) + m.xy);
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
                .and_then(|p| p.place(record.species, record.event));
            (record.species, record.event) =
                (species_place[record.species as usize], event_place[record.event as usize]);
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
        report_labels(&mut data)?;
        Ok(data)
    }
}

fn report_labels(data: &mut Dataset) -> Result<()> {
    if let Some(label) = data.species.clash().or_else(|| data.events.clash()) {
        let message =
            format!("two different labels would both read {label:?}. Take the \"|\" out of their parts");
        return Err(Error::in_file(&data.sources[0].name, message));
    }
    let merges =
        data.species.merges().chain(data.events.merges()).map(|(other, first)| match other == first {
            true => format!("{first:?} with and without spaces"),
            false => format!("{other:?} into {first:?}"),
        });
    let twins =
        data.species.near_twins().chain(data.events.near_twins()).map(|(a, b)| format!("{a:?} and {b:?}"));
    let found = [
        ("labels that differ only in case or outer spaces were merged", merges.collect::<Vec<_>>()),
        ("labels that look alike were kept apart", twins.collect()),
    ];
    for (what, list) in found.into_iter().filter(|(_, list)| !list.is_empty()) {
        let more =
            list.len().checked_sub(21).map_or(String::new(), |more| format!(", and {} more", more + 1));
        data.warnings.push(format!("{what}: {}{more}", list[..list.len().min(20)].join(", ")));
    }
    Ok(())
}
