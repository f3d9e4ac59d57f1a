//! Levels that each differ from their parent's by a normal effect: sites, events, cells and records.

/// What is known of a level: a precision, and that times the mean.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Message {
    pub precision: f64,
    pub shift: f64,
}

impl Message {
    /// What it says of a level that differs from this one by so much.
    fn blurred(self, variance: f64) -> Self {
        let scale = 1.0 / (1.0 + self.precision * variance);
        Self { precision: self.precision * scale, shift: self.shift * scale }
    }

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

/// What lies within a group says of its level, and what all else says.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    pub within: Message,
    pub without: Message,
}

impl Group {
    /// How far it lies from its prediction, and the variance of that. Not finite if nothing is within.
    pub fn gap(&self) -> (f64, f64) {
        (self.within.mean() - self.without.mean(), 1.0 / self.within.precision + 1.0 / self.without.precision)
    }

    /// What all but one of its parts say of its level.
    pub fn apart_from(&self, part: Message) -> Message {
        self.without.plus(1.0, self.within).plus(-1.0, part)
    }
}

/// Sites, events and cells, from what lies within the cells: two passes of belief propagation.
/// `parents` has those of the events and of the cells.
pub(super) fn propagate(cells: Vec<Group>, parents: [&[u32]; 2], variances: [f64; 3]) -> [Vec<Group>; 3] {
    let sites = parents[0].iter().max().map_or(0, |last| *last as usize + 1);
    let prior = Group { without: Message { precision: 1.0 / variances[0], shift: 0.0 }, ..Group::default() };
    let mut levels = [vec![prior; sites], vec![Group::default(); parents[0].len()], cells];
    for depth in [2, 1] {
        let (above, own) = levels.split_at_mut(depth);
        for (group, &parent) in own[0].iter().zip(parents[depth - 1]) {
            let sum = &mut above[depth - 1][parent as usize].within;
            *sum = sum.plus(1.0, group.within.blurred(variances[depth]));
        }
    }
    for depth in [1, 2] {
        let (above, own) = levels.split_at_mut(depth);
        for (group, &parent) in own[0].iter_mut().zip(parents[depth - 1]) {
            let sent = group.within.blurred(variances[depth]);
            group.without = above[depth - 1][parent as usize].apart_from(sent).blurred(variances[depth]);
        }
    }
    levels
}
