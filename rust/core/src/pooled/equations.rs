//! The equations of the global effects, which are what is left when each site's own are eliminated.
//!
//! The sparse steps of solving them cannot be shared among threads. But most sites have only common species, which
//! stand in the dense corner, and those sites are worked on meanwhile.

use super::batch::{Batch, Shape, by_shape};
use super::catches::Detects;
use super::lanes::{LANES, Lanes};
use super::layout::Layout;
use super::site::{Sites, State};
use crate::solve::{Factored, Pattern};
use crate::{Monitor, Result};

/// Batches go to the threads in shares of about so many elements of their global rows, whatever the threads.
const ELEMENTS_PER_SHARE: usize = 1 << 14;

pub(super) struct Share {
    /// Each with the [places](places_of) of its elements.
    pub batches: Vec<(Batch, Vec<[u32; LANES]>)>,
    pub is_in_corner: bool,
}

/// What stays the same from one iteration to the next.
pub(super) struct Equations {
    pub pattern: Pattern,
    /// Those in the corner come last.
    pub shares: Vec<Share>,
    members: usize,
}

#[pulp::with_simd(eliminate = pulp::Arch::new())]
#[inline(always)]
fn eliminate_with<'a, S: pulp::Simd>(
    _simd: S,
    batch: &'a Batch,
    state: State<'a>,
    sites: &'a mut Sites,
    elements: &'a mut Vec<Lanes>,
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

/// Among the pattern's values, which the right-hand side follows. An element that a site lacks is a zero for place 0.
fn places_of(batch: &Batch, pattern: &Pattern) -> Vec<[u32; LANES]> {
    let size = batch.slots.len();
    let (mut all, mut found) = (vec![[0; LANES]; size * (size + 3) / 2], Vec::new());
    (0..batch.sites.len()).for_each(|lane| {
        let (own, rows): (Vec<_>, Vec<_>) =
            batch.slots_in(lane).map(|(at, slot)| (at, slot.rows[lane])).unzip();
        found.clear();
        pattern.add_places(&rows, &mut found);
        let mut found = found.iter();
        for (first, (&at, row)) in own.iter().zip(rows).enumerate() {
            let start = at * (2 * size - at - 1) / 2;
            own[first..].iter().zip(&mut found).for_each(|(other, &place)| all[start + other][lane] = place);
            all[size * (size + 1) / 2 + at][lane] = pattern.len() as u32 + row;
        }
    });
    all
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
            let places = places_of(&batch, &pattern);
            (batch, places)
        };
        let shares = [(&rare, false), (&common, true)].into_iter().flat_map(|(sites, is_in_corner)| {
            in_shares(layout, sites).into_iter().map(move |own| (own, is_in_corner))
        });
        let mut shares = monitor.map(shares.collect(), |(own, is_in_corner)| {
            Ok(Share { batches: own.into_iter().map(placed).collect(), is_in_corner })
        })?;
        let mut members = 0;
        for (batch, _) in shares.iter_mut().flat_map(|share| &mut share.batches) {
            batch.first = members;
            members += batch.members.len();
        }
        Ok(Self { pattern, shares, members })
    }

    /// `number` gives that of a cell's evidence in the state.
    pub fn set_given(&mut self, layout: &Layout, number: impl Fn(usize) -> Option<u32>) {
        for (batch, _) in self.shares.iter_mut().flat_map(|share| &mut share.batches) {
            batch.set_given(layout, &number);
        }
    }

    /// For the state. In one block, they leave room for the posterior when they go.
    pub fn detects(
        &self,
        layout: &Layout,
        of_cell: impl Fn(usize) -> Detects + Sync,
        monitor: &Monitor,
    ) -> Result<Vec<Detects<Lanes>>> {
        let mut all = bytemuck::zeroed_vec(self.members);
        let mut rest = &mut all[..];
        let tasks = self.shares.iter().map(|share| {
            let members = share.batches.iter().map(|(batch, _)| batch.members.len()).sum();
            (share, rest.split_off_mut(..members).unwrap_or_default())
        });
        monitor.map(tasks.collect(), |(share, mut rest)| {
            for (batch, _) in &share.batches {
                batch.put_detects(
                    layout,
                    &of_cell,
                    rest.split_off_mut(..batch.members.len()).unwrap_or_default(),
                );
            }
            Ok(())
        })?;
        Ok(all)
    }

    /// The factors and the means of the global effects. Each batch is shown to `keep` once it is eliminated.
    pub fn solve(
        &self,
        layout: &Layout,
        state: State<'_>,
        keep: impl Fn(&Batch, &Sites) + Sync,
        monitor: &Monitor,
    ) -> Result<(Factored<'_>, Vec<f64>)> {
        let (mut values, mut has_panels) = (self.pattern.zeros()?, true);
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
            |share, (sites, elements): &mut (Sites, Vec<Lanes>)| {
                elements.clear();
                for (batch, _) in &share.batches {
                    eliminate(batch, state, sites, elements)?;
                    keep(batch, sites);
                }
                Ok(())
            },
            |share, (_, elements)| {
                let (values, mut rest) = (&mut values[..], &elements[..]);
                if share.is_in_corner {
                    eliminate_panels(values)?;
                }
                for (_, places) in &share.batches {
                    let own = places.as_flattened().iter().zip(bytemuck::cast_slice::<_, f64>(rest));
                    own.for_each(|(&to, value)| values[to as usize] += value);
                    rest = &rest[places.len()..];
                }
                Ok(())
            },
        )?;
        eliminate_panels(&mut values)?;
        let right = values.split_off(self.pattern.len());
        let factor = self.pattern.factor(values, monitor)?;
        let means = factor.solve::<1>(right.as_chunks().0).into_flattened();
        Ok((factor, means))
    }
}
