//! Explicit search with duties: judging components, and touring a fair one.
//!
//! Under weak fairness a component has a fair loop exactly if each duty is fired inside it or excused in one of its
//! states, since one loop can go through all of it.

use bitvec::prelude::*;

use super::Search;
use super::paths::{Hop, Path};
use crate::base::error::Result;
use crate::base::graph::Next;
use crate::twin::Trace;
use crate::twin::space::StateId;

impl Search<'_> {
    /// Hands the edges of the state that was just expanded to the search for components.
    pub(super) fn add_edges_uncounted(&mut self, state: StateId) -> Next {
        self.spinning.extend(self.edges.contains(&(state, true)).then_some(state));
        self.edges.iter_mut().for_each(|(_, counts)| *counts = false);
        self.loops.add_edges(&self.edges)
    }

    fn is_in(&self, component: u32, state: StateId) -> bool {
        self.loops.is_done(state) && self.loops.depth(state) == component
    }

    /// One of the components just completed that has an edge that counts and serves every duty.
    pub(super) async fn find_fair_component(&mut self) -> Option<u32> {
        let (duties, closed) = (&self.context.twin.duties, std::mem::take(&mut self.loops.closed));
        let Search { space, store, loops, spinning, context, .. } = self;
        for members in closed.chunk_by(|&a, &b| loops.depth(a) == loops.depth(b)) {
            if !spinning.remove(&members[0]) && members.len() == 1 {
                continue;
            }
            let number = loops.depth(members[0]);
            let is_inner = |target: &[u64]| store.find(target).is_some_and(|id| loops.depth(id) == number);
            let (mut starved, mut counts) = (bitvec![1; duties.list.len()], false);
            for &state in members {
                let (unserved, has_progress) = space.unserved(duties, store.get(state), is_inner);
                (starved, counts) = (starved & unserved, counts || has_progress);
                if counts && starved.not_any() {
                    return Some(number);
                }
                context.pause.breathe().await;
            }
        }
        None
    }

    fn owed(&self, state: StateId) -> BitVec {
        self.context.twin.duties.owed(&self.space.layout.unpacked(self.store.get(state)))
    }

    /// A path into the component, and then a loop in it that goes to the nearest open duty until none is left.
    pub(super) async fn fair_lasso(&mut self, last: StateId, entry: StateId, component: u32) -> Result<Trace> {
        let is_inside = |search: &Search, state: StateId| search.is_in(component, state);
        let mut path: Path = self.approach(last, entry);
        if !is_inside(self, entry) {
            self.extend(&mut path, |_, _| true, |search, hop| is_inside(search, hop.to)).await?;
        }
        let start = path.end();
        let mut open = self.owed(start);
        self.extend(&mut path, is_inside, |search, hop| hop.counts && is_inside(search, hop.to)).await?;
        open &= self.owed(path.end());
        while open.any() {
            let serves = |search: &Search, hop: Hop| {
                let is_excused = || open.clone() & search.owed(hop.to) != open;
                is_inside(search, hop.to) && (hop.duty.is_some_and(|duty| open[duty]) || is_excused())
            };
            if let Some(duty) = self.extend(&mut path, is_inside, serves).await?.duty {
                path.duties.insert(path.states.len() - 1, duty);
                open.set(duty, false);
            }
            open &= self.owed(path.end());
        }
        if path.end() != start {
            self.extend(&mut path, is_inside, |_, hop| hop.to == start).await?;
        }
        self.trace(&path).await
    }
}
