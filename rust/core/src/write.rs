//! Tables as text.

use std::io::Write;

/// One column of a table.
#[derive(Clone, Debug)]
pub enum Column<'a> {
    /// Written with every digit; NaN is left blank.
    Floats(&'a [f64]),
    /// Whole numbers.
    Integers(&'a [i64]),
    /// Written so that a spreadsheet shows it as text.
    Texts(Vec<&'a str>),
}

fn write_text(out: &mut Vec<u8>, text: &str) {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite);
    // Spreadsheets in other locales split at semicolons and tabs.
    let needs_quotes = text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t'));
    out.extend(needs_quotes.then_some(b'"'));
    out.extend(is_formula.then_some(b'\''));
    if needs_quotes {
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

/// The first `rows` rows as lines of CSV.
pub fn csv(columns: &[Column<'_>], rows: usize) -> Vec<u8> {
    let (mut out, mut float, mut integer) = (Vec::new(), ryu::Buffer::new(), itoa::Buffer::new());
    for row in 0..rows {
        for (index, column) in columns.iter().enumerate() {
            out.extend((index > 0).then_some(b','));
            match column {
                Column::Floats(values) if values[row].is_nan() => {}
                Column::Floats(values) => out.extend_from_slice(float.format(values[row]).as_bytes()),
                Column::Integers(values) => out.extend_from_slice(integer.format(values[row]).as_bytes()),
                Column::Texts(values) => write_text(&mut out, values[row]),
            }
        }
        out.push(b'\n');
    }
    out
}

/// Lines in the layout of USGS's parameter files, for the parameters that have a value.
pub fn usgs_parameters(labels: &[&str], values: &[f64]) -> Vec<u8> {
    let mut out = Vec::new();
    for (label, value) in labels.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
        let mut field = Vec::new();
        write_text(&mut field, &label.replace(['\n', '\r'], " "));
        writeln!(out, " {:>5}  {value:12.9}", String::from_utf8_lossy(&field)).expect("writing to memory");
    }
    out
}
