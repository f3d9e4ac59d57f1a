//! Bytes to rows. Every source becomes a [`table::Table`], which can be gone through many times.

pub mod chunk;
pub mod corrections;
pub mod grid;
pub mod memory;
pub mod source;
pub mod stretches;
pub mod table;
pub mod text;
pub mod visit;
pub mod workbook;

use crate::{Monitor, Result};
use source::Source;
use text::TextFile;
use workbook::{SheetChoices, Workbook};

/// A file whose table has yet to be located.
#[allow(missing_docs)]
pub enum Opened {
    Text(TextFile),
    Workbook(Workbook),
}

/// Reads the start of a text in some `encoding`, or the sheets of a workbook.
pub fn open(
    source: Source,
    encoding: Option<String>,
    sheets: &SheetChoices,
    monitor: &Monitor,
) -> Result<Opened> {
    let stream = source.stream()?;
    if workbook::has_signature(&stream.start) {
        return Workbook::read(&source.name, stream, sheets, monitor).map(Opened::Workbook);
    }
    let start = text::Start::of(&source.name, stream, encoding.as_deref())?;
    Ok(Opened::Text(TextFile::new(source, encoding, start)))
}
