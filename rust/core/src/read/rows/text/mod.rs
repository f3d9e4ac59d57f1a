//! Text files: delimited, fixed-width, or with white space between their fields.

mod chunks;
mod dos;
pub mod encoding;
mod file;
mod index;
mod layout;
mod regular;
pub mod split;

use super::source::unreadable;
use super::visit::{Row, Visitor};
use super::workbook;
use crate::{Error, Monitor, Problem, Result};
pub use chunks::Chunk;
use chunks::Chunks;
pub use file::CountedLine;
pub use file::{Start, TextFile};
pub use layout::Layout;
use split::{Format, Splitter};

/// What visiting a piece has shown of its place in the source.
#[derive(Default)]
pub struct Extent {
    /// The number of lines by which the next piece is offset.
    pub lines: u64,
    /// The line of something after which nothing can be trusted.
    pub fatal: Option<(u64, Problem)>,
}

/// The records of a text file.
#[derive(Clone)]
pub struct Text {
    file: TextFile,
    layout: Layout,
    /// The length of the first records, if they have the same.
    line_length: Option<usize>,
}

impl Text {
    pub fn new(file: &TextFile, layout: Layout) -> Self {
        let line_length = match file.filled_lines(layout.first_line, 2).as_deref() {
            Ok([(_, first), (_, second)]) if first.len() == second.len() => Some(first.len()),
            _ => None,
        };
        Self { file: file.clone(), layout, line_length }
    }

    pub fn start_at(&mut self, line: u64) {
        self.layout.first_line = line;
    }

    pub fn lines_before(&self) -> u64 {
        self.layout.first_line.saturating_sub(1)
    }

    pub fn pieces(&self) -> Option<usize> {
        let bytes = self.file.start.bytes as usize;
        (bytes > 0).then(|| bytes.div_ceil(self.layout.chunk_bytes.max(1)))
    }

    /// The first lines of the records, as far as they are held.
    pub fn head(&self, lines: usize) -> &[u8] {
        let [all, after] = [0, lines as u64].map(|more| self.file.at_line(self.layout.first_line + more));
        &all[..all.len() - after.len()]
    }

    /// A function that fills the next chunk, and returns whether there was one.
    pub fn chunks(&self, monitor: &Monitor) -> Result<impl FnMut(&mut Chunk) -> Result<bool> + Send> {
        let TextFile { source, encoding, start } = &self.file;
        let name = self.file.name();
        let stream = source.stream()?;
        if workbook::has_signature(&stream.start) {
            return Err(Error::in_file(name, Problem::Changed));
        }
        let (reader, _) = encoding::utf8(name, stream, encoding.as_deref())?;
        let mut chunks = Chunks::new(reader, self.layout.chunk_bytes);
        let mut done = 0;
        let before = start.text.len() - self.file.at_line(self.layout.first_line).len();
        chunks.skip(before).map_err(|error| unreadable(name, &error))?;
        Ok(move |chunk: &mut Chunk| {
            let more = chunks.next(&self.layout.format, chunk).map_err(|error| unreadable(name, &error))?;
            done += chunk.text().len() as u64;
            monitor.report("reading", done, start.bytes).map(|()| more)
        })
    }

    #[inline]
    pub fn visit<V: Visitor>(&self, text: &[u8], visitor: &mut V) -> Extent {
        let mut fatal = None;
        let mut general =
            |text: &[u8], before, visitor: &mut V| self.visit_lines(text, before, visitor, &mut fatal);
        let lines = match self.layout.format {
            Format::Delimited(separator) if !self.layout.avoids_shortcuts => {
                regular::visit(text, separator, self.layout.width, visitor, &mut general)
            }
            _ => general(text, 0, visitor),
        };
        Extent { lines: lines.into(), fatal }
    }

    /// Visits lines with the general splitter, and returns the number of the last.
    #[inline(never)]
    fn visit_lines(
        &self,
        text: &[u8],
        lines_before: u32,
        visitor: &mut impl Visitor,
        fatal: &mut Option<(u64, Problem)>,
    ) -> u32 {
        let mut splitter = Splitter::new(text, &self.layout.format);
        splitter.advance(0, lines_before);
        loop {
            if let (bytes @ 1.., lines) = visitor.take_lines(splitter.rest(), splitter.lines) {
                splitter.advance(bytes, lines);
            }
            let Some(record) = splitter.next() else { break };
            if let Some(problem) = record.fatal() {
                *fatal = Some((record.line.into(), problem));
                break;
            }
            if record.is_blank() {
                continue;
            }
            if record.quoted_separators + 1 >= self.layout.width {
                visitor.quoted_lines(record.line);
            }
            match self.layout.line_fault(&record, self.line_length, visitor.required()) {
                Some(fault) => visitor.line_fault(record.line, record.raw, fault),
                None => visitor.row(record.line, &record),
            }
        }
        splitter.lines
    }
}
