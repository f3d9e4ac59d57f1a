//! Choosing rows by the values in some columns.

use super::Header;
use crate::read::label_key;
use crate::read::options::{Conditions, Options, Role};
use crate::read::portal::{Portal, Refusal};
use crate::read::rows::Row;
use crate::read::value::memo::Memo;

#[derive(Clone, Default)]
pub struct Filter {
    /// Each column with the keys of the values to keep.
    wanted: Vec<(usize, Vec<String>)>,
    refusals: Vec<(usize, &'static Refusal)>,
}

impl Filter {
    pub fn and(mut self, header: &Header, conditions: &Conditions, purpose: &str) -> Result<Self, String> {
        for (name, values) in conditions {
            self.wanted
                .push((header.find(name, purpose)?, values.iter().map(|value| label_key(value)).collect()));
        }
        Ok(self)
    }

    /// The rows that `where` keeps.
    pub fn of_rows(
        header: &Header,
        options: &Options,
        portal: Option<&'static Portal>,
    ) -> Result<Self, String> {
        let refusals = portal.into_iter().flat_map(|portal| portal.refusals);
        let refusals =
            refusals.filter_map(|refusal| Some((*header.among(refusal.column).first()?, refusal))).collect();
        let mut filter = Self { wanted: Vec::new(), refusals }.and(header, &options.filters, "where")?;
        // What the user asks for by name is not refused.
        let wanted = filter.wanted.clone();
        filter.refusals.retain(|(column, _)| wanted.iter().all(|(other, _)| other != column));
        Ok(filter)
    }

    /// Those of them that hold results.
    pub fn of_results(
        header: &Header,
        options: &Options,
        portal: Option<&'static Portal>,
    ) -> Result<Self, String> {
        let selection = options.selection(Role::Concentration).cloned().unwrap_or_default();
        Self::of_rows(header, options, portal)?.and(header, &selection, "concentration")
    }

    pub fn uses(&self, column: usize) -> bool {
        self.wanted.iter().any(|(other, _)| *other == column)
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.wanted.iter().map(|(column, _)| *column).chain(self.refusals.iter().map(|(column, _)| *column))
    }

    pub fn sieve(&self) -> Sieve<'_> {
        let memos = |count| (0..count).map(|_| Memo::default()).collect();
        Sieve { filter: self, kept: memos(self.wanted.len()), refused: memos(self.refusals.len()) }
    }
}

/// A filter that remembers its verdicts.
pub struct Sieve<'a> {
    filter: &'a Filter,
    kept: Vec<Memo<bool>>,
    refused: Vec<Memo<bool>>,
}

impl Sieve<'_> {
    #[inline(always)]
    pub fn selects(&mut self, row: &impl Row) -> bool {
        self.filter.wanted.iter().zip(&mut self.kept).all(|((column, keys), known)| {
            let field = row.field(*column);
            known.get_or(field, || keys.contains(&label_key(&field.text())))
        })
    }

    /// The column and the reason, if the portal's row is no result for a fish.
    #[inline(always)]
    pub fn refusal(&mut self, row: &impl Row) -> Option<(usize, &'static str)> {
        self.filter.refusals.iter().zip(&mut self.refused).find_map(|(&(column, refusal), known)| {
            let field = row.field(column);
            let is_refused =
                || refusal.starts.iter().any(|start| label_key(&field.text()).starts_with(start));
            known.get_or(field, is_refused).then_some((column, refusal.reason))
        })
    }

    #[inline(always)]
    pub fn keeps(&mut self, row: &impl Row) -> bool {
        self.selects(row) && self.refusal(row).is_none()
    }
}
