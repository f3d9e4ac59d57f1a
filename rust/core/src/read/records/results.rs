//! A record's result: its value or limit, whether it is a non-detect, and on what basis.

use super::cells::{CellReader, SMALLEST, amount};
use super::notices::Notice;
use super::reason::{Checked, Reason, fault};
use crate::read::recipe::{
    Bases, Basis, Flag, LimitChoice, Measure, Role, SecondLimit, Unit, UnitSource, Wording,
};
use crate::read::rows::visit::Row;
use crate::read::value::field::Field;
use crate::read::value::number::Number;
use crate::read::value::text::label_key;

/// What a cell of results or limits holds.
#[derive(Clone, Copy)]
pub struct Entry {
    number: Number,
    /// Whether the cell itself says that it is a non-detect.
    is_limit: bool,
    unit: Option<Unit>,
}

impl Entry {
    pub fn plain(number: Number) -> Self {
        Self { number, is_limit: false, unit: None }
    }
}

/// A concentration in ppm, and the basis that its row gives.
#[derive(Clone, Copy, Debug)]
pub struct Amount {
    pub ppm: f64,
    pub basis: Option<Basis>,
}

impl Amount {
    fn of(value: f64, unit: Unit) -> Self {
        Self { ppm: value / unit.per_standard, basis: unit.basis }
    }

    /// The concentration on the basis that is fitted. `moisture` is in percent.
    #[inline]
    pub fn converted(self, bases: &Bases, nondetect: bool, moisture: Option<f64>) -> Result<f64, Reason> {
        let stated_basis = bases.stated.or(self.basis);
        match (stated_basis.unwrap_or(bases.unsaid[usize::from(nondetect)]), moisture) {
            (basis, _) if basis == bases.fitted => Ok(self.ppm),
            (Basis::Dry, Some(moisture)) if bases.converts => Ok(self.ppm * (1.0 - moisture / 100.0)),
            (Basis::Dry, _) if bases.converts => Err(Reason::MissingMoisture),
            _ => Err(Reason::OtherBasis(stated_basis, bases.fitted)),
        }
    }
}

