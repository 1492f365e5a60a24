//! The twin plant of a timed model: one copy's discrete behaviour, the moves of two copies, and zones of clock
//! values. The zone engine searches with these, and the checker of timed proofs trusts them.

mod freeing;
mod pairs;
mod plant;
mod zone;

pub(crate) use freeing::{freed, processes_by_distance};
pub(crate) use pairs::{Joint, Pair};
pub(crate) use plant::{Faults, Plant, StateId, Transition, TransitionId};
pub(crate) use zone::{Difference, Packed, Zone};
