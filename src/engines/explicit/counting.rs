//! The size of a model's own state graph.

use std::ops::ControlFlow;

use super::MAX_FAN_OUT;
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
    let (mut transitions, mut next) = (0, 0);
    let (mut current, mut edges) = (Vec::new(), Vec::new());
    while is_complete && next < store.len() {
        current.clear();
        current.extend(store.get(next as StateId));
        let outcome = space.edges(&current, |edge| {
            let stored =
                edge.and_then(|edge| Some((twin.action_of(edge.firing[0]).mover, store.insert(edge.target)?.0)));
            edges.extend(stored);
            if stored.is_some() && edges.len() < MAX_FAN_OUT {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        edges.sort_unstable();
        edges.dedup();
        transitions += edges.drain(..).count() as u64;
        next += 1;
        is_complete = outcome.is_continue() && !must_stop();
    }
    Ok(Count { states: store.len(), transitions, is_complete })
}
