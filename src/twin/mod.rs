//! The twin plant: a faulty and a healthy copy of a model that move in step on each label.
//!
//! Every kind of question becomes the same kind of twin plant. It has a variable [`FAILED`] that is
//! never reset, and the class is diagnosable exactly if no reachable loop has a progress action
//! while that is set. Engines see only this, and need not know about labels, deadlock rules or
//! faults that are states.

mod build;
mod firing;
pub(crate) mod focus;
pub(crate) mod lowering;
pub(crate) mod recurrence;
mod scope;
mod shrink;
pub(crate) mod space;
#[cfg(test)]
mod tests;
mod trace;
pub(crate) mod walk;

use std::ops::Range;

pub(crate) use firing::{Choices, Firing, Undo};
pub(crate) use scope::Scope;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
pub(crate) use trace::{Ambiguity, Detours, Follower, Trace};

use crate::model::{Code, Cond, EventId, Term, VarId, Variable, id_type};
use crate::question::Question;

id_type!(
    /// A case of a twin plant.
    CaseId for Case
);

/// Set from the faulty copy's first fault on.
pub(crate) const FAILED: VarId = VarId(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Side {
    Faulty,
    Healthy,
}

/// Moves, actions, parts and cases each lie in one list, in the order of their owners.
#[derive(Debug)]
pub(crate) struct Twin {
    pub(crate) question: Question,
    pub(crate) scope: Scope,
    /// The model's variables that it has, in order. Their copies follow [`FAILED`], side by side.
    pub(crate) kept: Vec<VarId>,
    /// The number of values of each of its variables.
    pub(crate) sizes: Vec<u32>,
    pub(crate) moves: Vec<Move>,
    pub(crate) actions: Vec<Action>,
    pub(crate) parts: Vec<Part>,
    pub(crate) cases: Vec<Case>,
    /// A state that breaks this may not be entered.
    pub(crate) constraint: Cond,
}

/// One transition: it fires one action from each range. A label has two ranges, all else one.
#[derive(Debug)]
pub(crate) struct Move {
    pub(crate) sides: SmallVec<[Range<usize>; 2]>,
    pub(crate) cases: Range<usize>,
    /// Whether there is no choice, so that it fires all of its cases.
    pub(crate) is_plain: bool,
}

/// It fires one case of each of its parts, and has at least one part.
#[derive(Debug)]
pub(crate) struct Action {
    pub(crate) origin: Origin,
    pub(crate) progress: bool,
    pub(crate) mover: usize,
    pub(crate) parts: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Event(Side, EventId),
    /// Sets [`FAILED`] in a faulty state. Doing so late loses depth only, so it need not be forced.
    Onset,
    /// The silent progress step of a faulty run in a deadlock.
    Stutter,
}

#[derive(Debug)]
pub(crate) struct Part {
    pub(crate) action: usize,
    /// The position among its event's parts; none for a part that the twin plant added.
    pub(crate) origin: Option<u32>,
    pub(crate) cases: Range<usize>,
    /// A variable that each case pins, if there are many cases. They are then sorted by its code.
    pivot: Option<(VarId, Box<[Code]>)>,
}

#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) part: usize,
    /// The position among the cases of its part in the model.
    pub(crate) origin: u32,
    /// It also keeps the assignments inside their domains.
    pub(crate) guard: Cond,
    pub(crate) sets: Box<[(VarId, Term)]>,
}

impl Twin {
    pub(crate) fn sides(&self) -> &'static [Side] {
        if self.question.setting.alone { &[Side::Faulty] } else { &[Side::Faulty, Side::Healthy] }
    }

    pub(crate) fn var_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.sizes.len()).map(VarId::new)
    }

    /// A copy of the variable at position `slot` of [`Twin::kept`].
    pub(crate) fn copy(&self, side: Side, slot: usize) -> VarId {
        VarId::new(1 + slot * self.sides().len() + side as usize)
    }

    /// The side and the slot of a copy; none for [`FAILED`].
    pub(crate) fn locate(&self, var: VarId) -> Option<(Side, usize)> {
        let (position, sides) = (var.index().checked_sub(1)?, self.sides());
        Some((sides[position % sides.len()], position / sides.len()))
    }

    pub(crate) fn copy_of(&self, side: Side, original: VarId) -> Option<VarId> {
        let is_whole = self.kept.len() == self.question.model().variables.len();
        let slot = if is_whole { original.index() } else { self.kept.binary_search(&original).ok()? };
        Some(self.copy(side, slot))
    }

    /// The model's variable that this is a copy of.
    pub(crate) fn original(&self, var: VarId) -> Option<(Side, &Variable)> {
        self.locate(var).map(|(side, slot)| (side, &self.question.model().variables[self.kept[slot]]))
    }

    pub(crate) fn initial_codes(&self, var: VarId) -> &[Code] {
        self.original(var).map_or(&[0], |(_, variable)| &variable.initial)
    }

    pub(crate) fn action_of(&self, case: CaseId) -> &Action {
        &self.actions[self.parts[self.cases[case].part].action]
    }

    /// The variables that some cases read or write, in order.
    pub(crate) fn touched_by(&self, cases: Range<usize>) -> Vec<VarId> {
        let mut touched = Vec::new();
        for case in &self.cases[cases] {
            case.guard.visit(&mut |var| touched.push(var));
            for (target, term) in &case.sets {
                touched.push(*target);
                term.visit(&mut |var| touched.push(var));
            }
        }
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    /// The variables that some cases write, some more than once.
    pub(crate) fn written_by(&self, cases: Range<usize>) -> impl Iterator<Item = VarId> {
        self.cases[cases].iter().flat_map(|case| &case.sets).map(|&(var, _)| var)
    }
}

pub(crate) fn has_failed(state: &[Code]) -> bool {
    state[FAILED.index()] != 0
}
