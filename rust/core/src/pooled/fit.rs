//! The fit, which alternates between the sds and the non-detects' factors until neither moves.

use std::array::from_fn;

use super::convergence::{Convergence, LEAST_RATE};
use super::design::{Design, Place};
use super::nondetects::Nondetects;
use super::posterior::Posterior;
use super::records::Catches;
use super::score::{State, derivatives};
use super::sds::{after_step, largest, newton_step};
use super::shared::SharedEquations;
use super::terms::{ByTerm, Covariate, Form, Sds, TERMS, Term};
use crate::sums::Record;
use crate::{Error, Monitor, Result};

const DEFAULT_ITERATIONS: u32 = 500;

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
    /// The place where a record's fish was caught.
    pub fn place(&self, record: &Record) -> Place {
        let undated = (record.event, 0);
        let (site, year) = self.calendar.as_ref().map_or(undated, |calendar| calendar[record.event as usize]);
        Place { site, year, species: record.species }
    }
}

/// A fitted pooled model.
#[derive(Debug)]
pub struct Fit {
    /// The posterior of the effects, at the sds that were found.
    pub posterior: Posterior,
    /// The number of iterations that were made.
    pub iterations: u32,
    /// Whether the last of them moved nothing that matters.
    pub converged: bool,
    /// The number of records in each cell.
    pub cell_records: Vec<u32>,
    /// The number of non-detects among those.
    pub cell_nondetects: Vec<u32>,
}

/// Gives the mean of each group's values. A group without any takes its mean from `otherwise`, or has 0.
fn group_means(
    groups: usize,
    values: impl Iterator<Item = (u32, f64)>,
    otherwise: Option<&[f64]>,
) -> Vec<f64> {
    let mut sums = vec![0.0; groups];
    let mut counts = vec![0_u32; groups];
    for (group, value) in values {
        sums[group as usize] += value;
        counts[group as usize] += 1;
    }
    let mean = |group: usize| match counts[group] {
        0 => otherwise.map_or(0.0, |means| means[group]),
        count => sums[group] / f64::from(count),
    };
    (0..groups).map(mean).collect()
}

/// Sorts the records into cells, and finds the centre of each species and the middle of each site. One that has no
/// records keeps what it had in an `earlier` design.
pub(super) fn arrange(
    (species, events): (usize, usize),
    records: Vec<Record>,
    settings: &Settings,
    earlier: Option<&Design>,
) -> (Design, Catches) {
    let lengths = records.iter().map(|record| (record.species, record.x));
    let centres = group_means(species, lengths, earlier.map(|design| &design.centres[..]));
    let catches = Catches::new(records, |record| settings.place(record));
    let sites = match &settings.calendar {
        Some(calendar) => calendar.iter().map(|&(site, _)| site as usize + 1).max().unwrap_or(0),
        None => events,
    };
    let visits = catches.places.chunk_by(|a, b| (a.site, a.year) == (b.site, b.year));
    let years = visits.map(|cells| (cells[0].site, f64::from(cells[0].year)));
    let middles = group_means(sites, years, earlier.map(|design| &design.middles[..]));
    let form = Form { is_dated: settings.calendar.is_some(), is_straight: settings.is_straight };
    (Design { form, centres, middles, cells: catches.places.clone() }, catches)
}

/// Weighs each term's step by the size of its effects, up to 1. Only forecasts are wanted of a refit, and a term with
/// small effects has little say in those.
fn weighed_for_refit(step: &ByTerm, sds: &Sds, design: &Design) -> ByTerm {
    let years = || design.cells.iter().map(|cell| cell.year);
    let span = f64::from(years().max().unwrap_or(0) - years().min().unwrap_or(0) + 1);
    from_fn(|term| {
        let size = if TERMS[term].covariate == Covariate::T { sds[term] * span } else { sds[term] };
        step[term] * size.min(1.0)
    })
}

/// Fits the model to some records. `shape` has the numbers of species and of events. A refit of a part of the data
/// passes the posterior of the `whole`, and starts where that fit ended.
pub fn fit(
    shape: (usize, usize),
    records: Vec<Record>,
    settings: &Settings,
    whole: Option<&Posterior>,
    monitor: &Monitor,
) -> Result<Fit> {
    if records.iter().all(|record| record.nondetect) {
        return Err(Error::Fit(
            "every record is a non-detect, so nothing says how far below the limits they lie".into(),
        ));
    }
    let (design, catches) = arrange(shape, records, settings, whole.map(|whole| &whole.design));
    let typical = design.form.typical_sds();
    let mut sds = whole.map_or(typical, |whole| whole.sds);
    let detects = catches.detects(&design, monitor)?;
    let mut nondetects =
        Nondetects::new(&catches, &design, sds[Term::Fish], whole.map(|whole| &whole.nondetects));
    let cell_records: Vec<_> = (0..detects.len()).map(|cell| catches.in_cell(cell).len() as u32).collect();
    let cell_nondetects =
        cell_records.iter().zip(&detects).map(|(all, detects)| all - detects.count).collect();
    drop(catches);
    let equations = SharedEquations::new(&design, monitor)?;

    // A refit's first steps shrink fast, and could hide the slow ones that the whole fit ended with.
    let mut convergence = Convergence::new(whole.map_or(LEAST_RATE, |whole| whole.final_rate));
    let mut iterations = 0;
    while !convergence.is_reached() && iterations < settings.max_iterations.unwrap_or(DEFAULT_ITERATIONS) {
        iterations += 1;
        monitor.report("iterations", iterations.into(), 0)?;
        let monitor = &monitor.unreported();
        let damping = convergence.damping;

        // 1. Find the posterior of every effect, and from it the likelihood's derivatives by the sds.
        let state = State { sds: &sds, detects: &detects, nondetects: &nondetects };
        let (derivatives, censored_posteriors) = derivatives(&equations, state, monitor)?;
        // 2. Move the sds.
        let step = newton_step(&sds, &typical, &derivatives)?;
        sds = after_step(&sds, &step, damping);
        // 3. Move the non-detects' factors.
        let fitted_move = nondetects.propagate(&censored_posteriors, sds[Term::Fish], damping, monitor)?;
        // 4. Judge from both moves whether to stop, and how far to go next time.
        let sd_moves = if whole.is_some() { weighed_for_refit(&step, &sds, &design) } else { step };
        convergence.observe(step, largest(&sd_moves).max(fitted_move / damping));
    }

    let state = State { sds: &sds, detects: &detects, nondetects: &nondetects };
    let evidence = monitor.tabulate(detects.len(), |cell| state.evidence(cell))?;
    drop(detects);
    let posterior = Posterior::solve(design, equations, sds, evidence, monitor)?;
    let posterior = Posterior { nondetects, final_rate: convergence.rate, ..posterior };
    Ok(Fit { posterior, iterations, converged: convergence.is_reached(), cell_records, cell_nondetects })
}
