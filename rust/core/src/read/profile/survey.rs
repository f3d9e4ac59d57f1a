//! Gathering the sample and the censuses, by themselves or while the table is read.

use serde::Deserialize;

use super::census::Census;
use crate::read::filter::{Filter, Sieve};
use crate::read::rows::grid::Grid;
use crate::read::rows::stretches::Stretches;
use crate::read::rows::table::{Piece, Table};
use crate::read::rows::visit::{Block, Row, Visitor};
use crate::{Error, Monitor, Result};

/// The sample starts with this many consecutive rows, which show how rows relate to their neighbours.
const HEAD_ROWS: usize = 500;
/// A piece has some thousands of rows, so one in as many as there are pieces gives a sample of that size. Where
/// that number is unknown, this stands in for it, and the sample has a limit.
const USUAL_STRIDE: usize = 32;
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
}

/// What one piece has shown.
#[derive(Default)]
pub struct Findings {
    censuses: Vec<Census>,
    sample: Grid,
    /// Of the first rows that passed the filter.
    first_lines: Vec<u32>,
}

pub struct Surveyor<'a> {
    followed: &'a [usize],
    sieve: Sieve<'a>,
    stride: usize,
    /// The rows that have passed the filter.
    kept: usize,
    found: &'a mut Findings,
}

impl<'a> Surveyor<'a> {
    pub fn new(request: &'a Request, table: &Table, found: &'a mut Findings) -> Self {
        let (followed, stride) = match table.is_small() {
            true => (&[][..], 1),
            false => (&request.followed[..], table.pieces().unwrap_or(USUAL_STRIDE)),
        };
        *found = Findings {
            censuses: vec![Census::new(request.most_values); followed.len()],
            ..Findings::default()
        };
        Self { followed, sieve: request.filter.sieve(), stride, kept: 0, found }
    }
}

impl Visitor for Surveyor<'_> {
    #[inline]
    fn row(&mut self, line: u32, row: &impl Row) {
        if self.sieve.keeps(row) {
            self.found.first_lines.extend((self.kept < HEAD_ROWS).then_some(line));
            if self.kept.is_multiple_of(self.stride) {
                self.found.sample.push_row(line.into(), row);
            }
            self.kept += 1;
            let columns = self.found.censuses.iter_mut().zip(self.followed);
            columns.for_each(|(census, &column)| census.add(row.field(column), line, 1));
        }
    }

    fn block(&mut self, block: &impl Block) {
        let (first, rows) = (block.lines().start, block.lines().len());
        // A blank line of a text is no row.
        if !self.sieve.keeps_all() || (0..rows).any(|index| block.row(index).field(0).is_blank()) {
            return (0..rows).for_each(|index| block.visit(index, self));
        }
        self.found.first_lines.extend(block.lines().take(HEAD_ROWS.saturating_sub(self.kept)));
        for index in (self.kept.next_multiple_of(self.stride) - self.kept..rows).step_by(self.stride) {
            self.found.sample.push_row(u64::from(first) + index as u64, &block.row(index));
        }
        self.kept += rows;
        for (census, &column) in self.found.censuses.iter_mut().zip(self.followed) {
            let stretches = Stretches::of(block, [column].into_iter());
            for (start, end) in stretches.firsts().zip(stretches.firsts().skip(1).chain([rows])) {
                census.add(block.row(start).field(column), first + start as u32, (end - start) as u32);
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

/// Some of the rows that pass a filter, and the censuses of some columns.
#[derive(Debug, Default)]
pub struct Survey {
    pub(super) sample: Grid,
    pub(super) censuses: Vec<(usize, Census)>,
    pub(super) most_values: usize,
}

impl Survey {
    pub(crate) fn new(request: &Request, table: &Table) -> Self {
        let followed = request.followed.iter().filter(|_| !table.is_small());
        let censuses = followed.map(|&column| (column, Census::new(request.most_values))).collect();
        Self { sample: Grid::default(), censuses, most_values: request.most_values }
    }

    pub(crate) fn merge(&mut self, table: &Table, piece: &Piece, found: &Findings, offset: u64) {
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

    /// Of the first rows alone. It takes no pass over the table.
    pub fn of_head(table: &Table, request: &Request, rows: usize) -> Self {
        let (mut sample, mut sieve) = (Grid::default(), request.filter.sieve());
        let is_kept = |_, row: &dyn Row| sieve.keeps(&row);
        table.visit_head(rows, &mut Picker(&mut sample, table.offset(), is_kept));
        Self { sample, censuses: Vec::new(), most_values: request.most_values }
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
