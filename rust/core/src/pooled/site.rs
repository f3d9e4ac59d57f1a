//! One site's equations, solved through their structure. Each iteration needs only this much of the posterior.
//!
//! A site's `site`, `site trend`, `site drift` and `event` effects enter only as their sum at each visit, and a
//! population's effects meet the rest only through its species and those sums. So the populations are eliminated
//! two effects at a time, and then the visits as one small block. What is left is in the *reduced* unknowns: two for
//! each species, then the *border*, which has the global part of each visit's level, and the curve.

use super::cell::{Conditional, Evidence};
use super::layout::{Block, Layout};
use super::sweep::sweep;
use super::terms::{Sds, Term};
use crate::{Error, Result};

pub(super) type Pair = [f64; 2];
/// The terms that are summed at each visit.
pub(super) const VISIT_TERMS: [Term; 4] = [Term::Site, Term::SiteTrend, Term::SiteDrift, Term::Event];

/// Given the reduced unknowns, its two effects have this covariance, and the mean `offset` less the gains times those.
#[derive(Clone, Copy, Default)]
pub(super) struct Population {
    pub covariance: [Pair; 2],
    pub offset: Pair,
    /// For its species' height, and for its slope.
    pub gains: [Pair; 2],
}

pub(super) struct Member {
    pub population: usize,
    pub visit: usize,
    pub cell: Conditional,
}

/// Matrices are by rows. It is kept from site to site for its memory.
#[derive(Default)]
pub(super) struct Site {
    pub cells: Vec<Member>,
    pub populations: Vec<Population>,
    /// For each population, its gain for each unknown of the border.
    pub gains: Vec<Pair>,
    /// Of each visit.
    pub t: Vec<f64>,
    /// For each two visits, what each of the `VISIT_TERMS` adds to their prior covariance.
    pub parts: Vec<[f64; 4]>,
    /// The visits' prior precision.
    pub prior: Vec<f64>,
    /// Given the reduced unknowns: the visits' covariance; and their gains, with their offset in a last column.
    pub covariance: Vec<f64>,
    pub regression: Vec<f64>,
    /// What the data say of the reduced unknowns before the visits are eliminated, with the shift in a last column.
    equations: Vec<f64>,
    /// For each reduced unknown and global effect that it holds: the two's places, and the factor.
    pub links: Vec<(usize, usize, f64)>,
    scratch: Vec<f64>,
}

pub(super) fn zeroed<T: Clone + Default>(list: &mut Vec<T>, size: usize) {
    list.clear();
    list.resize(size, T::default());
}

#[inline(always)]
pub(super) fn add_row(sum: &mut [f64], factor: f64, row: &[f64]) {
    sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += factor * value);
}

pub(super) fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn invert(matrix: &mut [f64], size: usize, scratch: &mut Vec<f64>) -> Result<()> {
    scratch.resize(size, 0.0);
    sweep(matrix, size, scratch).then_some(()).ok_or(Error::Singular { unknown: None })?;
    matrix.iter_mut().for_each(|value| *value = -*value);
    Ok(())
}

impl Site {
    /// Where the border starts, and the number of reduced unknowns.
    pub fn shape(&self) -> (usize, usize) {
        (2 * self.populations.len(), 2 * self.populations.len() + self.t.len() + 1)
    }

    fn arrange(&mut self, layout: &Layout, block: &Block, sds: &Sds, evidence: &[Evidence]) {
        self.cells.clear();
        self.t.clear();
        for index in block.cells.clone() {
            let t = layout.t(layout.design.cells[index]);
            self.t.extend((self.t.last() != Some(&t)).then_some(t));
            let (population, visit) = (layout.population(block, index), self.t.len() - 1);
            self.cells.push(Member { population, visit, cell: Conditional::of(&evidence[index], sds) });
        }
        zeroed(&mut self.populations, self.cells.iter().map(|cell| cell.population + 1).max().unwrap_or(0));
        let (form, (border, size)) = (layout.design.form, self.shape());
        let mean = border + if form.is_dated { self.t.len() } else { 0 };
        self.links.clear();
        self.links.extend((0..mean).map(|at| (at, at, 1.0)));
        self.links.extend((1..border).step_by(2).map(|at| (at, mean + 1, 1.0)));
        for (at, &t) in (border..).zip(&self.t) {
            self.links.push((at, mean, 1.0));
            self.links.extend(form.is_dated.then_some((at, mean + 2, t)));
        }
        self.links.extend((!form.is_straight).then_some((size - 1, block.globals.len() - 1, 1.0)));
        let variances = VISIT_TERMS.map(|term| if form.has(term) { sds[term as usize].powi(2) } else { 0.0 });
        self.parts.clear();
        for &a in &self.t {
            self.parts.extend(self.t.iter().map(|&b| {
                let drift = layout.correlations[((a - b).abs() + 0.5) as usize];
                [
                    variances[0],
                    variances[1] * a * b,
                    variances[2] * drift,
                    if a == b { variances[3] } else { 0.0 },
                ]
            }));
        }
    }

