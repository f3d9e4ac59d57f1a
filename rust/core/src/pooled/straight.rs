//! The straight model's posterior, in which every effect keeps its own row. The [curved](super::curved) model's
//! way is many times faster, but the last digits of saved models depend on this arithmetic.

use super::cell::{Conditional, Evidence};
use super::layout::{Block, Effect, Layout};
use super::reduced::{Reduced, add_to, product};
use super::terms::Sds;
use crate::solve::{Solver, Square, sweep};
use crate::{Error, Monitor, Result};

const SITES_PER_SHARE: usize = 64;

#[derive(Debug)]
pub(super) struct Site {
    /// Its own effects, in order. In its equations the global ones follow.
    locals: Vec<Effect>,
    /// With equations [A B | a] in their rows: [−A⁻¹  A⁻¹B | A⁻¹a].
    swept: Vec<f64>,
}

impl Site {
    /// Its global rows, from the diagonal on, go to `complements`.
    fn eliminate(
        layout: &Layout,
        block: &Block,
        (sds, evidence): (&Sds, &[Evidence]),
        complements: &mut Vec<f64>,
    ) -> Result<Self> {
        let (places, globals) = (&layout.design.cells[block.cells.clone()], layout.rows_in(block));
        let effects = places.iter().flat_map(|place| layout.terms.iter().map(|&term| place.effect(term)));
        let mut locals: Vec<_> = effects.filter(|&effect| layout.row(effect).is_none()).collect();
        locals.sort_unstable();
        locals.dedup();
        let size = locals.len() + globals.len();
        let (width, mut equations, mut entries) = (size + 1, vec![0.0; size * (size + 1)], Vec::new());
        locals.iter().enumerate().for_each(|(slot, own)| equations[slot * width + slot] = own.0.prior(sds).1);
        for (&place, evidence) in places.iter().zip(&evidence[block.cells.clone()]) {
            let Evidence { precision, shift } = Conditional::of(evidence, sds).marginal(evidence);
            entries.clear();
            entries.extend(layout.terms.iter().map(|&term| {
                let (effect, (part, factor)) = (place.effect(term), term.part(layout.t(place)));
                let slot = match layout.row(effect) {
                    Some(row) => locals.len() + globals.partition_point(|&other| other < row),
                    None => locals.partition_point(|&other| other < effect),
                };
                (slot, part, factor)
            }));
            for &(slot, part, factor) in &entries {
                let (row, precision) = (&mut equations[slot * width..][..width], precision[part]);
                row[size] += factor * shift[part];
                entries.iter().for_each(|&(slot, part, other)| row[slot] += factor * other * precision[part]);
            }
        }
        if !sweep(&mut equations, locals.len(), &mut vec![0.0; width]) {
            return Err(Error::Singular { unknown: None });
        }
        (locals.len()..size)
            .for_each(|at| complements.extend_from_slice(&equations[at * width..][at..width]));
        Ok(Self { swept: equations[..locals.len() * width].to_vec(), locals: locals.to_vec() })
    }

    /// Integrates its own effects out of a sum. `rows` are its global ones.
    pub fn reduce(
        &self,
        (layout, sds, rows): (&Layout, &Sds, &[u32]),
        effects: impl Iterator<Item = (Effect, f64)>,
    ) -> Reduced {
        let (mut locals, mut unseen, mut globals) =
            (Vec::with_capacity(7), Vec::new(), Vec::with_capacity(rows.len() + 6));
        globals.extend(rows.iter().map(|&row| (row as usize, 0.0)));
        for (effect, weight) in effects {
            match layout.row(effect).ok_or_else(|| self.locals.binary_search(&effect)) {
                Ok(row) => add_to(&mut globals, row as usize, weight),
                Err(Ok(slot)) => add_to(&mut locals, slot, weight),
                Err(Err(_)) => add_to(&mut unseen, effect, weight),
            }
        }
        let (mut mean, mut variance, size) = (0.0, 0.0, self.locals.len() + rows.len());
        for ((term, _), weight) in unseen {
            variance += weight * weight / term.prior(sds).1;
        }
        for &(slot, weight) in &locals {
            let row = &self.swept[slot * (size + 1)..][..=size];
            mean += weight * row[size];
            variance -= weight * product(&locals, row);
            globals
                .iter_mut()
                .zip(&row[self.locals.len()..size])
                .for_each(|((_, sum), by)| *sum -= weight * by);
        }
        Reduced { mean, variance, globals }
    }
}

/// Each site, and the means and covariance of the global effects.
pub(super) fn solve(
    layout: &Layout,
    (sds, evidence): (&Sds, &[Evidence]),
    monitor: &Monitor,
) -> Result<(Vec<Site>, Vec<f64>, Square)> {
    let (mut system, mut right, mut sites) = (Square::zeros(layout.rows.len())?, Vec::new(), Vec::new());
    for (row, (mean, precision)) in layout.rows.iter().map(|term| term.prior(sds)).enumerate() {
        system[(row, row)] = precision;
        right.push(mean * precision);
    }
    monitor.merge_each(
        &layout.blocks.chunks(SITES_PER_SHARE).collect::<Vec<_>>(),
        |blocks, (own, complements): &mut (Vec<Site>, Vec<f64>)| {
            complements.clear();
            for block in *blocks {
                if block.cells.len() > 30 {
                    monitor.poll()?;
                }
                own.push(Site::eliminate(layout, block, (sds, evidence), complements)?);
            }
            Ok(())
        },
        |blocks, (own, complements)| {
            sites.append(own);
            let mut rest = &complements[..];
            for globals in blocks.iter().map(|block| layout.rows_in(block)) {
                for (at, &row) in globals.iter().enumerate() {
                    let (column, count) =
                        (&mut system.values[row as usize * system.size..], globals.len() - at);
                    globals[at..].iter().zip(rest).for_each(|(&to, value)| column[to as usize] += value);
                    right[row as usize] += rest[count];
                    rest = &rest[count + 1..];
                }
            }
            Ok(())
        },
    )?;
    let (means, covariance) = Solver::Cholesky.solve_square(system, right, monitor)?;
    Ok((sites, means, covariance))
}
