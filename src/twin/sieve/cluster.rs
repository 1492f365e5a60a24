//! One cluster's graph, and which of its states and cases are still in play.
//!
//! Both regions keep the shadow of every witness: a state or a case leaves one only if no such shadow can use it there.

use std::sync::Arc;

use bitvec::prelude::*;

use super::atlas::Graph;
use super::projection::Sources;
use crate::base::graph::{LoopSearch, Next};
use crate::model::VarId;
use crate::twin::space::StateId;

pub(super) struct Cluster {
    pub(super) graph: Arc<Graph>,
    /// The variables whose values here are those of the twin plant, each with its place in the graph.
    pub(super) variables: Vec<(VarId, usize)>,
    pub(super) sources: Vec<Sources>,
    /// What a witness may pass through.
    pub(super) possible: Region,
    /// What it may come back to again and again.
    pub(super) recurring: Region,
    /// Whether a region has lost a case or a state since the cluster was last examined.
    pub(super) is_stale: bool,
    pub(super) is_on_agenda: bool,
}

/// A part of a cluster's graph. It only shrinks.
pub(super) struct Region {
    pub(super) states: Vec<bool>,
    /// For each case, how many of its sources are left. Zero also if it has no edge here.
    pub(super) support: Vec<u32>,
}

/// Some states of a graph, and some of its kinds of edge.
struct Selection {
    states: Vec<bool>,
    kinds: Vec<bool>,
}

/// The strongly connected components of a region, as far as they are reached from some states.
struct Components<'a> {
    graph: &'a Graph,
    states: &'a [bool],
    /// For each kind of edge, whether all its cases have support.
    usable: Vec<bool>,
    search: LoopSearch,
}

impl<'a> Components<'a> {
    fn new(graph: &'a Graph, region: &'a Region, starts: usize) -> Self {
        let usable = graph.kinds.iter().map(|kind| kind.cases.iter().all(|&case| region.support[case as usize] > 0));
        let mut this =
            Components { graph, states: &region.states, usable: usable.collect(), search: LoopSearch::default() };
        let (mut search, mut targets) = (LoopSearch::numbering(), Vec::new());
        search.grow(graph.len());
        for start in (0..starts).filter(|&state| region.states[state]) {
            let mut next = search.start(start as StateId);
            while let Next::Expand(state) = next {
                targets.clear();
                targets.extend(this.edges(state).map(|(target, _)| (target, false)));
                next = search.add_edges(&targets);
            }
        }
        this.search = search;
        this
    }

    /// Each has a target and a kind.
    fn edges(&self, state: StateId) -> impl Iterator<Item = (StateId, usize)> {
        let all = self.graph.edges(state as usize).iter().map(|&(target, kind)| (target, kind as usize));
        all.filter(|&(target, kind)| self.usable[kind] && self.states[target as usize])
    }

    /// Each comes after those that it leads to.
    fn each(&self) -> impl Iterator<Item = &[StateId]> {
        self.search.closed.chunk_by(|&a, &b| self.are_together(a, b))
    }

    fn are_together(&self, a: StateId, b: StateId) -> bool {
        self.search.depth(a) == self.search.depth(b)
    }
}

impl Region {
    /// Shrinks to these states and kinds of edge, and gives the cases that lose their support by that.
    fn shrink_to(&mut self, graph: &Graph, Selection { states, kinds }: Selection) -> Vec<usize> {
        self.states = states;
        let mut is_used = vec![false; self.support.len()];
        let used = graph.kinds.iter().zip(kinds).filter(|(_, is_used)| *is_used).flat_map(|(kind, _)| &kind.cases);
        used.for_each(|&case| is_used[case as usize] = true);
        (0..is_used.len()).filter(|&case| !is_used[case] && std::mem::take(&mut self.support[case]) > 0).collect()
    }

    pub(super) fn members(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&state| self.states[state])
    }
}

impl Cluster {
    /// Shrinks both regions as far as the graph alone shows. Gives the cases that are found to be in
    /// no witness, and those that are found not to recur.
    pub(super) fn examine(&mut self) -> [Vec<usize>; 2] {
        let graph = &*self.graph;
        let reached = Components::new(graph, &self.possible, graph.initial);
        (0..).zip(&mut self.recurring.states).for_each(|(state, is_in)| *is_in &= reached.search.is_done(state));
        let fair = fair_part(&Components::new(graph, &self.recurring, graph.len()));
        let transient = self.recurring.shrink_to(graph, fair);
        let useful = part_that_leads_to(&reached, &self.recurring.states);
        [self.possible.shrink_to(graph, useful), transient]
    }

    /// Takes the states out of the recurring region in which this variable has none of the codes.
    pub(super) fn confine(&mut self, place: usize, codes: &BitSlice) {
        for (state, is_in) in self.recurring.states.iter_mut().enumerate() {
            if *is_in && !codes[self.graph.code(state, place) as usize] {
                (*is_in, self.is_stale) = (false, true);
            }
        }
    }

    /// The codes that a variable with `size` values has in the recurring region.
    pub(super) fn recurring_codes(&self, place: usize, size: usize) -> BitVec {
        let mut codes = vec![false; size];
        self.recurring.members().for_each(|state| codes[self.graph.code(state, place) as usize] = true);
        codes.into_iter().collect()
    }
}

/// The states and the kinds of inner edge of the components that serve every duty. A single state
/// without an edge is a component too: a cluster may stand still while the rest of the plant goes on.
fn fair_part(components: &Components) -> Selection {
    let graph = components.graph;
    let (mut states, mut kinds) = (vec![false; graph.len()], vec![false; graph.kinds.len()]);
    let (mut owed, mut inner_kinds) = (vec![0; graph.duty_words], Vec::new());
    for members in components.each() {
        owed.fill(u64::MAX);
        inner_kinds.clear();
        for &state in members {
            owed.iter_mut().zip(graph.owed(state as usize)).for_each(|(all, own)| *all &= own);
            let inner = components.edges(state).filter(|&(target, _)| components.are_together(state, target));
            inner_kinds.extend(inner.map(|(_, kind)| kind));
        }
        let fired = inner_kinds.iter().filter_map(|&kind| graph.kinds[kind].duty);
        fired.for_each(|duty| owed[duty / 64] &= !(1 << (duty % 64)));
        if owed.iter().all(|&word| word == 0) {
            members.iter().for_each(|&state| states[state as usize] = true);
            inner_kinds.iter().for_each(|&kind| kinds[kind] = true);
        }
    }
    Selection { states, kinds }
}

/// The states and the kinds of edge that lie on a path to one of the goals.
fn part_that_leads_to(components: &Components, goals: &[bool]) -> Selection {
    let (mut states, mut kinds) = (vec![false; goals.len()], vec![false; components.graph.kinds.len()]);
    for members in components.each() {
        let edges = || members.iter().flat_map(|&state| components.edges(state));
        if members.iter().any(|&state| goals[state as usize]) || edges().any(|(target, _)| states[target as usize]) {
            members.iter().for_each(|&state| states[state as usize] = true);
            edges().filter(|&(target, _)| states[target as usize]).for_each(|(_, kind)| kinds[kind] = true);
        }
    }
    Selection { states, kinds }
}
