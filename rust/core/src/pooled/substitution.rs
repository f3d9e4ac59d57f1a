//! Substituting back through a batch of sites: from the global effects to the visits, populations and cells.

use super::batch::{Batch, Member};
use super::cell::{Conditional, Normal};
use super::lanes::{LANES, Lanes, add_rows, inner, zeroed};
use super::site::{Pair, Sites, State, VISIT_TERMS, dot};
use super::tally::{OWN_TERMS, Rest, Tally};
use super::terms::Term;
use crate::math::add_row;

/// Where the terms of populations and of visits start among `OWN_TERMS`.
const POPULATIONS: usize = 2;
const VISITS: usize = 4;

/// The posterior of the global effects.
pub(super) struct Globals<'a> {
    pub means: &'a [f64],
    pub covariances: &'a [f64],
    /// Among those, of what [`Sites::complement`] gives for a batch.
    pub places: &'a [[u32; LANES]],
}

/// What some sites add up to. The private fields are for one batch at a time.
#[derive(Default)]
pub(super) struct Substitution {
    pub tally: Tally<Lanes>,
    /// What elimination leaves of each `r` in the global rows.
    pub global_rest: Vec<Rest<f64>>,
    /// The posterior of the coefficients of each cell with non-detects, and its number among those.
    pub censored: Vec<(u32, Normal)>,
    /// The covariance of the slots, with their means in a last column. The sites' own effects are added in turn.
    moments: Vec<Lanes>,
    /// Their `r`, and that of the visits and the populations.
    rest: Vec<Rest>,
    visit_rest: Vec<Rest>,
    population_rest: Vec<Pair>,
    scratch: [Vec<Lanes>; 2],
    pairs: Vec<Pair>,
}

impl Substitution {
    pub fn new(global_rows: usize) -> Self {
        Self { global_rest: vec![Rest::default(); global_rows], ..Self::default() }
    }

    #[inline(always)]
    fn gather(&mut self, batch: &Batch, Globals { means, covariances, mut places }: Globals<'_>) {
        let (size, width, moments) = (batch.shape().1, batch.size() + 1, &mut self.moments);
        if batch.slots.len() < batch.size() {
            moments.clear();
        }
        moments.resize(batch.size() * width, Lanes::default());
        let moments = &mut moments[..];
        for (at, slot) in batch.slots.iter().enumerate() {
            for (other, &own) in batch.slots[at..].iter().zip(places) {
                let covariance = Lanes::picked(covariances, own) * (slot.has * other.has);
                moments[slot.number * width + other.number] = covariance;
                moments[other.number * width + slot.number] = covariance;
            }
            moments[slot.number * width + width - 1] = Lanes::picked(means, slot.rows) * slot.has;
            places = &places[batch.slots.len() - at..];
        }
        let (reduced, linked) = moments.split_at_mut(size * width);
        batch.links(
            #[inline(always)]
            |at, slot, by| add_row(&mut reduced[at * width..][..width], by, &linked[(slot - size) * width..]),
        );
        for row in reduced.chunks_exact_mut(width) {
            batch.links(
                #[inline(always)]
                |at, slot, by| {
                    let linked = row[slot];
                    row[at] += by * linked;
                },
            );
        }
    }

    /// Counts the terms that are summed at each visit, from the sums' means and covariance.
    #[inline(always)]
    fn count_visits(&mut self, sites: &Sites, means: &[Lanes], covariance: &[Lanes]) {
        let (visits, terms) = (means.len(), VISIT_TERMS.map(|term| term as usize));
        let priors = || sites.prior.chunks_exact(visits);
        zeroed(&mut self.scratch[0], 6 * visits);
        let (scaled, rest) = self.scratch[0].split_at_mut(visits);
        let (row, shares) = rest.split_at_mut(visits);
        let shares = shares.as_chunks_mut::<4>().0;
        for (scaled, prior) in scaled.iter_mut().zip(priors()) {
            *scaled = inner(prior, means);
        }
        zeroed(&mut self.visit_rest, visits);
        for (((prior, parts), &own), share) in
            priors().zip(sites.parts.chunks_exact(visits)).zip(&*scaled).zip(&mut *shares)
        {
            for (value, other) in row.iter_mut().zip(covariance.chunks_exact(visits)) {
                *value = inner(prior, other);
            }
            for (((other, parts), &scaled), &value) in priors().zip(parts).zip(&*scaled).zip(prior) {
                let excess = own * scaled - (value - inner(row, other));
                add_row(share, scaled, parts);
                for at in 0..4 {
                    self.tally.gradient[terms[at]] += parts[at] * excess;
                }
            }
            for at in 0..4 {
                self.tally.squares[terms[at]] += own * share[at];
            }
            for (r, &by) in self.visit_rest.iter_mut().zip(prior) {
                add_row(&mut r[VISITS..], by, share);
            }
        }
        for (share, r) in shares.iter().zip(&self.visit_rest) {
            for i in 0..4 {
                for j in 0..4 {
                    self.tally.overlaps[terms[i]][terms[j]] += share[i] * r[VISITS + j];
                }
            }
        }
    }

