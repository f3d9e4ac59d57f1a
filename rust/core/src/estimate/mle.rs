//! Maximum likelihood from start to finish: least squares first, then the iteration.

use std::borrow::Cow;

use super::fitted::{Fit, restrict};
use super::likelihood::{Point, Problem};
use super::settings::{Newton, Settings, Start};
use super::{joint, sequential};
use crate::estimability::Estimability;
use crate::intervals::without_detects;
use crate::parameters::Parameters;
use crate::solve::{Settled, System};
use crate::sums::{Moments, Sums};
use crate::{Error, Monitor, Result};

pub(super) fn fit(mut sums: Sums, settings: &Settings, monitor: &Monitor) -> Result<Fit> {
    let check_detects = |sums: &Sums| match sums.cells().iter().any(|cell| cell.records > cell.nondetects) {
        true => Ok(()),
        false => Err(Error::Fit(
            "there are no detects to fit: every record is a non-detect, so the likelihood has no maximum. \
             Check the non-detect column and its codes"
                .into(),
        )),
    };
    check_detects(&sums)?;
    let estimability = settings.estimability(&mut sums, monitor)?;
    let without_detects = without_detects(&sums, &estimability);
    let (start, least_squares) = match warm_start(settings, &estimability) {
        Some(start) => (start.clone(), start.parameters),
        None => starting_point(&mut sums, &estimability, settings, monitor)?,
    };
    let unknowns = restrict(&mut sums, &estimability)?;
    check_detects(&sums)?;
    let mut problem = Problem::new(&mut sums, &unknowns, settings, monitor)?;
    let start =
        Point { sigma: settings.sigma.unwrap_or(start.sigma.max(100.0 * problem.min_sigma)), ..start };
    let near = least_squares.zip_with(&least_squares, |value, _| if value.is_nan() { 0.0 } else { value });
    let outcome = match settings.newton {
        Newton::Joint => joint::maximise(&mut problem, start, &near)?,
        Newton::Sequential => sequential::maximise(&mut problem, start)?,
    };
    let state = problem.evaluate(outcome.point)?;
    let weight = problem.weight;
    let records_used = problem.records;
    let extra_information = problem.weigh_by_curvature(&state);
    Ok(Fit {
        estimates: settings.to_results(state.point.parameters, &estimability),
        estimability,
        least_squares: Some(settings.with_given_slopes(least_squares)),
        sigma: state.point.sigma,
        rss: None,
        maximum: Some((state.log_likelihood, state.point.sigma)),
        iterations: outcome.iterations,
        converged: outcome.converged,
        records_used,
        weight,
        is_classical: settings.classical,
        without_detects,
        sums,
        unknowns,
        solver: settings.solver,
        precision_information: settings.sigma.is_none().then_some(extra_information),
        has_fixed_sigma: settings.sigma.is_some(),
    })
}

/// Returns a refit's start, if it has a value for everything that is estimated.
fn warm_start(settings: &Settings, estimability: &Estimability) -> Option<Point> {
    let Start { mut parameters, sigma } = settings.start.clone().filter(|_| settings.is_refit)?;
    estimability.replace_unestimated(&mut parameters, 0.0);
    let is_complete = !parameters.values().any(|value| value.is_nan());
    is_complete.then_some(Point { parameters, sigma })
}

/// Returns the start of the iteration, and the least-squares estimates, which are NaN where there are none.
fn starting_point(
    sums: &mut Sums,
    estimability: &Estimability,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<(Point, Parameters)> {
    // Non-detects at their limits can determine more parameters than the detects alone. In a fit that is
    // bounded below, `estimability` has already counted them so.
    let adds_nothing = sums.censored().all(|(cell, ..)| {
        let cell = &sums.cells()[cell];
        estimability.uses(cell.species, cell.event)
    });
    sums.impute_limits();
    let at_limits = match settings.nonnegative || adds_nothing {
        true => Cow::Borrowed(estimability),
        false => Cow::Owned(Estimability::of(sums, settings.slopes.as_deref(), monitor)?),
    };
    let unknowns = restrict(sums, &at_limits)?;
    let system =
        System::new(sums, &Settled::default(), &unknowns, settings.solver, !settings.whole_system, monitor)?;
    let (mut least_squares, squares) = system.least_squares(sums)?;
    let mut parameters = least_squares.clone();
    at_limits.replace_unestimated(&mut least_squares, f64::NAN);
    let [weight] = sums.total(monitor, |cell| [cell.moments.weight])?;
    let mut sigma = (squares / weight).sqrt();
    if settings.nonnegative {
        // The likelihood of an event without detects peaks in the middle of the interval, and Newton's method
        // is slow to get there from the edge.
        sums.impute(|_, nondetect| {
            Moments::point(nondetect.x, 0.5 * (nondetect.lower + nondetect.upper), nondetect.weight)
        });
        let (centred, _) = system.least_squares(sums)?;
        for cell in sums.cells() {
            let event = cell.event as usize;
            let info = estimability.events[cell.event as usize];
            if info.records == info.nondetects {
                let x = cell.moments.x;
                parameters.levels[event] = centred.line(cell).at(x) - parameters.line(cell).slope * x;
            }
        }
    }
    if let Some(start) = &settings.start {
        let prefer = |given: f64, fallback: f64| if given.is_nan() { fallback } else { given };
        parameters = start.parameters.zip_with(&parameters, prefer);
        sigma = prefer(start.sigma, sigma);
    }
    estimability.replace_unestimated(&mut parameters, 0.0);
    Ok((Point { parameters, sigma }, least_squares))
}
