//! Cutting a stream into chunks of whole records. Where it is cut depends on the bytes alone.

use std::io::{self, Read};

use super::split::{Format, LONGEST_RECORD, Splitter};

/// The header and the sample are taken from this much.
const HEAD_BYTES: usize = 128 << 10;

/// A buffer that is reused, so only its start is in use.
#[derive(Default)]
pub struct Chunk {
    buffer: Vec<u8>,
    used: usize,
}

impl Chunk {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.used]
    }

    /// Reads until `size` bytes are held, and returns whether the stream ended first.
    fn fill(&mut self, reader: &mut impl Read, size: usize) -> io::Result<bool> {
        if self.buffer.len() < size {
            self.buffer.resize(size, 0);
        }
        while self.used < size {
            match reader.read(&mut self.buffer[self.used..size]) {
                Ok(0) => return Ok(true),
                Ok(count) => self.used += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }
}

pub(super) struct Chunks<R> {
    reader: R,
    size: usize,
    /// What has been read, but not yet handed out.
    ahead: Chunk,
}

impl<R: Read> Chunks<R> {
    pub fn new(reader: R, size: usize) -> Self {
        Self { reader, size: size.max(1), ahead: Chunk::default() }
    }

    /// The first whole lines, or all the text if it is short, or more than a line may hold.
    pub fn head(mut self) -> io::Result<Vec<u8>> {
        for size in [HEAD_BYTES, LONGEST_RECORD + HEAD_BYTES] {
            if self.ahead.fill(&mut self.reader, size)? {
                break;
            }
            let end = after_last_line(self.ahead.text());
            if end > HEAD_BYTES / 2 {
                self.ahead.used = end;
                break;
            }
        }
        self.ahead.buffer.truncate(self.ahead.used);
        Ok(self.ahead.buffer)
    }

    pub fn skip(&mut self, bytes: usize) -> io::Result<()> {
        io::copy(&mut self.reader.by_ref().take(bytes as u64), &mut io::sink()).map(drop)
    }

    /// Fills `chunk`, and returns whether there was anything left.
    pub fn next(&mut self, format: &Format, chunk: &mut Chunk) -> io::Result<bool> {
        let mut ahead = self.ahead.text();
        let mut size = self.size;
        chunk.used = 0;
        let end = loop {
            if chunk.fill(&mut ahead.by_ref().chain(&mut self.reader), size)? {
                break chunk.used;
            }
            match after_last_record(chunk.text(), format) {
                // The splitter will report it.
                0 if size > LONGEST_RECORD => break chunk.used,
                0 => size *= 2,
                end => break end,
            }
        };
        let left = [&chunk.text()[end..], ahead].concat();
        self.ahead = Chunk { used: left.len(), buffer: left };
        chunk.used = end;
        Ok(end > 0)
    }
}

fn after_last_line(text: &[u8]) -> usize {
    // A final CR may be the first half of a CRLF.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    memchr::memrchr2(b'\n', b'\r', text).map_or(0, |at| at + 1)
}

/// Whether a text ends inside a quoted field. This goes backwards, and mostly only as far as the last quote.
/// Pairs of quotes change nothing. An odd one opens or closes a field if it could be the field's first
/// character, and otherwise leaves none open.
fn ends_within_quotes(mut text: &[u8], separator: u8) -> bool {
    let mut is_within = false;
    let ends_field = |byte: u8| byte == separator || byte == b'\n' || byte == b'\r';
    while let Some(last) = memchr::memrchr(b'"', text) {
        let quotes = text[..=last].iter().rev().take_while(|&&byte| byte == b'"').count();
        text = &text[..last + 1 - quotes];
        if quotes % 2 == 1 {
            if text
                .iter()
                .rfind(|&&byte| byte > b' ' || ends_field(byte))
                .is_some_and(|&byte| !ends_field(byte))
            {
                break;
            }
            is_within = !is_within;
        }
    }
    is_within
}

fn after_last_record(text: &[u8], format: &Format) -> usize {
    let text = &text[..after_last_line(text)];
    let &Format::Delimited(separator) = format else { return text.len() };
    if !ends_within_quotes(text, separator) {
        return text.len();
    }
    let mut splitter = Splitter::new(text, format);
    let mut end = 0;
    while splitter.next().is_some_and(|record| record.is_terminated) {
        end = text.len() - splitter.rest().len();
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_text_ends_within_quotes_just_when_the_splitter_says_so() {
        for (separator, code) in (0..6_usize.pow(7)).flat_map(|code| [(b',', code), (b'\t', code)]) {
            let letters = [b'"', separator, b'\n', b'\r', b' ', b'a'];
            let text: Vec<_> = (0..7).map(|at| letters[code / 6_usize.pow(at) % 6]).chain([b'\n']).collect();
            let format = Format::Delimited(separator);
            let mut splitter = Splitter::new(&text, &format);
            let mut is_open = false;
            while let Some(record) = splitter.next() {
                is_open = !record.is_terminated;
            }
            assert_eq!(ends_within_quotes(&text, separator), is_open, "{}", text.escape_ascii());
        }
    }
}
