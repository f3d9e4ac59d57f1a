//! Student's t distribution, for whole or infinite degrees of freedom.

use std::f64::consts::FRAC_2_PI;

use super::normal;

/// P(T < t), within 1e-12. It is NaN without degrees of freedom.
pub fn cdf(t: f64, freedom: f64) -> f64 {
    if freedom.is_nan() || freedom < 1.0 || t.is_nan() {
        f64::NAN
    } else if freedom.is_infinite() || t.abs() > 1e30 {
        normal::cdf(t)
    } else if freedom > 200.0 {
        normal::cdf(normal_equivalent(t, freedom))
    } else {
        (0.5 + 0.5 * central_probability(t, freedom as u32)).clamp(0.0, 1.0)
    }
}

/// The half-width of the central interval that holds `level` of the distribution.
pub fn half_width(level: f64, freedom: f64) -> f64 {
    if cdf(0.0, freedom).is_nan() {
        return f64::NAN;
    }
    let mut low = 1e-20_f64;
    let mut high = 1e20_f64;
    // The half-width is found by bisection on the log scale.
    for _ in 0..64 {
        let middle = (low * high).sqrt();
        if cdf(-middle, freedom) > 0.5 * (1.0 - level) {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// P(|T| < t) with the sign of t: the finite series in the cosine of atan(t / √freedom).
fn central_probability(t: f64, freedom: u32) -> f64 {
    let angle = (t / f64::from(freedom).sqrt()).atan();
    let (sine, cosine) = angle.sin_cos();
    let is_odd = freedom % 2 == 1;
    let mut term = if is_odd { cosine } else { 1.0 };
    let mut sum = 0.0;
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * f64::from(power + 1) / f64::from(power + 2);
    }
    if is_odd { FRAC_2_PI * (angle + sine * sum) } else { sine * sum }
}

/// The normal deviate with the same tail, by Hill's (1970) asymptotic expansion.
fn normal_equivalent(t: f64, freedom: f64) -> f64 {
    let a = freedom - 0.5;
    let b = 48.0 * a * a;
    let square = a * (t * t / freedom).ln_1p();
    let second_order =
        (((0.4 * square + 3.3) * square + 24.0) * square + 85.5) / (0.8 * square * square + 100.0 + b);
    (square.sqrt() * (1.0 + (square + 3.0 - second_order) / b)).copysign(t)
}
