//! The start of a text file, from which its layout is judged.

use std::sync::Arc;

use super::chunks::Chunks;
use super::encoding;
use super::split::{Format, Splitter};
use crate::read::rows::source::{Source, Stream, unreadable};
use crate::read::rows::visit::{MOST_COLUMNS, Row};
use crate::read::value::field::Field;
use crate::read::value::number::is_numeric;
use crate::read::value::text::trim;
use crate::{Error, Problem, Result};

/// A line's number and text, how many words it has, and how many of those are numbers.
pub type CountedLine<'a> = (u64, &'a [u8], usize, usize);

static WHOLE_LINES: Format = Format::Fixed(Vec::new());

/// The first lines of a file, as UTF-8.
pub struct Start {
    pub text: Vec<u8>,
    /// The size of the whole file, or 0 if that is not known.
    pub bytes: u64,
    /// Whether the text went through a decoder that marks bytes it does not know.
    is_transcoded: bool,
}

impl Start {
    pub fn of(name: &str, stream: Stream<'_>, encoding: Option<&str>) -> Result<Self> {
        let bytes = stream.bytes;
        let (reader, is_transcoded) = encoding::utf8(name, stream, encoding)?;
        let text = Chunks::new(reader, 1).head().map_err(|error| unreadable(name, &error))?;
        Ok(Self { text, bytes, is_transcoded })
    }
}

/// A text file. It is opened anew for each pass, so only its start is held.
#[derive(Clone)]
pub struct TextFile {
    pub(super) source: Arc<Source>,
    pub(super) encoding: Option<String>,
    pub(super) start: Arc<Start>,
}

impl TextFile {
    pub(crate) fn new(source: Source, encoding: Option<String>, start: Start) -> Self {
        Self { source: Arc::new(source), encoding, start: Arc::new(start) }
    }

    pub(crate) fn name(&self) -> &str {
        &self.source.name
    }

    /// Whether bytes that the encoding lacks have become replacement characters.
    pub fn is_transcoded(&self) -> bool {
        self.start.is_transcoded
    }

    /// What is held of the text from a line on.
    pub(super) fn at_line(&self, line: u64) -> &[u8] {
        let mut splitter = Splitter::new(&self.start.text, &WHOLE_LINES);
        while u64::from(splitter.lines) + 1 < line && splitter.next().is_some() {}
        splitter.rest()
    }

    /// Up to `most` lines that hold something, from `first_line` on, each with its number.
    pub(super) fn filled_lines(&self, first_line: u64, most: usize) -> Result<Vec<(u64, &[u8])>> {
        let mut splitter = Splitter::new(&self.start.text, &WHOLE_LINES);
        let mut lines = Vec::new();
        while lines.len() < most {
            let rest = splitter.rest();
            let Some(record) = splitter.next() else { break };
            if let Some(problem) = record.fatal() {
                return Err(Error::on_line(self.name(), record.line.into(), problem));
            }
            if u64::from(record.line) >= first_line && !trim(record.raw).is_empty() {
                lines.push((record.line.into(), &rest[..record.raw.len()]));
            }
        }
        Ok(lines)
    }

    /// Up to `most` lines that hold something, from `first_line` on, with their words counted.
    pub fn lines(&self, first_line: u64, most: usize) -> Result<Vec<CountedLine<'_>>> {
        let counted = self.filled_lines(first_line, most)?.into_iter().map(|(line, text)| {
            let words = text.split(|&byte| byte <= b' ').filter(|word| !word.is_empty());
            (line, text, words.clone().count(), words.filter(|word| is_numeric(Field::Text(word))).count())
        });
        Ok(counted.collect())
    }

    /// The fields of the record that starts on a line, and the line after its last.
    pub fn fields(&self, line: u64, format: &Format) -> Result<(Vec<String>, u64)> {
        let mut splitter = Splitter::new(self.at_line(line), format);
        let fields = match splitter.next() {
            Some(record) if record.width() > MOST_COLUMNS => {
                return Err(Error::on_line(self.name(), line, Problem::TooManyColumns(MOST_COLUMNS)));
            }
            record => record.map(|record| record.texts()).unwrap_or_default(),
        };
        Ok((fields, line + u64::from(splitter.lines)))
    }
}
