//! The binary operators and the functions of CIF.

use super::{Evaluator, Site, at};
use crate::base::error::Result;
use crate::base::source::Spot;
use crate::base::text::quoted;
use crate::formats::cif::syntax::{Expr, Form};
use crate::model::expression::Typed;
use crate::model::{Cond, Number};

type Links<'a> = &'a [(&'static str, Expr<'a>)];

impl<'a> Evaluator<'a> {
    pub(super) fn chain(&self, site: Site<'_, 'a>, first: &'a Expr<'a>, links: Links<'a>) -> Result<Typed<'a>> {
        let operands = [first].into_iter().chain(links.iter().map(|(_, operand)| operand));
        let (operator, second) = (links[0].0, &links[0].1);
        match operator {
            // It stops at an operand that settles it, as CIF does: the next might divide by zero.
            "and" | "or" => {
                Cond::lazy_junction(operands.map(|it| self.condition(site, it)), operator == "and").map(Typed::Bool)
            }
            "=>" => Ok(Typed::Bool(match self.condition(site, first)? {
                Cond::Const(false) => Cond::TRUE,
                premise => Cond::any([!premise, self.condition(site, second)?]),
            })),
            "<=>" => Ok(Typed::Bool(Cond::iff(self.condition(site, first)?, self.condition(site, second)?))),
            "+" | "-" | "*" | "div" | "mod" => {
                let total = links.iter().try_fold(self.number(site, first)?, |total, (operator, operand)| {
                    at(operand.spot, self.calculate(total, operator, self.number(site, operand)?))
                });
                total.map(Typed::Int)
            }
            _ => links.iter().try_fold(self.value(site, first)?, |left, (operator, right)| {
                self.comparison(site, left, operator, right).map(Typed::Bool)
            }),
        }
    }

    fn comparison(&self, site: Site<'_, 'a>, left: Typed<'a>, operator: &str, right: &'a Expr<'a>) -> Result<Cond> {
        match (operator, &right.form) {
            ("in", Form::Set(members)) => {
                let is_member = |member: &'a Expr<'a>| at(member.spot, self.equals(&left, self.value(site, member)?));
                members.iter().map(is_member).collect::<Result<Vec<Cond>>>().map(Cond::any)
            }
            ("in", _) => Err(right.spot.refusal("`in` with anything but `{...}`")),
            ("=", _) => at(right.spot, self.equals(&left, self.value(site, right)?)),
            ("!=", _) => Ok(!at(right.spot, self.equals(&left, self.value(site, right)?))?),
            _ => at(right.spot, self.names.compare(left, operator, self.value(site, right)?)),
        }
    }

    pub(in crate::formats::cif) fn equals(&self, left: &Typed<'a>, right: Typed<'a>) -> Result<Cond, String> {
        self.check_literal(left, &right)?;
        self.check_literal(&right, left)?;
        self.names.compare(self.names.copy(left)?, "==", right)
    }

    /// Other formats take a name that a variable cannot hold for false. In CIF it is a mistake.
    pub(in crate::formats::cif) fn check_literal(&self, variable: &Typed, value: &Typed) -> Result<(), String> {
        let Some((var, _, name)) = variable.stray_name(value) else { return Ok(()) };
        Err(format!("{} is no value of {}", quoted(name), quoted(&self.names.variables()[var].name)))
    }

    fn copy(&self, number: &Number) -> Result<Number, String> {
        self.names.count_copies(number.extent().size).map(|()| number.clone())
    }

    fn is_at_most(&self, left: &Number, right: &Number) -> Result<Cond, String> {
        self.names.compare(Typed::Int(self.copy(left)?), "<=", Typed::Int(self.copy(right)?))
    }

    fn pick(&self, cond: Cond, then: Number, otherwise: Number) -> Result<Number, String> {
        self.names.as_number(self.names.choose(cond, Typed::Int(then), Typed::Int(otherwise))?)
    }

    /// CIF rounds a quotient toward zero. For a dividend that is not negative, so does Euclid.
    fn calculate(&self, left: Number, operator: &str, right: Number) -> Result<Number, String> {
        let symbol = match operator {
            "div" => "/",
            "mod" => "%",
            _ => return self.names.calculate(left, operator, right),
        };
        let is_natural = self.is_at_most(&Number::constant(0), &left)?;
        if is_natural == Cond::TRUE {
            return self.names.calculate(left, symbol, right);
        }
        let mirrored = self.names.calculate(self.copy(&left)?.negated(), symbol, self.copy(&right)?)?.negated();
        self.pick(is_natural, self.names.calculate(left, symbol, right)?, mirrored)
    }

    pub(super) fn call(
        &self,
        site: Site<'_, 'a>,
        spot: Spot,
        function: &str,
        arguments: &'a [Expr<'a>],
    ) -> Result<Typed<'a>> {
        let arguments: Vec<Number> =
            arguments.iter().map(|argument| self.number(site, argument)).collect::<Result<_>>()?;
        at(spot, self.apply(function, &arguments)).map(Typed::Int)
    }

    fn apply(&self, function: &str, arguments: &[Number]) -> Result<Number, String> {
        let [minus_one, zero, one] = [-1, 0, 1].map(Number::constant);
        match (function, arguments) {
            ("min", [a, b]) => self.pick(self.is_at_most(a, b)?, a.clone(), b.clone()),
            ("max", [a, b]) => self.pick(self.is_at_most(b, a)?, a.clone(), b.clone()),
            ("abs", [a]) => self.pick(self.is_at_most(&zero, a)?, a.clone(), self.copy(a)?.negated()),
            ("sign", [a]) => {
                let unless_positive = self.pick(self.is_at_most(&zero, a)?, zero, minus_one)?;
                self.pick(self.is_at_most(&one, a)?, one, unless_positive)
            }
            ("min" | "max", _) => Err(format!("`{function}` takes 2 arguments")),
            _ => Err(format!("`{function}` takes 1 argument")),
        }
    }
}
