//! Sparse equations that are solved many times, of whose inverse only the elements in their own pattern are wanted.
//!
//! Unknowns are eliminated by minimum degree until the rest is dense. Neighbours that meet the same others, as a
//! species' two always do, go together as a *panel*. The *values* of such a matrix are the dense corner as a square,
//! and then each panel's rows, from its own columns on.

use std::ops::Range;

use super::Square;
use super::cholesky::Cholesky;
use super::factor::Factor;
use super::sparse::{is_sparse, sound_pivot};
use super::sweep::sweep;
use crate::math::add_row;
use crate::{Error, Monitor, Result};

/// The usual strips of a corner of a few hundred are too few to share.
const STRIP_WIDTH: usize = 96;
const PANELS_PER_POLL: usize = 128;
const COLUMNS_PER_TASK: usize = 32;

struct Panel {
    /// As positions in the order of elimination: its own unknowns, and the later ones that they meet.
    own: Range<usize>,
    others: Vec<usize>,
    /// Among the values.
    start: usize,
}

impl Panel {
    fn width(&self) -> usize {
        self.own.len() + self.others.len()
    }

    fn values(&self) -> Range<usize> {
        self.start..self.start + self.own.len() * self.width()
    }
}

pub(crate) struct Pattern {
    /// The unknown at each position, and the position of each unknown.
    order: Vec<usize>,
    positions: Vec<usize>,
    panels: Vec<Panel>,
    /// For each position before the corner.
    panel_of: Vec<usize>,
    /// For each panel, the places of each two of its others.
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
    let mut words = Vec::new();
    for group in groups {
        words.clear();
        let runs = group.chunk_by(|a, b| a / 64 == b / 64);
        words.extend(
            runs.map(|run| (run[0] as usize / 64, run.iter().fold(0, |word, &at| word | bit(at as usize)))),
        );
        for &own in group {
            let set = &mut meets[own as usize];
            words.iter().for_each(|&(at, word)| set[at] |= word);
        }
    }
    meets.iter_mut().enumerate().for_each(|(own, set)| set[own / 64] &= !bit(own));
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
        let (mut panels, mut panel_of, corner) =
            (Vec::<Panel>::new(), Vec::new(), (size - taken.len()).pow(2));
        for (at, (_, mut others)) in taken.into_iter().enumerate() {
            others.iter_mut().for_each(|other| *other = positions[*other]);
            others.sort_unstable();
            match panels.last_mut() {
                Some(last) if last.others.split_first() == Some((&at, &others)) => {
                    (last.own.end, last.others) = (at + 1, others);
                }
                last => {
                    let start = last.map_or(corner, |last| last.values().end);
                    panels.push(Panel { own: at..at + 1, others, start });
                }
            }
            panel_of.push(panels.len() - 1);
        }
        let mut pattern = Self { order, positions, panels, panel_of, updates: Vec::new() };
        if u32::try_from(pattern.len() + size).is_err() {
            return Err(Error::Fit(format!("{size} equations are too many. Check the column of species")));
        }
        pattern.updates = monitor.map(pattern.panels.iter().collect(), |panel| {
            let mut places = Vec::new();
            pattern.add_places_at(&panel.others, &mut places);
            Ok(places)
        })?;
        Ok(pattern)
    }

    fn dense(&self) -> usize {
        self.order.len() - self.panel_of.len()
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.panels.last().map_or(self.dense().pow(2), |last| last.values().end)
    }

    /// Of two positions.
    fn place(&self, a: usize, b: usize) -> usize {
        let (first, second, sparse) = (a.min(b), a.max(b), self.panel_of.len());
        match self.panel_of.get(first).map(|&at| &self.panels[at]) {
            Some(panel @ Panel { own, others, start }) => {
                let column =
                    second.min(own.end) - own.start + others.partition_point(|&other| other < second);
                start + (first - own.start) * panel.width() + column
            }
            None => (first - sparse) * self.dense() + second - sparse,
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

    pub fn is_in_corner(&self, unknown: u32) -> bool {
        self.positions[unknown as usize] >= self.panel_of.len()
    }

    /// The values of an empty matrix.
    pub fn zeros(&self) -> Result<Vec<f64>> {
        let mut values = Square::zeros(self.dense())?.values;
        values.resize(self.len(), 0.0);
        Ok(values)
    }

    /// The corner's values need not be complete yet.
    pub fn eliminate_panels(&self, values: &mut [f64], monitor: &Monitor) -> Result<()> {
        let diagonal: Vec<_> = (0..self.panel_of.len()).map(|at| values[self.place(at, at)]).collect();
        let mut scratch = Default::default();
        for (panels, updates) in self.panels.chunks(PANELS_PER_POLL).zip(self.updates.chunks(PANELS_PER_POLL))
        {
            monitor.poll()?;
            for (panel, places) in panels.iter().zip(updates) {
                if !eliminate(panel, places, values, &mut scratch) {
                    return Err(Error::Singular { unknown: Some(self.order[panel.own.start]) });
                }
                for at in panel.own.clone() {
                    sound_pivot(-1.0 / values[self.place(at, at)], diagonal[at], self.order[at])?;
                }
            }
        }
        Ok(())
    }

    /// Once the panels are eliminated.
    pub fn factor(&self, mut values: Vec<f64>, monitor: &Monitor) -> Result<Factored<'_>> {
        let swept = values.split_off(self.dense().pow(2));
        let corner = Cholesky::of(Square { size: self.dense(), values }, STRIP_WIDTH, monitor)?;
        Ok(Factored { pattern: self, swept, corner })
    }
}

