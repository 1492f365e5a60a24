//! Invariants. One that names events guards them. One on states forbids the steps that would break it.
//!
//! Every reachable state meets the state invariants, so a step is tested only against those that read
//! something it writes. The test is the invariant with each written variable replaced by its new value.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::{Evaluator, at, first_that_holds};
use super::events::{Draft, Part, test, together};
use super::scopes::ScopeId;
use super::syntax::{Declaration, Effect, Invariant, Role};
use crate::base::error::Result;
use crate::base::source::Spot;
use crate::model::{Case, Code, Cond, Substitution, Term, VarId};

#[derive(Default)]
pub(super) struct Invariants<'a> {
    /// For each declared event, what must hold for it to fire.
    pub(super) needs: Vec<Vec<Cond>>,
    /// The conjuncts of the state invariants.
    pub(super) states: Vec<(Spot<'a>, Cond)>,
    /// For each variable, the positions in `states` of those that read it.
    readers: FxHashMap<VarId, BTreeSet<usize>>,
}

impl<'a> Invariants<'a> {
    pub(super) fn new(evaluator: &Evaluator<'a>) -> Result<Invariants<'a>> {
        let inventory = evaluator.inventory;
        let mut all = Invariants { needs: vec![Vec::new(); inventory.events.len()], ..Invariants::default() };
        for &scope in &inventory.order {
            for declaration in inventory.scopes[scope].declarations() {
                if let Declaration::Invariant(invariant) = declaration {
                    all.add(evaluator, scope, None, invariant)?;
                }
            }
            for (code, location) in (0..).zip(inventory.scopes[scope].locations()) {
                location.invariants.iter().try_for_each(|it| all.add(evaluator, scope, Some(code), it))?;
            }
        }
        Ok(all)
    }

    fn add(
        &mut self,
        evaluator: &Evaluator<'a>,
        scope: ScopeId,
        location: Option<Code>,
        invariant: &'a Invariant<'a>,
    ) -> Result<()> {
        let (inventory, spot) = (evaluator.inventory, invariant.condition.spot);
        let is_kept = match invariant.role {
            Role::Unstated => inventory.keeps(scope),
            role => inventory.keeps_role(role),
        };
        if !is_kept {
            return Ok(());
        }
        let elsewhere = !location.map_or(Ok(Cond::TRUE), |code| evaluator.is_in(scope, code, spot))?;
        let condition = evaluator.condition(scope.into(), &invariant.condition)?;
        let (events, needed) = match &invariant.effect {
            Effect::NeededBy(events) => (events, condition),
            Effect::Disables(events) => (events, !condition),
            Effect::Holds => {
                for conjunct in condition.conjuncts() {
                    let conjunct = Cond::any([elsewhere.clone(), conjunct.clone()]);
                    conjunct.visit(&mut |var| _ = self.readers.entry(var).or_default().insert(self.states.len()));
                    self.states.push((spot, conjunct));
                }
                return Ok(());
            }
        };
        at(spot, evaluator.names.count_copies(events.len() * needed.extent().size))?;
        for path in events {
            self.needs[inventory.event(scope, path)?].push(Cond::any([elsewhere.clone(), needed.clone()]));
        }
        Ok(())
    }

    /// Strengthens the event's guards, so that it keeps the state invariants.
    pub(super) fn enforce(&self, evaluator: &Evaluator<'a>, event: &mut Draft) -> Result<()> {
        let written = event.parts.iter().flatten().flat_map(|case| &case.sets).map(|(var, _)| var);
        let written: FxHashSet<&VarId> = written.collect();
        let at_risk: BTreeSet<usize> =
            written.into_iter().filter_map(|var| self.readers.get(var)).flatten().copied().collect();
        for (spot, invariant) in at_risk.into_iter().map(|position| &self.states[position]) {
            at(*spot, keep(evaluator, &mut event.parts, invariant))?;
        }
        Ok(())
    }
}

/// Makes one of the parts test that the invariant holds after the event.
fn keep(evaluator: &Evaluator, parts: &mut Vec<Part>, invariant: &Cond) -> Result<(), String> {
    let (names, read) = (evaluator.names, invariant.variables_read());
    let is_involved = |case: &Case| case.sets.iter().any(|(var, _)| read.binary_search(var).is_ok());
    names.count_copies(parts.iter().map(Vec::len).sum::<usize>() / 16)?;
    let involved: Vec<Part> = parts.extract_if(.., |part| part.iter().any(is_involved)).collect();

    // A part whose case follows from the state has an effect that a term can express. The others are multiplied.
    let (mut predictable, free): (Vec<Part>, Vec<Part>) =
        involved.into_iter().partition(|part| selectors(part).is_some());
    let mut tester = if free.is_empty() { predictable.pop().unwrap_or_default() } else { vec![test(Cond::TRUE)] };
    for part in free {
        let pairs = tester.iter().flat_map(|first| part.iter().map(move |second| together(evaluator, first, second)));
        tester = pairs.collect::<Result<_, _>>()?;
    }
    let mut effects = BTreeMap::new();
    for part in &predictable {
        for &var in read.iter().filter(|&&var| part.iter().any(|case| new_value(case, var).is_some())) {
            effects.insert(var, effect(evaluator, part, var)?);
        }
    }

    for case in tester.iter_mut().filter(|case| is_involved(case) || !effects.is_empty()) {
        let term = |var: VarId| new_value(case, var).or_else(|| effects.get(&var));
        let mut size = invariant.extent().size;
        invariant.visit(&mut |var| size += term(var).map_or(0, |term| term.extent().size));
        names.count_copies(size)?;
        let holds_after = Substitution { term: &term, size: &|var| names.size_of(var) }.condition(invariant);
        case.guard = Cond::all([std::mem::replace(&mut case.guard, Cond::TRUE), holds_after]);
    }
    tester.retain(|case| case.guard != Cond::FALSE);
    parts.extend(predictable.into_iter().chain([tester]));
    Ok(())
}

fn new_value(case: &Case, var: VarId) -> Option<&Term> {
    case.sets.iter().find(|(own, _)| *own == var).map(|(_, term)| term)
}

/// For each case a test that tells it from the others, if they all start in different locations.
fn selectors(part: &Part) -> Option<Vec<Cond>> {
    if part.len() == 1 {
        return Some(vec![Cond::TRUE]);
    }
    let (location, _) = part.first()?.guard.pins().next()?;
    let codes: Vec<Code> = part.iter().map(|case| case.guard.pinned(location)).collect::<Option<_>>()?;
    let are_different = codes.iter().collect::<FxHashSet<_>>().len() == codes.len();
    are_different.then(|| codes.into_iter().map(|code| Cond::is(location, code)).collect())
}

/// The variable's value after a part that has [`selectors`], wherever that part is enabled.
fn effect(evaluator: &Evaluator, part: &Part, var: VarId) -> Result<Term, String> {
    let unchanged = evaluator.names.as_term(evaluator.names.typed(var), var)?;
    let values = part.iter().map(|case| new_value(case, var).unwrap_or(&unchanged).clone());
    let mut branches: Vec<(Cond, Term)> = selectors(part).into_iter().flatten().zip(values).collect();
    let last = branches.pop().map_or(unchanged, |(_, term)| term);
    first_that_holds(branches, last, &|cond, then, otherwise| Ok(Term::choice(cond, then, otherwise)))
}
