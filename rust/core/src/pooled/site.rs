//! The effects that bear on a site, and how they do so.
//!
//! A site's cells see all these effects only through a few sums of them, the site's *totals*:
//!
//! | total | one for each | is the sum of |
//! | --- | --- | --- |
//! | height | stock | species + stock |
//! | slope | stock | slope + species slope + stock slope |
//! | level | visit | mean + year + site + (trend + site trend) · t + site drift + event |
//! | curve | site | curve |
//!
//! They are numbered in that order, but with each stock's height and slope together. A cell inherits the coefficients
//! height + level, slope and curve.
//!
//! Sites with as many stocks and as many visits have equations of the same form. They are worked on in a [`Batch`], each
//! in its own [lane](super::lanes).

use std::array::from_fn;
use std::ops::Range;

use super::design::{Design, Effect, distinct};
use super::drift::innovation_weight;
use super::lanes::Lanes;
use super::terms::{Covariate, Key, LOCAL_TERMS, SHARED_TERMS, Term};
use crate::math::add_row;
use crate::{Error, Result};

/// A site's matrices are dense, and with this many effects each takes 200 MB.
const MOST_EFFECTS: usize = 5000;

/// The coefficient of a cell that each of its four totals adds to: its stock's height and slope, its visit's level,
/// and the curve.
pub(super) const COEFFICIENT_OF_TOTAL: [usize; 4] = [0, 1, 0, 2];

/// What was caught at one site.
pub(super) struct Site {
    /// Its number in the design.
    number: u32,
    /// The numbers of its cells.
    pub cells: Range<usize>,
    /// The four totals of each of its cells, in the order of `COEFFICIENT_OF_TOTAL`.
    pub cell_totals: Vec<[usize; 4]>,
    /// The species of its stocks, in order.
    species: Vec<i32>,
    /// The years of its visits, in order.
    pub years: Vec<i32>,
}

impl Site {
    pub fn new(design: &Design, number: u32) -> Self {
        let cells = design.cells_at(number);
        let places = &design.cells[cells.clone()];
        let species = distinct(places.iter().map(|place| place.species as i32));
        let years = distinct(places.iter().map(|place| place.year));
        let first_level = 2 * species.len();
        let cell_totals = places.iter().map(|place| {
            let stock = species.partition_point(|&other| other < place.species as i32);
            let visit = years.partition_point(|&other| other < place.year);
            [2 * stock, 2 * stock + 1, first_level + visit, first_level + years.len()]
        });
        Self { number, cells, cell_totals: cell_totals.collect(), species, years }
    }

    /// The numbers of its stocks and of its visits.
    pub fn shape(&self) -> (usize, usize) {
        (self.species.len(), self.years.len())
    }

    /// Tells which of the model's effects one of its batch's is at this site.
    pub fn effect(&self, effect: &BatchEffect) -> Effect {
        let key = match effect.owner {
            Owner::Stock(stock) => self.species[stock],
            Owner::Visit(visit) => self.years[visit],
            Owner::Site => 0,
        };
        Effect { term: effect.term, key }
    }
}

/// What an effect belongs to: the stock or the visit with some number, or the whole site.
#[derive(Clone, Copy)]
pub(super) enum Owner {
    Stock(usize),
    Visit(usize),
    Site,
}

/// Says that an effect, times a factor, is a part of one total.
#[derive(Clone, Copy)]
pub(super) struct Loading {
    /// The total's number.
    pub total: usize,
    /// What the effect is multiplied by, at each site of the batch.
    pub factor: Lanes,
}

/// One effect of each site of a batch. Those of the drift are its [innovations](super::drift).
pub(super) struct BatchEffect {
    /// The term that it belongs to.
    pub term: Term,
    /// Which of that term's effects it is.
    pub owner: Owner,
    /// Where its loadings are among those of the batch.
    loadings: Range<usize>,
}

/// Up to [`LANES`](super::lanes::LANES) sites of one shape. A lane without a site has no records, and adds to nothing.
pub(super) struct Batch {
    /// The site in each lane.
    pub sites: Vec<Site>,
    /// The number of each site's totals.
    pub totals: usize,
    /// The effects that belong to one site alone, in the order of their elimination.
    pub local: Vec<BatchEffect>,
    /// The shared effects that bear on the sites.
    pub shared: Vec<BatchEffect>,
    /// The loadings of all those effects.
    loadings: Vec<Loading>,
}

impl Batch {
    /// Lists the effects of some sites, of which there must be at least one. Sites without records have no effects.
    pub fn new(design: &Design, sites: Vec<Site>) -> Result<Self> {
        let (stocks, visits) = sites[0].shape();
        let mut batch =
            Self { sites, totals: 2 * stocks + visits + 1, local: vec![], shared: vec![], loadings: vec![] };
        if visits > 0 {
            batch.local = batch.add_effects(design, &LOCAL_TERMS);
            batch.shared = batch.add_effects(design, &SHARED_TERMS);
        }
        let count = batch.local.len() + batch.shared.len();
        if count > MOST_EFFECTS {
            return Err(Error::Fit(format!(
                "one site has {count} effects, and the pooled model takes {MOST_EFFECTS}. Check the columns of species and site"
            )));
        }
        Ok(batch)
    }

