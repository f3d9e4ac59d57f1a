//! The score of the likelihood by each ln(sd), and its average information.
//!
//! Let `û` and V be the posterior mean and covariance of a term's n effects, and Q their prior precision. The
//! score is û′Qû + tr(QV) − n. Let `r` be Qû in that term's rows and zero elsewhere, and C the posterior precision.
//! The average information of two terms is then 2 (û′r − r′ C⁻¹ r), and C⁻¹ is applied by the eliminations
//! already made. For terms that are summed at each visit, `û` is the term's part of the sums, and Q is theirs.

use super::cell::{Evidence, Normal};
use super::globals::sum_sites;
use super::layout::{Block, Layout};
use super::site::Site;
use super::substitution::{ByTerm, Globals, Substitution, Tally, add};
use super::terms::{SPREADS, Sds, Term};
use crate::solve::Pattern;
use crate::{Monitor, Result};

/// Each task has a table of all global rows, so large data get larger tasks and not more.
const MOST_TASKS: usize = 16;
/// The fish have no effects, so their column holds the fixed terms' `r`.
const FISH: usize = Term::Fish as usize;

/// What the records contribute for the fish's sd.
#[derive(Clone, Copy, Default)]
pub(super) struct FishScore {
    pub gradient: f64,
    /// The sum of squared residuals over their variances.
    pub squares: f64,
}

/// Of the likelihood, by each ln(sd).
pub(super) struct Derivatives {
    pub score: ByTerm,
    pub information: [ByTerm; SPREADS],
    /// How far a term's effects are drawn to zero, from 0 to 1.
    pub shrinkage: ByTerm,
}

/// What stays the same from one iteration to the next.
pub(super) struct Scorer<'a> {
    layout: &'a Layout,
    pattern: Pattern,
    /// Runs of sites, each with the places of their global rows in the pattern.
    tasks: Vec<(&'a [Block], Vec<u32>)>,
}

pub(super) struct Score {
    tally: Tally,
    /// The posterior of each cell's coefficients.
    pub cells: Vec<Normal>,
}

impl<'a> Scorer<'a> {
    pub fn new(layout: &'a Layout, monitor: &Monitor) -> Result<Self> {
        let globals = |block: &Block| &layout.globals[block.globals.clone()];
        let pattern = Pattern::new(layout.rows.len(), layout.blocks.iter().map(globals), monitor)?;
        let per_task = layout.shares().len().div_ceil(MOST_TASKS).max(1);
        let runs = layout.blocks.chunk_by(|a, b| a.share / per_task == b.share / per_task).collect();
        let tasks = monitor.map(runs, |blocks| {
            let mut places =
                Vec::with_capacity(blocks.iter().map(|block| triangle(block.globals.len())).sum());
            blocks.iter().for_each(|block| pattern.add_places(globals(block), &mut places));
            Ok((blocks, places))
        })?;
        Ok(Self { layout, pattern, tasks })
    }

    /// The values and the right-hand side of the global equations.
    fn equations(&self, sds: &Sds, evidence: &[Evidence], monitor: &Monitor) -> Result<(Vec<f64>, Vec<f64>)> {
        let (layout, mut values) = (self.layout, self.pattern.zeros()?);
        layout
            .rows
            .iter()
            .enumerate()
            .for_each(|(row, term)| values[self.pattern.diagonal(row)] = term.prior(sds).1);
        let eliminate = |blocks: &[Block], rows: &mut Vec<f64>| {
            let mut site = Site::default();
            for block in blocks.iter().filter(|block| !block.cells.is_empty()) {
                site.set(layout, block, sds, evidence)?;
                site.complement(block.globals.len(), rows);
            }
            Ok(())
        };
        let (mut later, mut places) = (self.tasks.iter().filter(|task| !task.1.is_empty()), &[][..]);
        let (_, right) = sum_sites(layout, sds, monitor, eliminate, |_, elements| {
            if places.is_empty() {
                places = later.next().map_or(places, |task| &task.1);
            }
            places.iter().zip(elements).for_each(|(&to, value)| values[to as usize] += value);
            places = &places[elements.len()..];
        })?;
        Ok((values, right))
    }

