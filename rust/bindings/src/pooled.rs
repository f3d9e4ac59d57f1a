//! The pooled model's posterior, and the arrays that it is saved as.

use ndmmf_core::pooled::{self, Design, Evidence, Fit, Place, Sds, Term};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Floats, array};
use crate::input::choose;
use crate::run::Control;

const PLACES_PER_TASK: usize = 1 << 13;

/// The site and the year of each event, if there are such, and the limit on iterations.
#[derive(FromPyObject)]
pub struct PooledSettings<'py> {
    calendar: Option<(Array<'py, u32>, Array<'py, i32>)>,
    max_iterations: Option<u32>,
}

impl PooledSettings<'_> {
    pub fn convert(self) -> pooled::Settings {
        let calendar =
            self.calendar.map(|(sites, years)| sites.iter().copied().zip(years.iter().copied()).collect());
        pooled::Settings { calendar, max_iterations: self.max_iterations }
    }
}

/// Species, sites and years.
#[derive(FromPyObject)]
pub struct Places<'py>(Array<'py, u32>, Array<'py, u32>, Array<'py, i32>);

impl Places<'_> {
    fn convert(&self) -> Vec<Place> {
        let all = self.0.iter().zip(&*self.1).zip(&*self.2);
        all.map(|((&species, &site), &year)| Place { site, year, species }).collect()
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SavedArrays<'py> {
    sds: Sds,
    centres: Array<'py, f64>,
    middles: Array<'py, f64>,
    cell_species: Array<'py, u32>,
    cell_site: Array<'py, u32>,
    cell_year: Array<'py, i32>,
    evidence: Array<'py, f64>,
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Posterior(pooled::Posterior);

/// The posterior, the arrays to save, the number of iterations, and whether they converged.
pub type Outcome<'py> = (Posterior, Bound<'py, PyDict>, u32, bool);

pub fn outcome(py: Python<'_>, fit: Fit) -> PyResult<Outcome<'_>> {
    let (arrays, design) = (PyDict::new(py), fit.posterior.design());
    let flat =
        |e: &Evidence| [e.precision[0][0], e.precision[0][1], e.precision[1][1], e.shift[0], e.shift[1]];
    arrays.set_item("sds", PyArray1::from_slice(py, &fit.posterior.sds))?;
    arrays.set_item("centres", PyArray1::from_slice(py, &design.centres))?;
    arrays.set_item("middles", PyArray1::from_slice(py, &design.middles))?;
    arrays.set_item("cell_species", array(py, design.cells.iter().map(|cell| cell.species)))?;
    arrays.set_item("cell_site", array(py, design.cells.iter().map(|cell| cell.site)))?;
    arrays.set_item("cell_year", array(py, design.cells.iter().map(|cell| cell.year)))?;
    arrays.set_item("cell_records", array(py, fit.counts().map(|counts| counts[0])))?;
    arrays.set_item("cell_nondetects", array(py, fit.counts().map(|counts| counts[1])))?;
    arrays.set_item("evidence", array(py, fit.posterior.evidence.iter().flat_map(flat)))?;
    Ok((Posterior(fit.posterior), arrays, fit.iterations, fit.converged))
}

/// The means and the variances that `of` gives for each place and its number.
fn moments<'py>(
    py: Python<'py>,
    places: &Places<'_>,
    of: impl Fn(usize, Place) -> (f64, f64) + Sync,
) -> PyResult<[Floats<'py>; 2]> {
    let (places, of) = (places.convert(), &of);
    let parts = Control::default().run(py, |monitor| {
        let tasks = (0..).step_by(PLACES_PER_TASK).zip(places.chunks(PLACES_PER_TASK)).collect();
        monitor.map(tasks, |(first, places)| {
            Ok((first..).zip(places).map(|(at, &place)| of(at, place)).collect::<Vec<_>>())
        })
    })?;
    let (means, variances): (Vec<_>, Vec<_>) = parts.into_iter().flatten().unzip();
    Ok([means.into_pyarray(py), variances.into_pyarray(py)])
}

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, saved: SavedArrays<'_>, is_dated: bool) -> PyResult<Self> {
        let cells = Places(saved.cell_species, saved.cell_site, saved.cell_year).convert();
        let design =
            Design { is_dated, centres: saved.centres.to_vec(), middles: saved.middles.to_vec(), cells };
        let whole =
            |&[aa, ab, bb, a, b]: &[f64; 5]| Evidence { precision: [[aa, ab], [ab, bb]], shift: [a, b] };
        let (sds, evidence) = (saved.sds, saved.evidence.as_chunks().0.iter().map(whole).collect());
        Control::default().run(py, |monitor| pooled::Posterior::new(design, sds, evidence, monitor)).map(Self)
    }

    fn spread(&self) -> Vec<(&'static str, f64)> {
        let used = Term::NAMED.into_iter().filter(|(term, _)| term.is_used(self.0.design().is_dated));
        used.map(|(term, name)| (name, self.0.sds[term as usize])).collect()
    }

    fn forecast<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        x: Array<'_, f64>,
    ) -> PyResult<[Floats<'py>; 2]> {
        let x = &*x;
        moments(py, &places, |at, place| self.0.forecast(place, x[at]))
    }

    fn slopes<'py>(&self, py: Python<'py>, places: Places<'_>) -> PyResult<[Floats<'py>; 2]> {
        moments(py, &places, |_, place| self.0.line(place, [0.0, 1.0]))
    }

    /// Of the sum of some terms' effects, each with a weight for every place.
    fn effects<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        terms: Vec<(String, Array<'_, f64>)>,
    ) -> PyResult<[Floats<'py>; 2]> {
        let mut known = Term::NAMED.map(|(term, name)| (name, term)).to_vec();
        known.extend([("mean", Term::Mean), ("slope", Term::Slope), ("trend", Term::Trend)]);
        let terms = terms
            .iter()
            .map(|(name, weights)| Ok((choose(name, &known)?, &**weights)))
            .collect::<PyResult<Vec<_>>>()?;
        moments(py, &places, |at, place| {
            self.0.effects(place, terms.iter().map(|(term, weights)| (*term, weights[at])))
        })
    }
}
