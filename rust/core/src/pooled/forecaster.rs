//! Forecasts at one place after another.
//!
//! The coefficients that a cell shares are made of four *parts*: a height and a slope that depend on the species
//! alone, a level that depends on the year alone, and the curve. Each is taken through its site's equations once,
//! and kept until a place is at another site.

use super::cell::{Conditional, Normal};
use super::lanes::{LANES, Lanes, inner, zeroed};
use super::layout::Place;
use super::nondetect::SiteParameters;
use super::posterior::Posterior;
use super::queries::Home;
use super::terms::Term::{self, *};
use crate::math::add_row;
use crate::sums::Record;

const HEIGHT: &[Term] = &[Species, Population];
const SLOPE: &[Term] = &[Slope, SpeciesSlope, PopulationSlope];
const LEVEL: &[Term] = &[Mean, Trend, Year, Site, SiteTrend, SiteDrift, Event];
const CURVE: &[Term] = &[Curve];

/// A sum of effects, with the local ones integrated out.
#[derive(Default)]
struct Part {
    /// The slots and weights of those, and their swept rows summed with these weights.
    locals: Vec<(usize, f64)>,
    swept: Vec<f64>,
    /// Its weights on the site's global effects, and its covariances with them.
    weights: Vec<Lanes>,
    covariances: Vec<Lanes>,
    /// The rows and weights of other global effects, such as a species that the site has not seen.
    strangers: Vec<(usize, f64)>,
    mean: f64,
    variance: f64,
}

/// It gives the same for a place whatever was asked before, but soonest if places come site by site.
pub struct Forecaster<'a> {
    posterior: &'a Posterior,
    site: Option<u32>,
    /// The site's rows in the global system. Their covariance is by rows, and their means are a last one.
    rows: &'a [u32],
    moments: Vec<Lanes>,
    /// The first term and the key of each part that is known. `parts` may have more, for their memory.
    known: Vec<(Term, i32)>,
    parts: Vec<Part>,
}

#[pulp::with_simd(curve_at = pulp::Arch::new())]
#[inline(always)]
fn curve_with<'a, 'b, S: pulp::Simd>(_simd: S, forecaster: &'a mut Forecaster<'b>, place: Place) -> Normal {
    if forecaster.site != Some(place.site) {
        forecaster.enter(place.site);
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
            forecaster.add(place, terms, key);
        }
    }
    let (own, posterior) = (&*forecaster, forecaster.posterior);
    let [height, slope, level, curve] = numbers.map(|at| &own.parts[at]);
    let with_slope = own.covariance(height, slope) + own.covariance(level, slope);
    let (with_curve, both) =
        (own.covariance(height, curve) + own.covariance(level, curve), own.covariance(slope, curve));
    let shared = Normal {
        mean: [height.mean + level.mean, slope.mean, curve.mean],
        covariance: [
            [height.variance + 2.0 * own.covariance(level, height) + level.variance, with_slope, with_curve],
            [with_slope, slope.variance, both],
            [with_curve, both, curve.variance],
        ],
    };
    Conditional::of(&posterior.evidence_at(place), &posterior.sds).coefficients(&shared)
}

impl<'a> Forecaster<'a> {
    /// Of a posterior.
    pub fn of(posterior: &'a Posterior) -> Self {
        Self { posterior, site: None, rows: &[], moments: Vec::new(), known: Vec::new(), parts: Vec::new() }
    }

    /// The mean and variance of the median response at a place, for any ln(inches + 1).
    pub fn at(&mut self, place: Place) -> impl Fn(f64) -> (f64, f64) + use<'a> {
        let posterior = self.posterior;
        // The straight model takes each length through all the sums, as saved ones' last digits depend on.
        let curve = (!posterior.design().form.is_straight).then(|| curve_at(self, place));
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
    fn width(&self) -> usize {
        self.rows.len().div_ceil(LANES)
    }

