//! The score of the likelihood by each ln(sd), and its average information.
//!
//! Let `û` and V be the posterior mean and covariance of a term's n effects, and Q their prior precision. The
//! score is û′Qû + tr(QV) − n. Let `r` be Qû in that term's rows and zero elsewhere, and C the posterior precision.
//! The average information of two terms is then 2 (û′r − r′ C⁻¹ r), and C⁻¹ is applied by the eliminations
//! already made. For terms that are summed at each visit, `û` is the term's part of the sums, and Q is theirs.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::cell::{Evidence, Normal};
use super::globals::solve_globals;
use super::layout::{Block, Layout};
use super::site::Site;
use super::substitution::{ByTerm, Globals, Substitution, Tally, add};
use super::terms::{SPREADS, Sds, Term};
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

pub(super) struct Score {
    tally: Tally,
    /// The posterior of each cell's coefficients.
    pub cells: Vec<Normal>,
}

impl Score {
    pub fn of(layout: &Layout, sds: &Sds, evidence: &[Evidence], monitor: &Monitor) -> Result<Self> {
        let each_site = |blocks: &[Block], site: &mut Site, work: &mut dyn FnMut(&mut Site, &Block)| {
            for block in blocks.iter().filter(|block| !block.cells.is_empty()) {
                site.set(layout, block, sds, evidence)?;
                work(site, block);
            }
            monitor.poll()
        };
        let (_, means, covariance) = solve_globals(layout, sds, monitor, |blocks| {
            let mut rows =
                Vec::with_capacity(blocks.iter().map(|block| (block.globals.len() + 2).pow(2) / 2).sum());
            each_site(blocks, &mut Site::default(), &mut |site, block| {
                site.complement(block.globals.len(), &mut rows)
            })?;
            Ok(((), rows))
        })?;
        let (shares, size) = (layout.shares(), layout.rows.len());
        let tasks = shares.chunks(shares.len().div_ceil(MOST_TASKS).max(1)).collect();
        let parts = monitor.map(tasks, |shares| {
            let (mut site, mut substitution) = (Site::default(), Substitution::new(size));
            for blocks in shares {
                each_site(blocks, &mut site, &mut |site, block| {
                    let rows = &layout.globals[block.globals.clone()];
                    substitution.add(
                        site,
                        &Globals { rows, means: &means, covariance: &covariance },
                        sds,
                        layout.design.form,
                    );
                })?;
            }
            Ok(substitution)
        })?;
        let (mut tally, mut rest, mut cells) =
            (Tally::default(), vec![ByTerm::default(); size], Vec::with_capacity(evidence.len()));
        for part in parts {
            tally.merge(&part.tally);
            rest.iter_mut().zip(&part.global_rest).for_each(|(sum, more)| add(sum, 1.0, more));
            cells.extend(part.cells);
        }
        for (row, &term) in layout.rows.iter().enumerate() {
            let (centre, precision) = term.prior(sds);
            rest[row][FISH.min(term as usize)] += match term < Term::Fish {
                true => tally.count(term, precision, (means[row], covariance[(row, row)])),
                false => (means[row] - centre) * precision,
            };
        }
        let mut solved = Mat::zeros(size, SPREADS);
        let columns = MatRef::from_row_major_slice(rest.as_flattened(), size, SPREADS);
        matmul(solved.as_mut(), Accum::Replace, covariance.view(), columns, 1.0, Par::Seq);
        for (row, rest) in rest.iter().enumerate() {
            (0..SPREADS).for_each(|term| add(&mut tally.products[term], solved[(row, term)], rest));
        }
        Ok(Self { tally, cells })
    }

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
