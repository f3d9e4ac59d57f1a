//! Codes that mark a detect or a non-detect.

use super::text::{fold, is_missing, without_zero_decimals};
use crate::read::options::Options;

const YES: [&str; 5] = ["1", "true", "t", "yes", "y"];
const NO: [&str; 5] = ["0", "false", "f", "no", "n"];
const NONDETECT: [&str; 19] = [
    "<",
    "<=",
    "≤",
    "nd",
    "n.d.",
    "u",
    "k",
    "km",
    "bdl",
    "<dl",
    "<mdl",
    "<lod",
    "<rl",
    "nondetect",
    "non-detect",
    "non detect",
    "not detected",
    "below detection limit",
    "censored",
];
const DETECT: [&str; 4] = ["=", "detect", "detected", "uncensored"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    Nondetect,
    Detect,
    /// A detect: qualifier columns mark only the exceptions.
    Blank,
    Missing,
    /// A yes or a no under a header that asks whether mercury *was* detected.
    Reversible,
    Unknown,
}

pub fn is_yes_or_no(text: &str) -> bool {
    YES.iter().chain(&NO).any(|word| word.eq_ignore_ascii_case(without_zero_decimals(text)))
}

/// The codes in force for one column.
#[derive(Clone, Debug)]
pub struct Codes(Vec<(String, Flag)>);

impl Codes {
    pub fn new(options: &Options, header_says_detected: bool) -> Self {
        let folded = |codes: &[String], flag| -> Vec<(String, Flag)> {
            codes.iter().map(|code| (fold(without_zero_decimals(code.trim())), flag)).collect()
        };
        let mut codes = folded(&options.nondetect_codes, Flag::Nondetect);
        codes.extend(folded(&options.detect_codes, Flag::Detect));
        // The user's meaning for one of yes and no settles the other.
        let yes =
            codes.iter().find_map(|(code, flag)| match (YES.contains(&&**code), NO.contains(&&**code)) {
                (true, _) => Some(*flag == Flag::Nondetect),
                (_, true) => Some(*flag == Flag::Detect),
                _ => None,
            });
        let (yes, no) = match yes {
            None if header_says_detected => (Flag::Reversible, Flag::Reversible),
            Some(false) => (Flag::Detect, Flag::Nondetect),
            _ => (Flag::Nondetect, Flag::Detect),
        };
        let standard = [
            (&NO[..], no),
            (&[""], Flag::Blank),
            (&YES, yes),
            (&NONDETECT, Flag::Nondetect),
            (&DETECT, Flag::Detect),
        ];
        codes.extend(
            standard.into_iter().flat_map(|(list, flag)| list.iter().map(move |c| ((*c).to_owned(), flag))),
        );
        Self(codes)
    }

    /// The meaning of a trimmed text in the flag column.
    pub fn meaning(&self, text: &str) -> Flag {
        let text = without_zero_decimals(text);
        let folded = (!text.is_ascii()).then(|| fold(text));
        let text = folded.as_deref().unwrap_or(text);
        match self.0.iter().find(|(code, _)| code.eq_ignore_ascii_case(text)) {
            Some((_, flag)) => *flag,
            None if is_missing(text) => Flag::Missing,
            None => Flag::Unknown,
        }
    }

    /// Whether a text in place of a concentration says that nothing was detected.
    pub fn is_nondetect_word(&self, text: &str) -> bool {
        self.meaning(text) == Flag::Nondetect && !is_yes_or_no(text)
    }
}
