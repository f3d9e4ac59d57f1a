//! Python's arguments as the core's types. Python has validated them.

use std::path::PathBuf;

use ndmmf_core::estimability::GivenSlope;
use ndmmf_core::estimate::{Method, Newton, Parameters, Settings, Start};
use ndmmf_core::read::{
    Column, Columns, Content, DateOrder, DecimalMark, Options, Role, Sheet, Unit, Values,
};
use ndmmf_core::solve::Solver;
use ndmmf_core::sums::Record;
use numpy::{Element, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString};

pub fn copied<T: Element + Copy>(array: &PyReadonlyArray1<'_, T>) -> Vec<T> {
    array.as_array().to_vec()
}

fn choose<T: Copy>(name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|(choice, _)| *choice == name);
    found.map(|(_, value)| *value).ok_or_else(|| PyValueError::new_err(format!("unknown choice {name:?}")))
}

pub fn solver(name: &str) -> PyResult<Solver> {
    choose(name, &[("cholesky", Solver::Cholesky), ("gauss", Solver::Gauss), ("capo", Solver::Capo)])
}

#[derive(FromPyObject)]
pub enum SourceContent<'py> {
    Bytes(Bound<'py, PyBytes>),
    Columns(Vec<String>, Vec<Option<Bound<'py, PyAny>>>, usize),
    Path(PathBuf),
}

impl SourceContent<'_> {
    pub fn convert(self) -> PyResult<Content> {
        Ok(match self {
            Self::Bytes(bytes) => Content::Bytes(bytes.as_bytes().to_vec()),
            Self::Path(path) => Content::Path(path),
            Self::Columns(names, columns, rows) => {
                let columns = columns.iter().map(|values| values.as_ref().map_or(Ok(Column::Unused), column));
                Content::Columns(Columns { names, columns: columns.collect::<PyResult<_>>()?, rows })
            }
        })
    }
}

fn column(values: &Bound<'_, PyAny>) -> PyResult<Column> {
    let Ok(list) = values.cast::<PyList>() else { return Ok(Column::Numbers(copied(&values.extract()?))) };
    let mut values = Values::default();
    for value in list {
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
        } else {
            let text = value.str()?;
            let text = text.to_string_lossy();
            values.push_text(if matches!(&*text, "None" | "<NA>" | "nan") { b"" } else { text.as_bytes() });
        }
    }
    Ok(Column::Mixed(values))
}

#[derive(FromPyObject)]
enum SheetChoice {
    Number(usize),
    Name(String),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadOptions {
    columns: Vec<(String, Vec<String>)>,
    length_unit: Option<String>,
    assumed_length_unit: Option<String>,
    concentration_unit: Option<String>,
    response_unit: String,
    filters: Vec<(String, Vec<String>)>,
    skip_invalid: bool,
    nondetect_codes: Vec<String>,
    detect_codes: Vec<String>,
    separator: Option<u8>,
    fixed_width: Vec<(String, usize, usize)>,
    skip_rows: usize,
    sheet: Option<SheetChoice>,
    encoding: Option<String>,
    decimal: Option<String>,
    date_order: Option<String>,
    survey: bool,
    keep_records: bool,
    cases: bool,
}

impl ReadOptions {
    pub fn convert(self) -> PyResult<Options> {
        let unit = |name: Option<String>| Unit::parse(&name?);
        let roles = Role::ALL.map(|(role, name)| (name, role));
        let columns = self.columns.into_iter().map(|(role, names)| Ok((choose(&role, &roles)?, names)));
        Ok(Options {
            columns: columns.collect::<PyResult<_>>()?,
            length_unit: unit(self.length_unit),
            assumed_length_unit: unit(self.assumed_length_unit),
            concentration_unit: unit(self.concentration_unit),
            response_unit: choose(&self.response_unit, &[("ppb", Unit::Ppb), ("ppm", Unit::Ppm)])?,
            filters: self.filters,
            skip_invalid: self.skip_invalid,
            nondetect_codes: self.nondetect_codes,
            detect_codes: self.detect_codes,
            separator: self.separator,
            fixed_width: self.fixed_width.into_iter().map(|(name, start, end)| (name, start..end)).collect(),
            skip_rows: self.skip_rows,
            sheet: self.sheet.map(|sheet| match sheet {
                SheetChoice::Number(number) => Sheet::Number(number),
                SheetChoice::Name(name) => Sheet::Name(name),
            }),
            encoding: self.encoding,
            decimal: self
                .decimal
                .map(|mark| if mark == "," { DecimalMark::Comma } else { DecimalMark::Point }),
            date_order: (self.date_order)
                .map(|order| if order == "ymd" { DateOrder::YearFirst } else { DateOrder::YearLast }),
            survey: self.survey,
            keep_records: self.keep_records,
            cases: self.cases,
            ..Options::default()
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct FitSettings<'py> {
    method: String,
    nonnegative: bool,
    solver: String,
    reduce: bool,
    newton: String,
    max_iterations: Option<u32>,
    sigma: Option<f64>,
    /// The slopes, NaN where none is given, and their groups.
    slopes: Option<(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, u32>)>,
    start: Option<(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>, f64)>,
}

impl FitSettings<'_> {
    pub fn convert(self) -> PyResult<Settings> {
        let given = |(slope, group): (f64, u32)| (!slope.is_nan()).then_some(GivenSlope { slope, group });
        Ok(Settings {
            method: choose(
                &self.method,
                &[("auto", Method::Auto), ("ols", Method::Ols), ("mle", Method::Mle)],
            )?,
            nonnegative: self.nonnegative,
            solver: solver(&self.solver)?,
            whole_system: !self.reduce,
            newton: choose(&self.newton, &[("joint", Newton::Joint), ("sequential", Newton::Sequential)])?,
            max_iterations: self.max_iterations,
            sigma: self.sigma,
            slopes: (self.slopes).map(|(slopes, groups)| {
                copied(&slopes).into_iter().zip(copied(&groups)).map(given).collect()
            }),
            start: self.start.map(|(slopes, levels, sigma)| Start {
                parameters: Parameters { slopes: copied(&slopes), levels: copied(&levels) },
                sigma,
            }),
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RecordArrays<'py> {
    species: PyReadonlyArray1<'py, u32>,
    event: PyReadonlyArray1<'py, u32>,
    x: PyReadonlyArray1<'py, f64>,
    y: PyReadonlyArray1<'py, f64>,
    weight: PyReadonlyArray1<'py, f64>,
    nondetect: PyReadonlyArray1<'py, bool>,
}

impl RecordArrays<'_> {
    pub fn convert(&self) -> Vec<Record> {
        let labels = copied(&self.species).into_iter().zip(copied(&self.event));
        let values = copied(&self.x).into_iter().zip(copied(&self.y));
        let others = copied(&self.weight).into_iter().zip(copied(&self.nondetect));
        let record = |(((species, event), (x, y)), (weight, nondetect))| Record {
            species,
            event,
            x,
            y,
            weight,
            nondetect,
        };
        labels.zip(values).zip(others).map(record).collect()
    }
}
