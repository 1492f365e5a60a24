//! Paths through the stored states. Edges are not kept, so they are generated again.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::Search;
use crate::base::error::Result;
use crate::engines::methods::retrace::{from_root, lost};
use crate::twin::space::{Layout, StateId};
use crate::twin::{CaseId, Trace};

pub(super) struct Path {
    /// Never empty.
    pub(super) states: Vec<StateId>,
    /// For some positions, the duty that the edge into that state must fire.
    pub(super) duties: FxHashMap<usize, usize>,
}

/// An edge between stored states.
#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub(super) from: StateId,
    pub(super) to: StateId,
    pub(super) counts: bool,
    pub(super) duty: Option<usize>,
}

impl Path {
    pub(super) fn end(&self) -> StateId {
        self.states[self.states.len() - 1]
    }
}

impl Search<'_> {
    /// The states from an initial one to `entry`, a first fault after `last`.
    pub(super) fn approach(&self, last: StateId, entry: StateId) -> Path {
        let parent = |state: StateId| Some((self.parents[state as usize], state)).filter(|step| step.0 != state);
        let (start, steps) = from_root(last, parent);
        Path { states: [&[start], &steps[..], &[entry]].concat(), duties: FxHashMap::default() }
    }

    /// Extends the path by a shortest one through states that `may_pass`, up to and including the
    /// first edge that `is_last` accepts. Gives that edge.
    pub(super) async fn extend(
        &mut self,
        path: &mut Path,
        may_pass: impl Fn(&Search, StateId) -> bool,
        is_last: impl Fn(&Search, Hop) -> bool,
    ) -> Result<Hop> {
        let (twin, start, path) = (&self.context.twin, path.end(), &mut path.states);
        let (mut queue, mut parents, mut edges) =
            (VecDeque::from([start]), FxHashMap::from_iter([(start, None)]), Vec::new());
        while let Some(state) = queue.pop_front() {
            let _: ControlFlow<()> = self.space.edges(self.store.get(state), |edge| {
                edges.extend(edge.and_then(|edge| {
                    let (to, duty) = (self.store.find(edge.target)?, twin.action_of(edge.firing[0]).duty);
                    Some(Hop { from: state, to, counts: edge.counts, duty })
                }));
                ControlFlow::Continue(())
            });
            for hop @ Hop { to: target, .. } in edges.drain(..) {
                if is_last(self, hop) {
                    path.extend(from_root(state, |state| parents[&state]).1.into_iter().chain([target]));
                    return Ok(hop);
                }
                if may_pass(self, target) && !parents.contains_key(&target) {
                    parents.insert(target, Some((state, target)));
                    queue.push_back(target);
                }
            }
            self.context.pause.breathe().await;
        }
        Err(lost())
    }

    /// A path to a loop through the edge from `source` to `target`.
    pub(super) async fn lasso(
        &mut self,
        last: StateId,
        entry: StateId,
        [source, target]: [StateId; 2],
    ) -> Result<Trace> {
        let is_open = |search: &Search, state: StateId| search.loops.is_open(state);
        let mut path = self.approach(last, entry);
        self.extend(&mut path, is_open, |_, hop| hop.counts && (hop.from, hop.to) == (source, target)).await?;
        if source != target {
            self.extend(&mut path, is_open, |_, hop| hop.to == source).await?;
        }
        self.trace(&path).await
    }

    /// A path with the most progress after this first fault.
    pub(super) async fn longest(&mut self, last: StateId, entry: StateId) -> Result<Trace> {
        let mut path = self.approach(last, entry);
        for depth in (1..=self.loops.depth(entry)).rev() {
            let depth_of = |search: &Search, state: StateId| search.loops.depth(state);
            let descends = |search: &Search, hop: Hop| hop.counts && depth_of(search, hop.to) == depth - 1;
            self.extend(&mut path, |search, state| depth_of(search, state) == depth, descends).await?;
        }
        self.trace(&path).await
    }

    /// Of several edges between two states, one that counts is taken, unless the path names a duty.
    pub(super) async fn trace(&mut self, Path { states: path, duties }: &Path) -> Result<Trace> {
        let start = self.space.layout.unpacked(self.store.get(path[0]));
        let mut trace = Trace { start, firings: Vec::with_capacity(path.len()) };
        for (position, pair) in (1..).zip(path.windows(2)) {
            let (twin, wanted) = (&self.context.twin, duties.get(&position).copied());
            let serves = |firing: &[CaseId]| wanted.is_none() || twin.action_of(firing[0]).duty == wanted;
            let (target, mut best) = (self.store.get(pair[1]), None);
            let _ = self.space.edges(self.store.get(pair[0]), |edge| {
                let Some(edge) = edge.filter(|edge| edge.target == target && serves(edge.firing)) else {
                    return ControlFlow::Continue(());
                };
                if edge.counts || best.is_none() {
                    best = Some(edge.firings());
                }
                let may_find_better = !edge.counts && Layout::has_failed(target);
                if may_find_better { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            trace.firings.extend(best.ok_or_else(lost)?);
            self.context.pause.breathe().await;
        }
        Ok(trace)
    }
}
