//! The model written out as one dense covariance matrix of the responses, with none of the solver's machinery.

use std::f64::consts::TAU;

use crate::Monitor;
use crate::pooled::Term::*;
use crate::pooled::{Design, Moments, Place, Sds, Summand, Term};
use crate::solve::{Solver, Square};

/// A weighted sum of effects.
pub type Sum = Vec<Summand>;

/// Gives the terms of the median response at a place, with `t` measured at `trend_year`.
pub fn response(design: &Design, place: Place, trend_year: i32, x: f64) -> Sum {
    let u = x - design.centres[place.species as usize];
    let q = ((1.0 + 4.0 * u * u).sqrt() - 1.0) / 2.0;
    let t = f64::from(trend_year) - design.middles[place.site as usize];
    let mut terms = vec![(Mean, 1.0), (Species, 1.0), (Event, 1.0), (Cell, 1.0)];
    terms.extend([(Slope, u), (SpeciesSlope, u), (CellSlope, u)]);
    if design.form.is_dated {
        terms.extend([(Year, 1.0), (Site, 1.0), (Stock, 1.0), (StockSlope, u), (Trend, t), (SiteTrend, t)]);
    }
    if !design.form.is_straight {
        terms.push((Curve, q));
        terms.extend(design.form.is_dated.then_some((SiteDrift, 1.0)));
    }
    terms.into_iter().map(|(term, weight)| Summand { place, term, weight }).collect()
}

/// The prior covariance of one term's effects at two places. The flat mean is dealt with apart.
fn effect_covariance(term: Term, a: Place, b: Place, sds: &Sds) -> f64 {
    let same_species = f64::from(a.species == b.species);
    let same_site = f64::from(a.site == b.site);
    let same_year = f64::from(a.year == b.year);
    let correlation = match term {
        Mean | Fish => return 0.0,
        Slope | Curve => return 1.0,
        Trend => return 0.04,
        Species | SpeciesSlope => same_species,
        Year => same_year,
        Site | SiteTrend => same_site,
        SiteDrift => same_site * (-f64::from((a.year - b.year).abs()) / 10.0).exp(),
        Stock | StockSlope => same_site * same_species,
        Event => same_site * same_year,
        Cell | CellSlope => same_site * same_year * same_species,
    };
    correlation * sds[term].powi(2)
}

/// The prior covariance of two sums.
pub fn covariance(a: &[Summand], b: &[Summand], sds: &Sds) -> f64 {
    let pairs = a.iter().flat_map(|a| b.iter().filter(|b| b.term == a.term).map(move |b| (a, b)));
    pairs.map(|(a, b)| a.weight * b.weight * effect_covariance(a.term, a.place, b.place, sds)).sum()
}

fn weight_of(term: Term, sum: &[Summand]) -> f64 {
    sum.iter().filter(|summand| summand.term == term).map(|summand| summand.weight).sum()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// One detect.
pub struct Observation {
    pub sum: Sum,
    pub y: f64,
    pub weight: f64,
}

/// The responses' distribution at some sds.
pub struct Dense<'a> {
    observations: &'a [Observation],
    sds: Sds,
    /// The inverse of the responses' covariance V.
    inverse: Square,
    log_determinant: f64,
    /// The responses less their prior means.
    deviations: Vec<f64>,
    ones: Vec<f64>,
}

impl<'a> Dense<'a> {
    pub fn new(observations: &'a [Observation], sds: Sds) -> Self {
        let size = observations.len();
        let mut matrix = Square::zeros(size).unwrap();
        for (row, a) in observations.iter().enumerate() {
            for (column, b) in observations.iter().enumerate() {
                matrix[(row, column)] = covariance(&a.sum, &b.sum, &sds);
            }
            matrix[(row, row)] += sds[Fish].powi(2) / a.weight;
        }
        let ones = vec![1.0; size];
        let (_, inverse) = Solver::Gauss.solve(&matrix.values, &ones, &Monitor::unobserved(1)).unwrap();
        let lower = matrix.view().llt(faer::Side::Lower).unwrap();
        let log_determinant = (0..size).map(|row| 2.0 * lower.L()[(row, row)].ln()).sum();
        let deviations = observations.iter().map(|one| one.y - 1.3 * weight_of(Slope, &one.sum)).collect();
        Self { observations, sds, inverse, log_determinant, deviations, ones }
    }

    fn solve(&self, vector: &[f64]) -> Vec<f64> {
        self.inverse.values.chunks(vector.len()).map(|row| dot(row, vector)).collect()
    }

    /// Multiplies by the projection P of REML: V⁻¹, with the flat mean integrated out.
    fn project(&self, vector: &[f64]) -> Vec<f64> {
        let solved_ones = self.solve(&self.ones);
        let mean = dot(&solved_ones, vector) / dot(&solved_ones, &self.ones);
        self.solve(vector).iter().zip(&solved_ones).map(|(value, one)| value - mean * one).collect()
    }

    pub fn log_likelihood(&self) -> f64 {
        let squares = dot(&self.deviations, &self.project(&self.deviations));
        let mean_precision = dot(&self.solve(&self.ones), &self.ones);
        -0.5 * ((self.ones.len() - 1) as f64 * TAU.ln()
            + self.log_determinant
            + mean_precision.ln()
            + squares)
    }

    /// Gives V̇ P y, where V̇ is the derivative of V by a term's ln(sd).
    fn working_variate(&self, term: Term) -> Vec<f64> {
        let projected = self.project(&self.deviations);
        let rows = self.observations.iter().zip(&projected);
        let variate = rows.map(|(a, own_projection)| {
            if term == Fish {
                return self.sds[Fish].powi(2) / a.weight * own_projection;
            }
            let part: Sum = a.sum.iter().copied().filter(|summand| summand.term == term).collect();
            let row: Vec<_> =
                self.observations.iter().map(|b| covariance(&part, &b.sum, &self.sds)).collect();
            dot(&row, &projected)
        });
        variate.map(|value| 2.0 * value).collect()
    }

    pub fn average_information(&self, first: Term, second: Term) -> f64 {
        0.5 * dot(&self.working_variate(first), &self.project(&self.working_variate(second)))
    }

    /// Gives the posterior of a sum, by universal kriging.
    pub fn posterior(&self, sum: &[Summand]) -> Moments {
        let with_responses: Vec<_> =
            self.observations.iter().map(|one| covariance(sum, &one.sum, &self.sds)).collect();
        let weights = self.solve(&with_responses);
        let solved_ones = self.solve(&self.ones);
        let mean_precision = dot(&solved_ones, &self.ones);
        let weight_of_mean = weight_of(Mean, sum) - dot(&weights, &self.ones);
        let estimate_of_mean = dot(&solved_ones, &self.deviations) / mean_precision;
        Moments {
            mean: 1.3 * weight_of(Slope, sum)
                + dot(&weights, &self.deviations)
                + weight_of_mean * estimate_of_mean,
            variance: covariance(sum, sum, &self.sds) - dot(&weights, &with_responses)
                + weight_of_mean.powi(2) / mean_precision,
        }
    }
}
