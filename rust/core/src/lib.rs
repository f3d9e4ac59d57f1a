//! The National Descriptive Model of Mercury in Fish, without Python.
//!
//! ```text
//! y = slope[species] · x + level[event] + error,   x = ln(inches + 1),  y = ln(C + 1)
//! ```
//!
//! Every record touches one slope and one level, and the crate is built on what follows from that:
//!
//! 1. [`read`] reduces records to six numbers per (species, event) cell, the [`sums`]. They hold all that
//!    least squares needs; only non-detects are kept one by one.
//! 2. [`estimability`] finds from the links between cells which parameters the data determine.
//! 3. The event block of X′X is diagonal, so [`solve`] eliminates it and factors what is left, a system
//!    with one row per species.
//! 4. [`estimate`] solves that system once for least squares. The censored log-likelihood is concave in
//!    (parameters / sigma, 1 / sigma) and its Hessian is X′WX with one more row, so each Newton step is
//!    the same solve with the non-detects reweighted.
//! 5. [`covariance`] and [`validate`] get standard errors, prediction variances and leverages from the
//!    inverse of the small system, and [`intervals`] allow for what the model leaves out.
//! 6. [`pooled`] fits a hierarchical model from the records, and [`outliers`] finds slips among them.
//!
//! Work is cut into pieces of a fixed size that are combined in a fixed order, so no result depends on
//! the number of threads. "Species" stands for species/cut throughout.

#![deny(missing_docs)]
#![deny(unsafe_code)]

pub mod covariance;
mod error;
pub mod estimability;
pub mod estimate;
pub mod intervals;
pub mod math;
pub mod outliers;
pub mod parameters;
pub mod pooled;
pub mod read;
pub mod solve;
pub mod sums;
mod threads;
pub mod validate;
pub mod workbook;
pub mod write;

pub use error::{Error, Problem, Result, guard};
pub use threads::{Monitor, Progress};
