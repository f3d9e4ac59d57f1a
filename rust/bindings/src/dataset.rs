//! The data set that reading gives.

use std::collections::HashMap;
use std::mem::take;
use std::sync::{Mutex, PoisonError};

use ndmmf_core::estimate::{self, Settings};
use ndmmf_core::read::recipe::Recipe;
use ndmmf_core::read::{self as reader, Input, Job, KeptRecord, Labels, Request};
use ndmmf_core::solve::NormalEquations;
use ndmmf_core::sums::Sums;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyList, PyString};

use crate::arrays::{array, estimability_columns};
use crate::fit::Fit;
use crate::input::FitSettings;
use crate::run::{Control, Plain, exception, plain};
use crate::tables::{Survey, Table};

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Dataset {
    data: reader::Dataset,
    /// The sums are handed to the first estimator that asks, because they are too large to copy.
    sums: Mutex<Sums>,
    /// The kept records give way to their columns when those are first asked for.
    records: Mutex<Vec<KeptRecord>>,
    columns: PyOnceLock<Py<PyDict>>,
}

type Calendar<'py> = (Vec<String>, Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<i64>>);
type InputArguments<'py> = (Bound<'py, Table>, Plain<Recipe>, Option<Plain<Request>>);

#[pyfunction]
pub fn read(
    py: Python<'_>,
    inputs: Vec<InputArguments<'_>>,
    job: Plain<Job>,
    control: Control,
) -> PyResult<(Dataset, Vec<Option<Survey>>)> {
    let input = |(table, recipe, survey): InputArguments<'_>| Input {
        table: table.get().0.clone(),
        recipe: recipe.0,
        survey: survey.map(|request| request.0),
    };
    let inputs: Vec<_> = inputs.into_iter().map(input).collect();
    let mut data = control.run(py, |monitor| reader::read(&inputs, &job.0, monitor))?;
    let surveys = data.surveys.drain(..).map(|survey| survey.map(Survey)).collect();
    let sums = take(&mut data.sums).into();
    let records = take(&mut data.kept.records).into();
    Ok((Dataset { data, sums, records, columns: PyOnceLock::new() }, surveys))
}

fn columns_of<'py>(py: Python<'py>, records: &[KeptRecord]) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    let records = || records.iter();
    let floats = |get: fn(&KeptRecord) -> f64| array(py, records().map(get));
    columns.set_item("species", array(py, records().map(|kept| kept.record.species)))?;
    columns.set_item("event", array(py, records().map(|kept| kept.record.event)))?;
    columns.set_item("x", floats(|kept| kept.record.x))?;
    columns.set_item("y", floats(|kept| kept.record.y))?;
    columns.set_item("weight", floats(|kept| kept.record.weight))?;
    columns.set_item("nondetect", array(py, records().map(|kept| kept.record.nondetect)))?;
    columns.set_item("inches", floats(|kept| kept.inches))?;
    columns.set_item("ppm", floats(|kept| kept.ppm))?;
    columns.set_item("source", array(py, records().map(|kept| kept.source)))?;
    columns.set_item("line", array(py, records().map(|kept| kept.line as i64)))?;
    Ok(columns)
}

fn texts(labels: &Labels) -> Vec<String> {
    (0..labels.count()).map(|index| labels.label(index)).collect()
}

impl Dataset {
    /// Takes the sums out of the data set. Species that have a given slope but no records are numbered after
    /// those read.
    fn take_sums(&self, settings: &Settings) -> Sums {
        let mut sums = self.sums.lock().map(|mut sums| take(&mut *sums)).unwrap_or_default();
        sums.species = settings.slopes.as_ref().map_or(sums.species, Vec::len);
        sums
    }
}

#[pymethods]
impl Dataset {
    /// The numbers of species and of events.
    fn shape(&self) -> (usize, usize) {
        (self.data.species.count(), self.data.events.count())
    }

    fn species_labels(&self) -> Vec<String> {
        texts(&self.data.species)
    }

    fn event_labels(&self) -> Vec<String> {
        texts(&self.data.events)
    }