/// Sweeps a panel's rows, and takes what they explain out of the others. It is false if they are singular.
#[pulp::with_simd(eliminate = pulp::Arch::new())]
#[inline(always)]
fn eliminate_with<'a, S: pulp::Simd>(
    _simd: S,
    panel: &'a Panel,
    places: &'a [u32],
    values: &'a mut [f64],
    scratch: &'a mut [Vec<f64>; 2],
) -> bool {
    let ([before, sums], count, width) = (scratch, panel.own.len(), panel.width());
    let (rows, mut places) = (&mut values[panel.values()], places);
    (0..count).for_each(|row| (0..row).for_each(|at| rows[row * width + at] = rows[at * width + row]));
    before.clear();
    before.extend_from_slice(rows);
    sums.resize(width, 0.0);
    if !sweep(rows, count, sums) {
        return false;
    }
    for at in count..width {
        let sums = &mut sums[at..];
        sums.fill(0.0);
        for (own, swept) in before.chunks_exact(width).zip(values[panel.values()].chunks_exact(width)) {
            add_row(sums, own[at], &swept[at..]);
        }
        places.iter().zip(&*sums).for_each(|(&to, sum)| values[to as usize] -= sum);
        places = &places[sums.len()..];
    }
    true
}

/// A panel's rows of the inverse from the later ones, by Takahashi's recurrence.
#[pulp::with_simd(invert = pulp::Arch::new())]
#[inline(always)]
fn invert_with<'a, S: pulp::Simd>(
    _simd: S,
    panel: &'a Panel,
    places: &'a [u32],
    swept: &'a [f64],
    values: &'a mut [f64],
    known: &'a mut Vec<f64>,
) {
    let (count, size, mut places) = (panel.own.len(), panel.others.len(), places);
    known.resize(size * size, 0.0);
    let known = &mut known[..];
    for first in 0..size {
        let (above, row) = known.split_at_mut(first * size);
        row.iter_mut().zip(above.chunks_exact(size)).for_each(|(value, other)| *value = other[first]);
        row[first..size].iter_mut().zip(places).for_each(|(value, &place)| *value = values[place as usize]);
        places = &places[size - first..];
    }
    let gains = || swept.chunks_exact(panel.width());
    for (row, own) in values[panel.values()].chunks_exact_mut(panel.width()).zip(gains()) {
        let (within, across) = row.split_at_mut(count);
        for (at, by) in own[count..].iter().enumerate() {
            add_row(across, -by, &known[at * size..]);
        }
        for ((value, alone), other) in within.iter_mut().zip(own).zip(gains()) {
            *value = -alone - across.iter().zip(&other[count..]).map(|(a, b)| a * b).sum::<f64>();
        }
    }
}

pub(crate) struct Factored<'a> {
    pattern: &'a Pattern,
    /// For each panel, with equations [A B] in its rows: [−A⁻¹  A⁻¹B].
    swept: Vec<f64>,
    corner: Cholesky,
}

