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

/// The depths of the hierarchy, as indices into the arrays below.
const SITE: usize = 0;
const EVENT: usize = 1;
const CELL: usize = 2;
const RECORD: usize = 3;

/// A residual is far if it is beyond this many standard deviations, and also beyond its depth's factor.
const FAR_SDS: f64 = 5.0;
const FAR_FACTORS: [f64; 4] = [10.0, 8.0, 30.0, 5.0];
/// The variance of each depth about its parent. Data that vary more are measured by their own spread.
const VARIANCES: [f64; 4] = [0.55 * 0.55, 0.2 * 0.2, 0.3 * 0.3, 0.33 * 0.33];
/// The prior variance of the species' levels, and of their slopes too.
const SPECIES_VARIANCE: f64 = 0.8 * 0.8;
/// The prior mean of the slopes.
const USUAL_SLOPE: f64 = 1.3;
/// At first only results within this of the median logarithm count, which leaves out a thousandfold slip.
const FIRST_CUTOFF: f64 = 4.0;
/// The least and the most rounds of predicting and setting aside.
const ROUNDS: std::ops::RangeInclusive<usize> = 3..=8;
/// A median is taken of a sample of about this many values.
const MEDIAN_SAMPLE: usize = 10_000;

/// The records to be judged, by columns.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Measured<'a> {
    pub species: &'a [u32],
    pub events: &'a [u32],
    /// The logarithm of the length.
    pub x: &'a [f64],
    pub ppm: &'a [f64],
    /// Whether each record may predict others: it is a detect, and nothing else is wrong with it.
    pub may_predict: &'a [bool],
}

impl Measured<'_> {
    /// Numbers the cells in the order of event and species. Returns each record's cell, each cell's event,
    /// and each cell's species.
    fn cells(&self) -> [Vec<u32>; 3] {
        let key = |at: usize| (self.events[at], self.species[at]);
        let firsts = (0..self.x.len()).filter(|&at| at == 0 || key(at) != key(at - 1));
        let mut runs: Vec<_> = firsts.map(|at| (key(at), at as u32)).collect();
        runs.sort();
        let mut cells = vec![0; self.x.len()];
        let mut events = Vec::new();
        let mut species = Vec::new();
        for cell in runs.chunk_by(|a, b| a.0 == b.0) {
            for &(cell_key, first) in cell {
                let run = (first as usize..self.x.len()).take_while(|&at| key(at) == cell_key);
                run.for_each(|at| cells[at] = events.len() as u32);
            }
            events.push(cell[0].0.0);
            species.push(cell[0].0.1);
        }
        [cells, events, species]
    }
}

