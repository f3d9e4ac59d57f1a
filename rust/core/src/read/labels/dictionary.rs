//! The different values of one label column.

use std::collections::BTreeSet;

use hashbrown::HashTable;

use super::order::natural;
use super::part::{Kind, Part, Spelling, Texts};
use crate::read::value::text::fold;
use crate::{Monitor, Result};

/// Codes are looked up in pages of this many, which are allocated when they are first needed.
const PAGE: usize = 1024;
const NONE: u32 = u32::MAX;
/// A table of more texts than this is mostly out of the cache.
const FEW_TEXTS: usize = 1 << 14;
/// More labels than this were not typed by anyone, so they are not searched for look-alikes.
const MOST_COMPARED: usize = 50_000;

/// Makes the table's hash from the half of a text's hash that is kept.
fn table_hash(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

/// The different values of a column, which are numbered from 0 as they are met.
#[derive(Debug, Default)]
pub struct Dictionary {
    parts: Vec<Part>,
    pub texts: Texts,
    by_code: Vec<Option<Box<[u32; PAGE]>>>,
    /// The number of each text, with half its hash.
    by_text: HashTable<(u32, u32)>,
    /// The number of each text of the batch being merged, once it has been looked up.
    batch_numbers: Vec<u32>,
    /// Other spellings of a value.
    merged: BTreeSet<(u32, String)>,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    fn begin_batch(&mut self, texts: &Texts) {
        self.batch_numbers.clear();
        self.batch_numbers.resize(texts.len(), NONE);
        if self.by_text.len() > FEW_TEXTS.max(texts.len()) {
            // The processor waits for many places in memory at once in a loop this short.
            for (known, hash) in self.batch_numbers.iter_mut().zip(texts.hashes()) {
                let half = hash as u32;
                *known = self
                    .by_text
                    .find(table_hash(half), |entry| entry.1 == half)
                    .map_or(NONE, |entry| entry.0);
            }
            for index in 0..texts.len() {
                let number = self.batch_numbers[index];
                if number != NONE && self.spelling(number) != Some(texts.get(index)) {
                    self.batch_numbers[index] = NONE;
                }
            }
        }
    }

    /// The number of a part that has been met, or `NONE`.
    #[inline(always)]
    fn known(&self, part: Part) -> u32 {
        match part.kind() {
            Kind::Code(code) => match self.by_code.get(code as usize / PAGE) {
                Some(Some(page)) => page[code as usize % PAGE],
                _ => NONE,
            },
            Kind::Text(index) => self.batch_numbers[index],
        }
    }

    /// Sets `numbers` to the number of each part of a batch, and adds the parts that are new.
    pub fn number_all(
        &mut self,
        parts: impl Iterator<Item = Part> + Clone,
        texts: &Texts,
        numbers: &mut Vec<u32>,
    ) {
        self.begin_batch(texts);
        numbers.clear();
        // This is a separate pass, so that the processor can overlap the look-ups of unsorted records.
        numbers.extend(parts.clone().map(|part| self.known(part)));
        for (number, part) in numbers.iter_mut().zip(parts).filter(|(number, _)| **number == NONE) {
            *number = match self.known(part) {
                NONE => self.insert(part, texts),
                known => known,
            };
        }
    }

    #[inline(always)]
    fn insert(&mut self, part: Part, texts: &Texts) -> u32 {
        let next = self.parts.len() as u32;
        match part.kind() {
            Kind::Code(code) => {
                let page = code as usize / PAGE;
                if page >= self.by_code.len() {
                    self.by_code.resize(page + 1, None);
                }
                self.by_code[page].get_or_insert_with(|| Box::new([NONE; PAGE]))[code as usize % PAGE] = next;
                self.parts.push(part);
                next
            }
            Kind::Text(index) => {
                self.batch_numbers[index] = self.insert_text(texts.get(index));
                self.batch_numbers[index]
            }
        }
    }

    fn insert_text(&mut self, spelling: Spelling<'_>) -> u32 {
        if let Some((number, first)) = self.find(spelling.text, spelling.hash) {
            if (first.text, first.is_padded) != (spelling.text, spelling.is_padded) {
                self.merged.insert((number, spelling.text.to_owned()));
            }
            return number;
        }
        let number = self.parts.len() as u32;
        self.parts.push(self.texts.push(spelling));
        let half = spelling.hash as u32;
        self.by_text.insert_unique(table_hash(half), (number, half), |entry| table_hash(entry.1));
        number
    }

    fn find(&self, text: &str, hash: u64) -> Option<(u32, Spelling<'_>)> {
        let is_alike = |other: Spelling<'_>| {
            other.hash == hash && (other.text == text || fold(other.text) == fold(text))
        };
        let is_match =
            |&(number, half): &(u32, u32)| half == hash as u32 && self.spelling(number).is_some_and(is_alike);
        let &(number, _) = self.by_text.find(table_hash(hash as u32), is_match)?;
        Some((number, self.spelling(number)?))
    }

    fn spelling(&self, number: u32) -> Option<Spelling<'_>> {
        match self.parts[number as usize].kind() {
            Kind::Code(_) => None,
            Kind::Text(index) => Some(self.texts.get(index)),
        }
    }

    pub fn write(&self, number: u32, out: &mut String) {
        match self.parts[number as usize].kind() {
            Kind::Code(code) => out.push_str(itoa::Buffer::new().format(code)),
            Kind::Text(index) => out.push_str(self.texts.get(index).text),
        }
    }

    /// The numbers in the natural order of their values.
    pub fn sorted(&self, monitor: &Monitor) -> Result<Vec<u32>> {
        if self.by_text.is_empty() {
            let mut numbers = Vec::with_capacity(self.len());
            numbers.extend(self.by_code.iter().flatten().flat_map(|page| **page).filter(|&n| n != NONE));
            return Ok(numbers);
        }
        let spelled = |number| self.spelling(number).map(|spelling| spelling.text);
        natural(self.len(), |number, text| self.write(number, text), spelled, monitor)
    }

    /// Each other spelling, with the first spelling that it was merged into.
    pub fn merges(&self) -> impl Iterator<Item = (&str, &str)> {
        self.merged.iter().filter_map(|(number, other)| Some((&**other, self.spelling(*number)?.text)))
    }

    /// Pairs of values that differ only in punctuation, spacing or the order of their words.
    pub fn look_alikes(&self) -> impl Iterator<Item = (&str, &str)> {
        let mut firsts = foldhash::HashMap::default();
        let texts = self.texts.iter().map(|spelling| spelling.text).filter(|_| self.len() <= MOST_COMPARED);
        texts.filter_map(move |text| {
            let earlier = loose_keys(text)?.map(|key| *firsts.entry(key).or_insert(text));
            earlier.into_iter().find(|first| *first != text).map(|first| (text, first))
        })
    }
}

/// Hashes of a label's letters run together, and of its words in any order. Numbers keep their order, and stay
/// apart, since 1-12 is not 11-2.
fn loose_keys(text: &str) -> Option<[u64; 2]> {
    let mix = |hash: u64, next: u64| (hash.rotate_left(5) ^ next).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut run_together = 1;
    let mut in_order = 2;
    let mut any_order = 0_u64;
    let mut after_digit = false;
    for word in text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let letters = word.chars().flat_map(char::to_lowercase).map(u64::from);
        let word_hash = letters.clone().fold(3, mix);
        run_together = letters.fold(
            if after_digit && word.starts_with(char::is_numeric) {
                mix(run_together, 1)
            } else {
                run_together
            },
            mix,
        );
        after_digit = word.ends_with(char::is_numeric);
        match word.len() > 2 && !word.contains(char::is_numeric) {
            true => any_order = any_order.wrapping_add(word_hash),
            false => in_order = mix(in_order, word_hash),
        }
    }
    (run_together != 1).then_some([run_together, mix(in_order, any_order)])
}
