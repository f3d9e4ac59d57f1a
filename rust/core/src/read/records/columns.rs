//! Checking a block of rows one column at a time, in short loops.
//!
//! This takes only rows whose numbers are plain and well within range. Every other row goes to the row
//! checker in its turn, so the row checker alone decides what is a fault.

use std::ops::Range;

use super::cells::{EXTREME_INCHES, EXTREME_PPM, LARGEST, SMALLEST, weight_of_count};
use super::notices::NoticeSet;
use super::rows::RowChecker;
use super::scaling::{Scaling, code_columns};
use super::staged::Staged;
use crate::read::labels::Part;
use crate::read::recipe::{Measure, Recipe};
use crate::read::rows::stretches::Stretches;
use crate::read::rows::visit::{BLOCK_ROWS, Block, Row};
use crate::read::value::field::Field;
use crate::read::value::memo::Memo;

pub struct Columnwise<'a> {
    /// The columns of the length and of the result.
    measures: [&'a Measure; 2],
    /// Each column of codes, and the numbers of the combinations of it with those before.
    codes: Vec<(usize, Memo<u32>)>,
    /// The scaling of each combination of codes, by its number.
    scalings: Vec<Scaling>,
    staged: Staged,
    /// Whether each row of the block is plain enough for this checker.
    is_usual: [bool; BLOCK_ROWS],
    noted: [NoticeSet; BLOCK_ROWS],
}

impl<'a> Columnwise<'a> {
    /// Returns `None` if every row of the table needs the row checker.
    pub fn of(recipe: &'a Recipe) -> Option<Box<Self>> {
        let measures = [recipe.length.first()?, recipe.result.as_ref()?];
        let codes = code_columns(recipe);
        let result = measures[1].column;
        let limit = recipe.limit.as_ref().map(|limit| limit.column);
        let is_shared =
            limit == Some(result) || codes.iter().any(|&code| code == result || Some(code) == limit);
        let is_plain = recipe.copies.is_empty() && recipe.length.len() < 2 && !is_shared;
        (is_plain && !recipe.avoids_shortcuts).then(|| {
            Box::new(Self {
                measures,
                codes: codes.into_iter().map(|column| (column, Memo::default())).collect(),
                scalings: Vec::new(),
                staged: Staged::new(recipe.labels.len()),
                is_usual: [false; BLOCK_ROWS],
                noted: [NoticeSet::default(); BLOCK_ROWS],
            })
        })
    }

    pub fn check(&mut self, checker: &mut RowChecker<'_>, block: &impl Block) {
        let rows = block.lines().len();
        let mut start = 0;
        let scalings = self.scalings(checker, block);
        self.measure(checker.recipe, block, &scalings[..rows]);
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

    /// The number of each row's scaling.
    #[inline(never)]
    fn scalings(&mut self, checker: &mut RowChecker<'_>, block: &impl Block) -> [u32; BLOCK_ROWS] {
        let stretches = Stretches::of(block, self.codes.iter().map(|code| code.0));
        let mut numbers = [0; BLOCK_ROWS];
        for (number, row) in numbers.iter_mut().zip(stretches.firsts().map(|first| block.row(first))) {
            *number = self
                .codes
                .iter_mut()
                .fold(0, |before, (column, known)| known.number(row.field(*column), before));
            if *number as usize == self.scalings.len() {
                self.scalings.push(Scaling::of(checker, &row, self.measures));
            }
        }
        stretches.of_row.map(|stretch| numbers[usize::from(stretch)])
    }

    /// Reads and scales the numbers of a block, and finds which rows are usual.
    #[inline(never)]
    fn measure(&mut self, recipe: &Recipe, block: &impl Block, scalings: &[u32]) {
        let Staged { inches, ppm, weight, nondetect, .. } = &mut self.staged;
        let rows = scalings.len().min(BLOCK_ROWS);
        let mut limits = [0.0; BLOCK_ROWS];
        let inches = &mut inches[..rows];
        let ppm = &mut ppm[..rows];
        let weight = &mut weight[..rows];
        let limits = &mut limits[..rows];
        numbers(recipe, block, self.measures[0].column, inches);
        numbers(recipe, block, self.measures[1].column, ppm);
        weights(recipe, block, weight);
        if let Some(limit) = &recipe.limit {
            numbers(recipe, block, limit.column, limits);
        }
        for (at, &scaling) in scalings[..rows].iter().enumerate() {
            let scaling = &self.scalings[scaling as usize];
            let are_positive = (inches[at] >= SMALLEST) & (ppm[at] >= SMALLEST) & (weight[at] >= SMALLEST);
            inches[at] /= scaling.per_inch;
            ppm[at] /= scaling.per_ppm;
            let are_modest =
                (inches[at] <= EXTREME_INCHES) & (ppm[at] <= EXTREME_PPM) & (weight[at] <= LARGEST);
            self.is_usual[at] = are_positive & are_modest & (limits[at] * scaling.limit_scale < ppm[at]);
            nondetect[at] = scaling.nondetect;
            self.noted[at] = scaling.noted;
        }
    }

    /// Reads one part of the labels, once for each stretch of equal fields.
    #[inline(never)]
    fn label(&mut self, checker: &mut RowChecker<'_>, block: &impl Block, slot: usize) {
        let column = checker.labels[slot].column();
        let rows = block.lines().len();
        let stretches = Stretches::of(block, [column].into_iter());
        let reader = &mut checker.labels[slot];
        let mut stretch_parts = [Part::default(); BLOCK_ROWS];
        for (stretch, first) in stretches.firsts().enumerate() {
            let stretch_rows =
                || (first..rows).take_while(|&at| usize::from(stretches.of_row[at]) == stretch);
            match reader.part(block.row(first).field(column), &mut checker.batch.texts) {
                Ok((part, noted)) => {
                    stretch_parts[stretch] = part;
                    if !noted.is_empty() {
                        stretch_rows().for_each(|at| self.noted[at].add_all(noted));
                    }
                }
                Err(_) => stretch_rows().for_each(|at| self.is_usual[at] = false),
            }
        }
        for (part, stretch) in self.staged.parts[slot].iter_mut().zip(&stretches.of_row[..rows]) {
            *part = stretch_parts[usize::from(*stretch)];
        }
    }

    /// Adds consecutive usual rows to the batch.
    #[inline(never)]
    fn add(&self, checker: &mut RowChecker<'_>, block: &impl Block, rows: Range<usize>, ids: &[Field<'_>]) {
        let line = |at: usize| block.lines().start + at as u32;
        checker.batch.notices.add_each(&self.noted[rows.clone()], line(rows.start));
        if !checker.recipe.watched.is_empty() {
            rows.clone().for_each(|at| checker.watch(line(at), &block.row(at)));
        }
        self.staged.add_to(checker.batch, rows.clone());
        checker.batch.origins.push_all(line(rows.start), &ids[rows]);
    }
}

#[inline(never)]
fn numbers(recipe: &Recipe, block: &impl Block, column: usize, out: &mut [f64]) {
    block.numbers(column, recipe.marks, out);
    if let Some(missing) = recipe.missing_number {
        out.iter_mut().filter(|value| **value == missing).for_each(|value| *value = 0.0);
    }
}

fn weights(recipe: &Recipe, block: &impl Block, out: &mut [f64]) {
    match (recipe.weight, recipe.count) {
        (Some(column), _) => numbers(recipe, block, column, out),
        (None, Some(column)) => {
            numbers(recipe, block, column, out);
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
