//! The fast reader for lines exactly as USGS's programs write them.
//!
//! In `%3d %7d %13.8f %13.8f %2d %13.8f` every digit has a known place, so a few vector comparisons check
//! a line and three multiplications convert eight digits. Any other line is left to the general reader.

use wide::u8x16;

use super::split::mask;
use crate::read::batch::{Batch, Measurement};
use crate::read::checker::{EXTREME_INCHES, EXTREME_PPM};
use crate::read::labels::Part;

/// `9` is a digit; `z` is a digit, or a space if only spaces come before it in its field.
const PICTURE: &[u8; 56] = b"zz9 zzzzzz9 zzz9.99999999 zzz9.99999999  9 zzz9.99999999";
/// A line is looked at through a window of this many bytes.
const WINDOW: usize = 80;

const fn places(symbol: u8) -> u64 {
    let (mut places, mut at) = (0, 0);
    while at < PICTURE.len() {
        places |= ((PICTURE[at] == symbol) as u64) << at;
        at += 1;
    }
    places
}

#[inline(always)]
fn is_digit(bytes: u8x16) -> u8x16 {
    (bytes - u8x16::splat(b'0')).simd_le(u8x16::splat(9))
}

#[inline(always)]
fn fits_picture(block: &[u8; 64]) -> bool {
    const DIGIT: u64 = places(b'9');
    const SPACE: u64 = places(b' ');
    const EITHER: u64 = places(b'z');
    let (digits, spaces) = (mask(block, is_digit), mask(block, |bytes| bytes.simd_eq(u8x16::splat(b' '))));
    let wrong = (DIGIT & !digits) | (SPACE & !spaces) | (EITHER & !(digits | (spaces & !(digits << 1))));
    wrong == 0 && [block[16], block[30], block[47]] == [b'.'; 3]
}

#[inline(always)]
fn word(line: &[u8; WINDOW], at: usize) -> u64 {
    u64::from_le_bytes(*line[at..].first_chunk().expect("within the window"))
}

/// The value of eight digits or spaces, first digit in the lowest byte.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let pairs = (word & 0x0F0F_0F0F_0F0F_0F0F).wrapping_mul(1 + (10 << 8)) >> 8;
    let fours = (pairs & 0x00FF_00FF_00FF_00FF).wrapping_mul(1 + (100 << 16)) >> 16;
    (fours & 0x0000_FFFF_0000_FFFF).wrapping_mul(1 + (10_000 << 32)) >> 32
}

/// Both the twelve digits and 10⁸ are exact in a double, so their quotient is correctly rounded.
#[inline(always)]
fn decimal(line: &[u8; WINDOW], at: usize) -> f64 {
    let digits = eight_digits(word(line, at) << 32) * 100_000_000 + eight_digits(word(line, at + 5));
    digits as i64 as f64 / 1e8
}

/// Adds the leading lines that are in the exact format and valid. Returns their bytes and their number.
pub(super) fn read(text: &[u8], lines_before: u32, has_id: bool, batch: &mut Batch) -> (usize, u32) {
    let (mut at, mut line_number) = (0, lines_before);
    while let Some(line) = text[at..].first_chunk::<WINDOW>() {
        let id: &[u8; 16] = line[PICTURE.len() + 1..].first_chunk().expect("within the window");
        let id_digits =
            if has_id { is_digit(u8x16::new(*id)).to_bitmask().trailing_ones() as usize } else { 0 };
        let end = PICTURE.len() + usize::from(has_id) + id_digits;
        let line_end = match line[end..] {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => break,
        };
        let (inches, ppm, weight, nondetect) =
            (decimal(line, 12), decimal(line, 26), decimal(line, 43), line[41] == b'1');
        let is_plain = fits_picture(line.first_chunk().expect("within the window"))
            & (!has_id | ((line[PICTURE.len()] == b' ') & (id_digits > 0)))
            & (line[41] <= b'1')
            & (inches > 0.0)
            & (inches <= EXTREME_INCHES)
            & (ppm > 0.0)
            & (ppm <= EXTREME_PPM)
            & (weight > 0.0);
        if !is_plain {
            break;
        }
        line_number += 1;
        let codes = [word(line, 0) << 40, word(line, 3)].map(|word| Part::Code(eight_digits(word) as u32));
        // A copy of a fixed size needs no call.
        batch.ids.extend_from_slice(id);
        batch.ids.truncate(batch.ids.len() - id.len() + id_digits);
        batch.push(&codes, line_number, Measurement { inches, ppm, weight, nondetect });
        at += end + line_end;
    }
    (at, line_number - lines_before)
}
