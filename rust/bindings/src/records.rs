//! What a model's table of records needs from the core beside the data set.

use std::path::PathBuf;

use ndmmf_core::math::log::ln_1p_into;
use ndmmf_core::read;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Array, Floats};

/// Returns ln(1 + scale · value) with the very bits that the reader gives, so that a refit sees the fit's numbers.
#[pyfunction]
pub fn ln_1p<'py>(py: Python<'py>, values: Array<'_, f64>, scale: f64) -> Floats<'py> {
    let mut logarithms = Vec::new();
    ln_1p_into(&values, scale, &mut logarithms);
    logarithms.into_pyarray(py)
}

/// Returns the checksum of a file, or `None` if the file cannot be read.
#[pyfunction]
pub fn checksum(py: Python<'_>, path: PathBuf) -> Option<u32> {
    py.detach(|| read::checksum(&path).ok())
}
