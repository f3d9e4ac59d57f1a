//! How a row's plain numbers are to be read. That depends only on its codes: flags, units, basis, and what the
//! filter looks at. So the row checker is asked once for each combination of them, about a result of 1.

use super::notices::NoticeSet;
use super::results::Entry;
use super::rows::RowChecker;
use crate::read::recipe::{Flag, Measure, Recipe, Role};
use crate::read::rows::visit::Row;
use crate::read::value::number::Number;

/// How to read the plain numbers of the rows that have one combination of codes.
#[derive(Clone, Copy)]
pub struct Scaling {
    /// How many of the length's unit make an inch.
    pub per_inch: f64,
    /// How many of the result's unit make a ppm.
    pub per_ppm: f64,
    /// A little over the ppm in one of the limit's unit.
    pub limit_scale: f64,
    pub nondetect: bool,
    pub noted: NoticeSet,
}

/// The columns that settle the scaling.
pub fn code_columns(recipe: &Recipe) -> Vec<usize> {
    let measures = recipe.length.iter().chain(&recipe.result).chain(&recipe.limit);
    let mut columns: Vec<_> = (measures.filter_map(|measure| Some(measure.units.as_ref()?.column)))
        .chain(recipe.flag.iter().chain(&recipe.further_flags).map(|flags| flags.column))
        .chain(recipe.bases.listed.iter().map(|bases| bases.column))
        .chain(recipe.other_limits.iter().map(|kinds| kinds.column))
        .chain(recipe.filter.columns())
        .collect();
    columns.sort_unstable();
    columns.dedup();
    columns
}

impl Scaling {
    /// Finds the scaling of rows with this row's codes. Where they need more than a division, it turns no
    /// number into a valid one, and so leaves them to the row checker.
    #[inline(never)]
    pub fn of(checker: &mut RowChecker<'_>, row: &impl Row, measures: [&Measure; 2]) -> Self {
        let none = Self {
            per_inch: f64::NAN,
            per_ppm: f64::NAN,
            limit_scale: 0.0,
            nondetect: false,
            noted: NoticeSet::default(),
        };
        let [length, result] = measures;
        Self::if_plain(checker, row, length, result).unwrap_or(none)
    }

    fn if_plain(
        checker: &mut RowChecker<'_>,
        row: &impl Row,
        length: &Measure,
        result: &Measure,
    ) -> Option<Self> {
        let RowChecker { recipe, filter, cells, .. } = checker;
        let one = Entry::plain(Number::Value(1.0));
        filter.keeps(row).then_some(())?;
        cells.noted = NoticeSet::default();
        let (amount, flag) = cells.result_of(row, result, one).ok()?;
        let nondetect = flag == Flag::Nondetect;
        amount.converted(&recipe.bases, nondetect, None).ok()?;
        let per_inch = cells.unit(row, length, Role::Length, None).ok()?.per_standard;
        let per_ppm = cells.unit(row, result, Role::Concentration, None).ok()?.per_standard;
        let noted = cells.noted;
        let limit_scale = match &recipe.limit {
            None => 0.0,
            Some(_) if nondetect => return None,
            Some(limit) => cells
                .limit(row, limit, result, one)
                .ok()
                .flatten()
                .map_or(0.0, |amount| amount.ppm * (1.0 + 1e-9)),
        };
        Some(Self { per_inch, per_ppm, limit_scale, nondetect, noted })
    }
}
