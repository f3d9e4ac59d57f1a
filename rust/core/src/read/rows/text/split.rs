//! Splitting text into records and fields.
//!
//! Quoting is stricter than in the usual CSV readers, which let a stray quote swallow the records after it
//! without a word. Fields are ranges of the text and are copied only to undouble quotes.

use std::ops::Range;

use serde::Deserialize;
use wide::u8x16;

use crate::Problem;
use crate::read::rows::visit::Row;
use crate::read::value::field::Field;
use crate::read::value::text::trim;

pub const LONGEST_RECORD: usize = 1 << 20;

/// How a line is made of fields.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged)]
pub enum Format {
    /// Fields stand between copies of this separator.
    Delimited(u8),
    /// Fields have any white space between them.
    WhiteSpace,
    /// Each field starts at a character and ends before another, counted from 0.
    Fixed(Vec<(usize, usize)>),
}

/// A bit for each of 64 bytes, set where `test` sets the byte's lane.
#[inline(always)]
pub fn mask(block: &[u8; 64], test: impl Fn(u8x16) -> u8x16) -> u64 {
    let quarters = block.as_chunks::<16>().0.iter().rev();
    quarters.fold(0, |mask, quarter| mask << 16 | u64::from(test(u8x16::from(*quarter)).to_bitmask()))
}

/// The positions of separators, quotes and line ends, found 64 bytes at a time.
#[derive(Clone, Copy)]
struct Specials<'a> {
    text: &'a [u8],
    separator: u8,
    /// Just past the block that `bits` belongs to.
    end: usize,
    bits: u64,
}

impl Specials<'_> {
    /// The next position, or the length of the text when there are no more.
    #[inline(always)]
    fn next(&mut self) -> usize {
        while self.bits == 0 {
            let Some(rest) = self.text.get(self.end..) else { return self.text.len() };
            let mut padded = [0; 64];
            let block = rest.first_chunk().unwrap_or_else(|| {
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            });
            let [a, b, c, d] = [self.separator, b'"', b'\n', b'\r'].map(u8x16::splat);
            self.bits = mask(block, |v| v.simd_eq(a) | v.simd_eq(b) | v.simd_eq(c) | v.simd_eq(d));
            self.end += 64;
        }
        let at = self.end - 64 + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        at
    }
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
    is_copied: bool,
}

impl Span {
    fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32, is_copied: false }
    }
}

/// The general splitter, which gives one record after another.
pub struct Splitter<'a> {
    text: &'a [u8],
    format: &'a Format,
    at: usize,
    /// How many lines have been passed.
    pub lines: u32,
    specials: Specials<'a>,
    spans: Vec<Span>,
    /// The fields whose doubled quotes have been undone.
    copies: Vec<u8>,
    has_open_quote: bool,
    quoted_separators: usize,
}

/// The fields of one line, or of several if a quoted field spans them.
pub struct Record<'a> {
    /// The line that it starts on.
    pub line: u32,
    /// Its text, without its line end.
    pub raw: &'a [u8],
    pub is_terminated: bool,
    /// The separators within quoted fields that have a line break.
    pub quoted_separators: usize,
    has_open_quote: bool,
    text: &'a [u8],
    spans: &'a [Span],
    copies: &'a [u8],
}

impl Record<'_> {
    /// Why nothing after this can be trusted.
    #[inline]
    pub fn fatal(&self) -> Option<Problem> {
        match self.has_open_quote {
            true => Some(Problem::OpenQuote),
            false => (self.raw.len() > LONGEST_RECORD).then_some(Problem::LongLine),
        }
    }
}

