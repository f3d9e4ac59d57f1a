//! Codes that mark a detect or a non-detect.

use super::text::{fold, is_missing, without_zero_decimals};
use crate::read::options::Options;

const YES: [&str; 5] = ["1", "true", "t", "yes", "y"];
const NO: [&str; 5] = ["0", "false", "f", "no", "n"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    Nondetect,
    Detect,
    /// A detect: qualifier columns mark only the exceptions.
    Blank,
    /// A detect whose value is less sure than most.
    Estimate,
    /// The same if there is a value, and otherwise below the limit.
    Trace,
    /// More than the method could measure.
    Above,
    /// Nothing was measured.
    NoResult,
    Missing,
    /// A yes or a no under a header that asks whether mercury *was* detected.
    Reversible,
    Unknown,
}

pub fn yes_or_no(text: &str) -> Option<bool> {
    let is_in =
        |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(without_zero_decimals(text)));
    if is_in(YES) { Some(true) } else { is_in(NO).then_some(false) }
}

/// What a folded code means in any column. The phrases are those of EPA's list of detection conditions, and
/// the others that are built like them.
fn standard(code: &str) -> Option<Flag> {
    let letters: String = code.chars().filter(|c| c.is_alphanumeric() || "<>=≤≥".contains(*c)).collect();
    let starts = |starts: &[&str]| starts.iter().any(|start| letters.starts_with(start));
    let names_a_limit =
        || ["limit", "detection", "lod", "loq", "mdl"].iter().any(|word| letters.ends_with(word));
    Some(match letters.as_str() {
        _ if letters.contains(|c: char| c.is_ascii_digit()) => return None,
        "nd" | "u" | "k" | "km" | "bdl" | "nondetect" | "nondetected" | "undetected" | "censored"
        | "notpresent" | "lessthan" => Flag::Nondetect,
        "=" | "detect" | "detected" | "uncensored" | "detectedandquantified" => Flag::Detect,
        "j" | "dnq" | "estimated" => Flag::Estimate,
        "trace" | "detectednotquantified" | "betweeninstdetectandquantlimit" => Flag::Trace,
        "nr" | "notreported" | "notanalyzed" | "notanalysed" | "unabletomeasure" => Flag::NoResult,
        _ if starts(&["reportedinrawdata"]) => Flag::NoResult,
        _ if starts(&["<", "≤", "present<", "notdetected"]) => Flag::Nondetect,
        _ if starts(&["below", "presentbelow", "lessthan"]) && names_a_limit() => Flag::Nondetect,
        _ if starts(&[">", "≥", "present>", "presentabove", "aboveoperating"]) => Flag::Above,
        _ => return None,
    })
}

pub fn is_nondetect_word(text: &str) -> bool {
    standard(&fold(text)) == Some(Flag::Nondetect)
}

/// Whether a code, or one of several in a cell, is or resembles that of a non-detect.
pub fn hints_at_nondetect(text: &str) -> bool {
    const LIKELY: [&str; 12] =
        ["uj", "bu", "ub", "lt", "bd", "bql", "blq", "bld", "brl", "bmdl", "blod", "bloq"];
    let text = fold(text);
    let mut codes = text.split([',', ';', '~', '/', ' ']).filter(|code| !code.is_empty());
    let is_short = codes.clone().all(|code| code.len() <= 4) && codes.clone().count() <= 4;
    is_nondetect_word(&text)
        || (is_short && codes.any(|code| LIKELY.contains(&code) || is_nondetect_word(code)))
        || (text.starts_with("below") && text.contains("detect"))
}

/// How a column spells its flags.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// Whether yes is a non-detect; `None` if nothing says.
    pub yes_is_nondetect: Option<bool>,
    /// Whether T, F, Y and N are yes and no. Among a laboratory's qualifiers they are not.
    pub takes_letters: bool,
    /// Whether `NA` and its like are the blank of a detect, as R writes it.
    pub missing_is_blank: bool,
}

/// The codes in force for one column.
#[derive(Clone, Debug)]
pub struct Codes {
    given: Vec<(String, Flag)>,
    style: Style,
}

impl Codes {
    pub fn new(options: &Options, style: Style) -> Self {
        let folded = |codes: &[String], flag| -> Vec<(String, Flag)> {
            codes.iter().map(|code| (fold(without_zero_decimals(code.trim())), flag)).collect()
        };
        let given =
            [folded(&options.nondetect_codes, Flag::Nondetect), folded(&options.detect_codes, Flag::Detect)]
                .concat();
        // The user's meaning for one of yes and no settles the other.
        let is_answer = |code: &str| style.takes_letters || code.len() > 1 || code.parse::<u8>().is_ok();
        let mut answers = given.iter().filter(|(code, _)| is_answer(code));
        let settled = answers.find_map(|(code, flag)| Some(yes_or_no(code)? == (*flag == Flag::Nondetect)));
        Self { given, style: Style { yes_is_nondetect: settled.or(style.yes_is_nondetect), ..style } }
    }

    /// What the user says of yes and no is about the chief flag, and not about the others.
    pub fn without_given_answers(mut self, yes_is_nondetect: bool) -> Self {
        self.given.retain(|(code, _)| yes_or_no(code).is_none());
        self.style.yes_is_nondetect = Some(yes_is_nondetect);
        self
    }

    /// For words that stand in place of a concentration.
    pub fn of_values(options: &Options) -> Self {
        Self::new(options, Style { yes_is_nondetect: None, takes_letters: false, missing_is_blank: false })
    }

    /// The meaning of a trimmed text in the flag column.
    pub fn meaning(&self, text: &str) -> Flag {
        let code = fold(without_zero_decimals(text));
        if let Some((_, flag)) = self.given.iter().find(|(given, _)| *given == code) {
            return *flag;
        }
        let is_letter = code.len() == 1 && code.contains(char::is_alphabetic);
        match (
            yes_or_no(&code).filter(|_| self.style.takes_letters || !is_letter),
            self.style.yes_is_nondetect,
        ) {
            (Some(_), None) => Flag::Reversible,
            (Some(yes), Some(is_nondetect)) if yes == is_nondetect => Flag::Nondetect,
            (Some(_), _) => Flag::Detect,
            _ if code.is_empty() => Flag::Blank,
            _ => standard(&code).unwrap_or(match is_missing(&code) {
                true if self.style.missing_is_blank && !code.starts_with("unk") => Flag::Blank,
                true => Flag::Missing,
                false => self.combined(&code),
            }),
        }
    }

    /// Of several codes in a cell, as in `U;H`, one non-detect's is enough.
    fn combined(&self, codes: &str) -> Flag {
        let parts = codes
            .split([';', ',', '~'])
            .map(str::trim)
            .filter(|part| *part != codes && yes_or_no(part).is_none());
        let meanings: Vec<_> = parts.map(|part| self.meaning(part)).collect();
        if meanings.contains(&Flag::Nondetect) { Flag::Nondetect } else { Flag::Unknown }
    }

    /// Whether a text in place of a concentration says that nothing was detected.
    pub fn is_nondetect_word(&self, text: &str) -> bool {
        self.meaning(text) == Flag::Nondetect && yes_or_no(text).is_none()
    }
}
