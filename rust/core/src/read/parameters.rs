//! Small files of labels and values: USGS's, the user's two columns, or a table that ndmmf wrote.

use std::io::Read;

use super::rows::source::{Source, unreadable};
use super::rows::text::encoding;
use super::rows::text::split::{Format, Record, Splitter};
use super::rows::visit::Row;
use super::rows::workbook;
use super::value::field::Field;
use super::value::number::{self, DecimalMark, Marks, Number};
use crate::{Error, Problem, Result};

/// The formats that a file of two columns may have. The likeliest come last, and win a tie.
const FORMATS: [Format; 4] =
    [Format::Delimited(b','), Format::WhiteSpace, Format::Delimited(b';'), Format::Delimited(b'\t')];

/// A line of a file of parameters.
pub struct Entry {
    /// The line's number, from 1.
    pub line: u64,
    /// The species or event.
    pub label: String,
    /// The value as it was written.
    pub value: String,
    /// The name and text of each column, if the file is a table that ndmmf wrote.
    pub columns: Vec<(String, String)>,
    /// Whether the line reaches its value.
    has_value: bool,
}

fn text_of(source: &Source) -> Result<Vec<u8>> {
    let name = &source.name;
    let stream = source.stream()?;
    if workbook::has_signature(&stream.start) {
        return Err(Error::in_file(name, Problem::NotText));
    }
    let mut text = Vec::new();
    encoding::utf8(name, stream, None)?.0.read_to_end(&mut text).map_err(|error| unreadable(name, &error))?;
    Ok(text)
}

/// Parses a parameter. It is never in the thousands, so its one mark stands before the decimals.
fn parsed(value: &str) -> Number {
    let mark = if value.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
    match number::parse_text(value, Marks { decimal: Some(mark), is_given: true, takes_both: true }) {
        Number::Value(number) if number.is_infinite() || value.matches(['.', ',', ' ']).count() > 1 => {
            Number::Junk
        }
        number => number,
    }
}

/// A label may hold the separator, so the value is the last field and the label is all before it.
fn label_and_last_field(record: &Record<'_>, format: &Format) -> Entry {
    let mut fields = record.texts();
    let has_value = fields.len() > 1;
    let value = if has_value { fields.pop().unwrap_or_default() } else { String::new() };
    let label = match format {
        Format::Delimited(_) if fields.len() == 1 => fields.concat(),
        _ => {
            let raw = Field::Text(record.raw).text();
            let before = raw.trim_end_matches('"').strip_suffix(&value).unwrap_or(&raw).trim_end_matches('"');
            let before = before.trim_end().trim_end_matches([',', ';']).as_bytes();
            let whole = Format::Delimited(b'\x01');
            Splitter::new(before, &whole)
                .next()
                .map_or(String::new(), |label| label.field(0).text().into_owned())
        }
    };
    Entry { line: record.line.into(), label, value, columns: Vec::new(), has_value }
}

fn entries(text: &[u8], format: &Format, entry: impl Fn(&Record<'_>) -> Entry) -> Vec<Entry> {
    let mut splitter = Splitter::new(text, format);
    let mut entries = Vec::new();
    while let Some(record) = splitter.next() {
        if record.raw.iter().any(|byte| *byte > b' ' && !b",;".contains(byte)) {
            entries.push(entry(&record));
        }
    }
    entries
}

/// Reads labels and values in whichever format makes most of the values numbers.
fn two_columns(text: &[u8]) -> Vec<Entry> {
    let readings =
        FORMATS.iter().map(|format| entries(text, format, |record| label_and_last_field(record, format)));
    let numbers = |entries: &Vec<Entry>| {
        entries.iter().filter(|entry| matches!(parsed(&entry.value), Number::Value(_))).count()
    };
    let mut best = readings.max_by_key(numbers).unwrap_or_default();
    let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    if best.first().is_some_and(|first| !has_digit(&first.label) && !has_digit(&first.value)) {
        best.remove(0);
    }
    let ends_in_a_value = |label: &str| {
        let last = label.rsplit_once([' ', '\t', ',', ';']).map(|(_, last)| last);
        last.is_some_and(|last| last.contains('.') && last.parse::<f64>().is_ok())
    };
    best.iter_mut().for_each(|entry| entry.has_value &= !ends_in_a_value(&entry.label));
    best
}

impl Entry {
    /// The value, NaN if it is missing, or `None` if it is not a number.
    pub fn number(&self) -> Option<f64> {
        match parsed(&self.value) {
            Number::Value(number) => Some(number),
            Number::Missing => Some(f64::NAN),
            _ => None,
        }
    }
}

/// Reads the lines that hold something, without a header.
pub fn read_parameters(source: &Source) -> Result<Vec<Entry>> {
    let text = text_of(source)?;
    let commas = Format::Delimited(b',');
    let header = Splitter::new(&text, &commas).next().map(|record| record.texts()).unwrap_or_default();
    let column_of = |name| header.iter().position(|other| other == name);
    let all_entries = match column_of("label").zip(column_of("estimate")) {
        Some((label, estimate)) => {
            let entry = |record: &Record<'_>| Entry {
                line: record.line.into(),
                label: record.field(label).text().into_owned(),
                value: record.field(estimate).text().into_owned(),
                columns: header.iter().cloned().zip(record.texts()).collect(),
                has_value: record.width() > estimate,
            };
            entries(&text, &commas, entry).split_off(1)
        }
        None => two_columns(&text),
    };
    match all_entries.iter().find(|entry| !entry.has_value) {
        Some(entry) => Err(Error::on_line(&source.name, entry.line, Problem::NotLabelAndNumber)),
        None => Ok(all_entries),
    }
}

/// Reads the one number in USGS's `Hgsigma.dat`.
pub fn read_sigma(source: &Source) -> Result<f64> {
    let text = text_of(source)?;
    match parsed(&Field::Text(&text).text()) {
        Number::Value(sigma) if sigma > 0.0 => Ok(sigma),
        _ => Err(Error::on_line(&source.name, 1, Problem::NotSigma(Field::Text(&text).shown()))),
    }
}
