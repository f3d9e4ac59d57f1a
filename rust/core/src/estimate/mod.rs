//! The estimators: weighted least squares, and maximum likelihood with non-detects.

mod fitted;
mod joint;
mod likelihood;
mod line;
mod mle;
mod sequential;
mod settings;

pub use fitted::Fit;
pub(crate) use likelihood::Term;
pub use line::{LineFit, fit_line};
pub use settings::{Method, Newton, Settings, Start};

use crate::math::normal::LN_SQRT_2PI;
use crate::solve::{Settled, System};
use crate::sums::{Line, Sums};
use crate::{Error, Monitor, Result};
use fitted::restrict;

/// Fits the model.
pub fn fit(mut sums: Sums, settings: &Settings, monitor: &Monitor) -> Result<Fit> {
    monitor.report("fitting", 0, 0)?;
    if settings.slopes.is_some() {
        let slope_of = |species| settings.given_slope(species as usize).unwrap_or(0.0);
        sums.subtract(|species| Line { slope: slope_of(species), level: 0.0 });
    }
    let fit = match settings.uses_likelihood(&sums) {
        true => mle::fit(sums, settings, monitor)?,
        false => least_squares(sums, settings, monitor)?,
    };
    let infos = fit.estimability.species.iter().chain(&fit.estimability.events);
    if fit.estimates.values().zip(infos).any(|(value, info)| info.status.is_known() && !value.is_finite()) {
        return Err(Error::Singular { unknown: None });
    }
    Ok(fit)
}

/// Fits by weighted least squares, with non-detects at their limits.
fn least_squares(mut sums: Sums, settings: &Settings, monitor: &Monitor) -> Result<Fit> {
    let estimability = settings.estimability(&mut sums, monitor)?;
    let unknowns = restrict(&mut sums, &estimability)?;
    let (estimates, rss) =
        System::new(&sums, &Settled::default(), &unknowns, settings.solver, !settings.whole_system, monitor)?
            .least_squares(&sums)?;
    let [weight, records] = sums.total(monitor, |cell| [cell.moments.weight, cell.records.into()])?;
    let records_used = records as u64;
    let freedom = records_used as f64 - estimability.parameters() as f64;
    let maximum = (!sums.has_nondetects()).then(|| {
        let sigma = settings.sigma.unwrap_or((rss / weight).sqrt());
        (-weight * (sigma.ln() + LN_SQRT_2PI) - 0.5 * rss / (sigma * sigma), sigma)
    });
    Ok(Fit {
        estimates: settings.to_results(estimates, &estimability),
        estimability,
        least_squares: None,
        sigma: settings.sigma.unwrap_or(if freedom > 0.0 { (rss / freedom).sqrt() } else { f64::NAN }),
        rss: Some(rss),
        maximum,
        iterations: 0,
        converged: true,
        records_used,
        weight,
        is_classical: settings.classical,
        without_detects: Vec::new(),
        sums,
        unknowns,
        solver: settings.solver,
        precision_information: None,
        has_fixed_sigma: settings.sigma.is_some(),
    })
}
