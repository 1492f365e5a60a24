//! Reads affine expressions and boxes.

use super::Parser;
use crate::base::error::{Result, bail_at};
use crate::base::syntax::{Grammar, Kind, Link, Links, Placed, Tokens};
use crate::base::text::{no_such, quoted};
use crate::model::timed::hybrid::{Bound, Expr, Interval, Number, Operator};

const MAX_TERMS: usize = 100;
const MAX_MAGNITUDE: f64 = 1e18;

impl<'a> Grammar<'a> for Parser<'a> {
    type Value = Expr;

    fn tokens(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }

    fn atom(&mut self) -> Result<Expr> {
        let token = self.tokens.current;
        self.terms += 1;
        if self.terms > MAX_TERMS {
            bail_at!(self.tokens, "an expression may have {MAX_TERMS} terms");
        } else if token.kind == Kind::Number {
            let cause = "expected a number such as 0.25 or 2e-3, with at most 18 digits on each side of the point";
            let number = Number::parse(token.text).ok_or_else(|| self.tokens.error(cause))?;
            return self.tokens.advance().map(|_| Expr::Number(number));
        }
        let (spot, name) = (self.source.at(token.at), self.name("a number, a name or `(`")?);
        if self.tokens.current.is("(") {
            bail_at!(spot, "the function {} is not supported: expressions must be affine", quoted(name));
        }
        let unknown = || spot.error(no_such("variable or parameter", name, self.names.keys().copied()));
        self.names.get(name).cloned().ok_or_else(unknown)
    }

    fn prefixed(&mut self, _minus: &'static str, operand: Placed<Expr>) -> Result<Expr> {
        Ok(Expr::binary(Operator::Subtract, Expr::ZERO, operand.value))
    }

    fn chained(&mut self, first: Placed<Expr>, links: Links<Expr>) -> Result<Expr> {
        links.into_iter().try_fold(first.value, |left, Link { operator, at, operand: Placed { value: right, .. } }| {
            let operator = match operator {
                "+" => Ok(Operator::Add),
                "-" => Ok(Operator::Subtract),
                "*" if left.has_variables() && right.has_variables() => Err("a product of variables is not affine"),
                "*" => Ok(Operator::Multiply),
                _ if right.has_variables() => Err("a division by a variable is not affine"),
                _ if right.value(&[], &self.automaton.parameters).contains(Interval::ZERO) => {
                    Err("this divisor may be zero")
                }
                _ => Ok(Operator::Divide),
            };
            Ok(Expr::binary(operator.map_err(|flaw| self.tokens.error_at(at, flaw))?, left, right))
        })
    }
}

impl Parser<'_> {
    pub(super) fn affine(&mut self) -> Result<Expr> {
        self.terms = 0;
        let Placed { value: expression, at } = self.expression()?;
        let (parameters, origin) = (&self.automaton.parameters, vec![Interval::ZERO; self.variables.len()]);
        let slopes = (0..origin.len()).map(|variable| expression.slope(variable, parameters));
        if slopes.chain([expression.value(&origin, parameters)]).any(|each| each.magnitude() > MAX_MAGNITUDE) {
            return Err(self.tokens.error_at(at, "this has a coefficient beyond the limit of 1e18"));
        }
        Ok(expression)
    }

    pub(super) fn constant(&mut self) -> Result<Number> {
        let start = self.source.at(self.tokens.current.at);
        match self.affine()? {
            Expr::Number(number) => Ok(number),
            _ => Err(start.error("this must be a constant, without variables or interval parameters")),
        }
    }

    pub(super) fn range(&mut self) -> Result<(Number, Number)> {
        let start = self.source.at(self.tokens.current.at);
        self.tokens.expect("[")?;
        let low = self.constant()?;
        self.tokens.expect(",")?;
        let high = self.constant()?;
        self.tokens.expect("]")?;
        if low.exceeds(high) { Err(start.error("this interval is empty")) } else { Ok((low, high)) }
    }

    pub(super) fn variable(&mut self) -> Result<usize> {
        let name = self.name("a variable")?;
        self.find(name, "variable", &self.variables)
    }

    pub(super) fn bounds(&mut self) -> Result<Vec<Bound>> {
        let mut bounds = Vec::new();
        self.list(|parser| {
            let (variable, sign) = (parser.variable()?, parser.tokens.current.text);
            let (low, high) = match sign {
                _ if parser.tokens.accept("in")? => parser.range().map(|(low, high)| (Some(low), Some(high)))?,
                "<=" | ">=" | "=" | "==" => {
                    parser.tokens.advance()?;
                    let value = Some(parser.constant()?);
                    (value.filter(|_| sign != "<="), value.filter(|_| sign != ">="))
                }
                "<" | ">" => bail_at!(parser.source.spot(sign), "strict bounds are not supported; write `{sign}=`"),
                _ => {
                    return Err(parser.tokens.expected("`<=`, `>=`, `=` or `in`, since a box bounds single variables"));
                }
            };
            bounds.extend(low.map(|value| Bound { variable, is_upper: false, value }));
            bounds.extend(high.map(|value| Bound { variable, is_upper: true, value }));
            parser.limit(bounds.len(), 64, "bounds in one box", sign)
        })?;
        Ok(bounds)
    }
}
