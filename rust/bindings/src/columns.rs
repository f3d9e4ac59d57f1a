//! The one way in for a column in memory.

use std::sync::Arc;

use ndmmf_core::read::{self, Chunk, Values};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::arrays::Array;
use crate::arrow::ArrowColumn;

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Column(pub read::Column);

#[pymethods]
impl Column {
    #[new]
    fn new(values: &Bound<'_, PyAny>, rows: usize) -> PyResult<Self> {
        match values.cast::<ArrowColumn>() {
            Ok(arrow) => arrow.get().chunks(values.py()).map(Self),
            Err(_) => Ok(Self(Arc::new([(rows, chunk(values)?)]))),
        }
    }
}

/// Converts a list, a pair of codes and their values, or an array of objects or floats.
fn chunk(column: &Bound<'_, PyAny>) -> PyResult<Chunk> {
    if let Ok(list) = column.cast::<PyList>() {
        return of_objects(list.iter());
    }
    if let Ok(pair) = column.cast::<PyTuple>() {
        let (codes, list) = pair.extract::<(Array<'_, u32>, Bound<'_, PyList>)>()?;
        let mut values = Values::default();
        list.iter().try_for_each(|value| push(&mut values, &value))?;
        return Ok(Chunk::Coded(codes.to_vec(), Box::new(Chunk::Mixed(values))));
    }
    if let Ok(objects) = column.extract::<Array<'_, Py<PyAny>>>() {
        return of_objects(objects.iter().map(|object| object.bind(column.py()).clone()));
    }
    match column.extract::<Array<'_, f32>>() {
        Ok(singles) => Ok(Chunk::of_singles(singles.iter().copied())),
        Err(_) => Ok(Chunk::Doubles(column.extract::<Array<'_, f64>>()?.to_vec().into())),
    }
}

/// Converts Python objects. A label is mostly the very object that the row before has, and is then converted
/// only once.
fn of_objects<'py>(objects: impl ExactSizeIterator<Item = Bound<'py, PyAny>>) -> PyResult<Chunk> {
    let mut codes = Vec::with_capacity(objects.len());
    let mut values = Values::default();
    let mut previous = None;
    let mut count = 0;
    for object in objects {
        if !previous.as_ref().is_some_and(|previous| object.is(previous)) {
            push(&mut values, &object)?;
            previous = Some(object);
            count += 1;
        }
        codes.push(count - 1);
    }
    Ok(Chunk::Coded(codes, Box::new(Chunk::Mixed(values))))
}

fn push(values: &mut Values, value: &Bound<'_, PyAny>) -> PyResult<()> {
    let is_small_int = || {
        value.is_instance_of::<PyInt>()
            && !value.is_instance_of::<PyBool>()
            && value.extract::<i64>().is_ok_and(|whole| whole.unsigned_abs() < 1 << 53)
    };
    if let Ok(text) = value.cast::<PyString>() {
        values.push_text(text.to_string_lossy().as_bytes());
    } else if value.is_instance_of::<PyFloat>() || is_small_int() {
        values.push_number(value.extract()?);
    } else if let Ok(bytes) = value.cast::<PyBytes>() {
        values.push_text(bytes.as_bytes());
    } else if value.is_none() {
        values.push_text(b"");
    } else {
        let text = value.str()?;
        let text = text.to_string_lossy();
        values.push_text(if matches!(&*text, "NaT" | "<NA>" | "nan") { b"" } else { text.as_bytes() });
    }
    Ok(())
}
