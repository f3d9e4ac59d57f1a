//! Leave-one-out from the full fit: exact for least squares, one Newton step for maximum likelihood.

use super::{Prediction, Refit, Validator};
use crate::covariance::Covariance;
use crate::estimate::{Method, Settings, Term, fit};
use crate::intervals::{Predictor, Spread};
use crate::math::student;
use crate::sums::{Nondetect, Record};
use crate::{Monitor, Result};

/// Within this of a leverage of one, a formula can neither tell whether the record is indispensable nor
/// keep its digits.
const LEVERAGE_MARGIN: f64 = 1e-4;

/// Predicts a record from the others by a formula, without a refit.
struct OneStep<'a> {
    validator: &'a Validator,
    covariance: &'a Covariance,
    spread: Spread,
    predictor: Predictor<'a>,
    /// The variance of the estimate of 1 / sigma.
    precision_variance: f64,
    /// The t quantile that all intervals share once a record is gone.
    quantile: f64,
}

impl Validator {
    /// Predicts every record from all the others. The few that nearly decide a parameter alone are refitted.
    pub fn leave_one_out(&self, monitor: &Monitor) -> Result<Refit> {
        let (covariance, precision_variance) = self.full.covariance_and_precision_variance(monitor)?;
        let quantile = student::half_width(self.level, self.full.freedom() - 1.0);
        let needs_refit = self.high_leverage_records(&covariance, monitor)?;
        let is_only_link = self.only_links();
        let intervals = self.full.intervals_from(covariance)?;
        let covariance = &intervals.covariance;
        let spread = intervals.spread;
        let predictor = intervals.predictor(monitor)?;
        let one_step =
            OneStep { validator: self, covariance, spread, predictor, precision_variance, quantile };
        let records = &self.deck.records;
        let is_predictable = |index: usize| {
            self.full.estimability.uses(records[index].species, records[index].event) && !is_only_link[index]
        };
        let by_formula = monitor.tabulate(records.len(), |index| {
            (is_predictable(index) && !needs_refit[index]).then(|| one_step.predict(index)).flatten()
        })?;
        let to_refit = (0..records.len())
            .filter(|&index| by_formula[index].is_none() && is_predictable(index))
            .collect();
        let predictions = by_formula
            .into_iter()
            .enumerate()
            .map(|(index, prediction)| prediction.unwrap_or(Prediction::none(index)));
        let mut result = Refit { predictions: predictions.collect(), ..Refit::default() };
        let nested = monitor.nested();
        let refits = monitor.map(to_refit, |index| {
            let Record { species, event, .. } = self.deck.records[index];
            let estimability =
                self.settings.estimability(&mut self.deck.sums_where(|other| other != index), monitor)?;
            if estimability.uses(species, event) {
                self.deck.refit_without(self, &[index], false, &nested)
            } else {
                Ok(Refit::default())
            }
        })?;
        for refit in refits {
            result.failure = result.failure.or(refit.failure);
            for prediction in refit.predictions {
                result.predictions[prediction.record as usize] = prediction;
            }
        }
        Ok(result)
    }

    /// Marks the records that alone tie down an event or a species. They are found by peeling: once such a
    /// record is set aside, it may leave another alone.
    fn only_links(&self) -> Vec<bool> {
        let species = self.full.estimates.slopes.len();
        let estimability = &self.full.estimability;
        let nondetects_link = !self.full.is_likelihood() || self.settings.nonnegative;
        let parameters_of = |record: &Record| [record.species as usize, species + record.event as usize];
        // Each parameter has the number of its links that are left, and the exclusive or of their indices,
        // which is the index of the last link once only one is left.
        let mut links = vec![(0_u32, 0_usize); species + estimability.events.len()];
        for (index, record) in
            self.deck.records.iter().enumerate().filter(|(_, record)| nondetects_link || !record.nondetect)
        {
            for linked in parameters_of(record) {
                links[linked] = (links[linked].0 + 1, links[linked].1 ^ index);
            }
        }
        let first_free = if self.settings.slopes.is_some() { species } else { 0 };
        let mut waiting = Vec::from_iter(first_free..links.len());
        let mut is_only_link = vec![false; self.deck.records.len()];
        while let Some(parameter) = waiting.pop() {
            let (1, index) = links[parameter] else { continue };
            is_only_link[index] = true;
            for linked in parameters_of(&self.deck.records[index]) {
                links[linked] = (links[linked].0 - 1, links[linked].1 ^ index);
                waiting.extend((linked >= first_free).then_some(linked));
            }
        }
        is_only_link
    }

