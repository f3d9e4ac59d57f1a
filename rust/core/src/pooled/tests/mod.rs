//! The solver against [dense] algebra, finite differences and numerical integration.

mod dense;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::cell::Normal;
use super::fit::arrange;
use super::nondetects::{Factor, Nondetect, Nondetects};
use super::score::{Derivatives, State, derivatives};
use super::shared::SharedEquations;
use super::*;
use crate::math::normal;
use crate::sums::Record;
use crate::{Monitor, Result};
use dense::{Dense, Observation, Sum, covariance, response};

const SPECIES: u32 = 5;
const EVENTS: u32 = 15;
const FORMS: [Form; 4] = [
    Form { is_dated: true, is_straight: false },
    Form { is_dated: true, is_straight: true },
    Form { is_dated: false, is_straight: false },
    Form { is_dated: false, is_straight: true },
];

/// A small data set, in which the last species and the last site have no records, and some years have none anywhere.
struct Example {
    records: Vec<Record>,
    settings: Settings,
    design: Design,
    /// These are neither the typical ones nor the best.
    sds: Sds,
}

impl Example {
    fn new(form: Form) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(3);
        let years =
            [2000, 2003, 2004, 2001, 2004, 2009, 2000, 2001, 2009, 2003, 2006, 2009, 2000, 2001, 2003];
        let calendar = form.is_dated.then(|| (0..EVENTS).map(|event| event / 3).zip(years).collect());
        let settings = Settings { calendar, is_straight: form.is_straight, max_iterations: None };
        let record = |_| {
            let x = random.random_range(2.0..3.5);
            Record {
                species: random.random_range(0..SPECIES - 1),
                event: random.random_range(0..EVENTS - 5),
                x,
                y: x + random.random_range(2.0..4.0),
                weight: random.random_range(1.0..3.0),
                nondetect: false,
            }
        };
        let records: Vec<_> = (0..45).map(record).collect();
        let (design, _) = arrange(Self::SHAPE, records.clone(), &settings, None);
        // A site without records would otherwise have its middle in the year 0.
        let middles =
            design.middles.iter().map(|&middle| if form.is_dated { middle.max(2000.5) } else { middle });
        let design = Design { middles: middles.collect(), ..design };
        let sds = form.typical_sds().map(|sd| sd * random.random_range(0.6..1.6));
        Self { records, settings, design, sds }
    }

    const SHAPE: (usize, usize) = (SPECIES as usize, EVENTS as usize);

    fn response_of(&self, record: &Record) -> Sum {
        let place = self.settings.place(record);
        response(&self.design, place, place.year, record.x)
    }

    fn detects(&self) -> Vec<Observation> {
        let detects = self.records.iter().filter(|record| !record.nondetect);
        detects
            .map(|record| Observation { sum: self.response_of(record), y: record.y, weight: record.weight })
            .collect()
    }

    /// Runs the solver with the sds held, until the factor of any single non-detect is exact.
    fn solve(&self) -> (Derivatives, Posterior) {
        let monitor = &Monitor::unobserved(2);
        let (_, catches) = arrange(Self::SHAPE, self.records.clone(), &self.settings, None);
        let detects = catches.detects(&self.design, monitor).unwrap();
        let mut nondetects = Nondetects::new(&catches, &self.design, self.sds[Term::Fish], None);
        let equations = SharedEquations::new(&self.design, monitor).unwrap();
        let state = State { sds: &self.sds, detects: &detects, nondetects: &nondetects };
        let (_, censored_posteriors) = derivatives(&equations, state, monitor).unwrap();
        nondetects.propagate(&censored_posteriors, self.sds[Term::Fish], 1.0, monitor).unwrap();
        let state = State { sds: &self.sds, detects: &detects, nondetects: &nondetects };
        let (derivatives, _) = derivatives(&equations, state, monitor).unwrap();
        let evidence = (0..detects.len()).map(|cell| state.evidence(cell)).collect();
        (derivatives, Posterior::new(self.design.clone(), self.sds, evidence, monitor).unwrap())
    }

    /// Lists every species at every site, in years before, at, between and after the visits.
    fn places(&self) -> Vec<Place> {
        let years = if self.design.form.is_dated { 1998..2012 } else { 0..1 };
        let mut places = Vec::new();
        for species in 0..SPECIES {
            for site in 0..self.design.middles.len() as u32 {
                places.extend(years.clone().map(|year| Place { site, year, species }));
            }
        }
        places
    }
}

