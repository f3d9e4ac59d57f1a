//! Python's arguments as the core's types. Python has validated them.

use std::ops::Range;

use ndmmf_core::estimability::GivenSlope;
use ndmmf_core::estimate::{Method, Newton, Settings, Start};
use ndmmf_core::parameters::Parameters;
use ndmmf_core::solve::Solver;
use ndmmf_core::sums::Record;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::Array;

pub fn choose<T: Copy>(name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let chosen = choices.iter().find(|(choice, _)| *choice == name);
    chosen.map(|(_, value)| *value).ok_or_else(|| PyValueError::new_err(format!("unknown choice {name:?}")))
}

pub fn solver(name: &str) -> PyResult<Solver> {
    choose(name, &[("cholesky", Solver::Cholesky), ("gauss", Solver::Gauss), ("capo", Solver::Capo)])
}

#[derive(FromPyObject)]
struct FitOptions {
    method: String,
    nonnegative: bool,
    solver: String,
    reduce: bool,
    newton: String,
    max_iterations: Option<u32>,
    sigma: Option<f64>,
    intervals: String,
}

#[derive(FromPyObject)]
pub struct FitSettings<'py> {
    options: FitOptions,
    /// The given slopes, which are NaN where none is given, and their groups.
    slopes: Option<(Array<'py, f64>, Array<'py, u32>)>,
    /// The slopes, the levels and the sigma to start from.
    start: Option<(Array<'py, f64>, Array<'py, f64>, f64)>,
}

impl FitSettings<'_> {
    pub fn convert(self) -> PyResult<Settings> {
        let given = |(slope, group): (f64, u32)| (!slope.is_nan()).then_some(GivenSlope { slope, group });
        let options = self.options;
        Ok(Settings {
            method: choose(
                &options.method,
                &[("auto", Method::Auto), ("ols", Method::Ols), ("mle", Method::Mle)],
            )?,
            nonnegative: options.nonnegative,
            solver: solver(&options.solver)?,
            whole_system: !options.reduce,
            newton: choose(&options.newton, &[("joint", Newton::Joint), ("sequential", Newton::Sequential)])?,
            max_iterations: options.max_iterations,
            sigma: options.sigma,
            is_refit: false,
            classical: options.intervals == "classical",
            slopes: (self.slopes).map(|(slopes, groups)| {
                slopes.iter().copied().zip(groups.iter().copied()).map(given).collect()
            }),
            start: self.start.map(|(slopes, levels, sigma)| Start {
                parameters: Parameters { slopes: slopes.to_vec(), levels: levels.to_vec() },
                sigma,
            }),
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RecordArrays<'py> {
    species: Array<'py, u32>,
    event: Array<'py, u32>,
    x: Array<'py, f64>,
    y: Array<'py, f64>,
    weight: Array<'py, f64>,
    nondetect: Array<'py, bool>,
}

impl RecordArrays<'_> {
    pub fn numbers(&self) -> Range<u32> {
        0..self.x.len() as u32
    }

    /// Gives a record by its number, on any thread.
    pub fn lookup(&self) -> impl Fn(u32) -> Record + Send + Sync {
        let species = &*self.species;
        let event = &*self.event;
        let nondetect = &*self.nondetect;
        let x = &*self.x;
        let y = &*self.y;
        let weight = &*self.weight;
        move |number| {
            let at = number as usize;
            Record {
                species: species[at],
                event: event[at],
                x: x[at],
                y: y[at],
                weight: weight[at],
                nondetect: nondetect[at],
            }
        }
    }

    pub fn convert(&self) -> Vec<Record> {
        self.numbers().map(self.lookup()).collect()
    }
}
