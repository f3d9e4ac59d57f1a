//! ln(1 + v) for whole columns.
//!
//! The system's logarithm takes one value at a time. This one has no branches, so it is compiled to
//! vector instructions, and no fused operations, so every processor gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// ln 2, split so that the high part times an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xFFFF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

/// ln(1 + v), within two units in the last place, for v from 0 to 1e300.
#[inline(always)]
fn ln_1p(v: f64) -> f64 {
    // 1 + v = 2^k · m, with m between √½ and √2.
    let sum = 1.0 + v;
    let k = (sum.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits())) >> 52;
    let scale = f64::from_bits(1023_u64.wrapping_sub(k) << 52);
    let exponent = f64::from_bits(k | TWO_TO_52.to_bits()) - TWO_TO_52;
    let f = sum * scale - 1.0;
    // ln m = 2 atanh s = f − s (f − tail), where tail = 2s²/3 + 2s⁴/5 + …
    let s = f / (2.0 + f);
    let s2 = s * s;
    let s4 = (s * s) * (s * s);
    let odd = 2.0 / 3.0 + s4 * (2.0 / 7.0 + s4 * (2.0 / 11.0 + s4 * (2.0 / 15.0 + s4 * (2.0 / 19.0))));
    let even = 2.0 / 5.0 + s4 * (2.0 / 9.0 + s4 * (2.0 / 13.0 + s4 * (2.0 / 17.0 + s4 * (2.0 / 21.0))));
    let tail = s2 * odd + s4 * even;
    let rounded_off = (v - (sum - 1.0)) * scale * (1.0 - 2.0 * s);
    exponent * LN_2_HIGH + (f - (s * (f - tail) - (exponent * LN_2_LOW + rounded_off)))
}

/// Sets `out` to ln(1 + scale · v) of each value, with the widest instructions that the processor has.
pub fn ln_1p_into(values: &[f64], scale: f64, out: &mut Vec<f64>) {
    out.resize(values.len(), 0.0);
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (out, value) in out.iter_mut().zip(values) {
                *out = ln_1p(value * scale);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_system_logarithm_and_across_instruction_sets() {
        let dense = (0..200_000).map(|i| f64::from(i) * 1.37e-5);
        let values: Vec<f64> = dense.chain((-3000..3000).map(|i| 10_f64.powf(f64::from(i) / 10.0))).collect();
        let mut logs = Vec::new();
        ln_1p_into(&values, 1.0, &mut logs);
        for (value, log) in values.iter().zip(logs) {
            assert!(log.to_bits().abs_diff(value.ln_1p().to_bits()) <= 2, "{value}");
            assert_eq!(log, ln_1p(std::hint::black_box(*value)));
        }
    }
}
