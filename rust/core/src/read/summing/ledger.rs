//! The account of each table: what was read, what was left out, and what was seen on the way.

use serde::Serialize;

use crate::read::records::batch::Batch;
use crate::read::records::exclusions::Exclusions;
use crate::read::records::notices::NoticeCounts;
use crate::read::records::pairs::Sightings;

/// What is counted for one table.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
    pub records: u64,
    /// The valid rows, if they are parts of samples.
    pub sample_rows: u64,
    /// The sums of x and of y.
    totals: [f64; 2],
    /// How many results are under ten of the response's unit.
    under_ten: u64,
    pub notices: NoticeCounts,
    /// What has been seen of each pair of columns that the recipe watches.
    sightings: Vec<Sightings>,
    /// The line of a result that is repeated, if too many are.
    repeat: Option<u64>,
    /// The texts that the recipe's codebooks lack, each with its column.
    unlisted: std::collections::BTreeSet<(usize, String)>,
}

impl Tally {
    pub fn add_records(&mut self, batch: &Batch) {
        self.records += batch.x.len() as u64;
        self.totals = [0, 1].map(|at| self.totals[at] + batch.totals[at]);
        self.under_ten += batch.under_ten;
    }
}

/// What reading has found beside the records.
#[derive(Debug, Default)]
pub struct Ledger {
    pub tallies: Vec<Tally>,
    pub excluded: Exclusions,
    invalid: usize,
}

impl Ledger {
    pub fn new(tables: usize) -> Self {
        Self { tallies: (0..tables).map(|_| Tally::default()).collect(), ..Self::default() }
    }

    pub fn add_findings(&mut self, source: usize, batch: &Batch, offset: u64) {
        let tally = &mut self.tallies[source];
        tally.repeat = tally.repeat.or(batch.repeat.map(|line| offset + u64::from(line)));
        tally.notices.merge(&batch.notices, offset);
        tally.sightings.resize(batch.sightings.len(), Sightings::default());
        tally
            .sightings
            .iter_mut()
            .zip(&batch.sightings)
            .for_each(|(sightings, piece)| sightings.merge(piece, offset));
        tally.unlisted.extend(batch.unlisted.0.iter().cloned());
        self.excluded.append(&batch.excluded, source, offset);
        self.invalid += batch
            .excluded
            .iter()
            .filter(|exclusion| batch.excluded.causes[exclusion.cause as usize].reason.is_invalid())
            .count();
    }

    /// Whether reading should stop. Until the codebooks are complete nothing is sure to be invalid, but a
    /// column of junk must not be gone through.
    pub fn has_seen_enough(&self, most_invalid: usize) -> bool {
        match self.tallies.iter().map(|tally| tally.unlisted.len()).sum() {
            0 => self.invalid > most_invalid,
            unlisted => unlisted > 1000,
        }
    }
}
