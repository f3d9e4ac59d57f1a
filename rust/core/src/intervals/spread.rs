//! The variances within and between cells, by equating sums of squared residuals to their expectations.

use crate::covariance::Covariance;
use crate::math::normal;
use crate::parameters::Parameters;
use crate::sums::{Line, Moments, Nondetect, Sums};

/// The variance between cells in several programs' data. It is assumed for data that cannot estimate it.
const USUAL_BETWEEN: f64 = 0.3 * 0.3;
/// A variance with fewer degrees of freedom than this is little more than a guess.
const LEAST_FREEDOM: f64 = 5.0;
/// The variance of single fish is estimated separately if it has this many degrees of freedom.
const SINGLE_FREEDOM: f64 = 100.0;
const MOST_ROUNDS: usize = 30;

/// The variances that intervals are made of.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// The variance of a record about its cell's line, times the record's weight.
    pub within: f64,
    /// The variance of a single fish about its cell's line. Composites often vary more than their weights
    /// imply.
    pub single: f64,
    /// The variance of a cell about the model's line.
    pub between: f64,
    /// Whether the variance between cells was assumed, because the data could not estimate it.
    pub is_assumed: bool,
}

/// Σ w r² within cells and between them.
type Squares = [f64; 2];

/// Returns the weight, the mean and the centred sum of squares of the residuals about a line.
fn residuals(moments: &Moments, line: Line) -> Moments {
    let yy = (moments.yy - 2.0 * line.slope * moments.xy + line.slope * line.slope * moments.xx).max(0.0);
    Moments { weight: moments.weight, y: moments.y - line.at(moments.x), yy, ..Moments::default() }
}

/// A cell with non-detects, whose squares have to be replaced by their expectations.
struct CensoredCell<'a> {
    /// The moments of the detects' residuals.
    detects: Moments,
    nondetects: &'a [Nondetect],
    line: Line,
    /// The share of the cell's effect that the fit has left in its residuals.
    unfitted: f64,
    /// Whether the cell's records are single fish.
    is_single: bool,
    /// The current estimate of the cell's effect.
    effect: f64,
}

impl CensoredCell<'_> {
    /// Returns the squares that are expected, given what was seen and the variances in `spread`. Each call
    /// also takes a Newton step for the cell's effect.
    fn squares(&mut self, spread: Spread) -> Squares {
        let within = spread.within;
        let prior = (spread.between * self.unfitted).max(1e-12);
        let mut score = self.detects.weight * (self.detects.y - self.effect) / within - self.effect / prior;
        let mut information = self.detects.weight / within + prior.recip();
        // These are the residuals, with each non-detect at its expected value.
        let mut imputed = self.detects;
        // These are Σ w Var(r) and Σ w² Var(r) over the non-detects, given the effect.
        let mut variance_sum = 0.0;
        let mut weighted_variance_sum = 0.0;
        // These are Σ w k and Σ w k², where k is how far a non-detect's expected value follows the effect.
        let mut sensitivity = 0.0_f64;
        let mut squared_sensitivity = 0.0;
        for record in self.nondetects {
            let sd = (within / record.weight).sqrt();
            let tail = normal::below((record.upper - self.line.at(record.x) - self.effect) / sd);
            let mills_ratio = tail.gradient[1];
            let curvature = tail.curvature[2];
            score -= mills_ratio / sd;
            information += curvature / (sd * sd);
            imputed.merge(&Moments::point(0.0, self.effect - sd * mills_ratio, record.weight));
            // A truncated normal keeps this share of its variance, and the share is also its k.
            let kept_share = 1.0 - curvature;
            variance_sum += within * kept_share;
            weighted_variance_sum += within * kept_share * record.weight;
            sensitivity += record.weight * kept_share;
            squared_sensitivity += record.weight * kept_share * kept_share;
        }
        self.effect += score / information;
        // The variance of the cell's mean, times its weight, counts between cells and not within them.
        let between = (weighted_variance_sum + sensitivity.powi(2) / information) / imputed.weight;
        [
            imputed.yy + variance_sum + squared_sensitivity / information - between,
            imputed.weight * imputed.y * imputed.y + between,
        ]
    }
}

impl Spread {
    /// The variance of a record about its cell's line.
    pub fn of_record(self, weight: f64) -> f64 {
        if weight == 1.0 { self.single } else { self.within / weight }
    }

