//! Functions that stand alone.

use std::path::PathBuf;

use ndmmf_core::math::student;
use ndmmf_core::read::{self, Content, Source};
use ndmmf_core::solve::Square;
use ndmmf_core::workbook::{ColumnLayout, Sheet, SheetColumn, SheetLayout};
use ndmmf_core::write::{self, Column};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyList, PyString};

use crate::arrays::{Array, Floats, array};
use crate::input;
use crate::run::Plain;
use crate::run::{Control, exception};

#[pyfunction]
pub fn label_key(label: &Bound<'_, PyString>) -> String {
    read::label_key(&label.to_string_lossy())
}

/// Returns `numbers[label]` for each label.
#[pyfunction]
pub fn look_up<'py>(
    numbers: &Bound<'py, PyDict>,
    labels: &Bound<'py, PyList>,
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    // Most labels are one of a few objects, which the list keeps alive, so an address identifies one.
    let mut by_address = vec![(0, 0); labels.len().clamp(1, 1 << 17).next_power_of_two()];
    let mut label_numbers = Vec::with_capacity(labels.len());
    for label in labels {
        let address = label.as_ptr().addr();
        let slots = by_address.len();
        let slot = &mut by_address[(address >> 4) & (slots - 1)];
        if slot.0 != address {
            // Only the slower, general look-up calls `__missing__`.
            let number = numbers.get_item(&label)?.map_or_else(|| numbers.as_any().get_item(&label), Ok)?;
            *slot = (address, number.extract()?);
        }
        label_numbers.push(slot.1);
    }
    Ok(label_numbers.into_pyarray(numbers.py()))
}

#[pyfunction]
pub fn distinct<'py>(
    py: Python<'py>,
    bytes: Array<'_, u8>,
    width: usize,
) -> PyResult<(Bound<'py, PyArray1<u32>>, Vec<usize>)> {
    let (numbers, firsts) = read::distinct(&bytes, width);
    Ok((numbers.into_pyarray(py), firsts))
}

#[pyfunction]
pub fn is_missing(text: &Bound<'_, PyString>) -> bool {
    read::is_missing(&text.to_string_lossy())
}

#[pyfunction]
pub fn number_in(text: &Bound<'_, PyString>) -> Option<f64> {
    read::number_in(&text.to_string_lossy())
}

fn file(path: PathBuf) -> Source {
    Source { name: path.to_string_lossy().into_owned(), content: Content::Path(path) }
}

/// A line of a file of parameters: its number, its label, its value as written and as a number, and any other
/// columns.
type Entry = (u64, String, String, Option<f64>, Vec<(String, String)>);

#[pyfunction]
pub fn read_parameters(py: Python<'_>, path: PathBuf) -> PyResult<Vec<Entry>> {
    let entries = Control::default().run(py, |_| read::read_parameters(&file(path)))?;
    Ok(entries
        .into_iter()
        .map(|entry| (entry.line, entry.label.clone(), entry.value.clone(), entry.number(), entry.columns))
        .collect())
}

#[pyfunction]
pub fn read_sigma(py: Python<'_>, path: PathBuf) -> PyResult<f64> {
    Control::default().run(py, |_| read::read_sigma(&file(path)))
}

#[pyfunction]
pub fn t_half_width(level: f64, freedom: f64) -> f64 {
    student::half_width(level, freedom)
}

#[pyfunction]
pub fn t_cdf<'py>(py: Python<'py>, t: Array<'_, f64>, freedom: f64) -> Floats<'py> {
    array(py, t.iter().map(|&t| student::cdf(t, freedom)))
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
    symmetric: Array<'_, f64>,
    right: Array<'_, f64>,
    solver: &str,
) -> PyResult<[Floats<'py>; 2]> {
    let symmetric = &*symmetric;
    let right = right.to_vec();
    let solver = input::solver(solver)?;
    let (solution, inverse) =
        Control::default().run(py, |monitor| solver.solve(symmetric, &right, monitor))?;
    Ok([solution.into_pyarray(py), inverse.values.into_pyarray(py)])
}

#[derive(FromPyObject)]
pub enum TableColumn<'py> {
    Floats(Array<'py, f64>),
    Integers(Array<'py, i64>),
    Texts(Vec<PyBackedStr>),
}

impl TableColumn<'_> {
    fn borrowed(&self) -> Column<'_> {
        match self {
            Self::Floats(values) => Column::Floats(values),
            Self::Integers(values) => Column::Integers(values),
            Self::Texts(values) => Column::Texts(values.iter().map(|text| &**text).collect()),
        }
    }
}

#[pyfunction]
pub fn csv_rows(py: Python<'_>, columns: Vec<TableColumn<'_>>, rows: usize) -> PyResult<Vec<u8>> {
    let columns: Vec<_> = columns.iter().map(TableColumn::borrowed).collect();
    Control::default().run(py, |_| Ok(write::csv(&columns, rows)))
}

#[pyfunction]
pub fn json_numbers(column: TableColumn<'_>) -> Option<String> {
    write::json(&column.borrowed())
}

/// A column's heading, values and layout.
type ColumnArguments<'py> = (String, TableColumn<'py>, Plain<ColumnLayout>);
/// A sheet's name, number of rows, columns and layout.
type SheetArguments<'py> = (String, usize, Vec<ColumnArguments<'py>>, Plain<SheetLayout>);

#[pyfunction]
pub fn workbook(py: Python<'_>, sheets: Vec<SheetArguments<'_>>) -> PyResult<Vec<u8>> {
    let sheets = sheets.iter().map(|(name, rows, columns, layout)| {
        let columns = columns.iter().map(|(heading, values, layout)| SheetColumn {
            heading,
            values: values.borrowed(),
            layout: &layout.0,
        });
        Sheet { name, rows: *rows, columns: columns.collect(), layout: &layout.0 }
    });
    let sheets: Vec<_> = sheets.collect();
    Control::default().run(py, |monitor| ndmmf_core::workbook::workbook(&sheets, monitor))
}

#[pyfunction]
pub fn usgs_parameters(labels: Vec<PyBackedStr>, values: Array<'_, f64>) -> Vec<u8> {
    write::usgs_parameters(&labels.iter().map(|label| &**label).collect::<Vec<_>>(), &values)
}
