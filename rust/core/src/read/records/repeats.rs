//! Noticing one result on several rows of a cell more often than rounding explains.

use super::batch::Batch;

/// This many records are enough to tell, and quick to sort.
const MOST_RECORDS: usize = 2000;
/// 2√π times the least spread of a cell's concentrations, as a share of their size.
const SPREAD: f64 = 3.545 * 0.2;

/// The last decimal place that a number uses, as a share of it.
fn resolution(value: f64) -> f64 {
    let text = format!("{value:.9e}");
    let digits = text.split('e').next().unwrap_or_default().trim_end_matches('0');
    10_f64.powi(2 - digits.len() as i32) / digits.parse::<f64>().unwrap_or(1.0)
}

impl Batch {
    /// Whether neighbours often agree, which is quick to see.
    pub fn may_repeat(&self) -> bool {
        let are_equal = |pair: &&[f64]| pair[0] == pair[1];
        let is_often = |count: usize| 10 * count > self.ppm.len();
        let detects = self.runs().filter(|(_, nondetect)| !nondetect).map(|(records, _)| &self.ppm[records]);
        // Counting across runs is quicker, and mostly settles it.
        is_often(self.ppm.windows(2).filter(are_equal).count())
            && is_often(detects.map(|run| run.windows(2).filter(are_equal).count()).sum())
    }

    /// The line of a repeated result, if there are clearly too many.
    pub fn repeated_line(&self) -> Option<u32> {
        let parts = self.parts.chunks_exact((self.parts.len() / self.runs.len().max(1)).max(1));
        let detects = self.runs().zip(parts).filter(|((_, nondetect), _)| !nondetect);
        let records = detects.flat_map(|((records, _), parts)| records.map(move |at| (parts, at)));
        let mut records: Vec<_> = records.filter(|(_, at)| self.ppm[*at] > 0.0).take(MOST_RECORDS).collect();
        records.sort_unstable_by_key(|&(parts, at)| (parts, self.ppm[at].to_bits(), at));
        let is_repeat =
            |pair: &&[(&[_], usize)]| pair[0].0 == pair[1].0 && self.ppm[pair[0].1] == self.ppm[pair[1].1];
        let repeats = records.windows(2).filter(is_repeat);
        let observed = repeats.clone().count();
        if 10 * observed < records.len() {
            return None;
        }
        let by_chance = |cell: &[(&[_], usize)]| {
            // This is the share of the values that fall on one that is already taken.
            let share = |load: f64| 1.0 + (-load).exp_m1() / load;
            cell.iter()
                .map(|&(_, at)| share((cell.len() as f64 * resolution(self.ppm[at]) / SPREAD).max(1e-6)))
                .sum::<f64>()
        };
        let expected: f64 = records.chunk_by(|a, b| a.0 == b.0).map(by_chance).sum();
        let is_clear = observed as f64 > 1.5 * expected + 3.0 * expected.sqrt() + 3.0;
        repeats.map(|pair| self.origins.line(pair[1].1)).min().filter(|_| is_clear)
    }
}
