//! Labels: numbering them as they are met, and putting them in order at the end.
//!
//! A label has one part for each of its columns. A part that is a small whole number is its own key and
//! needs no hashing; its text is made only when somebody asks.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::value::text::{decode, fold, without_zero_decimals};

/// Whole numbers of up to this many digits are codes.
const CODE_DIGITS: usize = 7;
const PAGE: usize = 1024;
const NONE: u32 = u32::MAX;

/// What two spellings of one label have in common.
pub fn label_key(label: &str) -> String {
    fold(without_zero_decimals(&decode(label.as_bytes())))
}

/// One column's share of a label. A text is a range of some string that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Code(u32),
    Text { start: u32, end: u32, hash: u32, is_padded: bool },
}

impl Part {
    /// The code, if the bytes are a small whole number without leading zeros.
    #[inline]
    pub fn code(bytes: &[u8]) -> Option<Self> {
        let is_plain = matches!(bytes, [b'0'] | [b'1'..=b'9', ..]) && bytes.len() <= CODE_DIGITS;
        let digit = |code: u32, byte: &u8| byte.is_ascii_digit().then(|| 10 * code + u32::from(byte - b'0'));
        is_plain.then(|| bytes.iter().try_fold(0, digit)).flatten().map(Self::Code)
    }

    #[inline]
    pub fn of_number(value: f64) -> Option<Self> {
        let code = value as u32;
        (f64::from(code) == value && code < 10_u32.pow(CODE_DIGITS as u32)).then_some(Self::Code(code))
    }

    /// The part for a decoded text, which is appended to `texts` unless it is a code.
    pub fn of_text(text: &str, is_padded: bool, texts: &mut String) -> Self {
        let text = without_zero_decimals(text);
        if let Some(code) = Self::code(text.as_bytes()) {
            return code;
        }
        let start = texts.len();
        texts.push_str(text);
        let hash = if text.is_ascii() {
            texts[start..].make_ascii_lowercase();
            let hash = hash_of(&texts[start..]);
            texts.truncate(start);
            texts.push_str(text);
            hash
        } else {
            let key = fold(text);
            if let Some(code) = Self::code(key.as_bytes()) {
                texts.truncate(start);
                return code;
            }
            hash_of(&key)
        };
        Self::Text { start: start as u32, end: texts.len() as u32, hash, is_padded }
    }
}

fn hash_of(key: &str) -> u32 {
    FixedState::default().hash_one(key.as_bytes()) as u32
}

/// Spreads 32 bits over the 64 that the table wants.
fn widened(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

pub(super) fn hash_of_pair(a: u32, b: u32) -> u64 {
    FixedState::default().hash_one(u64::from(a) << 32 | u64::from(b))
}

/// The different values of one column, numbered from 0.
#[derive(Debug, Default)]
struct Dictionary {
    parts: Vec<Part>,
    texts: String,
    by_code: Vec<Option<Box<[u32; PAGE]>>>,
    by_text: HashTable<(u32, u32)>,
    /// Other spellings of a value.
    merged: BTreeSet<(u32, String)>,
}

fn text_of(part: Part, texts: &str) -> Option<&str> {
    match part {
        Part::Code(_) => None,
        Part::Text { start, end, .. } => Some(&texts[start as usize..end as usize]),
    }
}

impl Dictionary {
    #[inline]
    fn number(&mut self, part: Part, texts: &str) -> u32 {
        let Part::Code(code) = part else { return self.number_text(part, texts) };
        let page = code as usize / PAGE;
        if page >= self.by_code.len() {
            self.by_code.resize(page + 1, None);
        }
        let number =
            &mut self.by_code[page].get_or_insert_with(|| Box::new([NONE; PAGE]))[code as usize % PAGE];
        if *number == NONE {
            *number = self.parts.len() as u32;
            self.parts.push(part);
        }
        *number
    }

    fn find(&self, text: &str, hash: u32) -> Option<u32> {
        let is_same = |&(number, other_hash): &(u32, u32)| {
            other_hash == hash
                && self.text(number).is_some_and(|other| other == text || fold(other) == fold(text))
        };
        self.by_text.find(widened(hash), is_same).map(|(number, _)| *number)
    }

    fn number_text(&mut self, part: Part, texts: &str) -> u32 {
        let Part::Text { start, end, hash, is_padded } = part else {
            unreachable!("codes have their own table")
        };
        let text = &texts[start as usize..end as usize];
        if let Some(number) = self.find(text, hash) {
            let was_padded = matches!(self.parts[number as usize], Part::Text { is_padded: true, .. });
            if self.text(number) != Some(text) || was_padded != is_padded {
                self.merged.insert((number, text.to_owned()));
            }
            return number;
        }
        let (number, start) = (self.parts.len() as u32, self.texts.len() as u32);
        self.texts.push_str(text);
        self.parts.push(Part::Text { start, end: self.texts.len() as u32, hash, is_padded });
        self.by_text.insert_unique(widened(hash), (number, hash), |(_, hash)| widened(*hash));
        number
    }

    fn text(&self, number: u32) -> Option<&str> {
        text_of(self.parts[number as usize], &self.texts)
    }

    fn write(&self, number: u32, out: &mut String) {
        match self.parts[number as usize] {
            Part::Code(code) => out.push_str(itoa::Buffer::new().format(code)),
            part => out.push_str(text_of(part, &self.texts).unwrap_or_default()),
        }
    }

    /// The numbers in the natural order of their values, in which 9 comes before 10 and `Lake 9` before
    /// `Lake 10`.
    fn sorted(&self) -> Vec<u32> {
        if self.by_text.is_empty() {
            return self
                .by_code
                .iter()
                .flatten()
                .flat_map(|page| page.iter().copied().filter(|&n| n != NONE))
                .collect();
        }
        let (mut keys, mut text) = (Vec::new(), String::new());
        let mut entries: Vec<_> = (0..self.parts.len() as u32)
            .map(|number| {
                text.clear();
                self.write(number, &mut text);
                let start = keys.len();
                write_sort_key(&text, &mut keys);
                (start..keys.len(), number)
            })
            .collect();
        entries.sort_by(|a, b| {
            keys[a.0.clone()].cmp(&keys[b.0.clone()]).then_with(|| self.text(a.1).cmp(&self.text(b.1)))
        });
        entries.into_iter().map(|(_, number)| number).collect()
    }

    /// Pairs of values that differ only by a full stop at the end or by doubled spaces.
    fn near_twins(&self) -> impl Iterator<Item = (&str, &str)> {
        let is_untidy =
            |text: &&str| text.ends_with('.') || text.as_bytes().windows(2).any(|pair| pair == b"  ");
        self.parts.iter().filter_map(|part| text_of(*part, &self.texts)).filter(is_untidy).filter_map(
            |text| {
                let tidy = text.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ");
                Some((text, self.text(self.find(&tidy, hash_of(&fold(&tidy)))?)?))
            },
        )
    }
}

/// Lower case, with each run of digits led by its length.
fn write_sort_key(text: &str, key: &mut Vec<u8>) {
    let folded = (!text.is_ascii()).then(|| fold(text));
    for run in
        folded.as_deref().unwrap_or(text).as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
    {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len().min(255) as u8]);
            key.extend_from_slice(digits);
        } else {
            key.extend(run.iter().map(u8::to_ascii_lowercase));
        }
    }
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
    /// The number, as met, of each label in sorted order.
    order: Vec<u32>,
}

