//! The equations of the effects that sites share.

use super::layout::{Block, Layout};
use super::terms::Sds;
use crate::{Monitor, Result};

/// Sums the sites' equations, and gives their right-hand side with what `eliminate` keeps of each share.
///
/// That also appends each site's global rows, from the diagonal on and with their shift. `add` is handed each such
/// row in turn: the unknowns of its elements, of which the first is its own, and the elements.
pub(super) fn sum_sites<T: Send>(
    layout: &Layout,
    sds: &Sds,
    monitor: &Monitor,
    eliminate: impl Fn(&[Block], &mut Vec<f64>) -> Result<T> + Sync,
    mut add: impl FnMut(&[u32], &[f64]),
) -> Result<(Vec<T>, Vec<f64>)> {
    let priors = layout.rows.iter().map(|term| term.prior(sds));
    let (mut right, mut kept): (Vec<_>, _) =
        (priors.map(|(mean, precision)| mean * precision).collect(), Vec::new());
    let mut shares = layout.shares().into_iter();
    monitor.pipeline(
        shares.len(),
        |(blocks, ..): &mut (&[Block], Vec<f64>, Option<Result<T>>)| {
            Ok(shares.next().map(|next| *blocks = next).is_some())
        },
        |(blocks, complements, own)| {
            complements.clear();
            *own = Some(eliminate(blocks, complements));
        },
        |(blocks, complements, own)| {
            kept.extend(own.take().transpose()?);
            let mut rest = &complements[..];
            for globals in blocks.iter().map(|block| &layout.globals[block.globals.clone()]) {
                for unknowns in (0..globals.len()).map(|at| &globals[at..]) {
                    add(unknowns, &rest[..unknowns.len()]);
                    right[unknowns[0] as usize] += rest[unknowns.len()];
                    rest = &rest[unknowns.len() + 1..];
                }
            }
            Ok(())
        },
    )?;
    Ok((kept, right))
}
