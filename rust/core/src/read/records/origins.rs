//! The line and the ID of each record of a batch. Few records are ever listed, so IDs are spelled only on request.

use crate::read::value::field::Field;
use crate::read::value::packed::{Packed, middle};

#[derive(Debug, Default)]
pub struct Origins {
    /// Each ID, tagged with its line.
    ids: Vec<Packed>,
    /// The bytes that packing has left out of the long IDs.
    middles: Vec<u8>,
    /// Each record that has a long ID, and where its middle starts.
    long: Vec<(usize, usize)>,
}

impl Origins {
    pub fn clear(&mut self) {
        self.ids.clear();
        self.middles.clear();
        self.long.clear();
    }

    /// Adds records on consecutive lines.
    #[inline(always)]
    pub fn push_all(&mut self, first_line: u32, ids: &[Field<'_>]) {
        let first = self.ids.len();
        let mut has_long = false;
        self.ids.extend(ids.iter().enumerate().map(|(at, &id)| {
            has_long |= middle(id).is_some();
            Packed::of(id, first_line + at as u32)
        }));
        if has_long {
            for (record, middle) in (first..).zip(ids).filter_map(|(record, &id)| Some((record, middle(id)?)))
            {
                self.long.push((record, self.middles.len()));
                self.middles.extend_from_slice(middle);
            }
        }
    }

    /// Adds short IDs that are tagged already.
    #[inline(always)]
    pub fn extend(&mut self, ids: &[Packed]) {
        self.ids.extend_from_slice(ids);
    }

    pub fn line(&self, record: usize) -> u32 {
        self.ids[record].tag()
    }

    pub fn write_id(&self, record: usize, out: &mut Vec<u8>) {
        let start = self.long.binary_search_by_key(&record, |long| long.0).map_or(0, |at| self.long[at].1);
        self.ids[record].write(&self.middles[start..], out);
    }
}
