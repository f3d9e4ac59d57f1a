//! Which results lie far from what the other fish say of them.
//!
//! Neither fitted model can be trusted with this. A slip drags its own event along, and in USGS's model an event has
//! nothing to be compared with. So this is a small model of its own, of the logarithm of the result: a line for each
//! species, and normal effects of site, event and cell, each within the one before. Records, cells, events and sites
//! are each left out in turn, and whatever is far out takes no part in predicting the rest.

mod tree;

use std::iter::zip;

use crate::{Monitor, Result};
use tree::{Group, Message, propagate};

/// Far is beyond so many standard deviations, and beyond a factor: for a site, an event, a cell and a record.
const FAR: f64 = 5.0;
const FACTORS: [f64; 4] = [10.0, 8.0, 30.0, 5.0];
/// Of each about its parent. Data that vary more are measured by their own spread.
const VARIANCES: [f64; 4] = [0.55 * 0.55, 0.2 * 0.2, 0.3 * 0.3, 0.33 * 0.33];
/// Of the species' levels, and of slopes too.
const SPECIES_VARIANCE: f64 = 0.8 * 0.8;
const USUAL_SLOPE: f64 = 1.3;
/// At first only results within this of the median logarithm count, which leaves out a thousandfold slip.
const FIRST_REACH: f64 = 4.0;
const ROUNDS: std::ops::RangeInclusive<usize> = 3..=8;
/// A sample of about so many serves for a yardstick.
const SAMPLE: usize = 10_000;

/// The records to be judged, by columns.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Measured<'a> {
    pub species: &'a [u32],
    pub events: &'a [u32],
    /// The logarithm of the length.
    pub x: &'a [f64],
    pub ppm: &'a [f64],
    /// Whether it may predict others: it is a detect, and nothing else is wrong with it.
    pub counts: &'a [bool],
}

impl Measured<'_> {
    /// Each record's cell, and each cell's event and species, in the order of those.
    fn cells(&self) -> [Vec<u32>; 3] {
        let key = |at: usize| (self.events[at], self.species[at]);
        let firsts = (0..self.x.len()).filter(|&at| at == 0 || key(at) != key(at - 1));
        let mut runs: Vec<_> = firsts.map(|at| (key(at), at as u32)).collect();
        runs.sort();
        let (mut cells, mut events, mut species) = (vec![0; self.x.len()], Vec::new(), Vec::new());
        for cell in runs.chunk_by(|a, b| a.0 == b.0) {
            for &(own, first) in cell {
                let run = (first as usize..self.x.len()).take_while(|&at| key(at) == own);
                run.for_each(|at| cells[at] = events.len() as u32);
            }
            events.push(cell[0].0.0);
            species.push(cell[0].0.1);
        }
        [cells, events, species]
    }
}

