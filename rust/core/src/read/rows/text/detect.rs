//! Working out a text file's format, header and first record from its start.

use super::Text;
use super::layout::{Layout, Position};
use super::split::{Format, Splitter};
use crate::error::option;
use crate::read::options::{Options, Role};
use crate::read::plan::{self, Header, Score};
use crate::read::rows::grid::Grid;
use crate::read::rows::{
    Body, Field, HEAD_ROWS, HEADER_ROWS, MOST_COLUMNS, Naming, Row, Table, too_many_columns,
};
use crate::read::value::number::is_numeric;
use crate::read::value::text::{is_missing, trim};
use crate::{Error, Result};

const SEPARATORS: [(u8, &str); 5] =
    [(b',', "comma"), (b'\t', "tab"), (b';', "semicolon"), (b'|', "pipe"), (b' ', "space")];
const USGS_COLUMNS: [&str; 7] =
    ["species", "event", "length", "concentration", "nondetect", "weight", "record_id"];
/// The layout has no conventions to judge, only a number of fields.
const USGS_SAMPLE_ROWS: usize = 25;

/// The start of a file.
struct Head<'a, 's> {
    name: &'a str,
    text: &'a [u8],
    options: &'a Options,
    body_of: &'a dyn Fn(Layout) -> Text<'s>,
    /// The first lines that hold something, after `skip_rows`.
    lines: Vec<(Position, &'a [u8])>,
}

fn format_of(separator: u8) -> Format {
    if separator == b' ' { Format::WhiteSpace } else { Format::Delimited(separator) }
}

impl<'a, 's> Head<'a, 's> {
    fn new(
        name: &'a str,
        text: &'a [u8],
        options: &'a Options,
        body_of: &'a dyn Fn(Layout) -> Text<'s>,
    ) -> Result<Self> {
        let (format, mut lines) = (Format::Fixed(Vec::new()), Vec::new());
        let mut splitter = Splitter::new(text, &format);
        while lines.len() < HEADER_ROWS {
            let start =
                Position { byte: text.len() - splitter.rest().len(), lines_before: splitter.lines.into() };
            let Some(record) = splitter.next() else { break };
            if let Some(message) = record.fatal() {
                return Err(Error::on_line(name, Some(record.line.into()), message));
            }
            if record.line as usize > options.skip_rows && !trim(record.raw).is_empty() {
                lines.push((start, &text[start.byte..][..record.raw.len()]));
            }
        }
        match (lines.is_empty(), options.skip_rows) {
            (false, _) => Ok(Self { name, text, options, body_of, lines }),
            (true, 0) => Err(Error::in_file(name, "the file is empty. Check that the export finished")),
            (true, _) => {
                Err(Error::in_file(name, "the file is empty after the rows to skip. Check skip_rows"))
            }
        }
    }

    /// Up to `most` records from a position, and the position after them.
    fn records(&self, from: Position, format: &Format, most: usize) -> (Grid, Position) {
        let (mut grid, mut splitter) = (Grid::default(), Splitter::new(&self.text[from.byte..], format));
        while grid.len() < most
            && let Some(record) = splitter.next()
        {
            grid.push_row(from.lines_before + u64::from(record.line), &record);
        }
        let byte = self.text.len() - splitter.rest().len();
        (grid, Position { byte, lines_before: from.lines_before + u64::from(splitter.lines) })
    }

    /// The fields of the record that starts on one of the lines.
    fn fields(&self, index: usize, format: &Format) -> Result<Vec<String>> {
        let start = self.lines[index].0;
        match Splitter::new(&self.text[start.byte..], format).next() {
            Some(record) if record.width() > MOST_COLUMNS => {
                Err(too_many_columns(self.name, start.lines_before + 1))
            }
            Some(record) => Ok(record.texts()),
            None => Ok(Vec::new()),
        }
    }

