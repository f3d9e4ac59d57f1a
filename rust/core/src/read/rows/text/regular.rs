//! The fast splitter for delimited text: one pass lists where every field ends.
//!
//! Text is regular if quotes stand only at both ends of fields, and no line break stands between them.

use wide::u8x16;

use super::split::{LONGEST_RECORD, mask};
use crate::read::rows::{Field, Row, Visitor};

/// A line, as the position before each field and the one after the last.
struct Line<'a> {
    text: &'a [u8],
    bounds: &'a [u32],
}

impl Row for Line<'_> {
    #[inline(always)]
    fn field(&self, column: usize) -> Field<'_> {
        match self.bounds.get(column..column + 2) {
            Some(&[before, end]) => match &self.text[before.wrapping_add(1) as usize..end as usize] {
                [b'"', inside @ .., _] => Field::Text(inside),
                whole => Field::Text(whole),
            },
            _ => Field::BLANK,
        }
    }

    fn width(&self) -> usize {
        self.bounds.len() - 1
    }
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
    let (mut bounds, line_ends) = index(text, separator).filter(|_| text.len() <= LONGEST_RECORD)?;
    let (mut first, mut lines) = (0, 0);
    for last in line_ends.into_iter().map(|last| last as usize) {
        let (start, feed) = (bounds[first].wrapping_add(1) as usize, bounds[last]);
        bounds[last] -= u32::from(text[start..feed as usize].ends_with(b"\r"));
        let line = Line { text, bounds: &bounds[first..=last] };
        if line.width() == width
            && (matches!(line.field(0), Field::Text([b'!'..=b'~', ..])) || !line.is_blank())
        {
            visitor.row(lines + 1, &line);
        } else {
            general(&text[start..=feed as usize], lines, visitor);
        }
        (bounds[last], first, lines) = (feed, last, lines + 1);
    }
    Some(general(&text[bounds[first].wrapping_add(1) as usize..], lines, visitor))
}
