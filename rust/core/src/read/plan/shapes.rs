//! Noticing that a table is not one row per sample.

use foldhash::HashMap;

use super::draft::{Draft, number_in};
use super::{Header, is_mercury, names};
use crate::error::option;
use crate::read::label_key;
use crate::read::options::{Options, Role};
use crate::read::rows::Row;
use crate::read::value::text::{is_missing, words};

const KEYS: [&str; 8] = ["sample", "id", "fish", "tag", "specimen", "composite", "vial", "number"];

/// The question for two tables of which one has only the lengths and the other only the results.
pub fn looks_like_halves(
    tables: &[(&str, &Header)],
    options: &Options,
    how_to_read_both: &str,
) -> Option<String> {
    let has = |header: &Header| {
        [Role::Length, Role::Concentration].map(|role| !header.offered(role, options).is_empty())
    };
    let [fish, results] =
        [[true, false], [false, true]].map(|wanted| tables.iter().find(|(_, header)| has(header) == wanted));
    let ((fish_name, fish), (results_name, results)) = (fish?, results?);
    let shared =
        fish.all(|column| !fish.names[column].is_empty() && !results.called(&fish.names[column]).is_empty());
    let key = shared
        .iter()
        .find(|&&column| fish.has_word(column, &KEYS))
        .or(shared.first())
        .map_or("NAME", |&column| &fish.names[column]);
    Some(format!(
        "{fish_name} has lengths and no results, and {results_name} the reverse, so they look like two halves. Join them \
         with {how_to_read_both}{}, the column that identifies a sample, or \"A=B\" if it has two names",
        option("sample", key)
    ))
}

impl Draft<'_> {
    /// The question for a table in which lengths are rows among the results.
    pub fn looks_long(&mut self) -> Option<String> {
        let (header, free) = (self.header, self.free());
        self.unsettled.extend(header.with_stem(names::ANALYTE));
        let is_length = |value: &String| {
            value.len() < 40 && words(value).iter().any(|word| names::LENGTH.contains(&word.as_str()))
        };
        let has_results = |column: usize| self.holds_analytes(column) || self.filter.uses(column);
        let with_lengths = |&column: &usize| {
            Some((column, self.profile(column).values().find(is_length).filter(|_| has_results(column))?))
        };
        let (column, length) = free.iter().find_map(with_lengths)?;
        let mercury = self.profile(column).values().find(|value| is_mercury(value)).unwrap_or("VALUE".into());
        let is_key =
            |&&other: &&usize| header.has_word(other, &KEYS) && self.profile(other).values().nth(3).is_some();
        let key = self
            .roles
            .all(Role::RecordId)
            .iter()
            .chain(&free)
            .find(is_key)
            .map_or("NAME", |&key| &header.names[key]);
        let name = &header.names[column];
        self.claimed.push(column);
        Some(format!(
            "this looks like a long table: {name:?} says what each row measures, and lengths are rows of their own. Read it \
             with {}, the column that identifies a sample, length={{{name:?}: {length:?}}} (--length \"{name}={length}\") and \
             concentration={{{name:?}: {mercury:?}}} (--concentration \"{name}={mercury}\")",
            option("sample", key)
        ))
    }

    /// Whether the rows that share a value of this column are one sample's: they agree on their labels and
    /// on the result, or the length.
    fn groups_rows(&self, column: usize) -> bool {
        let labels = self.roles.of(&[Role::Species, Role::Cut, Role::Event, Role::Site, Role::Date]);
        let numbers = self.roles.of(&[Role::Length, Role::Concentration]);
        let (mut firsts, mut rows, mut repeats, mut agreeing) = (HashMap::default(), 0, 0, 0);
        for row in self.survey.rows().filter(|row| !is_missing(&row.field(column).text())) {
            rows += 1;
            let first = *firsts.entry(label_key(&row.field(column).text())).or_insert(row);
            if first.line != row.line {
                let is_same = |&column: &usize| first.field(column).text() == row.field(column).text();
                let has_same_number =
                    |column: &usize| is_same(column) && number_in(row.field(*column)).is_some();
                repeats += 1;
                agreeing += usize::from(labels.iter().all(is_same) && numbers.iter().any(has_same_number));
            }
        }
        repeats >= 3.max(rows / 50) && 10 * agreeing >= 9 * repeats && firsts.len() >= 5.max(rows / 30)
    }

    /// A column that shows some samples to have several rows.
    pub fn sample_column(&self) -> Option<usize> {
        let is_identifier = |&column: &usize| {
            let profile = self.profile(column);
            profile.values().nth(4).is_some()
                && self.header.parsed[column].units.is_empty()
                && !profile.values().any(|value| value.contains('.') && value.parse::<f64>().is_ok())
        };
        let columns = self.roles.all(Role::RecordId).iter().copied().chain(self.free()).filter(is_identifier);
        columns.filter(|&column| self.profile(column).has_repeats()).find(|&column| self.groups_rows(column))
    }
}
