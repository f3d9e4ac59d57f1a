//! The pooled model's posterior, and the arrays that it is saved as.

use std::ops::Range;

use ndmmf_core::pooled::{self, Design, Evidence, Form, Place, Term};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Floats, array};
use crate::input::{RecordArrays, choose};
use crate::run::Control;

const PLACES_PER_TASK: usize = 1 << 11;

/// The site and the year of each event, if there are such, and the options.
#[derive(FromPyObject)]
pub struct PooledSettings<'py> {
    calendar: Option<(Array<'py, u32>, Array<'py, i32>)>,
    straight: bool,
    max_iterations: Option<u32>,
}

impl PooledSettings<'_> {
    pub fn convert(self) -> pooled::Settings {
        let calendar =
            self.calendar.map(|(sites, years)| sites.iter().copied().zip(years.iter().copied()).collect());
        pooled::Settings { calendar, is_straight: self.straight, max_iterations: self.max_iterations }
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
    terms: Vec<String>,
    sds: Array<'py, f64>,
    centres: Array<'py, f64>,
    middles: Array<'py, f64>,
    cell_species: Array<'py, u32>,
    cell_site: Array<'py, u32>,
    cell_year: Array<'py, i32>,
    evidence: Array<'py, f64>,
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Posterior(pooled::Posterior);

/// The upper triangle of the precision by rows, then the shift.
fn flat(
    Evidence { precision: [[aa, ab, ac], [_, bb, bc], [_, _, cc]], shift: [a, b, c] }: Evidence,
) -> [f64; 9] {
    [aa, ab, ac, bb, bc, cc, a, b, c]
}

fn whole(&[aa, ab, ac, bb, bc, cc, a, b, c]: &[f64; 9]) -> Evidence {
    Evidence { precision: [[aa, ab, ac], [ab, bb, bc], [ac, bc, cc]], shift: [a, b, c] }
}

/// The posterior, the arrays to save but for its spread, the number of iterations, and whether they converged.
#[pyfunction]
pub fn fit_pooled<'py>(
    py: Python<'py>,
    shape: (usize, usize),
    records: RecordArrays<'_>,
    settings: PooledSettings<'_>,
    start: Option<&Posterior>,
    control: Control,
) -> PyResult<(Posterior, Bound<'py, PyDict>, u32, bool)> {
    let (records, settings) = (records.convert(), settings.convert());
    let fit = control
        .run(py, |monitor| pooled::fit(shape, &records, &settings, start.map(|whole| &whole.0), monitor))?;
    let (arrays, design) = (PyDict::new(py), fit.posterior.design());
    arrays.set_item("centres", PyArray1::from_slice(py, &design.centres))?;
    arrays.set_item("middles", PyArray1::from_slice(py, &design.middles))?;
    arrays.set_item("cell_species", array(py, design.cells.iter().map(|cell| cell.species)))?;
    arrays.set_item("cell_site", array(py, design.cells.iter().map(|cell| cell.site)))?;
    arrays.set_item("cell_year", array(py, design.cells.iter().map(|cell| cell.year)))?;
    arrays.set_item("cell_records", array(py, fit.counts.iter().map(|counts| counts[0])))?;
    arrays.set_item("cell_nondetects", array(py, fit.counts.iter().map(|counts| counts[1])))?;
    arrays.set_item("evidence", array(py, fit.posterior.evidence.iter().copied().flat_map(flat)))?;
    Ok((Posterior(fit.posterior), arrays, fit.iterations, fit.converged))
}

/// The means and the variances that `of` gives for the numbers below `count`, a range at a time.
fn moments(
    py: Python<'_>,
    count: usize,
    of: impl Fn(Range<usize>) -> Vec<(f64, f64)> + Sync,
) -> PyResult<[Floats<'_>; 2]> {
    let parts = Control::default().run(py, |monitor| {
        monitor.map((0..count).step_by(PLACES_PER_TASK).collect(), |first| {
            Ok(of(first..count.min(first + PLACES_PER_TASK)))
        })
    })?;
    let (means, variances): (Vec<_>, Vec<_>) = parts.into_iter().flatten().unzip();
    Ok([means.into_pyarray(py), variances.into_pyarray(py)])
}

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, saved: SavedArrays<'_>, is_dated: bool, is_straight: bool) -> PyResult<Self> {
        let form = Form { is_dated, is_straight };
        let mut sds = form.typical();
        for (name, term) in Term::RANDOM.into_iter().filter(|(_, term)| form.has(*term)) {
            let known: Vec<_> =
                saved.terms.iter().map(String::as_str).zip(saved.sds.iter().copied()).collect();
            sds[term as usize] = choose(name, &known)?;
        }
        let cells = Places(saved.cell_species, saved.cell_site, saved.cell_year).convert();
        let design = Design { form, centres: saved.centres.to_vec(), middles: saved.middles.to_vec(), cells };
        let evidence = saved.evidence.as_chunks().0.iter().map(whole).collect();
        Control::default().run(py, |monitor| pooled::Posterior::new(design, sds, evidence, monitor)).map(Self)
    }

    fn spread(&self) -> Vec<(&'static str, f64)> {
        let used = Term::RANDOM.into_iter().filter(|(_, term)| self.0.design().form.has(*term));
        used.map(|(name, term)| (name, self.0.sds[term as usize])).collect()
    }

    fn forecast<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        x: Array<'_, f64>,
    ) -> PyResult<[Floats<'py>; 2]> {
        let (places, x) = (places.convert(), &*x);
        moments(py, places.len(), |range| {
            let (mut found, x) = (Vec::with_capacity(range.len()), &x[range.clone()]);
            for same in places[range].chunk_by(|a, b| a == b) {
                let forecast = self.0.forecaster(same[0]);
                found.extend(x[found.len()..][..same.len()].iter().map(|&x| forecast(x)));
            }
            found
        })
    }

    /// 1, u and q of each fish in turn.
    fn basis<'py>(&self, py: Python<'py>, species: Array<'_, u32>, x: Array<'_, f64>) -> Floats<'py> {
        array(py, species.iter().zip(&*x).flat_map(|(&species, &x)| self.0.basis(species, x)))
    }

    /// Of the sum of the three coefficients at each place, with three weights for each.
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        weights: Array<'_, f64>,
    ) -> PyResult<[Floats<'py>; 2]> {
        let (places, weights) = (places.convert(), weights.as_chunks().0);
        moments(py, places.len(), |range| {
            range.map(|at| self.0.coefficients(places[at], weights[at])).collect()
        })
    }

    /// Of sums of some terms' effects, each with a weight for every place. Each sum runs from one edge to the next.
    fn effects<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        terms: Vec<(String, Array<'_, f64>)>,
        edges: Array<'_, u32>,
    ) -> PyResult<[Floats<'py>; 2]> {
        let (places, edges, known) = (places.convert(), &*edges, [&Term::RANDOM[..], &Term::FIXED].concat());
        let terms = terms
            .iter()
            .map(|(name, weights)| Ok((choose(name, &known)?, &**weights)))
            .collect::<PyResult<Vec<_>>>()?;
        let of_sum = |sum: usize| {
            let mut summands = Vec::new();
            for at in edges[sum] as usize..edges[sum + 1] as usize {
                summands.extend(terms.iter().map(|(term, weights)| (places[at], *term, weights[at])));
            }
            self.0.effects(&summands)
        };
        moments(py, edges.len() - 1, |range| range.map(of_sum).collect())
    }
}
