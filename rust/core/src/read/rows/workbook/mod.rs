//! xlsx and xls workbooks.

mod book;
mod conditions;
mod markup;
mod number_format;
mod parts;

use std::io::{Cursor, Read};
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::Deserialize;

use super::grid::Grid;
use super::source::{Stream, unreadable};
use super::visit::Row;
use crate::read::value::text::label_key;
use crate::{Error, Monitor, Result, guard};
use book::{Watched, WorkbookReader, ZIP, check_size, damaged};
use markup::Markup;

const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

pub fn has_signature(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE)
}

/// What to read of a workbook.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SheetChoices {
    /// The keys of the sheets' names, or their numbers from 1. With none, all are read.
    pub sheets: Vec<String>,
    /// How many rows to pass over at the top of each sheet.
    pub skip_rows: usize,
    /// Words that, in a number format, mean "less than": their folded letters, with `*` for any others.
    pub below: Vec<String>,
}

/// One sheet. Unless it was asked for, it has no rows.
pub struct Sheet {
    /// The name on its tab.
    pub name: String,
    /// Whether its tab is not shown.
    pub is_hidden: bool,
    grid: Arc<Grid>,
    merges: Vec<(RangeInclusive<u64>, u32)>,
}

impl Sheet {
    /// The first rows that hold something, each with its line.
    pub fn top(&self, most: usize) -> Vec<(u64, Vec<String>)> {
        self.grid.rows().take(most).map(|row| (row.line, row.texts())).collect()
    }

    /// How many rows hold something.
    pub fn rows(&self) -> usize {
        self.grid.len()
    }
}

/// A workbook that has been read.
pub struct Workbook {
    bytes: Vec<u8>,
    below: Vec<String>,
    /// The sheets, in the order of their tabs.
    pub sheets: Vec<Sheet>,
}

/// Runs `work`, and reports a panic as a damaged workbook, since the library panics at some damaged files.
fn guarded<T>(name: &str, monitor: &Monitor, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let result = guard(work);
    monitor.poll()?;
    result.map_err(|error| if let Error::Internal(cause) = error { damaged(name, cause) } else { error })
}

impl Workbook {
    pub(super) fn read(
        name: &str,
        mut stream: Stream<'_>,
        choices: &SheetChoices,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut bytes = Vec::new();
        while stream
            .reader
            .by_ref()
            .take(1 << 24)
            .read_to_end(&mut bytes)
            .map_err(|e| unreadable(name, &e))?
            > 0
        {
            monitor.poll()?;
            check_size(name, bytes.len() as u64)?;
        }
        // What is wrong with a damaged file is calamine's to say.
        if let Ok(Some(renamed)) =
            parts::Parts::new(Cursor::new(&bytes)).and_then(parts::Parts::with_usual_names)
        {
            bytes = renamed;
        }
        let sheets = guarded(name, monitor, || {
            let mut book = WorkbookReader::open(name, &bytes, monitor)?;
            let tabs = book.sheets();
            let read = |((sheet, is_hidden), number): ((String, bool), u32)| {
                let is_named =
                    [label_key(&sheet), number.to_string()].iter().any(|key| choices.sheets.contains(key));
                let (grid, merges) = match is_named || choices.sheets.is_empty() {
                    true => (
                        book.grid(name, &sheet, choices.skip_rows, &choices.below)?,
                        book.merges(name, &sheet)?,
                    ),
                    false => Default::default(),
                };
                Ok(Sheet { name: sheet, is_hidden, grid: Arc::new(grid), merges })
            };
            tabs.into_iter().zip(1..).map(read).collect()
        })?;
        Ok(Self { bytes, below: choices.below.clone(), sheets })
    }

    /// A sheet with its merges and unsaved formulas from `first_line` on, and the lines of its hidden records.
    pub(super) fn as_shown(
        &self,
        name: &str,
        sheet: usize,
        first_line: u64,
        monitor: &Monitor,
    ) -> Result<(Arc<Grid>, Vec<u64>)> {
        let sheet = &self.sheets[sheet];
        let file = Watched { bytes: Cursor::new(&self.bytes), monitor };
        let markup = match self.bytes.starts_with(ZIP) {
            true => guarded(name, monitor, || {
                Markup::of_xlsx(file, &sheet.name, &self.below).map_err(|e| damaged(name, e))
            })?,
            false => Markup { merges: sheet.merges.clone(), ..Markup::default() },
        };
        let grid = markup.apply(&sheet.grid, first_line.saturating_sub(1));
        let is_hidden = |line: &u64| *line >= first_line && markup.hidden_lines.binary_search(line).is_ok();
        let hidden = grid.rows().map(|row| row.line).filter(is_hidden).collect();
        Ok((grid, hidden))
    }
}
