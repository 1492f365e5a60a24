//! A shortest trajectory, by visiting each pair of a state and a place in the log once.
//!
//! All trajectories have the same number of observed steps, so only silent ones are counted. The
//! search thus runs along the log for as long as it can without them.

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
    silent_steps: u32,
    last: Option<(Place, EventId)>,
}

/// None if the budget runs out; otherwise the run, if there is one.
pub(super) fn find(graph: &mut Graph) -> Option<Option<Run>> {
    let mut queue: VecDeque<(Place, u32)> = graph.initial_states()?.into_iter().map(|state| ((state, 0), 0)).collect();
    graph.meter.keep(queue.len() * BYTES_PER_PLACE)?;
    let mut ways: FxHashMap<Place, Way> =
        queue.iter().map(|&(place, _)| (place, Way { silent_steps: 0, last: None })).collect();
    while let Some((place @ (state, shown), cost)) = queue.pop_front() {
        if ways[&place].silent_steps < cost {
            continue;
        }
        if graph.is_end(state, shown as usize) {
            let steps = std::iter::successors(ways[&place].last, |(before, _)| ways[before].last);
            let (mut states, mut events): (Vec<_>, Vec<_>) = steps.map(|((state, _), event)| (state, event)).unzip();
            states.reverse();
            states.push(state);
            events.reverse();
            return Some(Some(graph.run(&states, &events)));
        }
        for &(event, target) in graph.edges_from(state)?.iter() {
            let Some(now_shown) = graph.advance(shown as usize, event) else { continue };
            let next = (target, u32::try_from(now_shown).ok()?);
            let silent_steps = cost + u32::from(next.1 == shown);
            if ways.get(&next).is_none_or(|known| silent_steps < known.silent_steps) {
                graph.meter.spend(16)?;
                graph.meter.keep(BYTES_PER_PLACE)?;
                ways.insert(next, Way { silent_steps, last: Some((place, event)) });
                if silent_steps == cost {
                    queue.push_front((next, cost))
                } else {
                    queue.push_back((next, silent_steps))
                }
            }
        }
    }
    Some(None)
}
