//! A dense square matrix that checks for room before it is allocated.

use std::ops::{Index, IndexMut};

use faer::{MatMut, MatRef};

use crate::{Error, Result};

/// Asking the system takes longer than a small fit, and a small matrix always has room.
const CHECK_ABOVE_BYTES: f64 = 64e6;
/// Columns that one task updates. It is fixed so that rounding does not depend on the thread count.
pub(crate) const STRIP_WIDTH: usize = 384;

/// A square matrix, stored by columns.
#[derive(Clone, Debug, Default)]
pub struct Square {
    /// The number of rows and of columns.
    pub size: usize,
    /// The elements.
    pub values: Vec<f64>,
}

fn available_bytes() -> f64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(u64::MAX);
    let container = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    machine.min(container.unwrap_or(u64::MAX)) as f64
}

impl Square {
    /// Allocates a matrix of zeros. If it will not fit in memory, the error says how large it is.
    pub fn zeros(size: usize) -> Result<Self> {
        let bytes = 8.0 * (size as f64).powi(2);
        let refusal = |why: &str| {
            Error::Fit(format!(
                "a dense system of {size} unknowns needs {:.1} GB of memory, {why}. The reduced system, \
                 reduce=True, has one unknown per species/cut",
                bytes / 1e9
            ))
        };
        if bytes > CHECK_ABOVE_BYTES {
            let available = available_bytes();
            if bytes > available {
                return Err(refusal(&format!("and {:.1} GB is available", available / 1e9)));
            }
        }
        let values = bytemuck::allocation::try_zeroed_vec(size.saturating_mul(size))
            .map_err(|()| refusal("more than this process may have"))?;
        Ok(Self { size, values })
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.size, self.size)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.values, self.size, self.size)
    }

    /// Packs the upper triangle by columns, which for a symmetric matrix is the lower triangle by rows.
    pub(crate) fn packed(&self) -> Vec<f64> {
        (0..self.size)
            .map(|column| &self.values[column * self.size..][..=column])
            .collect::<Vec<_>>()
            .concat()
    }

    pub(super) fn diagonal(&self) -> Vec<f64> {
        (0..self.size).map(|i| self[(i, i)]).collect()
    }

    /// Sets `entries` to the rows and values under the diagonal that are not zero. It is fast for a column
    /// that has few.
    pub(super) fn entries_below(&self, column: usize, entries: &mut Vec<(usize, f64)>) {
        const RUN: usize = 16;
        entries.clear();
        let below = &self.values[column * self.size..][column + 1..self.size];
        for (run, first) in below.chunks(RUN).zip((column + 1..).step_by(RUN)) {
            if run.iter().fold(0, |bits, value| bits | value.to_bits()) != 0 {
                entries.extend((first..).zip(run.iter().copied()).filter(|(_, value)| *value != 0.0));
            }
        }
    }

    /// Copies the lower triangle to the upper, for the given columns of the lower.
    pub(super) fn mirror(&mut self, columns: std::ops::Range<usize>) {
        for row in columns.start..self.size {
            for column in columns.start..columns.end.min(row) {
                self[(column, row)] = self[(row, column)];
            }
        }
    }
}

/// Cuts a matrix into strips of columns, each with the index of its first column.
pub(crate) fn strips(mut rest: MatMut<'_, f64>, width: usize) -> Vec<(usize, MatMut<'_, f64>)> {
    let mut strips = Vec::new();
    while rest.ncols() > 0 {
        let taken = rest.ncols().min(width);
        let (strip, right) = rest.split_at_col_mut(taken);
        strips.push((strips.len() * width, strip));
        rest = right;
    }
    strips
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.values[column * self.size + row]
    }
}

impl IndexMut<(usize, usize)> for Square {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.values[column * self.size + row]
    }
}
