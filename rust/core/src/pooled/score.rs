//! The derivatives of the log marginal likelihood by each ln(sd): the *score*, and the *average information*.
//!
//! An effect with the prior variance s², the posterior mean m and the posterior variance v adds (m² + v) / s² − 1 to
//! its term's score. Its *pull* is m / s². Let rₖ be the vector of the pulls of term k's effects, with zeros for all
//! other effects, and C the posterior precision of all effects. The information needs each product rᵢ′ C⁻¹ rⱼ. These
//! are found by taking the pulls through the same steps that eliminated the effects, as right-hand sides.

use std::array::from_fn;

use super::cell::{CellElimination, Evidence, Moments, Normal};
use super::elimination::{Elimination, Totals};
use super::lanes::{Lanes, with_simd};
use super::nondetects::{Nondetect, Nondetects};
use super::records::Detects;
use super::shared::{PlacedBatch, SharedEquations};
use super::site::{Batch, COEFFICIENT_OF_TOTAL, Loading};
use super::terms::{ByTerm, CELL_TERMS, Sds, Term};
use crate::math::add_row;
use crate::{Monitor, Result};

const FISH: usize = Term::Fish as usize;
/// The fish have no pulls, so those of the fixed terms take their place among the right-hand sides.
const FIXED_PULLS: usize = FISH;
/// The terms from `Term::Site` up to `Term::Fish` must be exactly the local and the cell terms, with the two cell terms
/// side by side. They have their pulls within a site.
const FIRST_IN_SITE: usize = Term::Site as usize;
const TERMS_IN_SITE: usize = FISH - FIRST_IN_SITE;

/// One element of the right-hand side of each term within a site.
type Sides = [Lanes; TERMS_IN_SITE];

/// Gives the right-hand sides that reach an effect from those of the totals that it is a part of.
#[inline(always)]
fn loaded_sides(loadings: &[Loading], total_sides: &[Sides]) -> Sides {
    let mut sides = Sides::default();
    for loading in loadings {
        add_row(&mut sides, loading.factor, &total_sides[loading.total]);
    }
    sides
}

/// What one iteration knows before it solves.
#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    /// The sds as they are at present.
    pub sds: &'a Sds,
    /// The sums of each cell's detects.
    pub detects: &'a [Detects],
    /// The non-detects, with their present factors.
    pub nondetects: &'a Nondetects,
}

impl State<'_> {
    /// What the records of a cell say of its coefficients.
    #[inline(always)]
    pub fn evidence(&self, cell: usize) -> Evidence {
        let mut evidence = self.detects[cell].evidence(self.sds[Term::Fish]);
        for Nondetect { basis, factor, .. } in self.nondetects.in_cell(cell) {
            evidence.add(*basis, factor.precision, factor.shift);
        }
        evidence
    }
}

/// The derivatives of the log marginal likelihood by each ln(sd).
pub(super) struct Derivatives {
    /// The first derivatives.
    pub score: ByTerm,
    /// The average information, which stands in for the second derivatives with their signs changed.
    pub information: ByTerm<ByTerm>,
    /// How far each term's effects are drawn towards zero, from 0 to 1.
    pub shrinkage: ByTerm,
}

/// The sums over effects that the derivatives are made of.
#[derive(Default)]
struct Sums {
    /// The first derivatives.
    score: ByTerm,
    /// The sums of m² / s². For the fish, it is the sum of the squared residuals over their variances.
    squares: ByTerm,
    /// The products rᵢ′ C⁻¹ rⱼ. The fish have no pulls, so those of the fixed terms take their row and column.
    products: ByTerm<ByTerm>,
    /// For each shared effect, the right-hand sides that have reached its row.
    shared_sides: Vec<ByTerm>,
    /// The posterior of the coefficients of each cell with non-detects, beside its number among those.
    censored: Vec<(usize, Normal)>,
}

impl Sums {
    fn new(shared_effects: usize) -> Self {
        Self { shared_sides: vec![ByTerm::default(); shared_effects], ..Self::default() }
    }

    fn add(&mut self, other: Self) {
        add_row(&mut self.score, 1.0, &other.score);
        add_row(&mut self.squares, 1.0, &other.squares);
        add_row(self.products.as_flattened_mut(), 1.0, other.products.as_flattened());
        add_row(self.shared_sides.as_flattened_mut(), 1.0, other.shared_sides.as_flattened());
        self.censored.extend(other.censored);
    }

