//! Locality in time: a network in which the processes far from the fault are free.
//!
//! A free process has one location, and may take any of its edges at any time. It keeps its effect on the
//! integers and clocks that the near processes depend on. So every run of the network is a run here, with the
//! same labels at the same times, and a bound on the delay carries over.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::model::EventId;
use crate::model::timed::network::{Atom, Edge, Location, Network, Process, Usage};
use crate::question::Question;

fn edges(process: &Process) -> impl Iterator<Item = &Edge> {
    process.locations.iter().flat_map(|location| &location.edges)
}

/// A process with a faulty location must stay, or the fault would be lost. So must a weak member of a
/// synchronisation, which would always join if it were free.
fn must_stay(network: &Network, question: &Question, process: usize) -> bool {
    let mut labels = network.processes[process].locations.iter().flat_map(|location| &location.labels);
    labels.any(|&label| question.is_fault(network.label_id(label)))
        || network.syncs.iter().flatten().any(|member| member.is_weak && member.process == process)
}

/// The processes, nearest to the fault first, and how many of them have the fault or must stay.
pub(crate) fn processes_by_distance(network: &Network, question: &Question) -> (Vec<usize>, usize) {
    let all = 0..network.processes.len();
    let has_fault =
        |process: usize| edges(&network.processes[process]).any(|edge| question.is_fault(EventId::new(edge.event)));
    let mut order: IndexSet<usize> =
        all.clone().filter(|&it| has_fault(it) || must_stay(network, question, it)).collect();
    let (first, usages) = (order.len(), Vec::from_iter(network.processes.iter().map(Usage::of_process)));
    let mut next = 0;
    while let Some(&process) = order.get_index(next) {
        let syncs = network.syncs.iter().filter(|sync| sync.iter().any(|member| member.process == process));
        order.extend(syncs.flatten().map(|member| member.process));
        let shares = |other: &Usage| {
            !other.integers.is_disjoint(&usages[process].integers)
                || !other.set_clocks.is_disjoint(&usages[process].tested_clocks)
        };
        order.extend(all.clone().filter(|&other| shares(&usages[other])));
        next += 1;
    }
    order.extend(all);
    (order.into_iter().collect(), first)
}

/// What the near processes depend on. It has the same values in both networks.
#[derive(Default)]
struct Kept {
    integers: BTreeSet<usize>,
    clocks: BTreeSet<usize>,
}

impl Kept {
    fn new(near: &[&Process], far: &[&Process]) -> Kept {
        let mut kept = Kept::default();
        for usage in near.iter().map(|process| Usage::of_process(process)) {
            kept.integers.extend(usage.integers);
            kept.clocks.extend(usage.tested_clocks);
        }
        let mut updates: Vec<Usage> =
            far.iter().flat_map(|process| edges(process)).map(|edge| Usage::of_update(&edge.update)).collect();
        loop {
            let needed: Vec<Usage> = updates.extract_if(.., |update| kept.is_changed_by(update)).collect();
            if needed.is_empty() {
                return kept;
            }
            kept.integers.extend(needed.into_iter().flat_map(|update| update.integers));
        }
    }

    fn is_changed_by(&self, update: &Usage) -> bool {
        !update.written.is_disjoint(&self.integers) || !update.set_clocks.is_disjoint(&self.clocks)
    }

    fn free(&self, process: &Process) -> Process {
        let is_known =
            |atom: &&Atom| matches!(atom, Atom::Holds(_)) && Usage::of_atom(atom).integers.is_subset(&self.integers);
        let self_loop = |edge: &Edge| Edge {
            event: edge.event,
            guard: edge.guard.iter().filter(is_known).cloned().collect(),
            update: if self.is_changed_by(&Usage::of_update(&edge.update)) { edge.update.clone() } else { Vec::new() },
            ..Edge::default()
        };
        let edges = edges(process).map(self_loop).collect::<IndexSet<Edge>>().into_iter().collect();
        let anywhere = Location { name: "(any)".into(), is_initial: true, edges, ..Location::default() };
        Process { name: process.name.clone(), locations: vec![anywhere] }
    }
}

/// The network with all processes free but the near ones, and those that must stay.
pub(crate) fn freed(network: &Network, question: &Question, near: &[usize]) -> Network {
    let is_near = |process: usize| near.contains(&process) || must_stay(network, question, process);
    let processes = |wanted: bool| -> Vec<&Process> {
        let positions = (0..network.processes.len()).filter(|&it| is_near(it) == wanted);
        positions.map(|it| &network.processes[it]).collect()
    };
    let (kept, mut freed) = (Kept::new(&processes(true), &processes(false)), network.clone());
    // A far process that is committed may move while a near one is. Being free, it no longer shows that it is.
    let can_far_commit = processes(false).iter().flat_map(|process| &process.locations).any(|it| it.is_committed);
    for (position, process) in freed.processes.iter_mut().enumerate() {
        if !is_near(position) {
            *process = kept.free(process);
        }
        for location in process.locations.iter_mut().filter(|location| location.is_committed && can_far_commit) {
            (location.is_committed, location.is_urgent) = (false, true);
        }
    }
    freed
}
