//! A field in three words, which are copied and compared without a call or a loop.

use super::field::Field;

/// A text of up to this many bytes is identified by its two ends and its length.
const SHORT: usize = 16;
const IS_NUMBER: u32 = u32::MAX;

/// A field as its first bytes, its last bytes, and its length together with a tag that the caller chooses.
#[derive(Clone, Copy, Debug, Default)]
pub struct Packed(pub [u64; 3]);

impl PartialEq for Packed {
    #[inline(always)]
    fn eq(&self, Self([a, b, c]): &Self) -> bool {
        (self.0[0] ^ a) | (self.0[1] ^ b) | (self.0[2] ^ c) == 0
    }
}

/// The bytes that packing leaves out.
#[inline(always)]
pub fn middle(field: Field<'_>) -> Option<&[u8]> {
    match field {
        Field::Text(bytes) if bytes.len() > SHORT => Some(&bytes[8..bytes.len() - 8]),
        _ => None,
    }
}

/// Whether two fields are equal. It needs no call for the lengths that most labels have.
#[inline(always)]
pub fn are_same(a: Field<'_>, b: Field<'_>) -> bool {
    match (a, b) {
        (Field::Text(a), Field::Text(b)) if a.len() == b.len() => match a.len() {
            8..=SHORT => (a.first_chunk::<8>() == b.first_chunk()) & (a.last_chunk::<8>() == b.last_chunk()),
            0..8 => Packed::of(Field::Text(a), 0) == Packed::of(Field::Text(b), 0),
            _ => a == b,
        },
        (Field::Number(a), Field::Number(b)) => a.to_bits() == b.to_bits(),
        _ => false,
    }
}

impl Packed {
    #[inline(always)]
    pub fn of(field: Field<'_>, tag: u32) -> Self {
        let packed = |head, tail, length: u32| Self([head, tail, u64::from(tag) << 32 | u64::from(length)]);
        let bytes = match field {
            Field::Text(bytes) => bytes,
            Field::Number(value) => return packed(value.to_bits(), 0, IS_NUMBER),
        };
        let length = bytes.len();
        let (head, tail) = if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from_le_bytes(*head), u64::from_le_bytes(*tail))
        } else if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u32::from_le_bytes(*head).into(), u32::from_le_bytes(*tail).into())
        } else if length > 0 {
            (u16::from_le_bytes([bytes[0], bytes[length / 2]]).into(), bytes[length - 1].into())
        } else {
            (0, 0)
        };
        packed(head, tail, length as u32)
    }

    pub fn tag(self) -> u32 {
        (self.0[2] >> 32) as u32
    }

    /// Appends the field as text. A long one takes its middle from the start of `middles`.
    pub fn write(self, middles: &[u8], out: &mut Vec<u8>) {
        let [head, tail, _] = self.0.map(u64::to_le_bytes);
        let length = self.0[2] as u32;
        if length == IS_NUMBER {
            return match f64::from_le_bytes(head) {
                whole if whole == f64::from(whole as u32) => {
                    out.extend(itoa::Buffer::new().format(whole as u32).bytes())
                }
                number => out.extend(Field::Number(number).text().bytes()),
            };
        }
        let length = length as usize;
        let (head_bytes, tail_bytes) = match length {
            0..4 => (length.min(2), 1),
            4..8 => (4, 4),
            _ => (8, 8),
        };
        out.extend_from_slice(&head[..head_bytes]);
        out.extend_from_slice(&middles[..length.saturating_sub(SHORT)]);
        out.extend_from_slice(&tail[(head_bytes + tail_bytes).saturating_sub(length)..tail_bytes]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_of_any_length_comes_back() {
        for length in 0..40 {
            let text = (1..=length).collect::<Vec<u8>>();
            let mut out = Vec::new();
            let field = Field::Text(&text);
            Packed::of(field, 7).write(middle(field).unwrap_or_default(), &mut out);
            assert_eq!(out, text);
        }
    }
}
