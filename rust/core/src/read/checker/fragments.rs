//! Checking rows that each hold only part of a sample.

use super::results::Amount;
use super::{Checked, Checker, Fault, missing};
use crate::read::label_key;
use crate::read::labels::{Part, hash_of};
use crate::read::notices::{Noted, Notice};
use crate::read::options::Role;
use crate::read::plan::{Plan, QUANTITIES, Sieve};
use crate::read::rows::{Row, Visitor};
use crate::read::summing::batch::Batch;
use crate::read::value::text::{is_missing, without_zero_decimals};
use crate::read::value::unit::Basis;

/// What one row says of its sample. A number that it does not give is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Fragment {
    pub line: u32,
    pub noted: Noted,
    /// The hash of the fish's ID, or 0.
    pub fish: u64,
    pub inches: f64,
    pub ppm: f64,
    pub moisture: f64,
    pub count: f32,
    pub weight: f64,
    pub nondetect: bool,
    pub basis: Option<Basis>,
    /// Whether it is a row for a length, and for a result, whether or not it has one.
    pub is_for: [bool; 2],
}

/// The fragments of a piece.
#[derive(Default)]
pub struct Fragments {
    pub list: Vec<Fragment>,
    /// The labels of each, by the plan's slots.
    pub parts: Vec<Option<Part>>,
    /// Their keys, run together. An empty one belongs to a row that is a sample by itself.
    pub keys: String,
    /// Where each key ends, and the hash that its spellings share.
    pub key_ends: Vec<(usize, u64)>,
}

pub struct FragmentChecker<'a> {
    checker: Checker<'a>,
    selections: [Sieve<'a>; 3],
    fragments: &'a mut Fragments,
    /// Whether a row can be a whole sample, and so needs no key.
    has_whole_rows: bool,
}

/// A missing value is no fault in a fragment, since another row may have it.
fn optional<T>(checked: Checked<T>) -> Checked<Option<T>> {
    match checked {
        Err(fault)
            if !fault.is_invalid
                && (fault.reason.starts_with("missing") && !fault.reason.contains("unit")) =>
        {
            Ok(None)
        }
        checked => checked.map(Some),
    }
}

impl<'a> FragmentChecker<'a> {
    pub fn new(plan: &'a Plan, batch: &'a mut Batch, fragments: &'a mut Fragments) -> Self {
        fragments.list.clear();
        fragments.parts.clear();
        fragments.keys.clear();
        fragments.key_ends.clear();
        let has_whole_rows = plan.length.is_some()
            && plan.concentration.is_some()
            && plan.options.selection(Role::Length).is_none();
        Self {
            checker: Checker::new(plan, batch),
            selections: plan.selections.each_ref().map(|filter| filter.sieve()),
            fragments,
            has_whole_rows,
        }
    }

    fn push_key(&mut self, row: &impl Row) -> Checked<()> {
        let (columns, keys) = (self.checker.plan.roles.all(Role::Sample), &mut self.fragments.keys);
        let (start, mut is_blank) = (keys.len(), true);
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
            if !self.has_whole_rows {
                return missing(columns[0], "sample");
            }
        }
        let (key, mut lower) = (&keys[start..], [0; 64]);
        let hash = match lower.get_mut(..key.len()).filter(|_| key.is_ascii()) {
            Some(lower) => {
                lower.copy_from_slice(key.as_bytes());
                lower.make_ascii_lowercase();
                hash_of(lower)
            }
            None => hash_of(label_key(key).as_bytes()),
        };
        self.fragments.key_ends.push((keys.len(), hash));
        Ok(())
    }

    fn fragment(
        &mut self,
        row: &impl Row,
        [has_length, has_result, has_moisture]: [bool; 3],
    ) -> Checked<Fragment> {
        let (plan, checker) = (self.checker.plan, &mut self.checker);
        checker.admit(row)?;
        // In a long table a length is of the whole fish, whatever its row calls the tissue.
        let has_cut = has_result || has_moisture || plan.concentration.is_none();
        for (slot, &(role, _)) in plan.labels.iter().enumerate() {
            let part = if role != Role::Cut || has_cut { optional(checker.part(slot, row))? } else { None };
            self.fragments.parts.push(part);
        }
        let inches = if has_length { optional(checker.inches(row))? } else { None };
        let result = match plan.concentration.filter(|_| has_result) {
            Some(measure) => optional(checker.result(row, measure))?,
            None => None,
        };
        let (Amount { ppm, basis }, nondetect) =
            result.unwrap_or((Amount { ppm: f64::NAN, basis: None }, false));
        checker.note_extremes(inches.unwrap_or(0.0), ppm);
        let fish =
            plan.roles.get(Role::Fish).map(|column| row.field(column).text()).filter(|id| !is_missing(id));
        let weight =
            plan.roles.get(Role::Weight).map(|_| optional(checker.weight(row))).transpose()?.flatten();
        let fragment = Fragment {
            line: checker.line,
            noted: checker.noted,
            fish: fish.map_or(0, |id| hash_of(label_key(&id).as_bytes()) | 1),
            inches: inches.unwrap_or(f64::NAN),
            ppm,
            moisture: if has_moisture { checker.moisture(row)?.unwrap_or(f64::NAN) } else { f64::NAN },
            count: checker.count(row)?.map_or(f32::NAN, |count| count as f32),
            weight: weight.unwrap_or(f64::NAN),
            nondetect,
            basis,
            is_for: [has_length, has_result],
        };
        self.push_key(row)?;
        Ok(fragment)
    }
}

impl Visitor for FragmentChecker<'_> {
    #[inline]
    fn row(&mut self, line: u32, row: &impl Row) {
        let plan = self.checker.plan;
        let has_role = QUANTITIES.map(|role| plan.roles.get(role).is_some());
        let mut holds = [0, 1, 2].map(|index| has_role[index] && self.selections[index].selects(row));
        // Beside other analytes' results, the columns of length and moisture only repeat what ours say.
        for index in [0, 2] {
            holds[index] &= holds[1] || !has_role[1] || plan.options.selection(QUANTITIES[index]).is_some();
        }
        if (holds == [false; 3] && has_role != holds) || !self.checker.sieve.selects(row) {
            return self.checker.batch.notices.add(Notice::NotSelected, line);
        }
        (self.checker.line, self.checker.noted) = (line, Noted::default());
        let parts = self.fragments.parts.len();
        match self.fragment(row, holds).map_err(|fault| -> Fault { *fault }) {
            Ok(fragment) => {
                self.fragments.list.push(fragment);
                if !fragment.ppm.is_nan() || !has_role[1] {
                    self.checker.watch(row);
                }
            }
            Err(fault) => {
                self.fragments.parts.truncate(parts);
                self.checker.exclude(row, fault);
            }
        }
    }

    fn misfit(&mut self, line: u32, text: &[u8], column: Option<usize>, reason: String) {
        self.checker.misfit(line, text, column, reason);
    }

    fn quoted_lines(&mut self, line: u32) {
        self.checker.quoted_lines(line);
    }
}
