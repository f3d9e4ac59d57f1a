//! Checking rows that each hold only part of a sample.

use crate::read::filter::{CachedFilter, Filter};
use crate::read::labels::Part;
use crate::read::recipe::{Joining, Recipe, Role};
use crate::read::records::batch::Batch;
use crate::read::records::notices::{Notice, NoticeSet};
use crate::read::records::reason::{Checked, Reason, fault};
use crate::read::records::results::Amount;
use crate::read::records::rows::RowChecker;
use crate::read::rows::visit::{LineFault, Row, Visitor};
use crate::read::value::text::{folded_hash, is_missing, without_zero_decimals};

/// What one row says of its sample. A number that it does not give is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Fragment {
    pub line: u32,
    pub noted: NoticeSet,
    /// The hash of the fish's ID, or 0.
    pub fish: u64,
    pub inches: f64,
    pub result: Amount,
    pub moisture: f64,
    pub count: f32,
    pub weight: f64,
    pub nondetect: bool,
    /// Whether the result counts only if its sample has no other.
    pub is_spare: bool,
    /// Whether it is a row for a length, and for a result, whether or not it has one.
    pub is_for: [bool; 2],
}

/// The fragments of a piece.
#[derive(Default)]
pub struct Fragments {
    pub list: Vec<Fragment>,
    /// The labels of each fragment, in the recipe's order.
    pub parts: Vec<Option<Part>>,
    /// Their keys, run together. An empty one belongs to a row that is a sample by itself.
    pub keys: String,
    /// Where each key ends, and the hash that its spellings share.
    pub key_ends: Vec<(usize, u64)>,
}

/// Checks the rows of one piece into fragments.
pub struct FragmentChecker<'a> {
    checker: RowChecker<'a>,
    joining: &'a Joining,
    /// Whether the table has the length, the result and the moisture.
    has: [bool; 3],
    /// Which rows have each of those, if not all do.
    rows: [Option<CachedFilter<'a>>; 3],
    spare_results: Option<CachedFilter<'a>>,
    fragments: &'a mut Fragments,
}

/// A missing value is no fault in a fragment, since another row may have it.
fn optional<T>(checked: Checked<T>) -> Checked<Option<T>> {
    match checked {
        Err(fault) if fault.reason.is_lacking() => Ok(None),
        checked => checked.map(Some),
    }
}

impl<'a> FragmentChecker<'a> {
    pub fn new(recipe: &'a Recipe, batch: &'a mut Batch, fragments: &'a mut Fragments) -> Self {
        fragments.list.clear();
        fragments.parts.clear();
        fragments.keys.clear();
        fragments.key_ends.clear();
        let joining = recipe.joining.as_ref().expect("only joined tables have fragments");
        let has = [!recipe.length.is_empty(), recipe.result.is_some(), recipe.moisture.column.is_some()];
        let rows = joining.rows.each_ref().map(|rows| rows.as_ref().map(Filter::cached));
        let spare_results = joining.spare_results.as_ref().map(Filter::cached);
        Self { checker: RowChecker::new(recipe, batch), joining, has, rows, spare_results, fragments }
    }

    fn push_key(&mut self, row: &impl Row) -> Checked<()> {
        let columns = &self.joining.key;
        let keys = &mut self.fragments.keys;
        let start = keys.len();
        let mut is_blank = true;
        for (index, &column) in columns.iter().enumerate() {
            let text = row.field(column).text();
            keys.extend((index > 0).then_some('|'));
            if !is_missing(&text) {
                *keys += without_zero_decimals(&text);
                is_blank = false;
            }
        }
        if is_blank {
            keys.truncate(start);
            // A row that can be a whole sample needs no key.
            if !(self.has[1] && self.rows[0].is_none() && (self.has[0] || !self.joining.needs_lengths)) {
                return fault(columns[0], Reason::Missing(Role::Sample));
            }
        }
        self.fragments.key_ends.push((keys.len(), folded_hash(&keys[start..])));
        Ok(())
    }

