//! The fast splitter for delimited text: one pass lists where every field ends.
//!
//! Text is regular if quotes stand only at both ends of fields, and no line break stands between them.

use std::ops::Range;

use wide::u8x16;

use super::split::{LONGEST_RECORD, mask};
use crate::read::rows::block::as_double;
use crate::read::rows::{BLOCK_ROWS, Block, Field, Row, Visitor};
use crate::read::value::decimal;
use crate::read::value::number::Marks;

/// Lines of one width, as the position before each field and the one after the last.
#[derive(Clone, Copy)]
struct Lines<'a> {
    text: &'a [u8],
    bounds: &'a [u32],
    width: usize,
    first: u32,
    count: usize,
}

impl<'a> Lines<'a> {
    /// Where the field after a bound lies, without quotes or a carriage return.
    #[inline(always)]
    fn span(&self, bound: usize, is_last: bool) -> Range<usize> {
        let (start, mut end) = (self.bounds[bound].wrapping_add(1) as usize, self.bounds[bound + 1] as usize);
        if is_last && start < end {
            end -= usize::from(self.text[end - 1] == b'\r');
        }
        if self.text[start] == b'"' { start + 1..end - 1 } else { start..end }
    }

    #[inline(always)]
    fn field(&self, row: usize, column: usize) -> Field<'a> {
        match column < self.width {
            true => Field::Text(&self.text[self.span(row * self.width + column, column + 1 == self.width)]),
            false => Field::BLANK,
        }
    }
}

struct Line<'a>(&'a Lines<'a>, usize);

impl Row for Line<'_> {
    #[inline(always)]
    fn field(&self, column: usize) -> Field<'_> {
        self.0.field(self.1, column)
    }

    fn width(&self) -> usize {
        self.0.width
    }
}

impl Block for Lines<'_> {
    #[inline(always)]
    fn lines(&self) -> Range<u32> {
        self.first..self.first + self.count as u32
    }

    #[inline(always)]
    fn row(&self, index: usize) -> impl Row {
        Line(self, index)
    }

    #[inline(always)]
    fn fields(&self, column: usize, rows: Range<usize>, mut each: impl FnMut(usize, Field<'_>)) {
        // A copy stays in registers.
        let lines = *self;
        for row in rows {
            each(row, lines.field(row, column));
        }
    }

    #[inline(always)]
    fn numbers(&self, column: usize, marks: Marks, out: &mut [f64]) {
        let (lines, mark) = (*self, marks.byte().filter(|_| column < self.width));
        let Some(mark) = mark else {
            return self.fields(column, 0..out.len(), |at, field| out[at] = as_double(field, marks));
        };
        for (row, out) in out.iter_mut().enumerate() {
            let span = lines.span(row * lines.width + column, column + 1 == lines.width);
            let window = lines.text[..span.end].last_chunk();
            *out = match window.and_then(|window| decimal::ending(window, span.end - span.start, mark)) {
                Some(value) => value,
                None if span.is_empty() => 0.0,
                None => any_number(&lines.text[span], marks),
            };
        }
    }
}

#[inline(never)]
fn any_number(bytes: &[u8], marks: Marks) -> f64 {
    as_double(Field::Text(bytes), marks)
}

/// Calls `each` with the start of every 64 bytes, and their bits for the line feeds and for all ends of fields.
/// Returns whether the text is regular.
#[inline(always)]
fn scan(text: &[u8], separator: u8, mut each: impl FnMut(u32, u64, u64)) -> bool {
    let has_quotes = memchr::memchr2(b'"', b'\r', text).is_some();
    let (blocks, rest) = text.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    // What the byte before the block was: within quotes, the end of a field, a closing quote, a carriage return.
    let (mut before, mut faults) = ([0, 1, 0, 0], 0);
    for (block, start) in blocks.iter().chain([&last]).zip((0_u32..).step_by(64)) {
        let bits = |byte| mask(block, |bytes| bytes.simd_eq(u8x16::splat(byte)));
        let feeds = bits(b'\n');
        let mut ends = feeds | bits(separator);
        if has_quotes {
            let (quotes, returns) = (bits(b'"'), bits(b'\r'));
            let inside =
                [1, 2, 4, 8, 16, 32].iter().fold(quotes ^ before[0], |odd, step| odd ^ (odd << step));
            let closing = quotes & !inside;
            ends &= !inside;
            faults |= (quotes & inside & !(ends << 1 | before[1]))
                | ((closing << 1 | before[2]) & !(ends | returns))
                | ((returns << 1 | before[3]) & !feeds)
                | (feeds & inside);
            before = [inside, ends, closing, returns].map(|bits| bits >> 63);
        }
        each(start, feeds, ends);
    }
    faults | before[0] == 0
}

