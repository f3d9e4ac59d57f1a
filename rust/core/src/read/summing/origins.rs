//! The line and the ID of each record of a batch. Few records are ever listed, so IDs are spelled only on request.

use crate::read::rows::Field;
use crate::read::value::text::trim;

/// Stands before the bits of a number. No trimmed text starts with it.
const NUMBER: u8 = 0;

#[derive(Clone, Copy, Debug)]
struct Origin {
    line: u32,
    id_end: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Origins {
    list: Vec<Origin>,
    ids: Vec<u8>,
}

impl Origins {
    pub fn clear(&mut self) {
        self.list.clear();
        self.ids.clear();
    }

    /// Two overlapping copies of a fixed size need no call.
    #[inline(always)]
    fn copy_ends<const N: usize>(&mut self, id: &[u8]) {
        self.ids.extend_from_slice(&id[..N]);
        self.ids.truncate(self.ids.len() + id.len() - 2 * N);
        self.ids.extend_from_slice(&id[id.len() - N..]);
    }

    #[inline(always)]
    pub fn push(&mut self, line: u32, id: Field<'_>) {
        match id {
            Field::Text([]) => {}
            Field::Text(id @ [NUMBER, ..]) => self.ids.extend_from_slice(trim(id)),
            Field::Text(id) if (4..=8).contains(&id.len()) => self.copy_ends::<4>(id),
            Field::Text(id) if (8..=16).contains(&id.len()) => self.copy_ends::<8>(id),
            Field::Text(id) => self.ids.extend_from_slice(id),
            Field::Number(number) => {
                let mut bytes = [NUMBER; 9];
                bytes[1..].copy_from_slice(&number.to_le_bytes());
                self.ids.extend_from_slice(&bytes);
            }
        }
        self.list.push(Origin { line, id_end: self.ids.len() as u32 });
    }

    /// Adds records on consecutive lines, whose IDs are digits run together.
    #[inline(always)]
    pub fn extend(&mut self, first_line: u32, digits: &[u8], ends: &[u32]) {
        let start = self.ids.len() as u32;
        self.ids.extend_from_slice(&digits[..ends.last().map_or(0, |&end| end as usize)]);
        let origin = |(at, end): (usize, &u32)| Origin { line: first_line + at as u32, id_end: start + end };
        self.list.extend(ends.iter().enumerate().map(origin));
    }

    pub fn line(&self, record: usize) -> u32 {
        self.list[record].line
    }

    pub fn write_id(&self, record: usize, out: &mut Vec<u8>) {
        let start = record.checked_sub(1).map_or(0, |before| self.list[before].id_end);
        let id = &self.ids[start as usize..self.list[record].id_end as usize];
        match id.strip_prefix(&[NUMBER]).and_then(|bits| bits.try_into().ok()).map(f64::from_le_bytes) {
            None => out.extend_from_slice(id),
            Some(number) if number == f64::from(number as u32) => {
                out.extend_from_slice(itoa::Buffer::new().format(number as u32).as_bytes());
            }
            Some(number) => out.extend_from_slice(Field::Number(number).text().as_bytes()),
        }
    }
}