impl Row for Record<'_> {
    #[inline(always)]
    fn field(&self, column: usize) -> Field<'_> {
        self.spans.get(column).map_or(Field::BLANK, |span| {
            Field::Text(
                &(if span.is_copied { self.copies } else { self.text })
                    [span.start as usize..span.end as usize],
            )
        })
    }

    fn width(&self) -> usize {
        self.spans.len()
    }
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a [u8], format: &'a Format) -> Self {
        let separator = if let Format::Delimited(separator) = format { *separator } else { b'\n' };
        let specials = Specials { text, separator, end: 0, bits: 0 };
        let spans = Vec::new();
        let copies = Vec::new();
        Self {
            text,
            format,
            at: 0,
            lines: 0,
            specials,
            spans,
            copies,
            has_open_quote: false,
            quoted_separators: 0,
        }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    /// Moves past whole lines that were read some other way.
    pub fn advance(&mut self, bytes: usize, lines: u32) {
        self.at += bytes;
        self.lines += lines;
        self.specials.end = self.at;
        self.specials.bits = 0;
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<Record<'_>> {
        let text = self.text;
        let start = self.at;
        let line = self.lines + 1;
        if start >= text.len() {
            return None;
        }
        self.spans.clear();
        self.copies.clear();
        self.has_open_quote = false;
        self.quoted_separators = 0;
        let line_end = || memchr::memchr2(b'\n', b'\r', &text[start..]).map_or(text.len(), |at| start + at);
        let end = match self.format {
            Format::Delimited(separator) => self.split_delimited(*separator),
            Format::WhiteSpace => self.split_words(line_end()),
            Format::Fixed(columns) => self.split_fixed(columns, line_end()),
        };
        self.at = text.len().min(end + 1);
        if text[end..].starts_with(b"\r\n") {
            self.at += 1;
            if matches!(self.format, Format::Delimited(_)) {
                self.specials.next();
            }
        }
        self.lines += 1;
        Some(Record {
            line,
            raw: &text[start..end],
            is_terminated: end < text.len(),
            quoted_separators: self.quoted_separators,
            has_open_quote: self.has_open_quote,
            text,
            spans: &self.spans,
            copies: &self.copies,
        })
    }

    /// Splits a delimited record, and returns where it ends, as `split_words` and `split_fixed` do.
    #[inline]
    fn split_delimited(&mut self, separator: u8) -> usize {
        // Local copies stay in registers.
        let text = self.text;
        let mut start = self.at;
        let mut specials = self.specials;
        let mut spans = std::mem::take(&mut self.spans);
        let end = loop {
            let mut at = specials.next();
            let mut span = Span::of(start..at);
            let mut byte = text.get(at).copied().unwrap_or(b'\n');
            if byte == b'"' {
                self.specials = specials;
                (span, at) = self.field_with_quote(start, at, separator);
                specials = self.specials;
                byte = text.get(at).copied().unwrap_or(b'\n');
            }
            spans.push(span);
            if byte != separator {
                break at;
            }
            start = at + 1;
        };
        self.specials = specials;
        self.spans = spans;
        end
    }

    /// The field from `start`, whose first quote is at `quote`, and where it ends.
    #[cold]
    fn field_with_quote(&mut self, start: usize, quote: usize, separator: u8) -> (Span, usize) {
        let text = self.text;
        let mut inside = None;
        let mut has_doubled = false;
        let mut breaks = 0;
        let mut separators = 0;
        if trim(&text[start..quote]).is_empty() {
            while inside.is_none() {
                let at = self.specials.next();
                match text[at..] {
                    [] => {
                        self.has_open_quote = true;
                        return (Span::of(start..at), at);
                    }
                    [b'"', b'"', ..] => {
                        self.specials.next();
                        has_doubled = true;
                    }
                    [b'"', ..] => inside = Some(quote + 1..at),
                    [b'\r', b'\n', ..] => {}
                    [byte, ..] if byte == separator => separators += 1,
                    _ => breaks += 1,
                }
            }
        }
        let mut end = self.specials.next();
        while text.get(end) == Some(&b'"') {
            end = self.specials.next();
        }
        self.lines += breaks;
        self.quoted_separators += if breaks > 0 { separators } else { 0 };
        let span = match inside.filter(|inside| trim(&text[inside.end + 1..end]).is_empty()) {
            Some(inside) if has_doubled => self.undoubled(inside),
            Some(inside) => Span::of(inside),
            // Quotes within a field, as in `12" pike` or `"Big" Lake`, are just characters.
            None => {
                self.has_open_quote |= breaks > 0;
                Span::of(start..end)
            }
        };
        (span, end)
    }

    fn undoubled(&mut self, inside: Range<usize>) -> Span {
        let start = self.copies.len();
        let mut bytes = self.text[inside].iter();
        while let Some(&byte) = bytes.next() {
            self.copies.push(byte);
            if byte == b'"' {
                bytes.next();
            }
        }
        Span { is_copied: true, ..Span::of(start..self.copies.len()) }
    }

    fn split_words(&mut self, end: usize) -> usize {
        let mut start = self.at;
        for word in self.text[start..end].split(|&byte| byte <= b' ') {
            match word {
                [] => {}
                [b'"', .., b'"'] => self.spans.push(Span::of(start + 1..start + word.len() - 1)),
                _ => self.spans.push(Span::of(start..start + word.len())),
            }
            start += word.len() + 1;
        }
        end
    }

    #[inline(never)]
    fn split_fixed(&mut self, columns: &[(usize, usize)], end: usize) -> usize {
        let line = &self.text[self.at..end];
        let characters = (!line.is_ascii()).then(|| std::str::from_utf8(line).ok()).flatten();
        let offset = |position: usize| match characters {
            Some(line) => line.char_indices().nth(position).map_or(line.len(), |(at, _)| at),
            None => position.min(line.len()),
        };
        for &(first, after) in columns {
            let start = offset(first);
            let field = &line[offset(first)..offset(after.max(first))];
            let start = self.at + start + field.iter().take_while(|&&byte| byte <= b' ').count();
            self.spans.push(Span::of(start..start + trim(field).len()));
        }
        end
    }
}