#[pulp::with_simd(is_regular = pulp::Arch::new())]
#[allow(clippy::needless_lifetimes, reason = "the macro needs it named")]
#[inline(always)]
pub(super) fn is_regular_with<'a, S: pulp::Simd>(_simd: S, text: &'a [u8], separator: u8) -> bool {
    scan(text, separator, |_, _, _| {})
}

/// The positions of the ends of fields, and for each line feed its index among them, if the text is regular.
#[pulp::with_simd(index = pulp::Arch::new())]
#[allow(clippy::needless_lifetimes, reason = "the macro needs it named")]
#[inline(always)]
fn index_with<'a, S: pulp::Simd>(_simd: S, text: &'a [u8], separator: u8) -> Option<(Vec<u32>, Vec<u32>)> {
    let (mut bounds, mut line_ends) =
        (Vec::with_capacity(text.len() / 4), Vec::with_capacity(text.len() / 32));
    bounds.push(u32::MAX);
    let is_regular = scan(
        text,
        separator,
        #[inline(always)]
        |start, mut feeds, mut all| {
            while feeds != 0 {
                line_ends.push(bounds.len() as u32 + (all & (feeds - 1) & !feeds).count_ones());
                feeds &= feeds - 1;
            }
            // Eight at a time whether or not there are so many, which spares a branch that cannot be predicted.
            let count = bounds.len() + all.count_ones() as usize;
            while all != 0 {
                let mut eight = [0; 8];
                for at in &mut eight {
                    *at = start + all.trailing_zeros();
                    all &= all.wrapping_sub(1);
                }
                bounds.extend_from_slice(&eight);
            }
            bounds.truncate(count);
        },
    );
    is_regular.then_some((bounds, line_ends))
}

/// Visits the lines that have `width` fields and hands each other to `general`, with the number of lines
/// before it. Returns the number of lines, or `None` having done nothing if the text is not of this kind.
pub(super) fn visit<V: Visitor>(
    text: &[u8],
    (separator, width): (u8, usize),
    visitor: &mut V,
    general: &mut impl FnMut(&[u8], u32, &mut V) -> u32,
) -> Option<u32> {
    let (bounds, line_ends) = index(text, separator).filter(|_| text.len() <= LONGEST_RECORD)?;
    let after = |bound: usize| bounds[bound].wrapping_add(1) as usize;
    let (mut first, mut lines) = (0, 0);
    while lines < line_ends.len() {
        let rest = Lines { text, bounds: &bounds[first..], width, first: lines as u32 + 1, count: 0 };
        let is_record = |&(row, last): &(usize, &u32)| {
            *last as usize == first + (row + 1) * width
                && (matches!(rest.field(row, 0), Field::Text([b'!'..=b'~', ..])) || !rest.row(row).is_blank())
        };
        let count = line_ends[lines..].iter().take(BLOCK_ROWS).enumerate().take_while(is_record).count();
        if count > 0 {
            visitor.block(&Lines { count, ..rest });
        } else {
            general(&text[after(first)..after(line_ends[lines] as usize)], lines as u32, visitor);
        }
        lines += count.max(1);
        first = line_ends[lines - 1] as usize;
    }
    Some(general(&text[after(first)..], lines as u32, visitor))
}
