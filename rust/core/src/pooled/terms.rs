//! The model's terms and their priors.

/// The standard deviation of the prior of each ln(sd).
pub(super) const PRIOR_WIDTH: f64 = 0.7;
/// How many terms have a standard deviation.
pub(super) const SPREADS: usize = Term::Fish as usize + 1;

/// The standard deviation of each term up to [`Term::Fish`].
pub type Sds = [f64; SPREADS];

/// One summand of the model. Their order is that of a site's equations, on which saved models' digits depend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Term {
    Species,
    SpeciesSlope,
    Year,
    Site,
    SiteTrend,
    SiteDrift,
    Population,
    PopulationSlope,
    Event,
    Cell,
    CellSlope,
    Fish,
    Mean,
    Slope,
    Trend,
    Curve,
}

use Term::*;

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
        let needs_dates =
            matches!(term, Trend | Year | Site | SiteTrend | SiteDrift | Population | PopulationSlope);
        (self.is_dated || !needs_dates) && !(self.is_straight && matches!(term, Curve | SiteDrift))
    }

    /// Of each effect of a term with an sd. It is 0 if the model lacks the term.
    #[inline(always)]
    pub(super) fn variance(self, term: Term, sds: &Sds) -> f64 {
        if self.has(term) { sds[term as usize].powi(2) } else { 0.0 }
    }

    /// The terms that several cells share.
    pub(super) fn shared(self) -> Vec<Term> {
        let everywhere = [Mean, Slope, Species, SpeciesSlope, Event];
        let dated = [Trend, Year, Site, SiteTrend, Population, PopulationSlope];
        [&everywhere[..], &dated, &[Curve, SiteDrift]].concat().into_iter().filter(|&t| self.has(t)).collect()
    }

    /// The medians of the priors, rounded from fits to real programs' records.
    pub fn typical(self) -> Sds {
        let [event, cell, cell_slope] = if self.is_dated { [0.15, 0.15, 0.45] } else { [0.6, 0.3, 0.8] };
        [0.7, 0.55, 0.08, 0.5, 0.02, 0.15, 0.3, 0.7, event, cell, cell_slope, 0.37]
    }
}

impl Term {
    /// The terms that have a standard deviation, by name.
    pub const RANDOM: [(&str, Self); SPREADS] = [
        ("species", Species),
        ("species slope", SpeciesSlope),
        ("year", Year),
        ("site", Site),
        ("site trend", SiteTrend),
        ("site drift", SiteDrift),
        ("population", Population),
        ("population slope", PopulationSlope),
        ("event", Event),
        ("cell", Cell),
        ("cell slope", CellSlope),
        ("fish", Fish),
    ];
    /// The others.
    pub const FIXED: [(&str, Self); 4] =
        [("mean", Mean), ("slope", Slope), ("trend", Trend), ("curve", Curve)];

    /// Which coefficient of a cell's curve it adds to, and times what.
    pub(super) fn part(self, t: f64) -> (usize, f64) {
        match self {
            Slope | SpeciesSlope | PopulationSlope | CellSlope => (1, 1.0),
            Curve => (2, 1.0),
            Trend | SiteTrend => (0, t),
            _ => (0, 1.0),
        }
    }

    /// The mean and the precision of the prior of one of its effects alone.
    pub(super) fn prior(self, sds: &Sds) -> (f64, f64) {
        match self {
            Mean => (0.0, 0.0),
            Slope => (1.3, 1.0),
            Curve => (0.0, 1.0),
            Trend => (0.0, 1.0 / (0.2 * 0.2)),
            _ => (0.0, 1.0 / (sds[self as usize] * sds[self as usize])),
        }
    }
}
