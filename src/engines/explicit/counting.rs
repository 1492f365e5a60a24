//! The size of a model's own state graph.

use super::store_successors;
use crate::base::error::Result;
use crate::base::memory::Budget;
use crate::model::Model;
use crate::question::Question;
use crate::twin::space::{Postponed, Space, StateId, Store};
use crate::twin::{Scope, Twin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Count {
    pub(crate) states: usize,
    /// Distinct triples of state, event and state.
    pub(crate) transitions: u64,
    /// If not, the numbers are lower bounds.
    pub(crate) is_complete: bool,
}

/// Counts the reachable states, until the memory is used up or `must_stop` says so.
pub(crate) fn count_states(model: &Model, memory: usize, must_stop: impl Fn() -> bool) -> Result<Count> {
    let twin = Twin::new(&Question::about_behaviour(model), Scope::Whole)?;
    let postponed = Postponed::none(&twin);
    let mut space = Space::new(&twin, &postponed);
    let mut store = Store::new(&space.layout, 0, Budget::new(memory).lease());
    let mut is_complete =
        space.initial_states().all(|state| state.is_none_or(|state| store.insert(&state).is_some()) && !must_stop());
    let (mut transitions, mut next, mut edges) = (0, 0, Vec::new());
    while is_complete && next < store.len() {
        let outcome = store_successors(&mut space, &mut store, next as StateId, |target, edge| {
            edges.push((twin.action_of(edge.firing[0]).mover, target));
        });
        edges.sort_unstable();
        edges.dedup();
        transitions += edges.drain(..).count() as u64;
        next += 1;
        is_complete = outcome.is_ok() && !must_stop();
    }
    Ok(Count { states: store.len(), transitions, is_complete })
}
