//! What the records reduce to: moments per (species, event) cell, and the non-detects.

use std::ops::Range;

use crate::{Monitor, Result};

/// A pass over fewer cells is not worth sharing.
const CELLS_PER_TASK: usize = 1 << 11;
/// Each task sets up tables by species, so large data get larger tasks and not more.
const MOST_TASKS: usize = 32;

/// Weighted means and centred second moments. Centring keeps sums of similar numbers from cancelling.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    /// Σ w
    pub weight: f64,
    /// The mean of x.
    pub x: f64,
    /// The mean of y.
    pub y: f64,
    /// Σ w (x − x̄)², exactly zero when all x are equal.
    pub xx: f64,
    /// Σ w (x − x̄)(y − ȳ)
    pub xy: f64,
    /// Σ w (y − ȳ)²
    pub yy: f64,
}

/// The line `slope · x + level`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub slope: f64,
    pub level: f64,
}

impl Line {
    pub fn at(self, x: f64) -> f64 {
        self.slope * x + self.level
    }
}

impl Moments {
    /// The moments of one record.
    pub fn point(x: f64, y: f64, weight: f64) -> Self {
        Self { weight, x, y, ..Self::default() }
    }

    /// Adds the records of `other`, whose weight must be positive.
    pub fn merge(&mut self, other: &Self) {
        let weight = self.weight + other.weight;
        let share = other.weight / weight;
        let dx = other.x - self.x;
        let dy = other.y - self.y;
        let between = self.weight * share;
        self.weight = weight;
        self.x += dx * share;
        self.y += dy * share;
        self.xx += other.xx + between * dx * dx;
        self.xy += other.xy + between * dx * dy;
        self.yy += other.yy + between * dy * dy;
    }

    /// Whether two lengths differ by more than a change of units can explain.
    pub(crate) fn has_two_lengths(&self) -> bool {
        self.xx > 1e-26 * self.weight * self.x * self.x
    }

    /// Whether the lengths differ so much that no equations which hold these records can be singular.
    pub(crate) fn has_clear_contrast(&self) -> bool {
        self.xx > 1e-6 * self.weight * self.x * self.x
    }

    /// Σ w (y − line(x))²
    #[inline]
    pub(crate) fn squares(&self, line: Line) -> f64 {
        self.residual_product(line, line).max(0.0)
    }

    /// Σ w (y − a(x)) (y − b(x))
    pub(crate) fn residual_product(&self, a: Line, b: Line) -> f64 {
        let within = self.yy - (a.slope + b.slope) * self.xy + a.slope * b.slope * self.xx;
        within + self.weight * (self.y - a.at(self.x)) * (self.y - b.at(self.x))
    }
}

/// The records of one species at one event.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))] // One cache line.
pub struct Cell {
    /// The species' number.
    pub species: u32,
    /// The event's number.
    pub event: u32,
    /// How many records there are.
    pub records: u32,
    /// How many of them are non-detects.
    pub nondetects: u32,
    /// The moments of the detects, and of whatever an estimator has put in place of the non-detects.
    pub moments: Moments,
}

/// A record whose response is known only to lie between two bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Nondetect {
    pub x: f64,
    /// The lower bound counts only in a fit that is bounded below.
    pub lower: f64,
    /// The transformed detection limit.
    pub upper: f64,
    pub weight: f64,
}

/// A cell that has non-detects.
#[derive(Clone, Debug)]
struct CensoredCell {
    /// The cell's index.
    cell: usize,
    /// The moments of its detects alone, which imputation starts from.
    detects: Moments,
    /// Where its non-detects are in `Sums::nondetects`.
    nondetects: Range<usize>,
}

/// One record, transformed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Record {
    /// The species' number.
    pub species: u32,
    /// The event's number.
    pub event: u32,
    /// ln(inches + 1)
    pub x: f64,
    /// ln(C + 1), where C is the detection limit for a non-detect.
    pub y: f64,
    /// The weight.
    pub weight: f64,
    /// Whether `y` is only an upper bound.
    pub nondetect: bool,
}

