//! A shrinking set of cases. An action needs a case of each part, and a move an action of each side.

use bitvec::prelude::*;

use super::{CaseId, Machine};

pub(super) struct Survivors<'a> {
    machine: &'a Machine,
    alive: BitVec,
    /// For each part, how many of its cases are alive.
    options: Vec<usize>,
    /// For each side of each move, how many of its actions are alive.
    actions: Vec<[usize; 2]>,
    /// The cases that were dropped since the owner last emptied this.
    pub(super) fallen: Vec<CaseId>,
}

impl<'a> Survivors<'a> {
    pub(super) fn all(machine: &'a Machine) -> Self {
        let sides = machine.moves.iter().map(|m| [0, 1].map(|side| m.sides.get(side).map_or(0, |s| s.len())));
        Survivors {
            machine,
            alive: bitvec![1; machine.cases.len()],
            options: machine.parts.iter().map(|part| part.cases.len()).collect(),
            actions: sides.collect(),
            fallen: Vec::new(),
        }
    }

    pub(super) fn alive(&self) -> &BitSlice {
        &self.alive
    }

    pub(super) fn has(&self, case: CaseId) -> bool {
        self.alive[case.index()]
    }

    pub(super) fn has_action(&self, action: usize) -> bool {
        self.alive[self.machine.parts[self.machine.actions[action].parts.start].cases.clone()].any()
    }

    /// Drops a case, and with it any action that it leaves without a choice, and so any move.
    pub(super) fn remove(&mut self, case: CaseId) {
        let machine = self.machine;
        if !self.kill(case.index()) {
            return;
        }
        let part = machine.cases[case].part;
        self.options[part] -= 1;
        if self.options[part] > 0 {
            return;
        }
        let position = machine.parts[part].action;
        let action = &machine.actions[position];
        let mover = &machine.moves[action.mover];
        let side = usize::from(!mover.sides[0].contains(&position));
        let left = &mut self.actions[action.mover][side];
        *left -= 1;
        for case in if *left == 0 { mover.cases.clone() } else { machine.cases_of(action) } {
            self.kill(case);
        }
    }

    fn kill(&mut self, case: usize) -> bool {
        let was_alive = self.alive.replace(case, false);
        self.fallen.extend(was_alive.then_some(CaseId::new(case)));
        was_alive
    }
}
