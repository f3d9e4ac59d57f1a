//! The posterior of all effects, given the sds and each cell's evidence.

use std::sync::Arc;

use super::cell::{Conditional, Evidence};
use super::layout::{Block, Design, Layout, prior_row};
use super::terms::Sds;
use crate::solve::{Solver, Square};
use crate::{Error, Monitor, Result};

/// Shares of sites whose Schur complements are held at once.
const SHARES_PER_WAVE: usize = 64;

/// A normal distribution of all the effects.
#[derive(Debug)]
pub struct Posterior {
    pub(super) layout: Arc<Layout>,
    /// By term. Those that the model lacks mean nothing.
    pub sds: Sds,
    /// By cell.
    pub evidence: Vec<Evidence>,
    /// For each share of the blocks, with equations [A B | a] in their local rows: [−A⁻¹  A⁻¹B | A⁻¹a].
    swept: Vec<Vec<f64>>,
    /// Of the global effects.
    pub(super) means: Vec<f64>,
    pub(super) covariance: Square,
}

/// Sweeps the first rows of symmetric equations, which leaves their Schur complement in the others.
/// It is false if they are singular.
#[pulp::with_simd(sweep = pulp::Arch::new())]
#[inline(always)]
fn sweep_with<'a, S: pulp::Simd>(
    _simd: S,
    equations: &'a mut [f64],
    locals: usize,
    pivots: &'a mut [f64],
) -> bool {
    let width = pivots.len();
    for at in 0..locals {
        pivots.copy_from_slice(&equations[at * width..][..width]);
        let scale = 1.0 / pivots[at];
        if !(scale > 0.0 && scale.is_finite()) {
            return false;
        }
        for row in equations.chunks_exact_mut(width) {
            if row[at] != 0.0 {
                let factor = row[at] * scale;
                row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value -= factor * pivot);
                row[at] = factor;
            }
        }
        let row = &mut equations[at * width..][..width];
        row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value = pivot * scale);
        row[at] = -scale;
    }
    true
}

/// The swept local rows of some blocks, and their global rows from the diagonal on.
fn eliminate(
    layout: &Layout,
    blocks: &[Block],
    (sds, evidence): (&Sds, &[Evidence]),
    monitor: &Monitor,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut swept = Vec::with_capacity(blocks.iter().map(Block::swept_size).sum());
    let (mut complements, mut equations, mut entries, mut pivots) =
        <(Vec<_>, Vec<_>, Vec<_>, Vec<_>)>::default();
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
            layout.entries(cell, &mut entries);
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
    Ok((swept, complements))
}

impl Posterior {
    /// From what a saved model holds.
    pub fn new(design: Design, sds: Sds, evidence: Vec<Evidence>, monitor: &Monitor) -> Result<Self> {
        Self::solve(Arc::new(Layout::new(design)?), sds, evidence, monitor)
    }

    pub(super) fn solve(
        layout: Arc<Layout>,
        sds: Sds,
        evidence: Vec<Evidence>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (mut system, mut right) = (Square::zeros(layout.rows.len())?, Vec::new());
        for (row, term) in layout.rows.iter().enumerate() {
            let (mean, precision) = term.prior(&sds);
            system[(row, row)] = precision;
            right.push(mean * precision);
        }
        let mut swept = Vec::new();
        for wave in layout.shares().chunks(SHARES_PER_WAVE) {
            let parts = monitor
                .map(wave.to_vec(), |blocks| eliminate(&layout, blocks, (&sds, &evidence), monitor))?;
            for (blocks, (local_rows, complements)) in wave.iter().zip(parts) {
                let mut values = complements.into_iter();
                for globals in blocks.iter().map(|block| &layout.globals[block.globals.clone()]) {
                    for (at, &row) in globals.iter().enumerate() {
                        let column = &mut system.values[row as usize * system.size..][..system.size];
                        globals[at..]
                            .iter()
                            .zip(&mut values)
                            .for_each(|(&to, value)| column[to as usize] += value);
                        right[row as usize] += values.next().unwrap_or_default();
                    }
                }
                swept.push(local_rows);
            }
        }
        let (means, covariance) = Solver::Cholesky.solve_square(system, right, &monitor.unreported())?;
        Ok(Self { layout, sds, evidence, swept, means, covariance })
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
