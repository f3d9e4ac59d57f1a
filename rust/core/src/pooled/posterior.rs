//! The posterior of all effects, given the sds and each cell's evidence.

use super::cell::Evidence;
use super::design::{Design, Place, SharedRows};
use super::nondetects::Nondetects;
use super::shared::SharedEquations;
use super::terms::Sds;
use crate::solve::Inverse;
use crate::{Monitor, Result};

/// A normal distribution of all the effects. It holds that of the shared effects. Those of a site's local effects and
/// of its cells' follow from the evidence, and a [`Forecaster`](super::Forecaster) finds them when they are wanted.
#[derive(Debug)]
pub struct Posterior {
    /// The cells that it was fitted to.
    pub design: Design,
    /// The standard deviations of the terms.
    pub sds: Sds,
    /// What each cell's records say of its coefficients.
    pub evidence: Vec<Evidence>,
    /// The numbering of the shared effects.
    pub(super) rows: SharedRows,
    /// The means of the shared effects.
    pub(super) means: Vec<f64>,
    /// The covariance of each two shared effects, since a forecast can join a species to a site that never had it.
    pub(super) covariance: Inverse,
    /// The factors that the fit ended with. A saved model has only their sums, in the evidence.
    pub(super) nondetects: Nondetects,
    /// The share to which the fit's last moves shrank, or 1 if that is not known.
    pub(super) final_rate: f64,
}

impl Posterior {
    /// Rebuilds a posterior from what a saved model holds.
    pub fn new(design: Design, sds: Sds, evidence: Vec<Evidence>, monitor: &Monitor) -> Result<Self> {
        let equations = SharedEquations::new(&design, monitor)?;
        Self::solve(design, equations, sds, evidence, monitor)
    }

    /// Does the same with the design's equations at hand.
    pub(super) fn solve(
        design: Design,
        equations: SharedEquations,
        sds: Sds,
        evidence: Vec<Evidence>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let monitor = &monitor.unreported();
        let (factor, means) = equations.solve(|cell| evidence[cell], &sds, monitor)?;
        let covariance = factor.whole_inverse(monitor)?;
        let nondetects = Nondetects::default();
        Ok(Self {
            design,
            sds,
            evidence,
            rows: equations.rows,
            means,
            covariance,
            nondetects,
            final_rate: 1.0,
        })
    }

    /// What the records at a place say, which is nothing if no fish was caught there.
    pub(super) fn evidence_at(&self, place: Place) -> Evidence {
        self.design.cells.binary_search(&place).map_or(Evidence::default(), |cell| self.evidence[cell])
    }
}
