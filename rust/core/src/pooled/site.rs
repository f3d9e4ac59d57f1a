//! A [batch](super::batch) of sites' equations, solved through their structure.
//!
//! A site's `site`, `site trend`, `site drift` and `event` effects enter only as their sum at each visit, and a
//! population's effects meet the rest only through its species and those sums. So the populations are eliminated
//! two effects at a time, and then the visits as one small block. What is left is in the reduced unknowns.

use super::batch::{Batch, Slot};
use super::catches::Detects;
use super::cell::{Conditional, Evidence};
use super::lanes::{LANES, Lanes, add_rows, invert, mirror, zeroed};
use super::terms::{Form, Sds, Term};
use crate::math::add_row;
use crate::{Error, Result};

pub(super) type Pair = [Lanes; 2];
/// The terms that are summed at each visit.
pub(super) const VISIT_TERMS: [Term; 4] = [Term::Site, Term::SiteTrend, Term::SiteDrift, Term::Event];

/// What changes from one iteration to the next.
#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    pub form: Form,
    pub sds: &'a Sds,
    /// While iterating, the sums of each member of all batches.
    pub detects: &'a [Detects<Lanes>],
    /// While iterating, what the non-detects say, for each cell that has some. In the end, all that each cell says.
    pub given: &'a [Evidence],
}

/// Given the reduced unknowns, its two effects have this covariance, and the mean `offset` less the gains times those.
#[derive(Clone, Copy, Default)]
pub(super) struct Population {
    pub covariance: [Pair; 2],
    pub offset: Pair,
    /// For its species' height, and for its slope.
    pub gains: [Pair; 2],
    /// What the data say of those two.
    precision: [Pair; 2],
    shift: Pair,
}

/// Matrices are by rows. It is kept from batch to batch for its memory.
#[derive(Default)]
pub(super) struct Sites {
    pub cells: Vec<Conditional<Lanes>>,
    pub populations: Vec<Population>,
    /// For each population, its gain for each unknown of the border.
    pub gains: Vec<Pair>,
    /// For each two visits, what each of the `VISIT_TERMS` adds to their prior covariance.
    pub parts: Vec<[Lanes; 4]>,
    /// The visits' prior precision.
    pub prior: Vec<Lanes>,
    /// Given the reduced unknowns: the visits' covariance; and their gains, with their offset in a last column.
    pub covariance: Vec<Lanes>,
    pub regression: Vec<Lanes>,
    /// The border's rows of what the data say before the visits are eliminated, with the shift in a last column.
    border: Vec<Lanes>,
    evidence: Vec<Evidence<Lanes>>,
    scratch: Vec<Lanes>,
    pairs: Vec<Pair>,
}

#[inline(always)]
pub(super) fn dot(a: Pair, b: Pair) -> Lanes {
    a[0] * b[0] + a[1] * b[1]
}

#[inline(always)]
fn times(matrix: &[Pair; 2], pair: Pair) -> Pair {
    [dot(matrix[0], pair), dot(matrix[1], pair)]
}

impl Sites {
    /// In a pass of its own, whose many loads from memory can overlap.
    #[inline(always)]
    fn set_evidence(&mut self, batch: &Batch, state: State<'_>) {
        self.evidence.clear();
        for detects in state.detects.iter().skip(batch.first).take(batch.members.len()) {
            self.evidence.push(detects.evidence(state.sds[Term::Fish as usize]));
        }
        self.evidence.resize(batch.members.len(), Evidence::default());
        for (member, evidence) in batch.members.iter().zip(&mut self.evidence) {
            for (lane, given) in member.given.iter().enumerate() {
                if let Some(given) = *given {
                    evidence.add_in(lane, &state.given[given as usize]);
                }
            }
        }
    }

    #[inline(always)]
    fn add_cells(&mut self, batch: &Batch, state: State<'_>) {
        let ((border, size), visits) = (batch.shape(), batch.t.len());
        let (width, curve) = (size + 1, size - 1);
        self.cells.clear();
        zeroed(&mut self.populations, batch.populations);
        zeroed(&mut self.border, (visits + 1) * width);
        let (levels, of_curve) = self.border.split_at_mut(visits * width);
        for (member, evidence) in batch.members.iter().zip(&self.evidence) {
            let cell = Conditional::of(evidence, state.sds);
            let Evidence { precision, shift } = cell.marginal(evidence);
            self.cells.push(cell);
            of_curve[curve] += precision[2][2];
            of_curve[size] += shift[2];
            for lane in 0..LANES {
                let (at, visit) = (usize::from(member.populations[lane]), usize::from(member.visits[lane]));
                let (population, level) = (&mut self.populations[at], &mut levels[visit * width..][..width]);
                for part in 0..2 {
                    population.precision[part][0][lane] += precision[part][0][lane];
                    population.precision[part][1][lane] += precision[part][1][lane];
                    population.shift[part][lane] += shift[part][lane];
                    level[2 * at + part][lane] += precision[0][part][lane];
                    of_curve[2 * at + part][lane] += precision[2][part][lane];
                }
                level[border + visit][lane] += precision[0][0][lane];
                level[curve][lane] += precision[0][2][lane];
                level[size][lane] += shift[0][lane];
            }
        }
        for (value, level) in of_curve[border..].iter_mut().zip(levels.chunks_exact(width)) {
            *value = level[curve];
        }
    }

