//! The sweep operator.

/// Sweeps the first rows of symmetric equations, which leaves their Schur complement in the others.
/// It is false if they are singular.
#[pulp::with_simd(sweep = pulp::Arch::new())]
#[inline(always)]
pub(crate) fn sweep_with<'a, S: pulp::Simd>(
    _simd: S,
    equations: &'a mut [f64],
    locals: usize,
    pivots: &'a mut [f64],
) -> bool {
    let width = pivots.len();
    for at in 0..locals {
        pivots.copy_from_slice(&equations[at * width..][..width]);
        let scale = 1.0 / pivots[at];
        if !(scale > 0.0 && scale.is_finite()) {
            return false;
        }
        for row in equations.chunks_exact_mut(width) {
            if row[at] != 0.0 {
                let factor = row[at] * scale;
                row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value -= factor * pivot);
                row[at] = factor;
            }
        }
        let row = &mut equations[at * width..][..width];
        row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value = pivot * scale);
        row[at] = -scale;
    }
    true
}
