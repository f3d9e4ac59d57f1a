//! A censored straight line on untransformed values: the model with one species and one event.

use super::{Fit, Method, Settings, fit};
use crate::sums::{Line, Moments, Record, Sums};
use crate::{Error, Monitor, Result};

/// The maximum-likelihood estimates of `y = intercept + slope · x + error`.
#[derive(Clone, Copy, Debug)]
pub struct LineFit {
    /// The estimate and its standard error.
    pub intercept: (f64, f64),
    /// The estimate and its standard error.
    pub slope: (f64, f64),
    /// The standard deviation of the error.
    pub sigma: f64,
    /// The maximum of the log-likelihood.
    pub log_likelihood: f64,
    /// How many Newton steps or passes were made.
    pub iterations: u32,
    /// Whether the iteration reached the maximum.
    pub converged: bool,
}

/// Fits the line to records whose species and event are zero.
pub fn fit_line(records: &[Record], settings: Settings, monitor: &Monitor) -> Result<LineFit> {
    // The iteration's tolerances suit numbers near one, and these may be in any unit.
    // `linking` has the records that can determine the slope.
    let mut all = Moments::default();
    let mut linking = Moments::default();
    let mut detect_weight = 0.0;
    for record in records {
        let point = Moments::point(record.x, record.y, record.weight);
        all.merge(&point);
        detect_weight += if record.nondetect { 0.0 } else { record.weight };
        if settings.nonnegative || !record.nondetect {
            linking.merge(&point);
        }
    }
    if detect_weight > 0.0 && !linking.has_two_lengths() {
        return Err(Error::Fit("a line needs detects at two different values of x".into()));
    }
    let standard_deviation = |squares: f64| if squares > 0.0 { (squares / all.weight).sqrt() } else { 1.0 };
    let x_unit = standard_deviation(all.xx);
    let y_unit = standard_deviation(all.yy);
    let standardised = records.iter().map(|r| Record { x: (r.x - all.x) / x_unit, y: r.y / y_unit, ..*r });
    let mut sums = Sums::of_sorted(1, 1, standardised);
    sums.subtract(|_| Line { slope: 0.0, level: all.y / y_unit });

    let settings = Settings { method: Method::Mle, sigma: settings.sigma.map(|s| s / y_unit), ..settings };
    let fit: Fit = fit(sums, &settings, monitor)?;
    let covariance = fit.covariance(monitor)?;
    let origin = -all.x / x_unit;
    let sigma = fit.sigma * y_unit;
    Ok(LineFit {
        intercept: (
            all.y + y_unit * fit.estimates.at(0, 0, origin),
            sigma * covariance.fitted(0, 0, origin).sqrt(),
        ),
        slope: (fit.estimates.slopes[0] * y_unit / x_unit, sigma * covariance.slope(0).sqrt() / x_unit),
        sigma,
        log_likelihood: fit.maximum.map_or(f64::NAN, |(value, _)| value) - detect_weight * y_unit.ln(),
        iterations: fit.iterations,
        converged: fit.converged,
    })
}