    /// Adds the part of one random effect, from its posterior, and gives its pull.
    #[inline(always)]
    fn add_to_score(&mut self, term: Term, effect: Moments, sds: &Sds) -> f64 {
        let prior_precision = 1.0 / term.prior_variance(sds);
        let pull = effect.mean * prior_precision;
        self.score[term] += effect.mean * pull + effect.variance * prior_precision - 1.0;
        self.squares[term] += effect.mean * pull;
        pull
    }

    /// Counts the records of a cell, whose sd is the fish's, from the posterior of its coefficients.
    #[inline(always)]
    fn count_fish(&mut self, cell: usize, posterior: &Normal, state: State<'_>) {
        let fish_sd = state.sds[Term::Fish];
        let precision = 1.0 / (fish_sd * fish_sd);
        let detects = &state.detects[cell];
        let squares = precision * detects.residual_squares(posterior);
        self.score[FISH] +=
            squares + precision * detects.fitted_variances(posterior) - f64::from(detects.count);
        self.squares[FISH] += squares;
        for nondetect in state.nondetects.in_cell(cell) {
            self.score[FISH] += nondetect.score(posterior, fish_sd);
            self.squares[FISH] += nondetect.residual_square(posterior);
        }
        if let Some(censored) = state.nondetects.censored_number(cell) {
            self.censored.push((censored, *posterior));
        }
    }

    /// Counts a cell's two effects and its fish, and takes the two terms' right-hand sides through the cell's steps.
    /// It gives what is left of them for each inherited coefficient.
    #[inline(always)]
    fn add_cell(
        &mut self,
        cell: usize,
        elimination: &CellElimination,
        inherited: Normal,
        state: State<'_>,
    ) -> [[f64; 2]; 3] {
        let (posterior, effects) = elimination.substitute(inherited);
        self.count_fish(cell, &posterior, state);
        let mut coefficient_sides = [[0.0; 2]; 3];
        for (index, step) in elimination.steps.iter().enumerate() {
            let mut sides = coefficient_sides[index];
            sides[index] += self.add_to_score(CELL_TERMS[index], effects[index], state.sds);
            for (&term, side) in CELL_TERMS.iter().zip(sides) {
                add_row(&mut self.products[term][Term::Cell as usize..], step.variance * side, &sides);
            }
            for (others, gain) in coefficient_sides.iter_mut().zip(step.gain) {
                add_row(others, -gain, &sides);
            }
        }
        coefficient_sides
    }

    /// Counts all the cells of a batch, and gives the right-hand sides that they leave for each total.
    #[inline(always)]
    fn add_cells(
        &mut self,
        batch: &Batch,
        elimination: &Elimination,
        totals: &Totals,
        state: State<'_>,
    ) -> Vec<Sides> {
        let mut total_sides = vec![Sides::default(); batch.totals];
        let mut remaining_cells = elimination.cells.iter();
        for (lane, site) in batch.sites.iter().enumerate() {
            for ((cell, cell_totals), steps) in
                site.cells.clone().zip(&site.cell_totals).zip(&mut remaining_cells)
            {
                let coefficient_sides =
                    self.add_cell(cell, steps, totals.inherited_by(cell_totals, lane), state);
                for (index, &total) in cell_totals.iter().enumerate() {
                    let sides = coefficient_sides[COEFFICIENT_OF_TOTAL[index]];
                    for (&term, side) in CELL_TERMS.iter().zip(sides) {
                        total_sides[total][term as usize - FIRST_IN_SITE].0[lane] += side;
                    }
                }
            }
        }
        total_sides
    }

    /// Counts a batch's local effects from their `posteriors`, and takes the right-hand sides through their steps.
    #[inline(always)]
    fn add_local_effects(
        &mut self,
        batch: &Batch,
        elimination: &Elimination,
        posteriors: &[Moments<Lanes>],
        total_sides: &mut [Sides],
        sds: &Sds,
    ) {
        let mut products = [Sides::default(); TERMS_IN_SITE];
        for (step, effect) in batch.local.iter().enumerate() {
            let mut pulls = Lanes::ZERO;
            let Moments { mean, variance } = posteriors[step];
            for lane in 0..batch.sites.len() {
                let posterior = Moments { mean: mean.0[lane], variance: variance.0[lane] };
                pulls.0[lane] = self.add_to_score(effect.term, posterior, sds);
            }
            let mut sides = loaded_sides(batch.loadings(effect), total_sides);
            sides[effect.term as usize - FIRST_IN_SITE] += pulls;
            for (products, &side) in products.iter_mut().zip(&sides) {
                add_row(products, elimination.at_zero[step].variance * side, &sides);
            }
            for total in batch.reach(effect).totals() {
                add_row(&mut total_sides[total], -elimination.gains[step][total], &sides);
            }
        }
        for (sums, products) in self.products[FIRST_IN_SITE..].iter_mut().zip(&products) {
            for (sum, product) in sums[FIRST_IN_SITE..].iter_mut().zip(products) {
                *sum += product.0.iter().sum::<f64>();
            }
        }
    }

