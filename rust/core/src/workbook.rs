//! Tables as an xlsx workbook. Text stays text: none of it becomes a formula, a link, a number or a date.

use std::fmt::Display;

use rust_xlsxwriter::{
    ConditionalFormatFormula, DataValidation, Format, FormatAlign, FormatBorder, Workbook, Worksheet,
    XlsxError,
};
use serde::Deserialize;

use crate::write::Column;
use crate::{Error, Monitor, Result, guard};

/// No column is made wider than this many characters.
const WIDEST: usize = 60;
/// The usual level makes a file two fifths smaller, but a large table then takes half as long again.
const COMPRESSION: u8 = 1;
const ROWS_PER_POLL: usize = 1 << 12;
/// Columns of this many characters in all can be shrunk onto one page and stay legible.
const WIDEST_PAGE: f64 = 190.0;
/// A wider sheet is printed at this percentage, which leaves its letters at nearly 8 points.
const PRINT_SCALE: u16 = 70;
/// This many rows under a table are printed too, since a user may add some.
const SPARE_ROWS: u32 = 5;
const LAST_ROW: u32 = 1_048_575;

/// How a column looks. The default suits any table.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ColumnLayout {
    /// Whether its whole numbers stand for false and true.
    pub is_logical: bool,
    /// The width in characters. By default it is that of the longest text.
    pub width: Option<f64>,
    /// Whether a long text takes several lines.
    pub wraps: bool,
    /// Whether the values stand in the middle of their cells.
    pub is_centred: bool,
    /// A number format of Excel's. With `@`, whatever is typed stays text.
    pub number_format: Option<String>,
    /// The colour of the cells, as 0xRRGGBB.
    pub colour: Option<u32>,
    /// The items of a drop-down list. Other values may be typed as well.
    pub choices: Vec<String>,
    /// What is shown while the heading, or a cell with choices, is selected. It has at most 255 characters.
    pub help: String,
    /// Formulas for the first row under the headings, each with the colour of the cells where it is true.
    pub highlights: Vec<(String, u32)>,
}

/// How a sheet looks, on screen and in print.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SheetLayout {
    /// Whether its tab is not shown.
    pub is_hidden: bool,
    /// Whether its headings have buttons for sorting and filtering.
    pub has_filter: bool,
    /// How many columns at the left stay in view, and are on every printed page.
    pub frozen_columns: u16,
    /// How many columns at the left are printed, if not all are.
    pub printed_columns: Option<u16>,
}

/// One column of a sheet.
pub struct SheetColumn<'a> {
    /// The text in its first row.
    pub heading: &'a str,
    /// The values under that.
    pub values: Column<'a>,
    /// How it looks.
    pub layout: &'a ColumnLayout,
}

/// One sheet, with columns of equal length that fit on it.
pub struct Sheet<'a> {
    /// The name on the sheet's tab.
    pub name: &'a str,
    /// The columns, from left to right.
    pub columns: Vec<SheetColumn<'a>>,
    /// The number of rows under the headings.
    pub rows: usize,
    /// How it looks.
    pub layout: &'a SheetLayout,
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

impl SheetColumn<'_> {
    fn width(&self) -> f64 {
        self.layout.width.unwrap_or_else(|| {
            let texts = if let Column::Texts(texts) = &self.values { &texts[..] } else { &[] };
            let longest = texts.iter().chain([&self.heading]).map(|text| text.len()).fold(6, usize::max);
            WIDEST.min(longest + 2) as f64
        })
    }
}

fn cell_format(layout: &ColumnLayout) -> Format {
    let mut format = Format::new();
    if layout.wraps {
        format = format.set_text_wrap();
    }
    if layout.is_centred {
        format = format.set_align(FormatAlign::Center);
    }
    if let Some(code) = &layout.number_format {
        format = format.set_num_format(code);
    }
    if let Some(colour) = layout.colour {
        format = format.set_background_color(colour).set_border(FormatBorder::Hair);
    }
    format
}

/// Writes a column's heading, and sets up the whole column, so that rows which a user adds are like the rest.
fn start_column(sheet: &mut Worksheet, number: u16, column: &SheetColumn<'_>) -> Result<()> {
    let layout = column.layout;
    sheet.set_column_width(number, column.width())?;
    let format = cell_format(layout);
    if format != Format::new() {
        sheet.set_column_format(number, &format)?;
    }
    let heading_format = Format::new().set_bold().set_border_bottom(FormatBorder::Thin);
    write_text(sheet, 0, number, column.heading)?;
    sheet.set_cell_format(0, number, &heading_format)?;

    if !layout.help.is_empty() {
        let help = DataValidation::new().allow_any_value().set_input_message(&layout.help)?;
        sheet.add_data_validation(0, number, 0, number, &help)?;
    }
    if !layout.choices.is_empty() {
        let list = DataValidation::new().allow_list_strings(&layout.choices)?.show_error_message(false);
        sheet.add_data_validation(1, number, LAST_ROW, number, &list.set_input_message(&layout.help)?)?;
    }
    for (formula, colour) in &layout.highlights {
        let coloured = Format::new().set_background_color(*colour);
        let highlight = ConditionalFormatFormula::new().set_rule(formula.as_str()).set_format(coloured);
        sheet.add_conditional_format(1, number, LAST_ROW, number, &highlight)?;
    }
    Ok(())
}

fn set_up_printing(sheet: &mut Worksheet, table: &Sheet<'_>) -> Result<()> {
    let layout = table.layout;
    sheet.set_landscape().set_margins(0.4, 0.4, 0.5, 0.6, 0.3, 0.3).set_print_gridlines(true);
    sheet.set_footer("&L&F: &A&R&P / &N").set_repeat_rows(0, 0)?;
    if let Some(count) = layout.printed_columns {
        let last_row = LAST_ROW.min(table.rows as u32 + SPARE_ROWS);
        sheet.set_print_area(0, 0, last_row, count.saturating_sub(1))?;
    }
    let printed = table.columns.iter().take(layout.printed_columns.map_or(usize::MAX, usize::from));
    if printed.map(SheetColumn::width).sum::<f64>() <= WIDEST_PAGE {
        sheet.set_print_fit_to_pages(1, 0);
        return Ok(());
    }
    sheet.set_print_scale(PRINT_SCALE);
    if let Some(last) = layout.frozen_columns.checked_sub(1) {
        sheet.set_repeat_columns(0, last)?;
    }
    Ok(())
}

fn fill(sheet: &mut Worksheet, table: &Sheet<'_>, monitor: &Monitor) -> Result<()> {
    sheet.set_name(table.name)?.set_hidden(table.layout.is_hidden);
    sheet.set_freeze_panes(1, table.layout.frozen_columns)?;
    set_up_printing(sheet, table)?;
    for (number, column) in (0..).zip(&table.columns) {
        start_column(sheet, number, column)?;
    }
    if table.layout.has_filter {
        sheet.autofilter(0, 0, table.rows as u32, table.columns.len().saturating_sub(1) as u16)?;
    }
    for (at, row) in (0..table.rows).zip(1..) {
        if at.is_multiple_of(ROWS_PER_POLL) {
            monitor.poll()?;
        }
        for (column_number, column) in (0..).zip(&table.columns) {
            match &column.values {
                Column::Floats(values) if values[at].is_nan() => {}
                Column::Floats(values) if values[at].is_infinite() => {
                    write_text(sheet, row, column_number, &values[at].to_string())?
                }
                Column::Floats(values) => _ = sheet.write_number(row, column_number, values[at])?,
                Column::Integers(values) if column.layout.is_logical => {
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
