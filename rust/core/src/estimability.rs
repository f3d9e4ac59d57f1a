//! Which parameters the data determine.
//!
//! Records link species and events into components. Adding `t` to a slope and taking `t · x` from a level
//! changes no fitted value in a cell whose records all have the same `x`, and the same *move* can spread
//! through the whole component. It is blocked by a cell with two lengths, or by a cycle of cells whose length
//! ratios disagree. So a component has full rank or lacks exactly one, and no pivot need be judged. Where
//! nothing blocks the move clearly, the change that it makes to the fitted values is measured.

use crate::parameters::Parameters;
use crate::sums::{Cell, Moments, Sums, by_event, tasks};
use crate::{Monitor, Result};

/// Products of length ratios that differ by this much are sure to determine a component.
const CLEAR_LOG_RATIO: f64 = 1e-2;
/// A move that changes the fitted values by less than this share of its size, in squares, is rounding.
const NO_CONTRAST: f64 = 1e-24;
/// Up to this share, the equations are too nearly singular for double precision.
const LITTLE_CONTRAST: f64 = 1e-11;
const NO_SPECIES: u32 = u32::MAX;
const NO_RECORDS: ParameterInfo =
    ParameterInfo { status: Status::NondetectsOnly, component: 0, records: 0, nondetects: 0 };

/// Whether a parameter has an estimate, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Status {
    /// The data determine the parameter.
    Estimated,
    /// The slope was given, and is held fixed.
    Fixed,
    /// Nothing in its component separates slopes from levels.
    NoLengthContrast,
    /// The parameter has only non-detects, so the likelihood rises for ever as the parameter falls.
    NondetectsOnly,
    /// Slopes were given, but none for this species, or for a species detected at this event.
    NoSlopeGiven,
    /// What separates slopes from levels in its component is lost in rounding.
    LittleLengthContrast,
}

impl Status {
    /// The words for each status, in the order of the variants.
    pub const NAMES: [&str; 6] = [
        "ok",
        "fixed",
        "undetermined: lengths do not vary",
        "non-detects only",
        "no slope given",
        "undetermined: lengths hardly vary",
    ];

    /// Whether there is a value to predict with.
    pub fn is_known(self) -> bool {
        matches!(self, Self::Estimated | Self::Fixed)
    }
}

/// What the design says of one species or event.
#[derive(Clone, Copy, Debug)]
pub struct ParameterInfo {
    /// Whether it has an estimate.
    pub status: Status,
    /// The number of its component. Numbers start at 1, with the component that has the most records.
    pub component: u32,
    /// How many of its records were read, whether they are used or not.
    pub records: u32,
    /// How many of those are non-detects.
    pub nondetects: u32,
}

/// Which parameters can be estimated, and why the others cannot.
#[derive(Clone, Debug)]
pub struct Estimability {
    /// What the design says of each species, by species number.
    pub species: Vec<ParameterInfo>,
    /// What the design says of each event, by event number.
    pub events: Vec<ParameterInfo>,
    /// How often another species was caught at one of each species' events.
    pub(crate) companions: Vec<u64>,
    /// How many parameters are estimated.
    parameters: usize,
}

/// A slope that is held fixed.
#[derive(Clone, Copy, Debug)]
pub struct GivenSlope {
    /// Its value.
    pub slope: f64,
    /// Slopes of one group are on a common scale: they were fitted in one component.
    pub group: u32,
}

/// A union-find over species, in which each tree is a component.
struct Forest {
    parent: Vec<u32>,
    /// ln |move of this slope / move of its parent's|
    offset: Vec<f64>,
    /// Whether the move is clearly blocked in the component. It is kept up to date for roots.
    determined: Vec<bool>,
    /// How many species each root's tree has.
    size: Vec<u32>,
}

impl Forest {
    fn new(size: usize) -> Self {
        Self {
            parent: (0..size as u32).collect(),
            offset: vec![0.0; size],
            determined: vec![false; size],
            size: vec![1; size],
        }
    }

    /// Returns the root of a species' tree, and ln |move of the species' slope / move of the root's|.
    fn root(&mut self, node: u32) -> (usize, f64) {
        let mut node = node as usize;
        let mut offset = 0.0;
        while self.parent[node] as usize != node {
            let parent = self.parent[node] as usize;
            if self.parent[parent] as usize != parent {
                self.offset[node] += self.offset[parent];
                self.parent[node] = self.parent[parent];
            }
            offset += self.offset[node];
            node = self.parent[node] as usize;
        }
        (node, offset)
    }

