//! What a sheet says beside its values: merged cells, hidden rows, conditional formats, and formulas with no stored result.
//!
//! calamine does not give hidden rows, and would need a pass for each of the others.

use std::io::{Read, Seek};
use std::ops::RangeInclusive;
use std::sync::Arc;

use quick_xml::events::Event;

use super::conditions::Conditions;
use super::parts::{Parsed, Parts, attribute, position};
use crate::read::rows::grid::Grid;
use crate::read::rows::visit::Row;
use crate::read::value::field::Field;
use crate::read::value::text::UNCALCULATED;

#[derive(Default)]
pub struct Markup {
    /// The lines and first column of each merged range.
    pub merges: Vec<(RangeInclusive<u64>, u32)>,
    pub hidden_lines: Vec<u64>,
    /// The line and column of each formula that has no stored result.
    pub uncalculated: Vec<(u64, u32)>,
    pub conditions: Conditions,
}

#[derive(Default)]
struct Cell {
    is_text: bool,
    is_formula: bool,
    result: Option<String>,
}

impl Markup {
    pub fn of_xlsx(file: impl Read + Seek, sheet: &str, below: &[String]) -> Parsed<Self> {
        let mut parts = Parts::new(file)?;
        let path = parts.sheet(sheet)?;
        let mut conditions = Conditions::new(&mut parts, below)?;
        let mut markup = Self::default();
        let mut cell = Cell::default();
        let mut line = 0;
        let mut next_column = 0;
        let mut zeros = Vec::new();
        let mut has_results = false;
        let mut is_after_cells = false;
        parts.events(&path, |event| match event {
            Event::End(element) if element.local_name().as_ref() == "sheetData" => is_after_cells = true,
            Event::Start(element) if is_after_cells && element.local_name().as_ref() != "mergeCell" => {
                conditions.take(event)
            }
            Event::Text(_) | Event::GeneralRef(_) | Event::End(_) if is_after_cells => conditions.take(event),
            Event::Start(element) => match element.local_name().as_ref() {
                "row" => {
                    line = attribute(element, "r")
                        .and_then(|r| r.parse::<u32>().ok())
                        .map_or(line + 1, u64::from);
                    next_column = 0;
                    if matches!(attribute(element, "hidden").as_deref(), Some("1" | "true")) {
                        markup.hidden_lines.push(line);
                    }
                }
                "c" => {
                    let column;
                    (line, column) =
                        attribute(element, "r").and_then(|r| position(&r)).unwrap_or((line, next_column));
                    next_column = column + 1;
                    cell = Cell {
                        is_text: attribute(element, "t").is_some_and(|kind| kind.contains("tr")),
                        ..Cell::default()
                    };
                }
                "f" => cell.is_formula = true,
                "v" | "is" if cell.is_formula => cell.result = Some(String::new()),
                "mergeCell" => {
                    let range = attribute(element, "ref").unwrap_or_default();
                    let ends =
                        range.split_once(':').and_then(|(first, last)| position(first).zip(position(last)));
                    markup.merges.extend(ends.map(|(first, last)| (first.0..=last.0, first.1)));
                }
                _ => {}
            },
            Event::Text(text) => cell.result.iter_mut().for_each(|result| *result += text.trim()),
            Event::End(element) if cell.is_formula && element.local_name().as_ref() == "c" => {
                match (cell.result.as_deref(), cell.is_text) {
                    (None, _) | (Some(""), false) => {
                        markup.uncalculated.push((line, next_column.saturating_sub(1)))
                    }
                    (Some("0"), false) => zeros.push((line, next_column.saturating_sub(1))),
                    _ => has_results = true,
                }
                cell = Cell::default();
            }
            _ => {}
        })?;
        // Some libraries store 0 for every formula that they write.
        if !has_results && zeros.len() > 2 && fills_a_column(&zeros, line) {
            markup.uncalculated.extend(zeros);
        }
        Ok(Self { conditions, ..markup })
    }

    /// The grid with a merged value in each of its rows under `header_line`, and a mark for each lacking result.
    pub fn apply(&self, grid: &Arc<Grid>, header_line: u64) -> Arc<Grid> {
        let grid = &self.conditions.apply(grid).map_or_else(|| grid.clone(), Arc::new);
        let mut added: Vec<_> =
            self.uncalculated.iter().map(|&(line, column)| (line, column, None)).collect();
        let lines: Vec<u64> = grid.rows().map(|row| row.line).collect();
        for (range, column) in self.merges.iter().filter(|(range, _)| *range.start() > header_line) {
            let Ok(first) = lines.binary_search(range.start()) else { continue };
            let below = lines[first + 1..].iter().take_while(|line| range.contains(line));
            // Ranges that overlap, in a damaged file, could add cells without end.
            added.extend(
                below.map(|&line| (line, *column, Some(first))).take(MOST_ADDED.saturating_sub(added.len())),
            );
        }
        if added.is_empty() {
            return grid.clone();
        }
        added.sort_unstable();
        let mut filled = Grid::default();
        let mut added = added.into_iter().peekable();
        let mut add_before = |filled: &mut Grid, place: (u64, u32)| {
            while let Some((line, column, from)) = added.next_if(|&(line, column, _)| (line, column) <= place)
            {
                match from {
                    None => filled.push(line, column, Field::Text(UNCALCULATED.as_bytes())),
                    // What a merge has covered is not seen, so the merged value takes its place.
                    Some(first) => filled.push(line, column, grid.row(first).field(column as usize)),
                };
            }
        };
        for row in grid.rows() {
            for (column, field) in row.cells() {
                add_before(&mut filled, (row.line, column));
                filled.push(row.line, column, field);
            }
        }
        add_before(&mut filled, (u64::MAX, 0));
        Arc::new(filled)
    }
}

const MOST_ADDED: usize = 1 << 24;

fn fills_a_column(cells: &[(u64, u32)], lines: u64) -> bool {
    2 * cells.iter().filter(|(_, column)| *column == cells[0].1).count() as u64 > lines
}
