//! A plan in the making: the evidence, what has been decided, and what has to be asked or told.

use super::filter::Filter;
use super::header::Header;
use super::names;
use super::roles::Roles;
use super::survey::{Profile, Survey};
use crate::read::options::{Options, Role};
use crate::read::portal::{Portal, Setting};
use crate::read::rows::{Field, Naming, Row};
use crate::read::value::number::{self, Marks, Number};
use crate::read::value::typed::Typed;

/// Parts of names that say what kind of column it is, and not whose.
const KINDS: [&str; 14] = [
    "qualifiers",
    "qualifier",
    "qual",
    "flags",
    "flag",
    "remarks",
    "remark",
    "units",
    "unit",
    "code",
    "basis",
    "measure",
    "value",
    "name",
];
const FILLERS: [&str; 16] = [
    "of", "is", "in", "lab", "data", "text", "fish", "id", "cd", "desc", "uom", "total", "sample", "per",
    "a", "m",
];
/// Things that a file records beside mercury, and that may have codes and units of their own.
const OTHER_SUBJECTS: [&str; 24] = [
    "sex",
    "gender",
    "age",
    "state",
    "province",
    "maturity",
    "stage",
    "weight",
    "wt",
    "mass",
    "lipid",
    "lipids",
    "moisture",
    "species",
    "site",
    "lake",
    "date",
    "gear",
    "depth",
    "mesh",
    "elevation",
    "country",
    "anomaly",
    "gonad",
];
const RESULT: [&str; 6] = ["result", "results", "res", "conc", "concentration", "analyte"];

/// Whether a column of flags, units or the like is about a given column of numbers. Less is closer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tie {
    Own,
    /// Its name does not say.
    Loose,
    Foreign,
}

/// What the checker looks out for, in the records that are used.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub text: String,
    /// Whether it is a question that stops the fit, and not a warning.
    pub stops: bool,
}

pub struct Draft<'a> {
    pub header: &'a Header,
    pub survey: &'a Survey,
    pub filter: &'a Filter,
    pub options: &'a Options,
    pub naming: Naming,
    pub portal: Option<&'static Portal>,
    /// Whether it is one of several tables that are joined, and so may lack any role but the sample.
    pub is_part: bool,
    /// Pairs of columns with one name, of which the first is used as long as they agree.
    pub twins: Vec<[usize; 2]>,
    pub roles: Roles,
    /// Columns without a role that are used all the same, such as those of units.
    pub claimed: Vec<usize>,
    /// Columns of which the first rows may not tell enough.
    pub unsettled: Vec<usize>,
    pub questions: Vec<String>,
    pub warnings: Vec<String>,
    pub doubts: Vec<Doubt>,
}

/// A field's number, whatever is typed around it.
pub fn number_in(field: Field<'_>) -> Option<f64> {
    match number::parse_text(Typed::of(&field.text()).number, Marks::ANY) {
        Number::Value(value) => Some(value),
        _ => None,
    }
}

impl<'a> Draft<'a> {
    pub fn new(
        header: &'a Header,
        survey: &'a Survey,
        filter: &'a Filter,
        setting: &'a Setting,
        naming: Naming,
        is_part: bool,
    ) -> Self {
        let (twins, roles, claimed, unsettled, questions, warnings, doubts) = Default::default();
        let (options, portal) = (&setting.options, setting.portal);
        Self {
            header,
            survey,
            filter,
            options,
            naming,
            portal,
            is_part,
            twins,
            roles,
            claimed,
            unsettled,
            questions,
            warnings,
            doubts,
        }
    }

    pub fn profile(&self, column: usize) -> &'a Profile {
        &self.survey.profiles[column]
    }

    pub fn is_chosen(&self, role: Role) -> bool {
        self.options.named(role).is_some_and(|names| !names.is_empty())
            || self.options.selection(role).is_some()
    }

    /// The columns that nothing uses so far.
    pub fn free(&self) -> Vec<usize> {
        self.header.all(|column| !self.roles.is_used(column) && !self.claimed.contains(&column))
    }

    /// The numbers in a column of the sample, in order of size.
    pub fn sorted_numbers(&self, column: usize, keep: impl Fn(&dyn Row) -> bool) -> Vec<f64> {
        let rows = self.survey.rows().filter(|row| keep(row));
        let mut numbers: Vec<f64> =
            rows.filter_map(|row| number_in(row.field(column))).filter(|n| *n > 0.0).collect();
        numbers.sort_by(f64::total_cmp);
        numbers
    }

    pub fn median(&self, column: usize) -> Option<f64> {
        let numbers = self.sorted_numbers(column, |_| true);
        numbers.get(numbers.len() / 2).copied()
    }

    /// The words of a name that say what it is about, in one spelling.
    fn subject(&self, column: usize) -> Vec<String> {
        let has_basis = self.header.parsed[column].basis.is_some();
        let stem = &self.header.parsed[column].stem;
        let tidy = |word: &String| {
            let rest = KINDS.iter().fold(word.clone(), |rest, kind| rest.replace(kind, ""));
            let is_unit =
                !stem.contains(word) && (has_basis || !matches!(word.as_str(), "weight" | "wt" | "lipid"));
            match rest.as_str() {
                _ if rest.is_empty() || is_unit || FILLERS.contains(&rest.as_str()) => None,
                "hg" | "thg" | "mercury" => Some("hg".to_owned()),
                rest if names::LENGTH.contains(&rest) => Some("length".to_owned()),
                _ => Some(rest),
            }
        };
        self.header.words[column].iter().filter_map(tidy).collect()
    }

    /// Judges by the words that the names share: `PCB_flag` belongs to `PCB (ppm)`, and not to `Hg (ppm)`.
    pub fn tie(&self, column: usize, target: usize) -> Tie {
        let about = self.subject(column);
        let likeness = |other: usize| {
            let theirs = self.subject(other);
            let shared = about.iter().filter(|word| theirs.contains(word)).count();
            shared as f64 / (about.len() + theirs.len() - shared).max(1) as f64
        };
        let says = |words: &[&str]| about.iter().any(|word| words.contains(&word.as_str()));
        let is_limit = |column| self.header.has_word(column, names::LIMIT);
        let is_rival = |other: usize| {
            ![column, target].contains(&other)
                && !is_limit(other)
                && likeness(other) > likeness(target)
                && self.profile(other).values().nth(2).is_some()
                && self.profile(other).is_numeric()
        };
        let is_length =
            self.roles.all(Role::Length).contains(&target) && self.roles.get(Role::Value) != Some(target);
        if about.is_empty() {
            Tie::Loose
        } else if (0..self.header.names.len()).any(is_rival) {
            Tie::Foreign
        } else if likeness(target) > 0.0 || says(if is_length { &["length", "size"] } else { &RESULT }) {
            Tie::Own
        } else if says(&OTHER_SUBJECTS) || says(if is_length { &RESULT } else { &["length", "size"] }) {
            Tie::Foreign
        } else {
            Tie::Loose
        }
    }

    /// Registers something to tell if it happens, and returns its number.
    pub fn doubt(&mut self, text: String, stops: bool) -> usize {
        self.doubts.push(Doubt { text, stops });
        self.doubts.len() - 1
    }

    /// The columns that a survey of the whole table should follow.
    pub fn to_follow(&self) -> Vec<usize> {
        let free = self.free();
        let is_open =
            |column| (!self.questions.is_empty() || free.contains(&column)) && self.profile(column).is_open();
        self.header.all(|column| self.unsettled.contains(&column) || (!self.options.cases && is_open(column)))
    }
}