    /// The line and separator that make the best header.
    fn best_header(&self) -> Result<(usize, u8, Score)> {
        let separators = self.options.separator.map_or(SEPARATORS.map(|s| s.0).to_vec(), |given| vec![given]);
        let mut best = None;
        for (index, (_, line)) in self.lines.iter().enumerate() {
            for &separator in &separators {
                // Names have spaces in them, so spaces separate only where nothing else does.
                if separator == b' '
                    && separators.iter().any(|s| !s.is_ascii_whitespace() && line.contains(s))
                {
                    continue;
                }
                let names = self.fields(index, &format_of(separator))?;
                let score = plan::score(&names, self.options);
                if score.is_complete {
                    return Ok((index, separator, score));
                }
                let rank = (
                    separator != b' ' && names.len() > 2,
                    score,
                    if separator == b' ' { 0 } else { names.len() },
                );
                if best.is_none_or(|(best, _)| rank > best) {
                    best = Some((rank, (index, separator, score)));
                }
            }
        }
        Ok(best.map_or((0, b',', plan::score(&[], self.options)), |(_, header)| header))
    }

    fn table(
        &self,
        kind: String,
        names: Vec<String>,
        naming: Naming,
        format: Format,
        body: Position,
    ) -> Table<'s> {
        let records = self.lines.iter().filter(|(start, _)| start.byte >= body.byte);
        let mut lengths = records.take(3).map(|(_, line)| line.len());
        let is_usgs = naming == Naming::Usgs;
        let (head, _) = self.records(body, &format, if is_usgs { USGS_SAMPLE_ROWS } else { HEAD_ROWS });
        let layout = Layout {
            width: names.len(),
            named: names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1),
            body,
            second_row: self.records(body, &format, 1).1,
            format,
            is_usgs,
            required: Vec::new(),
            may_be_aligned: false,
            line_length: lengths.next().filter(|first| lengths.next() == Some(*first)),
        };
        Table { naming, ..Table::new(self.name, kind, names, head, Body::Text((self.body_of)(layout))) }
    }

    fn with_header(&self, index: usize, separator: u8) -> Result<Table<'s>> {
        let (format, start) = (format_of(separator), self.lines[index].0);
        let (names, (_, body)) = (self.fields(index, &format)?, self.records(start, &format, 1));
        let kind = SEPARATORS
            .iter()
            .find(|s| s.0 == separator)
            .map_or(format!("{:?}", separator as char), |s| s.1.into());
        let mut titles = Grid::default();
        for (start, line) in &self.lines[..index] {
            Splitter::new(line, &format)
                .next()
                .inspect(|record| titles.push_row(start.lines_before + 1, record));
        }
        let table = self.table(format!("{kind}-separated text"), names, Naming::Header, format, body);
        Ok(Table { header_line: Some(start.lines_before + 1), titles, ..table })
    }

    /// For each line, how many words it has and how many of them are numbers.
    fn word_counts(&self) -> impl Iterator<Item = (usize, usize)> {
        self.lines.iter().map(|(_, line)| {
            let words = line.split(|&byte| byte <= b' ').filter(|word| !word.is_empty());
            (words.clone().count(), words.filter(|word| is_numeric(Field::Text(word))).count())
        })
    }

    /// Whether the lines are mostly those of USGS's layout, with titles or faults among them. Six or seven
    /// words over them are a header that was not recognised, and may have the columns in any order.
    fn is_damaged_usgs(&self) -> bool {
        let is_numeric = |&(words, numbers): &(usize, usize)| words > 1 && 2 * numbers > words;
        let is_header = |counts: (usize, usize)| matches!(counts, (6 | 7, 0));
        let is_spaced_csv = |(_, line): &(Position, &[u8])| {
            line.windows(2).any(|pair| matches!(pair, [b',' | b';' | b'|', b' ']))
        };
        let numeric = self.word_counts().filter(is_numeric).count();
        2 * numeric >= self.lines.len()
            && !self.word_counts().take_while(|counts| !is_numeric(counts)).last().is_some_and(is_header)
            && !self.lines.last().is_some_and(is_spaced_csv)
    }

    fn usgs(&self) -> Table<'s> {
        // A damaged first record must be reported, not taken for a title.
        let is_record = |(words, numbers): (usize, usize)| 2 * numbers > words || (numbers > 2 && words <= 7);
        let first = self.word_counts().position(is_record).unwrap_or(0);
        let widths = self.word_counts().skip(first).take(USGS_SAMPLE_ROWS).map(|(words, _)| words);
        let balance: i32 = widths.map(|words| i32::from(words == 7) - i32::from(words == 6)).sum();
        let width = if balance >= 0 { 7 } else { 6 };
        let names = USGS_COLUMNS[..width].iter().map(|&name| name.into()).collect();
        self.without_header("USGS Hgdata.srt layout", names, Naming::Usgs, Format::WhiteSpace, first)
    }

    fn fixed_width(&self) -> Table<'s> {
        let (names, columns): (Vec<_>, Vec<_>) = self.options.fixed_width.iter().cloned().unzip();
        let (header, format) = (Header::new(names.clone()), Format::Fixed(columns));
        let numeric =
            [Role::Length, Role::Concentration].map(|role| header.offered(role, self.options)).concat();
        let is_record = |(_, line): &(Position, &[u8])| {
            Splitter::new(line, &format).next().is_some_and(|record| {
                numeric.iter().map(|&column| record.field(column)).any(|field| {
                    is_numeric(field)
                        || (field.text().contains(char::is_alphabetic) && is_missing(&field.text()))
                })
            })
        };
        let first = self.lines.iter().position(is_record).unwrap_or(0);
        self.without_header("fixed-width text", names, Naming::Positions, format, first)
    }

    /// With no header to mark where the records start, passing over lines is a guess, and is told.
    fn without_header(
        &self,
        kind: &str,
        names: Vec<String>,
        naming: Naming,
        format: Format,
        first: usize,
    ) -> Table<'s> {
        let mut table = self.table(kind.into(), names, naming, format, self.lines[first].0);
        if first > 0 {
            let lines = self.lines[first].0.lines_before;
            let remedy = option("skip_rows", &lines.to_string());
            table.warnings.push(format!(
                "the text up to line {lines} was passed over as a title; confirm with {remedy}"
            ));
        }
        table
    }
}

