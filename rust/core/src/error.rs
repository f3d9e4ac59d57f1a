//! The crate's one error type.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;

/// Why an input cannot be read at all. The caller turns it into a message for the user.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", content = "detail", rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Problem {
    /// The file does not exist. This variant and the next three hold the operating system's message.
    NotFound(String),
    IsFolder(String),
    Denied(String),
    CutOff(String),
    /// The file changed while it was being read.
    Changed,
    /// The file has the signature of the format that is named.
    OtherFormat(&'static str),
    UnknownEncoding(String),
    OpenQuote,
    LongLine,
    TooManyColumns(usize),
    LargeWorkbook,
    DamagedWorkbook(String),
    /// The table that has this number takes the count of species over the limit.
    TooManySpecies(usize),
    TooManyRecords,
    /// Reading stopped early, because it has met enough invalid values, or texts that the recipe lacks.
    EnoughSeen,
    NotText,
    NotLabelAndNumber,
    NotSigma(String),
}

/// Everything that can go wrong.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The input cannot be read as it is.
    #[error("{file}: {problem:?}")]
    Data {
        /// The input's name.
        file: String,
        /// The line of a text file, or the row of a sheet, from 1.
        line: Option<u64>,
        /// What is wrong.
        problem: Problem,
    },
    /// An option has a value that makes no sense.
    #[error("{0}")]
    Option(String),
    /// The data were read but cannot be fitted.
    #[error("{0}")]
    Fit(String),
    /// The equations are too close to singular for double precision.
    #[error("the equations are singular, or too nearly so to solve")]
    Singular {
        /// The unknown at which this showed: a row of a matrix, or a species of a model.
        unknown: Option<usize>,
    },
    /// The observer asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// The crate has a bug.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

/// The result of anything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn in_file(file: &str, problem: Problem) -> Self {
        Self::Data { file: file.to_owned(), line: None, problem }
    }

    pub(crate) fn on_line(file: &str, line: u64, problem: Problem) -> Self {
        Self::Data { file: file.to_owned(), line: Some(line), problem }
    }
}

/// Runs `work`, turning a panic into [`Error::Internal`].
pub fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(text.unwrap_or("panic").to_owned()))
    })
}
