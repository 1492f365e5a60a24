//! A proof by enumeration: a closed set of states, each with the progress that can still follow it.
//!
//! With duties there may be loops with progress, as long as they are unfair. The number of a state is
//! then only a rank that no step raises. A run ends up among the states of one rank, and if those
//! allow progress, they must all starve one duty.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use bitvec::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Flaw;
use crate::twin::Twin;
use crate::twin::space::{Edge, Layout, Postponed, Space, Store};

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
        self.has_initial_states(&space)?;
        let looping_ranks = self.is_closed(twin, &mut space)?;
        self.has_no_fair_loop(twin, &mut space, looping_ranks)
    }

    fn has_initial_states(&self, space: &Space) -> Result<(), Flaw> {
        for (count, state) in space.initial_states().enumerate() {
            if count > MAX_FAN_OUT {
                return Err("the model has too many initial states to check a table".into());
            }
            if state.is_some_and(|state| self.states.find(&state).is_none()) {
                return Err("its table lacks an initial state".into());
            }
        }
        Ok(())
    }

    /// Every edge stays in the table, and after the fault none raises the number. Gives the ranks that some
    /// progress does not lower, which only duties can excuse.
    fn is_closed(&self, twin: &Twin, space: &mut Space) -> Result<FxHashSet<u32>, Flaw> {
        let mut looping_ranks = FxHashSet::default();
        for (id, &depth) in (0..).zip(&self.depths) {
            let state = self.states.get(id);
            let has_failed = Layout::has_failed(state);
            if has_failed && depth as usize >= self.delay {
                return Err(format!("its table allows a pair of depth {depth}"));
            }
            let mut allowance = 0..MAX_FAN_OUT;
            let mut check_edge = |edge: Option<Edge>| {
                allowance.next().ok_or("a state has too many steps to check a table")?;
                let Some(edge) = edge else { return Ok(()) };
                let target = self.states.find(edge.target).ok_or("its table lacks a state that can be reached")?;
                match self.depths[target as usize].cmp(&depth) {
                    _ if !has_failed => {}
                    Ordering::Less => {}
                    Ordering::Equal if !edge.counts => {}
                    Ordering::Equal if !twin.duties.is_empty() => _ = looping_ranks.insert(depth),
                    _ => return Err("more progress can follow a state than its table says"),
                }
                Ok(())
            };
            let outcome =
                space.edges(state, |edge| check_edge(edge).map_or_else(ControlFlow::Break, ControlFlow::Continue));
            outcome.break_value().map_or(Ok(()), Err)?;
        }
        Ok(looping_ranks)
    }

    /// For each of the ranks, some duty is starved by all its states and the edges among them.
    fn has_no_fair_loop(&self, twin: &Twin, space: &mut Space, ranks: FxHashSet<u32>) -> Result<(), Flaw> {
        let mut starved: FxHashMap<u32, BitVec> =
            ranks.into_iter().map(|rank| (rank, bitvec![1; twin.duties.list.len()])).collect();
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