/// `text` is the start of the file.
pub(super) fn table<'s>(
    name: &str,
    text: &[u8],
    options: &Options,
    body_of: &dyn Fn(Layout) -> Text<'s>,
) -> Result<Table<'s>> {
    let head = Head::new(name, text, options, body_of)?;
    if !options.fixed_width.is_empty() {
        return Ok(head.fixed_width());
    }
    let may_be_usgs = options.separator.is_none_or(|separator| separator.is_ascii_whitespace());
    let is_usgs = |(words, numbers): (usize, usize)| matches!(words, 6 | 7) && numbers == words;
    if may_be_usgs && head.word_counts().all(is_usgs) {
        return Ok(head.usgs());
    }
    let (index, separator, score) = head.best_header()?;
    let numbers = |fields: &[String]| fields.iter().filter(|f| is_numeric(Field::Text(f.as_bytes()))).count();
    let fields = head.fields(index, &format_of(separator))?;
    match score.roles {
        0 | 1 if may_be_usgs && head.is_damaged_usgs() => Ok(head.usgs()),
        0 if numbers(&fields) > 1 => Err(Error::on_line(
            name,
            Some(head.lines[index].0.lines_before + 1),
            "there is no header. Add a first line of column names, such as species,event,length,concentration, \
                 or give positions with fixed_width (--fixed-width). Only USGS's Hgdata.srt layout, with white \
                 space between its fields, needs neither",
        )),
        _ => head.with_header(index, separator),
    }
}
