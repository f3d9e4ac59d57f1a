//! How the cells' own effects reach a prediction.
//!
//! Let m hold an event's shares Σ w x / W by species, and C be the inverse of the reduced system. A unit
//! effect in cell c moves the slopes by C v_c, with v_c = W_c (x̄_c e_c − m), and a prediction by g_c = [c is
//! at its event] W_c / W + d′ C v_c, with d = x e − m. So Σ g_c² needs B = C (Σ v_c v_c′) C. As is usual for
//! a sandwich estimator, C is called the bread and the sum the meat. Here W_c is a cell's weight, W its
//! event's, and e the unit vector of a species.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Par};

use crate::covariance::{Covariance, packed_index};
use crate::solve::{NO_ROW, STRIP_WIDTH, Square, strips};
use crate::{Monitor, Result};

const COLUMNS_PER_TASK: usize = 32;

/// What all predictions at one event share.
#[derive(Clone, Copy, Debug, Default)]
struct EventTerms {
    /// Σ a_c², where a_c = W_c / W is a cell's share of the event's weight.
    squared_shares: f64,
    /// m′ B m − 2 m′ C u, with u = Σ a_c v_c.
    constant: f64,
}

/// The matrix B, and the terms of each event that follow from it.
#[derive(Debug)]
pub struct Sandwich {
    /// The lower triangle of B, row by row.
    lower: Vec<f64>,
    events: Vec<EventTerms>,
}

/// Returns Σ v_c v_c′ over all the cells.
fn meat(covariance: &Covariance, size: usize) -> Result<Square> {
    let parts = covariance.parts();
    let mut meat = Square::zeros(size)?;
    for (event, total) in parts.event_weight.iter().enumerate() {
        let cells = covariance.cell_range(event);
        let squares: f64 = parts.cell_weight[cells.clone()].iter().map(|weight| weight * weight).sum();
        let row = |cell: usize| parts.slope_row[parts.cell_species[cell] as usize];
        for i in cells.clone().filter(|&i| cells.len() > 1 && row(i) != NO_ROW) {
            let weight = parts.cell_weight[i];
            let share = parts.cell_share[i];
            let column = &mut meat.values[row(i) as usize * size..][..size];
            for j in cells.clone() {
                let diagonal = if i == j { total * total } else { 0.0 };
                column[row(j) as usize] += share
                    * parts.cell_share[j]
                    * (diagonal + squares - total * (weight + parts.cell_weight[j]));
            }
        }
    }
    Ok(meat)
}

/// Adds `left` times some columns of the meat to `out`. The meat is nearly empty, and its zeros are passed
/// over.
#[pulp::with_simd(sparse_product = pulp::Arch::new())]
#[inline(always)]
fn sparse_product_with<'a, S: pulp::Simd>(
    _simd: S,
    left: &'a Square,
    columns: &'a [f64],
    out: &'a mut [f64],
) {
    for (out, column) in out.chunks_mut(left.size).zip(columns.chunks(left.size)) {
        for (left_column, &value) in
            left.values.chunks(left.size).zip(column).filter(|(_, value)| **value != 0.0)
        {
            out.iter_mut().zip(left_column).for_each(|(out, element)| *out += value * element);
        }
    }
}

