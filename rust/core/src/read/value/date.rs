//! The year of a date. Which of the other two numbers is the month never matters.

use serde::Deserialize;

use super::text::{fold, without_zero_decimals};

const YEARS: std::ops::RangeInclusive<u32> = 1850..=2100;
/// Two digits from here up are in the 1900s: fish have been tested for mercury since the 1960s.
const CENTURY_TURN: u32 = 60;
/// Days from 1954 to 2099, as spreadsheets count them.
const DAY_NUMBERS: std::ops::RangeInclusive<u32> = 20_000..=73_050;

/// Where the year stands in a date such as 09/10/11.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum DateOrder {
    YearFirst,
    YearLast,
}

/// What a date says of its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Year {
    Certain(u32),
    /// The year of a spreadsheet's count of days, which is taken to begin in 1900.
    FromDayNumber(u32),
    /// Two digits, which by the ranges of the numbers can stand only here.
    Short(u32, DateOrder),
    /// Two digits that could be first or last.
    Either {
        first: u32,
        last: u32,
    },
    /// Two digits that could be first or last beside a month's name, as in 18-Sep-13, where last is the
    /// custom.
    UsuallyLast {
        first: u32,
        last: u32,
    },
    Invalid,
}

impl Year {
    /// The year, unless there is none or it depends on an order that is not known.
    pub fn settled(self, order: Option<DateOrder>) -> Option<u32> {
        match (self, order) {
            (Self::Certain(year) | Self::FromDayNumber(year) | Self::Short(year, _), _) => Some(year),
            (Self::Either { first, .. } | Self::UsuallyLast { first, .. }, Some(DateOrder::YearFirst)) => {
                Some(first)
            }
            (Self::UsuallyLast { last, .. }, _) | (Self::Either { last, .. }, Some(DateOrder::YearLast)) => {
                Some(last)
            }
            (Self::Either { .. }, None) | (Self::Invalid, _) => None,
        }
    }
}

#[derive(Clone, Copy)]
struct Digits {
    value: u32,
    count: usize,
}

fn full_year(two_digits: u32) -> u32 {
    two_digits + if two_digits < CENTURY_TURN { 2000 } else { 1900 }
}

fn is_month_and_day(month: u32, day: u32) -> bool {
    (1..=12).contains(&month) && (1..=31).contains(&day)
}

fn year_of_day_number(day: u32) -> u32 {
    // Day 367 is 1 January 1901, and until 2100 every fourth year is a leap year.
    1901 + (4 * (day - 367) + 3) / 1461
}

fn has_month_name(text: &str) -> bool {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    text.split(|c: char| !c.is_alphabetic()).any(|word| MONTHS.iter().any(|month| word.starts_with(month)))
}

/// The runs of digits, but for those of a time of day and its offset.
fn numbers(text: &str) -> Option<Vec<Digits>> {
    let mut date = text.to_owned();
    if let Some(colon) = text.find(':') {
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let after = text[colon..].trim_start_matches(|c: char| c.is_ascii_digit() || ":.,+-".contains(c));
        let rest = after.split(' ').filter(|word| !word.contains(['+', ':']) && !word.starts_with('-'));
        date = rest.fold(start.to_owned(), |date, word| date + " " + word);
    }
    let runs = date.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty());
    runs.map(|run| Some(Digits { value: run.get(..run.len().min(8))?.parse().ok()?, count: run.len() }))
        .collect()
}

/// The year of an ISO week in lower case, such as 2019-w33, 2019w33 or 2019-w33-3.
fn year_of_week(text: &str) -> Option<u32> {
    let (year, rest) = text.split_once('w')?;
    let year = year.trim_end_matches('-').parse().ok()?;
    let (week, day) = rest.split_at_checked(2)?;
    let has_day = matches!(day.trim_start_matches('-').as_bytes(), [] | [b'1'..=b'7']);
    (YEARS.contains(&year) && (1..=53).contains(&week.parse::<u32>().ok()?) && has_day).then_some(year)
}

pub fn is_year(number: f64) -> bool {
    f64::from(number as u32) == number && YEARS.contains(&(number as u32))
}

pub fn year(text: &str) -> Year {
    // Most dates are ISO's, and they need no allocation.
    if let [y @ .., b'-', m1, m2, b'-', d1, d2] = text.as_bytes()
        && y.len() == 4
        && y.iter().chain([m1, m2, d1, d2]).all(u8::is_ascii_digit)
    {
        let value = |digits: &[u8]| digits.iter().fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'));
        if YEARS.contains(&value(y)) && is_month_and_day(value(&[*m1, *m2]), value(&[*d1, *d2])) {
            return Year::Certain(value(y));
        }
    }
    let text = fold(without_zero_decimals(text));
    if let Ok(days) = text.parse::<f64>()
        && DAY_NUMBERS.contains(&(days as u32))
    {
        return Year::FromDayNumber(year_of_day_number(days as u32));
    }
    if let Some(year) = year_of_week(&text) {
        return Year::Certain(year);
    }
    numbers(&text).map_or(Year::Invalid, |numbers| year_among(&numbers, &text))
}

fn year_among(numbers: &[Digits], text: &str) -> Year {
    let is_year = |n: Digits| n.count == 4 && YEARS.contains(&n.value);
    let is_day = |n: Digits| n.count <= 2 && (1..=31).contains(&n.value);
    let either_way =
        |a: Digits, b: Digits| is_month_and_day(a.value, b.value) || is_month_and_day(b.value, a.value);
    let short = |first: Digits, can_be_first: bool, last: Digits, can_be_last: bool| match (
        can_be_first && first.count == 2,
        can_be_last && last.count == 2,
    ) {
        (true, true) => Year::Either { first: full_year(first.value), last: full_year(last.value) },
        (true, false) => Year::Short(full_year(first.value), DateOrder::YearFirst),
        (false, true) => Year::Short(full_year(last.value), DateOrder::YearLast),
        (false, false) => Year::Invalid,
    };
    let has_words = text.contains(char::is_alphabetic);
    match *numbers {
        [n] if is_year(n) && (text.len() == 4 || (has_words && !text.starts_with("day "))) => {
            Year::Certain(n.value)
        }
        [n] | [n, Digits { count: 4 | 6, .. }]
            if matches!(n.count, 8 | 12 | 14)
                && YEARS.contains(&(n.value / 10_000))
                && is_month_and_day(n.value / 100 % 100, n.value % 100) =>
        {
            Year::Certain(n.value / 10_000)
        }
        [year, n] | [n, year] if is_year(year) && is_day(n) && (has_words || n.value <= 12) => {
            Year::Certain(year.value)
        }
        [year, a, b] | [a, b, year] if is_year(year) && either_way(a, b) => Year::Certain(year.value),
        [a, b] if has_month_name(text) => match short(a, is_day(b), b, is_day(a)) {
            Year::Either { first, last } => Year::UsuallyLast { first, last },
            other => other,
        },
        [a, b, c] if !has_words || text.contains(':') => {
            short(a, is_month_and_day(b.value, c.value), c, either_way(a, b))
        }
        _ => Year::Invalid,
    }
}
