//! What can be asked of a survey. Lists have an item for each row of the sample, so that columns can be related.

use foldhash::HashMap;

use super::census::{Census, Profile};
use super::numbers::number_of;
use super::survey::Survey;
use crate::read::value::date::{self, DateOrder, Year};
use crate::read::value::field::Field;
use crate::read::value::memo::Memo;
use crate::read::value::number::{self, Marks, Number};
use crate::read::value::text::{fold, is_missing, without_zero_decimals};
use crate::read::value::typed::WordedNumber;

/// Numbers texts from 0 as they are met.
#[derive(Default)]
struct Numbering {
    numbers: HashMap<String, i32>,
    firsts: Vec<String>,
}

impl Numbering {
    fn number(&mut self, key: String, text: &str) -> i32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.firsts.push(text.to_owned());
            self.firsts.len() as i32 - 1
        })
    }
}

impl Survey {
    fn fields(&self, column: usize) -> impl Iterator<Item = Field<'_>> {
        self.sample.rows().map(move |row| row.cell(column))
    }

    /// The meaning of each field, which is worked out once for each different one.
    fn meanings<T: Copy>(&self, column: usize, mut meaning: impl FnMut(Field<'_>) -> T) -> Vec<T> {
        let mut known = Memo::default();
        self.fields(column).map(|field| known.get_or(field, || meaning(field))).collect()
    }

    /// The line of each row.
    pub fn lines(&self) -> Vec<u64> {
        self.sample.rows().map(|row| row.line).collect()
    }

    /// A column's profile, which is of the whole table if the column was followed, and otherwise of the
    /// sample.
    pub fn profile(&self, column: usize) -> Profile {
        if let Some((_, census)) = self.censuses.iter().find(|(followed, _)| *followed == column) {
            return census.profile();
        }
        let mut census = Census::new(self.most_values);
        self.fields(column).for_each(|field| census.add(field, 0, 1));
        census.profile()
    }

    /// Each row's number, whatever is typed around it, or NaN.
    pub fn numbers(&self, column: usize) -> Vec<f64> {
        self.fields(column).map(number_of).collect()
    }

    /// Each row's place among the different labels, or -1 if it has none, and the first spelling of each.
    pub fn labels(&self, column: usize) -> (Vec<i32>, Vec<String>) {
        let mut labels = Numbering::default();
        let places = self.meanings(column, |field| match &*field.text() {
            text if is_missing(text) => -1,
            text => labels.number(fold(without_zero_decimals(text)), text),
        });
        (places, labels.firsts)
    }

    /// Each row's place among the different wordings, and those wordings. A wording is the words around a
    /// number, or in its place. Plain numbers and blanks have none.
    pub fn wordings(&self, column: usize) -> (Vec<i32>, Vec<String>) {
        let mut wordings = Numbering::default();
        let place = |field: Field<'_>| match number::parse(field, Marks::ANY) {
            Number::Junk => {
                let wording = WordedNumber::of(&field.text()).wording(&field.text());
                wordings.number(wording.clone(), &wording)
            }
            _ => -1,
        };
        (self.fields(column).map(place).collect(), wordings.firsts)
    }

    /// How many cells hold something, and how many prove a decimal point and a decimal comma.
    pub fn marks(&self, column: usize) -> (usize, [usize; 2]) {
        let proven = self.meanings(column, |field| match field {
            Field::Text(bytes) if bytes.iter().any(|byte| b".,".contains(byte)) => {
                number::proven_mark(&field.text())
            }
            _ => None,
        });
        let cells = self.fields(column).filter(|field| !field.is_blank()).count();
        let mut marks = [0; 2];
        proven.into_iter().flatten().for_each(|mark| marks[mark as usize] += 1);
        (cells, marks)
    }

    /// Returns each row's year, which is negative if it could be read otherwise and 0 if there is none. Also
    /// returns whether any date proves that a year of two digits comes first, and whether any proves that it
    /// comes last.
    pub fn years(&self, column: usize) -> (Vec<i32>, [bool; 2]) {
        let mut proven = [false; 2];
        let years = self.meanings(column, |field| match date::year(&field.text()) {
            Year::Certain(year) => year as i32,
            Year::Short(year, order) => {
                proven[usize::from(order == DateOrder::YearLast)] = true;
                -(year as i32)
            }
            Year::FromDayNumber(last) | Year::Either { last, .. } | Year::UsuallyLast { last, .. } => {
                -(last as i32)
            }
            Year::Invalid => 0,
        });
        (years, proven)
    }
}
