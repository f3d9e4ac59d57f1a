//! One column's numbers, without a copy of its cells.

use crate::read::rows::table::{Piece, Table};
use crate::read::rows::visit::{Row, Visitor};
use crate::read::value::field::Field;
use crate::read::value::number::{number_in, plain_decimal};
use crate::{Monitor, Result};

/// Whatever is typed around it, or NaN.
pub(super) fn number_of(field: Field<'_>) -> f64 {
    match field {
        Field::Number(value) => value,
        Field::Text(bytes) => plain_decimal(bytes).or_else(|| number_in(&field.text())).unwrap_or(f64::NAN),
    }
}

/// Notes each row's line, and its number in a column.
struct Collector<'a>(&'a mut Vec<(u32, f64)>, usize);

impl Visitor for Collector<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        self.0.push((line, number_of(row.field(self.1))));
    }
}

/// For each of the `lines`, which may be in any order.
pub fn numbers_at(table: &Table, column: usize, lines: &[i64], monitor: &Monitor) -> Result<Vec<f64>> {
    let mut order: Vec<u32> = (0..lines.len() as u32).collect();
    order.sort_by_key(|&at| lines[at as usize]);
    let (mut wanted, mut numbers) =
        (order.iter().map(|&at| at as usize).peekable(), vec![f64::NAN; lines.len()]);
    let process = |piece: &Piece, found: &mut Vec<_>| {
        found.clear();
        table.visit(piece, &mut Collector(found, column))
    };
    table.scan(monitor, process, |_: &Piece, found, offset| {
        for &(line, number) in &*found {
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
