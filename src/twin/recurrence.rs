//! Which cases can fire infinitely often after the fault.
//!
//! In an endless run, each variable ends up inside one strongly connected component of the graph
//! that the recurring cases draw on its values. So a case that moves some variable only between
//! components does not recur. Dropping it thins other graphs, and so on.

use std::collections::VecDeque;

use bitvec::prelude::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::survivors::Survivors;
use super::{CaseId, Change, Twin};
use crate::model::{Code, VarId};

/// The most edges in one variable's graph. Certificates rely on this never being lowered.
const MAX_EDGES: usize = 1 << 20;

pub(crate) struct Recurrence<'a> {
    twin: &'a Twin,
    cases: Survivors<'a>,
    writers: Vec<Vec<(CaseId, Change)>>,
    /// Variables whose graph has changed since they were examined.
    stale: VecDeque<VarId>,
    is_stale: BitVec,
}

impl<'a> Recurrence<'a> {
    /// Starts from all cases but those that never fire after the fault.
    pub(crate) fn new(twin: &'a Twin, never: &[CaseId]) -> Self {
        let mut writers = vec![Vec::new(); twin.sizes.len()];
        for (id, case) in twin.cases.iter().enumerate() {
            for (var, term) in &case.sets {
                writers[var.index()].push((CaseId::new(id), Change::of(*var, term)));
            }
        }
        let mut this = Recurrence {
            twin,
            cases: Survivors::all(twin),
            writers,
            stale: twin.var_ids().collect(),
            is_stale: bitvec![1; twin.sizes.len()],
        };
        never.iter().for_each(|&case| this.remove(case));
        this
    }

    /// Examines variables until none drops a case. Gives those that did, in order: the ranking.
    pub(crate) fn exhaust(&mut self) -> Vec<VarId> {
        let mut ranking = Vec::new();
        while let Some(var) = self.stale.pop_front() {
            self.is_stale.set(var.index(), false);
            if self.examine(var) {
                ranking.push(var);
            }
        }
        ranking
    }

    /// Drops the cases that this variable shows not to recur, and tells whether there were any.
    pub(crate) fn examine(&mut self, var: VarId) -> bool {
        self.writers[var.index()].retain(|(case, _)| self.cases.has(*case));
        let doomed = self.one_way_shifts(var).or_else(|| self.crossings(var)).unwrap_or_default();
        doomed.iter().for_each(|&case| self.remove(case));
        !doomed.is_empty()
    }

    pub(crate) fn alive(&self) -> &BitSlice {
        self.cases.alive()
    }

    /// The cases of progress actions that may still recur.
    pub(crate) fn progress_cases(&self) -> Vec<CaseId> {
        self.alive().iter_ones().map(CaseId::new).filter(|&case| self.twin.action_of(case).progress).collect()
    }

    /// A counter that only rises or only falls needs no graph, however large it is.
    fn one_way_shifts(&self, var: VarId) -> Option<Vec<CaseId>> {
        let shift =
            |&(case, change): &(CaseId, Change)| if let Change::By(by) = change { Some((case, by)) } else { None };
        let shifts: Vec<(CaseId, i64)> = self.writers[var.index()].iter().map(shift).collect::<Option<_>>()?;
        let is_one_way = shifts.iter().all(|&(_, by)| by >= 0) || shifts.iter().all(|&(_, by)| by <= 0);
        is_one_way.then(|| shifts.into_iter().filter(|&(_, by)| by != 0).map(|(case, _)| case).collect())
    }

    /// The cases with no edge inside a component; none if the graph would be too large.
    fn crossings(&self, var: VarId) -> Option<Vec<CaseId>> {
        let (size, writers) = (self.twin.sizes[var.index()], &self.writers[var.index()]);
        let sources = |case: CaseId| self.twin.cases[case].guard.pinned(var).map_or(0..size, |code| code..code + 1);
        if writers.iter().map(|&(case, _)| sources(case).len()).sum::<usize>().max(size as usize) > MAX_EDGES {
            return None;
        }
        // One more node stands for a target that is not known, and leads to every value.
        let anywhere = size;
        let edges = |&(case, change): &(CaseId, Change)| {
            let target = move |from: Code| match change {
                Change::To(to) => Some(to),
                Change::By(by) => Code::try_from(i64::from(from) + by).ok().filter(|&to| to < size),
                Change::Any => Some(anywhere),
            };
            let admitted = sources(case).filter(move |&from| self.twin.cases[case].guard.admits(var, from));
            admitted.filter_map(move |from| Some((from, target(from)?)))
        };
        let graph: DiGraph<(), ()> =
            DiGraph::from_edges(writers.iter().flat_map(edges).chain((0..size).map(|to| (anywhere, to))));
        let mut component = vec![0; graph.node_count()];
        for (number, members) in kosaraju_scc(&graph).iter().enumerate() {
            members.iter().for_each(|node| component[node.index()] = number);
        }
        let crosses = |(from, to): (Code, Code)| component[from as usize] != component[to as usize];
        Some(writers.iter().filter(|writer| edges(writer).all(crosses)).map(|&(case, _)| case).collect())
    }

    fn remove(&mut self, case: CaseId) {
        self.cases.remove(case);
        for &(var, _) in self.cases.fallen.drain(..).flat_map(|case| &self.twin.cases[case].sets) {
            if !self.is_stale.replace(var.index(), true) {
                self.stale.push_back(var);
            }
        }
    }
}
