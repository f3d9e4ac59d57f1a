//! The model's terms, as a table.

use std::ops::{Index, IndexMut};

use Covariate::{One, Q, T, U};
use Prior::{Fixed, Random};

/// One summand of the model. Those that have a standard deviation to estimate come first, and end with the fish.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Term {
    Species,
    SpeciesSlope,
    Year,
    Site,
    SiteTrend,
    SiteDrift,
    Stock,
    StockSlope,
    Event,
    Cell,
    CellSlope,
    Fish,
    Mean,
    Slope,
    Trend,
    Curve,
}

/// What can tell the effects of a term apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Key {
    Species,
    Site,
    Year,
}

/// What a term's effects are multiplied by, in the symbols of the [model](super).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Covariate {
    One,
    U,
    Q,
    T,
}

/// The normal prior of a term's effects.
#[derive(Clone, Copy, Debug)]
pub enum Prior {
    /// The mean is zero and the sd is estimated. This is its typical value in real programs' dated records.
    Random(f64),
    /// The mean and the sd are these two.
    Fixed(f64, f64),
}

/// One row of the table of terms.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// The term that the row defines.
    pub term: Term,
    /// Its name in results and in saved models.
    pub name: &'static str,
    /// It has one effect for each combination of these.
    pub keys: &'static [Key],
    /// What those effects are multiplied by.
    pub covariate: Covariate,
    /// What is believed of them before any record.
    pub prior: Prior,
}

const fn row(
    term: Term,
    name: &'static str,
    keys: &'static [Key],
    covariate: Covariate,
    prior: Prior,
) -> Definition {
    Definition { term, name, keys, covariate, prior }
}

/// The model's terms, in the order of [`Term`].
pub const TERMS: [Definition; 16] = [
    row(Term::Species, "species", &[Key::Species], One, Random(0.7)),
    row(Term::SpeciesSlope, "species slope", &[Key::Species], U, Random(0.55)),
    row(Term::Year, "year", &[Key::Year], One, Random(0.08)),
    row(Term::Site, "site", &[Key::Site], One, Random(0.5)),
    row(Term::SiteTrend, "site trend", &[Key::Site], T, Random(0.02)),
    row(Term::SiteDrift, "site drift", &[Key::Site, Key::Year], One, Random(0.15)),
    row(Term::Stock, "population", &[Key::Species, Key::Site], One, Random(0.3)),
    row(Term::StockSlope, "population slope", &[Key::Species, Key::Site], U, Random(0.7)),
    row(Term::Event, "event", &[Key::Site, Key::Year], One, Random(0.15)),
    row(Term::Cell, "cell", &[Key::Species, Key::Site, Key::Year], One, Random(0.15)),
    row(Term::CellSlope, "cell slope", &[Key::Species, Key::Site, Key::Year], U, Random(0.45)),
    row(Term::Fish, "fish", &[], One, Random(0.37)),
    row(Term::Mean, "mean", &[], One, Fixed(0.0, f64::INFINITY)),
    row(Term::Slope, "slope", &[], U, Fixed(1.3, 1.0)),
    row(Term::Trend, "trend", &[], T, Fixed(0.0, 0.2)),
    row(Term::Curve, "curve", &[], Q, Fixed(0.0, 1.0)),
];

/// Without dates, these terms also take up what the site's and the stock's would have.
const TYPICAL_WITHOUT_DATES: [(Term, f64); 3] =
    [(Term::Event, 0.6), (Term::Cell, 0.3), (Term::CellSlope, 0.8)];

/// The terms whose effects belong to one cell. They are eliminated first.
pub(super) const CELL_TERMS: [Term; 2] = [Term::Cell, Term::CellSlope];
/// The other terms whose effects belong to one site, in the order of their elimination. The stocks' must come
/// first, because the elimination relies on each of them touching no other stock.
pub(super) const LOCAL_TERMS: [Term; 6] =
    [Term::Stock, Term::StockSlope, Term::Event, Term::SiteDrift, Term::SiteTrend, Term::Site];
/// The terms whose effects all sites share.
pub(super) const SHARED_TERMS: [Term; 7] =
    [Term::Species, Term::SpeciesSlope, Term::Year, Term::Mean, Term::Slope, Term::Trend, Term::Curve];

/// The number of terms whose sd is estimated.
pub(super) const RANDOM_TERMS: usize = Term::Fish as usize + 1;
/// A value for each term whose sd is estimated. It can be indexed by [`Term`].
pub(super) type ByTerm<V = f64> = [V; RANDOM_TERMS];
/// The standard deviations of the terms up to [`Term::Fish`]. Those of terms that a model lacks mean nothing.
pub type Sds = ByTerm;

impl<V> Index<Term> for ByTerm<V> {
    type Output = V;

    fn index(&self, term: Term) -> &V {
        &self[term as usize]
    }
}

impl<V> IndexMut<Term> for ByTerm<V> {
    fn index_mut(&mut self, term: Term) -> &mut V {
        &mut self[term as usize]
    }
}

impl Term {
    /// The term's row in the table.
    #[inline]
    pub fn definition(self) -> &'static Definition {
        &TERMS[self as usize]
    }

    /// Whether the term's sd is estimated.
    pub fn is_random(self) -> bool {
        matches!(self.definition().prior, Random(_))
    }

    /// Whether the term has different effects for different values of a key.
    pub(super) fn varies_by(self, key: Key) -> bool {
        self.definition().keys.contains(&key)
    }

    /// The prior mean of each of the term's effects.
    pub(super) fn prior_mean(self) -> f64 {
        match self.definition().prior {
            Random(_) => 0.0,
            Fixed(mean, _) => mean,
        }
    }

    /// The prior variance of each of the term's effects.
    #[inline]
    pub(super) fn prior_variance(self, sds: &Sds) -> f64 {
        match self.definition().prior {
            Random(_) => sds[self] * sds[self],
            Fixed(_, sd) => sd * sd,
        }
    }
}

/// Which of the terms a model has.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    /// Whether there are sites and years.
    pub is_dated: bool,
    /// Whether the curve and the drift are left out.
    pub is_straight: bool,
}

impl Form {
    /// Whether the model has this term.
    pub fn has(self, term: Term) -> bool {
        use Term::*;
        match term {
            Curve => !self.is_straight,
            SiteDrift => self.is_dated && !self.is_straight,
            Trend | Year | Site | SiteTrend | Stock | StockSlope => self.is_dated,
            Mean | Slope | Species | SpeciesSlope | Event | Cell | CellSlope | Fish => true,
        }
    }

    /// Those of some terms that the model has.
    pub(super) fn among(self, terms: &[Term]) -> impl Iterator<Item = Term> {
        terms.iter().copied().filter(move |&term| self.has(term))
    }

    /// The medians of the priors of the sds.
    pub fn typical_sds(self) -> Sds {
        let mut sds = Sds::default();
        for row in TERMS {
            if let Random(typical) = row.prior {
                sds[row.term] = typical;
            }
        }
        if !self.is_dated {
            TYPICAL_WITHOUT_DATES.into_iter().for_each(|(term, typical)| sds[term] = typical);
        }
        sds
    }
}
