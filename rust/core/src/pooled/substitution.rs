//! Substituting back through a site: from the global effects to its visits, populations and cells.

use super::cell::Normal;
use super::site::{Member, Pair, Site, VISIT_TERMS, add_row, dot, zeroed};
use super::terms::{Form, SPREADS, Sds, Term};

pub(super) type ByTerm = [f64; SPREADS];

pub(super) fn add(sum: &mut ByTerm, factor: f64, more: &ByTerm) {
    add_row(sum, factor, more);
}

/// The sums over effects that the [score](super::score) is made of.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub gradient: ByTerm,
    /// Of the effects over their variances.
    pub squares: ByTerm,
    /// û′r
    pub overlaps: [ByTerm; SPREADS],
    /// r′ C⁻¹ r
    pub products: [ByTerm; SPREADS],
}

impl Tally {
    /// Counts one independent effect, from its mean and variance, and gives its `r`.
    pub fn count(&mut self, term: Term, precision: f64, (mean, variance): (f64, f64)) -> f64 {
        let term = term as usize;
        self.gradient[term] += (mean * mean + variance) * precision - 1.0;
        self.squares[term] += mean * mean * precision;
        self.overlaps[term][term] += mean * mean * precision;
        mean * precision
    }

    pub fn merge(&mut self, other: &Self) {
        add(&mut self.gradient, 1.0, &other.gradient);
        add(&mut self.squares, 1.0, &other.squares);
        let sums = self.overlaps.iter_mut().chain(&mut self.products);
        sums.zip(other.overlaps.iter().chain(&other.products)).for_each(|(sum, more)| add(sum, 1.0, more));
    }

    /// Counts effects that are being eliminated, from their `r` and their covariance.
    fn add_products(&mut self, rests: &[ByTerm], covariance: &[f64]) {
        for (own, row) in rests.iter().zip(covariance.chunks_exact(rests.len())) {
            let mut solved = ByTerm::default();
            rests.iter().zip(row).for_each(|(other, &by)| add(&mut solved, by, other));
            self.products
                .iter_mut()
                .zip(own)
                .filter(|(_, own)| **own != 0.0)
                .for_each(|(sum, &own)| add(sum, own, &solved));
        }
    }
}

/// The posterior of all global effects, and the rows of those that one site has.
pub(super) struct Globals<'a> {
    pub rows: &'a [u32],
    /// Where `covariance` has each of those rows, from the diagonal on.
    pub places: &'a [u32],
    pub means: &'a [f64],
    pub covariance: &'a [f64],
}

/// What some sites add up to. The other fields are for one site at a time.
#[derive(Default)]
pub(super) struct Substitution {
    pub tally: Tally,
    /// What elimination leaves of each `r` in the global rows.
    pub global_rest: Vec<ByTerm>,
    /// Of the reduced unknowns, to which the site's own effects are added in turn.
    means: Vec<f64>,
    covariance: Vec<f64>,
    /// Their `r`, and that of the site's visits and populations.
    rest: Vec<ByTerm>,
    visit_rest: Vec<ByTerm>,
    population_rest: Vec<Pair>,
    scratch: [Vec<f64>; 3],
    pairs: Vec<Pair>,
}

impl Substitution {
    pub fn new(global_rows: usize) -> Self {
        Self { global_rest: vec![ByTerm::default(); global_rows], ..Self::default() }
    }

    fn gather(&mut self, site: &Site, globals: &Globals<'_>) {
        let (size, count, [half, whole, _]) = (site.shape().1, globals.rows.len(), &mut self.scratch);
        let mut values = globals.places.iter().map(|&place| globals.covariance[place as usize]);
        whole.resize(count * count, 0.0);
        for row in 0..count {
            for (column, value) in (row..count).zip(&mut values) {
                (whole[row * count + column], whole[column * count + row]) = (value, value);
            }
        }
        zeroed(half, count * size);
        for (own, row) in half.chunks_exact_mut(size).zip(whole.chunks_exact(count)) {
            site.links.iter().for_each(|&(at, global, factor)| own[at] += factor * row[global]);
        }
        zeroed(&mut self.means, size);
        zeroed(&mut self.covariance, size * size);
        for &(at, global, factor) in &site.links {
            self.means[at] += factor * globals.means[globals.rows[global] as usize];
            add_row(&mut self.covariance[at * size..][..size], factor, &half[global * size..]);
        }
    }