impl Labels {
    pub(super) fn with_parts(parts: usize) -> Self {
        let dictionaries = (0..parts).map(|_| Dictionary::default()).collect();
        Self { dictionaries, joins: (1..parts).map(|_| Pairs::default()).collect(), order: Vec::new() }
    }

    /// How many columns make up a label.
    pub(super) fn parts(&self) -> usize {
        self.dictionaries.len()
    }

    /// How many labels there are.
    pub fn count(&self) -> usize {
        let of_first = self.dictionaries.first().map_or(0, |dictionary| dictionary.parts.len());
        self.joins.last().map_or(of_first, |join| join.pairs.len())
    }

    /// The label's number in the order of meeting.
    #[inline]
    pub(super) fn number(&mut self, parts: &[Part], texts: &str) -> u32 {
        let mut number = self.dictionaries[0].number(parts[0], texts);
        for (index, join) in self.joins.iter_mut().enumerate() {
            number = join.number((number, self.dictionaries[index + 1].number(parts[index + 1], texts)));
        }
        number
    }

    /// Puts the labels in order, and returns the place of each by its number as met.
    pub(super) fn sort(&mut self) -> Vec<u32> {
        let places = |order: &[u32]| {
            let mut places = vec![0; order.len()];
            order.iter().zip(0..).for_each(|(&number, place)| places[number as usize] = place);
            places
        };
        self.order = self.dictionaries.first().map(Dictionary::sorted).unwrap_or_default();
        for (join, dictionary) in self.joins.iter().zip(self.dictionaries.iter().skip(1)) {
            let (left, right) = (places(&self.order), places(&dictionary.sorted()));
            let key = |(&(a, b), number): (&(u32, u32), u32)| (left[a as usize], right[b as usize], number);
            let mut keys: Vec<_> = join.pairs.iter().zip(0..).map(key).collect();
            keys.sort_unstable();
            self.order = keys.into_iter().map(|(.., number)| number).collect();
        }
        places(&self.order)
    }

    fn write_parts(&self, mut number: u32, last: usize, out: &mut String) {
        if last > 0 {
            let (before, own) = self.joins[last - 1].pairs[number as usize];
            self.write_parts(before, last - 1, out);
            out.push('|');
            number = own;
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
    pub(super) fn clash(&self) -> Option<String> {
        let is_possible = self.parts() > 1 && self.dictionaries.iter().any(|d| d.texts.contains('|'));
        let mut seen = BTreeSet::new();
        (0..if is_possible { self.count() } else { 0 })
            .map(|place| self.label(place))
            .find(|label| !seen.insert(fold(label)))
    }

    /// Each other spelling, with the first spelling that it was merged into.
    pub(super) fn merges(&self) -> impl Iterator<Item = (&str, &str)> {
        self.dictionaries
            .iter()
            .flat_map(|d| d.merged.iter().filter_map(|(n, other)| Some((&**other, d.text(*n)?))))
    }

    pub(super) fn near_twins(&self) -> impl Iterator<Item = (&str, &str)> {
        self.dictionaries.iter().flat_map(Dictionary::near_twins)
    }
}
