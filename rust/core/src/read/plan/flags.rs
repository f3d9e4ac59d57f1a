//! Finding the columns that mark non-detects, and their limits, by their names and by their values.

use super::draft::{Draft, number_in};
use super::names;
use crate::error::option;
use crate::read::options::Role;
use crate::read::rows::{Field, Naming, Row};
use crate::read::value::flag::{Codes, Flag, Style, hints_at_nondetect, is_nondetect_word, yes_or_no};
use crate::read::value::text::is_missing;
use crate::read::value::typed::Typed;

/// More flag columns than this are those of other substances.
const MOST_FLAGS: usize = 6;
/// Parts of names that speak of a laboratory's codes.
const QUALIFIERS: [&str; 4] = ["qual", "remark", "rmk", "code"];
const FLAGS: [&str; 7] = ["qual", "remark", "rmk", "flag", "operator", "prefix", "symbol"];
/// Parts of names, and whole words, that speak of non-detects.
const CENSORED: [&str; 7] = ["cens", "detect", "below", "lessthan", "bdl", "under", "quantif"];
const CENSORED_WORDS: [&str; 8] = ["nd", "lt", "lod", "loq", "mdl", "dl", "rl", "bql"];

/// What is done with a column's flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// Every code in it must be known.
    Chief,
    /// Its non-detects count. Its unknown codes raise this doubt.
    Second(usize),
    /// It is not used. A detect that it would make a non-detect raises this doubt.
    Doubted(usize),
}

pub struct FlagColumn {
    pub column: usize,
    pub codes: Codes,
    pub trust: Trust,
}

/// Where the results of some marked rows lie.
#[derive(Default)]
struct Marked {
    rows: usize,
    /// Those whose result says by itself that it is a non-detect.
    evident: usize,
    /// Those with no result, or one of zero or less.
    empty: usize,
    /// Those among the lowest quarter of the others.
    low: usize,
    /// Whether they sit at a few values, with next to nothing under them.
    are_at_a_floor: bool,
}

impl Marked {
    fn sit_low(&self) -> bool {
        self.rows > 0 && 5 * (self.evident + self.empty + self.low) >= 4 * self.rows
    }
}

fn is_evident(field: Field<'_>) -> bool {
    let text = field.text();
    is_nondetect_word(&text) || is_nondetect_word(Typed::of(&text).before)
}

