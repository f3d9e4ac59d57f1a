//! A record's result: its value or limit, whether it is a non-detect, and on what basis.

use super::amounts::{Of, amount};
use super::{Checked, Checker, SMALLEST, invalid, missing, unusable};
use crate::error::option;
use crate::read::notices::Notice;
use crate::read::plan::{Limit, Measure, Origin, Trust};
use crate::read::rows::{Field, Row};
use crate::read::value::flag::{Flag, hints_at_nondetect};
use crate::read::value::number::{self, Number};
use crate::read::value::typed::Typed;
use crate::read::value::unit::{Basis, Scale};

/// What a cell of results or limits holds.
#[derive(Clone, Copy)]
struct Entry {
    number: Number,
    /// Whether the cell itself says that it is a non-detect.
    is_limit: bool,
    unit: Option<Scale>,
}

/// A concentration in ppm, and the basis that its unit gives.
#[derive(Clone, Copy)]
pub(super) struct Amount {
    pub ppm: f64,
    pub basis: Option<Basis>,
}

#[cold]
fn unknown_code<T>(column: usize) -> Checked<T> {
    let (nondetect, detect) = (option("nondetect_codes", "CODE"), option("detect_codes", "CODE"));
    invalid(column, format!("unknown non-detect code; say what it means with {nondetect} or {detect}"))
}

