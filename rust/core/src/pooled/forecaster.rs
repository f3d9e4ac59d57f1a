//! Forecasts at one place after another.
//!
//! The coefficients that a cell shares are made of four *parts*: a height and a slope that depend on the species
//! alone, a level that depends on the year alone, and the curve. Each is taken through its site's equations once,
//! and kept until a place is at another site.

use super::cell::{Conditional, Normal};
use super::combination::{At, Combination};
use super::lanes::{LANES, Lanes, add_rows, flat, inner, zeroed};
use super::layout::Place;
use super::nondetect::SiteParameters;
use super::posterior::{Locals, Posterior};
use super::terms::Term::{self, *};
use crate::math::add_row;
use crate::sums::Record;

const HEIGHT: &[Term] = &[Species, Population];
const SLOPE: &[Term] = &[Slope, SpeciesSlope, PopulationSlope];
const LEVEL: &[Term] = &[Mean, Trend, Year, Site, SiteTrend, SiteDrift, Event];
const CURVE: &[Term] = &[Curve];

#[derive(Default)]
struct Part {
    sum: Combination,
    /// With the site's global effects.
    covariances: Vec<Lanes>,
    mean: f64,
    variance: f64,
}

/// It gives the same for a place whatever was asked before, but soonest if places come site by site.
pub struct Forecaster<'a> {
    posterior: &'a Posterior,
    site: Option<u32>,
    /// The covariance of its global effects by rows, with their means as a last one.
    moments: Vec<Lanes>,
    /// For each of its levels, the covariances with them.
    with_levels: Vec<Lanes>,
    /// The first term and the key of each part that is known. `parts` may have more, for their memory.
    known: Vec<(Term, i32)>,
    parts: Vec<Part>,
}

#[pulp::with_simd(curve_at = pulp::Arch::new())]
#[inline(always)]
fn curve_with<'a, 'b, S: pulp::Simd>(
    _simd: S,
    forecaster: &'a mut Forecaster<'b>,
    at: &'a At<'b>,
    place: Place,
) -> Normal {
    if forecaster.site.replace(place.site) != Some(place.site) {
        forecaster.enter(at);
    }
    let mut numbers = [0; 4];
    for (number, (terms, key)) in numbers.iter_mut().zip([
        (HEIGHT, place.species as i32),
        (SLOPE, place.species as i32),
        (LEVEL, place.year),
        (CURVE, 0),
    ]) {
        let known = forecaster.known.iter().rposition(|&other| other == (terms[0], key));
        *number = known.unwrap_or(forecaster.known.len());
        if known.is_none() {
            forecaster.add(at, place, terms, key);
        }
    }
    let (own, posterior) = (&*forecaster, forecaster.posterior);
    let [height, slope, level, curve] = numbers.map(|number| &own.parts[number]);
    let with_slope = own.covariance(at, height, slope) + own.covariance(at, level, slope);
    let (with_curve, both) = (
        own.covariance(at, height, curve) + own.covariance(at, level, curve),
        own.covariance(at, slope, curve),
    );
    let shared = Normal {
        mean: [height.mean + level.mean, slope.mean, curve.mean],
        covariance: [
            [
                height.variance + 2.0 * own.covariance(at, level, height) + level.variance,
                with_slope,
                with_curve,
            ],
            [with_slope, slope.variance, both],
            [with_curve, both, curve.variance],
        ],
    };
    Conditional::of(&posterior.evidence_at(place), &posterior.sds).coefficients(&shared)
}

impl<'a> Forecaster<'a> {
    /// Of a posterior.
    pub fn of(posterior: &'a Posterior) -> Self {
        let (moments, with_levels, known, parts) = Default::default();
        Self { posterior, site: None, moments, with_levels, known, parts }
    }

