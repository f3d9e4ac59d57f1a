//! The algebra of one cell's three coefficients: those of 1, `u` and `q`.

use super::lanes::{Lanes, Number};
use super::terms::{Sds, Term};

pub(super) type Vector<T = f64> = [T; 3];
pub(super) type Matrix<T = f64> = [Vector<T>; 3];

/// What the coefficients multiply at `u`.
#[inline]
pub(super) fn basis(u: f64, is_straight: bool) -> Vector {
    [1.0, u, if is_straight { 0.0 } else { ((1.0 + 4.0 * u * u).sqrt() - 1.0) / 2.0 }]
}

#[inline(always)]
pub(super) fn dot<T: Number>(a: Vector<T>, b: Vector<T>) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(super) fn scaled<T: Number>([a, b, c]: Vector<T>, by: T) -> Vector<T> {
    [a * by, b * by, c * by]
}

#[inline(always)]
fn plus<T: Number>(a: Vector<T>, b: Vector<T>) -> Vector<T> {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub(super) fn times<T: Number>(matrix: &Matrix<T>, vector: Vector<T>) -> Vector<T> {
    [dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)]
}

pub(super) fn transposed(matrix: &Matrix) -> Matrix {
    [0, 1, 2].map(|column| matrix.map(|row| row[column]))
}

/// A normal distribution of the coefficients.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Normal<T = f64> {
    pub mean: Vector<T>,
    pub covariance: Matrix<T>,
}

impl Normal<Lanes> {
    pub fn in_lane(&self, lane: usize) -> Normal {
        let of = |row: Vector<Lanes>| row.map(|value| value[lane]);
        Normal { mean: of(self.mean), covariance: self.covariance.map(of) }
    }
}

impl<T: Number> Normal<T> {
    /// The mean and variance of the fitted value at a basis.
    #[inline(always)]
    pub fn at(&self, basis: Vector<T>) -> (T, T) {
        (dot(self.mean, basis), dot(times(&self.covariance, basis), basis))
    }
}

impl Normal {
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
#[derive(Clone, Copy, Debug, Default, bytemuck::Zeroable)]
pub struct Evidence<T = f64> {
    /// Symmetric.
    pub precision: [[T; 3]; 3],
    /// The precision times the coefficients that the records alone would give.
    pub shift: [T; 3],
}

impl Evidence {
    pub(super) fn add(&mut self, basis: Vector, precision: f64, shift: f64) {
        for ((sum, row), factor) in self.shift.iter_mut().zip(&mut self.precision).zip(basis) {
            *sum += shift * factor;
            row.iter_mut().zip(basis).for_each(|(sum, other)| *sum += precision * (factor * other));
        }
    }
}

impl Evidence<Lanes> {
    #[inline(always)]
    pub(super) fn add_in(&mut self, lane: usize, more: &Evidence) {
        for i in 0..3 {
            self.shift[i][lane] += more.shift[i];
            for j in 0..3 {
                self.precision[i][j][lane] += more.precision[i][j];
            }
        }
    }
}

/// A cell given `s`, the coefficients of the terms that it shares. Its own two effects are then normal with the
/// mean `offset − gain · s`, and its coefficients with the mean `offset + regression · s`. No cell has a curve of
/// its own, so the last row of all but the regression is zero.
pub(super) struct Conditional<T = f64> {
    pub offset: Vector<T>,
    pub gain: Matrix<T>,
    /// The identity less the gain, without the cancellation.
    pub regression: Matrix<T>,
    /// Of the own effects, and of the coefficients too.
    pub covariance: Matrix<T>,
    /// The precisions of the own effects.
    pub prior: [T; 2],
}

impl<T: Number> Conditional<T> {
    #[inline(always)]
    pub fn of(Evidence { precision: p, shift }: &Evidence<T>, sds: &Sds) -> Self {
        let (zero, one) = (T::from(0.0), T::from(1.0));
        let prior = [T::from(Term::Cell.prior(sds).1), T::from(Term::CellSlope.prior(sds).1)];
        let (a, b, across) = (p[0][0] + prior[0], p[1][1] + prior[1], p[0][1]);
        let scale = one / (a * b - across * across);
        let (height, slope) = ([b * scale, -across * scale, zero], [-across * scale, a * scale, zero]);
        let gain = [times(p, height), times(p, slope), [zero; 3]];
        let regression = [
            [height[0] * prior[0], height[1] * prior[1], -gain[0][2]],
            [slope[0] * prior[0], slope[1] * prior[1], -gain[1][2]],
            [zero, zero, one],
        ];
        let offset = [dot(height, *shift), dot(slope, *shift), zero];
        Self { offset, gain, regression, covariance: [height, slope, [zero; 3]], prior }
    }

    /// What the cell's `evidence` says of the shared coefficients, with its own effects integrated out.
    #[inline(always)]
    pub fn marginal(&self, evidence: &Evidence<T>) -> Evidence<T> {
        let (Self { offset, gain, prior, .. }, of_curve) = (self, evidence.precision[2]);
        let (height, slope) = (scaled(gain[0], prior[0]), scaled(gain[1], prior[1]));
        let curve = of_curve[2] - dot(of_curve, [gain[0][2], gain[1][2], gain[2][2]]);
        Evidence {
            precision: [height, slope, [height[2], slope[2], curve]],
            shift: [offset[0] * prior[0], offset[1] * prior[1], evidence.shift[2] - dot(of_curve, *offset)],
        }
    }

    /// The posterior of the cell's coefficients, from that of the shared ones.
    #[inline(always)]
    pub fn coefficients(&self, shared: &Normal<T>) -> Normal<T> {
        let mut covariance = self.covariance;
        for (row, &by) in covariance.iter_mut().zip(&self.regression) {
            *row = plus(*row, times(&self.regression, times(&shared.covariance, by)));
        }
        Normal { mean: plus(self.offset, times(&self.regression, shared.mean)), covariance }
    }

    /// Likewise, the mean and variance of one of its own effects.
    #[inline(always)]
    pub fn own(&self, effect: usize, shared: &Normal<T>) -> (T, T) {
        let (mean, variance) = shared.at(self.gain[effect]);
        (self.offset[effect] - mean, variance + self.covariance[effect][effect])
    }
}
