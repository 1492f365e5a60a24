//! From expressions to constants and checked conditions, by the typing rules of every model.

use std::borrow::Cow;

use super::scope::{Constant, STEPS_TO_READ, Scope};
use super::syntax::{Binder, Expr, Form, Path, Quantifier};
use crate::base::error::{Error, Result};
use crate::base::text::{listed, quoted, suggestion};
use crate::model::expression::Typed;
use crate::model::{Code, Cond, Domain, Enumeration, Number, Term, VarId};

impl<'a> Scope<'a> {
    pub(super) fn evaluate(&mut self, expr: &'a Expr<'a>) -> Result<Typed<'a>> {
        self.spend(1, expr.at)?;
        Ok(match &expr.value {
            Form::Number(number) => Typed::Int(Number::constant(*number)),
            Form::Bool(value) => Typed::Bool(Cond::Const(*value)),
            Form::Value(name) => {
                self.spend(name.len() / 8, expr.at)?;
                self.names.look_up(Cow::Borrowed(name), false, true).map_err(|cause| self.error(expr.at, cause))?
            }
            Form::Path(path) => self.look_up(path)?,
            Form::Not(inner) => Typed::Bool(!self.condition(inner)?),
            Form::Negative(inner) => Typed::Int(self.number(inner)?.negated()),
            Form::Chain(first, rest) => match rest[0].0 {
                symbol @ ("&&" | "||") => Typed::Bool(self.junction(first, rest, symbol == "&&")?),
                "+" | "-" | "*" | "/" | "%" => Typed::Int(self.calculation(first, rest)?),
                symbol => Typed::Bool(self.comparison(first, symbol, &rest[0].1)?),
            },
            Form::If(parts) => self.conditional(parts, expr.at)?,
            Form::Over(quantifier, binder, body) => self.quantified(*quantifier, binder, body)?,
        })
    }

    pub(super) fn condition(&mut self, expr: &'a Expr<'a>) -> Result<Cond> {
        let typed = self.evaluate(expr)?;
        self.names.as_condition(typed).map_err(|cause| self.error(expr.at, cause))
    }

    fn number(&mut self, expr: &'a Expr<'a>) -> Result<Number> {
        let typed = self.evaluate(expr)?;
        self.names.as_number(typed).map_err(|cause| self.error(expr.at, cause))
    }

    pub(super) fn integer(&mut self, expr: &'a Expr<'a>) -> Result<i64> {
        match self.number(expr)?.as_constant() {
            None => Err(self.error(expr.at, "this reads a variable, but indices and ranges take only constants")),
            Some(constant) => self.bounded(constant, expr.at),
        }
    }

    pub(super) fn truth(&mut self, expr: &'a Expr<'a>) -> Result<bool> {
        match self.condition(expr)? {
            Cond::Const(value) => Ok(value),
            _ => Err(self.error(expr.at, "this reads a variable, but must be constant")),
        }
    }

    pub(super) fn bounded(&self, number: i64, at: usize) -> Result<i64> {
        let number = Some(number).filter(|number| (-Domain::MAX_INTEGER..=Domain::MAX_INTEGER).contains(number));
        number.ok_or_else(|| self.error(at, "this number is beyond the limit of 2^53"))
    }

    /// The expression as a new value of `target`.
    pub(super) fn term(&mut self, expr: &'a Expr<'a>, target: VarId) -> Result<Term> {
        let typed = self.evaluate(expr)?;
        self.check_value(&self.names.typed(target), &typed, expr.at)?;
        self.names.as_term(typed, target).map_err(|cause| self.error(expr.at, cause))
    }

    pub(super) fn code(&self, values: &Enumeration, name: &str, at: usize) -> Result<Code> {
        values.code(name).ok_or_else(|| {
            let near = suggestion(name, values.names().iter().map(String::as_str));
            self.error(at, format!("{} is not one of {}{near}", quoted(name), listed(values.names())))
        })
    }

    /// A value of some other enumeration is a slip, which would silently disable a transition.
    fn check_value(&self, variable: &Typed, value: &Typed, at: usize) -> Result<()> {
        variable.stray_name(value).map_or(Ok(()), |(_, values, name)| self.code(values, name, at).map(drop))
    }

    pub(super) fn variable(&self, name: &str, at: usize) -> Result<Option<VarId>> {
        self.resolve(name, at, |name| self.names.variable(name))
    }

    fn look_up(&mut self, path: &'a Path<'a>) -> Result<Typed<'a>> {
        let at = path.head.at;
        let name = if path.steps.is_empty() { Cow::Borrowed(&*path.head.text) } else { self.single_name(path)?.into() };
        self.spend(name.len() / 8, at)?;
        match self.constants.get(&*name) {
            Some(&(Constant::Int(number) | Constant::Round(number))) => {
                return Ok(Typed::Int(Number::constant(number)));
            }
            Some(&Constant::Bool(value)) => return Ok(Typed::Bool(Cond::Const(value))),
            None => self.spend(STEPS_TO_READ + self.prefix.len() / 8, at)?,
        }
        match self.variable(&name, at)? {
            Some(var) => Ok(self.names.typed(var)),
            None if self.names.is_value(&name) => Ok(Typed::Name(name)),
            None => Err(self.undeclared(&name, at)),
        }
    }

    fn undeclared(&self, name: &str, at: usize) -> Error {
        let known = self.names.all().map(|name| self.shortened(name)).chain(self.constants.keys().copied());
        let state = format!("{name}.{}", super::syntax::STATE);
        let near = match self.names.variable(&state) {
            Some(_) => format!("; did you mean {}?", quoted(&state)),
            None => suggestion(name, known.chain(["true", "false"])),
        };
        // While declarations are collected, there are only constants.
        let kinds = match self.names.variables().is_empty() {
            true => "a constant declared above, and only constants can stand here",
            false => "declared as a variable, a value or a constant",
        };
        self.error(at, format!("{} is not {kinds}{near}", quoted(name)))
    }

    /// A constant that settles it hides the rest, so that `i > 0 && x[i - 1]` is no error.
    fn junction(&mut self, first: &'a Expr<'a>, rest: &'a [(&str, Expr<'a>)], is_all: bool) -> Result<Cond> {
        let operands = std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
        Cond::lazy_junction(operands.map(|operand| self.condition(operand)), is_all)
    }

    /// A constant condition hides the other branch.
    fn conditional(&mut self, [cond, then, otherwise]: &'a [Expr<'a>; 3], at: usize) -> Result<Typed<'a>> {
        match self.condition(cond)? {
            Cond::Const(holds) => self.evaluate(if holds { then } else { otherwise }),
            cond => {
                let (then, otherwise) = (self.evaluate(then)?, self.evaluate(otherwise)?);
                self.names.choose(cond, then, otherwise).map_err(|cause| self.error(at, cause))
            }
        }
    }

    fn comparison(&mut self, left: &'a Expr<'a>, symbol: &str, right: &'a Expr<'a>) -> Result<Cond> {
        let (one, other) = (self.evaluate(left)?, self.evaluate(right)?);
        self.check_value(&one, &other, right.at)?;
        self.check_value(&other, &one, left.at)?;
        if let (Typed::Name(one), Typed::Name(other)) = (&one, &other) {
            let cause = format!("{} and {} are both values, so this reads no variable", quoted(one), quoted(other));
            return Err(self.error(left.at, cause));
        }
        self.names.compare(one, symbol, other).map_err(|cause| self.error(left.at, cause))
    }

    fn calculation(&mut self, first: &'a Expr<'a>, rest: &'a [(&str, Expr<'a>)]) -> Result<Number> {
        rest.iter().try_fold(self.number(first)?, |total, (symbol, operand)| {
            let more = self.number(operand)?;
            self.names.calculate(total, symbol, more).map_err(|cause| self.error(operand.at, cause))
        })
    }

    fn quantified(&mut self, quantifier: Quantifier, binder: &'a Binder<'a>, body: &'a Expr<'a>) -> Result<Typed<'a>> {
        let (mut total, mut operands) = (Number::constant(0), Vec::new());
        self.repeat(binder, &mut |scope, ()| {
            if quantifier == Quantifier::Sum {
                let (so_far, more) = (std::mem::replace(&mut total, Number::constant(0)), scope.number(body)?);
                total = scope.names.calculate(so_far, "+", more).map_err(|cause| scope.error(body.at, cause))?;
            } else {
                operands.push(scope.condition(body)?);
            }
            Ok(())
        })?;
        Ok(match quantifier {
            Quantifier::Some => Typed::Bool(Cond::any(operands)),
            Quantifier::All => Typed::Bool(Cond::all(operands)),
            Quantifier::Sum => Typed::Int(total),
        })
    }
}
