//! Results that lie far from the others.

use ndmmf_core::outliers::{self, Measured};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::{Array, Floats};
use crate::run::Control;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct MeasuredArrays<'py> {
    species: Array<'py, u32>,
    event: Array<'py, u32>,
    x: Array<'py, f64>,
    ppm: Array<'py, f64>,
    counts: Array<'py, bool>,
}

#[pyfunction]
pub fn far_results<'py>(
    py: Python<'py>,
    records: MeasuredArrays<'_>,
    sites: Array<'_, u32>,
) -> PyResult<(Bound<'py, PyArray1<bool>>, Floats<'py>)> {
    let MeasuredArrays { species, event, x, ppm, counts } = &records;
    let records = Measured { species, events: event, x, ppm, may_predict: counts };
    let sites = &*sites;
    let (is_far, expected) =
        Control::default().run(py, |monitor| outliers::far_results(records, sites, monitor))?;
    Ok((is_far.into_pyarray(py), expected.into_pyarray(py)))
}
