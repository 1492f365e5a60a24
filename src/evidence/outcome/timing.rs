//! What an outcome about a timed model has in place of a count of events and an untimed pair.

use crate::base::decimal::Decimal;
use crate::evidence::timed::{Shown, Witness};

#[derive(Clone, Debug, Default)]
pub(crate) struct Timing {
    /// For an abstraction it is an upper bound, and the pair is only a candidate.
    pub(crate) delay: Option<Delay>,
    /// It has been replayed.
    pub(crate) pair: Option<(Witness, Shown)>,
    /// The locations of the timelock that a warning is about.
    pub(crate) timelock: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Delay {
    pub(crate) supremum: Decimal,
    /// Whether some ambiguous pair has exactly that depth.
    pub(crate) is_attained: bool,
}

impl Delay {
    /// There is no ambiguous pair at all.
    pub(crate) const NONE: Delay = Delay { supremum: Decimal::ZERO, is_attained: false };

    pub(crate) fn reaches(self, depth: Decimal) -> bool {
        self.supremum > depth || self.is_attained && self.supremum == depth
    }

    /// The supremum, or a tenth of the model's unit short of it, but no less than `within` if that is reached.
    pub(crate) fn depth_to_show(self, scale: u32, within: Option<Decimal>) -> Decimal {
        let near = if self.is_attained { self.supremum } else { self.supremum.minus(Decimal::new(1, scale + 1)) };
        within.filter(|&depth| self.reaches(depth)).map_or(near, |depth| depth.max(near))
    }
}
