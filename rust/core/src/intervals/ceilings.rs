//! Upper bounds for an event or a species that has only non-detects.
//!
//! Their likelihood, the chance that all would lie below their limits, falls from one to zero as the level
//! rises. The level at which it is 2.5% is a 97.5% upper bound. That level and the one at 50% define a
//! normal distribution, which gives other bounds and combines with other errors.

use crate::estimability::{Estimability, ParameterInfo};
use crate::math::normal;
use crate::parameters::Parameters;
use crate::sums::{Nondetect, Sums};

/// The likelihood at the upper bound.
const TAIL_PROBABILITY: f64 = 0.025;
/// The normal quantile that has that probability above it.
const TAIL_QUANTILE: f64 = 1.959_963_984_540_054;
/// The two sides of a cell, as indices into pairs of (species, event).
const SPECIES_SIDE: usize = 0;
const EVENT_SIDE: usize = 1;

/// The upper bound of one slope or level.
#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    /// The number of the species or event that is bounded.
    pub of: u32,
    /// The value at which it is as likely as not that all would be non-detects.
    pub centre: f64,
    /// The standard deviation of the normal distribution, which says how fast larger values become unlikely.
    pub sd: f64,
    /// The other side of the cell that has most influence on the bound: an event for a species' bound, and a
    /// species for an event's.
    pub partner: u32,
    /// That cell's mean x, weighted by influence.
    pub x: f64,
    /// That cell's share of the influence of all the cells.
    pub share: f64,
}

/// A non-detect with its species and event.
pub(crate) type CellNondetect = ([u32; 2], Nondetect);

fn lacks_detects(info: &ParameterInfo) -> bool {
    info.records > 0 && info.records == info.nondetects
}

/// The non-detects of the species and events that have nothing else.
pub(crate) fn without_detects(sums: &Sums, estimability: &Estimability) -> Vec<CellNondetect> {
    let mut nondetects = Vec::new();
    for (index, _, records) in sums.censored() {
        let cell = sums.cells()[index];
        if lacks_detects(&estimability.species[cell.species as usize])
            || lacks_detects(&estimability.events[cell.event as usize])
        {
            nondetects.extend(records.iter().map(|record| ([cell.species, cell.event], *record)));
        }
    }
    nondetects
}

/// One non-detect's part in the likelihood. It is below its limit if `coefficient · value + error` is below
/// `margin`, where `value` is the slope or level that is to be bounded.
struct Term {
    /// The record's event if a slope is bounded, and its species if a level is.
    partner: u32,
    x: f64,
    coefficient: f64,
    margin: f64,
    /// The standard deviation of the error.
    sd: f64,
}

impl Term {
    /// The log-probability that the record is below its limit.
    fn tail(&self, value: f64) -> normal::LogProbability {
        normal::below((self.margin - self.coefficient * value) / self.sd)
    }
}

/// Finds the value at which the likelihood of `terms` is `likelihood`. Its logarithm is concave, so Newton's
/// method comes down on that value from above.
fn value_at(terms: &[Term], likelihood: f64) -> f64 {
    let mut value = terms
        .iter()
        .map(|term| (term.margin + 2.0 * term.sd) / term.coefficient)
        .fold(f64::INFINITY, f64::min);
    for _ in 0..100 {
        let add = |(sum, steepness): (f64, f64), term: &Term| {
            let tail = term.tail(value);
            (sum + tail.value, steepness + tail.gradient[1] * term.coefficient / term.sd)
        };
        let (log_likelihood, steepness) = terms.iter().fold((0.0, 0.0), add);
        let step = (log_likelihood - likelihood.ln()) / steepness;
        value += step;
        if step.is_nan() || step.abs() < 1e-10 {
            break;
        }
    }
    value
}

/// Bounds one slope or level from its non-detects, which are grouped by partner.
fn ceiling(of: u32, terms: &[Term]) -> Option<Ceiling> {
    let centre = value_at(terms, 0.5);
    let bound = value_at(terms, TAIL_PROBABILITY);
    let influence = |term: &Term| term.tail(bound).gradient[1] / term.sd;
    let cells = terms
        .chunk_by(|a, b| a.partner == b.partner)
        .map(|cell| (cell.iter().map(influence).sum::<f64>(), cell));
    let (largest_influence, cell) = cells.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let x = cell.iter().map(|term| influence(term) * term.x).sum::<f64>() / largest_influence;
    let share = largest_influence / terms.iter().map(influence).sum::<f64>();
    bound.is_finite().then_some(Ceiling {
        of,
        centre,
        sd: (bound - centre) / TAIL_QUANTILE,
        partner: cell[0].partner,
        x,
        share,
    })
}

/// Returns the ceilings of the species, and those of the events. `estimates` are zero where nothing is
/// estimated, and `within` is the variance within cells.
pub(crate) fn ceilings(
    records: &[CellNondetect],
    estimability: &Estimability,
    estimates: &Parameters,
    within: f64,
    has_given_slopes: bool,
) -> [Vec<Ceiling>; 2] {
    let infos = [&estimability.species, &estimability.events];
    let is_well_estimated = |side: usize, info: &ParameterInfo| {
        info.status.is_known() && ((side == SPECIES_SIDE && has_given_slopes) || !lacks_detects(info))
    };
    [SPECIES_SIDE, EVENT_SIDE].map(|side| {
        let bounded = |cell: [u32; 2]| &infos[side][cell[side] as usize];
        let partner_of = |cell: [u32; 2]| &infos[1 - side][cell[1 - side] as usize];
        let is_wanted = |(cell, _): &&CellNondetect| {
            lacks_detects(bounded(*cell))
                && is_well_estimated(1 - side, partner_of(*cell))
                && !(side == SPECIES_SIDE && has_given_slopes)
        };
        let mut wanted: Vec<&CellNondetect> = records.iter().filter(is_wanted).collect();
        wanted.sort_by_key(|(cell, _)| (cell[side], partner_of(*cell).component, cell[1 - side]));
        let bound = |group: &[&CellNondetect]| {
            // Values compare only within a component, so only the records in the largest one are used.
            let group =
                group.chunk_by(|a, b| partner_of(a.0).component == partner_of(b.0).component).next()?;
            let term = |&&(cell, record): &&CellNondetect| {
                let slope = estimates.slopes[cell[SPECIES_SIDE] as usize];
                let level = estimates.levels[cell[EVENT_SIDE] as usize];
                let (coefficient, known) =
                    if side == SPECIES_SIDE { (record.x, level) } else { (1.0, slope * record.x) };
                Term {
                    partner: cell[1 - side],
                    x: record.x,
                    coefficient,
                    margin: record.upper - known,
                    sd: (within / record.weight).sqrt(),
                }
            };
            ceiling(group[0].0[side], &group.iter().map(term).collect::<Vec<_>>())
        };
        wanted.chunk_by(|a, b| a.0[side] == b.0[side]).filter_map(bound).collect()
    })
}
