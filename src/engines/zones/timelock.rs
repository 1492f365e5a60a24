//! What can make a diagnosable verdict empty: a fault that never occurs, or a timelock.
//!
//! A timelock is a reachable state from which time cannot diverge. Two kinds are found: time cannot
//! pass an invariant and no transition is enabled; or no path from a whole zone lets time diverge.
//! Every report is a real timelock, but a Zeno trap that only part of a zone falls into can be missed.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, Edge, NodeIndex};
use petgraph::visit::{Dfs, Reversed};

use super::Search;
use super::dbm::Zone;
use super::graph::{Mode, Node, Store};
use crate::base::limits::{Halt, Limits};
use crate::model::timed::network::Network;
use crate::question::Question;
use crate::twin::timed::{Plant, State, Transition};

const MAX_PIECES: usize = 10_000;

pub(crate) struct Survey {
    pub(crate) can_fail: bool,
    /// The locations of a timelock.
    pub(crate) timelock: Option<String>,
}

/// What an edge between zones does to time. The sets of clocks have a bit for each.
#[derive(Clone, Copy, Default)]
struct Passage {
    ticks: bool,
    set: u64,
    capped: u64,
}

impl Passage {
    fn new(source: &State, transition: &Transition, ticks: bool) -> Passage {
        let caps = source.invariant.iter().chain(&transition.guard).filter(|constraint| constraint.is_upper);
        let set = transition.resets.iter().fold(0, |set, (clock, _)| set | 1 << clock);
        Passage { ticks, set, capped: caps.fold(0, |capped, constraint| capped | 1 << constraint.clock) }
    }
}

/// The nodes that tick on a cycle which sets every clock that it bounds from above. A run on which
/// time diverges ends in such a cycle.
fn ticking(mut graph: DiGraph<(), Passage>) -> Vec<NodeIndex> {
    loop {
        let (mut component, mut set) = (vec![0; graph.node_count()], vec![0; graph.node_count()]);
        for (number, nodes) in kosaraju_scc(&graph).iter().enumerate() {
            nodes.iter().for_each(|node| component[node.index()] = number);
        }
        let own = |edge: &Edge<Passage>| {
            Some(component[edge.source().index()]).filter(|&own| own == component[edge.target().index()])
        };
        for edge in graph.raw_edges() {
            own(edge).into_iter().for_each(|own| set[own] |= edge.weight.set);
        }
        let can_recur = |edge: &Edge<Passage>| own(edge).is_some_and(|own| edge.weight.capped & !set[own] == 0);
        if graph.raw_edges().iter().all(can_recur) {
            return graph.raw_edges().iter().filter(|edge| edge.weight.ticks).map(Edge::source).collect();
        }
        graph = graph
            .filter_map(|_, _| Some(()), |id, &passage| can_recur(&graph.raw_edges()[id.index()]).then_some(passage));
    }
}

pub(crate) fn survey(network: &Network, question: &Question, limits: Limits) -> Result<Survey, Halt> {
    let (search, mut store) = (&mut Search::new(network, question, limits), Store::default());
    for node in Mode::Alone.initial(&mut search.plant)? {
        store.cover(node, None, search)?;
    }
    let (mut edges, mut locked): (Vec<(u32, u32, Passage)>, Option<usize>) = (Vec::new(), None);
    let mut id = 0;
    while id < store.nodes.len() {
        let node = store.nodes[id].clone();
        let cover = store.find(node.key, |_, zone| zone.includes(&node.zone)).filter(|_| store.is_covered[id]);
        edges.extend(cover.map(|cover| (id as u32, cover as u32, Passage::default())));
        for (step, successor) in
            if cover.is_some() { Vec::new() } else { Mode::Alone.successors(&mut search.plant, &node)? }
        {
            let (target, _) = store.cover(successor, Some((id, step)), search)?;
            let (plant, state) = (&search.plant, node.key.states[0]);
            let passage = |taken: usize| Passage::new(&plant.states[state], &plant.transitions[taken], step.ticks);
            edges.extend(step.transitions[0].map(|taken| (id as u32, target as u32, passage(taken))));
            search.spend(128)?;
        }
        let can_idle = search.plant.states[node.key.states[0]].can_idle();
        if !can_idle && locked.is_none() && is_stuck_somewhere(&mut search.plant, &node)? {
            locked = Some(id);
        }
        // Waiting is a loop too.
        edges.push((id as u32, id as u32, Passage { ticks: can_idle, ..Passage::default() }));
        id += 1;
    }
    let graph: DiGraph<(), Passage> = DiGraph::from_edges(edges);
    let mut reached = Dfs::empty(&graph);
    reached.stack = ticking(graph.clone());
    while reached.next(Reversed(&graph)).is_some() {}
    let locked = locked.or_else(|| (0..store.nodes.len()).find(|&id| !reached.discovered.contains(id)));
    let describe = |id: usize| {
        let locations = search.plant.locations(&search.plant.states[store.nodes[id].key.states[0]].values);
        crate::base::text::listed(
            network.processes.iter().zip(locations).map(|(process, l)| format!("{}={}", process.name, l.name)),
        )
    };
    Ok(Survey { can_fail: store.nodes.iter().any(|node| node.key.has_failed), timelock: locked.map(describe) })
}

/// The part of the zone in which the transition can be taken.
fn enabling(plant: &Plant, zone: &Zone, transition: &Transition) -> Option<Zone> {
    let mut zone = zone.clone();
    zone.constrain(&transition.guard, 1)?;
    for constraint in &plant.states[transition.target].invariant {
        match transition.resets.iter().find(|reset| reset.0 == constraint.clock) {
            Some(&(_, value)) => constraint.admits(value.into(), 1).then_some(())?,
            None => zone.constrain(&[*constraint], 1)?,
        }
    }
    Some(zone)
}

/// Whether some valuation of a state that cannot idle can take no transition, now or after waiting.
fn is_stuck_somewhere(plant: &mut Plant, node: &Node) -> Result<bool, Halt> {
    let transitions = plant.transitions_from(node.key.states[0])?;
    let (state, mut zone) = (&plant.states[node.key.states[0]], node.zone.clone());
    let mut stuck = Vec::from_iter(zone.constrain(&state.invariant, 1).map(|()| zone.clone()));
    if !state.is_urgent {
        zone.wait();
        zone.constrain(&state.invariant, 1);
    }
    for mut way_out in plant.transitions[transitions].iter().filter_map(|transition| enabling(plant, &zone, transition))
    {
        if !state.is_urgent {
            way_out.rewind();
        }
        stuck = stuck.into_iter().flat_map(|piece| piece.without(&way_out)).collect();
        if stuck.len() > MAX_PIECES {
            return Err(Halt::Memory);
        }
    }
    Ok(!stuck.is_empty())
}
