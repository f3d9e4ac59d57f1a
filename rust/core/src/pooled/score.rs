//! The gradient of the likelihood by each ln(sd), and its average information.
//!
//! With the posterior means `û` and variances `v` of a term's effects, the gradient is Σ ((û² + v) / sd² − 1).
//! Let `r` be `û / sd²` in that term's rows and zero elsewhere, and C the posterior precision. The average
//! information of two terms is then 2 (δ û′r − r′ C⁻¹ r), and C⁻¹ is applied by the eliminations already made.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::layout::Block;
use super::line::{Absorbed, Belief};
use super::posterior::Posterior;
use super::terms::{SPREADS, Term};
use crate::{Monitor, Result};

const SITES_PER_TASK: usize = 1024;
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

#[derive(Default)]
pub(super) struct Score {
    gradient: ByTerm,
    /// û′r
    squares: ByTerm,
    /// r′ C⁻¹ r
    products: [ByTerm; SPREADS],
    /// What elimination leaves of each `r` in the global rows.
    rest: Vec<ByTerm>,
    /// The posterior of each cell's line.
    pub lines: Vec<Belief>,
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
        self.covariance.clear();
        self.covariance.resize(size * size, 0.0);
        let (upper, lower) = self.covariance.split_at_mut(locals * size);
        for ((&row, mean), to) in
            globals.iter().zip(&mut self.means[locals..]).zip(lower.chunks_exact_mut(size))
        {
            let column = &posterior.covariance.values[row as usize * posterior.covariance.size..];
            *mean = posterior.means[row as usize];
            to[locals..].iter_mut().zip(globals).for_each(|(to, &other)| *to = column[other as usize]);
        }
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (slot, (swept, to)) in posterior.local_rows(block).zip(upper.chunks_exact_mut(size)).enumerate() {
            let reach = &swept[locals..size];
            self.means[slot] = swept[size] - product(reach, &self.means[locals..]);
            for (at, global) in lower.chunks_exact_mut(size).enumerate() {
                global[slot] = -product(reach, &global[locals..]);
                to[locals + at] = global[slot];
            }
            for (at, other) in posterior.local_rows(block).enumerate() {
                to[at] = -swept[at] - product(&to[locals..], &other[locals..size]);
            }
        }
    }

    fn line(&self, entries: &[(usize, usize, f64)]) -> Belief {
        let mut line = Belief::default();
        for &(slot, part, factor) in entries {
            let (row, mut sums) = (&self.covariance[slot * self.means.len()..], [0.0; 2]);
            entries.iter().for_each(|&(slot, part, factor)| sums[part] += factor * row[slot]);
            line.mean[part] += factor * self.means[slot];
            line.covariance[part][0] += factor * sums[0];
            line.covariance[part][1] += factor * sums[1];
        }
        line
    }
}

impl Score {
    /// Counts one effect, and gives its `r`.
    fn count(&mut self, term: usize, precision: f64, mean: f64, variance: f64) -> f64 {
        self.gradient[term] += (mean * mean + variance) * precision - 1.0;
        self.squares[term] += mean * mean * precision;
        mean * precision
    }

    fn of_blocks(posterior: &Posterior, blocks: &[Block], monitor: &Monitor) -> Result<Self> {
        let (layout, sds) = (&posterior.layout, &posterior.sds);
        let mut score = Self { rest: vec![ByTerm::default(); layout.rows.len()], ..Self::default() };
        let (mut joint, mut entries, mut rest) = (Joint::default(), Vec::new(), Vec::new());
        for block in blocks.iter().filter(|block| block.size() > 0) {
            let (locals, size) = (block.locals.len(), block.size());
            if size > 100 {
                monitor.poll()?;
            }
            joint.set(posterior, block);
            rest.clear();
            rest.resize(size, ByTerm::default());
            for (slot, &(term, _)) in layout.locals[block.locals.clone()].iter().enumerate() {
                let (mean, variance) = (joint.means[slot], joint.covariance[slot * size + slot]);
                rest[slot][term as usize] = score.count(term as usize, term.prior(sds).1, mean, variance);
            }
            for index in block.cells.clone() {
                let (cell, first) = (Absorbed::of(&posterior.evidence[index], sds), Term::Cell as usize);
                layout.entries(index, &mut entries);
                let [line, own] = cell.posteriors(&joint.line(&entries));
                let r =
                    [0, 1].map(|i| score.count(first + i, cell.prior[i], own.mean[i], own.covariance[i][i]));
                for i in 0..2 {
                    (0..2)
                        .for_each(|j| score.products[first + i][first + j] += r[i] * cell.doubt[i][j] * r[j]);
                    for &(slot, part, factor) in &entries {
                        rest[slot][first + i] -= factor * cell.pull[i][part] * r[i];
                    }
                }
                score.lines.push(line);
            }
            let (local_rest, global_rest) = rest.split_at_mut(locals);
            for (own, swept) in local_rest.iter().zip(posterior.local_rows(block)) {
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
        let tasks = layout.blocks.chunks(SITES_PER_TASK).collect();
        for part in monitor.map(tasks, |blocks| Self::of_blocks(posterior, blocks, monitor))? {
            add(&mut score.gradient, 1.0, &part.gradient);
            add(&mut score.squares, 1.0, &part.squares);
            let sums = score.products.iter_mut().chain(&mut score.rest);
            sums.zip(part.products.iter().chain(&part.rest)).for_each(|(sum, more)| add(sum, 1.0, more));
            score.lines.extend(part.lines);
        }
        for (row, &term) in layout.rows.iter().enumerate() {
            let ((centre, precision), mean) = (term.prior(&posterior.sds), posterior.means[row]);
            let r = match term < Term::Fish {
                true => score.count(term as usize, precision, mean, posterior.covariance[(row, row)]),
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

    /// The gradient and the average information. The residuals' `r` is the sum of all the others.
    pub fn with_fish(&self, fish: FishScore) -> (ByTerm, [ByTerm; SPREADS]) {
        let (mut gradient, totals) = (self.gradient, self.products.map(|row| row.iter().sum::<f64>()));
        gradient[FISH] = fish.gradient;
        let half = |i: usize, j: usize| match (i, j) {
            (FISH, FISH) => (fish.squares - totals.iter().sum::<f64>()).max(0.0),
            (FISH, other) | (other, FISH) => totals[other],
            _ if i == j => self.squares[i] - self.products[i][i],
            _ => -self.products[i][j],
        };
        (gradient, std::array::from_fn(|i| std::array::from_fn(|j| 2.0 * half(i, j))))
    }
}
