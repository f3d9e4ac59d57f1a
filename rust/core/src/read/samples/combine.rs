//! Turning the rows of one sample into its records, or into the reason why it has none.

use super::fragments::Fragment;
use super::store::{Store, StoredRow};
use crate::read::labels::Part;
use crate::read::recipe::{Recipe, Role};
use crate::read::records::batch::Measurement;
use crate::read::records::cells::weight_of_count;
use crate::read::records::notices::{Notice, NoticeSet};
use crate::read::records::reason::Reason;

/// What becomes of a row of a sample.
pub enum Outcome {
    /// A record, which goes by the line of its first result.
    Record {
        row: StoredRow,
        parts: Vec<Part>,
        measurement: Measurement,
    },
    /// The row was used or passed over, and has these notices.
    Notices(StoredRow, NoticeSet),
    LeftOut {
        row: StoredRow,
        column: Option<usize>,
        reason: Reason,
    },
}

/// Why a whole sample is left out, with the role at fault.
type Refusal = (Role, Reason);

/// The fish of a sample.
struct Fish {
    /// Their mean length.
    inches: f64,
    /// How many of them have a length.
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
    recipes: &'a [&'a Recipe],
    /// The role of each part of a record's labels.
    roles: &'a [Role],
    /// Whether some tables have other roles than others.
    is_join: bool,
    has_lengths: bool,
    outcomes: Vec<Outcome>,
}

/// Whether a table has lengths, and whether it has results.
fn kind(recipe: &Recipe) -> [bool; 2] {
    [!recipe.length.is_empty(), recipe.result.is_some()]
}

/// The column that has a role to itself, or else the key.
fn column_of(recipe: &Recipe, role: Role) -> Option<usize> {
    let joining = recipe.joining.as_ref()?;
    let column = match role {
        Role::Length => {
            recipe.length.first().filter(|_| joining.rows[0].is_none()).map(|length| length.column)
        }
        Role::Concentration => {
            recipe.result.as_ref().filter(|_| joining.rows[1].is_none()).map(|result| result.column)
        }
        _ => recipe.labels.iter().find(|label| label.role == role).and_then(|label| label.column),
    };
    column.or(joining.key.first().copied())
}

/// A key for a fragment's fish. One without an ID is known by its length, up to the rounding of a change of
/// units.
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

/// The mean of a sample's replicates. A result that is listed for each fish is one replicate, so each counts
/// as often as any one fish has it.
fn mean_of_replicates(replicates: &mut [Replicate]) -> f64 {
    replicates.sort_by(|a, b| a.ppm.total_cmp(&b.ppm).then(a.fish.cmp(&b.fish)));
    if replicates[0].ppm == replicates[replicates.len() - 1].ppm {
        return replicates[0].ppm;
    }
    let times =
        |equal: &[Replicate]| equal.chunk_by(|a, b| a.fish == b.fish).map(<[_]>::len).max().unwrap_or(1);
    let counted = replicates
        .chunk_by(|a, b| a.ppm == b.ppm)
        .flat_map(|equal| std::iter::repeat_n(equal[0].ppm, times(equal)));
    mean(counted).unwrap_or(f64::NAN)
}

