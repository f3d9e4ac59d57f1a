//! How the cells' own effects reach a prediction.
//!
//! Let m hold an event's shares Σ w x / W by species, and C be the inverse of the reduced system. A unit
//! effect in cell c moves the slopes by C v_c, with v_c = W_c (x̄_c e_c − m), and a prediction by
//! g_c = [c is at its event] W_c / W + d′ C v_c, with d = x e − m. So Σ g_c² needs B = C (Σ v_c v_c′) C.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Par};

use crate::covariance::{Covariance, place};
use crate::solve::{NO_ROW, STRIP_WIDTH, Square, strips};
use crate::{Monitor, Result};

const COLUMNS_PER_TASK: usize = 32;

/// What all predictions at one event share.
#[derive(Clone, Copy, Debug, Default)]
struct Shared {
    /// Σ a_c², of the cells' shares of the weight.
    concentration: f64,
    /// m′ B m − 2 m′ C u, with u = Σ a_c v_c.
    constant: f64,
}

#[derive(Debug)]
pub struct Sandwich {
    /// The lower triangle of B, row by row.
    lower: Vec<f64>,
    events: Vec<Shared>,
}

/// Σ v_c v_c′
fn filling(covariance: &Covariance, size: usize) -> Result<Square> {
    let (parts, mut filling) = (covariance.parts(), Square::zeros(size)?);
    for (event, total) in parts.event_weight.iter().enumerate() {
        let cells = covariance.cell_range(event);
        let squares: f64 = parts.cell_weight[cells.clone()].iter().map(|weight| weight * weight).sum();
        let row = |cell: usize| parts.slope_row[parts.cell_species[cell] as usize];
        for i in cells.clone().filter(|&i| cells.len() > 1 && row(i) != NO_ROW) {
            let (weight, share) = (parts.cell_weight[i], parts.cell_share[i]);
            let column = &mut filling.values[row(i) as usize * size..][..size];
            for j in cells.clone() {
                let own = if i == j { total * total } else { 0.0 };
                column[row(j) as usize] +=
                    share * parts.cell_share[j] * (own + squares - total * (weight + parts.cell_weight[j]));
            }
        }
    }
    Ok(filling)
}

/// Adds `left` times some columns to `out`. The filling is nearly empty, and its zeros are passed over.
#[pulp::with_simd(sparse_product = pulp::Arch::new())]
#[inline(always)]
fn sparse_product_with<'a, S: pulp::Simd>(
    _simd: S,
    left: &'a Square,
    columns: &'a [f64],
    out: &'a mut [f64],
) {
    for (out, column) in out.chunks_mut(left.size).zip(columns.chunks(left.size)) {
        for (of_left, &value) in left.values.chunks(left.size).zip(column).filter(|(_, value)| **value != 0.0)
        {
            out.iter_mut().zip(of_left).for_each(|(out, element)| *out += value * element);
        }
    }
}

impl Sandwich {
    pub fn of(covariance: &Covariance, monitor: &Monitor) -> Result<Self> {
        let (parts, inverse) = (covariance.parts(), covariance.inverse()?);
        let size = inverse.size;
        let mut product = filling(covariance, size)?;
        let mut half = Square::zeros(size)?;
        let some = (size * COLUMNS_PER_TASK).max(1);
        monitor.map(
            half.values.chunks_mut(some).zip(product.values.chunks(some)).collect(),
            |(out, columns)| {
                sparse_product(&inverse, columns, out);
                Ok(())
            },
        )?;
        monitor.map(strips(product.view_mut(), STRIP_WIDTH), |(first, strip)| {
            let (width, whole) = (strip.ncols(), BlockStructure::Rectangular);
            let right = inverse.view().subcols(first, width);
            let (above, corner) = strip.subrows_mut(0, first + width).split_at_row_mut(first);
            for (part, shape, top) in [(above, whole, 0), (corner, BlockStructure::TriangularUpper, first)] {
                let left = half.view().subrows(top, part.nrows());
                triangular::matmul(part, shape, Accum::Replace, left, whole, right, whole, 1.0, Par::Seq);
            }
            Ok(())
        })?;
        let mut sandwich = Self { lower: product.packed(), events: Vec::new() };
        let shared = |event: usize| {
            let (cells, total) = (covariance.cell_range(event), parts.event_weight[event]);
            let concentration =
                parts.cell_weight[cells.clone()].iter().map(|weight| (weight / total).powi(2)).sum();
            let term = |cell: usize| {
                let [_, with_u, with_b] =
                    sandwich.products(covariance, parts.cell_species[cell] as usize, event, concentration);
                parts.cell_share[cell] * (with_b - 2.0 * with_u)
            };
            Shared { concentration, constant: cells.map(term).sum() }
        };
        sandwich.events = monitor.tabulate(parts.event_weight.len(), shared)?;
        Ok(sandwich)
    }

    pub fn between_slopes(&self, covariance: &Covariance, a: usize, b: usize) -> f64 {
        match (covariance.parts().slope_row[a], covariance.parts().slope_row[b]) {
            (NO_ROW, _) | (_, NO_ROW) => 0.0,
            (a, b) => self.lower[place(a.max(b), a.min(b))],
        }
    }

    /// A species' elements of C m, C u and B m.
    fn products(
        &self,
        covariance: &Covariance,
        species: usize,
        event: usize,
        concentration: f64,
    ) -> [f64; 3] {
        let (parts, mut sums) = (covariance.parts(), [0.0; 3]);
        for cell in covariance.cell_range(event) {
            let (other, share) = (parts.cell_species[cell] as usize, parts.cell_share[cell]);
            let with_inverse = share * covariance.between_slopes(species, other);
            sums[0] += with_inverse;
            sums[1] += with_inverse * (parts.cell_weight[cell] - concentration * parts.event_weight[event]);
            sums[2] += share * self.between_slopes(covariance, species, other);
        }
        sums
    }

    /// Σ (g_c − [c is this species at this event])²
    pub fn factor(&self, covariance: &Covariance, species: usize, event: usize, x: f64) -> f64 {
        let (parts, Shared { concentration, constant }) = (covariance.parts(), self.events[event]);
        let (cells, own_b) =
            (covariance.cell_range(event), self.between_slopes(covariance, species, species));
        let own = cells.clone().find(|&cell| parts.cell_species[cell] as usize == species);
        if let (Some(cell), 1) = (own, cells.len()) {
            // As for the leverage, the general form would cancel to noise.
            return (x - parts.cell_share[cell]).powi(2) * own_b.max(0.0);
        }
        let [with_m, with_u, with_b] = self.products(covariance, species, event, concentration);
        let squares = concentration + 2.0 * x * (with_u - with_b) + x * x * own_b + constant;
        let own_weight = own.map_or(0.0, |cell| {
            let (weight, total) = (parts.cell_weight[cell], parts.event_weight[event]);
            let toward_own = x * covariance.between_slopes(species, species) - with_m;
            weight / total + total * parts.cell_share[cell] * toward_own
                - weight * (x * with_m - covariance.through_slopes(event))
        });
        (squares - 2.0 * own_weight + 1.0).max(0.0)
    }
}