    /// Marks the records with a leverage near one. For the likelihood that is judged among the detects alone,
    /// because it is far from quadratic in what only non-detects hold in place.
    fn high_leverage_records(&self, full: &Covariance, monitor: &Monitor) -> Result<Vec<bool>> {
        let needs_refit = |covariance: &Covariance, record: &Record| {
            1.0 - record.weight * covariance.fitted_given_sigma(record.species, record.event, record.x)
                < LEVERAGE_MARGIN
        };
        let records = &self.deck.records;
        if !self.full.is_likelihood() {
            return monitor.tabulate(records.len(), |index| needs_refit(full, &records[index]));
        }
        let settings = Settings { method: Method::Ols, ..self.settings.clone() };
        let detects = match fit(self.deck.sums_where(|index| !records[index].nondetect), &settings, monitor) {
            Err(crate::Error::Fit(_) | crate::Error::Singular { .. }) => {
                return Ok(vec![true; records.len()]);
            }
            other => other?,
        };
        let covariance = detects.covariance(monitor)?;
        let judge = |record: &Record| {
            !detects.estimability.uses(record.species, record.event)
                || (!record.nondetect && needs_refit(&covariance, record))
        };
        monitor.tabulate(records.len(), |index| judge(&records[index]))
    }
}

impl OneStep<'_> {
    /// Predicts a record from all the others, or returns `None` where the formula breaks down.
    fn predict(&self, index: usize) -> Option<Prediction> {
        let record = &self.validator.deck.records[index];
        let full = &self.validator.full;
        let (fitted, sigma, variance) = match full.rss {
            Some(rss) => self.by_leverage(record, rss),
            None => self.by_newton_step(record)?,
        };
        let record_variance = record.weight.recip();
        let variance = match self.validator.settings.classical {
            true => sigma * sigma * (record_variance + variance),
            // The spread stays that of the full fit. Leaving a record out stretches its residual, and with
            // it all that the cells' effects add, as it does the leverage.
            false => {
                let stretch = variance / self.covariance.fitted(record.species, record.event, record.x);
                self.spread.of_record(record.weight)
                    + self.spread.within * variance
                    + stretch * stretch * self.predictor.cell_variance(record.species, record.event, record.x)
            }
        };
        let half_width = self.quantile * variance.sqrt();
        Some(Prediction { record: index as u32, fitted, limits: [fitted - half_width, fitted + half_width] })
    }

    /// Returns, for least squares without the record, its fitted value, the sigma for intervals, and the
    /// fitted value's variance over sigma².
    fn by_leverage(&self, record: &Record, rss: f64) -> (f64, f64, f64) {
        let full = &self.validator.full;
        let variance = self.covariance.fitted(record.species, record.event, record.x);
        let residual = record.y - full.estimates.at(record.species, record.event, record.x);
        let one_less_leverage = 1.0 - record.weight * variance;
        let sigma = ((rss - record.weight * residual * residual / one_less_leverage).max(0.0)
            / (full.freedom() - 1.0))
            .sqrt();
        (
            record.y - residual / one_less_leverage,
            self.validator.settings.sigma.unwrap_or(sigma),
            variance / one_less_leverage,
        )
    }

    /// Returns the same three numbers for maximum likelihood, from one Newton step. A record's term depends
    /// on the parameters through two numbers, so the step needs only their 2 × 2 covariance. They are (η −
    /// fitted · τ, τ), which keeps it well scaled.
    fn by_newton_step(&self, record: &Record) -> Option<(f64, f64, f64)> {
        let full = &self.validator.full;
        let settings = &self.validator.settings;
        let fitted = full.estimates.at(record.species, record.event, record.x);
        let term = match record.nondetect {
            true => {
                let centred = Nondetect { lower: -fitted, upper: record.y - fitted, ..Nondetect::of(record) };
                Term::nondetect(&centred, settings.nonnegative, 0.0, full.sigma)
            }
            false => Term::detect(record.y - fitted, 0.0, full.sigma),
        };
        // The record's term has the gradient g and the negated Hessian H. Symmetric matrices are held as
        // their elements 11, 12 and 22: `h` is H, `v` is the covariance V with the record, and `u` is that
        // without it.
        let g = term.gradient.map(|g| g * record.weight);
        let h = term.curvature.map(|h| h * record.weight);
        let tilt = self.covariance.parts().tilt.at(record.species, record.event, record.x);
        let v = [
            self.covariance.fitted(record.species, record.event, record.x),
            tilt * self.precision_variance.sqrt(),
            self.precision_variance,
        ];
        // Without the record the covariance is (V⁻¹ − H)⁻¹ = (V − |V| adj H) / |I − VH|.
        let det_v = v[0] * v[2] - v[1] * v[1];
        let det_h = h[0] * h[2] - h[1] * h[1];
        let det = 1.0 - (v[0] * h[0] + 2.0 * v[1] * h[1] + v[2] * h[2]) + det_v * det_h;
        let u = [(v[0] - det_v * h[2]) / det, (v[1] + det_v * h[1]) / det, (v[2] - det_v * h[0]) / det];
        let precision = full.sigma.recip() - (u[1] * g[0] + u[2] * g[1]);
        let shift = -(u[0] * g[0] + u[1] * g[1]) / precision;
        let sigma = ((full.weight - record.weight) / (full.freedom() - 1.0)).sqrt() / precision;
        let variance = u[0] - 2.0 * shift * u[1] + shift * shift * u[2];
        (det > LEVERAGE_MARGIN && precision > 0.0).then_some((
            fitted + shift,
            settings.sigma.unwrap_or(sigma),
            variance,
        ))
    }
}
