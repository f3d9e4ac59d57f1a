//! A fit and its covariance.

use ndmmf_core::covariance::{self, Parts};
use ndmmf_core::estimate;
use ndmmf_core::parameters::Parameters;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Floats, array, standing_columns, standings};
use crate::input::{FitSettings, RecordArrays};
use crate::run::Control;

/// Predictions in one task.
const PIECE: usize = 1 << 16;

fn arrays<'py>(py: Python<'py>, parameters: &Parameters) -> [Floats<'py>; 2] {
    [&parameters.slopes, &parameters.levels].map(|values| PyArray1::from_slice(py, values))
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Fit(pub estimate::Fit);

#[pymethods]
impl Fit {
    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (fit, statistics) = (&self.0, PyDict::new(py));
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
        Ok(statistics)
    }

    fn standings<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyDict>; 2]> {
        standings(py, &self.0.estimability)
    }

    fn species_standing<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        standing_columns(py, &self.0.estimability.species)
    }

    fn estimates<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        arrays(py, &self.0.estimates)
    }

    fn least_squares<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        arrays(py, self.0.least_squares.as_ref().unwrap_or(&self.0.estimates))
    }

    fn covariance(&self, py: Python<'_>, control: Control) -> PyResult<Covariance> {
        control.run(py, |monitor| self.0.covariance(monitor)).map(Covariance)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PartArrays<'py> {
    slope_row: Array<'py, u32>,
    inverse: Array<'py, f64>,
    event_weight: Array<'py, f64>,
    cell_start: Array<'py, u32>,
    cell_species: Array<'py, u32>,
    cell_share: Array<'py, f64>,
    slope_tilt: Array<'py, f64>,
    level_tilt: Array<'py, f64>,
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Covariance(covariance::Covariance);

#[pymethods]
impl Covariance {
    #[new]
    fn new(py: Python<'_>, parts: PartArrays<'_>) -> PyResult<Self> {
        let parts = Parts {
            slope_row: parts.slope_row.to_vec(),
            inverse: parts.inverse.to_vec(),
            event_weight: parts.event_weight.to_vec(),
            cell_start: parts.cell_start.to_vec(),
            cell_species: parts.cell_species.to_vec(),
            cell_share: parts.cell_share.to_vec(),
            tilt: Parameters { slopes: parts.slope_tilt.to_vec(), levels: parts.level_tilt.to_vec() },
        };
        Control::default().run(py, |_| covariance::Covariance::from_parts(parts)).map(Self)
    }

    fn parts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (parts, arrays) = (self.0.parts(), PyDict::new(py));
        for (name, values) in [
            ("slope_row", &parts.slope_row),
            ("cell_start", &parts.cell_start),
            ("cell_species", &parts.cell_species),
        ] {
            arrays.set_item(name, PyArray1::from_slice(py, values))?;
        }
        for (name, values) in [
            ("inverse", &parts.inverse),
            ("event_weight", &parts.event_weight),
            ("cell_share", &parts.cell_share),
            ("slope_tilt", &parts.tilt.slopes),
            ("level_tilt", &parts.tilt.levels),
        ] {
            arrays.set_item(name, PyArray1::from_slice(py, values))?;
        }
        Ok(arrays)
    }

    fn diagonal<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        let tilt = &self.0.parts().tilt;
        [
            array(py, (0..tilt.slopes.len()).map(|s| self.0.slope(s))),
            array(py, (0..tilt.levels.len()).map(|e| self.0.level(e))),
        ]
    }

    fn fitted<'py>(
        &self,
        py: Python<'py>,
        species: Array<'_, u32>,
        events: Array<'_, u32>,
        x: Array<'_, f64>,
    ) -> PyResult<Floats<'py>> {
        let (species, events, mut values) = (species.to_vec(), events.to_vec(), x.to_vec());
        Control::default().run(py, |monitor| {
            let pieces = values.chunks_mut(PIECE).zip(species.chunks(PIECE).zip(events.chunks(PIECE)));
            monitor.map(pieces.collect(), |(values, (species, events))| {
                for (value, (species, event)) in values.iter_mut().zip(species.iter().zip(events)) {
                    *value = self.0.fitted(*species, *event, *value);
                }
                Ok(())
            })
        })?;
        Ok(values.into_pyarray(py))
    }
}

/// The intercept, the slope, their standard errors, sigma and the log-likelihood; iterations; convergence.
#[pyfunction]
pub fn fit_line(
    py: Python<'_>,
    records: RecordArrays<'_>,
    settings: FitSettings<'_>,
) -> PyResult<([f64; 6], u32, bool)> {
    let (records, settings) = (records.convert(), settings.convert()?);
    let line = Control::default().run(py, |monitor| estimate::fit_line(&records, settings, monitor))?;
    let values =
        [line.intercept.0, line.slope.0, line.intercept.1, line.slope.1, line.sigma, line.log_likelihood];
    Ok((values, line.iterations, line.converged))
}