    #[inline(always)]
    fn add_visits(&mut self, batch: &Batch, sites: &Sites) {
        let ((border, size), visits, width) = (batch.shape(), batch.t.len(), batch.size() + 1);
        let (gains, mut own) =
            (|| sites.regression.chunks_exact(size + 1), std::mem::take(&mut self.scratch[1]));
        zeroed(&mut own, visits * (size + visits + 1));
        let (cross, rest) = own.split_at_mut(visits * size);
        let (covariance, means) = rest.split_at_mut(visits * visits);
        covariance.copy_from_slice(&sites.covariance);
        for (((gain, cross), covariance), mean) in gains()
            .zip(cross.chunks_exact_mut(size))
            .zip(covariance.chunks_exact_mut(visits))
            .zip(&mut *means)
        {
            *mean = gain[size];
            add_rows(cross, size, |at| (-gain[at], &self.moments[at * width..]));
            for (&by, row) in gain[..size].iter().zip(self.moments.chunks_exact(width)) {
                *mean -= by * row[width - 1];
            }
            for (sum, other) in covariance.iter_mut().zip(gains()) {
                *sum -= inner(cross, other);
            }
        }
        self.count_visits(sites, means, covariance);
        let visited = cross.chunks_exact(size).zip(covariance.chunks_exact(visits)).zip(&*means);
        for (at, ((cross, covariance), &mean)) in (border..).zip(visited) {
            let row = &mut self.moments[at * width..][..width];
            row[width - 1] += mean;
            add_row(row, Lanes::from(1.0), cross);
            add_row(&mut row[border..], Lanes::from(1.0), covariance);
            for (row, &value) in self.moments.chunks_exact_mut(width).zip(cross) {
                row[at] += value;
            }
        }
        self.scratch[1] = own;
    }

    /// Only a species' own rows are brought up to date, and in them its own columns and the border's.
    #[inline(always)]
    fn add_populations(&mut self, batch: &Batch, sites: &Sites, state: State<'_>) {
        let ((border, size), width) = (batch.shape(), batch.size() + 1);
        for (number, (population, gains)) in
            sites.populations.iter().zip(sites.gains.chunks_exact(size - border)).enumerate()
        {
            let (at, mut mean, mut covariance) = (2 * number, population.offset, population.covariance);
            self.pairs.clear();
            for (row, gain) in (at..at + 2).chain(border..size).zip(population.gains.iter().chain(gains)) {
                let (own, mut cross) = (&self.moments[row * width..][..width], Pair::default());
                add_row(&mut cross, own[at], &population.gains[0]);
                add_row(&mut cross, own[at + 1], &population.gains[1]);
                for (&value, gain) in own[border..].iter().zip(gains) {
                    add_row(&mut cross, value, gain);
                }
                for i in 0..2 {
                    mean[i] -= gain[i] * own[width - 1];
                    add_row(&mut covariance[i], cross[i], gain);
                }
                self.pairs.push(cross);
            }
            for (i, term) in [Term::Population, Term::PopulationSlope].into_iter().enumerate() {
                let precision = term.prior(state.sds).1.into();
                self.population_rest[number][i] =
                    self.tally.count(term, precision, (mean[i], covariance[i][i]));
                let row = &mut self.moments[(at + i) * width..][..width];
                row[width - 1] += mean[i];
                for j in 0..2 {
                    row[at + j] += covariance[i][j] - self.pairs[i][j] - self.pairs[j][i];
                }
                for (value, cross) in row[border..].iter_mut().zip(&self.pairs[2..]) {
                    *value -= cross[i];
                }
            }
        }
    }

    /// The posterior of the coefficients that a member shares with other cells.
    #[inline(always)]
    fn shared(&self, batch: &Batch, member: &Member) -> Normal<Lanes> {
        let ((border, size), width) = (batch.shape(), batch.size() + 1);
        let (curve, mean, row) = (size - 1, width - 1, |at: usize| &self.moments[at * width..][..width]);
        let [mut level, mut slope, mut own, mut with_slope, mut with_curve, mut of_slope, mut both] =
            [Lanes::default(); 7];
        for lane in 0..LANES {
            let (at, visit) =
                (2 * usize::from(member.populations[lane]), border + usize::from(member.visits[lane]));
            let (heights, slopes, levels) = (row(at), row(at + 1), row(visit));
            (level[lane], slope[lane]) = (heights[mean][lane] + levels[mean][lane], slopes[mean][lane]);
            own[lane] = heights[at][lane] + 2.0 * heights[visit][lane] + levels[visit][lane];
            with_slope[lane] = heights[at + 1][lane] + slopes[visit][lane];
            with_curve[lane] = heights[curve][lane] + levels[curve][lane];
            (of_slope[lane], both[lane]) = (slopes[at + 1][lane], slopes[curve][lane]);
        }
        Normal {
            mean: [level, slope, row(curve)[mean]],
            covariance: [
                [own, with_slope, with_curve],
                [with_slope, of_slope, both],
                [with_curve, both, row(curve)[curve]],
            ],
        }
    }

