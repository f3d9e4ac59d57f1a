//! A fit of USGS's model.

use ndmmf_core::estimate;
use ndmmf_core::parameters::Parameters;
use ndmmf_core::sums::Sums;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Floats, array, estimability_columns, info_columns};
use crate::input::{FitSettings, RecordArrays};
use crate::intervals::Intervals;
use crate::run::{Control, if_possible};

fn arrays<'py>(py: Python<'py>, parameters: &Parameters) -> [Floats<'py>; 2] {
    [&parameters.slopes, &parameters.levels].map(|values| PyArray1::from_slice(py, values))
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Fit(pub estimate::Fit);

#[pymethods]
impl Fit {
    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fit = &self.0;
        let statistics = PyDict::new(py);
        statistics.set_item("method", if fit.is_likelihood() { "mle" } else { "ols" })?;
        statistics.set_item("sigma", fit.sigma)?;
        statistics.set_item("interval_sigma", fit.interval_sigma())?;
        statistics.set_item("freedom", fit.freedom())?;
        statistics.set_item("rss", fit.rss)?;
        statistics.set_item("log_likelihood", fit.maximum.map(|(value, _)| value))?;
        statistics.set_item("likelihood_sigma", fit.maximum.map(|(_, sigma)| sigma))?;
        statistics.set_item("iterations", fit.iterations)?;
        statistics.set_item("converged", fit.converged)?;
        statistics.set_item("records_used", fit.records_used)?;
        statistics.set_item("weight", fit.weight)?;
        Ok(statistics)
    }

    fn standings<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyDict>; 2]> {
        estimability_columns(py, &self.0.estimability)
    }

    fn species_standing<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        info_columns(py, &self.0.estimability.species)
    }

    fn estimates<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        arrays(py, &self.0.estimates)
    }

    fn least_squares<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        arrays(py, self.0.least_squares.as_ref().unwrap_or(&self.0.estimates))
    }

    /// The species, the event and the number of records of each cell in turn.
    fn cells<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<u32>> {
        array(py, self.0.cells().iter().flat_map(|cell| [cell.species, cell.event, cell.records]))
    }

    fn intervals(&self, py: Python<'_>, control: Control) -> PyResult<Intervals> {
        control.run(py, |monitor| self.0.intervals(monitor)).map(Intervals)
    }
}

/// Refits once for each list of records to leave out. Each refit gives the fit of the other records with its
/// intervals, or `None` if they cannot be fitted.
#[pyfunction]
pub fn fit_without(
    py: Python<'_>,
    shape: (usize, usize),
    records: RecordArrays<'_>,
    left_out: Vec<Vec<usize>>,
    settings: FitSettings<'_>,
    control: Control,
) -> PyResult<Vec<Option<(Fit, Intervals)>>> {
    let records = records.convert();
    let settings = estimate::Settings { is_refit: true, ..settings.convert()? };
    control.run(py, |monitor| {
        let mut order: Vec<_> =
            records.iter().zip(0_u32..).map(|(record, at)| (record.event, record.species, at)).collect();
        order.sort();
        let refit_monitor = if left_out.len() > 1 { monitor.nested() } else { monitor.clone() };
        monitor.map(left_out, |rows| {
            let mut is_kept = vec![true; records.len()];
            rows.into_iter().for_each(|at| is_kept[at] = false);
            let kept =
                order.iter().map(|&(.., at)| at as usize).filter(|&at| is_kept[at]).map(|at| records[at]);
            let fit = estimate::fit(Sums::of_sorted(shape.0, shape.1, kept), &settings, &refit_monitor);
            if_possible(
                fit.and_then(|fit| Ok((Intervals(fit.intervals(&refit_monitor)?), fit)))
                    .map(|(intervals, fit)| (Fit(fit), intervals)),
            )
        })
    })
}

/// Fits a censored line. Returns its six numbers (the intercept, the slope, their standard errors, sigma and
/// the log-likelihood), the number of iterations, and whether it converged.
#[pyfunction]
pub fn fit_line(
    py: Python<'_>,
    records: RecordArrays<'_>,
    settings: FitSettings<'_>,
) -> PyResult<([f64; 6], u32, bool)> {
    let records = records.convert();
    let settings = settings.convert()?;
    let line = Control::default().run(py, |monitor| estimate::fit_line(&records, settings, monitor))?;
    let values =
        [line.intercept.0, line.slope.0, line.intercept.1, line.slope.1, line.sigma, line.log_likelihood];
    Ok((values, line.iterations, line.converged))
}
