//! Rows, blocks of rows, and what goes through them.

use std::ops::Range;

use crate::read::value::field::Field;
use crate::read::value::number::{self, Marks, Number};

/// A table may have as many columns as a spreadsheet has.
pub const MOST_COLUMNS: usize = 16_384;
/// This many rows, and what is made of them, fit the fastest cache.
pub const BLOCK_ROWS: usize = 256;

pub trait Row {
    /// The field in a column, which is blank beyond the row's end.
    fn field(&self, column: usize) -> Field<'_>;

    /// One more than the last column that may hold something.
    fn width(&self) -> usize;

    fn is_blank(&self) -> bool {
        (0..self.width()).all(|column| self.field(column).is_blank())
    }

    fn texts(&self) -> Vec<String> {
        (0..self.width()).map(|column| self.field(column).text().into_owned()).collect()
    }
}

/// How a line fails to have the table's columns.
#[derive(Clone, Copy)]
pub enum LineFault {
    /// The number of fields that it has, and the number that it should have.
    Fields(usize, usize),
    /// The text ends within this column.
    CutOff(usize),
    /// A fixed-width line lacks this column, and has so many characters.
    Short(usize, usize),
}

/// Takes the rows of a piece. Lines are counted from the piece's offset.
pub trait Visitor: Sized {
    fn row(&mut self, line: u32, row: &impl Row);

    #[inline(always)]
    fn block(&mut self, block: &impl Block) {
        (0..block.lines().len()).for_each(|index| block.visit(index, self));
    }

    /// Takes a row that the correction with this number leaves out.
    fn excluded_row(&mut self, _line: u32, _row: &impl Row, _correction: usize) {}

    /// Takes a line that does not have the table's columns.
    fn line_fault(&mut self, _line: u32, _text: &[u8], _fault: LineFault) {}

    /// Takes the line of a quoted field that spans what look like other records.
    fn quoted_lines(&mut self, _line: u32) {}

    /// The columns without which a fixed-width line is cut off.
    fn required(&self) -> &[usize] {
        &[]
    }

    /// Reads any leading lines that need no splitting, and returns their bytes and their number.
    fn take_lines(&mut self, _text: &[u8], _lines_before: u32) -> (usize, u32) {
        (0, 0)
    }
}

/// A visitor, and perhaps an observer that sees the same rows.
pub struct Observed<V, O> {
    pub visitor: V,
    pub observer: Option<O>,
}

impl<V: Visitor, O: Visitor> Visitor for Observed<V, O> {
    #[inline(always)]
    fn row(&mut self, line: u32, row: &impl Row) {
        self.visitor.row(line, row);
        self.observer.iter_mut().for_each(|observer| observer.row(line, row));
    }

    #[inline(always)]
    fn block(&mut self, block: &impl Block) {
        self.visitor.block(block);
        self.observer.iter_mut().for_each(|observer| observer.block(block));
    }

    fn excluded_row(&mut self, line: u32, row: &impl Row, correction: usize) {
        self.visitor.excluded_row(line, row, correction);
    }

    fn line_fault(&mut self, line: u32, text: &[u8], fault: LineFault) {
        self.visitor.line_fault(line, text, fault);
    }

    fn quoted_lines(&mut self, line: u32) {
        self.visitor.quoted_lines(line);
    }

    fn required(&self) -> &[usize] {
        self.visitor.required()
    }

    #[inline(always)]
    fn take_lines(&mut self, text: &[u8], lines_before: u32) -> (usize, u32) {
        if self.observer.is_none() { self.visitor.take_lines(text, lines_before) } else { (0, 0) }
    }
}

/// Rows on consecutive lines, which can be gone through one column at a time.
pub trait Block {
    /// The block's lines, of which there are at most [`BLOCK_ROWS`].
    fn lines(&self) -> Range<u32>;

    fn row(&self, index: usize) -> impl Row;

    /// Hands a row to the visitor, unless it is a blank line of a text.
    fn visit(&self, index: usize, visitor: &mut impl Visitor);

    /// Sets `out`, which is as long as the block, to the fields of a column.
    fn fields<'a>(&'a self, column: usize, out: &mut [Field<'a>]);

    /// Sets `is_new` for each row but the first whose field is not that of the row before, and perhaps for others.
    fn mark_changes(&self, column: usize, is_new: &mut [bool]);

    /// Sets `out` to [`as_double`] of each field.
    fn numbers(&self, column: usize, marks: Marks, out: &mut [f64]);
}

/// A field's number. It is zero if the value is missing, and NaN for any other text.
#[inline(always)]
pub fn as_double(field: Field<'_>, marks: Marks) -> f64 {
    match number::parse(field, marks) {
        Number::Value(value) => value,
        Number::Missing => 0.0,
        _ => f64::NAN,
    }
}

#[inline(always)]
pub fn mark_changes<T>(values: &[T], is_new: &mut [bool], differ: impl Fn(&T, &T) -> bool) {
    for ((is_new, value), before) in is_new[1..].iter_mut().zip(&values[1..]).zip(values) {
        *is_new |= differ(value, before);
    }
}

impl Row for &dyn Row {
    fn field(&self, column: usize) -> Field<'_> {
        (**self).field(column)
    }

    fn width(&self) -> usize {
        (**self).width()
    }
}
