//! Choosing rows by the values in some columns.

use foldhash::HashSet;
use serde::Deserialize;

use super::rows::visit::Row;
use super::value::memo::Memo;
use super::value::text::label_key;

/// A column, and the keys of some values in it.
pub type Condition = (usize, HashSet<String>);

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

    pub(crate) fn cached(&self) -> CachedFilter<'_> {
        CachedFilter { wanted: cached_conditions(&self.wanted), refused: cached_conditions(&self.refused) }
    }
}

/// A condition, with its verdict on each field that it has met.
struct CachedCondition<'a> {
    condition: &'a Condition,
    verdicts: Memo<bool>,
}

fn cached_conditions(conditions: &[Condition]) -> Vec<CachedCondition<'_>> {
    conditions.iter().map(|condition| CachedCondition { condition, verdicts: Memo::default() }).collect()
}

impl CachedCondition<'_> {
    #[inline(always)]
    fn holds(&mut self, row: &impl Row) -> bool {
        let (column, keys) = self.condition;
        let field = row.field(*column);
        self.verdicts.get_or(field, || keys.contains(&label_key(&field.text())))
    }
}

/// A filter that remembers its verdicts.
pub struct CachedFilter<'a> {
    wanted: Vec<CachedCondition<'a>>,
    refused: Vec<CachedCondition<'a>>,
}

impl CachedFilter<'_> {
    /// Whether the row meets all the conditions that are wanted.
    #[inline(always)]
    pub fn selects(&mut self, row: &impl Row) -> bool {
        self.wanted.iter_mut().all(|condition| condition.holds(row))
    }

    /// The number of the first refusal that applies.
    #[inline(always)]
    pub fn refusal(&mut self, row: &impl Row) -> Option<usize> {
        self.refused.iter_mut().position(|condition| condition.holds(row))
    }

    /// Whether the row is selected and not refused.
    #[inline(always)]
    pub fn keeps(&mut self, row: &impl Row) -> bool {
        self.selects(row) && self.refusal(row).is_none()
    }

    pub fn keeps_all(&self) -> bool {
        self.wanted.is_empty() && self.refused.is_empty()
    }
}
