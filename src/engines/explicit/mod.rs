//! Search of the twin plant state by state, on the fly.
//!
//! States before the fault are visited breadth first. From each first fault, a depth-first search
//! finds strongly connected components by the path-based method (Couvreur; Gabow). It stops as soon
//! as a component has an edge that counts, and otherwise gives each state its longest path.

mod counting;
mod paths;

use std::collections::VecDeque;
use std::ops::ControlFlow;

pub(crate) use counting::{Count, count_states};

use super::Context;
use crate::error::Result;
use crate::evidence::{Argument, Table};
use crate::memory::Lease;
use crate::options::Engine;
use crate::twin::space::{Layout, Postponed, Space, StateId, Store};

/// With this many edges from one state, or this many initial states, the search is hopeless.
const MAX_FAN_OUT: usize = 1 << 22;
const COUNTS: u32 = 1 << 31;
/// Marks of states after the fault; any other mark is a position in the depth-first order.
const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The search cannot go on.
struct TooLarge;

/// The first state of a component that is still open.
struct Root {
    number: u32,
    /// The state that it was reached from, if by an edge that counts.
    counted_from: Option<StateId>,
    /// The longest path that leaves the component.
    depth: u32,
}

struct Search<'a> {
    context: &'a Context,
    space: Space<'a>,
    store: Store,
    /// Before the fault, a state's parent (itself, if it is initial); after it, its mark.
    marks: Vec<u32>,
    depths: Vec<u32>,
    /// The edges still to follow from each state on the path, each with its `COUNTS` bit.
    edges: Vec<u32>,
    /// The depth-first path, each state with the start of its edges.
    path: Vec<(StateId, usize)>,
    roots: Vec<Root>,
    /// The states of the open components.
    open: Vec<StateId>,
    stacks: Lease,
    current: Vec<u64>,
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
    let store = Store::new(&space.layout, 16, memory.lease());
    let (marks, depths, edges, path, roots, open, current) = Default::default();
    let mut search = Search {
        context: &context,
        space,
        store,
        marks,
        depths,
        edges,
        path,
        roots,
        open,
        stacks: memory.lease(),
        current,
    };
    match search.explore().await? {
        Finding::Refuted => {}
        Finding::TooLarge => context.give_up("explicit search reached its memory budget".into()),
        Finding::Table { delay } => {
            let Search { store: states, depths, .. } = search;
            context.prove(Argument::Table(Table { postponed, states, depths, delay }), Engine::Explicit).await?;
            context.view.close();
        }
    }
    Ok(())
}

