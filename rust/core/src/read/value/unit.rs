//! Units, alone or within a column's name.

use super::text::words;
use crate::read::options::Unit;

/// Powers of ten of a gram.
const MASSES: [(&str, i32); 15] = [
    ("kg", 3),
    ("kilogram", 3),
    ("g", 0),
    ("gram", 0),
    ("mg", -3),
    ("milligram", -3),
    ("ug", -6),
    ("mcg", -6),
    ("microgram", -6),
    ("ng", -9),
    ("nanogram", -9),
    ("pg", -12),
    ("picogram", -12),
    ("mol", 99),
    ("nmol", 99),
];
const OTHER_UNITS: [&str; 13] =
    ["m", "meter", "meters", "metre", "metres", "ft", "feet", "dm", "ppt", "pptr", "percent", "l", "ml"];
const DRY: [&str; 4] = ["dry", "dw", "dwt", "drywt"];
/// Words that only say on what basis a concentration is given.
const BASIS: [&str; 10] = ["wet", "ww", "wwt", "wetwt", "fresh", "fw", "weight", "wt", "basis", "per"];

impl Unit {
    /// Its short name.
    pub fn name(self) -> &'static str {
        ["in", "cm", "mm", "ppm", "ppb"][self as usize]
    }

    /// Whether it measures length.
    pub fn is_length(self) -> bool {
        matches!(self, Self::Inch | Self::Centimetre | Self::Millimetre)
    }

    /// How many of it make an inch, or a part per million.
    pub fn per_standard(self) -> f64 {
        [1.0, 2.54, 25.4, 1.0, 1000.0][self as usize]
    }

    /// The unit, in any usual spelling, if the text is nothing else.
    pub fn parse(text: &str) -> Option<Self> {
        let name = Name::of(text);
        match name.units[..] {
            [Some(unit)] if name.stem.is_empty() => Some(unit),
            _ => None,
        }
    }
}

/// A column's name taken apart.
#[derive(Clone, Debug, Default)]
pub struct Name {
    /// The words that are not about units, run together: `Total Length (mm)` has `totallength`.
    pub stem: String,
    /// The different units that it states; `None` is one that is not supported.
    pub units: Vec<Option<Unit>>,
    pub says_dry: bool,
}

fn mass(word: &str) -> Option<i32> {
    let singular = word.strip_suffix('s').unwrap_or(word);
    MASSES.iter().find(|(name, _)| *name == singular).map(|(_, power)| *power)
}

fn ratio(of: i32, per: i32) -> Option<Unit> {
    match of - per {
        -6 => Some(Unit::Ppm),
        -9 => Some(Unit::Ppb),
        _ => None,
    }
}

/// The unit at the start of the words, and how many words it takes.
fn leading_unit(words: &[String]) -> Option<(Option<Unit>, usize)> {
    let word = words[0].as_str();
    if let Some(of) = mass(word) {
        // As in "mg/kg", "ug per kg" and "ng Hg/g".
        let between = words[1..].iter().take_while(|word| matches!(word.as_str(), "per" | "hg")).count();
        return Some(match words.get(1 + between).and_then(|word| mass(word)) {
            Some(per) => {
                (ratio(of, per), 2 + between + usize::from(words.get(2 + between).is_some_and(|w| w == "1")))
            }
            None => (None, 1),
        });
    }
    let unit = match word {
        // Before other words it is the preposition, as in "length in mm" and "fish in sample".
        "in" if words.len() > 1 => {
            return leading_unit(&words[1..]).map(|(unit, count)| (unit, count + 1));
        }
        "in" | "inch" | "inches" => Unit::Inch,
        "cm" | "centimeter" | "centimeters" | "centimetre" | "centimetres" => Unit::Centimetre,
        "mm" | "millimeter" | "millimeters" | "millimetre" | "millimetres" => Unit::Millimetre,
        "ppm" | "mgkg" | "ugg" | "mgperkg" | "ugperg" => Unit::Ppm,
        "ppb" | "ugkg" | "ngg" | "ugperkg" | "ngperg" => Unit::Ppb,
        _ => return OTHER_UNITS.contains(&word).then_some((None, 1)),
    };
    Some((Some(unit), 1))
}

/// Parts a unit from the word that it ends, as in `LENGTHCM` and `hgppb`.
fn unglued(word: String) -> Vec<String> {
    let parted = ["mm", "cm", "ppm", "ppb"].iter().find_map(|unit| Some((word.strip_suffix(unit)?, *unit)));
    match parted {
        Some((stem, unit)) if stem.len() > 1 => vec![stem.to_owned(), unit.to_owned()],
        _ => vec![word],
    }
}

impl Name {
    pub fn of(text: &str) -> Self {
        let mut name = Self::default();
        let words: Vec<String> =
            words(&text.replace('%', " percent ")).into_iter().flat_map(unglued).collect();
        let mut rest = &words[..];
        while let [word, after @ ..] = rest {
            if let Some((unit, count)) = leading_unit(rest) {
                name.units.extend((!name.units.contains(&unit)).then_some(unit));
                rest = &rest[count..];
                continue;
            }
            let is_dry =
                DRY.contains(&word.as_str()) || (word == "d" && after.first().is_some_and(|w| w == "w"));
            name.says_dry |= is_dry;
            if !is_dry && !BASIS.contains(&word.as_str()) && word != "w" {
                name.stem += word;
            }
            rest = after;
        }
        name
    }
}
