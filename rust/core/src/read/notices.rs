//! Things about the records that were used that are worth counting and telling.

use super::plan::Doubt;
use crate::error::option;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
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
    // The rest are about rows, whether or not they were used.
    NotSelected,
    QuotedLines,
    AboveRange,
}

/// A plan's doubts are numbered after the notices.
const FIRST_DOUBT: usize = Notice::AboveRange as usize + 1;

/// Some notices and doubts, as bits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Noted(u32);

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

    pub fn add_doubt(&mut self, doubt: usize) {
        self.0 |= 1 << (FIRST_DOUBT + doubt);
    }
}

/// For each notice and doubt, how many there were and the line of the first.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Notices([(u64, u64); 32]);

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

    pub fn count(&self, notice: Notice) -> u64 {
        self.0[notice as usize].0
    }

    /// What there is to say, and whether each is a question that stops the fit.
    pub fn told(&self, doubts: &[Doubt]) -> Vec<(String, bool)> {
        let code_page = format!(
            "labels that are not UTF-8 were read as Windows-1252; if they look wrong, set {}",
            option("encoding", "NAME")
        );
        let notices = [
            (Notice::CodePage, &*code_page),
            (
                Notice::DetectAtLimit,
                "values at or below their detection limit have no flag and were read as detects",
            ),
            (
                Notice::DayNumber,
                "dates were read as a spreadsheet's count of days since 1900; check the years",
            ),
            (Notice::QuotedLines, "quoted text spans what look like other records; check for stray quotes"),
            (
                Notice::Extreme,
                "lengths over 200 inches or concentrations over 100 ppm were used; check for codes such as 999",
            ),
            (
                Notice::BorrowedUnit,
                "numbers that have no unit were read in that of the others in their column",
            ),
            (
                Notice::OverruledUnit,
                "records were read in the unit that the option gives, though their own is another",
            ),
            (Notice::LengthRange, "a range of lengths was taken at its midpoint"),
            (
                Notice::MixedReplicates,
                "samples with both detects and non-detects were given the mean of their detects",
            ),
            (
                Notice::UnmeasuredFish,
                "samples in which some fish have no length were given the mean of the others",
            ),
            (
                Notice::UnlikeFish,
                "samples whose fish each have a result of their own were averaged; check that \
                 sample (--sample) identifies what was analysed",
            ),
            (
                Notice::AboveRange,
                "results above the method's range were left out, so the fit lacks the highest",
            ),
        ];
        // Blanks are the rule in a column of qualifiers, and a doubt only beside explicit detects.
        let blanks = (Notice::BlankFlag, "blank non-detect flags were read as detects");
        let notices = notices.into_iter().chain((self.count(Notice::DetectFlag) > 0).then_some(blanks));
        let doubts =
            doubts.iter().zip(FIRST_DOUBT..).map(|(doubt, index)| (index, &*doubt.text, doubt.stops));
        let word = |(index, text, stops): (usize, &str, bool)| match self.0[index] {
            (0, _) => None,
            (_, line) if index == Notice::CodePage as usize => {
                Some((format!("{text} (the first on line {line})"), stops))
            }
            (count, line) => Some((format!("{text} ({count} in all, the first on line {line})"), stops)),
        };
        notices.map(|(notice, text)| (notice as usize, text, false)).chain(doubts).filter_map(word).collect()
    }
}
