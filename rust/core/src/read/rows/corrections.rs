//! Corrections to a table's cells. They are made as the rows are visited, so the input is never changed.
//!
//! The caller has already worked out which texts meet each condition, and that no two corrections set one
//! cell differently. Every condition is tested on the cells as the input has them.

use foldhash::{HashMap, HashSet};
use serde::Deserialize;

use super::visit::{LineFault, Row, Visitor};
use crate::read::value::field::Field;
use crate::read::value::number::plain_decimal;

/// What is done to the rows that meet some conditions.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    /// Each condition is a column and the texts that it may hold. The one that fewest rows meet is first.
    pub conditions: Vec<(usize, HashSet<String>)>,
    /// What is done.
    pub action: Action,
}

/// What a correction does to a row.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// Puts a text into a column.
    Set(usize, String),
    /// Leaves the row out. The caller knows the correction by this number.
    Exclude(usize),
}

/// The corrections of one table. A row is tested only against those whose first condition it meets.
#[derive(Debug)]
pub struct Corrections {
    list: Vec<Correction>,
    /// For each column of a first condition, the places in `list` of the corrections that each text starts.
    candidates: HashMap<usize, HashMap<String, Vec<usize>>>,
}

impl Corrections {
    /// Indexes the corrections. One that has no condition applies to no row.
    pub fn new(list: Vec<Correction>) -> Self {
        let mut candidates: HashMap<usize, HashMap<String, Vec<usize>>> = HashMap::default();
        for (place, correction) in list.iter().enumerate() {
            let Some((column, texts)) = correction.conditions.first() else { continue };
            for text in texts {
                candidates.entry(*column).or_default().entry(text.clone()).or_default().push(place);
            }
        }
        Self { list, candidates }
    }

    fn matching<'a>(&'a self, row: &impl Row) -> impl Iterator<Item = &'a Correction> {
        let meets = |(column, texts): &(usize, HashSet<String>)| texts.contains(&*row.field(*column).text());
        self.candidates
            .iter()
            .filter_map(|(column, by_text)| by_text.get(&*row.field(*column).text()))
            .flatten()
            .map(|&place| &self.list[place])
            .filter(move |correction| correction.conditions[1..].iter().all(meets))
    }
}

/// A text as a cell. A plain number is given as a number, so that its point is right in a file of commas too.
fn field_of(text: &str) -> Field<'_> {
    let number = plain_decimal(text.as_bytes()).map(Field::Number);
    number.filter(|number| number.text() == text).unwrap_or(Field::Text(text.as_bytes()))
}

/// A row with new values in some columns.
struct CorrectedRow<'a> {
    original: &'a dyn Row,
    changes: &'a [(usize, Field<'a>)],
}

impl Row for CorrectedRow<'_> {
    fn field(&self, column: usize) -> Field<'_> {
        let change = self.changes.iter().find(|(changed, _)| *changed == column);
        change.map_or_else(|| self.original.field(column), |(_, field)| *field)
    }

    fn width(&self) -> usize {
        self.changes.iter().map(|(column, _)| column + 1).fold(self.original.width(), usize::max)
    }
}

/// Any visitor, behind a pointer. The splitters are thereby compiled once for corrections, and not again for
/// each kind of visitor.
pub(super) trait AnyVisitor {
    fn take_row(&mut self, line: u32, row: &dyn Row, excluded_by: Option<usize>);
    fn take_line_fault(&mut self, line: u32, text: &[u8], fault: LineFault);
    fn take_quoted_lines(&mut self, line: u32);
    fn required_columns(&self) -> &[usize];
}

impl<V: Visitor> AnyVisitor for V {
    fn take_row(&mut self, line: u32, row: &dyn Row, excluded_by: Option<usize>) {
        match excluded_by {
            Some(correction) => self.excluded_row(line, &row, correction),
            None => self.row(line, &row),
        }
    }

    fn take_line_fault(&mut self, line: u32, text: &[u8], fault: LineFault) {
        self.line_fault(line, text, fault);
    }

    fn take_quoted_lines(&mut self, line: u32) {
        self.quoted_lines(line);
    }

    fn required_columns(&self) -> &[usize] {
        self.required()
    }
}

/// Corrects each row, and hands it on to another visitor.
pub(super) struct Corrector<'a> {
    corrections: &'a Corrections,
    visitor: &'a mut dyn AnyVisitor,
    changes: Vec<(usize, Field<'a>)>,
}

impl<'a> Corrector<'a> {
    pub fn new(corrections: &'a Corrections, visitor: &'a mut dyn AnyVisitor) -> Self {
        Self { corrections, visitor, changes: Vec::new() }
    }
}

impl Visitor for Corrector<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        self.changes.clear();
        let mut excluded_by: Option<usize> = None;
        for correction in self.corrections.matching(row) {
            match &correction.action {
                Action::Set(column, text) => self.changes.push((*column, field_of(text))),
                // Of several reasons to leave a row out, the one that stands first in the user's table is given.
                Action::Exclude(number) => excluded_by = excluded_by.into_iter().chain([*number]).min(),
            }
        }
        self.visitor.take_row(line, &CorrectedRow { original: row, changes: &self.changes }, excluded_by);
    }

    fn line_fault(&mut self, line: u32, text: &[u8], fault: LineFault) {
        self.visitor.take_line_fault(line, text, fault);
    }

    fn quoted_lines(&mut self, line: u32) {
        self.visitor.take_quoted_lines(line);
    }

    fn required(&self) -> &[usize] {
        self.visitor.required_columns()
    }
}
