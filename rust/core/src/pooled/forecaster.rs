//! The questions that a posterior answers. Each is put as [sums of effects](super::sum).

use super::cell::{CellElimination, Evidence, Moments, Normal};
use super::design::Place;
use super::elimination::Elimination;
use super::lanes::with_simd;
use super::nondetects::Factor;
use super::posterior::Posterior;
use super::site::{Batch, Site};
use super::sum::{JointSums, Weighted};
use super::terms::{CELL_TERMS, Covariate, LOCAL_TERMS, SHARED_TERMS, Term};
use crate::sums::Record;
use crate::{Error, Monitor, Result};

const QUESTIONS_PER_TASK: usize = 1 << 10;
/// Beside the cell's, the terms whose effects are unknown at a new visit.
const NEW_AT_A_VISIT: [Term; 2] = [Term::Year, Term::Event];

/// The effect of one term at one place, times a weight.
#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// Where the effect is taken. What the term does not vary by is ignored.
    pub place: Place,
    /// The term whose effect it is.
    pub term: Term,
    /// What the effect is multiplied by.
    pub weight: f64,
}

/// Which visit to a place is meant.
#[derive(Clone, Copy, PartialEq)]
enum Visit {
    /// It is that of the place's year, with all that the records say of that year.
    InItsYear,
    /// It is another one, of which only the lasting effects are known, and the trends have run until `trend_year`.
    New { trend_year: i32 },
}

/// Answers questions on one thread. An answer never depends on what was asked before, but it comes sooner if the
/// question before was of the same site, and at once if it was of the same place.
pub struct Forecaster<'a> {
    /// The posterior that is asked.
    posterior: &'a Posterior,
    /// This tells it when to stop.
    monitor: &'a Monitor,
    /// The number of the last site that was asked about, with a batch of it alone and the elimination of that.
    last_site: Option<(u32, Batch, Elimination)>,
    /// The last place and visit that were asked about, with the posterior of the coefficients there.
    last_coefficients: Option<(Place, Visit, Normal)>,
}

impl Posterior {
    /// Answers `count` questions, which go by their numbers, on all threads. They are taken in the order of their
    /// places, so that each site is eliminated about once, and the answers come back in the order of the numbers.
    pub fn answer_all(
        &self,
        count: usize,
        place_of: impl Fn(usize) -> Place + Sync,
        answer: impl Fn(&mut Forecaster<'_>, usize) -> Result<Moments> + Sync,
        monitor: &Monitor,
    ) -> Result<Vec<Moments>> {
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&question| place_of(question).site);
        let parts = monitor.map(order.chunks_mut(QUESTIONS_PER_TASK).collect(), |questions| {
            questions.sort_by_key(|&question| place_of(question));
            let mut forecaster =
                Forecaster { posterior: self, monitor, last_site: None, last_coefficients: None };
            questions.iter().map(|&question| answer(&mut forecaster, question)).collect::<Result<Vec<_>>>()
        })?;
        let mut answers = vec![Moments::default(); count];
        order
            .into_iter()
            .zip(parts.into_iter().flatten())
            .for_each(|(question, answer)| answers[question] = answer);
        Ok(answers)
    }
}

