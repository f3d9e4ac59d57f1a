//! The first step: bytes to rows. Every source becomes a [`Table`], which can be gone through many times.

pub mod arrow;
mod block;
pub mod grid;
pub mod memory;
mod row;
pub mod source;
mod table;
pub mod text;
mod workbook;

pub(crate) use block::{BLOCK_ROWS, Block, mark_changes};
pub(crate) use row::{Field, Row};
pub(crate) use table::{Body, Extent, Naming, Piece, Table, Visitor};

use crate::read::options::Options;
use crate::{Error, Monitor, Result};
use source::{Opened, Source};

/// The header is looked for in this many rows.
const HEADER_ROWS: usize = 100;
/// Conventions are judged from this many rows. A later row that breaks them is an error, not a guess.
pub(crate) const HEAD_ROWS: usize = 500;
/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;

fn too_many_columns(file: &str, line: u64) -> Error {
    let message =
        format!("there are more than the limit of {MOST_COLUMNS} columns. Check the separator and line ends");
    Error::on_line(file, Some(line), message)
}

/// The tables of a source: one, unless several sheets are asked for.
pub(crate) fn open<'a>(
    source: &'a Source,
    options: &'a Options,
    monitor: &Monitor,
) -> Result<Vec<Table<'a>>> {
    Ok(match source.open(monitor)? {
        Opened::Text(stream) => vec![text::table(source, stream, options)?],
        Opened::Workbook(bytes) => workbook::tables(&source.name, &bytes, options, monitor)?,
        Opened::Columns(columns) => vec![memory::table(&source.name, columns)],
    })
}
