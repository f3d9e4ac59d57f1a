//! The fast path for a row with nothing unusual in it: plain numbers, a date beyond doubt, a detect.

use super::{Checker, EXTREME_INCHES, EXTREME_PPM, SMALLEST};
use crate::read::notices::Notice;
use crate::read::options::Role;
use crate::read::plan::{Measure, Origin, Plan, Trust};
use crate::read::rows::{Field, Row};
use crate::read::summing::batch::Measurement;
use crate::read::value::flag::Flag;
use crate::read::value::number::plain_decimal;

/// The plan, for sources that can have plain rows, with nothing left to look up.
#[derive(Clone, Copy)]
pub(super) struct Plain {
    length: usize,
    concentration: usize,
    flag: Option<usize>,
    is_weighted: bool,
    per_inch: f64,
    per_ppm: f64,
}

impl Plain {
    pub fn of(plan: &Plan) -> Option<Self> {
        let has = |role| plan.roles.get(role).is_some();
        let (length, concentration) = plan.length.zip(plan.concentration)?;
        let is_fixed = |m: Measure| m.listed.is_none() && !matches!(m.origin, Origin::Record | Origin::Cells);
        let bases = plan.bases;
        let is_simple = is_fixed(length)
            && is_fixed(concentration)
            && plan.limit.is_none()
            && plan.flags.len() < 2
            && plan.flags.iter().all(|flag| flag.trust == Trust::Chief)
            && bases.are_all_fitted()
            && plan.roles.all(Role::Length).len() == 1;
        if !(plan.allows_fast_paths && is_simple && plan.marks.takes_points()) {
            return None;
        }
        Some(Self {
            length: length.column,
            concentration: concentration.column,
            flag: plan.roles.get(Role::Nondetect),
            is_weighted: has(Role::Weight) || has(Role::Count),
            per_inch: length.unit.per_standard(),
            per_ppm: concentration.unit.per_standard(),
        })
    }
}

#[inline(always)]
fn number(field: Field<'_>) -> Option<f64> {
    match field {
        Field::Text(bytes) => plain_decimal(bytes),
        Field::Number(value) => Some(value),
    }
}

impl Checker<'_> {
    /// `None` leaves the row to the general path, which then does all of it.
    #[inline(always)]
    pub(super) fn plain_measurement(&mut self, row: &impl Row) -> Option<Measurement> {
        let plain = self.plain?;
        for (slot, &(_, column)) in self.plan.labels.iter().enumerate() {
            let field = row.field(column);
            self.parts[slot] = match self.year_slot == Some(slot) {
                true => self.certain_year(field)?,
                false => self.label_part(slot, column, field).ok()?,
            };
        }
        let inches = number(row.field(plain.length))? / plain.per_inch;
        let ppm = number(row.field(plain.concentration))? / plain.per_ppm;
        if !((SMALLEST..=EXTREME_INCHES).contains(&inches) && (0.0..=EXTREME_PPM).contains(&ppm)) {
            return None;
        }
        let weight = if plain.is_weighted { self.weight(row).ok()? } else { 1.0 };
        if let Some(column) = plain.flag {
            match self.known_flags[0].get(row.field(column))? {
                Flag::Detect => self.note(Notice::DetectFlag),
                Flag::Blank => self.note(Notice::BlankFlag),
                _ => return None,
            }
        }
        Some(Measurement { inches, ppm, weight, nondetect: false })
    }
}
