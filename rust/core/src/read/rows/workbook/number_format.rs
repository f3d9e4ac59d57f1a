//! Number formats that say something: a cell that holds 0.06 may show `<0.06`, `0.06 U`, `ND` or `6%`.

use crate::read::value::text::fold;

/// A section of a format applies to the numbers that meet its condition.
struct Section {
    condition: Option<(String, f64)>,
    /// The words and signs that it shows.
    literal: String,
    shows_number: bool,
    is_upper_bound: bool,
}

/// A number format that shows some numbers as bounds.
pub struct BoundFormat(Vec<Section>);

/// A number format that shows other digits than the cell holds.
pub enum DigitFormat {
    Percentage,
    /// Zeros, with any hyphens between them, as codes such as `00-0000` have.
    Padded(String),
}

impl DigitFormat {
    /// Parses the part of a format that is for positive numbers.
    pub fn of(code: &str) -> Option<Self> {
        let mut pattern = String::new();
        let mut characters = code.chars();
        while let Some(character) = characters.next() {
            match character {
                ';' => break,
                // Within quotes or after a backslash, a percent sign is only a sign, and multiplies nothing.
                '%' => return Some(Self::Percentage),
                '"' => pattern.extend(characters.by_ref().take_while(|c| *c != '"')),
                '[' => drop(characters.by_ref().find(|c| *c == ']')),
                '\\' => pattern.extend(characters.next()),
                '_' | '*' => drop(characters.next()),
                other => pattern.push(other),
            }
        }
        let pattern = pattern.trim_start_matches('#').trim();
        let is_code = pattern.len() > 1 && pattern.split('-').all(|part| part.starts_with('0'));
        (is_code && pattern.chars().all(|c| "0-".contains(c))).then(|| Self::Padded(pattern.to_owned()))
    }

    /// The value as it is shown, but never rounded to the format's decimals.
    pub fn text(&self, value: f64) -> Option<String> {
        let Self::Padded(pattern) = self else {
            // Excel keeps fifteen digits. Any more are the error of the multiplication.
            let percent: f64 = format!("{:.14e}", 100.0 * value).parse().ok()?;
            return Some(format!("{percent}%"));
        };
        if value < 0.0 || value.fract() != 0.0 {
            return None;
        }
        let mut digits = value.abs().to_string();
        let fill = |place: char| if place == '0' { digits.pop().unwrap_or('0') } else { place };
        let filled: Vec<char> = pattern.chars().rev().map(fill).collect();
        digits.extend(filled.iter().rev());
        Some(digits)
    }
}

fn condition(text: &str) -> Option<(String, f64)> {
    let number = text.trim_start_matches(['<', '>', '=']);
    Some((text[..text.len() - number.len()].to_owned(), number.trim().parse().ok()?))
}

fn says_below(literal: &str, below: &[String]) -> bool {
    let letters: String = fold(literal).chars().filter(|c| c.is_alphanumeric()).collect();
    let fits = |word: &String| match word.split_once('*') {
        Some((start, end)) => letters.starts_with(start) && letters.ends_with(end),
        None => *word == letters,
    };
    literal.contains(['<', '≤']) || below.iter().any(fits)
}

impl Section {
    fn holds(&self, value: f64) -> Option<bool> {
        let (signs, bound) = self.condition.as_ref()?;
        Some(signs.contains(if value < *bound {
            '<'
        } else if value > *bound {
            '>'
        } else {
            '='
        }))
    }
}

impl BoundFormat {
    /// Parses a format, and gives `None` for one that only lays out digits. `below` has the words that mean
    /// `<`: their folded letters, with `*` for any others.
    pub fn of(code: &str, below: &[String]) -> Option<Self> {
        let blank = || Section {
            condition: None,
            literal: String::new(),
            shows_number: false,
            is_upper_bound: false,
        };
        let mut sections = vec![blank()];
        let code = code.replace("General", "0");
        let mut characters = code.chars();
        while let Some(character) = characters.next() {
            let section = sections.last_mut()?;
            let mut until = |end: char| characters.by_ref().take_while(|c| *c != end).collect::<String>();
            match character {
                ';' => sections.push(blank()),
                '"' => section.literal += &until('"'),
                '[' => section.condition = condition(&until(']')).or(section.condition.take()),
                '\\' => section.literal.extend(characters.next()),
                '_' | '*' => drop(characters.next()),
                '0' | '#' | '?' => section.shows_number = true,
                '.' | ',' => {}
                other => section.literal.push(other),
            }
        }
        sections.truncate(3);
        sections.iter_mut().for_each(|section| section.is_upper_bound = says_below(&section.literal, below));
        sections.iter().any(|s| s.is_upper_bound || s.literal.contains('>')).then_some(Self(sections))
    }

    fn section(&self, value: f64) -> Option<&Section> {
        if self.0.iter().any(|section| section.condition.is_some()) {
            return self.0.iter().find(|section| section.holds(value) != Some(false));
        }
        self.0
            .get(if value < 0.0 {
                1
            } else if value == 0.0 {
                2
            } else {
                0
            })
            .or(self.0.first())
    }

    /// The value as someone would have typed it, if the format makes it a bound.
    pub fn text(&self, value: f64) -> Option<String> {
        let section = self.section(value)?;
        if !section.is_upper_bound {
            return section.literal.contains('>').then(|| format!(">{value}"));
        }
        // The limit in `[<0.02]"ND"` is the condition's, not the cell's.
        let bound =
            section.condition.as_ref().filter(|(signs, _)| signs.contains('<') && !section.shows_number);
        let written = section.literal.trim_start_matches(['<', '≤', ' ']).parse().ok();
        let limit = written.or(bound.map(|(_, bound)| *bound)).unwrap_or(value);
        Some(if limit > 0.0 { format!("<{limit}") } else { "ND".into() })
    }
}
