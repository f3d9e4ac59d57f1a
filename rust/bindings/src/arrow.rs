//! The Arrow C stream interface, both ways.

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{Array as _, ArrayRef, BooleanArray, Float64Array, Int64Array, LargeStringArray};
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use ndmmf_core::read::{Column, arrow_chunk};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyCapsule;

use crate::arrays::{Array, array};
use crate::run::Control;

const STREAM: &CStr = c"arrow_array_stream";

fn failure(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// One column of a stream, whose buffers are still the producer's.
#[pyclass(frozen, module = "ndmmf._core")]
pub struct ArrowColumn {
    kind: DataType,
    arrays: Vec<ArrayRef>,
}

impl ArrowColumn {
    pub fn chunks(&self, py: Python<'_>) -> PyResult<Column> {
        let mut end = 0;
        let chunk = |array: &ArrayRef| {
            end += array.len();
            Some((end, arrow_chunk(array)?))
        };
        let chunks: Option<_> =
            Control::default().run(py, |_| Ok(self.arrays.iter().map(chunk).collect()))?;
        chunks.ok_or_else(|| PyValueError::new_err(format!("{} has no one value a row", self.kind)))
    }
}

#[pymethods]
impl ArrowColumn {
    /// Returns this column, followed by others of its kind.
    fn followed_by(&self, others: Vec<Bound<'_, Self>>) -> Self {
        let all = [self].into_iter().chain(others.iter().map(Bound::get));
        Self { kind: self.kind.clone(), arrays: all.flat_map(|column| column.arrays.clone()).collect() }
    }

    fn __len__(&self) -> usize {
        self.arrays.iter().map(|array| array.len()).sum()
    }

    /// Returns the ticks, the unit and the zone of a column of timestamps, or `None` for any other column. A
    /// missing tick is numpy's NaT.
    fn timestamps<'py>(&self, py: Python<'py>) -> PyResult<Option<Timestamps<'py>>> {
        let kind = if let DataType::Dictionary(_, values) = &self.kind { values } else { &self.kind };
        let DataType::Timestamp(unit, zone) = kind else { return Ok(None) };
        let mut ticks = Vec::new();
        for array in &self.arrays {
            let coded = array.as_any_dictionary_opt();
            let values = coded.map_or(array, |coded| coded.values()).to_data();
            let values =
                Int64Array::from(values.into_builder().data_type(DataType::Int64).build().map_err(failure)?);
            let keys = coded.filter(|_| !values.is_empty()).map(|coded| coded.normalized_keys());
            let value_index = |row: usize| keys.as_ref().map_or(row, |keys| keys[row]);
            let is_known = |row| array.is_valid(row) && values.is_valid(value_index(row));
            ticks.extend(
                (0..array.len())
                    .map(|row| if is_known(row) { values.value(value_index(row)) } else { i64::MIN }),
            );
        }
        let unit = match unit {
            TimeUnit::Second => "s",
            TimeUnit::Millisecond => "ms",
            TimeUnit::Microsecond => "us",
            TimeUnit::Nanosecond => "ns",
        };
        Ok(Some((array(py, ticks.into_iter()), unit, zone.as_deref().map(str::to_owned))))
    }
}

type Timestamps<'py> = (Bound<'py, PyArray1<i64>>, &'static str, Option<String>);

/// The names and columns of a stream of record batches. Reading them in place makes a polars frame several
/// times faster to fit than converting it does.
#[pyfunction]
pub fn import_arrow(py: Python<'_>, capsule: &Bound<'_, PyCapsule>) -> PyResult<Vec<(String, ArrowColumn)>> {
    let pointer = capsule.pointer_checked(Some(STREAM))?;
    // SAFETY: by the interface, a capsule of this name holds a valid stream. `from_raw` moves it out and leaves
    // a released one, which the capsule's destructor passes over.
    #[allow(unsafe_code)]
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) };
    let read = |_: &_| {
        Ok(RecordBatchStreamReader::try_new(stream)
            .and_then(|reader| Ok((reader.schema(), reader.collect::<Result<Vec<_>, _>>()?))))
    };
    let (schema, batches) = Control::default().run(py, read)?.map_err(failure)?;
    let column = |(index, field): (usize, &Arc<Field>)| {
        let arrays =
            batches.iter().map(|batch| batch.column(index).clone()).filter(|array| !array.is_empty());
        (field.name().clone(), ArrowColumn { kind: field.data_type().clone(), arrays: arrays.collect() })
    };
    Ok(schema.fields().iter().enumerate().map(column).collect())
}

#[derive(FromPyObject)]
pub enum Exported<'py> {
    Floats(Array<'py, f64>),
    Integers(Array<'py, i64>),
    Flags(Array<'py, bool>),
    Texts(Vec<PyBackedStr>),
}

/// Exports columns as a stream of one batch. NaN becomes null.
#[pyfunction]
pub fn export_arrow<'py>(
    py: Python<'py>,
    columns: Vec<(String, Exported<'_>)>,
) -> PyResult<Bound<'py, PyCapsule>> {
    let convert = |(_, column): &(String, Exported<'_>)| -> ArrayRef {
        match column {
            Exported::Floats(values) => {
                Arc::new(values.iter().map(|v| (!v.is_nan()).then_some(*v)).collect::<Float64Array>())
            }
            Exported::Integers(values) => Arc::new(Int64Array::from(values.to_vec())),
            Exported::Flags(values) => Arc::new(BooleanArray::from(values.to_vec())),
            Exported::Texts(values) => Arc::new(LargeStringArray::from_iter_values(values)),
        }
    };
    let arrays: Vec<_> = columns.iter().map(convert).collect();
    let fields = columns
        .iter()
        .zip(&arrays)
        .map(|((name, _), array)| Field::new(name, array.data_type().clone(), true));
    let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
    let batch = (!arrays.is_empty())
        .then(|| RecordBatch::try_new(schema.clone(), arrays))
        .transpose()
        .map_err(failure)?;
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batch.map(Ok), schema)));
    PyCapsule::new_with_value(py, stream, STREAM)
}
