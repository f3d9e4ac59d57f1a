//! Where the elements of sparse symmetric equations are stored, with room for all that elimination fills in.
//!
//! The pattern is worked out once, for equations that are [solved](super::selected) many times. An unknown's
//! *position* is its turn in the elimination. The first unknowns have sparse columns, and the others make a dense
//! *corner*. Consecutive sparse columns with the same neighbours, such as a species' two, make a *panel* (also called
//! a supernode).
//!
//! A matrix with this pattern is one list of *values*: the corner as a square, and then each panel's columns. An
//! element's index in that list is its *address*.

use std::ops::Range;

use super::Square;
use super::ordering::minimum_degree;
use crate::{Error, Monitor, Result};

/// Consecutive sparse columns that have the same rows.
pub(super) struct Panel {
    /// The positions of its columns.
    pub columns: Range<usize>,
    /// The later positions at which its columns have elements, in order.
    pub neighbours: Vec<usize>,
    /// The addresses of the elements among its neighbours, which its elimination changes.
    pub neighbour_addresses: Vec<u32>,
    /// The address of its first value.
    start: usize,
}

impl Panel {
    /// The number of values in each column: one for each of the panel's columns, then one for each neighbour.
    pub fn height(&self) -> usize {
        self.columns.len() + self.neighbours.len()
    }

    /// The addresses of its values. Those above the diagonal are not used.
    pub fn addresses(&self) -> Range<usize> {
        self.start..self.start + self.columns.len() * self.height()
    }
}

/// The order of elimination, and the address of each element that can be other than zero.
pub(crate) struct Pattern {
    /// The unknown at each position.
    pub(super) unknowns: Vec<usize>,
    /// The position of each unknown.
    pub(super) positions: Vec<usize>,
    /// The panels, in the order of elimination.
    pub(super) panels: Vec<Panel>,
    /// The number of the panel of each sparse column.
    panel_numbers: Vec<usize>,
}

impl Pattern {
    /// Finds the pattern of a matrix that has elements only on its diagonal and among the unknowns of each group.
    pub fn new<'a>(size: usize, groups: impl Iterator<Item = &'a [u32]>, monitor: &Monitor) -> Result<Self> {
        let pivots = minimum_degree(size, groups);
        let mut is_in_corner = vec![true; size];
        pivots.iter().for_each(|pivot| is_in_corner[pivot.unknown] = false);
        let mut unknowns: Vec<_> = pivots.iter().map(|pivot| pivot.unknown).collect();
        unknowns.extend((0..size).filter(|&unknown| is_in_corner[unknown]));
        let mut positions = vec![0; size];
        unknowns.iter().enumerate().for_each(|(position, &unknown)| positions[unknown] = position);

        let corner_values = (size - pivots.len()).pow(2);
        let mut panels: Vec<Panel> = Vec::new();
        let mut panel_numbers = Vec::new();
        for (position, pivot) in pivots.iter().enumerate() {
            let mut neighbours: Vec<_> = pivot.neighbours.iter().map(|&unknown| positions[unknown]).collect();
            neighbours.sort_unstable();
            match panels.last_mut() {
                Some(last) if last.neighbours.split_first() == Some((&position, &neighbours)) => {
                    last.columns.end += 1;
                    last.neighbours = neighbours;
                }
                last => {
                    let start = last.map_or(corner_values, |last| last.addresses().end);
                    let columns = position..position + 1;
                    panels.push(Panel { columns, neighbours, neighbour_addresses: Vec::new(), start });
                }
            }
            panel_numbers.push(panels.len() - 1);
        }

        let mut pattern = Self { unknowns, positions, panels, panel_numbers };
        if u32::try_from(pattern.len()).is_err() {
            return Err(Error::Fit(format!("{size} equations are too many. Check the column of species")));
        }
        let panels = pattern.panels.iter().collect();
        let addresses = monitor.map(panels, |panel| Ok(pattern.addresses_at(&panel.neighbours)))?;
        for (panel, addresses) in pattern.panels.iter_mut().zip(addresses) {
            panel.neighbour_addresses = addresses;
        }
        Ok(pattern)
    }

    /// The number of unknowns in the corner.
    pub(super) fn corner_size(&self) -> usize {
        self.unknowns.len() - self.panel_numbers.len()
    }

    /// The number of values of a matrix.
    pub(super) fn len(&self) -> usize {
        self.panels.last().map_or(self.corner_size().pow(2), |last| last.addresses().end)
    }

    /// The values of a matrix of zeros, if the memory has room for them.
    pub fn zeros(&self) -> Result<Vec<f64>> {
        let mut values = Square::zeros(self.corner_size())?.values;
        values.resize(self.len(), 0.0);
        Ok(values)
    }

    /// The address of the element at two positions, which must be in the pattern.
    fn address(&self, first: usize, second: usize) -> usize {
        let (column, row) = (first.min(second), first.max(second));
        let Some(&panel_number) = self.panel_numbers.get(column) else {
            let corner_start = self.panel_numbers.len();
            return (column - corner_start) * self.corner_size() + row - corner_start;
        };
        let panel = &self.panels[panel_number];
        let columns_above = row.min(panel.columns.end) - panel.columns.start;
        let neighbours_above = panel.neighbours.partition_point(|&neighbour| neighbour < row);
        panel.start + (column - panel.columns.start) * panel.height() + columns_above + neighbours_above
    }

    fn addresses_at(&self, positions: &[usize]) -> Vec<u32> {
        let mut addresses = Vec::with_capacity(positions.len() * (positions.len() + 1) / 2);
        for (index, &first) in positions.iter().enumerate() {
            addresses.extend(positions[index..].iter().map(|&second| self.address(first, second) as u32));
        }
        addresses
    }

    /// The addresses of the elements among a group's unknowns: each unknown's with itself and with those after it.
    pub fn addresses(&self, group: &[u32]) -> Vec<u32> {
        let positions: Vec<_> = group.iter().map(|&unknown| self.positions[unknown as usize]).collect();
        self.addresses_at(&positions)
    }

    /// The address of an unknown's element on the diagonal.
    pub fn diagonal(&self, unknown: usize) -> usize {
        self.address(self.positions[unknown], self.positions[unknown])
    }
}
