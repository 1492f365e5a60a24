//! What can make a diagnosable verdict empty: a fault that never occurs, or a timelock.
//!
//! A timelock is a reachable state from which time cannot diverge. There is none exactly if one unit of time can
//! pass from every reachable state (Henzinger, Nicollin, Sifakis and Yovine). A search forward finds the reachable
//! states, and one backward finds those from which the timer can go from zero to one. What is left is stuck.

use std::collections::VecDeque;

use super::graph::{Mode, Store};
use super::{Search, solo};
use crate::base::limits::{Halt, Limits};
use crate::base::text::listed;
use crate::model::timed::network::{Constraint, Network, Usage};
use crate::question::Question;
use crate::twin::timed::{StateId, Transition, TransitionId, Zone};

/// The coarser zones can only invent timelocks, so they settle most models.
const COARSE: Mode = Mode::Alone { is_faithful: false };

/// The locations of one, if there is one.
pub(crate) fn timelock(network: &Network, question: &Question, limits: Limits) -> Result<Option<String>, Halt> {
    let search = &mut Search::new(network, question, limits);
    if each_keeps_time_going(network, question, limits)? || stuck_state(search, COARSE, |_| true)?.is_none() {
        return Ok(None);
    }
    let stuck = stuck_state(search, Mode::Alone { is_faithful: true }, |_| true)?;
    let describe = |state: StateId| {
        let locations = network.processes.iter().zip(search.plant.locations(&search.plant.states[state].values));
        listed(locations.map(|(process, location)| format!("{}={}", process.name, location.name)))
    };
    Ok(stuck.map(describe))
}

pub(crate) fn can_fail(network: &Network, question: &Question, limits: Limits) -> Result<bool, Halt> {
    let search = &mut Search::new(network, question, limits);
    let mut has_failed = search.plant.faulty_starts()?.iter().any(|&id| search.plant.states[id].is_faulty);
    Store::explore(COARSE, Vec::new(), search, |plant, step| {
        has_failed |= step.transitions[0].is_some_and(|id| plant.transitions[id].is_fault);
        !has_failed
    })?;
    Ok(has_failed)
}

/// Whether each process can let time diverge by itself.
fn each_keeps_time_going(network: &Network, question: &Question, limits: Limits) -> Result<bool, Halt> {
    let (usages, unasked) =
        (Vec::from_iter(network.processes.iter().map(Usage::of_process)), Question::about_behaviour(question.model()));
    for process in 0..network.processes.len() {
        let Some(alone) = solo::alone(network, question, process, &usages) else { return Ok(false) };
        let is_reliable = |transition: &Transition| transition.members[0].1 == solo::RELIABLE;
        // Alone, it may meet an error that the model cannot reach.
        if !matches!(stuck_state(&mut Search::new(&alone, &unasked, limits), COARSE, is_reliable), Ok(None)) {
            return limits.check(0).map(|()| false);
        }
    }
    Ok(true)
}

/// A state in whose zones time can be stuck, if only the transitions that `may_use` picks can free it.
fn stuck_state(
    search: &mut Search,
    mode: Mode,
    may_use: impl Fn(&Transition) -> bool,
) -> Result<Option<StateId>, Halt> {
    search.bytes = 0;
    let mut is_taken = Vec::new();
    let store = Store::explore(mode, Vec::new(), search, |plant, step| {
        is_taken.resize(plant.transitions.len(), false);
        step.transitions[0].into_iter().for_each(|id| is_taken[id] = may_use(&plant.transitions[id]));
        true
    })?;
    let timer = mode.timer(&search.plant);
    let mut escapes = Escapes { places: Vec::new(), queue: VecDeque::new(), timer, search };
    escapes.places.resize_with(escapes.search.plant.states.len(), Place::default);
    let mut reached = Vec::new();
    for node in store.maximal() {
        let state = node.key.states[0];
        if escapes.add_reachable(state, mode.zone(&escapes.search.plant, node))? {
            reached.push(state);
        }
    }
    for &state in &reached {
        for id in escapes.search.plant.transitions_from(state)?.filter(|&id| is_taken.get(id) == Some(&true)) {
            escapes.places[escapes.search.plant.transitions[id].target].incoming.push((state, id));
        }
    }
    escapes.spread(&reached)?;
    Ok(reached.into_iter().find(|&state| !escapes.places[state].doubtful.is_empty()))
}

