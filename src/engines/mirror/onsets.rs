//! When to let the fault happen. What it is confused with often depends on the very moment, such as
//! a rod that jams half way. So each try waits for a situation near the fault that no earlier one had:
//! first for a new value, and once there are no more of those, for a new pair of values.

use rustc_hash::FxHashSet;

use crate::model::{Code, VarId};
use crate::twin::state_key;

/// The most variables that make up a situation.
const MAX_WATCHED: usize = 16;
/// A try waits this many nearby steps for a new situation at first, and longer in each later pass.
const PATIENCE: usize = 32;

pub(super) struct Onsets {
    watched: Vec<VarId>,
    tried: FxHashSet<u64>,
    /// Even passes look at values, and odd ones at pairs.
    pass: usize,
}

impl Onsets {
    pub(super) fn new(watched: impl Iterator<Item = VarId>) -> Onsets {
        Onsets { watched: watched.take(MAX_WATCHED).collect(), tried: FxHashSet::default(), pass: 0 }
    }

    /// Whether the fault should happen in this state, which came after this many steps near it.
    pub(super) fn is_due(&mut self, state: &[Code], near_steps: usize) -> bool {
        if near_steps > PATIENCE * (1 + self.pass / 2) {
            self.pass += 1;
            self.tried.clear();
            return true;
        }
        let values: Vec<u64> = self.watched.iter().map(|&var| state_key(var, state[var.index()])).collect();
        let known = self.tried.len();
        for (position, &value) in values.iter().enumerate() {
            let partners = if self.pass.is_multiple_of(2) { &[0] } else { &values[..=position] };
            self.tried.extend(partners.iter().map(|partner| value.wrapping_add(*partner)));
        }
        self.tried.len() > known || values.is_empty()
    }
}
