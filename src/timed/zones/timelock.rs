//! What can make a diagnosable verdict empty: a fault that never occurs, or a timelock.
//!
//! A timelock is a reachable state from which time cannot diverge. Two kinds are found: time cannot
//! pass an invariant and no transition is enabled; or no path from a whole zone lets time pass. Every
//! report is a real timelock, but a Zeno trap that only part of a zone falls into can be missed.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;

use super::dbm::Zone;
use super::graph::{Mode, Node, Store};
use super::{Halt, Limits, Search};
use crate::question::Question;
use crate::timed::network::Network;
use crate::timed::plant::{Plant, Transition};

const MAX_PIECES: usize = 10_000;

pub(in crate::timed) struct Survey {
    pub(in crate::timed) can_fail: bool,
    /// The locations of a timelock.
    pub(in crate::timed) timelock: Option<String>,
}

pub(in crate::timed) fn survey(network: &Network, question: &Question, limits: Limits) -> Result<Survey, Halt> {
    let (search, mut store) = (&mut Search::new(network, question, limits), Store::default());
    for node in Mode::Alone.initial(&mut search.plant)? {
        store.cover(node, None, search)?;
    }
    // Edges run backward, and node 0 stands for the passing of time.
    let (mut edges, mut locked): (Vec<(u32, u32)>, Option<usize>) = (vec![(0, 0)], None);
    let mut id = 0;
    while id < store.nodes.len() {
        let node = store.nodes[id].clone();
        let cover = store.find(node.key, |_, zone| zone.includes(&node.zone)).filter(|_| store.is_covered[id]);
        edges.extend(cover.map(|cover| (cover as u32 + 1, id as u32 + 1)));
        for (step, successor) in
            if cover.is_some() { Vec::new() } else { Mode::Alone.successors(&mut search.plant, &node)? }
        {
            let (target, _) = store.cover(successor, Some((id, step)), search)?;
            edges.push((if step.ticks { 0 } else { target as u32 + 1 }, id as u32 + 1));
            search.spend(32)?;
        }
        if search.plant.states[node.key.states[0]].can_idle() {
            edges.push((0, id as u32 + 1));
        } else if locked.is_none() && is_stuck_somewhere(&mut search.plant, &node)? {
            locked = Some(id);
        }
        id += 1;
    }
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
    let mut reached = Dfs::new(&graph, NodeIndex::new(0));
    while reached.next(&graph).is_some() {}
    let locked = locked.or_else(|| (0..store.nodes.len()).find(|id| !reached.discovered.contains(id + 1)));
    let describe = |id: usize| {
        let locations = search.plant.locations(&search.plant.states[store.nodes[id].key.states[0]].values);
        crate::text::listed(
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
