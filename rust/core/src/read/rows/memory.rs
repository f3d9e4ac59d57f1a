//! Columns that are already in memory.

use super::grid::{Grid, Values};
use super::{Body, Field, HEAD_ROWS, Row, Table};

/// The values of one column.
#[derive(Clone, Debug, Default)]
pub enum Column {
    /// Not a column of values, and not needed.
    #[default]
    Unused,
    /// NaN is a blank.
    Numbers(Vec<f64>),
    /// Numbers and texts.
    Mixed(Values),
    /// For each row, the place of its value. A place beyond the values is a blank.
    Coded(Vec<u32>, Values),
}

impl Column {
    /// Each number is the shortest decimal that gives it, which is what a file would hold.
    pub fn of_singles(values: &[f32]) -> Self {
        let mut buffer = ryu::Buffer::new();
        Self::Numbers(
            values
                .iter()
                .map(|&value| fast_float2::parse(buffer.format(value)).unwrap_or(f64::NAN))
                .collect(),
        )
    }
}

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

struct ColumnsRow<'a>(&'a [Column], usize);

impl Row for ColumnsRow<'_> {
    fn field(&self, column: usize) -> Field<'_> {
        match self.0.get(column) {
            Some(Column::Numbers(values)) => {
                values.get(self.1).map_or(Field::BLANK, |v| Field::of_number(*v))
            }
            Some(Column::Mixed(values)) => values.get(self.1),
            Some(Column::Coded(codes, values)) => {
                values.get(codes.get(self.1).map_or(usize::MAX, |&code| code as usize))
            }
            Some(Column::Unused) | None => Field::BLANK,
        }
    }

    fn width(&self) -> usize {
        self.0.len()
    }
}

impl Columns {
    #[inline]
    pub(super) fn row(&self, index: usize) -> impl Row {
        ColumnsRow(&self.columns, index)
    }
}

pub(super) fn table<'a>(name: &str, columns: &'a Columns) -> Table<'a> {
    let mut head = Grid::default();
    for index in 0..columns.rows.min(HEAD_ROWS) {
        head.push_row(index as u64 + 1, &columns.row(index));
    }
    Table::new(name, "columns in memory".into(), columns.names.clone(), head, Body::Memory(columns, 0))
}
