//! The state graphs of projections, and a store of those that several questions can share.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::projection::Shape;
use crate::base::lists::FxIndexSet;
use crate::base::memory::{Budget, Lease};
use crate::base::pause::Pause;
use crate::base::sync::lock;
use crate::model::{Code, VarId};
use crate::twin::space::{Layout, Postponed, Space, StateId, Store};
use crate::twin::{Firing, Machine};

/// A graph may have this many edges, and as many initial states, for each state that it may have.
const EDGES_PER_STATE: usize = 16;
/// What a cluster keeps for each state besides the graph, at most.
const WORKING_BYTES: usize = 40;
const BYTES_PER_KIND: usize = 96;

pub(super) struct Graph {
    layout: Layout,
    states: Store,
    /// The states below this number are the initial ones.
    pub(super) initial: usize,
    /// The edges of state i start at entry i and end before entry i + 1.
    first_edge: Vec<u32>,
    /// Each has a target and a kind.
    edges: Vec<(StateId, u32)>,
    pub(super) kinds: Vec<Kind>,
    /// For each state, `duty_words` words with a bit for each duty that it cannot excuse.
    owed: Vec<u64>,
    pub(super) duty_words: usize,
    lease: Lease,
}

/// One way in which a move of the projection happens.
pub(super) struct Kind {
    pub(super) cases: SmallVec<[u32; 4]>,
    pub(super) duty: Option<usize>,
}

/// Graphs by their shapes. Far from the fault, a plant looks the same to every class.
pub(crate) struct Atlas {
    memory: Budget,
    /// For a shape that proved too large, the limit that it exceeded.
    graphs: Mutex<FxHashMap<Shape, Result<Arc<Graph>, usize>>>,
}

impl Atlas {
    pub(crate) fn new(memory: Budget) -> Atlas {
        Atlas { memory, graphs: Mutex::default() }
    }

    /// None if the graph has more than `limit` states, or does not fit in memory.
    pub(super) async fn graph(&self, shape: Shape, limit: usize, is_shared: bool, pause: &Pause) -> Option<Arc<Graph>> {
        match is_shared.then(|| lock(&self.graphs).get(&shape).cloned()).flatten() {
            Some(Ok(graph)) => return Some(graph),
            Some(Err(exceeded)) if exceeded >= limit => return None,
            _ => {}
        }
        let graph = Graph::explore(&shape, limit, &self.memory, pause).await.map(Arc::new);
        let mut graphs = lock(&self.graphs);
        if self.memory.is_mostly_taken() {
            graphs.clear();
        } else if is_shared {
            graphs.insert(shape, graph.clone().ok_or(limit));
        }
        graph
    }
}

impl Graph {
    async fn explore(shape: &Shape, limit: usize, memory: &Budget, pause: &Pause) -> Option<Graph> {
        let machine = shape.machine();
        let postponed = Postponed::none(&machine);
        let mut space = Space::new(&machine, &postponed);
        let duty_words = shape.duties.len().div_ceil(64);
        let mut graph = Graph {
            states: Store::new(&space.layout, 8 * duty_words + WORKING_BYTES, memory.lease()),
            layout: space.layout.clone(),
            initial: 0,
            first_edge: vec![0],
            edges: Vec::new(),
            kinds: Vec::new(),
            owed: Vec::new(),
            duty_words,
            lease: memory.lease(),
        };
        let mut allowance = 0..limit * EDGES_PER_STATE;
        for state in space.initial_states() {
            allowance.next().filter(|_| graph.len() <= limit)?;
            if let Some(state) = state {
                graph.states.insert(&state)?;
            }
        }
        graph.initial = graph.len();

        let mut firings: FxIndexSet<Firing> = FxIndexSet::default();
        let (mut current, mut codes) = (Vec::new(), vec![0; machine.sizes.len()]);
        // States are expanded in the order of their numbers, so `first_edge` also tells which is next.
        while graph.first_edge.len() <= graph.len() {
            current.clear();
            current.extend(graph.states.get(graph.first_edge.len() as StateId - 1));
            let outcome = space.edges(&current, |edge| {
                let stored = allowance.next().and_then(|_| {
                    let Some(edge) = edge else { return Some(()) };
                    let kind =
                        firings.get_index_of(edge.firing).unwrap_or_else(|| firings.insert_full(edge.firing.into()).0);
                    graph.edges.push((graph.states.insert(edge.target)?.0, kind as u32));
                    Some(())
                });
                stored.map_or(ControlFlow::Break(()), ControlFlow::Continue)
            });
            let fits =
                graph.len() <= limit && graph.lease.cover(8 * graph.edges.capacity() + BYTES_PER_KIND * firings.len());
            (outcome.is_continue() && fits).then_some(())?;
            graph.first_edge.push(graph.edges.len() as u32);
            graph.note_duties(shape, &current, &mut codes);
            if graph.first_edge.len().is_multiple_of(64) {
                pause.breathe().await;
            }
        }
        graph.kinds = firings.iter().map(|firing| Kind::new(&machine, firing)).collect();
        Some(graph)
    }

    fn note_duties(&mut self, shape: &Shape, state: &[u64], codes: &mut [Code]) {
        for duties in shape.duties.chunks(64) {
            self.layout.unpack(state, codes);
            self.owed.push(duties.iter().rev().fold(0, |word, excused| word << 1 | u64::from(!excused.holds(codes))));
        }
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn edges(&self, state: usize) -> &[(StateId, u32)] {
        &self.edges[self.first_edge[state] as usize..self.first_edge[state + 1] as usize]
    }

    pub(super) fn owed(&self, state: usize) -> &[u64] {
        &self.owed[state * self.duty_words..][..self.duty_words]
    }

    /// The code of one of the projection's variables.
    pub(super) fn code(&self, state: usize, var: usize) -> Code {
        self.layout.get(self.states.get(state as StateId), VarId::new(var))
    }
}

impl Kind {
    fn new(machine: &Machine, firing: &Firing) -> Kind {
        Kind {
            cases: firing.iter().map(|&case| machine.cases[case].origin).collect(),
            duty: machine.action_of(firing[0]).duty,
        }
    }
}
