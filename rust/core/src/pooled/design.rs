//! The cells that some data have, and the effects that follow from them.

use std::ops::Range;

use super::terms::{Form, Key, SHARED_TERMS, TERMS, Term};

/// One species at one event, caught or not. Without dates each event is a site, and every year is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The site's number.
    pub site: u32,
    /// The calendar year.
    pub year: i32,
    /// The species' number.
    pub species: u32,
}

/// One effect of a shared or a local term. The caller knows the site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Effect {
    /// The term that it belongs to.
    pub term: Term,
    /// The species' number or the year, if the term varies by one of those, and otherwise 0.
    pub key: i32,
}

impl Place {
    /// The effect that a shared or local term has at this place.
    pub(super) fn effect(self, term: Term) -> Effect {
        let key = match term.definition().keys {
            [Key::Species, ..] => self.species as i32,
            [.., Key::Year] => self.year,
            _ => 0,
        };
        Effect { term, key }
    }
}

/// The cells, and the points from which `u` and `t` are measured.
#[derive(Clone, Debug)]
pub struct Design {
    /// Which terms the model has.
    pub form: Form,
    /// The mean of ln(inches + 1) of each species.
    pub centres: Vec<f64>,
    /// The mean year of each site's visits.
    pub middles: Vec<f64>,
    /// The places that have records, in order.
    pub cells: Vec<Place>,
}

impl Design {
    /// Gives 1, `u` and `q` for fish whose ln(inches + 1) is `x`.
    #[inline]
    pub fn basis(&self, species: u32, x: f64) -> [f64; 3] {
        let u = x - self.centres[species as usize];
        let q = if self.form.is_straight { 0.0 } else { ((1.0 + 4.0 * u * u).sqrt() - 1.0) / 2.0 };
        [1.0, u, q]
    }

    /// Gives `t` for a year at a site.
    pub(super) fn t(&self, site: u32, year: i32) -> f64 {
        f64::from(year) - self.middles[site as usize]
    }

    /// The numbers of a site's cells.
    pub(super) fn cells_at(&self, site: u32) -> Range<usize> {
        let start = self.cells.partition_point(|cell| cell.site < site);
        start..start + self.cells[start..].iter().take_while(|cell| cell.site == site).count()
    }
}

/// Lists each of some keys once, in order.
pub(super) fn distinct(keys: impl Iterator<Item = i32>) -> Vec<i32> {
    let mut keys: Vec<_> = keys.collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// The numbering of the shared effects, which gives each its row in the shared equations.
#[derive(Debug)]
pub(super) struct SharedRows {
    /// The effect of each row. They are in the order of their terms, and then of their keys.
    pub effects: Vec<Effect>,
    /// The rows of each term.
    by_term: [Range<usize>; TERMS.len()],
}

impl SharedRows {
    pub fn new(design: &Design) -> Self {
        let mut effects = Vec::new();
        let mut by_term = TERMS.map(|_| 0..0);
        for term in design.form.among(&SHARED_TERMS) {
            let keys = match term.definition().keys {
                [Key::Species] => (0..design.centres.len() as i32).collect(),
                [Key::Year] => distinct(design.cells.iter().map(|cell| cell.year)),
                _ => vec![0],
            };
            by_term[term as usize] = effects.len()..effects.len() + keys.len();
            effects.extend(keys.into_iter().map(|key| Effect { term, key }));
        }
        Self { effects, by_term }
    }

    /// The row of an effect. A year in which no site was sampled has none.
    #[inline]
    pub fn of(&self, effect: Effect) -> Option<usize> {
        let mut rows = self.by_term[effect.term as usize].clone();
        let index = match effect.term {
            Term::Year => {
                self.effects[rows.clone()].binary_search_by_key(&effect.key, |year| year.key).ok()?
            }
            _ => effect.key as usize,
        };
        rows.nth(index)
    }
}
