//! The fast reader for lines exactly as USGS's programs write them.
//!
//! In `%3d %7d %13.8f %13.8f %2d %13.8f` every digit has a known place, so a few vector comparisons check
//! a line and a few multiplications convert all its numbers. Any other line is left to the general reader.

use bytemuck::cast;
use wide::{f64x4, i16x8, i32x4, i32x8, u8x16, u16x8};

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
    (wrong == 0) & (block[16] == b'.') & (block[30] == b'.') & (block[47] == b'.')
}

#[inline(always)]
fn word(line: &[u8; WINDOW], at: usize) -> u64 {
    u64::from_le_bytes(*line[at..].first_chunk().expect("within the window"))
}

/// The values of four groups of four digits or spaces.
#[inline(always)]
fn fours(digits: [u64; 2]) -> i32x4 {
    let digits: u16x8 = cast::<_, u16x8>(digits) & u16x8::splat(0x0F0F);
    let pairs: u16x8 = (digits * u16x8::splat(1 + (10 << 8))) >> 8;
    cast::<_, i16x8>(pairs).dot(i16x8::from([100, 1, 100, 1, 100, 1, 100, 1]))
}

/// The two codes, and the length, concentration and weight. Twelve digits and 10⁸ are both exact in a
/// double, so their quotient is correctly rounded.
#[inline(always)]
fn numbers(line: &[u8; WINDOW]) -> ([u32; 2], [f64; 3]) {
    let pair = |low: u64, high: u64| low & 0xFFFF_FFFF | high << 32;
    let wholes = fours([pair(word(line, 12), word(line, 26)), pair(word(line, 43), word(line, 0) << 8)]);
    let halves: i32x8 =
        cast([fours([word(line, 17), word(line, 31)]), fours([word(line, 48), word(line, 3)])]);
    let eights =
        i16x8::from_i32x8_saturate(halves).dot(i16x8::from([10_000, 1, 10_000, 1, 10_000, 1, 10_000, 1]));
    let scale = f64x4::splat(1e8);
    let [inches, ppm, weight, _] =
        ((f64x4::from_i32x4(wholes) * scale + f64x4::from_i32x4(eights)) / scale).to_array();
    ([wholes.to_array()[3] as u32, eights.to_array()[3] as u32], [inches, ppm, weight])
}

/// Adds the leading lines that are in the exact format and valid. Returns their bytes and their number.
#[inline(never)]
pub(super) fn read(text: &[u8], lines_before: u32, has_id: bool, batch: &mut Batch) -> (usize, u32) {
    let (mut at, mut line_number) = (0, lines_before);
    while let Some(line) = text[at..].first_chunk::<WINDOW>() {
        let id: &[u8; 16] = line[PICTURE.len() + 1..].first_chunk().expect("within the window");
        let id_digits =
            if has_id { is_digit(u8x16::from(*id)).to_bitmask().trailing_ones() as usize } else { 0 };
        let end = PICTURE.len() + usize::from(has_id) + id_digits;
        let line_end = match (line[end], line[end + 1]) {
            (b'\n', _) => 1,
            (b'\r', b'\n') => 2,
            _ => break,
        };
        let ((codes, [inches, ppm, weight]), nondetect) = (numbers(line), line[41] == b'1');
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
        let codes = codes.map(Part::code);
        // A copy of a fixed size needs no call.
        batch.ids.extend_from_slice(id);
        batch.ids.truncate(batch.ids.len() - id.len() + id_digits);
        batch.push(&codes, line_number, Measurement { inches, ppm, weight, nondetect });
        at += end + line_end;
    }
    (at, line_number - lines_before)
}
