//! What the values say: some rows, and for each column its different values.
//!
//! A column that the first rows leave in doubt is followed through the whole table, so a flag that first
//! shows on the last line is seen.

use hashbrown::HashTable;

use super::filter::{Filter, Sieve};
use crate::read::labels::hash_of;
use crate::read::rows::grid::{Grid, GridRow};
use crate::read::rows::{Field, HEAD_ROWS, Piece, Row, Table, Visitor};
use crate::read::value::number::is_numeric;
use crate::read::value::text::{is_missing, trim};
use crate::read::value::typed::Typed;
use crate::{Error, Monitor, Result};

/// A column with more different values than this holds measurements or names, not codes.
pub const MOST_CODES: usize = 48;
/// The sample has this many rows with each value of a column that has few.
const WITNESSES: u64 = 8;
/// Beyond the first rows it takes every so many, for a while, since files are often sorted.
const STRIDE: usize = 16;
const SPREAD_ROWS: usize = 1500;

#[derive(Clone, Debug)]
struct Entry {
    text: Vec<u8>,
    count: u64,
    lines: Vec<u32>,
}

/// The values of one column.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub rows: u64,
    /// How many are not missing.
    pub filled: u64,
    /// Whether there were too many to list.
    pub is_varied: bool,
    entries: Vec<Entry>,
    index: HashTable<usize>,
    latest: usize,
}

impl Profile {
    fn entry(&mut self, text: &[u8], most: usize) -> Option<&mut Entry> {
        let entries = &mut self.entries;
        if entries.get(self.latest).is_none_or(|latest| latest.text != text) {
            self.latest = match self.index.find(hash_of(text), |&at| entries[at].text == text) {
                Some(&at) => at,
                None if entries.len() >= most => {
                    self.is_varied = true;
                    return None;
                }
                None => {
                    entries.push(Entry { text: text.to_vec(), count: 0, lines: Vec::new() });
                    *self
                        .index
                        .insert_unique(hash_of(text), entries.len() - 1, |&at| hash_of(&entries[at].text))
                        .get()
                }
            };
        }
        Some(&mut entries[self.latest])
    }

    #[inline]
    fn add(&mut self, field: Field<'_>, line: u32, most: usize) {
        self.rows += 1;
        let spelled;
        let text = match field {
            Field::Text(bytes) => trim(bytes),
            Field::Number(_) if self.is_varied => b"0",
            Field::Number(0.0) => b"0",
            Field::Number(1.0) => b"1",
            number => {
                spelled = number.text();
                spelled.as_bytes()
            }
        };
        let is_plain = text.first().is_some_and(u8::is_ascii_digit) || text.len() > 16;
        self.filled +=
            u64::from(is_plain || !(text.is_empty() || std::str::from_utf8(text).is_ok_and(is_missing)));
        if !self.is_varied
            && let Some(entry) = self.entry(text, most)
        {
            entry.count += 1;
            entry.lines.extend((entry.count <= WITNESSES).then_some(line));
        }
    }

    /// Adds a piece's profile, and to `wanted` the lines of it that show something new.
    fn merge(&mut self, piece: &Self, most: usize, wanted: &mut Vec<u32>) {
        (self.rows, self.filled) = (self.rows + piece.rows, self.filled + piece.filled);
        for new in &piece.entries {
            let witnesses =
                if self.entries.len() <= 6 { WITNESSES } else { u64::from(self.entries.len() < MOST_CODES) };
            if let Some(entry) = self.entry(&new.text, most) {
                wanted.extend(new.lines.iter().take(witnesses.saturating_sub(entry.count) as usize));
                entry.count += new.count;
            }
        }
        self.is_varied |= piece.is_varied;
    }

    /// Each value with its count, blanks included.
    pub fn all(&self) -> impl Iterator<Item = (String, u64)> {
        self.entries.iter().map(|entry| (Field::Text(&entry.text).text().into_owned(), entry.count))
    }

    /// The values that are not missing.
    pub fn values(&self) -> impl Iterator<Item = String> {
        self.all().map(|(text, _)| text).filter(|text| !is_missing(text))
    }

    /// The share of the rows with a value in which it passes a test.
    pub fn share(&self, test: impl Fn(&str) -> bool) -> f64 {
        let filled = self.all().filter(|(text, _)| !is_missing(text));
        let add = |(passed, all), (text, count): (String, u64)| {
            (passed + count * u64::from(test(&text)), all + count)
        };
        let (passed, all) = filled.fold((0, 0), add);
        passed as f64 / all.max(1) as f64
    }

