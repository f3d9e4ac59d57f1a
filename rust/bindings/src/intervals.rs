//! What predictions from the plain model need, and the arrays that it is saved as.

use ndmmf_core::covariance::{Covariance, Parts};
use ndmmf_core::intervals::{self, Ceiling, Spread};
use ndmmf_core::parameters::Parameters;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Floats, array};
use crate::run::Control;

/// How many predictions one task makes.
pub const PIECE: usize = 1 << 16;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PartArrays<'py> {
    slopes: Array<'py, f64>,
    levels: Array<'py, f64>,
    slope_row: Array<'py, u32>,
    inverse: Array<'py, f64>,
    event_weight: Array<'py, f64>,
    cell_start: Array<'py, u32>,
    cell_species: Array<'py, u32>,
    cell_share: Array<'py, f64>,
    cell_weight: Array<'py, f64>,
    slope_tilt: Array<'py, f64>,
    level_tilt: Array<'py, f64>,
    spread: [f64; 4],
    species_ceilings: Array<'py, f64>,
    event_ceilings: Array<'py, f64>,
}

/// Flattens ceilings into six numbers each, as they are saved.
fn flattened(ceilings: &[Ceiling]) -> Vec<f64> {
    ceilings.iter().flat_map(|c| [c.of.into(), c.partner.into(), c.centre, c.sd, c.x, c.share]).collect()
}

/// Rebuilds the ceilings that `flattened` has saved.
fn ceilings(flat: &[f64]) -> Vec<Ceiling> {
    let ceiling = |&[of, partner, centre, sd, x, share]: &[f64; 6]| Ceiling {
        of: of as u32,
        partner: partner as u32,
        centre,
        sd,
        x,
        share,
    };
    flat.as_chunks().0.iter().map(ceiling).collect()
}

#[pyclass(frozen, module = "ndmmf._core")]
pub struct Intervals(pub intervals::Intervals);

#[pymethods]
impl Intervals {
    #[new]
    fn new(py: Python<'_>, arrays: PartArrays<'_>) -> PyResult<Self> {
        let parts = Parts {
            slope_row: arrays.slope_row.to_vec(),
            inverse: arrays.inverse.to_vec(),
            event_weight: arrays.event_weight.to_vec(),
            cell_start: arrays.cell_start.to_vec(),
            cell_species: arrays.cell_species.to_vec(),
            cell_share: arrays.cell_share.to_vec(),
            cell_weight: arrays.cell_weight.to_vec(),
            tilt: Parameters { slopes: arrays.slope_tilt.to_vec(), levels: arrays.level_tilt.to_vec() },
        };
        let estimates = Parameters { slopes: arrays.slopes.to_vec(), levels: arrays.levels.to_vec() };
        let [within, single, between, is_assumed] = arrays.spread;
        let spread = Spread { within, single, between, is_assumed: is_assumed != 0.0 };
        let ceilings = [ceilings(&arrays.species_ceilings), ceilings(&arrays.event_ceilings)];
        let build =
            |_: &_| intervals::Intervals::new(estimates, Covariance::from_parts(parts)?, spread, ceilings);
        Control::default().run(py, build).map(Self)
    }

