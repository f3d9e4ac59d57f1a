//! Other columns that could be the length or the concentration.

use super::draft::Draft;
use super::names;
use crate::error::option;
use crate::read::options::Role;

impl Draft<'_> {
    /// Unused columns of numbers whose names or units fit a role.
    pub fn lookalikes(&self, role: Role) -> Vec<usize> {
        const NOT_IT: [&str; 22] = [
            "flag",
            "qual",
            "qualifier",
            "unit",
            "units",
            "date",
            "year",
            "id",
            "log",
            "ln",
            "sd",
            "se",
            "ratio",
            "method",
            "code",
            "class",
            "bin",
            "percent",
            "pct",
            "rank",
            "no",
            "number",
        ];
        let (header, is_length) = (self.header, role == Role::Length);
        let fits = |&column: &usize| {
            let units = &header.parsed[column].units;
            let words = if is_length { names::LENGTH } else { names::MERCURY };
            let is_named = header.has_word(column, words)
                || header.mentions(column, &[if is_length { "length" } else { "mercury" }]);
            let has_its_unit = units.iter().flatten().any(|unit| unit.is_length() == is_length);
            (is_named || (has_its_unit && self.roles.get(role).is_none()))
                && !header.has_word(column, &NOT_IT)
                && !header.has_word(column, names::LIMIT)
                && self.profile(column).is_numeric()
                && self.profile(column).values().any(|value| !matches!(value.as_str(), "0" | "1"))
        };
        self.free().into_iter().filter(fits).collect()
    }

    /// Points out other columns of mercury or length beside one that was taken for its name alone.
    pub fn compare_rivals(&mut self) {
        for role in [Role::Length, Role::Concentration] {
            let Some(ours) = self.roles.get(role).filter(|_| !self.is_chosen(role)) else { continue };
            let rivals = self.lookalikes(role);
            let fullness = |column: &usize| self.profile(*column).fullness();
            let Some(&fullest) = rivals.iter().max_by(|a, b| fullness(a).total_cmp(&fullness(b))) else {
                continue;
            };
            let (own, other) = (fullness(&ours), fullness(&fullest));
            let (name, rival, remedy) =
                (self.header.quoted(ours), self.header.quoted(fullest), option(role.name(), "NAME"));
            let what = role.name();
            let filled = format!(
                "{name} has a value in {:.0}% of the rows, and {rival} in {:.0}%",
                100.0 * own,
                100.0 * other
            );
            if role == Role::Concentration && own < 0.8 * other {
                self.questions.push(format!(
                    "more than one column could be the {what}: {filled}. Choose with {remedy}"
                ));
            } else if own < other {
                self.warnings
                    .push(format!("{filled}. The first is the {what}; to use another, set {remedy}"));
            } else if role == Role::Concentration {
                let rivals = self.header.listed(&rivals);
                self.warnings
                    .push(format!("{name} is the {what}, and not {rivals}; to use another, set {remedy}"));
            }
            self.unsettled.extend(rivals.iter().chain([&ours]));
        }
    }
}
