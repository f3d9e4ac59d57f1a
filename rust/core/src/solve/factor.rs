//! What the three solvers have in common.

use super::Square;
use crate::{Monitor, Result};

/// A pivot this small beside its diagonal element is rounding error.
pub const SMALLEST_PIVOT: f64 = 1e-13;

/// A matrix made ready for solving.
pub trait Factor: Sync {
    /// Replaces the right-hand side with the solution.
    fn solve(&self, right: &mut [f64]);
    fn inverse(&self, monitor: &Monitor) -> Result<Square>;
}
