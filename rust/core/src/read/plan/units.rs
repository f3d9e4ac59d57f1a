//! Where the unit of a column comes from.

use super::draft::{Draft, Tie};
use super::header::Header;
use super::names;
use crate::error::option;
use crate::read::options::{Role, Unit};
use crate::read::rows::grid::GridRow;
use crate::read::rows::{Field, Row};
use crate::read::value::typed::Typed;
use crate::read::value::unit::{Name, Scale};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Option,
    Header,
    /// Each record has its own, in a column or beside its number.
    Record,
    /// Some numbers have it beside them, and none has another.
    Cells,
    Assumed,
}

#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub column: usize,
    /// Where each record has its own, this is only the usual one.
    pub unit: Unit,
    pub origin: Origin,
    /// The column of its units, which must agree with the header if that gives one.
    pub listed: Option<usize>,
    /// Whether the survey found the records all to have the same.
    pub is_uniform: bool,
}

impl Measure {
    pub fn describe(self, header: &Header) -> String {
        let unit = self.unit.name();
        match (self.origin, self.listed) {
            (Origin::Option, _) => format!("{unit}, from the option"),
            (Origin::Header, _) => format!("{unit}, from the header"),
            (Origin::Record, Some(column)) => format!("from the column {}", header.quoted(column)),
            (Origin::Record, None) => "from each cell".into(),
            (Origin::Cells, _) => format!("{unit}, from the cells"),
            (Origin::Assumed, _) => format!("{unit}, assumed"),
        }
    }
}

/// The column of the limits, and their unit.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub column: usize,
    /// `None` if they are in the result's.
    pub own: Option<Measure>,
    /// Whether the option and the file disagree on the result's unit, and either may be the limit's.
    pub is_in_doubt: bool,
    /// For a column that is used only where a non-detect has no other limit, the doubt to raise elsewhere.
    pub spare: Option<usize>,
}

fn unit_option(is_length: bool, unit: Unit) -> String {
    option(if is_length { "length_unit" } else { "concentration_unit" }, unit.name())
}

/// The unit in which a typical value is likeliest for a fish.
pub fn likeliest(is_length: bool, typical: f64) -> Unit {
    match is_length {
        true if typical > 100.0 => Unit::Millimetre,
        true if typical > 25.0 => Unit::Centimetre,
        true => Unit::Inch,
        false if typical > 4.0 => Unit::Ppb,
        false => Unit::Ppm,
    }
}

/// What to say of a typical value, in inches or ppm, that few fish have, and whether none has.
pub fn implausibility(measure: Measure, typical: f64, is_mercury: bool) -> Option<(String, bool)> {
    let is_length = measure.unit.is_length();
    let (low, high, absurd) = if is_length { (1.2, 32.0, 48.0) } else { (0.002, 4.0, 20.0) };
    let is_assumed = measure.origin == Origin::Assumed;
    let low = if is_length || is_mercury { low } else { 0.0 };
    let high = if is_assumed {
        high
    } else if is_length {
        100.0
    } else if is_mercury {
        absurd
    } else {
        f64::INFINITY
    };
    if (low..=high).contains(&typical) {
        return None;
    }
    let (shown, what) =
        (typical * measure.unit.per_standard(), if is_length { "length" } else { "concentration" });
    let unit = if measure.unit == Unit::Inch { "inches" } else { measure.unit.name() };
    let shown_text = if shown < 1.0 { format!("{shown:.4}") } else { format!("{shown:.1}") };
    let found = match is_assumed {
        true => format!("no unit is given, so {unit} were assumed, but a typical {what} is {shown_text}"),
        false => format!("a typical {what} is {shown_text} {unit}, which few fish have"),
    };
    let likely = match likeliest(is_length, shown) {
        Unit::Inch if measure.unit == Unit::Millimetre && shown > 8.0 => Unit::Centimetre,
        likely => likely,
    };
    let remedy = match likely == measure.unit {
        true => "Check the unit, and that this is the right column".into(),
        false => format!("Is the unit {}? Say so, as in {}", likely.name(), unit_option(is_length, likely)),
    };
    Some((format!("{found}. {remedy}"), is_assumed && typical > absurd))
}

