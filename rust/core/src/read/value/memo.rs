//! What texts have been found to mean. A column of labels, dates or flags repeats a few texts.

use std::convert::Infallible;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::field::Field;
use super::packed::{Packed, middle};
use super::text::hash_of;

#[inline(always)]
fn hash(Packed([head, tail, rest]): Packed, middle: Option<&[u8]>) -> u64 {
    let rest = middle.map_or(rest, |middle| rest ^ hash_of(middle));
    FixedState::default()
        .hash_one(u128::from(head) << 64 | u128::from(tail.wrapping_add(rest.rotate_left(21))))
}

#[derive(Clone, Copy)]
struct Entry<T> {
    key: Packed,
    /// Where the bytes that the key leaves out are kept.
    middle: (u32, u32),
    meaning: T,
}

impl<T> Entry<T> {
    #[inline(always)]
    fn middle<'a>(&self, middles: &'a [u8]) -> &'a [u8] {
        &middles[self.middle.0 as usize..self.middle.1 as usize]
    }

    #[inline(always)]
    fn is(&self, key: Packed, middle: Option<&[u8]>, middles: &[u8]) -> bool {
        self.key == key && middle.is_none_or(|middle| self.middle(middles) == middle)
    }
}

/// A cache of the meaning of each different field.
pub struct Memo<T> {
    /// The bytes that the keys of long texts leave out.
    middles: Vec<u8>,
    table: HashTable<Entry<T>>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self { middles: Vec::new(), table: HashTable::new() }
    }
}

impl<T: Copy> Memo<T> {
    /// Makes a cache with room for about as many events as a piece of a sorted file has.
    pub fn for_labels() -> Self {
        Self { table: HashTable::with_capacity(800), ..Self::default() }
    }

    /// The meaning of a field under some tag. Only what `work_out` succeeds in is remembered.
    #[inline(always)]
    pub fn try_get_or<E>(
        &mut self,
        field: Field<'_>,
        tag: u32,
        work_out: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let key = Packed::of(field, tag);
        let middle = middle(field);
        let hash = hash(key, middle);
        match self.table.find(hash, |entry| entry.is(key, middle, &self.middles)) {
            Some(entry) => Ok(entry.meaning),
            None => work_out().inspect(|meaning| self.add(hash, field, tag, *meaning)),
        }
    }

    #[inline(never)]
    fn add(&mut self, its_hash: u64, field: Field<'_>, tag: u32, meaning: T) {
        let start = self.middles.len() as u32;
        self.middles.extend_from_slice(middle(field).unwrap_or_default());
        let entry =
            Entry { key: Packed::of(field, tag), middle: (start, self.middles.len() as u32), meaning };
        let rehash =
            |entry: &Entry<T>| hash(entry.key, Some(entry.middle(&self.middles)).filter(|m| !m.is_empty()));
        self.table.insert_unique(its_hash, entry, rehash);
    }

    #[inline(always)]
    pub fn get_or(&mut self, field: Field<'_>, work_out: impl FnOnce() -> T) -> T {
        let Ok(meaning) = self.try_get_or(field, 0, || Ok::<_, Infallible>(work_out()));
        meaning
    }
}

impl Memo<u32> {
    /// Numbers the different pairs of a field and a tag from 0, as they are met.
    #[inline(always)]
    pub fn number(&mut self, field: Field<'_>, tag: u32) -> u32 {
        let next = self.table.len() as u32;
        let Ok(number) = self.try_get_or(field, tag, || Ok::<_, Infallible>(next));
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_of_any_byte_or_of_the_length_or_tag_is_another_text() {
        let mut texts = Vec::new();
        for length in 0..40 {
            texts.push(vec![0; length]);
            texts.extend((0..length).map(|at| (0..length).map(|other| u8::from(at == other)).collect()));
        }
        let fields = texts.iter().map(|text| Field::Text(text)).chain([0.0, 1.0].map(Field::Number));
        let pairs: Vec<_> = fields.flat_map(|field| [(field, 0), (field, 1)]).collect();
        let mut memo = Memo::default();
        for _ in 0..2 {
            assert!(pairs.iter().map(|&(field, tag)| memo.number(field, tag)).eq(0..pairs.len() as u32));
        }
    }
}
