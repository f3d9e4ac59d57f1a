//! Things about the records that were used that are worth counting and telling.

use serde::{Serialize, Serializer};

#[derive(Clone, Copy, Debug)]
pub enum Notice {
    CodePage,
    BlankFlag,
    DetectFlag,
    DetectAtLimit,
    DayNumber,
    Extreme,
    BorrowedUnit,
    OverruledUnit,
    LengthRange,
    MixedReplicates,
    UnmeasuredFish,
    UnlikeFish,
    BelowSpareLimit,
    // The rest are about rows, whether or not they were used.
    NotSelected,
    QuotedLines,
}

/// The name of each, for the caller.
const NAMES: [&str; Notice::QuotedLines as usize + 1] = [
    "code_page",
    "blank_flag",
    "detect_flag",
    "detect_at_limit",
    "day_number",
    "extreme",
    "borrowed_unit",
    "overruled_unit",
    "length_range",
    "mixed_replicates",
    "unmeasured_fish",
    "unlike_fish",
    "below_spare_limit",
    "not_selected",
    "quoted_lines",
];

/// As bits: some notices, then the further flag columns that have marked a detect, and then the columns that
/// have filled in a length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Noted(u32);

impl Noted {
    #[inline(always)]
    pub fn add(&mut self, notice: Notice) {
        self.0 |= 1 << notice as u32;
    }

    #[inline(always)]
    pub fn add_all(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn add_column(&mut self, column: usize) {
        self.0 |= 1 << (NAMES.len() + column).min(31);
    }
}

/// For each bit of [`Noted`], how many there were and the line of the first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notices([(u64, u64); 32]);

impl Notices {
    pub fn add(&mut self, notice: Notice, line: u32) {
        self.add_all(Noted(1 << notice as u32), line);
    }

    #[inline(always)]
    pub fn add_all(&mut self, Noted(mut bits): Noted, line: u32) {
        while bits != 0 {
            let (count, first) = &mut self.0[bits.trailing_zeros() as usize];
            *first = if *count == 0 { line.into() } else { *first };
            *count += 1;
            bits &= bits - 1;
        }
    }

    /// For rows on consecutive lines.
    pub fn add_each(&mut self, rows: &[Noted], first_line: u32) {
        let mut bits = rows.iter().fold(0, |all, noted| all | noted.0);
        while bits != 0 {
            let (bit, has) = (bits.trailing_zeros(), |noted: &Noted| noted.0 >> bits.trailing_zeros() & 1);
            let (count, first) = &mut self.0[bit as usize];
            if *count == 0 {
                *first =
                    u64::from(first_line) + rows.iter().take_while(|noted| has(noted) == 0).count() as u64;
            }
            *count += u64::from(rows.iter().map(has).sum::<u32>());
            bits &= bits - 1;
        }
    }

    pub fn merge(&mut self, other: &Self, line_offset: u64) {
        for ((count, first), (more, line)) in self.0.iter_mut().zip(other.0) {
            *first = if *count == 0 { line + line_offset } else { *first };
            *count += more;
        }
    }
}

/// A map of those that have occurred. A column goes by its number.
impl Serialize for Notices {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names = NAMES.into_iter().map(String::from).chain((0..).map(|column: u32| column.to_string()));
        serializer.collect_map(names.zip(self.0).filter(|(_, (count, _))| *count > 0))
    }
}