impl Factored<'_> {
    fn panels(&self) -> impl DoubleEndedIterator<Item = (&Panel, &[f64])> + ExactSizeIterator {
        let first = self.pattern.dense().pow(2);
        self.pattern
            .panels
            .iter()
            .map(move |panel| (panel, &self.swept[panel.start - first..panel.values().end - first]))
    }

    /// The inverse's values in the corner.
    pub fn corner_inverse(&self, monitor: &Monitor) -> Result<Vec<f64>> {
        Ok(self.corner.inverse(monitor)?.values)
    }

    /// From those, all its values.
    pub fn inverse(&self, corner: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let (mut values, mut known) = (Vec::with_capacity(self.pattern.len()), Vec::new());
        values.extend_from_slice(corner);
        values.resize(self.pattern.len(), 0.0);
        for (at, ((panel, swept), places)) in self.panels().zip(&self.pattern.updates).enumerate().rev() {
            if at.is_multiple_of(PANELS_PER_POLL) {
                monitor.poll()?;
            }
            invert(panel, places, swept, &mut values, &mut known);
        }
        Ok(values)
    }

    /// With the elements outside the pattern.
    pub fn whole_inverse(&self, monitor: &Monitor) -> Result<Square> {
        let (size, order) = (self.pattern.order.len(), &self.pattern.order);
        let mut inverse = Square::zeros(size)?;
        // Neighbours in the order of elimination pass through much the same panels.
        let mut columns: Vec<_> =
            inverse.values.chunks_mut(size.max(1)).zip(&self.pattern.positions).collect();
        columns.sort_unstable_by_key(|(_, position)| **position);
        monitor.map(columns.chunks_mut(COLUMNS_PER_TASK).collect(), |columns| {
            let mut units = vec![[0.0; COLUMNS_PER_TASK]; size];
            columns.iter().enumerate().for_each(|(at, (_, position))| units[order[**position]][at] = 1.0);
            let solved = self.solve(&units);
            for (at, (column, _)) in columns.iter_mut().enumerate() {
                column.iter_mut().zip(&solved).for_each(|(value, row)| *value = row[at]);
            }
            Ok(())
        })?;
        Ok(inverse)
    }

    /// For `N` right-hand sides at once.
    pub fn solve<const N: usize>(&self, right: &[[f64; N]]) -> Vec<[f64; N]> {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.substitute(right),
        )
    }

    #[inline(always)]
    fn substitute<const N: usize>(&self, right: &[[f64; N]]) -> Vec<[f64; N]> {
        let mut rows: Vec<_> = self.pattern.order.iter().map(|&unknown| right[unknown]).collect();
        for (panel, swept) in self.panels() {
            for (own, gains) in panel.own.clone().zip(swept.chunks_exact(panel.width())) {
                let own = rows[own];
                if own != [0.0; N] {
                    for (&to, by) in panel.others.iter().zip(&gains[panel.own.len()..]) {
                        add_row(&mut rows[to], -by, &own);
                    }
                }
            }
        }
        self.corner.solve_rows(&mut rows[self.pattern.panel_of.len()..]);
        let mut solved = Vec::new();
        for (panel, swept) in self.panels().rev() {
            for gains in swept.chunks_exact(panel.width()) {
                let mut sum = [0.0; N];
                for (at, by) in panel.own.clone().zip(gains) {
                    add_row(&mut sum, -by, &rows[at]);
                }
                for (&at, by) in panel.others.iter().zip(&gains[panel.own.len()..]) {
                    add_row(&mut sum, -by, &rows[at]);
                }
                solved.push(sum);
            }
            rows[panel.own.clone()].copy_from_slice(&solved);
            solved.clear();
        }
        self.pattern.positions.iter().map(|&position| rows[position]).collect()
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
            pattern.eliminate_panels(&mut values, &monitor).unwrap();
            let factored = pattern.factor(values, &monitor).unwrap();
            let selected = factored.inverse(&factored.corner_inverse(&monitor).unwrap(), &monitor).unwrap();
            let whole = factored.whole_inverse(&monitor).unwrap();
            assert!(whole.values.iter().zip(&inverse.values).all(|(a, b)| (a - b).abs() < 1e-12));
            let solved =
                factored.solve(&right.iter().map(|&value| [value, -2.0 * value]).collect::<Vec<_>>());
            assert!(
                solved
                    .iter()
                    .zip(solution)
                    .all(|([a, twice], b)| (a - b).abs().max((twice / 2.0 + b).abs()) < 1e-12)
            );
            assert!(elements.iter().all(|&(a, b, place)| (selected[place] - inverse[(a, b)]).abs() < 1e-12));
            corners.push(pattern.dense() as f64 / size as f64);
        }
        assert!(corners[1] == 0.0 && (0.1..0.9).contains(&corners[3]) && corners[4] == 1.0, "{corners:?}");
    }

    #[test]
    fn a_panel_whose_pivot_is_rounding_error_is_singular() {
        let (monitor, unknowns): (_, Vec<u32>) = (Monitor::unobserved(1), (0..12).collect());
        let pattern = Pattern::new(12, unknowns.chunks(2), &monitor).unwrap();
        assert_eq!(pattern.panels[0].own, 0..2);
        for (across, is_sound) in [(0.999, true), (1.0 - 1e-15, false)] {
            let mut values = pattern.zeros().unwrap();
            (0..12).for_each(|at| values[pattern.diagonal(at)] = 1.0);
            values[pattern.place(0, 1)] = across;
            assert_eq!(pattern.eliminate_panels(&mut values, &monitor).is_ok(), is_sound);
        }
    }
}
