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
const FRAGILE: f64 = 1e-4;

/// What the full fit knows, and the factors that all intervals share once a record is gone.
struct Shortcut<'a> {
    validator: &'a Validator,
    covariance: &'a Covariance,
    spread: Spread,
    predictor: Predictor<'a>,
    precision_variance: f64,
    quantile: f64,
}

impl Validator {
    /// Predicts every record from all the others. The few that nearly decide a parameter alone are refitted.
    pub fn leave_one_out(&self, monitor: &Monitor) -> Result<Refit> {
        let (covariance, precision_variance) = self.full.covariance_and_precision_variance(monitor)?;
        let quantile = student::half_width(self.level, self.full.freedom() - 1.0);
        let is_fragile = self.fragile_records(&covariance, monitor)?;
        let is_only_link = self.only_links();
        let intervals = self.full.intervals_from(covariance)?;
        let (covariance, spread, predictor) =
            (&intervals.covariance, intervals.spread, intervals.predictor(monitor)?);
        let shortcut =
            Shortcut { validator: self, covariance, spread, predictor, precision_variance, quantile };
        let records = &self.deck.records;
        let is_predictable = |index: usize| {
            self.full.estimability.uses(records[index].species, records[index].event) && !is_only_link[index]
        };
        let found = monitor.tabulate(records.len(), |index| {
            (is_predictable(index) && !is_fragile[index]).then(|| shortcut.predict(index)).flatten()
        })?;
        let to_refit =
            (0..records.len()).filter(|&index| found[index].is_none() && is_predictable(index)).collect();
        let predictions =
            found.into_iter().enumerate().map(|(index, found)| found.unwrap_or(Prediction::none(index)));
        let mut result = Refit { predictions: predictions.collect(), ..Refit::default() };
        let nested = monitor.nested();
        let refits = monitor.map(to_refit, |index| {
            let Record { species, event, .. } = self.deck.records[index];
            let rest =
                self.settings.estimability(&mut self.deck.sums_where(|other| other != index), monitor)?;
            if rest.uses(species, event) {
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

    /// The records that alone tie down an event or a species, found by peeling: once such a record is
    /// set aside, it may leave another alone.
    fn only_links(&self) -> Vec<bool> {
        let (species, standing) = (self.full.estimates.slopes.len(), &self.full.estimability);
        let nondetects_link = !self.full.is_likelihood() || self.settings.nonnegative;
        let ends = |record: &Record| [record.species as usize, species + record.event as usize];
        // For each parameter, how many links are left, and the exclusive or of their indices.
        let mut links = vec![(0_u32, 0_usize); species + standing.events.len()];
        for (index, record) in
            self.deck.records.iter().enumerate().filter(|(_, r)| nondetects_link || !r.nondetect)
        {
            for end in ends(record) {
                links[end] = (links[end].0 + 1, links[end].1 ^ index);
            }
        }
        let first_free = if self.settings.slopes.is_some() { species } else { 0 };
        let (mut waiting, mut is_only_link) =
            (Vec::from_iter(first_free..links.len()), vec![false; self.deck.records.len()]);
        while let Some(parameter) = waiting.pop() {
            let (1, index) = links[parameter] else { continue };
            is_only_link[index] = true;
            for end in ends(&self.deck.records[index]) {
                links[end] = (links[end].0 - 1, links[end].1 ^ index);
                waiting.extend((end >= first_free).then_some(end));
            }
        }
        is_only_link
    }

    /// The records with a leverage near one. For the likelihood that is judged among the detects alone:
    /// what only non-detects hold in place is far from quadratic.
    fn fragile_records(&self, full: &Covariance, monitor: &Monitor) -> Result<Vec<bool>> {
        let is_fragile = |covariance: &Covariance, r: &Record| {
            1.0 - r.weight * covariance.fitted_given_sigma(r.species, r.event, r.x) < FRAGILE
        };
        let records = &self.deck.records;
        if !self.full.is_likelihood() {
            return monitor.tabulate(records.len(), |index| is_fragile(full, &records[index]));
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
                || (!record.nondetect && is_fragile(&covariance, record))
        };
        monitor.tabulate(records.len(), |index| judge(&records[index]))
    }
}

impl Shortcut<'_> {
    /// `None` where the shortcut breaks down.
    fn predict(&self, index: usize) -> Option<Prediction> {
        let (record, full) = (&self.validator.deck.records[index], &self.validator.full);
        let (fitted, sigma, variance) = match full.rss {
            Some(rss) => self.by_leverage(record, rss),
            None => self.by_newton_step(record)?,
        };
        let own = record.weight.recip();
        let variance = match self.validator.settings.classical {
            true => sigma * sigma * (own + variance),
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

    /// The fitted value, the sigma for intervals, and the fitted value's variance over sigma².
    fn by_leverage(&self, r: &Record, rss: f64) -> (f64, f64, f64) {
        let full = &self.validator.full;
        let variance = self.covariance.fitted(r.species, r.event, r.x);
        let (residual, rest) = (r.y - full.estimates.at(r.species, r.event, r.x), 1.0 - r.weight * variance);
        let sigma = ((rss - r.weight * residual * residual / rest).max(0.0) / (full.freedom() - 1.0)).sqrt();
        (r.y - residual / rest, self.validator.settings.sigma.unwrap_or(sigma), variance / rest)
    }

    /// The same from one Newton step. A record's term depends on the parameters through two numbers, so
    /// the step needs only their 2 × 2 covariance. They are (η − fitted · τ, τ), which keeps it well scaled.
    fn by_newton_step(&self, r: &Record) -> Option<(f64, f64, f64)> {
        let (full, settings) = (&self.validator.full, &self.validator.settings);
        let fitted = full.estimates.at(r.species, r.event, r.x);
        let term = match r.nondetect {
            true => {
                let centred = Nondetect { lower: -fitted, upper: r.y - fitted, ..Nondetect::of(r) };
                Term::nondetect(&centred, settings.nonnegative, 0.0, full.sigma)
            }
            false => Term::detect(r.y - fitted, 0.0, full.sigma),
        };
        let (g, h) = (term.gradient.map(|g| g * r.weight), term.curvature.map(|h| h * r.weight));
        let tilt = self.covariance.parts().tilt.at(r.species, r.event, r.x);
        let v = [
            self.covariance.fitted(r.species, r.event, r.x),
            tilt * self.precision_variance.sqrt(),
            self.precision_variance,
        ];
        // Without the record the covariance is (V⁻¹ − H)⁻¹ = (V − |V| adj H) / |I − VH|.
        let (det_v, det_h) = (v[0] * v[2] - v[1] * v[1], h[0] * h[2] - h[1] * h[1]);
        let det = 1.0 - (v[0] * h[0] + 2.0 * v[1] * h[1] + v[2] * h[2]) + det_v * det_h;
        let u = [(v[0] - det_v * h[2]) / det, (v[1] + det_v * h[1]) / det, (v[2] - det_v * h[0]) / det];
        let precision = full.sigma.recip() - (u[1] * g[0] + u[2] * g[1]);
        let shift = -(u[0] * g[0] + u[1] * g[1]) / precision;
        let sigma = ((full.weight - r.weight) / (full.freedom() - 1.0)).sqrt() / precision;
        let variance = u[0] - 2.0 * shift * u[1] + shift * shift * u[2];
        (det > FRAGILE && precision > 0.0).then_some((
            fitted + shift,
            settings.sigma.unwrap_or(sigma),
            variance,
        ))
    }
}
