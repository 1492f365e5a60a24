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

use super::harness::Context;
use crate::base::error::Result;
use crate::base::graph::{LoopSearch, Next};
use crate::base::memory::Lease;
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Table};
use crate::twin::space::{Edge, Layout, Postponed, Space, StateId, Store};

/// With this many edges from one state, or this many initial states, the search is hopeless.
const MAX_FAN_OUT: usize = 1 << 22;
/// What the search keeps about a state besides the state itself.
const BYTES_PER_STATE: usize = 20;

/// The search cannot go on.
struct TooLarge;

struct Search<'a> {
    context: &'a Context,
    space: Space<'a>,
    store: Store,
    /// For a state before the fault, the one that it was reached from; itself if it is initial.
    parents: Vec<StateId>,
    loops: LoopSearch,
    stacks: Lease,
    /// The state that was expanded last, and its edges, each with whether it counts.
    current: Vec<u64>,
    edges: Vec<(StateId, bool)>,
    /// With duties: the open states that have an edge to themselves that counts.
    spinning: FxHashSet<StateId>,
}

/// Where a search has come upon a witness.
enum Clue {
    /// This edge counts, and lies on a loop.
    Edge([StateId; 2]),
    /// The component with this number has an edge that counts, and serves every duty.
    Component(u32),
}

enum Finding {
    Table {
        delay: usize,
    },
    /// A path has settled the matter for this view.
    Refuted,
    TooLarge,
}

pub(crate) async fn run(context: Context) -> Result<()> {
    let postponed = Postponed::most(&context.twin);
    let space = Space::new(&context.twin, &postponed);
    let memory = &context.resources.state_memory;
    let store = Store::new(&space.layout, BYTES_PER_STATE, memory.lease());
    let loops = if context.twin.duties.is_empty() { LoopSearch::default() } else { LoopSearch::numbering() };
    let ((parents, current, edges, spinning), stacks) = (Default::default(), memory.lease());
    let mut search = Search { context: &context, space, store, parents, loops, stacks, current, edges, spinning };
    match search.explore().await? {
        Finding::Refuted => {}
        Finding::TooLarge => context.give_up("explicit search reached its memory budget".into()),
        Finding::Table { delay } => {
            let (states, depths) = (search.store, search.loops.into_depths());
            context.prove(Argument::Table(Table { postponed, states, depths, delay }), Engine::Explicit).await?;
            context.view.close();
        }
    }
    Ok(())
}

impl Search<'_> {
    async fn explore(&mut self) -> Result<Finding> {
        let Ok(mut queue) = self.store_initial_states().await else { return Ok(Finding::TooLarge) };
        let mut delay = 0;
        while let Some(state) = queue.pop_front() {
            let known = self.store.len() as StateId;
            let Ok(()) = self.expand(state) else { return Ok(Finding::TooLarge) };
            self.parents.resize(self.store.len(), state);
            queue.extend((known..self.store.len() as StateId).filter(|&new| !Layout::has_failed(self.store.get(new))));
            let targets = self.edges.iter().map(|&(target, _)| target);
            let entries: Vec<StateId> = targets.filter(|&target| Layout::has_failed(self.store.get(target))).collect();
            for entry in entries {
                if self.loops.is_done(entry) {
                    continue;
                }
                match self.descend(entry).await {
                    Err(TooLarge) => return Ok(Finding::TooLarge),
                    Ok(Some(clue)) => {
                        let trace = match clue {
                            Clue::Edge(edge) => self.lasso(state, entry, edge).await?,
                            Clue::Component(number) => self.fair_lasso(state, entry, number).await?,
                        };
                        return self.context.refute(trace, Engine::Explicit).map(|()| Finding::Refuted);
                    }
                    Ok(None) => {}
                }
                let depth = self.loops.depth(entry) as usize;
                delay = delay.max(depth + 1);
                if self.offer_longest(state, entry, depth).await? {
                    return Ok(Finding::Refuted);
                }
            }
            self.context.pause.breathe().await;
        }
        Ok(Finding::Table { delay })
    }

    async fn store_initial_states(&mut self) -> Result<VecDeque<StateId>, TooLarge> {
        let mut stored = VecDeque::new();
        for (count, state) in self.space.initial_states().enumerate() {
            if count > MAX_FAN_OUT {
                return Err(TooLarge);
            }
            if let Some(state) = state {
                stored.push_back(self.store.insert(&state).ok_or(TooLarge)?.0);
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
    fn expand(&mut self, state: StateId) -> Result<(), TooLarge> {
        let Search { space, store, edges, current, .. } = self;
        current.clear();
        current.extend(store.get(state));
        edges.clear();
        let mut fan_out = 0;
        let outcome = space.edges(current, |edge| {
            fan_out += 1;
            if fan_out > MAX_FAN_OUT {
                return ControlFlow::Break(TooLarge);
            }
            if let Some(Edge { target, counts, .. }) = edge {
                let Some((target, _)) = store.insert(target) else { return ControlFlow::Break(TooLarge) };
                edges.push((target, counts));
            }
            ControlFlow::Continue(())
        });
        self.loops.grow(self.store.len());
        if outcome.is_continue() && self.stacks.cover(2 * self.loops.stack_bytes()) { Ok(()) } else { Err(TooLarge) }
    }

    /// Explores all that a failed state leads to, or comes upon a witness.
    async fn descend(&mut self, entry: StateId) -> Result<Option<Clue>, TooLarge> {
        let mut next = self.loops.start(entry);
        loop {
            let state = match next {
                Next::Expand(state) => state,
                Next::Loop(edge) => return Ok(Some(Clue::Edge(edge))),
                Next::Finished => return Ok(None),
            };
            self.expand(state)?;
            if self.context.twin.duties.is_empty() {
                next = self.loops.add_edges(&self.edges);
            } else {
                next = self.add_edges_uncounted(state);
                if let Some(number) = self.find_fair_component().await {
                    return Ok(Some(Clue::Component(number)));
                }
            }
            self.context.pause.breathe().await;
        }
    }
}
