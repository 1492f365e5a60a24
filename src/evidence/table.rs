//! A proof by enumeration: a closed set of states, each with the progress that can still follow it.

use std::ops::ControlFlow;

use super::Flaw;
use crate::twin::Twin;
use crate::twin::space::{Layout, Postponed, Space, StateId, Store};

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) postponed: Postponed,
    pub(crate) states: Store,
    /// For each state after the fault, the most progress events on any path from it.
    pub(crate) depths: Vec<u32>,
    pub(crate) delay: usize,
}

impl Table {
    pub(super) fn check(&self, twin: &Twin) -> Result<(), Flaw> {
        let mut space = Space::new(twin, &self.postponed);
        if !space.initial_states().flatten().all(|state| self.states.find(&state).is_some()) {
            return Err("its table lacks an initial state".into());
        }
        for (id, &depth) in (0..).zip(&self.depths) {
            let state = self.states.get(id);
            let has_failed = Layout::has_failed(state);
            if has_failed && depth as usize >= self.delay {
                return Err(format!("its table allows a pair of depth {depth}"));
            }
            let falls = |target: StateId, counts: bool| {
                !has_failed || u64::from(self.depths[target as usize]) + u64::from(counts) <= u64::from(depth)
            };
            let outcome =
                space.edges(state, |edge| match edge.map(|edge| (self.states.find(edge.target), edge.counts)) {
                    Some((None, _)) => ControlFlow::Break("its table lacks a state that can be reached"),
                    Some((Some(target), counts)) if !falls(target, counts) => {
                        ControlFlow::Break("more progress can follow a state than its table says")
                    }
                    _ => ControlFlow::Continue(()),
                });
            outcome.break_value().map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}
