//! What texts have been found to mean. A column of labels, dates or flags repeats a few texts.

use std::convert::Infallible;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::read::labels::hash_of;
use crate::read::rows::Field;

/// A text of up to so many bytes is told by its ends and its length.
const SHORT: usize = 16;
const IS_NUMBER: u32 = u32::MAX;

/// A field in three words, which compare without a call or a loop: its two ends, and its length and context.
#[derive(Clone, Copy)]
struct Key([u64; 3]);

impl Key {
    /// The key, and the bytes that it leaves out.
    #[inline(always)]
    fn of(context: u32, field: Field<'_>) -> (Self, &[u8]) {
        let key = |head, tail, length: u32| Self([head, tail, u64::from(context) << 32 | u64::from(length)]);
        let bytes = match field {
            Field::Text(bytes) => bytes,
            Field::Number(value) => return (key(value.to_bits(), 0, IS_NUMBER), &[]),
        };
        let length = bytes.len();
        let (head, tail) = if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from_le_bytes(*head), u64::from_le_bytes(*tail))
        } else if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u32::from_le_bytes(*head).into(), u32::from_le_bytes(*tail).into())
        } else if length > 0 {
            (u64::from(bytes[0]) << 8 | u64::from(bytes[length / 2]), bytes[length - 1].into())
        } else {
            (0, 0)
        };
        (key(head, tail, length as u32), if length > SHORT { &bytes[8..length - 8] } else { &[] })
    }

    #[inline(always)]
    fn hash(self, middle: &[u8]) -> u64 {
        let [head, tail, rest] = self.0;
        let rest = if middle.is_empty() { rest } else { rest ^ hash_of(middle) };
        let ends = u128::from(head) << 64 | u128::from(tail.wrapping_add(rest.rotate_left(21)));
        FixedState::default().hash_one(ends)
    }
}

#[derive(Clone, Copy)]
struct Entry<T> {
    key: Key,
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
    fn is(&self, Key([a, b, c]): Key, middle: &[u8], middles: &[u8]) -> bool {
        let own = &self.key.0;
        (own[0] ^ a) | (own[1] ^ b) | (own[2] ^ c) == 0
            && (middle.is_empty() || self.middle(middles) == middle)
    }
}

pub(crate) struct Memo<T> {
    middles: Vec<u8>,
    table: HashTable<Entry<T>>,
    /// Neighbouring rows mostly agree, and then no hash is needed.
    latest: Option<Entry<T>>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self { middles: Vec::new(), table: HashTable::new(), latest: None }
    }
}

impl<T: Copy> Memo<T> {
    /// With room for about as many events as a piece of a sorted file has.
    pub fn for_labels() -> Self {
        Self { table: HashTable::with_capacity(800), ..Self::default() }
    }

    /// The meaning of a field in some context. Only what `work_out` succeeds in is remembered.
    #[inline(always)]
    pub fn try_get_or<E>(
        &mut self,
        (context, field): (u32, Field<'_>),
        work_out: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let (key, middle) = Key::of(context, field);
        if let Some(latest) = self.latest.as_ref().filter(|latest| latest.is(key, middle, &self.middles)) {
            return Ok(latest.meaning);
        }
        let hash = key.hash(middle);
        let entry = match self.table.find(hash, |entry| entry.is(key, middle, &self.middles)) {
            Some(entry) => *entry,
            None => self.add(hash, key, middle, work_out()?),
        };
        Ok(self.latest.insert(entry).meaning)
    }

    #[inline(never)]
    fn add(&mut self, hash: u64, key: Key, middle: &[u8], meaning: T) -> Entry<T> {
        let start = self.middles.len() as u32;
        self.middles.extend_from_slice(middle);
        let entry = Entry { key, middle: (start, self.middles.len() as u32), meaning };
        self.table.insert_unique(hash, entry, |entry| entry.key.hash(entry.middle(&self.middles)));
        entry
    }

    #[inline(always)]
    pub fn get_or(&mut self, field: Field<'_>, work_out: impl FnOnce() -> T) -> T {
        let Ok(meaning) = self.try_get_or((0, field), || Ok::<_, Infallible>(work_out()));
        meaning
    }
}

impl Memo<u32> {
    /// Numbers the different pairs of a context and a field from 0, as they are met. Each number replaces its context.
    #[inline(never)]
    pub fn number_all(&mut self, fields: &[Field<'_>], contexts: &mut [u32]) {
        let mut next = self.table.len() as u32;
        for (field, context) in fields.iter().zip(contexts) {
            let Ok(number) = self.try_get_or((*context, *field), || {
                next += 1;
                Ok::<_, Infallible>(next - 1)
            });
            *context = number;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_of_any_byte_or_of_the_length_or_context_is_another_text() {
        let mut texts = Vec::new();
        for length in 0..40 {
            texts.push(vec![0; length]);
            texts.extend((0..length).map(|at| (0..length).map(|other| u8::from(at == other)).collect()));
        }
        let fields = texts.iter().map(|text| Field::Text(text)).chain([0.0, 1.0].map(Field::Number));
        let (contexts, fields): (Vec<u32>, Vec<_>) =
            fields.flat_map(|field| [(0, field), (1, field)]).unzip();
        let mut memo = Memo::default();
        for mut numbers in [contexts.clone(), contexts] {
            memo.number_all(&fields, &mut numbers);
            assert!(numbers.into_iter().eq(0..fields.len() as u32));
        }
    }
}
