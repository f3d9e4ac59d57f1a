//! Reading: from files, workbooks and in-memory columns to [`Sums`](crate::sums::Sums).
//!
//! Nothing here guesses, and nothing words a message for the user. The caller measures a table, judges it,
//! and hands back a recipe:
//!
//! 1. `value` parses one cell, and `rows` turns bytes into a [`Table`].
//! 2. `profile` measures its columns, in a [`Survey`].
//! 3. By a [`Recipe`](recipe::Recipe), `records` makes each row a record or gives the [`Reason`] why it is none.
//! 4. `samples` joins rows, where a sample spans several.
//! 5. `summing` merges the records, in order, into a [`Dataset`].

mod checksum;
mod filter;
mod labels;
mod parameters;
mod profile;
pub mod recipe;
mod records;
mod rows;
mod samples;
mod summing;
mod value;

pub use checksum::checksum;
pub use labels::{Labels, distinct};
pub use parameters::{Entry, read_parameters, read_sigma};
pub use profile::coded::{CodedColumn, coded_columns, numbers_in, years_in};
pub use profile::numbers::numbers_at;
pub use profile::survey::{Request, Survey};
pub use records::exclusions::{Cause, Exclusion, Exclusions};
pub use records::reason::Reason;
pub use rows::chunk::{Chunk, chunk as arrow_chunk};
pub use rows::corrections::{Action, Correction, Corrections};
pub use rows::grid::Values;
pub use rows::memory::Column;
pub use rows::source::{Content, Source};
pub use rows::table::Table;
pub use rows::text::split::Format;
pub use rows::text::{CountedLine, Layout, TextFile};
pub use rows::workbook::{SheetChoices, Workbook};
pub use rows::{Opened, open};
pub use summing::dataset::{Dataset, Ids, Kept, KeptRecord};
pub use summing::extremes::Extremes;
pub use summing::job::{Input, Job};
pub use summing::read;
pub use value::date::DateOrder;
pub use value::number::{DecimalMark, number_in};
pub use value::text::{is_missing, label_key};
