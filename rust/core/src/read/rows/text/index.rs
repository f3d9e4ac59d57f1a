//! Where every field of some delimited lines starts, found in one pass.
//!
//! Text is regular if quotes stand only at both ends of fields, and no line break stands between them.

use wide::u8x16;

use super::split::mask;

/// This much text is indexed at a time. It is then still in the fastest cache when it is read.
pub(super) const WINDOW: usize = 1 << 14;

pub(super) struct Index {
    /// Where each field starts, and then the end of the text. There is room for a block more than there can be.
    starts: Vec<u16>,
    fields: usize,
    pub lines: usize,
    /// Whether any field has quotes or a carriage return to shed.
    pub has_wrapping: bool,
}

impl Index {
    pub fn new() -> Self {
        Self { starts: vec![0; WINDOW + 65], fields: 0, lines: 0, has_wrapping: false }
    }

    pub fn starts(&self) -> &[u16] {
        &self.starts[..=self.fields]
    }

    /// Indexes whole lines, of at most [`WINDOW`] bytes, and returns whether they are regular.
    pub fn take(&mut self, text: &[u8], separator: u8) -> bool {
        self.has_wrapping = memchr::memchr2(b'"', b'\r', text).is_some();
        scan(self, text, separator)
    }
}

#[pulp::with_simd(scan = pulp::Arch::new())]
#[inline(always)]
fn scan_with<'a, S: pulp::Simd>(_simd: S, index: &'a mut Index, text: &'a [u8], separator: u8) -> bool {
    let (blocks, rest) = text.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let starts = &mut index.starts[1..];
    let has_wrapping = index.has_wrapping;
    let mut fields = 0;
    let mut lines = 0;
    // `before` says what the byte before the block was: within quotes, the end of a field, a closing quote,
    // or a carriage return.
    let mut before = [0, 1, 0, 0];
    let mut faults = 0;
    for number in 0..=blocks.len() {
        let block = blocks.get(number).unwrap_or(&last);
        let bits = |byte| mask(block, |bytes| bytes.simd_eq(u8x16::splat(byte)));
        let feeds = bits(b'\n');
        let mut ends = feeds | bits(separator);
        if has_wrapping {
            let quotes = bits(b'"');
            let returns = bits(b'\r');
            let inside =
                [1, 2, 4, 8, 16, 32].iter().fold(quotes ^ before[0], |odd, step| odd ^ (odd << step));
            let closing = quotes & !inside;
            ends &= !inside;
            faults |= (quotes & inside & !(ends << 1 | before[1]))
                | ((closing << 1 | before[2]) & !(ends | returns))
                | ((returns << 1 | before[3]) & !feeds)
                | (feeds & inside);
            before = [inside, ends, closing, returns].map(|bits| bits >> 63);
        }
        let room = &mut starts[fields..fields + 64];
        let after = 64 * number as u32 + 1;
        fields += ends.count_ones() as usize;
        lines += feeds.count_ones() as usize;
        // Starts are written eight at a time whether or not there are so many, which spares a branch that
        // cannot be predicted.
        for eight in room.as_chunks_mut::<8>().0 {
            for start in eight {
                *start = (after + ends.trailing_zeros()) as u16;
                ends &= ends.wrapping_sub(1);
            }
            if ends == 0 {
                break;
            }
        }
    }
    index.fields = fields;
    index.lines = lines;
    faults | before[0] == 0
}
