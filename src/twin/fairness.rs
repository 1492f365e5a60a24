//! Weak fairness (Germanos, Haar, Khomenko and Schwoon): what the loop of a faulty run owes.

use bitvec::prelude::*;

use super::{Machine, Undo};
use crate::model::{Code, Cond, EventId, VarId};

/// A fair event of the faulty copy. A loop *serves* it by firing it, or by a state that excuses it.
#[derive(Clone, Debug)]
pub(crate) struct Duty {
    pub(crate) event: EventId,
    /// Where the event is disabled. This is about the faulty copy alone: an event that the healthy
    /// copy cannot match is still owed.
    pub(crate) excused: Cond,
    /// None if the twin plant has no way to fire it.
    pub(crate) action: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Duties {
    pub(crate) list: Vec<Duty>,
    /// For each variable, the duties whose excuse reads it. Empty if there is no duty.
    readers: Vec<Vec<usize>>,
}

impl Duties {
    /// Links the duties to the actions that name them.
    pub(super) fn new(mut list: Vec<Duty>, machine: &Machine) -> Duties {
        let mut readers = vec![Vec::new(); if list.is_empty() { 0 } else { machine.sizes.len() }];
        for (position, duty) in list.iter().enumerate() {
            duty.excused.visit(&mut |var| {
                let known: &mut Vec<usize> = &mut readers[var.index()];
                known.extend((known.last() != Some(&position)).then_some(position));
            });
        }
        for (position, action) in machine.actions.iter().enumerate() {
            action.duty.inspect(|&duty| list[duty].action = Some(position));
        }
        Duties { list, readers }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The duties whose excuse reads the variable.
    pub(super) fn reading(&self, var: VarId) -> &[usize] {
        self.readers.get(var.index()).map_or(&[], Vec::as_slice)
    }

    /// The duties that this state does not excuse.
    pub(crate) fn owed(&self, state: &[Code]) -> BitVec {
        self.list.iter().map(|duty| !duty.excused.holds(state)).collect()
    }
}

/// Follows a path, and knows for how long each duty has been owed. States are numbered along the path.
pub(super) struct Ledger<'a> {
    duties: &'a Duties,
    owed: BitVec,
    /// For a duty that is owed, the first of the states since it was last served.
    since: Vec<usize>,
    /// The duty that spoilt the last loop. It is likely to spoil the next.
    suspect: usize,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(duties: &'a Duties, state: &[Code], position: usize) -> Self {
        Ledger { duties, owed: duties.owed(state), since: vec![position; duties.list.len()], suspect: 0 }
    }

    /// Notes a step that led to state number `position`.
    pub(super) fn record(&mut self, fired: Option<usize>, changed: &Undo, state: &[Code], position: usize) {
        fired.inspect(|&duty| self.since[duty] = position);
        for &duty in changed.iter().flat_map(|&(var, _)| self.duties.reading(var)) {
            if !self.owed.replace(duty, !self.duties.list[duty].excused.holds(state)) {
                self.since[duty] = position;
            }
        }
    }

    /// Whether the path from state number `position` on serves every duty.
    pub(super) fn is_settled_since(&mut self, position: usize) -> bool {
        let is_starved = |duty: &usize| self.owed[*duty] && self.since[*duty] <= position;
        let starved = [self.suspect].into_iter().chain(self.owed.iter_ones()).find(is_starved);
        self.suspect = starved.unwrap_or(self.suspect);
        starved.is_none()
    }
}