/// All that an estimator needs to know of the data.
#[derive(Clone, Debug, Default)]
pub struct Sums {
    /// The number of species. Their numbers start at zero.
    pub species: usize,
    /// The number of events. Their numbers start at zero.
    pub events: usize,
    /// The cells of one event stand together.
    cells: Vec<Cell>,
    /// The cells that have non-detects, in the order of `cells`.
    censored: Vec<CensoredCell>,
    nondetects: Vec<Nondetect>,
}

/// The cells, one event at a time.
pub(crate) fn by_event(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|a, b| a.event == b.event)
}

/// Cuts the cells into `count` parts of about equal size, none of which divides an event.
pub(crate) fn shares(mut cells: &[Cell], count: usize) -> impl Iterator<Item = &[Cell]> {
    (1..=count).rev().map(move |parts_left| {
        let start = cells.len() / parts_left;
        let end = start + by_event(&cells[start..]).next().map_or(0, <[Cell]>::len);
        cells.split_off(..end).unwrap_or_default()
    })
}

/// Cuts the cells into parts that are each worth a thread.
pub(crate) fn tasks(cells: &[Cell]) -> Vec<&[Cell]> {
    shares(cells, cells.len().div_ceil(cells_per_task(cells.len()))).collect()
}

pub(crate) fn cells_per_task(cells: usize) -> usize {
    CELLS_PER_TASK.max(cells.div_ceil(MOST_TASKS))
}

impl Sums {
    /// `cells` hold the moments of their detects; each non-detect comes with the index of its cell.
    pub(crate) fn new(
        species: usize,
        events: usize,
        cells: Vec<Cell>,
        mut nondetects: Vec<(u32, Nondetect)>,
    ) -> Self {
        nondetects.sort_by_key(|(cell, _)| *cell);
        let mut end = 0;
        let censored = nondetects
            .chunk_by(|a, b| a.0 == b.0)
            .map(|group| {
                let cell = group[0].0 as usize;
                let start = end;
                end += group.len();
                CensoredCell { cell, detects: cells[cell].moments, nondetects: start..end }
            })
            .collect();
        let nondetects = nondetects.into_iter().map(|(_, nondetect)| nondetect).collect();
        Self { species, events, cells, censored, nondetects }
    }

    /// Sums records that are sorted by event, then species.
    pub fn of_sorted(species: usize, events: usize, records: impl IntoIterator<Item = Record>) -> Self {
        let mut cells = Vec::<Cell>::new();
        let mut nondetects = Vec::new();
        for record in records {
            if cells.last().is_none_or(|cell| (cell.event, cell.species) != (record.event, record.species)) {
                cells.push(Cell { species: record.species, event: record.event, ..Cell::default() });
            }
            let index = cells.len() - 1;
            let cell = &mut cells[index];
            cell.records += 1;
            if record.nondetect {
                cell.nondetects += 1;
                nondetects.push((index as u32, Nondetect::of(&record)));
            } else {
                cell.moments.merge(&Moments::point(record.x, record.y, record.weight));
            }
        }
        Self::new(species, events, cells, nondetects)
    }

    /// The cells, grouped by event.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Whether any record is a non-detect.
    pub fn has_nondetects(&self) -> bool {
        !self.censored.is_empty()
    }

    /// Yields, for each cell that has non-detects, its index, the moments of its detects, and the
    /// non-detects.
    pub(crate) fn censored(&self) -> impl Iterator<Item = (usize, &Moments, &[Nondetect])> {
        self.censored.iter().map(|c| (c.cell, &c.detects, &self.nondetects[c.nondetects.clone()]))
    }

    /// Makes each cell's moments those of its detects and of a stand-in for each non-detect, in the order
    /// of [`Self::censored`]. A stand-in without weight is left out.
    pub(crate) fn impute(&mut self, mut stand_in: impl FnMut(&Cell, &Nondetect) -> Moments) {
        for censored in &self.censored {
            let cell = &mut self.cells[censored.cell];
            cell.moments = censored.detects;
            for nondetect in &self.nondetects[censored.nondetects.clone()] {
                let point = stand_in(cell, nondetect);
                if point.weight > 0.0 {
                    cell.moments.merge(&point);
                }
            }
        }
    }

