//! A header and its rows, wherever they are.

use std::ops::Range;

use super::grid::Grid;
use super::memory::Columns;
use super::text::{Chunk, Text};
use super::{Block, Row};
use crate::read::summing::batch::Batch;
use crate::{Error, Monitor, Result};

const ROWS_PER_PIECE: usize = 4096;

/// Whose names the columns have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    /// The source's own.
    #[default]
    Header,
    /// The user's, for fixed-width columns.
    Positions,
    /// Ours, for USGS's layout.
    Usgs,
}

pub enum Body<'a> {
    Text(Text<'a>),
    /// A sheet, and the index of its first record.
    Sheet(Grid, usize),
    /// Likewise for columns in memory.
    Memory(&'a Columns, usize),
}

pub struct Table<'a> {
    pub file: String,
    /// The kind of source, in words.
    pub format: String,
    pub names: Vec<String>,
    pub naming: Naming,
    pub header_line: Option<u64>,
    /// The rows above the header.
    pub titles: Grid,
    /// The first rows under it.
    pub head: Grid,
    /// Whether the text went through a decoder that marks bytes it does not know.
    pub is_transcoded: bool,
    pub warnings: Vec<String>,
    pub body: Body<'a>,
}

/// Some consecutive rows. Where pieces end depends on the data alone.
#[derive(Default)]
pub struct Piece {
    chunk: Chunk,
    rows: Range<usize>,
}

/// Takes the rows of a piece. Lines are counted from the piece's offset.
pub trait Visitor: Sized {
    fn row(&mut self, line: u32, row: &impl Row);

    #[inline(always)]
    fn block(&mut self, block: &impl Block) {
        (0..block.lines().len()).for_each(|index| block.visit(index, self));
    }

    /// A line that cannot be split into the header's columns.
    fn misfit(&mut self, _line: u32, _text: &[u8], _column: Option<usize>, _reason: String) {}

    /// A quoted field that spans what look like other records.
    fn quoted_lines(&mut self, _line: u32) {}

    /// Where lines in USGS's exact format may go without being visited.
    fn batch(&mut self) -> Option<&mut Batch> {
        None
    }
}

/// What visiting a piece has shown of its place in the source.
#[derive(Default)]
pub struct Extent {
    /// By how many lines the next piece is offset.
    pub lines: u64,
    /// The line and message of something after which nothing can be trusted.
    pub fatal: Option<(u64, String)>,
}

impl<'a> Table<'a> {
    pub(super) fn new(file: &str, format: String, names: Vec<String>, head: Grid, body: Body<'a>) -> Self {
        let (naming, header_line, titles, is_transcoded, warnings) = Default::default();
        Self {
            file: file.to_owned(),
            format,
            names,
            naming,
            header_line,
            titles,
            head,
            is_transcoded,
            warnings,
            body,
        }
    }

    /// Passes over the first row of the head, which holds units.
    pub fn skip_first_row(&mut self) {
        match &mut self.body {
            Body::Text(text) => text.layout.body = text.layout.second_row,
            Body::Sheet(_, first) => *first += 1,
            Body::Memory(_, first) => *first = self.head.row(0).line as usize,
        }
    }

    fn rows(&self) -> Range<usize> {
        match &self.body {
            Body::Text(_) => 0..0,
            Body::Sheet(grid, first) => *first..grid.len(),
            Body::Memory(columns, first) => *first..columns.rows,
        }
    }

    /// About how many pieces there are, if that can be known.
    pub fn pieces(&self) -> Option<usize> {
        match &self.body {
            Body::Text(text) => text.pieces(),
            _ => Some(self.rows().len().div_ceil(ROWS_PER_PIECE)),
        }
    }

    #[inline]
    pub fn visit(&self, piece: &Piece, visitor: &mut impl Visitor) -> Extent {
        let rows = piece.rows.clone();
        match &self.body {
            Body::Text(text) => return text.visit(&piece.chunk, visitor),
            Body::Sheet(grid, _) => {
                rows.map(|index| grid.row(index)).for_each(|row| visitor.row(row.line as u32, &row))
            }
            Body::Memory(columns, _) => columns.visit(rows, visitor),
        }
        Extent::default()
    }

    /// Runs `process`, which visits a piece, on all cores, and `merge` in order with the piece's offset.
    pub fn scan<S: Default + Send>(
        &self,
        monitor: &Monitor,
        process: impl Fn(&Piece, &mut S) -> Extent + Sync,
        mut merge: impl FnMut(&Piece, &mut S, u64) -> Result<()>,
    ) -> Result<()> {
        let (mut chunks, mut offset) = match &self.body {
            Body::Text(text) => (Some(text.chunks(monitor)?), text.layout.body.lines_before),
            _ => (None, 0),
        };
        let rows = self.rows();
        let mut starts = rows.clone().step_by(ROWS_PER_PIECE);
        let take = |(piece, ..): &mut (Piece, S, Extent)| {
            if let Some(next) = &mut chunks {
                return next(&mut piece.chunk);
            }
            let Some(start) = starts.next() else { return Ok(false) };
            piece.rows = start..rows.end.min(start + ROWS_PER_PIECE);
            monitor.report("reading", start as u64, rows.end as u64).map(|()| true)
        };
        let in_order = |(piece, state, extent): &mut (Piece, S, Extent)| {
            merge(piece, state, offset)?;
            if let Some((line, message)) = extent.fatal.take() {
                return Err(Error::on_line(&self.file, Some(line + offset), message));
            }
            offset += extent.lines;
            Ok(())
        };
        let tasks = self.pieces().unwrap_or(usize::MAX);
        monitor.pipeline(tasks, take, |(piece, state, extent)| *extent = process(piece, state), in_order)
    }
}
