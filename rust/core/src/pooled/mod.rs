//! The pooled model: USGS's, with what it lacks added as normal random effects.
//!
//! ```text
//! y = mean + slope · u + curve · q + trend · t
//!   + species + year + site + site trend · t + site drift + population + event + cell
//!   + (species slope + population slope + cell slope) · u + fish / √weight
//! ```
//!
//! `u` is ln(inches + 1) less its mean for the species, `q` is (√(1 + 4u²) − 1) / 2, and `t` the year less its mean
//! for the site. A population is a species at a site, and a cell a species at an event. Effects are independent,
//! but for a site's drift, which is a Markov process over its years (1).
//!
//! 1. Within a cell the model has three coefficients, of 1, `u` and `q`. All that its detects say of them is a
//!    precision and a shift, the [`Evidence`].
//! 2. A non-detect's likelihood Φ((limit − f) √weight / sd) is not normal in the fitted value f. Expectation
//!    propagation (2, 3) puts a normal factor in its place, whose *site parameters* add to the evidence like a detect.
//!    They are chosen so that, times the *cavity* (the posterior without them), they give f the mean and variance
//!    that the true likelihood would.
//! 3. Given the sds, the effects then have a normal [`Posterior`], whose precision is nested. A cell's own two
//!    effects are eliminated in closed form, then each site's through their structure, four sites at a time
//!    (`site.rs`). What is left has two rows for each species and one for each year. An iteration finds only those
//!    elements of its inverse that some site needs, and the final [`Posterior`] inverts it whole. That of the
//!    straight model eliminates by the *sweep* (4).
//! 4. Substituting back gives every effect's mean and variance, and from them the *score* and the *average
//!    information* (5) of the likelihood by each ln(sd). With the sds' log-normal priors that makes a Newton step.
//!
//! Steps 2 to 4 alternate until nothing moves. Without dates each event is a site of its own that has no site,
//! population, year, drift or trend terms.
//!
//! # References
//!
//! 1. Rue and Held (2005), *Gaussian Markov Random Fields*, chapters 1 and 2.
//! 2. Minka (2001), Expectation propagation for approximate Bayesian inference, *UAI 17*, 362–369.
//! 3. Rasmussen and Williams (2006), *Gaussian Processes for Machine Learning*, section 3.6.
//! 4. Goodnight (1979), A tutorial on the SWEEP operator, *The American Statistician* 33, 149–158.
//! 5. Gilmour, Thompson and Cullis (1995), Average information REML, *Biometrics* 51, 1440–1450.

mod batch;
mod catches;
mod cell;
mod censored;
mod combination;
mod curved;
mod drift;
mod equations;
mod forecaster;
mod lanes;
mod layout;
mod levels;
mod nondetect;
mod posterior;
mod queries;
mod reduced;
mod score;
mod site;
mod straight;
mod substitution;
mod tally;
mod terms;

pub use cell::Evidence;
pub use drift::DRIFT_YEARS;
pub use forecaster::Forecaster;
pub use layout::{Design, Place};
pub use posterior::Posterior;
pub use terms::{Covariate, Definition, Form, Sds, TERMS, Term};

use std::array::from_fn;

use crate::solve::Solver;
use crate::sums::Record;
use crate::{Error, Monitor, Result};
use catches::Catches;
use censored::Censored;
use equations::Equations;
use layout::Layout;
use nondetect::Factors;
use score::{Derivatives, Score};
use site::State;
use tally::ByTerm;
use terms::{PRIOR_WIDTH, SPREADS};

/// Of the step that would come next, in any ln(sd) and in any fitted value on the log scale.
const TOLERANCE: f64 = 1e-5;
/// That step is taken to shrink as the last one did, but to no less than this share of it.
const LEAST_RATE: f64 = 0.25;
const DEFAULT_ITERATIONS: u32 = 500;
/// Data without noise would take an sd to zero.
const LEAST_SD: f64 = 1e-4;
const CELLS_PER_TASK: usize = 1 << 12;
const FISH: usize = Term::Fish as usize;

