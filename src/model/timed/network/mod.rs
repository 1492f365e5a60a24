//! Networks of timed automata, with bounded integers.
//!
//! No constraint compares two clocks and no clock is set from another, since extrapolation of zones
//! would then be unsound.

mod bounds;
mod program;
mod usage;

pub(crate) use bounds::{ClockBounds, NO_BOUND};
pub(crate) use program::{Atom, Constraint, Execution, Expr, MAX_CONSTANT, Operator, Slot, Statement};

pub(crate) use usage::Usage;

use crate::model::{Event, EventId};

pub(crate) const MAX_CLOCKS: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    /// The file, for messages.
    pub(crate) origin: String,
    /// Clock constants count units of 10 to the power of minus this, which is at most 9.
    pub(crate) scale: u32,
    pub(crate) processes: Vec<Process>,
    /// Each element of an array has an entry of its own, here and in `clocks`.
    pub(crate) integers: Vec<Integer>,
    pub(crate) clocks: Vec<String>,
    /// The slots that updates need for local variables. They follow those of `integers`.
    pub(crate) locals: usize,
    pub(crate) events: Vec<Mark>,
    /// The labels of locations. They are never observable.
    pub(crate) labels: Vec<Mark>,
    pub(crate) syncs: Vec<Vec<Member>>,
    pub(crate) notes: Vec<String>,
}

/// An event, or a label of locations.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mark {
    pub(crate) name: String,
    pub(crate) observable: bool,
    pub(crate) fault: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Integer {
    pub(crate) name: String,
    pub(crate) range: std::ops::RangeInclusive<i64>,
    pub(crate) initial: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Process {
    pub(crate) name: String,
    pub(crate) locations: Vec<Location>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Location {
    pub(crate) name: String,
    pub(crate) is_initial: bool,
    pub(crate) is_urgent: bool,
    pub(crate) is_committed: bool,
    pub(crate) invariant: Vec<Atom>,
    pub(crate) labels: Vec<usize>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) line: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub(crate) event: usize,
    pub(crate) target: usize,
    pub(crate) guard: Vec<Atom>,
    pub(crate) update: Vec<Statement>,
    pub(crate) line: usize,
}

/// A process's part in a synchronisation. A weak one joins if it can; its edges test no clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) process: usize,
    pub(crate) event: usize,
    pub(crate) is_weak: bool,
}

impl Network {
    /// A label of locations, as an event of the [vocabulary](Network::vocabulary).
    pub(crate) fn label_id(&self, label: usize) -> EventId {
        EventId::new(self.events.len() + label)
    }

    /// The network's events and then its labels, as events without behaviour.
    pub(super) fn vocabulary(&self) -> Vec<Event> {
        let names: rustc_hash::FxHashSet<&str> = self.events.iter().map(|event| &event.name[..]).collect();
        let event = |prefix: &str, mark: &Mark| {
            let (name, fault) = ([prefix, &mark.name].concat().into(), mark.fault.as_deref().map(Box::from));
            Event { name, label: None, observable: mark.observable, fault, parts: Box::new([]) }
        };
        let label = |mark: &Mark| event(if names.contains(&mark.name[..]) { "@" } else { "" }, mark);
        self.events.iter().map(|mark| event("", mark)).chain(self.labels.iter().map(label)).collect()
    }
}
