//! Gathering the sample and the censuses, by themselves or while the table is read.

use foldhash::HashSet;
use serde::Deserialize;

use super::census::Census;
use crate::read::filter::{CachedFilter, Filter};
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
    /// Which rows count.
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
pub struct PieceSurvey {
    censuses: Vec<Census>,
    sample: Grid,
    /// The lines of the first rows that passed the filter.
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
struct SomeColumns<'a, R> {
    row: &'a R,
    columns: &'a [usize],
}

impl<R: Row> Row for SomeColumns<'_, R> {
    fn field(&self, column: usize) -> Field<'_> {
        if self.columns.contains(&column) { self.row.field(column) } else { Field::BLANK }
    }

    fn width(&self) -> usize {
        self.columns.iter().max().map_or(0, |last| last + 1)
    }
}

/// Surveys the rows of one piece.
pub struct Surveyor<'a> {
    followed: &'a [usize],
    groups: &'a [usize],
    combined: &'a [usize],
    known_hashes: HashSet<u64>,
    filter: CachedFilter<'a>,
    /// One row in this many is sampled.
    stride: usize,
    /// The rows that have passed the filter.
    kept: usize,
    piece_survey: &'a mut PieceSurvey,
}

impl<'a> Surveyor<'a> {
    pub fn new(request: &'a Request, table: &Table, piece_survey: &'a mut PieceSurvey) -> Self {
        let lists = [&request.followed, &request.groups, &request.combined];
        let [followed, groups, combined] =
            lists.map(|columns| if table.is_small() { &[][..] } else { columns });
        let stride = if table.is_small() { 1 } else { 2 * table.pieces().unwrap_or(USUAL_STRIDE) };
        *piece_survey = PieceSurvey {
            censuses: vec![Census::new(request.most_values); followed.len()],
            ..PieceSurvey::default()
        };
        Self {
            followed,
            groups,
            combined,
            known_hashes: HashSet::default(),
            filter: request.filter.cached(),
            stride,
            kept: 0,
            piece_survey,
        }
    }

    /// Whether a row belongs to a group that is sampled. The groups of a larger table's sample are among
    /// those of a smaller one's.
    fn is_grouped(&self, row: &impl Row) -> bool {
        let has_room = !self.groups.is_empty() && self.piece_survey.sample.len() < MOST_GROUPED_IN_A_PIECE;
        has_room
            && (hash_of_fields(row, self.groups) >> 20) as usize & (self.stride.next_power_of_two() - 1) == 0
    }

    fn combine(&mut self, line: u32, row: &impl Row) {
        let hash = hash_of_fields(row, self.combined);
        if self.known_hashes.insert(hash) {
            self.piece_survey.hashes.push(hash);
            self.piece_survey
                .combinations
                .push_row(line.into(), &SomeColumns { row, columns: self.combined });
        }
    }
}

impl Visitor for Surveyor<'_> {
    #[inline]
    fn row(&mut self, line: u32, row: &impl Row) {
        if self.filter.keeps(row) {
            self.piece_survey.first_lines.extend((self.kept < HEAD_ROWS).then_some(line));
            if self.kept.is_multiple_of(self.stride) || self.is_grouped(row) {
                self.piece_survey.sample.push_row(line.into(), row);
            }
            if !self.combined.is_empty() {
                self.combine(line, row);
            }
            self.kept += 1;
            let columns = self.piece_survey.censuses.iter_mut().zip(self.followed);
            columns.for_each(|(census, &column)| census.add(row.field(column), line, 1));
        }
    }

    fn block(&mut self, block: &impl Block) {
        let first = block.lines().start;
        let rows = block.lines().len();
        if !self.filter.keeps_all() {
            return (0..rows).for_each(|index| block.visit(index, self));
        }
        let stretches = |columns: &[usize]| Stretches::of(block, columns.iter().copied());
        let group_columns = if self.groups.is_empty() { &[0] } else { self.groups };
        let groups = stretches(group_columns);
        let mut is_sampled = [false; BLOCK_ROWS];
        for range in groups.ranges(rows) {
            let row = block.row(range.start);
            // A blank line of a text is no row.
            if row.field(group_columns[0]).is_blank() && row.is_blank() {
                return (0..rows).for_each(|index| block.visit(index, self));
            }
            if self.is_grouped(&row) {
                is_sampled[range].fill(true);
            }
        }
        self.piece_survey.first_lines.extend(block.lines().take(HEAD_ROWS.saturating_sub(self.kept)));
        let sampled = (self.kept.next_multiple_of(self.stride) - self.kept..rows).step_by(self.stride);
        sampled.for_each(|index| is_sampled[index] = true);
        for index in (0..rows).filter(|&index| is_sampled[index]) {
            self.piece_survey.sample.push_row(u64::from(first) + index as u64, &block.row(index));
        }
        self.kept += rows;
        if !self.combined.is_empty() {
            stretches(self.combined).firsts().for_each(|at| self.combine(first + at as u32, &block.row(at)));
        }
        for (census, &column) in self.piece_survey.censuses.iter_mut().zip(self.followed) {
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
struct Picker<'a, F> {
    grid: &'a mut Grid,
    offset: u64,
    is_wanted: F,
}

impl<F: FnMut(u32, &dyn Row) -> bool> Visitor for Picker<'_, F> {
    fn row(&mut self, line: u32, row: &impl Row) {
        if (self.is_wanted)(line, row) {
            self.grid.push_row(self.offset + u64::from(line), row);
        }
    }
}