fn random_terms() -> impl Iterator<Item = Term> {
    TERMS.iter().map(|row| row.term).filter(|term| term.is_random())
}

fn ask(
    posterior: &Posterior,
    places: &[Place],
    question: impl Fn(&mut Forecaster<'_>, usize) -> Result<Moments> + Sync,
) -> Vec<Moments> {
    posterior.answer_all(places.len(), |row| places[row], question, &Monitor::unobserved(2)).unwrap()
}

#[track_caller]
fn assert_close(actual: Moments, expected: Moments) {
    let is_close =
        (actual.mean - expected.mean).abs() < 1e-11 && (actual.variance - expected.variance).abs() < 1e-11;
    assert!(is_close, "{actual:?} is not {expected:?}");
}

fn assert_score_is_the_derivative(example: &Example, log_likelihood: impl Fn(Sds) -> f64) {
    const STEP: f64 = 1e-4;
    let (derivatives, _) = example.solve();
    for term in random_terms() {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut sds = example.sds;
            sds[term] *= step.exp();
            log_likelihood(sds)
        });
        let (score, difference) = (derivatives.score[term], (above - below) / (2.0 * STEP));
        assert!(
            (score - difference).abs() < 1e-7 * (1.0 + score.abs()),
            "{term:?}: {score} is not {difference}"
        );
        assert_eq!(score != 0.0, example.design.form.has(term), "{term:?}");
    }
}

#[test]
fn the_table_is_in_the_order_of_the_terms() {
    for (index, row) in TERMS.iter().enumerate() {
        assert_eq!(row.term as usize, index);
        assert_eq!(row.term.is_random(), row.term <= Term::Fish);
    }
}

#[test]
fn the_score_is_the_derivative_of_the_dense_likelihood() {
    for example in FORMS.map(Example::new) {
        let detects = example.detects();
        assert_score_is_the_derivative(&example, |sds| Dense::new(&detects, sds).log_likelihood());
    }
}

#[test]
fn the_score_is_exact_with_one_nondetect() {
    for mut example in FORMS.map(Example::new) {
        example.records[0].nondetect = true;
        let nondetect = example.records[0];
        let detects = example.detects();
        assert_score_is_the_derivative(&example, |sds| {
            let dense = Dense::new(&detects, sds);
            let fitted = dense.posterior(&example.response_of(&nondetect));
            let sd = (fitted.variance + sds[Term::Fish].powi(2) / nondetect.weight).sqrt();
            dense.log_likelihood() + normal::below((nondetect.y - fitted.mean) / sd).value
        });
    }
}

#[test]
fn the_average_information_is_the_dense_one() {
    for example in FORMS.map(Example::new) {
        let detects = example.detects();
        let dense = Dense::new(&detects, example.sds);
        let (derivatives, _) = example.solve();
        for (first, second) in
            random_terms().flat_map(|first| random_terms().map(move |second| (first, second)))
        {
            let (actual, expected) =
                (derivatives.information[first][second], dense.average_information(first, second));
            assert!((actual - expected).abs() < 1e-9, "{first:?}, {second:?}: {actual} is not {expected}");
        }
    }
}

#[test]
fn forecasts_are_the_dense_ones_for_what_was_caught_and_what_was_not() {
    for example in FORMS.map(Example::new) {
        let detects = example.detects();
        let dense = Dense::new(&detects, example.sds);
        let (_, posterior) = example.solve();
        let places = example.places();
        let x = |row: usize| 1.0 + (row % 7) as f64 / 2.0;
        let forecasts = ask(&posterior, &places, |forecaster, row| forecaster.forecast(places[row], x(row)));
        for (row, &place) in places.iter().enumerate() {
            assert_close(
                forecasts[row],
                dense.posterior(&response(&example.design, place, place.year, x(row))),
            );
            let asked_alone = ask(&posterior, &[place], |forecaster, _| forecaster.forecast(place, x(row)));
            assert_eq!(asked_alone, [forecasts[row]]);
        }
    }
}

