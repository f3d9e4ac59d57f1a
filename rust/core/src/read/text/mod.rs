//! Text files: delimited, fixed-width, and USGS's `Hgdata.srt`.

mod aligned;
mod chunks;
mod encoding;
mod layout;
mod split;

use super::accumulate::Accumulator;
use super::checker::Checker;
use super::findings::Notice;
use super::row::Row;
use super::source::{Stream, unreadable};
use crate::{Monitor, Result};
use chunks::{Chunk, Chunks};
use layout::Layout;
use split::{Format, Splitter};

pub(super) fn read(
    name: &str,
    stream: Stream<'_>,
    accumulator: &mut Accumulator<'_>,
    monitor: &Monitor,
) -> Result<()> {
    let (options, total) = (accumulator.options, stream.bytes);
    let (reader, is_transcoded) = encoding::utf8(name, stream, options.encoding.as_deref())?;
    let mut chunks = Chunks::new(reader, options.chunk_bytes);
    let head = chunks.head().map_err(|error| unreadable(name, &error))?;
    let mut layout = Layout::detect(name, head, options)?;
    layout.plan.is_transcoded = is_transcoded;
    chunks.skip(layout.body_start);

    let pieces = if total == 0 { usize::MAX } else { (total as usize).div_ceil(options.chunk_bytes) };
    let mut done = 0;
    let take = |chunk: &mut Chunk| {
        let more = chunks.next(&layout.format, chunk).map_err(|error| unreadable(name, &error))?;
        done += chunk.text().len() as u64;
        monitor.report("reading", done, total).map(|()| more)
    };
    let check = |chunk: &Chunk, checker: &mut Checker<'_>| check_lines(chunk.text(), &layout, checker);
    accumulator.add(&layout.plan, (layout.lines_before, pieces), take, check, monitor)
}

fn check_lines(text: &[u8], layout: &Layout, checker: &mut Checker<'_>) {
    let mut splitter = Splitter::new(text, &layout.format);
    loop {
        if layout.may_be_aligned {
            let (bytes, lines) =
                aligned::read(splitter.rest(), splitter.lines, layout.width == 7, checker.batch);
            splitter.advance(bytes, lines);
        }
        let Some(record) = splitter.next() else { break };
        if let Some(message) = record.fatal() {
            checker.batch.fatal = Some((record.line.into(), message));
            break;
        }
        if record.is_blank() {
            continue;
        }
        if let (Format::Delimited(_), true) = (&layout.format, record.quoted_separators + 1 >= layout.width) {
            checker.batch.notices.add(Notice::QuotedLines, record.line);
        }
        match layout.misfit(&record) {
            Some((column, reason)) => checker.reject(record.line, record.raw, column, reason),
            None => checker.check(record.line, &record),
        }
    }
    checker.batch.lines = splitter.lines.into();
}
