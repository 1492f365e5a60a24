//! `if` and `switch`.

use rustc_hash::FxHashSet;

use super::{Evaluator, Site, at};
use crate::base::error::{Result, bail_at};
use crate::base::source::Spot;
use crate::base::text::quoted;
use crate::formats::cif::scopes::{ScopeId, Symbol};
use crate::formats::cif::syntax::{Expr, Form, Switch};
use crate::model::expression::Typed;
use crate::model::{Cond, Value};

/// Up to this many branches nest one inside the other.
const SHORT_CHAIN: usize = 4;

/// The value of the first branch whose condition holds. `choose` is a conditional with two branches.
///
/// Long lists are halved, so that the result is only as deep as the logarithm of their length.
pub(in crate::formats::cif) fn first_that_holds<T>(
    mut branches: Vec<(Cond, T)>,
    otherwise: T,
    choose: &impl Fn(Cond, T, T) -> Result<T, String>,
) -> Result<T, String> {
    if branches.len() <= SHORT_CHAIN {
        return branches.into_iter().try_rfold(otherwise, |otherwise, (cond, then)| choose(cond, then, otherwise));
    }
    let later = first_that_holds(branches.split_off(branches.len() / 2), otherwise, choose)?;
    let is_early = Cond::any(branches.iter().map(|(cond, _)| cond.clone()));
    match branches.pop() {
        Some((_, last)) => choose(is_early, first_that_holds(branches, last, choose)?, later),
        None => Ok(later),
    }
}

/// The branches that can be chosen, and what holds otherwise. Only those are worked out.
pub(in crate::formats::cif) fn live_branches<S, T>(
    candidates: impl Iterator<Item = Result<(Cond, S)>>,
    otherwise: S,
    work_out: impl Fn(S) -> Result<T>,
) -> Result<(Vec<(Cond, T)>, T)> {
    let mut live = Vec::new();
    for candidate in candidates {
        match candidate? {
            (Cond::Const(false), _) => {}
            (Cond::Const(true), then) => return Ok((live, work_out(then)?)),
            (cond, then) => live.push((cond, work_out(then)?)),
        }
    }
    Ok((live, work_out(otherwise)?))
}

impl<'a> Evaluator<'a> {
    pub(super) fn choose(&self, spot: Spot, branches: Vec<(Cond, Typed<'a>)>, last: Typed<'a>) -> Result<Typed<'a>> {
        at(spot, first_that_holds(branches, last, &|cond, then, otherwise| self.names.choose(cond, then, otherwise)))
    }

    pub(super) fn first_result(
        &self,
        site: Site<'_, 'a>,
        spot: Spot,
        candidates: impl Iterator<Item = Result<(Cond, &'a Expr<'a>)>>,
        otherwise: &'a Expr<'a>,
    ) -> Result<Typed<'a>> {
        let (branches, otherwise) = live_branches(candidates, otherwise, |result| self.value(site, result))?;
        self.choose(spot, branches, otherwise)
    }

    pub(super) fn switch(&self, site: Site<'_, 'a>, spot: Spot, switch: &'a Switch<'a>) -> Result<Typed<'a>> {
        let (mut conditions, is_complete) = match self.automaton_named(site.scope, &switch.subject)? {
            Some(automaton) => self.location_cases(automaton, switch)?,
            None => self.value_cases(site, switch)?,
        };
        let otherwise = match (&switch.otherwise, switch.cases.last()) {
            (Some(otherwise), _) => otherwise,
            (None, Some((_, last))) if is_complete => {
                conditions.pop();
                last
            }
            _ => bail_at!(spot, "this `switch` needs an `else`, since its cases leave some value out"),
        };
        let results = switch.cases.iter().map(|(_, result)| result);
        self.first_result(site, spot, conditions.into_iter().zip(results).map(Ok), otherwise)
    }

    fn automaton_named(&self, scope: ScopeId, subject: &Expr<'a>) -> Result<Option<ScopeId>> {
        let named = match &subject.form {
            Form::OwnAutomaton => Symbol::Component(scope),
            Form::Path(path) => self.inventory.scopes.look_up(scope, path)?,
            _ => return Ok(None),
        };
        Ok(if let Symbol::Component(id) = named { self.inventory.scopes[id].automaton().map(|_| id) } else { None })
    }

    /// Where each case applies, and whether one always does.
    fn location_cases(&self, automaton: ScopeId, switch: &Switch<'a>) -> Result<(Vec<Cond>, bool)> {
        let scope = &self.inventory.scopes[automaton];
        let (mut conditions, mut covered) = (Vec::new(), FxHashSet::default());
        for (key, _) in &switch.cases {
            let own = if let Form::Path(path) = &key.form { scope.own(&path.text()) } else { None };
            let Some(Symbol::Location(_, code)) = own else {
                bail_at!(key.spot, "expected a location of {}", quoted(&scope.name));
            };
            conditions.push(self.is_in(automaton, code, key.spot)?);
            covered.insert(code);
        }
        Ok((conditions, scope.automaton().is_some_and(|automaton| automaton.locations.len() == covered.len())))
    }

    fn value_cases(&self, site: Site<'_, 'a>, switch: &'a Switch<'a>) -> Result<(Vec<Cond>, bool)> {
        let subject = self.value(site, &switch.subject)?;
        let (mut conditions, mut covered) = (Vec::new(), FxHashSet::default());
        for (key, _) in &switch.cases {
            let value = self.value(site, key)?;
            covered.extend(value.as_constant());
            conditions.push(at(key.spot, self.equals(&subject, value))?);
        }
        Ok((conditions, self.is_always_among(&subject, &covered)))
    }

    fn is_always_among(&self, subject: &Typed, values: &FxHashSet<Value>) -> bool {
        match subject {
            _ if let Some(constant) = subject.as_constant() => values.contains(&constant),
            Typed::Int(number) => {
                let [low, high] = number.range(&|var| self.names.size_of(var));
                (low..=high).all(|value| values.contains(&Value::Int(value as i64)))
            }
            Typed::Enum(_, literals) => literals.names().iter().all(|name| values.contains(&Value::Name(name.clone()))),
            Typed::Either(_, sides) => sides.iter().all(|side| self.is_always_among(side, values)),
            Typed::Bool(_) | Typed::Name(_) => [false, true].iter().all(|&value| values.contains(&Value::Bool(value))),
        }
    }
}
