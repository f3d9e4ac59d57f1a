//! Columns that are already in memory.

use std::ops::Range;

use super::arrow::InPlace;
use super::block::{as_double, mark_changes};
use super::grid::{Grid, Values};
use super::{BLOCK_ROWS, Block, Body, Field, HEAD_ROWS, Row, Table, Visitor};
use crate::read::value::number::Marks;
use crate::read::value::packed::are_same;

/// The values of some consecutive rows of one column.
#[derive(Clone, Debug)]
pub enum Chunk {
    /// NaN is a blank.
    Numbers(Vec<f64>),
    /// Numbers and texts. Rows beyond them are blank.
    Mixed(Values),
    /// An array that is not copied.
    Arrow(InPlace),
    /// For each row, the place of its value, or `u32::MAX` for a blank.
    Coded(Vec<u32>, Box<Chunk>),
}

/// The shortest decimal that gives a single, which is what a file would hold.
pub fn single(value: f32) -> f64 {
    fast_float2::parse(ryu::Buffer::new().format(value)).unwrap_or(f64::NAN)
}

impl Chunk {
    fn doubles(&self) -> Option<&[f64]> {
        match self {
            Self::Numbers(values) => Some(values),
            Self::Arrow(array) => array.doubles(),
            _ => None,
        }
    }

    #[inline(always)]
    fn get(&self, row: usize) -> Field<'_> {
        let (mut chunk, mut row) = (self, row);
        loop {
            match chunk {
                Self::Numbers(values) => {
                    return values.get(row).map_or(Field::BLANK, |v| Field::of_number(*v));
                }
                Self::Mixed(values) => return values.get(row),
                Self::Arrow(array) => return array.get(row),
                Self::Coded(codes, values) => match codes.get(row) {
                    Some(&code) if code != u32::MAX => (chunk, row) = (values, code as usize),
                    _ => return Field::BLANK,
                },
            }
        }
    }
}

/// A column's chunks, each with the row after its last. One that is not needed has none.
pub type Column = Vec<(usize, Chunk)>;

/// A table of named columns.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// The header.
    pub names: Vec<String>,
    /// One for each name.
    pub columns: Vec<Column>,
    /// The length of every column.
    pub rows: usize,
}

/// For each column, a chunk and its first row.
type Chunks<'a> = &'a [Option<(usize, &'a Chunk)>];

/// A row that all the chunks have.
struct ColumnsRow<'a>(Chunks<'a>, usize);

struct ColumnsBlock<'a>(Chunks<'a>, Range<usize>);

impl ColumnsBlock<'_> {
    /// A column's chunk, and the place in it of the first row.
    fn chunk(&self, column: usize) -> Option<(usize, &Chunk)> {
        (*self.0.get(column)?).map(|(first, chunk)| (self.1.start - first, chunk))
    }
}

impl Block for ColumnsBlock<'_> {
    #[inline(always)]
    fn lines(&self) -> Range<u32> {
        self.1.start as u32 + 1..self.1.end as u32 + 1
    }

    #[inline(always)]
    fn row(&self, index: usize) -> impl Row {
        ColumnsRow(self.0, self.1.start + index)
    }

    #[inline(always)]
    fn visit(&self, index: usize, visitor: &mut impl Visitor) {
        visitor.row(self.lines().start + index as u32, &self.row(index));
    }

    fn fields<'a>(&'a self, column: usize, out: &mut [Field<'a>]) {
        match self.chunk(column) {
            Some((first, Chunk::Arrow(array))) => array.fields(first, out),
            Some((first, chunk)) => out.iter_mut().zip(first..).for_each(|(out, row)| *out = chunk.get(row)),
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
        match self.0.get(column) {
            Some(&Some((first, chunk))) => chunk.get(self.1 - first),
            _ => Field::BLANK,
        }
    }

    fn width(&self) -> usize {
        self.0.len()
    }
}

impl Columns {
    #[inline]
    pub(super) fn visit(&self, mut rows: Range<usize>, visitor: &mut impl Visitor) {
        while !rows.is_empty() {
            let mut end = rows.end;
            let current = self.columns.iter().map(|column| {
                let at = column.partition_point(|(end, _)| *end <= rows.start);
                let (own_end, chunk) = column.get(at)?;
                end = end.min(*own_end);
                Some((at.checked_sub(1).map_or(0, |before| column[before].0), chunk))
            });
            let current: Vec<_> = current.collect();
            for start in (rows.start..end).step_by(BLOCK_ROWS) {
                visitor.block(&ColumnsBlock(&current, start..end.min(start + BLOCK_ROWS)));
            }
            rows.start = end;
        }
    }
}

struct Head<'a>(&'a mut Grid);

impl Visitor for Head<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        self.0.push_row(line.into(), row);
    }
}

pub(super) fn table<'a>(name: &str, columns: &'a Columns) -> Table<'a> {
    let mut head = Grid::default();
    columns.visit(0..columns.rows.min(HEAD_ROWS), &mut Head(&mut head));
    Table::new(name, "columns in memory".into(), columns.names.clone(), head, Body::Memory(columns, 0))
}
