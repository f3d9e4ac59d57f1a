//! Which column plays which role.

use super::draft::{Draft, Tie};
use super::names;
use crate::error::option;
use crate::read::label_key;
use crate::read::options::{Conditions, Role};
use crate::read::rows::{Naming, Row};
use crate::read::value::date;

/// The columns of each role, by [`Role`] number.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Roles([Vec<usize>; Role::ALL.len()]);

impl Roles {
    pub fn all(&self, role: Role) -> &[usize] {
        &self.0[role as usize]
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<usize> {
        self.all(role).first().copied()
    }

    pub fn of(&self, roles: &[Role]) -> Vec<usize> {
        roles.iter().flat_map(|role| self.all(*role)).copied().collect()
    }

    pub fn set(&mut self, role: Role, columns: impl IntoIterator<Item = usize>) {
        self.0[role as usize] = columns.into_iter().collect();
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.0.iter().any(|columns| columns.contains(&column))
    }
}

impl Draft<'_> {
    /// The user's choices first, then what the names and values suggest. Flags and limits come later.
    pub fn assign_roles(&mut self) {
        let (header, options) = (self.header, self.options);
        let mut asked = Vec::new();
        for (role, names) in &options.columns {
            if self.is_part
                && *role != Role::Sample
                && names.iter().any(|name| header.called(name).is_empty())
            {
                continue;
            }
            match names.iter().map(|name| self.named(name, *role)).collect::<Result<Vec<_>, _>>() {
                Ok(columns) => self.roles.set(*role, columns),
                Err(question) => {
                    self.questions.push(question);
                    asked.push(*role);
                }
            }
        }
        self.assign_values(&mut asked);
        let by_site = self.events_are_sites();
        let is_weighted = self.is_chosen(Role::Weight) || self.is_chosen(Role::Count);
        for (role, name) in Role::ALL {
            let applies = match role {
                Role::Event => !by_site,
                Role::Site | Role::Date => by_site,
                Role::Species | Role::Cut | Role::Length | Role::RecordId => true,
                Role::Weight | Role::Count => !is_weighted && !options.cases,
                Role::Concentration => !options.cases,
                Role::Nondetect
                | Role::DetectionLimit
                | Role::Sample
                | Role::Fish
                | Role::Moisture
                | Role::Value => false,
            };
            if !applies || options.named(role).is_some() || options.selection(role).is_some() {
                continue;
            }
            let mut candidates = match role {
                // These names are ours or the user's, so a column called `weight` is one.
                Role::Weight | Role::Count if self.naming != Naming::Header => header.spelled(&[name]),
                Role::Count if self.is_observations() => header.spelled(&["wt"]),
                Role::Count => self.counts(),
                _ => header.offered(role, options),
            };
            // The ID only labels a record, so a second candidate is no reason to stop.
            candidates.truncate(if role == Role::RecordId { 1 } else { usize::MAX });
            asked.extend((!self.choose(role, candidates)).then_some(role));
        }
        if !self.is_part {
            self.ask_for_lacking(by_site, &asked);
        }
        self.check_numeric_roles();
    }

    fn named(&mut self, name: &str, role: Role) -> Result<usize, String> {
        match self.without_copies(self.header.called(name))[..] {
            [column] => Ok(column),
            _ => self.header.find(name, role.name()),
        }
    }

    /// Columns of one name are one column if they agree.
    fn without_copies(&mut self, columns: Vec<usize>) -> Vec<usize> {
        let mut kept: Vec<usize> = Vec::new();
        for column in columns {
            let agrees = |first: usize| {
                self.survey
                    .rows()
                    .all(|row| label_key(&row.field(first).text()) == label_key(&row.field(column).text()))
            };
            match kept.iter().find(|&&first| self.header.are_twins(first, column) && agrees(first)) {
                Some(&first) => {
                    self.twins.push([first, column]);
                    self.claimed.push(column);
                }
                None => kept.push(column),
            }
        }
        kept
    }

