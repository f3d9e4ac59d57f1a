//! One cell of any source.

use std::borrow::Cow;

use super::text::{decode, trim};

/// One value, as the source holds it.
#[derive(Clone, Copy, Debug)]
pub enum Field<'a> {
    /// Bytes that are probably UTF-8, with any spaces around them.
    Text(&'a [u8]),
    /// A number, which is never NaN.
    Number(f64),
}

impl<'a> Field<'a> {
    pub const BLANK: Self = Self::Text(b"");

    pub fn of_number(value: f64) -> Self {
        if value.is_nan() { Self::BLANK } else { Self::Number(value) }
    }

    pub fn is_blank(self) -> bool {
        matches!(self, Self::Text(bytes) if trim(bytes).is_empty())
    }

    /// The field as text without outer spaces. A whole number has no decimals.
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(bytes) => decode(bytes),
            Self::Number(value) if value == f64::from(value as i32) => Cow::Owned((value as i32).to_string()),
            Self::Number(value) if value.abs() < 1e21 => Cow::Owned((value + 0.0).to_string()),
            Self::Number(value) => Cow::Owned(format!("{value:e}")),
        }
    }

    /// The field as text that is short enough for a message.
    pub fn shown(self) -> String {
        let text = self.text();
        match text.char_indices().nth(80) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.into_owned(),
        }
    }
}
