//! A proof by enumeration: a closed set of states, each with the progress that can still follow it.
//!
//! With duties there may be loops with progress, as long as they are unfair. The number of a state is
//! then only a rank that no step raises. A run ends up among the states of one rank, and if those
//! allow progress, they must all starve one duty.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use bitvec::prelude::*;
use rustc_hash::FxHashMap;

use super::Flaw;
use crate::twin::Twin;
use crate::twin::space::{Layout, Postponed, Space, StateId, Store};

/// The most initial states, and the most edges from one state, that the checker goes through. A
/// small model can have exponentially many. Explicit search must give up no later than this.
const MAX_FAN_OUT: usize = 1 << 23;

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) postponed: Postponed,
    pub(crate) states: Store,
    /// For each state after the fault, the most progress events on any path from it, or its rank.
    pub(crate) depths: Vec<u32>,
    pub(crate) delay: usize,
}

impl Table {
    pub(super) fn check(&self, twin: &Twin) -> Result<(), Flaw> {
        let mut space = Space::new(twin, &self.postponed);
        for (count, state) in space.initial_states().enumerate() {
            if count > MAX_FAN_OUT {
                return Err("the model has too many initial states to check a table".into());
            }
            if state.is_some_and(|state| self.states.find(&state).is_none()) {
                return Err("its table lacks an initial state".into());
            }
        }
        // For each rank that allows progress, the duties that its states may all starve.
        let mut starved: FxHashMap<u32, BitVec> = FxHashMap::default();
        for (id, &depth) in (0..).zip(&self.depths) {
            let state = self.states.get(id);
            let has_failed = Layout::has_failed(state);
            if has_failed && depth as usize >= self.delay {
                return Err(format!("its table allows a pair of depth {depth}"));
            }
            let mut falls = |target: StateId, counts: bool| match self.depths[target as usize].cmp(&depth) {
                Ordering::Equal if has_failed && counts => {
                    starved.entry(depth).or_insert_with(|| bitvec![1; twin.duties.list.len()]).any()
                }
                order => !has_failed || order.is_le(),
            };
            let mut allowance = 0..MAX_FAN_OUT;
            let outcome =
                space.edges(state, |edge| match edge.map(|edge| (self.states.find(edge.target), edge.counts)) {
                    _ if allowance.next().is_none() => {
                        ControlFlow::Break("a state has too many steps to check a table")
                    }
                    Some((None, _)) => ControlFlow::Break("its table lacks a state that can be reached"),
                    Some((Some(target), counts)) if !falls(target, counts) => {
                        ControlFlow::Break("more progress can follow a state than its table says")
                    }
                    _ => ControlFlow::Continue(()),
                });
            outcome.break_value().map_or(Ok(()), Err)?;
        }
        for (id, &rank) in (0..).zip(&self.depths).filter(|&(id, _)| Layout::has_failed(self.states.get(id))) {
            let Some(starved) = starved.get_mut(&rank) else { continue };
            let is_inner = |target: &[u64]| self.states.find(target).is_some_and(|id| self.depths[id as usize] == rank);
            *starved &= space.unserved(&twin.duties, self.states.get(id), is_inner).0;
            if starved.not_any() {
                return Err(format!("its table allows a fair loop among the states of rank {rank}"));
            }
        }
        Ok(())
    }
}
