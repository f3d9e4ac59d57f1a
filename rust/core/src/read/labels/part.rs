//! One column's share of a label.

use crate::read::value::text::{hash_of, with_folded, without_zero_decimals};

/// Whole numbers of up to this many digits are codes.
const CODE_DIGITS: usize = 7;
const IS_TEXT: u32 = 1 << 31;

/// A small whole number, which is its own key and needs no hashing, or an entry of some [`Texts`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part(u32);

pub enum Kind {
    Code(u32),
    Text(usize),
}

impl Part {
    /// The part for a number of at most seven digits.
    pub fn code(code: u32) -> Self {
        Self(code)
    }

    /// The code, if the bytes are a small whole number without leading zeros.
    #[inline]
    pub fn of_digits(bytes: &[u8]) -> Option<Self> {
        let is_plain = matches!(bytes, [b'0'] | [b'1'..=b'9', ..]) && bytes.len() <= CODE_DIGITS;
        let digit = |code: u32, byte: &u8| byte.is_ascii_digit().then(|| 10 * code + u32::from(byte - b'0'));
        is_plain.then(|| bytes.iter().try_fold(0, digit)).flatten().map(Self)
    }

    #[inline]
    pub fn of_number(value: f64) -> Option<Self> {
        let code = value as u32;
        (f64::from(code) == value && code < 10_u32.pow(CODE_DIGITS as u32)).then_some(Self(code))
    }

    #[inline]
    pub fn kind(self) -> Kind {
        if self.0 < IS_TEXT { Kind::Code(self.0) } else { Kind::Text((self.0 - IS_TEXT) as usize) }
    }
}

/// A text as it was spelled.
#[derive(Clone, Copy, PartialEq)]
pub struct Spelling<'a> {
    pub text: &'a str,
    /// The hash of the folded text.
    pub hash: u64,
    /// Whether it had spaces around it.
    pub is_padded: bool,
}

/// Many short texts in one allocation.
#[derive(Debug, Default, PartialEq)]
pub struct Texts {
    joined: String,
    /// Where each ends, its hash, and whether it was padded.
    entries: Vec<(usize, u64, bool)>,
}

impl Texts {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn clear(&mut self) {
        self.joined.clear();
        self.entries.clear();
    }

    #[inline]
    pub fn get(&self, index: usize) -> Spelling<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.entries[before].0);
        let (end, hash, is_padded) = self.entries[index];
        Spelling { text: &self.joined[start..end], hash, is_padded }
    }

    pub fn joined(&self) -> &str {
        &self.joined
    }

    pub fn hashes(&self) -> impl Iterator<Item = u64> {
        self.entries.iter().map(|entry| entry.1)
    }

    pub fn iter(&self) -> impl Iterator<Item = Spelling<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn push(&mut self, spelling: Spelling<'_>) -> Part {
        self.joined.push_str(spelling.text);
        self.entries.push((self.joined.len(), spelling.hash, spelling.is_padded));
        Part(IS_TEXT + (self.entries.len() - 1) as u32)
    }

    /// The part for a decoded text, which is added unless it is a code.
    pub fn part(&mut self, text: &str, is_padded: bool) -> Part {
        let text = without_zero_decimals(text);
        with_folded(text, |key| {
            Part::of_digits(key)
                .unwrap_or_else(|| self.push(Spelling { text, hash: hash_of(key), is_padded }))
        })
    }
}