    fn fragment(
        &mut self,
        line: u32,
        row: &impl Row,
        has_length: bool,
        has_result: bool,
        has_moisture: bool,
    ) -> Checked<Fragment> {
        let recipe = self.checker.recipe;
        let checker = &mut self.checker;
        checker.admit(row)?;
        // A length in a long table is of the whole fish, whatever its row calls the tissue.
        let has_cut = has_result || has_moisture || recipe.result.is_none();
        for (slot, label) in recipe.labels.iter().enumerate() {
            let part =
                if label.role != Role::Cut || has_cut { optional(checker.part(slot, row))? } else { None };
            self.fragments.parts.push(part);
        }
        let cells = &mut checker.cells;
        let inches = if has_length { optional(cells.inches(row))? } else { None };
        let result = match recipe.result.as_ref().filter(|_| has_result) {
            Some(measure) => optional(cells.result(row, measure))?,
            None => None,
        };
        let (result, nondetect) = result.unwrap_or((Amount { ppm: f64::NAN, basis: None }, false));
        cells.note_extremes(inches.unwrap_or(0.0), result.ppm);
        let fish = self.joining.fish.map(|column| row.field(column).text()).filter(|id| !is_missing(id));
        let weight = recipe.weight.map(|_| optional(cells.weight(row))).transpose()?.flatten();
        let fragment = Fragment {
            line,
            noted: cells.noted,
            fish: fish.map_or(0, |id| folded_hash(without_zero_decimals(&id)) | 1),
            inches: inches.unwrap_or(f64::NAN),
            result,
            moisture: if has_moisture { cells.moisture(row)?.unwrap_or(f64::NAN) } else { f64::NAN },
            count: cells.count(row)?.map_or(f32::NAN, |count| count as f32),
            weight: weight.unwrap_or(f64::NAN),
            nondetect,
            is_spare: self.spare_results.as_mut().is_some_and(|rows| rows.selects(row)),
            is_for: [has_length, has_result],
        };
        self.push_key(row)?;
        Ok(fragment)
    }

    /// Whether a row holds the length, the result and the moisture. It is `None` if the row is passed over.
    #[inline(always)]
    fn selection(&mut self, row: &impl Row) -> Option<[bool; 3]> {
        let has = self.has;
        let mut holds =
            [0, 1, 2].map(|at| has[at] && self.rows[at].as_mut().is_none_or(|rows| rows.selects(row)));
        // Beside other analytes' results, the columns of length and moisture only repeat what ours say.
        for at in [0, 2] {
            holds[at] &= holds[1] || !has[1] || self.rows[at].is_some();
        }
        let holds_nothing = holds == [false; 3] && has != holds;
        (!holds_nothing && self.checker.filter.selects(row)).then_some(holds)
    }
}

impl Visitor for FragmentChecker<'_> {
    #[inline]
    fn row(&mut self, line: u32, row: &impl Row) {
        let Some(holds) = self.selection(row) else {
            return self.checker.batch.notices.add(Notice::NotSelected, line);
        };
        let parts = self.fragments.parts.len();
        let [has_length, has_result, has_moisture] = holds;
        match self.fragment(line, row, has_length, has_result, has_moisture) {
            Ok(fragment) => {
                self.fragments.list.push(fragment);
                if !fragment.result.ppm.is_nan() || !self.has[1] {
                    self.checker.watch(line, row);
                }
            }
            Err(fault) => {
                self.fragments.parts.truncate(parts);
                self.checker.exclude(line, row, *fault);
            }
        }
    }

    fn excluded_row(&mut self, line: u32, row: &impl Row, correction: usize) {
        match self.selection(row) {
            Some(_) => self.checker.exclude_by_correction(line, row, correction),
            None => self.checker.batch.notices.add(Notice::NotSelected, line),
        }
    }

    fn line_fault(&mut self, line: u32, text: &[u8], fault: LineFault) {
        self.checker.exclude_line(line, text, fault);
    }

    fn quoted_lines(&mut self, line: u32) {
        self.checker.batch.notices.add(Notice::QuotedLines, line);
    }

    fn required(&self) -> &[usize] {
        &self.checker.recipe.required
    }
}
