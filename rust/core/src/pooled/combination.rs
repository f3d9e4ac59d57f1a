//! A sum of effects at one site of the [curved](super::curved) model, taken through the site's eliminations.
//!
//! A population's effects are multiples of levels and global effects, plus a rest of their own. The site's other
//! effects bear on its records only through their sums at the visits, so given those they have their prior. The
//! levels, in turn, are multiples of the global effects plus a rest.

use super::curved::{Eliminated, Level, Own, Site};
use super::lanes::zeroed;
use super::layout::{Effect, Layout};
use super::reduced::{Reduced, add_to};
use super::site::VISIT_TERMS;
use super::terms::{Sds, Term};
use crate::math::add_row;
use crate::solve::sweep;

/// A site, with what it needs of the model.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    layout: &'a Layout,
    sds: &'a Sds,
    site: Site<'a>,
    middle: f64,
    /// Its global effects.
    pub rows: &'a [u32],
}

impl<'a> At<'a> {
    pub fn new(layout: &'a Layout, sds: &'a Sds, sites: &'a Eliminated, site: u32) -> Self {
        let (rows, middle) =
            (layout.rows_in(&layout.blocks[site as usize]), layout.design.middles[site as usize]);
        Self { layout, sds, site: sites.site(layout, site as usize), middle, rows }
    }

    #[inline(always)]
    pub fn years(&self) -> &'a [i32] {
        self.site.years
    }

    #[inline(always)]
    pub fn own(&self, effect: usize) -> Own<'a> {
        self.site.own(effect)
    }

    #[inline(always)]
    pub fn level(&self, visit: usize) -> Level<'a> {
        self.site.level(visit)
    }

    #[inline(always)]
    fn t(&self, year: i32) -> f64 {
        f64::from(year) - self.middle
    }

    /// The effects of `VISIT_TERMS` in a year, with their factors.
    #[inline(always)]
    fn effects_in(&self, year: i32) -> [(Effect, f64); 4] {
        let [site, trend, drift, event] = VISIT_TERMS;
        [((site, 0), 1.0), ((trend, 0), self.t(year)), ((drift, year), 1.0), ((event, year), 1.0)]
    }

    /// Of two sums of such effects, before any record.
    fn prior_covariance(&self, a: &[(Effect, f64)], b: &[(Effect, f64)]) -> f64 {
        let mut sum = 0.0;
        for &((term, key), weight) in a {
            let with = |&((_, other), by): &(Effect, f64)| match term {
                Term::SiteDrift => by * self.layout.correlation(key, other),
                _ => by * f64::from(key == other),
            };
            let shared: f64 = b.iter().filter(|other| other.0.0 == term).map(with).sum();
            sum += weight * shared * self.layout.design.form.variance(term, self.sds);
        }
        sum
    }
}

/// It is kept from sum to sum for its memory.
#[derive(Default)]
pub(super) struct Combination {
    /// Of the site's global effects, and of its levels.
    pub weights: Vec<f64>,
    levels: Vec<f64>,
    /// The rows and weights of other global effects, such as a species that the site has not seen.
    pub strangers: Vec<(usize, f64)>,
    /// Its mean where the global effects are zero.
    pub offset: f64,
    /// The variance of what no record has a bearing on.
    unseen: f64,
    /// The weights of the populations' effects, and its covariances with the levels.
    populations: Vec<(usize, f64)>,
    pub with_levels: Vec<f64>,
    /// Effects of `VISIT_TERMS`, and effects without records.
    of_visits: Vec<(Effect, f64)>,
    unknown: Vec<(Effect, f64)>,
    scratch: Vec<f64>,
}

impl Combination {
    #[inline(always)]
    fn add_global(&mut self, at: &At<'_>, effect: Effect, weight: f64) {
        match at.layout.row(effect).map(|row| (row, at.rows.binary_search(&row))) {
            Some((_, Ok(slot))) => self.weights[slot] += weight,
            Some((row, _)) => add_to(&mut self.strangers, row as usize, weight),
            None => add_to(&mut self.unknown, effect, weight),
        }
    }

    #[inline(always)]
    fn add_population(&mut self, at: &At<'_>, effect @ (term, species): Effect, weight: f64) {
        let of_species =
            at.layout.row((Term::Species, species)).and_then(|row| at.rows.binary_search(&row).ok());
        let Some(first) = of_species else {
            return add_to(&mut self.unknown, effect, weight);
        };
        let number = first + usize::from(term == Term::PopulationSlope);
        let own = at.own(number);
        add_to(&mut self.populations, number, weight);
        self.offset += weight * own.offset;
        add_row(&mut self.levels, -weight, own.level_gains);
        add_row(&mut self.weights[first..first + 2], -weight, &own.gains);
        self.add_global(at, (Term::Slope, 0), -weight * own.gains[1]);
        self.add_global(at, (Term::Curve, 0), -weight * own.gains[2]);
    }

