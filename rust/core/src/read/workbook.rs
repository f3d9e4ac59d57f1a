//! xlsx and xls workbooks.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use calamine::{Data, DataRef, Reader, Xls, XlsOptions, Xlsx};

use super::accumulate::Accumulator;
use super::grid::Grid;
use super::options::{Options, Sheet};
use super::plan::{self, HEADER_ROWS, MOST_COLUMNS, Plan, SAMPLE_ROWS, Table};
use super::row::{Field, Row};
use crate::error::option;
use crate::{Error, Monitor, Result, guard};

const MOST_BYTES: u64 = 1 << 30;
/// The rows and columns that the format has. A damaged file can claim gigabytes more.
const XLS_CELLS: usize = 65_536 * 256;
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

pub(super) fn has_signature(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE)
}

pub(super) fn check_size(name: &str, bytes: u64) -> Result<()> {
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

/// Lets the monitor stop calamine, which has no hook of its own.
struct Watched<'a>(Cursor<&'a [u8]>, &'a Monitor);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1
            .report("reading", self.0.position(), self.0.get_ref().len() as u64)
            .map_err(io::Error::other)?;
        self.0.read(buffer)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

enum Book<'a> {
    Xlsx(Box<Xlsx<Watched<'a>>>),
    Xls(Box<Xls<Watched<'a>>>),
}

impl<'a> Book<'a> {
    fn open(name: &str, bytes: &'a [u8], monitor: &'a Monitor) -> Result<Self> {
        let reader = Watched(Cursor::new(bytes), monitor);
        if !bytes.starts_with(ZIP) {
            let mut options = XlsOptions::default();
            options.max_cells = XLS_CELLS;
            return Ok(Self::Xls(Box::new(
                Xls::new_with_options(reader, options).map_err(|e| damaged(name, e))?,
            )));
        }
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|e| damaged(name, e))?;
        let mut unpacked = 0_u64;
        for index in 0..archive.len() {
            unpacked =
                unpacked.saturating_add(archive.by_index_raw(index).map_err(|e| damaged(name, e))?.size());
        }
        check_size(name, unpacked)?;
        Ok(Self::Xlsx(Box::new(Xlsx::new(reader).map_err(|e| damaged(name, e))?)))
    }

    fn sheets(&self) -> Vec<String> {
        let all = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
        };
        all.iter()
            .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
            .map(|s| s.name.clone())
            .collect()
    }

    /// The sheet's rows after the first `skipped`.
    fn grid(&mut self, name: &str, sheet: &str, skipped: usize) -> Result<Grid> {
        let mut grid = Grid::default();
        let mut add = |(row, column): (u32, u32), value: &DataRef<'_>| {
            if column as usize >= MOST_COLUMNS {
                return Err(plan::too_many_columns(name, u64::from(row) + 1));
            }
            if row as usize >= skipped
                && !with_field(value, |field| grid.push(u64::from(row) + 1, column, field))
            {
                return Err(damaged(name, "its cells are out of order"));
            }
            check_size(name, grid.bytes() as u64)
        };
        match self {
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(|e| damaged(name, e))?;
                while let Some(cell) = cells.next_cell().map_err(|e| damaged(name, e))? {
                    add(cell.get_position(), cell.get_value())?;
                }
            }
            Self::Xls(book) => {
                let range = book.worksheet_range(sheet).map_err(|e| damaged(name, e))?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    add((top + row as u32, left + column as u32), &borrowed(value))?;
                }
            }
        }
        Ok(grid)
    }
}

fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Int(value) => DataRef::Int(*value),
        Data::Float(value) => DataRef::Float(*value),
        Data::Bool(value) => DataRef::Bool(*value),
        Data::DateTime(value) => DataRef::DateTime(*value),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::SharedString(text),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    }
}

fn with_field<T>(value: &DataRef<'_>, take: impl FnOnce(Field<'_>) -> T) -> T {
    let text = match value {
        DataRef::Int(value) => return take(Field::Number(*value as f64)),
        DataRef::Float(value) => return take(Field::of_number(*value)),
        DataRef::Empty => "",
        DataRef::SharedString(text) => text,
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
        DataRef::Bool(value) => &value.to_string(),
        DataRef::Error(error) => &error.to_string(),
        // Days before 1913 are times of day, or years in a cell formatted as a date.
        DataRef::DateTime(date) if !(5e3..3e6).contains(&date.as_f64()) => &format!("day {}", date.as_f64()),
        DataRef::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            &format!("{year:04}-{month:02}-{day:02}")
        }
    };
    take(Field::Text(text.as_bytes()))
}

fn listed(names: &[String]) -> String {
    names.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
}

fn chosen_sheet(name: &str, sheets: &[String], wanted: &Sheet) -> Result<String> {
    let by_number = |number: usize| sheets.get(number.wrapping_sub(1));
    let (found, shown) = match wanted {
        Sheet::Number(number) => (by_number(*number), number.to_string()),
        Sheet::Name(wanted) => {
            let by_name = sheets.iter().find(|sheet| super::label_key(sheet) == super::label_key(wanted));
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
    score: plan::Score,
}

/// The sheet that has the data: the one named, or the only one with the columns that are needed.
fn find_sheet(name: &str, bytes: &[u8], options: &Options, monitor: &Monitor) -> Result<Found> {
    let mut book = Book::open(name, bytes, monitor)?;
    let sheets = match &options.sheet {
        Some(wanted) => vec![chosen_sheet(name, &book.sheets(), wanted)?],
        None => book.sheets(),
    };
    let (mut best, mut complete) = (None::<Found>, Vec::new());
    for sheet in sheets {
        let grid = book.grid(name, &sheet, options.skip_rows)?;
        let scores = grid.rows(0..HEADER_ROWS).into_iter().map(|row| plan::score(&row.texts(), options));
        let Some((header, score)) = scores.enumerate().min_by_key(|(_, score)| std::cmp::Reverse(*score))
        else {
            continue;
        };
        complete.extend((score.is_complete && header + 1 < grid.len()).then(|| sheet.clone()));
        if best.as_ref().is_none_or(|best| (score, grid.len()) > (best.score, best.grid.len())) {
            best = Some(Found { sheet, grid, header, score });
        }
    }
    if complete.len() > 1 {
        let message = format!(
            "the sheets {} all have data. Choose with {}",
            listed(&complete),
            option("sheet", "NAME")
        );
        return Err(Error::in_file(name, message));
    }
    best.ok_or_else(|| Error::in_file(name, "the workbook is empty. Check that it was saved with its data"))
}

pub(super) fn read(
    name: &str,
    bytes: &[u8],
    accumulator: &mut Accumulator<'_>,
    monitor: &Monitor,
) -> Result<()> {
    let found = guard(|| find_sheet(name, bytes, accumulator.options, monitor));
    monitor.poll()?;
    let Found { sheet, grid, header, .. } = found.map_err(|error| match error {
        Error::Internal(cause) => damaged(name, cause),
        other => other,
    })?;
    let table = Table {
        file: name,
        format: format!("workbook, sheet {sheet:?}"),
        header_line: Some(grid.row(header).line),
        sample: &grid.rows(header + 1..header + 1 + SAMPLE_ROWS),
    };
    let plan = Plan::new(grid.row(header).texts(), &table, accumulator.options)?;
    plan.check_titles(&grid.rows(0..header))?;
    let first = header + 1 + usize::from(plan.has_units_row);
    accumulator.add_rows(&plan, first..grid.len(), |index| (grid.row(index).line, grid.row(index)), monitor)
}
