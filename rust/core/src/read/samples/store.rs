//! The fragments of all tables, each with its sample and its labels.

use foldhash::HashMap;
use hashbrown::HashTable;

use super::fragments::{Fragment, Fragments};
use crate::read::labels::{Kind, Part, Spelling, Texts};
use crate::read::recipe::{Label, Role};
use crate::read::value::text::label_key;

#[derive(Clone, Copy)]
pub struct StoredRow {
    pub fragment: Fragment,
    sample: u32,
    source: u32,
    /// The number of its set of labels.
    labels: u32,
}

impl StoredRow {
    pub fn source(&self) -> usize {
        self.source as usize
    }
}

#[derive(Default)]
pub struct Store {
    rows: Vec<StoredRow>,
    keys: String,
    key_ends: Vec<usize>,
    by_key: HashTable<(u32, u64)>,
    /// The role of each part of a set of labels.
    roles: Vec<Role>,
    /// Sets of labels, one after another: each part, and what its spellings share.
    labels: Vec<Option<(Part, u64)>>,
    by_labels: HashMap<Vec<Option<Part>>, u32>,
    texts: Texts,
    by_text: HashMap<(String, bool), Part>,
}

impl Store {
    pub fn new(roles: &[Role]) -> Self {
        Self { roles: roles.to_vec(), ..Self::default() }
    }

    fn key(&self, sample: u32) -> &str {
        &self.keys[sample.checked_sub(1).map_or(0, |before| self.key_ends[before as usize])
            ..self.key_ends[sample as usize]]
    }

    /// The number of the sample that has this key, which is added if it is new.
    fn sample(&mut self, key: &str, hash: u64) -> u32 {
        let is_match = |&(sample, other): &(u32, u64)| {
            other == hash && (self.key(sample) == key || label_key(self.key(sample)) == label_key(key))
        };
        if let Some(&(sample, _)) = self.by_key.find(hash, is_match) {
            return sample;
        }
        let sample = self.key_ends.len() as u32;
        self.keys += key;
        self.key_ends.push(self.keys.len());
        if !key.is_empty() {
            self.by_key.insert_unique(hash, (sample, hash), |(_, hash)| *hash);
        }
        sample
    }

    /// The number of this set of labels, which is added if it is new.
    fn number(&mut self, parts: &[Option<Part>]) -> u32 {
        if let Some(&number) = self.by_labels.get(parts) {
            return number;
        }
        let identity = |part: Part| match part.kind() {
            Kind::Code(code) => code.into(),
            Kind::Text(index) => self.texts.get(index).hash,
        };
        self.labels.extend(parts.iter().map(|part| part.map(|part| (part, identity(part)))));
        let number = self.by_labels.len() as u32;
        *self.by_labels.entry(parts.to_vec()).or_insert(number)
    }

    /// Adds a piece's fragments, whose parts are those of `labels` and are spelled in `texts`.
    pub fn add(
        &mut self,
        source: usize,
        labels: &[Label],
        fragments: &Fragments,
        texts: &Texts,
        offset: u64,
    ) {
        let first = |role| self.roles.iter().position(|other| *other == role).unwrap_or(0);
        let by_role = labels.chunk_by(|a, b| a.role == b.role);
        let slots: Vec<usize> = by_role.flat_map(|same| (first(same[0].role)..).take(same.len())).collect();
        let mut stored_part = |spelling: Spelling<'_>| {
            *self
                .by_text
                .entry((spelling.text.to_owned(), spelling.is_padded))
                .or_insert_with(|| self.texts.push(spelling))
        };
        let stored_parts: Vec<Part> = texts.iter().map(&mut stored_part).collect();
        let mut parts = vec![None; self.roles.len()];
        let mut start = 0;
        for (index, (fragment, &(end, hash))) in fragments.list.iter().zip(&fragments.key_ends).enumerate() {
            for (&slot, part) in slots.iter().zip(&fragments.parts[index * slots.len()..]) {
                parts[slot] = part
                    .map(|part| if let Kind::Text(index) = part.kind() { stored_parts[index] } else { part });
            }
            let sample = self.sample(&fragments.keys[start..end], hash);
            let labels = self.number(&parts);
            let fragment = Fragment { line: fragment.line.saturating_add(offset as u32), ..*fragment };
            self.rows.push(StoredRow { fragment, sample, source: source as u32, labels });
            start = end;
        }
    }

    /// Ends the adding, and gives the texts that the parts refer to.
    pub fn take_texts(&mut self) -> Texts {
        self.by_key = HashTable::new();
        self.rows.sort_unstable_by_key(|row| (row.sample, row.source, row.fragment.line));
        std::mem::take(&mut self.texts)
    }

    pub fn labels(&self, row: &StoredRow) -> &[Option<(Part, u64)>] {
        &self.labels[row.labels as usize * self.roles.len()..][..self.roles.len()]
    }

    /// Each sample's key and rows, in the order of the input.
    pub fn samples(&self) -> impl Iterator<Item = (&str, &[StoredRow])> {
        self.rows.chunk_by(|a, b| a.sample == b.sample).map(|rows| (self.key(rows[0].sample), rows))
    }
}
