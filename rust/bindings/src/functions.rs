//! Functions that stand alone.

use ndmmf_core::math::student;
use ndmmf_core::read::{self, Unit};
use ndmmf_core::solve::Square;
use ndmmf_core::write::{self, Column};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyList, PyString};

use crate::dataset::array;
use crate::fit::Floats;
use crate::input::{self, ReadOptions, copied};
use crate::run::{Control, exception};

#[pyfunction]
pub fn label_key(label: &Bound<'_, PyString>) -> String {
    read::label_key(&label.to_string_lossy())
}

/// `numbers[label]` for each label.
#[pyfunction]
pub fn look_up<'py>(
    numbers: &Bound<'py, PyDict>,
    labels: &Bound<'py, PyList>,
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    // Most labels are one of a few objects, which the list keeps alive, so an address identifies one.
    let mut by_address = vec![(0, 0); labels.len().clamp(1, 1 << 17).next_power_of_two()];
    let mut found = Vec::with_capacity(labels.len());
    for label in labels {
        let (address, slots) = (label.as_ptr().addr(), by_address.len());
        let slot = &mut by_address[(address >> 4) & (slots - 1)];
        if slot.0 != address {
            // Only the slower, general look-up calls `__missing__`.
            let number = numbers.get_item(&label)?.map_or_else(|| numbers.as_any().get_item(&label), Ok)?;
            *slot = (address, number.extract()?);
        }
        found.push(slot.1);
    }
    Ok(found.into_pyarray(numbers.py()))
}

#[pyfunction]
pub fn distinct<'py>(
    py: Python<'py>,
    bytes: PyReadonlyArray1<'_, u8>,
    width: usize,
) -> PyResult<(Bound<'py, PyArray1<u32>>, Vec<usize>)> {
    let (numbers, firsts) = read::distinct(bytes.as_slice()?, width);
    Ok((numbers.into_pyarray(py), firsts))
}

/// The unit's short name, and how many of it make an inch or a part per million.
#[pyfunction]
pub fn parse_unit(text: &Bound<'_, PyString>) -> Option<(&'static str, f64)> {
    Unit::parse(&text.to_string_lossy()).map(|unit| (unit.name(), unit.per_standard()))
}

#[pyfunction]
pub fn could_be_used(names: Vec<String>, options: ReadOptions) -> PyResult<Vec<bool>> {
    Ok(read::could_be_used(&names, &options.convert()?))
}

#[pyfunction]
pub fn t_half_width(level: f64, freedom: f64) -> f64 {
    student::half_width(level, freedom)
}

#[pyfunction]
pub fn t_cdf<'py>(py: Python<'py>, t: PyReadonlyArray1<'_, f64>, freedom: f64) -> Floats<'py> {
    array(py, t.as_array().iter().map(|&t| student::cdf(t, freedom)))
}

/// The elements of a square matrix of zeros, if there is room.
#[pyfunction]
pub fn zeros(py: Python<'_>, size: usize) -> PyResult<Floats<'_>> {
    Ok(Square::zeros(size).map_err(|error| exception(py, error))?.values.into_pyarray(py))
}

/// The solution and the elements of the inverse.
#[pyfunction]
pub fn solve<'py>(
    py: Python<'py>,
    symmetric: PyReadonlyArray1<'_, f64>,
    right: PyReadonlyArray1<'_, f64>,
    solver: &str,
) -> PyResult<[Floats<'py>; 2]> {
    let (symmetric, right, solver) = (symmetric.as_slice()?, copied(&right), input::solver(solver)?);
    let (solution, inverse) =
        Control::default().run(py, |monitor| solver.solve(symmetric, &right, monitor))?;
    Ok([solution.into_pyarray(py), inverse.values.into_pyarray(py)])
}

#[derive(FromPyObject)]
pub enum TableColumn<'py> {
    Floats(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
    Texts(Vec<PyBackedStr>),
}

#[pyfunction]
pub fn csv_rows(py: Python<'_>, columns: Vec<TableColumn<'_>>, rows: usize) -> PyResult<Vec<u8>> {
    let columns = columns.iter().map(|column| {
        Ok(match column {
            TableColumn::Floats(values) => Column::Floats(values.as_slice()?),
            TableColumn::Integers(values) => Column::Integers(values.as_slice()?),
            TableColumn::Texts(values) => Column::Texts(values.iter().map(|text| &**text).collect()),
        })
    });
    let columns = columns.collect::<PyResult<Vec<_>>>()?;
    Control::default().run(py, |_| Ok(write::csv(&columns, rows)))
}

#[pyfunction]
pub fn usgs_parameters(labels: Vec<PyBackedStr>, values: PyReadonlyArray1<'_, f64>) -> Vec<u8> {
    write::usgs_parameters(&labels.iter().map(|label| &**label).collect::<Vec<_>>(), &copied(&values))
}