/// What a fit needs beside the records.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The site and year of each event, if the events are made of those.
    pub calendar: Option<Vec<(u32, i32)>>,
    /// Whether to leave out the curve and the drift.
    pub is_straight: bool,
    /// The limit on iterations.
    pub max_iterations: Option<u32>,
}

impl Settings {
    /// The place of a species at an event.
    pub fn place(&self, species: u32, event: u32) -> Place {
        let (site, year) = self.calendar.as_ref().map_or((event, 0), |calendar| calendar[event as usize]);
        Place { site, year, species }
    }
}

/// A fitted pooled model.
#[derive(Debug)]
pub struct Fit {
    /// The effects, at the sds found.
    pub posterior: Posterior,
    /// How many were made.
    pub iterations: u32,
    /// Whether the last moved nothing.
    pub converged: bool,
    /// The records and the non-detects of each cell.
    pub counts: Vec<[u32; 2]>,
}

/// The mean of each group's values. A group with none takes it from `otherwise`.
fn means(groups: usize, values: impl Iterator<Item = (u32, f64)>, otherwise: Option<&[f64]>) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); groups];
    for (group, value) in values {
        sums[group as usize].0 += value;
        sums[group as usize].1 += 1.0;
    }
    let mean = |(group, (sum, count)): (usize, (f64, f64))| match count > 0.0 {
        true => sum / count,
        false => otherwise.map_or(0.0, |means| means[group]),
    };
    sums.into_iter().enumerate().map(mean).collect()
}

