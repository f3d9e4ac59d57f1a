//! From the rows of one sample to its records, or to the reason why it has none.

use super::store::{Store, StoredRow};
use crate::read::checker::fragments::Fragment;
use crate::read::checker::weight_of_count;
use crate::read::labels::Part;
use crate::read::notices::{Noted, Notice};
use crate::read::options::Role;
use crate::read::plan::Plan;
use crate::read::summing::batch::Measurement;
use crate::read::summing::shape::Shape;

pub enum Outcome {
    /// A record, which goes by the line of its first result.
    Record {
        row: StoredRow,
        parts: Vec<Part>,
        measurement: Measurement,
    },
    Noted(StoredRow, Noted),
    LeftOut {
        row: StoredRow,
        column: Option<usize>,
        reason: String,
        is_invalid: bool,
    },
}

/// Why a whole sample is left out: the role at fault, the reason, and whether that is an error.
type Refusal = (Role, String, bool);

/// The fish of a sample.
struct Fish {
    inches: f64,
    measured: usize,
    count: usize,
}

/// A result on the fitted basis, with the fish that it is listed for.
#[derive(Clone, Copy)]
struct Replicate {
    ppm: f64,
    nondetect: bool,
    fish: u64,
}

pub struct Combiner<'a> {
    plans: &'a [Plan],
    shape: &'a Shape,
    /// Whether some tables have other roles than others.
    is_join: bool,
    outcomes: Vec<Outcome>,
}

/// Which of the length and the result a table has.
fn kind(plan: &Plan) -> [bool; 2] {
    [plan.length.is_some(), plan.concentration.is_some()]
}

/// Without an ID, a fish is known by its length, up to the rounding of a change of units.
fn fish_of(fragment: &Fragment) -> u64 {
    if fragment.fish == 0 && !fragment.inches.is_nan() { length_key(fragment) } else { fragment.fish }
}

fn length_key(fragment: &Fragment) -> u64 {
    ((fragment.inches * 1e7).round() as u64) << 1
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .filter(|value| !value.is_nan())
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then_some(sum / count)
}

/// A result that is listed for each fish is one replicate, so each counts as often as any one fish has it.
fn mean_of_replicates(replicates: &mut [Replicate]) -> f64 {
    replicates.sort_by(|a, b| a.ppm.total_cmp(&b.ppm).then(a.fish.cmp(&b.fish)));
    if replicates[0].ppm == replicates[replicates.len() - 1].ppm {
        return replicates[0].ppm;
    }
    let times =
        |equal: &[Replicate]| equal.chunk_by(|a, b| a.fish == b.fish).map(<[_]>::len).max().unwrap_or(1);
    let each = replicates
        .chunk_by(|a, b| a.ppm == b.ppm)
        .flat_map(|equal| std::iter::repeat_n(equal[0].ppm, times(equal)));
    mean(each).unwrap_or(f64::NAN)
}

impl<'a> Combiner<'a> {
    pub fn new(plans: &'a [Plan], sources: &[usize], shape: &'a Shape) -> Self {
        let is_join = sources.iter().any(|&source| kind(&plans[source]) != kind(&plans[sources[0]]));
        Self { plans, shape, is_join, outcomes: Vec::new() }
    }

    fn leave_out(&mut self, row: StoredRow, (role, reason, is_invalid): Refusal) {
        let plan = &self.plans[row.source()];
        let is_own = plan.options.selection(role).is_none();
        let column = plan.roles.get(role).filter(|_| is_own).or(plan.roles.get(Role::Sample));
        self.outcomes.push(Outcome::LeftOut { row, column, reason, is_invalid });
    }

