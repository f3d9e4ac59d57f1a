//! Text files: delimited, fixed-width, and USGS's `Hgdata.srt`.

mod aligned;
mod chunks;
mod detect;
mod dos;
mod encoding;
mod index;
mod layout;
pub mod parameters;
mod regular;
mod split;

use super::source::{Opened, Source, Stream, unreadable};
use super::{Extent, Row, Table, Visitor};
use crate::read::options::Options;
use crate::{Error, Monitor, Result};
pub(super) use chunks::Chunk;
use chunks::Chunks;
use layout::Layout;
use split::{Format, Splitter};

/// The records of a text file. It is opened anew for each pass, so none of it is held.
pub(crate) struct Text<'a> {
    source: &'a Source,
    options: &'a Options,
    /// In all, or 0 if that is not known.
    bytes: u64,
    pub layout: Layout,
}

pub(super) fn table<'a>(source: &'a Source, stream: Stream<'_>, options: &'a Options) -> Result<Table<'a>> {
    let (name, bytes) = (&source.name, stream.bytes);
    let (reader, is_transcoded) = encoding::utf8(name, stream, options.encoding.as_deref())?;
    let mut chunks = Chunks::new(reader, options.chunk_bytes);
    let head = chunks.head().map_err(|error| unreadable(name, &error))?;
    let table = detect::table(name, head, options, &|layout| Text { source, options, bytes, layout })?;
    Ok(Table { is_transcoded, ..table })
}

impl Text<'_> {
    pub(super) fn pieces(&self) -> Option<usize> {
        (self.bytes > 0).then(|| (self.bytes as usize).div_ceil(self.options.chunk_bytes))
    }

    /// A function that fills the next chunk, and returns whether there was one.
    pub(super) fn chunks(&self, monitor: &Monitor) -> Result<impl FnMut(&mut Chunk) -> Result<bool> + Send> {
        let name = &self.source.name;
        let Opened::Text(stream) = self.source.open(monitor)? else {
            return Err(Error::in_file(name, "changed while it was being read. Try again"));
        };
        let (reader, _) = encoding::utf8(name, stream, self.options.encoding.as_deref())?;
        let (mut chunks, mut done) = (Chunks::new(reader, self.options.chunk_bytes), 0);
        chunks.skip(self.layout.body.byte).map_err(|error| unreadable(name, &error))?;
        Ok(move |chunk: &mut Chunk| {
            let more = chunks.next(&self.layout.format, chunk).map_err(|error| unreadable(name, &error))?;
            done += chunk.text().len() as u64;
            monitor.report("reading", done, self.bytes).map(|()| more)
        })
    }

    #[inline]
    pub(super) fn visit<V: Visitor>(&self, chunk: &Chunk, visitor: &mut V) -> Extent {
        let (text, layout, mut fatal) = (chunk.text(), &self.layout, None);
        let mut general =
            |text: &[u8], before, visitor: &mut V| visit_lines(text, before, layout, visitor, &mut fatal);
        let lines = match layout.format {
            Format::Delimited(separator) if self.options.fast_paths => {
                regular::visit(text, (separator, layout.width), visitor, &mut general)
            }
            _ => general(text, 0, visitor),
        };
        Extent { lines: lines.into(), fatal }
    }
}

/// Returns the number of the last line.
#[inline(never)]
fn visit_lines(
    text: &[u8],
    lines_before: u32,
    layout: &Layout,
    visitor: &mut impl Visitor,
    fatal: &mut Option<(u64, String)>,
) -> u32 {
    let mut splitter = Splitter::new(text, &layout.format);
    splitter.advance(0, lines_before);
    loop {
        if layout.may_be_aligned
            && let Some(batch) = visitor.batch()
        {
            let (bytes, lines) = aligned::read(splitter.rest(), splitter.lines, layout.width == 7, batch);
            splitter.advance(bytes, lines);
        }
        let Some(record) = splitter.next() else { break };
        if let Some(message) = record.fatal() {
            *fatal = Some((record.line.into(), message));
            break;
        }
        if record.is_blank() {
            continue;
        }
        if record.quoted_separators + 1 >= layout.width {
            visitor.quoted_lines(record.line);
        }
        match layout.misfit(&record) {
            Some((column, reason)) => visitor.misfit(record.line, record.raw, column, reason),
            None => visitor.row(record.line, &record),
        }
    }
    splitter.lines
}
