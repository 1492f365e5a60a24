//! The search for an ambiguous pair on which time diverges.
//!
//! Before the fault, a zone inside another is dropped. After it that could invent or hide a loop, so
//! a zone is dropped only if it lies inside one that is known to lead to none.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Search;
use super::graph::{Mode, Node, Store};
use crate::base::error::Error;
use crate::base::graph::{LoopSearch, Next};
use crate::base::limits::Halt;
use crate::engines::methods::stamps;
use crate::evidence::timed::{Move, Witness};
use crate::twin::timed::{Packed, StateId};

#[derive(Default)]
struct Graph {
    store: Store,
    loops: LoopSearch,
    /// The edges from the nodes after the fault.
    edges: FxHashMap<usize, Vec<(usize, Move)>>,
}

/// The moves of such a pair. With no cycle, both runs can wait forever after them.
struct Lasso {
    start: [StateId; 2],
    prefix: Vec<Move>,
    cycle: Vec<Move>,
}

pub(super) fn exists(search: &mut Search) -> Result<bool, Halt> {
    lasso(search).map(|lasso| lasso.is_some())
}

pub(super) fn find(search: &mut Search) -> Result<Option<Witness>, Halt> {
    let Some(Lasso { start, prefix, cycle }) = lasso(search)? else { return Ok(None) };
    if cycle.is_empty() {
        return stamps::finite(&search.plant, start, &prefix, None).map(Some);
    }
    stamps::looping(&mut search.plant, start, &prefix, &cycle, search.limits).map(Some)
}

fn lasso(search: &mut Search) -> Result<Option<Lasso>, Halt> {
    let (mut graph, mut queue) = (Graph::default(), VecDeque::new());
    let mut fresh: Vec<(Option<(usize, Move)>, Node)> =
        Mode::Ticks.initial(&mut search.plant)?.into_iter().map(|node| (None, node)).collect();
    loop {
        for (parent, node) in fresh.drain(..) {
            if !node.key.has_failed {
                let (id, is_new) = graph.store.cover(node, parent, search)?;
                queue.extend(is_new.then_some(id));
            } else if let Some(lasso) = graph.descend(node, parent, search)? {
                return Ok(Some(lasso));
            }
        }
        let Some(id) = queue.pop_front() else { return Ok(None) };
        if !graph.store.is_covered[id] {
            let successors = Mode::Ticks.successors(&mut search.plant, &graph.store.nodes[id])?;
            fresh.extend(successors.into_iter().map(|(step, node)| (Some((id, step)), node)));
            search.spend(0)?;
        }
    }
}

impl Graph {
    fn intern(&mut self, node: Node, parent: Option<(usize, Move)>, search: &mut Search) -> Result<usize, Halt> {
        let stands_for = |id: usize, zone: &Packed| {
            if self.loops.is_done(id as u32) { zone.includes(&node.zone) } else { *zone == node.zone }
        };
        let id = self.store.find(node.key, stands_for).map_or_else(|| self.store.add(node, parent, search), Ok)?;
        self.loops.grow(self.store.nodes.len());
        Ok(id)
    }

    fn descend(
        &mut self,
        entry: Node,
        parent: Option<(usize, Move)>,
        search: &mut Search,
    ) -> Result<Option<Lasso>, Halt> {
        let entry = self.intern(entry, parent, search)?;
        let mut next = self.loops.start(entry as u32);
        loop {
            let id = match next {
                Next::Finished => return Ok(None),
                Next::Loop([source, target]) => {
                    return self.lasso(entry, source as usize, target as usize).map(Some);
                }
                Next::Expand(id) => id as usize,
            };
            let node = &self.store.nodes[id];
            if node.key.states.iter().all(|&state| search.plant.states[state].can_idle()) {
                let (start, prefix) = self.store.path_to(id);
                return Ok(Some(Lasso { start, prefix, cycle: Vec::new() }));
            }
            let mut edges = Vec::new();
            // A node may have come to lie inside one that is done since it was stored.
            if self
                .store
                .find(node.key, |other, zone| self.loops.is_done(other as u32) && zone.includes(&node.zone))
                .is_none()
            {
                for (step, node) in Mode::Ticks.successors(&mut search.plant, node)? {
                    edges.push((self.intern(node, Some((id, step)), search)?, step));
                }
            }
            search.spend(size_of_val(&edges[..]))?;
            next = self
                .loops
                .add_edges(&edges.iter().map(|&(target, step)| (target as u32, step.ticks)).collect::<Vec<_>>());
            self.edges.insert(id, edges);
        }
    }

    /// The moves of a shortest path between two open nodes.
    fn path(&self, from: usize, to: usize) -> Option<Vec<Move>> {
        let (mut queue, mut parents) = (VecDeque::from([from]), FxHashMap::from_iter([(from, None)]));
        while !parents.contains_key(&to) {
            let id = queue.pop_front()?;
            for &(target, step) in
                self.edges.get(&id).into_iter().flatten().filter(|edge| self.loops.is_open(edge.0 as u32))
            {
                parents.entry(target).or_insert_with(|| {
                    queue.push_back(target);
                    Some((id, step))
                });
            }
        }
        let mut moves: Vec<Move> =
            std::iter::successors(parents[&to], |(id, _)| parents[id]).map(|(_, step)| step).collect();
        moves.reverse();
        Some(moves)
    }

    fn lasso(&self, entry: usize, source: usize, target: usize) -> Result<Lasso, Halt> {
        let lost = || Error::internal("the zone search cannot retrace its loop");
        let (start, mut prefix) = self.store.path_to(entry);
        prefix.extend(self.path(entry, target).ok_or_else(lost)?);
        let mut cycle = self.path(target, source).ok_or_else(lost)?;
        cycle.push(self.edges[&source].iter().find(|&&(to, step)| to == target && step.ticks).ok_or_else(lost)?.1);
        Ok(Lasso { start, prefix, cycle })
    }
}