impl Sandwich {
    pub fn of(covariance: &Covariance, monitor: &Monitor) -> Result<Self> {
        let parts = covariance.parts();
        let inverse = covariance.inverse()?;
        let size = inverse.size;
        let mut product = meat(covariance, size)?;
        let mut bread_times_meat = Square::zeros(size)?;
        let task_size = (size * COLUMNS_PER_TASK).max(1);
        monitor.map(
            bread_times_meat.values.chunks_mut(task_size).zip(product.values.chunks(task_size)).collect(),
            |(out, columns)| {
                sparse_product(&inverse, columns, out);
                Ok(())
            },
        )?;
        // B = (C · meat) · C is symmetric, so only its upper triangle is computed, over the meat.
        monitor.map(strips(product.view_mut(), STRIP_WIDTH), |(first, strip)| {
            let width = strip.ncols();
            let whole = BlockStructure::Rectangular;
            let right = inverse.view().subcols(first, width);
            let (above, corner) = strip.subrows_mut(0, first + width).split_at_row_mut(first);
            for (part, shape, top) in [(above, whole, 0), (corner, BlockStructure::TriangularUpper, first)] {
                let left = bread_times_meat.view().subrows(top, part.nrows());
                triangular::matmul(part, shape, Accum::Replace, left, whole, right, whole, 1.0, Par::Seq);
            }
            Ok(())
        })?;
        let mut sandwich = Self { lower: product.packed(), events: Vec::new() };
        let event_terms = |event: usize| {
            let cells = covariance.cell_range(event);
            let total = parts.event_weight[event];
            let squared_shares =
                parts.cell_weight[cells.clone()].iter().map(|weight| (weight / total).powi(2)).sum();
            let term = |cell: usize| {
                let [_, c_times_u, b_times_m] =
                    sandwich.products(covariance, parts.cell_species[cell] as usize, event, squared_shares);
                parts.cell_share[cell] * (b_times_m - 2.0 * c_times_u)
            };
            EventTerms { squared_shares, constant: cells.map(term).sum() }
        };
        sandwich.events = monitor.tabulate(parts.event_weight.len(), event_terms)?;
        Ok(sandwich)
    }

    /// The element of B for two species.
    pub fn between_slopes(&self, covariance: &Covariance, a: usize, b: usize) -> f64 {
        match (covariance.parts().slope_row[a], covariance.parts().slope_row[b]) {
            (NO_ROW, _) | (_, NO_ROW) => 0.0,
            (a, b) => self.lower[packed_index(a.max(b), a.min(b))],
        }
    }

    /// Returns a species' elements of C m, C u and B m.
    fn products(
        &self,
        covariance: &Covariance,
        species: usize,
        event: usize,
        squared_shares: f64,
    ) -> [f64; 3] {
        let parts = covariance.parts();
        let mut sums = [0.0; 3];
        for cell in covariance.cell_range(event) {
            let other = parts.cell_species[cell] as usize;
            let share = parts.cell_share[cell];
            let with_inverse = share * covariance.between_slopes(species, other);
            sums[0] += with_inverse;
            sums[1] += with_inverse * (parts.cell_weight[cell] - squared_shares * parts.event_weight[event]);
            sums[2] += share * self.between_slopes(covariance, species, other);
        }
        sums
    }

    /// Returns what τ² is multiplied by in a prediction's variance: Σ (g_c − [c is this species at this
    /// event])².
    pub fn between_multiplier(&self, covariance: &Covariance, species: usize, event: usize, x: f64) -> f64 {
        let parts = covariance.parts();
        let EventTerms { squared_shares, constant } = self.events[event];
        let cells = covariance.cell_range(event);
        let b_diagonal = self.between_slopes(covariance, species, species);
        let target_cell = cells.clone().find(|&cell| parts.cell_species[cell] as usize == species);
        if let (Some(cell), 1) = (target_cell, cells.len()) {
            // The species is alone at the event, and the general form would cancel to noise, as the
            // leverage's would.
            return (x - parts.cell_share[cell]).powi(2) * b_diagonal.max(0.0);
        }
        let [c_times_m, c_times_u, b_times_m] = self.products(covariance, species, event, squared_shares);
        let squares = squared_shares + 2.0 * x * (c_times_u - b_times_m) + x * x * b_diagonal + constant;
        // This is g_c of the cell that is predicted.
        let target_weight = target_cell.map_or(0.0, |cell| {
            let weight = parts.cell_weight[cell];
            let total = parts.event_weight[event];
            let c_times_d = x * covariance.between_slopes(species, species) - c_times_m;
            weight / total + total * parts.cell_share[cell] * c_times_d
                - weight * (x * c_times_m - covariance.variance_from_slopes(event))
        });
        (squares - 2.0 * target_weight + 1.0).max(0.0)
    }
}