impl Draft<'_> {
    fn marked(&self, column: usize, is_marked: impl Fn(&str) -> bool) -> Marked {
        let Some(result) = self.roles.get(Role::Concentration) else { return Marked::default() };
        let others = self.sorted_numbers(result, |row| !is_marked(&row.field(column).text()));
        let (mut marked, mut values) = (Marked::default(), Vec::new());
        for row in self.survey.rows().filter(|row| is_marked(&row.field(column).text())) {
            marked.rows += 1;
            match number_in(row.field(result)) {
                _ if is_evident(row.field(result)) => marked.evident += 1,
                Some(value) if value > 0.0 => values.push(value),
                _ => marked.empty += 1,
            }
        }
        let under = |value: f64| others.partition_point(|other| *other < value);
        marked.low = values.iter().filter(|value| 4 * under(**value) < others.len()).count();
        let (count, at_floor) =
            (values.len(), values.iter().filter(|value| 20 * under(**value) < others.len()).count());
        values.sort_by(f64::total_cmp);
        values.dedup();
        marked.are_at_a_floor = count >= 3 && 3 * values.len() <= count && 10 * at_floor >= 9 * count;
        marked
    }

    fn codes(&mut self, column: usize, yes_is_nondetect: Option<bool>) -> Codes {
        let (header, profile) = (self.header, self.profile(column));
        let answers: Vec<_> = profile.values().map(|value| yes_or_no(&value)).collect();
        let has_both =
            answers.contains(&Some(true)) && answers.contains(&Some(false)) && !answers.contains(&None);
        let speaks_of_nondetects =
            header.mentions(column, &CENSORED) || header.has_word(column, &CENSORED_WORDS);
        let is_qualifier = header.mentions(column, &QUALIFIERS) || answers.contains(&None);
        let takes_letters =
            speaks_of_nondetects || !is_qualifier || (has_both && profile.filled == profile.rows);
        let style = Style { yes_is_nondetect, takes_letters, missing_is_blank: false };
        let codes = Codes::new(self.options, style);
        let shows = |flag| profile.all().any(|(value, _)| codes.meaning(&value) == flag);
        // Where detects have a code of their own, a missing one is unknown. Elsewhere it is their blank.
        let missing_is_blank = !shows(Flag::Detect);
        if !shows(Flag::Detect) && !shows(Flag::Blank) {
            self.unsettled.push(column);
        }
        Codes::new(self.options, Style { missing_is_blank, ..style })
    }

    /// Whether a `DL` column holds flags and not limits. Zero is no limit, and 0.02 is no flag.
    fn holds_flags(&mut self, column: usize, has_other_flag: bool) -> Option<bool> {
        let (mut zero, mut one, mut other, mut words) = (0, 0, 0, 0);
        for (text, count) in self.profile(column).all().filter(|(text, _)| !is_missing(text)) {
            *match number_in(Field::Text(text.as_bytes())) {
                Some(0.0) => &mut zero,
                Some(1.0) => &mut one,
                Some(_) => &mut other,
                None => &mut words,
            } += count;
        }
        let name = &self.header.names[column];
        match (zero > 0, one > 0, other > 0) {
            (false, _, true) if other > words => Some(false),
            (true, false, true) | (false, true, false) | (false, false, false)
                if has_other_flag && words == 0 =>
            {
                Some(false)
            }
            (true, false, true) | (false, true, false) if words == 0 && !self.is_observations() => {
                self.questions.push(format!(
                    "the column {name:?} could hold non-detect flags or detection limits. Say which with {} or {}",
                    option("nondetect", name),
                    option("detection_limit", name),
                ));
                None
            }
            _ => Some(true),
        }
    }

    /// A column of limits that is not taken for one by its name: `RL`, `LOQ (ng/g)`.
    pub fn spare_limit(&mut self) -> Option<usize> {
        let is_limit = |&column: &usize| {
            let profile = self.profile(column);
            self.header.has_word(column, names::LIMIT)
                && profile.is_numeric()
                && profile.values().any(|value| yes_or_no(&value).is_none())
        };
        let is_open = self.options.named(Role::DetectionLimit).is_none()
            && self.roles.get(Role::DetectionLimit).is_none();
        let found = self.about_the_result(self.free().into_iter().filter(is_limit).collect());
        let (&[column], true) = (&found[..], is_open && !self.options.cases) else { return None };
        self.claimed.push(column);
        Some(column)
    }

    /// The flag columns, the chief one first. It also gives the limits their column.
    pub fn find_flags(&mut self) -> Vec<FlagColumn> {
        let (header, options) = (self.header, self.options);
        if options.cases || (self.is_part && self.roles.get(Role::Concentration).is_none()) {
            return Vec::new();
        }
        let mut by_name = self.about_the_result(header.candidates(Role::Nondetect));
        let mut limits = self.about_the_result(header.candidates(Role::DetectionLimit));
        let has_other_flag = options.named(Role::Nondetect).is_some() || !by_name.is_empty();
        for column in self.about_the_result(header.with_stem(&[names::FLAG_OR_LIMIT])) {
            match self.holds_flags(column, has_other_flag) {
                Some(true) => by_name.push(column),
                Some(false) => limits.push(column),
                None => self.claimed.push(column),
            }
        }
        if options.named(Role::DetectionLimit).is_none() {
            self.choose(Role::DetectionLimit, limits);
        }
        if options.named(Role::Nondetect).is_none() && !by_name.is_empty() {
            self.unsettled.extend(by_name.iter().filter(|_| by_name.len() > 1));
            let marks = |value: String| hints_at_nondetect(&value) || yes_or_no(&value) == Some(true);
            let rank = |&column: &usize| (self.is_vague(column), !self.profile(column).values().any(marks));
            self.roles.set(Role::Nondetect, by_name.iter().copied().min_by_key(rank));
        }
        let mut flags = Vec::new();
        if let Some(column) = self.roles.get(Role::Nondetect) {
            if self.is_vague(column) && !self.is_chosen(Role::Nondetect) {
                self.questions.push(self.may_be_flags(column));
            }
            let says_detected = header.with_stem(names::DETECTED).contains(&column);
            let codes = self.codes(column, (!says_detected).then_some(true));
            flags.push(FlagColumn { column, codes, trust: Trust::Chief });
        }
        if let Some(portal) = self.portal {
            for column in
                header.among(portal.second_flag).into_iter().filter(|_| !options.lacks(Role::Nondetect))
            {
                if !self.roles.is_used(column) {
                    self.roles.set(Role::Nondetect, [self.roles.all(Role::Nondetect), &[column]].concat());
                    let text =
                        format!("unknown codes in {} were taken to mark detects", header.quoted(column));
                    let (trust, codes) = (Trust::Second(self.doubt(text, false)), Codes::of_values(options));
                    flags.push(FlagColumn { column, codes, trust });
                }
            }
        } else if self.naming != Naming::Usgs
            && options.named(Role::Nondetect).is_none_or(|names| !names.is_empty())
        {
            for column in self.about_the_result(self.free()) {
                let found = (flags.len() < MOST_FLAGS).then(|| self.judge(column, &flags)).flatten();
                flags.extend(found);
            }
        }
        flags.sort_by_key(|flag| flag.trust != Trust::Chief);
        flags
    }

    /// `U` under "Flag" speaks for itself, but a 1 there could flag anything.
    fn is_vague(&self, column: usize) -> bool {
        self.header.with_stem(names::VAGUE_FLAGS).contains(&column)
            && self.profile(column).values().any(|value| yes_or_no(&value).is_some())
    }

    fn may_be_flags(&self, column: usize) -> String {
        let name = &self.header.names[column];
        format!(
            "the column {name:?} may or may not flag non-detects. If it does, confirm with {}; if not, say that \
             no column does with nondetect=\"\" (--nondetect \"\")",
            option("nondetect", name)
        )
    }

    /// What to do with a column that has no role, if its values make it a flag.
    fn judge(&mut self, column: usize, flags: &[FlagColumn]) -> Option<FlagColumn> {
        let (header, profile) = (self.header, self.profile(column));
        if profile.is_varied || profile.filled == 0 || self.filter.uses(column) {
            return None;
        }
        let says_censored = header.mentions(column, &CENSORED) || header.has_word(column, &CENSORED_WORDS);
        let says_flag = says_censored || header.mentions(column, &FLAGS);
        let (marked, yes_is_nondetect, is_sure, stops) = if profile
            .values()
            .all(|value| yes_or_no(&value).is_some())
        {
            // Either answer may be the non-detect's, and the results tell which.
            let [yes, no] =
                [true, false].map(|answer| self.marked(column, |text| yes_or_no(text) == Some(answer)));
            let is_yes = yes.sit_low() || !no.sit_low() || no.rows == 0;
            let marked = if is_yes { yes } else { no };
            let is_split = marked.rows > 0 && marked.rows < self.survey.rows().count();
            if !(marked.are_at_a_floor || (says_censored && is_split)) {
                return None;
            }
            let says_detected = header.mentions(column, &["detected", "quantified"])
                && !header.mentions(column, &["non", "not", "un"]);
            let is_sure = says_censored
                && marked.sit_low()
                && is_yes != says_detected
                && (marked.are_at_a_floor || marked.rows >= 3);
            let stops =
                marked.sit_low() || header.mentions(column, &["cens", "nondetect", "bdl", "belowdet"]);
            (marked, is_yes, is_sure, stops)
        } else {
            let codes = Codes::of_values(self.options);
            let hints = |text: &str| hints_at_nondetect(text) || codes.is_nondetect_word(text);
            let is_sex = ["m", "f", "male", "female"]
                .iter()
                .filter(|sex| profile.values().any(|v| v.eq_ignore_ascii_case(sex)))
                .count()
                > 1;
            if profile.is_numeric() || !profile.values().any(|value| hints(&value)) || (is_sex && !says_flag)
            {
                return None;
            }
            let marked = self.marked(column, hints);
            let is_all_codes =
                profile.values().all(|value| hints(&value) || codes.meaning(&value) != Flag::Unknown)
                    && marked.rows < self.survey.rows().count();
            if !(says_flag || is_all_codes || marked.sit_low() || profile.fullness() < 0.5) {
                return None;
            }
            let is_sure = says_flag || is_all_codes || marked.are_at_a_floor;
            let stops = marked.sit_low() && marked.rows >= 3;
            (marked, true, is_sure, stops)
        };
        let (name, remedy) = (header.quoted(column), option("nondetect", &header.names[column]));
        let has_chief = flags.iter().any(|flag| flag.trust == Trust::Chief);
        let trust = if self.is_chosen(Role::Nondetect) || (!is_sure && !stops) {
            let text = format!(
                "{name} seems to flag non-detects among the detects, but is not used; to use it, set {remedy}"
            );
            Trust::Doubted(self.doubt(text, false))
        } else if !is_sure {
            Trust::Doubted(self.doubt(self.may_be_flags(column), true))
        } else if has_chief || marked.evident == marked.rows {
            self.roles.set(Role::Nondetect, [self.roles.all(Role::Nondetect), &[column]].concat());
            Trust::Second(self.doubt(format!("unknown codes in {name} were taken to mark detects"), false))
        } else {
            self.roles.set(Role::Nondetect, [&[column], self.roles.all(Role::Nondetect)].concat());
            self.warnings
                .push(format!("by its values, {name} was taken to flag non-detects; confirm with {remedy}"));
            Trust::Chief
        };
        let mut codes = self.codes(column, Some(yes_is_nondetect));
        if trust != Trust::Chief {
            codes = codes.without_given_answers(yes_is_nondetect);
        }
        Some(FlagColumn { column, codes, trust })
    }
}
