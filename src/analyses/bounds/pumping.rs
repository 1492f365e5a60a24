//! What a run to an overflow shows: which place is too small, and perhaps that one has no bound.
//!
//! A stretch that can be repeated and fills a place is Karp and Miller's sign that the net is unbounded.

use crate::model::nets::{Net, Transition};
use crate::model::{Model, VarId};

/// Only the end of a long run is searched for a pump: about this many comparisons of tokens.
const EFFORT: usize = 20_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Excess {
    pub(crate) place: usize,
    pub(crate) is_unbounded: bool,
}

fn fire(transition: &Transition, marking: &mut [i64]) {
    transition.changes().for_each(|(place, change)| marking[place] += change);
}

/// `run` lists transitions. None if no guessed capacity of the model blocks a transition after it.
pub(crate) fn excess(net: &Net, model: &Model, mut run: Vec<usize>) -> Option<Excess> {
    let initial: Vec<i64> = net.places.iter().map(|place| place.tokens.into()).collect();
    let mut marking = initial.clone();
    run.iter().for_each(|&transition| fire(&net.transitions[transition], &mut marking));
    let state: Vec<u32> = marking.iter().map(|&tokens| tokens as u32).collect();
    let mut enabled = (0..net.transitions.len()).filter(|&number| model.events[number].parts[0][0].guard.holds(&state));
    let overflows = |place: usize, change: i64| marking[place] + change >= model.size_of(VarId::new(place)).into();
    let (blocked, place) = enabled.find_map(|number| {
        let (place, _) = net.transitions[number].changes().find(|&(place, change)| overflows(place, change))?;
        Some((number, place))
    })?;
    run.push(blocked);
    let pumped = pumped_place(net, initial, &run);
    Some(Excess { place: pumped.unwrap_or(place), is_unbounded: pumped.is_some() })
}

/// A place that some stretch of the run fills, where the stretch can be repeated forever.
///
/// It can if it leaves no place with fewer tokens, and more only in places that have no capacity
/// and inhibit none of its transitions.
fn pumped_place(net: &Net, mut marking: Vec<i64>, run: &[usize]) -> Option<usize> {
    let window = (EFFORT / marking.len()).isqrt().max(1);
    // For each place, the first step from which on more tokens there would have blocked nothing.
    let mut free_from: Vec<usize> = net.places.iter().map(|place| place.capacity.map_or(0, |_| usize::MAX)).collect();
    let mut recent = Vec::new();
    for (step, &transition) in run.iter().enumerate() {
        recent.extend((run.len() - step <= window).then(|| (step, marking.clone())));
        let transition = &net.transitions[transition];
        fire(transition, &mut marking);
        for (&place, _) in transition.arcs.iter().filter(|(_, arcs)| arcs.fewer_than.is_some()) {
            free_from[place] = free_from[place].max(step + 1);
        }
        let pumped = recent.iter().find_map(|(start, earlier): &(usize, Vec<i64>)| {
            let mut changed = (0..marking.len()).filter(|&place| earlier[place] != marking[place]);
            let repeats = changed.clone().all(|place| earlier[place] < marking[place] && free_from[place] <= *start);
            repeats.then(|| changed.next())?
        });
        if pumped.is_some() {
            return pumped;
        }
    }
    None
}
