//! Working out a text file's format, header and first record from its start.

use super::layout::Layout;
use super::split::{Format, Splitter};
use crate::error::option;
use crate::read::grid::Grid;
use crate::read::options::{Options, Role, Unit};
use crate::read::plan::{self, HEADER_ROWS, MOST_COLUMNS, Plan, SAMPLE_ROWS, Score, Table};
use crate::read::row::{Field, Row};
use crate::read::value::number::is_numeric;
use crate::read::value::text::{is_missing, trim};
use crate::{Error, Result};

const SEPARATORS: [(u8, &str); 5] =
    [(b',', "comma"), (b'\t', "tab"), (b';', "semicolon"), (b'|', "pipe"), (b' ', "space")];
const USGS_COLUMNS: [&str; 7] =
    ["species", "event", "length", "concentration", "nondetect", "weight", "record_id"];
/// The layout has no conventions to judge, only a number of fields.
const USGS_SAMPLE_ROWS: usize = 25;

/// A place in the text.
#[derive(Clone, Copy)]
struct Position {
    byte: usize,
    lines_before: u64,
}

/// The start of a file.
struct Head<'a> {
    name: &'a str,
    text: &'a [u8],
    options: &'a Options,
    /// The first lines that hold something, after `skip_rows`.
    lines: Vec<(Position, &'a [u8])>,
}

fn format_of(separator: u8) -> Format {
    if separator == b' ' { Format::WhiteSpace } else { Format::Delimited(separator) }
}

impl<'a> Head<'a> {
    fn new(name: &'a str, text: &'a [u8], options: &'a Options) -> Result<Self> {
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
            (false, _) => Ok(Self { name, text, options, lines }),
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
                Err(plan::too_many_columns(self.name, start.lines_before + 1))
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

    fn layout(&self, format: Format, plan: Plan, width: usize, body: Position) -> Layout {
        let records = self.lines.iter().filter(|(start, _)| start.byte >= body.byte);
        let mut lengths = records.take(3).map(|(_, line)| line.len());
        let line_length = lengths.next().filter(|first| lengths.next() == Some(*first));
        let Position { byte: body_start, lines_before } = body;
        Layout { format, plan, width, body_start, lines_before, may_be_aligned: false, line_length }
    }

    fn with_header(&self, index: usize, separator: u8) -> Result<Layout> {
        let (format, start) = (format_of(separator), self.lines[index].0);
        let names = self.fields(index, &format)?;
        let (width, (_, mut body)) = (names.len(), self.records(start, &format, 1));
        let (sample, _) = self.records(body, &format, SAMPLE_ROWS);
        let kind = SEPARATORS
            .iter()
            .find(|s| s.0 == separator)
            .map_or(format!("{:?}", separator as char), |s| s.1.into());
        let table = Table {
            file: self.name,
            format: format!("{kind}-separated text"),
            header_line: Some(start.lines_before + 1),
            sample: &sample.rows(0..SAMPLE_ROWS),
        };
        let plan = Plan::new(names, &table, self.options)?;
        let mut titles = Grid::default();
        for (start, line) in &self.lines[..index] {
            Splitter::new(line, &format)
                .next()
                .inspect(|record| titles.push_row(start.lines_before + 1, record));
        }
        plan.check_titles(&titles.rows(0..index))?;
        if plan.has_units_row {
            body = self.records(body, &format, 1).1;
        }
        Ok(self.layout(format, plan, width, body))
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

    fn usgs(&self) -> Result<Layout> {
        // A damaged first record must be reported, not taken for a title.
        let is_record = |(words, numbers): (usize, usize)| 2 * numbers > words || (numbers > 2 && words <= 7);
        let first = self.word_counts().position(is_record).unwrap_or(0);
        let widths = self.word_counts().skip(first).take(USGS_SAMPLE_ROWS).map(|(words, _)| words);
        let balance: i32 = widths.map(|words| i32::from(words == 7) - i32::from(words == 6)).sum();
        let width = if balance >= 0 { 7 } else { 6 };
        let (format, body) = (Format::WhiteSpace, self.lines[first].0);
        let (sample, _) = self.records(body, &format, USGS_SAMPLE_ROWS);
        let table = Table {
            file: self.name,
            format: "USGS Hgdata.srt layout".into(),
            header_line: None,
            sample: &sample.rows(0..USGS_SAMPLE_ROWS),
        };
        let mut plan = Plan::of_layout(
            USGS_COLUMNS[..width].iter().map(|&name| name.into()).collect(),
            &table,
            self.options,
        )?;
        plan.has_codes = true;
        self.note_titles(&mut plan, first);
        let options = self.options;
        let may_be_aligned = options.fast_paths
            && options.columns.is_empty()
            && options.filters.is_empty()
            && options.nondetect_codes.is_empty()
            && options.detect_codes.is_empty()
            && !options.cases
            && (plan.length.unit, plan.concentration.unit) == (Unit::Inch, Unit::Ppm);
        Ok(Layout { may_be_aligned, ..self.layout(format, plan, width, body) })
    }

    fn fixed_width(&self) -> Result<Layout> {
        let (names, columns): (Vec<_>, Vec<_>) = self.options.fixed_width.iter().cloned().unzip();
        let (width, format) = (names.len(), Format::Fixed(columns));
        let (sample, _) = self.records(self.lines[0].0, &format, SAMPLE_ROWS);
        let sample = sample.rows(0..SAMPLE_ROWS);
        let table =
            Table { file: self.name, format: "fixed-width text".into(), header_line: None, sample: &sample };
        let mut plan = Plan::of_layout(names, &table, self.options)?;
        let numeric: Vec<_> =
            [Role::Length, Role::Concentration].iter().filter_map(|role| plan.roles.get(*role)).collect();
        let is_record = |(_, line): &(Position, &[u8])| {
            Splitter::new(line, &format).next().is_some_and(|record| {
                numeric.iter().map(|&column| record.field(column)).any(|field| {
                    is_numeric(field)
                        || (field.text().contains(char::is_alphabetic) && is_missing(&field.text()))
                })
            })
        };
        let first = self.lines.iter().position(is_record).unwrap_or(0);
        self.note_titles(&mut plan, first);
        Ok(self.layout(format, plan, width, self.lines[first].0))
    }

    /// With no header to mark where the records start, passing over lines is a guess, and is told.
    fn note_titles(&self, plan: &mut Plan, first: usize) {
        if first > 0 {
            let lines = self.lines[first].0.lines_before;
            let remedy = option("skip_rows", &lines.to_string());
            plan.warnings.push(format!(
                "the text up to line {lines} was passed over as a title; confirm with {remedy}"
            ));
        }
    }
}

/// `text` is the start of the file.
pub(super) fn layout(name: &str, text: &[u8], options: &Options) -> Result<Layout> {
    let head = Head::new(name, text, options)?;
    if !options.fixed_width.is_empty() {
        return head.fixed_width();
    }
    let may_be_usgs = options.separator.is_none_or(|separator| separator.is_ascii_whitespace());
    let is_usgs = |(words, numbers): (usize, usize)| matches!(words, 6 | 7) && numbers == words;
    if may_be_usgs && head.word_counts().all(is_usgs) {
        return head.usgs();
    }
    let (index, separator, score) = head.best_header()?;
    let numbers = |fields: &[String]| fields.iter().filter(|f| is_numeric(Field::Text(f.as_bytes()))).count();
    let fields = head.fields(index, &format_of(separator))?;
    match score.roles {
        0 | 1 if may_be_usgs && head.is_damaged_usgs() => head.usgs(),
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
