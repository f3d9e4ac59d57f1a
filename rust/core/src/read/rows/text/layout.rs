//! The shape that a text file's records should have.

use super::split::{Format, Record};
use crate::read::rows::{Field, Row};
use crate::read::value::number::is_numeric;

/// A place in the text.
#[derive(Clone, Copy)]
pub struct Position {
    pub byte: usize,
    pub lines_before: u64,
}

pub struct Layout {
    pub format: Format,
    /// How many fields a record has.
    pub width: usize,
    /// How many of them have a name. The others come from a trailing separator.
    pub named: usize,
    /// Where the records start, and where the second does.
    pub body: Position,
    pub second_row: Position,
    pub is_usgs: bool,
    /// The fixed-width columns that cannot be blank.
    pub required: Vec<usize>,
    /// Whether lines in USGS's exact format mean what the fast reader takes them to.
    pub may_be_aligned: bool,
    /// The length of the first records, if they all have the same.
    pub line_length: Option<usize>,
}

impl Layout {
    /// The column at fault and the reason, if the record does not have the layout's shape.
    #[inline(always)]
    pub(super) fn misfit(&self, record: &Record<'_>) -> Option<(Option<usize>, String)> {
        let is_plain =
            record.width() == self.width && record.is_terminated && !matches!(self.format, Format::Fixed(_));
        if is_plain { None } else { self.examine(record) }
    }

    fn examine(&self, record: &Record<'_>) -> Option<(Option<usize>, String)> {
        let found = record.width();
        let is_short = match &self.format {
            Format::Fixed(columns) => return self.cut_off_column(record, columns),
            _ if found < self.named => true,
            _ if (self.width..found).any(|column| !record.field(column).is_blank()) => false,
            Format::WhiteSpace if self.width == 6 && self.is_usgs && self.ends_early(record) => {
                return Some((Some(5), "the last line is cut off".into()));
            }
            _ => return None,
        };
        let fields =
            format!("{found} field{} where {} are expected", if found == 1 { "" } else { "s" }, self.width);
        Some(match is_short {
            true => (Some(found), format!("the line is short or cut off: it has {fields}")),
            false => {
                (None, format!("the line has {fields}; a separator within a value needs quotes around it"))
            }
        })
    }

    fn ends_early(&self, record: &Record<'_>) -> bool {
        let has_eight_decimals = |column| matches!(record.field(column), Field::Text(t) if t.len() > 9 && matches!(t[t.len() - 9], b'.' | b','));
        !record.is_terminated
            && has_eight_decimals(2)
            && has_eight_decimals(3)
            && !has_eight_decimals(5)
            && self.line_length.is_some_and(|length| record.raw.len() < length)
    }

    /// Editors drop the blanks at the end of a line, so a short line is wrong only if it lacks a column
    /// that cannot be blank, or stops within a number that is aligned to the right.
    fn cut_off_column(
        &self,
        record: &Record<'_>,
        columns: &[std::ops::Range<usize>],
    ) -> Option<(Option<usize>, String)> {
        let length = std::str::from_utf8(record.raw).map_or(record.raw.len(), |line| line.chars().count());
        let is_cut = |&column: &usize| {
            let (range, field) = (&columns[column], record.field(column));
            let is_padded = field.text().chars().count() + range.start < length;
            let is_shorter = self.line_length.is_some_and(|usual| record.raw.len() < usual);
            length <= range.start
                || (length < range.end
                    && is_shorter
                    && (!record.is_terminated || (is_padded && is_numeric(field))))
        };
        let column = self.required.iter().copied().filter(is_cut).min_by_key(|&c| columns[c].start)?;
        Some((Some(column), format!("the line is short or cut off: it ends after {length} characters")))
    }
}