    /// Adds the sum of a visit's `VISIT_TERMS`, which is its level less the global effects in that.
    #[inline(always)]
    fn add_visit(&mut self, at: &At<'_>, visit: usize, weight: f64) {
        let year = at.site.years[visit];
        self.levels[visit] += weight;
        for (effect, by) in
            [((Term::Mean, 0), 1.0), ((Term::Trend, 0), at.t(year)), ((Term::Year, year), 1.0)]
        {
            if at.layout.design.form.has(effect.0) {
                self.add_global(at, effect, -weight * by);
            }
        }
    }

    /// Replaces the effects of `VISIT_TERMS` by their regression on the visits' sums.
    #[inline(always)]
    fn regress(&mut self, at: &At<'_>) {
        let (years, form) = (at.site.years, at.layout.design.form);
        // Whole sums go first. Most often that leaves nothing, and so no rounding error.
        for given in 0..self.of_visits.len() {
            if let ((Term::Event, year), weight) = self.of_visits[given]
                && let Ok(visit) = years.binary_search(&year)
            {
                self.add_visit(at, visit, weight);
                at.effects_in(year)
                    .into_iter()
                    .for_each(|(effect, by)| add_to(&mut self.of_visits, effect, -weight * by));
            }
        }
        self.of_visits.retain(|&((term, _), weight)| weight != 0.0 && form.has(term));
        if self.of_visits.is_empty() {
            return;
        }
        let (width, mut scratch) = (years.len() + 1, std::mem::take(&mut self.scratch));
        zeroed(&mut scratch, width * (width + 1));
        let (pivots, prior) = scratch.split_at_mut(width);
        let [site, trend, drift, event] = VISIT_TERMS.map(|term| form.variance(term, at.sds));
        for (visit, &year) in years.iter().enumerate() {
            for (value, &other) in prior[visit * width..].iter_mut().zip(years) {
                *value = site + trend * at.t(year) * at.t(other) + drift * at.layout.correlation(year, other);
            }
            prior[visit * width + visit] += event;
            let across = at.prior_covariance(&self.of_visits, &at.effects_in(year));
            (prior[visit * width + width - 1], prior[(width - 1) * width + visit]) = (across, across);
        }
        prior[width * width - 1] = at.prior_covariance(&self.of_visits, &self.of_visits);
        self.unseen +=
            if sweep(prior, years.len(), pivots) { prior[width * width - 1].max(0.0) } else { f64::NAN };
        (0..years.len()).for_each(|visit| self.add_visit(at, visit, prior[visit * width + width - 1]));
        self.scratch = scratch;
    }

    #[inline(always)]
    pub fn set(&mut self, at: &At<'_>, effects: impl Iterator<Item = (Effect, f64)>) {
        zeroed(&mut self.weights, at.rows.len());
        zeroed(&mut self.levels, at.years().len());
        zeroed(&mut self.with_levels, at.years().len());
        self.strangers.clear();
        self.populations.clear();
        self.of_visits.clear();
        self.unknown.clear();
        (self.offset, self.unseen) = (0.0, 0.0);
        for (effect, weight) in effects {
            match effect.0 {
                Term::Population | Term::PopulationSlope => self.add_population(at, effect, weight),
                term if VISIT_TERMS.contains(&term) => add_to(&mut self.of_visits, effect, weight),
                _ => self.add_global(at, effect, weight),
            }
        }
        self.regress(at);
        for &((term, _), weight) in &self.unknown {
            self.unseen += weight * weight / term.prior(at.sds).1;
        }
        self.eliminate_levels(at);
    }

    /// Takes the levels' share of the global effects into its `weights`.
    #[inline(always)]
    fn eliminate_levels(&mut self, at: &At<'_>) {
        for (visit, &weight) in self.levels.iter().enumerate() {
            if weight != 0.0 {
                let level = at.level(visit);
                self.offset += weight * level.offset;
                add_row(&mut self.with_levels, weight, level.covariances);
                add_row(&mut self.weights, weight, level.weights);
            }
        }
    }

    /// Given the global effects.
    #[inline(always)]
    pub fn variance(&self, at: &At<'_>) -> f64 {
        let mut sum: f64 = self.with_levels.iter().zip(&self.levels).map(|(a, b)| a * b).sum();
        for &(own, weight) in &self.populations {
            for &(partner, by) in self.populations.iter().filter(|(partner, _)| partner / 2 == own / 2) {
                sum += weight * by * at.own(own).covariances[partner % 2];
            }
        }
        sum + self.unseen
    }

    pub fn reduced(&self, at: &At<'_>) -> Reduced {
        let own = at.rows.iter().map(|&row| row as usize).zip(self.weights.iter().copied());
        let globals = own.chain(self.strangers.iter().copied()).collect();
        Reduced { mean: self.offset, variance: self.variance(at), globals }
    }
}