    /// The mean and variance of the median response at a place, for any ln(inches + 1).
    pub fn at(&mut self, place: Place) -> impl Fn(f64) -> (f64, f64) + use<'a> {
        let posterior = self.posterior;
        let curve = match &posterior.locals {
            Locals::Curved(sites) => {
                Some(curve_at(self, &At::new(&posterior.layout, &posterior.sds, sites, place.site), place))
            }
            // Each length goes through all the sums, as saved models' last digits depend on.
            Locals::Straight(_) => None,
        };
        move |x| {
            let basis = posterior.basis(place.species, x);
            curve.as_ref().map_or_else(|| posterior.coefficients(place, basis), |curve| curve.at(basis))
        }
    }

    /// For one of the fit's own records, from all the others and with the sds as they are.
    pub(crate) fn leaving_out(
        &mut self,
        place: Place,
        &Record { x, y, weight, nondetect, .. }: &Record,
    ) -> (f64, f64) {
        let precision = weight / self.posterior.sds[Fish as usize].powi(2);
        let own = nondetect.then(|| self.posterior.factors.of(place, [x, y, weight])).flatten();
        own.unwrap_or(SiteParameters { precision, shift: precision * y }).cavity(self.at(place)(x))
    }

    #[inline(always)]
    fn global_row(&self, row: usize) -> &'a [f64] {
        let covariance = &self.posterior.covariance;
        &covariance.values[row * covariance.size..][..covariance.size]
    }

    #[inline(always)]
    fn enter(&mut self, at: &At<'_>) {
        let rows = at.rows;
        self.known.clear();
        let (mut moments, width) = (std::mem::take(&mut self.moments), rows.len().div_ceil(LANES));
        zeroed(&mut moments, (rows.len() + 1) * width);
        let sources =
            rows.iter().map(|&row| self.global_row(row as usize)).chain([&self.posterior.means[..]]);
        for (own, source) in moments.chunks_exact_mut(width.max(1)).zip(sources) {
            flat(own).iter_mut().zip(rows).for_each(|(value, &row)| *value = source[row as usize]);
        }
        zeroed(&mut self.with_levels, at.visits() * width);
        for (visit, sum) in self.with_levels.chunks_exact_mut(width.max(1)).enumerate() {
            let weights = at.level(visit).weights;
            add_rows(sum, rows.len(), |row| (weights[row].into(), &moments[row * width..]));
        }
        self.moments = moments;
    }

    #[inline(always)]
    fn add(&mut self, at: &At<'_>, place: Place, terms: &[Term], key: i32) {
        let (posterior, number, width) = (self.posterior, self.known.len(), at.rows.len().div_ceil(LANES));
        self.known.push((terms[0], key));
        let mut parts = std::mem::take(&mut self.parts);
        parts.resize_with(parts.len().max(number + 1), Part::default);
        let (part, t) = (&mut parts[number], posterior.layout.t(place));
        let terms = terms.iter().filter(|&&term| posterior.design().form.has(term));
        part.sum.set(at, terms.map(|&term| (place.effect(term), term.part(t).1)));
        zeroed(&mut part.covariances, width);
        let (covariances, means) = self.moments.split_at(at.rows.len() * width);
        // Beside the levels, it has only a few of the global effects.
        for (row, &weight) in flat(&mut part.sum.weights).iter().enumerate() {
            if weight != 0.0 {
                add_row(&mut part.covariances, weight.into(), &covariances[row * width..]);
            }
        }
        add_rows(&mut part.covariances, at.visits(), |visit| {
            (part.sum.levels[visit].into(), &self.with_levels[visit * width..])
        });
        part.sum.eliminate_levels(at);
        part.mean = part.sum.offset + inner(&part.sum.weights, means).sum();
        for &(stranger, weight) in &part.sum.strangers {
            let own = flat(&mut part.covariances).iter_mut().zip(at.rows);
            own.for_each(|(sum, &row)| *sum += weight * self.global_row(stranger)[row as usize]);
            part.mean += weight * posterior.means[stranger];
        }
        part.variance = self.covariance(at, part, part) + part.sum.unseen;
        self.parts = parts;
    }

    /// But for effects with no data, which no two parts share.
    #[inline(always)]
    fn covariance(
        &self,
        at: &At<'_>,
        Part { sum: a, covariances, .. }: &Part,
        Part { sum: b, .. }: &Part,
    ) -> f64 {
        let mut sum = inner(covariances, &b.weights).sum() + a.covariance(at, b);
        for &(stranger, by) in &b.strangers {
            let (row, weights) = (self.global_row(stranger), a.weights.iter().flat_map(|lanes| lanes.0));
            weights.zip(at.rows).for_each(|(weight, &own)| sum += by * weight * row[own as usize]);
            a.strangers.iter().for_each(|&(own, weight)| sum += by * weight * row[own]);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Monitor;
    use crate::pooled::{Settings, fit};

    #[test]
    fn it_agrees_with_the_whole_sum_for_what_was_caught_and_what_was_not() {
        let mut random = ChaCha8Rng::seed_from_u64(3);
        for is_dated in [true, false] {
            // The last species and the last site have no records, and some years none anywhere.
            let calendar =
                is_dated.then(|| (0..24).map(|event| (event / 3, 2000 + 2 * (event % 5) as i32)).collect());
            let mut record = |_| {
                let (species, event, x) =
                    (random.random_range(0..6), random.random_range(0..21), random.random_range(2.0..3.5));
                let y = x + random.random_range(2.0..4.0);
                Record { species, event, x, y, weight: 1.0, nondetect: y < 4.6 }
            };
            let (records, settings): (Vec<_>, _) = (
                (0..90).map(&mut record).collect(),
                Settings { calendar, is_straight: false, max_iterations: None },
            );
            let posterior =
                fit((7, 24), records, &settings, None, &Monitor::unobserved(1)).unwrap().posterior;
            let (mut forecaster, sites) =
                (Forecaster::of(&posterior), posterior.design().middles.len() as u32);
            let years = if is_dated { 1998..2012 } else { 0..1 };
            for (site, year, species) in (0..sites).flat_map(|site| {
                years.clone().flat_map(move |year| (0..7).map(move |species| (site, year, species)))
            }) {
                let (place, x) = (Place { site, year, species }, random.random_range(1.0..4.0));
                let (found, whole) =
                    (forecaster.at(place)(x), posterior.coefficients(place, posterior.basis(species, x)));
                assert!((found.0 - whole.0).abs().max((found.1 - whole.1).abs()) < 1e-11, "{place:?}");
                assert_eq!(found, Forecaster::of(&posterior).at(place)(x));
            }
        }
    }
}
