//! xlsx and xls workbooks.

mod book;
mod markup;
mod number_format;

use super::grid::Grid;
use super::{Body, HEAD_ROWS, HEADER_ROWS, Row, Table};
use crate::error::option;
use crate::read::label_key;
use crate::read::options::{Options, Sheet};
use crate::read::plan::{self, Header, Score};
use crate::{Error, Monitor, Result, guard};
use book::Book;

const MOST_BYTES: u64 = 1 << 30;
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

pub(crate) fn has_signature(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE)
}

pub(crate) fn check_size(name: &str, bytes: u64) -> Result<()> {
    match bytes <= MOST_BYTES {
        true => Ok(()),
        false => {
            Err(Error::in_file(name, "the workbook unpacks to more than the limit of 1 GiB. Save it as CSV"))
        }
    }
}

fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    let remedy =
        "If it is an archive, unpack it; if it is damaged or has a password, save it again as xlsx or CSV";
    Error::in_file(name, format!("cannot be read as an xlsx or xls workbook ({cause}). {remedy}"))
}

fn listed(names: &[String]) -> String {
    names.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
}

fn chosen_sheet(name: &str, sheets: &[String], wanted: &Sheet) -> Result<String> {
    let by_number = |number: usize| sheets.get(number.wrapping_sub(1));
    let (found, shown) = match wanted {
        Sheet::Number(number) => (by_number(*number), number.to_string()),
        Sheet::Name(wanted) => {
            let by_name = sheets.iter().find(|sheet| label_key(sheet) == label_key(wanted));
            (by_name.or_else(|| by_number(wanted.parse().ok()?)), format!("{wanted:?}"))
        }
    };
    found.cloned().ok_or_else(|| {
        Error::in_file(
            name,
            format!("there is no sheet {shown}. The sheets, counted from 1, are {}", listed(sheets)),
        )
    })
}

struct Found {
    sheet: String,
    grid: Grid,
    header: usize,
    score: Score,
}

impl Found {
    /// `None` if the sheet is empty.
    fn of(sheet: String, grid: Grid, options: &Options) -> Option<Self> {
        let scores = grid.rows().take(HEADER_ROWS).map(|row| plan::score(&row.texts(), options));
        let (header, score) = scores.enumerate().min_by_key(|(_, score)| std::cmp::Reverse(*score))?;
        Some(Self { sheet, grid, header, score })
    }

    fn is_complete(&self) -> bool {
        self.score.is_complete && self.header + 1 < self.grid.len()
    }
}

fn names_of<'a>(found: impl Iterator<Item = &'a Found>) -> Vec<String> {
    found.map(|found| found.sheet.clone()).collect()
}

/// The sheets that have the data: those named, or the only visible one with the columns that are needed.
fn find_sheets(
    name: &str,
    book: &mut Book<'_>,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Vec<Found>> {
    let (sheets, is_hidden): (Vec<_>, Vec<_>) = book.sheets().into_iter().unzip();
    let mut read = |sheet: &String| {
        book.grid(name, sheet, options.skip_rows).map(|grid| Found::of(sheet.clone(), grid, options))
    };
    let empty = || Error::in_file(name, "the workbook is empty. Check that it was saved with its data");
    if !options.sheets.is_empty() {
        return options
            .sheets
            .iter()
            .map(|wanted| read(&chosen_sheet(name, &sheets, wanted)?)?.ok_or_else(empty))
            .collect();
    }
    let (mut visible, mut hidden) = (Vec::new(), Vec::new());
    for (sheet, is_hidden) in sheets.iter().zip(is_hidden) {
        (if is_hidden { &mut hidden } else { &mut visible }).extend(read(sheet)?);
    }
    let [complete, hidden] =
        [&visible, &hidden].map(|found| names_of(found.iter().filter(|f| f.is_complete())));
    let remedy = option("sheet", "NAME");
    if complete.len() > 1 {
        return Err(Error::in_file(
            name,
            format!("the sheets {} all have data. Choose one or several with {remedy}", listed(&complete)),
        ));
    }
    if complete.is_empty() {
        let headers: Vec<_> = visible
            .iter()
            .map(|f| (format!("the sheet {:?}", f.sheet), Header::new(f.grid.row(f.header).texts())))
            .collect();
        let tables: Vec<_> = headers.iter().map(|(name, header)| (name.as_str(), header)).collect();
        if let Some(question) =
            plan::looks_like_halves(&tables, options, "sheet=[\"A\", \"B\"] (--sheet A --sheet B) and ")
        {
            return Err(Error::in_file(name, question));
        }
    }
    if !hidden.is_empty() {
        warnings.push(format!(
            "the hidden sheet {} has data, and was not read; it can be chosen with {remedy}",
            listed(&hidden)
        ));
    }
    let best =
        visible.into_iter().rev().max_by_key(|found| (found.is_complete(), found.score, found.grid.len()));
    best.map(|found| vec![found])
        .ok_or_else(|| warnings.pop().map_or_else(empty, |hidden| Error::in_file(name, hidden)))
}

fn table<'a>(
    name: &str,
    bytes: &[u8],
    book: &Book<'_>,
    found: Found,
    monitor: &Monitor,
) -> Result<Table<'a>> {
    let Found { sheet, grid, header, .. } = found;
    let (markup, header_line) = (book.markup(name, bytes, &sheet, monitor)?, grid.row(header).line);
    let (names, grid) = (grid.row(header).texts(), markup.apply(grid, header_line));
    let first = grid.rows().take_while(|row| row.line <= header_line).count();
    let mut hidden = grid
        .rows()
        .skip(first)
        .map(|row| row.line)
        .filter(|line| markup.hidden_lines.binary_search(line).is_ok());
    let warnings = Vec::from_iter(hidden.next().map(|line| {
        let count = 1 + hidden.count();
        format!("hidden rows were read like the others ({count} in all, the first on line {line}); to leave them out, delete them or use where (--where)")
    }));
    let (titles, head) = (grid.part(0..first.saturating_sub(1)), grid.part(first..first + HEAD_ROWS));
    let table = Table::new(name, format!("workbook, sheet {sheet:?}"), names, head, Body::Sheet(grid, first));
    Ok(Table { header_line: Some(header_line), titles, warnings, ..table })
}

pub(super) fn tables<'a>(
    name: &str,
    bytes: &[u8],
    options: &Options,
    monitor: &Monitor,
) -> Result<Vec<Table<'a>>> {
    let tables = guard(|| {
        let (mut book, mut warnings) = (Book::open(name, bytes, monitor)?, Vec::new());
        let found = find_sheets(name, &mut book, options, &mut warnings)?;
        let is_several = found.len() > 1;
        let table_of = |found: Found| {
            let file = if is_several { format!("{name} [{}]", found.sheet) } else { name.to_owned() };
            let mut table = table(&file, bytes, &book, found, monitor)?;
            table.warnings.append(&mut warnings);
            Ok(table)
        };
        found.into_iter().map(table_of).collect()
    });
    monitor.poll()?;
    tables.map_err(|error| match error {
        Error::Internal(cause) => damaged(name, cause),
        other => other,
    })
}
