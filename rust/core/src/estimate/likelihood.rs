//! The weighted censored log-likelihood and its Newton step.
//!
//! Derivatives are taken in η = fitted / sigma and τ = 1 / sigma, in which the function is concave.

use super::settings::Settings;
use crate::math::normal::{self, LN_SQRT_2PI};
use crate::parameters::Parameters;
use crate::solve::{Settled, System, Unknowns};
use crate::sums::{Cell, Line, Moments, Nondetect, Sums};
use crate::{Error, Monitor, Result};

/// A non-detect far inside its bounds has no curvature in double precision. This keeps it in the equations.
const LEAST_CURVATURE: f64 = 1e-12;
/// Below this share of the responses' size, sigma cannot be told from the rounding of the cell sums.
const LEAST_SIGMA_SHARE: f64 = 1e-6;

const TERMS_PER_TASK: usize = 512;
/// A step whose Newton decrement is below this is idle: it promises next to no gain.
const IDLE_DECREMENT: f64 = 1e-11;
const MOST_IDLE_STEPS: u32 = 20;

/// One record's log-likelihood at weight one, with derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Term {
    pub value: f64,
    /// First derivatives, by η and by τ.
    pub gradient: [f64; 2],
    /// Second derivatives, negated: ηη, ητ, ττ.
    pub curvature: [f64; 3],
}

impl Term {
    /// The term of a measured response, which is a normal log-density.
    pub fn detect(y: f64, fitted: f64, sigma: f64) -> Self {
        let z = (y - fitted) / sigma;
        Self {
            value: -sigma.ln() - LN_SQRT_2PI - 0.5 * z * z,
            gradient: [z, sigma - z * y],
            curvature: [1.0, -y, sigma * sigma + y * y],
        }
    }

    /// The term of a non-detect, which is the log-probability of lying below its limit and, if `is_bounded`,
    /// above its lower bound.
    pub fn nondetect(record: &Nondetect, is_bounded: bool, fitted: f64, sigma: f64) -> Self {
        let lower = record.lower;
        let upper = record.upper;
        let probability = match is_bounded {
            true => normal::between((lower - fitted) / sigma, (upper - fitted) / sigma),
            false => normal::below((upper - fitted) / sigma),
        };
        // The derivatives by the standardised bounds (a is the lower, b the upper) give those by η and τ,
        // since each standardised bound is bound · τ − η.
        let [a, b] = probability.gradient;
        let [aa, ab, bb] = probability.curvature;
        Self {
            value: probability.value,
            gradient: [-(a + b), a * lower + b * upper],
            curvature: [
                (aa + 2.0 * ab + bb).max(LEAST_CURVATURE),
                -((aa + ab) * lower + (ab + bb) * upper),
                aa * lower * lower + 2.0 * ab * lower * upper + bb * upper * upper,
            ],
        }
    }
}

/// Values of all the parameters. Those that are not estimated are zero.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub parameters: Parameters,
    pub sigma: f64,
}

/// The likelihood at a point.
pub(super) struct State {
    pub point: Point,
    pub log_likelihood: f64,
    /// The term of each non-detect, in the order of `Sums::censored`.
    terms: Vec<Term>,
}

/// How an iteration ended.
pub(super) struct Outcome {
    pub point: Point,
    pub iterations: u32,
    pub converged: bool,
}

/// A Newton step, as the change of the parameters to first order and the relative change of τ.
pub(super) struct Step {
    direction: Parameters,
    precision_change: f64,
    /// The squared Newton decrement, which is twice the gain that the quadratic model promises.
    pub decrement: f64,
}

impl Step {
    /// The point at `length` along the step, which is straight in (parameters / sigma, 1 / sigma).
    pub fn take(&self, from: &Point, length: f64) -> Point {
        let growth = 1.0 + length * self.precision_change;
        let parameters =
            from.parameters.zip_with(&self.direction, |value, change| value + length * change / growth);
        Point { parameters, sigma: from.sigma / growth }
    }

    /// Whether no parameter is more than `tolerance` from the maximum.
    ///
    /// A parameter that the data barely restrain never settles in absolute terms, so a step that is nothing
    /// beside every standard error also counts. So does the last of many steps in a row that promise next to
    /// nothing, which `idle_steps` counts: any other parameter has long settled by then, and one whose
    /// curvature is under `LEAST_CURVATURE` would drift for ever.
    pub fn has_converged(&self, tolerance: f64, idle_steps: &mut u32) -> bool {
        let is_small = |change: &f64| change.abs() <= tolerance;
        *idle_steps = if self.decrement < IDLE_DECREMENT { *idle_steps + 1 } else { 0 };
        self.decrement < 1e-17
            || (is_small(&self.precision_change) && self.direction.values().all(is_small))
            || (*idle_steps >= MOST_IDLE_STEPS
                && self.direction.values().any(|change| change.abs() > 1e3 * self.decrement.sqrt()))
    }
}