    fn parts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let parts = self.0.covariance.parts();
        let arrays = PyDict::new(py);
        let (single, between, is_assumed) = self.spread();
        for (name, values) in [
            ("slope_row", &parts.slope_row),
            ("cell_start", &parts.cell_start),
            ("cell_species", &parts.cell_species),
        ] {
            arrays.set_item(name, PyArray1::from_slice(py, values))?;
        }
        for (name, values) in [
            ("inverse", &parts.inverse),
            ("event_weight", &parts.event_weight),
            ("cell_share", &parts.cell_share),
            ("cell_weight", &parts.cell_weight),
            ("slope_tilt", &parts.tilt.slopes),
            ("level_tilt", &parts.tilt.levels),
            ("spread", &vec![self.0.spread.within, single, between, is_assumed.into()]),
            ("species_ceilings", &flattened(&self.0.species_ceilings)),
            ("event_ceilings", &flattened(&self.0.event_ceilings)),
        ] {
            arrays.set_item(name, PyArray1::from_slice(py, values))?;
        }
        Ok(arrays)
    }

    /// The variances of single fish and of cells, and whether the second is assumed.
    fn spread(&self) -> (f64, f64, bool) {
        (self.0.spread.single, self.0.spread.between, self.0.spread.is_assumed)
    }

    /// The species and the events that have a ceiling, each with the partner that sets it.
    fn ceilings(&self) -> [Vec<(u32, u32)>; 2] {
        [&self.0.species_ceilings, &self.0.event_ceilings]
            .map(|all| all.iter().map(|c| (c.of, c.partner)).collect())
    }

    /// The variances of the slopes and of the levels, over sigma².
    fn diagonal<'py>(&self, py: Python<'py>) -> [Floats<'py>; 2] {
        let covariance = &self.0.covariance;
        let Parameters { slopes, levels } = &self.0.estimates;
        [
            array(py, (0..slopes.len()).map(|s| covariance.slope(s))),
            array(py, (0..levels.len()).map(|e| covariance.level(e))),
        ]
    }

    fn slope_variances<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        let predictor = Control::default().run(py, |monitor| self.0.predictor(monitor))?;
        Ok(array(py, (0..self.0.estimates.slopes.len()).map(|species| predictor.slope_variance(species))))
    }

    /// The variance of each fitted value, over sigma².
    fn leverage<'py>(
        &self,
        py: Python<'py>,
        species: Array<'_, u32>,
        events: Array<'_, u32>,
        x: Array<'_, f64>,
    ) -> PyResult<Floats<'py>> {
        let cases = species.iter().zip(&*events).zip(&*x);
        let of_case =
            |((species, event), x): ((&u32, &u32), &f64)| self.0.covariance.fitted(*species, *event, *x);
        Ok(Control::default().run(py, |_| Ok(cases.map(of_case).collect::<Vec<_>>()))?.into_pyarray(py))
    }

    /// Returns the centre, the variance and the ceiling of each forecast.
    fn forecast<'py>(
        &self,
        py: Python<'py>,
        species: Array<'_, u32>,
        events: Array<'_, u32>,
        x: Array<'_, f64>,
    ) -> PyResult<[Floats<'py>; 3]> {
        let species = &*species;
        let events = &*events;
        let x = &*x;
        let mut columns = [(); 3].map(|()| vec![0.0; x.len()]);
        Control::default().run(py, |monitor| {
            let predictor = self.0.predictor(monitor)?;
            let [centres, variances, ceilings] = &mut columns;
            let pieces =
                centres.chunks_mut(PIECE).zip(variances.chunks_mut(PIECE)).zip(ceilings.chunks_mut(PIECE));
            monitor.map(
                pieces.zip((0..).step_by(PIECE)).collect(),
                |(((centres, variances), ceilings), first)| {
                    for (at, case) in (first..first + centres.len()).enumerate() {
                        let forecast = predictor.forecast(species[case], events[case], x[case]);
                        centres[at] = forecast.centre;
                        variances[at] = forecast.variance;
                        ceilings[at] = forecast.ceiling;
                    }
                    Ok(())
                },
            )
        })?;
        Ok(columns.map(|column| column.into_pyarray(py)))
    }

    /// Whether each species has records in the fit at each event.
    fn was_caught<'py>(
        &self,
        py: Python<'py>,
        species: Array<'_, u32>,
        events: Array<'_, u32>,
    ) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let Parts { cell_start, cell_species, .. } = self.0.covariance.parts();
        let cases = species.iter().zip(&*events);
        let has_cell = |(species, &event): (&u32, &u32)| {
            cell_species[cell_start[event as usize] as usize..cell_start[event as usize + 1] as usize]
                .contains(species)
        };
        Ok(Control::default().run(py, |_| Ok(cases.map(has_cell).collect::<Vec<_>>()))?.into_pyarray(py))
    }
}