    /// The variances of a model that is exactly true, whose cells have no effects.
    pub fn classical(sigma: f64) -> Self {
        Self { within: sigma * sigma, single: sigma * sigma, between: 0.0, is_assumed: false }
    }

    /// Estimates the variances. `estimates` are zero where nothing is estimated, and `freedom` is records
    /// less parameters. Non-detects are taken as such if `is_censored`, and otherwise as the cells have them.
    pub(crate) fn of(
        sums: &Sums,
        estimates: &Parameters,
        covariance: &Covariance,
        sigma: f64,
        freedom: f64,
        is_censored: bool,
    ) -> Self {
        let mut censored_cells = sums.censored().filter(|_| is_censored).peekable();
        let mut uncensored_squares: Squares = [0.0; 2];
        let mut censored = Vec::new();
        // The squares between cells have the expectation
        // within · between_freedom + between · unfitted_weight.
        let mut between_freedom = 0.0;
        let mut unfitted_weight = 0.0;
        // These are the squares within cells of single fish, and the degrees of freedom within those cells
        // and within all cells.
        let mut single_squares = 0.0;
        let mut single_freedom = 0.0;
        let mut cells_freedom = 0.0;
        for (index, cell) in sums.cells().iter().enumerate() {
            let line = estimates.line(cell);
            let moments = &cell.moments;
            let leverage =
                moments.weight * covariance.fitted_given_sigma(cell.species, cell.event, moments.x);
            let unfitted = (1.0 - leverage).max(0.0);
            let mut weight = moments.weight;
            let records = f64::from(cell.records);
            if let Some((_, detects, nondetects)) = censored_cells.next_if(|(at, ..)| *at == index) {
                weight = detects.weight + nondetects.iter().map(|record| record.weight).sum::<f64>();
                censored.push(CensoredCell {
                    detects: residuals(detects, line),
                    nondetects,
                    line,
                    unfitted,
                    is_single: weight == records,
                    effect: 0.0,
                });
            } else {
                let residual = residuals(moments, line);
                uncensored_squares[0] += residual.yy;
                uncensored_squares[1] += residual.weight * residual.y * residual.y;
                single_squares += if weight == records { residual.yy } else { 0.0 };
            }
            single_freedom += if weight == records { records - 1.0 } else { 0.0 };
            cells_freedom += records - 1.0;
            between_freedom += unfitted;
            unfitted_weight += weight * unfitted;
        }
        let within_freedom = freedom - between_freedom;
        let is_assumed = between_freedom.min(within_freedom) < LEAST_FREEDOM;
        // This solves for the variances at which the three sums of squares equal their expectations.
        let equate = |[within, between, single]: [f64; 3]| {
            if is_assumed {
                // At least half of the squares are left to the variance within cells.
                let total = within + between;
                let within = if freedom > 0.0 {
                    (total - USUAL_BETWEEN * unfitted_weight).max(total / 2.0) / freedom
                } else {
                    f64::NAN
                };
                return Self { within, single: within, between: USUAL_BETWEEN, is_assumed };
            }
            let within = within / within_freedom;
            let single = if single_freedom < SINGLE_FREEDOM {
                within
            } else {
                single / single_freedom * cells_freedom / within_freedom
            };
            Self {
                within,
                single,
                between: ((between - within * between_freedom) / unfitted_weight).max(0.0),
                is_assumed,
            }
        };
        // The non-detects' expected squares depend on the variances, so the two are iterated from a guess.
        let mut spread = Self { between: 0.25 * sigma * sigma, ..Self::classical(0.85 * sigma) };
        for _ in 0..MOST_ROUNDS {
            let squares = censored.iter_mut().map(|cell| (cell.squares(spread), f64::from(cell.is_single)));
            let add = |[within_sum, between_sum, single_sum]: [f64; 3],
                       ([within, between], is_single): (Squares, f64)| {
                [within_sum + within, between_sum + between, single_sum + is_single * within]
            };
            let next =
                equate(squares.fold([uncensored_squares[0], uncensored_squares[1], single_squares], add));
            let change = (next.within - spread.within).abs() + (next.between - spread.between).abs();
            spread = next;
            if censored.is_empty() || change.is_nan() || change <= 1e-4 * spread.within {
                break;
            }
        }
        // This gives a normal distribution the variance of the t distribution that so few cells call for.
        let t_inflation = if is_assumed { 1.0 } else { between_freedom / (between_freedom - 2.0) };
        Self { between: t_inflation * spread.between, ..spread }
    }
}