#[derive(Default)]
struct Place {
    /// The reachable values, with the timer at zero, that are not known to let it reach one.
    doubtful: Vec<Zone>,
    /// Values from which the timer can reach one.
    escapes: Vec<Zone>,
    incoming: Vec<(StateId, TransitionId)>,
}

/// The search backward.
struct Escapes<'s, 'a> {
    search: &'s mut Search<'a>,
    timer: usize,
    /// By state.
    places: Vec<Place>,
    /// New escapes, whose predecessors are still to be found.
    queue: VecDeque<(StateId, Zone)>,
}

impl Escapes<'_, '_> {
    /// Tells whether it is the state's first zone.
    fn add_reachable(&mut self, state: StateId, mut zone: Zone) -> Result<bool, Halt> {
        self.search.spend(zone.bytes())?;
        zone.reset(self.timer, 0);
        let is_first = self.places[state].doubtful.is_empty();
        self.places[state].doubtful.extend(self.search.plant.within_invariants(&[state], zone));
        Ok(is_first)
    }

    fn spread(&mut self, reached: &[StateId]) -> Result<(), Halt> {
        let mut late = Zone::anything(self.timer);
        late.constrain(&[Constraint { clock: 0, is_upper: false, is_strict: false, bound: 1 }], self.timer);
        // States that can wait forever go first, since they often settle all the others.
        let (idle, busy): (Vec<StateId>, _) = reached.iter().partition(|&&id| self.search.plant.states[id].can_idle());
        for seeds in [idle, busy] {
            seeds.into_iter().try_for_each(|state| self.add(state, late.clone()))?;
            while let Some((state, zone)) = self.queue.pop_front() {
                for (source, id) in self.places[state].incoming.clone() {
                    if !self.places[source].doubtful.is_empty()
                        && let Some(before) = before(&self.search.plant.transitions[id], zone.clone())
                    {
                        self.add(source, before)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds an escape, with all that leads to it by waiting.
    fn add(&mut self, state: StateId, zone: Zone) -> Result<(), Halt> {
        let (plant, place) = (&self.search.plant, &mut self.places[state]);
        let rewound = plant.within_invariants(&[state], zone).and_then(|mut zone| {
            if !plant.states[state].is_urgent {
                zone.rewind();
            }
            plant.within_invariants(&[state], zone)
        });
        let is_new =
            |zone: &Zone| !place.doubtful.is_empty() && !place.escapes.iter().any(|known| known.includes(zone));
        let Some(zone) = rewound.filter(is_new) else { return Ok(()) };
        let pieces_before = place.doubtful.len();
        place.doubtful =
            std::mem::take(&mut place.doubtful).into_iter().flat_map(|piece| piece.without(&zone)).collect();
        let bytes = zone.bytes() * (2 + place.doubtful.len().saturating_sub(pieces_before));
        if place.doubtful.is_empty() {
            // A unit can pass from every reachable value here, so whatever leads here escapes, at any time.
            place.escapes = Vec::new();
            if let Some(all) = plant.within_invariants(&[state], Zone::anything(self.timer)) {
                self.queue.push_front((state, all));
            }
        } else {
            place.escapes.retain(|known| !zone.includes(known));
            place.escapes.push(zone.clone());
            self.queue.push_back((state, zone));
        }
        self.search.spend(bytes)
    }
}

/// The values from which the transition leads into the zone.
fn before(transition: &Transition, mut zone: Zone) -> Option<Zone> {
    transition.resets.iter().try_for_each(|&(clock, value)| zone.undo_reset(1 + clock, value))?;
    zone.constrain(&transition.guard, 1).map(|()| zone)
}
