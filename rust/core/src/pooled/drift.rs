//! A site's drift: an Ornstein–Uhlenbeck process with unit variance, seen in the years that were sampled.

/// The years over which its correlation falls by a factor of e.
pub const DRIFT_YEARS: f64 = 10.0;

/// With a year so many away, or with none.
pub(super) fn correlation(gap: Option<i32>) -> f64 {
    gap.map_or(0.0, |years| libm::exp(-f64::from(years) / DRIFT_YEARS))
}

/// A year's row of the tridiagonal precision, from the gaps to the sampled years before and after it.
pub(super) fn precision_row(gaps: [Option<i32>; 2]) -> [f64; 3] {
    let [before, after] = gaps.map(correlation);
    let [to_before, to_after] = [before, after].map(|rho| rho / (1.0 - rho * rho));
    [-to_before, 1.0 + before * to_before + after * to_after, -to_after]
}

/// The regression of a year that was not sampled on those on either side, and the variance that it leaves.
pub(super) fn between(gaps: [Option<i32>; 2]) -> ([f64; 2], f64) {
    let [before, own, after] = precision_row(gaps);
    ([-before / own, -after / own], 1.0 / own)
}
