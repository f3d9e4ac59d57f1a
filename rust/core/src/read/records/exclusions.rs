//! The records that were left out. There may be millions, so each takes little room.

use foldhash::HashMap;
use serde::Serialize;

use super::reason::Reason;

/// Why records were left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Cause {
    /// The index of their table.
    pub source: usize,
    /// The column at fault, unless the whole line is.
    pub column: Option<usize>,
    /// What is wrong.
    pub reason: Reason,
}

/// A record that was left out while reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exclusion<'a> {
    /// Its line or row.
    pub line: u64,
    /// Its ID, which is empty if it has none.
    pub record_id: &'a str,
    /// What stands in the column at fault.
    pub value: &'a str,
    /// The index of its cause.
    pub cause: u32,
}

/// An exclusion whose ID and value stand in the list's one text.
#[derive(Clone, Copy)]
struct Entry {
    line: u64,
    cause: u32,
    id_bytes: u16,
    value_bytes: u16,
}

/// A list of [`Exclusion`]s.
#[derive(Default)]
pub struct Exclusions {
    /// The different causes, in the order met.
    pub causes: Vec<Cause>,
    numbers: HashMap<Cause, u32>,
    entries: Vec<Entry>,
    text: String,
}

impl Exclusions {
    fn number(&mut self, cause: Cause) -> u32 {
        *self.numbers.entry(cause).or_insert_with_key(|cause| {
            self.causes.push(*cause);
            self.causes.len() as u32 - 1
        })
    }

    /// Adds a record. The ID and the value must have been cut short, as for a message.
    pub(crate) fn push(&mut self, line: u64, record_id: &str, value: &str, cause: Cause) {
        let cause = self.number(cause);
        self.entries.push(Entry {
            line,
            cause,
            id_bytes: record_id.len() as u16,
            value_bytes: value.len() as u16,
        });
        self.text.extend([record_id, value]);
    }

    /// Adds the exclusions of a piece of a table, whose lines start after `offset`.
    pub(crate) fn append(&mut self, piece: &Self, source: usize, offset: u64) {
        let numbers: Vec<u32> =
            piece.causes.iter().map(|cause| self.number(Cause { source, ..*cause })).collect();
        let moved = |entry: &Entry| Entry {
            line: entry.line + offset,
            cause: numbers[entry.cause as usize],
            ..*entry
        };
        self.entries.extend(piece.entries.iter().map(moved));
        self.text += &piece.text;
    }

    /// The records, in the order in which they were left out.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Exclusion<'_>> {
        let mut rest = self.text.as_str();
        self.entries.iter().map(move |entry| {
            let (record_id, value);
            (record_id, rest) = rest.split_at(entry.id_bytes.into());
            (value, rest) = rest.split_at(entry.value_bytes.into());
            Exclusion { line: entry.line, record_id, value, cause: entry.cause }
        })
    }
}

impl std::fmt::Debug for Exclusions {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_list()
            .entries(self.iter().map(|exclusion| {
                (exclusion.line, exclusion.record_id, exclusion.value, &self.causes[exclusion.cause as usize])
            }))
            .finish()
    }
}
