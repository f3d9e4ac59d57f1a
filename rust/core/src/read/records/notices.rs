//! Notices: things about the records that were used that are worth counting and reporting.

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
    SpareResult,
    // The rest are about rows, whether or not they were used.
    NotSelected,
    QuotedLines,
}

/// The name of each notice, for the caller.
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
    "spare_result",
    "not_selected",
    "quoted_lines",
];

/// The notices of one row, as bits. First come the kinds of [`Notice`], then the further flag columns that
/// have marked a detect, and then the columns that have filled in a length.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoticeSet(u32);

impl NoticeSet {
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

/// The number of rows that had each bit of [`NoticeSet`], and the line of the first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NoticeCounts([(u64, u64); 32]);

impl NoticeCounts {
    pub fn add(&mut self, notice: Notice, line: u32) {
        self.add_all(NoticeSet(1 << notice as u32), line);
    }

    #[inline(always)]
    pub fn add_all(&mut self, NoticeSet(mut bits): NoticeSet, line: u32) {
        while bits != 0 {
            let (count, first) = &mut self.0[bits.trailing_zeros() as usize];
            *first = if *count == 0 { line.into() } else { *first };
            *count += 1;
            bits &= bits - 1;
        }
    }

    /// Adds the notices of rows on consecutive lines.
    pub fn add_each(&mut self, rows: &[NoticeSet], first_line: u32) {
        let mut bits = rows.iter().fold(0, |all, noted| all | noted.0);
        while bits != 0 {
            let bit = bits.trailing_zeros();
            let has = |noted: &NoticeSet| noted.0 >> bits.trailing_zeros() & 1;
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

/// The notices that have occurred are serialised as a map. A column goes by its number.
impl Serialize for NoticeCounts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names = NAMES.into_iter().map(String::from).chain((0..).map(|column: u32| column.to_string()));
        serializer.collect_map(names.zip(self.0).filter(|(_, (count, _))| *count > 0))
    }
}
