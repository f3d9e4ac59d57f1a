//! What is to be read, and what for.

use serde::Deserialize;

use crate::read::profile::survey::Request;
use crate::read::recipe::{Recipe, Role};
use crate::read::rows::table::Table;

/// One table to read.
pub struct Input {
    /// Its rows.
    pub table: Table,
    /// What to make of them.
    pub recipe: Recipe,
    /// What to survey in the same pass. That needs a table whose rows are whole records.
    pub survey: Option<Request>,
}

/// What holds for all the tables.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Job {
    /// The role of each part of a record's labels: first the species', then the event's.
    pub labels: Vec<Role>,
    /// How many of the unit of C, in y = ln(C + 1), make a ppm.
    pub per_ppm: f64,
    /// Whether to keep every record as well as the sums.
    pub keeps_records: bool,
    /// Reading stops after this many invalid values.
    pub most_invalid: Option<usize>,
    /// Reading stops after this many species.
    pub most_species: Option<usize>,
}
