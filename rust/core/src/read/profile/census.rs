//! The different values of one column, and how often each occurs.

use hashbrown::HashTable;
use serde::Serialize;

use crate::read::value::field::Field;
use crate::read::value::number::is_numeric;
use crate::read::value::text::{hash_of, is_missing, trim};
use crate::read::value::typed::WordedNumber;

/// The sample gets this many rows with each value of a column that has few values, and one if it has more.
const EXAMPLE_ROWS: u64 = 8;
const FEW_VALUES: usize = 12;
const MOST_WITH_EXAMPLES: usize = 48;

/// What one column holds.
#[derive(Debug, Serialize)]
pub struct Profile {
    rows: u64,
    /// How many are not missing.
    filled: u64,
    /// Whether there were too many values to list. The counts are then only of the first rows.
    is_varied: bool,
    /// Each value with its count, in the order met.
    values: Vec<(String, u64)>,
    /// Each spelling of a missing value, with its count.
    blanks: Vec<(String, u64)>,
    /// How many of the listed cells are numbers, with or without a sign or unit.
    numeric: u64,
}

#[derive(Clone, Debug)]
struct Entry {
    text: Vec<u8>,
    count: u64,
    /// The first few lines that have the value.
    lines: Vec<u32>,
}

/// The counts from which a column's [`Profile`] is made.
#[derive(Clone, Debug, Default)]
pub struct Census {
    /// How many values it lists.
    most_values: usize,
    rows: u64,
    filled: u64,
    is_varied: bool,
    entries: Vec<Entry>,
    index: HashTable<usize>,
    /// The entry that was used last, which the next field mostly has too.
    latest: usize,
}

fn is_typed_number(text: &str) -> bool {
    let WordedNumber { before, number, after } = WordedNumber::of(text);
    !before.contains(char::is_alphabetic) && after.len() < 10 && is_numeric(Field::Text(number.as_bytes()))
}

impl Census {
    pub fn new(most_values: usize) -> Self {
        Self { most_values, ..Self::default() }
    }

    fn entry(&mut self, text: &[u8]) -> Option<&mut Entry> {
        let entries = &mut self.entries;
        if entries.get(self.latest).is_none_or(|latest| latest.text != text) {
            self.latest = match self.index.find(hash_of(text), |&at| entries[at].text == text) {
                Some(&at) => at,
                None if entries.len() >= self.most_values => {
                    self.is_varied = true;
                    return None;
                }
                None => {
                    entries.push(Entry { text: text.to_vec(), count: 0, lines: Vec::new() });
                    self.index
                        .insert_unique(hash_of(text), entries.len() - 1, |&at| hash_of(&entries[at].text));
                    entries.len() - 1
                }
            };
        }
        Some(&mut entries[self.latest])
    }

    /// Counts a field that stands on `count` lines, from `line` on.
    #[inline]
    pub fn add(&mut self, field: Field<'_>, line: u32, count: u32) {
        let spelled;
        let text = match field {
            Field::Text(bytes) => trim(bytes),
            Field::Number(_) if self.is_varied => b"0",
            Field::Number(0.0) => b"0",
            Field::Number(1.0) => b"1",
            number => {
                spelled = number.text();
                spelled.as_bytes()
            }
        };
        let is_plain = text.first().is_some_and(u8::is_ascii_digit) || text.len() > 16;
        let is_filled = is_plain || !(text.is_empty() || std::str::from_utf8(text).is_ok_and(is_missing));
        self.rows += u64::from(count);
        self.filled += u64::from(count) * u64::from(is_filled);
        if !self.is_varied
            && let Some(entry) = self.entry(text)
        {
            entry.lines.extend((line..line + count).take(EXAMPLE_ROWS.saturating_sub(entry.count) as usize));
            entry.count += u64::from(count);
        }
    }

    /// Adds a piece's census, and to `wanted` the lines of it that show something new.
    pub fn merge(&mut self, piece: &Self, wanted: &mut Vec<u32>) {
        self.rows += piece.rows;
        self.filled += piece.filled;
        for new in &piece.entries {
            let known = self.entries.len();
            let example_rows =
                if known <= FEW_VALUES { EXAMPLE_ROWS } else { u64::from(known < MOST_WITH_EXAMPLES) };
            if let Some(entry) = self.entry(&new.text) {
                wanted.extend(new.lines.iter().take(example_rows.saturating_sub(entry.count) as usize));
                entry.count += new.count;
            }
        }
        self.is_varied |= piece.is_varied;
    }

    pub fn profile(&self) -> Profile {
        let counted =
            self.entries.iter().map(|entry| (Field::Text(&entry.text).text().into_owned(), entry.count));
        let (blanks, values): (Vec<_>, Vec<_>) = counted.partition(|(text, _)| is_missing(text));
        let numeric = values.iter().filter(|(text, _)| is_typed_number(text)).map(|(_, count)| count).sum();
        Profile { rows: self.rows, filled: self.filled, is_varied: self.is_varied, values, blanks, numeric }
    }
}
