//! Tables as an xlsx workbook. Text stays text: none of it becomes a formula, a link, a number or a date.

use std::fmt::Display;

use rust_xlsxwriter::{Format, FormatBorder, Workbook, Worksheet, XlsxError};

use crate::write::Column;
use crate::{Error, Monitor, Result, guard};

/// No column is made wider than this many characters.
const WIDEST: usize = 60;
/// The usual level makes a file two fifths smaller, but a large table then takes half as long again.
const COMPRESSION: u8 = 1;
const ROWS_PER_POLL: usize = 1 << 12;

/// One sheet, with columns of equal length that fit on it.
pub struct Sheet<'a> {
    /// The name on the sheet's tab.
    pub name: &'a str,
    /// Each column's heading, its values, and whether its whole numbers stand for false and true.
    pub columns: Vec<(&'a str, Column<'a>, bool)>,
    /// The number of rows under the headings.
    pub rows: usize,
}

fn no_room(cause: impl Display) -> Error {
    let folder = std::env::temp_dir();
    let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
    Error::Option(format!(
        "the workbook could not be put together in {} ({cause}). Make room there, set the environment \
         variable {variable} to another folder, or write CSV",
        folder.display()
    ))
}

impl From<XlsxError> for Error {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::TempFileError(_, cause) => no_room(cause),
            _ => Self::Option(format!("the table cannot be a workbook: {error}. Write CSV")),
        }
    }
}

fn write_text(sheet: &mut Worksheet, row: u32, column_number: u16, text: &str) -> Result<()> {
    // The library would take such a text for its own markup.
    if text.starts_with("<r>") && text.ends_with("</r>") {
        let plain = Format::default();
        sheet.write_rich_string(row, column_number, &[(&plain, &text[..1]), (&plain, &text[1..])])?;
    } else if !text.is_empty() {
        sheet.write_string(row, column_number, text)?;
    }
    Ok(())
}

fn fill(sheet: &mut Worksheet, table: &Sheet<'_>, monitor: &Monitor) -> Result<()> {
    let bold = Format::new().set_bold().set_border_bottom(FormatBorder::Thin);
    sheet.set_name(table.name)?.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?;
    sheet.set_landscape().set_print_fit_to_pages(1, 0);
    for (column_number, (heading, column, _)) in (0..).zip(&table.columns) {
        let texts = if let Column::Texts(texts) = column { &texts[..] } else { &[] };
        let longest = texts.iter().chain([heading]).map(|text| text.len()).fold(6, usize::max);
        sheet.set_column_width(column_number, WIDEST.min(longest + 2) as f64)?;
        write_text(sheet, 0, column_number, heading)?;
        sheet.set_cell_format(0, column_number, &bold)?;
    }
    for (at, row) in (0..table.rows).zip(1..) {
        if at.is_multiple_of(ROWS_PER_POLL) {
            monitor.poll()?;
        }
        for (column_number, (_, column, is_logical)) in (0..).zip(&table.columns) {
            match column {
                Column::Floats(values) if values[at].is_nan() => {}
                Column::Floats(values) if values[at].is_infinite() => {
                    write_text(sheet, row, column_number, &values[at].to_string())?
                }
                Column::Floats(values) => _ = sheet.write_number(row, column_number, values[at])?,
                Column::Integers(values) if *is_logical => {
                    _ = sheet.write_boolean(row, column_number, values[at] != 0)?
                }
                Column::Integers(values) => _ = sheet.write_number(row, column_number, values[at] as f64)?,
                Column::Texts(values) => write_text(sheet, row, column_number, values[at])?,
            }
        }
    }
    Ok(())
}

/// Returns the bytes of the xlsx file. Rows wait in a temporary file, which is faster than keeping their
/// cells in memory.
pub fn workbook(sheets: &[Sheet<'_>], monitor: &Monitor) -> Result<Vec<u8>> {
    let written = guard(|| {
        let mut book = Workbook::new();
        book.set_zip_compression_level(COMPRESSION);
        for sheet in sheets {
            fill(book.add_worksheet_with_low_memory()?, sheet, monitor)?;
        }
        Ok(book.save_to_buffer()?)
    });
    // The library panics if that file cannot grow.
    written.map_err(|error| if let Error::Internal(cause) = error { no_room(cause) } else { error })
}
