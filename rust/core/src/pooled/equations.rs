//! The equations of the global effects, which are what is left when each site's own are eliminated.
//!
//! The sparse steps of solving them cannot be shared among threads. But most sites have only common species, which
//! stand in the dense corner, and those sites are worked on meanwhile.

use super::batch::{Batch, Shape, by_shape};
use super::lanes::LANES;
use super::layout::Layout;
use super::site::{Sites, State};
use crate::solve::{Factored, Pattern};
use crate::{Monitor, Result};

/// Batches go to the threads in shares of about so many elements of their global rows, whatever the threads.
const ELEMENTS_PER_SHARE: usize = 1 << 14;

pub(super) struct Share {
    /// Each with the places of its elements among the pattern's values. The right-hand side follows those.
    pub batches: Vec<(Batch, Vec<u32>)>,
    pub is_in_corner: bool,
}

/// What stays the same from one iteration to the next.
pub(super) struct Equations {
    pub pattern: Pattern,
    /// Those in the corner come last.
    pub shares: Vec<Share>,
}

#[pulp::with_simd(eliminate = pulp::Arch::new())]
#[inline(always)]
fn eliminate_with<'a, S: pulp::Simd>(
    _simd: S,
    batch: &'a Batch,
    state: State<'a>,
    sites: &'a mut Sites,
    elements: &'a mut Vec<f64>,
) -> Result<()> {
    sites.set(batch, state)?;
    sites.complement(batch, elements);
    Ok(())
}

fn in_shares<'a>(layout: &Layout, sites: &'a [Shape]) -> Vec<Vec<&'a [Shape]>> {
    let (mut shares, mut elements) = (Vec::<Vec<_>>::new(), usize::MAX);
    for batch in sites.chunks(LANES) {
        if elements > ELEMENTS_PER_SHARE {
            shares.push(Vec::new());
            elements = 0;
        }
        elements += batch.iter().map(|site| layout.blocks[site.2].globals.len().pow(2) / 2).sum::<usize>();
        shares.last_mut().into_iter().for_each(|share| share.push(batch));
    }
    shares
}

impl Equations {
    pub fn new(layout: &Layout, monitor: &Monitor) -> Result<Self> {
        let groups = layout.blocks.iter().map(|block| layout.rows_in(block));
        let pattern = Pattern::new(layout.rows.len(), groups, monitor)?;
        let (common, rare): (Vec<_>, Vec<_>) = by_shape(layout).into_iter().partition(|site| {
            layout.rows_in(&layout.blocks[site.2]).iter().all(|&row| pattern.is_in_corner(row))
        });
        let placed = |sites: &[Shape]| {
            let batch = Batch::new(layout, sites);
            let mut places =
                Vec::with_capacity(batch.rows.iter().map(|rows| rows.len() * (rows.len() + 3) / 2).sum());
            for rows in &batch.rows {
                pattern.add_places(rows, &mut places);
                places.extend(rows.iter().map(|row| pattern.len() as u32 + row));
            }
            (batch, places)
        };
        let shares = [(&rare, false), (&common, true)].into_iter().flat_map(|(sites, is_in_corner)| {
            in_shares(layout, sites).into_iter().map(move |own| (own, is_in_corner))
        });
        let shares = monitor.map(shares.collect(), |(own, is_in_corner)| {
            Ok(Share { batches: own.into_iter().map(placed).collect(), is_in_corner })
        })?;
        Ok(Self { pattern, shares })
    }

    /// Changes each batch.
    pub fn update(&mut self, change: impl Fn(&mut Batch) + Sync, monitor: &Monitor) -> Result<()> {
        monitor.map(self.shares.iter_mut().collect(), |share| {
            share.batches.iter_mut().for_each(|(batch, _)| change(batch));
            Ok(())
        })?;
        Ok(())
    }

    /// The factors, the means of the global effects, and what is `kept` of each batch once it is eliminated.
    pub fn solve<T: Send>(
        &self,
        layout: &Layout,
        state: State<'_>,
        kept: impl Fn(&Batch, &Sites) -> T + Sync,
        monitor: &Monitor,
    ) -> Result<(Factored<'_>, Vec<f64>, Vec<T>)> {
        let (mut values, mut all, mut has_panels) = (self.pattern.zeros()?, Vec::new(), true);
        for (row, term) in layout.rows.iter().enumerate() {
            let (mean, precision) = term.prior(state.sds);
            values[self.pattern.diagonal(row)] = precision;
            values.push(mean * precision);
        }
        let mut eliminate_panels = |values: &mut [f64]| match std::mem::take(&mut has_panels) {
            true => self.pattern.eliminate_panels(values, monitor),
            false => Ok(()),
        };
        monitor.merge_each(
            &self.shares,
            |share, (sites, elements, own): &mut (Sites, Vec<f64>, Vec<T>)| {
                elements.clear();
                for (batch, _) in &share.batches {
                    eliminate(batch, state, sites, elements)?;
                    own.push(kept(batch, sites));
                }
                Ok(())
            },
            |share, (_, elements, own)| {
                let (values, mut rest) = (&mut values[..], &elements[..]);
                if share.is_in_corner {
                    eliminate_panels(values)?;
                }
                for (_, places) in &share.batches {
                    places.iter().zip(rest).for_each(|(&to, value)| values[to as usize] += value);
                    rest = &rest[places.len()..];
                }
                all.append(own);
                Ok(())
            },
        )?;
        eliminate_panels(&mut values)?;
        let right = values.split_off(self.pattern.len());
        let factor = self.pattern.factor(values, monitor)?;
        let means = factor.solve::<1>(right.as_chunks().0).into_flattened();
        Ok((factor, means, all))
    }
}