    /// Returns, for each root, the sum of squares by which its component's move changes the fitted values, as
    /// a share of the size of the move. It is one where the move is clearly blocked.
    fn contrasts(&mut self, sums: &Sums, roots: &[usize], is_link: impl Fn(&Cell) -> bool) -> Vec<f64> {
        let mut squares = vec![[0.0; 2]; roots.len()];
        if roots.iter().any(|&root| !self.determined[root]) {
            for cells in by_event(sums.cells()) {
                let mut links = cells.iter().filter(|cell| is_link(cell)).peekable();
                let Some(root) = links
                    .peek()
                    .map(|cell| roots[cell.species as usize])
                    .filter(|&root| !self.determined[root])
                else {
                    continue;
                };
                let mut moved = Moments::default();
                for Cell { species, moments, .. } in links {
                    let slope_move = self.root(*species).1.exp();
                    moved.merge(&Moments {
                        weight: moments.weight,
                        x: slope_move * moments.x,
                        xx: slope_move * slope_move * moments.xx,
                        ..Moments::default()
                    });
                }
                squares[root][0] += moved.xx;
                squares[root][1] += moved.xx + moved.weight * moved.x * moved.x;
            }
        }
        squares
            .iter()
            .zip(&self.determined)
            .map(|([change, size], &is_clear)| if is_clear { 1.0 } else { change / size })
            .collect()
    }

    /// Links two species that were caught at one event, each at a length. Returns false if the link is sure
    /// to add nothing to what is known.
    #[inline]
    fn link(&mut self, a: SpeciesAtLength, b: SpeciesAtLength, b_is_determined: bool) -> bool {
        // Soon nearly every cell is within one component that is already determined.
        let parent = self.parent[a.0 as usize];
        let may_matter = parent != self.parent[b.0 as usize] || !self.determined[parent as usize];
        if may_matter {
            self.join(a, b, b_is_determined);
        }
        may_matter
    }

    /// Joins the trees of two species. If they are in one tree already, the link closes a cycle, which
    /// determines the component if its length ratios disagree.
    fn join(&mut self, a: SpeciesAtLength, b: SpeciesAtLength, b_is_determined: bool) {
        let (species_a, x_a) = a;
        let (species_b, x_b) = b;
        let (root_a, offset_a) = self.root(species_a);
        let (root_b, offset_b) = self.root(species_b);
        self.determined[root_b] |= b_is_determined;
        let determined = self.determined[root_a] || self.determined[root_b];
        let mismatch = if determined { 0.0 } else { (x_a / x_b).ln() + offset_a - offset_b };
        if root_a == root_b {
            self.determined[root_a] |= mismatch.abs() > CLEAR_LOG_RATIO;
        } else {
            // The larger tree's root stays, so that most species soon hang directly from it.
            let (root, child, offset) = if self.size[root_a] >= self.size[root_b] {
                (root_a, root_b, mismatch)
            } else {
                (root_b, root_a, -mismatch)
            };
            self.parent[child] = root as u32;
            self.offset[child] = offset;
            self.determined[root] = determined;
            self.size[root] += self.size[child];
        }
    }
}

/// What one task has counted of a species.
#[derive(Clone, Copy, Default)]
struct SpeciesCounts {
    records: u32,
    nondetects: u32,
    companions: u64,
    /// Whether the species has a cell that links it to an event.
    is_linked: bool,
}

/// A species' number, and the mean x of one of its cells.
type SpeciesAtLength = (u32, f64);

/// The counts and links of some whole events, which one task gathers.
struct Linkage {
    species: Vec<SpeciesCounts>,
    /// Each event's number, its counts, and one of the species linked to it.
    events: Vec<(u32, ParameterInfo, u32)>,
    /// The arguments of those calls of `Forest::link` that added something. These few imply all the others.
    links: Vec<(SpeciesAtLength, SpeciesAtLength, bool)>,
}

impl Linkage {
    fn of(cells: &[Cell], species: usize, has_slope: impl Fn(&Cell) -> bool) -> Self {
        let mut linkage =
            Self { species: vec![SpeciesCounts::default(); species], events: Vec::new(), links: Vec::new() };
        let mut forest = Forest::new(species);
        for cells in by_event(cells) {
            let mut first = None;
            let mut info = NO_RECORDS;
            for cell in cells {
                let counts = &mut linkage.species[cell.species as usize];
                counts.records += cell.records;
                counts.nondetects += cell.nondetects;
                counts.companions += cells.len() as u64 - 1;
                info.records += cell.records;
                info.nondetects += cell.nondetects;
                if !has_slope(cell) {
                    info.status = Status::NoSlopeGiven;
                } else if cell.moments.weight > 0.0 {
                    counts.is_linked = true;
                    let current = (cell.species, cell.moments.x);
                    let is_clear = cell.moments.has_clear_contrast();
                    let first = *first.get_or_insert(current);
                    if forest.link(first, current, is_clear) {
                        linkage.links.push((first, current, is_clear));
                    }
                }
            }
            linkage.events.push((cells[0].event, info, first.map_or(NO_SPECIES, |(species, _)| species)));
        }
        linkage
    }
}

