//! A species' few shortest and longest fish, which tell a stray length from the end of its range.

const KEPT: usize = 8;

/// Lengths in inches, the most extreme first. Places that no fish has filled are infinite.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Extremes {
    pub shortest: [f64; KEPT],
    pub longest: [f64; KEPT],
}

impl Default for Extremes {
    fn default() -> Self {
        Self { shortest: [f64::INFINITY; KEPT], longest: [f64::NEG_INFINITY; KEPT] }
    }
}

fn insert(list: &mut [f64; KEPT], inches: f64, is_before: impl Fn(f64, f64) -> bool) {
    if is_before(inches, list[KEPT - 1]) {
        // Each place takes the middle one of three, which needs no branch.
        let first = |a: f64, b: f64| if is_before(a, b) { a } else { b };
        for place in (1..KEPT).rev() {
            let ahead = list[place - 1];
            list[place] = first(if is_before(inches, ahead) { ahead } else { inches }, list[place]);
        }
        list[0] = first(inches, list[0]);
    }
}

impl Extremes {
    /// Whether fish within this range could change anything.
    #[inline(always)]
    pub(crate) fn admits(&self, shortest: f64, longest: f64) -> bool {
        (shortest < self.shortest[KEPT - 1]) | (longest > self.longest[KEPT - 1])
    }

    pub(crate) fn add(&mut self, lengths: &[f64]) {
        for &inches in lengths {
            insert(&mut self.shortest, inches, |a, b| a < b);
            insert(&mut self.longest, inches, |a, b| a > b);
        }
    }
}