    /// Counts the terms that are summed at each visit, from the sums' means and covariance.
    fn count_visits(&mut self, site: &Site, means: &[f64], covariance: &[f64]) {
        let (visits, terms) = (site.t.len(), VISIT_TERMS.map(|term| term as usize));
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (priors, [scaled, row, _]) = (|| site.prior.chunks_exact(visits), &mut self.scratch);
        scaled.clear();
        scaled.extend(priors().map(|prior| inner(prior, means)));
        zeroed(&mut self.visit_rest, visits);
        let mut shares = Vec::with_capacity(visits);
        for ((prior, parts), own) in priors().zip(site.parts.chunks_exact(visits)).zip(&*scaled) {
            zeroed(row, visits);
            prior
                .iter()
                .zip(covariance.chunks_exact(visits))
                .for_each(|(&by, other)| add_row(row, by, other));
            let mut share = [0.0; 4];
            for (((other, parts), scaled), value) in priors().zip(parts).zip(&*scaled).zip(prior) {
                let learnt = value - inner(row, other);
                for at in 0..4 {
                    share[at] += parts[at] * scaled;
                    self.tally.gradient[terms[at]] += parts[at] * (own * scaled - learnt);
                }
            }
            (0..4).for_each(|at| self.tally.squares[terms[at]] += own * share[at]);
            self.visit_rest
                .iter_mut()
                .zip(prior)
                .for_each(|(r, by)| (0..4).for_each(|at| r[terms[at]] += by * share[at]));
            shares.push(share);
        }
        for (share, r) in shares.iter().zip(&self.visit_rest) {
            (0..4).for_each(|at| add(&mut self.tally.overlaps[terms[at]], share[at], r));
        }
    }

    fn add_visits(&mut self, site: &Site) {
        let ((border, size), visits) = (site.shape(), site.t.len());
        let (gains, mut own) =
            (|| site.regression.chunks_exact(size + 1), std::mem::take(&mut self.scratch[2]));
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        zeroed(&mut own, visits * (size + visits + 1));
        let (cross, rest) = own.split_at_mut(visits * size);
        let (covariance, means) = rest.split_at_mut(visits * visits);
        covariance.copy_from_slice(&site.covariance);
        for (((gain, cross), covariance), mean) in gains()
            .zip(cross.chunks_exact_mut(size))
            .zip(covariance.chunks_exact_mut(visits))
            .zip(&mut *means)
        {
            *mean = gain[size] - inner(gain, &self.means);
            gain.iter()
                .zip(self.covariance.chunks_exact(size))
                .for_each(|(by, row)| add_row(cross, -by, row));
            covariance.iter_mut().zip(gains()).for_each(|(sum, other)| *sum -= inner(cross, other));
        }
        self.count_visits(site, means, covariance);
        add_row(&mut self.means[border..], 1.0, means);
        for (at, (cross, covariance)) in
            (border..).zip(cross.chunks_exact(size).zip(covariance.chunks_exact(visits)))
        {
            add_row(&mut self.covariance[at * size..], 1.0, cross);
            add_row(&mut self.covariance[at * size + border..], 1.0, covariance);
            self.covariance[at..].iter_mut().step_by(size).zip(cross).for_each(|(sum, value)| *sum += value);
        }
        self.scratch[2] = own;
    }

    /// Only a species' own rows are brought up to date, and in them its own columns and the border's.
    fn add_populations(&mut self, site: &Site, sds: &Sds) {
        let (border, size) = site.shape();
        self.population_rest.clear();
        for (at, (population, gains)) in
            (0..).step_by(2).zip(site.populations.iter().zip(site.gains.chunks_exact(size - border)))
        {
            let unknowns = || (at..at + 2).chain(border..size);
            let all = || unknowns().zip(population.gains.iter().chain(gains));
            let (mut mean, mut covariance) = (population.offset, population.covariance);
            self.pairs.clear();
            for (row, gain) in all() {
                let (own, mut cross) = (&self.covariance[row * size..][..size], [0.0; 2]);
                let values = own[at..at + 2].iter().chain(&own[border..]);
                for (value, gain) in values.zip(population.gains.iter().chain(gains)) {
                    cross = [cross[0] - gain[0] * value, cross[1] - gain[1] * value];
                }
                for i in 0..2 {
                    mean[i] -= gain[i] * self.means[row];
                    add_row(&mut covariance[i], -cross[i], gain);
                }
                self.pairs.push(cross);
            }
            let terms = [Term::Population, Term::PopulationSlope];
            self.population_rest.push(
                [0, 1]
                    .map(|i| self.tally.count(terms[i], terms[i].prior(sds).1, (mean[i], covariance[i][i]))),
            );
            for i in 0..2 {
                self.means[at + i] += mean[i];
                let row = &mut self.covariance[(at + i) * size..][..size];
                unknowns().zip(&self.pairs).for_each(|(column, cross)| row[column] += cross[i]);
                (0..2).for_each(|j| row[at + j] += self.pairs[i][j] + covariance[i][j]);
            }
        }
    }

