//! Choosing rows by the values in some columns.

use super::Header;
use crate::read::label_key;
use crate::read::rows::Row;
use crate::read::value::memo::Memo;

/// Each column with the keys of the values to keep.
#[derive(Clone, Debug, Default)]
pub struct Filter(pub Vec<(usize, Vec<String>)>);

impl Filter {
    pub fn new(header: &Header, wanted: &[(String, Vec<String>)], purpose: &str) -> Result<Self, String> {
        let condition = |(name, values): &(String, Vec<String>)| {
            Ok((header.find(name, purpose)?, values.iter().map(|value| label_key(value)).collect()))
        };
        wanted.iter().map(condition).collect::<Result<_, _>>().map(Self)
    }

    pub fn uses(&self, column: usize) -> bool {
        self.0.iter().any(|(other, _)| *other == column)
    }

    pub fn sieve(&self) -> Sieve<'_> {
        Sieve(self.0.iter().map(|condition| (condition, Memo::default())).collect())
    }
}

type Condition = (usize, Vec<String>);

/// A filter that remembers its verdicts.
pub struct Sieve<'a>(Vec<(&'a Condition, Memo<bool>)>);

impl Sieve<'_> {
    #[inline(always)]
    pub fn keeps(&mut self, row: &impl Row) -> bool {
        self.0.iter_mut().all(|((column, keys), known)| {
            let field = row.field(*column);
            known.get_or(field, || keys.contains(&label_key(&field.text())))
        })
    }
}