impl Forecaster<'_> {
    /// Adds effects at one site to some sums.
    fn add_to<const N: usize>(
        &mut self,
        sums: &mut JointSums<'_, N>,
        number: u32,
        effects: impl Iterator<Item = Weighted<N>>,
    ) -> Result<()> {
        self.monitor.poll()?;
        let Posterior { design, evidence, sds, .. } = self.posterior;
        let (_, batch, elimination) = match &mut self.last_site {
            Some(last) if last.0 == number => last,
            stale => {
                let batch = Batch::new(design, vec![Site::new(design, number)])?;
                let elimination = with_simd(
                    #[inline(always)]
                    || Elimination::new(&batch, |cell| evidence[cell], sds),
                )?;
                stale.insert((number, batch, elimination))
            }
        };
        sums.add(batch, elimination, effects);
        Ok(())
    }

    /// Gives the posterior of the coefficients of 1, `u` and `q` at a place.
    fn coefficients_at(&mut self, place: Place, visit: Visit) -> Result<Normal> {
        if let Some((last_place, last_visit, coefficients)) = self.last_coefficients
            && (last_place, last_visit) == (place, visit)
        {
            return Ok(coefficients);
        }
        let posterior = self.posterior;
        let form = posterior.design.form;
        let (trend_year, new_terms, evidence) = match visit {
            Visit::InItsYear => (place.year, &[][..], posterior.evidence_at(place)),
            Visit::New { trend_year } => (trend_year, &NEW_AT_A_VISIT[..], Evidence::default()),
        };
        let weights = |term: Term| match term.definition().covariate {
            Covariate::One => [1.0, 0.0, 0.0],
            Covariate::T => [posterior.design.t(place.site, trend_year), 0.0, 0.0],
            Covariate::U => [0.0, 1.0, 0.0],
            Covariate::Q => [0.0, 0.0, 1.0],
        };
        let terms = form.among(&SHARED_TERMS).chain(form.among(&LOCAL_TERMS));
        let effects =
            terms.filter(|term| !new_terms.contains(term)).map(|term| (place.effect(term), weights(term)));
        let mut sums = JointSums::new(posterior);
        self.add_to(&mut sums, place.site, effects)?;
        let mut inherited = sums.finish();
        for term in form.among(new_terms) {
            inherited.covariance[0][0] += term.prior_variance(&posterior.sds);
        }
        let (coefficients, _) = CellElimination::new(evidence, &posterior.sds).substitute(inherited);
        self.last_coefficients = Some((place, visit, coefficients));
        Ok(coefficients)
    }

    /// Gives the posterior of `weights` times the coefficients of 1, `u` and `q` at a place.
    pub fn coefficients(&mut self, place: Place, weights: [f64; 3]) -> Result<Moments> {
        Ok(self.coefficients_at(place, Visit::InItsYear)?.at(weights))
    }

    /// Gives the posterior of the median response at a place, for fish whose ln(inches + 1) is `x`.
    pub fn forecast(&mut self, place: Place, x: f64) -> Result<Moments> {
        self.coefficients(place, self.posterior.design.basis(place.species, x))
    }

    /// Does the same for a new visit, whose year, event and cell effects are unknown even if its year was sampled. The
    /// drift is that of the place's year, and the trends have run until `trend_year`.
    pub fn forecast_new_visit(&mut self, place: Place, trend_year: i32, x: f64) -> Result<Moments> {
        Ok(self
            .coefficients_at(place, Visit::New { trend_year })?
            .at(self.posterior.design.basis(place.species, x)))
    }

    /// Gives a record's leave-one-out forecast, with the sds fixed. This needs a fresh fit, since a saved model lacks
    /// the non-detects' factors.
    pub(crate) fn forecast_without(&mut self, place: Place, record: &Record) -> Result<Moments> {
        let precision = record.weight / Term::Fish.prior_variance(&self.posterior.sds);
        let as_detect = Factor { precision, shift: precision * record.y };
        let factor = self.posterior.nondetects.factor_of(place, record).unwrap_or(as_detect);
        Ok(factor.cavity(self.forecast(place, record.x)?))
    }

    /// Gives the posterior of a sum of effects. A term that the model lacks adds nothing. The effects of cells
    /// are to be had only through [`Self::coefficients`].
    pub fn effects(&mut self, mut summands: Vec<Summand>) -> Result<Moments> {
        if summands.iter().any(|summand| summand.term == Term::Fish || CELL_TERMS.contains(&summand.term)) {
            return Err(Error::Internal("a sum of effects has those of a cell or a fish".into()));
        }
        let form = self.posterior.design.form;
        let mut sums = JointSums::new(self.posterior);
        // The effects of one site must be added together, or their covariances would be lost.
        summands.sort_by_key(|summand| summand.place.site);
        for at_site in summands.chunk_by(|a, b| a.place.site == b.place.site) {
            let in_model = at_site.iter().filter(|summand| form.has(summand.term));
            let effects = in_model.map(|summand| (summand.place.effect(summand.term), [summand.weight]));
            self.add_to(&mut sums, at_site[0].place.site, effects)?;
        }
        let Normal { mean: [mean], covariance: [[variance]] } = sums.finish();
        Ok(Moments { mean, variance })
    }
}
