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

/// What a term's effects are multiplied by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Covariate {
    /// Nothing: the term is an intercept.
    One,
    /// The centred logarithm of the length.
    U,
    /// The bend in the length.
    Q,
    /// The centred year.
    T,
}

/// One row of the table of terms.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// The term that the row defines.
    pub term: Term,
    /// Its name in results and in saved models.
    pub name: &'static str,
    /// It has one effect for each combination of these.
    pub keys: &'static [&'static str],
    /// What those effects are multiplied by.
    pub covariate: Covariate,
}

const fn row(
    term: Term,
    name: &'static str,
    keys: &'static [&'static str],
    covariate: Covariate,
) -> Definition {
    Definition { term, name, keys, covariate }
}

/// The model's terms, in the order of [`Term`].
pub const TERMS: [Definition; 16] = [
    row(Species, "species", &["species"], Covariate::One),
    row(SpeciesSlope, "species slope", &["species"], Covariate::U),
    row(Year, "year", &["year"], Covariate::One),
    row(Site, "site", &["site"], Covariate::One),
    row(SiteTrend, "site trend", &["site"], Covariate::T),
    row(SiteDrift, "site drift", &["site", "year"], Covariate::One),
    row(Population, "population", &["species", "site"], Covariate::One),
    row(PopulationSlope, "population slope", &["species", "site"], Covariate::U),
    row(Event, "event", &["site", "year"], Covariate::One),
    row(Cell, "cell", &["species", "site", "year"], Covariate::One),
    row(CellSlope, "cell slope", &["species", "site", "year"], Covariate::U),
    row(Fish, "fish", &[], Covariate::One),
    row(Mean, "mean", &[], Covariate::One),
    row(Slope, "slope", &[], Covariate::U),
    row(Trend, "trend", &[], Covariate::T),
    row(Curve, "curve", &[], Covariate::Q),
];

impl Term {
    /// Which coefficient of a cell's curve it adds to, and times what.
    pub(super) fn part(self, t: f64) -> (usize, f64) {
        match TERMS[self as usize].covariate {
            Covariate::One => (0, 1.0),
            Covariate::T => (0, t),
            Covariate::U => (1, 1.0),
            Covariate::Q => (2, 1.0),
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
