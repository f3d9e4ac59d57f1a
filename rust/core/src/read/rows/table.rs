//! The records of a table, wherever they are.

use std::ops::Range;
use std::sync::Arc;

use super::corrections::{Corrections, Corrector};
use super::grid::Grid;
use super::memory::{self, Column};
use super::text::{Chunk, Extent, Layout, Text, TextFile};
use super::visit::Visitor;
use super::workbook::Workbook;
use crate::{Error, Monitor, Result};

const ROWS_PER_PIECE: usize = 4096;

#[derive(Clone)]
enum Body {
    Text(Text),
    Sheet(Arc<Grid>, Range<usize>),
    Memory(Vec<Column>, Range<usize>),
}

/// Rows without their header.
#[derive(Clone)]
pub struct Table {
    /// What errors call it.
    pub name: String,
    body: Body,
    corrections: Option<Arc<Corrections>>,
}

/// Some consecutive rows. Where pieces end depends on the data alone.
#[derive(Default)]
pub struct Piece {
    chunk: Chunk,
    rows: Range<usize>,
}

impl Table {
    fn new(name: String, body: Body) -> Self {
        Self { name, body, corrections: None }
    }

    /// The records of a text file that has this layout.
    pub fn of_text(file: &TextFile, layout: Layout) -> Self {
        Self::new(file.name().to_owned(), Body::Text(Text::new(file, layout)))
    }

    /// A sheet's rows from `first_line` on, and the lines of those that are hidden.
    pub fn of_sheet(
        name: String,
        book: &Workbook,
        sheet: usize,
        first_line: u64,
        monitor: &Monitor,
    ) -> Result<(Self, Vec<u64>)> {
        let (grid, hidden) = book.as_shown(&name, sheet, first_line, monitor)?;
        let rows = grid.rows().take_while(|row| row.line < first_line).count()..grid.len();
        Ok((Self::new(name, Body::Sheet(grid, rows)), hidden))
    }

    /// Some rows of columns in memory, counted from 0.
    pub fn of_columns(name: String, columns: Vec<Column>, rows: Range<usize>) -> Self {
        Self::new(name, Body::Memory(columns, rows))
    }

    /// The same rows, which every visitor will see with these corrections made.
    pub fn corrected(&self, corrections: Corrections) -> Self {
        Self { corrections: Some(Arc::new(corrections)), ..self.clone() }
    }

    /// The rows that come after a line.
    pub fn after(&self, line: u64) -> Self {
        let mut table = self.clone();
        match &mut table.body {
            Body::Text(text) => text.start_at(line + 1),
            Body::Sheet(grid, rows) => rows.start = grid.rows().take_while(|row| row.line <= line).count(),
            Body::Memory(_, rows) => rows.start = rows.end.min(line as usize),
        }
        table
    }

    fn rows(&self) -> Range<usize> {
        match &self.body {
            Body::Text(_) => 0..0,
            Body::Sheet(_, rows) | Body::Memory(_, rows) => rows.clone(),
        }
    }

    /// About how many pieces there are, if that can be known.
    pub(crate) fn pieces(&self) -> Option<usize> {
        match &self.body {
            Body::Text(text) => text.pieces(),
            _ => Some(self.rows().len().div_ceil(ROWS_PER_PIECE)),
        }
    }

    /// Whether it costs little to look at every cell.
    pub fn is_small(&self) -> bool {
        self.pieces().is_some_and(|pieces| pieces <= 4)
    }

    #[inline]
    pub(crate) fn visit(&self, piece: &Piece, visitor: &mut impl Visitor) -> Extent {
        match &self.corrections {
            None => self.visit_as_written(piece, visitor),
            Some(corrections) => self.visit_as_written(piece, &mut Corrector::new(corrections, visitor)),
        }
    }

    #[inline]
    fn visit_as_written(&self, piece: &Piece, visitor: &mut impl Visitor) -> Extent {
        let rows = piece.rows.clone();
        match &self.body {
            Body::Text(text) => return text.visit(piece.chunk.text(), visitor),
            Body::Sheet(grid, _) => {
                rows.map(|index| grid.row(index)).for_each(|row| visitor.row(row.line as u32, &row))
            }
            Body::Memory(columns, _) => memory::visit(columns, rows, visitor),
        }
        Extent::default()
    }

    /// Visits the first rows, at least `count` of them if they are at hand.
    pub(crate) fn visit_head(&self, count: usize, visitor: &mut impl Visitor) {
        if let Body::Text(text) = &self.body {
            match &self.corrections {
                None => text.visit(text.head(count), visitor),
                Some(corrections) => text.visit(text.head(count), &mut Corrector::new(corrections, visitor)),
            };
            return;
        }
        let Range { start, end } = self.rows();
        self.visit(&Piece { rows: start..end.min(start + count), ..Piece::default() }, visitor);
    }

    /// How many lines come before the first piece.
    pub(crate) fn offset(&self) -> u64 {
        if let Body::Text(text) = &self.body { text.lines_before() } else { 0 }
    }

    /// Runs `process`, which visits a piece, on all cores, and `merge` in order with the piece's offset.
    pub(crate) fn scan<S: Default + Send>(
        &self,
        monitor: &Monitor,
        process: impl Fn(&Piece, &mut S) -> Extent + Sync,
        mut merge: impl FnMut(&Piece, &mut S, u64) -> Result<()>,
    ) -> Result<()> {
        let mut chunks = if let Body::Text(text) = &self.body { Some(text.chunks(monitor)?) } else { None };
        let rows = self.rows();
        let mut offset = self.offset();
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
            if let Some((line, problem)) = extent.fatal.take() {
                return Err(Error::on_line(&self.name, line + offset, problem));
            }
            offset += extent.lines;
            Ok(())
        };
        let tasks = self.pieces().unwrap_or(usize::MAX);
        monitor.pipeline(tasks, take, |(piece, state, extent)| *extent = process(piece, state), in_order)
    }
}
