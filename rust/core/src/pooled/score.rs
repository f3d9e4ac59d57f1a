//! The score of the likelihood by each ln(sd), and its average information.
//!
//! Let `û` and V be the posterior mean and covariance of a term's n effects, and Q their prior precision. The
//! score is û′Qû + tr(QV) − n. Let `r` be Qû in that term's rows and zero elsewhere, and C the posterior precision.
//! The average information of two terms is then 2 (δ û′r − r′ C⁻¹ r), and C⁻¹ is applied by the eliminations
//! already made.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::cell::{Conditional, Normal};
use super::layout::{Block, prior_row};
use super::posterior::Posterior;
use super::terms::{SPREADS, Term};
use crate::{Monitor, Result};

/// Each task has a table of all global rows, so large data get larger tasks and not more.
const MOST_TASKS: usize = 24;
/// The fish have no effects, so their column holds the fixed terms' `r`.
const FISH: usize = Term::Fish as usize;

pub(super) type ByTerm = [f64; SPREADS];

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

#[derive(Default)]
pub(super) struct Score {
    gradient: ByTerm,
    /// û′r
    squares: ByTerm,
    /// r′ C⁻¹ r
    products: [ByTerm; SPREADS],
    /// What elimination leaves of each `r` in the global rows.
    rest: Vec<ByTerm>,
    /// The posterior of each cell's coefficients.
    pub cells: Vec<Normal>,
}

fn add(sum: &mut ByTerm, factor: f64, more: &ByTerm) {
    sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += factor * more);
}

/// The joint posterior of one block's rows.
#[derive(Default)]
struct Joint {
    means: Vec<f64>,
    covariance: Vec<f64>,
}

impl Joint {
    fn set(&mut self, posterior: &Posterior, block: &Block) {
        let (locals, size) = (block.locals.len(), block.size());
        let globals = &posterior.layout.globals[block.globals.clone()];
        self.means.resize(size, 0.0);
        self.covariance.resize(size * size, 0.0);
        let lower = self.covariance[locals * size..].chunks_exact_mut(size);
        for ((&row, mean), to) in globals.iter().zip(&mut self.means[locals..]).zip(lower) {
            let column = &posterior.covariance.values[row as usize * posterior.covariance.size..];
            *mean = posterior.means[row as usize];
            to[locals..].iter_mut().zip(globals).for_each(|(to, &other)| *to = column[other as usize]);
        }
        let rows = posterior.local_rows(block);
        for (slot, (swept, to)) in
            rows.chunks_exact(size + 1).zip(self.covariance.chunks_exact_mut(size)).enumerate()
        {
            let known = swept[locals..size].iter().zip(&self.means[locals..]).map(|(by, mean)| by * mean);
            self.means[slot] = swept[size] - known.sum::<f64>();
            to.iter_mut().zip(&swept[..locals]).for_each(|(to, value)| *to = -value);
        }
        // By columns, each of which regresses one local effect on the global ones.
        let regression = MatRef::from_column_major_slice(rows, size + 1, locals).get(locals..size, ..);
        let (mut local, mut beside, mut under, global) =
            MatMut::from_column_major_slice_mut(&mut self.covariance, size, size)
                .split_at_mut(locals, locals);
        matmul(under.as_mut(), Accum::Replace, global.as_ref(), regression, -1.0, Par::Seq);
        beside.copy_from(under.as_ref().transpose());
        matmul(local.as_mut(), Accum::Add, beside.as_ref(), regression, -1.0, Par::Seq);
    }

    fn shared(&self, entries: &[(usize, usize, f64)]) -> Normal {
        let mut shared = Normal::default();
        for &(slot, part, factor) in entries {
            let (row, sums) = (&self.covariance[slot * self.means.len()..], &mut shared.covariance[part]);
            entries.iter().for_each(|&(slot, part, other)| sums[part] += factor * other * row[slot]);
            shared.mean[part] += factor * self.means[slot];
        }
        shared
    }
}

impl Score {
    /// Counts one effect, from its mean and its rows of Qû and QV, and gives its `r`.
    fn count(&mut self, term: usize, mean: f64, (r, trace): (f64, f64)) -> f64 {
        self.gradient[term] += mean * r + trace - 1.0;
        self.squares[term] += mean * r;
        r
    }