impl Draft<'_> {
    /// The unit in a column's name, or under it.
    fn stated(
        &self,
        column: usize,
        is_length: bool,
        units_row: Option<GridRow<'_>>,
    ) -> Result<Option<Unit>, String> {
        let below = units_row.and_then(|row| Unit::parse(&row.field(column).text()));
        match self.header.parsed[column].units[..] {
            [] => Ok(below.filter(|unit| unit.is_length() == is_length)),
            [Some(unit)] if unit.is_length() == is_length => Ok(Some(unit)),
            // The name of a long table's values cannot speak for every quantity.
            _ if self.roles.get(Role::Value) == Some(column) && is_length => Ok(None),
            _ => Err(format!(
                "the name of the column {} gives a unit that is not one of {}. Convert the values and rename the \
                 column or, if the name misleads, give the unit, as in {}",
                self.header.quoted(column),
                if is_length { "in, cm and mm" } else { "ppm (mg/kg, µg/g) and ppb (µg/kg, ng/g)" },
                unit_option(is_length, if is_length { Unit::Millimetre } else { Unit::Ppb })
            )),
        }
    }

    fn scales(&self, column: usize, is_length: bool) -> Vec<Scale> {
        let scales = self.profile(column).values().filter_map(|value| Scale::parse(&value));
        scales.filter(|scale| scale.is_length == is_length).collect()
    }

    /// The column that gives the units of another: by its name, or by holding units and standing next to it.
    fn unit_column(&self, target: usize, role: Role) -> Option<usize> {
        let (header, is_length) = (self.header, role == Role::Length);
        if let Some(portal) = self.portal {
            let names = match role {
                Role::Length if header.parsed[target].units.is_empty() => portal.length_unit,
                Role::Length => &[],
                Role::DetectionLimit => portal.limit_unit,
                _ => portal.result_unit,
            };
            return header.among(names).first().copied();
        }
        let rank = |column: usize| {
            let is_named =
                header.mentions(column, &["unit", "uom"]) && !header.mentions(column, &["community"]);
            let (profile, is_next) = (self.profile(column), column == target + 1);
            if self.roles.is_used(column) || profile.is_varied || !(is_named || is_next) {
                return None;
            }
            let (tie, is_of_limit) = (self.tie(column, target), header.has_word(column, names::LIMIT));
            // A download with many analytes may show none of our units at first.
            let has_other_units =
                || is_named && !is_length && profile.values().any(|v| Name::of(&v).units == [None]);
            let holds_units = match is_named {
                true => !self.scales(column, is_length).is_empty() || has_other_units(),
                false => {
                    profile.share(|value| Unit::parse(value).is_some_and(|u| u.is_length() == is_length))
                        > 0.5
                }
            };
            let is_its = match role {
                Role::DetectionLimit => {
                    is_of_limit || (is_next && tie != Tie::Own && !self.claimed.contains(&column))
                }
                _ => !is_of_limit && tie != Tie::Foreign,
            };
            (holds_units && is_its).then(|| {
                (self.scales(column, is_length).is_empty(), tie, !is_next, column.abs_diff(target), column)
            })
        };
        (0..header.names.len()).filter_map(rank).min().map(|(.., column)| column)
    }

    /// The different units that are typed beside a column's numbers.
    fn typed_scales(&self, column: usize, is_length: bool) -> Vec<Scale> {
        let mut scales: Vec<Scale> = Vec::new();
        for row in self.survey.rows() {
            let field @ Field::Text([.., b'"' | b'A'..]) = row.field(column) else { continue };
            let scale =
                Scale::parse(Typed::of(&field.text()).after).filter(|scale| scale.is_length == is_length);
            scales.extend(scale.filter(|new| !scales.contains(new)));
        }
        scales
    }

    /// What the file says of a column's unit. `None` if it says nothing.
    fn measure_in_file(
        &mut self,
        column: usize,
        role: Role,
        units_row: Option<GridRow<'_>>,
    ) -> Result<Option<Measure>, String> {
        let is_length = role == Role::Length;
        let listed = self.unit_column(column, role);
        self.claimed.extend(listed);
        self.unsettled.extend(listed.filter(|&column| self.profile(column).fullness() < 1.0));
        let scales = listed
            .map_or_else(|| self.typed_scales(column, is_length), |column| self.scales(column, is_length));
        let is_uniform =
            scales.iter().all(|scale| scale.per_standard == scales[0].per_standard && scale.unit().is_some());
        let usual = scales.iter().find_map(|scale| scale.unit()).unwrap_or(if is_length {
            Unit::Centimetre
        } else {
            Unit::Ppm
        });
        let (unit, origin) = match self.stated(column, is_length, units_row)? {
            Some(unit) => (unit, Origin::Header),
            None if listed.is_none() && scales.is_empty() => return Ok(None),
            None if listed.is_none() && is_uniform => (usual, Origin::Cells),
            None => (usual, Origin::Record),
        };
        Ok(Some(Measure { column, unit, origin, listed, is_uniform: is_uniform && !scales.is_empty() }))
    }

    /// The units in the file that are not this one.
    fn other_units(&self, in_file: Measure, unit: Unit) -> Vec<Unit> {
        let listed = in_file.listed.map(|column| self.scales(column, unit.is_length())).unwrap_or_default();
        let own = (in_file.origin != Origin::Record).then_some(in_file.unit);
        own.into_iter()
            .chain(listed.iter().filter_map(|scale| scale.unit()))
            .filter(|other| *other != unit)
            .collect()
    }

    /// The unit of the length or the concentration, and another that the file gives in spite of the option.
    pub fn measure(&mut self, role: Role, units_row: Option<GridRow<'_>>) -> Option<(Measure, Option<Unit>)> {
        let (column, is_length, options) = (self.roles.get(role)?, role == Role::Length, self.options);
        let (given, assumed) = match is_length {
            true => (options.length_unit, options.assumed_length_unit),
            false => (options.concentration_unit, Some(Unit::Ppm)),
        };
        let (name, in_file) = (self.header.quoted(column), self.measure_in_file(column, role, units_row));
        let plain = |unit, origin| Measure { column, unit, origin, listed: None, is_uniform: true };
        let example = unit_option(is_length, if is_length { Unit::Millimetre } else { Unit::Ppb });
        let question = match (given, in_file, assumed) {
            (Some(unit), in_file, _) => {
                let in_file = in_file.ok().flatten();
                let other = in_file.and_then(|in_file| self.other_units(in_file, unit).first().copied());
                if let Some(other) = other {
                    let (unit, other) = (unit.name(), other.name());
                    self.warnings.push(format!(
                        "{name} is read in {unit}, as the option says, though the file says {other}"
                    ));
                }
                return Some((
                    Measure { listed: in_file.and_then(|m| m.listed), ..plain(unit, Origin::Option) },
                    other,
                ));
            }
            (
                _,
                Ok(Some(measure @ Measure { origin: Origin::Header, listed: Some(listed), unit, .. })),
                _,
            ) if !self.other_units(measure, unit).is_empty() => {
                format!(
                    "{name} and the column {} give different units. Take the unit out of the name or, if all values \
                     are in one unit, give it, as in {example}",
                    self.header.quoted(listed)
                )
            }
            (_, Ok(Some(measure)), _) => return Some((measure, None)),
            (_, Ok(None), Some(unit)) => return Some((plain(unit, Origin::Assumed), None)),
            (_, Ok(None), None) => format!("the unit of {name} is not known. Give it, as in {example}"),
            (_, Err(question), _) => question,
        };
        self.questions.push(question);
        None
    }

    /// `overruled` is a unit that the file gives the results and the option does not.
    pub fn limit(
        &mut self,
        result: Measure,
        overruled: Option<Unit>,
        units_row: Option<GridRow<'_>>,
    ) -> Option<Limit> {
        let spare = self.spare_limit();
        let column = self.roles.get(Role::DetectionLimit).or(spare)?;
        let name = self.header.quoted(column);
        let mut own = match self.measure_in_file(column, Role::DetectionLimit, units_row) {
            Ok(own) => own,
            Err(_) if spare.is_some() => return None,
            Err(question) => {
                self.questions.push(question);
                None
            }
        };
        let mut is_in_doubt = false;
        if let (None, Some(other)) = (own, overruled) {
            // A limit lies somewhat under a typical result. If that rules out one unit, the other is taken.
            let ratio = self
                .median(column)
                .zip(self.median(result.column))
                .map_or(f64::NAN, |(limit, result)| limit / result);
            let is_credible = |unit: Unit| {
                (0.004..=3.0).contains(&(ratio * result.unit.per_standard() / unit.per_standard()))
            };
            is_in_doubt = is_credible(other) == is_credible(result.unit);
            if !is_in_doubt && is_credible(other) {
                own = Some(Measure {
                    column,
                    unit: other,
                    origin: Origin::Header,
                    listed: None,
                    is_uniform: true,
                });
                self.warnings.push(format!(
                    "the limits in {name} are read in {}, as the file says and their size suggests",
                    other.name()
                ));
            }
        }
        let remedy = option("detection_limit", &self.header.names[column]);
        let text = format!(
            "non-detects lie below {name}, which is not used for them; if it holds their limits, set {remedy}"
        );
        Some(Limit { column, own, is_in_doubt, spare: spare.map(|_| self.doubt(text, false)) })
    }
}
