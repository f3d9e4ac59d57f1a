//! The pooled model's posterior, and the arrays that it is saved as.

use ndmmf_core::pooled::{
    self, Covariate, Design, Evidence, Forecaster, Form, Key, Moments, Place, Summand, TERMS, Term,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::allocator::give_back;
use crate::arrays::{Array, Floats, array};
use crate::input::{RecordArrays, choose};
use crate::run::{Control, if_possible};

/// The options of a pooled fit.
#[derive(FromPyObject)]
pub struct PooledSettings<'py> {
    /// The site and the year of each event, if there are such.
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

/// The species, the sites and the years of some places.
#[derive(FromPyObject)]
pub struct Places<'py>(Array<'py, u32>, Array<'py, u32>, Array<'py, i32>);

impl Places<'_> {
    fn convert(&self) -> Vec<Place> {
        let rows = self.0.iter().zip(&*self.1).zip(&*self.2);
        rows.map(|((&species, &site), &year)| Place { site, year, species }).collect()
    }
}

/// The arrays from which a posterior is rebuilt. Most are the fields of [`Design`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SavedArrays<'py> {
    /// The names of the terms that `sds` are of.
    terms: Vec<String>,
    sds: Array<'py, f64>,
    centres: Array<'py, f64>,
    middles: Array<'py, f64>,
    cell_species: Array<'py, u32>,
    cell_site: Array<'py, u32>,
    cell_year: Array<'py, i32>,
    /// Nine numbers for each cell, as [`packed`] gives them.
    evidence: Array<'py, f64>,
}

/// Lists a cell's evidence as it is saved: the upper triangle of the precision by rows, and then the shift.
fn packed(evidence: &Evidence) -> [f64; 9] {
    let [[aa, ab, ac], [_, bb, bc], [_, _, cc]] = evidence.precision;
    let [a, b, c] = evidence.shift;
    [aa, ab, ac, bb, bc, cc, a, b, c]
}

fn unpacked(&[aa, ab, ac, bb, bc, cc, a, b, c]: &[f64; 9]) -> Evidence {
    Evidence { precision: [[aa, ab, ac], [ab, bb, bc], [ac, bc, cc]], shift: [a, b, c] }
}

/// Lists every term but the fish, with its name, what it has one effect for each of, and what it multiplies.
pub fn terms() -> Vec<(&'static str, Vec<&'static str>, &'static str)> {
    let word = |key: &Key| match key {
        Key::Species => "species",
        Key::Site => "site",
        Key::Year => "year",
    };
    let symbol = |covariate| match covariate {
        Covariate::One => "1",
        Covariate::U => "u",
        Covariate::Q => "q",
        Covariate::T => "t",
    };
    let with_effects = TERMS.iter().filter(|row| row.term != Term::Fish);
    with_effects.map(|row| (row.name, row.keys.iter().map(word).collect(), symbol(row.covariate))).collect()
}

/// The terms of a model whose standard deviations are estimated.
fn random_terms(form: Form) -> impl Iterator<Item = Term> {
    TERMS.iter().map(|row| row.term).filter(move |&term| term.is_random() && form.has(term))
}

/// The posterior; the arrays to save, but for its spread and evidence; the number of iterations; and whether they
/// converged.
type Outcome<'py> = (Posterior, Bound<'py, PyDict>, u32, bool);

fn outcome(py: Python<'_>, fit: pooled::Fit) -> PyResult<Outcome<'_>> {
    let design = &fit.posterior.design;
    let arrays = PyDict::new(py);
    arrays.set_item("centres", PyArray1::from_slice(py, &design.centres))?;
    arrays.set_item("middles", PyArray1::from_slice(py, &design.middles))?;
    arrays.set_item("cell_species", array(py, design.cells.iter().map(|cell| cell.species)))?;
    arrays.set_item("cell_site", array(py, design.cells.iter().map(|cell| cell.site)))?;
    arrays.set_item("cell_year", array(py, design.cells.iter().map(|cell| cell.year)))?;
    arrays.set_item("cell_records", fit.cell_records.into_pyarray(py))?;
    arrays.set_item("cell_nondetects", fit.cell_nondetects.into_pyarray(py))?;
    Ok((Posterior(fit.posterior), arrays, fit.iterations, fit.converged))
}

#[pyfunction]
pub fn fit_pooled<'py>(
    py: Python<'py>,
    shape: (usize, usize),
    records: RecordArrays<'_>,
    settings: PooledSettings<'_>,
    control: Control,
) -> PyResult<Outcome<'py>> {
    let records = records.convert();
    let settings = settings.convert();
    outcome(py, control.run(py, |monitor| pooled::fit(shape, records, &settings, None, monitor))?)
}

/// Fits each set's marked records, starting from the `whole` data's posterior. One that cannot be fitted gives `None`.
#[pyfunction]
pub fn refit_pooled<'py>(
    py: Python<'py>,
    shape: (usize, usize),
    sets: Vec<(RecordArrays<'_>, Array<'_, bool>)>,
    settings: PooledSettings<'_>,
    whole: &Posterior,
    control: Control,
) -> PyResult<Vec<Option<Outcome<'py>>>> {
    let kept_records = sets.iter().map(|(records, is_kept)| {
        records.numbers().filter(|&number| is_kept[number as usize]).map(records.lookup()).collect()
    });
    let kept_records: Vec<Vec<_>> = kept_records.collect();
    let settings = settings.convert();
    let fits: Vec<_> = control.run(py, |monitor| {
        let fit = |records| if_possible(pooled::fit(shape, records, &settings, Some(&whole.0), monitor));
        kept_records.into_iter().map(fit).collect()
    })?;
    let outcomes = fits.into_iter().map(|fit| fit.map(|fit| outcome(py, fit)).transpose()).collect();
    // No fit follows, and numpy cannot use what mimalloc keeps.
    give_back();
    outcomes
}