/// The Newton step in each ln(sd), at most 1.
fn step(sds: &Sds, typical: &Sds, derivatives: Derivatives) -> Result<ByTerm> {
    let Derivatives { score: mut gradient, mut information, shrinkage } = derivatives;
    for term in 0..SPREADS {
        let unexplained = gradient[term] * shrinkage[term];
        gradient[term] -= (sds[term] / typical[term]).ln() * PRIOR_WIDTH.powi(-2);
        // Where the likelihood wants a smaller sd it curves more than the average information knows: by the
        // first of these at the maximum. The second keeps a step from far away from overshooting.
        let more = (-2.0 * unexplained).max(-2.0 * gradient[term]).max(0.0);
        information[term][term] += more + PRIOR_WIDTH.powi(-2);
        if sds[term] <= LEAST_SD && gradient[term] < 0.0 {
            (0..SPREADS).for_each(|other| (information[term][other], information[other][term]) = (0.0, 0.0));
            (gradient[term], information[term][term]) = (0.0, 1.0);
        }
    }
    let (step, _) = Solver::Cholesky.solve(information.as_flattened(), &gradient, &Monitor::unobserved(1))?;
    Ok(from_fn(|term| step[term] / largest(&step).max(1.0)))
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// Each thread is the first to touch its part of the list, since new memory takes longer than the sums do.
fn evidence_of(
    cells: usize,
    of_cell: impl Fn(usize) -> Evidence + Sync,
    monitor: &Monitor,
) -> Result<Vec<Evidence>> {
    let mut all = bytemuck::zeroed_vec(cells);
    monitor.map(
        (0..).step_by(CELLS_PER_TASK).zip(all.chunks_mut(CELLS_PER_TASK)).collect(),
        |(first, part)| {
            (first..).zip(part).for_each(|(cell, evidence)| *evidence = of_cell(cell));
            Ok(())
        },
    )?;
    Ok(all)
}

/// Fits the model to the records with some numbers, which are of so many species and events. A refit passes the
/// `whole` data's posterior, to start from.
pub fn fit(
    (species, events): (usize, usize),
    (numbers, record): (Vec<u32>, impl Fn(u32) -> Record + Sync),
    settings: &Settings,
    whole: Option<&Posterior>,
    monitor: &Monitor,
) -> Result<Fit> {
    let records = || numbers.iter().map(|&number| record(number));
    if records().all(|record| record.nondetect) {
        return Err(Error::Fit(
            "every record is a non-detect, so nothing says how far below the limits they lie".into(),
        ));
    }
    let form = Form { is_dated: settings.calendar.is_some(), is_straight: settings.is_straight };
    let (typical, earlier, mut iterations) = (form.typical(), whole.map(Posterior::design), 0);
    let mut sds = whole.map_or(typical, |posterior| posterior.sds);
    let events: Vec<_> =
        (0..events as u32).map(|event| settings.place(0, event)).map(|p| (p.site, p.year)).collect();
    let centres = means(species, records().map(|r| (r.species, r.x)), earlier.map(|design| &*design.centres));
    let sites = events.iter().map(|(site, _)| *site as usize + 1).max().unwrap_or(0);
    let (catches, cells) = Catches::new((numbers, record), &events, sites, monitor)?;
    let visits =
        cells.chunk_by(|a, b| (a.site, a.year) == (b.site, b.year)).map(|c| (c[0].site, c[0].year.into()));
    let middles = means(sites, visits, earlier.map(|design| &*design.middles));
    let layout = Layout::new(Design { form, centres, middles, cells })?;
    let mut equations = Equations::new(&layout, monitor)?;
    let (design, none) = (&layout.design, Factors::default());
    let mut censored =
        Censored::new(&catches, design, (sds[FISH], whole.map_or(&none, |whole| &whole.factors)));
    equations.set_given(&layout, |cell| censored.numbers[cell]);
    let detects = equations.detects(&layout, |cell| catches.detects(cell, design), monitor)?;
    let (mut damping, mut last_step, mut last_move) = (1.0_f64, [0.0; SPREADS], f64::INFINITY);
    let (mut converged, mut rate, span) = (false, 1.0, layout.correlations.len() as f64);
    // A refit's first steps shrink fast, and could hide the slow ones that the whole fit ended with.
    let least_rate = whole.map_or(LEAST_RATE, |whole| whole.rate);
    while !converged && iterations < settings.max_iterations.unwrap_or(DEFAULT_ITERATIONS) {
        iterations += 1;
        monitor.report("iterations", iterations.into(), 0)?;
        let state = State { form, sds: &sds, detects: &detects, given: &censored.evidence() };
        let score = Score::of(&equations, &layout, state, monitor)?;
        let step =
            step(&sds, &typical, score.with_fish(censored.fish_score(&score.censored, sds[FISH], monitor)?))?;
        sds = from_fn(|term| (sds[term] * (damping * step[term]).exp()).max(LEAST_SD));
        let fitted_move = censored.propagate(&score.censored, (sds[FISH], damping), monitor)?;
        // Only forecasts are wanted of a refit, and a term with small effects has little say in those.
        let size = |term: usize| sds[term] * TERMS[term].term.part(span).1;
        let felt: ByTerm = from_fn(|term| step[term] * whole.map_or(1.0, |_| size(term).min(1.0)));
        let moved = (fitted_move / damping).max(largest(&felt));
        rate = if iterations > 1 { (moved / last_move).clamp(least_rate, 1.0) } else { 1.0 };
        converged = moved * rate < TOLERANCE;
        // Steps that swing to and fro without shrinking are shortened.
        let has_turned = step.iter().zip(last_step).map(|(a, b)| a * b).sum::<f64>() < 0.0;
        damping = if has_turned && moved > 0.7 * last_move {
            (0.6 * damping).max(0.05)
        } else {
            (1.1 * damping).min(1.0)
        };
        (last_step, last_move) = (step, moved);
    }
    let factors = censored.factors(&design.cells);
    drop(detects);
    let of_cell = |cell| censored.added_to(catches.detects(cell, design).evidence(sds[FISH]), cell);
    let evidence = evidence_of(design.cells.len(), of_cell, monitor)?;
    let mut posterior = Posterior::solve(layout, Some(equations), sds, evidence, monitor)?;
    (posterior.factors, posterior.rate) = (factors, rate);
    Ok(Fit { posterior, iterations, converged, counts: catches.counts })
}