impl CellReader<'_> {
    #[inline(always)]
    fn entry(&mut self, row: &impl Row, measure: &Measure) -> Entry {
        let field = row.field(measure.column);
        match self.number(field) {
            Number::Junk => self.worded_entry(field, measure),
            number => Entry::plain(number),
        }
    }

    #[cold]
    fn worded_entry(&mut self, field: Field<'_>, measure: &Measure) -> Entry {
        let text = field.text();
        let whole_cells = &self.recipe.nondetect_cells;
        if !whole_cells.is_empty() && whole_cells.contains(&label_key(&text)) {
            return Entry { number: Number::Missing, is_limit: true, unit: None };
        }
        let entry = |(number, Wording { is_limit, unit })| Entry { number, is_limit, unit };
        self.worded(&text, measure).map_or(Entry::plain(Number::Junk), entry)
    }

    /// What the flag columns say together.
    #[inline(always)]
    fn flag(&mut self, row: &impl Row, entry: Entry) -> Checked<Flag> {
        let mut flag = Flag::Estimate;
        if let Some(chief) = &self.recipe.flag {
            flag = match self.unlisted.meaning(row, chief, &mut self.known_flags[0]) {
                flag @ (Flag::Nondetect | Flag::Detect | Flag::Blank | Flag::Estimate) => flag,
                other => rare_flag(other, chief.column, entry)?,
            };
        }
        match self.recipe.further_flags.is_empty() || flag == Flag::Nondetect || entry.is_limit {
            true => Ok(flag),
            false => self.further_flags(row, flag, entry),
        }
    }

    /// What the further flag columns say of a record that is a detect so far.
    fn further_flags(&mut self, row: &impl Row, chief: Flag, entry: Entry) -> Checked<Flag> {
        let mut noted = self.noted;
        for (index, codes) in self.recipe.further_flags.iter().enumerate() {
            match self.unlisted.meaning(row, codes, &mut self.known_flags[1 + index]) {
                Flag::Nondetect if chief == Flag::Detect => return fault(codes.column, Reason::FlagsDiffer),
                Flag::Nondetect => return Ok(Flag::Nondetect),
                flag @ (Flag::Above | Flag::Unknown) => return rare_flag(flag, codes.column, entry),
                Flag::Counted => noted.add_column(index),
                Flag::CountedIfUnsure if chief != Flag::Detect => noted.add_column(index),
                _ => {}
            }
        }
        self.noted = noted;
        Ok(chief)
    }

    /// Converts a non-detect's number to ppm. It is in the unit of `limit_column` if that has one, else in
    /// the result's, else in the only unit that the column has.
    fn limit_in_ppm(
        &mut self,
        row: &impl Row,
        limit_column: Option<&Measure>,
        result: &Measure,
        value: f64,
        typed: Option<Unit>,
    ) -> Checked<Amount> {
        // Beside a limit, a unit need not be that of the results.
        if let (None, Some(typed)) = (limit_column, typed) {
            return Ok(Amount::of(value, typed));
        }
        let mut lacking = None;
        for (measure, role) in limit_column
            .map(|limit| (limit, Role::DetectionLimit))
            .into_iter()
            .chain([(result, Role::Concentration)])
        {
            match self.unit(row, measure, role, typed) {
                Err(fault) if !fault.reason.is_invalid() => lacking = lacking.or(Some((measure, fault))),
                unit => return unit.map(|unit| Amount::of(value, unit)),
            }
        }
        let (measure, fault) = lacking.expect("the result's unit was tried");
        self.noted.add(Notice::BorrowedUnit);
        measure.is_uniform.then_some(Amount { ppm: value / measure.per_standard, basis: None }).ok_or(fault)
    }

    fn is_other_limit(&mut self, row: &impl Row) -> bool {
        let kinds = self.recipe.other_limits.as_ref();
        kinds.is_some_and(|kinds| self.unlisted.meaning(row, kinds, &mut self.known_limits))
    }

    /// What is known of a result that was detected, but has no value.
    #[cold]
    fn quantitation_limit(&mut self, row: &impl Row, result: &Measure) -> Option<Amount> {
        let limit = self.recipe.quantitation_limit.as_ref()?;
        let entry = self.entry(row, limit);
        self.limit(row, limit, result, entry).ok()?
    }

    /// What an entry of the limit column comes to on this row.
    pub fn limit(
        &mut self,
        row: &impl Row,
        limit: &Measure,
        result: &Measure,
        entry: Entry,
    ) -> Checked<Option<Amount>> {
        let Some(value) =
            amount(limit.column, entry.number, Role::DetectionLimit)?.filter(|value| *value > 0.0)
        else {
            return Ok(None);
        };
        if self.is_other_limit(row) {
            return Ok(None);
        }
        if limit.source == UnitSource::Unknown && entry.unit.is_none() {
            return fault(limit.column, Reason::LimitUnitUnknown);
        }
        let limit_column =
            Some(limit).filter(|limit| !matches!(limit.source, UnitSource::Result | UnitSource::Unknown));
        self.limit_in_ppm(row, limit_column, result, value, entry.unit).map(Some)
    }

    /// The row's second limit, if it has one of detection or of quantitation.
    fn second_limit(
        &mut self,
        row: &impl Row,
        second: &SecondLimit,
        result: &Measure,
    ) -> Checked<Option<Amount>> {
        if let Some(kinds) = &second.other_limits
            && self.unlisted.meaning(row, kinds, &mut self.known_limits)
        {
            return Ok(None);
        }
        let limit = &second.measure;
        let entry = self.entry(row, limit);
        let value = amount(limit.column, entry.number, Role::DetectionLimit)?.filter(|value| *value > 0.0);
        let limit_column = Some(limit).filter(|limit| limit.source != UnitSource::Result);
        value.map(|value| self.limit_in_ppm(row, limit_column, result, value, entry.unit)).transpose()
    }

    /// The limit that a non-detect's codes choose, where a row may list two.
    fn chosen_limit(
        &mut self,
        row: &impl Row,
        result: &Measure,
        first: Option<Amount>,
        has_value: bool,
    ) -> Checked<Option<Amount>> {
        let Some(second) = &self.recipe.second_limit else { return Ok(first) };
        let choice = (second.choices.iter())
            .map(|codes| {
                self.unlisted.look_up(&codes.meanings, codes.column, &row.field(codes.column).text())
            })
            .find(|choice| *choice != LimitChoice::First)
            .unwrap_or_default();
        Ok(match (choice, first) {
            (LimitChoice::First, Some(_)) => first,
            (LimitChoice::First | LimitChoice::Smaller, None) if has_value => None,
            (_, None) => self.second_limit(row, second, result)?,
            (_, Some(first)) => {
                let is_chosen = |other: &Amount| (other.ppm > first.ppm) == (choice == LimitChoice::Larger);
                self.second_limit(row, second, result)?.filter(is_chosen).or(Some(first))
            }
        })
    }

    /// The limit of a non-detect, which is the larger of the value and the limit column. A cell such as
    /// `<0.02` states its limit itself.
    #[inline(never)]
    fn nondetect(&mut self, row: &impl Row, measure: &Measure, entry: Entry) -> Checked<Amount> {
        // A number of zero or less under a flag only holds the place.
        let value = match entry.number {
            Number::Value(..SMALLEST) => None,
            number => amount(measure.column, number, Role::Concentration)?,
        };
        let shown = value.map(|value| self.limit_in_ppm(row, None, measure, value, entry.unit)).transpose();
        let required = |shown: Checked<Option<Amount>>| {
            shown?.map_or_else(|| fault(measure.column, Reason::NoLimit), Ok)
        };
        let Some(limit) = self.recipe.limit.as_ref().filter(|_| !(entry.is_limit && value.is_some())) else {
            return required(shown);
        };
        let limit_entry = self.entry(row, limit);
        let first = self.limit(row, limit, measure, limit_entry);
        match (shown, first.and_then(|first| self.chosen_limit(row, measure, first, value.is_some()))) {
            (Ok(Some(shown)), listed) if self.recipe.is_limit_spare => {
                if listed.is_ok_and(|listed| listed.is_some_and(|listed| listed.ppm > shown.ppm * 1.001)) {
                    self.noted.add(Notice::BelowSpareLimit);
                }
                Ok(shown)
            }
            (Ok(Some(shown)), Ok(Some(listed))) if shown.ppm > listed.ppm * (1.0 + 1e-9) => Ok(shown),
            (Err(fault), _) if fault.reason.is_invalid() => Err(fault),
            (shown, Ok(Some(listed))) => {
                Ok(Amount { basis: listed.basis.or(shown.ok().flatten().and_then(|s| s.basis)), ..listed })
            }
            (Ok(Some(shown)), Err(_)) if matches!(limit_entry.number, Number::Value(..0.0)) => Ok(shown),
            (_, Err(fault)) => Err(fault),
            (Ok(None), Ok(None)) if self.is_other_limit(row) => fault(limit.column, Reason::OtherLimit),
            (shown, Ok(None)) => required(shown),
        }
    }

    #[inline(always)]
    fn detect(&mut self, row: &impl Row, measure: &Measure, entry: Entry, flag: Flag) -> Checked<Amount> {
        if flag == Flag::Estimate && self.has_flags() && matches!(entry.number, Number::Value(..0.0)) {
            return fault(measure.column, Reason::Unquantified);
        }
        let Some(value) = amount(measure.column, entry.number, Role::Concentration)? else {
            return fault(measure.column, Reason::Missing(Role::Concentration));
        };
        let measured = Amount::of(value, self.unit(row, measure, Role::Concentration, entry.unit)?);
        match flag {
            Flag::Detect => self.noted.add(Notice::DetectFlag),
            Flag::Blank => self.noted.add(Notice::BlankFlag),
            _ => {}
        }
        Ok(measured)
    }

    #[inline(always)]
    fn has_flags(&self) -> bool {
        self.recipe.flag.is_some() || !self.recipe.further_flags.is_empty()
    }

    /// Notes a detect that nothing flags and that is not above its limit. It is not lost to a bad limit.
    #[inline(always)]
    fn compare_with_limit(&mut self, row: &impl Row, measure: &Measure, entry: Entry, measured: Amount) {
        let Some(limit) = self.recipe.limit.as_ref().filter(|_| !self.recipe.is_limit_spare) else { return };
        let limit_entry = self.entry(row, limit);
        let are_alike =
            limit.source == UnitSource::Result && entry.unit.is_none() && limit_entry.unit.is_none();
        if !(are_alike
            && matches!((limit_entry.number, entry.number), (Number::Value(a), Number::Value(b)) if a < b))
        {
            let noted = self.noted;
            let listed = self.limit(row, limit, measure, limit_entry);
            self.noted = noted;
            if listed.is_ok_and(|listed| listed.is_some_and(|listed| measured.ppm <= listed.ppm)) {
                self.noted.add(Notice::DetectAtLimit);
            }
        }
    }

    /// What an entry comes to with the row's codes, and the flag by which it is read.
    #[inline(always)]
    pub fn result_of(&mut self, row: &impl Row, measure: &Measure, entry: Entry) -> Checked<(Amount, Flag)> {
        let (measured, flag) = match self.flag(row, entry)? {
            Flag::Detect if entry.is_limit => return fault(measure.column, Reason::ValueAndFlagDiffer),
            flag if entry.is_limit || flag == Flag::Nondetect => {
                (self.nondetect(row, measure, entry)?, Flag::Nondetect)
            }
            flag @ Flag::Estimate if matches!(entry.number, Number::Missing | Number::Value(..SMALLEST)) => {
                match self.quantitation_limit(row, measure) {
                    Some(limit) => (limit, Flag::Nondetect),
                    None => (self.detect(row, measure, entry, flag)?, flag),
                }
            }
            flag => (self.detect(row, measure, entry, flag)?, flag),
        };
        let listed = self.recipe.bases.listed.as_ref();
        let listed = listed.and_then(|bases| self.unlisted.meaning(row, bases, &mut self.known_bases));
        Ok((Amount { basis: listed.or(measured.basis), ..measured }, flag))
    }

    /// The row's result in ppm on the basis that the row gives, and whether that is the limit of a
    /// non-detect.
    #[inline(always)]
    pub fn result(&mut self, row: &impl Row, measure: &Measure) -> Checked<(Amount, bool)> {
        let entry = self.entry(row, measure);
        let (measured, flag) = self.result_of(row, measure, entry)?;
        if flag == Flag::Blank || (flag != Flag::Nondetect && !self.has_flags()) {
            self.compare_with_limit(row, measure, entry, measured);
        }
        Ok((measured, flag == Flag::Nondetect))
    }

    /// The row's result in ppm on the basis that is fitted, and whether it is a non-detect.
    #[inline(always)]
    pub fn concentration(&mut self, row: &impl Row) -> Checked<(f64, bool)> {
        let Some(measure) = &self.recipe.result else { return Ok((0.0, false)) };
        let (measured, nondetect) = self.result(row, measure)?;
        let bases = &self.recipe.bases;
        let converted = match measured.converted(bases, nondetect, None) {
            Err(_) if bases.converts => measured.converted(bases, nondetect, self.moisture(row)?),
            converted => converted,
        };
        converted.map(|ppm| (ppm, nondetect)).or_else(|reason| fault(bases.blamed, reason))
    }
}

/// Settles a flag that depends on the value beside it, or that is a fault.
#[cold]
fn rare_flag(flag: Flag, column: usize, entry: Entry) -> Checked<Flag> {
    match flag {
        Flag::Trace if !entry.is_limit && matches!(entry.number, Number::Value(SMALLEST..)) => {
            Ok(Flag::Estimate)
        }
        Flag::Trace => Ok(Flag::Nondetect),
        Flag::Missing | Flag::NoResult if entry.is_limit => Ok(Flag::Nondetect),
        Flag::NoResult => fault(column, Reason::NoResult),
        Flag::Missing => fault(column, Reason::MissingFlag),
        Flag::Above => fault(column, Reason::AboveRange),
        Flag::Reversible => fault(column, Reason::ReversibleFlag),
        _ => fault(column, Reason::UnknownCode),
    }
}
