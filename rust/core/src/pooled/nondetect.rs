//! Expectation propagation for one non-detect.

use super::cell::{Normal, Vector};
use super::layout::Place;
use crate::math::normal;

/// The factor exp(shift · f − precision · f² / 2) that stands for a likelihood of the fitted value f.
/// "Site" is the method's word for such a factor, and means no lake.
#[derive(Clone, Copy, Debug)]
pub(super) struct SiteParameters {
    pub precision: f64,
    pub shift: f64,
}

impl SiteParameters {
    /// The mean and variance of f without this factor.
    pub fn cavity(self, (mean, variance): (f64, f64)) -> (f64, f64) {
        let rest = 1.0 - self.precision * variance;
        ((mean - self.shift * variance) / rest, variance / rest)
    }
}

/// The factors that a fit ended with, in the order of their records: a place, with x, the limit and the weight.
#[derive(Debug, Default)]
pub(super) struct Factors(pub Vec<((Place, [f64; 3]), SiteParameters)>);

impl Factors {
    pub fn of(&self, place: Place, record: [f64; 3]) -> Option<SiteParameters> {
        let found = self.0.get(self.0.partition_point(|(other, _)| *other < (place, record)));
        found.filter(|(other, _)| *other == (place, record)).map(|(_, factor)| *factor)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Nondetect {
    pub x: f64,
    pub basis: Vector,
    pub limit: f64,
    pub weight: f64,
}

impl Nondetect {
    /// What tells it from the others of its cell.
    pub fn record(&self) -> [f64; 3] {
        [self.x, self.limit, self.weight]
    }

    /// Half a measurement, one sd below the limit.
    pub fn start(&self, fish: f64) -> SiteParameters {
        let precision = 0.5 * self.weight / (fish * fish);
        SiteParameters { precision, shift: precision * (self.limit - fish) }
    }

    /// The cavity's mean and variance, the record's variance under it, and the limit in standard deviations.
    pub fn under_cavity(&self, site: SiteParameters, cell: &Normal, fish: f64) -> [f64; 4] {
        let (mean, variance) = site.cavity(cell.at(self.basis));
        let total = variance + fish * fish / self.weight;
        [mean, variance, total, (self.limit - mean) / total.sqrt()]
    }

    /// Moves by the share `damping` towards the factor that gives f the moments that the true likelihood would.
    pub fn match_moments(&self, site: &mut SiteParameters, cell: &mut Normal, fish: f64, damping: f64) {
        let [mean, variance, total, z] = self.under_cavity(*site, cell, fish);
        let tail = normal::below(z);
        let (gradient, curvature) = (-tail.gradient[1] / total.sqrt(), tail.curvature[2] / total);
        let rest = 1.0 - curvature * variance;
        let change = [curvature / rest - site.precision, (gradient + curvature * mean) / rest - site.shift]
            .map(|change| damping * change);
        if variance > 0.0 && change.iter().all(|change| change.is_finite()) {
            cell.update(self.basis, change[0], change[1]);
            site.precision += change[0];
            site.shift += change[1];
        }
    }
}
