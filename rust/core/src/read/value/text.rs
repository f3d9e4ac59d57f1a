//! Text: trimming, decoding, comparing, and the words that mean "no value".

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use unicode_normalization::UnicodeNormalization;

/// Drops the spaces and control bytes at either end.
#[inline]
pub fn trim(mut bytes: &[u8]) -> &[u8] {
    while let [..=b' ', rest @ ..] = bytes {
        bytes = rest;
    }
    while let [rest @ .., ..=b' '] = bytes {
        bytes = rest;
    }
    bytes
}

/// Decodes and trims a text, with accents composed and odd spaces made plain. Bytes that are not UTF-8 are
/// taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let bytes = trim(bytes);
    if let Some(ascii) = std::str::from_utf8(bytes).ok().filter(|text| text.is_ascii()) {
        return Cow::Borrowed(ascii);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    let visible = text.nfc().filter(|c| !matches!(c, '\u{200b}' | '\u{feff}'));
    let plain: String = visible.map(|c| if !c.is_ascii() && c.is_whitespace() { ' ' } else { c }).collect();
    Cow::Owned(plain.trim().to_owned())
}

/// What is left of a text when case and the width of letters do not count.
pub fn fold(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => text.nfkc().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect(),
    }
}

/// What two spellings of one label have in common.
pub fn label_key(label: &str) -> String {
    fold(without_zero_decimals(&decode(label.as_bytes())))
}

pub fn hash_of(bytes: &[u8]) -> u64 {
    FixedState::default().hash_one(bytes)
}

/// The hash of a decoded text's folded form.
#[inline]
pub fn folded_hash(text: &str) -> u64 {
    with_folded(text, hash_of)
}

/// Calls `take` with the folded text. Short plain texts are folded without an allocation.
#[inline]
pub fn with_folded<T>(text: &str, take: impl FnOnce(&[u8]) -> T) -> T {
    match [0; 64].get_mut(..text.len()) {
        Some(lower) if text.is_ascii() => {
            lower.copy_from_slice(text.as_bytes());
            lower.make_ascii_lowercase();
            take(lower)
        }
        _ => take(fold(text).as_bytes()),
    }
}

/// Turns `518.0` into `518`, since spreadsheets and data frames turn whole numbers into decimals.
pub fn without_zero_decimals(text: &str) -> &str {
    let is_whole = |digits: &str| {
        let digits = digits.strip_prefix('-').unwrap_or(digits);
        digits == "0"
            || (digits.starts_with(|c| matches!(c, '1'..='9')) && digits.bytes().all(|b| b.is_ascii_digit()))
    };
    let shorter = text.strip_suffix('0').and_then(|rest| rest.trim_end_matches('0').strip_suffix('.'));
    shorter.filter(|digits| is_whole(digits)).unwrap_or(text)
}

/// Whether a trimmed text says that there is no value.
pub fn is_missing(text: &str) -> bool {
    // The first letter alone shows that most texts are none of these.
    if matches!(text.as_bytes(), [first, ..] if first.is_ascii_alphanumeric() && !b"nNuUmM".contains(first)) {
        return false;
    }
    let mut lower = [0; 16];
    let Some(lower) = lower.get_mut(..text.len()) else { return false };
    lower.copy_from_slice(text.as_bytes());
    lower.make_ascii_lowercase();
    matches!(
        &*lower,
        b"" | b"na"
            | b"n/a"
            | b"n.a."
            | b"n.a"
            | b"#n/a"
            | b"<na>"
            | b"nan"
            | b"nat"
            | b"null"
            | b"none"
            | b"unknown"
            | b"unk"
            | b"missing"
            | b"no data"
            | b"not available"
            | b"not recorded"
            | b"not measured"
            | b"not reported"
            | b"-"
            | b"--"
            | b"---"
            | b"."
            | b"?"
            | b"\\n"
            | b"\xe2\x80\x93"
            | b"\xe2\x80\x94"
    )
}

/// This stands in a workbook's cell for a formula whose result was not saved.
pub const UNCALCULATED: &str = "#FORMULA!";

/// This stands for a number that a conditional format may show as a bound, by a rule that cannot be followed.
pub const UNJUDGED: &str = "#FORMAT!";

/// Whether a trimmed text is a spreadsheet's error, such as `#REF!`.
pub fn is_formula_error(text: &str) -> bool {
    text.starts_with('#') && text.ends_with(['!', '?'])
}
