//! The fast splitter for delimited text, which gives blocks of lines for as long as the text is regular.

use std::ops::Range;

use wide::u8x16;

use super::index::{Index, WINDOW};
use crate::read::rows::visit::{BLOCK_ROWS, Block, Row, Visitor, as_double};
use crate::read::value::decimal::{self, Digits};
use crate::read::value::field::Field;
use crate::read::value::number::Marks;

/// Lines of one width.
#[derive(Clone, Copy)]
struct Lines<'a> {
    text: &'a [u8],
    /// Where each field starts, and then what follows the last.
    starts: &'a [u16],
    /// Whether any field has quotes or a carriage return to shed.
    has_wrapping: bool,
    width: usize,
    /// The number of the first line.
    first: u32,
    count: usize,
}

impl<'a> Lines<'a> {
    /// Where the field with this number lies, without quotes or a carriage return.
    #[inline(always)]
    fn span(&self, field: usize) -> Range<usize> {
        let mut end = usize::from(self.starts[field + 1]) - 1;
        let mut start = usize::from(self.starts[field]);
        if self.has_wrapping && start < end {
            end -= usize::from(self.text[end - 1] == b'\r');
            let quotes = usize::from(self.text[start] == b'"');
            start += quotes;
            end -= quotes;
        }
        start..end
    }

    #[inline(always)]
    fn field(&self, row: usize, column: usize) -> Field<'a> {
        match column < self.width {
            true => Field::Text(&self.text[self.span(row * self.width + column)]),
            false => Field::BLANK,
        }
    }

    /// Whether the field with this number, counted from 1, ends a line.
    #[inline(always)]
    fn ends_line(&self, field: usize) -> bool {
        self.text[usize::from(self.starts[field]) - 1] == b'\n'
    }

    /// How many fields the line has that starts with this one.
    fn width_at(&self, field: usize) -> usize {
        1 + (field + 1..).take_while(|&field| !self.ends_line(field)).count()
    }
}

/// Sets `out` to each plain number, to zero for an empty field, and to NaN for any other.
#[pulp::with_simd(plain_numbers = pulp::Arch::new())]
#[inline(always)]
fn plain_numbers_with<'a, S: pulp::Simd>(
    _simd: S,
    lines: Lines<'a>,
    column: usize,
    mark: u8,
    out: &'a mut [f64],
) {
    let mut halves = [[0; 2]; BLOCK_ROWS];
    let mut field = column;
    for (halves, scale) in halves.iter_mut().zip(&mut *out) {
        let Range { start, end } = lines.span(field);
        let window = lines.text.get(..end).and_then(<[u8]>::last_chunk);
        Digits(*halves, *scale) = match window.and_then(|window| decimal::ending(window, end - start, mark)) {
            Some(digits) => digits,
            None => Digits([0; 2], if start == end { 1.0 } else { f64::NAN }),
        };
        field += lines.width;
    }
    // The divisions are a separate pass, in which they go several at a time and hold nothing up.
    out.iter_mut().zip(&halves).for_each(|(out, halves)| *out = Digits(*halves, *out).value());
}

/// Marks the rows whose field differs from that of the row before. Fields are compared as they stand, each
/// with the byte that ends it, so their lengths need no comparing.
#[pulp::with_simd(mark_changes = pulp::Arch::new())]
#[inline(always)]
fn mark_changes_with<'a, S: pulp::Simd>(_simd: S, lines: Lines<'a>, column: usize, is_new: &'a mut [bool]) {
    let Lines { text, starts, width, .. } = lines;
    let mut field = column;
    let sixteen =
        |at: usize| text.get(at..at + 16).and_then(<[u8]>::first_chunk).map(|bytes| u8x16::from(*bytes));
    let mut before = usize::from(starts[field]);
    for is_new in &mut is_new[1..] {
        field += width;
        let next = usize::from(starts[field + 1]);
        let start = usize::from(starts[field]);
        let mut done = 0;
        *is_new |= loop {
            let (Some(current), Some(previous)) = (sixteen(start + done), sixteen(before + done)) else {
                break true;
            };
            let same = done + current.simd_eq(previous).to_bitmask().trailing_ones() as usize;
            done += 16;
            if start + done >= next || same < done {
                break start + same < next;
            }
        };
        before = start;
    }
}