impl Estimability {
    /// Judges the design. A cell links its species and event if its moments have weight, so whether
    /// non-detects count depends on what has been imputed.
    pub(crate) fn of(sums: &Sums, given: Option<&[Option<GivenSlope>]>, monitor: &Monitor) -> Result<Self> {
        let mut species = vec![NO_RECORDS; sums.species];
        let mut events = vec![NO_RECORDS; sums.events];
        let mut forest = Forest::new(sums.species);
        if let Some(given) = given {
            link_groups(&mut forest, given);
        }
        let has_slope = |cell: &Cell| given.is_none_or(|given| given[cell.species as usize].is_some());
        let mut linked = vec![false; sums.species];
        let mut companions = vec![0; sums.species];
        // An event belongs to the component of its anchor, which is any species that is linked to it.
        let mut anchor = vec![NO_SPECIES; sums.events];
        for linkage in
            monitor.map(tasks(sums.cells()), |cells| Ok(Linkage::of(cells, sums.species, has_slope)))?
        {
            for (index, counts) in linkage.species.into_iter().enumerate() {
                species[index].records += counts.records;
                species[index].nondetects += counts.nondetects;
                companions[index] += counts.companions;
                linked[index] |= counts.is_linked;
            }
            for (event, info, species) in linkage.events {
                events[event as usize] = info;
                anchor[event as usize] = species;
            }
            linkage.links.into_iter().for_each(|(a, b, is_determined)| _ = forest.link(a, b, is_determined));
        }

        let roots: Vec<usize> = (0..sums.species as u32).map(|species| forest.root(species).0).collect();
        let contrast = forest.contrasts(sums, &roots, |cell| has_slope(cell) && cell.moments.weight > 0.0);
        let status_in = |root: usize| match contrast[root] {
            LITTLE_CONTRAST.. => Status::Estimated,
            NO_CONTRAST.. => Status::LittleLengthContrast,
            _ => Status::NoLengthContrast,
        };
        let mut sizes = vec![0_u64; sums.species];
        for (index, info) in species.iter_mut().enumerate() {
            info.status = match given.map(|given| given[index]) {
                Some(Some(_)) => Status::Fixed,
                Some(None) => Status::NoSlopeGiven,
                None if linked[index] => status_in(roots[index]),
                None => Status::NondetectsOnly,
            };
            sizes[roots[index]] += if linked[index] { u64::from(info.records) } else { 0 };
        }
        let (numbers, mut count) = number_components(&roots, &sizes);
        for (info, root) in species.iter_mut().zip(&roots) {
            info.component = numbers[*root];
        }
        for (info, anchor) in events.iter_mut().zip(anchor) {
            if let Some(&root) = roots.get(anchor as usize) {
                info.status = status_in(root);
                info.component = numbers[root];
            } else {
                count += 1;
                info.component = count;
            }
        }
        let parameters = species.iter().chain(&events).filter(|s| s.status == Status::Estimated).count();
        Ok(Self { species, events, companions, parameters })
    }

    /// Whether records of this species and event take part in the fit.
    pub fn uses(&self, species: u32, event: u32) -> bool {
        self.species[species as usize].status.is_known() && self.events[event as usize].status.is_known()
    }

    /// How many parameters are estimated.
    pub fn parameters(&self) -> usize {
        self.parameters
    }

    /// Replaces each value that is not estimated by `replacement`.
    pub(crate) fn replace_unestimated(&self, parameters: &mut Parameters, replacement: f64) {
        let infos = self.species.iter().chain(&self.events);
        for (value, info) in parameters.slopes.iter_mut().chain(&mut parameters.levels).zip(infos) {
            if info.status != Status::Estimated {
                *value = replacement;
            }
        }
    }

    /// Drops the cells that take no part in the fit.
    pub(crate) fn restrict(&self, sums: &mut Sums) {
        if self.parameters < self.species.len() + self.events.len() {
            sums.retain(|species, event| self.uses(species, event));
        }
    }
}

/// Links the species of each group of given slopes into one component, which is determined.
fn link_groups(forest: &mut Forest, given: &[Option<GivenSlope>]) {
    let mut first_of_group = std::collections::HashMap::new();
    for (species, given) in given.iter().enumerate() {
        if let Some(given) = given {
            let first = *first_of_group.entry(given.group).or_insert(species as u32);
            forest.link((first, 1.0), (species as u32, 1.0), true);
        }
    }
}

/// Returns the number of each root's component, and how many components there are. Ties in size go by the
/// first species, so that the order of the records does not matter.
fn number_components(roots: &[usize], sizes: &[u64]) -> (Vec<u32>, u32) {
    let mut by_size = roots.to_vec();
    by_size.sort_by_key(|&root| std::cmp::Reverse(sizes[root]));
    let mut numbers = vec![0; roots.len()];
    let mut count = 0;
    for root in by_size {
        if numbers[root] == 0 {
            count += 1;
            numbers[root] = count;
        }
    }
    (numbers, count)
}
