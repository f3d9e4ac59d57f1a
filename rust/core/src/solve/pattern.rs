//! Sparse equations that are solved many times, of whose inverse only the elements in their own pattern are wanted.
//!
//! Unknowns are eliminated by minimum degree until the rest is dense. The *values* of such a matrix are that
//! corner as a square, and then each sparse column from its diagonal down.

use super::Square;
use super::cholesky::Cholesky;
use super::factor::Factor;
use super::sparse::{SparseColumns, is_sparse, sound_pivot};
use crate::{Error, Monitor, Result};

/// The usual strips of a corner of a few hundred are too few to share.
const STRIP_WIDTH: usize = 96;
const COLUMNS_PER_POLL: usize = 256;

struct Column {
    /// Under the diagonal, as positions in the order of elimination.
    rows: Vec<usize>,
    /// Among the sparse columns' values.
    start: usize,
}

pub(crate) struct Pattern {
    /// The unknown at each position, and the position of each unknown.
    order: Vec<usize>,
    positions: Vec<usize>,
    columns: Vec<Column>,
    /// For each column, the places of each two of its rows.
    updates: Vec<Vec<u32>>,
}

fn members(set: &[u64]) -> Vec<usize> {
    let mut found = Vec::new();
    for (first, mut word) in (0..).step_by(64).zip(set.iter().copied()) {
        while word != 0 {
            found.push(first + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
    found
}

/// The unknowns that are eliminated while their columns are sparse, each with the others that it then meets.
fn minimum_degree<'a>(size: usize, groups: impl Iterator<Item = &'a [u32]>) -> Vec<(usize, Vec<usize>)> {
    let (mut meets, bit) = (vec![vec![0_u64; size.div_ceil(64)]; size], |at: usize| 1 << (at % 64));
    for group in groups {
        for &own in group {
            let set = &mut meets[own as usize];
            group
                .iter()
                .filter(|&&other| other != own)
                .for_each(|&at| set[at as usize / 64] |= bit(at as usize));
        }
    }
    let count = |set: &[u64]| set.iter().map(|word| word.count_ones() as usize).sum();
    let (mut degrees, mut taken): (Vec<usize>, _) =
        (meets.iter().map(|set| count(set)).collect(), Vec::new());
    while let Some(next) = (0..size).min_by_key(|&at| degrees[at])
        && is_sparse(degrees[next], size - taken.len())
    {
        let set = std::mem::take(&mut meets[next]);
        let others = members(&set);
        for &other in &others {
            meets[other].iter_mut().zip(&set).for_each(|(word, more)| *word |= more);
            [next, other].into_iter().for_each(|at| meets[other][at / 64] &= !bit(at));
            degrees[other] = count(&meets[other]);
        }
        degrees[next] = usize::MAX;
        taken.push((next, others));
    }
    taken
}

impl Pattern {
    /// Of a matrix that has elements only on its diagonal and among the unknowns of each group.
    pub fn new<'a>(size: usize, groups: impl Iterator<Item = &'a [u32]>, monitor: &Monitor) -> Result<Self> {
        let (taken, mut positions) = (minimum_degree(size, groups), vec![usize::MAX; size]);
        let mut order: Vec<_> = taken.iter().map(|(unknown, _)| *unknown).collect();
        order.iter().for_each(|&unknown| positions[unknown] = 0);
        order.extend((0..size).filter(|&unknown| positions[unknown] == usize::MAX));
        order.iter().enumerate().for_each(|(position, &unknown)| positions[unknown] = position);
        let (mut columns, mut start) = (Vec::new(), 0);
        for (_, mut rows) in taken {
            rows.iter_mut().for_each(|row| *row = positions[*row]);
            rows.sort_unstable();
            let length = 1 + rows.len();
            columns.push(Column { rows, start });
            start += length;
        }
        let mut pattern = Self { order, positions, columns, updates: Vec::new() };
        if u32::try_from(pattern.len() + size).is_err() {
            return Err(Error::Fit(format!("{size} equations are too many. Check the column of species")));
        }
        pattern.updates = monitor.map(pattern.columns.iter().collect(), |column| {
            let mut places = Vec::new();
            pattern.add_places_at(&column.rows, &mut places);
            Ok(places)
        })?;
        Ok(pattern)
    }

    fn dense(&self) -> usize {
        self.order.len() - self.columns.len()
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.dense().pow(2) + self.columns.last().map_or(0, |last| last.start + 1 + last.rows.len())
    }

    /// Of two positions.
    fn place(&self, a: usize, b: usize) -> usize {
        let (column, row, sparse, dense) = (a.min(b), a.max(b), self.columns.len(), self.dense());
        match self.columns.get(column) {
            Some(own) => dense * dense + own.start + own.rows.partition_point(|&other| other <= row),
            None => (column - sparse) * dense + row - sparse,
        }
    }

    fn add_places_at(&self, positions: &[usize], places: &mut Vec<u32>) {
        for (at, &own) in positions.iter().enumerate() {
            places.extend(positions[at..].iter().map(|&other| self.place(own, other) as u32));
        }
    }

    /// Appends where a group's elements are among the values: each row from the diagonal on.
    pub fn add_places(&self, group: &[u32], places: &mut Vec<u32>) {
        let positions: Vec<_> = group.iter().map(|&unknown| self.positions[unknown as usize]).collect();
        self.add_places_at(&positions, places);
    }

    pub fn diagonal(&self, unknown: usize) -> usize {
        self.place(self.positions[unknown], self.positions[unknown])
    }

    /// The values of an empty matrix.
    pub fn zeros(&self) -> Result<Vec<f64>> {
        let mut values = Square::zeros(self.dense())?.values;
        values.resize(self.len(), 0.0);
        Ok(values)
    }

    pub fn factor(&self, mut values: Vec<f64>, monitor: &Monitor) -> Result<Factored<'_>> {
        let diagonal: Vec<_> = (0..self.columns.len()).map(|at| values[self.place(at, at)]).collect();
        let (mut sparse, mut entries) = (SparseColumns::default(), Vec::new());
        for (at, (column, places)) in self.columns.iter().zip(&self.updates).enumerate() {
            if at.is_multiple_of(COLUMNS_PER_POLL) {
                monitor.poll()?;
            }
            let own = &values[self.place(at, at)..][..=column.rows.len()];
            let (pivot, mut places) = (sound_pivot(own[0], diagonal[at], self.order[at])?, places.iter());
            entries.clear();
            entries.extend(own[1..].iter().map(|value| value / pivot));
            for (first, factor) in entries.iter().enumerate() {
                entries[first..]
                    .iter()
                    .zip(&mut places)
                    .for_each(|(value, &to)| values[to as usize] -= factor * value);
            }
            sparse.push(pivot, column.rows.iter().copied().zip(entries.iter().copied()));
        }
        values.truncate(self.dense().pow(2));
        let corner = Cholesky::of(Square { size: self.dense(), values }, STRIP_WIDTH, monitor)?;
        Ok(Factored { pattern: self, sparse, corner })
    }
}