/// The function to maximise.
pub(super) struct Problem<'a> {
    pub sums: &'a mut Sums,
    /// The events that are not in `sums`. The slopes that were eliminated with them are left at zero.
    pub settled: Settled,
    pub unknowns: &'a Unknowns,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
    /// How many records there are, with those of the settled events.
    pub records: u64,
    /// The total weight of those records.
    pub weight: f64,
    /// The total weight of the detects among them.
    pub detect_weight: f64,
    /// A sigma below this has collapsed to zero.
    pub min_sigma: f64,
}

impl<'a> Problem<'a> {
    pub fn new(
        sums: &'a mut Sums,
        unknowns: &'a Unknowns,
        settings: &'a Settings,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        sums.impute_nothing();
        let zero = Line { slope: 0.0, level: 0.0 };
        let [records, detect_weight, mut squares] =
            sums.total(monitor, |Cell { records, moments, .. }| {
                [f64::from(*records), moments.weight, moments.residual_product(zero, zero)]
            })?;
        let mut weight = detect_weight;
        for record in sums.censored().flat_map(|(_, _, records)| records) {
            weight += record.weight;
            squares += record.weight * record.upper.powi(2);
        }
        let min_sigma = LEAST_SIGMA_SHARE * (squares / weight).sqrt().max(1e-6);
        Ok(Self {
            sums,
            settled: Settled::default(),
            unknowns,
            settings,
            monitor,
            records: records as u64,
            weight,
            detect_weight,
            min_sigma,
        })
    }

    fn nondetects(&self) -> impl Iterator<Item = (&Cell, &Nondetect)> {
        let cells = self.sums.cells();
        self.sums
            .censored()
            .flat_map(move |(cell, _, records)| records.iter().map(move |r| (&cells[cell], r)))
    }

    fn settled_squares(&self, parameters: &Parameters) -> f64 {
        self.settled.residual_product(parameters, parameters).max(0.0)
    }

    /// Computes the log-likelihood at a point, with each non-detect's derivatives.
    pub fn evaluate(&mut self, point: Point) -> Result<State> {
        let Point { parameters, sigma } = &point;
        let is_bounded = self.settings.nonnegative;
        self.sums.impute_nothing();
        let [squares] =
            self.sums.total(self.monitor, |cell| [cell.moments.squares(parameters.line(cell))])?;
        let detects_log_likelihood = -self.detect_weight * (sigma.ln() + LN_SQRT_2PI)
            - 0.5 * (squares + self.settled_squares(parameters)) / (sigma * sigma);
        let mut records = Vec::new();
        self.nondetects().for_each(|record| records.push(record));
        let mut terms = vec![Term::default(); records.len()];
        let tasks = records.chunks(TERMS_PER_TASK).zip(terms.chunks_mut(TERMS_PER_TASK));
        let nondetect_sums = self.monitor.map(tasks.collect(), |(records, terms)| {
            let weighted_term = |(&(cell, record), term): (&(&Cell, &Nondetect), &mut Term)| {
                *term = Term::nondetect(record, is_bounded, parameters.line(cell).at(record.x), *sigma);
                record.weight * term.value
            };
            Ok(records.iter().zip(terms).map(weighted_term).sum::<f64>())
        })?;
        Ok(State {
            point,
            log_likelihood: detects_log_likelihood + nondetect_sums.iter().sum::<f64>(),
            terms,
        })
    }

    /// Gives each non-detect its curvature as weight, and the response that `response` makes of its term
    /// and fitted value.
    fn impute(&mut self, state: &State, response: impl Fn(&Term, f64) -> f64) {
        let mut terms = state.terms.iter();
        self.sums.impute(|cell, record| {
            let term = terms.next().expect("a term for each non-detect");
            let fitted = state.point.parameters.line(cell).at(record.x);
            Moments::point(record.x, response(term, fitted), record.weight * term.curvature[0])
        });
    }

    /// Makes the cells' moments the information matrix [X′WX, −X′Wy; −y′WX, y′Wy], and returns the extra
    /// information on τ that its last element lacks.
    pub fn weigh_by_curvature(&mut self, state: &State) -> f64 {
        self.impute(state, |term, _| -term.curvature[1] / term.curvature[0]);
        let remainder = |((_, record), term): ((&Cell, &Nondetect), &Term)| {
            let [eta_eta, eta_tau, tau_tau] = term.curvature;
            record.weight * (tau_tau - eta_tau * eta_tau / eta_eta).max(0.0)
        };
        let nondetect_information: f64 = self.nondetects().zip(&state.terms).map(remainder).sum();
        self.detect_weight * state.point.sigma.powi(2) + nondetect_information
    }