    pub fn score(&self, sds: &Sds, evidence: &[Evidence], monitor: &Monitor) -> Result<Score> {
        let (layout, size, monitor) = (self.layout, self.layout.rows.len(), &monitor.unreported());
        let (values, right) = self.equations(sds, evidence, monitor)?;
        let factor = self.pattern.factor(values, monitor)?;
        let (means, covariance) = (factor.solve(|row| right[row]), factor.inverse(monitor)?);
        let mut cells = vec![Normal::default(); evidence.len()];
        let mut unfilled = &mut cells[..];
        let tasks = self.tasks.iter().map(|(blocks, places)| {
            let count = blocks.iter().map(|block| block.cells.len()).sum();
            (*blocks, &places[..], unfilled.split_off_mut(..count).unwrap_or_default())
        });
        let parts = monitor.map(tasks.collect(), |(blocks, mut places, mut cells)| {
            let (mut site, mut substitution) = (Site::default(), Substitution::new(size));
            for (at, block) in blocks.iter().filter(|block| !block.cells.is_empty()).enumerate() {
                if at.is_multiple_of(64) {
                    monitor.poll()?;
                }
                let rows = &layout.globals[block.globals.clone()];
                let places = places.split_off(..triangle(rows.len())).unwrap_or_default();
                let own = cells.split_off_mut(..block.cells.len()).unwrap_or_default();
                site.set(layout, block, sds, evidence)?;
                let globals = Globals { rows, places, means: &means, covariance: &covariance };
                substitution.add(&site, &globals, (sds, layout.design.form), own);
            }
            Ok(substitution)
        })?;
        let (mut tally, mut rest) = (Tally::default(), vec![ByTerm::default(); size]);
        for part in parts {
            tally.merge(&part.tally);
            rest.iter_mut().zip(&part.global_rest).for_each(|(sum, more)| add(sum, 1.0, more));
        }
        for (row, &term) in layout.rows.iter().enumerate() {
            let (centre, precision) = term.prior(sds);
            rest[row][FISH.min(term as usize)] += match term < Term::Fish {
                true => tally.count(term, precision, (means[row], covariance[self.pattern.diagonal(row)])),
                false => (means[row] - centre) * precision,
            };
        }
        let solved = monitor
            .for_work(covariance.len())
            .map((0..SPREADS).collect(), |term| Ok(factor.solve(|row| rest[row][term])))?;
        for (products, solved) in tally.products.iter_mut().zip(solved) {
            solved.into_iter().zip(&rest).for_each(|(by, rest)| add(products, by, rest));
        }
        Ok(Score { tally, cells })
    }
}

/// The elements of a symmetric matrix, from the diagonal on.
fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

impl Score {
    /// The residuals' `r` is the sum of all the others.
    pub fn with_fish(&self, fish: FishScore) -> Derivatives {
        let Tally { gradient: mut score, mut squares, overlaps, products } = self.tally;
        let totals = products.map(|row| row.iter().sum::<f64>());
        (score[FISH], squares[FISH]) = (fish.gradient, fish.squares);
        let half = |i: usize, j: usize| match (i, j) {
            (FISH, FISH) => (fish.squares - totals.iter().sum::<f64>()).max(0.0),
            (FISH, other) | (other, FISH) => totals[other],
            _ => overlaps[i][j] - products[i][j],
        };
        Derivatives {
            score,
            information: std::array::from_fn(|i| std::array::from_fn(|j| 2.0 * half(i, j))),
            shrinkage: std::array::from_fn(|i| 1.0 - (half(i, i) / squares[i].max(1e-300)).clamp(0.0, 1.0)),
        }
    }
}
