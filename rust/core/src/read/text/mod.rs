//! Text files: delimited, fixed-width, and USGS's `Hgdata.srt`.

mod aligned;
mod chunks;
mod detect;
mod encoding;
mod layout;
pub(super) mod parameters;
mod split;
mod unquoted;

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
    let mut layout = detect::layout(name, head, options)?;
    layout.plan.is_transcoded = is_transcoded;
    chunks.skip(layout.body_start);

    let pieces = if total == 0 { usize::MAX } else { (total as usize).div_ceil(options.chunk_bytes) };
    let mut done = 0;
    let take = |chunk: &mut Chunk| {
        let more = chunks.next(&layout.format, chunk).map_err(|error| unreadable(name, &error))?;
        done += chunk.text().len() as u64;
        monitor.report("reading", done, total).map(|()| more)
    };
    let check = |chunk: &Chunk, checker: &mut Checker<'_>| check_chunk(chunk.text(), &layout, checker);
    accumulator.add(&layout.plan, (layout.lines_before, pieces), take, check, monitor)
}

fn check_chunk(text: &[u8], layout: &Layout, checker: &mut Checker<'_>) {
    let general = |text: &[u8], before, checker: &mut Checker<'_>| check_lines(text, before, layout, checker);
    let lines = match layout.format {
        Format::Delimited(separator) if layout.plan.allows_fast_paths => {
            unquoted::check(text, (separator, layout.width), checker, general)
        }
        _ => None,
    };
    checker.batch.lines = lines.unwrap_or_else(|| general(text, 0, checker)).into();
}

/// Returns the number of the last line.
#[inline(never)]
fn check_lines(text: &[u8], lines_before: u32, layout: &Layout, checker: &mut Checker<'_>) -> u32 {
    let mut splitter = Splitter::new(text, &layout.format);
    splitter.advance(0, lines_before);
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
        if record.quoted_separators + 1 >= layout.width {
            checker.batch.notices.add(Notice::QuotedLines, record.line);
        }
        match layout.misfit(&record) {
            Some((column, reason)) => checker.reject(record.line, record.raw, column, reason),
            None => checker.check(record.line, &record),
        }
    }
    splitter.lines
}
