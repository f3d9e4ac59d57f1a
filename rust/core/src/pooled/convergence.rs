//! When the iteration shortens its steps, and when it stops.

use super::terms::ByTerm;

/// The fit has converged when the next move is expected to be under this, in any ln(sd), and in the fitted
/// mean and sd at each cell's shortest and longest non-detect.
const TOLERANCE: f64 = 1e-5;
/// The next move is expected to shrink as the last one did, but to no less than this share of it.
pub(super) const LEAST_RATE: f64 = 0.25;

/// A move that is more than this share of the one before has not shrunk enough.
const SLOW_RATE: f64 = 0.7;
/// The damping is multiplied by the first after a step that swings back, and by the second after any other.
const TIGHTENING: f64 = 0.6;
const LOOSENING: f64 = 1.1;
const LEAST_DAMPING: f64 = 0.05;

/// What the iterations so far say about the next one.
pub(super) struct Convergence {
    /// The share of the next step that should be taken.
    pub damping: f64,
    /// The share of the last move to which the next is expected to shrink.
    pub rate: f64,
    /// The rate is never taken to be less than this.
    least_rate: f64,
    /// The last step in the ln(sd)s.
    last_step: ByTerm,
    /// The size of the last move, as if it had not been damped.
    last_move: Option<f64>,
}

impl Convergence {
    pub fn new(least_rate: f64) -> Self {
        Self { damping: 1.0, rate: 1.0, least_rate, last_step: ByTerm::default(), last_move: None }
    }

    /// Takes note of an iteration's step in the ln(sd)s, and of the size of its largest move.
    pub fn observe(&mut self, step: ByTerm, size: f64) {
        if let Some(last_move) = self.last_move {
            self.rate = (size / last_move).clamp(self.least_rate, 1.0);
            let agreement: f64 = step.iter().zip(self.last_step).map(|(now, before)| now * before).sum();
            let swings_back = agreement < 0.0 && size > SLOW_RATE * last_move;
            let change = if swings_back { TIGHTENING } else { LOOSENING };
            self.damping = (change * self.damping).clamp(LEAST_DAMPING, 1.0);
        }
        self.last_step = step;
        self.last_move = Some(size);
    }

    /// Whether another iteration would move nothing that matters.
    pub fn is_reached(&self) -> bool {
        self.last_move.is_some_and(|size| size * self.rate < TOLERANCE)
    }
}