/// Of the values that are finite, or 0 if there are fewer than `least`.
fn median(count: usize, least: usize, value: impl Fn(usize) -> f64) -> f64 {
    let mut values: Vec<_> =
        (0..count).step_by(count / SAMPLE + 1).map(value).filter(|v| v.is_finite()).collect();
    let middle = values.len() / 2;
    if values.len() < least { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The standard deviation about zero that the median size implies.
fn spread(count: usize, least: usize, value: impl Fn(usize) -> f64) -> f64 {
    1.4826 * median(count, least, |at| value(at).abs())
}

/// For differences with their variances: in standard deviations where they are far, and else 0.
fn distances(gaps: &[(f64, f64)], depth: usize, counts: impl Fn(usize) -> bool) -> impl Iterator<Item = f64> {
    let z = |(difference, variance): (f64, f64)| difference.abs() / variance.sqrt();
    let (scale, least) =
        (spread(gaps.len(), 10, |at| if counts(at) { z(gaps[at]) } else { f64::NAN }), FACTORS[depth].ln());
    gaps.iter()
        .map(move |&gap| if gap.0.abs() > least && z(gap) > FAR * scale.max(1.0) { z(gap) } else { 0.0 })
}

/// Differences from predictions, each with its variance.
type Gaps = Vec<(f64, f64)>;

struct Screen<'a> {
    records: Measured<'a>,
    /// The logarithm of each result, less the median.
    y: Vec<f64>,
    /// Each record's cell, each cell's event and species, and each event's site.
    cells: Vec<u32>,
    events: Vec<u32>,
    species: Vec<u32>,
    sites: &'a [u32],
    effects: Vec<f64>,
}

impl Screen<'_> {
    /// Sets `rests` to each result at its species' usual length, with its variance about its cell's level.
    fn less_slopes(&self, is_used: &[bool], rests: &mut Gaps) {
        let (mut usual, mut within) = (vec![[0.0; 2]; self.effects.len()], vec![[0.0; 2]; self.events.len()]);
        let all = || {
            let labels = zip(self.records.species, &self.cells).map(|(&a, &b)| (a as usize, b as usize));
            labels.zip(zip(self.records.x, &self.y))
        };
        let used = || all().zip(is_used).filter(|each| *each.1).map(|each| each.0);
        for ((species, cell), (x, _)) in used() {
            for sums in [&mut usual[species], &mut within[cell]] {
                *sums = [sums[0] + x, sums[1] + 1.0];
            }
        }
        usual.iter_mut().chain(&mut within).for_each(|[x, count]| *x /= *count);
        let prior = VARIANCES[3] / SPECIES_VARIANCE;
        let mut slopes = vec![[prior * USUAL_SLOPE, prior]; usual.len()];
        for ((species, cell), (x, y)) in used() {
            let (away, sums) = (x - within[cell][0], &mut slopes[species]);
            *sums = [sums[0] + away * y, sums[1] + away * away];
        }
        let slopes: Vec<_> = slopes.iter().map(|[products, squares]| products / squares).collect();
        let known = |value: f64, otherwise: f64| if value.is_nan() { otherwise } else { value };
        rests.clear();
        rests.extend(all().map(|((species, cell), (x, y))| {
            let u = known(x - usual[species][0], 0.0);
            let away = known(x - within[cell][0], u);
            (y - slopes[species] * u, VARIANCES[3] + SPECIES_VARIANCE * away * away)
        }));
    }

    /// Marks the cells of each site's worst event, or else its worst cell, or else of the site, if that is far.
    /// The worst may be why the others look far.
    fn mark_far_groups(&self, gaps: &[Gaps; 3], is_far: &mut [bool]) {
        let far = [0, 1, 2].map(|depth| distances(&gaps[depth], depth, |_| true).collect::<Vec<_>>());
        let groups = |cell: usize| {
            let event = self.events[cell] as usize;
            [self.sites[event] as usize, event, cell]
        };
        let mut worst = vec![[0.0_f64; 3]; far[0].len()];
        for own in (0..is_far.len()).map(groups) {
            worst[own[0]] = [0, 1, 2].map(|depth| worst[own[0]][depth].max(far[depth][own[depth]]));
        }
        for (own, is_far) in (0..is_far.len()).map(groups).zip(is_far) {
            let depth = [1, 2, 0].into_iter().find(|&depth| worst[own[0]][depth] > 0.0);
            *is_far |= depth.is_some_and(|depth| far[depth][own[depth]] == worst[own[0]][depth]);
        }
    }

    /// Sets `rests` to each record's difference from its prediction by those in use, and gives the groups' likewise.
    /// It also improves the species' effects and the sites' variance.
    fn predict(
        &mut self,
        is_used: &[bool],
        variances: &mut [f64; 3],
        is_first: bool,
        rests: &mut Gaps,
    ) -> [Gaps; 3] {
        self.less_slopes(is_used, rests);
        if is_first {
            let mut sums = vec![[0.0, 1.0]; self.effects.len()];
            for ((&species, rest), _) in
                self.records.species.iter().zip(&*rests).zip(is_used).filter(|each| *each.1)
            {
                let sum = &mut sums[species as usize];
                *sum = [sum[0] + rest.0, sum[1] + 1.0];
            }
            self.effects = sums.iter().map(|[sum, count]| sum / count).collect();
        }
        let message = |(rest, noise): (f64, f64), is_used: bool| {
            let precision = if is_used { 1.0 / noise } else { 0.0 };
            Message { precision, shift: precision * rest }
        };
        let mut cells = vec![Group::default(); self.events.len()];
        for (((rest, &species), &cell), &is_used) in
            rests.iter_mut().zip(self.records.species).zip(&self.cells).zip(is_used)
        {
            rest.0 -= self.effects[species as usize];
            cells[cell as usize].within = cells[cell as usize].within.plus(1.0, message(*rest, is_used));
        }
        let levels = propagate(cells, [self.sites, &self.events], *variances);
        let mut gaps = levels.each_ref().map(|groups| groups.iter().map(Group::gap).collect::<Vec<_>>());
        let prior =
            |effect: &f64| Message { precision: 1.0 / SPECIES_VARIANCE, shift: -effect / SPECIES_VARIANCE };
        let mut steps: Vec<_> = self.effects.iter().map(prior).collect();
        for (gap, &species) in gaps[2].iter().zip(&self.species).filter(|(gap, _)| gap.1.is_finite()) {
            steps[species as usize] = steps[species as usize].plus(1.0, message(*gap, true));
        }
        let unknown: Vec<_> = steps.iter().map(|step| 1.0 / step.precision).collect();
        gaps[2].iter_mut().zip(&self.species).for_each(|(gap, &species)| gap.1 += unknown[species as usize]);
        for (((rest, &species), &cell), &is_used) in
            rests.iter_mut().zip(self.records.species).zip(&self.cells).zip(is_used)
        {
            let others = levels[2][cell as usize].apart_from(message(*rest, is_used));
            let variance = 1.0 / others.precision;
            *rest = (rest.0 - others.shift * variance, rest.1 + variance + unknown[species as usize]);
        }
        // Half a step, since the sites take up part of it too.
        self.effects.iter_mut().zip(steps).for_each(|(effect, step)| *effect += 0.5 * step.mean());
        variances[0] =
            VARIANCES[0].max(spread(levels[0].len(), 5, |site| levels[0][site].within.mean()).powi(2));
        gaps
    }
}