pub(crate) struct Factored<'a> {
    pattern: &'a Pattern,
    sparse: SparseColumns,
    corner: Cholesky,
}

impl Factored<'_> {
    pub fn solve(&self, right: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut solution: Vec<_> = self.pattern.order.iter().map(|&unknown| right(unknown)).collect();
        self.sparse.forward(&mut solution);
        self.corner.solve(&mut solution[self.sparse.len()..]);
        self.sparse.backward(&mut solution);
        self.pattern.positions.iter().map(|&position| solution[position]).collect()
    }

    /// The values of the inverse, by Takahashi's recurrence.
    pub fn inverse(&self, monitor: &Monitor) -> Result<Vec<f64>> {
        let (mut values, mut sums) = (self.corner.inverse(monitor)?.values, Vec::new());
        values.resize(self.pattern.len(), 0.0);
        for (at, places) in self.pattern.updates.iter().enumerate().rev() {
            if at.is_multiple_of(COLUMNS_PER_POLL) {
                monitor.poll()?;
            }
            let ((pivot, entries), mut known) =
                (self.sparse.column(at), places.iter().map(|&at| values[at as usize]));
            sums.clear();
            sums.resize(entries.len(), 0.0);
            for (first, &(_, own)) in entries.iter().enumerate() {
                let mut total = own * known.next().unwrap_or_default();
                for ((sum, (_, other)), value) in
                    sums[first + 1..].iter_mut().zip(&entries[first + 1..]).zip(&mut known)
                {
                    *sum += own * value;
                    total += other * value;
                }
                sums[first] += total;
            }
            let column = &mut values[self.pattern.place(at, at)..];
            column[0] = (1.0 + entries.iter().zip(&sums).map(|((_, own), sum)| own * sum).sum::<f64>())
                / (pivot * pivot);
            column[1..].iter_mut().zip(&sums).for_each(|(value, sum)| *value = -sum / pivot);
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solve::Solver;

    #[test]
    fn it_agrees_with_the_dense_solver_from_no_corner_to_all_corner() {
        let (mut random, monitor) = (ChaCha8Rng::seed_from_u64(1), Monitor::unobserved(2));
        let mut corners = Vec::new();
        for (size, count, width) in [(1, 0, 0), (40, 0, 0), (70, 30, 3), (300, 220, 4), (9, 3, 9)] {
            let groups: Vec<Vec<u32>> = (0..count)
                .map(|_| {
                    rand::seq::index::sample(&mut random, size, width).iter().map(|at| at as u32).collect()
                })
                .collect();
            let pattern = Pattern::new(size, groups.iter().map(Vec::as_slice), &monitor).unwrap();
            let (mut values, mut dense, mut elements) =
                (pattern.zeros().unwrap(), vec![0.0; size * size], vec![]);
            for group in groups.into_iter().chain((0..size as u32).map(|alone| vec![alone])) {
                let (mut places, mut pairs) = (Vec::new(), Vec::new());
                let terms: Vec<(usize, f64)> =
                    group.iter().map(|&at| (at as usize, random.random_range(0.5..2.0))).collect();
                pattern.add_places(&group, &mut places);
                (0..terms.len())
                    .for_each(|first| pairs.extend(terms[first..].iter().map(|&b| (terms[first], b))));
                for (((a, x), (b, y)), place) in pairs.into_iter().zip(places) {
                    values[place as usize] += x * y;
                    dense[a * size + b] += x * y;
                    dense[b * size + a] = dense[a * size + b];
                    elements.push((a, b, place as usize));
                }
            }
            let right: Vec<f64> = (0..size).map(|_| random.random()).collect();
            let (solution, inverse) = Solver::Gauss.solve(&dense, &right, &monitor).unwrap();
            let factored = pattern.factor(values, &monitor).unwrap();
            let selected = factored.inverse(&monitor).unwrap();
            assert!(factored.solve(|at| right[at]).iter().zip(solution).all(|(a, b)| (a - b).abs() < 1e-12));
            assert!(elements.iter().all(|&(a, b, place)| (selected[place] - inverse[(a, b)]).abs() < 1e-12));
            corners.push(pattern.dense() as f64 / size as f64);
        }
        assert!(corners[1] == 0.0 && (0.1..0.9).contains(&corners[3]) && corners[4] == 1.0, "{corners:?}");
    }
}
