//! An edge of an automaton as a case of an event.

use std::collections::BTreeMap;

use super::evaluate::{Evaluator, Site, at, first_that_holds, live_branches};
use super::inventory::Holds;
use super::scopes::{ScopeId, Symbol, mismatch};
use super::syntax::{Branch, Edge, Expr, Path, Update};
use crate::base::error::{Result, bail_at};
use crate::base::lists::distinct;
use crate::base::source::Spot;
use crate::base::text::quoted;
use crate::model::expression::Typed;
use crate::model::{Case, Code, Cond, Term, VarId};

type Assignments = BTreeMap<VarId, Term>;

/// An edge of one automaton. The instances of a definition share its syntax.
#[derive(Clone, Copy)]
pub(super) struct OwnEdge<'a> {
    pub(super) automaton: ScopeId,
    pub(super) source: Code,
    pub(super) syntax: &'a Edge<'a>,
}

impl<'a> OwnEdge<'a> {
    /// Without the test of the location.
    pub(super) fn guard(&self, evaluator: &Evaluator<'a>) -> Result<Cond> {
        evaluator.conditions(self.automaton.into(), &self.syntax.guards)
    }

    pub(super) fn case(&self, evaluator: &Evaluator<'a>, received: Option<&Typed<'a>>) -> Result<Case> {
        let (edge, scope) = (self.syntax, &evaluator.inventory.scopes[self.automaton]);
        let guard = Cond::all([evaluator.is_in(self.automaton, self.source, edge.spot)?, self.guard(evaluator)?]);
        if guard == Cond::FALSE {
            return Ok(Case { guard, sets: Box::new([]) });
        }
        let updater = Updater { evaluator, site: Site { scope: self.automaton, received }, spot: edge.spot };
        let mut sets = updater.assignments(&edge.updates)?;
        if let Some(target) = edge.target {
            let Some(Symbol::Location(_, code)) = scope.own(target.text) else {
                bail_at!(target.spot, "{} is no location of {}", quoted(target.text), quoted(&scope.name));
            };
            let location = evaluator.location_variable(self.automaton, edge.spot)?.filter(|_| code != self.source);
            sets.extend(location.map(|var| (var, Term::Const(code))));
        }
        at(edge.spot, evaluator.names.count_copies(1 + sets.len()))?;
        Ok(Case { guard, sets: sets.into_iter().collect() })
    }
}

/// Works out the updates of one edge, which all read the state before it.
struct Updater<'s, 'a> {
    evaluator: &'s Evaluator<'a>,
    site: Site<'s, 'a>,
    spot: Spot<'a>,
}

impl<'a> Updater<'_, 'a> {
    fn assignments(&self, updates: &'a [Update<'a>]) -> Result<Assignments> {
        let mut all = Assignments::new();
        for update in updates {
            let own = match update {
                Update::Assign(target, value) => Assignments::from([self.assignment(target, value)?]),
                Update::If(branches, otherwise) => self.conditional(branches, otherwise)?,
            };
            for (var, term) in own {
                if all.insert(var, term).is_some() {
                    let name = quoted(&self.evaluator.names.variables()[var].name);
                    bail_at!(self.spot, "this edge sets {name} twice");
                }
            }
        }
        Ok(all)
    }

    fn assignment(&self, target: &Path<'a>, value: &'a Expr<'a>) -> Result<(VarId, Term)> {
        let Evaluator { inventory, names, .. } = self.evaluator;
        let position = match inventory.scopes.look_up(self.site.scope, target)? {
            Symbol::Variable(position) => position,
            other => return Err(mismatch(target, other, "a discrete variable")),
        };
        let variable = &inventory.variables[position];
        if variable.entry.scope != self.site.scope || !matches!(variable.holds, Holds::Discrete(..)) {
            bail_at!(target.spot(), "an automaton can set only its own discrete variables");
        }
        let (var, typed) = (self.evaluator.variable(position, target.spot())?, self.evaluator.value(self.site, value)?);
        at(value.spot, self.evaluator.check_literal(&names.typed(var), &typed))?;
        Ok((var, at(value.spot, names.as_term(typed, var))?))
    }

    fn conditional(
        &self,
        branches: &'a [Branch<'a, Vec<Update<'a>>>],
        otherwise: &'a [Update<'a>],
    ) -> Result<Assignments> {
        let candidates =
            branches.iter().map(|it| Ok((self.evaluator.conditions(self.site, &it.guards)?, &it.then[..])));
        let (live, last) = live_branches(candidates, otherwise, |updates| self.assignments(updates))?;
        at(self.spot, first_that_holds(live, last, &|cond, then, otherwise| self.either(cond, then, otherwise)))
    }

    /// A variable that only one side sets keeps its value on the other.
    fn either(&self, cond: Cond, mut then: Assignments, mut otherwise: Assignments) -> Result<Assignments, String> {
        let names = self.evaluator.names;
        let written = distinct(then.keys().chain(otherwise.keys()).copied());
        names.count_copies(written.len() * cond.extent().size)?;
        let chosen = written.into_iter().map(|var| {
            let term =
                |side: &mut Assignments| side.remove(&var).map_or_else(|| names.as_term(names.typed(var), var), Ok);
            Ok((var, Term::choice(cond.clone(), term(&mut then)?, term(&mut otherwise)?)))
        });
        chosen.collect()
    }
}