/// Copies some columns of every row.
pub(super) struct Excerpter<'a> {
    pub grid: &'a mut Grid,
    pub columns: &'a [usize],
}

impl Visitor for Excerpter<'_> {
    fn row(&mut self, line: u32, row: &impl Row) {
        self.grid.push_row(line.into(), &SomeColumns { row, columns: self.columns });
    }
}

/// Some of the rows that pass a filter, and the censuses of some columns.
#[derive(Debug, Default)]
pub struct Survey {
    pub(super) sample: Grid,
    pub(super) censuses: Vec<(usize, Census)>,
    pub(super) most_values: usize,
    combinations: Grid,
    known_hashes: HashSet<u64>,
}

impl Survey {
    pub(crate) fn new(request: &Request, table: &Table) -> Self {
        let followed = request.followed.iter().filter(|_| !table.is_small());
        let censuses = followed.map(|&column| (column, Census::new(request.most_values))).collect();
        Self { censuses, most_values: request.most_values, ..Self::default() }
    }

    pub(crate) fn merge(&mut self, table: &Table, piece: &Piece, piece_survey: &PieceSurvey, offset: u64) {
        for (row, _) in piece_survey
            .combinations
            .rows()
            .zip(&piece_survey.hashes)
            .filter(|(_, hash)| self.known_hashes.insert(**hash))
        {
            self.combinations.push_row(offset + row.line, &row);
        }
        let lacking = if table.is_small() { 0 } else { HEAD_ROWS.saturating_sub(self.sample.len()) };
        let mut wanted: Vec<u32> = piece_survey.first_lines.iter().take(lacking).copied().collect();
        self.censuses
            .iter_mut()
            .zip(&piece_survey.censuses)
            .for_each(|((_, census), piece_census)| census.merge(piece_census, &mut wanted));
        let has_room = table.is_small() || self.sample.len() < MOST_SAMPLED;
        let sampled = piece_survey.sample.rows().filter(|_| has_room);
        if wanted.is_empty() {
            return sampled.for_each(|row| self.sample.push_row(offset + row.line, &row));
        }
        wanted.extend(sampled.map(|row| row.line as u32));
        wanted.sort_unstable();
        let is_wanted = |line, _: &dyn Row| wanted.binary_search(&line).is_ok();
        table.visit(piece, &mut Picker { grid: &mut self.sample, offset, is_wanted });
    }

    /// A survey of the first row of each combination that was asked for. Only a large table has one.
    pub fn combinations(&self) -> Option<Self> {
        let of =
            |sample: &Grid| Self { sample: sample.clone(), most_values: self.most_values, ..Self::default() };
        (self.combinations.len() > 0).then(|| of(&self.combinations))
    }

    /// Surveys the first rows alone, which takes no pass over the table.
    pub fn of_head(table: &Table, request: &Request, rows: usize) -> Self {
        let mut sample = Grid::default();
        let mut filter = request.filter.cached();
        let is_kept = |_, row: &dyn Row| filter.keeps(&row);
        table.visit_head(rows, &mut Picker { grid: &mut sample, offset: table.offset(), is_wanted: is_kept });
        Self { sample, most_values: request.most_values, ..Self::default() }
    }

    /// Surveys some columns alone: in every row, or in the rows at some `lines`, which are in order.
    pub fn of_columns(
        table: &Table,
        columns: &[usize],
        lines: Option<&[i64]>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut sample = Grid::default();
        let process = |piece: &Piece, excerpt: &mut Grid| {
            *excerpt = Grid::default();
            table.visit(piece, &mut Excerpter { grid: excerpt, columns })
        };
        table.scan(monitor, process, |_: &Piece, excerpt: &mut Grid, offset| {
            for row in excerpt.rows() {
                let line = offset + row.line;
                if lines.is_none_or(|lines| lines.binary_search(&(line as i64)).is_ok()) {
                    sample.push_row(line, &row);
                }
            }
            Ok(())
        })?;
        Ok(Self { sample, ..Self::default() })
    }

    /// Surveys the whole table.
    pub fn of(table: &Table, request: &Request, monitor: &Monitor) -> Result<Self> {
        let mut survey = Self::new(request, table);
        let process = |piece: &Piece, piece_survey: &mut PieceSurvey| {
            table.visit(piece, &mut Surveyor::new(request, table, piece_survey))
        };
        let merge = |piece: &Piece, piece_survey: &mut PieceSurvey, offset| {
            survey.merge(table, piece, piece_survey, offset);
            Ok(())
        };
        match table.scan(monitor, process, merge) {
            // Reading will meet the same fault, and report it in its turn.
            Ok(()) | Err(Error::Data { .. }) => Ok(survey),
            Err(error) => Err(error),
        }
    }
}
