//! Which effects there are, and where each stands in the equations.

use std::ops::Range;

use super::terms::Term;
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
    /// Whether there are sites and years.
    pub is_dated: bool,
    /// The mean of ln(inches + 1) of each species.
    pub centres: Vec<f64>,
    /// The mean year of each site.
    pub middles: Vec<f64>,
    /// In order.
    pub cells: Vec<Place>,
}

/// A term, and which of its effects: a species' number, a year, or 0.
pub(super) type Effect = (Term, i32);

impl Place {
    pub(super) fn effect(self, term: Term) -> Effect {
        let key = match term {
            Term::Species | Term::SpeciesSlope | Term::Population | Term::PopulationSlope => {
                self.species as i32
            }
            Term::Year | Term::Event => self.year,
            _ => 0,
        };
        (term, key)
    }
}

/// One site's equations: its local effects first, then the global ones that its cells touch.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub cells: Range<usize>,
    pub locals: Range<usize>,
    pub globals: Range<usize>,
    /// Where its local rows start once they are swept.
    pub swept: usize,
}

impl Block {
    pub fn size(&self) -> usize {
        self.locals.len() + self.globals.len()
    }
}

#[derive(Debug)]
pub(super) struct Layout {
    pub design: Design,
    pub terms: &'static [Term],
    /// By site.
    pub blocks: Vec<Block>,
    /// Sorted within each block.
    pub locals: Vec<Effect>,
    /// Rows of the global system, sorted within each block.
    pub globals: Vec<u32>,
    /// For each cell and each of `terms`, the row in its block.
    slots: Vec<u16>,
    /// The term of each row of the global system.
    pub rows: Vec<Term>,
    species_rows: Vec<u32>,
    years: Vec<i32>,
    pub swept_size: usize,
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
        let (terms, mut years) = (Term::shared(design.is_dated), Vec::new());
        sorted(&mut years, design.cells.iter().filter(|_| design.is_dated).map(|cell| cell.year));
        let mut rows = [Term::Species, Term::SpeciesSlope].repeat(design.centres.len());
        rows.extend(years.iter().map(|_| Term::Year));
        rows.extend([Term::Mean, Term::Slope, Term::Trend]);
        let mut layout = Self {
            species_rows: species_rows(&design),
            slots: Vec::with_capacity(design.cells.len() * terms.len()),
            design,
            terms,
            blocks: Vec::new(),
            locals: Vec::new(),
            globals: Vec::new(),
            rows,
            years,
            swept_size: 0,
        };
        let (mut locals, mut globals, mut end) = (Vec::new(), Vec::new(), 0);
        for site in 0..layout.design.middles.len() as u32 {
            let start = end;
            end += layout.design.cells[start..].iter().take_while(|cell| cell.site == site).count();
            layout.add_block(start..end, &mut locals, &mut globals)?;
        }
        Ok(layout)
    }

    fn add_block(
        &mut self,
        cells: Range<usize>,
        locals: &mut Vec<Effect>,
        globals: &mut Vec<u32>,
    ) -> Result<()> {
        let (places, terms) = (&self.design.cells[cells.clone()], self.terms);
        let effects = || places.iter().flat_map(|place| terms.iter().map(|&term| place.effect(term)));
        sorted(locals, effects().filter(|(term, _)| term.is_local()));
        sorted(globals, effects().filter_map(|effect| self.row(effect)));
        let size = locals.len() + globals.len();
        if size > MOST_IN_A_SITE {
            return Err(Error::Fit(format!(
                "one site has {size} effects, and the pooled model takes {MOST_IN_A_SITE}. Check the columns of species and site"
            )));
        }
        for effect in effects() {
            let slot = match self.row(effect) {
                Some(row) => locals.len() + globals.partition_point(|&other| other < row),
                None => locals.partition_point(|&other| other < effect),
            };
            self.slots.push(slot as u16);
        }
        self.blocks.push(Block {
            cells,
            locals: self.locals.len()..self.locals.len() + locals.len(),
            globals: self.globals.len()..self.globals.len() + globals.len(),
            swept: self.swept_size,
        });
        self.swept_size += locals.len() * (size + 1);
        self.locals.extend_from_slice(locals);
        self.globals.extend_from_slice(globals);
        Ok(())
    }

    /// An effect's row in the global system. A local effect has none, nor has a year that was never sampled.
    pub fn row(&self, (term, key): Effect) -> Option<u32> {
        let from_end = |back: usize| (self.rows.len() - back) as u32;
        Some(match term {
            Term::Species => self.species_rows[key as usize],
            Term::SpeciesSlope => self.species_rows[key as usize] + 1,
            Term::Year => (2 * self.species_rows.len() + self.years.binary_search(&key).ok()?) as u32,
            Term::Mean => from_end(3),
            Term::Slope => from_end(2),
            Term::Trend => from_end(1),
            _ => return None,
        })
    }

    pub fn t(&self, place: Place) -> f64 {
        f64::from(place.year) - self.design.middles[place.site as usize]
    }

    /// How a cell's shared line is made: rows of its block, each with the part that it adds to and its factor.
    pub fn entries(&self, cell: usize, entries: &mut Vec<(usize, usize, f64)>) {
        let (slots, t) = (&self.slots[cell * self.terms.len()..], self.t(self.design.cells[cell]));
        entries.clear();
        entries.extend(self.terms.iter().zip(slots).map(|(term, &slot)| {
            let (part, factor) = term.part(t);
            (usize::from(slot), part, factor)
        }));
    }
}
