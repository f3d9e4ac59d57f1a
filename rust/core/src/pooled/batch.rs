//! Sites of like shape, side by side in [lanes](super::lanes).
//!
//! A site with fewer species, visits or cells than its neighbours is filled up with ones that have no records.
//! Their posterior is their prior, so they add nothing to any sum.
//!
//! A batch's *reduced* unknowns are two for each species, then the *border*: the global part of each visit's level,
//! and the curve. Each is one global effect plus multiples of the mean, the slope and the trend. Those three follow
//! them, and all together are the batch's *slots*.

use std::cmp::Reverse;

use super::catches::Detects;
use super::lanes::{LANES, Lanes};
use super::layout::{Block, Layout};
use super::terms::Term;

const LINKED: [Term; 3] = [Term::Mean, Term::Slope, Term::Trend];

/// A cell of each site.
#[derive(Default)]
pub(super) struct Member {
    pub populations: [u16; LANES],
    pub visits: [u16; LANES],
    /// The number of its evidence in the state.
    pub given: [Option<u32>; LANES],
}

/// A global effect of each site.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub number: usize,
    /// In the global system.
    pub rows: [u32; LANES],
    /// 1 for the sites that have it, and 0 for the others.
    pub has: Lanes,
}

pub(super) struct Batch {
    pub sites: Vec<usize>,
    pub members: Vec<Member>,
    /// The number of its first member among those of all batches.
    pub first: usize,
    pub populations: usize,
    /// Of each visit.
    pub t: Vec<Lanes>,
    /// Of the drift, for each two visits.
    pub correlations: Vec<Lanes>,
    /// Those that any of the sites has, in order.
    pub slots: Vec<Slot>,
}

/// A site's visits and species, and the site.
pub(super) type Shape = (usize, usize, usize);

/// The sites that have cells, with like ones together and the largest first.
pub(super) fn by_shape(layout: &Layout) -> Vec<Shape> {
    let blocks = layout.blocks.iter().enumerate().filter(|(_, block)| !block.cells.is_empty());
    let mut shapes: Vec<_> = blocks
        .map(|(site, block)| (layout.visits_in(block).count(), layout.species_rows_in(block).len() / 2, site))
        .collect();
    shapes
        .sort_by_key(|&(visits, species, site)| Reverse((visits, species, layout.blocks[site].cells.len())));
    shapes
}

impl Batch {
    /// As yet without evidence.
    pub fn new(layout: &Layout, sites: &[Shape]) -> Self {
        let most = |of: &dyn Fn(&Shape) -> usize| sites.iter().map(of).max().unwrap_or(0);
        let visits = most(&|site| site.0);
        let mut batch = Self {
            sites: sites.iter().map(|site| site.2).collect(),
            members: (0..most(&|site| layout.blocks[site.2].cells.len()))
                .map(|_| Member::default())
                .collect(),
            first: 0,
            populations: most(&|site| site.1),
            t: vec![Lanes::default(); visits],
            correlations: vec![Lanes::default(); visits * visits],
            slots: Vec::new(),
        };
        batch.slots = (0..batch.size()).map(|number| Slot { number, ..Slot::default() }).collect();
        sites.iter().enumerate().for_each(|(lane, site)| batch.fill(lane, layout, &layout.blocks[site.2]));
        batch.slots.retain(|slot| slot.has.sum() > 0.0);
        batch
    }

    /// `number` gives that of a cell's evidence in the state.
    pub fn set_given(&mut self, layout: &Layout, number: impl Fn(usize) -> Option<u32>) {
        for (lane, &site) in self.sites.iter().enumerate() {
            for (cell, member) in layout.blocks[site].cells.clone().zip(&mut self.members) {
                member.given[lane] = number(cell);
            }
        }
    }

    /// `detects` has empty sums for each member.
    pub fn put_detects(
        &self,
        layout: &Layout,
        of_cell: impl Fn(usize) -> Detects,
        detects: &mut [Detects<Lanes>],
    ) {
        for (lane, &site) in self.sites.iter().enumerate() {
            for (cell, sums) in layout.blocks[site].cells.clone().zip(&mut *detects) {
                sums.put(lane, &of_cell(cell));
            }
        }
    }

    fn fill(&mut self, lane: usize, layout: &Layout, block: &Block) {
        let (species, (border, size)) = (layout.species_rows_in(block), self.shape());
        let mut globals: Vec<_> = species.iter().copied().enumerate().collect();
        let (mut cells, count) = (block.cells.clone().zip(&mut self.members), self.t.len());
        for (visit, places) in layout.visits_in(block).enumerate() {
            self.t[visit][lane] = layout.t(places[0]);
            for (correlation, other) in
                self.correlations[visit * count..].iter_mut().zip(layout.visits_in(block))
            {
                correlation[lane] = layout.correlation(places[0].year, other[0].year);
            }
            globals.extend(layout.row(places[0].effect(Term::Year)).map(|row| (border + visit, row)));
            for (_, (cell, member)) in places.iter().zip(&mut cells) {
                member.populations[lane] = layout.population(block, cell) as u16;
                member.visits[lane] = visit as u16;
            }
        }
        let fixed = (size - 1..).zip([Term::Curve].into_iter().chain(LINKED));
        let fixed = fixed.filter(|(_, term)| layout.design.form.has(*term));
        globals.extend(fixed.filter_map(|(slot, term)| Some((slot, layout.row((term, 0))?))));
        for (slot, row) in globals {
            (self.slots[slot].rows[lane], self.slots[slot].has[lane]) = (row, 1.0);
        }
    }

    /// The slots of one site, with their places among all.
    pub fn slots_in(&self, lane: usize) -> impl Iterator<Item = (usize, &Slot)> {
        self.slots.iter().enumerate().filter(move |(_, slot)| slot.has[lane] > 0.0)
    }

    /// Where the border starts, and the number of reduced unknowns.
    #[inline(always)]
    pub fn shape(&self) -> (usize, usize) {
        (2 * self.populations, 2 * self.populations + self.t.len() + 1)
    }

    /// The number of slots. Their matrices have one more column, for a shift or a mean.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.shape().1 + LINKED.len()
    }

    /// From values by reduced unknown, those of the mean, the slope and the trend.
    #[inline(always)]
    pub fn linked(&self, value: impl Fn(usize) -> Lanes) -> [Lanes; 3] {
        let [mut mean, mut slope, mut trend] = [Lanes::default(); 3];
        for population in 0..self.populations {
            slope += value(2 * population + 1);
        }
        for (at, &t) in (2 * self.populations..).zip(&self.t) {
            mean += value(at);
            trend += t * value(at);
        }
        [mean, slope, trend]
    }

    /// The reverse: each reduced unknown that holds one of those three, with that one's slot and its factor.
    #[inline(always)]
    pub fn links(&self, mut link: impl FnMut(usize, usize, Lanes)) {
        let ((border, size), one) = (self.shape(), Lanes::from(1.0));
        for population in 0..self.populations {
            link(2 * population + 1, size + 1, one);
        }
        for (at, &t) in (border..).zip(&self.t) {
            link(at, size, one);
            link(at, size + 2, t);
        }
    }
}
