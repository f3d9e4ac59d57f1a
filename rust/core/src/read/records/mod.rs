//! Turning a row into a checked record, or into the reason why it is none.

mod aligned;
pub mod batch;
pub mod cells;
mod columns;
pub mod exclusions;
mod labels;
pub mod notices;
mod origins;
pub mod pairs;
pub mod reason;
mod repeats;
pub mod results;
pub mod rows;
mod scaling;
mod staged;

use super::recipe::Recipe;
use super::rows::visit::{Block, LineFault, Row, Visitor};
use batch::Batch;
use columns::Columnwise;
use notices::Notice;
use rows::RowChecker;

/// Checks the rows of one piece into a batch, by a shortcut where there is one.
pub struct Checker<'a> {
    rows: RowChecker<'a>,
    columnwise: Option<Box<Columnwise<'a>>>,
}

impl<'a> Checker<'a> {
    pub fn new(recipe: &'a Recipe, batch: &'a mut Batch) -> Self {
        Self { rows: RowChecker::new(recipe, batch), columnwise: None }
    }
}

impl Visitor for Checker<'_> {
    #[inline(always)]
    fn row(&mut self, line: u32, row: &impl Row) {
        self.rows.row(line, row);
    }

    fn block(&mut self, block: &impl Block) {
        if self.columnwise.is_none() {
            self.columnwise = Columnwise::of(self.rows.recipe);
        }
        match &mut self.columnwise {
            Some(columnwise) => columnwise.check(&mut self.rows, block),
            None => self.rows.block(block),
        }
    }

    fn excluded_row(&mut self, line: u32, row: &impl Row, correction: usize) {
        match self.rows.filter.selects(row) {
            true => self.rows.exclude_by_correction(line, row, correction),
            false => self.rows.batch.notices.add(Notice::NotSelected, line),
        }
    }

    fn line_fault(&mut self, line: u32, text: &[u8], fault: LineFault) {
        self.rows.exclude_line(line, text, fault);
    }

    fn quoted_lines(&mut self, line: u32) {
        self.rows.batch.notices.add(Notice::QuotedLines, line);
    }

    fn required(&self) -> &[usize] {
        &self.rows.recipe.required
    }

    #[inline(always)]
    fn take_lines(&mut self, text: &[u8], lines_before: u32) -> (usize, u32) {
        let RowChecker { recipe, batch, .. } = &mut self.rows;
        match recipe.may_be_aligned && !recipe.avoids_shortcuts {
            true => aligned::read(text, lines_before, recipe.record_id.is_some(), batch),
            false => (0, 0),
        }
    }
}
