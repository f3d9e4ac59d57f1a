//! The variances within and between cells, by equating sums of squared residuals to their expectations.

use crate::covariance::Covariance;
use crate::math::normal;
use crate::parameters::Parameters;
use crate::sums::{Line, Moments, Nondetect, Sums};

/// The variance between cells in several programs' data, for those that cannot tell their own.
const USUAL_BETWEEN: f64 = 0.3 * 0.3;
/// A variance with fewer degrees of freedom than this is little more than a guess.
const LEAST_FREEDOM: f64 = 5.0;
/// With this many, single fish have a variance of their own.
const SINGLE_FREEDOM: f64 = 100.0;
const MOST_ROUNDS: usize = 30;

/// The variances that intervals are made of.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// Of a record about its cell's line, times its weight.
    pub within: f64,
    /// The same for single fish. Composites often vary more than their weights imply.
    pub single: f64,
    /// Of a cell about the model's line.
    pub between: f64,
    /// Whether the data could not tell the variance between cells.
    pub is_assumed: bool,
}

/// Σ w r² within cells and between them.
type Squares = [f64; 2];

fn residuals(moments: &Moments, line: Line) -> Moments {
    let yy = (moments.yy - 2.0 * line.slope * moments.xy + line.slope * line.slope * moments.xx).max(0.0);
    Moments { weight: moments.weight, y: moments.y - line.at(moments.x), yy, ..Moments::default() }
}

struct CensoredCell<'a> {
    detects: Moments,
    nondetects: &'a [Nondetect],
    line: Line,
    /// The share of the cell's effect that the fit has left in its residuals.
    unfitted: f64,
    is_single: bool,
    effect: f64,
}

impl CensoredCell<'_> {
    /// The squares that are expected given what was seen. Each call takes a Newton step for the effect.
    fn squares(&mut self, spread: Spread) -> Squares {
        let (within, prior) = (spread.within, (spread.between * self.unfitted).max(1e-12));
        let mut score = self.detects.weight * (self.detects.y - self.effect) / within - self.effect / prior;
        let mut information = self.detects.weight / within + prior.recip();
        let (mut all, mut own, mut pooled, mut follows) = (self.detects, 0.0, 0.0, [0.0; 2]);
        for record in self.nondetects {
            let sd = (within / record.weight).sqrt();
            let tail = normal::below((record.upper - self.line.at(record.x) - self.effect) / sd);
            let (ratio, curvature) = (tail.gradient[1], tail.curvature[2]);
            (score, information) = (score - ratio / sd, information + curvature / (sd * sd));
            all.merge(&Moments::point(0.0, self.effect - sd * ratio, record.weight));
            let left = 1.0 - curvature;
            (own, pooled) = (own + within * left, pooled + within * left * record.weight);
            follows = [follows[0] + record.weight * left, follows[1] + record.weight * left * left];
        }
        self.effect += score / information;
        let between = (pooled + follows[0].powi(2) / information) / all.weight;
        [all.yy + own + follows[1] / information - between, all.weight * all.y * all.y + between]
    }
}

impl Spread {
    /// The variance of a record about its cell's line.
    pub fn of_record(self, weight: f64) -> f64 {
        if weight == 1.0 { self.single } else { self.within / weight }
    }

    /// Those of a model that is exactly true.
    pub fn classical(sigma: f64) -> Self {
        Self { within: sigma * sigma, single: sigma * sigma, between: 0.0, is_assumed: false }
    }

    /// `estimates` are zero where nothing is estimated, and `freedom` is records less parameters. Non-detects
    /// are taken as such if `is_censored`, and else as the cells have them.
    pub(crate) fn of(
        sums: &Sums,
        estimates: &Parameters,
        covariance: &Covariance,
        (sigma, freedom): (f64, f64),
        is_censored: bool,
    ) -> Self {
        let mut pending = sums.censored().filter(|_| is_censored).peekable();
        let (mut plain, mut censored, mut between_freedom, mut reach) = ([0.0; 2], Vec::new(), 0.0, 0.0);
        // The squares within cells of single fish, and the degrees of freedom of those cells and of all.
        let (mut of_singles, mut single_freedom, mut all_freedom) = (0.0, 0.0, 0.0);
        for (index, cell) in sums.cells().iter().enumerate() {
            let (line, m) = (estimates.line(cell), &cell.moments);
            let unfitted =
                (1.0 - m.weight * covariance.fitted_given_sigma(cell.species, cell.event, m.x)).max(0.0);
            let (mut weight, records) = (m.weight, f64::from(cell.records));
            if let Some((_, detects, nondetects)) = pending.next_if(|(at, ..)| *at == index) {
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
                let r = residuals(m, line);
                plain = [plain[0] + r.yy, plain[1] + r.weight * r.y * r.y];
                of_singles += if weight == records { r.yy } else { 0.0 };
            }
            single_freedom += if weight == records { records - 1.0 } else { 0.0 };
            all_freedom += records - 1.0;
            (between_freedom, reach) = (between_freedom + unfitted, reach + weight * unfitted);
        }
        let within_freedom = freedom - between_freedom;
        let is_assumed = between_freedom.min(within_freedom) < LEAST_FREEDOM;
        let solve = |[within, between, single]: [f64; 3]| {
            if is_assumed {
                // Single fish keep at least half of what there is.
                let total = within + between;
                let within = if freedom > 0.0 {
                    (total - USUAL_BETWEEN * reach).max(total / 2.0) / freedom
                } else {
                    f64::NAN
                };
                return Self { within, single: within, between: USUAL_BETWEEN, is_assumed };
            }
            let within = within / within_freedom;
            let single = if single_freedom < SINGLE_FREEDOM {
                within
            } else {
                single / single_freedom * all_freedom / within_freedom
            };
            Self {
                within,
                single,
                between: ((between - within * between_freedom) / reach).max(0.0),
                is_assumed,
            }
        };
        let mut spread = Self { between: 0.25 * sigma * sigma, ..Self::classical(0.85 * sigma) };
        for _ in 0..MOST_ROUNDS {
            let squares = censored.iter_mut().map(|cell| (cell.squares(spread), f64::from(cell.is_single)));
            let add = |[a, b, c]: [f64; 3], ([within, between], is_single): (Squares, f64)| {
                [a + within, b + between, c + is_single * within]
            };
            let next = solve(squares.fold([plain[0], plain[1], of_singles], add));
            let change = (next.within - spread.within).abs() + (next.between - spread.between).abs();
            spread = next;
            if censored.is_empty() || change.is_nan() || change <= 1e-4 * spread.within {
                break;
            }
        }
        // This gives a normal the variance of the t that so few cells call for.
        let doubt = if is_assumed { 1.0 } else { between_freedom / (between_freedom - 2.0) };
        Self { between: doubt * spread.between, ..spread }
    }
}