/// Returns the median of the finite values among `value(0..count)`, or 0 if there are fewer than `minimum`.
fn median(count: usize, minimum: usize, value: impl Fn(usize) -> f64) -> f64 {
    let mut values: Vec<_> =
        (0..count).step_by(count / MEDIAN_SAMPLE + 1).map(value).filter(|v| v.is_finite()).collect();
    let middle = values.len() / 2;
    if values.len() < minimum { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The standard deviation about zero that the median absolute value implies.
fn robust_sd(count: usize, minimum: usize, value: impl Fn(usize) -> f64) -> f64 {
    1.4826 * median(count, minimum, |at| value(at).abs())
}

/// Yields the size of each residual in standard deviations if it is far, and otherwise 0. The residuals for
/// which `sets_scale` is true can widen the standard deviations.
fn far_distances(
    residuals: &[(f64, f64)],
    depth: usize,
    sets_scale: impl Fn(usize) -> bool,
) -> impl Iterator<Item = f64> {
    let z = |(difference, variance): (f64, f64)| difference.abs() / variance.sqrt();
    let scale = robust_sd(residuals.len(), 10, |at| if sets_scale(at) { z(residuals[at]) } else { f64::NAN });
    let least_difference = FAR_FACTORS[depth].ln();
    residuals.iter().map(move |&residual| {
        if residual.0.abs() > least_difference && z(residual) > FAR_SDS * scale.max(1.0) {
            z(residual)
        } else {
            0.0
        }
    })
}

/// Differences from predictions, each with its variance.
type Residuals = Vec<(f64, f64)>;

/// The screening model, with the records that it is fitted to.
struct Screen<'a> {
    records: Measured<'a>,
    /// The logarithm of each result, less the median.
    y: Vec<f64>,
    /// The cell of each record.
    cells: Vec<u32>,
    /// The event of each cell.
    events: Vec<u32>,
    /// The species of each cell.
    species: Vec<u32>,
    /// The site of each event.
    sites: &'a [u32],
    /// The current estimate of each species' level.
    effects: Vec<f64>,
}

impl Screen<'_> {
    /// Sets `record_residuals` to each result at its species' usual length, with its variance about its
    /// cell's level.
    fn remove_slopes(&self, is_used: &[bool], record_residuals: &mut Residuals) {
        // These first hold the sum of x and the count, and then the mean of x and the count.
        let mut species_x = vec![[0.0; 2]; self.effects.len()];
        let mut cell_x = vec![[0.0; 2]; self.events.len()];
        let all_records = || {
            let labels = zip(self.records.species, &self.cells).map(|(&a, &b)| (a as usize, b as usize));
            labels.zip(zip(self.records.x, &self.y))
        };
        let used_records =
            || all_records().zip(is_used).filter(|(_, is_used)| **is_used).map(|(record, _)| record);
        for ((species, cell), (x, _)) in used_records() {
            for sums in [&mut species_x[species], &mut cell_x[cell]] {
                *sums = [sums[0] + x, sums[1] + 1.0];
            }
        }
        species_x.iter_mut().chain(&mut cell_x).for_each(|[x, count]| *x /= *count);
        // Each slope is a ridge regression within cells, which is shrunk toward the usual slope.
        let prior = VARIANCES[RECORD] / SPECIES_VARIANCE;
        let mut slopes = vec![[prior * USUAL_SLOPE, prior]; species_x.len()];
        for ((species, cell), (x, y)) in used_records() {
            let from_cell_mean = x - cell_x[cell][0];
            let sums = &mut slopes[species];
            *sums = [sums[0] + from_cell_mean * y, sums[1] + from_cell_mean * from_cell_mean];
        }
        let slopes: Vec<_> = slopes.iter().map(|[products, squares]| products / squares).collect();
        let unless_nan = |value: f64, otherwise: f64| if value.is_nan() { otherwise } else { value };
        record_residuals.clear();
        record_residuals.extend(all_records().map(|((species, cell), (x, y))| {
            let from_species_mean = unless_nan(x - species_x[species][0], 0.0);
            let from_cell_mean = unless_nan(x - cell_x[cell][0], from_species_mean);
            (
                y - slopes[species] * from_species_mean,
                VARIANCES[RECORD] + SPECIES_VARIANCE * from_cell_mean * from_cell_mean,
            )
        }));
    }

    /// Marks the cells of one far group at each site: its worst event if any is far, or else its worst cell,
    /// or else the site itself. Only the worst is marked, because it may be why the others look far.
    fn mark_far_groups(&self, residuals: &[Residuals; 3], is_far: &mut [bool]) {
        let distances = [SITE, EVENT, CELL]
            .map(|depth| far_distances(&residuals[depth], depth, |_| true).collect::<Vec<_>>());
        let groups_of = |cell: usize| {
            let event = self.events[cell] as usize;
            [self.sites[event] as usize, event, cell]
        };
        let mut worst = vec![[0.0_f64; 3]; distances[SITE].len()];
        for groups in (0..is_far.len()).map(groups_of) {
            let site = groups[SITE];
            worst[site] =
                [SITE, EVENT, CELL].map(|depth| worst[site][depth].max(distances[depth][groups[depth]]));
        }
        for (groups, is_far) in (0..is_far.len()).map(groups_of).zip(is_far) {
            let site = groups[SITE];
            let depth = [EVENT, CELL, SITE].into_iter().find(|&depth| worst[site][depth] > 0.0);
            *is_far |= depth.is_some_and(|depth| distances[depth][groups[depth]] == worst[site][depth]);
        }
    }

    /// Sets `record_residuals` to each record's difference from its prediction by the other records in use,
    /// and returns such residuals of the sites, events and cells. It also improves the species' effects and
    /// the sites' variance.
    fn predict(
        &mut self,
        is_used: &[bool],
        variances: &mut [f64; 3],
        is_first: bool,
        record_residuals: &mut Residuals,
    ) -> [Residuals; 3] {
        self.remove_slopes(is_used, record_residuals);
        if is_first {
            let mut sums = vec![[0.0, 1.0]; self.effects.len()];
            for ((&species, record_residual), _) in self
                .records
                .species
                .iter()
                .zip(&*record_residuals)
                .zip(is_used)
                .filter(|(_, is_used)| **is_used)
            {
                let sum = &mut sums[species as usize];
                *sum = [sum[0] + record_residual.0, sum[1] + 1.0];
            }
            self.effects = sums.iter().map(|[sum, count]| sum / count).collect();
        }
        let message = |(difference, variance): (f64, f64), is_used: bool| {
            let precision = if is_used { 1.0 / variance } else { 0.0 };
            Message { precision, shift: precision * difference }
        };
        let mut cells = vec![Group::default(); self.events.len()];
        for (((record_residual, &species), &cell), &is_used) in
            record_residuals.iter_mut().zip(self.records.species).zip(&self.cells).zip(is_used)
        {
            record_residual.0 -= self.effects[species as usize];
            cells[cell as usize].inside =
                cells[cell as usize].inside.plus(1.0, message(*record_residual, is_used));
        }
        let levels = propagate(cells, [self.sites, &self.events], *variances);
        let mut residuals =
            levels.each_ref().map(|groups| groups.iter().map(Group::residual).collect::<Vec<_>>());
        // The cells' residuals say how far each species' effect should move, and how uncertain it is.
        let prior =
            |effect: &f64| Message { precision: 1.0 / SPECIES_VARIANCE, shift: -effect / SPECIES_VARIANCE };
        let mut steps: Vec<_> = self.effects.iter().map(prior).collect();
        for (residual, &species) in
            residuals[CELL].iter().zip(&self.species).filter(|(residual, _)| residual.1.is_finite())
        {
            steps[species as usize] = steps[species as usize].plus(1.0, message(*residual, true));
        }
        let effect_variances: Vec<_> = steps.iter().map(|step| 1.0 / step.precision).collect();
        residuals[CELL]
            .iter_mut()
            .zip(&self.species)
            .for_each(|(residual, &species)| residual.1 += effect_variances[species as usize]);
        for (((record_residual, &species), &cell), &is_used) in
            record_residuals.iter_mut().zip(self.records.species).zip(&self.cells).zip(is_used)
        {
            let others = levels[CELL][cell as usize].apart_from(message(*record_residual, is_used));
            let variance = 1.0 / others.precision;
            *record_residual = (
                record_residual.0 - others.shift * variance,
                record_residual.1 + variance + effect_variances[species as usize],
            );
        }
        // Only half a step is taken, since the sites take up part of it too.
        self.effects.iter_mut().zip(steps).for_each(|(effect, step)| *effect += 0.5 * step.mean());
        let site_sd = robust_sd(levels[SITE].len(), 5, |site| levels[SITE][site].inside.mean());
        variances[SITE] = VARIANCES[SITE].max(site_sd.powi(2));
        residuals
    }
}

