//! Gathering the sample and the censuses, by themselves or while the table is read.

use foldhash::HashSet;
use serde::Deserialize;

use super::census::Census;
use crate::read::filter::{Filter, Sieve};
use crate::read::rows::grid::Grid;
use crate::read::rows::stretches::Stretches;
use crate::read::rows::table::{Piece, Table};
use crate::read::rows::visit::{BLOCK_ROWS, Block, Row, Visitor};
use crate::read::value::field::Field;
use crate::read::value::text::hash_of;
use crate::{Error, Monitor, Result};

/// The sample starts with this many consecutive rows, which show how rows relate to their neighbours.
const HEAD_ROWS: usize = 500;
/// A piece has some thousands of rows, so one in as many as there are pieces gives a sample of that size, half
/// of it single rows and half groups. Where that number is unknown, this stands in for it, and the sample has a limit.
const USUAL_STRIDE: usize = 32;
const MOST_GROUPED_IN_A_PIECE: usize = 512;
const MOST_SAMPLED: usize = 20_000;

/// What to survey.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// The rows.
    pub filter: Filter,
    /// The columns to count through the whole table.
    pub followed: Vec<usize>,
    /// How many values a profile lists.
    pub most_values: usize,
    /// The sample has some whole groups of the rows that agree in these columns, the same in any table.
    pub groups: Vec<usize>,
    /// Each different combination of values in these columns is kept.
    pub combined: Vec<usize>,
}

/// What one piece has shown.
#[derive(Default)]
pub struct Findings {
    censuses: Vec<Census>,
    sample: Grid,
    /// Of the first rows that passed the filter.
    first_lines: Vec<u32>,
    /// The first row of each combination, and its hash.
    combinations: Grid,
    hashes: Vec<u64>,
}

fn hash_of_fields(row: &impl Row, columns: &[usize]) -> u64 {
    let hash = |&column: &usize| match row.field(column) {
        Field::Text(text) => hash_of(text),
        Field::Number(value) => hash_of(&value.to_le_bytes()),
    };
    columns.iter().map(hash).fold(0, |all, next| all.rotate_left(7) ^ next)
}

/// Some columns of a row, with the others blank.
struct Only<'a, R>(&'a R, &'a [usize]);

impl<R: Row> Row for Only<'_, R> {
    fn field(&self, column: usize) -> Field<'_> {
        if self.1.contains(&column) { self.0.field(column) } else { Field::BLANK }
    }

    fn width(&self) -> usize {
        self.1.iter().max().map_or(0, |last| last + 1)
    }
}

pub struct Surveyor<'a> {
    followed: &'a [usize],
    groups: &'a [usize],
    combined: &'a [usize],
    seen: HashSet<u64>,
    sieve: Sieve<'a>,
    stride: usize,
    /// The rows that have passed the filter.
    kept: usize,
    found: &'a mut Findings,
}

impl<'a> Surveyor<'a> {
    pub fn new(request: &'a Request, table: &Table, found: &'a mut Findings) -> Self {
        let lists = [&request.followed, &request.groups, &request.combined];
        let [followed, groups, combined] =
            lists.map(|columns| if table.is_small() { &[][..] } else { columns });
        let stride = if table.is_small() { 1 } else { 2 * table.pieces().unwrap_or(USUAL_STRIDE) };
        *found = Findings {
            censuses: vec![Census::new(request.most_values); followed.len()],
            ..Findings::default()
        };
        Self {
            followed,
            groups,
            combined,
            seen: HashSet::default(),
            sieve: request.filter.sieve(),
            stride,
            kept: 0,
            found,
        }
    }

    /// The groups of a larger table's sample are among those of a smaller one's.
    fn is_grouped(&self, row: &impl Row) -> bool {
        let has_room = !self.groups.is_empty() && self.found.sample.len() < MOST_GROUPED_IN_A_PIECE;
        has_room
            && (hash_of_fields(row, self.groups) >> 20) as usize & (self.stride.next_power_of_two() - 1) == 0
    }

    fn combine(&mut self, line: u32, row: &impl Row) {
        let hash = hash_of_fields(row, self.combined);
        if self.seen.insert(hash) {
            self.found.hashes.push(hash);
            self.found.combinations.push_row(line.into(), &Only(row, self.combined));
        }
    }
}

impl Visitor for Surveyor<'_> {
    #[inline]
    fn row(&mut self, line: u32, row: &impl Row) {
        if self.sieve.keeps(row) {
            self.found.first_lines.extend((self.kept < HEAD_ROWS).then_some(line));
            if self.kept.is_multiple_of(self.stride) || self.is_grouped(row) {
                self.found.sample.push_row(line.into(), row);
            }
            if !self.combined.is_empty() {
                self.combine(line, row);
            }
            self.kept += 1;
            let columns = self.found.censuses.iter_mut().zip(self.followed);
            columns.for_each(|(census, &column)| census.add(row.field(column), line, 1));
        }
    }

    fn block(&mut self, block: &impl Block) {
        let (first, rows) = (block.lines().start, block.lines().len());
        if !self.sieve.keeps_all() {
            return (0..rows).for_each(|index| block.visit(index, self));
        }
        let stretches = |columns: &[usize]| Stretches::of(block, columns.iter().copied());
        let telling = if self.groups.is_empty() { &[0] } else { self.groups };
        let (groups, mut is_sampled) = (stretches(telling), [false; BLOCK_ROWS]);
        for range in groups.ranges(rows) {
            let row = block.row(range.start);
            // A blank line of a text is no row.
            if row.field(telling[0]).is_blank() && row.is_blank() {
                return (0..rows).for_each(|index| block.visit(index, self));
            }
            if self.is_grouped(&row) {
                is_sampled[range].fill(true);
            }
        }
        self.found.first_lines.extend(block.lines().take(HEAD_ROWS.saturating_sub(self.kept)));
        let spread = (self.kept.next_multiple_of(self.stride) - self.kept..rows).step_by(self.stride);
        spread.for_each(|index| is_sampled[index] = true);
        for index in (0..rows).filter(|&index| is_sampled[index]) {
            self.found.sample.push_row(u64::from(first) + index as u64, &block.row(index));
        }
        self.kept += rows;
        if !self.combined.is_empty() {
            stretches(self.combined).firsts().for_each(|at| self.combine(first + at as u32, &block.row(at)));
        }
        for (census, &column) in self.found.censuses.iter_mut().zip(self.followed) {
            for range in stretches(&[column]).ranges(rows) {
                census.add(
                    block.row(range.start).field(column),
                    first + range.start as u32,
                    range.len() as u32,
                );
            }
        }
    }
}

