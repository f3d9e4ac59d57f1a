//! Files, their tables, and surveys of them.

use std::path::PathBuf;

use ndmmf_core::read::{self, Content, Opened, Source};
use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{Array, Floats, array};
use crate::columns::Column;
use crate::run::{Control, Plain, exception, plain};

#[derive(FromPyObject)]
pub enum FileContent<'py> {
    Bytes(Bound<'py, PyBytes>),
    Path(PathBuf),
}

#[pyfunction]
pub fn open_file<'py>(
    py: Python<'py>,
    name: String,
    content: FileContent<'_>,
    encoding: Option<String>,
    sheets: Plain<read::SheetChoices>,
    control: Control,
) -> PyResult<Bound<'py, PyAny>> {
    let content = match content {
        FileContent::Bytes(bytes) => Content::Bytes(bytes.as_bytes().to_vec()),
        FileContent::Path(path) => Content::Path(path),
    };
    match control.run(py, |monitor| read::open(Source { name, content }, encoding, &sheets.0, monitor))? {
        Opened::Text(file) => TextFile(file).into_bound_py_any(py),
        Opened::Workbook(book) => Workbook(book).into_bound_py_any(py),
    }
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct TextFile(read::TextFile);

#[pymethods]
impl TextFile {
    fn is_transcoded(&self) -> bool {
        self.0.is_transcoded()
    }

    fn lines(&self, py: Python<'_>, first_line: u64, most: usize) -> PyResult<Vec<read::CountedLine<'_>>> {
        self.0.lines(first_line, most).map_err(|error| exception(py, error))
    }

    fn fields(&self, py: Python<'_>, line: u64, format: Plain<read::Format>) -> PyResult<(Vec<String>, u64)> {
        self.0.fields(line, &format.0).map_err(|error| exception(py, error))
    }

    fn table(&self, layout: Plain<read::Layout>) -> Table {
        Table(read::Table::of_text(&self.0, layout.0))
    }
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Workbook(read::Workbook);

/// A sheet's name, whether it is hidden, its number of rows, and the first of those rows with their lines.
type Sheet<'a> = (&'a str, bool, usize, Vec<(u64, Vec<String>)>);

#[pymethods]
impl Workbook {
    fn sheets(&self, rows: usize) -> Vec<Sheet<'_>> {
        self.0
            .sheets
            .iter()
            .map(|sheet| (&*sheet.name, sheet.is_hidden, sheet.rows(), sheet.top(rows)))
            .collect()
    }

    fn table(
        &self,
        py: Python<'_>,
        name: String,
        sheet: usize,
        first_line: u64,
        control: Control,
    ) -> PyResult<(Table, Vec<u64>)> {
        let (table, hidden) =
            control.run(py, |monitor| read::Table::of_sheet(name, &self.0, sheet, first_line, monitor))?;
        Ok((Table(table), hidden))
    }
}

type CodesAndTexts<'py> = (Bound<'py, PyArray1<u32>>, Vec<String>);

#[pyfunction]
pub fn numbers_in(py: Python<'_>, texts: Vec<String>, mark: Plain<Option<read::DecimalMark>>) -> Floats<'_> {
    read::numbers_in(&texts, mark.0).into_pyarray(py)
}

#[pyfunction]
pub fn years_in(texts: Vec<String>, order: Plain<Option<read::DateOrder>>) -> (Vec<u32>, bool) {
    read::years_in(&texts, order.0)
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Table(pub read::Table);

#[pymethods]
impl Table {
    #[new]
    fn new(name: String, columns: Vec<Option<Bound<'_, Column>>>, rows: (usize, usize)) -> Self {
        let columns =
            columns.iter().map(|column| column.as_ref().map(|c| c.get().0.clone()).unwrap_or_default());
        Self(read::Table::of_columns(name, columns.collect(), rows.0..rows.1))
    }

    fn after(&self, line: u64) -> Self {
        Self(self.0.after(line))
    }

    fn corrected(&self, corrections: Plain<Vec<read::Correction>>) -> Self {
        Self(self.0.corrected(read::Corrections::new(corrections.0)))
    }

    /// Returns the line of every row, and for each column its rows' codes and the texts that they stand for.
    fn coded<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<usize>,
        control: Control,
    ) -> PyResult<(Bound<'py, PyArray1<i64>>, Vec<CodesAndTexts<'py>>)> {
        let (lines, coded) = control.run(py, |monitor| read::coded_columns(&self.0, &columns, monitor))?;
        let converted = coded.into_iter().map(|column| (column.codes.into_pyarray(py), column.texts));
        Ok((lines.into_pyarray(py), converted.collect()))
    }

    fn is_small(&self) -> bool {
        self.0.is_small()
    }

    fn excerpt(
        &self,
        py: Python<'_>,
        columns: Vec<usize>,
        lines: Option<Array<'_, i64>>,
    ) -> PyResult<Survey> {
        let lines = lines.as_deref();
        Control::default()
            .run(py, |monitor| read::Survey::of_columns(&self.0, &columns, lines, monitor))
            .map(Survey)
    }

    fn numbers_at<'py>(
        &self,
        py: Python<'py>,
        column: usize,
        lines: Array<'_, i64>,
    ) -> PyResult<Floats<'py>> {
        let lines = &*lines;
        Ok(Control::default()
            .run(py, |monitor| read::numbers_at(&self.0, column, lines, monitor))?
            .into_pyarray(py))
    }

    fn survey(
        &self,
        py: Python<'_>,
        request: Plain<read::Request>,
        head: Option<usize>,
        control: Control,
    ) -> PyResult<Survey> {
        let survey = |monitor: &_| match head {
            Some(rows) => Ok(read::Survey::of_head(&self.0, &request.0, rows)),
            None => read::Survey::of(&self.0, &request.0, monitor),
        };
        control.run(py, survey).map(Survey)
    }
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Survey(pub read::Survey);

/// An integer for each row, and whatever else belongs with them.
type IntegersWith<'py, T> = (Bound<'py, PyArray1<i32>>, T);

fn integers_with<T>(py: Python<'_>, result: (Vec<i32>, T)) -> IntegersWith<'_, T> {
    let (numbers, more) = result;
    (array(py, numbers.into_iter()), more)
}

#[pymethods]
impl Survey {
    fn lines<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        array(py, self.0.lines().into_iter().map(|line| line as i64))
    }

    fn combinations(&self) -> Option<Self> {
        self.0.combinations().map(Self)
    }

    fn profile<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &self.0.profile(column))
    }

    fn numbers<'py>(&self, py: Python<'py>, column: usize) -> Floats<'py> {
        array(py, self.0.numbers(column).into_iter())
    }

    fn labels<'py>(&self, py: Python<'py>, column: usize) -> IntegersWith<'py, Vec<String>> {
        integers_with(py, self.0.labels(column))
    }

    fn wordings<'py>(&self, py: Python<'py>, column: usize) -> IntegersWith<'py, Vec<String>> {
        integers_with(py, self.0.wordings(column))
    }

    fn years<'py>(&self, py: Python<'py>, column: usize) -> IntegersWith<'py, [bool; 2]> {
        integers_with(py, self.0.years(column))
    }

    fn marks(&self, column: usize) -> (usize, [usize; 2]) {
        self.0.marks(column)
    }
}
