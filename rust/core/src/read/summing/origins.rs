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
    /// Run together. It never shrinks, so there is mostly room.
    ids: Vec<u8>,
}

#[inline(always)]
fn room(bytes: &mut Vec<u8>, start: usize, length: usize) -> &mut [u8] {
    if bytes.len() < start + length {
        bytes.resize(2 * (start + length), 0);
    }
    &mut bytes[start..start + length]
}

/// Two overlapping copies of a fixed size need no call.
#[inline(always)]
fn copy_ends<const N: usize>(from: &[u8], to: &mut [u8]) {
    to[..N].copy_from_slice(&from[..N]);
    to[from.len() - N..from.len()].copy_from_slice(&from[from.len() - N..]);
}

/// Returns how many bytes it took.
#[inline(always)]
fn write(id: Field<'_>, to: &mut [u8]) -> usize {
    match id {
        Field::Text([]) => {}
        Field::Text(text @ [NUMBER, ..]) => {
            to[..trim(text).len()].copy_from_slice(trim(text));
            return trim(text).len();
        }
        Field::Text(text) if (4..8).contains(&text.len()) => copy_ends::<4>(text, to),
        Field::Text(text) if (8..=16).contains(&text.len()) => copy_ends::<8>(text, to),
        Field::Text(text) => to.copy_from_slice(text),
        Field::Number(number) => {
            to[0] = NUMBER;
            to[1..9].copy_from_slice(&number.to_le_bytes());
        }
    }
    to.len()
}

impl Origins {
    pub fn clear(&mut self) {
        self.list.clear();
    }

    /// Adds records on consecutive lines.
    #[inline(always)]
    pub fn push_all(&mut self, first_line: u32, ids: &[Field<'_>]) {
        let (bytes, mut end) = (&mut self.ids, self.list.last().map_or(0, |last| last.id_end as usize));
        let origin = |(at, id): (usize, &Field<'_>)| {
            end += write(*id, room(bytes, end, if let Field::Text(text) = id { text.len() } else { 9 }));
            Origin { line: first_line + at as u32, id_end: end as u32 }
        };
        self.list.extend(ids.iter().enumerate().map(origin));
    }

    /// Adds records on consecutive lines, whose IDs are digits run together.
    #[inline(always)]
    pub fn extend(&mut self, first_line: u32, digits: &[u8], ends: &[u32]) {
        let (start, length) =
            (self.list.last().map_or(0, |last| last.id_end), ends.last().map_or(0, |&end| end as usize));
        room(&mut self.ids, start as usize, length).copy_from_slice(&digits[..length]);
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