/// For each record, whether it is far out, and if so or if it is zero, the ppm expected of it. `sites` has each event's.
pub fn far_results(records: Measured<'_>, sites: &[u32], monitor: &Monitor) -> Result<(Vec<bool>, Vec<f64>)> {
    let (count, Measured { ppm, counts, .. }) = (records.x.len(), records);
    let counted = |at: usize, value: f64| if counts[at] { value } else { f64::NAN };
    let typical = median(count, 1, |at| counted(at, ppm[at]));
    if typical <= 0.0 {
        return Ok((vec![false; count], vec![f64::NAN; count]));
    }
    // Without this, results near zero would all be far out.
    let floor = 1.0 / 3000.0;
    let y: Vec<_> = ppm.iter().map(|ppm| libm::log(ppm / typical + floor)).collect();
    let [cells, events, species] = records.cells();
    let reach = FIRST_REACH.max(3.0 * spread(count, 1, |at| counted(at, y[at])));
    let mut is_far: Vec<_> = y.iter().map(|y| y.abs() > reach).collect();
    let (mut in_far_group, mut differences) = (vec![false; events.len()], Vec::new());
    let effects = vec![0.0; species.iter().max().map_or(0, |last| *last as usize + 1)];
    let mut screen = Screen { records, y, cells, events, species, sites, effects };
    let mut variances = [VARIANCES[0], VARIANCES[1], VARIANCES[2]];
    for round in 1..=*ROUNDS.end() {
        monitor.poll()?;
        let is_used: Vec<_> = zip(counts, &is_far).map(|(counts, is_far)| counts & !is_far).collect();
        let gaps = screen.predict(&is_used, &mut variances, round == 1, &mut differences);
        if round > 1 {
            screen.mark_far_groups(&gaps, &mut in_far_group);
        }
        let alone = distances(&differences, 3, |at| counts[at]);
        is_far = alone.zip(&screen.cells).map(|(z, &cell)| z > 0.0 || in_far_group[cell as usize]).collect();
        let changed = (0..count).filter(|&at| counts[at] && is_far[at] == is_used[at]).count();
        if ROUNDS.contains(&round) && changed <= count / 5000 {
            break;
        }
    }
    let mut expected = screen.y;
    for (at, (is_far, y)) in zip(&mut is_far, &mut expected).enumerate() {
        // A limit can only be too low.
        *is_far &= counts[at] || differences[at].0 < -FACTORS[3].ln();
        let is_wanted = *is_far || ppm[at] <= 0.0;
        *y =
            if is_wanted { typical * (libm::exp(*y - differences[at].0) - floor).max(0.0) } else { f64::NAN };
    }
    Ok((is_far, expected))
}
