//! Numbers, with either decimal mark.

use serde::Deserialize;

use super::decimal::POWERS_OF_TEN;
use super::field::Field;
use super::text::{decode, is_missing, trim};
use super::typed::WordedNumber;

/// The mark that stands before decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[allow(missing_docs)]
pub enum DecimalMark {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// What is known of a file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub struct Marks {
    /// The mark of the decimals; `None` if the file uses both and the user has not said.
    pub decimal: Option<DecimalMark>,
    /// Whether the user said so. The other mark then groups thousands, which the file alone cannot prove.
    pub is_given: bool,
    /// Whether `41,38` among points is a number. If the file shows no habit of it, it may be two.
    pub takes_both: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// A number, which may be infinite but is never NaN.
    Value(f64),
    Missing,
    /// Its one mark could stand before decimals or between thousands.
    Ambiguous,
    /// It has a mark that the file's other numbers do not.
    OtherMark,
    /// It is not a number.
    Junk,
}

impl Default for Marks {
    fn default() -> Self {
        Self::ANY
    }
}

impl Marks {
    /// The marks for a text that is looked at alone.
    pub const ANY: Self = Self { decimal: Some(DecimalMark::Point), is_given: false, takes_both: true };

    #[inline(always)]
    pub fn takes_points(self) -> bool {
        self.decimal == Some(DecimalMark::Point)
    }

    /// The byte that is sure to stand before decimals.
    pub fn byte(self) -> Option<u8> {
        self.decimal.map(|mark| character(mark) as u8)
    }
}

/// Parses a number that starts with a digit and has no mark but a point. `None` may also mean "not sure".
/// Fifteen digits and a power of ten are both exact in a double, so their quotient is correctly rounded.
#[inline(always)]
pub fn plain_decimal(bytes: &[u8]) -> Option<f64> {
    if !bytes.first()?.is_ascii_digit() {
        return None;
    }
    if bytes.len() >= POWERS_OF_TEN.len() {
        return fast_float2::parse(bytes).ok();
    }
    let mut digits = 0;
    let mut rest = bytes;
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        digits = 10 * digits + i64::from(digit - b'0');
        rest = after;
    }
    let decimals = if rest.is_empty() { rest } else { rest.strip_prefix(b".")? };
    let mut rest = decimals;
    if let Some((eight, after)) = rest.split_first_chunk() {
        digits = 100_000_000 * digits + eight_digits(u64::from_le_bytes(*eight))?;
        rest = after;
    }
    let append =
        |digits: i64, digit: &u8| digit.is_ascii_digit().then(|| 10 * digits + i64::from(digit - b'0'));
    Some(rest.iter().try_fold(digits, append)? as f64 / POWERS_OF_TEN[decimals.len()])
}

/// The value of eight digits, the first in the lowest byte.
#[inline(always)]
fn eight_digits(word: u64) -> Option<i64> {
    const EVERY_BYTE: u64 = u64::MAX / 255;
    let digits = word ^ (EVERY_BYTE * u64::from(b'0'));
    let pairs = digits.wrapping_mul(1 + (10 << 8)) >> 8 & 0x00FF_00FF_00FF_00FF;
    let fours = pairs.wrapping_mul(1 + (100 << 16)) >> 16 & 0x0000_FFFF_0000_FFFF;
    let are_digits = (digits | digits.wrapping_add(EVERY_BYTE * 6)) & (EVERY_BYTE * 0xF0) == 0;
    are_digits.then_some((fours.wrapping_mul(1 + (10_000 << 32)) >> 32) as i64)
}

#[inline(always)]
pub fn parse(field: Field<'_>, marks: Marks) -> Number {
    match field {
        Field::Number(value) => Number::Value(value),
        Field::Text(bytes) => match plain_decimal(bytes) {
            Some(value) if marks.takes_points() => Number::Value(value),
            _ => parse_bytes(trim(bytes), marks),
        },
    }
}

fn parse_bytes(bytes: &[u8], marks: Marks) -> Number {
    if marks.takes_points()
        && let Ok(value) = fast_float2::parse::<f64, _>(bytes)
        && !value.is_nan()
    {
        return Number::Value(value);
    }
    parse_text(&decode(bytes), marks)
}

fn character(mark: DecimalMark) -> char {
    if mark == DecimalMark::Point { '.' } else { ',' }
}

/// How a number uses its marks.
enum Form {
    Decimal(DecimalMark),
    Either(DecimalMark),
    Whole,
}

fn form(text: &str) -> Form {
    let Some(at) = text.rfind(['.', ',']) else { return Form::Whole };
    let mark = if text.as_bytes()[at] == b'.' { DecimalMark::Point } else { DecimalMark::Comma };
    let before = text[..at].trim_start_matches(['+', '-']);
    let after = &text[at + 1..];
    if before.contains(character(mark)) {
        Form::Whole
    } else if is_first_group(before) && is_group(after) {
        Form::Either(mark)
    } else {
        Form::Decimal(mark)
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && is_digits(text) && !text.starts_with('0')
}

fn is_group(text: &str) -> bool {
    text.len() == 3 && is_digits(text)
}

pub fn parse_text(text: &str, marks: Marks) -> Number {
    if is_missing(text) {
        return Number::Missing;
    }
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        '\u{2212}' => '-',
        _ => c,
    };
    let text: String = text.chars().map(narrow).collect();
    let decimal = match (form(&text), marks.decimal) {
        (Form::Whole, _) => None,
        (Form::Decimal(mark) | Form::Either(mark), known) if known == Some(mark) => Some(mark),
        (Form::Decimal(mark), _) => Some(mark),
        (Form::Either(_), _) if marks.is_given => None,
        (Form::Either(_), _) => return Number::Ambiguous,
    };
    let (whole, decimals) = decimal.and_then(|mark| text.rsplit_once(character(mark))).unwrap_or((&text, ""));
    let is_spacer = |c| matches!(c, '.' | ',' | ' ' | '\'');
    let mut groups = whole.trim_start_matches(['+', '-']).split(is_spacer);
    if whole.contains(is_spacer) && !(groups.next().is_some_and(is_first_group) && groups.all(is_group)) {
        return Number::Junk;
    }
    let plain = whole.replace(is_spacer, "") + if decimal.is_some() { "." } else { "" } + decimals;
    match fast_float2::parse::<f64, _>(plain) {
        Ok(value) if value.is_nan() => Number::Missing,
        // A lone point is seldom a list, and no list starts with a zero.
        Ok(value)
            if decimal == Some(DecimalMark::Comma)
                && marks.takes_points()
                && !marks.takes_both
                && value >= 1.0 =>
        {
            Number::OtherMark
        }
        Ok(value) => Number::Value(value),
        Err(_) => Number::Junk,
    }
}

/// A text's number, whatever is typed around it.
pub fn number_in(text: &str) -> Option<f64> {
    plain_decimal(text.as_bytes()).or_else(|| match parse_text(WordedNumber::of(text).number, Marks::ANY) {
        Number::Value(value) => Some(value),
        _ => None,
    })
}

/// The mark that can only stand before the decimals of a text's number.
pub fn proven_mark(text: &str) -> Option<DecimalMark> {
    match form(WordedNumber::of(text).number) {
        Form::Decimal(mark) => number_in(text).map(|_| mark),
        _ => None,
    }
}

/// Whether the field is a number under some reading.
pub fn is_numeric(field: Field<'_>) -> bool {
    matches!(parse(field, Marks::ANY), Number::Value(_) | Number::Ambiguous)
}
