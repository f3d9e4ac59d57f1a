//! Checking a block of rows one column at a time, in short loops.
//!
//! This takes only rows whose numbers are plain and well within range. Each other goes to the row checker, in its
//! turn, so that alone decides what is a fault.

use std::ops::Range;

use super::cells::{EXTREME_INCHES, EXTREME_PPM, LARGEST, SMALLEST, weight_of_count};
use super::notices::Noted;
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
    /// The length and the result.
    measures: [&'a Measure; 2],
    /// Each column of codes, and the numbers of the combinations of it with those before.
    codes: Vec<(usize, Memo<u32>)>,
    /// By the number of the whole combination.
    scalings: Vec<Scaling>,
    staged: Staged,
    is_usual: [bool; BLOCK_ROWS],
    noted: [Noted; BLOCK_ROWS],
}

impl<'a> Columnwise<'a> {
    /// `None` if each row of the table needs the row checker.
    pub fn of(recipe: &'a Recipe) -> Option<Box<Self>> {
        let (measures, codes) = ([recipe.length.first()?, recipe.result.as_ref()?], code_columns(recipe));
        let (result, limit) = (measures[1].column, recipe.limit.as_ref().map(|limit| limit.column));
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
                noted: [Noted::default(); BLOCK_ROWS],
            })
        })
    }

    pub fn check(&mut self, checker: &mut RowChecker<'_>, block: &impl Block) {
        let (rows, mut start) = (block.lines().len(), 0);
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
        let (stretches, mut numbers) =
            (Stretches::of(block, self.codes.iter().map(|code| code.0)), [0; BLOCK_ROWS]);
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

    #[inline(never)]
    fn measure(&mut self, recipe: &Recipe, block: &impl Block, scalings: &[u32]) {
        let (Staged { inches, ppm, weight, nondetect, .. }, rows) =
            (&mut self.staged, scalings.len().min(BLOCK_ROWS));
        let mut limits = [0.0; BLOCK_ROWS];
        let (inches, ppm, weight, limits) =
            (&mut inches[..rows], &mut ppm[..rows], &mut weight[..rows], &mut limits[..rows]);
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
            (nondetect[at], self.noted[at]) = (scaling.nondetect, scaling.noted);
        }
    }

    #[inline(never)]
    fn label(&mut self, checker: &mut RowChecker<'_>, block: &impl Block, slot: usize) {
        let (column, rows) = (checker.labels[slot].column(), block.lines().len());
        let (stretches, reader) = (Stretches::of(block, [column].into_iter()), &mut checker.labels[slot]);
        let mut found = [Part::default(); BLOCK_ROWS];
        for (stretch, first) in stretches.firsts().enumerate() {
            let own = || (first..rows).take_while(|&at| usize::from(stretches.of_row[at]) == stretch);
            match reader.part(block.row(first).field(column), &mut checker.batch.texts) {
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
