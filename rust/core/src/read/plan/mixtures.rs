//! Unused columns that may show one label to cover different things: analytes, tissues, genera, sites.

use super::draft::Draft;
use super::names;
use crate::error::option;
use crate::read::options::Role;
use crate::read::value::text::words;

const TISSUES: [&str; 22] = [
    "fillet",
    "fillets",
    "filet",
    "muscle",
    "whole",
    "wholebody",
    "liver",
    "skin",
    "skinless",
    "carcass",
    "plug",
    "biopsy",
    "egg",
    "eggs",
    "roe",
    "gonad",
    "gonads",
    "viscera",
    "kidney",
    "offal",
    "steak",
    "fin",
];
const TISSUE_NAMES: [&str; 8] =
    ["tissue", "portion", "anatomy", "fishpart", "bodypart", "matrix", "organtype", "cuttype"];

/// A column that should hold one value throughout, or one for each value of another.
#[derive(Clone, Debug)]
pub struct Mixture {
    pub column: usize,
    pub within: Option<usize>,
    /// What follows "the column holds both a and b".
    pub consequence: String,
    pub stops: bool,
}

fn has_word(text: &str, wanted: &[&str]) -> bool {
    words(text).iter().any(|word| wanted.contains(&word.as_str()))
}

pub fn is_mercury(analyte: &str) -> bool {
    has_word(analyte, names::MERCURY) || analyte.to_lowercase().contains("mercur")
}

impl Draft<'_> {
    /// Whether the column says what was measured on each row.
    pub fn holds_analytes(&self, column: usize) -> bool {
        let says_mercury = |value: String| value.len() < 40 && has_word(&value, names::MERCURY);
        // Under a name that says mercury, the numbers are mercury whatever the project is called.
        let is_unsaid = self
            .roles
            .get(Role::Concentration)
            .is_none_or(|result| !self.header.has_word(result, names::MERCURY));
        let is_about_others = self.header.mentions(
            column,
            &["comment", "note", "project", "program", "study", "method", "source", "remark"],
        );
        self.header.with_stem(names::ANALYTE).contains(&column)
            || (is_unsaid
                && !is_about_others
                && self.profile(column).fullness() > 0.9
                && self.profile(column).values().any(says_mercury))
    }

    /// The substance, if the options or the file name another than mercury.
    pub fn analyte(&self) -> Option<String> {
        if let Some(given) = &self.options.analyte {
            return (!is_mercury(given)).then(|| given.clone());
        }
        let result = self.roles.get(Role::Concentration)?;
        let is_other =
            |text: &String| has_word(text, names::OTHER_ANALYTES) && !has_word(text, names::MERCURY);
        let selected =
            self.options.selection(Role::Concentration).into_iter().flatten().flat_map(|(_, values)| values);
        if let Some(selected) = selected
            .clone()
            .next()
            .filter(|_| self.portal.is_some() && !selected.clone().any(|value| is_mercury(value)))
        {
            return Some(selected.clone());
        }
        let named =
            self.header.names[result].split(|c: char| !c.is_alphanumeric()).map(str::to_owned).find(is_other);
        let listed =
            self.header.with_stem(names::ANALYTE).into_iter().filter(|&column| self.is_constant(column));
        let listed: Vec<_> = listed.filter_map(|column| self.profile(column).values().next()).collect();
        selected.chain(&listed).find(|text| is_other(text)).cloned().or(named)
    }

    fn holds_tissues(&self, column: usize) -> bool {
        let (header, profile) = (self.header, self.profile(column));
        let is_named =
            header.mentions(column, &TISSUE_NAMES) || header.has_word(column, &["organ", "cut", "prep"]);
        !profile.is_varied
            && !profile.is_numeric()
            && (is_named || profile.share(|value| value.len() < 60 && has_word(value, &TISSUES)) > 0.5)
    }

    /// Whether its name says so, or else whether it holds Latin names beside a column of epithets.
    fn holds_genera(&self, column: usize, species: usize) -> Option<bool> {
        let is_word = |value: &str| value.len() > 3 && value.chars().skip(1).all(char::is_lowercase);
        let is_latin = |value: &str| {
            is_word(value)
                && value.starts_with(char::is_uppercase)
                && ["us", "a", "is", "x", "o", "um", "er", "ps", "ys", "es", "on"]
                    .iter()
                    .any(|end| value.ends_with(end))
        };
        let is_epithet = |value: &str| is_word(value) && value.starts_with(char::is_lowercase);
        match self.header.mentions(column, &["genus"])
            || self.header.spelled(&["gen", "genre", "genero"]).contains(&column)
        {
            true => Some(true),
            false => (self.profile(species).share(is_epithet) > 0.8
                && self.profile(column).share(is_latin) > 0.9)
                .then_some(false),
        }
    }

    pub fn mixtures(&mut self) -> Vec<Mixture> {
        let (header, mut found) = (self.header, Vec::new());
        if self.options.cases {
            return found;
        }
        let event = self.roles.get(Role::Event).filter(|_| !self.is_chosen(Role::Event));
        for column in self.free() {
            let name = &header.names[column];
            let mut add =
                |within, consequence, stops| found.push(Mixture { column, within, consequence, stops });
            if self.holds_analytes(column) {
                if !self.filter.uses(column) && self.portal.is_none() {
                    let remedy = format!("where={{{name:?}: \"VALUE\"}} (--where \"{name}=VALUE\")");
                    add(None, format!(". Select mercury with {remedy}"), true);
                }
            } else if let &[species] = self.roles.all(Role::Species)
                && let Some(is_named) = self.holds_genera(column, species)
            {
                let epithet = &header.names[species];
                let remedy =
                    format!("species=[{name:?}, {epithet:?}] (--species {name:?} --species {epithet:?})");
                let stops = is_named && !self.is_chosen(Role::Species);
                add(
                    Some(species),
                    format!(", so two species may have become one. Join the columns with {remedy}"),
                    stops,
                );
            } else if let Some(portal) = self.portal {
                if header.among(portal.site_code).first() == Some(&column)
                    && let Some(site) = self.roles.get(Role::Site)
                {
                    add(
                        Some(site),
                        format!(
                            ", and they share one level; to tell them apart, set {}",
                            option("site", name)
                        ),
                        false,
                    );
                } else if header.spelled(&["tissueprep", "compositetissueprep"]).first() == Some(&column) {
                    add(
                        self.roles.get(Role::Species),
                        ", and they share one slope; to fit one alone, use where (--where)".into(),
                        false,
                    );
                }
            } else if self.options.named(Role::Cut).is_none()
                && !self.filter.uses(column)
                && self.holds_tissues(column)
            {
                add(
                    None,
                    format!(", and they share one slope; to tell them apart, set {}", option("cut", name)),
                    false,
                );
            } else if event.is_some() && header.candidates(Role::Site).contains(&column) {
                add(
                    event,
                    format!(", and they share one level; to tell them apart, set {}", option("site", name)),
                    false,
                );
            }
        }
        if let Some(event) = event.filter(|&event| self.is_constant(event)) {
            let has_names = |&column: &usize| !self.is_constant(column) && !self.profile(column).is_numeric();
            let others: Vec<_> = self.free().into_iter().filter(has_names).collect();
            self.unsettled.extend(others.first().map(|_| event));
            if !others.is_empty() {
                self.warnings.push(format!(
                    "{} is the same on every row, so all are one event. If one of {} holds sites, set {}",
                    header.quoted(event),
                    header.listed(&others),
                    option("site", "NAME")
                ));
            }
        }
        self.claimed.extend(found.iter().map(|mixture| mixture.column));
        found
    }
}
