//! What reading has to tell the user: the values that are wrong, and the choices that were made.

use super::exclusions::{Cause, Exclusion};
use super::options::{Role, Unit};
use super::plan::{Origin, Plan};
use super::rows::Table;
use super::value::unit::Basis;
use crate::error::option;
use crate::{Error, Place};

/// How many invalid values an error shows.
pub(crate) const SHOWN: usize = 5;

/// The error for invalid values: the first in full, then the next few.
pub(crate) fn invalid_values(invalid: &[(&str, Exclusion<'_>, &Cause)], can_skip: bool) -> Error {
    let place = |(file, exclusion, cause): &(&str, Exclusion<'_>, &Cause)| Place {
        file: (*file).to_owned(),
        line: Some(exclusion.line),
        column: cause.column.clone(),
        value: Some(exclusion.value.to_owned()),
    };
    let mut message = invalid[0].2.reason.clone();
    for other in invalid.iter().take(SHOWN).skip(1) {
        message += &format!("\n{}: {}", place(other), other.2.reason);
    }
    message +=
        if invalid.len() > SHOWN { "\n… and more.\nCorrect the input" } else { "\nCorrect the input" };
    if can_skip {
        message += &format!(", or leave out and list such records with {}", option("on_invalid", "skip"));
    }
    Error::Data { place: Box::new(place(&invalid[0])), message }
}

/// One error that says all that several do. It has the place of the first.
pub fn all_at_once(mut errors: Vec<Error>) -> Option<Error> {
    let count = errors.len();
    let texts: Vec<String> = errors.iter().map(ToString::to_string).collect();
    match errors.drain(..).next()? {
        Error::Data { place, .. } if count > 1 => {
            let start = format!("{place}: ");
            let items = texts.iter().map(|text| {
                format!("\n- {}", text.strip_prefix(&start).unwrap_or(text).replace('\n', "\n  "))
            });
            Some(Error::Data {
                message: format!("{count} things have to be settled:{}", items.collect::<String>()),
                place,
            })
        }
        only => Some(only),
    }
}

/// How one table was read.
#[derive(Clone, Debug)]
pub struct SourceReport {
    /// What messages call it.
    pub name: String,
    /// The index of its source.
    pub input: usize,
    /// The portal that it was recognised as coming from.
    pub portal: Option<&'static str>,
    /// For each role that has only some of the rows, which.
    pub selections: Vec<(&'static str, String)>,
    /// The substance, unless it is mercury.
    pub analyte: Option<String>,
    /// Whether dry weight is converted to wet.
    pub converts: bool,
    /// The valid rows, if they are parts of samples.
    pub sample_rows: u64,
    /// Its kind, in words.
    pub format: String,
    /// The line or row of its header.
    pub header_line: Option<u64>,
    /// The columns of each role that has any.
    pub columns: Vec<(&'static str, Vec<String>)>,
    /// The unit of its lengths, unless they have several.
    pub length_unit: Option<Unit>,
    /// The units of length and of concentration, and where they came from.
    pub units: [String; 2],
    /// What the concentrations that were used are per mass of.
    pub basis: Basis,
    /// The valid records in it.
    pub records: u64,
    /// The rows that `where` passed over.
    pub not_selected: u64,
}

impl SourceReport {
    pub(crate) fn of(table: &Table<'_>, input: usize, plan: &Plan) -> Self {
        let condition = |(name, values): &(String, Vec<String>)| format!("{name} is {}", values.join(" or "));
        let selections = plan.options.selections.iter().map(|(role, conditions)| {
            (role.name(), conditions.iter().map(condition).collect::<Vec<_>>().join(" and "))
        });
        let names = |role| plan.roles.all(role).iter().map(|&c| plan.header.spelling(c)).collect::<Vec<_>>();
        Self {
            name: table.file.clone(),
            input,
            portal: plan.portal.map(|portal| portal.name),
            selections: selections.collect(),
            analyte: plan.analyte.clone(),
            converts: plan.bases.converts,
            sample_rows: 0,
            format: table.format.clone(),
            header_line: table.header_line,
            columns: Role::ALL
                .iter()
                .map(|&(role, name)| (name, names(role)))
                .filter(|(_, n)| !n.is_empty())
                .collect(),
            length_unit: plan.length.filter(|m| m.origin != Origin::Record || m.is_uniform).map(|m| m.unit),
            units: [plan.length, plan.concentration]
                .map(|m| m.map(|m| m.describe(&plan.header)).unwrap_or_default()),
            basis: plan.bases.fitted,
            records: 0,
            not_selected: 0,
        }
    }
}
