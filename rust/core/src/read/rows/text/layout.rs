//! The shape that a text file's records should have.

use serde::Deserialize;

use super::split::{Format, Record};
use crate::read::rows::visit::{LineFault, Row};
use crate::read::value::field::Field;
use crate::read::value::number::is_numeric;

/// Where a text's records start, and how they are split.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    /// How a line is made of fields.
    pub format: Format,
    /// The line of the first record, from 1.
    pub first_line: u64,
    /// How many fields a record has.
    pub width: usize,
    /// How many of them have a name. The others come from a trailing separator.
    pub named: usize,
    /// Fields that have eight decimals in every line or in none. If the last lacks them, its line was cut off.
    pub padded: Vec<usize>,
    /// The size of the pieces that the text is cut into. It affects rounding, so only tests change it.
    pub chunk_bytes: usize,
    /// Tests set this to compare the shortcuts with the general path.
    pub avoids_shortcuts: bool,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            format: Format::WhiteSpace,
            first_line: 1,
            width: 0,
            named: 0,
            padded: Vec::new(),
            chunk_bytes: 192 << 10,
            avoids_shortcuts: false,
        }
    }
}

impl Layout {
    /// Says how a record fails to have the table's columns, if it does. `usual` is the length of the first
    /// lines, if they have one length.
    #[inline(always)]
    pub(super) fn line_fault(
        &self,
        record: &Record<'_>,
        usual: Option<usize>,
        required: &[usize],
    ) -> Option<LineFault> {
        let is_plain =
            record.width() == self.width && record.is_terminated && !matches!(self.format, Format::Fixed(_));
        if is_plain {
            None
        } else {
            self.examine(record, usual.is_some_and(|n| record.raw.len() < n), required)
        }
    }

    fn examine(&self, record: &Record<'_>, is_shorter: bool, required: &[usize]) -> Option<LineFault> {
        if let Format::Fixed(columns) = &self.format {
            return cut_off_column(record, columns, is_shorter, required);
        }
        let fields = record.width();
        if fields < self.named || (self.width..fields).any(|column| !record.field(column).is_blank()) {
            return Some(LineFault::Fields(fields, self.width));
        }
        let is_padded = |column: &usize| {
            matches!(record.field(*column), Field::Text([_, .., b'.' | b',', _, _, _, _, _, _, _, _]))
        };
        let (last, others) = self.padded.split_last()?;
        let ends_early =
            !record.is_terminated && is_shorter && others.iter().all(is_padded) && !is_padded(last);
        ends_early.then_some(LineFault::CutOff(*last))
    }
}

/// Finds the column at which a fixed-width line is cut off. Editors drop the blanks at the end of a line, so
/// a short line is wrong only if it lacks a column that cannot be blank, or stops within a number that is
/// aligned to the right.
fn cut_off_column(
    record: &Record<'_>,
    columns: &[(usize, usize)],
    is_shorter: bool,
    required: &[usize],
) -> Option<LineFault> {
    let length = std::str::from_utf8(record.raw).map_or(record.raw.len(), |line| line.chars().count());
    let is_cut = |&column: &usize| {
        let (start, end) = columns[column];
        let field = record.field(column);
        let is_padded = field.text().chars().count() + start < length;
        length <= start
            || (length < end && is_shorter && (!record.is_terminated || (is_padded && is_numeric(field))))
    };
    required
        .iter()
        .copied()
        .filter(is_cut)
        .min_by_key(|&column| columns[column])
        .map(|column| LineFault::Short(column, length))
}
