//! A shortest trajectory, by visiting each pair of a state and a place in the log once.
//!
//! All trajectories have one step for each entry, so only the other steps are counted. The search thus
//! runs along the log for as long as it can without them.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::graph::Graph;
use crate::evidence::Run;
use crate::model::EventId;
use crate::twin::space::StateId;

/// A state, and the number of entries shown.
type Place = (StateId, u32);
/// Its entries in the table and in the queue, while those grow.
const BYTES_PER_PLACE: usize = 112;

/// The best way to a place so far.
#[derive(Clone, Copy)]
struct Way {
    extra_steps: u32,
    last: Option<(Place, EventId)>,
}

/// None if the budget runs out; otherwise the run, if there is one.
pub(super) fn find(graph: &mut Graph) -> Option<Option<Run>> {
    let mut queue: VecDeque<(Place, u32)> = graph.initial_states()?.into_iter().map(|state| ((state, 0), 0)).collect();
    graph.meter.keep(queue.len() * BYTES_PER_PLACE)?;
    let mut ways: FxHashMap<Place, Way> =
        queue.iter().map(|&(place, _)| (place, Way { extra_steps: 0, last: None })).collect();
    while let Some((place @ (state, shown), cost)) = queue.pop_front() {
        if ways[&place].extra_steps < cost {
            continue;
        }
        if graph.is_end(state, shown as usize) {
            let steps = std::iter::successors(ways[&place].last, |(before, _)| ways[before].last);
            return Some(Some(graph.run_to(state, steps.map(|((source, _), event)| (source, event)))));
        }
        let (edges, before_log) = (graph.edges_from(state)?, graph.may_precede(shown as usize).then_some(0));
        let readings = |&(event, target): &(EventId, StateId)| {
            graph.advance(shown as usize, event).into_iter().chain(before_log).map(move |shown| (event, target, shown))
        };
        for (event, target, now_shown) in edges.iter().flat_map(readings).collect::<Vec<_>>() {
            let next = (target, u32::try_from(now_shown).ok()?);
            let extra_steps = cost + u32::from(next.1 == shown);
            if ways.get(&next).is_none_or(|known| extra_steps < known.extra_steps) {
                graph.meter.spend(16)?;
                graph.meter.keep(BYTES_PER_PLACE)?;
                ways.insert(next, Way { extra_steps, last: Some((place, event)) });
                if extra_steps == cost { queue.push_front((next, cost)) } else { queue.push_back((next, extra_steps)) }
            }
        }
    }
    Some(None)
}
