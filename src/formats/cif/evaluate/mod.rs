//! Turns expressions into conditions and numbers over the model's variables.
//!
//! Constants, algebraic variables and arguments are written out where they are used. Each is worked out once.

mod choices;
mod operators;
mod types;

use std::cell::{Cell, RefCell};

pub(super) use choices::{first_that_holds, live_branches};
pub(super) use types::Meaning;

use super::inventory::{Formula, Inventory};
use super::scopes::{MAX_DEPTH, ScopeId, Symbol, mismatch};
use super::syntax::{Expr, Form, Path};
use crate::base::error::{Result, bail_at};
use crate::base::source::Spot;
use crate::base::text::quoted;
use crate::model::expression::{Names, Typed};
use crate::model::{Code, Cond, Number, VarId};

/// For expressions and the formulas that they use, together. It keeps the stack small.
const MAX_RECURSION: usize = 600;

enum Progress<'a> {
    Untouched,
    Started,
    Known(Typed<'a>),
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Site<'s, 'a> {
    pub(super) scope: ScopeId,
    /// The value of `?`.
    pub(super) received: Option<&'s Typed<'a>>,
}

impl From<ScopeId> for Site<'_, '_> {
    fn from(scope: ScopeId) -> Self {
        Site { scope, received: None }
    }
}

pub(super) struct Evaluator<'a> {
    pub(super) inventory: &'a Inventory<'a>,
    /// While the variables' ranges are being worked out, it has none, and only constants can be used.
    pub(super) names: &'a Names<'a>,
    formulas: RefCell<Vec<Progress<'a>>>,
    recursion: Cell<usize>,
}

