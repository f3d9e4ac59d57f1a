//! What reading has to tell the user: records left out, doubts, and the choices that were made.

use super::options::{Role, Unit};
use super::plan::{Origin, Plan};
use crate::error::option;
use crate::{Error, Place};

/// How many invalid values an error shows.
pub(super) const SHOWN: usize = 5;

/// A record that was left out while reading.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Exclusion {
    /// The index of its source.
    pub source: usize,
    /// Its line or row.
    pub line: u64,
    /// Its ID, if it has one.
    pub record_id: String,
    /// The column at fault, unless the whole line is.
    pub column: Option<String>,
    /// What stands there.
    pub value: String,
    /// What is wrong.
    pub reason: String,
    /// Whether the value is wrong, and not just missing.
    pub is_invalid: bool,
}

/// The error for invalid values: the first in full, then the next few.
pub(super) fn invalid_values(file: &str, invalid: &[&Exclusion], can_skip: bool) -> Error {
    let place = |e: &Exclusion| Place {
        file: file.to_owned(),
        line: Some(e.line),
        column: e.column.clone(),
        value: Some(e.value.clone()),
    };
    let mut message = invalid[0].reason.clone();
    for other in invalid.iter().take(SHOWN).skip(1) {
        message += &format!("\n{}: {}", place(other), other.reason);
    }
    message +=
        if invalid.len() > SHOWN { "\n… and more.\nCorrect the input" } else { "\nCorrect the input" };
    if can_skip {
        message += &format!(", or leave out and list such records with {}", option("on_invalid", "skip"));
    }
    Error::Data { place: Box::new(place(invalid[0])), message }
}

/// Something about a row that is worth counting.
#[derive(Clone, Copy, Debug)]
pub(super) enum Notice {
    NotSelected,
    CodePage,
    BlankFlag,
    DetectFlag,
    DetectAtLimit,
    DayNumber,
    QuotedLines,
    Extreme,
}

/// For each kind of notice, how many there were and the line of the first.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Notices([(u64, u64); Notice::Extreme as usize + 1]);

impl Notices {
    #[inline]
    pub fn add(&mut self, notice: Notice, line: u32) {
        let (count, first) = &mut self.0[notice as usize];
        *first = if *count == 0 { line.into() } else { *first };
        *count += 1;
    }

    pub fn merge(&mut self, other: &Self, line_offset: u64) {
        for ((count, first), (more, line)) in self.0.iter_mut().zip(other.0) {
            *first = if *count == 0 { line + line_offset } else { *first };
            *count += more;
        }
    }

    pub fn count(&self, notice: Notice) -> u64 {
        self.0[notice as usize].0
    }

    pub fn warnings(&self) -> Vec<String> {
        let code_page = format!(
            "labels that are not UTF-8 were read as Windows-1252; if they look wrong, set {}",
            option("encoding", "NAME")
        );
        let told = [
            (Notice::CodePage, &*code_page),
            (
                Notice::DetectAtLimit,
                "values at or below their detection limit have no flag and were read as detects",
            ),
            (
                Notice::DayNumber,
                "dates were read as a spreadsheet's count of days since 1900; check the years",
            ),
            (Notice::QuotedLines, "quoted text spans what look like other records; check for stray quotes"),
            (
                Notice::Extreme,
                "lengths over 200 inches or concentrations over 100 ppm were used; check for codes such as 999",
            ),
        ];
        // Blanks are the rule in a column of qualifiers, and a doubt only beside explicit detects.
        let blanks = (Notice::BlankFlag, "blank non-detect flags were read as detects");
        let told = told.into_iter().chain((self.count(Notice::DetectFlag) > 0).then_some(blanks));
        let word = |(notice, text): (Notice, &str)| match self.0[notice as usize] {
            (0, _) => None,
            (_, line) if matches!(notice, Notice::CodePage) => {
                Some(format!("{text} (the first on line {line})"))
            }
            (count, line) => Some(format!("{text} ({count} in all, the first on line {line})")),
        };
        told.filter_map(word).collect()
    }
}

/// Objects to typical values that no fish has in the assumed unit, and warns of those that few have.
pub(super) fn check_assumed_units(
    plan: &Plan,
    inches: f64,
    ppm: f64,
    warnings: &mut Vec<String>,
) -> Vec<Error> {
    let mut objections = Vec::new();
    let cases = [
        (Role::Length, plan.length, inches, (1.0, 32.0, 48.0), "mm or cm", option("length_unit", "mm")),
        (
            Role::Concentration,
            plan.concentration,
            ppm,
            (0.0, 4.0, 20.0),
            "ppb (ng/g, µg/kg)",
            option("concentration_unit", "ppb"),
        ),
    ];
    for (role, measure, typical, (low, high, absurd), likely, remedy) in cases {
        let (Origin::Assumed, Some(column)) = (measure.origin, plan.roles.get(role)) else { continue };
        let (name, shown, unit) = (role.name(), typical * measure.unit.per_standard(), measure.unit.name());
        let unit = if measure.unit == Unit::Inch { "inches" } else { unit };
        let found = format!("no unit is given, so {unit} were assumed, but a typical {name} is {shown:.1}");
        if typical > absurd {
            let column = Some(plan.header.names[column].clone());
            let place = Box::new(Place { file: plan.file.clone(), column, ..Place::default() });
            objections.push(Error::Data {
                place,
                message: format!("{found}. Is the unit {likely}? Say so, as in {remedy}"),
            });
        } else if !(low..=high).contains(&typical) {
            warnings.push(format!("{found}. Check the unit, and give it as in {remedy}"));
        }
    }
    objections
}

/// How one source was read.
#[derive(Clone, Debug)]
pub struct SourceReport {
    /// Its name.
    pub name: String,
    /// Its kind, in words.
    pub format: String,
    /// The line or row of its header.
    pub header_line: Option<u64>,
    /// The columns of each role that has any.
    pub columns: Vec<(&'static str, Vec<String>)>,
    /// The unit of its lengths, unless each has its own.
    pub length_unit: Option<Unit>,
    /// The units of length and of concentration, and where they came from.
    pub units: [String; 2],
    /// The valid records in it.
    pub records: u64,
    /// The rows that `where` passed over.
    pub not_selected: u64,
}

impl SourceReport {
    pub(super) fn of(plan: &Plan, records: u64, notices: &Notices) -> Self {
        let names =
            |role| plan.roles.all(role).iter().map(|&c| plan.header.names[c].clone()).collect::<Vec<_>>();
        Self {
            name: plan.file.clone(),
            format: plan.format.clone(),
            header_line: plan.header_line,
            columns: Role::ALL
                .iter()
                .map(|&(role, name)| (name, names(role)))
                .filter(|(_, n)| !n.is_empty())
                .collect(),
            length_unit: (!matches!(plan.length.origin, Origin::Column(_))).then_some(plan.length.unit),
            units: [plan.length, plan.concentration].map(|measure| measure.describe(&plan.header)),
            records,
            not_selected: notices.count(Notice::NotSelected),
        }
    }
}
