//! The cells of a workbook's sheets, as a person sees them.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use super::number_format::{BoundFormat, DigitFormat};
use crate::read::rows::grid::Grid;
use crate::read::rows::visit::MOST_COLUMNS;
use crate::read::value::field::Field;
use crate::{Error, Monitor, Problem, Result};

/// An xls sheet has at most this many cells. A damaged file can claim gigabytes more.
const XLS_CELLS: usize = 65_536 * 256;
const MOST_BYTES: u64 = 1 << 30;
pub const ZIP: &[u8] = b"PK\x03\x04";

pub fn check_size(name: &str, bytes: u64) -> Result<()> {
    if bytes <= MOST_BYTES { Ok(()) } else { Err(Error::in_file(name, Problem::LargeWorkbook)) }
}

pub fn damaged(name: &str, cause: impl ToString) -> Error {
    Error::in_file(name, Problem::DamagedWorkbook(cause.to_string()))
}

/// A file's bytes, read so that the monitor can stop calamine, which has no hook of its own.
pub struct Watched<'a> {
    pub bytes: Cursor<&'a [u8]>,
    pub monitor: &'a Monitor,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.monitor
            .report("reading", self.bytes.position(), self.bytes.get_ref().len() as u64)
            .map_err(io::Error::other)?;
        self.bytes.read(buffer)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

/// A workbook of either format that calamine has opened.
pub enum WorkbookReader<'a> {
    Xlsx(Box<Xlsx<Watched<'a>>>),
    Xls(Box<Xls<Watched<'a>>>),
}

impl<'a> WorkbookReader<'a> {
    pub fn open(name: &str, bytes: &'a [u8], monitor: &'a Monitor) -> Result<Self> {
        let reader = Watched { bytes: Cursor::new(bytes), monitor };
        if !bytes.starts_with(ZIP) {
            let mut options = XlsOptions::default();
            options.max_cells = XLS_CELLS;
            return Ok(Self::Xls(Box::new(
                Xls::new_with_options(reader, options).map_err(|error| damaged(name, error))?,
            )));
        }
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(name, error))?;
        let mut unpacked = 0_u64;
        for index in 0..archive.len() {
            unpacked = unpacked
                .saturating_add(archive.by_index_raw(index).map_err(|error| damaged(name, error))?.size());
        }
        check_size(name, unpacked)?;
        Ok(Self::Xlsx(Box::new(Xlsx::new(reader).map_err(|error| damaged(name, error))?)))
    }

    /// The name of each sheet, and whether it is hidden.
    pub fn sheets(&self) -> Vec<(String, bool)> {
        let all = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
        };
        all.iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
            .map(|sheet| (sheet.name.clone(), sheet.visible != SheetVisible::Visible))
            .collect()
    }

    /// The lines and first column of each merged range of an xls sheet. Those of xlsx are in its markup.
    pub fn merges(&self, name: &str, sheet: &str) -> Result<Vec<(RangeInclusive<u64>, u32)>> {
        let Self::Xls(book) = self else { return Ok(Vec::new()) };
        let ranges = book.merge_cells_by_sheet_name(sheet).map_err(|error| damaged(name, error))?;
        Ok(ranges
            .iter()
            .map(|at| (u64::from(at.start.0) + 1..=u64::from(at.end.0) + 1, at.start.1))
            .collect())
    }

    /// The sheet's rows after the first `skipped`. `below` is as for [`BoundFormat::of`].
    pub fn grid(&mut self, name: &str, sheet: &str, skipped: usize, below: &[String]) -> Result<Grid> {
        let mut grid = Grid::default();
        let mut add = |(row, column): (u32, u32), value: &DataRef<'_>| {
            if column as usize >= MOST_COLUMNS {
                return Err(Error::on_line(name, u64::from(row) + 1, Problem::TooManyColumns(MOST_COLUMNS)));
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
                let mut cells = book.worksheet_cells_reader(sheet).map_err(|error| damaged(name, error))?;
                let codes = (cells.styles().iter())
                    .map(|style| style.number_format.as_ref().map_or("", |format| &format.format_code));
                let formats: Vec<_> =
                    codes.map(|code| (BoundFormat::of(code, below), DigitFormat::of(code))).collect();
                while let Some((cell, style)) =
                    cells.next_cell_with_style_id().map_err(|error| damaged(name, error))?
                {
                    let shown = match (cell.get_value(), formats.get(style)) {
                        (DataRef::Float(value), Some((bounds, digits))) => {
                            let bound = bounds.as_ref().and_then(|format| format.text(*value));
                            bound.or_else(|| digits.as_ref()?.text(*value)).map(DataRef::String)
                        }
                        _ => None,
                    };
                    add(cell.get_position(), shown.as_ref().unwrap_or(cell.get_value()))?;
                }
            }
            Self::Xls(book) => {
                let range = book.worksheet_range(sheet).map_err(|error| damaged(name, error))?;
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
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let time = format!(" {hour:02}:{minute:02}:{second:02}");
            &format!("{year:04}-{month:02}-{day:02}{}", if time == " 00:00:00" { "" } else { &time })
        }
    };
    take(Field::Text(text.as_bytes()))
}
