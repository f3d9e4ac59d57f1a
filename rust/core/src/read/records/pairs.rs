//! Watching for one label that covers different things.

use foldhash::HashMap;
use serde::{Serialize, Serializer};

use crate::read::recipe::Pair;
use crate::read::rows::visit::Row;
use crate::read::value::memo::Memo;
use crate::read::value::text::{folded_hash, is_missing, without_zero_decimals};

/// A value that was seen under a label.
#[derive(Clone, Debug)]
struct Sighting {
    line: u64,
    /// The hashes of the label and of the value.
    keys: (u64, u64),
    label: String,
    value: String,
}

/// The first value under each label, until some label has a second.
#[derive(Clone, Debug, Default)]
pub struct Sightings {
    list: Vec<Sighting>,
    by_label: HashMap<u64, usize>,
    has_clash: bool,
}

impl Sightings {
    fn add(&mut self, keys: (u64, u64), sighting: impl FnOnce() -> Sighting) {
        let first = *self.by_label.entry(keys.0).or_insert(self.list.len());
        if !self.has_clash && self.list.get(first).is_none_or(|first| first.keys != keys) {
            self.has_clash = first < self.list.len();
            self.list.push(sighting());
        }
    }

    pub fn merge(&mut self, piece: &Self, offset: u64) {
        for sighting in &piece.list {
            self.add(sighting.keys, || Sighting { line: sighting.line + offset, ..sighting.clone() });
        }
    }
}

/// This is serialised as nothing, unless some label has two values. It is then the line of the second, the
/// label, and both values.
impl Serialize for Sightings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let clash = self.list.last().filter(|_| self.has_clash).map(|second| {
            let first = &self.list[self.by_label[&second.keys.0]];
            (second.line, &first.label, [&first.value, &second.value])
        });
        clash.serialize(serializer)
    }
}

/// Watches one pair of columns in the rows of a piece.
#[derive(Default)]
pub struct Watcher {
    keys: [Memo<Option<u64>>; 2],
    latest: (u64, u64),
}

impl Watcher {
    #[inline(never)]
    pub fn watch(&mut self, pair: &Pair, line: u32, row: &impl Row, sightings: &mut Sightings) {
        if sightings.has_clash {
            return;
        }
        let mut key = |side: usize, column: usize| {
            let field = row.field(column);
            self.keys[side].get_or(field, || {
                (!is_missing(&field.text())).then(|| folded_hash(without_zero_decimals(&field.text())))
            })
        };
        let Some(keys) = pair.within.map_or(Some(0), |column| key(0, column)).zip(key(1, pair.column)) else {
            return;
        };
        if keys != std::mem::replace(&mut self.latest, keys) {
            let label = || pair.within.map(|column| row.field(column).shown()).unwrap_or_default();
            sightings.add(keys, || Sighting {
                line: line.into(),
                keys,
                label: label(),
                value: row.field(pair.column).shown(),
            });
        }
    }
}
