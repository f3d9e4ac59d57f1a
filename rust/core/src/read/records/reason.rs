//! Why a record is left out. The caller turns the reason into a message.

use serde::Serialize;

use crate::read::recipe::{Basis, Role};

/// Why a record is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", content = "detail", rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Reason {
    Missing(Role),
    /// No row of the sample is for this role.
    MissingRow(Role),
    MissingUnit,
    MissingFlag,
    MissingMoisture,
    /// It was detected, but has no value.
    Unquantified,
    /// It has no length, and its species no line to estimate one by.
    TooFewPairs,
    /// It is a non-detect, and the limit beside it is of another kind.
    OtherLimit,
    NoResult,
    AboveRange,
    /// The number of the recipe's refusal.
    Refused(usize),
    /// The number of the user's correction that leaves it out.
    Excluded(usize),
    /// The record's basis, if it gives one, and the basis that is fitted.
    OtherBasis(Option<Basis>, Basis),
    RowsDisagree(Role),
    FishDisagrees,
    Unpaired,
    NoUsableResult,
    // The rest are wrong values.
    NotNumber(Role),
    Infinite(Role),
    Huge(Role),
    Negative(Role),
    Zero(Role),
    AmbiguousMark,
    OtherMark(Role),
    UnknownUnit(Role),
    /// The unit beside the number is not that in the column of units.
    UnitsDiffer,
    TypedUnitDiffers(Role),
    ListedUnitDiffers(Role),
    LimitUnitUnknown,
    NoLimit,
    BadMoisture,
    ErrorValue(Role),
    Uncalculated,
    UnjudgedFormat,
    NotCode(Role),
    OtherEncoding,
    AmbiguousYear(u32, u32),
    NotDate,
    UnknownCode,
    ReversibleFlag,
    FlagsDiffer,
    ValueAndFlagDiffer,
    CopiesDiffer,
    /// The number of fields that the line has, and the number that it should have.
    ShortLine(usize, usize),
    LongLine(usize, usize),
    LastLineCutOff,
    /// The line ends after this many characters.
    LineEndsEarly(usize),
    AmbiguousJoin(Role),
    JoinedLengthsDiffer,
}

impl Reason {
    /// Whether a value is wrong, and not just missing or of no use.
    pub fn is_invalid(self) -> bool {
        use Reason::*;
        let is_lacking = self.is_lacking() || matches!(self, MissingRow(_) | MissingUnit | MissingMoisture);
        let is_unusable =
            matches!(self, OtherLimit | NoResult | AboveRange | Refused(_) | Excluded(_) | OtherBasis(..));
        !(is_lacking
            || is_unusable
            || matches!(self, RowsDisagree(_) | FishDisagrees | Unpaired | NoUsableResult))
    }

    /// Whether another row of the sample may have what this one lacks.
    pub(crate) fn is_lacking(self) -> bool {
        matches!(self, Self::Missing(_) | Self::MissingFlag | Self::Unquantified | Self::TooFewPairs)
    }
}

/// What is wrong with a row, and in which column.
#[derive(Clone, Copy)]
pub struct Fault {
    pub column: u32,
    pub reason: Reason,
}

/// The outcome of a check. The fault is boxed so that a result fits in registers.
pub type Checked<T> = Result<T, Box<Fault>>;

#[cold]
pub fn fault<T>(column: usize, reason: Reason) -> Checked<T> {
    Err(Box::new(Fault { column: column as u32, reason }))
}
