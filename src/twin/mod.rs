//! The twin plant: a faulty and a healthy copy of a model that move in step on each label.
//!
//! Every kind of question becomes the same kind of twin plant. It has a variable [`FAILED`] that is
//! never reset, and the class is diagnosable exactly if no reachable loop with that set has a
//! progress action and serves every [`Duty`]. Engines see only this, and need not know about labels,
//! deadlock rules, the single-fault rule or faults that are states.
//!
//! The construction is that of Jiang, Huang, Chandra and Kumar (2001), on state variables as Rintanen and Grastien have
//! it.

mod build;
mod fairness;
mod firing;
pub(crate) mod linear;
pub(crate) mod lowering;
mod machine;
mod monitor;
pub(crate) mod pairs;
pub(crate) mod recurrence;
mod scope;
pub(crate) mod sieve;
pub(crate) mod space;
mod survivors;
#[cfg(test)]
mod tests;
pub(crate) mod timed;
mod trace;

use std::ops::Deref;
use std::sync::Arc;

pub(crate) use fairness::{Duties, Duty};
pub(crate) use firing::{Choices, Firing, Undo, swap};
pub(crate) use machine::{Action, Case, CaseId, Change, Machine, Move, Origin, Part};
pub(crate) use scope::Scope;
use serde::{Deserialize, Serialize};
pub(crate) use trace::{Ambiguity, Detours, Follower, Trace, state_key};

use crate::model::{Code, Cond, Domain, VarId, Variable};
use crate::question::Question;

/// Set from the faulty copy's first fault on.
pub(crate) const FAILED: VarId = VarId(0);
const RIVAL: &str = "other class";

/// Whose a variable or an event is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Side {
    Faulty,
    Healthy,
    /// Neither copy's: the twin plant's own bookkeeping. It has no events.
    Monitor,
}

#[derive(Clone, Debug)]
pub(crate) struct Twin {
    pub(crate) question: Question,
    pub(crate) scope: Scope,
    pub(crate) form: Form,
    /// The model's variables that it has, in order. Their copies follow [`FAILED`], side by side.
    pub(crate) kept: Vec<VarId>,
    /// The variables that follow the copies.
    monitors: Vec<Variable>,
    machine: Machine,
    pub(crate) duties: Duties,
    /// This is proved to hold all along every witness, so a solver may assume it.
    pub(crate) known: Cond,
}

/// How a twin plant was derived from the plain one. Only the plain one has duties, and only its
/// progress says anything about the delay.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Plain,
    /// See [`Twin::monitored`].
    Monitored,
    /// See [`sieve::Sieve::narrowed`].
    Narrowed(Vec<sieve::Deduction>),
    /// See [`linear::Countdown::tight`]. No pair is deeper than `depth`.
    Tight {
        countdown: Arc<linear::Countdown>,
        depth: usize,
    },
}

impl Deref for Twin {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl Twin {
    pub(crate) fn sides(&self) -> &'static [Side] {
        if self.question.setting.alone { &[Side::Faulty] } else { &[Side::Faulty, Side::Healthy] }
    }

    /// A copy of the variable at position `slot` of [`Twin::kept`].
    pub(crate) fn copy(&self, side: Side, slot: usize) -> VarId {
        VarId::new(1 + slot * self.sides().len() + side as usize)
    }

    /// The side and the slot of a copy; none for [`FAILED`] and the monitors.
    pub(crate) fn locate(&self, var: VarId) -> Option<(Side, usize)> {
        let (position, sides) = (var.index().checked_sub(1)?, self.sides());
        Some((sides[position % sides.len()], position / sides.len())).filter(|&(_, slot)| slot < self.kept.len())
    }

    /// The slot of a copy, whichever its side.
    pub(crate) fn slot_of(&self, var: VarId) -> Option<usize> {
        self.locate(var).map(|(_, slot)| slot)
    }

    pub(crate) fn copy_of(&self, side: Side, original: VarId) -> Option<VarId> {
        let is_whole = self.kept.len() == self.question.model().variables.len();
        let slot = if is_whole { original.index() } else { self.kept.binary_search(&original).ok()? };
        Some(self.copy(side, slot))
    }

    /// The model's variable that this is a copy of, or the monitor that it is; none for [`FAILED`].
    pub(crate) fn original(&self, var: VarId) -> Option<(Side, &Variable)> {
        if let Some((side, slot)) = self.locate(var) {
            return Some((side, &self.question.model().variables[self.kept[slot]]));
        }
        let first_monitor = self.sizes.len() - self.monitors.len();
        Some((Side::Monitor, &self.monitors[var.index().checked_sub(first_monitor)?]))
    }

    pub(crate) fn is_enumeration(&self, var: VarId) -> bool {
        self.original(var).is_some_and(|(_, variable)| matches!(variable.domain, Domain::Enum(_)))
    }

    /// The variable that keeps the class of the other run's faults, if there is one. Zero is no fault.
    pub(crate) fn rival(&self) -> Option<VarId> {
        self.monitor_named(RIVAL)
    }

    pub(crate) fn monitor_named(&self, name: &str) -> Option<VarId> {
        let position = self.monitors.iter().position(|monitor| *monitor.name == *name)?;
        Some(VarId::new(self.sizes.len() - self.monitors.len() + position))
    }

    fn add_monitor(&mut self, name: &str, domain: Domain) -> VarId {
        let var = self.machine.add_variable(domain.size(), &[0]);
        self.monitors.push(Variable { name: name.into(), domain, initial: [0].into_iter().collect() });
        var
    }
}

pub(crate) fn has_failed(state: &[Code]) -> bool {
    state[FAILED.index()] != 0
}
