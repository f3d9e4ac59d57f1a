//! The algebra of one cell's three coefficients: those of 1, `u` and `q`.

use super::terms::{Sds, Term};

pub(super) type Vector = [f64; 3];
pub(super) type Matrix = [Vector; 3];

/// What the coefficients multiply at `u`.
pub(super) fn basis(u: f64, is_straight: bool) -> Vector {
    [1.0, u, if is_straight { 0.0 } else { ((1.0 + 4.0 * u * u).sqrt() - 1.0) / 2.0 }]
}

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn times(matrix: &Matrix, vector: Vector) -> Vector {
    matrix.map(|row| dot(row, vector))
}

pub(super) fn transposed(matrix: &Matrix) -> Matrix {
    [0, 1, 2].map(|column| matrix.map(|row| row[column]))
}

/// A normal distribution of the coefficients.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Normal {
    pub mean: Vector,
    pub covariance: Matrix,
}

impl Normal {
    /// The mean and variance of the fitted value at a basis.
    pub fn at(&self, basis: Vector) -> (f64, f64) {
        (dot(self.mean, basis), dot(times(&self.covariance, basis), basis))
    }

    /// Takes in one more measurement, or with a negative precision takes one out.
    pub fn update(&mut self, basis: Vector, precision: f64, shift: f64) {
        let cross_covariance = times(&self.covariance, basis);
        let scale = 1.0 / (1.0 + precision * dot(cross_covariance, basis));
        let innovation = shift - precision * dot(self.mean, basis);
        for ((mean, row), cross) in self.mean.iter_mut().zip(&mut self.covariance).zip(cross_covariance) {
            *mean += cross * innovation * scale;
            row.iter_mut()
                .zip(cross_covariance)
                .for_each(|(to, other)| *to -= cross * other * precision * scale);
        }
    }
}

/// What a cell's records say of its coefficients c: a log-likelihood of `shift · c − c′ precision c / 2`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// Symmetric.
    pub precision: [[f64; 3]; 3],
    /// The precision times the coefficients that the records alone would give.
    pub shift: [f64; 3],
}

impl Evidence {
    pub(super) fn add(&mut self, basis: Vector, precision: f64, shift: f64) {
        for ((sum, row), factor) in self.shift.iter_mut().zip(&mut self.precision).zip(basis) {
            *sum += shift * factor;
            row.iter_mut().zip(basis).for_each(|(sum, other)| *sum += precision * (factor * other));
        }
    }
}

/// A cell given `s`, the coefficients of the terms that it shares. Its own two effects are then normal with the
/// mean `offset − gain · s`, and its coefficients with the mean `offset + regression · s`. No cell has a curve of
/// its own, so the last row of all but the regression is zero.
pub(super) struct Conditional {
    pub offset: Vector,
    pub gain: Matrix,
    /// The identity less the gain, without the cancellation.
    pub regression: Matrix,
    /// Of the own effects, and of the coefficients too.
    pub covariance: Matrix,
    /// The precisions of the own effects.
    pub prior: [f64; 2],
}

impl Conditional {
    pub fn of(Evidence { precision: p, shift }: &Evidence, sds: &Sds) -> Self {
        let prior = [Term::Cell.prior(sds).1, Term::CellSlope.prior(sds).1];
        let (a, b, across) = (p[0][0] + prior[0], p[1][1] + prior[1], p[0][1]);
        let scale = 1.0 / (a * b - across * across);
        let covariance = [[b * scale, -across * scale, 0.0], [-across * scale, a * scale, 0.0], [0.0; 3]];
        let gain = covariance.map(|row| times(p, row));
        let row = |i: usize| [covariance[i][0] * prior[0], covariance[i][1] * prior[1], -gain[i][2]];
        let regression = [row(0), row(1), [0.0, 0.0, 1.0]];
        Self { offset: times(&covariance, *shift), gain, regression, covariance, prior }
    }

    /// What the cell's `evidence` says of the shared coefficients, with its own effects integrated out.
    pub fn marginal(&self, evidence: &Evidence) -> Evidence {
        let [height, slope] = [0, 1].map(|i| self.gain[i].map(|value| value * self.prior[i]));
        let of_curve = evidence.precision[2];
        let curve = of_curve[2] - dot(of_curve, transposed(&self.gain)[2]);
        let shift = [0, 1].map(|i| self.offset[i] * self.prior[i]);
        Evidence {
            precision: [height, slope, [height[2], slope[2], curve]],
            shift: [shift[0], shift[1], evidence.shift[2] - dot(of_curve, self.offset)],
        }
    }

    /// The posterior of the cell's coefficients, from that of the shared ones.
    pub fn coefficients(&self, shared: &Normal) -> Normal {
        let rows = [0, 1, 2].map(|i| (i, times(&shared.covariance, self.regression[i])));
        Normal {
            mean: [0, 1, 2].map(|i| self.offset[i] + dot(self.regression[i], shared.mean)),
            covariance: rows
                .map(|(i, row)| [0, 1, 2].map(|j| dot(row, self.regression[j]) + self.covariance[i][j])),
        }
    }

    /// Likewise, the mean and variance of one of its own effects.
    pub fn own(&self, effect: usize, shared: &Normal) -> (f64, f64) {
        let (mean, variance) = shared.at(self.gain[effect]);
        (self.offset[effect] - mean, variance + self.covariance[effect][effect])
    }
}
