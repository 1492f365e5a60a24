//! The moves of two copies that look alike, and their exact effect on a zone.
//!
//! A zone has the clocks of the faulty copy, those of the other, and then the *timer*. The first fault sets that
//! to zero.

use super::{Faults, Plant, StateId, TransitionId, Zone};
use crate::base::limits::Halt;

/// The discrete part of a state of the twin plant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Pair {
    /// Of the faulty copy and the other one.
    pub(crate) states: [StateId; 2],
    pub(crate) has_failed: bool,
    /// Those of the other copy so far.
    pub(crate) rival: Faults,
}

/// A transition of each copy with one label, or a silent one of either.
pub(crate) type Joint = [Option<TransitionId>; 2];

impl Plant<'_> {
    /// The position in a zone of a copy's first clock.
    pub(crate) fn first_clock(&self, copy: usize) -> usize {
        1 + copy * self.network.clocks.len()
    }

    pub(crate) fn timer(&self) -> usize {
        self.first_clock(2)
    }

    /// Those that the faulty copy may start in.
    pub(crate) fn faulty_starts(&mut self) -> Result<Vec<StateId>, Halt> {
        let mut starts = self.initial_states()?;
        starts.retain(|&id| self.admits_in_faulty(self.states[id].faults, self.states[id].is_faulty));
        Ok(starts)
    }

    pub(crate) fn initial_pairs(&mut self) -> Result<Vec<Pair>, Halt> {
        let (ours, mut theirs) = (self.faulty_starts()?, self.initial_states()?);
        theirs.retain(|&id| self.admits_in_other(self.states[id].faults, self.states[id].is_faulty));
        self.afford(ours.len() * theirs.len() * size_of::<Pair>())?;
        let pair = |first: StateId, second: StateId| Pair {
            states: [first, second],
            has_failed: self.states[first].is_faulty,
            rival: self.states[second].faults,
        };
        Ok(ours.iter().flat_map(|&first| theirs.iter().map(move |&second| pair(first, second))).collect())
    }

    /// Those that the faulty copy may take from the state.
    pub(crate) fn faulty_transitions(&mut self, state: StateId) -> Result<Vec<TransitionId>, Halt> {
        let all = self.transitions_from(state)?;
        Ok(all
            .filter(|&id| self.admits_in_faulty(self.transitions[id].faults, self.transitions[id].is_fault))
            .collect())
    }

    pub(crate) fn joint_moves(&mut self, pair: Pair) -> Result<Vec<Joint>, Halt> {
        let (ours, theirs) = (self.faulty_transitions(pair.states[0])?, self.transitions_from(pair.states[1])?);
        let all = &self.transitions;
        let theirs: Vec<TransitionId> =
            theirs.filter(|&id| self.admits_in_other(pair.rival.and(all[id].faults), all[id].is_fault)).collect();
        let mut moves = Vec::new();
        for id in ours {
            if all[id].label.is_empty() {
                moves.push([Some(id), None]);
            } else {
                let alike = theirs.iter().filter(|&&other| all[other].label == all[id].label);
                moves.extend(alike.map(|&other| [Some(id), Some(other)]));
                self.afford(size_of_val(&moves[..]))?;
            }
        }
        moves.extend(theirs.iter().filter(|&&other| all[other].label.is_empty()).map(|&other| [None, Some(other)]));
        Ok(moves)
    }

    /// What the move leads to at once; none if its guards cannot hold.
    pub(crate) fn fire(&self, before: Pair, mut zone: Zone, joint: Joint) -> Option<(Pair, Zone)> {
        let taken = || (0..2).filter_map(|copy| Some((copy, &self.transitions[joint[copy]?])));
        taken().try_for_each(|(copy, transition)| zone.constrain(&transition.guard, self.first_clock(copy)))?;
        let mut pair = before;
        for (copy, transition) in taken() {
            transition.resets.iter().for_each(|&(clock, value)| zone.reset(self.first_clock(copy) + clock, value));
            pair.states[copy] = transition.target;
            pair.has_failed |= transition.is_fault;
            pair.rival = if copy == 1 { pair.rival.and(transition.faults) } else { pair.rival };
        }
        if pair.has_failed && !before.has_failed {
            zone.reset(self.timer(), 0);
        }
        Some((pair, zone))
    }

    /// The part of the zone that meets the invariants of these states, one for each copy.
    pub(crate) fn within_invariants(&self, states: &[StateId], mut zone: Zone) -> Option<Zone> {
        let mut copies = states.iter().enumerate();
        copies.try_for_each(|(copy, &id)| zone.constrain(&self.states[id].invariant, self.first_clock(copy)))?;
        Some(zone)
    }

    /// That part, with all that waiting leads to.
    pub(crate) fn after_waiting(&self, states: &[StateId], zone: Zone) -> Option<Zone> {
        let mut zone = self.within_invariants(states, zone)?;
        if states.iter().any(|&id| self.states[id].is_urgent) {
            return Some(zone);
        }
        zone.wait();
        self.within_invariants(states, zone)
    }
}
