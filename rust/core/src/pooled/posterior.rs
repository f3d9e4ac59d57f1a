//! The posterior of all effects, given the sds and each cell's evidence. Every effect keeps its own row here, so
//! that any sum of them can be asked about. It is made once, and a saved model's digits depend on its arithmetic.

use super::cell::{Conditional, Evidence};
use super::layout::{Block, Design, Layout, prior_row};
use super::nondetect::Factors;
use super::terms::Sds;
use crate::solve::{Solver, Square, sweep};
use crate::{Error, Monitor, Result};

/// A normal distribution of all the effects.
#[derive(Debug)]
pub struct Posterior {
    pub(super) layout: Layout,
    /// By term. Those that the model lacks mean nothing.
    pub sds: Sds,
    /// By cell.
    pub evidence: Vec<Evidence>,
    /// For each share of the blocks, with equations [A B | a] in their local rows: [−A⁻¹  A⁻¹B | A⁻¹a].
    swept: Vec<Vec<f64>>,
    /// Of the global effects.
    pub(super) means: Vec<f64>,
    pub(super) covariance: Square,
    /// What stands for each non-detect. A saved model has only their sums, in the evidence.
    pub(super) factors: Factors,
    /// The share to which its fit's steps shrank at the end, or 1 if that is not known.
    pub(super) rate: f64,
}

/// The swept local rows of some blocks. Their global rows, from the diagonal on, go to `complements`.
fn eliminate(
    layout: &Layout,
    blocks: &[Block],
    (sds, evidence): (&Sds, &[Evidence]),
    complements: &mut Vec<f64>,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let mut swept = Vec::with_capacity(blocks.iter().map(Block::swept_size).sum());
    let (mut equations, mut entries, mut pivots) = <(Vec<_>, Vec<_>, Vec<_>)>::default();
    for block in blocks {
        let (locals, size, width) = (&layout.locals[block.locals.clone()], block.size(), block.size() + 1);
        if size > 100 {
            monitor.poll()?;
        }
        equations.clear();
        equations.resize(size * width, 0.0);
        for slot in 0..locals.len() {
            prior_row(locals, slot, sds).for_each(|(other, value)| equations[slot * width + other] = value);
        }
        for cell in block.cells.clone() {
            let Evidence { precision, shift } =
                Conditional::of(&evidence[cell], sds).marginal(&evidence[cell]);
            layout.entries(block, cell, &mut entries);
            for &(slot, part, factor) in &entries {
                let (row, precision) = (&mut equations[slot * width..][..width], precision[part]);
                row[size] += factor * shift[part];
                entries.iter().for_each(|&(slot, part, other)| row[slot] += factor * other * precision[part]);
            }
        }
        pivots.resize(width, 0.0);
        if !sweep(&mut equations, locals.len(), &mut pivots) {
            return Err(Error::Singular { unknown: None });
        }
        swept.extend_from_slice(&equations[..block.swept_size()]);
        (locals.len()..size)
            .for_each(|at| complements.extend_from_slice(&equations[at * width..][at..width]));
    }
    Ok(swept)
}

impl Posterior {
    /// From what a saved model holds.
    pub fn new(design: Design, sds: Sds, evidence: Vec<Evidence>, monitor: &Monitor) -> Result<Self> {
        Self::solve(Layout::new(design)?, sds, evidence, monitor)
    }

    pub(super) fn solve(
        layout: Layout,
        sds: Sds,
        evidence: Vec<Evidence>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut system = Square::zeros(layout.rows.len())?;
        let (mut right, mut swept) = (Vec::new(), Vec::new());
        for (row, (mean, precision)) in layout.rows.iter().map(|term| term.prior(&sds)).enumerate() {
            system[(row, row)] = precision;
            right.push(mean * precision);
        }
        monitor.merge_each(
            &layout.shares(),
            |blocks, (own, complements): &mut (Vec<f64>, Vec<f64>)| {
                complements.clear();
                *own = eliminate(&layout, blocks, (&sds, &evidence), complements, monitor)?;
                Ok(())
            },
            |blocks, (own, complements)| {
                swept.push(std::mem::take(own));
                let mut rest = &complements[..];
                for globals in blocks.iter().map(|block| &layout.globals[block.globals.clone()]) {
                    for (at, &row) in globals.iter().enumerate() {
                        let (column, count) =
                            (&mut system.values[row as usize * system.size..], globals.len() - at);
                        globals[at..].iter().zip(rest).for_each(|(&to, value)| column[to as usize] += value);
                        right[row as usize] += rest[count];
                        rest = &rest[count + 1..];
                    }
                }
            },
        )?;
        let (means, covariance) = Solver::Cholesky.solve_square(system, right, &monitor.unreported())?;
        Ok(Self { layout, sds, evidence, swept, means, covariance, factors: Factors::default(), rate: 1.0 })
    }

    /// What it was fitted to.
    pub fn design(&self) -> &Design {
        &self.layout.design
    }

    /// A block's swept local rows, each one longer than the block.
    pub(super) fn local_rows(&self, block: &Block) -> &[f64] {
        &self.swept[block.share][block.swept..][..block.swept_size()]
    }
}