/// Copies the rows that pass a test of their line.
struct Picker<'a, F>(&'a mut Grid, u64, F);

impl<F: FnMut(u32, &dyn Row) -> bool> Visitor for Picker<'_, F> {
    fn row(&mut self, line: u32, row: &impl Row) {
        if self.2(line, row) {
            self.0.push_row(self.1 + u64::from(line), row);
        }
    }
}

/// Copies some columns of every row.
struct Excerpter<'a>(&'a mut Grid, &'a [usize]);

impl Visitor for Excerpter<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        self.0.push_row(line.into(), &Only(row, self.1));
    }
}

/// Some of the rows that pass a filter, and the censuses of some columns.
#[derive(Debug, Default)]
pub struct Survey {
    pub(super) sample: Grid,
    pub(super) censuses: Vec<(usize, Census)>,
    pub(super) most_values: usize,
    combinations: Grid,
    seen: HashSet<u64>,
}

impl Survey {
    pub(crate) fn new(request: &Request, table: &Table) -> Self {
        let followed = request.followed.iter().filter(|_| !table.is_small());
        let censuses = followed.map(|&column| (column, Census::new(request.most_values))).collect();
        Self { censuses, most_values: request.most_values, ..Self::default() }
    }

    pub(crate) fn merge(&mut self, table: &Table, piece: &Piece, found: &Findings, offset: u64) {
        for (row, _) in
            found.combinations.rows().zip(&found.hashes).filter(|(_, hash)| self.seen.insert(**hash))
        {
            self.combinations.push_row(offset + row.line, &row);
        }
        let lacking = if table.is_small() { 0 } else { HEAD_ROWS.saturating_sub(self.sample.len()) };
        let mut wanted: Vec<u32> = found.first_lines.iter().take(lacking).copied().collect();
        self.censuses.iter_mut().zip(&found.censuses).for_each(|((_, all), own)| all.merge(own, &mut wanted));
        let has_room = table.is_small() || self.sample.len() < MOST_SAMPLED;
        let spread = found.sample.rows().filter(|_| has_room);
        if wanted.is_empty() {
            return spread.for_each(|row| self.sample.push_row(offset + row.line, &row));
        }
        wanted.extend(spread.map(|row| row.line as u32));
        wanted.sort_unstable();
        let is_wanted = |line, _: &dyn Row| wanted.binary_search(&line).is_ok();
        table.visit(piece, &mut Picker(&mut self.sample, offset, is_wanted));
    }

    /// Of a large table, the first row of each combination that was asked for.
    pub fn combinations(&self) -> Option<Self> {
        let of =
            |sample: &Grid| Self { sample: sample.clone(), most_values: self.most_values, ..Self::default() };
        (self.combinations.len() > 0).then(|| of(&self.combinations))
    }

    /// Of the first rows alone. It takes no pass over the table.
    pub fn of_head(table: &Table, request: &Request, rows: usize) -> Self {
        let (mut sample, mut sieve) = (Grid::default(), request.filter.sieve());
        let is_kept = |_, row: &dyn Row| sieve.keeps(&row);
        table.visit_head(rows, &mut Picker(&mut sample, table.offset(), is_kept));
        Self { sample, most_values: request.most_values, ..Self::default() }
    }

    /// Of some columns alone: in every row, or in those at some `lines`, which are in order.
    pub fn of_columns(
        table: &Table,
        columns: &[usize],
        lines: Option<&[i64]>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut sample = Grid::default();
        let process = |piece: &Piece, found: &mut Grid| {
            *found = Grid::default();
            table.visit(piece, &mut Excerpter(found, columns))
        };
        table.scan(monitor, process, |_: &Piece, found: &mut Grid, offset| {
            for row in found.rows() {
                let line = offset + row.line;
                if lines.is_none_or(|lines| lines.binary_search(&(line as i64)).is_ok()) {
                    sample.push_row(line, &row);
                }
            }
            Ok(())
        })?;
        Ok(Self { sample, ..Self::default() })
    }

    /// Of the whole table.
    pub fn of(table: &Table, request: &Request, monitor: &Monitor) -> Result<Self> {
        let mut survey = Self::new(request, table);
        let process = |piece: &Piece, found: &mut Findings| {
            table.visit(piece, &mut Surveyor::new(request, table, found))
        };
        let merge = |piece: &Piece, found: &mut Findings, offset| {
            survey.merge(table, piece, found, offset);
            Ok(())
        };
        match table.scan(monitor, process, merge) {
            // Reading will meet the same fault, and report it in its turn.
            Ok(()) | Err(Error::Data { .. }) => Ok(survey),
            Err(error) => Err(error),
        }
    }
}
