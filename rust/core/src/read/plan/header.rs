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
        tests.iter().map(|test| self.all(test)).find(|found| !found.is_empty()).unwrap_or_default()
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
        match options.named(role) {
            Some(names) => names.iter().flat_map(|name| self.called(name)).collect(),
            None => self.candidates(role),
        }
    }

    pub fn score(&self, options: &Options) -> Score {
        let offers = |role| !self.offered(role, options).is_empty();
        let needed = [
            offers(Role::Species),
            offers(Role::Event) || offers(Role::Site),
            offers(Role::Length),
            offers(Role::Concentration),
        ];
        let needed = &needed[..if options.cases { 3 } else { 4 }];
        Score { is_complete: !needed.contains(&false), roles: needed.iter().filter(|found| **found).count() }
    }

    /// The names, quoted, for a message.
    pub fn listed(&self, columns: &[usize]) -> String {
        let shown: Vec<_> =
            columns.iter().take(40).map(|&column| format!("{:.60?}", self.names[column])).collect();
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
                "the name {name:?} for {purpose} fits more than one column: {}. Give the whole name, or rename one",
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
    let by_user =
        options.columns.iter().flat_map(|(_, names)| names).chain(options.filters.iter().map(|f| &f.0));
    let mut found: Vec<usize> = by_user.flat_map(|name| header.called(name)).collect();
    let others = [names::ANALYTE, names::DETECTED];
    for stems in Role::ALL.iter().map(|(role, _)| names::of(*role)).chain(others) {
        found.extend(header.with_stem(stems));
    }
    found.extend(header.with_stem(&[names::FLAG_OR_LIMIT]));
    found.extend(header.spelled(&names::OBSERVATIONS));
    (0..names.len()).map(|column| found.contains(&column)).collect()
}
