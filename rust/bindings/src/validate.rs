//! Cross-validation.

use ndmmf_core::validate::{self, Refit, Splits};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::array;
use crate::input::{FitSettings, RecordArrays};
use crate::pooled::PooledSettings;
use crate::run::Control;

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Validator(Model);

enum Model {
    Plain(Box<validate::Validator>),
    Pooled(Box<validate::PooledValidator>),
}

#[derive(FromPyObject)]
enum ModelSettings<'py> {
    Pooled(PooledSettings<'py>),
    Plain(FitSettings<'py>),
}

fn outcome<'py>(py: Python<'py>, refits: &[Refit]) -> PyResult<Bound<'py, PyDict>> {
    let predictions = || refits.iter().flat_map(|refit| &refit.predictions);
    let outcome = PyDict::new(py);
    outcome.set_item("record", array(py, predictions().map(|prediction| prediction.record)))?;
    outcome.set_item("fitted", array(py, predictions().map(|prediction| prediction.fitted)))?;
    outcome.set_item("low", array(py, predictions().map(|prediction| prediction.limits[0])))?;
    outcome.set_item("high", array(py, predictions().map(|prediction| prediction.limits[1])))?;
    let cells = || refits.iter().flat_map(|refit| &refit.cells);
    outcome.set_item("cell_species", array(py, cells().map(|cell| cell.0)))?;
    outcome.set_item("cell_is_held", array(py, cells().map(|cell| cell.1)))?;
    outcome.set_item("sizes", refits.iter().map(|refit| refit.predictions.len()).collect::<Vec<_>>())?;
    outcome.set_item(
        "failures",
        refits.iter().filter_map(|refit| refit.failure.as_deref()).collect::<Vec<_>>(),
    )?;
    Ok(outcome)
}

#[pymethods]
impl Validator {
    #[new]
    fn new(
        py: Python<'_>,
        shape: (usize, usize),
        records: RecordArrays<'_>,
        settings: ModelSettings<'_>,
        level: f64,
        control: Control,
    ) -> PyResult<Self> {
        let records = records.convert();
        let model = match settings {
            ModelSettings::Plain(settings) => {
                let settings = settings.convert()?;
                let plain = control
                    .run(py, |monitor| validate::Validator::new(shape, records, settings, level, monitor));
                Model::Plain(Box::new(plain?))
            }
            ModelSettings::Pooled(settings) => {
                let settings = settings.convert();
                let pooled = control.run(py, |monitor| {
                    validate::PooledValidator::new(shape, records, settings, level, monitor)
                });
                Model::Pooled(Box::new(pooled?))
            }
        };
        Ok(Self(model))
    }

    fn method(&self) -> &'static str {
        match &self.0 {
            Model::Plain(plain) if plain.full().is_likelihood() => "mle",
            Model::Plain(_) => "ols",
            Model::Pooled(_) => "pooled",
        }
    }

    fn leave_one_out<'py>(&self, py: Python<'py>, control: Control) -> PyResult<Bound<'py, PyDict>> {
        let refit = control.run(py, |monitor| match &self.0 {
            Model::Plain(plain) => plain.leave_one_out(monitor),
            Model::Pooled(pooled) => pooled.leave_one_out(monitor),
        });
        outcome(py, &[refit?])
    }

    fn refit<'py>(
        &self,
        py: Python<'py>,
        splits: (String, usize, u64),
        refits: (usize, usize),
        control: Control,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (scheme, size, seed) = splits;
        let splits = match scheme.as_str() {
            "kfold" => Splits::Folds(size),
            "cells" => Splits::Cells(size),
            "holdout" => Splits::Samples(size),
            _ => Splits::EachRecord,
        };
        let results = control.run(py, |monitor| match &self.0 {
            Model::Plain(plain) => plain.refit(splits, seed, refits.0..refits.1, monitor),
            Model::Pooled(pooled) => pooled.refit(splits, seed, refits.0..refits.1, monitor),
        });
        outcome(py, &results?)
    }
}