    fn of_blocks(posterior: &Posterior, shares: &[&[Block]], monitor: &Monitor) -> Result<Self> {
        let (layout, sds) = (&posterior.layout, &posterior.sds);
        let mut score = Self { rest: vec![ByTerm::default(); layout.rows.len()], ..Self::default() };
        let (mut joint, mut entries, mut rest) = (Joint::default(), Vec::new(), Vec::new());
        for block in shares.iter().copied().flatten().filter(|block| block.size() > 0) {
            let (locals, size) = (block.locals.len(), block.size());
            if size > 100 {
                monitor.poll()?;
            }
            joint.set(posterior, block);
            rest.clear();
            rest.resize(size, ByTerm::default());
            let effects = &layout.locals[block.locals.clone()];
            for (slot, &(term, _)) in effects.iter().enumerate() {
                let products = prior_row(effects, slot, sds).fold((0.0, 0.0), |(r, trace), (other, by)| {
                    (r + by * joint.means[other], trace + by * joint.covariance[slot * size + other])
                });
                rest[slot][term as usize] = score.count(term as usize, joint.means[slot], products);
            }
            for index in block.cells.clone() {
                let (cell, first) = (Conditional::of(&posterior.evidence[index], sds), Term::Cell as usize);
                layout.entries(index, &mut entries);
                let shared = joint.shared(&entries);
                let r = [0, 1].map(|i| {
                    let (mean, variance) = cell.own(i, &shared);
                    score.count(first + i, mean, (mean * cell.prior[i], variance * cell.prior[i]))
                });
                for i in 0..2 {
                    (0..2).for_each(|j| {
                        score.products[first + i][first + j] += r[i] * cell.covariance[i][j] * r[j]
                    });
                    for &(slot, part, factor) in &entries {
                        rest[slot][first + i] -= factor * cell.gain[i][part] * r[i];
                    }
                }
                score.cells.push(cell.coefficients(&shared));
            }
            let (local_rest, global_rest) = rest.split_at_mut(locals);
            for (own, swept) in local_rest.iter().zip(posterior.local_rows(block).chunks_exact(size + 1)) {
                let mut solved = ByTerm::default();
                local_rest.iter().zip(swept).for_each(|(other, by)| add(&mut solved, -by, other));
                score.products.iter_mut().zip(own).for_each(|(sum, &own)| add(sum, own, &solved));
                global_rest.iter_mut().zip(&swept[locals..]).for_each(|(sum, by)| add(sum, -by, own));
            }
            for (&row, more) in layout.globals[block.globals.clone()].iter().zip(&*global_rest) {
                add(&mut score.rest[row as usize], 1.0, more);
            }
        }
        Ok(score)
    }

    pub fn of(posterior: &Posterior, monitor: &Monitor) -> Result<Self> {
        let (layout, size) = (&posterior.layout, posterior.layout.rows.len());
        let mut score = Self { rest: vec![ByTerm::default(); size], ..Self::default() };
        let shares = layout.shares();
        let tasks = shares.chunks(shares.len().div_ceil(MOST_TASKS).max(1)).collect();
        for part in monitor.map(tasks, |shares| Self::of_blocks(posterior, shares, monitor))? {
            add(&mut score.gradient, 1.0, &part.gradient);
            add(&mut score.squares, 1.0, &part.squares);
            let sums = score.products.iter_mut().chain(&mut score.rest);
            sums.zip(part.products.iter().chain(&part.rest)).for_each(|(sum, more)| add(sum, 1.0, more));
            score.cells.extend(part.cells);
        }
        for (row, &term) in layout.rows.iter().enumerate() {
            let ((centre, precision), mean) = (term.prior(&posterior.sds), posterior.means[row]);
            let r = match term < Term::Fish {
                true => score.count(
                    term as usize,
                    mean,
                    (mean * precision, posterior.covariance[(row, row)] * precision),
                ),
                false => (mean - centre) * precision,
            };
            score.rest[row][FISH.min(term as usize)] += r;
        }
        let rest = MatRef::from_row_major_slice(score.rest.as_flattened(), size, SPREADS);
        let mut solved = Mat::zeros(size, SPREADS);
        matmul(solved.as_mut(), Accum::Replace, posterior.covariance.view(), rest, 1.0, Par::Seq);
        for (row, rest) in score.rest.iter().enumerate() {
            (0..SPREADS).for_each(|term| add(&mut score.products[term], solved[(row, term)], rest));
        }
        Ok(score)
    }

    /// The residuals' `r` is the sum of all the others.
    pub fn with_fish(&self, fish: FishScore) -> Derivatives {
        let (mut gradient, totals) = (self.gradient, self.products.map(|row| row.iter().sum::<f64>()));
        gradient[FISH] = fish.gradient;
        let half = |i: usize, j: usize| match (i, j) {
            (FISH, FISH) => (fish.squares - totals.iter().sum::<f64>()).max(0.0),
            (FISH, other) | (other, FISH) => totals[other],
            _ if i == j => self.squares[i] - self.products[i][i],
            _ => -self.products[i][j],
        };
        let squares = |term: usize| if term == FISH { fish.squares } else { self.squares[term] };
        Derivatives {
            score: gradient,
            information: std::array::from_fn(|i| std::array::from_fn(|j| 2.0 * half(i, j))),
            shrinkage: std::array::from_fn(|i| 1.0 - (half(i, i) / squares(i).max(1e-300)).clamp(0.0, 1.0)),
        }
    }
}
