//! Moves with their choices made, in the terms of facts.

use bitvec::prelude::*;

use super::Facts;
use crate::model::{Code, Cond, Term, VarId};
use crate::twin::{CaseId, FAILED, Firing, Machine, Move};

/// A move with more ways than this may fire anywhere and write anything. Certificates rely on this
/// never changing, and on the other never being lowered.
const MAX_WAYS: usize = 4096;
const MAX_OPERATORS: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) enum Change {
    To(Code),
    By(i64),
    Any,
}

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
    let times = |mut ways: Vec<Firing>, more: Vec<Firing>| {
        if let [only] = &more[..] {
            ways.iter_mut().for_each(|way| way.extend_from_slice(only));
            return Some(ways);
        }
        let extend =
            |way: &Firing| more.iter().map(|next| way.iter().chain(next).copied().collect()).collect::<Vec<_>>();
        (ways.len() * more.len() <= MAX_WAYS).then(|| ways.iter().flat_map(extend).collect())
    };
    mover.sides.iter().try_fold(vec![Firing::new()], |ways, side| {
        let mut own = Vec::new();
        for action in machine.actions[side.clone()].iter().filter(|action| alive[machine.cases_of(action)].any()) {
            own.extend(machine.parts[action.parts.clone()].iter().try_fold(vec![Firing::new()], |ways, part| {
                let cases = part.cases.clone().filter(|&case| alive[case]);
                times(ways, cases.map(|case| Firing::from_iter([CaseId::new(case)])).collect())
            })?);
            (own.len() <= MAX_WAYS).then_some(())?;
        }
        times(ways, own)
    })
}

fn exact<'a>(machine: &'a Machine, cases: Firing, facts: &Facts) -> Operator<'a> {
    let is_followed = |var: &VarId| !facts.of(*var).is_empty();
    let guards: Vec<&Cond> =
        cases.iter().map(|&case| &machine.cases[case].guard).chain([&machine.constraint]).collect();
    let sets = || cases.iter().flat_map(|&case| &machine.cases[case].sets);
    let change = |(var, term): &(VarId, Term)| match (term, term.as_shift()) {
        (&Term::Const(code), _) => (*var, Change::To(code)),
        (_, Some((source, by))) if source == *var => (*var, Change::By(by)),
        _ => (*var, Change::Any),
    };
    let writes: Vec<(VarId, Change)> = sets().map(change).filter(|(var, _)| is_followed(var)).collect();
    let mut touched: Vec<VarId> = writes.iter().map(|&(var, _)| var).collect();
    guards.iter().for_each(|guard| guard.visit(&mut |var| touched.extend(Some(var).filter(is_followed))));
    touched.sort_unstable();
    touched.dedup();
    let mut conjuncts = guards.iter().flat_map(|guard| guard.conjuncts());
    let is_anchored = conjuncts.any(|conjunct| matches!(conjunct, Cond::Range { var, .. } if is_followed(var)));
    let fails = sets().any(|&(var, _)| var == FAILED);
    Operator { cases, guards, writes, touched, is_anchored, fails }
}

fn coarse<'a>(machine: &Machine, mover: &Move, fails: bool, facts: &Facts) -> Operator<'a> {
    let mut touched: Vec<VarId> =
        machine.written_by(mover.cases.clone()).filter(|&v| !facts.of(v).is_empty()).collect();
    touched.sort_unstable();
    touched.dedup();
    let (cases, writes) = (mover.cases.clone().map(CaseId::new), touched.iter().map(|&var| (var, Change::Any)));
    Operator {
        cases: cases.collect(),
        guards: Vec::new(),
        writes: writes.collect(),
        touched,
        is_anchored: false,
        fails,
    }
}
