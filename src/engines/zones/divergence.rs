//! The search for an ambiguous pair on which time diverges.
//!
//! Before the fault, a zone inside another is dropped. After it that could invent or hide a loop, so
//! a zone is dropped only if it lies inside one that is known to lead to none.

use rustc_hash::FxHashMap;

use super::Search;
use super::graph::{Mode, Node, Store};
use crate::base::graph::{LoopSearch, Next};
use crate::base::limits::Halt;
use crate::engines::methods::retrace::{self, Edge};
use crate::engines::methods::stamps::{self, Move, Path};
use crate::evidence::timed::Witness;
use crate::twin::timed::Packed;

struct Graph {
    store: Store,
    loops: LoopSearch,
    /// The edges from the nodes after the fault. Those that tick count.
    edges: FxHashMap<u32, Vec<Edge<Move>>>,
}

/// The moves of such a pair. With no cycle, both runs can wait forever after them.
pub(super) struct Lasso {
    prefix: Path,
    cycle: Vec<Move>,
}

pub(super) fn witness(search: &mut Search) -> Result<Option<Witness>, Halt> {
    match lasso(search)? {
        None => Ok(None),
        Some(Lasso { prefix, cycle }) if cycle.is_empty() => stamps::finite(&search.plant, &prefix, None).map(Some),
        Some(Lasso { prefix, cycle }) => stamps::looping(&mut search.plant, &prefix, &cycle).map(Some),
    }
}

pub(super) fn lasso(search: &mut Search) -> Result<Option<Lasso>, Halt> {
    let store = Store::new(Mode::Ticks, Vec::new(), search)?;
    let mut graph = Graph { store, loops: LoopSearch::default(), edges: FxHashMap::default() };
    while let Some(node) = graph.store.next(search)? {
        if !node.key.has_failed {
            graph.store.cover(node, search)?;
        } else if let Some(lasso) = graph.descend(node, search)? {
            return Ok(Some(lasso));
        }
    }
    Ok(None)
}

impl Graph {
    fn intern(&mut self, node: Node, search: &mut Search) -> Result<u32, Halt> {
        let stands_for = |id: usize, zone: &Packed| {
            if self.loops.is_done(id as u32) { zone.includes(&node.zone) } else { *zone == node.zone }
        };
        let id = self.store.find(node.key, stands_for).map_or_else(|| self.store.add(node, search), Ok)?;
        self.loops.grow(self.store.nodes.len());
        Ok(id as u32)
    }

    /// Searches what follows a node after the fault.
    fn descend(&mut self, entry: Node, search: &mut Search) -> Result<Option<Lasso>, Halt> {
        let entry = self.intern(entry, search)?;
        let mut next = self.loops.start(entry);
        while let Next::Expand(id) = next {
            if self.store.nodes[id as usize].key.states.iter().all(|&state| search.plant.states[state].can_idle()) {
                return Ok(Some(Lasso { prefix: self.store.path_to(id as usize), cycle: Vec::new() }));
            }
            let edges = self.expand(id as usize, search)?;
            search.spend(size_of_val(&edges[..]))?;
            next = self.loops.add_edges(&Vec::from_iter(edges.iter().map(|&(target, ticks, _)| (target, ticks))));
            self.edges.insert(id, edges);
        }
        let Next::Loop(edge) = next else { return Ok(None) };
        let [approach, cycle] = retrace::lasso(&self.loops, entry, edge, |id| Ok(self.edges[&id].clone()))?;
        let mut prefix = self.store.path_to(entry as usize);
        prefix.moves.extend(approach);
        Ok(Some(Lasso { prefix, cycle }))
    }

    fn expand(&mut self, id: usize, search: &mut Search) -> Result<Vec<Edge<Move>>, Halt> {
        let (node, mut edges) = (&self.store.nodes[id], Vec::new());
        // A node may have come to lie inside one that is done since it was stored.
        let settles = |other: usize, zone: &Packed| self.loops.is_done(other as u32) && zone.includes(&node.zone);
        if self.store.find(node.key, settles).is_none() {
            for next in Mode::Ticks.successors(&mut search.plant, id, node)? {
                let (parent, target) = (next.parent, self.intern(next, search)?);
                edges.extend(parent.map(|(_, step)| (target, step.ticks, step)));
            }
        }
        Ok(edges)
    }
}