    /// Computes the Newton step, as two regressions with one matrix. That of the working response gives the
    /// step at fixed sigma. That of the matrix's border, the column that belongs to τ, gives how the
    /// parameters follow a change of sigma.
    pub fn newton_step(&mut self, state: &State) -> Result<Step> {
        let Point { parameters, sigma } = &state.point;
        let settings = self.settings;
        // The first regression gives the step at fixed sigma.
        self.impute(state, |term, fitted| fitted + sigma * term.gradient[0] / term.curvature[0]);
        let system = System::new(
            self.sums,
            &self.settled,
            self.unknowns,
            settings.solver,
            !settings.whole_system,
            self.monitor,
        )?;
        let direction =
            system.least_squares(self.sums)?.0.zip_with(parameters, |target, value| target - value);
        let squared_change = |cell: &Cell| {
            let line = direction.line(cell);
            let moments = &cell.moments;
            [line.slope * line.slope * moments.xx + moments.weight * line.at(moments.x).powi(2)]
        };
        let [change_squares] = self.sums.total(self.monitor, squared_change)?;
        let decrement = (change_squares + self.settled.squared_change(&direction)) / (sigma * sigma);
        if settings.sigma.is_some() {
            return Ok(Step { direction, precision_change: 0.0, decrement });
        }

        // The second regression eliminates the other parameters from the score and the information of τ.
        let extra_information = self.weigh_by_curvature(state);
        let (border, squares) = system.least_squares(self.sums)?;
        let information = squares + self.settled_squares(&border) + extra_information;
        self.sums.impute_nothing();
        let detect_product =
            |cell: &Cell| [cell.moments.residual_product(parameters.line(cell), border.line(cell))];
        let product = self.sums.total(self.monitor, detect_product)?[0]
            + self.settled.residual_product(parameters, &border);
        let mut score = self.detect_weight * sigma - product / sigma;
        for ((cell, record), term) in self.nondetects().zip(&state.terms) {
            score += record.weight * (term.gradient[1] + term.gradient[0] * border.line(cell).at(record.x));
        }
        let precision_change = sigma * score / information;
        let induced_change = border.zip_with(parameters, |border, value| precision_change * (border - value));
        Ok(Step {
            direction: direction.zip_with(&induced_change, |a, b| a + b),
            precision_change,
            decrement: decrement + score * score / information,
        })
    }

    /// Fails if sigma is on its way to zero.
    pub fn check_sigma(&self, sigma: f64) -> Result<()> {
        if self.settings.sigma.is_some() || sigma >= self.min_sigma {
            return Ok(());
        }
        Err(Error::Fit(
            "sigma collapses to zero: the model fits the detects exactly, so the likelihood has no maximum. \
             There are too few detects for the parameters; add records, or hold sigma fixed with the option sigma"
                .into(),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_derivatives(term: impl Fn(f64, f64) -> Term, eta: f64, tau: f64) {
        let at = |eta: f64, tau: f64| term(eta / tau, 1.0 / tau);
        let here = at(eta, tau);
        let h = 1e-5;
        let by_eta = |f: &dyn Fn(Term) -> f64| (f(at(eta + h, tau)) - f(at(eta - h, tau))) / (2.0 * h);
        let by_tau = |f: &dyn Fn(Term) -> f64| (f(at(eta, tau + h)) - f(at(eta, tau - h))) / (2.0 * h);
        for (analytic, numeric) in [
            (here.gradient[0], by_eta(&|t| t.value)),
            (here.gradient[1], by_tau(&|t| t.value)),
            (here.curvature[0], -by_eta(&|t| t.gradient[0])),
            (here.curvature[1], -by_tau(&|t| t.gradient[0])),
            (here.curvature[2], -by_tau(&|t| t.gradient[1])),
        ] {
            assert!(
                (analytic - numeric).abs() < 1e-5 * (1.0 + numeric.abs()),
                "{analytic} {numeric} at {eta}"
            );
        }
    }

    #[test]
    fn derivatives_agree_with_finite_differences() {
        for eta in [-60.0, -9.0, -1.0, 0.0, 0.7, 3.0, 8.5, 14.0, 45.0, 200.0] {
            assert_derivatives(|fitted, sigma| Term::detect(3.0, fitted, sigma), eta, 2.5);
            for (lower, upper) in [(0.0, 3.0), (-1.5, 0.4), (0.0, 0.05)] {
                let record = Nondetect { x: 0.0, lower, upper, weight: 1.0 };
                for is_bounded in [false, true] {
                    assert_derivatives(
                        |fitted, sigma| Term::nondetect(&record, is_bounded, fitted, sigma),
                        eta,
                        2.5,
                    );
                }
            }
        }
    }
}
