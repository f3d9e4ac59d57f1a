//! What texts have been found to mean. A column of labels, dates or flags repeats a few texts.

use std::ops::Range;

use hashbrown::HashTable;

use crate::read::labels::hash_of;
use crate::read::rows::Field;

#[derive(Clone)]
struct Entry<T> {
    text: Range<u32>,
    meaning: T,
}

pub(crate) struct Memo<T> {
    texts: Vec<u8>,
    table: HashTable<Entry<T>>,
    /// Neighbouring rows mostly agree, and then no hash is needed.
    latest: Option<Entry<T>>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self { texts: Vec::new(), table: HashTable::new(), latest: None }
    }
}

impl<T> Entry<T> {
    #[inline(always)]
    fn text<'a>(&self, texts: &'a [u8]) -> &'a [u8] {
        &texts[self.text.start as usize..self.text.end as usize]
    }
}

/// A number's bits come after a byte that no text of a table with numbers starts with.
#[inline(always)]
fn key<'a>(field: Field<'a>, buffer: &'a mut [u8; 9]) -> &'a [u8] {
    match field {
        Field::Text(bytes) => bytes,
        Field::Number(value) => {
            buffer[1..].copy_from_slice(&value.to_le_bytes());
            buffer
        }
    }
}

/// Equality without a call, for the lengths that most labels have.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len()
        && match a.len() {
            0 => true,
            1..4 => a[0] == b[0] && a[a.len() / 2] == b[a.len() / 2] && a.last() == b.last(),
            4..8 => a.first_chunk::<4>() == b.first_chunk() && a.last_chunk::<4>() == b.last_chunk(),
            8..=16 => a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk(),
            _ => a == b,
        }
}

impl<T: Copy> Memo<T> {
    /// With room for about as many events as a piece of a sorted file has.
    pub fn for_labels() -> Self {
        Self { texts: Vec::with_capacity(8192), table: HashTable::with_capacity(800), latest: None }
    }

    #[inline(always)]
    pub fn get(&mut self, field: Field<'_>) -> Option<T> {
        let mut buffer = [0xFF; 9];
        let bytes = key(field, &mut buffer);
        match &self.latest {
            Some(latest) if is_same(latest.text(&self.texts), bytes) => Some(latest.meaning),
            _ => self.look_up(bytes),
        }
    }

    fn look_up(&mut self, bytes: &[u8]) -> Option<T> {
        let found = self.table.find(hash_of(bytes), |entry| is_same(entry.text(&self.texts), bytes))?;
        Some(self.latest.insert(found.clone()).meaning)
    }

    /// Remembers a field that [`Self::get`] did not know, and returns its meaning.
    pub fn set(&mut self, field: Field<'_>, meaning: T) -> T {
        let mut buffer = [0xFF; 9];
        let (bytes, start) = (key(field, &mut buffer), self.texts.len() as u32);
        self.texts.extend_from_slice(bytes);
        let entry = self.latest.insert(Entry { text: start..self.texts.len() as u32, meaning }).clone();
        self.table.insert_unique(hash_of(bytes), entry, |entry| hash_of(entry.text(&self.texts)));
        meaning
    }

    #[inline(always)]
    pub fn get_or(&mut self, field: Field<'_>, work_out: impl FnOnce() -> T) -> T {
        match self.get(field) {
            Some(meaning) => meaning,
            None => self.set(field, work_out()),
        }
    }
}
