//! The posterior of all effects, given the sds and each cell's evidence.

use super::cell::Evidence;
use super::equations::Equations;
use super::layout::{Design, Layout};
use super::nondetect::Factors;
use super::terms::Sds;
use super::{curved, straight};
use crate::solve::Square;
use crate::{Monitor, Result};

/// Each site's own effects, given the global ones.
#[derive(Debug)]
pub(super) enum Locals {
    Curved(curved::Eliminated),
    Straight(Vec<straight::Site>),
}

/// A normal distribution of all the effects.
#[derive(Debug)]
pub struct Posterior {
    pub(super) layout: Layout,
    /// By term. Those that the model lacks mean nothing.
    pub sds: Sds,
    /// By cell.
    pub evidence: Vec<Evidence>,
    pub(super) locals: Locals,
    /// Of the global effects.
    pub(super) means: Vec<f64>,
    pub(super) covariance: Square,
    /// What stands for each non-detect. A saved model has only their sums, in the evidence.
    pub(super) factors: Factors,
    /// The share to which its fit's steps shrank at the end, or 1 if that is not known.
    pub(super) rate: f64,
}

impl Posterior {
    /// From what a saved model holds.
    pub fn new(design: Design, sds: Sds, evidence: Vec<Evidence>, monitor: &Monitor) -> Result<Self> {
        Self::solve(Layout::new(design)?, None, sds, evidence, monitor)
    }

    /// A fit has the layout's `equations` at hand.
    pub(super) fn solve(
        layout: Layout,
        equations: Option<Equations>,
        sds: Sds,
        evidence: Vec<Evidence>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (given, monitor) = ((&sds, &evidence[..]), &monitor.unreported());
        let (locals, means, covariance) = if layout.design.form.is_straight {
            drop(equations);
            let (sites, means, covariance) = straight::solve(&layout, given, monitor)?;
            (Locals::Straight(sites), means, covariance)
        } else {
            let equations = equations.map_or_else(|| Equations::new(&layout, monitor), Ok)?;
            let (sites, means, covariance) = curved::solve(&layout, equations, given, monitor)?;
            (Locals::Curved(sites), means, covariance)
        };
        Ok(Self { layout, sds, evidence, locals, means, covariance, factors: Factors::default(), rate: 1.0 })
    }

    /// Of one global effect, with each.
    #[inline(always)]
    pub(super) fn covariances_of(&self, row: usize) -> &[f64] {
        &self.covariance.values[row * self.covariance.size..][..self.covariance.size]
    }

    /// What it was fitted to.
    pub fn design(&self) -> &Design {
        &self.layout.design
    }
}
