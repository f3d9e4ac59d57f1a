//! Checking a block of rows one column at a time, in short loops.
//!
//! This takes only rows whose numbers are plain and well within range. Each other goes to the row checker, in its
//! turn, so that alone decides what is a fault.

use std::ops::Range;

use super::manner::{Manner, code_columns};
use super::stretches::Stretches;
use super::{Checker, EXTREME_INCHES, EXTREME_PPM, LARGEST, SMALLEST, weight_of_count};
use crate::read::labels::Part;
use crate::read::notices::Noted;
use crate::read::options::Role;
use crate::read::plan::{Measure, Plan};
use crate::read::rows::{BLOCK_ROWS, Block, Field, Row};
use crate::read::summing::staged::Staged;
use crate::read::value::memo::Memo;

pub(super) struct Columnwise {
    /// The length and the result.
    measures: [Measure; 2],
    /// Each column of codes, and the numbers of the combinations of it with those before.
    codes: Vec<(usize, Memo<u32>)>,
    /// By the number of the whole combination.
    manners: Vec<Manner>,
    staged: Staged,
    is_usual: [bool; BLOCK_ROWS],
    noted: [Noted; BLOCK_ROWS],
}

impl Columnwise {
    /// `None` if each row of the table needs the row checker.
    pub fn of(plan: &Plan) -> Option<Box<Self>> {
        let (measures, codes) = ([plan.length?, plan.concentration?], code_columns(plan));
        let (result, limit) = (measures[1].column, plan.limit.map(|limit| limit.column));
        let is_shared =
            limit == Some(result) || codes.iter().any(|&code| code == result || Some(code) == limit);
        let is_plain = plan.twins.is_empty() && plan.roles.all(Role::Length).len() < 2 && !is_shared;
        (is_plain && plan.options.fast_paths).then(|| {
            Box::new(Self {
                measures,
                codes: codes.into_iter().map(|column| (column, Memo::default())).collect(),
                manners: Vec::new(),
                staged: Staged::new(plan.labels.len()),
                is_usual: [false; BLOCK_ROWS],
                noted: [Noted::default(); BLOCK_ROWS],
            })
        })
    }

    pub fn check(&mut self, checker: &mut Checker<'_>, block: &impl Block) {
        let (rows, mut start) = (block.lines().len(), 0);
        let manners = self.manners(checker, block);
        self.measure(checker.plan, block, &manners[..rows]);
        (0..self.staged.parts.len()).for_each(|slot| self.label(checker, block, slot));
        let mut ids = [Field::BLANK; BLOCK_ROWS];
        block.fields(checker.id_column, &mut ids[..rows]);
        while start < rows {
            let end = start + self.is_usual[start..rows].iter().take_while(|is_usual| **is_usual).count();
            if start < end {
                self.add(checker, block, start..end, &ids);
            }
            if end < rows {
                block.visit(end, checker);
            }
            start = end + 1;
        }
    }

    /// The number of each row's manner.
    #[inline(never)]
    fn manners(&mut self, checker: &mut Checker<'_>, block: &impl Block) -> [u32; BLOCK_ROWS] {
        let (stretches, mut numbers) =
            (Stretches::of(block, self.codes.iter().map(|code| code.0)), [0; BLOCK_ROWS]);
        for (number, row) in numbers.iter_mut().zip(stretches.firsts().map(|first| block.row(first))) {
            *number = self
                .codes
                .iter_mut()
                .fold(0, |before, (column, known)| known.number(row.field(*column), before));
            if *number as usize == self.manners.len() {
                self.manners.push(checker.manner(&row, self.measures).unwrap_or_else(Manner::unusual));
            }
        }
        stretches.of_row.map(|stretch| numbers[usize::from(stretch)])
    }

