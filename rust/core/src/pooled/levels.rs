//! The posterior of one site's [levels](super::curved), in the years of its visits and in any others.

use std::ops::Index;

use super::combination::{At, Combination};
use super::lanes::{LANES, Lanes, add_rows, flat, inner, zeroed};
use super::layout::Place;
use super::posterior::Posterior;
use super::terms::Term::{self, *};

const TERMS: [Term; 7] = [Mean, Trend, Year, Site, SiteTrend, SiteDrift, Event];

/// A global effect, and its place among those of the site, if it has one.
#[derive(Clone, Copy, Default)]
pub(super) struct Global {
    pub row: usize,
    pub slot: Option<usize>,
}

#[derive(Default)]
pub(super) struct Level {
    pub mean: f64,
    pub variance: f64,
    /// Its covariances with the visits' levels, and with the site's global effects.
    pub with_visits: Vec<f64>,
    with_globals: Vec<Lanes>,
    /// Of the site's global effects, and of any others with their rows.
    weights: Vec<Lanes>,
    strangers: Vec<(usize, f64)>,
}

pub(super) struct Levels<'a> {
    posterior: &'a Posterior,
    /// The site's global effects, and their covariance by rows with their means as a last one.
    rows: &'a [u32],
    moments: Vec<Lanes>,
    pub slope: Global,
    pub curve: Global,
    /// One for each of `years`, of which the visits come first. Any more are kept for their memory.
    levels: Vec<Level>,
    years: Vec<i32>,
    sum: Combination,
}

impl Index<usize> for Levels<'_> {
    type Output = Level;

    #[inline(always)]
    fn index(&self, number: usize) -> &Level {
        &self.levels[number]
    }
}

impl<'a> Levels<'a> {
    pub fn of(posterior: &'a Posterior) -> Self {
        let (rows, moments, slope, curve, levels, years, sum) = Default::default();
        Self { posterior, rows, moments, slope, curve, levels, years, sum }
    }

    #[inline(always)]
    pub fn global(&self, row: Option<u32>) -> Global {
        let row = row.expect("species and fixed terms have rows");
        Global { row: row as usize, slot: self.rows.binary_search(&row).ok() }
    }

    /// The covariance of a level and a global effect.
    #[inline(always)]
    pub fn with(&self, number: usize, Global { row, slot }: Global) -> f64 {
        match slot {
            Some(slot) => self.levels[number].with_globals[slot / LANES][slot % LANES],
            None => self.weighted(&self.levels[number], self.posterior.covariances_of(row)),
        }
    }

    /// The sum of a level's weights times values for all global effects.
    fn weighted(&self, level: &Level, values: &[f64]) -> f64 {
        let own = self.rows.iter().zip(bytemuck::cast_slice::<_, f64>(&level.weights));
        own.map(|(&row, weight)| weight * values[row as usize]).sum::<f64>()
            + level.strangers.iter().map(|&(row, weight)| weight * values[row]).sum::<f64>()
    }

    /// Appends one that is `offset` plus its weights times the site's global effects, plus a rest.
    #[inline(always)]
    fn push(&mut self, year: i32, offset: f64, weights: &[f64]) {
        let (number, size, width) = (self.years.len(), self.rows.len(), self.rows.len().div_ceil(LANES));
        self.years.push(year);
        self.levels.resize_with(self.levels.len().max(number + 1), Level::default);
        let level = &mut self.levels[number];
        level.strangers.clear();
        zeroed(&mut level.weights, width);
        flat(&mut level.weights)[..size].copy_from_slice(&weights[..size]);
        zeroed(&mut level.with_globals, width);
        add_rows(&mut level.with_globals, size, |row| (weights[row].into(), &self.moments[row * width..]));
        level.mean = offset + inner(&level.weights, &self.moments[size * width..]).sum();
    }

    /// From its covariances with the visits' levels given the global effects.
    #[inline(always)]
    fn set_with_visits(&mut self, number: usize, given: &[f64]) {
        let mut with_visits = std::mem::take(&mut self.levels[number].with_visits);
        with_visits.clear();
        for (visit, given) in self.levels.iter().zip(given) {
            with_visits.push(given + inner(&self.levels[number].with_globals, &visit.weights).sum());
        }
        self.levels[number].with_visits = with_visits;
    }

    #[inline(always)]
    pub fn enter(&mut self, at: &At<'a>) {
        let (posterior, rows, width) = (self.posterior, at.rows, at.rows.len().div_ceil(LANES));
        self.rows = rows;
        [self.slope, self.curve] = [Slope, Curve].map(|term| self.global(posterior.layout.row((term, 0))));
        zeroed(&mut self.moments, (rows.len() + 1) * width);
        let sources =
            rows.iter().map(|&row| posterior.covariances_of(row as usize)).chain([&posterior.means[..]]);
        for (own, source) in self.moments.chunks_exact_mut(width.max(1)).zip(sources) {
            flat(own).iter_mut().zip(rows).for_each(|(value, &row)| *value = source[row as usize]);
        }
        self.years.clear();
        for (visit, &year) in at.years().iter().enumerate() {
            self.push(year, at.level(visit).offset, at.level(visit).weights);
        }
        for visit in 0..self.years.len() {
            self.set_with_visits(visit, at.level(visit).covariances);
            self.levels[visit].variance = self.levels[visit].with_visits[visit];
        }
    }

    /// Of the level in a place's year.
    #[inline(always)]
    pub fn number(&mut self, at: &At<'_>, place: Place) -> usize {
        if let Some(number) = self.years.iter().position(|&year| year == place.year) {
            return number;
        }
        let (posterior, number, mut sum) = (self.posterior, self.years.len(), std::mem::take(&mut self.sum));
        let (t, terms) = (posterior.layout.t(place), TERMS.into_iter());
        let terms = terms.filter(|&term| posterior.design().form.has(term));
        sum.set(at, terms.map(|term| (place.effect(term), term.part(t).1)));
        self.push(place.year, sum.offset, &sum.weights);
        let level = &mut self.levels[number];
        level.strangers.clone_from(&sum.strangers);
        for &(row, weight) in &sum.strangers {
            let with_own = self.rows.iter().map(|&own| posterior.covariances_of(row)[own as usize]);
            flat(&mut level.with_globals).iter_mut().zip(with_own).for_each(|(sum, by)| *sum += weight * by);
            level.mean += weight * posterior.means[row];
        }
        let mut variance = sum.variance(at) + inner(&level.with_globals, &level.weights).sum();
        for &(row, weight) in &sum.strangers {
            variance += weight * self.with(number, Global { row, slot: None });
        }
        self.levels[number].variance = variance;
        self.set_with_visits(number, &sum.with_levels);
        self.sum = sum;
        number
    }
}
