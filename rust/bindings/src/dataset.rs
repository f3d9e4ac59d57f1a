//! What was read.

use std::sync::Mutex;

use ndmmf_core::estimate::{self, Settings};
use ndmmf_core::pooled;
use ndmmf_core::read::{self as reader, KeptRecord, Labels, Source};
use ndmmf_core::solve::NormalEquations;
use ndmmf_core::sums::Sums;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use crate::arrays::{array, standings};
use crate::fit::Fit;
use crate::input::{FitSettings, SourceContent};
use crate::options::{Purpose, read_options};
use crate::pooled::{Outcome, PooledSettings, outcome};
use crate::run::{Control, exception};

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Dataset {
    data: reader::Dataset,
    /// Handed to the first estimator that asks: they are too large to copy.
    sums: Mutex<Sums>,
}

#[pyfunction]
pub fn read(
    py: Python<'_>,
    sources: Vec<(String, SourceContent<'_>)>,
    options: &Bound<'_, PyAny>,
    purpose: Purpose,
    control: Control,
) -> PyResult<Dataset> {
    let sources = sources.into_iter().map(|(name, content)| Ok(Source { name, content: content.convert()? }));
    let (sources, options) = (sources.collect::<PyResult<Vec<_>>>()?, read_options(options, purpose)?);
    let mut data = control.run(py, |monitor| reader::read(&sources, &options, monitor))?;
    Ok(Dataset { sums: Mutex::new(std::mem::take(&mut data.sums)), data })
}

fn texts(labels: &Labels) -> Vec<String> {
    (0..labels.count()).map(|place| labels.label(place)).collect()
}

impl Dataset {
    /// Species that have a given slope but no records are numbered after those read.
    fn take_sums(&self, settings: &Settings) -> Sums {
        let mut sums = self.sums.lock().map(|mut sums| std::mem::take(&mut *sums)).unwrap_or_default();
        sums.species = settings.slopes.as_ref().map_or(sums.species, Vec::len);
        sums
    }
}

#[pymethods]
impl Dataset {
    fn species_labels(&self) -> Vec<String> {
        texts(&self.data.species)
    }

    fn event_labels(&self) -> Vec<String> {
        texts(&self.data.events)
    }

    fn is_dated(&self) -> bool {
        self.data.is_dated
    }

    fn lengths<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        array(py, self.data.lengths.iter().flat_map(|ends| [ends.shortest, ends.longest]).flatten())
    }

    fn fingerprint(&self) -> [f64; 2] {
        self.data.fingerprint
    }

    fn warnings(&self) -> Vec<String> {
        self.data.warnings.clone()
    }

    fn objections(&self) -> Vec<String> {
        self.data.objections.iter().map(ToString::to_string).collect()
    }

    fn questions(&self) -> Vec<String> {
        self.data.questions.iter().map(ToString::to_string).collect()
    }

    /// Raises the questions, if there are any, as one error.
    fn ask(&self, py: Python<'_>) -> PyResult<()> {
        reader::all_at_once(self.data.questions.clone()).map_or(Ok(()), |error| Err(exception(py, error)))
    }

    fn sources<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let describe = |source: &reader::SourceReport| {
            let report = PyDict::new(py);
            report.set_item("name", &source.name)?;
            report.set_item("input", source.input)?;
            report.set_item("portal", source.portal)?;
            report.set_item(
                "selections",
                PyDict::from_sequence(&source.selections.clone().into_pyobject(py)?)?,
            )?;
            report.set_item("analyte", &source.analyte)?;
            report.set_item("converts", source.converts)?;
            report.set_item("sample_rows", source.sample_rows)?;
            report.set_item("format", &source.format)?;
            report.set_item("header_line", source.header_line)?;
            report.set_item("columns", PyDict::from_sequence(&source.columns.clone().into_pyobject(py)?)?)?;
            report.set_item("length_unit", source.length_unit.map(reader::Unit::name))?;
            report.set_item("units", &source.units)?;
            report.set_item("basis", source.basis.name())?;
            report.set_item("records", source.records)?;
            report.set_item("not_selected", source.not_selected)?;
            Ok(report)
        };
        self.data.sources.iter().map(describe).collect()
    }

    /// Source, column, reason, and whether the value is invalid.
    fn causes(&self) -> Vec<(usize, &str, &str, bool)> {
        let causes = self.data.excluded.causes.iter();
        causes.map(|c| (c.source, c.column.as_deref().unwrap_or(""), &*c.reason, c.is_invalid)).collect()
    }

    /// The line and the cause of each record left out.
    fn excluded<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<u32>>) {
        let all = || self.data.excluded.iter();
        (array(py, all().map(|e| e.line as i64)), array(py, all().map(|e| e.cause)))
    }

    /// Their IDs or their values. Neighbours that are equal are one object.
    fn excluded_texts<'py>(&self, py: Python<'py>, ids: bool) -> PyResult<Bound<'py, PyList>> {
        let mut latest = ("", PyString::new(py, ""));
        PyList::new(
            py,
            self.data.excluded.iter().map(|exclusion| {
                let text = if ids { exclusion.record_id } else { exclusion.value };
                if text != latest.0 {
                    latest = (text, PyString::new(py, text));
                }
                latest.1.clone()
            }),
        )
    }

    fn kept<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (records, kept) = (|| self.data.kept.records.iter(), PyDict::new(py));
        let floats = |get: fn(&KeptRecord) -> f64| array(py, records().map(get));
        kept.set_item("species", array(py, records().map(|k| k.record.species)))?;
        kept.set_item("event", array(py, records().map(|k| k.record.event)))?;
        kept.set_item("x", floats(|k| k.record.x))?;
        kept.set_item("y", floats(|k| k.record.y))?;
        kept.set_item("weight", floats(|k| k.record.weight))?;
        kept.set_item("nondetect", array(py, records().map(|k| k.record.nondetect)))?;
        kept.set_item("inches", floats(|k| k.inches))?;
        kept.set_item("ppm", floats(|k| k.ppm))?;
        kept.set_item("source", array(py, records().map(|k| k.source)))?;
        kept.set_item("line", array(py, records().map(|k| k.line as i64)))?;
        Ok(kept)
    }

    fn kept_ids(&self, indices: Vec<usize>) -> Vec<String> {
        let kept = &self.data.kept;
        indices.into_iter().filter(|&index| index < kept.records.len()).map(|index| kept.id(index)).collect()
    }

    fn fit(&self, py: Python<'_>, settings: FitSettings<'_>, control: Control) -> PyResult<Fit> {
        let settings = settings.convert()?;
        control.run(py, |monitor| estimate::fit(self.take_sums(&settings), &settings, monitor)).map(Fit)
    }

    /// The records must have been kept, for the mean length of each species.
    fn fit_pooled<'py>(
        &self,
        py: Python<'py>,
        settings: PooledSettings<'_>,
        control: Control,
    ) -> PyResult<Outcome<'py>> {
        let (sums, settings) = (self.take_sums(&Settings::default()), settings.convert());
        let records = self.data.kept.records.iter().map(|kept| kept.record);
        outcome(py, control.run(py, |monitor| pooled::fit(&sums, records, &settings, None, monitor))?)
    }

    fn estimability<'py>(
        &self,
        py: Python<'py>,
        settings: FitSettings<'_>,
    ) -> PyResult<[Bound<'py, PyDict>; 2]> {
        let settings = settings.convert()?;
        standings(
            py,
            &Control::default()
                .run(py, |monitor| settings.estimability(&mut self.take_sums(&settings), monitor))?,
        )
    }

    fn normal_equations<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let equations = Control::default()
            .run(py, |monitor| NormalEquations::of(self.take_sums(&Settings::default()), monitor))?;
        let (lower, result) = (|| equations.lower.iter(), PyDict::new(py));
        result.set_item("standings", standings(py, &equations.estimability)?)?;
        result.set_item("rows", array(py, lower().map(|entry| i64::from(entry.0))))?;
        result.set_item("columns", array(py, lower().map(|entry| i64::from(entry.1))))?;
        result.set_item("values", array(py, lower().map(|entry| entry.2)))?;
        result.set_item("right", PyArray1::from_slice(py, &equations.right))?;
        result.set_item("yy", equations.yy)?;
        Ok(result)
    }
}