    #[inline(never)]
    fn measure(&mut self, plan: &Plan, block: &impl Block, manners: &[u32]) {
        let (Staged { inches, ppm, weight, nondetect, .. }, rows) =
            (&mut self.staged, manners.len().min(BLOCK_ROWS));
        let mut limits = [0.0; BLOCK_ROWS];
        let (inches, ppm, weight, limits) =
            (&mut inches[..rows], &mut ppm[..rows], &mut weight[..rows], &mut limits[..rows]);
        numbers(plan, block, self.measures[0].column, inches);
        numbers(plan, block, self.measures[1].column, ppm);
        weights(plan, block, weight);
        if let Some(limit) = plan.limit {
            numbers(plan, block, limit.column, limits);
        }
        for (at, &manner) in manners[..rows].iter().enumerate() {
            let manner = &self.manners[manner as usize];
            let are_positive = (inches[at] >= SMALLEST) & (ppm[at] >= SMALLEST) & (weight[at] >= SMALLEST);
            inches[at] /= manner.per_inch;
            ppm[at] /= manner.per_ppm;
            let are_modest =
                (inches[at] <= EXTREME_INCHES) & (ppm[at] <= EXTREME_PPM) & (weight[at] <= LARGEST);
            self.is_usual[at] = are_positive & are_modest & (limits[at] * manner.limit_scale < ppm[at]);
            (nondetect[at], self.noted[at]) = (manner.nondetect, manner.noted);
        }
    }

    #[inline(never)]
    fn label(&mut self, checker: &mut Checker<'_>, block: &impl Block, slot: usize) {
        let (column, rows) = (checker.plan.labels[slot].1, block.lines().len());
        let (stretches, mut reader) =
            (Stretches::of(block, [column].into_iter()), checker.label_reader(slot));
        let mut found = [Part::default(); BLOCK_ROWS];
        for (stretch, first) in stretches.firsts().enumerate() {
            let own = || (first..rows).take_while(|&at| usize::from(stretches.of_row[at]) == stretch);
            match reader.part(block.row(first).field(column)) {
                Ok((part, noted)) => {
                    found[stretch] = part;
                    if !noted.is_empty() {
                        own().for_each(|at| self.noted[at].add_all(noted));
                    }
                }
                Err(_) => own().for_each(|at| self.is_usual[at] = false),
            }
        }
        for (part, stretch) in self.staged.parts[slot].iter_mut().zip(&stretches.of_row[..rows]) {
            *part = found[usize::from(*stretch)];
        }
    }

    #[inline(never)]
    fn add(&self, checker: &mut Checker<'_>, block: &impl Block, rows: Range<usize>, ids: &[Field<'_>]) {
        let line = |at: usize| block.lines().start + at as u32;
        checker.batch.notices.add_each(&self.noted[rows.clone()], line(rows.start));
        if !checker.watchers.is_empty() {
            for at in rows.clone() {
                checker.line = line(at);
                checker.watch(&block.row(at));
            }
        }
        self.staged.add_to(checker.batch, rows.clone());
        checker.batch.origins.push_all(line(rows.start), &ids[rows]);
    }
}

#[inline(never)]
fn numbers(plan: &Plan, block: &impl Block, column: usize, out: &mut [f64]) {
    block.numbers(column, plan.marks, out);
    if !plan.missing_code.is_nan() {
        out.iter_mut().filter(|value| **value == plan.missing_code).for_each(|value| *value = 0.0);
    }
}

fn weights(plan: &Plan, block: &impl Block, out: &mut [f64]) {
    match (plan.roles.get(Role::Weight), plan.roles.get(Role::Count)) {
        (Some(column), _) => numbers(plan, block, column, out),
        (None, Some(column)) => {
            numbers(plan, block, column, out);
            for count in out {
                *count = match *count {
                    0.0..2.0 => 1.0,
                    count @ 2.0..=LARGEST => weight_of_count(count),
                    _ => f64::NAN,
                };
            }
        }
        (None, None) => out.fill(1.0),
    }
}
