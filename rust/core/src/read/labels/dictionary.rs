//! The different values of one label column.

use std::collections::BTreeSet;

use hashbrown::HashTable;

use super::order::natural;
use super::part::{Kind, Part, Spelling, Texts};
use crate::read::value::text::fold;
use crate::{Monitor, Result};

const PAGE: usize = 1024;
const NONE: u32 = u32::MAX;
/// A table of more texts than this is mostly out of the cache.
const FEW_TEXTS: usize = 1 << 14;
/// More labels than this were not typed by anyone.
const MOST_COMPARED: usize = 50_000;

/// The table's hash, from the half of a text's that is kept.
fn spread(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

/// Values are numbered from 0 as they are met.
#[derive(Debug, Default)]
pub struct Dictionary {
    parts: Vec<Part>,
    pub texts: Texts,
    by_code: Vec<Option<Box<[u32; PAGE]>>>,
    /// Each number with half its hash.
    by_text: HashTable<(u32, u32)>,
    /// The number of each text of the batch being merged, once it has been looked up.
    of_batch: Vec<u32>,
    /// Other spellings of a value.
    merged: BTreeSet<(u32, String)>,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    fn begin_batch(&mut self, texts: &Texts) {
        self.of_batch.clear();
        self.of_batch.resize(texts.len(), NONE);
        if self.by_text.len() > FEW_TEXTS.max(texts.len()) {
            // In a loop this short, the processor waits for many places in memory at once.
            for (known, hash) in self.of_batch.iter_mut().zip(texts.hashes()) {
                let half = hash as u32;
                *known =
                    self.by_text.find(spread(half), |entry| entry.1 == half).map_or(NONE, |entry| entry.0);
            }
            for index in 0..texts.len() {
                let number = self.of_batch[index];
                if number != NONE && self.spelling(number) != Some(texts.get(index)) {
                    self.of_batch[index] = NONE;
                }
            }
        }
    }

    #[inline(always)]
    fn known(&self, part: Part) -> u32 {
        match part.kind() {
            Kind::Code(code) => match self.by_code.get(code as usize / PAGE) {
                Some(Some(page)) => page[code as usize % PAGE],
                _ => NONE,
            },
            Kind::Text(index) => self.of_batch[index],
        }
    }

    /// Sets `numbers` to those of the parts of a batch.
    pub fn number_all(
        &mut self,
        parts: impl Iterator<Item = Part> + Clone,
        texts: &Texts,
        numbers: &mut Vec<u32>,
    ) {
        self.begin_batch(texts);
        numbers.clear();
        // A pass of its own, so that the processor can overlap the look-ups of unsorted records.
        numbers.extend(parts.clone().map(|part| self.known(part)));
        for (number, part) in numbers.iter_mut().zip(parts).filter(|(number, _)| **number == NONE) {
            *number = match self.known(part) {
                NONE => self.meet(part, texts),
                known => known,
            };
        }
    }

    #[inline(always)]
    fn meet(&mut self, part: Part, texts: &Texts) -> u32 {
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
                self.of_batch[index] = self.meet_text(texts.get(index));
                self.of_batch[index]
            }
        }
    }

    fn meet_text(&mut self, spelling: Spelling<'_>) -> u32 {
        if let Some((number, first)) = self.find(spelling.text, spelling.hash) {
            if (first.text, first.is_padded) != (spelling.text, spelling.is_padded) {
                self.merged.insert((number, spelling.text.to_owned()));
            }
            return number;
        }
        let number = self.parts.len() as u32;
        self.parts.push(self.texts.push(spelling));
        let half = spelling.hash as u32;
        self.by_text.insert_unique(spread(half), (number, half), |entry| spread(entry.1));
        number
    }

    fn find(&self, text: &str, hash: u64) -> Option<(u32, Spelling<'_>)> {
        let is_alike = |other: Spelling<'_>| {
            other.hash == hash && (other.text == text || fold(other.text) == fold(text))
        };
        let is_it =
            |&(number, half): &(u32, u32)| half == hash as u32 && self.spelling(number).is_some_and(is_alike);
        let &(number, _) = self.by_text.find(spread(hash as u32), is_it)?;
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
    let (mut glued, mut in_order, mut any_order, mut after_digit) = (1, 2, 0_u64, false);
    for word in text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let letters = word.chars().flat_map(char::to_lowercase).map(u64::from);
        let own = letters.clone().fold(3, mix);
        glued = letters
            .fold(if after_digit && word.starts_with(char::is_numeric) { mix(glued, 1) } else { glued }, mix);
        after_digit = word.ends_with(char::is_numeric);
        match word.len() > 2 && !word.contains(char::is_numeric) {
            true => any_order = any_order.wrapping_add(own),
            false => in_order = mix(in_order, own),
        }
    }
    (glued != 1).then_some([glued, mix(in_order, any_order)])
}
