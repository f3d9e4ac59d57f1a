//! X′WX and X′Wy written out, for other packages to solve.

use crate::estimability::{Estimability, ParameterInfo};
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
    /// Forms the equations, with non-detects at their limits.
    pub fn of(mut sums: Sums, monitor: &Monitor) -> Result<Self> {
        sums.impute_limits();
        let estimability = Estimability::of(&sums, None, monitor)?;
        estimability.restrict(&mut sums);
        let mut size = 0;
        // The row of a parameter without an equation means nothing, and no remaining cell refers to it.
        let mut assign_rows = |infos: &[ParameterInfo]| -> Vec<usize> {
            let next_row = |info: &ParameterInfo| {
                size += usize::from(info.status.is_known());
                size.wrapping_sub(1)
            };
            infos.iter().map(next_row).collect()
        };
        let slope_row = assign_rows(&estimability.species);
        let level_row = assign_rows(&estimability.events);
        let mut diagonal = vec![0.0; size];
        let mut right = vec![0.0; size];
        let mut yy = 0.0;
        let mut lower = Vec::with_capacity(size + sums.cells().len());
        for cell in sums.cells() {
            let slope = slope_row[cell.species as usize];
            let level = level_row[cell.event as usize];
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
