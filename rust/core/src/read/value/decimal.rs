//! Short plain decimals, converted with a few vector instructions and no branch that depends on the digits.

use bytemuck::cast;
use wide::{i16x8, i32x4, i32x8, u8x16, u16x8};

pub const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The values of four groups of four digits, each from 0 to 9.
#[inline(always)]
pub fn fours(digits: u8x16) -> i32x4 {
    let pairs: u16x8 = (cast::<_, u16x8>(digits) * u16x8::splat(1 + (10 << 8))) >> 8;
    cast::<_, i16x8>(pairs).dot(i16x8::from([100, 1, 100, 1, 100, 1, 100, 1]))
}

/// The values of four groups of eight digits, from those of their halves.
#[inline(always)]
pub fn eights(halves: [i32x4; 2]) -> i32x4 {
    let scales = i16x8::from([10_000, 1, 10_000, 1, 10_000, 1, 10_000, 1]);
    i16x8::from_i32x8_saturate(cast::<_, i32x8>(halves)).dot(scales)
}

/// All bits set in the last `count` lanes.
#[inline(always)]
fn last_lanes(count: usize) -> u8x16 {
    static RAMP: [[u8; 16]; 3] = [[0; 16], [0xFF; 16], [0xFF; 16]];
    u8x16::from(*RAMP.as_flattened()[count % 32..].first_chunk().expect("within the ramp"))
}

/// The first and last eight digits of a number, and the power of ten that it is to be divided by.
#[derive(Clone, Copy)]
pub struct Digits(pub [i32; 2], pub f64);

impl Digits {
    /// The number. Fifteen digits and a power of ten are both exact in a double, so their quotient is
    /// correctly rounded.
    #[inline(always)]
    pub fn value(self) -> f64 {
        let Self([high, low], scale) = self;
        (f64::from(high) * 1e8 + f64::from(low)) / scale
    }
}

/// Reads the last `length` bytes of the window, if they are digits with at most one `mark` among them.
#[inline(always)]
pub fn ending(window: &[u8; 17], length: usize, mark: u8) -> Option<Digits> {
    if length > 16 {
        return None;
    }
    let [early, late] = [window.first_chunk()?, window.last_chunk()?].map(|bytes| u8x16::from(*bytes));
    let after_mark = (late.simd_eq(u8x16::splat(mark)).to_bitmask() as u16).leading_zeros() as usize;
    let has_mark = after_mark < length;
    let decimals = if has_mark { after_mark } else { 16 };
    let count = length - usize::from(has_mark);
    // The digits before the mark move up to close its gap. With no mark, all sixteen lanes stay.
    let stay = last_lanes(decimals);
    let digits = (((late & stay) | (early & !stay)) - u8x16::splat(b'0')) & last_lanes(count);
    if count == 0 || digits.saturating_add(u8x16::splat(0x7F - 9)).to_bitmask() != 0 {
        return None;
    }
    let [high, low, ..] = eights([fours(digits); 2]).to_array();
    Some(Digits([high, low], POWERS_OF_TEN[decimals % 16]))
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_the_standard_library_whatever_comes_before() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut numbers = 0;
        for _ in 0..200_000 {
            let choices = b"0123456789012345678901234567890123456789999999999...,/: e-";
            let window: [u8; 17] = std::array::from_fn(|_| choices[random.random_range(0..choices.len())]);
            let text = std::str::from_utf8(&window[random.random_range(0..=17)..]).unwrap();
            let is_plain = text.len() <= 16 && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
            let expected = text.parse::<f64>().ok().filter(|_| is_plain);
            assert_eq!(ending(&window, text.len(), b'.').map(Digits::value), expected, "{text:?}");
            numbers += usize::from(expected.is_some());
        }
        assert!(numbers > 50_000);
    }
}
