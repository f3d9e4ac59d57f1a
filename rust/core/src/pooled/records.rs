//! From records to cells. A cell's detects are reduced to a few sums, and only non-detects are kept one by one.

use super::cell::{Evidence, Normal, dot, times};
use super::design::{Design, Place};
use crate::math::add_row;
use crate::sums::Record;
use crate::{Monitor, Result};

/// The sums of a cell's detects.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Detects {
    /// The number of detects.
    pub count: u32,
    /// Responses are summed as differences from this, so that their squares do not cancel.
    origin: f64,
    /// What those differences would say if the fish's sd were 1.
    sums: Evidence,
    /// The weighted sum of their squares.
    squares: f64,
}

impl Detects {
    /// What the detects say of the cell's coefficients.
    #[inline(always)]
    pub fn evidence(&self, fish_sd: f64) -> Evidence {
        let Evidence { precision, mut shift } = self.sums;
        add_row(&mut shift, self.origin, &precision[0]);
        let scale = 1.0 / (fish_sd * fish_sd);
        let scaled = |row: [f64; 3]| row.map(|value| value * scale);
        Evidence { precision: precision.map(scaled), shift: scaled(shift) }
    }

    /// The weighted sum of the squared residuals from the posterior mean.
    #[inline]
    pub fn residual_squares(&self, posterior: &Normal) -> f64 {
        let mut fitted = posterior.mean;
        fitted[0] -= self.origin;
        let fitted_squares = dot(fitted, times(&self.sums.precision, fitted));
        (self.squares - 2.0 * dot(fitted, self.sums.shift) + fitted_squares).max(0.0)
    }

    /// The weighted sum of the posterior variances of the fitted values.
    #[inline]
    pub fn fitted_variances(&self, posterior: &Normal) -> f64 {
        (0..3).map(|row| dot(self.sums.precision[row], posterior.covariance[row])).sum()
    }
}

/// Records that are sorted into cells.
pub(super) struct Catches {
    /// The records in the order of their places, and otherwise as they came.
    records: Vec<Record>,
    /// Where each cell's records start, and where the last one's end.
    starts: Vec<usize>,
    /// The place of each cell.
    pub places: Vec<Place>,
}

impl Catches {
    pub fn new(mut records: Vec<Record>, place_of: impl Fn(&Record) -> Place) -> Self {
        // Records mostly come site by site already, and then these two sorts are far quicker than one.
        records.sort_by_key(|record| place_of(record).site);
        for at_site in records.chunk_by_mut(|a, b| place_of(a).site == place_of(b).site) {
            at_site.sort_by_key(&place_of);
        }
        let mut starts = vec![0];
        let mut places = Vec::new();
        for cell in records.chunk_by(|a, b| place_of(a) == place_of(b)) {
            starts.push(starts[places.len()] + cell.len());
            places.push(place_of(&cell[0]));
        }
        Self { records, starts, places }
    }

    /// The records of one cell.
    pub fn in_cell(&self, cell: usize) -> &[Record] {
        &self.records[self.starts[cell]..self.starts[cell + 1]]
    }

    /// Sums the detects of each cell.
    pub fn detects(&self, design: &Design, monitor: &Monitor) -> Result<Vec<Detects>> {
        monitor.tabulate(self.places.len(), |cell| {
            let records = self.in_cell(cell);
            let mut detects = Detects { origin: records[0].y, ..Detects::default() };
            for record in records.iter().filter(|record| !record.nondetect) {
                let difference = record.y - detects.origin;
                let basis = design.basis(record.species, record.x);
                detects.count += 1;
                detects.sums.add(basis, record.weight, record.weight * difference);
                detects.squares += record.weight * difference * difference;
            }
            detects
        })
    }
}
