//! One column's numbers, without a copy of its cells.

use crate::read::rows::table::{Piece, Table};
use crate::read::rows::visit::{Row, Visitor};
use crate::read::value::field::Field;
use crate::read::value::number::{number_in, plain_decimal};
use crate::{Monitor, Result};

/// A field's number, whatever is typed around it, or NaN.
pub(super) fn number_of(field: Field<'_>) -> f64 {
    match field {
        Field::Number(value) => value,
        Field::Text(bytes) => plain_decimal(bytes).or_else(|| number_in(&field.text())).unwrap_or(f64::NAN),
    }
}

/// Notes each row's line, and its number in a column.
struct Collector<'a> {
    numbers: &'a mut Vec<(u32, f64)>,
    column: usize,
}

impl Visitor for Collector<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        self.numbers.push((line, number_of(row.field(self.column))));
    }
}

/// Returns a column's number on each of the `lines`, which may be in any order.
pub fn numbers_at(table: &Table, column: usize, lines: &[i64], monitor: &Monitor) -> Result<Vec<f64>> {
    let mut order: Vec<u32> = (0..lines.len() as u32).collect();
    order.sort_by_key(|&at| lines[at as usize]);
    let mut wanted = order.iter().map(|&at| at as usize).peekable();
    let mut numbers = vec![f64::NAN; lines.len()];
    let process = |piece: &Piece, piece_numbers: &mut Vec<_>| {
        piece_numbers.clear();
        table.visit(piece, &mut Collector { numbers: piece_numbers, column })
    };
    table.scan(monitor, process, |_: &Piece, piece_numbers, offset| {
        for &(line, number) in &*piece_numbers {
            let line = offset as i64 + i64::from(line);
            while let Some(at) = wanted.next_if(|&at| lines[at] <= line) {
                if lines[at] == line {
                    numbers[at] = number;
                }
            }
        }
        Ok(())
    })?;
    Ok(numbers)
}
