//! Forecasts at one place after another.
//!
//! The coefficients that a cell shares are a *population's* height, slope and curve, which depend on the species
//! alone, and a [level](super::levels), which depends on the year alone. Each is found once, and kept until a place
//! is at another site.

use super::cell::{Conditional, Evidence, Normal};
use super::combination::At;
use super::curved::Own;
use super::lanes::Lanes;
use super::layout::Place;
use super::levels::{Global, Levels};
use super::nondetect::SiteParameters;
use super::posterior::{Locals, Posterior};
use super::terms::Term::*;
use crate::sums::Record;

/// Its three coefficients stand in the first lanes. They are multiples of three sums of global effects and of the
/// visits' levels, plus a rest of their own.
#[derive(Default)]
struct Population {
    species: u32,
    /// Those of the height, the slope, the slope again and the curve.
    globals: [Global; 4],
    by_sum: [Lanes; 3],
    by_visit: Vec<Lanes>,
    mean: Lanes,
    covariance: [Lanes; 3],
}

/// From values for a population's global effects, those for its three sums.
#[inline(always)]
fn summed([height, own_slope, slope, curve]: [f64; 4]) -> [f64; 3] {
    [height, own_slope + slope, curve]
}

impl Population {
    /// From what the three sums and the visits' levels give, what the coefficients do.
    #[inline(always)]
    fn combine(&self, [height, slope, curve]: [f64; 3], visits: impl Iterator<Item = f64>) -> Lanes {
        let mut sum = self.by_sum[0] * height.into() + self.by_sum[1] * slope.into();
        sum += self.by_sum[2] * curve.into();
        for (&by, value) in self.by_visit.iter().zip(visits) {
            sum += by * value.into();
        }
        sum
    }

    #[inline(always)]
    fn covariance_with(&self, levels: &Levels<'_>, level: usize) -> Lanes {
        let [a, b, c, d] = self.globals;
        let with_globals =
            [levels.with(level, a), levels.with(level, b), levels.with(level, c), levels.with(level, d)];
        self.combine(summed(with_globals), levels[level].with_visits.iter().copied())
    }

    /// As it is given the global effects and the levels.
    #[inline(always)]
    fn set_conditional(&mut self, at: &At<'_>, posterior: &Posterior) {
        let (form, pair) = (posterior.design().form, |height, slope| Lanes([height, slope, 0.0, 0.0]));
        self.by_sum = [pair(1.0, 0.0), pair(0.0, 1.0), Lanes([0.0, 0.0, 1.0, 0.0])];
        self.by_visit.clear();
        let Some(first) = self.globals[0].slot.filter(|_| form.has(Population)) else {
            let [height, slope] =
                [Population, PopulationSlope].map(|term| form.variance(term, &posterior.sds));
            self.mean = Lanes::default();
            self.covariance = [pair(height, 0.0), pair(0.0, slope), Lanes::default()];
            return;
        };
        let (height, slope) = (at.own(first), at.own(first + 1));
        for (at, by) in self.by_sum.iter_mut().enumerate() {
            *by -= pair(height.gains[at], slope.gains[at]);
        }
        self.by_visit.extend(height.level_gains.iter().zip(slope.level_gains).map(|(a, b)| pair(-a, -b)));
        let row = |Own { covariances: [height, slope], .. }| pair(height, slope);
        self.mean = pair(height.offset, slope.offset);
        self.covariance = [row(height), row(slope), Lanes::default()];
    }

    #[inline(always)]
    fn set(&mut self, at: &At<'_>, posterior: &Posterior, levels: &Levels<'_>, species: u32) {
        let height = levels.global(posterior.layout.row((Species, species as i32)));
        let slope = Global { row: height.row + 1, slot: height.slot.map(|slot| slot + 1) };
        (self.species, self.globals) = (species, [height, slope, levels.slope, levels.curve]);
        self.set_conditional(at, posterior);
        let (rows, visits) = (self.globals.map(|global| global.row), 0..self.by_visit.len());
        let at_rows =
            |values: &[f64]| summed([values[rows[0]], values[rows[1]], values[rows[2]], values[rows[3]]]);
        self.mean += self.combine(at_rows(&posterior.means), visits.clone().map(|visit| levels[visit].mean));
        for (global, sum) in self.globals.into_iter().zip([0, 1, 1, 2]) {
            let with_visits = visits.clone().map(|visit| levels.with(visit, global));
            let cross = self.combine(at_rows(posterior.covariances_of(global.row)), with_visits);
            self.add_product(self.by_sum[sum], cross);
        }
        for visit in visits {
            self.add_product(self.by_visit[visit], self.covariance_with(levels, visit));
        }
    }

    #[inline(always)]
    fn add_product(&mut self, by: Lanes, cross: Lanes) {
        for (row, by) in self.covariance.iter_mut().zip(by.0) {
            *row += cross * by.into();
        }
    }

    /// With a level added to its height.
    #[inline(always)]
    fn at_level(&self, levels: &Levels<'_>, level: usize) -> Normal {
        let (cross, [height, slope, curve]) = (self.covariance_with(levels, level), self.covariance);
        let (with_slope, with_curve) = (height[1] + cross[1], height[2] + cross[2]);
        Normal {
            mean: [self.mean[0] + levels[level].mean, self.mean[1], self.mean[2]],
            covariance: [
                [height[0] + 2.0 * cross[0] + levels[level].variance, with_slope, with_curve],
                [with_slope, slope[1], slope[2]],
                [with_curve, slope[2], curve[2]],
            ],
        }
    }
}

/// It gives the same for a place whatever was asked before, but soonest if places come site by site.
pub struct Forecaster<'a> {
    posterior: &'a Posterior,
    site: Option<u32>,
    levels: Levels<'a>,
    /// The first `known` are of the site. The others are kept for their memory.
    populations: Vec<Population>,
    known: usize,
    /// Of the site's cells. Copied in one go, it comes from memory far sooner than cell by cell.
    evidence: Vec<Evidence>,
}

#[pulp::with_simd(curve_at = pulp::Arch::new())]
#[inline(always)]
fn curve_with<'a, 'b, S: pulp::Simd>(
    _simd: S,
    forecaster: &'a mut Forecaster<'b>,
    at: &'a At<'b>,
    place: Place,
) -> Normal {
    let Forecaster { posterior, site, levels, populations, known, evidence } = forecaster;
    let cells = posterior.layout.blocks[place.site as usize].cells.clone();
    if site.replace(place.site) != Some(place.site) {
        *known = 0;
        evidence.clear();
        evidence.extend_from_slice(&posterior.evidence[cells.clone()]);
        levels.enter(at);
    }
    let number = populations[..*known].iter().rposition(|own| own.species == place.species).unwrap_or(*known);
    if number == *known {
        *known += 1;
        populations.resize_with(populations.len().max(*known), Population::default);
        populations[number].set(at, posterior, levels, place.species);
    }
    let level = levels.number(at, place);
    let own =
        posterior.design().cells[cells].binary_search(&place).map_or(Evidence::default(), |at| evidence[at]);
    Conditional::of(&own, &posterior.sds).coefficients(&populations[number].at_level(levels, level))
}

impl<'a> Forecaster<'a> {
    /// Of a posterior.
    pub fn of(posterior: &'a Posterior) -> Self {
        let (site, populations, known, evidence) = Default::default();
        Self { posterior, site, levels: Levels::of(posterior), populations, known, evidence }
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
            let posterior = fit(
                (7, 24),
                ((0..90).collect(), |at| records[at as usize]),
                &settings,
                None,
                &Monitor::unobserved(1),
            )
            .unwrap()
            .posterior;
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