    /// `prior` has the variances of a population's two effects.
    #[inline(always)]
    fn eliminate_populations(&mut self, (border, size): (usize, usize), prior: Pair) {
        let one = Lanes::from(1.0);
        self.gains.clear();
        for (at, population) in self.populations.iter_mut().enumerate() {
            let Population { precision: [first, second], shift, .. } = *population;
            let (a, b, across) = (one + first[0] * prior[0], one + second[1] * prior[1], first[1]);
            let scale = one / (a * b - across * across * prior[0] * prior[1]);
            let kept = [[b * scale, -across * prior[1] * scale], [-across * prior[0] * scale, a * scale]];
            let covariance = [
                [kept[0][0] * prior[0], kept[0][1] * prior[0]],
                [kept[1][0] * prior[1], kept[1][1] * prior[1]],
            ];
            *population = Population {
                covariance,
                offset: times(&covariance, shift),
                gains: [times(&covariance, first), times(&covariance, second)],
                precision: [times(&kept, first), times(&kept, second)],
                shift: times(&kept, shift),
            };
            self.pairs.clear();
            for row in self.border.chunks_exact(size + 1) {
                self.pairs.push([row[2 * at], row[2 * at + 1]]);
            }
            self.pairs.push(shift);
            for (row, &own) in self.border.chunks_exact_mut(size + 1).zip(&self.pairs) {
                let gain = times(&covariance, own);
                self.gains.push(gain);
                for (value, &other) in row[border..].iter_mut().zip(&self.pairs) {
                    *value -= dot(gain, other);
                }
                [row[2 * at], row[2 * at + 1]] = times(&kept, own);
            }
        }
    }

    #[inline(always)]
    fn set_prior(&mut self, batch: &Batch, state: State<'_>) {
        let [site, trend, drift, event] =
            VISIT_TERMS.map(|term| Lanes::from(state.form.variance(term, state.sds)));
        self.parts.clear();
        self.prior.clear();
        for (at, (&own, row)) in
            batch.t.iter().zip(batch.correlations.chunks_exact(batch.t.len())).enumerate()
        {
            for (other, (&t, &correlation)) in batch.t.iter().zip(row).enumerate() {
                let parts = [
                    site,
                    trend * own * t,
                    drift * correlation,
                    if at == other { event } else { Lanes::default() },
                ];
                self.parts.push(parts);
                self.prior.push(parts[0] + parts[1] + parts[2] + parts[3]);
            }
        }
    }

    /// Eliminates all the sites' own effects.
    #[inline(always)]
    pub fn set(&mut self, batch: &Batch, state: State<'_>) -> Result<()> {
        let ((border, size), visits) = (batch.shape(), batch.t.len());
        self.set_evidence(batch, state);
        self.add_cells(batch, state);
        let variances =
            [Term::Population, Term::PopulationSlope].map(|term| state.form.variance(term, state.sds).into());
        self.eliminate_populations((border, size), variances);
        self.set_prior(batch, state);
        let has_prior = invert(&mut self.prior, visits, &mut self.scratch);
        self.covariance.clone_from(&self.prior);
        for (sum, level) in self.covariance.chunks_exact_mut(visits).zip(self.border.chunks_exact(size + 1)) {
            add_row(sum, Lanes::from(1.0), &level[border..]);
        }
        if !(has_prior && invert(&mut self.covariance, visits, &mut self.scratch)) {
            return Err(Error::Singular { unknown: None });
        }
        zeroed(&mut self.regression, visits * (size + 1));
        for (sum, factors) in
            self.regression.chunks_exact_mut(size + 1).zip(self.covariance.chunks_exact(visits))
        {
            add_rows(sum, visits, |at| (factors[at], &self.border[at * (size + 1)..]));
        }
        Ok(())
    }

    /// What the sites say of their slots, from the diagonal on, with the shift in a last column.
    #[inline(always)]
    fn set_complement(&mut self, batch: &Batch) {
        let ((border, size), slots, matrix) = (batch.shape(), batch.size(), &mut self.scratch);
        let (width, borders) = (slots + 1, || self.border.chunks_exact(size + 1));
        zeroed(matrix, slots * width);
        for (at, row) in matrix.chunks_exact_mut(width).take(size).enumerate() {
            if let Some(population) = self.populations.get(at / 2) {
                row[at & !1..][..2].copy_from_slice(&population.precision[at % 2]);
                row[size] = population.shift[at % 2];
                for (value, other) in row[border..].iter_mut().zip(borders()) {
                    *value = other[at];
                }
            } else {
                row[at..=size].copy_from_slice(&self.border[(at - border) * (size + 1)..][at..=size]);
            }
            add_rows(&mut row[at..=size], batch.t.len(), |visit| {
                (-self.border[visit * (size + 1) + at], &self.regression[visit * (size + 1) + at..])
            });
            row[slots] = row[size];
        }
        mirror(matrix, size, width);
        for row in matrix.chunks_exact_mut(width).take(size) {
            let linked = batch.linked(|at| row[at]);
            row[size..slots].copy_from_slice(&linked);
        }
        for column in size..width {
            for (row, value) in (size..).zip(batch.linked(|at| matrix[at * width + column])) {
                matrix[row * width + column] = value;
            }
        }
    }

    /// Appends what each site says of its global effects: each row from the diagonal on, and then the shifts.
    #[inline(always)]
    pub fn complement(&mut self, batch: &Batch, elements: &mut Vec<Lanes>) {
        self.set_complement(batch);
        let width = batch.size() + 1;
        let row = |slot: &Slot| &self.scratch[slot.number * width..][..width];
        for (at, slot) in batch.slots.iter().enumerate() {
            let row = row(slot);
            elements.extend(batch.slots[at..].iter().map(|other| row[other.number] * (slot.has * other.has)));
        }
        elements.extend(batch.slots.iter().map(|slot| row(slot)[width - 1] * slot.has));
    }
}
