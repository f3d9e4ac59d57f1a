//! Watching for one label that covers different things.

use foldhash::HashMap;

use crate::read::label_key;
use crate::read::labels::hash_of;
use crate::read::plan::Mixture;
use crate::read::rows::Row;
use crate::read::value::memo::Memo;
use crate::read::value::text::is_missing;

#[derive(Clone, Debug)]
pub struct Sighting {
    pub line: u64,
    /// The hashes of the label and of the value.
    keys: (u64, u64),
    pub label: String,
    pub value: String,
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

    pub fn clash(&self) -> Option<(&Sighting, &Sighting)> {
        let second = self.list.last().filter(|_| self.has_clash)?;
        Some((&self.list[self.by_label[&second.keys.0]], second))
    }
}

#[derive(Default)]
pub struct Watcher {
    keys: [Memo<Option<u64>>; 2],
    latest: (u64, u64),
}

impl Watcher {
    #[inline]
    pub fn watch(&mut self, mixture: &Mixture, line: u32, row: &impl Row, seen: &mut Sightings) {
        if seen.has_clash {
            return;
        }
        let mut key = |side: usize, column: usize| {
            let field = row.field(column);
            self.keys[side].get_or(field, || {
                (!is_missing(&field.text())).then(|| hash_of(label_key(&field.text()).as_bytes()))
            })
        };
        let Some(keys) = mixture.within.map_or(Some(0), |column| key(0, column)).zip(key(1, mixture.column))
        else {
            return;
        };
        if keys != std::mem::replace(&mut self.latest, keys) {
            let label = || mixture.within.map(|column| row.field(column).shown()).unwrap_or_default();
            seen.add(keys, || Sighting {
                line: line.into(),
                keys,
                label: label(),
                value: row.field(mixture.column).shown(),
            });
        }
    }
}