/// Places an error of the typing rules.
pub(super) fn at<T>(spot: Spot, result: Result<T, String>) -> Result<T> {
    result.map_err(|cause| spot.error(cause))
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(inventory: &'a Inventory<'a>, names: &'a Names<'a>) -> Evaluator<'a> {
        let formulas = RefCell::new(inventory.formulas.iter().map(|_| Progress::Untouched).collect());
        Evaluator { inventory, names, formulas, recursion: Cell::new(0) }
    }

    /// Finds the mistakes in formulas that nothing uses, too.
    pub(super) fn check_formulas(&self) -> Result<()> {
        (0..self.inventory.formulas.len()).try_for_each(|position| self.work_out(position))
    }

    pub(super) fn condition(&self, site: Site<'_, 'a>, expr: &'a Expr<'a>) -> Result<Cond> {
        at(expr.spot, self.names.as_condition(self.value(site, expr)?))
    }

    /// Where all of them hold.
    pub(super) fn conditions(&self, site: Site<'_, 'a>, exprs: &'a [Expr<'a>]) -> Result<Cond> {
        Cond::lazy_junction(exprs.iter().map(|expr| self.condition(site, expr)), true)
    }

    fn number(&self, site: Site<'_, 'a>, expr: &'a Expr<'a>) -> Result<Number> {
        at(expr.spot, self.names.as_number(self.value(site, expr)?))
    }

    pub(super) fn value(&self, site: Site<'_, 'a>, expr: &'a Expr<'a>) -> Result<Typed<'a>> {
        self.deeper(expr.spot, || match &expr.form {
            &Form::Bool(value) => Ok(Typed::Bool(Cond::Const(value))),
            &Form::Number(value) => Ok(Typed::Int(Number::constant(value))),
            Form::Path(path) => self.reference(site.scope, path),
            Form::Prefixed("not", operand) => Ok(Typed::Bool(!self.condition(site, operand)?)),
            Form::Prefixed("-", operand) => Ok(Typed::Int(self.number(site, operand)?.negated())),
            Form::Prefixed(_, operand) => self.number(site, operand).map(Typed::Int),
            Form::Chain(first, links) => self.chain(site, first, links),
            Form::Call(function, arguments) => self.call(site, expr.spot, function, arguments),
            Form::If(branches, otherwise) => {
                let candidates = branches.iter().map(|it| Ok((self.conditions(site, &it.guards)?, &it.then)));
                self.first_result(site, expr.spot, candidates, otherwise)
            }
            Form::Switch(switch) => self.switch(site, expr.spot, switch),
            Form::Received => match site.received {
                Some(received) => at(expr.spot, self.names.copy(received)),
                None => Err(expr.spot.error("`?` has a value only in the updates of an edge that receives one")),
            },
            Form::OwnAutomaton => Err(expr.spot.error("`self` can only be the subject of a `switch`")),
            Form::Set(_) => Err(expr.spot.refusal("sets, except right after `in`,")),
            Form::Tuple(_) => Err(expr.spot.refusal("tuples")),
            Form::Refused(what) => Err(expr.spot.refusal(what)),
        })
    }

    fn deeper<T>(&self, spot: Spot, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.recursion.get() >= MAX_RECURSION {
            bail_at!(spot, "with the names that lead here, this is deeper than the limit of {MAX_RECURSION}");
        }
        self.recursion.update(|depth| depth + 1);
        work().inspect(|_| self.recursion.update(|depth| depth - 1))
    }

    fn reference(&self, scope: ScopeId, path: &Path<'a>) -> Result<Typed<'a>> {
        match self.inventory.scopes.look_up(scope, path)? {
            Symbol::Literal(name) => Ok(Typed::Name(name.into())),
            Symbol::Variable(position) => Ok(self.names.typed(self.variable(position, path.spot())?)),
            Symbol::Location(automaton, code) => self.is_in(automaton, code, path.spot()).map(Typed::Bool),
            Symbol::Formula(position) => {
                self.deeper(path.spot(), || self.work_out(position))?;
                match &self.formulas.borrow()[position] {
                    Progress::Known(value) => at(path.spot(), self.names.copy(value)),
                    _ => Err(path.spot().error(format!("{} is defined in terms of itself", quoted(&path.text())))),
                }
            }
            other => Err(mismatch(path, other, "a value")),
        }
    }

    /// The variable at this position of the inventory, for a use at the spot.
    pub(super) fn variable(&self, position: usize, spot: Spot) -> Result<VarId> {
        let variable = &self.inventory.variables[position];
        let name = quoted(&variable.entry.name);
        match variable.id {
            _ if self.names.variables().is_empty() => {
                Err(spot.error(format!("a range must be constant, but {name} is not")))
            }
            Some(id) => Ok(id),
            None => Err(spot.error(format!("the plant needs {name}, which --plant-only drops"))),
        }
    }

    /// The variable for the automaton's location, unless it has only one.
    pub(super) fn location_variable(&self, automaton: ScopeId, spot: Spot) -> Result<Option<VarId>> {
        self.inventory.locations.get(&automaton).map(|&position| self.variable(position, spot)).transpose()
    }

    pub(super) fn is_in(&self, automaton: ScopeId, location: Code, spot: Spot) -> Result<Cond> {
        Ok(self.location_variable(automaton, spot)?.map_or(Cond::TRUE, |var| Cond::is(var, location)))
    }

    /// Leaves the formula known, unless it is being worked out already.
    fn work_out(&self, position: usize) -> Result<()> {
        if !matches!(self.formulas.borrow()[position], Progress::Untouched) {
            return Ok(());
        }
        self.formulas.borrow_mut()[position] = Progress::Started;
        let formula = &self.inventory.formulas[position];
        let (value, entry) = (self.formula(formula)?, &formula.entry);
        if value.depth() > MAX_DEPTH {
            bail_at!(entry.spot, "written out, this is nested deeper than the limit of {MAX_DEPTH}");
        }
        if let Some(declared) = formula.declared_type {
            at(entry.spot, self.meaning(entry.scope, declared)?.admits(&value))?;
        }
        self.formulas.borrow_mut()[position] = Progress::Known(value);
        Ok(())
    }

    fn formula(&self, Formula { entry, values, .. }: &'a Formula<'a>) -> Result<Typed<'a>> {
        let Some((last, others)) = values.split_last() else {
            bail_at!(entry.spot, "this has neither a value nor an equation");
        };
        let in_location = |(code, value): (Code, &&'a Expr<'a>)| {
            Ok((self.is_in(entry.scope, code, value.spot)?, self.value(entry.scope.into(), value)?))
        };
        let branches = (0..).zip(others).map(in_location).collect::<Result<_>>()?;
        self.choose(entry.spot, branches, self.value(entry.scope.into(), last)?)
    }
}
