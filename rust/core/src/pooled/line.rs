//! The two-by-two algebra of one cell's line, `height + slope · u`.

use super::terms::{Sds, Term};

pub(super) type Pair = [f64; 2];
pub(super) type Matrix = [Pair; 2];

pub(super) fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn times(matrix: &Matrix, vector: Pair) -> Pair {
    matrix.map(|row| dot(row, vector))
}

pub(super) fn transposed(m: &Matrix) -> Matrix {
    [[m[0][0], m[1][0]], [m[0][1], m[1][1]]]
}

/// `outer · inner · outer′ + more`, for a symmetric `inner`.
fn sandwich(outer: &Matrix, inner: &Matrix, more: &Matrix) -> Matrix {
    [0, 1].map(|i| [0, 1].map(|j| dot(outer[i], times(inner, outer[j])) + more[i][j]))
}

/// A normal distribution of a line.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Belief {
    pub mean: Pair,
    pub covariance: Matrix,
}

impl Belief {
    /// The mean and variance of the line at `u`.
    pub fn at(&self, u: f64) -> (f64, f64) {
        (dot(self.mean, [1.0, u]), dot(times(&self.covariance, [1.0, u]), [1.0, u]))
    }

    /// Takes in one more measurement at `u`, or with a negative precision takes one out.
    pub fn update(&mut self, u: f64, precision: f64, shift: f64) {
        let ((mean, variance), reach) = (self.at(u), times(&self.covariance, [1.0, u]));
        let scale = 1.0 / (1.0 + precision * variance);
        for i in 0..2 {
            self.mean[i] += reach[i] * (shift - precision * mean) * scale;
            for j in 0..2 {
                self.covariance[i][j] -= reach[i] * reach[j] * precision * scale;
            }
        }
    }
}

/// What a cell's records say of its line l: a log-likelihood of `shift · l − l′ precision l / 2`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// Symmetric.
    pub precision: [[f64; 2]; 2],
    /// The precision times the line that the records alone would give.
    pub shift: [f64; 2],
}

impl Evidence {
    pub(super) fn add(&mut self, u: f64, precision: f64, shift: f64) {
        for (i, factor) in [1.0, u].into_iter().enumerate() {
            self.shift[i] += shift * factor;
            self.precision[i][0] += precision * factor;
            self.precision[i][1] += precision * factor * u;
        }
    }
}

/// A cell with its own two effects integrated out. Given the line `s` of the shared terms, the cell's line is
/// `keep · s + own`, with the covariance `doubt`.
pub(super) struct Absorbed {
    pub keep: Matrix,
    /// The identity less `keep`, without the cancellation.
    pub pull: Matrix,
    pub own: Pair,
    pub doubt: Matrix,
    /// The precisions of the two effects.
    pub prior: Pair,
}

impl Absorbed {
    pub fn of(Evidence { precision: p, shift }: &Evidence, sds: &Sds) -> Self {
        let prior = [Term::Cell.prior(sds).1, Term::CellSlope.prior(sds).1];
        let (a, b, across) = (p[0][0] + prior[0], p[1][1] + prior[1], p[0][1]);
        let scale = 1.0 / (a * b - across * across);
        let doubt = [[b * scale, -across * scale], [-across * scale, a * scale]];
        Self {
            keep: doubt.map(|row| [row[0] * prior[0], row[1] * prior[1]]),
            pull: doubt.map(|row| times(p, row)),
            own: times(&doubt, *shift),
            doubt,
            prior,
        }
    }

    /// What the cell says of the shared terms' line.
    pub fn evidence(&self) -> Evidence {
        Evidence {
            precision: [0, 1].map(|i| self.pull[i].map(|value| value * self.prior[i])),
            shift: [0, 1].map(|i| self.own[i] * self.prior[i]),
        }
    }

    /// The posteriors of the cell's line and of its own effects, from that of the shared terms' line.
    pub fn posteriors(&self, shared: &Belief) -> [Belief; 2] {
        [(&self.keep, 1.0), (&self.pull, -1.0)].map(|(matrix, sign)| Belief {
            mean: [0, 1].map(|i| self.own[i] + sign * dot(matrix[i], shared.mean)),
            covariance: sandwich(matrix, &shared.covariance, &self.doubt),
        })
    }
}
