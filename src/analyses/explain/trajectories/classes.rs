//! The classes of the trajectories found so far.
//!
//! Pruning never drops a whole class but may leave several of its members, so each find is compared
//! with the earlier ones. Only those with the same events can be of one class.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inversibility::Inversibility;
use crate::analyses::explain::meter::Meter;
use crate::model::EventId;

/// The known members of the classes that share their events. More are made only when needed.
#[derive(Default)]
struct Members {
    known: FxHashSet<Vec<EventId>>,
    not_inverted: VecDeque<Vec<EventId>>,
}

/// The keys are the events, sorted.
#[derive(Default)]
pub(super) struct Classes(FxHashMap<Vec<EventId>, Members>);

fn sorted(events: &[EventId]) -> Vec<EventId> {
    let mut events = events.to_vec();
    events.sort_unstable();
    events
}

impl Members {
    fn add(&mut self, events: Vec<EventId>, meter: &mut Meter) -> Option<()> {
        meter.spend(events.len())?;
        if !self.known.contains(&events) {
            meter.keep(160 + 3 * size_of_val(&events[..]))?;
            self.known.insert(events.clone());
            self.not_inverted.push_back(events);
        }
        Some(())
    }
}

impl Classes {
    /// Whether some trajectory makes do with only a part of these events.
    pub(super) fn undercut(&self, events: &[EventId], meter: &mut Meter) -> Option<bool> {
        if self.0.is_empty() {
            return Some(false);
        }
        meter.spend(self.0.len() * events.len())?;
        let events = sorted(events);
        Some(self.0.keys().filter(|fewer| fewer.len() < events.len()).any(|fewer| {
            let mut rest = events.iter();
            fewer.iter().all(|event| rest.any(|other| other == event))
        }))
    }

    /// Takes in a trajectory, and tells whether it is the first of its class.
    pub(super) fn insert(&mut self, events: &[EventId], rules: &mut Inversibility, meter: &mut Meter) -> Option<bool> {
        let members = self.0.entry(sorted(events)).or_default();
        while !members.known.contains(events) {
            let Some(member) = members.not_inverted.pop_front() else {
                return members.add(events.to_vec(), meter).map(|()| true);
            };
            for (first, second) in (0..member.len()).flat_map(|second| (0..second).map(move |first| (first, second))) {
                if rules.allows(member[first], &member[first + 1..second], member[second], meter)? {
                    let mut inverted = member.clone();
                    inverted.swap(first, second);
                    members.add(inverted, meter)?;
                }
            }
        }
        Some(false)
    }
}
