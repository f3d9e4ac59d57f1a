//! The fast path for a row with nothing unusual in it: plain numbers, a date beyond doubt, a detect.

use super::{Checker, EXTREME_INCHES, EXTREME_PPM, SMALLEST};
use crate::read::batch::Measurement;
use crate::read::findings::Notice;
use crate::read::options::Role;
use crate::read::plan::{Origin, Plan};
use crate::read::row::{Field, Row};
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
        let has_own_units =
            [plan.length, plan.concentration].iter().any(|m| matches!(m.origin, Origin::Column(_)));
        if !plan.allows_fast_paths || has_own_units || has(Role::DetectionLimit) || !plan.marks.takes_points()
        {
            return None;
        }
        Some(Self {
            length: plan.roles.get(Role::Length)?,
            concentration: plan.roles.get(Role::Concentration)?,
            flag: plan.roles.get(Role::Nondetect),
            is_weighted: has(Role::Weight) || has(Role::Count),
            per_inch: plan.length.unit.per_standard(),
            per_ppm: plan.concentration.unit.per_standard(),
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
        for (slot, &column) in self.plan.labels.iter().enumerate() {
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
            let field = if let Field::Number(0.0) = row.field(column) {
                Field::Text(b"0")
            } else {
                row.field(column)
            };
            match self.known_flags.get(field)? {
                Flag::Detect => self.note(Notice::DetectFlag),
                Flag::Blank => self.note(Notice::BlankFlag),
                _ => return None,
            }
        }
        Some(Measurement { inches, ppm, weight, nondetect: false })
    }
}