/// Returns whether each record is far out, and the ppm that is expected of it. That is NaN unless the record
/// is far out or its result is zero. `sites` has the site of each event.
pub fn far_results(records: Measured<'_>, sites: &[u32], monitor: &Monitor) -> Result<(Vec<bool>, Vec<f64>)> {
    let count = records.x.len();
    let Measured { ppm, may_predict, .. } = records;
    let if_predictor = |at: usize, value: f64| if may_predict[at] { value } else { f64::NAN };
    let typical = median(count, 1, |at| if_predictor(at, ppm[at]));
    if typical <= 0.0 {
        return Ok((vec![false; count], vec![f64::NAN; count]));
    }
    // The floor keeps results near zero from all being far out.
    let floor = 1.0 / 3000.0;
    let y: Vec<_> = ppm.iter().map(|ppm| libm::log(ppm / typical + floor)).collect();
    let [cells, events, species] = records.cells();
    let cutoff = FIRST_CUTOFF.max(3.0 * robust_sd(count, 1, |at| if_predictor(at, y[at])));
    let mut is_far: Vec<_> = y.iter().map(|y| y.abs() > cutoff).collect();
    let mut in_far_group = vec![false; events.len()];
    let mut differences = Vec::new();
    let effects = vec![0.0; species.iter().max().map_or(0, |last| *last as usize + 1)];
    let mut screen = Screen { records, y, cells, events, species, sites, effects };
    let mut variances = [VARIANCES[SITE], VARIANCES[EVENT], VARIANCES[CELL]];
    for round in 1..=*ROUNDS.end() {
        monitor.poll()?;
        let is_used: Vec<_> =
            zip(may_predict, &is_far).map(|(may_predict, is_far)| may_predict & !is_far).collect();
        let residuals = screen.predict(&is_used, &mut variances, round == 1, &mut differences);
        if round > 1 {
            screen.mark_far_groups(&residuals, &mut in_far_group);
        }
        let record_distances = far_distances(&differences, RECORD, |at| may_predict[at]);
        is_far = record_distances
            .zip(&screen.cells)
            .map(|(z, &cell)| z > 0.0 || in_far_group[cell as usize])
            .collect();
        let changed = (0..count).filter(|&at| may_predict[at] && is_far[at] == is_used[at]).count();
        if ROUNDS.contains(&round) && changed <= count / 5000 {
            break;
        }
    }
    let mut expected = screen.y;
    for (at, (is_far, y)) in zip(&mut is_far, &mut expected).enumerate() {
        // A detection limit can only be too low.
        *is_far &= may_predict[at] || differences[at].0 < -FAR_FACTORS[RECORD].ln();
        let is_wanted = *is_far || ppm[at] <= 0.0;
        *y =
            if is_wanted { typical * (libm::exp(*y - differences[at].0) - floor).max(0.0) } else { f64::NAN };
    }
    Ok((is_far, expected))
}