    /// In a long table, each role whose rows are selected has the column of values.
    fn assign_values(&mut self, asked: &mut Vec<Role>) {
        let (header, options) = (self.header, self.options);
        let is_here = |(_, conditions): &&(Role, Conditions)| {
            !self.is_part || conditions.iter().all(|(name, _)| !header.called(name).is_empty())
        };
        let selections: Vec<_> = options.selections.iter().filter(is_here).collect();
        if selections.is_empty() {
            return;
        }
        if options.named(Role::Value).is_none() {
            let known = header.candidates(Role::Value);
            if self.choose(
                Role::Value,
                if known.is_empty() { header.candidates(Role::Concentration) } else { known },
            ) && self.roles.get(Role::Value).is_none()
            {
                self.questions.push(format!(
                    "the column of numbers was not recognised. Choose with {}. The columns are {}",
                    option("value", "NAME"),
                    header.all_listed()
                ));
            }
        }
        for (role, conditions) in selections {
            self.claimed.extend(conditions.iter().flat_map(|(name, _)| header.called(name)));
            self.roles.set(*role, self.roles.get(Role::Value));
            asked.push(*role);
            if *role != Role::Concentration && !options.has_samples() {
                self.questions.push(format!(
                    "the {} is on rows of its own, so say which column joins them to the results, with {}",
                    role.name(),
                    option("sample", "NAME")
                ));
            }
        }
    }

    pub fn is_observations(&self) -> bool {
        names::OBSERVATIONS.iter().all(|name| self.header.spelled(&[name]).len() == 1)
    }

    /// Gives the role to the only candidate. With several it asks, and returns false.
    pub fn choose(&mut self, role: Role, mut candidates: Vec<usize>) -> bool {
        candidates.retain(|&column| !self.roles.is_used(column));
        let mut candidates = self.without_copies(candidates);
        if candidates.len() > 1 {
            self.unsettled.extend(&candidates);
            if candidates.iter().any(|&column| self.profile(column).filled > 0) {
                candidates.retain(|&column| self.profile(column).filled > 0);
            }
        }
        if role == Role::Date && candidates.len() > 1 && self.give_the_same_years(&candidates) {
            candidates.sort_by(|&a, &b| self.profile(b).fullness().total_cmp(&self.profile(a).fullness()));
            candidates.truncate(1);
        }
        if candidates.len() > 1 {
            self.questions.push(format!(
                "more than one column could be the {}: {}. Choose with {}",
                role.name().replace('_', " "),
                self.header.listed(&candidates),
                option(role.name(), "NAME")
            ));
            return false;
        }
        self.roles.set(role, candidates);
        true
    }

    fn give_the_same_years(&self, columns: &[usize]) -> bool {
        self.survey.rows().all(|row| {
            let years = columns.iter().map(|&column| date::year(&row.field(column).text()));
            let years: Vec<_> = years.filter(|year| *year != date::Year::Invalid).collect();
            years.iter().all(|year| matches!(year, date::Year::Certain(_)) && *year == years[0])
        })
    }

    pub fn is_constant(&self, column: usize) -> bool {
        let mut keys = self.profile(column).values().map(|value| label_key(&value));
        keys.next().is_none_or(|first| keys.all(|key| key == first))
    }

    /// Whether an event is a site and a year. One code on every row is not the event if those differ.
    fn events_are_sites(&mut self) -> bool {
        let (header, options) = (self.header, self.options);
        if self.portal.is_some() {
            return !self.is_chosen(Role::Event);
        }
        if self.is_chosen(Role::Site) || self.is_chosen(Role::Event) {
            return self.is_chosen(Role::Site);
        }
        let events = header.candidates(Role::Event);
        if self.is_chosen(Role::Date) || options.named(Role::Event).is_some() || events.is_empty() {
            return true;
        }
        let sites = header.offered(Role::Site, options);
        if sites.is_empty() || options.cases || !events.iter().all(|&column| self.is_constant(column)) {
            return false;
        }
        let others = [sites, header.offered(Role::Date, options)].concat();
        self.unsettled.extend(events.iter().chain(&others));
        let has_two_years = |column: usize| {
            let mut years = self.profile(column).values().map(|text| date::year(&text));
            years.next().is_some_and(|first| years.any(|year| year != first))
        };
        let is_site = |column| header.offered(Role::Site, options).contains(&column);
        let differs = |&&column: &&usize| {
            if is_site(column) { !self.is_constant(column) } else { has_two_years(column) }
        };
        let Some(&other) = others.iter().find(differs) else { return false };
        self.claimed.extend(&events);
        self.warnings.push(format!(
            "{} is the same on every row while {} differs, so an event is a site and a year; to make all one event, set {}",
            header.listed(&events),
            header.quoted(other),
            option("event", &header.names[events[0]])
        ));
        true
    }

