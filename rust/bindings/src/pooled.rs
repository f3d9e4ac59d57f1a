//! The pooled model's posterior, and the arrays that it is saved as.

use std::convert::identity;
use std::iter::{Zip, zip};
use std::ops::Range;
use std::slice::IterMut;

use ndmmf_core::pooled::{self, Covariate, Design, Evidence, Forecaster, Form, Place, TERMS, Term};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::allocator::give_back;
use crate::arrays::{Array, Floats, array};
use crate::input::{RecordArrays, choose};
use crate::run::{Control, if_possible};

const PLACES_PER_TASK: usize = 1 << 8;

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

/// For every term but the fish: its name, what it has one effect for each of, and what it multiplies.
pub fn terms() -> Vec<(&'static str, &'static [&'static str], &'static str)> {
    let symbol = |covariate| match covariate {
        Covariate::One => "1",
        Covariate::U => "u",
        Covariate::Q => "q",
        Covariate::T => "t",
    };
    let with_effects = TERMS.iter().filter(|row| row.term != Term::Fish);
    with_effects.map(|row| (row.name, row.keys, symbol(row.covariate))).collect()
}

/// The terms of a model that have a standard deviation, with their names.
fn terms_with_sds(form: Form) -> impl Iterator<Item = (&'static str, Term)> {
    TERMS
        .iter()
        .filter(move |row| row.term <= Term::Fish && form.has(row.term))
        .map(|row| (row.name, row.term))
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

/// The posterior, the arrays to save but for its spread and evidence, the number of iterations, and whether they converged.
type Outcome<'py> = (Posterior, Bound<'py, PyDict>, u32, bool);

fn outcome(py: Python<'_>, fit: pooled::Fit) -> PyResult<Outcome<'_>> {
    let (arrays, design) = (PyDict::new(py), fit.posterior.design());
    arrays.set_item("centres", PyArray1::from_slice(py, &design.centres))?;
    arrays.set_item("middles", PyArray1::from_slice(py, &design.middles))?;
    arrays.set_item("cell_species", array(py, design.cells.iter().map(|cell| cell.species)))?;
    arrays.set_item("cell_site", array(py, design.cells.iter().map(|cell| cell.site)))?;
    arrays.set_item("cell_year", array(py, design.cells.iter().map(|cell| cell.year)))?;
    arrays.set_item("cell_records", array(py, fit.counts.iter().map(|counts| counts[0])))?;
    arrays.set_item("cell_nondetects", array(py, fit.counts.iter().map(|counts| counts[1])))?;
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
    let (records, settings) = ((records.numbers().collect(), records.lookup()), settings.convert());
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
    let sets = sets.iter().map(|(records, is_kept)| {
        (records.numbers().filter(|&number| is_kept[number as usize]).collect(), records.lookup())
    });
    let (sets, settings) = (sets.collect::<Vec<_>>(), settings.convert());
    let fits: Vec<_> = control.run(py, |monitor| {
        let fit = |records| if_possible(pooled::fit(shape, records, &settings, Some(&whole.0), monitor));
        sets.into_iter().map(fit).collect()
    })?;
    let outcomes = fits.into_iter().map(|fit| fit.map(|fit| outcome(py, fit)).transpose()).collect();
    // No fit follows, and numpy cannot use what mimalloc keeps.
    give_back();
    outcomes
}

/// Room for means and variances.
struct Slots<'a>(Zip<IterMut<'a, f64>, IterMut<'a, f64>>);

impl Slots<'_> {
    fn fill(&mut self, moments: impl Iterator<Item = (f64, f64)>) {
        moments.zip(&mut self.0).for_each(|(found, (mean, variance))| (*mean, *variance) = found);
    }
}

/// Has `fill` give several `lists` of means and variances for `count` items, a range of them at a time. Each item's
/// begin at its `edge`.
fn moments(
    (py, threads): (Python<'_>, Option<usize>),
    (lists, count): (usize, usize),
    edge: impl Fn(usize) -> usize,
    fill: impl Fn(Range<usize>, &mut [Slots<'_>]) + Sync,
) -> PyResult<Vec<Floats<'_>>> {
    let mut columns: Vec<_> = (0..2 * lists).map(|_| vec![0.0; edge(count)]).collect();
    let mut rest: Vec<_> = columns.iter_mut().map(Vec::as_mut_slice).collect();
    let ranges = (0..count).step_by(PLACES_PER_TASK).map(|first| first..count.min(first + PLACES_PER_TASK));
    let tasks = ranges.map(|range| {
        let size = edge(range.end) - edge(range.start);
        let slots = rest.as_chunks_mut().0.iter_mut().map(|pair| {
            let [means, variances] =
                pair.each_mut().map(|rest| rest.split_off_mut(..size).unwrap_or_default());
            Slots(zip(means, variances))
        });
        (range, slots.collect::<Vec<_>>())
    });
    let tasks = tasks.collect();
    Control::unwatched(threads).run(py, |monitor| {
        monitor.map(tasks, |(range, mut slots)| {
            fill(range, &mut slots);
            Ok(())
        })
    })?;
    Ok(columns.into_iter().map(|column| column.into_pyarray(py)).collect())
}

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, saved: SavedArrays<'_>, is_dated: bool, is_straight: bool) -> PyResult<Self> {
        let form = Form { is_dated, is_straight };
        let mut sds = form.typical();
        for (name, term) in terms_with_sds(form) {
            let known: Vec<_> =
                saved.terms.iter().map(String::as_str).zip(saved.sds.iter().copied()).collect();
            sds[term as usize] = choose(name, &known)?;
        }
        let cells = Places(saved.cell_species, saved.cell_site, saved.cell_year).convert();
        let design = Design { form, centres: saved.centres.to_vec(), middles: saved.middles.to_vec(), cells };
        let evidence = saved.evidence.as_chunks().0.iter().map(whole).collect();
        let solve = |monitor: &_| pooled::Posterior::new(design, sds, evidence, monitor);
        Ok(Self(Control::default().run(py, solve)?))
    }

    fn spread(&self) -> Vec<(&'static str, f64)> {
        let used = terms_with_sds(self.0.design().form);
        used.map(|(name, term)| (name, self.0.sds[term as usize])).collect()
    }

    fn evidence<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.0.evidence.iter().copied().map(flat).collect::<Vec<_>>().into_flattened().into_pyarray(py)
    }

    #[pyo3(signature = (places, x, threads=None))]
    fn forecast<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        x: Array<'_, f64>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let (places, x) = (places.convert(), &*x);
        moments((py, threads), (1, places.len()), identity, |range, slots| {
            let (mut x, mut forecaster) = (x[range.clone()].iter(), Forecaster::of(&self.0));
            for same in places[range].chunk_by(|a, b| a == b) {
                slots[0].fill(x.by_ref().take(same.len()).copied().map(forecaster.at(same[0])));
            }
        })
    }

    /// As `forecast`, for a visit whose year, event and cell effects are new, with the trends at `trend_years`.
    #[pyo3(signature = (places, trend_years, x, threads=None))]
    fn forecast_new_visit<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        trend_years: Array<'_, i32>,
        x: Array<'_, f64>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let (places, trend_years, x) = (places.convert(), &*trend_years, &*x);
        moments((py, threads), (1, places.len()), identity, |range, slots| {
            slots[0].fill(range.map(|at| self.0.new_visit(places[at], trend_years[at], x[at])))
        })
    }

    /// The places at one position in each list share the `x` from one of the `edges` to the next.
    fn forecast_runs<'py>(
        &self,
        py: Python<'py>,
        lists: Vec<Places<'_>>,
        x: Array<'_, f64>,
        edges: Array<'_, u32>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let (lists, x, edges) = (lists.iter().map(Places::convert).collect::<Vec<_>>(), &*x, &*edges);
        let edge = |run: usize| edges[run] as usize;
        moments((py, None), (lists.len(), edges.len() - 1), edge, |runs, slots| {
            let mut forecaster = Forecaster::of(&self.0);
            for run in runs {
                for (places, slots) in lists.iter().zip(&mut *slots) {
                    slots.fill(x[edge(run)..edge(run + 1)].iter().copied().map(forecaster.at(places[run])));
                }
            }
        })
    }

    /// 1, u and q of each fish in turn.
    fn basis<'py>(&self, py: Python<'py>, species: Array<'_, u32>, x: Array<'_, f64>) -> Floats<'py> {
        array(py, species.iter().zip(&*x).flat_map(|(&species, &x)| self.0.basis(species, x)))
    }

    /// Of the sum of the three coefficients at each place, with three weights for each.
    #[pyo3(signature = (places, weights, threads=None))]
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        weights: Array<'_, f64>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let (places, weights) = (places.convert(), weights.as_chunks().0);
        moments((py, threads), (1, places.len()), identity, |range, slots| {
            slots[0].fill(range.map(|at| self.0.coefficients(places[at], weights[at])))
        })
    }

    /// Of sums of some terms' effects, each with a weight for every place. Each sum runs from one edge to the next.
    #[pyo3(signature = (places, terms, edges, threads=None))]
    fn effects<'py>(
        &self,
        py: Python<'py>,
        places: Places<'_>,
        terms: Vec<(String, Array<'_, f64>)>,
        edges: Array<'_, u32>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Floats<'py>>> {
        let (places, edges, known) = (places.convert(), &*edges, TERMS.map(|row| (row.name, row.term)));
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
        moments((py, threads), (1, edges.len() - 1), identity, |range, slots| {
            slots[0].fill(range.map(of_sum))
        })
    }
}
