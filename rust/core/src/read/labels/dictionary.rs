//! The different values of one label column.

use std::collections::BTreeSet;

use hashbrown::HashTable;

use super::part::{Kind, Part, Spelling, Texts, hash_of};
use crate::read::value::text::fold;

const PAGE: usize = 1024;
const NONE: u32 = u32::MAX;

/// Values are numbered from 0 as they are met.
#[derive(Debug, Default)]
pub struct Dictionary {
    parts: Vec<Part>,
    pub texts: Texts,
    by_code: Vec<Option<Box<[u32; PAGE]>>>,
    /// Each number with its hash.
    by_text: HashTable<(u32, u64)>,
    /// The number of each text of the batch being merged, once it has been looked up.
    of_batch: Vec<u32>,
    /// Other spellings of a value.
    merged: BTreeSet<(u32, String)>,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    pub fn begin_batch(&mut self, texts: &Texts) {
        self.of_batch.clear();
        self.of_batch.resize(texts.len(), NONE);
    }

    #[inline(always)]
    pub fn number(&mut self, part: Part, texts: &Texts) -> u32 {
        let known = match part.kind() {
            Kind::Code(code) => match self.by_code.get(code as usize / PAGE) {
                Some(Some(page)) => page[code as usize % PAGE],
                _ => NONE,
            },
            Kind::Text(index) => self.of_batch[index],
        };
        if known == NONE { self.meet(part, texts) } else { known }
    }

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
        self.by_text.insert_unique(spelling.hash, (number, spelling.hash), |(_, hash)| *hash);
        number
    }

    fn find(&self, text: &str, hash: u64) -> Option<(u32, Spelling<'_>)> {
        let same_hash = self.by_text.iter_hash(hash).filter(|(_, other)| *other == hash);
        let mut spellings = same_hash.filter_map(|&(number, _)| Some((number, self.spelling(number)?)));
        spellings.find(|(_, other)| other.text == text || fold(other.text) == fold(text))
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

    /// The numbers in the natural order of their values, in which 9 comes before 10 and `Lake 9` before
    /// `Lake 10`.
    pub fn sorted(&self) -> Vec<u32> {
        if self.by_text.is_empty() {
            let mut numbers = Vec::with_capacity(self.len());
            numbers.extend(self.by_code.iter().flatten().flat_map(|page| **page).filter(|&n| n != NONE));
            return numbers;
        }
        let (mut keys, mut text) = (Vec::with_capacity(16 * self.len()), String::new());
        let mut entries: Vec<_> = (0..self.len() as u32)
            .map(|number| {
                text.clear();
                self.write(number, &mut text);
                let start = keys.len();
                write_sort_key(&text, &mut keys);
                (start..keys.len(), number)
            })
            .collect();
        let spelled = |number| self.spelling(number).map(|spelling| spelling.text);
        entries.sort_by(|a, b| {
            keys[a.0.clone()].cmp(&keys[b.0.clone()]).then_with(|| spelled(a.1).cmp(&spelled(b.1)))
        });
        entries.into_iter().map(|(_, number)| number).collect()
    }

    /// Each other spelling, with the first spelling that it was merged into.
    pub fn merges(&self) -> impl Iterator<Item = (&str, &str)> {
        self.merged.iter().filter_map(|(number, other)| Some((&**other, self.spelling(*number)?.text)))
    }

    /// Pairs of values that differ only by a full stop at the end or by the white space within.
    pub fn near_twins(&self) -> impl Iterator<Item = (&str, &str)> {
        let is_untidy = |text: &&str| {
            text.ends_with('.')
                || text
                    .bytes()
                    .zip(text.bytes().skip(1))
                    .fold(false, |found, (a, b)| found | (a < b' ') | (a.max(b) == b' '))
        };
        self.texts.iter().map(|spelling| spelling.text).filter(is_untidy).filter_map(|text| {
            let tidy = text.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ");
            Some((text, self.find(&tidy, hash_of(fold(&tidy).as_bytes()))?.1.text))
        })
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
