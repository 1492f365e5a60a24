//! The paper's algorithm 1: a breadth-first tree of event sequences, without those that an inversion
//! turns into one that is developed earlier.
//!
//! Events are developed in the order of their numbers, so the first member of a class in dictionary
//! order is never pruned. A minimal trajectory has no loop and does not end early, and neither does
//! any of its class, so that member is reached. A node has a set of states, as events may branch.

use smallvec::SmallVec;

use super::classes::Classes;
use super::graph::Graph;
use super::inversibility::Inversibility;
use crate::base::lists::distinct;
use crate::evidence::Run;
use crate::model::EventId;
use crate::twin::space::StateId;

/// Sorted.
type States = SmallVec<[StateId; 4]>;

struct Node {
    /// The parent, and the event that leads here from it.
    origin: Option<(usize, EventId)>,
    shown: usize,
    states: States,
}

#[derive(Default)]
pub(super) struct Found {
    pub(super) runs: Vec<Run>,
    pub(super) nodes: usize,
    pub(super) is_complete: bool,
}

/// Its methods give none when the budget has run out.
struct Tree<'a> {
    graph: Graph<'a>,
    rules: Inversibility<'a>,
    prunes: bool,
    nodes: Vec<Node>,
    classes: Classes,
    found: Found,
}

pub(super) fn unfold(graph: Graph, prunes: bool) -> Found {
    let (nodes, classes, found) = Default::default();
    let mut tree = Tree { rules: Inversibility::new(graph.plant.problem), graph, prunes, nodes, classes, found };
    tree.found.is_complete = tree.grow().is_some();
    tree.found
}

impl Tree<'_> {
    fn grow(&mut self) -> Option<()> {
        let states = self.graph.initial_states()?.into();
        self.nodes.push(Node { origin: None, shown: 0, states });
        while self.found.nodes < self.nodes.len() {
            self.develop(self.found.nodes)?;
            self.found.nodes += 1;
        }
        Some(())
    }

    /// The node, then its ancestors.
    fn lineage(&self, node: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[node]), |node| node.origin.map(|(parent, _)| &self.nodes[parent]))
    }

    fn develop(&mut self, node: usize) -> Option<()> {
        let mut path: Vec<EventId> = self.lineage(node).filter_map(|node| Some(node.origin?.1)).collect();
        path.reverse();
        self.graph.meter.spend(path.len() + 1)?;
        if self.classes.undercut(&path, &mut self.graph.meter)? {
            return Some(());
        }
        let (shown, states) = (self.nodes[node].shown, self.nodes[node].states.clone());
        if let Some(&last) = states.iter().find(|&&state| self.graph.is_end(state, shown)) {
            if self.classes.insert(&path, &mut self.rules, &mut self.graph.meter)? {
                self.record(node, last, &path)?;
            }
            return Some(());
        }
        let mut edges = Vec::new();
        for state in states {
            edges.extend_from_slice(&self.graph.edges_from(state)?);
        }
        for edges in distinct(edges).chunk_by(|a, b| a.0 == b.0) {
            let (event, states): (_, States) = (edges[0].0, edges.iter().map(|&(_, target)| target).collect());
            let Some(shown) = self.graph.advance(shown, event) else { continue };
            let covers = |earlier: &Node| states.iter().all(|state| earlier.states.binary_search(state).is_ok());
            let is_cyclic = self.lineage(node).take_while(|earlier| earlier.shown == shown).any(covers);
            if is_cyclic || self.prunes && self.is_pruned(&path, event)? {
                continue;
            }
            self.graph.meter.keep(2 * size_of::<Node>() + size_of_val(&states[..]))?;
            self.nodes.push(Node { origin: Some((node, event)), shown, states });
        }
        Some(())
    }

    /// Whether inversions can put the event in the place of a later-numbered one on the path.
    fn is_pruned(&mut self, path: &[EventId], event: EventId) -> Option<bool> {
        // It can also get there by passing its neighbours one at a time.
        let mut passes = true;
        for (position, &earlier) in path.iter().enumerate().rev() {
            passes = passes && self.rules.are_independent(event, earlier);
            let between = &path[position + 1..];
            if event < earlier && (passes || self.rules.allows(earlier, between, event, &mut self.graph.meter)?) {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Picks a state of each node, backwards from the last.
    fn record(&mut self, node: usize, last: StateId, path: &[EventId]) -> Option<()> {
        let ancestors: Vec<States> = self.lineage(node).skip(1).map(|node| node.states.clone()).collect();
        let (mut state, mut back) = (last, Vec::new());
        for (candidates, &event) in ancestors.into_iter().zip(path.iter().rev()) {
            let edge = (event, state);
            let leads_on = |&source: &StateId| self.graph.edges_from(source).is_some_and(|edges| edges.contains(&edge));
            state = candidates.into_iter().find(leads_on)?;
            back.push((state, event));
        }
        let run = self.graph.run_to(last, back);
        self.graph.meter.keep(run.prefix.iter().map(|step| 48 + size_of_val(&step.set.0[..])).sum())?;
        self.found.runs.push(run);
        Some(())
    }
}