impl<'a> Combiner<'a> {
    pub fn new(recipes: &'a [&'a Recipe], sources: &[usize], roles: &'a [Role]) -> Self {
        let is_join = sources.iter().any(|&source| kind(recipes[source]) != kind(recipes[sources[0]]));
        let has_lengths =
            recipes.iter().filter_map(|recipe| recipe.joining.as_ref()).any(|joining| joining.needs_lengths);
        Self { recipes, roles, is_join, has_lengths, outcomes: Vec::new() }
    }

    fn leave_out(&mut self, row: StoredRow, role: Role, reason: Reason) {
        let column = column_of(self.recipes[row.source()], role);
        self.outcomes.push(Outcome::LeftOut { row, column, reason });
    }

    /// The labels on which the rows agree. The cut is left to each result.
    fn labels(&self, rows: &[StoredRow], store: &Store) -> Result<Vec<Part>, Refusal> {
        let mut parts = Vec::with_capacity(self.roles.len());
        for (slot, &role) in self.roles.iter().enumerate() {
            let given = || rows.iter().filter_map(|row| Some((row.source(), store.labels(row)[slot]?)));
            let first = given().next().map(|(_, first)| first);
            if role != Role::Cut
                && let Some((_, identity)) = first
                && given().any(|(_, (_, other))| other != identity)
            {
                let within_tables =
                    distinct(given().map(|(source, (_, identity))| (kind(self.recipes[source]), identity)));
                return Err(
                    match self.is_join && within_tables.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                        true => (Role::Sample, Reason::AmbiguousJoin(role)),
                        false => (role, Reason::RowsDisagree(role)),
                    },
                );
            }
            parts.push(first.map(|(part, _)| part).or((role == Role::Cut).then(Part::default)));
        }
        match parts.iter().position(Option::is_none).map(|slot| self.roles[slot]) {
            Some(role) => Err((role, Reason::Missing(role))),
            None => Ok(parts.into_iter().flatten().collect()),
        }
    }

    /// Counts a sample's fish, and finds their mean length.
    fn fish(&self, rows: &[StoredRow]) -> Result<Fish, Refusal> {
        let named = || distinct(rows.iter().map(|row| row.fragment.fish).filter(|id| *id != 0)).len();
        if !self.has_lengths {
            let count = named().max(1);
            return Ok(Fish { inches: 0.0, measured: count, count });
        }
        let measured = || rows.iter().filter(|row| !row.fragment.inches.is_nan());
        if let (Some(only), None) = (measured().next(), measured().nth(1))
            && rows.iter().all(|row| row.fragment.fish == 0)
        {
            return Ok(Fish { inches: only.fragment.inches, measured: 1, count: 1 });
        }
        let of_kind = |wanted| {
            distinct(
                measured()
                    .filter(|row| kind(self.recipes[row.source()]) == wanted)
                    .map(|row| length_key(&row.fragment)),
            )
        };
        let in_fish_tables = of_kind([true, false]);
        let in_result_tables = of_kind([true, true]);
        if !(in_fish_tables.is_empty() || in_result_tables.is_empty() || in_fish_tables == in_result_tables) {
            return Err((Role::Length, Reason::JoinedLengthsDiffer));
        }
        let has_ids = measured().any(|row| row.fragment.fish != 0);
        let fish_rows = measured().filter(|row| !(self.is_join && has_ids && row.fragment.fish == 0));
        let mut fish: Vec<_> = fish_rows
            .map(|row| (fish_of(&row.fragment), length_key(&row.fragment), row.fragment.inches))
            .collect();
        fish.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        fish.dedup_by_key(|(fish, length, _)| (*fish, *length));
        if fish.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err((Role::Length, Reason::FishDisagrees));
        }
        Ok(Fish {
            inches: mean(fish.iter().map(|fish| fish.2)).unwrap_or(f64::NAN),
            measured: fish.len(),
            count: fish.len().max(named()),
        })
    }

    /// Makes the record of the results of one cut.
    fn record(
        &mut self,
        rows: &[StoredRow],
        results: &[StoredRow],
        moisture: Option<f64>,
        parts: Vec<Part>,
        fish: &Fish,
    ) {
        let mut replicates = Vec::with_capacity(results.len());
        let mut first = None;
        let mut noted = NoticeSet::default();
        let are_all_spare = results.iter().all(|row| row.fragment.is_spare);
        if are_all_spare {
            noted.add(Notice::SpareResult);
        }
        for row in results.iter().filter(|row| are_all_spare || !row.fragment.is_spare) {
            let recipe = self.recipes[row.source()];
            let Fragment { result, nondetect, .. } = row.fragment;
            match result.converted(&recipe.bases, nondetect, moisture.or(recipe.moisture.percent)) {
                Ok(ppm) => replicates.push(Replicate { ppm, nondetect, fish: fish_of(&row.fragment) }),
                Err(reason) => {
                    self.outcomes.push(Outcome::LeftOut {
                        row: *row,
                        column: Some(recipe.bases.blamed),
                        reason,
                    });
                    continue;
                }
            }
            first = first.or(Some(*row));
        }
        let Some(row) = first else { return };
        let recipe = self.recipes[row.source()];
        let nondetect = replicates.iter().all(|replicate| replicate.nondetect);
        if replicates.iter().any(|replicate| replicate.nondetect != nondetect) {
            noted.add(Notice::MixedReplicates);
            replicates.retain(|replicate| !replicate.nondetect);
        }
        let ppm = mean_of_replicates(&mut replicates);
        if fish.measured > 1 && replicates[0].ppm != replicates[replicates.len() - 1].ppm {
            let pairs =
                distinct(replicates.iter().map(|replicate| (replicate.fish, replicate.ppm.to_bits())));
            let fish_keys = distinct(replicates.iter().map(|replicate| replicate.fish));
            if fish_keys == [0] && recipe.joining.as_ref().is_some_and(|joining| joining.needs_pairs) {
                return results.iter().for_each(|row| self.leave_out(*row, Role::Sample, Reason::Unpaired));
            }
            if pairs.len() == fish_keys.len() {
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
        self.outcomes.push(Outcome::Notices(row, noted));
        self.outcomes.push(Outcome::Record {
            row,
            parts,
            measurement: Measurement { inches: fish.inches, ppm, weight, nondetect },
        });
    }

    /// Makes a sample's records, one for each cut.
    fn records(&mut self, rows: &[StoredRow], store: &Store) -> Result<(), Refusal> {
        let mut results: Vec<StoredRow> =
            rows.iter().filter(|row| !row.fragment.result.ppm.is_nan()).copied().collect();
        for (side, role, is_lacking) in [
            (1, Role::Concentration, results.is_empty()),
            (0, Role::Length, self.has_lengths && rows.iter().all(|row| row.fragment.inches.is_nan())),
        ] {
            if is_lacking {
                let has_row = rows.iter().any(|row| row.fragment.is_for[side]);
                return Err((role, if has_row { Reason::Missing(role) } else { Reason::MissingRow(role) }));
            }
        }
        let parts = self.labels(rows, store)?;
        let fish = self.fish(rows)?;
        let slot = self.roles.iter().position(|role| *role == Role::Cut);
        let stated_cut = |row: &StoredRow| slot.and_then(|slot| store.labels(row)[slot]);
        let mut all_cuts = rows.iter().filter_map(stated_cut);
        let only_cut = all_cuts.next().filter(|(_, first)| all_cuts.all(|(_, other)| other == *first));
        let cut = |row: &StoredRow| stated_cut(row).or(only_cut);
        let identity = |row: &StoredRow| cut(row).map(|(_, identity)| identity);
        results.sort_by_key(identity);
        for results in results.chunk_by(|a, b| identity(a) == identity(b)) {
            let mut parts = parts.clone();
            match slot.map(|slot| (slot, cut(&results[0]))) {
                Some((slot, Some((part, _)))) => parts[slot] = part,
                Some((_, None)) => {
                    results
                        .iter()
                        .for_each(|row| self.leave_out(*row, Role::Cut, Reason::Missing(Role::Cut)));
                    continue;
                }
                None => {}
            }
            let moisture_where = |applies: &dyn Fn(&StoredRow) -> bool| {
                mean(rows.iter().filter(|row| applies(row)).map(|row| row.fragment.moisture))
            };
            let moisture = moisture_where(&|row| identity(row) == identity(&results[0]))
                .or_else(|| moisture_where(&|row| stated_cut(row).is_none()));
            self.record(rows, results, moisture, parts, &fish);
        }
        Ok(())
    }

    /// Yields the records that a sample's rows make, and what becomes of each row.
    pub fn combine(&mut self, rows: &[StoredRow], store: &Store) -> impl Iterator<Item = Outcome> {
        match self.records(rows, store) {
            Err((_, Reason::MissingRow(Role::Concentration)))
                if self.recipes[rows[0].source()]
                    .joining
                    .as_ref()
                    .is_some_and(|joining| joining.has_others) =>
            {
                let mut noted = NoticeSet::default();
                noted.add(Notice::NotSelected);
                self.outcomes.extend(rows.iter().map(|row| Outcome::Notices(*row, noted)));
            }
            Err((role, reason)) => {
                // A row of moisture alone is no record.
                let listed: Vec<_> = rows
                    .iter()
                    .filter(|row| {
                        row.fragment.is_for != [false; 2] || kind(self.recipes[row.source()]) == [false; 2]
                    })
                    .collect();
                listed.into_iter().for_each(|row| self.leave_out(*row, role, reason));
            }
            Ok(()) if self.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Record { .. })) => {
                for row in rows {
                    let Fragment { is_for, result, inches, fish, noted, .. } = row.fragment;
                    match is_for[1] && result.ppm.is_nan() && inches.is_nan() && fish == 0 {
                        true => {
                            self.leave_out(*row, Role::Concentration, Reason::Missing(Role::Concentration))
                        }
                        false => self.outcomes.push(Outcome::Notices(*row, noted)),
                    }
                }
            }
            Ok(()) => {
                rows.iter()
                    .filter(|row| row.fragment.is_for[0] && row.fragment.result.ppm.is_nan())
                    .for_each(|row| self.leave_out(*row, Role::Sample, Reason::NoUsableResult));
            }
        }
        self.outcomes.drain(..)
    }
}
