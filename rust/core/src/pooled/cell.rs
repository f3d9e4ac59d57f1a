//! The algebra of one cell.
//!
//! Within a cell the model is a curve in the fish's length, with three *coefficients*: those of 1, `u` and `q`. The
//! cell inherits them from its site, and adds its own two effects to the first two.

use std::array::from_fn;

use super::terms::{CELL_TERMS, Sds};
use crate::math::add_row;

/// A value for each of the three coefficients.
pub(super) type Triple = [f64; 3];

#[inline]
pub(super) fn dot(a: Triple, b: Triple) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub(super) fn times(matrix: &[Triple; 3], vector: Triple) -> Triple {
    from_fn(|row| dot(matrix[row], vector))
}

/// Adds `factor` times the outer product of a vector with itself to a matrix.
#[inline]
pub(super) fn add_outer<const N: usize>(matrix: &mut [[f64; N]; N], factor: f64, vector: [f64; N]) {
    for row in 0..N {
        for column in 0..N {
            matrix[row][column] += factor * (vector[row] * vector[column]);
        }
    }
}

/// A normal distribution of one number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments<V = f64> {
    /// Its expected value.
    pub mean: V,
    /// The square of its standard deviation.
    pub variance: V,
}

/// A normal distribution of several numbers, which are a cell's coefficients unless `N` is given.
#[derive(Clone, Copy, Debug)]
pub(super) struct Normal<const N: usize = 3> {
    /// The mean of each number.
    pub mean: [f64; N],
    /// The covariance of each two.
    pub covariance: [[f64; N]; N],
}

impl<const N: usize> Default for Normal<N> {
    fn default() -> Self {
        Self { mean: [0.0; N], covariance: [[0.0; N]; N] }
    }
}

impl Normal {
    /// The distribution of the fitted value at a basis, or of any other weighted sum of the coefficients.
    #[inline]
    pub fn at(&self, basis: Triple) -> Moments {
        Moments { mean: dot(self.mean, basis), variance: dot(times(&self.covariance, basis), basis) }
    }

    /// Takes in one more measurement of the fitted value at a basis. A negative precision takes one out.
    pub fn update(&mut self, basis: Triple, precision: f64, shift: f64) {
        let with_fitted = times(&self.covariance, basis);
        let scale = 1.0 / (1.0 + precision * dot(with_fitted, basis));
        let surprise = shift - precision * dot(self.mean, basis);
        add_row(&mut self.mean, surprise * scale, &with_fitted);
        add_outer(&mut self.covariance, -precision * scale, with_fitted);
    }
}

/// What some records say of a cell's coefficients c: a log-likelihood of `shift · c − c′ precision c / 2`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// This is symmetric.
    pub precision: [[f64; 3]; 3],
    /// This is the precision times the coefficients that the records alone would give.
    pub shift: [f64; 3],
}

impl Evidence {
    /// Adds a measurement of the fitted value at a basis. Its `shift` is its precision times its value.
    #[inline]
    pub(super) fn add(&mut self, basis: Triple, precision: f64, shift: f64) {
        add_row(&mut self.shift, shift, &basis);
        add_outer(&mut self.precision, precision, basis);
    }
}

/// The step that eliminates one of a cell's effects. Given the coefficients c without it, the effect is normal with
/// the mean `offset − gain · c`.
#[derive(Clone, Copy, Default)]
pub(super) struct CellStep {
    /// The effect's mean where those coefficients are zero.
    pub offset: f64,
    /// How far that mean falls for a unit of each coefficient.
    pub gain: Triple,
    /// The effect's variance, given those coefficients.
    pub variance: f64,
}

/// The elimination of a cell's two effects. It is that of [a site](super::elimination), written out for three numbers.
pub(super) struct CellElimination {
    /// The steps of `CELL_TERMS`. The first effect adds to the first coefficient, and the second to the second.
    pub steps: [CellStep; 2],
    /// What the records say of the coefficients that the cell inherits.
    pub inherited: Evidence,
}

impl CellElimination {
    /// Integrates the two effects out of what the records say.
    #[inline(always)]
    pub fn new(mut evidence: Evidence, sds: &Sds) -> Self {
        let mut steps = [CellStep::default(); 2];
        for coefficient in 0..2 {
            let column = evidence.precision[coefficient];
            let prior_precision = 1.0 / CELL_TERMS[coefficient].prior_variance(sds);
            let variance = 1.0 / (prior_precision + column[coefficient]);
            let offset = variance * evidence.shift[coefficient];
            steps[coefficient] = CellStep { offset, gain: column.map(|value| variance * value), variance };
            evidence.add(column, -variance, -offset);
            // The subtraction loses digits where the records say far more than the prior, but these products do not.
            evidence.shift[coefficient] = prior_precision * offset;
            for (other, gain) in steps[coefficient].gain.into_iter().enumerate() {
                evidence.precision[coefficient][other] = prior_precision * gain;
                evidence.precision[other][coefficient] = prior_precision * gain;
            }
        }
        Self { steps, inherited: evidence }
    }

    /// From the posterior of the inherited coefficients, gives those of the cell's coefficients and of its two effects.
    #[inline(always)]
    pub fn substitute(&self, mut coefficients: Normal) -> (Normal, [Moments; 2]) {
        let mut effects = [Moments::default(); 2];
        for coefficient in [1, 0] {
            let step = self.steps[coefficient];
            let with_effect = times(&coefficients.covariance, step.gain).map(|value| -value);
            let mean = step.offset - dot(step.gain, coefficients.mean);
            let variance = step.variance - dot(step.gain, with_effect);
            effects[coefficient] = Moments { mean, variance };
            coefficients.mean[coefficient] += mean;
            coefficients.covariance[coefficient][coefficient] += variance;
            for (other, covariance) in with_effect.into_iter().enumerate() {
                coefficients.covariance[coefficient][other] += covariance;
                coefficients.covariance[other][coefficient] += covariance;
            }
        }
        (coefficients, effects)
    }
}