    /// Passes what is left of a batch's right-hand sides on to the rows of its shared effects.
    #[inline(always)]
    fn pass_to_shared_effects(&mut self, placed: &PlacedBatch, total_sides: &[Sides]) {
        for (effect, rows) in placed.batch.shared.iter().zip(&placed.rows) {
            let sides = loaded_sides(placed.batch.loadings(effect), total_sides);
            for (lane, &row) in rows.iter().enumerate() {
                let sums = &mut self.shared_sides[row as usize][FIRST_IN_SITE..];
                sums.iter_mut().zip(&sides).for_each(|(sum, side)| *sum += side.0[lane]);
            }
        }
    }

    /// Puts the derivatives together, once every effect is counted.
    fn derivatives(&self) -> Derivatives {
        // At the posterior mean, the records' residuals balance all the pulls together.
        let with_residuals = self.products.map(|row| row.iter().sum::<f64>());
        let half_information = |i: usize, j: usize| match (i, j) {
            (FISH, FISH) => (self.squares[FISH] - with_residuals.iter().sum::<f64>()).max(0.0),
            (FISH, other) | (other, FISH) => with_residuals[other],
            _ if i == j => self.squares[i] - self.products[i][i],
            _ => -self.products[i][j],
        };
        Derivatives {
            score: self.score,
            information: from_fn(|i| from_fn(|j| 2.0 * half_information(i, j))),
            shrinkage: from_fn(|i| {
                1.0 - (half_information(i, i) / self.squares[i].max(1e-300)).clamp(0.0, 1.0)
            }),
        }
    }
}

/// Gives the derivatives, and the posterior of the coefficients of each cell that has non-detects.
pub(super) fn derivatives(
    equations: &SharedEquations,
    state: State<'_>,
    monitor: &Monitor,
) -> Result<(Derivatives, Vec<Normal>)> {
    let shared_effects = &equations.rows.effects;
    let (factor, means) = equations.solve(
        #[inline(always)]
        |cell| state.evidence(cell),
        state.sds,
        monitor,
    )?;
    let selected_inverse = factor.selected_inverse(monitor)?;

    // The sites and their cells follow from the shared effects. Each site is eliminated again, because all the
    // sites' gains together would be far too large for the processor's cache.
    let group_sums = monitor.map(equations.groups(), |group| {
        with_simd(
            #[inline(always)]
            || {
                let mut sums = Sums::new(shared_effects.len());
                for placed in group {
                    let elimination = placed.eliminate(
                        #[inline(always)]
                        |cell| state.evidence(cell),
                        state.sds,
                        monitor,
                    )?;
                    let batch = &placed.batch;
                    let mut totals = placed.shared_totals(&means, &selected_inverse);
                    let posteriors = totals.substitute(batch, &elimination);
                    let mut sides = sums.add_cells(batch, &elimination, &totals, state);
                    sums.add_local_effects(batch, &elimination, &posteriors, &mut sides, state.sds);
                    sums.pass_to_shared_effects(placed, &sides);
                }
                Ok(sums)
            },
        )
    })?;
    let mut sums = Sums::new(shared_effects.len());
    group_sums.into_iter().for_each(|more| sums.add(more));

    // The shared effects add their own pulls, and their part of the products comes from the shared equations.
    for (row, (effect, &mean)) in shared_effects.iter().zip(&means).enumerate() {
        let term = effect.term;
        if term.is_random() {
            let variance = selected_inverse[equations.pattern.diagonal(row)];
            sums.shared_sides[row][term] += sums.add_to_score(term, Moments { mean, variance }, state.sds);
        } else {
            sums.shared_sides[row][FIXED_PULLS] +=
                (mean - term.prior_mean()) / term.prior_variance(state.sds);
        }
    }
    for (term, products) in sums.products.iter_mut().enumerate() {
        let side: Vec<f64> = sums.shared_sides.iter().map(|sides| sides[term]).collect();
        if side.iter().any(|&value| value != 0.0) {
            let solved = factor.solve(&side);
            solved.iter().zip(&sums.shared_sides).for_each(|(&value, sides)| add_row(products, value, sides));
        }
    }

    let mut censored_posteriors = vec![Normal::default(); sums.censored.len()];
    sums.censored.iter().for_each(|&(number, posterior)| censored_posteriors[number] = posterior);
    Ok((sums.derivatives(), censored_posteriors))
}
