//! The score of the likelihood by each ln(sd), and its average information.
//!
//! Let `û` and V be the posterior mean and covariance of a term's n effects, and Q their prior precision. The
//! score is û′Qû + tr(QV) − n. Let `r` be Qû in that term's rows and zero elsewhere, and C the posterior precision.
//! The average information of two terms is then 2 (û′r − r′ C⁻¹ r), and C⁻¹ is applied by the eliminations
//! already made. For terms that are summed at each visit, `û` is the term's part of the sums, and Q is theirs.

use super::batch::{Batch, Shape, by_shape};
use super::cell::Normal;
use super::lanes::LANES;
use super::layout::Layout;
use super::observed::{FishScore, Observed};
use super::site::{Sites, State};
use super::substitution::Substitution;
use super::tally::{ByTerm, OWN_TERMS, Tally};
use super::terms::{SPREADS, Term};
use crate::solve::Pattern;
use crate::{Monitor, Result};

/// Batches go to the threads in shares of about so many elements of their global rows, whatever the threads.
const ELEMENTS_PER_SHARE: usize = 1 << 14;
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

/// Batches, each with the places of its elements among the pattern's values. The right-hand side follows those.
type Share = Vec<(Batch, Vec<u32>)>;

/// What stays the same from one iteration to the next.
pub(super) struct Scorer<'a> {
    layout: &'a Layout,
    pattern: Pattern,
    shares: Vec<Share>,
}

pub(super) struct Score {
    tally: Tally,
    /// The posterior of the coefficients of each cell with non-detects.
    pub censored: Vec<Normal>,
}

#[pulp::with_simd(eliminate = pulp::Arch::new())]
#[inline(always)]
fn eliminate_with<'a, S: pulp::Simd>(
    _simd: S,
    share: &'a Share,
    state: State<'a>,
    sites: &'a mut Sites,
    elements: &'a mut Vec<f64>,
) -> Result<()> {
    elements.clear();
    for (batch, _) in share {
        sites.set(batch, state)?;
        sites.complement(batch, elements);
    }
    Ok(())
}

#[pulp::with_simd(substitute = pulp::Arch::new())]
#[inline(always)]
fn substitute_with<'a, S: pulp::Simd>(
    _simd: S,
    share: &'a Share,
    state: State<'a>,
    globals: &'a [f64],
    sites: &'a mut Sites,
    substitution: &'a mut Substitution,
) -> Result<()> {
    for (batch, places) in share {
        sites.set(batch, state)?;
        substitution.add(batch, sites, state, places, globals);
    }
    Ok(())
}

fn in_shares<'a, 'b>(sites: &'a [Shape<'b>]) -> Vec<Vec<&'a [Shape<'b>]>> {
    let (mut shares, mut elements) = (Vec::<Vec<_>>::new(), usize::MAX);
    for batch in sites.chunks(LANES) {
        if elements > ELEMENTS_PER_SHARE {
            shares.push(Vec::new());
            elements = 0;
        }
        elements += batch.iter().map(|site| site.2.globals.len().pow(2) / 2).sum::<usize>();
        shares.last_mut().into_iter().for_each(|share| share.push(batch));
    }
    shares
}

impl<'a> Scorer<'a> {
    pub fn new(layout: &'a Layout, observed: &Observed, monitor: &Monitor) -> Result<Self> {
        let groups = layout.blocks.iter().map(|block| &layout.globals[block.globals.clone()]);
        let (pattern, sites) = (Pattern::new(layout.rows.len(), groups, monitor)?, by_shape(layout));
        let placed = |sites: &[Shape<'_>]| {
            let batch = Batch::new(layout, observed, sites);
            let mut places =
                Vec::with_capacity(batch.rows.iter().map(|rows| rows.len() * (rows.len() + 3) / 2).sum());
            for rows in &batch.rows {
                pattern.add_places(rows, &mut places);
                places.extend(rows.iter().map(|row| pattern.len() as u32 + row));
            }
            (batch, places)
        };
        let shares = monitor.map(in_shares(&sites), |share| Ok(share.into_iter().map(placed).collect()))?;
        Ok(Self { layout, pattern, shares })
    }

    /// The values of the global equations, and then their right-hand side.
    fn equations(&self, state: State<'_>, monitor: &Monitor) -> Result<Vec<f64>> {
        let mut values = self.pattern.zeros()?;
        for (row, term) in self.layout.rows.iter().enumerate() {
            let (mean, precision) = term.prior(state.sds);
            values[self.pattern.diagonal(row)] = precision;
            values.push(mean * precision);
        }
        monitor.merge_each(
            &self.shares,
            |share, (sites, elements): &mut (Sites, Vec<f64>)| eliminate(share, state, sites, elements),
            |share, (_, elements)| {
                let (values, mut rest) = (&mut values[..], &elements[..]);
                for (_, places) in share {
                    places.iter().zip(rest).for_each(|(&to, value)| values[to as usize] += value);
                    rest = &rest[places.len()..];
                }
            },
        )?;
        Ok(values)
    }

    pub fn score(&self, state: State<'_>, monitor: &Monitor) -> Result<Score> {
        let (layout, size, monitor) = (self.layout, self.layout.rows.len(), &monitor.unreported());
        let mut values = self.equations(state, monitor)?;
        let right = values.split_off(self.pattern.len());
        let factor = self.pattern.factor(values, monitor)?;
        let (means, mut globals) =
            (factor.solve::<1>(right.as_chunks().0).into_flattened(), factor.inverse(monitor)?);
        globals.extend_from_slice(&means);
        let tasks = self.shares.chunks(self.shares.len().div_ceil(MOST_TASKS).max(1)).collect();
        let parts = monitor.map(tasks, |shares| {
            let (mut sites, mut substitution) = (Sites::default(), Substitution::new(size));
            for share in shares {
                monitor.poll()?;
                substitute(share, state, &globals, &mut sites, &mut substitution)?;
            }
            Ok(substitution)
        })?;
        let (mut tally, mut rest) = (Tally::default(), vec![ByTerm::<f64>::default(); size]);
        let mut censored = vec![Normal::default(); state.censored.len()];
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
                true => tally.count(term, precision, (means[row], globals[self.pattern.diagonal(row)])),
                false => (means[row] - centre) * precision,
            };
        }
        for (solved, rest) in factor.solve(&rest).iter().zip(&rest) {
            for (products, by) in tally.products.iter_mut().zip(solved) {
                products.iter_mut().zip(rest).for_each(|(sum, r)| *sum += by * r);
            }
        }
        Ok(Score { tally, censored })
    }
}

impl Score {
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
