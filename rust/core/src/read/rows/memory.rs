//! Columns that are already in memory.

use std::ops::Range;

use super::arrow::InPlace;
use super::grid::{Grid, Values};
use super::{BLOCK_ROWS, Block, Body, Field, HEAD_ROWS, Row, Table, Visitor};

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
    fn fields(&self, column: usize, rows: Range<usize>, mut each: impl FnMut(usize, Field<'_>)) {
        if let Some(&Some((first, Chunk::Arrow(array)))) = self.0.get(column) {
            let (start, mut at) = (self.1.start - first, rows.start);
            array.fields(
                start + rows.start..start + rows.end,
                #[inline(always)]
                |field| {
                    each(at, field);
                    at += 1;
                },
            );
        } else {
            for at in rows {
                each(at, self.row(at).field(column));
            }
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