    fn add_cell(
        &mut self,
        Member { population, visit, cell }: &Member,
        (border, size): (usize, usize),
    ) -> Normal {
        let (height, level, curve, terms) =
            (2 * population, border + visit, size - 1, [Term::Cell, Term::CellSlope]);
        let (slope, at) = (height + 1, |row: usize, column: usize| self.covariance[row * size + column]);
        let (with_slope, with_curve) =
            (at(height, slope) + at(slope, level), at(height, curve) + at(level, curve));
        let shared = Normal {
            mean: [self.means[height] + self.means[level], self.means[slope], self.means[curve]],
            covariance: [
                [at(height, height) + 2.0 * at(height, level) + at(level, level), with_slope, with_curve],
                [with_slope, at(slope, slope), at(slope, curve)],
                [with_curve, at(slope, curve), at(curve, curve)],
            ],
        };
        let r = [0, 1].map(|i| self.tally.count(terms[i], cell.prior[i], cell.own(i, &shared)));
        for (i, term) in terms.map(|term| term as usize).into_iter().enumerate() {
            (0..2).for_each(|j| {
                self.tally.products[term][terms[j] as usize] += r[i] * cell.covariance[i][j] * r[j]
            });
            for (unknown, part) in [(height, 0), (level, 0), (slope, 1), (curve, 2)] {
                self.rest[unknown][term] -= cell.gain[i][part] * r[i];
            }
        }
        cell.coefficients(&shared)
    }

    /// Takes each `r` through the eliminations of the populations and the visits.
    fn eliminate_rests(&mut self, site: &Site) {
        let (border, size) = site.shape();
        let populations =
            site.populations.iter().zip(site.gains.chunks_exact(size - border)).zip(&self.population_rest);
        for (at, ((population, gains), r)) in (0..).step_by(2).zip(populations) {
            let mut own = [self.rest[at], self.rest[at + 1]];
            own[0][Term::Population as usize] += r[0];
            own[1][Term::PopulationSlope as usize] += r[1];
            self.tally.add_products(&own, population.covariance.as_flattened());
            for (unknown, gain) in (at..at + 2).chain(border..size).zip(population.gains.iter().chain(gains))
            {
                (0..SPREADS)
                    .for_each(|term| self.rest[unknown][term] -= dot(*gain, [own[0][term], own[1][term]]));
            }
        }
        self.visit_rest.iter_mut().zip(&self.rest[border..]).for_each(|(sum, more)| add(sum, 1.0, more));
        self.tally.add_products(&self.visit_rest, &site.covariance);
        for (own, gains) in self.visit_rest.iter().zip(site.regression.chunks_exact(size + 1)) {
            self.rest.iter_mut().zip(gains).for_each(|(sum, gain)| add(sum, -gain, own));
        }
    }

    /// It leaves the posterior of each of the site's cells in `cells`.
    pub fn add(
        &mut self,
        site: &Site,
        globals: &Globals<'_>,
        (sds, form): (&Sds, Form),
        cells: &mut [Normal],
    ) {
        self.gather(site, globals);
        self.add_visits(site);
        if form.has(Term::Population) {
            self.add_populations(site, sds);
        }
        zeroed(&mut self.rest, site.shape().1);
        site.cells.iter().zip(cells).for_each(|(member, cell)| *cell = self.add_cell(member, site.shape()));
        self.eliminate_rests(site);
        for &(at, global, factor) in &site.links {
            add(&mut self.global_rest[globals.rows[global] as usize], factor, &self.rest[at]);
        }
    }
}
