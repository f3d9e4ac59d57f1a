//! The fast reader for lines exactly as USGS's programs write them.
//!
//! In `%3d %7d %13.8f %13.8f %2d %13.8f` every digit has a known place, so a few vector comparisons check
//! a line and a few multiplications convert all its numbers. Any other line is left to the general reader.

use bytemuck::cast;
use wide::{f64x4, u8x16};

use super::batch::Batch;
use super::cells::{EXTREME_INCHES, EXTREME_PPM};
use super::staged::Staged;
use crate::read::labels::Part;
use crate::read::rows::text::split::mask;
use crate::read::rows::visit::BLOCK_ROWS;
use crate::read::value::decimal::{eights, fours};
use crate::read::value::field::Field;
use crate::read::value::packed::Packed;

/// The layout of a line. `9` is a digit; `z` is a digit, or a space if only spaces come before it in its
/// field.
const PICTURE: &[u8; 56] = b"zz9 zzzzzz9 zzz9.99999999 zzz9.99999999  9 zzz9.99999999";
/// A line is looked at through a window of this many bytes.
const WINDOW: usize = 80;
const LONGEST_ID: usize = 16;

/// A bit for each position at which the picture has this symbol.
const fn places(symbol: u8) -> u64 {
    let mut places = 0;
    let mut at = 0;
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
fn fits_picture(line: &[u8; WINDOW]) -> bool {
    const DIGIT: u64 = places(b'9');
    const SPACE: u64 = places(b' ');
    const EITHER: u64 = places(b'z');
    let block = line.first_chunk().expect("within the window");
    let digits = mask(block, is_digit);
    let spaces = mask(block, |bytes| bytes.simd_eq(u8x16::splat(b' ')));
    let wrong = (DIGIT & !digits) | (SPACE & !spaces) | (EITHER & !(digits | (spaces & !(digits << 1))));
    (wrong == 0) & (block[16] == b'.') & (block[30] == b'.') & (block[47] == b'.')
}

#[inline(always)]
fn word(line: &[u8; WINDOW], at: usize) -> u64 {
    u64::from_le_bytes(*line[at..].first_chunk().expect("within the window"))
}

/// Returns the two codes, and in the first three lanes the length, concentration and weight. Twelve digits
/// and 10⁸ are both exact in a double, so their quotient is correctly rounded.
#[inline(always)]
fn numbers(line: &[u8; WINDOW]) -> ([u32; 2], f64x4) {
    let pair = |low: u64, high: u64| low & 0xFFFF_FFFF | high << 32;
    // A space counts as a zero.
    let fours = |words: [u64; 2]| fours(cast::<_, u8x16>(words) & u8x16::splat(0x0F));
    let wholes = fours([pair(word(line, 12), word(line, 26)), pair(word(line, 43), word(line, 0) << 8)]);
    let eights = eights([fours([word(line, 17), word(line, 31)]), fours([word(line, 48), word(line, 3)])]);
    let scale = f64x4::splat(1e8);
    let values = (f64x4::from_i32x4(wholes) * scale + f64x4::from_i32x4(eights)) / scale;
    ([wholes.to_array()[3] as u32, eights.to_array()[3] as u32], values)
}

/// The records of some lines. Filling it has no branch that depends on the data, so the processor works on
/// several lines at once.
struct Lines {
    count: usize,
    staged: Staged,
    ids: [Packed; BLOCK_ROWS],
}

impl Lines {
    /// Takes the leading lines that are in the exact format and valid, and returns their bytes.
    #[inline(always)]
    fn fill(&mut self, text: &[u8], first_line: u32, has_id: bool) -> usize {
        let mut at = 0;
        let mut lines = 0;
        let Staged { parts, nondetect, inches, ppm, weight } = &mut self.staged;
        let [species, events] = parts.first_chunk_mut().expect("a species and an event");
        while lines < BLOCK_ROWS
            && let Some(line) = text[at..].first_chunk::<WINDOW>()
        {
            let id: &[u8; LONGEST_ID] = line[PICTURE.len() + 1..].first_chunk().expect("within the window");
            let id_digits =
                if has_id { is_digit(u8x16::from(*id)).to_bitmask().trailing_ones() as usize } else { 0 };
            let end = PICTURE.len() + usize::from(has_id) + id_digits;
            let line_end = match (line[end], line[end + 1]) {
                (b'\n', _) => 1,
                (b'\r', b'\n') => 2,
                _ => break,
            };
            let (codes, values) = numbers(line);
            let upper_bounds = f64x4::from([EXTREME_INCHES, EXTREME_PPM, f64::MAX, f64::MAX]);
            let in_range = values.simd_gt(f64x4::from([0.0, 0.0, 0.0, -1.0])) & values.simd_le(upper_bounds);
            let has_its_id = !has_id || (line[PICTURE.len()] == b' ' && id_digits > 0);
            if !(fits_picture(line) && has_its_id && line[41] <= b'1' && in_range.all()) {
                break;
            }
            [species[lines], events[lines]] = codes.map(Part::code);
            [inches[lines], ppm[lines], weight[lines], _] = values.to_array();
            nondetect[lines] = line[41] == b'1';
            self.ids[lines] = Packed::of(Field::Text(&id[..id_digits]), first_line + lines as u32);
            at = at + end + line_end;
            lines += 1;
        }
        self.count = lines;
        at
    }
}

/// Adds the leading lines that are in the exact format and valid. Returns their bytes and their number.
pub(super) fn read(text: &[u8], lines_before: u32, has_id: bool, batch: &mut Batch) -> (usize, u32) {
    if text.first_chunk().is_some_and(fits_picture) {
        read_blocks(text, lines_before, has_id, batch)
    } else {
        (0, 0)
    }
}

#[pulp::with_simd(read_blocks = pulp::Arch::new())]
#[inline(always)]
fn read_blocks_with<'a, S: pulp::Simd>(
    _simd: S,
    text: &'a [u8],
    lines_before: u32,
    has_id: bool,
    batch: &'a mut Batch,
) -> (usize, u32) {
    let mut at = 0;
    let mut lines = 0;
    let mut block = Lines { count: BLOCK_ROWS, staged: Staged::new(2), ids: [Packed::default(); BLOCK_ROWS] };
    while block.count == BLOCK_ROWS {
        at += block.fill(&text[at..], lines_before + lines + 1, has_id);
        if block.count > 0 {
            block.staged.add_to(batch, 0..block.count);
            batch.origins.extend(&block.ids[..block.count]);
        }
        lines += block.count as u32;
    }
    (at, lines)
}
