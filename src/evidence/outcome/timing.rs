//! What an outcome about a timed model has in place of a count of events and an untimed pair.

use std::sync::Arc;

use crate::base::decimal::Decimal;
use crate::evidence::timed::{Proof, Shown, Witness};

#[derive(Clone, Debug, Default)]
pub(crate) struct Timing {
    /// For an abstraction it is an upper bound, and the pair is only a candidate.
    pub(crate) delay: Option<Delay>,
    /// It has been replayed.
    pub(crate) pair: Option<(Witness, Shown)>,
    /// None unless it was to be kept, and the budget sufficed.
    pub(crate) proof: Option<Arc<Proof>>,
    /// For a refuted hybrid automaton, the parameters that the two runs have, in words.
    pub(crate) choices: Vec<String>,
    /// The locations of the timelock that a warning is about.
    pub(crate) timelock: Option<String>,
}

/// The delay of a timed model. The longer of two is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Delay {
    /// Of the times since the fault for which a run can still look healthy.
    pub supremum: Decimal,
    /// Whether some ambiguous pair has exactly that depth.
    pub is_attained: bool,
}

impl Delay {
    /// There is no ambiguous pair at all.
    pub(crate) const NONE: Delay = Delay { supremum: Decimal::ZERO, is_attained: false };

    /// From the supremum of a clock, in the units of a network with this scale.
    pub(crate) fn of_timer((units, is_attained): (i64, bool), scale: u32) -> Delay {
        Delay { supremum: Decimal::new(units.into(), scale), is_attained }
    }

    pub(crate) fn reaches(self, depth: Decimal) -> bool {
        self.supremum > depth || self.is_attained && self.supremum == depth
    }

    /// The supremum, or a tenth of the model's unit short of it, but no less than `within` if that is reached.
    pub(crate) fn depth_to_show(self, scale: u32, within: Option<Decimal>) -> Decimal {
        let near = if self.is_attained { self.supremum } else { self.supremum.minus(Decimal::new(1, scale + 1)) };
        within.filter(|&depth| self.reaches(depth)).map_or(near, |depth| depth.max(near))
    }
}
