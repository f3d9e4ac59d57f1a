//! What the labels are made of, which must be the same for all tables.

use crate::error::option;
use crate::read::options::Role;
use crate::read::plan::{LABELS, Plan};

/// The role of each part of a record's labels: first the species', then the event's.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub roles: Vec<Role>,
}

impl Shape {
    /// That of one table, or of several that are joined, each of which may lack roles.
    pub fn of(plans: &[&Plan]) -> Self {
        let parts = |role| {
            plans.iter().map(|plan| plan.labels.iter().filter(|(other, _)| *other == role).count()).max()
        };
        Self { roles: LABELS.into_iter().flat_map(|role| vec![role; parts(role).unwrap_or(0)]).collect() }
    }

    pub fn slots(&self) -> usize {
        self.roles.len()
    }

    /// The slot of each of a table's label columns.
    pub fn slots_of(&self, plan: &Plan) -> Vec<usize> {
        let first = |role| self.roles.iter().position(|other| *other == role).unwrap_or(0);
        plan.labels
            .chunk_by(|a, b| a.0 == b.0)
            .flat_map(|same| (first(same[0].0)..).take(same.len()))
            .collect()
    }

    /// How many parts the species and the event have, and whether the event's last is a year.
    pub fn outline(&self) -> (usize, usize, bool) {
        let species = self.roles.iter().filter(|role| matches!(role, Role::Species | Role::Cut)).count();
        (species, self.roles.len() - species, self.roles.contains(&Role::Date))
    }

    /// The question for joined tables that lack a role between them.
    pub fn lacking(&self, plans: &[&Plan]) -> Option<String> {
        let options = &plans[0].options;
        let has =
            |role| self.roles.contains(&role) || plans.iter().any(|plan| plan.roles.get(role).is_some());
        let is_named =
            |role| plans.iter().any(|plan| plan.options.named(role).is_some_and(|names| !names.is_empty()));
        let is_needed = |role| match role {
            Role::Species | Role::Length | Role::Concentration => true,
            Role::Site | Role::Date => !has(Role::Event) && !options.lacks(role),
            _ => is_named(role),
        };
        let lacking: Vec<_> =
            Role::ALL.into_iter().filter(|&(role, _)| is_needed(role) && !has(role)).collect();
        let (names, ways): (Vec<_>, Vec<_>) =
            lacking.iter().map(|(_, name)| (*name, option(name, "NAME"))).unzip();
        let columns: Vec<_> = plans.iter().map(|plan| plan.header.all_listed()).collect();
        (!lacking.is_empty()).then(|| {
            format!(
                "no table has a column for: {}. Choose with {}. The columns are {}",
                names.join(", "),
                ways.join(", "),
                columns.join("; and ")
            )
        })
    }
}
