//! Which effects there are, and where each stands in the equations.

use std::ops::Range;

use super::drift;
use super::terms::{Form, Term};
use crate::{Error, Result};

/// A site's equations are dense, and this many take 200 MB.
const MOST_IN_A_SITE: usize = 5000;

/// One species at one event, caught or not. Without dates each event is a site, and every year is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Place {
    pub site: u32,
    pub year: i32,
    pub species: u32,
}

/// The cells, and the points from which `u` and `t` are measured.
#[derive(Clone, Debug)]
pub struct Design {
    /// Its terms.
    pub form: Form,
    /// The mean of ln(inches + 1) of each species.
    pub centres: Vec<f64>,
    /// The mean year of each site.
    pub middles: Vec<f64>,
    /// In order.
    pub cells: Vec<Place>,
}

/// A term, and which of its effects: a species' number, a year, or 0.
pub(super) type Effect = (Term, i32);

/// Which of a place's keys tells a term's effects apart.
fn key_of(term: Term) -> usize {
    match term {
        Term::Species | Term::SpeciesSlope | Term::Population | Term::PopulationSlope => 0,
        Term::Year | Term::Event | Term::SiteDrift => 1,
        _ => 2,
    }
}

impl Place {
    fn keys(self) -> [i32; 3] {
        [self.species as i32, self.year, 0]
    }

    pub(super) fn effect(self, term: Term) -> Effect {
        (term, self.keys()[key_of(term)])
    }
}

/// One site's cells, and the global effects that they touch.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub cells: Range<usize>,
    pub globals: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub design: Design,
    pub terms: Vec<Term>,
    /// By site.
    pub blocks: Vec<Block>,
    /// Rows of the global system, sorted within each block.
    globals: Vec<u32>,
    /// The term of each row of the global system.
    pub rows: Vec<Term>,
    species_rows: Vec<u32>,
    years: Vec<i32>,
    /// Of the drift, by the years between two visits.
    pub correlations: Vec<f64>,
}

/// Species with few companions come first, where the factorisation is sparse.
fn species_rows(design: &Design) -> Vec<u32> {
    let mut companions = vec![0; design.centres.len()];
    for cells in design.cells.chunk_by(|a, b| a.site == b.site) {
        cells.iter().for_each(|cell| companions[cell.species as usize] += cells.len() - 1);
    }
    let mut order: Vec<usize> = (0..companions.len()).collect();
    order.sort_by_key(|&species| companions[species]);
    let mut rows = vec![0; order.len()];
    order.into_iter().zip((0..).step_by(2)).for_each(|(species, row)| rows[species] = row);
    rows
}

fn sorted<T: Ord>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    list.clear();
    list.extend(items);
    list.sort_unstable();
    list.dedup();
}

impl Layout {
    pub fn new(design: Design) -> Result<Self> {
        let (terms, mut years) = (design.form.shared(), Vec::new());
        sorted(&mut years, design.cells.iter().filter(|_| design.form.is_dated).map(|cell| cell.year));
        let mut rows = [Term::Species, Term::SpeciesSlope].repeat(design.centres.len());
        rows.extend(years.iter().map(|_| Term::Year));
        rows.extend([Term::Mean, Term::Slope, Term::Trend]);
        rows.extend(design.form.has(Term::Curve).then_some(Term::Curve));
        let mut layout = Self {
            species_rows: species_rows(&design),
            design,
            terms,
            blocks: Vec::new(),
            globals: Vec::new(),
            rows,
            correlations: (0..=years.last().zip(years.first()).map_or(0, |(last, first)| last - first))
                .map(|gap| drift::correlation(gap as u32))
                .collect(),
            years,
        };
        let (mut keys, mut end) = (Default::default(), 0);
        for site in 0..layout.design.middles.len() as u32 {
            let start = end;
            end += layout.design.cells[start..].iter().take_while(|cell| cell.site == site).count();
            layout.add_block(start..end, &mut keys)?;
        }
        Ok(layout)
    }

    /// `keys` is room for the site's species, its years, and the one key of any other term.
    fn add_block(&mut self, cells: Range<usize>, keys: &mut [Vec<i32>; 3]) -> Result<()> {
        let (places, first, mut size) = (&self.design.cells[cells.clone()], self.globals.len(), 0);
        for (kind, keys) in keys.iter_mut().enumerate() {
            sorted(keys, places.iter().map(|place| place.keys()[kind]));
        }
        for &term in &self.terms {
            for &key in &keys[key_of(term)] {
                self.globals.extend(self.row((term, key)));
                size += 1;
            }
        }
        self.globals[first..].sort_unstable();
        if size > MOST_IN_A_SITE {
            return Err(Error::Fit(format!(
                "one site has {size} effects, and the pooled model takes {MOST_IN_A_SITE}. Check the columns of species and site"
            )));
        }
        self.blocks.push(Block { cells, globals: first..self.globals.len() });
        Ok(())
    }

    /// An effect's row in the global system. A local effect has none, nor has a year that was never sampled.
    pub fn row(&self, (term, key): Effect) -> Option<u32> {
        let fixed = (2 * self.species_rows.len() + self.years.len()) as u32;
        Some(match term {
            Term::Species => self.species_rows[key as usize],
            Term::SpeciesSlope => self.species_rows[key as usize] + 1,
            Term::Year => (2 * self.species_rows.len() + self.years.binary_search(&key).ok()?) as u32,
            Term::Mean => fixed,
            Term::Slope => fixed + 1,
            Term::Trend => fixed + 2,
            Term::Curve => fixed + 3,
            _ => return None,
        })
    }

    /// The global rows of a block: those of its species, then of its years, then of the fixed terms.
    #[inline]
    pub fn rows_in(&self, block: &Block) -> &[u32] {
        &self.globals[block.globals.clone()]
    }

    /// A block's cells, year by year.
    pub fn visits_in(&self, block: &Block) -> impl Iterator<Item = &[Place]> {
        self.design.cells[block.cells.clone()].chunk_by(|a, b| a.year == b.year)
    }

    /// The global rows of a block's species, two for each.
    pub fn species_rows_in(&self, block: &Block) -> &[u32] {
        let rows = self.rows_in(block);
        &rows[..rows.partition_point(|&row| (row as usize) < 2 * self.species_rows.len())]
    }

    /// The place of a cell's species among those of its block.
    pub fn population(&self, block: &Block, cell: usize) -> usize {
        let row = self.species_rows[self.design.cells[cell].species as usize];
        self.rows_in(block).partition_point(|&other| other < row) / 2
    }

    pub fn t(&self, place: Place) -> f64 {
        f64::from(place.year) - self.design.middles[place.site as usize]
    }

    /// Of the drift in two years.
    pub fn correlation(&self, a: i32, b: i32) -> f64 {
        let gap = a.abs_diff(b);
        self.correlations.get(gap as usize).copied().unwrap_or_else(|| drift::correlation(gap))
    }
}
