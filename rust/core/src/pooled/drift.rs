//! A site's drift, which is an Ornstein–Uhlenbeck process over the years.
//!
//! The drifts of a site's visits are correlated, but the solver wants independent effects. So the effect that it keeps
//! for each visit is an *innovation*: the part of that visit's drift which the visit before did not foretell, scaled
//! to have the drift's own variance. The drift in any year is a weighted sum of the innovations, plus a remainder that
//! is independent of all the data. In a year with a visit there is no remainder.

/// The years over which the drift's correlation falls by a factor of e.
pub const DRIFT_YEARS: f64 = 10.0;

/// The correlation of a site's drift in two years.
fn correlation(year: i32, other: i32) -> f64 {
    libm::exp(-f64::from(year.abs_diff(other)) / DRIFT_YEARS)
}

/// The weight of one visit's innovation in the drift of `year`, which is also their correlation.
pub(super) fn innovation_weight(visit_years: &[i32], visit: usize, year: i32) -> f64 {
    let visit_year = visit_years[visit];
    let Some(&year_before) = visit_years[..visit].last() else {
        return correlation(year, visit_year);
    };
    if year <= year_before {
        return 0.0;
    }
    let carried = correlation(visit_year, year_before);
    (correlation(year, visit_year) - carried * correlation(year, year_before))
        / (1.0 - carried * carried).sqrt()
}

/// The covariance of the remainders in two years, as a share of the drift's variance.
pub(super) fn remainder_covariance(visit_years: &[i32], year: i32, other: i32) -> f64 {
    let product =
        |visit| innovation_weight(visit_years, visit, year) * innovation_weight(visit_years, visit, other);
    correlation(year, other) - (0..visit_years.len()).map(product).sum::<f64>()
}
