//! Units, alone or within a column's name.

use super::text::{fold, words};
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
/// Words that say nothing once the basis is known.
const FILLERS: [&str; 5] = ["weight", "wt", "w", "basis", "per"];

/// What the mass under a concentration is of. The first is the one that people eat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Basis {
    #[default]
    Wet,
    Dry,
    Lipid,
}

const BASES: [(&str, Basis); 17] = [
    ("wetweight", Basis::Wet),
    ("wetwt", Basis::Wet),
    ("wet", Basis::Wet),
    ("wwt", Basis::Wet),
    ("ww", Basis::Wet),
    ("fresh", Basis::Wet),
    ("fw", Basis::Wet),
    ("dryweight", Basis::Dry),
    ("drywt", Basis::Dry),
    ("dry", Basis::Dry),
    ("dwt", Basis::Dry),
    ("dw", Basis::Dry),
    ("dm", Basis::Dry),
    ("lipidweight", Basis::Lipid),
    ("lipid", Basis::Lipid),
    ("lw", Basis::Lipid),
    ("fat", Basis::Lipid),
];

impl Basis {
    /// Its name.
    pub fn name(self) -> &'static str {
        ["wet", "dry", "lipid"][self as usize]
    }

    /// The basis that a cell of a column of bases gives.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        match fold(text).as_str() {
            "w" | "f" | "as received" => Some(Self::Wet),
            "d" => Some(Self::Dry),
            "l" => Some(Self::Lipid),
            _ => Name::of(text).basis,
        }
    }
}

/// A unit that a cell gives. Portals use some that no option or header takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// How many of it make an inch, or a part per million.
    pub per_standard: f64,
    pub is_length: bool,
    pub basis: Option<Basis>,
}

impl Scale {
    pub fn parse(text: &str) -> Option<Self> {
        let name = Name::of(text);
        let (per_standard, is_length) = match (name.sole_unit(), fold(text).split(' ').next()?) {
            (Some(unit), _) => (unit.per_standard(), unit.is_length()),
            (_, "\"" | "″" | "''") => (1.0, true),
            (_, "m") => (0.0254, true),
            (_, "ft") => (1.0 / 12.0, true),
            // Only as written here: a µ that was lost in saving leaves much the same.
            (_, "g/g") => (1e-6, false),
            (_, "ng/kg" | "pg/g") => (1e6, false),
            _ => return None,
        };
        Some(Self { per_standard, is_length, basis: name.basis })
    }

    pub fn unit(self) -> Option<Unit> {
        let units = [Unit::Inch, Unit::Centimetre, Unit::Millimetre, Unit::Ppm, Unit::Ppb];
        units
            .into_iter()
            .find(|unit| (unit.per_standard(), unit.is_length()) == (self.per_standard, self.is_length))
    }
}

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
        Name::of(text).sole_unit()
    }
}

/// A column's name taken apart.
#[derive(Clone, Debug, Default)]
pub struct Name {
    /// The words that are not about units, run together: `Total Length (mm)` has `totallength`.
    pub stem: String,
    /// The different units that it states; `None` is one that is not supported.
    pub units: Vec<Option<Unit>>,
    pub basis: Option<Basis>,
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

/// Parts a unit from the word that it ends, as in `LENGTHCM` and `hgppb`, and a basis from a unit, as in `gww`.
fn unglued(word: String) -> Vec<String> {
    for (basis, _) in BASES {
        if let Some(before) = word.strip_suffix(basis).filter(|before| !before.is_empty()) {
            let parts = unglued(before.to_owned());
            if leading_unit(&parts[parts.len() - 1..]).is_some() || matches!(before, "hg" | "thg") {
                return [parts, vec![basis.to_owned()]].concat();
            }
        }
    }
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
            // After a concentration's unit, "dm" is dry matter and not decimetres.
            let is_dry_matter = word == "dm" && !name.units.is_empty();
            if let Some((unit, count)) = leading_unit(rest).filter(|_| !is_dry_matter) {
                name.units.extend((!name.units.contains(&unit)).then_some(unit));
                rest = &rest[count..];
                continue;
            }
            let dotted =
                (word.len() == 1 && after.first().is_some_and(|w| w == "w")).then(|| format!("{word}w"));
            match BASES.iter().find(|(spelled, _)| spelled == dotted.as_ref().unwrap_or(word)) {
                Some((_, basis)) => name.basis = name.basis.or(Some(*basis)),
                None if FILLERS.contains(&word.as_str()) => {}
                None => name.stem += word,
            }
            rest = after;
        }
        name
    }

    fn sole_unit(&self) -> Option<Unit> {
        match self.units[..] {
            [Some(unit)] if matches!(self.stem.as_str(), "" | "hg" | "ashg") => Some(unit),
            _ => None,
        }
    }
}
