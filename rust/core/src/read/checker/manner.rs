//! How a row's plain numbers are to be read. That depends only on its codes: flags, units, basis, and what
//! `where` looks at. So the row checker is asked once for each combination of them.

use super::Checker;
use super::amounts::Of;
use crate::read::notices::Noted;
use crate::read::plan::{Measure, Plan};
use crate::read::rows::{Field, Row};

#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// How many of the length's unit make an inch, and of the result's a ppm.
    pub per_inch: f64,
    pub per_ppm: f64,
    /// A little over the ppm in one of the limit's unit.
    pub limit_scale: f64,
    pub nondetect: bool,
    pub noted: Noted,
}

impl Manner {
    /// It turns no number into a valid one, and so leaves the row to the row checker.
    pub fn unusual() -> Self {
        Self {
            per_inch: f64::NAN,
            per_ppm: f64::NAN,
            limit_scale: 0.0,
            nondetect: false,
            noted: Noted::default(),
        }
    }
}

/// The columns that settle the manner.
pub(super) fn code_columns(plan: &Plan) -> Vec<usize> {
    let measures = [plan.length, plan.concentration, plan.limit.and_then(|limit| limit.own)];
    let mut columns: Vec<_> = (measures.into_iter().filter_map(|measure| measure?.listed))
        .chain(plan.flags.iter().map(|flag| flag.column))
        .chain(plan.bases.column)
        .chain(plan.filter.columns())
        .collect();
    columns.sort_unstable();
    columns.dedup();
    columns
}

/// A row with other values in place of its result and its limit.
struct Specimen<'a, R> {
    row: &'a R,
    plan: &'a Plan,
    limit: Field<'static>,
}

impl<R: Row> Row for Specimen<'_, R> {
    fn field(&self, column: usize) -> Field<'_> {
        if self.plan.concentration.is_some_and(|result| result.column == column) {
            Field::Number(1.0)
        } else if self.plan.limit.is_some_and(|limit| limit.column == column) {
            self.limit
        } else {
            self.row.field(column)
        }
    }

    fn width(&self) -> usize {
        self.row.width()
    }
}

impl Checker<'_> {
    /// `None` if rows with these codes need more than a division.
    #[inline(never)]
    pub(super) fn manner(&mut self, row: &impl Row, measures: [Measure; 2]) -> Option<Manner> {
        // A specimen is no record, so nothing may be counted for it.
        let counted = (self.batch.notices.clone(), self.above_range);
        let manner = self.manner_of_specimen(row, measures);
        (self.batch.notices, self.above_range) = counted;
        manner
    }

    fn manner_of_specimen(&mut self, row: &impl Row, [length, result]: [Measure; 2]) -> Option<Manner> {
        let plan = self.plan;
        self.sieve.keeps(row).then_some(())?;
        self.noted = Noted::default();
        let (found, nondetect) = self.result(&Specimen { row, plan, limit: Field::BLANK }, result).ok()?;
        plan.bases.convert(found.ppm, found.basis, nondetect, None).ok()?;
        let [per_inch, per_ppm] = [(length, Of::Length), (result, Of::Result)].map(|(measure, of)| {
            let listed = self.listed_unit(row, measure, of);
            self.per_standard(row, measure, listed, None).ok()
        });
        let noted = self.noted;
        let limit_scale = match plan.limit {
            None => 0.0,
            Some(_) if nondetect => return None,
            Some(limit) => {
                let found = self.limit(&Specimen { row, plan, limit: Field::Number(1.0) }, limit, result);
                found.ok().flatten().map_or(0.0, |found| found.ppm * (1.0 + 1e-9))
            }
        };
        Some(Manner { per_inch: per_inch?, per_ppm: per_ppm?, limit_scale, nondetect, noted })
    }
}