    /// The labels on which the rows agree. The cut is left to each result.
    fn labels(&self, rows: &[StoredRow], store: &Store) -> Result<Vec<Part>, Refusal> {
        let mut parts = Vec::with_capacity(self.shape.slots());
        for (slot, &role) in self.shape.roles.iter().enumerate() {
            let given = || rows.iter().filter_map(|row| Some((row.source(), store.labels(row)[slot]?)));
            let first = given().next().map(|(_, first)| first);
            if role != Role::Cut
                && let Some((_, identity)) = first
                && given().any(|(_, (_, other))| other != identity)
            {
                let within_tables =
                    distinct(given().map(|(source, (_, identity))| (kind(&self.plans[source]), identity)));
                return Err(
                    match self.is_join && within_tables.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                        true => (
                            Role::Sample,
                            format!(
                                "the join is ambiguous: this key stands for more than one {}; add a column to sample (--sample)",
                                role.name()
                            ),
                            true,
                        ),
                        false => {
                            (role, format!("the rows of this sample disagree on the {}", role.name()), false)
                        }
                    },
                );
            }
            parts.push(first.map(|(part, _)| part).or((role == Role::Cut).then(Part::default)));
        }
        match parts.iter().position(Option::is_none).map(|slot| self.shape.roles[slot]) {
            Some(role) => Err((role, format!("missing {}", role.name()), false)),
            None => Ok(parts.into_iter().flatten().collect()),
        }
    }

    fn fish(&self, rows: &[StoredRow]) -> Result<Fish, Refusal> {
        let measured = || rows.iter().filter(|row| !row.fragment.inches.is_nan());
        if let (Some(only), None) = (measured().next(), measured().nth(1))
            && rows.iter().all(|row| row.fragment.fish == 0)
        {
            return Ok(Fish { inches: only.fragment.inches, measured: 1, count: 1 });
        }
        let of_kind = |wanted| {
            distinct(
                measured()
                    .filter(|row| kind(&self.plans[row.source()]) == wanted)
                    .map(|row| length_key(&row.fragment)),
            )
        };
        let (of_fish, of_results) = (of_kind([true, false]), of_kind([true, true]));
        if !(of_fish.is_empty() || of_results.is_empty() || of_fish == of_results) {
            return Err((
                Role::Length,
                "the join is ambiguous: both tables give this sample a length, and they differ".into(),
                true,
            ));
        }
        let has_ids = measured().any(|row| row.fragment.fish != 0);
        let own = measured().filter(|row| !(self.is_join && has_ids && row.fragment.fish == 0));
        let mut fish: Vec<_> =
            own.map(|row| (fish_of(&row.fragment), length_key(&row.fragment), row.fragment.inches)).collect();
        fish.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        fish.dedup_by_key(|(fish, length, _)| (*fish, *length));
        if fish.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err((
                Role::Length,
                "the rows of one fish in this sample disagree on the length".into(),
                false,
            ));
        }
        let named = distinct(rows.iter().map(|row| row.fragment.fish).filter(|id| *id != 0)).len();
        Ok(Fish {
            inches: mean(fish.iter().map(|fish| fish.2)).unwrap_or(f64::NAN),
            measured: fish.len(),
            count: fish.len().max(named),
        })
    }

    /// The record of the results of one cut.
    fn record(
        &mut self,
        rows: &[StoredRow],
        results: &[StoredRow],
        moisture: Option<f64>,
        parts: Vec<Part>,
        fish: &Fish,
    ) {
        let (mut replicates, mut first, mut noted) =
            (Vec::with_capacity(results.len()), None, Noted::default());
        for row in results {
            let (plan, Fragment { ppm, basis, nondetect, .. }) = (&self.plans[row.source()], row.fragment);
            match plan.bases.convert(ppm, basis, nondetect, moisture.or(plan.options.moisture)) {
                Ok(ppm) => replicates.push(Replicate { ppm, nondetect, fish: fish_of(&row.fragment) }),
                Err(reason) => {
                    self.outcomes.push(Outcome::LeftOut {
                        row: *row,
                        column: Some(plan.basis_column()),
                        reason,
                        is_invalid: false,
                    });
                    continue;
                }
            }
            first = first.or(Some(*row));
        }
        let Some(row) = first else { return };
        let (plan, nondetect) =
            (&self.plans[row.source()], replicates.iter().all(|replicate| replicate.nondetect));
        if replicates.iter().any(|replicate| replicate.nondetect != nondetect) {
            noted.add(Notice::MixedReplicates);
            replicates.retain(|replicate| !replicate.nondetect);
        }
        let ppm = mean_of_replicates(&mut replicates);
        if fish.measured > 1 && replicates[0].ppm != replicates[replicates.len() - 1].ppm {
            let (pairs, of_fish) = (
                distinct(replicates.iter().map(|r| (r.fish, r.ppm.to_bits()))),
                distinct(replicates.iter().map(|r| r.fish)),
            );
            if of_fish == [0] && plan.portal.is_some() {
                let reason = "the sample has several lengths and several results, and nothing says which belong together";
                return results
                    .iter()
                    .for_each(|row| self.leave_out(*row, (Role::Sample, reason.into(), false)));
            }
            if pairs.len() == of_fish.len() {
                noted.add(Notice::UnlikeFish);
            }
        }
        let is_unmeasured = |row: &StoredRow| {
            row.fragment.is_for[0] && row.fragment.inches.is_nan() && row.fragment.fish == 0
        };
        if fish.count > fish.measured || rows.iter().any(is_unmeasured) {
            noted.add(Notice::UnmeasuredFish);
        }
        let count = rows.iter().map(|row| f64::from(row.fragment.count)).fold(fish.count as f64, f64::max);
        let weight =
            mean(rows.iter().map(|row| row.fragment.weight)).unwrap_or_else(|| weight_of_count(count));
        self.outcomes.push(Outcome::Noted(row, noted));
        self.outcomes.push(Outcome::Record {
            row,
            parts,
            measurement: Measurement { inches: fish.inches, ppm, weight, nondetect },
        });
    }

    fn records(&mut self, rows: &[StoredRow], store: &Store) -> Result<(), Refusal> {
        let mut results: Vec<StoredRow> =
            rows.iter().filter(|row| !row.fragment.ppm.is_nan()).copied().collect();
        for (side, role, is_lacking) in [
            (1, Role::Concentration, results.is_empty()),
            (0, Role::Length, rows.iter().all(|row| row.fragment.inches.is_nan())),
        ] {
            if is_lacking {
                let has_row = rows.iter().any(|row| row.fragment.is_for[side]);
                return Err((
                    role,
                    format!(
                        "missing {}{}",
                        role.name(),
                        if has_row { "" } else { ": no row gives one for this sample" }
                    ),
                    false,
                ));
            }
        }
        let (parts, fish) = (self.labels(rows, store)?, self.fish(rows)?);
        let slot = self.shape.roles.iter().position(|role| *role == Role::Cut);
        let own_cut = |row: &StoredRow| slot.and_then(|slot| store.labels(row)[slot]);
        let mut all_cuts = rows.iter().filter_map(own_cut);
        let only_cut = all_cuts.next().filter(|(_, first)| all_cuts.all(|(_, other)| other == *first));
        let cut = |row: &StoredRow| own_cut(row).or(only_cut);
        let identity = |row: &StoredRow| cut(row).map(|(_, identity)| identity);
        results.sort_by_key(identity);
        for results in results.chunk_by(|a, b| identity(a) == identity(b)) {
            let mut parts = parts.clone();
            match slot.map(|slot| (slot, cut(&results[0]))) {
                Some((slot, Some((part, _)))) => parts[slot] = part,
                Some((_, None)) => {
                    results
                        .iter()
                        .for_each(|row| self.leave_out(*row, (Role::Cut, "missing cut".into(), false)));
                    continue;
                }
                None => {}
            }
            let moisture_where = |applies: &dyn Fn(&StoredRow) -> bool| {
                mean(rows.iter().filter(|row| applies(row)).map(|row| row.fragment.moisture))
            };
            let moisture = moisture_where(&|row| identity(row) == identity(&results[0]))
                .or_else(|| moisture_where(&|row| own_cut(row).is_none()));
            self.record(rows, results, moisture, parts, &fish);
        }
        Ok(())
    }

    pub fn combine(&mut self, rows: &[StoredRow], store: &Store) -> impl Iterator<Item = Outcome> {
        match self.records(rows, store) {
            Err(refusal) => {
                // A row of moisture alone is no record.
                let listed: Vec<_> = rows
                    .iter()
                    .filter(|row| {
                        row.fragment.is_for != [false; 2] || kind(&self.plans[row.source()]) == [false; 2]
                    })
                    .collect();
                listed.into_iter().for_each(|row| self.leave_out(*row, refusal.clone()));
            }
            Ok(()) if self.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Record { .. })) => {
                for row in rows {
                    let Fragment { is_for, ppm, inches, fish, noted, .. } = row.fragment;
                    match is_for[1] && ppm.is_nan() && inches.is_nan() && fish == 0 {
                        true => {
                            self.leave_out(*row, (Role::Concentration, "missing concentration".into(), false))
                        }
                        false => self.outcomes.push(Outcome::Noted(*row, noted)),
                    }
                }
            }
            Ok(()) => {
                let reason = "none of this sample's results can be used";
                rows.iter()
                    .filter(|row| row.fragment.is_for[0] && row.fragment.ppm.is_nan())
                    .for_each(|row| self.leave_out(*row, (Role::Sample, reason.into(), false)));
            }
        }
        self.outcomes.drain(..)
    }
}
