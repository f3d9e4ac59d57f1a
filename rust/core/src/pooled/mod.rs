//! The pooled model: USGS's, with what it lacks added as normal random effects.
//!
//! ```text
//! y = mean + slope · u + trend · t
//!   + species + year + site + site trend · t + population + event + cell
//!   + (species slope + population slope + cell slope) · u + fish / √weight
//! ```
//!
//! `u` is ln(inches + 1) less its mean for the species, and `t` the year less its mean for the site. A
//! population is a species at a site, and a cell a species at an event.
//!
//! 1. Within a cell the model is one line in `u`, so all that its detects say is a two-by-two precision and a
//!    shift, the [`Evidence`].
//! 2. A non-detect's likelihood Φ((limit − f) √weight / sd) is not normal in the fitted value f. Expectation
//!    propagation puts in its place the normal factor that gives f the same posterior mean and variance, so it
//!    adds to the evidence like a detect.
//! 3. Given the sds, the effects then have a normal [`Posterior`], whose precision is nested. A cell's own two
//!    effects are eliminated in closed form, then each site's effects as a small dense block. What is left has two
//!    rows for each species and one for each year, and the blocked Cholesky inverts it.
//! 4. Substituting back gives every effect's mean and variance, and from them the gradient and the average
//!    information of the likelihood by each ln(sd). With the sds' log-normal priors that makes a Newton step.
//!
//! Steps 2 to 4 alternate until nothing moves. Without dates each event is a site of its own that has no site,
//! population, year or trend terms.

mod layout;
mod line;
mod observed;
mod posterior;
mod score;
mod terms;

use std::sync::Arc;

pub use layout::{Design, Place};
pub use line::Evidence;
pub use posterior::Posterior;
pub use terms::{Sds, Term};

use crate::solve::Solver;
use crate::sums::{Record, Sums};
use crate::{Error, Monitor, Result};
use layout::Layout;
use observed::{Observed, without};
use score::{ByTerm, Score};
use terms::{PRIOR_WIDTH, SPREADS, typical};

/// Of the last step in any ln(sd), and in any line on the log scale.
const TOLERANCE: f64 = 1e-5;
const DEFAULT_ITERATIONS: u32 = 500;
/// Data without noise would take an sd to zero.
const LEAST_SD: f64 = 1e-4;
const FISH: usize = Term::Fish as usize;

/// What a fit needs beside the sums.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The site and year of each event, if the events are made of those.
    pub calendar: Option<Vec<(u32, i32)>>,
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
    observed: Observed,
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
fn step(
    sds: &Sds,
    typical: &Sds,
    (mut gradient, mut information): (ByTerm, [ByTerm; SPREADS]),
) -> Result<ByTerm> {
    for term in 0..SPREADS {
        // Where the likelihood wants a smaller sd it curves more than the average information knows.
        information[term][term] += (-2.0 * gradient[term]).max(0.0) + PRIOR_WIDTH.powi(-2);
        gradient[term] -= (sds[term] / typical[term]).ln() * PRIOR_WIDTH.powi(-2);
        if sds[term] <= LEAST_SD && gradient[term] < 0.0 {
            (0..SPREADS).for_each(|other| (information[term][other], information[other][term]) = (0.0, 0.0));
            (gradient[term], information[term][term]) = (0.0, 1.0);
        }
    }
    let (step, _) = Solver::Cholesky.solve(information.as_flattened(), &gradient, &Monitor::unobserved(1))?;
    Ok(std::array::from_fn(|term| step[term] / largest(&step).max(1.0)))
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// Fits the model to the sums of `records`. A refit passes the `whole` data's posterior, to start from.
pub fn fit(
    sums: &Sums,
    records: impl Iterator<Item = Record>,
    settings: &Settings,
    whole: Option<&Posterior>,
    monitor: &Monitor,
) -> Result<Fit> {
    if sums.cells().iter().all(|cell| cell.records == cell.nondetects) {
        return Err(Error::Fit(
            "every record is a non-detect, so nothing says how far below the limits they lie".into(),
        ));
    }
    let (is_dated, earlier) = (settings.calendar.is_some(), whole.map(Posterior::design));
    let (typical, mut iterations) = (typical(is_dated), 0);
    let mut sds = whole.map_or(typical, |posterior| posterior.sds);
    let events: Vec<_> =
        (0..sums.events as u32).map(|event| settings.place(0, event)).map(|p| (p.site, p.year)).collect();
    let centres =
        means(sums.species, records.map(|r| (r.species, r.x)), earlier.map(|design| &*design.centres));
    let (mut observed, cells) = Observed::new(sums, &events, &centres, sds[FISH]);
    let visits =
        cells.chunk_by(|a, b| (a.site, a.year) == (b.site, b.year)).map(|c| (c[0].site, c[0].year.into()));
    let sites = events.iter().map(|(site, _)| *site as usize + 1).max().unwrap_or(0);
    let middles = means(sites, visits, earlier.map(|design| &*design.middles));
    let layout = Arc::new(Layout::new(Design { is_dated, centres, middles, cells })?);
    let (mut share, mut last_step, mut last_move) = (1.0_f64, ByTerm::default(), f64::INFINITY);
    loop {
        iterations += 1;
        monitor.report("iterations", iterations.into(), 0)?;
        let posterior = Posterior::solve(Arc::clone(&layout), sds, observed.evidence(sds[FISH]), monitor)?;
        let score = Score::of(&posterior, monitor)?;
        let step = step(&sds, &typical, score.with_fish(observed.fish_score(&score.lines, sds[FISH])))?;
        sds = std::array::from_fn(|term| (sds[term] * (share * step[term]).exp()).max(LEAST_SD));
        let (stand_ins, line_move) = observed.refined(&score.lines, sds[FISH], share);
        let moved = (line_move / share).max(largest(&step));
        let converged = moved < TOLERANCE;
        if converged || iterations >= settings.max_iterations.unwrap_or(DEFAULT_ITERATIONS) {
            return Ok(Fit { posterior, iterations, converged, observed });
        }
        observed.stand_ins = stand_ins;
        // Steps that swing to and fro without shrinking are shortened.
        let has_turned = step.iter().zip(last_step).map(|(a, b)| a * b).sum::<f64>() < 0.0;
        share = if has_turned && moved > 0.7 * last_move {
            (0.6 * share).max(0.05)
        } else {
            (1.1 * share).min(1.0)
        };
        (last_step, last_move) = (step, moved);
    }
}

impl Fit {
    /// The records and the non-detects of each cell.
    pub fn counts(&self) -> impl Iterator<Item = [u32; 2]> {
        self.observed.counts()
    }

    /// The forecast for one of the fit's own records from all the others, with the sds as they are.
    pub(crate) fn leaving_out(&self, place: Place, record: &Record) -> (f64, f64) {
        let (design, precision) = (self.posterior.design(), record.weight / self.posterior.sds[FISH].powi(2));
        let (precision, shift) = match record.nondetect {
            true => {
                let key = [record.x - design.centres[place.species as usize], record.y, record.weight];
                self.observed.stand_in(design.cells.partition_point(|other| *other < place), key)
            }
            false => (precision, precision * record.y),
        };
        without(self.posterior.forecast(place, record.x), precision, shift)
    }
}
