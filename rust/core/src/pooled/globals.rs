//! The equations of the effects that sites share.

use super::layout::{Block, Layout};
use super::terms::Sds;
use crate::solve::{Solver, Square};
use crate::{Monitor, Result};

/// Shares of sites whose Schur complements are held at once.
const SHARES_PER_WAVE: usize = 64;

/// Their means and covariance, after what `eliminate` keeps of each share of the sites. It also gives each site's
/// global rows, from the diagonal on and with their shift.
pub(super) fn solve_globals<T: Send>(
    layout: &Layout,
    sds: &Sds,
    monitor: &Monitor,
    eliminate: impl Fn(&[Block]) -> Result<(T, Vec<f64>)> + Sync,
) -> Result<(Vec<T>, Vec<f64>, Square)> {
    let (mut system, mut right, mut kept) = (Square::zeros(layout.rows.len())?, Vec::new(), Vec::new());
    for (row, term) in layout.rows.iter().enumerate() {
        let (mean, precision) = term.prior(sds);
        system[(row, row)] = precision;
        right.push(mean * precision);
    }
    for wave in layout.shares().chunks(SHARES_PER_WAVE) {
        for (blocks, (own, complements)) in wave.iter().zip(monitor.map(wave.to_vec(), &eliminate)?) {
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
            kept.push(own);
        }
    }
    let (means, covariance) = Solver::Cholesky.solve_square(system, right, &monitor.unreported())?;
    Ok((kept, means, covariance))
}
