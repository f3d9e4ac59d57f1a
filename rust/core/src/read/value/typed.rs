//! A number with words around it, as people type it: `< 0.06 ppm`, `0.02 U`, `ND (0.02)`, `535 mm`.

/// A text, cut into its number and the words on either side.
pub struct WordedNumber<'a> {
    pub before: &'a str,
    /// The text from the first digit to the last of the first stretch that has no letter in it.
    pub number: &'a str,
    pub after: &'a str,
}

impl<'a> WordedNumber<'a> {
    pub fn of(text: &'a str) -> Self {
        let first = text.find(char::is_numeric).unwrap_or(text.len());
        let start = text[..first].trim_end_matches(['.', ',', '-', '+', '\u{2212}']).len();
        let is_exponent = |at: usize| {
            text[at..]
                .strip_prefix(['e', 'E'])
                .is_some_and(|rest| rest.trim_start_matches(['-', '+']).starts_with(char::is_numeric))
        };
        let ends = |&(at, c): &(usize, char)| {
            at > first && (c.is_alphabetic() || "()\"″%".contains(c)) && !is_exponent(at)
        };
        let end = text.char_indices().find(ends).map_or(text.len(), |(at, _)| at);
        let tidy = |part: &'a str| part.trim_matches([' ', '(', ')']);
        Self { before: tidy(&text[..start]), number: text[start..end].trim(), after: tidy(&text[end..]) }
    }

    /// The words, with a zero for any number: `< 0.06 ppm` is `<0ppm`. No digit comes before that zero.
    pub fn wording(&self, text: &str) -> String {
        if self.number.is_empty() { text.to_owned() } else { [self.before, "0", self.after].concat() }
    }
}
