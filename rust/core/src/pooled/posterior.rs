//! The posterior of all effects, given the sds and each cell's evidence.

use std::sync::Arc;

use super::layout::{Block, Design, Effect, Layout, Place};
use super::line::{Absorbed, Evidence, dot, times, transposed};
use super::terms::{Sds, Term};
use crate::solve::{Solver, Square};
use crate::{Error, Monitor, Result};

/// A normal distribution of all the effects.
#[derive(Debug)]
pub struct Posterior {
    pub(super) layout: Arc<Layout>,
    /// By term. Those that the model lacks mean nothing.
    pub sds: Sds,
    /// By cell.
    pub evidence: Vec<Evidence>,
    /// For each block, with equations [A B | a] in its local rows: [−A⁻¹  A⁻¹B | A⁻¹a].
    swept: Vec<f64>,
    /// Of the global effects.
    pub(super) means: Vec<f64>,
    pub(super) covariance: Square,
}

/// Sweeps the first rows of symmetric equations, which leaves their Schur complement in the others.
fn sweep(equations: &mut [f64], locals: usize, width: usize, pivots: &mut Vec<f64>) -> Result<()> {
    for at in 0..locals {
        pivots.clear();
        pivots.extend_from_slice(&equations[at * width..][..width]);
        let scale = Some(1.0 / pivots[at]).filter(|scale| *scale > 0.0 && scale.is_finite());
        let scale = scale.ok_or(Error::Singular { unknown: None })?;
        for row in equations.chunks_exact_mut(width).filter(|row| row[at] != 0.0) {
            let factor = row[at] * scale;
            row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value -= factor * pivot);
            row[at] = factor;
        }
        let row = &mut equations[at * width..][..width];
        row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value = pivot * scale);
        row[at] = -scale;
    }
    Ok(())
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
        let mut swept = Vec::with_capacity(layout.swept_size);
        let (mut equations, mut entries, mut pivots) = (Vec::new(), Vec::new(), Vec::new());
        for (site, block) in layout.blocks.iter().enumerate() {
            let (locals, size, width) = (block.locals.len(), block.size(), block.size() + 1);
            if site % 256 == 0 || size > 100 {
                monitor.poll()?;
            }
            equations.clear();
            equations.resize(size * width, 0.0);
            for (slot, (term, _)) in layout.locals[block.locals.clone()].iter().enumerate() {
                equations[slot * width + slot] = term.prior(&sds).1;
            }
            for cell in block.cells.clone() {
                let Evidence { precision, shift } = Absorbed::of(&evidence[cell], &sds).evidence();
                layout.entries(cell, &mut entries);
                for &(slot, part, factor) in &entries {
                    let (row, precision) = (&mut equations[slot * width..][..width], precision[part]);
                    row[size] += factor * shift[part];
                    entries
                        .iter()
                        .for_each(|&(slot, part, other)| row[slot] += factor * other * precision[part]);
                }
            }
            sweep(&mut equations, locals, width, &mut pivots)?;
            swept.extend_from_slice(&equations[..locals * width]);
            let globals = &layout.globals[block.globals.clone()];
            for (at, row) in equations[locals * width..].chunks_exact(width).enumerate() {
                let column = &mut system.values[globals[at] as usize * system.size..][..system.size];
                globals[at..]
                    .iter()
                    .zip(&row[locals + at..])
                    .for_each(|(&to, value)| column[to as usize] += value);
                right[globals[at] as usize] += row[size];
            }
        }
        let (means, covariance) = Solver::Cholesky.solve_square(system, right, &monitor.unreported())?;
        Ok(Self { layout, sds, evidence, swept, means, covariance })
    }

    /// What it was fitted to.
    pub fn design(&self) -> &Design {
        &self.layout.design
    }

    /// A block's swept local rows.
    pub(super) fn local_rows(&self, block: &Block) -> impl Iterator<Item = &[f64]> + Clone {
        self.swept[block.swept..][..block.locals.len() * (block.size() + 1)].chunks_exact(block.size() + 1)
    }

    /// The mean and variance of a weighted sum of effects, the local ones at `site`. An effect with no data
    /// is zero, with its full variance.
    fn sum(&self, site: u32, effects: impl Iterator<Item = (Effect, f64)>) -> (f64, f64) {
        let (layout, block) = (&self.layout, &self.layout.blocks[site as usize]);
        let (known, mut variance, mut mean) = (&layout.locals[block.locals.clone()], 0.0, 0.0);
        let (mut locals, mut globals) = (Vec::with_capacity(5), Vec::with_capacity(block.globals.len() + 6));
        globals.extend(layout.globals[block.globals.clone()].iter().map(|&row| (row as usize, 0.0)));
        for (effect, weight) in effects {
            if let Some(row) = layout.row(effect) {
                match globals.iter_mut().find(|(other, _)| *other == row as usize) {
                    Some((_, sum)) => *sum += weight,
                    None => globals.push((row as usize, weight)),
                }
            } else if let Ok(slot) = known.binary_search(&effect) {
                locals.push((slot, weight));
            } else {
                variance += weight * weight / effect.0.prior(&self.sds).1;
            }
        }
        for &(slot, weight) in &locals {
            let row = &self.swept[block.swept + slot * (block.size() + 1)..][..=block.size()];
            mean += weight * row[block.size()];
            variance -= weight * locals.iter().map(|&(other, factor)| factor * row[other]).sum::<f64>();
            globals
                .iter_mut()
                .zip(&row[known.len()..block.size()])
                .for_each(|((_, sum), by)| *sum -= weight * by);
        }
        globals.retain(|(_, weight)| *weight != 0.0);
        for &(row, weight) in &globals {
            mean += weight * self.means[row];
            variance +=
                weight * globals.iter().map(|&(other, by)| by * self.covariance[(other, row)]).sum::<f64>();
        }
        (mean, variance)
    }

    /// The mean and variance of `weights` times the height and the slope of the line at a place.
    pub fn line(&self, place: Place, weights: [f64; 2]) -> (f64, f64) {
        let cells = self.layout.blocks[place.site as usize].cells.clone();
        let found = self.design().cells[cells.clone()].binary_search(&place);
        let evidence = found.map_or(Evidence::default(), |at| self.evidence[cells.start + at]);
        let cell = Absorbed::of(&evidence, &self.sds);
        let (shared, t) = (times(&transposed(&cell.keep), weights), self.layout.t(place));
        let effects = self.layout.terms.iter().map(|&term| {
            let (part, factor) = term.part(t);
            (place.effect(term), factor * shared[part])
        });
        let (mean, variance) = self.sum(place.site, effects);
        (mean + dot(cell.own, weights), variance + dot(times(&cell.doubt, weights), weights))
    }

    /// The mean and variance of the median response of fish whose ln(inches + 1) is `x`.
    pub fn forecast(&self, place: Place, x: f64) -> (f64, f64) {
        self.line(place, [1.0, x - self.design().centres[place.species as usize]])
    }

    /// The mean and variance of a weighted sum of some shared terms' effects at a place.
    pub fn effects(&self, place: Place, terms: impl Iterator<Item = (Term, f64)>) -> (f64, f64) {
        let used = terms.filter(|(term, _)| self.layout.terms.contains(term));
        self.sum(place.site, used.map(|(term, weight)| (place.effect(term), weight)))
    }
}
