//! The Cholesky factor of equations with a known [`Pattern`], and their *selected inverse*: those elements of the
//! inverse that lie in the pattern.
//!
//! The pooled fit needs the selected inverse in every iteration, and it costs about as much as the factor does. faer
//! (0.24) has sparse factors, but no selected inverse: it inverts only dense matrices, and only whole. Nor can its
//! sparse factorisation be interrupted. That is why this one is ours.

use std::ops::Index;

use super::Square;
use super::cholesky::Cholesky;
use super::factor::Factor;
use super::pattern::{Panel, Pattern};
use super::sparse::{SparseColumns, extend_inverse, sound_pivot};
use crate::math::add_row;
use crate::{Monitor, Result};

/// The usual strips of a corner of a few hundred unknowns are too few to share among threads.
const STRIP_WIDTH: usize = 96;

/// Equations with a pattern, ready to be solved.
pub(crate) struct SparseFactor<'a> {
    pattern: &'a Pattern,
    /// The factor of the equations in their order of elimination.
    cholesky: Cholesky,
}

/// A whole inverse, which is indexed by two unknowns.
#[derive(Debug)]
pub(crate) struct Inverse {
    /// The elements, in the order of elimination.
    by_position: Square,
    /// The position of each unknown.
    positions: Vec<usize>,
}

impl Index<(usize, usize)> for Inverse {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.by_position[(self.positions[row], self.positions[column])]
    }
}

/// Subtracts what a panel's columns of the factor explain from the elements among its neighbours.
#[pulp::with_simd(update_neighbours = pulp::Arch::new())]
#[inline(always)]
fn update_neighbours_with<'a, S: pulp::Simd>(_simd: S, panel: &'a Panel, values: &'a mut [f64]) {
    let mut products = vec![0.0; panel.height()];
    let mut addresses = &panel.neighbour_addresses[..];
    for row in panel.columns.len()..panel.height() {
        let products = &mut products[row..];
        products.fill(0.0);
        for column in values[panel.addresses()].chunks_exact(panel.height()) {
            add_row(products, column[row], &column[row..]);
        }
        addresses.iter().zip(&*products).for_each(|(&address, product)| values[address as usize] -= product);
        addresses = &addresses[products.len()..];
    }
}

/// Fills the neighbours' part of `front`, which has a row for each column and neighbour of a panel.
fn gather_neighbours(panel: &Panel, values: &[f64], front: &mut Square) {
    let size = panel.height();
    front.size = size;
    front.values.resize(size * size, 0.0);
    front.values[..panel.columns.len() * size].fill(0.0);
    let mut addresses = &panel.neighbour_addresses[..];
    for index in panel.columns.len()..size {
        let (earlier, column) = front.values.split_at_mut(index * size);
        column.iter_mut().zip(earlier.chunks_exact(size)).for_each(|(value, other)| *value = other[index]);
        for (value, &address) in column[index..size].iter_mut().zip(addresses) {
            *value = values[address as usize];
        }
        addresses = &addresses[size - index..];
    }
}

impl<'a> SparseFactor<'a> {
    /// Factors the positive definite matrix that has these values.
    pub fn of(pattern: &'a Pattern, mut values: Vec<f64>, monitor: &Monitor) -> Result<Self> {
        let diagonal: Vec<_> =
            pattern.unknowns.iter().map(|&unknown| values[pattern.diagonal(unknown)]).collect();
        let mut sparse = SparseColumns::default();
        for panel in &pattern.panels {
            monitor.poll()?;
            for (index, position) in panel.columns.clone().enumerate() {
                let (earlier, later) = values[panel.addresses()].split_at_mut(index * panel.height());
                let column = &mut later[index..panel.height()];
                for other in earlier.chunks_exact(panel.height()) {
                    add_row(column, -other[index], &other[index..]);
                }
                let pivot = sound_pivot(column[0], diagonal[position], pattern.unknowns[position])?;
                column.iter_mut().for_each(|value| *value /= pivot);
                let rows = (position + 1..panel.columns.end).chain(panel.neighbours.iter().copied());
                sparse.push(pivot, rows.zip(column[1..].iter().copied()));
            }
            update_neighbours(panel, &mut values);
        }
        let size = pattern.corner_size();
        values.truncate(size * size);
        let cholesky = Cholesky::with_corner(sparse, Square { size, values }, STRIP_WIDTH, monitor)?;
        Ok(Self { pattern, cholesky })
    }

