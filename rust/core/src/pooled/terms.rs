//! The model's terms and their priors.

/// The standard deviation of the prior of each ln(sd).
pub(super) const PRIOR_WIDTH: f64 = 0.7;
/// How many terms have a standard deviation.
pub(super) const SPREADS: usize = Term::Fish as usize + 1;

/// The standard deviation of each term up to [`Term::Fish`].
pub type Sds = [f64; SPREADS];

/// One summand of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Term {
    Species,
    SpeciesSlope,
    Year,
    Site,
    SiteTrend,
    Population,
    PopulationSlope,
    Event,
    Cell,
    CellSlope,
    Fish,
    Mean,
    Slope,
    Trend,
}

use Term::*;

impl Term {
    /// The terms that have a standard deviation, with their names.
    pub const NAMED: [(Self, &str); SPREADS] = [
        (Species, "species"),
        (SpeciesSlope, "species slope"),
        (Year, "year"),
        (Site, "site"),
        (SiteTrend, "site trend"),
        (Population, "population"),
        (PopulationSlope, "population slope"),
        (Event, "event"),
        (Cell, "cell"),
        (CellSlope, "cell slope"),
        (Fish, "fish"),
    ];

    /// The terms that several cells share. Leaving some out is all that sets the undated model apart.
    pub(super) fn shared(is_dated: bool) -> &'static [Self] {
        const ALL: [Term; 11] = [
            Mean,
            Slope,
            Species,
            SpeciesSlope,
            Event,
            Trend,
            Year,
            Site,
            SiteTrend,
            Population,
            PopulationSlope,
        ];
        if is_dated { &ALL } else { &ALL[..5] }
    }

    /// Whether the model has this term.
    pub fn is_used(self, is_dated: bool) -> bool {
        matches!(self, Cell | CellSlope | Fish) || Self::shared(is_dated).contains(&self)
    }

    /// Whether each of its effects lies within one site.
    pub(super) fn is_local(self) -> bool {
        matches!(self, Site | SiteTrend | Population | PopulationSlope | Event)
    }

    /// Which part of a cell's line it adds to, 0 for the height and 1 for the slope, and times what.
    pub(super) fn part(self, t: f64) -> (usize, f64) {
        match self {
            Slope | SpeciesSlope | PopulationSlope | CellSlope => (1, 1.0),
            Trend | SiteTrend => (0, t),
            _ => (0, 1.0),
        }
    }

    /// The mean and the precision of the prior of its effects.
    pub(super) fn prior(self, sds: &Sds) -> (f64, f64) {
        match self {
            Mean => (0.0, 0.0),
            Slope => (1.3, 1.0),
            Trend => (0.0, 1.0 / (0.2 * 0.2)),
            _ => (0.0, 1.0 / (sds[self as usize] * sds[self as usize])),
        }
    }
}

/// The medians of the priors, rounded from fits to real programs' records.
pub(super) fn typical(is_dated: bool) -> Sds {
    let [event, cell, cell_slope] = if is_dated { [0.15, 0.15, 0.45] } else { [0.6, 0.3, 0.8] };
    [0.7, 0.55, 0.08, 0.5, 0.02, 0.3, 0.7, event, cell, cell_slope, 0.37]
}
