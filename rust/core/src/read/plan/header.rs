//! A header, and finding columns in it.

use super::names;
use crate::read::options::{Options, Role};
use crate::read::value::text::{fold, words};
use crate::read::value::unit::Name;

pub struct Header {
    pub names: Vec<String>,
    pub parsed: Vec<Name>,
    pub words: Vec<Vec<String>>,
}

/// How well a row would do as the header. Greater is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// Whether it offers a column for every role that a record needs.
    pub is_complete: bool,
    pub roles: usize,
}

fn plain(name: &str) -> String {
    fold(name).split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Header {
    pub fn new(names: Vec<String>) -> Self {
        let (parsed, words) = names.iter().map(|name| (Name::of(name), words(name))).unzip();
        Self { parsed, words, names }
    }

    pub fn all(&self, matches: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| matches(column)).collect()
    }

    pub fn with_stem(&self, stems: &[&str]) -> Vec<usize> {
        self.all(|column| stems.contains(&self.parsed[column].stem.as_str()))
    }

    pub fn spelled(&self, spellings: &[&str]) -> Vec<usize> {
        self.all(|column| spellings.contains(&self.words[column].concat().as_str()))
    }

    /// Whether one of the name's words is among these.
    pub fn has_word(&self, column: usize, wanted: &[&str]) -> bool {
        self.words[column].iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// Whether one of these is within the name, which may have its words run together.
    pub fn mentions(&self, column: usize, parts: &[&str]) -> bool {
        let name = self.words[column].concat();
        parts.iter().any(|part| name.contains(part))
    }

    /// The columns that the user can mean by a name: the closest kind of match that there is.
    pub fn called(&self, name: &str) -> Vec<usize> {
        let (loose, parts) = (plain(name), words(name));
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|column| self.names[column] == name.trim(),
            &|column| plain(&self.names[column]) == loose,
            &|column| !parts.is_empty() && self.words[column] == parts,
            &|column| !parts.is_empty() && self.parsed[column].stem == parts.concat(),
        ];
        let numbered = name
            .rsplit_once('#')
            .and_then(|(name, number)| Some((plain(name), number.trim().parse::<usize>().ok()?)));
        if let Some((name, number)) = numbered.filter(|_| self.all(tests[1]).is_empty()) {
            return Vec::from_iter(
                self.all(|column| plain(&self.names[column]) == name).get(number.wrapping_sub(1)).copied(),
            );
        }
        tests.iter().map(|test| self.all(test)).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Whether two columns have the same name.
    pub fn are_twins(&self, a: usize, b: usize) -> bool {
        plain(&self.names[a]) == plain(&self.names[b])
    }

    /// The name that finds this column and no other.
    pub fn spelling(&self, column: usize) -> String {
        let twins = self.all(|other| self.are_twins(column, other));
        match twins.iter().position(|&other| other == column).filter(|_| twins.len() > 1) {
            Some(place) => format!("{}#{}", self.names[column], place + 1),
            None => self.names[column].clone(),
        }
    }

    /// The options as they apply here. Unless a column has the very name, `A=B` is a key's two names, or
    /// the rows of a long table in which A is B.
    pub fn own_options(&self, options: &Options) -> Options {
        let mut own = options.clone();
        let is_column = |name: &str| !self.called(name).is_empty();
        let has_very_name = |name: &str| self.names.iter().any(|other| plain(other) == plain(name));
        own.columns.retain_mut(|(role, names)| match (*role, &mut names[..]) {
            (Role::Sample | Role::Fish, names) => {
                for name in names.iter_mut().filter(|name| !has_very_name(name)) {
                    *name = name.split('=').find(|part| is_column(part)).unwrap_or(name).to_owned();
                }
                true
            }
            (Role::Length | Role::Concentration | Role::Moisture, [name]) if !has_very_name(name) => {
                let Some((column, value)) = name.split_once('=').filter(|(column, _)| is_column(column))
                else {
                    return true;
                };
                own.selections.push((*role, vec![(column.to_owned(), vec![value.to_owned()])]));
                false
            }
            _ => true,
        });
        own
    }

    /// The columns that could play a role for which the user named none.
    pub fn candidates(&self, role: Role) -> Vec<usize> {
        let mut found = self.with_stem(names::of(role));
        if role == Role::Nondetect {
            found.extend(self.with_stem(names::DETECTED));
        }
        // "FL (g)" or "Value (mm)" measures something else.
        let is_foreign = |column: &usize| {
            self.parsed[*column].units.iter().flatten().any(|unit| unit.is_length() != (role == Role::Length))
        };
        found.retain(|column| !is_foreign(column));
        let is_default = |column: &usize| plain(&self.names[*column]) == role.name();
        let has_default_name = matches!(
            role,
            Role::Species
                | Role::Event
                | Role::Length
                | Role::Concentration
                | Role::Nondetect
                | Role::RecordId
        );
        if has_default_name && found.iter().any(is_default) {
            found.retain(is_default);
        }
        found
    }

    /// The columns that the user named for a role, or else its candidates.
    pub fn offered(&self, role: Role, options: &Options) -> Vec<usize> {
        let either = |name: &String| {
            [name.as_str()]
                .into_iter()
                .chain(name.split('='))
                .map(|part| self.called(part))
                .find(|found| !found.is_empty())
        };
        match (options.named(role), options.selection(role), options.analyte.as_ref()) {
            (Some(names), ..) => names.iter().filter_map(either).flatten().collect(),
            (_, Some(conditions), _) => conditions.iter().flat_map(|(name, _)| self.called(name)).collect(),
            (.., Some(analyte)) if role == Role::Concentration && !super::is_mercury(analyte) => {
                self.of_analyte(analyte)
            }
            _ => self.candidates(role),
        }
    }

    /// The columns named for another substance than mercury, or else those for none, or else mercury's.
    fn of_analyte(&self, analyte: &str) -> Vec<usize> {
        let name = words(analyte).concat();
        let stem = name.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(&name);
        let is_named = |column| {
            if stem.len() > 2 { self.mentions(column, &[stem]) } else { self.has_word(column, &[stem]) }
        };
        let is_aside = |column| {
            self.has_word(column, names::LIMIT)
                || self.mentions(column, &["flag", "qual", "unit", "detect", "basis"])
        };
        let named = self.all(|column| is_named(column) && !is_aside(column));
        let mut others = self.candidates(Role::Concentration);
        if others.iter().any(|&column| !self.has_word(column, names::MERCURY)) {
            others.retain(|&column| !self.has_word(column, names::MERCURY));
        }
        if named.is_empty() { others } else { named }
    }

    pub fn score(&self, options: &Options) -> Score {
        let offers = |role| !self.offered(role, options).is_empty();
        let needed = [
            offers(Role::Species) || options.lacks(Role::Species),
            offers(Role::Event) || offers(Role::Site) || options.lacks(Role::Site),
            offers(Role::Length),
            offers(Role::Concentration),
        ];
        let needed = &needed[..if options.cases { 3 } else { 4 }];
        let roles = needed.iter().filter(|found| **found).count() + usize::from(offers(Role::Sample));
        Score { is_complete: !needed.contains(&false) || self.portal().is_some(), roles }
    }

    /// The names, quoted, for a message.
    pub fn listed(&self, columns: &[usize]) -> String {
        let shown: Vec<_> =
            columns.iter().take(40).map(|&column| format!("{:.60?}", self.spelling(column))).collect();
        shown.join(", ") + if columns.len() > shown.len() { ", …" } else { "" }
    }

    pub fn all_listed(&self) -> String {
        self.listed(&self.all(|column| !self.names[column].is_empty()))
    }

    /// The one column that the user named for `purpose`, or what is wrong.
    pub fn find(&self, name: &str, purpose: &str) -> Result<usize, String> {
        match self.called(name)[..] {
            [column] => Ok(column),
            [] => Err(format!(
                "there is no column {name:?} for {purpose}. The columns are {}",
                self.all_listed()
            )),
            ref several => Err(format!(
                "the name {name:?} for {purpose} fits more than one column: {}. Give the whole name",
                self.listed(several)
            )),
        }
    }

    pub fn quoted(&self, column: usize) -> String {
        self.listed(&[column])
    }
}

pub fn score(names: &[String], options: &Options) -> Score {
    Header::new(names.to_vec()).score(options)
}

/// For each name, whether a role may need that column. The others are only evidence.
pub fn could_be_used(names: &[String], options: &Options) -> Vec<bool> {
    let header = Header::new(names.to_vec());
    let conditions = options.selections.iter().flat_map(|(_, conditions)| conditions).chain(&options.filters);
    let by_user = options.columns.iter().flat_map(|(_, names)| names).chain(conditions.map(|(name, _)| name));
    let mut found: Vec<usize> = by_user.flat_map(|name| header.called(name)).collect();
    let others = [names::ANALYTE, names::DETECTED];
    for stems in Role::ALL.iter().map(|(role, _)| names::of(*role)).chain(others) {
        found.extend(header.with_stem(stems));
    }
    found.extend(header.with_stem(&[names::FLAG_OR_LIMIT]));
    found.extend((header.portal().is_some() || found.is_empty()).then_some(0));
    found.extend(header.spelled(&names::OBSERVATIONS));
    (0..names.len()).map(|column| found.contains(&column)).collect()
}
