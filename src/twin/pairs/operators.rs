//! Moves with their choices made, in the terms of facts.

use bitvec::prelude::*;

use super::Facts;
use crate::base::lists::distinct;
use crate::model::{Cond, VarId};
use crate::twin::{CaseId, Change, FAILED, Firing, Machine, Move};

/// A move with more ways than this may fire anywhere and write anything. Certificates rely on this
/// never changing, and on the other never being lowered.
const MAX_WAYS: usize = 4096;
const MAX_OPERATORS: usize = 1 << 18;

/// One way in which a move happens, or else all of them at once. It knows only the variables that have facts.
pub(super) struct Operator<'a> {
    pub(super) cases: Firing,
    pub(super) guards: Vec<&'a Cond>,
    pub(super) writes: Vec<(VarId, Change)>,
    pub(super) touched: Vec<VarId>,
    /// Whether its guard tests a variable, so that only the rows of those that it touches bear on it.
    pub(super) is_anchored: bool,
    pub(super) fails: bool,
}

/// None if there are too many.
pub(super) fn all<'a>(machine: &'a Machine, alive: &BitSlice, facts: &Facts) -> Option<Vec<Operator<'a>>> {
    let mut operators = Vec::new();
    for mover in machine.moves.iter().filter(|mover| alive[mover.cases.clone()].any()) {
        match ways(machine, mover, alive) {
            Some(ways) => operators.extend(ways.into_iter().map(|cases| exact(machine, cases, facts))),
            None => {
                let can_fail = machine.written_by(mover.cases.clone()).any(|var| var == FAILED);
                let kinds = [false].into_iter().chain(can_fail.then_some(true));
                operators.extend(kinds.map(|fails| coarse(machine, mover, fails, facts)));
            }
        }
        (operators.len() <= MAX_OPERATORS).then_some(())?;
    }
    Some(operators)
}

/// None if there are too many.
fn ways(machine: &Machine, mover: &Move, alive: &BitSlice) -> Option<Vec<Firing>> {
    let mut of_move = vec![Firing::new()];
    for side in &mover.sides {
        let mut of_side = Vec::new();
        for action in machine.actions[side.clone()].iter().filter(|action| alive[machine.cases_of(action)].any()) {
            let mut of_action = vec![Firing::new()];
            for part in machine.parts_of(action) {
                let cases = part.cases.clone().filter(|&case| alive[case]);
                of_action = product(of_action, cases.map(|case| Firing::from_iter([CaseId::new(case)])).collect())?;
            }
            of_side.extend(of_action);
            (of_side.len() <= MAX_WAYS).then_some(())?;
        }
        of_move = product(of_move, of_side)?;
    }
    Some(of_move)
}

/// Each of the first followed by each of the second. None if those are too many.
fn product(mut firsts: Vec<Firing>, seconds: Vec<Firing>) -> Option<Vec<Firing>> {
    if let [only] = &seconds[..] {
        firsts.iter_mut().for_each(|first| first.extend_from_slice(only));
        return Some(firsts);
    }
    let pairs = firsts.iter().flat_map(|first| seconds.iter().map(move |second| first.iter().chain(second)));
    (firsts.len() * seconds.len() <= MAX_WAYS).then(|| pairs.map(|cases| cases.copied().collect()).collect())
}

fn exact<'a>(machine: &'a Machine, cases: Firing, facts: &Facts) -> Operator<'a> {
    let is_followed = |var: &VarId| !facts.of(*var).is_empty();
    let guards: Vec<&Cond> =
        cases.iter().map(|&case| &machine.cases[case].guard).chain([&machine.constraint]).collect();
    let sets = || cases.iter().flat_map(|&case| &machine.cases[case].sets);
    let writes: Vec<(VarId, Change)> =
        sets().filter(|(var, _)| is_followed(var)).map(|(var, term)| (*var, Change::of(*var, term))).collect();
    let mut touched: Vec<VarId> = writes.iter().map(|&(var, _)| var).collect();
    guards.iter().for_each(|guard| guard.visit(&mut |var| touched.extend(Some(var).filter(is_followed))));
    let mut conjuncts = guards.iter().flat_map(|guard| guard.conjuncts());
    let is_anchored = conjuncts.any(|conjunct| matches!(conjunct, Cond::Range { var, .. } if is_followed(var)));
    let fails = sets().any(|&(var, _)| var == FAILED);
    Operator { cases, guards, writes, touched: distinct(touched), is_anchored, fails }
}

/// All ways of a move at once: it may fire anywhere, and give any value to whatever it writes.
fn coarse<'a>(machine: &Machine, mover: &Move, fails: bool, facts: &Facts) -> Operator<'a> {
    let touched = distinct(machine.written_by(mover.cases.clone()).filter(|&var| !facts.of(var).is_empty()));
    let writes = touched.iter().map(|&var| (var, Change::Any)).collect();
    let cases = mover.cases.clone().map(CaseId::new).collect();
    Operator { cases, guards: Vec::new(), writes, touched, is_anchored: false, fails }
}
