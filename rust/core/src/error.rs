//! The crate's one error type.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Where in the input something is wrong. Parts that do not apply are `None`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Place {
    /// The input's name.
    pub file: String,
    /// The line of a text file, or the row of a sheet or of in-memory columns, from 1.
    pub line: Option<u64>,
    /// The column's name.
    pub column: Option<String>,
    /// The value as it was written.
    pub value: Option<String>,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.file)?;
        if let Some(line) = self.line {
            write!(out, ", line {line}")?;
        }
        if let Some(column) = &self.column {
            write!(out, ", column {column:?}")?;
        }
        if let Some(value) = &self.value {
            write!(out, ", value {value:?}")?;
        }
        Ok(())
    }
}

/// Everything that can go wrong.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The input cannot be read as it is.
    #[error("{place}: {message}")]
    Data {
        /// Where.
        place: Box<Place>,
        /// What is wrong and what to do about it.
        message: String,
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
    /// A bug.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

/// The result of anything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn in_file(file: &str, message: impl Into<String>) -> Self {
        Self::on_line(file, None, message)
    }

    pub(crate) fn on_line(file: &str, line: Option<u64>, message: impl Into<String>) -> Self {
        let place = Box::new(Place { file: file.to_owned(), line, ..Place::default() });
        Self::Data { place, message: message.into() }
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

/// Spells an option both ways, since one message serves Python and the command line.
pub(crate) fn option(name: &str, value: &str) -> String {
    let flag = name.replace('_', "-");
    let in_python = if value.parse::<u64>().is_ok() { value.to_owned() } else { format!("{value:?}") };
    let in_shell = if value.contains([' ', '(', '|', ';']) { &in_python } else { value };
    format!("{name}={in_python} (--{flag} {in_shell})")
}