    #[inline(always)]
    fn global_row(&self, row: usize) -> &'a [f64] {
        let covariance = &self.posterior.covariance;
        &covariance.values[row * covariance.size..][..covariance.size]
    }

    #[inline(always)]
    fn enter(&mut self, site: u32) {
        let layout = &self.posterior.layout;
        (self.site, self.rows) = (Some(site), &layout.globals[layout.blocks[site as usize].globals.clone()]);
        self.known.clear();
        let (mut moments, width) = (std::mem::take(&mut self.moments), self.width());
        zeroed(&mut moments, (self.rows.len() + 1) * width);
        let sources =
            self.rows.iter().map(|&row| self.global_row(row as usize)).chain([&self.posterior.means[..]]);
        for (own, source) in moments.chunks_exact_mut(width.max(1)).zip(sources) {
            flat(own).iter_mut().zip(self.rows).for_each(|(value, &row)| *value = source[row as usize]);
        }
        self.moments = moments;
    }

    #[inline(always)]
    fn add(&mut self, place: Place, terms: &[Term], key: i32) {
        let (posterior, number, width) = (self.posterior, self.known.len(), self.width());
        self.known.push((terms[0], key));
        self.parts.resize_with(self.parts.len().max(number + 1), Part::default);
        let mut part = std::mem::take(&mut self.parts[number]);
        let (block, mut unseen) = (&posterior.layout.blocks[place.site as usize], 0.0);
        zeroed(&mut part.swept, block.size() + 1);
        zeroed(&mut part.weights, width);
        zeroed(&mut part.covariances, width);
        part.locals.clear();
        part.strangers.clear();
        let mut mean = 0.0;
        for &term in terms.iter().filter(|&&term| posterior.design().form.has(term)) {
            let weight = term.part(posterior.layout.t(place)).1;
            posterior.find(block, place.effect(term), |home, by| match home {
                Home::Global(row) => match self.rows.binary_search(&row) {
                    Ok(at) => flat(&mut part.weights)[at] += weight,
                    Err(_) => part.strangers.push((row as usize, weight)),
                },
                Home::Local(slot) => part.locals.push((slot, weight * by)),
                Home::Unseen => unseen += (weight * by).powi(2) / term.prior(&posterior.sds).1,
            });
        }
        for &(slot, weight) in &part.locals {
            let row = &posterior.local_rows(block)[slot * (block.size() + 1)..];
            part.swept.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
        }
        let gains = &part.swept[block.locals.len()..block.size()];
        flat(&mut part.weights).iter_mut().zip(gains).for_each(|(weight, gain)| *weight -= gain);
        let (covariances, means) = self.moments.split_at(self.rows.len() * width);
        for (&weight, row) in flat(&mut part.weights).iter().zip(covariances.chunks_exact(width.max(1))) {
            add_row(&mut part.covariances, weight.into(), row);
        }
        for &(stranger, weight) in &part.strangers {
            let own = flat(&mut part.covariances).iter_mut().zip(self.rows);
            own.for_each(|(sum, &row)| *sum += weight * self.global_row(stranger)[row as usize]);
            mean += weight * posterior.means[stranger];
        }
        part.mean = mean + part.swept[block.size()] + inner(&part.weights, means).sum();
        part.variance = self.covariance(&part, &part) + unseen;
        self.parts[number] = part;
    }

    /// But for effects with no data, which no two parts share.
    #[inline(always)]
    fn covariance(&self, a: &Part, b: &Part) -> f64 {
        let mut sum = inner(&a.covariances, &b.weights).sum();
        b.locals.iter().for_each(|&(slot, weight)| sum -= weight * a.swept[slot]);
        for &(stranger, by) in &b.strangers {
            let (row, weights) = (self.global_row(stranger), a.weights.iter().flat_map(|lanes| lanes.0));
            weights.zip(self.rows).for_each(|(weight, &at)| sum += by * weight * row[at as usize]);
            a.strangers.iter().for_each(|&(at, weight)| sum += by * weight * row[at]);
        }
        sum
    }
}

#[inline(always)]
fn flat(lanes: &mut [Lanes]) -> &mut [f64] {
    bytemuck::cast_slice_mut(lanes)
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
                fit((7, 24), &records, &settings, None, &Monitor::unobserved(1)).unwrap().posterior;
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