    /// The candidates of a role that are not about some other substance.
    pub fn about_the_result(&self, mut columns: Vec<usize>) -> Vec<usize> {
        let result = self.roles.get(Role::Concentration);
        columns.retain(|&column| {
            !self.roles.is_used(column) && result.is_none_or(|r| self.tie(column, r) != Tie::Foreign)
        });
        columns
    }

    fn ask_for_lacking(&mut self, by_site: bool, asked: &[Role]) {
        let has = |role| self.roles.get(role).is_some() || asked.contains(&role);
        let needed = [
            (Role::Species, !self.options.lacks(Role::Species)),
            (Role::Length, true),
            (Role::Concentration, !self.options.cases),
            (Role::Event, !by_site || !(has(Role::Site) || self.options.lacks(Role::Site))),
            (
                Role::Date,
                by_site
                    && (has(Role::Site) || self.options.lacks(Role::Site))
                    && !self.options.lacks(Role::Date),
            ),
        ];
        let mut lacking: Vec<Role> =
            needed.iter().filter(|(r, needed)| *needed && !has(*r)).map(|(r, _)| *r).collect();
        if lacking.contains(&Role::Length)
            && let Some(question) = self.looks_long()
        {
            self.questions.push(question);
            lacking.retain(|role| !matches!(role, Role::Length | Role::Concentration));
        }
        if lacking.is_empty() {
            return;
        }
        let names: Vec<_> = lacking.iter().map(|role| role.name()).collect();
        let ways: Vec<_> = names.iter().map(|name| option(name, "NAME")).collect();
        let mut hints = String::new();
        if lacking.iter().any(|role| matches!(role, Role::Event | Role::Date)) {
            hints += "; an event is one column, event, or two, site and date. For one lake, give site=\"\" (--site \"\")";
        }
        if lacking.contains(&Role::Species) {
            hints += "; for one species, give species=\"\" (--species \"\")";
        }
        for &role in lacking.iter().filter(|role| matches!(role, Role::Length | Role::Concentration)) {
            let likely = self.lookalikes(role);
            if !likely.is_empty() {
                hints += &format!("; the {} may be {}", role.name(), self.header.listed(&likely));
            }
        }
        let (names, ways, columns) = (names.join(", "), ways.join(", "), self.header.all_listed());
        self.questions.push(format!(
            "no column was recognised for: {names}. Choose with {ways}{hints}. The columns are {columns}"
        ));
    }

    fn check_numeric_roles(&mut self) {
        if self.roles.of(&[Role::Weight, Role::Count]).len() > 1 {
            self.questions
                .push("there is both a weight and a count; a count becomes the weight, so keep one".into());
        }
        let mut numeric = vec![Role::Length, Role::Concentration, Role::Weight, Role::Count, Role::Moisture];
        numeric.retain(|role| self.options.selection(*role).is_none());
        let columns = self.roles.of(&numeric);
        if let Some((_, &column)) =
            columns.iter().enumerate().find(|(index, column)| columns[..*index].contains(column))
        {
            self.questions.push(format!("the column {} is named for two roles", self.header.quoted(column)));
        }
        if let Some(column) =
            self.roles.get(Role::Weight).filter(|&column| !self.header.parsed[column].units.is_empty())
        {
            let name = self.header.quoted(column);
            self.warnings
                .push(format!("{name} is the statistical weight, but has a unit. Body mass is not a weight"));
        }
    }
}