    #[inline(always)]
    fn add_cell(&mut self, batch: &Batch, number: usize, cell: &Conditional<Lanes>, state: State<'_>) {
        let member = &batch.members[number];
        let ((border, size), shared, mut r) = (batch.shape(), self.shared(batch, member), Pair::default());
        for i in 0..2 {
            r[i] = self.tally.count(OWN_TERMS[i], cell.prior[i], cell.own(i, &shared));
        }
        for i in 0..2 {
            for j in 0..2 {
                self.tally.products[OWN_TERMS[i] as usize][OWN_TERMS[j] as usize] +=
                    r[i] * cell.covariance[i][j] * r[j];
            }
            let (height, slope) = (cell.gain[i][0] * r[i], cell.gain[i][1] * r[i]);
            self.rest[size - 1][i] -= cell.gain[i][2] * r[i];
            for lane in 0..LANES {
                let at = 2 * usize::from(member.populations[lane]);
                self.rest[at][i][lane] -= height[lane];
                self.rest[at + 1][i][lane] -= slope[lane];
                self.rest[border + usize::from(member.visits[lane])][i][lane] -= height[lane];
            }
        }
        let (posterior, fish) = (cell.coefficients(&shared), Term::Fish as usize);
        let (squares, doubt) = state.detects[batch.first + number].misfit(&posterior, state.sds[fish]);
        self.tally.gradient[fish] += squares + doubt;
        self.tally.squares[fish] += squares;
        for (lane, censored) in member.given.iter().enumerate() {
            if let Some(censored) = *censored {
                self.censored.push((censored, posterior.in_lane(lane)));
            }
        }
    }

    /// Takes each `r` through the eliminations of the populations and the visits.
    #[inline(always)]
    fn eliminate_rests(&mut self, batch: &Batch, sites: &Sites) {
        let (border, size) = batch.shape();
        let (species, borders) = self.rest.split_at_mut(border);
        let populations = sites.populations.iter().zip(sites.gains.chunks_exact(size - border));
        for (((population, gains), r), rests) in
            populations.zip(&self.population_rest).zip(species.as_chunks_mut::<2>().0)
        {
            let mut own = *rests;
            own[0][POPULATIONS] += r[0];
            own[1][POPULATIONS + 1] += r[1];
            self.tally.add_products::<VISITS>(&own, population.covariance.as_flattened());
            for (rests, gains) in [(&mut rests[..], &population.gains[..]), (&mut *borders, gains)] {
                for (rest, &gain) in rests.iter_mut().zip(gains) {
                    for term in 0..VISITS {
                        rest[term] -= dot(gain, [own[0][term], own[1][term]]);
                    }
                }
            }
        }
        for (sum, more) in self.visit_rest.iter_mut().zip(&*borders) {
            add_row(sum, Lanes::from(1.0), more);
        }
        self.tally.add_products::<{ OWN_TERMS.len() }>(&self.visit_rest, &sites.covariance);
        for (at, rest) in self.rest[..size].iter_mut().enumerate() {
            // A copy stays in registers.
            let mut sum = *rest;
            for (visit, own) in self.visit_rest.iter().enumerate() {
                add_row(&mut sum, -sites.regression[visit * (size + 1) + at], own);
            }
            *rest = sum;
        }
    }

    #[inline(always)]
    fn scatter_rests(&mut self, batch: &Batch) {
        let rest = &mut self.rest;
        batch.links(
            #[inline(always)]
            |at, slot, by| {
                let own = rest[at];
                add_row(&mut rest[slot], by, &own);
            },
        );
        for slot in &batch.slots {
            for (lane, row) in slot.rows.into_iter().enumerate() {
                for (sum, r) in self.global_rest[row as usize].iter_mut().zip(&rest[slot.number]) {
                    *sum += r[lane] * slot.has[lane];
                }
            }
        }
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch, sites: &Sites, state: State<'_>, globals: Globals<'_>) {
        self.gather(batch, globals);
        self.add_visits(batch, sites);
        zeroed(&mut self.population_rest, batch.populations);
        if state.form.has(Term::Population) {
            self.add_populations(batch, sites, state);
        }
        zeroed(&mut self.rest, batch.size());
        for (number, cell) in sites.cells.iter().enumerate() {
            self.add_cell(batch, number, cell, state);
        }
        self.eliminate_rests(batch, sites);
        self.scatter_rests(batch);
    }
}
