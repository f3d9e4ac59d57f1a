//! Whole columns as codes and their different texts, so that the caller can test a condition once for each text.

use foldhash::HashMap;

use super::survey::Excerpter;
use crate::read::rows::grid::Grid;
use crate::read::rows::table::{Piece, Table};
use crate::read::value::date::{self, DateOrder};
use crate::read::value::number::{self, DecimalMark, Marks, Number};
use crate::read::value::typed::WordedNumber;
use crate::{Error, Monitor, Result};

/// The cells of one column.
#[derive(Default)]
pub struct CodedColumn {
    /// The place of each row's text in `texts`.
    pub codes: Vec<u32>,
    /// The different texts, as they are spelled but for outer spaces.
    pub texts: Vec<String>,
}

/// Returns the line of every row, and the cells of some columns.
pub fn coded_columns(
    table: &Table,
    columns: &[usize],
    monitor: &Monitor,
) -> Result<(Vec<i64>, Vec<CodedColumn>)> {
    let mut lines = Vec::new();
    let mut coded: Vec<CodedColumn> = columns.iter().map(|_| CodedColumn::default()).collect();
    let mut known: Vec<HashMap<String, u32>> = vec![HashMap::default(); columns.len()];
    let process = |piece: &Piece, excerpt: &mut Grid| {
        *excerpt = Grid::default();
        table.visit(piece, &mut Excerpter { grid: excerpt, columns })
    };
    let merge = |_: &Piece, excerpt: &mut Grid, offset: u64| {
        lines.extend(excerpt.rows().map(|row| (offset + row.line) as i64));
        for ((&column, cells), codes_of_texts) in columns.iter().zip(&mut coded).zip(&mut known) {
            for row in excerpt.rows() {
                let text = row.cell(column).text();
                let code = codes_of_texts.get(&*text).copied().unwrap_or_else(|| {
                    let new_code = cells.texts.len() as u32;
                    cells.texts.push(text.to_string());
                    codes_of_texts.insert(text.into_owned(), new_code);
                    new_code
                });
                cells.codes.push(code);
            }
        }
        Ok(())
    };
    match table.scan(monitor, process, merge) {
        // Reading will meet the same fault, and report it in its turn.
        Ok(()) | Err(Error::Data { .. }) => Ok((lines, coded)),
        Err(error) => Err(error),
    }
}

/// The one value that all the items have, if they agree.
fn unanimous<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}

/// Returns the number in each of a column's texts, whatever is typed around it, or NaN. Unless the decimal mark is
/// given, the texts themselves settle it if they can.
pub fn numbers_in(texts: &[String], given: Option<DecimalMark>) -> Vec<f64> {
    let proven = || unanimous(texts.iter().filter_map(|text| number::proven_mark(text)));
    let decimal = given.or_else(proven).unwrap_or(DecimalMark::Point);
    let marks = Marks { decimal: Some(decimal), is_given: given.is_some(), takes_both: true };
    let number_in = |text: &String| match number::parse_text(WordedNumber::of(text).number, marks) {
        Number::Value(value) => value,
        _ => f64::NAN,
    };
    texts.iter().map(number_in).collect()
}

/// Returns the year in each of a column's texts, or 0. Unless the place of a year of two digits is given, the texts
/// themselves settle it if they can. Also returns whether such a year comes first.
pub fn years_in(texts: &[String], given: Option<DateOrder>) -> (Vec<u32>, bool) {
    let years: Vec<date::Year> = texts.iter().map(|text| date::year(text)).collect();
    let proven_order = |year: &date::Year| match year {
        date::Year::Short(_, order) => Some(*order),
        _ => None,
    };
    let order = given.or_else(|| unanimous(years.iter().filter_map(proven_order)));
    let settled = years.iter().map(|year| year.settled(order).unwrap_or(0)).collect();
    (settled, order == Some(DateOrder::YearFirst))
}
