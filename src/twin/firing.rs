//! Concrete steps of a twin plant.

use std::ops::{ControlFlow, Range};

use smallvec::SmallVec;

use super::{Action, CaseId, Machine, Move, Part};
use crate::model::{Code, VarId};

/// One way in which a move happens: a case for each part of each chosen action, in order.
pub(crate) type Firing = SmallVec<[CaseId; 4]>;

/// Variables with the codes that they had before a firing changed them.
pub(crate) type Undo = SmallVec<[(VarId, Code); 8]>;

/// The enabled cases of one move. It is kept between calls to save allocations.
#[derive(Default)]
pub(crate) struct Choices {
    cases: Vec<CaseId>,
    /// For each part of an enabled action, its enabled cases.
    parts: Vec<Range<usize>>,
    /// For each side, its enabled actions as ranges of parts.
    actions: [Vec<Range<usize>>; 2],
    /// For each part of the firing at hand, the position of its case in `cases`, and the positions that it may have.
    chosen: Vec<(usize, Range<usize>)>,
    firing: Vec<CaseId>,
}

impl Choices {
    /// Finds what is enabled, and tells whether the move is.
    fn gather(&mut self, machine: &Machine, mover: &Move, state: &[Code]) -> bool {
        self.cases.clear();
        self.parts.clear();
        self.actions.iter_mut().for_each(Vec::clear);
        for (side, enabled) in mover.sides.iter().zip(&mut self.actions) {
            for action in &machine.actions[side.clone()] {
                let first_part = self.parts.len();
                let is_enabled = machine.parts_of(action).iter().all(|part| {
                    let first_case = self.cases.len();
                    self.cases.extend(machine.enabled_cases(part, state));
                    self.parts.push(first_case..self.cases.len());
                    first_case < self.cases.len()
                });
                enabled.extend(is_enabled.then_some(first_part..self.parts.len()));
            }
            if enabled.is_empty() {
                return false;
            }
        }
        if mover.sides.len() == 1 {
            // An action without parts stands in for the missing side.
            self.actions[1].push(0..0);
        }
        true
    }

    /// Reports each way in which the move can happen. The constraint is not checked.
    #[inline]
    pub(crate) fn each<B>(
        &mut self,
        machine: &Machine,
        mover: &Move,
        state: &[Code],
        mut found: impl FnMut(&[CaseId]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if mover.is_plain {
            if machine.cases[mover.cases.clone()].iter().all(|case| case.guard.holds(state)) {
                self.firing.clear();
                self.firing.extend(mover.cases.clone().map(CaseId::new));
                found(&self.firing)?;
            }
            return ControlFlow::Continue(());
        }
        if !self.gather(machine, mover, state) {
            return ControlFlow::Continue(());
        }
        for first in &self.actions[0] {
            for second in &self.actions[1] {
                let parts = first.clone().chain(second.clone()).map(|part| self.parts[part].clone());
                self.chosen.clear();
                self.chosen.extend(parts.map(|options| (options.start, options)));
                // Counts through the combinations like an odometer.
                loop {
                    self.firing.clear();
                    self.firing.extend(self.chosen.iter().map(|&(option, _)| self.cases[option]));
                    found(&self.firing)?;
                    let overflowed = self.chosen.iter_mut().all(|(option, options)| {
                        *option = if *option + 1 == options.end { options.start } else { *option + 1 };
                        *option == options.start
                    });
                    if overflowed {
                        break;
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// One way in which the move can happen, at random.
    pub(crate) fn pick(
        &mut self,
        machine: &Machine,
        mover: &Move,
        state: &[Code],
        rng: &mut fastrand::Rng,
    ) -> Option<Firing> {
        if !self.gather(machine, mover, state) {
            return None;
        }
        let [first, second] = [0, 1].map(|side| self.actions[side][rng.usize(..self.actions[side].len())].clone());
        Some(first.chain(second).map(|part| self.cases[rng.usize(self.parts[part].clone())]).collect())
    }
}

impl Part {
    /// The cases that might be enabled.
    fn candidates(&self, state: &[Code]) -> Range<usize> {
        let Some((var, codes)) = &self.pivot else { return self.cases.clone() };
        let code = state[var.index()];
        let [first, end] = [code, code + 1].map(|bound| self.cases.start + codes.partition_point(|&c| c < bound));
        first..end
    }
}

impl Machine {
    /// What an enabled firing assigns.
    #[inline]
    pub(crate) fn writes(&self, firing: &[CaseId], state: &[Code], mut assign: impl FnMut(VarId, Code)) {
        for (var, term) in firing.iter().flat_map(|&case| &self.cases[case].sets) {
            if let Some(code) = term.value(state, self.sizes[var.index()]) {
                assign(*var, code);
            }
        }
    }

    /// Takes the step, unless it is disabled or breaks the constraint.
    pub(crate) fn fire(&self, firing: &[CaseId], state: &mut [Code]) -> Option<Undo> {
        if !firing.iter().all(|&case| self.cases[case].guard.holds(state)) {
            return None;
        }
        let mut changes = Undo::new();
        self.writes(firing, state, |var, code| changes.extend((state[var.index()] != code).then_some((var, code))));
        swap(&mut changes, state);
        if self.constraint.holds(state) {
            return Some(changes);
        }
        swap(&mut changes, state);
        None
    }

    /// The cases of a part that are enabled.
    pub(crate) fn enabled_cases(&self, part: &Part, state: &[Code]) -> impl Iterator<Item = CaseId> {
        part.candidates(state).map(CaseId::new).filter(|&case| self.cases[case].guard.holds(state))
    }

    /// Whether the action is enabled, whatever the other side of its move can do.
    pub(crate) fn can_act(&self, action: &Action, state: &[Code]) -> bool {
        self.parts_of(action).iter().all(|part| self.enabled_cases(part, state).next().is_some())
    }

    /// Whether the firing counts toward the delay, if the fault came before it.
    pub(crate) fn is_progress(&self, firing: &[CaseId]) -> bool {
        // The faulty side's action comes first.
        self.action_of(firing[0]).progress
    }
}

/// Exchanges the listed codes with those of the state.
pub(crate) fn swap(changes: &mut Undo, state: &mut [Code]) {
    changes.iter_mut().for_each(|(var, code)| std::mem::swap(code, &mut state[var.index()]));
}
