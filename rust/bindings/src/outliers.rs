//! Results that lie far from the others.

use ndmmf_core::outliers::{self, Measured};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{Array, Floats, array};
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
    let (species, event, x, ppm, counts) =
        (&*records.species, &*records.event, &*records.x, &*records.ppm, &*records.counts);
    let sites = &*sites;
    let found = Control::default().run(py, |monitor| {
        let record = |at: usize| Measured {
            species: species[at],
            event: event[at],
            x: x[at],
            ppm: ppm[at],
            counts: counts[at],
        };
        outliers::far_results(&(0..x.len()).map(record).collect::<Vec<_>>(), sites, monitor)
    })?;
    Ok((array(py, found.iter().map(|each| each.0)), array(py, found.iter().map(|each| each.1))))
}