    /// Gives the solution for a right-hand side.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut by_position: Vec<_> = self.pattern.unknowns.iter().map(|&unknown| right[unknown]).collect();
        self.cholesky.solve(&mut by_position);
        self.pattern.positions.iter().map(|&position| by_position[position]).collect()
    }

    /// Gives the values of the inverse in the pattern. A panel's follow from those among its neighbours, which are
    /// in the pattern too, so no other element is ever needed.
    pub fn selected_inverse(&self, monitor: &Monitor) -> Result<Vec<f64>> {
        let mut values = self.cholesky.corner_inverse(0, monitor)?.values;
        values.resize(self.pattern.len(), 0.0);
        let mut front = Square::default();
        for panel in self.pattern.panels.iter().rev() {
            monitor.poll()?;
            gather_neighbours(panel, &values, &mut front);
            for (index, position) in panel.columns.clone().enumerate().rev() {
                let (pivot, entries) = self.cholesky.sparse().column(position);
                let in_front = (index + 1..).zip(entries.iter().map(|&(_, value)| value));
                extend_inverse(&mut front, index, pivot, in_front);
            }
            values[panel.addresses()].copy_from_slice(&front.values[..panel.addresses().len()]);
        }
        Ok(values)
    }

    /// Gives all the elements of the inverse.
    pub fn whole_inverse(&self, monitor: &Monitor) -> Result<Inverse> {
        Ok(Inverse {
            by_position: self.cholesky.inverse(monitor)?,
            positions: self.pattern.positions.clone(),
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::seq::index::sample;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solve::Solver;

    /// Compares with Gaussian elimination on random equations, and gives the share of the unknowns in the corner.
    fn compare_with_dense(size: usize, group_count: usize, group_size: usize) -> f64 {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let monitor = Monitor::unobserved(2);
        let groups: Vec<Vec<u32>> = (0..group_count)
            .map(|_| sample(&mut random, size, group_size).iter().map(|unknown| unknown as u32).collect())
            .collect();
        let pattern = Pattern::new(size, groups.iter().map(Vec::as_slice), &monitor).unwrap();
        let mut values = pattern.zeros().unwrap();
        let mut dense = vec![0.0; size * size];
        let mut elements = Vec::new();
        for group in groups.into_iter().chain((0..size as u32).map(|unknown| vec![unknown])) {
            let factors: Vec<f64> = group.iter().map(|_| random.random_range(0.5..2.0)).collect();
            let pairs = (0..group.len()).flat_map(|i| (i..group.len()).map(move |j| (i, j)));
            for ((i, j), address) in pairs.zip(pattern.addresses(&group)) {
                let (row, column) = (group[i] as usize, group[j] as usize);
                values[address as usize] += factors[i] * factors[j];
                dense[row * size + column] += factors[i] * factors[j];
                dense[column * size + row] = dense[row * size + column];
                elements.push(((row, column), address as usize));
            }
        }
        let right: Vec<f64> = (0..size).map(|_| random.random()).collect();
        let (solution, inverse) = Solver::Gauss.solve(&dense, &right, &monitor).unwrap();

        let is_close = |a: f64, b: f64| (a - b).abs() < 1e-12;
        let factor = SparseFactor::of(&pattern, values, &monitor).unwrap();
        assert!(factor.solve(&right).into_iter().zip(solution).all(|(a, b)| is_close(a, b)));
        let selected = factor.selected_inverse(&monitor).unwrap();
        assert!(elements.iter().all(|&(element, address)| is_close(selected[address], inverse[element])));
        let whole = factor.whole_inverse(&monitor).unwrap();
        let mut all_elements = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
        assert!(all_elements.all(|element| is_close(whole[element], inverse[element])));
        pattern.corner_size() as f64 / size as f64
    }

    #[test]
    fn it_agrees_with_the_dense_solver_from_no_corner_to_all_corner() {
        compare_with_dense(1, 0, 0);
        compare_with_dense(70, 30, 3);
        assert_eq!(compare_with_dense(40, 0, 0), 0.0);
        assert!((0.1..0.9).contains(&compare_with_dense(300, 220, 4)));
        assert_eq!(compare_with_dense(9, 3, 9), 1.0);
    }

    #[test]
    fn a_panel_whose_pivot_is_rounding_error_is_singular() {
        let monitor = Monitor::unobserved(1);
        let unknowns: Vec<u32> = (0..12).collect();
        let pattern = Pattern::new(12, unknowns.chunks(2), &monitor).unwrap();
        assert_eq!(pattern.panels[0].columns, 0..2);
        for (off_diagonal, is_sound) in [(0.999, true), (1.0 - 1e-15, false)] {
            let mut values = pattern.zeros().unwrap();
            (0..12).for_each(|unknown| values[pattern.diagonal(unknown)] = 1.0);
            values[pattern.addresses(&[0, 1])[1] as usize] = off_diagonal;
            assert_eq!(SparseFactor::of(&pattern, values, &monitor).is_ok(), is_sound);
        }
    }
}
