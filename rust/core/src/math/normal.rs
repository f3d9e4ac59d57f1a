//! Log-probabilities of normal tails and intervals, with derivatives, accurate however far out.

use std::f64::consts::FRAC_1_SQRT_2;

/// ln √(2π)
pub(crate) const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_7;

/// Φ(z)
pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// ln P(lower < Z < upper), and its derivatives by the two bounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct LogProbability {
    /// The logarithm of the probability.
    pub value: f64,
    /// First derivatives, by the lower and by the upper bound.
    pub gradient: [f64; 2],
    /// Second derivatives, negated: by the lower bound twice, by both, and by the upper twice.
    pub curvature: [f64; 3],
}

/// The lower tail of the standard normal distribution at a point z.
struct Tail {
    /// ln Φ(z)
    log_cdf: f64,
    /// φ(z) / Φ(z)
    ratio: f64,
    /// `ratio + z`, which far in the left tail is a small difference of large numbers.
    excess: f64,
}

fn tail(z: f64) -> Tail {
    let log_density = -0.5 * z * z - LN_SQRT_2PI;
    if z < -6.0 {
        // Laplace's continued fraction gives the excess directly.
        let excess = (1..=28).rev().fold(0.0, |rest, k| f64::from(k) / (rest - z));
        let ratio = excess - z;
        return Tail { log_cdf: log_density - ratio.ln(), ratio, excess };
    }
    let smaller_tail = cdf(-z.abs());
    let (cdf, log_cdf) = if z < 0.0 {
        (smaller_tail, smaller_tail.ln())
    } else {
        (1.0 - smaller_tail, (-smaller_tail).ln_1p())
    };
    let ratio = log_density.exp() / cdf;
    Tail { log_cdf, ratio, excess: ratio + z }
}

/// ln P(Z < upper)
pub fn below(upper: f64) -> LogProbability {
    let Tail { log_cdf, ratio, excess } = tail(upper);
    LogProbability { value: log_cdf, gradient: [0.0, ratio], curvature: [0.0, 0.0, ratio * excess] }
}

/// ln P(lower < Z < upper)
pub fn between(lower: f64, upper: f64) -> LogProbability {
    // By symmetry the interval is moved to the left, where the tails are small and keep their digits.
    if lower + upper > 0.0 {
        let LogProbability { value, gradient: [a, b], curvature: [aa, ab, bb] } = between(-upper, -lower);
        return LogProbability { value, gradient: [-b, -a], curvature: [bb, ab, aa] };
    }
    let width = upper - lower;
    let middle = 0.5 * (lower + upper);
    if width * (1.0 - middle) < 2e-3 {
        return narrow(width, middle);
    }
    let low = tail(lower);
    let high = tail(upper);
    // The probability is Φ(upper) · (1 − share), where share = Φ(lower) / Φ(upper).
    let log_share = low.log_cdf - high.log_cdf;
    let share = log_share.exp();
    let complement = -log_share.exp_m1();
    let at_lower = low.ratio * share / complement;
    let at_upper = high.ratio / complement;
    LogProbability {
        value: high.log_cdf + if share < 0.5 { (-share).ln_1p() } else { complement.ln() },
        gradient: [-at_lower, at_upper],
        curvature: [
            at_lower * (at_lower - lower),
            -at_lower * at_upper,
            at_upper * (high.excess + at_upper * share),
        ],
    }
}

/// Returns ln P of a narrow interval. Two nearly equal tails would cancel, so this expands about the middle:
/// ln P ≈ ln(width · φ(middle)) + width² · (middle² − 1) / 24.
fn narrow(width: f64, middle: f64) -> LogProbability {
    let width_coefficient = (middle * middle - 1.0) / 12.0;
    let middle_curvature = 1.0 - width * width / 12.0;
    let by_middle = -middle * middle_curvature;
    let by_width = 1.0 / width + width * width_coefficient;
    let width_curvature = 1.0 / (width * width) - width_coefficient;
    let mixed_curvature = -width * middle / 6.0;
    LogProbability {
        value: width.ln() - 0.5 * middle * middle - LN_SQRT_2PI + 0.5 * width * width * width_coefficient,
        gradient: [0.5 * by_middle - by_width, 0.5 * by_middle + by_width],
        curvature: [
            0.25 * middle_curvature - mixed_curvature + width_curvature,
            0.25 * middle_curvature - width_curvature,
            0.25 * middle_curvature + mixed_curvature + width_curvature,
        ],
    }
}
