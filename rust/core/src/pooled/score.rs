//! The score of the likelihood by each ln(sd), and its average information.
//!
//! Let `û` and V be the posterior mean and covariance of a term's n effects, and Q their prior precision. The
//! score is û′Qû + tr(QV) − n. Let `r` be Qû in that term's rows and zero elsewhere, and C the posterior precision.
//! The average information of two terms is then 2 (û′r − r′ C⁻¹ r), and C⁻¹ is applied by the eliminations
//! already made. For terms that are summed at each visit, `û` is the term's part of the sums, and Q is theirs.

use std::sync::OnceLock;

use super::cell::Normal;
use super::censored::FishScore;
use super::equations::{Equations, Share};
use super::layout::Layout;
use super::site::{Sites, State};
use super::substitution::{Globals, Substitution};
use super::tally::{ByTerm, OWN_TERMS, Tally};
use super::terms::{SPREADS, Term};
use crate::{Monitor, Result};

/// Each task that substitutes has a table of all global rows, so large data get larger tasks and not more.
const MOST_TASKS: usize = 16;
/// The fish have no effects, so their column holds the fixed terms' `r`.
const FISH: usize = Term::Fish as usize;

/// Of the likelihood, by each ln(sd).
pub(super) struct Derivatives {
    pub score: ByTerm,
    pub information: [ByTerm; SPREADS],
    /// How far a term's effects are drawn to zero, from 0 to 1.
    pub shrinkage: ByTerm,
}

pub(super) struct Score {
    tally: Tally,
    /// The posterior of the coefficients of each cell with non-detects.
    pub censored: Vec<Normal>,
}

#[pulp::with_simd(substitute = pulp::Arch::new())]
#[inline(always)]
fn substitute_with<'a, S: pulp::Simd>(
    _simd: S,
    share: &'a Share,
    state: State<'a>,
    globals: [&'a [f64]; 2],
    sites: &'a mut Sites,
    substitution: &'a mut Substitution,
) -> Result<()> {
    let [means, covariances] = globals;
    for (batch, places) in &share.batches {
        sites.set(batch, state)?;
        substitution.add(batch, sites, state, Globals { means, covariances, places });
    }
    Ok(())
}

impl Score {
    pub fn of(equations: &Equations, layout: &Layout, state: State<'_>, monitor: &Monitor) -> Result<Self> {
        let (shares, size, monitor) = (&equations.shares, layout.rows.len(), &monitor.unreported());
        let (factor, means) = equations.solve(layout, state, |_, _| (), monitor)?;
        let (corner, inverse) = (factor.corner_inverse(monitor)?, OnceLock::new());
        let inverse =
            || inverse.get_or_init(|| factor.inverse(&corner, monitor)).as_deref().map_err(Clone::clone);
        // The first task only inverts, and those that need no more than the corner come next.
        let tasks =
            [&[][..]].into_iter().chain(shares.chunks(shares.len().div_ceil(MOST_TASKS).max(1)).rev());
        let parts = monitor.map(tasks.collect(), |shares| {
            let is_in_corner = shares.first().is_some_and(|share| share.is_in_corner);
            let globals = [&means[..], if is_in_corner { &corner } else { inverse()? }];
            let (mut sites, mut substitution) = (Sites::default(), Substitution::new(size));
            for share in shares {
                monitor.poll()?;
                substitute(share, state, globals, &mut sites, &mut substitution)?;
            }
            Ok(substitution)
        })?;
        let inverse = inverse()?;
        let (mut tally, mut rest) = (Tally::default(), vec![ByTerm::<f64>::default(); size]);
        let mut censored = vec![Normal::default(); state.given.len()];
        for part in parts {
            tally.merge(&part.tally);
            for (sums, more) in rest.iter_mut().zip(&part.global_rest) {
                OWN_TERMS.iter().zip(more).for_each(|(&term, more)| sums[term as usize] += more);
            }
            part.censored.into_iter().for_each(|(at, posterior)| censored[at as usize] = posterior);
        }
        for (row, &term) in layout.rows.iter().enumerate() {
            let (centre, precision) = term.prior(state.sds);
            rest[row][FISH.min(term as usize)] += match term < Term::Fish {
                true => tally.count(term, precision, (means[row], inverse[equations.pattern.diagonal(row)])),
                false => (means[row] - centre) * precision,
            };
        }
        for (solved, rest) in factor.solve(&rest).iter().zip(&rest) {
            for (products, by) in tally.products.iter_mut().zip(solved) {
                products.iter_mut().zip(rest).for_each(|(sum, r)| *sum += by * r);
            }
        }
        Ok(Self { tally, censored })
    }

    /// The residuals' `r` is the sum of all the others.
    pub fn with_fish(&self, fish: FishScore) -> Derivatives {
        let Tally { gradient: mut score, mut squares, overlaps, products } = self.tally;
        let totals = products.map(|row| row.iter().sum::<f64>());
        score[FISH] += fish.gradient;
        squares[FISH] += fish.squares;
        let half = |i: usize, j: usize| match (i, j) {
            (FISH, FISH) => (squares[FISH] - totals.iter().sum::<f64>()).max(0.0),
            (FISH, other) | (other, FISH) => totals[other],
            _ => overlaps[i][j] - products[i][j],
        };
        Derivatives {
            score,
            information: std::array::from_fn(|i| std::array::from_fn(|j| 2.0 * half(i, j))),
            shrinkage: std::array::from_fn(|i| 1.0 - (half(i, i) / squares[i].max(1e-300)).clamp(0.0, 1.0)),
        }
    }
}