impl Checker<'_> {
    #[inline(always)]
    fn entry(&self, field: Field<'_>) -> Entry {
        match self.number(field) {
            Number::Junk => self.worded_entry(field),
            number => Entry { number, is_limit: false, unit: None },
        }
    }

    #[cold]
    fn worded_entry(&self, field: Field<'_>) -> Entry {
        let (text, codes) = (field.text(), &self.plan.codes);
        if codes.is_nondetect_word(&text) {
            return Entry { number: Number::Missing, is_limit: true, unit: None };
        }
        let Typed { before, number, after } = Typed::of(&text);
        let unit = Scale::parse(after).filter(|scale| !scale.is_length);
        let is_flagged = codes.is_nondetect_word(after) && !after.eq_ignore_ascii_case("k");
        let is_limit = is_flagged
            || codes.is_nondetect_word(before.trim_end_matches(['<', ' ', '(']))
            || codes.is_nondetect_word(before);
        let is_understood = (before.is_empty() || is_limit)
            && (unit.is_some() || is_flagged || matches!(codes.meaning(after), Flag::Blank | Flag::Estimate))
            && !number.is_empty();
        let number = if is_understood { number::parse_text(number, self.plan.marks) } else { Number::Junk };
        Entry { number, is_limit: is_limit && is_understood, unit }
    }

    #[inline(always)]
    fn flag_in(&mut self, row: &impl Row, index: usize) -> Flag {
        let column = &self.plan.flags[index];
        let field = row.field(column.column);
        self.known_flags[index].get_or(field, || column.codes.meaning(&field.text()))
    }

    /// What the flag columns say together.
    #[inline(always)]
    fn flag(&mut self, row: &impl Row, entry: Entry) -> Checked<Flag> {
        let Some(first) = self.plan.flags.first() else { return Ok(Flag::Estimate) };
        let mut flag = Flag::Estimate;
        if first.trust == Trust::Chief {
            flag = match self.flag_in(row, 0) {
                flag @ (Flag::Nondetect | Flag::Detect | Flag::Blank | Flag::Estimate) => flag,
                other => self.rare_flag(other, first.column, entry)?,
            };
        }
        if self.plan.flags.len() > usize::from(first.trust == Trust::Chief)
            && flag != Flag::Nondetect
            && !entry.is_limit
        {
            flag = self.other_flags(row, flag)?;
        }
        Ok(flag)
    }

    #[cold]
    fn rare_flag(&mut self, flag: Flag, column: usize, entry: Entry) -> Checked<Flag> {
        match flag {
            Flag::Trace if !entry.is_limit && matches!(entry.number, Number::Value(SMALLEST..)) => {
                Ok(Flag::Estimate)
            }
            Flag::Trace => Ok(Flag::Nondetect),
            Flag::Missing | Flag::NoResult if entry.is_limit => Ok(Flag::Nondetect),
            Flag::NoResult => unusable(column, "no result was reported"),
            Flag::Missing => missing(
                column,
                "non-detect flag; if this marks a detect, add it to detect_codes (--detect-codes)",
            ),
            Flag::Above => {
                // A row with a fault is looked at twice.
                if self.above_range.replace(self.line) != Some(self.line) {
                    self.batch.notices.add(Notice::AboveRange, self.line);
                }
                unusable(column, "the result is above the method's range, and so is not known")
            }
            Flag::Reversible => {
                let remedy = option("nondetect_codes", "N");
                invalid(
                    column,
                    format!(
                        "under this name, yes could mean a detect; give the code of a non-detect, as in {remedy}"
                    ),
                )
            }
            _ => unknown_code(column),
        }
    }

    /// For a record that is a detect so far.
    fn other_flags(&mut self, row: &impl Row, chief: Flag) -> Checked<Flag> {
        let mut raised = self.noted;
        for (index, other) in self.plan.flags.iter().enumerate() {
            let (Trust::Second(doubt) | Trust::Doubted(doubt)) = other.trust else { continue };
            let flag = self.flag_in(row, index);
            let hints = flag == Flag::Unknown && hints_at_nondetect(&row.field(other.column).text());
            match (other.trust, flag) {
                (Trust::Doubted(_), _) if hints || flag == Flag::Nondetect => raised.add_doubt(doubt),
                (Trust::Doubted(_), _) => {}
                (_, Flag::Nondetect) if chief == Flag::Detect => {
                    let chief = self.plan.header.quoted(self.plan.flags[0].column);
                    return invalid(
                        other.column,
                        format!("this marks a non-detect, but {chief} marks a detect"),
                    );
                }
                (_, Flag::Nondetect) => return Ok(flag),
                (_, Flag::Above) => {
                    return self.rare_flag(
                        flag,
                        other.column,
                        Entry { number: Number::Missing, is_limit: false, unit: None },
                    );
                }
                _ if hints => return unknown_code(other.column),
                (_, Flag::Unknown) if chief != Flag::Detect => raised.add_doubt(doubt),
                _ => {}
            }
        }
        self.noted = raised;
        Ok(chief)
    }

    #[inline(always)]
    fn in_ppm(
        &mut self,
        row: &impl Row,
        measure: Measure,
        of: Of,
        value: f64,
        typed: Option<Scale>,
    ) -> Checked<Amount> {
        let listed = self.listed_unit(row, measure, of);
        let basis = typed.or(listed).and_then(|scale| scale.basis);
        Ok(Amount { ppm: value / self.per_standard(row, measure, listed, typed)?, basis })
    }

    /// A non-detect's number is in its own unit if it has one, else in the result's, else in the only one.
    fn limit_in_ppm(
        &mut self,
        row: &impl Row,
        own: Option<Measure>,
        result: Measure,
        value: f64,
        typed: Option<Scale>,
    ) -> Checked<Amount> {
        let mut lacking = None;
        for (measure, of) in own.map(|own| (own, Of::Limit)).into_iter().chain([(result, Of::Result)]) {
            // Beside a limit, a unit need not be that of the results.
            let measure = if typed.is_some() && own.is_none() {
                Measure { origin: Origin::Cells, listed: None, ..measure }
            } else {
                measure
            };
            match self.in_ppm(row, measure, of, value, typed) {
                Err(fault) if !fault.is_invalid => lacking = lacking.or(Some((measure, fault))),
                found => return found,
            }
        }
        let (measure, fault) = lacking.expect("the result's unit was tried");
        self.note(Notice::BorrowedUnit);
        if measure.is_uniform {
            Ok(Amount { ppm: value / measure.unit.per_standard(), basis: None })
        } else {
            Err(fault)
        }
    }

    pub(super) fn limit(&mut self, row: &impl Row, limit: Limit, result: Measure) -> Checked<Option<Amount>> {
        let entry = self.entry(row.field(limit.column));
        let Some(value) = amount(limit.column, entry.number, "detection limit")?.filter(|value| *value > 0.0)
        else {
            return Ok(None);
        };
        if limit.is_in_doubt && entry.unit.is_none() {
            return invalid(
                limit.column,
                "the limit may be in the unit of the option or in that of the file; put its unit in the column's name",
            );
        }
        self.limit_in_ppm(row, limit.own, result, value, entry.unit).map(Some)
    }

    /// The larger of the value and the limit column. `<0.02` says its limit itself.
    #[inline(never)]
    fn nondetect(&mut self, row: &impl Row, measure: Measure, entry: Entry) -> Checked<Amount> {
        // Under a flag, a number of zero or less only holds the place.
        let value = match entry.number {
            Number::Value(..SMALLEST) => None,
            number => amount(measure.column, number, "concentration")?,
        };
        let shown = value.map(|value| self.limit_in_ppm(row, None, measure, value, entry.unit)).transpose();
        let Some(limit) = self.plan.limit.filter(|_| !(entry.is_limit && value.is_some())) else {
            return shown?.map_or_else(|| no_limit(measure.column), Ok);
        };
        let listed = self.limit(row, limit, measure);
        match (shown, listed, limit.spare) {
            (Ok(Some(shown)), listed, Some(doubt)) => {
                if listed.is_ok_and(|listed| listed.is_some_and(|listed| listed.ppm > shown.ppm * 1.001)) {
                    self.noted.add_doubt(doubt);
                }
                Ok(shown)
            }
            (Ok(Some(shown)), Ok(Some(listed)), _) if shown.ppm > listed.ppm * (1.0 + 1e-9) => Ok(shown),
            (Err(fault), ..) if fault.is_invalid => Err(fault),
            (shown, Ok(Some(listed)), _) => {
                Ok(Amount { basis: listed.basis.or(shown.ok().flatten().and_then(|s| s.basis)), ..listed })
            }
            (Ok(Some(shown)), Err(_), _)
                if matches!(self.entry(row.field(limit.column)).number, Number::Value(..0.0)) =>
            {
                Ok(shown)
            }
            (_, Err(fault), _) => Err(fault),
            (shown, Ok(None), _) => shown?.map_or_else(|| no_limit(measure.column), Ok),
        }
    }

    #[inline(always)]
    fn detect(&mut self, row: &impl Row, measure: Measure, entry: Entry, flag: Flag) -> Checked<Amount> {
        if let (Flag::Estimate, Number::Value(..0.0), false) =
            (flag, entry.number, self.plan.flags.is_empty())
        {
            return missing(measure.column, "concentration: it was detected, but not quantified");
        }
        let Some(value) = amount(measure.column, entry.number, "concentration")? else {
            return missing(measure.column, "concentration");
        };
        let found = self.in_ppm(row, measure, Of::Result, value, entry.unit)?;
        match flag {
            Flag::Detect => self.note(Notice::DetectFlag),
            Flag::Blank => self.note(Notice::BlankFlag),
            _ => {}
        }
        if let Some(limit) = self.plan.limit.filter(|limit| limit.spare.is_none())
            && (flag == Flag::Blank || self.plan.flags.is_empty())
            && !(limit.own.is_none()
                && entry.unit.is_none()
                && matches!(self.number(row.field(limit.column)), Number::Value(listed) if listed < value))
        {
            // A detect does not depend on its limit, so it is not lost to a bad one.
            let (noted, listed) = (self.noted, self.limit(row, limit, measure));
            self.noted = noted;
            if listed.is_ok_and(|listed| listed.is_some_and(|listed| found.ppm <= listed.ppm)) {
                self.note(Notice::DetectAtLimit);
            }
        }
        Ok(found)
    }

    /// In ppm on the basis that the row gives, and whether that is the limit of a non-detect.
    #[inline(always)]
    pub(super) fn result(&mut self, row: &impl Row, measure: Measure) -> Checked<(Amount, bool)> {
        let entry = self.entry(row.field(measure.column));
        let flag = self.flag(row, entry)?;
        if entry.is_limit && flag == Flag::Detect {
            return invalid(measure.column, "the value marks a non-detect, but the flag marks a detect");
        }
        let nondetect = entry.is_limit || flag == Flag::Nondetect;
        let found = if nondetect {
            self.nondetect(row, measure, entry)?
        } else {
            self.detect(row, measure, entry, flag)?
        };
        let listed = self.plan.bases.column.and_then(|column| {
            let field = row.field(column);
            self.known_bases.get_or(field, || Basis::parse(&field.text()))
        });
        Ok((Amount { basis: listed.or(found.basis), ..found }, nondetect))
    }

    /// The same on the basis that is fitted.
    #[inline(always)]
    pub(super) fn concentration(&mut self, row: &impl Row) -> Checked<(f64, bool)> {
        let Some(measure) = self.plan.concentration else { return Ok((0.0, false)) };
        let ((Amount { ppm, basis }, nondetect), bases) = (self.result(row, measure)?, self.plan.bases);
        let moisture = if bases.converts && bases.convert(ppm, basis, nondetect, None).is_err() {
            self.moisture(row)?
        } else {
            None
        };
        match bases.convert(ppm, basis, nondetect, moisture) {
            Ok(ppm) => Ok((ppm, nondetect)),
            Err(reason) => unusable(self.plan.basis_column(), reason),
        }
    }
}

#[cold]
fn no_limit<T>(column: usize) -> Checked<T> {
    let remedy = option("detection_limit", "NAME");
    invalid(column, format!("a non-detect needs a limit above zero, here or in a column named with {remedy}"))
}
