//! Levels that each differ from their parent's by a normal effect: sites, events, cells and records.

/// What some data say of a level, as a normal distribution in its natural parameters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Message {
    pub precision: f64,
    /// The precision times the mean.
    pub shift: f64,
}

impl Message {
    /// What this says of another level, which differs from this one by an effect with that variance.
    fn with_added_variance(self, variance: f64) -> Self {
        let scale = 1.0 / (1.0 + self.precision * variance);
        Self { precision: self.precision * scale, shift: self.shift * scale }
    }

    /// Combines two independent messages if `factor` is 1, and takes `other` out again if it is −1.
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            precision: self.precision + factor * other.precision,
            shift: self.shift + factor * other.shift,
        }
    }

    pub fn mean(self) -> f64 {
        self.shift / self.precision
    }
}

/// A site, an event or a cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    /// What the records in the group say of its level.
    pub inside: Message,
    /// What the prior and all the other records say of its level.
    pub outside: Message,
}

impl Group {
    /// Returns how far the group lies from its prediction, and the variance of that. Neither is finite if the
    /// group has no records in use.
    pub fn residual(&self) -> (f64, f64) {
        (self.inside.mean() - self.outside.mean(), 1.0 / self.inside.precision + 1.0 / self.outside.precision)
    }

    /// What all but one of its parts say of its level.
    pub fn apart_from(&self, part: Message) -> Message {
        self.outside.plus(1.0, self.inside).plus(-1.0, part)
    }
}

/// Returns the sites, events and cells, given what lies inside the cells, by two passes of belief
/// propagation. `parents` has the site of each event, and the event of each cell.
pub(super) fn propagate(cells: Vec<Group>, parents: [&[u32]; 2], variances: [f64; 3]) -> [Vec<Group>; 3] {
    let sites = parents[0].iter().max().map_or(0, |last| *last as usize + 1);
    let prior = Group { outside: Message { precision: 1.0 / variances[0], shift: 0.0 }, ..Group::default() };
    let mut levels = [vec![prior; sites], vec![Group::default(); parents[0].len()], cells];
    // The first pass goes up, from cells to sites.
    for depth in [2, 1] {
        let (above, below) = levels.split_at_mut(depth);
        for (group, &parent) in below[0].iter().zip(parents[depth - 1]) {
            let sum = &mut above[depth - 1][parent as usize].inside;
            *sum = sum.plus(1.0, group.inside.with_added_variance(variances[depth]));
        }
    }
    // The second pass goes down again.
    for depth in [1, 2] {
        let (above, below) = levels.split_at_mut(depth);
        for (group, &parent) in below[0].iter_mut().zip(parents[depth - 1]) {
            let sent = group.inside.with_added_variance(variances[depth]);
            group.outside =
                above[depth - 1][parent as usize].apart_from(sent).with_added_variance(variances[depth]);
        }
    }
    levels
}
