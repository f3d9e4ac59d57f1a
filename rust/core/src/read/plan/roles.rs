//! Which column plays which role.

use super::header::Header;
use super::names;
use crate::error::option;
use crate::read::options::{DecimalMark, Options, Role};
use crate::read::row::Row;
use crate::read::value::flag::is_yes_or_no;
use crate::read::value::number::{self, Marks, Number};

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

    pub fn is_used(&self, column: usize) -> bool {
        self.0.iter().any(|columns| columns.contains(&column))
    }

    /// The user's choices first, then what the header's names suggest. With `names_are_roles` the header
    /// is not the file's, so a column called `weight` is one.
    pub fn assign(
        header: &Header,
        sample: &[impl Row],
        names_are_roles: bool,
        options: &Options,
    ) -> Result<Self, String> {
        let mut roles = Self::default();
        for (role, names) in &options.columns {
            let find = |name: &String| header.find(name, role.name());
            roles.0[*role as usize] = names.iter().map(find).collect::<Result<_, _>>()?;
        }
        let chosen = |role| options.named(role).is_some_and(|names| !names.is_empty());
        let by_site = chosen(Role::Site)
            || (!chosen(Role::Event)
                && (chosen(Role::Date)
                    || options.named(Role::Event).is_some()
                    || header.candidates(Role::Event).is_empty()));
        let is_weighted = chosen(Role::Weight) || chosen(Role::Count);
        let is_observations = names::OBSERVATIONS.iter().all(|name| header.spelled(&[name]).len() == 1);

        let mut flags_or_limits = Vec::new();
        for column in header.with_stem(&[names::FLAG_OR_LIMIT]) {
            if !roles.is_used(column) && !options.cases {
                let has_other_flag = options.named(Role::Nondetect).is_some()
                    || !header.candidates(Role::Nondetect).is_empty();
                let is_flag = holds_flags(header, sample, column, has_other_flag)
                    .or_else(|doubt| if is_observations { Ok(true) } else { Err(doubt) })?;
                flags_or_limits.push((if is_flag { Role::Nondetect } else { Role::DetectionLimit }, column));
            }
        }
        for (role, name) in Role::ALL {
            let applies = match role {
                Role::Event => !by_site,
                Role::Site | Role::Date => by_site,
                Role::Species | Role::Cut | Role::Length | Role::RecordId => true,
                Role::Weight | Role::Count => !is_weighted && !options.cases,
                Role::Concentration | Role::Nondetect | Role::DetectionLimit => !options.cases,
            };
            if !applies || options.named(role).is_some() {
                continue;
            }
            let mut candidates = match role {
                Role::Weight | Role::Count if names_are_roles => header.spelled(&[name]),
                Role::Count if is_observations => header.spelled(&["wt"]),
                _ => header.candidates(role),
            };
            candidates.retain(|&column| !roles.is_used(column));
            candidates.extend(flags_or_limits.iter().filter(|(r, _)| *r == role).map(|(_, column)| column));
            if role == Role::RecordId {
                // The ID only labels a record, so a second candidate is no reason to stop.
                candidates.truncate(1);
            }
            roles.0[role as usize].extend(header.only(&candidates, role)?);
        }
        roles.check(header, by_site, options.cases)?;
        if let Some(column) = roles.get(Role::Nondetect).filter(|_| !chosen(Role::Nondetect)) {
            check_flag_is_clear(header, sample, column)?;
        }
        Ok(roles)
    }

    fn check(&self, header: &Header, by_site: bool, cases: bool) -> Result<(), String> {
        let has = |role| self.get(role).is_some();
        let needed = [
            (Role::Species, true),
            (Role::Length, true),
            (Role::Concentration, !cases),
            (Role::Event, !by_site || !has(Role::Site)),
            (Role::Date, by_site && has(Role::Site)),
        ];
        let lacking: Vec<Role> =
            needed.iter().filter(|(r, needed)| *needed && !has(*r)).map(|(r, _)| *r).collect();
        if !lacking.is_empty() {
            let names: Vec<_> = lacking.iter().map(|role| role.name()).collect();
            let ways: Vec<_> = names.iter().map(|name| option(name, "NAME")).collect();
            let events = match lacking.iter().any(|role| matches!(role, Role::Event | Role::Date)) {
                true => "; an event is one column, event, or two, site and date",
                false => "",
            };
            let (names, ways, columns) = (names.join(", "), ways.join(", "), header.all_listed());
            return Err(format!(
                "no column was recognised for: {names}. Choose with {ways}{events}. The columns are {columns}"
            ));
        }
        if has(Role::Weight) && has(Role::Count) {
            return Err("there is both a weight and a count; a count becomes the weight, so keep one".into());
        }
        let numeric = [Role::Length, Role::Concentration, Role::Weight, Role::Count];
        let columns: Vec<usize> = numeric.iter().filter_map(|role| self.get(*role)).collect();
        match columns.iter().enumerate().find(|(index, column)| columns[..*index].contains(column)) {
            Some((_, &column)) => {
                Err(format!("the column {} is named for two roles", header.listed(&[column])))
            }
            None => Ok(()),
        }
    }
}

/// `U` under "Flag" speaks for itself, but a 1 there could flag anything.
fn check_flag_is_clear(header: &Header, sample: &[impl Row], column: usize) -> Result<(), String> {
    let is_vague = header.with_stem(names::VAGUE_FLAGS).contains(&column);
    if !(is_vague && sample.iter().any(|row| is_yes_or_no(&row.field(column).text()))) {
        return Ok(());
    }
    let name = &header.names[column];
    Err(format!(
        "the column {name:?} may or may not flag non-detects. If it does, confirm with {}; if not, say that \
         no column does with nondetect=\"\" (--nondetect \"\")",
        option("nondetect", name)
    ))
}

/// Whether a `DL` column holds flags and not limits. Zero is no limit, and 0.02 is no flag.
fn holds_flags(
    header: &Header,
    sample: &[impl Row],
    column: usize,
    has_other_flag: bool,
) -> Result<bool, String> {
    let (mut zero, mut one, mut other, mut words) = (0, 0, 0, 0);
    for row in sample {
        match number::parse(row.field(column), Marks::Seen(DecimalMark::Point)) {
            Number::Value(0.0) => zero += 1,
            Number::Value(1.0) => one += 1,
            Number::Value(_) | Number::Ambiguous => other += 1,
            Number::Junk => words += 1,
            Number::Missing => {}
        }
    }
    let name = &header.names[column];
    match (zero > 0, one > 0, other > 0) {
        (false, _, true) if other > words => Ok(false),
        (true, false, true) | (false, true, false) | (false, false, false)
            if has_other_flag && words == 0 =>
        {
            Ok(false)
        }
        (true, false, true) | (false, true, false) if words == 0 => Err(format!(
            "the column {name:?} could hold non-detect flags or detection limits. Say which with {} or {}",
            option("nondetect", name),
            option("detection_limit", name),
        )),
        _ => Ok(true),
    }
}
