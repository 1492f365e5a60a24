//! Search of the twin plant state by state, on the fly.
//!
//! States before the fault are visited breadth first. From each first fault, a depth-first search
//! finds a loop with an edge that counts, or else gives each state its longest path. With duties
//! a loop is not enough, so each component is judged once it is complete.
//!
//! If there is no witness, the stored states are closed under every edge, and with their depths they are a [`Table`].

mod counting;
mod fairness;
mod paths;

use std::collections::VecDeque;
use std::ops::ControlFlow;

pub(crate) use counting::{Count, count_states};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::harness::Context;
use crate::base::error::Result;
use crate::base::graph::{LoopSearch, Next};
use crate::base::limits::Halt;
use crate::base::memory::Lease;
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Table};
use crate::twin::Trace;
use crate::twin::space::{Edge, Layout, Postponed, Space, StateId, Store};

/// With this many edges from one state, or this many initial states, the search is hopeless.
const MAX_FAN_OUT: usize = 1 << 22;
/// What the search keeps about a state besides the state itself.
const BYTES_PER_STATE: usize = 20;

struct Search<'a> {
    context: &'a Context,
    space: Space<'a>,
    store: Store,
    /// For a state before the fault, the one that it was reached from; itself if it is initial.
    parents: Vec<StateId>,
    loops: LoopSearch,
    stacks: Lease,
    /// The edges of the state that was expanded last, each with whether it counts.
    edges: Vec<(StateId, bool)>,
    /// With duties: the open states that have an edge to themselves that counts.
    spinning: FxHashSet<StateId>,
}

pub(crate) async fn run(context: Context) -> Result<()> {
    let postponed = Postponed::most(&context.twin);
    let space = Space::new(&context.twin, &postponed);
    let memory = &context.resources.state_memory;
    let store = Store::new(&space.layout, BYTES_PER_STATE, memory.lease());
    let loops = if context.twin.duties.is_empty() { LoopSearch::default() } else { LoopSearch::numbering() };
    let ((parents, edges, spinning), stacks) = (Default::default(), memory.lease());
    let mut search = Search { context: &context, space, store, parents, loops, stacks, edges, spinning };
    match search.explore().await {
        Ok(None) => {}
        Ok(Some(delay)) => {
            let (states, depths) = (search.store, search.loops.into_depths());
            context.prove(Argument::Table(Table { postponed, states, depths, delay }), Engine::Explicit).await?;
            context.view.close();
        }
        Err(Halt::Failure(error)) => return Err(error),
        Err(_) => context.give_up("explicit search reached its memory budget".into()),
    }
    Ok(())
}

/// Stores the successors of a state, and reports each with the edge to it.
fn store_successors(
    space: &mut Space,
    store: &mut Store,
    state: StateId,
    mut found: impl FnMut(StateId, Edge),
) -> Result<(), Halt> {
    let (state, mut allowance) = (SmallVec::<[u64; 16]>::from_slice(store.get(state)), 0..MAX_FAN_OUT);
    let mut store_target = |edge: Option<Edge>| {
        allowance.next()?;
        if let Some(edge) = edge {
            found(store.insert(edge.target)?.0, edge);
        }
        Some(())
    };
    let outcome = space.edges(&state, |edge| store_target(edge).map_or(ControlFlow::Break(()), ControlFlow::Continue));
    outcome.continue_value().ok_or(Halt::Memory)
}

impl Search<'_> {
    /// Gives the delay, unless a path has settled the matter for this view.
    async fn explore(&mut self) -> Result<Option<usize>, Halt> {
        let mut queue = self.store_initial_states().await?;
        let mut delay = 0;
        while let Some(state) = queue.pop_front() {
            let known = self.store.len() as StateId;
            self.expand(state)?;
            self.parents.resize(self.store.len(), state);
            queue.extend((known..self.store.len() as StateId).filter(|&new| !Layout::has_failed(self.store.get(new))));
            let targets = self.edges.iter().map(|&(target, _)| target);
            let entries: Vec<StateId> = targets.filter(|&target| Layout::has_failed(self.store.get(target))).collect();
            for entry in entries {
                if self.loops.is_done(entry) {
                    continue;
                }
                if let Some(trace) = self.descend(state, entry).await? {
                    self.context.refute(trace, Engine::Explicit)?;
                    return Ok(None);
                }
                let depth = self.loops.depth(entry) as usize;
                delay = delay.max(depth + 1);
                if self.offer_longest(state, entry, depth).await? {
                    return Ok(None);
                }
            }
            self.context.pause.breathe().await;
        }
        Ok(Some(delay))
    }

    async fn store_initial_states(&mut self) -> Result<VecDeque<StateId>, Halt> {
        let mut stored = VecDeque::new();
        for (count, state) in self.space.initial_states().enumerate() {
            if count > MAX_FAN_OUT {
                return Err(Halt::Memory);
            }
            if let Some(state) = state {
                stored.push_back(self.store.insert(&state).ok_or(Halt::Memory)?.0);
            }
            self.context.pause.breathe().await;
        }
        self.parents.extend(&stored);
        Ok(stored)
    }

    /// Hands in the deepest path through a first fault, if that is news. Tells whether it refutes the goal.
    async fn offer_longest(&mut self, last: StateId, entry: StateId, depth: usize) -> Result<bool> {
        let refutes = self.context.depth_limit().is_some_and(|limit| depth >= limit);
        if refutes || self.context.paths_are_real() && self.context.board.wants_depth(depth) {
            let trace = self.longest(last, entry).await?;
            self.context.offer(trace, Engine::Explicit)?;
        }
        Ok(refutes)
    }

    /// Stores the state's successors, and lists the edges to them.
    fn expand(&mut self, state: StateId) -> Result<(), Halt> {
        self.edges.clear();
        store_successors(&mut self.space, &mut self.store, state, |to, edge| self.edges.push((to, edge.counts)))?;
        self.loops.grow(self.store.len());
        self.stacks.cover(2 * self.loops.stack_bytes()).then_some(()).ok_or(Halt::Memory)
    }

    /// Explores all that `entry`, a first fault after `last`, leads to, or comes upon a witness.
    async fn descend(&mut self, last: StateId, entry: StateId) -> Result<Option<Trace>, Halt> {
        let mut next = self.loops.start(entry);
        while let Next::Expand(state) = next {
            self.expand(state)?;
            if self.context.twin.duties.is_empty() {
                next = self.loops.add_edges(&self.edges);
            } else {
                next = self.add_edges_uncounted(state);
                if let Some(component) = self.find_fair_component().await {
                    return Ok(Some(self.fair_lasso(last, entry, component).await?));
                }
            }
            self.context.pause.breathe().await;
        }
        let Next::Loop(edge) = next else { return Ok(None) };
        Ok(Some(self.lasso(last, entry, edge).await?))
    }
}
