//! Labels: numbering them as they are met, and putting them in order at the end.
//!
//! A label has one part for each of its columns. Its text is made only when somebody asks.

mod dictionary;
mod order;
mod part;

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::read::value::text::fold;
use crate::{Monitor, Result};
use dictionary::Dictionary;
pub(crate) use part::{Kind, Part, Spelling, Texts};

/// Numbers the different items of `width` bytes each. Returns the number of each item, and the index of the
/// first item that has each number.
pub fn distinct(bytes: &[u8], width: usize) -> (Vec<u32>, Vec<usize>) {
    fn of<T: Eq + Hash>(items: impl Iterator<Item = T>) -> (Vec<u32>, Vec<usize>) {
        let mut numbers = foldhash::HashMap::default();
        let mut firsts = Vec::new();
        let number = |(index, item)| {
            *numbers.entry(item).or_insert_with(|| {
                firsts.push(index);
                firsts.len() as u32 - 1
            })
        };
        (items.enumerate().map(number).collect(), firsts)
    }
    // Whole numbers are compared without a call.
    match width {
        1 => of(bytes.iter().copied()),
        2 => of(bytes.as_chunks().0.iter().copied().map(u16::from_ne_bytes)),
        4 => of(bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes)),
        8 => of(bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes)),
        _ => of(bytes.chunks_exact(width.max(1))),
    }
}

pub(crate) fn hash_of_pair(a: u32, b: u32) -> u64 {
    FixedState::default().hash_one(u64::from(a) << 32 | u64::from(b))
}

/// The different pairs of numbers, numbered from 0.
#[derive(Debug, Default)]
struct Pairs {
    pairs: Vec<(u32, u32)>,
    table: HashTable<u32>,
}

impl Pairs {
    fn number(&mut self, pair: (u32, u32)) -> u32 {
        let pairs = &mut self.pairs;
        let hash = |(a, b)| hash_of_pair(a, b);
        let entry =
            self.table.entry(hash(pair), |&n| pairs[n as usize] == pair, |&n| hash(pairs[n as usize]));
        *entry
            .or_insert_with(|| {
                pairs.push(pair);
                pairs.len() as u32 - 1
            })
            .get()
    }
}

/// The species, or the events, of a data set.
#[derive(Debug, Default)]
pub struct Labels {
    dictionaries: Vec<Dictionary>,
    /// `joins[k]` numbers the first `k + 2` parts, as pairs of the first `k + 1` and the next.
    joins: Vec<Pairs>,
    /// The labels in sorted order, each as the number that it got when it was met.
    order: Vec<u32>,
}

impl Labels {
    pub(crate) fn with_parts(parts: usize) -> Self {
        let dictionaries = (0..parts).map(|_| Dictionary::default()).collect();
        Self { dictionaries, joins: (1..parts).map(|_| Pairs::default()).collect(), order: Vec::new() }
    }

    /// How many columns make up a label.
    pub(crate) fn parts(&self) -> usize {
        self.dictionaries.len()
    }

    /// How many labels there are.
    pub fn count(&self) -> usize {
        let of_first = self.dictionaries.first().map_or(0, Dictionary::len);
        self.joins.last().map_or(of_first, |join| join.pairs.len())
    }

    /// Sets `numbers` to the number of each of some labels, in the order of meeting. `column` gives one part
    /// of every label.
    #[inline(always)]
    pub(crate) fn number_all<I: Iterator<Item = Part> + Clone>(
        &mut self,
        column: impl Fn(usize) -> I,
        texts: &Texts,
        numbers: &mut Vec<u32>,
    ) {
        self.dictionaries[0].number_all(column(0), texts, numbers);
        let mut others = Vec::new();
        for (slot, join) in (1..).zip(&mut self.joins) {
            self.dictionaries[slot].number_all(column(slot), texts, &mut others);
            numbers
                .iter_mut()
                .zip(&others)
                .for_each(|(number, next)| *number = join.number((*number, *next)));
        }
    }

    /// Puts the labels in order, and returns the place of each by its number as met.
    pub(crate) fn sort(&mut self, monitor: &Monitor) -> Result<Vec<u32>> {
        let places = |order: &[u32]| {
            let mut places = vec![0; order.len()];
            order.iter().zip(0..).for_each(|(&number, place)| places[number as usize] = place);
            places
        };
        self.order = self.dictionaries.first().map_or(Ok(Vec::new()), |first| first.sorted(monitor))?;
        for (join, dictionary) in self.joins.iter().zip(self.dictionaries.iter().skip(1)) {
            let left = places(&self.order);
            let right = places(&dictionary.sorted(monitor)?);
            let key = |(&(a, b), number): (&(u32, u32), u32)| (left[a as usize], right[b as usize], number);
            let mut keys: Vec<_> = join.pairs.iter().zip(0..).map(key).collect();
            keys.sort_unstable();
            self.order = keys.into_iter().map(|(.., number)| number).collect();
        }
        Ok(places(&self.order))
    }

    fn write_parts(&self, mut number: u32, last: usize, out: &mut String) {
        if last > 0 {
            let (before, last_part) = self.joins[last - 1].pairs[number as usize];
            self.write_parts(before, last - 1, out);
            out.push('|');
            number = last_part;
        }
        self.dictionaries[last].write(number, out);
    }

    /// The label at a place in the sorted order, its parts joined by `|`.
    pub fn label(&self, place: usize) -> String {
        let mut text = String::new();
        self.write_parts(self.order[place], self.parts() - 1, &mut text);
        text
    }

    /// A label that two different sets of parts would both be written as.
    pub fn clash(&self) -> Option<String> {
        let is_possible =
            self.parts() > 1 && self.dictionaries.iter().any(|values| values.texts.joined().contains('|'));
        let mut seen = BTreeSet::new();
        (0..if is_possible { self.count() } else { 0 })
            .map(|place| self.label(place))
            .find(|label| !seen.insert(fold(label)))
    }

    /// Each other spelling, with the first spelling that it was merged into.
    pub fn merges(&self) -> impl Iterator<Item = (&str, &str)> {
        self.dictionaries.iter().flat_map(Dictionary::merges)
    }

    /// Pairs of parts that were kept apart, and differ only by a full stop or by white space.
    pub fn look_alikes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.dictionaries.iter().flat_map(Dictionary::look_alikes)
    }
}
