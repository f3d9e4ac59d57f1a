//! A site's drift: an Ornstein–Uhlenbeck process with unit variance, seen in the years that were sampled.

/// The years over which its correlation falls by a factor of e.
pub const DRIFT_YEARS: f64 = 10.0;

/// Of two years so far apart.
pub(super) fn correlation(gap: u32) -> f64 {
    libm::exp(-f64::from(gap) / DRIFT_YEARS)
}