    pub fn fullness(&self) -> f64 {
        self.filled as f64 / self.rows.max(1) as f64
    }

    /// Whether most values are numbers, with or without a sign or unit.
    pub fn is_numeric(&self) -> bool {
        self.share(|text| {
            let Typed { before, number, after } = Typed::of(text);
            !before.contains(char::is_alphabetic)
                && after.len() < 10
                && is_numeric(Field::Text(number.as_bytes()))
        }) > 0.5
    }

    /// Whether some value was met twice before there were too many to list. A small table is simply searched.
    pub fn has_repeats(&self) -> bool {
        self.entries.iter().any(|entry| entry.count > 1) || self.rows < HEAD_ROWS as u64
    }

    /// Whether it could yet turn out to hold codes.
    pub fn is_open(&self) -> bool {
        self.entries.len() <= 12
            && self.entries.iter().filter(|e| is_numeric(Field::Text(&e.text))).count() < 3
    }
}

#[derive(Default)]
struct Tally {
    profiles: Vec<Profile>,
    /// The lines of the rows that passed the filter.
    lines: Vec<u32>,
}

struct Surveyor<'a> {
    columns: &'a [usize],
    most: usize,
    sieve: Sieve<'a>,
    tally: &'a mut Tally,
}

impl Visitor for Surveyor<'_> {
    #[inline]
    fn row(&mut self, line: u32, row: &impl Row) {
        if self.sieve.keeps(row) {
            self.tally.lines.push(line);
            for (profile, &column) in self.tally.profiles.iter_mut().zip(self.columns) {
                profile.add(row.field(column), line, self.most);
            }
        }
    }
}

struct Picker<'a> {
    wanted: &'a [u32],
    offset: u64,
    grid: &'a mut Grid,
}

impl Visitor for Picker<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        if self.wanted.binary_search(&line).is_ok() {
            self.grid.push_row(self.offset + u64::from(line), row);
        }
    }
}

/// Some of the rows that pass a filter, and a profile of each column.
pub struct Survey {
    sample: Grid,
    pub profiles: Vec<Profile>,
}

impl Survey {
    fn of_rows(sample: Grid, columns: usize) -> Self {
        let mut profiles = vec![Profile::default(); columns];
        for row in sample.rows() {
            profiles
                .iter_mut()
                .enumerate()
                .for_each(|(column, profile)| profile.add(row.field(column), 0, MOST_CODES));
        }
        Self { sample, profiles }
    }

    pub fn of_head(table: &Table<'_>, filter: &Filter) -> Self {
        let (mut sample, mut sieve) = (Grid::default(), filter.sieve());
        table.head.rows().filter(|row| sieve.keeps(row)).for_each(|row| sample.push_row(row.line, &row));
        Self::of_rows(sample, table.names.len())
    }

    /// The profiles of `columns` are of the whole table, and list up to `most` values.
    pub fn of_all(
        table: &Table<'_>,
        filter: &Filter,
        columns: &[usize],
        most: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (mut sample, mut whole) = (Grid::default(), vec![Profile::default(); columns.len()]);
        let process = |piece: &Piece, tally: &mut Tally| {
            *tally = Tally { profiles: vec![Profile::default(); columns.len()], lines: Vec::new() };
            table.visit(piece, &mut Surveyor { columns, most, sieve: filter.sieve(), tally })
        };
        let merge = |piece: &Piece, tally: &mut Tally, offset| {
            let (first, later) =
                tally.lines.split_at(HEAD_ROWS.saturating_sub(sample.len()).min(tally.lines.len()));
            let spread =
                later.iter().step_by(STRIDE).take(SPREAD_ROWS.saturating_sub(sample.len() + first.len()));
            let mut wanted: Vec<u32> = first.iter().chain(spread).copied().collect();
            whole
                .iter_mut()
                .zip(&tally.profiles)
                .for_each(|(whole, piece)| whole.merge(piece, most, &mut wanted));
            if !wanted.is_empty() {
                wanted.sort_unstable();
                table.visit(piece, &mut Picker { wanted: &wanted, offset, grid: &mut sample });
            }
            Ok(())
        };
        match table.scan(monitor, process, merge) {
            // Reading will meet the same fault, and report it in its turn.
            Ok(()) | Err(Error::Data { .. }) => {}
            Err(error) => return Err(error),
        }
        let mut survey = Self::of_rows(sample, table.names.len());
        columns.iter().zip(whole).for_each(|(&column, profile)| survey.profiles[column] = profile);
        Ok(survey)
    }

    pub fn rows(&self) -> impl Iterator<Item = GridRow<'_>> + Clone {
        self.sample.rows()
    }
}
