//! Conversions between numpy's arrays and the core's lists.

use std::ops::Deref;

use ndmmf_core::estimability::{Estimability, ParameterInfo};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A numpy array as a slice. One that is strided or unaligned, such as a field of a packed record or a part
/// of a network message, is copied first: the numpy crate would read it from the wrong bytes.
pub struct Array<'py, T: Element>(PyReadonlyArray1<'py, T>);

impl<'py, T: Element> FromPyObject<'_, 'py> for Array<'py, T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.cast::<PyArray1<T>>()?;
        let is_plain = array.is_c_contiguous() && array.data().is_aligned();
        Ok(Self(if is_plain { array.try_readonly()? } else { array.call_method0("copy")?.extract()? }))
    }
}

impl<T: Element> Deref for Array<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.0.as_slice().expect("contiguous and aligned")
    }
}

pub fn array<'py, T: Element>(py: Python<'py>, values: impl Iterator<Item = T>) -> Bound<'py, PyArray1<T>> {
    values.collect::<Vec<_>>().into_pyarray(py)
}

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// The columns of a table that says what the design knows of each species, or of each event.
pub fn info_columns<'py>(py: Python<'py>, infos: &[ParameterInfo]) -> PyResult<Bound<'py, PyDict>> {
    let column = |get: fn(&ParameterInfo) -> u32| array(py, infos.iter().map(|info| i64::from(get(info))));
    let table = PyDict::new(py);
    table.set_item("records", column(|info| info.records))?;
    table.set_item("nondetects", column(|info| info.nondetects))?;
    table.set_item("component", column(|info| info.component))?;
    table.set_item("status", array(py, infos.iter().map(|info| info.status as u8)))?;
    table.set_item("known", array(py, infos.iter().map(|info| info.status.is_known())))?;
    Ok(table)
}

/// The columns of the species' table and of the events'.
pub fn estimability_columns<'py>(
    py: Python<'py>,
    estimability: &Estimability,
) -> PyResult<[Bound<'py, PyDict>; 2]> {
    Ok([info_columns(py, &estimability.species)?, info_columns(py, &estimability.events)?])
}