    /// Lists the effects of some terms, and adds their loadings.
    fn add_effects(&mut self, design: &Design, terms: &[Term]) -> Vec<BatchEffect> {
        let (stocks, visits) = self.sites[0].shape();
        let mut effects = Vec::new();
        for term in design.form.among(terms) {
            let mut add = |owner| {
                let start = self.loadings.len();
                self.add_loadings(design, term, owner);
                effects.push(BatchEffect { term, owner, loadings: start..self.loadings.len() });
            };
            match term.definition().keys {
                [Key::Species, ..] => (0..stocks).map(Owner::Stock).for_each(add),
                [.., Key::Year] => (0..visits).map(Owner::Visit).for_each(add),
                _ => add(Owner::Site),
            }
        }
        effects
    }

    /// Adds the loadings of one effect, as the table at the top of this file has them.
    fn add_loadings(&mut self, design: &Design, term: Term, owner: Owner) {
        let (stocks, visits) = self.sites[0].shape();
        let by_site =
            |value: &dyn Fn(&Site) -> f64| Lanes(from_fn(|lane| self.sites.get(lane).map_or(0.0, value)));
        let level = |visit: usize| 2 * stocks + visit;
        let mut load = |total, factor| self.loadings.push(Loading { total, factor });
        match (owner, term.definition().covariate) {
            (Owner::Stock(stock), Covariate::U) => load(2 * stock + 1, Lanes::ONE),
            (Owner::Stock(stock), _) => load(2 * stock, Lanes::ONE),
            (Owner::Visit(visit), _) if term == Term::SiteDrift => (visit..visits).for_each(|later| {
                load(level(later), by_site(&|site| innovation_weight(&site.years, visit, site.years[later])));
            }),
            (Owner::Visit(visit), _) => load(level(visit), Lanes::ONE),
            (Owner::Site, Covariate::One) => (0..visits).for_each(|visit| load(level(visit), Lanes::ONE)),
            (Owner::Site, Covariate::T) => (0..visits).for_each(|visit| {
                load(level(visit), by_site(&|site| design.t(site.number, site.years[visit])));
            }),
            (Owner::Site, Covariate::U) => (0..stocks).for_each(|stock| load(2 * stock + 1, Lanes::ONE)),
            (Owner::Site, Covariate::Q) => load(self.totals - 1, Lanes::ONE),
        }
    }

    /// The loadings of one of the batch's effects.
    #[inline(always)]
    pub fn loadings(&self, effect: &BatchEffect) -> &[Loading] {
        &self.loadings[effect.loadings.clone()]
    }

    /// The totals that the elimination of a local effect can touch. The stocks' effects go first, when no stock has
    /// anything to do with another, so each touches only its own two totals, the levels and the curve.
    #[inline(always)]
    pub fn reach(&self, effect: &BatchEffect) -> Reach {
        match effect.owner {
            Owner::Stock(stock) => Reach { pair: 2 * stock, tail: self.first_level(), end: self.totals },
            // Any other effect can touch all the totals.
            _ => Reach { pair: 0, tail: 2, end: self.totals },
        }
    }

    /// The number of the first total that is no stock's.
    #[inline(always)]
    pub fn first_level(&self) -> usize {
        2 * self.sites[0].species.len()
    }

    /// The totals that are no stock's.
    #[inline(always)]
    pub fn levels_and_curve(&self) -> Reach {
        Reach { pair: self.first_level(), tail: self.first_level() + 2, end: self.totals }
    }
}

/// Some of a site's totals: a pair, and a tail that runs to the end. The pair is a stock's two totals or, where the
/// tail follows it at once, just the first two of a range.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The first of the pair.
    pair: usize,
    /// The first of the tail.
    tail: usize,
    /// The number of all totals.
    end: usize,
}

impl Reach {
    /// Lists the totals in order.
    #[inline(always)]
    pub fn totals(self) -> impl Iterator<Item = usize> {
        (0..2 + self.end - self.tail)
            .map(move |index| if index < 2 { self.pair + index } else { self.tail + index - 2 })
    }

    /// Adds a multiple of one vector to another, at these totals only.
    #[inline(always)]
    pub fn add(self, sum: &mut [Lanes], factor: Lanes, vector: &[Lanes]) {
        add_row(&mut sum[self.pair..][..2], factor, &vector[self.pair..][..2]);
        add_row(&mut sum[self.tail..self.end], factor, &vector[self.tail..self.end]);
    }

    /// The inner product of two vectors, over these totals only.
    #[inline(always)]
    pub fn inner(self, a: &[Lanes], b: &[Lanes]) -> Lanes {
        let mut sum = a[self.pair] * b[self.pair] + a[self.pair + 1] * b[self.pair + 1];
        for (&a, &b) in a[self.tail..self.end].iter().zip(&b[self.tail..self.end]) {
            sum += a * b;
        }
        sum
    }
}
