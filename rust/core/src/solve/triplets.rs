//! X′WX and X′Wy written out, for other packages to solve.

use crate::estimability::{Estimability, Standing};
use crate::sums::Sums;
use crate::{Monitor, Result};

/// The least-squares equations of the estimable parameters: slopes by species, then levels by event.
#[derive(Clone, Debug)]
pub struct NormalEquations {
    /// Which parameters have an equation.
    pub estimability: Estimability,
    /// The lower triangle of X′WX as (row, column, value), by column.
    pub lower: Vec<(u32, u32, f64)>,
    /// X′Wy
    pub right: Vec<f64>,
    /// y′Wy
    pub yy: f64,
}

impl NormalEquations {
    /// Non-detects count at their limits.
    pub fn of(mut sums: Sums, monitor: &Monitor) -> Result<Self> {
        sums.impute_limits();
        let estimability = Estimability::of(&sums, None, monitor)?;
        estimability.restrict(&mut sums);
        let mut size = 0;
        let mut number = |standings: &[Standing]| -> Vec<usize> {
            let next = |standing: &Standing| {
                size += usize::from(standing.status.is_known());
                size.wrapping_sub(1)
            };
            standings.iter().map(next).collect()
        };
        let (slope_row, level_row) = (number(&estimability.species), number(&estimability.events));
        let (mut diagonal, mut right, mut yy) = (vec![0.0; size], vec![0.0; size], 0.0);
        let mut lower = Vec::with_capacity(size + sums.cells().len());
        for cell in sums.cells() {
            let (slope, level) = (slope_row[cell.species as usize], level_row[cell.event as usize]);
            let m = &cell.moments;
            diagonal[slope] += m.xx + m.weight * m.x * m.x;
            diagonal[level] += m.weight;
            lower.push((level as u32, slope as u32, m.weight * m.x));
            right[slope] += m.xy + m.weight * m.x * m.y;
            right[level] += m.weight * m.y;
            yy += m.yy + m.weight * m.y * m.y;
        }
        lower.extend(diagonal.into_iter().zip(0..).map(|(value, row)| (row, row, value)));
        lower.sort_unstable_by_key(|&(row, column, _)| (column, row));
        Ok(Self { estimability, lower, right, yy })
    }
}