struct Line<'a> {
    lines: &'a Lines<'a>,
    row: usize,
}

impl Row for Line<'_> {
    #[inline(always)]
    fn field(&self, column: usize) -> Field<'_> {
        self.lines.field(self.row, column)
    }

    fn width(&self) -> usize {
        self.lines.width
    }
}

impl Block for Lines<'_> {
    #[inline(always)]
    fn lines(&self) -> Range<u32> {
        self.first..self.first + self.count as u32
    }

    #[inline(always)]
    fn row(&self, index: usize) -> impl Row {
        Line { lines: self, row: index }
    }

    #[inline(always)]
    fn visit(&self, index: usize, visitor: &mut impl Visitor) {
        let row = self.row(index);
        if matches!(row.field(0), Field::Text([b'!'..=b'~', ..])) || !row.is_blank() {
            visitor.row(self.first + index as u32, &row);
        }
    }

    fn fields<'a>(&'a self, column: usize, out: &mut [Field<'a>]) {
        // A copy stays in registers.
        let lines = *self;
        if lines.has_wrapping || column >= lines.width {
            return out.iter_mut().enumerate().for_each(|(row, field)| *field = lines.field(row, column));
        }
        let mut at = column;
        for field in out {
            let &[start, next] = lines.starts[at..].first_chunk().expect("the block has the row");
            *field = Field::Text(&lines.text[start.into()..usize::from(next) - 1]);
            at += lines.width;
        }
    }

    fn mark_changes(&self, column: usize, is_new: &mut [bool]) {
        if column < self.width {
            mark_changes(*self, column, is_new);
        }
    }

    fn numbers(&self, column: usize, marks: Marks, out: &mut [f64]) {
        match marks.byte().filter(|_| column < self.width) {
            Some(mark) => plain_numbers(*self, column, mark, out),
            None => out.fill(f64::NAN),
        }
        if out.iter().fold(false, |any, value| any | value.is_nan()) {
            for (row, value) in out.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
                *value = as_double(self.field(row, column), marks);
            }
        }
    }
}

/// Visits those of the indexed lines that have the right width, and hands each other line to `general`.
fn visit_window<V: Visitor>(
    all: Lines<'_>,
    visitor: &mut V,
    general: &mut impl FnMut(&[u8], u32, &mut V) -> u32,
) {
    let Lines { text, width, count, .. } = all;
    let is_even =
        all.starts.len() == count * width + 1 && (1..=count).all(|line| all.ends_line(line * width));
    let mut rest = all;
    while rest.count > 0 {
        let mut lines = rest.count.min(BLOCK_ROWS);
        if !is_even {
            lines = (0..lines).take_while(|row| rest.width_at(row * width) == width).count();
        }
        let mut fields = lines * width;
        if lines > 0 {
            visitor.block(&Lines { count: lines, ..rest });
        } else {
            lines = 1;
            fields = rest.width_at(0);
            general(&text[rest.starts[0].into()..rest.starts[fields].into()], rest.first - 1, visitor);
        }
        rest.starts = &rest.starts[fields..];
        rest.first += lines as u32;
        rest.count -= lines;
    }
}

/// Visits the lines that have `width` fields. Each other line, and all from where the text is not regular, goes to
/// `general`, with the number of lines before it. Returns the number of lines.
pub(super) fn visit<V: Visitor>(
    mut rest: &[u8],
    separator: u8,
    width: usize,
    visitor: &mut V,
    general: &mut impl FnMut(&[u8], u32, &mut V) -> u32,
) -> u32 {
    let mut index = Index::new();
    let mut lines = 0;
    while let Some(feed) = memchr::memrchr(b'\n', &rest[..rest.len().min(WINDOW)])
        && index.take(&rest[..=feed], separator)
    {
        let text = &rest[..=feed];
        let starts = index.starts();
        let has_wrapping = index.has_wrapping;
        visit_window(
            Lines { text, starts, has_wrapping, width, first: lines + 1, count: index.lines },
            visitor,
            general,
        );
        rest = &rest[text.len()..];
        lines += index.lines as u32;
    }
    general(rest, lines, visitor)
}