    fn add_cells(&mut self, evidence: &[Evidence]) {
        let (border, size) = self.shape();
        let (width, curve) = (size + 1, size - 1);
        zeroed(&mut self.equations, size * width);
        for (Member { population, visit, cell }, evidence) in self.cells.iter().zip(evidence) {
            let Evidence { precision, shift } = cell.marginal(evidence);
            let unknowns = [(2 * population, 0), (border + visit, 0), (2 * population + 1, 1), (curve, 2)];
            for (row, part) in unknowns {
                let row = &mut self.equations[row * width..][..width];
                unknowns.iter().for_each(|&(column, other)| row[column] += precision[part][other]);
                row[size] += shift[part];
            }
        }
    }

    /// `prior` has the variances of a population's two effects.
    fn eliminate_populations(&mut self, prior: Pair) {
        let (border, size) = self.shape();
        let width = size + 1;
        let (species, borders) = self.equations.split_at_mut(border * width);
        self.gains.clear();
        for (at, (population, rows)) in
            (0..).step_by(2).zip(self.populations.iter_mut().zip(species.chunks_exact_mut(2 * width)))
        {
            let (first, second) = rows.split_at_mut(width);
            let (a, b, across) = (1.0 + first[at] * prior[0], 1.0 + second[at + 1] * prior[1], first[at + 1]);
            let scale = 1.0 / (a * b - across * across * prior[0] * prior[1]);
            let kept = [[b * scale, -across * prior[1] * scale], [-across * prior[0] * scale, a * scale]];
            let covariance = [0, 1].map(|i| kept[i].map(|value| value * prior[i]));
            let gain = |column: usize| covariance.map(|row| dot(row, [first[column], second[column]]));
            *population = Population { covariance, offset: gain(size), gains: [gain(at), gain(at + 1)] };
            for (column, row) in (border..).zip(borders.chunks_exact_mut(width)) {
                let gain = gain(column);
                self.gains.push(gain);
                add_row(&mut row[border..], -gain[0], &first[border..]);
                add_row(&mut row[border..], -gain[1], &second[border..]);
            }
            for column in (at..at + 2).chain(border..width) {
                [first[column], second[column]] = kept.map(|row| dot(row, [first[column], second[column]]));
            }
            for (column, row) in (border..).zip(borders.chunks_exact_mut(width)) {
                (row[at], row[at + 1]) = (first[column], second[column]);
            }
        }
    }

    /// Eliminates all the site's own effects. It must have some cells.
    pub fn set(&mut self, layout: &Layout, block: &Block, sds: &Sds, evidence: &[Evidence]) -> Result<()> {
        self.arrange(layout, block, sds, evidence);
        self.add_cells(&evidence[block.cells.clone()]);
        let variance =
            |term: Term| if layout.design.form.has(term) { sds[term as usize].powi(2) } else { 0.0 };
        self.eliminate_populations([Term::Population, Term::PopulationSlope].map(variance));
        let ((border, size), visits) = (self.shape(), self.t.len());
        self.prior.clear();
        self.prior.extend(self.parts.iter().map(|parts| parts.iter().sum::<f64>()));
        invert(&mut self.prior, visits, &mut self.scratch)?;
        let levels = || self.equations[border * (size + 1)..].chunks_exact(size + 1).take(visits);
        self.covariance.clone_from(&self.prior);
        self.covariance
            .chunks_exact_mut(visits)
            .zip(levels())
            .for_each(|(sum, row)| add_row(sum, 1.0, &row[border..]));
        invert(&mut self.covariance, visits, &mut self.scratch)?;
        zeroed(&mut self.regression, visits * (size + 1));
        for (sum, factors) in
            self.regression.chunks_exact_mut(size + 1).zip(self.covariance.chunks_exact(visits))
        {
            factors.iter().zip(levels()).for_each(|(&factor, row)| add_row(sum, factor, row));
        }
        Ok(())
    }

    /// Appends what the site says of its `globals` effects: each row from the diagonal on, with its shift.
    pub fn complement(&mut self, globals: usize, rows: &mut Vec<f64>) {
        let (border, size) = self.shape();
        let (width, wide) = (size + 1, &mut self.scratch);
        zeroed(wide, globals * width + globals);
        let (wide, row) = wide.split_at_mut(globals * width);
        for &(at, global, factor) in &self.links {
            add_row(&mut wide[global * width..][..width], factor, &self.equations[at * width..][..width]);
        }
        for (global, own) in wide.chunks_exact_mut(width).enumerate() {
            row[..self.t.len()].copy_from_slice(&own[border..size - 1]);
            row.iter()
                .zip(self.regression.chunks_exact(width))
                .for_each(|(&factor, gains)| add_row(own, -factor, gains));
            row.fill(0.0);
            self.links.iter().for_each(|&(at, global, factor)| row[global] += factor * own[at]);
            rows.extend_from_slice(&row[global..]);
            rows.push(own[size]);
        }
    }
}