    /// Splits events that are a site and a year. Returns the sites' names in the order that they are met,
    /// each event's site, and each event's year.
    fn calendar<'py>(&self, py: Python<'py>) -> PyResult<Calendar<'py>> {
        let labels = texts(&self.data.events);
        let mut names = Vec::new();
        let mut numbers = HashMap::new();
        let parts = || labels.iter().map(|label| label.rsplit_once('|').unwrap_or(("", label)));
        let number = |(site, _)| {
            *numbers.entry(site).or_insert_with(|| {
                names.push(String::from(site));
                names.len() as u32 - 1
            })
        };
        let sites = array(py, parts().map(number));
        let years = parts().map(|(_, year)| year.parse()).collect::<Result<_, _>>()?;
        Ok((names, sites, PyArray1::from_vec(py, years)))
    }

    /// The few shortest and the few longest lengths of each species in turn.
    fn lengths<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        array(py, self.data.lengths.iter().flat_map(|ends| [ends.shortest, ends.longest]).flatten())
    }

    fn fingerprint(&self) -> [f64; 2] {
        self.data.fingerprint
    }

    /// The exception for what stopped the reading, if anything did.
    fn failure(&self, py: Python<'_>) -> Option<PyErr> {
        self.data.failure.clone().map(|error| exception(py, error))
    }

    fn tallies<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &self.data.ledger.tallies)
    }

    /// The causes for which records were left out, each with whether it is about a wrong value.
    fn causes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let causes = self.data.ledger.excluded.causes.iter();
        plain(py, &causes.map(|cause| (cause, cause.reason.is_invalid())).collect::<Vec<_>>())
    }

    /// Returns a label that two sets of parts share, the parts that were merged, and the parts that look
    /// alike.
    fn label_findings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let both = [&self.data.species, &self.data.events];
        let merges: Vec<_> = both.iter().flat_map(|labels| labels.merges()).collect();
        let alike: Vec<_> = both.iter().flat_map(|labels| labels.look_alikes()).collect();
        plain(py, &(both.iter().find_map(|labels| labels.clash()), merges, alike))
    }

    /// The line and the cause of each record left out.
    fn excluded<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<u32>>) {
        let exclusions = || self.data.ledger.excluded.iter();
        (
            array(py, exclusions().map(|exclusion| exclusion.line as i64)),
            array(py, exclusions().map(|exclusion| exclusion.cause)),
        )
    }

    /// The IDs or the values of the records left out. Neighbours that are equal are one object.
    fn excluded_texts<'py>(&self, py: Python<'py>, ids: bool) -> PyResult<Bound<'py, PyList>> {
        let mut latest = ("", PyString::new(py, ""));
        PyList::new(
            py,
            self.data.ledger.excluded.iter().map(|exclusion| {
                let text = if ids { exclusion.record_id } else { exclusion.value };
                if text != latest.0 {
                    latest = (text, PyString::new(py, text));
                }
                latest.1.clone()
            }),
        )
    }

    #[getter]
    fn kept(&self, py: Python<'_>) -> PyResult<&Py<PyDict>> {
        self.columns.get_or_try_init(py, || {
            let mut records = self.records.lock().unwrap_or_else(PoisonError::into_inner);
            let columns = columns_of(py, &records)?;
            *records = Vec::new();
            Ok(columns.unbind())
        })
    }

    /// Returns the kept records' IDs end to end in UTF-8, and where each one ends.
    fn kept_ids<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i64>>) {
        let mut text = Vec::new();
        let mut ends = Vec::new();
        for id in self.data.kept.ids.iter() {
            text.extend_from_slice(id.as_bytes());
            ends.push(text.len() as i64);
        }
        (PyArray1::from_vec(py, text), PyArray1::from_vec(py, ends))
    }

    fn fit(&self, py: Python<'_>, settings: FitSettings<'_>, control: Control) -> PyResult<Fit> {
        let settings = settings.convert()?;
        control.run(py, |monitor| estimate::fit(self.take_sums(&settings), &settings, monitor)).map(Fit)
    }

    fn estimability<'py>(
        &self,
        py: Python<'py>,
        settings: FitSettings<'_>,
    ) -> PyResult<[Bound<'py, PyDict>; 2]> {
        let settings = settings.convert()?;
        estimability_columns(
            py,
            &Control::default()
                .run(py, |monitor| settings.estimability(&mut self.take_sums(&settings), monitor))?,
        )
    }

    fn normal_equations<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let equations = Control::default()
            .run(py, |monitor| NormalEquations::of(self.take_sums(&Settings::default()), monitor))?;
        let lower = || equations.lower.iter();
        let result = PyDict::new(py);
        result.set_item("standings", estimability_columns(py, &equations.estimability)?)?;
        result.set_item("rows", array(py, lower().map(|entry| i64::from(entry.0))))?;
        result.set_item("columns", array(py, lower().map(|entry| i64::from(entry.1))))?;
        result.set_item("values", array(py, lower().map(|entry| entry.2)))?;
        result.set_item("right", PyArray1::from_slice(py, &equations.right))?;
        result.set_item("yy", equations.yy)?;
        Ok(result)
    }
}