#[test]
fn a_new_visit_has_new_year_event_and_cell_effects_and_a_trend_of_its_own() {
    for example in FORMS.map(Example::new) {
        let detects = example.detects();
        let dense = Dense::new(&detects, example.sds);
        let (_, posterior) = example.solve();
        // Each place is asked about twice, to show that the forecaster tells the two trend years apart.
        let places = example.places().repeat(2);
        let trend_year = |row: usize| if row < places.len() / 2 { 2002 } else { 2009 };
        let forecasts = ask(&posterior, &places, |forecaster, row| {
            forecaster.forecast_new_visit(places[row], trend_year(row), 3.1)
        });
        for (row, &place) in places.iter().enumerate() {
            let (new, lasting): (Sum, Sum) =
                response(&example.design, place, trend_year(row), 3.1).into_iter().partition(|summand| {
                    [Term::Year, Term::Event, Term::Cell, Term::CellSlope].contains(&summand.term)
                });
            let mut expected = dense.posterior(&lasting);
            expected.variance += covariance(&new, &new, &example.sds);
            assert_close(forecasts[row], expected);
        }
    }
}

#[test]
fn sums_of_effects_over_several_sites_and_years_are_the_dense_ones() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for example in FORMS.map(Example::new) {
        let detects = example.detects();
        let dense = Dense::new(&detects, example.sds);
        let (_, posterior) = example.solve();
        let places = example.places();
        let terms = TERMS.map(|row| row.term).into_iter();
        let terms: Vec<_> =
            terms.filter(|term| ![Term::Cell, Term::CellSlope, Term::Fish].contains(term)).collect();
        for length in 0..120 {
            let summand = |_| Summand {
                place: places[random.random_range(0..places.len())],
                term: terms[random.random_range(0..terms.len())],
                weight: random.random_range(-1.0..1.0),
            };
            let mut sum: Sum = (0..length).map(summand).collect();
            let actual =
                ask(&posterior, &[Place::default()], |forecaster, _| forecaster.effects(sum.clone()));
            sum.retain(|summand| example.design.form.has(summand.term));
            assert_close(actual[0], dense.posterior(&sum));
        }
    }
}

#[test]
fn a_record_left_out_is_forecast_from_the_others() {
    let example = Example::new(FORMS[0]);
    let (_, posterior) = example.solve();
    let places: Vec<_> = example.records.iter().map(|record| example.settings.place(record)).collect();
    let forecasts = ask(&posterior, &places, |forecaster, row| {
        forecaster.forecast_without(places[row], &example.records[row])
    });
    for (row, forecast) in forecasts.into_iter().enumerate() {
        let mut others = example.detects();
        let left_out = others.remove(row);
        assert_close(forecast, Dense::new(&others, example.sds).posterior(&left_out.sum));
    }
}

#[test]
fn a_nondetects_factor_gives_the_moments_that_numerical_integration_does() {
    let basis = [1.0, 0.4, 0.1];
    let cavity = Normal {
        mean: [4.0, 1.2, 0.3],
        covariance: [[0.3, 0.05, 0.01], [0.05, 0.5, 0.02], [0.01, 0.02, 0.1]],
    };
    let before = cavity.at(basis);
    for (limit, weight, fish_sd) in [(4.5, 1.0, 0.37), (1.0, 1.0, 0.37), (7.0, 3.0, 0.6), (4.0, 2.0, 0.05)] {
        // The trapezoid rule sums the cavity times the true likelihood, times the powers 0, 1 and 2 of f.
        let mut integrals = [0.0; 3];
        for point in -15_000..=15_000 {
            let z = f64::from(point) / 1000.0;
            let f = before.mean + z * before.variance.sqrt();
            let likelihood = 0.5 * libm::erfc((f - limit) * f64::sqrt(weight / 2.0) / fish_sd);
            (0..)
                .zip(&mut integrals)
                .for_each(|(power, sum)| *sum += (-z * z / 2.0).exp() * likelihood * f.powi(power));
        }
        let mean = integrals[1] / integrals[0];
        let expected = Moments { mean, variance: integrals[2] / integrals[0] - mean * mean };

        let record = Record { y: limit, weight, nondetect: true, ..Record::default() };
        let mut nondetect = Nondetect { record, basis, factor: Factor { precision: 2.0, shift: 5.0 } };
        let mut cell = cavity;
        cell.update(basis, 2.0, 5.0);
        nondetect.match_moments(&mut cell, fish_sd, 1.0);
        assert_close(cell.at(basis), expected);
        assert_close(nondetect.factor.cavity(cell.at(basis)), before);
    }
}