impl Search<'_> {
    async fn explore(&mut self) -> Result<Finding> {
        let mut queue = VecDeque::new();
        for (count, state) in self.space.initial_states().enumerate() {
            match state.map(|state| self.store.insert(&state)) {
                _ if count > MAX_FAN_OUT => return Ok(Finding::TooLarge),
                Some(None) => return Ok(Finding::TooLarge),
                Some(Some((id, _))) => queue.push_back(id),
                None => {}
            }
            self.context.pause.breathe().await;
        }
        self.marks.extend(&queue);
        let mut delay = 0;
        while let Some(state) = queue.pop_front() {
            let known = self.store.len() as StateId;
            let Ok(()) = self.expand(state) else { return Ok(Finding::TooLarge) };
            for new in known..self.store.len() as StateId {
                if !Layout::has_failed(self.store.get(new)) {
                    self.marks[new as usize] = state;
                    queue.push_back(new);
                }
            }
            while let Some(entry) = self.edges.pop() {
                if !Layout::has_failed(self.store.get(entry)) || self.marks[entry as usize] == DONE {
                    continue;
                }
                match self.descend(entry).await {
                    Err(TooLarge) => return Ok(Finding::TooLarge),
                    Ok(Some(edge)) => {
                        let trace = self.lasso(state, entry, edge).await?;
                        return self.context.refute(trace, Engine::Explicit).map(|()| Finding::Refuted);
                    }
                    Ok(None) => {}
                }
                let depth = self.depths[entry as usize] as usize;
                delay = delay.max(depth + 1);
                let refutes = self.context.depth_limit().is_some_and(|limit| depth >= limit);
                if refutes || self.context.paths_are_real() && self.context.board.wants_depth(depth) {
                    let trace = self.longest(state, entry).await?;
                    self.context.offer(trace, Engine::Explicit)?;
                }
                if refutes {
                    return Ok(Finding::Refuted);
                }
            }
            self.context.pause.breathe().await;
        }
        Ok(Finding::Table { delay })
    }

    /// Stores the state's successors, and pushes the edges to them.
    fn expand(&mut self, state: StateId) -> Result<(), TooLarge> {
        let Search { space, store, edges, current, .. } = self;
        current.clear();
        current.extend(store.get(state));
        let (first, mut fan_out) = (edges.len(), 0);
        let outcome = space.edges(current, |edge| {
            fan_out += 1;
            match edge.map(|edge| (store.insert(edge.target), edge.counts)) {
                _ if fan_out > MAX_FAN_OUT => return ControlFlow::Break(TooLarge),
                Some((None, _)) => return ControlFlow::Break(TooLarge),
                Some((Some((target, _)), counts)) => edges.push(target | if counts { COUNTS } else { 0 }),
                None => {}
            }
            ControlFlow::Continue(())
        });
        // Edges are taken from the end, and loops close sooner if the same moves go first each time.
        edges[first..].reverse();
        self.marks.resize(self.store.len(), UNSEEN);
        self.depths.resize(self.store.len(), 0);
        let stack_bytes = 4 * self.edges.capacity() + 40 * self.path.capacity();
        if outcome.is_continue() && self.stacks.cover(2 * stack_bytes) { Ok(()) } else { Err(TooLarge) }
    }

    fn enter(&mut self, state: StateId, counted_from: Option<StateId>) -> Result<(), TooLarge> {
        self.open.push(state);
        let number = self.open.len() as u32;
        self.marks[state as usize] = number;
        self.roots.push(Root { number, counted_from, depth: 0 });
        self.path.push((state, self.edges.len()));
        self.expand(state)
    }

    fn leave_by(&mut self, depth: u32) {
        if let Some(root) = self.roots.last_mut() {
            root.depth = root.depth.max(depth);
        }
    }

    /// Explores all that a failed state leads to, or finds an edge that counts and lies on a loop.
    async fn descend(&mut self, entry: StateId) -> Result<Option<[StateId; 2]>, TooLarge> {
        self.enter(entry, None)?;
        while let Some(&(state, first_edge)) = self.path.last() {
            if self.edges.len() == first_edge {
                self.path.pop();
                if let Some(root) = self.roots.pop_if(|root| root.number == self.marks[state as usize]) {
                    for member in self.open.drain(root.number as usize - 1..) {
                        (self.marks[member as usize], self.depths[member as usize]) = (DONE, root.depth);
                    }
                    self.leave_by(root.depth + u32::from(root.counted_from.is_some()));
                }
                continue;
            }
            let edge = self.edges.pop().unwrap_or_default();
            let (target, counts) = (edge & !COUNTS, edge & COUNTS != 0);
            match self.marks[target as usize] {
                UNSEEN => {
                    self.enter(target, counts.then_some(state))?;
                    self.context.pause.breathe().await;
                }
                DONE => self.leave_by(self.depths[target as usize] + u32::from(counts)),
                _ if counts => return Ok(Some([state, target])),
                number => {
                    while let Some(root) = self.roots.pop_if(|root| root.number > number) {
                        if let Some(source) = root.counted_from {
                            return Ok(Some([source, self.open[root.number as usize - 1]]));
                        }
                        self.leave_by(root.depth);
                    }
                }
            }
        }
        Ok(None)
    }
}
