//! Choosing rows by the values in some columns.

use serde::Deserialize;

use super::rows::visit::Row;
use super::value::memo::Memo;
use super::value::text::label_key;

/// A column, and the keys of some values in it.
pub type Condition = (usize, Vec<String>);

/// Which rows count.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Filter {
    /// A row that fails any of these is passed over.
    pub wanted: Vec<Condition>,
    /// A row that meets any of these is refused.
    pub refused: Vec<Condition>,
}

impl Filter {
    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        self.wanted.iter().chain(&self.refused).map(|(column, _)| *column)
    }

    pub(crate) fn sieve(&self) -> Sieve<'_> {
        Sieve(
            [&self.wanted, &self.refused]
                .map(|all| all.iter().map(|one| Test(one, Memo::default())).collect()),
        )
    }
}

struct Test<'a>(&'a Condition, Memo<bool>);

impl Test<'_> {
    #[inline(always)]
    fn holds(&mut self, row: &impl Row) -> bool {
        let (field, keys) = (row.field(self.0.0), &self.0.1);
        self.1.get_or(field, || keys.contains(&label_key(&field.text())))
    }
}

/// A filter that remembers its verdicts.
pub struct Sieve<'a>([Vec<Test<'a>>; 2]);

impl Sieve<'_> {
    #[inline(always)]
    pub fn selects(&mut self, row: &impl Row) -> bool {
        self.0[0].iter_mut().all(|test| test.holds(row))
    }

    /// The number of the first refusal that applies.
    #[inline(always)]
    pub fn refusal(&mut self, row: &impl Row) -> Option<usize> {
        self.0[1].iter_mut().position(|test| test.holds(row))
    }

    #[inline(always)]
    pub fn keeps(&mut self, row: &impl Row) -> bool {
        self.selects(row) && self.refusal(row).is_none()
    }

    pub fn keeps_all(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }
}
