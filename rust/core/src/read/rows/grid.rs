//! Rows held in memory: a sheet, or a sample of any table.

use super::visit::Row;
use crate::read::value::field::Field;

#[derive(Clone, Copy, Debug)]
enum Value {
    Number(f64),
    Text { start: usize, end: usize },
}

/// A list of numbers and texts.
#[derive(Clone, Debug, Default)]
pub struct Values {
    values: Vec<Value>,
    text: Vec<u8>,
}

impl Values {
    /// Appends a number. NaN is a blank.
    pub fn push_number(&mut self, value: f64) {
        self.values.push(Value::Number(value));
    }

    /// Appends a text.
    pub fn push_text(&mut self, text: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(text);
        self.values.push(Value::Text { start, end: self.text.len() });
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Field<'_> {
        match self.values.get(index) {
            Some(&Value::Number(value)) => Field::of_number(value),
            Some(&Value::Text { start, end }) => Field::Text(&self.text[start..end]),
            None => Field::BLANK,
        }
    }
}

/// The cells that hold something, row by row.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    values: Values,
    columns: Vec<u32>,
    /// Each row's line and the index of its first value.
    rows: Vec<(u64, usize)>,
}

#[derive(Clone, Copy)]
pub struct GridRow<'a> {
    pub line: u64,
    values: &'a Values,
    first: usize,
    columns: &'a [u32],
}

impl Grid {
    /// Adds a cell, and returns false if it does not come after the others in reading order.
    pub fn push(&mut self, line: u64, column: u32, field: Field<'_>) -> bool {
        if field.is_blank() {
            return true;
        }
        let last = self.rows.last().map(|row| row.0).zip(self.columns.last().copied());
        if last.is_some_and(|last| last >= (line, column)) {
            return false;
        }
        if last.is_none_or(|last| last.0 != line) {
            self.rows.push((line, self.columns.len()));
        }
        self.push_cell(column, field);
        true
    }

    fn push_cell(&mut self, column: u32, field: Field<'_>) {
        self.columns.push(column);
        match field {
            Field::Number(value) => self.values.push_number(value),
            Field::Text(text) => self.values.push_text(text),
        }
    }

    /// Adds a row, even a blank one.
    pub fn push_row(&mut self, line: u64, row: &impl Row) {
        self.rows.push((line, self.columns.len()));
        let cells = (0..row.width()).map(|column| (column as u32, row.field(column)));
        cells
            .filter(|(_, field)| !field.is_blank())
            .for_each(|(column, field)| self.push_cell(column, field));
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Roughly how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.values.text.len() + self.columns.len() * (size_of::<Value>() + size_of::<u32>())
    }

    pub fn row(&self, index: usize) -> GridRow<'_> {
        let (line, first) = self.rows[index];
        let end = self.rows.get(index + 1).map_or(self.columns.len(), |next| next.1);
        GridRow { line, values: &self.values, first, columns: &self.columns[first..end] }
    }

    pub fn at_line(&self, line: u64) -> Option<GridRow<'_>> {
        self.rows.binary_search_by_key(&line, |row| row.0).ok().map(|index| self.row(index))
    }

    pub fn rows(&self) -> impl Iterator<Item = GridRow<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }
}

impl<'a> GridRow<'a> {
    /// The cells that hold something, with their columns.
    pub fn cells(&self) -> impl Iterator<Item = (u32, Field<'_>)> {
        self.columns.iter().zip(self.first..).map(|(&column, index)| (column, self.values.get(index)))
    }

    pub fn cell(self, column: usize) -> Field<'a> {
        // A cell's place is its column if the row has no gaps.
        let is_in_place = self.columns.get(column) == Some(&(column as u32));
        let place = if is_in_place { Ok(column) } else { self.columns.binary_search(&(column as u32)) };
        place.map_or(Field::BLANK, |index| self.values.get(self.first + index))
    }
}

impl Row for GridRow<'_> {
    fn field(&self, column: usize) -> Field<'_> {
        self.cell(column)
    }

    fn width(&self) -> usize {
        self.columns.last().map_or(0, |&column| column as usize + 1)
    }
}
