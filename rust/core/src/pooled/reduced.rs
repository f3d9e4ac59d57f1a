//! A sum of effects whose local ones are integrated out.

/// A normal variable of its own, plus multiples of the global effects.
pub(super) struct Reduced {
    pub mean: f64,
    pub variance: f64,
    pub globals: Vec<(usize, f64)>,
}

#[inline]
pub(super) fn add_to<K: PartialEq>(sums: &mut Vec<(K, f64)>, key: K, weight: f64) {
    match sums.iter_mut().find(|(other, _)| *other == key) {
        Some((_, sum)) => *sum += weight,
        None => sums.push((key, weight)),
    }
}

/// The product of some weights, each with its place, and a row of a matrix.
pub(super) fn product(weights: &[(usize, f64)], row: &[f64]) -> f64 {
    weights.iter().fold(0.0, |sum, &(at, weight)| sum + weight * row[at])
}