    /// Counts each non-detect as a measurement at its limit.
    pub(crate) fn impute_limits(&mut self) {
        self.impute(|_, nondetect| Moments::point(nondetect.x, nondetect.upper, nondetect.weight));
    }

    /// Resets each cell's moments to those of its detects alone.
    pub(crate) fn impute_nothing(&mut self) {
        self.impute(|_, _| Moments::default());
    }

    /// Drops the cells for whose species and event `keep` is false.
    pub(crate) fn retain(&mut self, keep: impl Fn(u32, u32) -> bool) {
        let mut index = 0;
        let mut kept = 0;
        let mut censored = std::mem::take(&mut self.censored).into_iter().peekable();
        self.cells.retain(|cell| {
            let stays = keep(cell.species, cell.event);
            let entry = censored.next_if(|c| c.cell == index);
            if stays {
                self.censored.extend(entry.map(|entry| CensoredCell { cell: kept, ..entry }));
                kept += 1;
            }
            index += 1;
            stays
        });
    }

    /// Returns the sums of the events that have non-detects, in which those events are numbered anew from
    /// zero, and the number that each of them has in `self`.
    pub(crate) fn censored_events(&self) -> (Self, Vec<usize>) {
        let mut cells = Vec::new();
        let mut censored = Vec::new();
        let mut events = Vec::new();
        let event_of = |entry: &CensoredCell| self.cells[entry.cell].event;
        for entries in self.censored.chunk_by(|a, b| event_of(a) == event_of(b)) {
            let event = event_of(&entries[0]);
            let censored_cell = entries[0].cell;
            let start = censored_cell
                - self.cells[..censored_cell].iter().rev().take_while(|cell| cell.event == event).count();
            let new_index = |entry: &CensoredCell| cells.len() + entry.cell - start;
            censored
                .extend(entries.iter().map(|entry| CensoredCell { cell: new_index(entry), ..entry.clone() }));
            let event_cells = self.cells[start..].iter().take_while(|cell| cell.event == event);
            cells.extend(event_cells.map(|cell| Cell { event: events.len() as u32, ..*cell }));
            events.push(event as usize);
        }
        let nondetects = self.nondetects.clone();
        (Self { species: self.species, events: events.len(), cells, censored, nondetects }, events)
    }

    /// Adds up the `N` numbers that `of_cell` gives for each cell.
    pub(crate) fn total<const N: usize>(
        &self,
        monitor: &Monitor,
        of_cell: impl Fn(&Cell) -> [f64; N] + Sync,
    ) -> Result<[f64; N]> {
        let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|at| a[at] + b[at]);
        let of_share = |cells: &[Cell]| Ok(cells.iter().map(&of_cell).fold([0.0; N], add));
        let shares = self.cells.chunks(cells_per_task(self.cells.len())).collect();
        Ok(monitor.map(shares, of_share)?.into_iter().fold([0.0; N], add))
    }

    /// Subtracts `slope · x + level` from every response, with a line for each species.
    pub(crate) fn subtract(&mut self, line_of: impl Fn(u32) -> Line) {
        let subtract = |moments: &mut Moments, line: Line| {
            moments.y -= line.at(moments.x);
            moments.yy += line.slope * (line.slope * moments.xx - 2.0 * moments.xy);
            moments.xy -= line.slope * moments.xx;
        };
        for cell in &mut self.cells {
            subtract(&mut cell.moments, line_of(cell.species));
        }
        for censored in &mut self.censored {
            let line = line_of(self.cells[censored.cell].species);
            subtract(&mut censored.detects, line);
            for nondetect in &mut self.nondetects[censored.nondetects.clone()] {
                nondetect.lower -= line.at(nondetect.x);
                nondetect.upper -= line.at(nondetect.x);
            }
        }
    }
}

impl Nondetect {
    /// Takes the record's response as the upper bound, and a concentration of zero as the lower.
    pub fn of(record: &Record) -> Self {
        Self { x: record.x, lower: 0.0, upper: record.y, weight: record.weight }
    }
}
