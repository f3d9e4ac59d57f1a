//! Tables as text.

/// One column of a table.
#[derive(Clone, Debug)]
pub enum Column<'a> {
    /// Numbers that are written with every digit. NaN is left blank.
    Floats(&'a [f64]),
    /// Whole numbers.
    Integers(&'a [i64]),
    /// Texts, which are written so that a spreadsheet shows them as text.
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

/// Writes the first `rows` rows as lines of CSV.
pub fn csv(columns: &[Column<'_>], rows: usize) -> Vec<u8> {
    let mut out = Vec::new();
    let mut float = ryu::Buffer::new();
    let mut integer = itoa::Buffer::new();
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

/// Writes numbers as a JSON list, which has null for any that is not finite. A column of texts gives `None`.
pub fn json(column: &Column<'_>) -> Option<String> {
    let mut out = String::from("[");
    let mut float = ryu::Buffer::new();
    let mut integer = itoa::Buffer::new();
    let mut add = |number: &str| out.extend([number, ","]);
    match column {
        Column::Floats(values) => values
            .iter()
            .for_each(|&value| add(if value.is_finite() { float.format_finite(value) } else { "null" })),
        Column::Integers(values) => values.iter().for_each(|&value| add(integer.format(value))),
        Column::Texts(_) => return None,
    }
    out.truncate(out.trim_end_matches(',').len());
    Some(out + "]")
}

/// Writes a number as C's `%12.9f` does. Exact formatting is slow, and needed only near a tie.
fn write_nine_decimals(out: &mut Vec<u8>, value: f64) {
    let scaled = value.abs() * 1e9;
    if scaled < 9e9 && (scaled.fract() - 0.5).abs() > 1e-4 {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format((scaled + 0.5) as u64 + 10_000_000_000).as_bytes();
        out.extend([if value.is_sign_negative() { b'-' } else { b' ' }, digits[1], b'.']);
        out.extend_from_slice(&digits[2..]);
    } else {
        out.extend_from_slice(format!("{value:12.9}").as_bytes());
    }
}

/// Writes lines in the layout of USGS's parameter files, ` %5d  %12.9f`, for the parameters that have a
/// value.
pub fn usgs_parameters(labels: &[&str], values: &[f64]) -> Vec<u8> {
    let mut out = Vec::new();
    for (label, value) in labels.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
        out.extend_from_slice(&b"      "[label.len().min(5)..]);
        let start = out.len();
        write_text(&mut out, label);
        out[start..].iter_mut().filter(|byte| matches!(byte, b'\n' | b'\r')).for_each(|byte| *byte = b' ');
        out.extend_from_slice(b"  ");
        write_nine_decimals(&mut out, *value);
        out.push(b'\n');
    }
    out
}
