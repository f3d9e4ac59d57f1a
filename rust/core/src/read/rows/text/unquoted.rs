//! The fast splitter for delimited text without quotes: one pass lists where every field ends.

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
            Some(&[before, end]) => Field::Text(&self.text[before.wrapping_add(1) as usize..end as usize]),
            _ => Field::BLANK,
        }
    }

    fn width(&self) -> usize {
        self.bounds.len() - 1
    }
}

/// The positions of the separators and line feeds, and for each line feed its index among them. `None`
/// if there is a quote, or a carriage return that ends a line by itself.
#[pulp::with_simd(index = pulp::Arch::new())]
#[allow(clippy::needless_lifetimes, reason = "the macro needs it named")]
#[inline(always)]
fn index_with<'a, S: pulp::Simd>(_simd: S, text: &'a [u8], separator: u8) -> Option<(Vec<u32>, Vec<u32>)> {
    let is_lone = |at: usize| text.get(at + 1) != Some(&b'\n');
    if memchr::memchr(b'"', text).is_some() || memchr::memchr_iter(b'\r', text).any(is_lone) {
        return None;
    }
    let (mut bounds, mut line_ends) =
        (Vec::with_capacity(text.len() / 4), Vec::with_capacity(text.len() / 32));
    bounds.push(u32::MAX);
    let (blocks, rest) = text.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    for (block, start) in blocks.iter().chain([&last]).zip((0_u32..).step_by(64)) {
        let mut feeds = mask(block, |bytes| bytes.simd_eq(u8x16::splat(b'\n')));
        let mut all = feeds | mask(block, |bytes| bytes.simd_eq(u8x16::splat(separator)));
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
    }
    Some((bounds, line_ends))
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
        if line.width() == width && text[start] > b' ' && text[start] != separator {
            visitor.row(lines + 1, &line);
        } else {
            general(&text[start..=feed as usize], lines, visitor);
        }
        (bounds[last], first, lines) = (feed, last, lines + 1);
    }
    Some(general(&text[bounds[first].wrapping_add(1) as usize..], lines, visitor))
}
