//! Upper bounds for an event or a species that has only non-detects.
//!
//! Their likelihood, the chance that all would lie below their limits, falls from one to zero as the level
//! rises. The level at which it is 2.5% is a 97.5% upper bound. That level and the one at 50% define a
//! normal distribution, which gives other bounds and combines with other errors.

use crate::estimability::{Estimability, Standing};
use crate::math::normal;
use crate::parameters::Parameters;
use crate::sums::{Nondetect, Sums};

const TAIL: (f64, f64) = (0.025, 1.959_963_984_540_054);

/// The upper bound of one slope or level.
#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    /// The species or event.
    pub of: u32,
    /// The value at which it is as likely as not that all would be non-detects.
    pub centre: f64,
    /// How fast that becomes unlikely above it.
    pub sd: f64,
    /// The event or species of the cell that says most.
    pub partner: u32,
    /// That cell's typical x.
    pub x: f64,
    /// Its share of what is said.
    pub share: f64,
}

/// A non-detect with its species and event.
pub(crate) type Censored = ([u32; 2], Nondetect);

fn lacks_detects(standing: &Standing) -> bool {
    standing.records > 0 && standing.records == standing.nondetects
}

/// The non-detects of the species and events that have nothing else.
pub(crate) fn without_detects(sums: &Sums, estimability: &Estimability) -> Vec<Censored> {
    let mut found = Vec::new();
    for (index, _, records) in sums.censored() {
        let cell = sums.cells()[index];
        if lacks_detects(&estimability.species[cell.species as usize])
            || lacks_detects(&estimability.events[cell.event as usize])
        {
            found.extend(records.iter().map(|record| ([cell.species, cell.event], *record)));
        }
    }
    found
}

/// One record: it is below its limit if `gain · value + error` is below `room`.
struct Term {
    partner: u32,
    x: f64,
    gain: f64,
    room: f64,
    sd: f64,
}

impl Term {
    fn tail(&self, value: f64) -> normal::LogProbability {
        normal::below((self.room - self.gain * value) / self.sd)
    }
}

/// The logarithm of the likelihood is concave, so Newton's method comes down on the value from above.
fn value_at(terms: &[Term], likelihood: f64) -> f64 {
    let mut value =
        terms.iter().map(|term| (term.room + 2.0 * term.sd) / term.gain).fold(f64::INFINITY, f64::min);
    for _ in 0..100 {
        let add = |(sum, fall): (f64, f64), term: &Term| {
            let tail = term.tail(value);
            (sum + tail.value, fall + tail.gradient[1] * term.gain / term.sd)
        };
        let (logarithm, fall) = terms.iter().fold((0.0, 0.0), add);
        let step = (logarithm - likelihood.ln()) / fall;
        value += step;
        if step.is_nan() || step.abs() < 1e-10 {
            break;
        }
    }
    value
}

fn ceiling(of: u32, terms: &[Term]) -> Option<Ceiling> {
    let (centre, bound) = (value_at(terms, 0.5), value_at(terms, TAIL.0));
    let say = |term: &Term| term.tail(bound).gradient[1] / term.sd;
    let cells =
        terms.chunk_by(|a, b| a.partner == b.partner).map(|cell| (cell.iter().map(say).sum::<f64>(), cell));
    let (most, cell) = cells.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (x, share) = (
        cell.iter().map(|term| say(term) * term.x).sum::<f64>() / most,
        most / terms.iter().map(say).sum::<f64>(),
    );
    bound.is_finite().then_some(Ceiling {
        of,
        centre,
        sd: (bound - centre) / TAIL.1,
        partner: cell[0].partner,
        x,
        share,
    })
}

/// Those of species and of events. `estimates` are zero where nothing is estimated.
pub(crate) fn ceilings(
    records: &[Censored],
    estimability: &Estimability,
    estimates: &Parameters,
    within: f64,
    has_given_slopes: bool,
) -> [Vec<Ceiling>; 2] {
    let standings = [&estimability.species, &estimability.events];
    let is_firm = |side: usize, standing: &Standing| {
        standing.status.is_known() && ((side == 0 && has_given_slopes) || !lacks_detects(standing))
    };
    [0, 1].map(|side| {
        let (own, other) = (
            |ends: [u32; 2]| &standings[side][ends[side] as usize],
            |ends: [u32; 2]| &standings[1 - side][ends[1 - side] as usize],
        );
        let is_wanted = |(ends, _): &&Censored| {
            lacks_detects(own(*ends)) && is_firm(1 - side, other(*ends)) && !(side == 0 && has_given_slopes)
        };
        let mut wanted: Vec<&Censored> = records.iter().filter(is_wanted).collect();
        wanted.sort_by_key(|(ends, _)| (ends[side], other(*ends).component, ends[1 - side]));
        let bound = |group: &[&Censored]| {
            // Values compare only within a component, so the largest one speaks.
            let group = group.chunk_by(|a, b| other(a.0).component == other(b.0).component).next()?;
            let term = |&&(ends, record): &&Censored| {
                let (slope, level) = (estimates.slopes[ends[0] as usize], estimates.levels[ends[1] as usize]);
                let (gain, known) = if side == 0 { (record.x, level) } else { (1.0, slope * record.x) };
                Term {
                    partner: ends[1 - side],
                    x: record.x,
                    gain,
                    room: record.upper - known,
                    sd: (within / record.weight).sqrt(),
                }
            };
            ceiling(group[0].0[side], &group.iter().map(term).collect::<Vec<_>>())
        };
        wanted.chunk_by(|a, b| a.0[side] == b.0[side]).filter_map(bound).collect()
    })
}
