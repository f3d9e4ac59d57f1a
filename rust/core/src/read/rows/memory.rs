//! Columns that are already in memory.

use std::ops::Range;
use std::sync::Arc;

use super::chunk::Chunk;
use super::visit::{BLOCK_ROWS, Block, Row, Visitor, as_double, mark_changes};
use crate::read::value::field::Field;
use crate::read::value::number::Marks;
use crate::read::value::packed::are_same;

/// A column's chunks, each with the row after its last. One that is not needed has none.
pub type Column = Arc<[(usize, Chunk)]>;

/// A chunk of each column, with the chunk's first row.
type Chunks<'a> = &'a [Option<(usize, &'a Chunk)>];

/// A row that all the chunks have.
struct ColumnsRow<'a> {
    chunks: Chunks<'a>,
    row: usize,
}

/// Consecutive rows that all the chunks have.
struct ColumnsBlock<'a> {
    chunks: Chunks<'a>,
    rows: Range<usize>,
}

impl ColumnsBlock<'_> {
    /// A column's chunk, and the place in it of the first row.
    fn chunk(&self, column: usize) -> Option<(usize, &Chunk)> {
        (*self.chunks.get(column)?).map(|(first, chunk)| (self.rows.start - first, chunk))
    }
}

impl Block for ColumnsBlock<'_> {
    #[inline(always)]
    fn lines(&self) -> Range<u32> {
        self.rows.start as u32 + 1..self.rows.end as u32 + 1
    }

    #[inline(always)]
    fn row(&self, index: usize) -> impl Row {
        ColumnsRow { chunks: self.chunks, row: self.rows.start + index }
    }

    #[inline(always)]
    fn visit(&self, index: usize, visitor: &mut impl Visitor) {
        visitor.row(self.lines().start + index as u32, &self.row(index));
    }

    fn fields<'a>(&'a self, column: usize, out: &mut [Field<'a>]) {
        match self.chunk(column) {
            Some((first, chunk)) => chunk.fields(first, out),
            None => out.fill(Field::BLANK),
        }
    }

    fn mark_changes(&self, column: usize, is_new: &mut [bool]) {
        if let Some((first, Chunk::Coded(codes, _))) = self.chunk(column)
            && let Some(codes) = codes.get(first..first + is_new.len())
        {
            return mark_changes(codes, is_new, u32::ne);
        }
        let mut fields = [Field::BLANK; BLOCK_ROWS];
        self.fields(column, &mut fields[..is_new.len()]);
        mark_changes(
            &fields,
            is_new,
            #[inline(always)]
            |a, b| !are_same(*a, *b),
        );
    }

    fn numbers(&self, column: usize, marks: Marks, out: &mut [f64]) {
        let doubles =
            self.chunk(column).and_then(|(first, chunk)| chunk.doubles()?.get(first..first + out.len()));
        if let Some(doubles) = doubles {
            out.iter_mut()
                .zip(doubles)
                .for_each(|(out, value)| *out = if value.is_nan() { 0.0 } else { *value });
        } else {
            let mut fields = [Field::BLANK; BLOCK_ROWS];
            self.fields(column, &mut fields[..out.len()]);
            out.iter_mut().zip(&fields).for_each(|(out, field)| *out = as_double(*field, marks));
        }
    }
}

impl Row for ColumnsRow<'_> {
    #[inline(always)]
    fn field(&self, column: usize) -> Field<'_> {
        match self.chunks.get(column) {
            Some(&Some((first, chunk))) => chunk.get(self.row - first),
            _ => Field::BLANK,
        }
    }

    fn width(&self) -> usize {
        self.chunks.len()
    }
}

#[inline]
pub fn visit(columns: &[Column], mut rows: Range<usize>, visitor: &mut impl Visitor) {
    while !rows.is_empty() {
        let mut end = rows.end;
        let current = columns.iter().map(|column| {
            let at = column.partition_point(|(end, _)| *end <= rows.start);
            let (chunk_end, chunk) = column.get(at)?;
            end = end.min(*chunk_end);
            Some((at.checked_sub(1).map_or(0, |before| column[before].0), chunk))
        });
        let current: Vec<_> = current.collect();
        for start in (rows.start..end).step_by(BLOCK_ROWS) {
            visitor.block(&ColumnsBlock { chunks: &current, rows: start..end.min(start + BLOCK_ROWS) });
        }
        rows.start = end;
    }
}