/// The pooled model's effects. Its questions are those of [`Forecaster`], each asked for many places at once.
#[pyclass(frozen, module = "ndmmf._core")]
pub struct Posterior(pooled::Posterior);

impl Posterior {
    /// Answers one question at each place, and gives an array of the means and one of the variances.
    fn answer_all<'py>(
        &self,
        py: Python<'py>,
        places: &[Place],
        threads: Option<usize>,
        answer: impl Fn(&mut Forecaster<'_>, usize) -> ndmmf_core::Result<Moments> + Sync,
    ) -> PyResult<Vec<Floats<'py>>> {
        let answers = Control::unwatched(threads)
            .run(py, |monitor| self.0.answer_all(places.len(), |row| places[row], &answer, monitor))?;
        let means = array(py, answers.iter().map(|answer| answer.mean));
        let variances = array(py, answers.iter().map(|answer| answer.variance));
        Ok(vec![means, variances])
    }
}

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, saved: SavedArrays<'_>, is_dated: bool, is_straight: bool) -> PyResult<Self> {
        let form = Form { is_dated, is_straight };
        let saved_sds: Vec<_> =
            saved.terms.iter().map(String::as_str).zip(saved.sds.iter().copied()).collect();
        let mut sds = form.typical_sds();
        for term in random_terms(form) {
            sds[term] = choose(term.definition().name, &saved_sds)?;
        }
        let cells = Places(saved.cell_species, saved.cell_site, saved.cell_year).convert();
        let design = Design { form, centres: saved.centres.to_vec(), middles: saved.middles.to_vec(), cells };
        let evidence = saved.evidence.as_chunks().0.iter().map(unpacked).collect();
        let solve = |monitor: &_| pooled::Posterior::new(design, sds, evidence, monitor);
        Ok(Self(Control::default().run(py, solve)?))
    }

    /// Lists the model's random terms by name, with their standard deviations.
    fn spread(&self) -> Vec<(&'static str, f64)> {
        random_terms(self.0.design.form).map(|term| (term.definition().name, self.0.sds[term])).collect()
    }

    /// Gives the evidence of all cells, as it is saved.
    fn evidence<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.0.evidence.iter().map(packed).collect::<Vec<_>>().into_flattened().into_pyarray(py)
    }

    /// Gives 1, u and q of each fish in turn.
    fn basis<'py>(&self, py: Python<'py>, species: Array<'_, u32>, x: Array<'_, f64>) -> Floats<'py> {
        array(py, species.iter().zip(&*x).flat_map(|(&species, &x)| self.0.design.basis(species, x)))
    }

    /// Forecasts the median response at each place, for fish whose ln(inches + 1) is `x`.
    #[pyo3(signature = (places, x, threads=None))]
    fn forecast<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        x: Array<'_, f64>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let places = places.convert();
        let x = &*x;
        self.answer_all(py, &places, threads, |forecaster, row| forecaster.forecast(places[row], x[row]))
    }

    /// Does the same for a visit whose year, event and cell effects are new, with the trends at `trend_years`.
    #[pyo3(signature = (places, trend_years, x, threads=None))]
    fn forecast_new_visit<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        trend_years: Array<'_, i32>,
        x: Array<'_, f64>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let places = places.convert();
        let trend_years = &*trend_years;
        let x = &*x;
        self.answer_all(py, &places, threads, |forecaster, row| {
            forecaster.forecast_new_visit(places[row], trend_years[row], x[row])
        })
    }

    /// Sums the three coefficients at each place, with three `weights` for each place.
    #[pyo3(signature = (places, weights, threads=None))]
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        weights: Array<'_, f64>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let places = places.convert();
        let weights = weights.as_chunks().0;
        self.answer_all(py, &places, threads, |forecaster, row| {
            forecaster.coefficients(places[row], weights[row])
        })
    }

    /// Sums some terms' effects. Each term has a weight for every place, and each sum is over the places from one of the
    /// `edges` to the next.
    #[pyo3(signature = (places, terms, edges, threads=None))]
    fn effects<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        terms: Vec<(String, Array<'_, f64>)>,
        edges: Array<'_, u32>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let places = places.convert();
        let terms_by_name = TERMS.map(|row| (row.name, row.term));
        let terms = terms.iter().map(|(name, weights)| Ok((choose(name, &terms_by_name)?, &**weights)));
        let terms = terms.collect::<PyResult<Vec<_>>>()?;
        let sums: Vec<_> = edges.windows(2).map(|pair| pair[0] as usize..pair[1] as usize).collect();
        let first_places: Vec<_> =
            sums.iter().map(|rows| places.get(rows.start).copied().unwrap_or_default()).collect();
        self.answer_all(py, &first_places, threads, |forecaster, sum| {
            let mut summands = Vec::with_capacity(sums[sum].len() * terms.len());
            for row in sums[sum].clone() {
                let place = places[row];
                summands.extend(terms.iter().map(|&(term, weights)| Summand {
                    place,
                    term,
                    weight: weights[row],
                }));
            }
            forecaster.effects(summands)
        })
    }
}
