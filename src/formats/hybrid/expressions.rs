//! Reads affine expressions and boxes.

use super::Parser;
use super::tokens::is_name;
use crate::error::Result;
use crate::text::quoted;
use crate::timed::hybrid::{Bound, Expr, Interval, Number, Operator};

const MAX_NESTING: usize = 32;
const MAX_TERMS: usize = 100;
const MAX_MAGNITUDE: f64 = 1e18;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        let start = self.tokens.peek();
        self.terms = 0;
        let expression = self.sum(0)?;
        let (parameters, origin) = (&self.automaton.parameters, vec![Interval::ZERO; self.variables.len()]);
        let slopes = (0..origin.len()).map(|variable| expression.slope(variable, parameters));
        if slopes.chain([expression.value(&origin, parameters)]).any(|each| each.magnitude() > MAX_MAGNITUDE) {
            return Err(self.tokens.error(start, "this has a coefficient beyond the limit of 1e18"));
        }
        Ok(expression)
    }

    fn sum(&mut self, depth: usize) -> Result<Expr> {
        let mut sum = self.product(depth)?;
        while let sign @ ("+" | "-") = self.tokens.peek() {
            self.tokens.take();
            sum = Expr::binary(if sign == "+" { Operator::Add } else { Operator::Subtract }, sum, self.product(depth)?);
        }
        Ok(sum)
    }

    fn product(&mut self, depth: usize) -> Result<Expr> {
        let mut product = self.factor(depth)?;
        while let sign @ ("*" | "/" | "^") = self.tokens.peek() {
            self.tokens.take();
            let factor = self.factor(depth)?;
            let flaw = match sign {
                "^" => Some("powers are not supported: expressions must be affine in the variables"),
                "*" if product.has_variables() && factor.has_variables() => {
                    Some("a product of variables is not affine")
                }
                "/" if factor.has_variables() => Some("a division by a variable is not affine"),
                "/" if factor.value(&[], &self.automaton.parameters).contains(Interval::ZERO) => {
                    Some("this divisor may be zero")
                }
                _ => None,
            };
            if let Some(flaw) = flaw {
                return Err(self.tokens.error(sign, flaw));
            }
            product = Expr::binary(if sign == "*" { Operator::Multiply } else { Operator::Divide }, product, factor);
        }
        Ok(product)
    }

    fn factor(&mut self, depth: usize) -> Result<Expr> {
        let token = self.tokens.peek();
        self.terms += 1;
        if depth > MAX_NESTING || self.terms > MAX_TERMS {
            let cause = format!("an expression may have {MAX_TERMS} terms, nested {MAX_NESTING} deep");
            return Err(self.tokens.error(token, cause));
        }
        if self.tokens.accept("-") {
            return Ok(Expr::binary(Operator::Subtract, Expr::ZERO, self.factor(depth + 1)?));
        }
        if self.tokens.accept("(") {
            let inner = self.sum(depth + 1)?;
            return self.tokens.expect(")").map(|()| inner);
        }
        if !is_name(token) && !token.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Err(self.tokens.expected("a number, a name or `(`"));
        }
        self.tokens.take();
        if !is_name(token) {
            let cause = "expected a number such as 0.25 or 2e-3, with at most 18 digits on each side of the point";
            return Number::parse(token).map(Expr::Number).ok_or_else(|| self.tokens.error(token, cause));
        }
        if self.tokens.peek() == "(" {
            let cause = format!("the function {} is not supported: expressions must be affine", quoted(token));
            return Err(self.tokens.error(token, cause));
        }
        Ok(self.meanings[self.tokens.find(token, "variable or parameter", &self.names)?].clone())
    }

    pub(super) fn constant(&mut self) -> Result<Number> {
        let start = self.tokens.peek();
        match self.expression()? {
            Expr::Number(number) => Ok(number),
            _ => Err(self.tokens.error(start, "this must be a constant, without variables or interval parameters")),
        }
    }

    pub(super) fn range(&mut self) -> Result<(Number, Number)> {
        let start = self.tokens.peek();
        self.tokens.expect("[")?;
        let low = self.constant()?;
        self.tokens.expect(",")?;
        let high = self.constant()?;
        self.tokens.expect("]")?;
        if low.exceeds(high) { Err(self.tokens.error(start, "this interval is empty")) } else { Ok((low, high)) }
    }

    pub(super) fn variable(&mut self) -> Result<usize> {
        let name = self.tokens.name("a variable")?;
        self.tokens.find(name, "variable", &self.variables)
    }

    pub(super) fn bounds(&mut self) -> Result<Vec<Bound>> {
        let mut bounds = Vec::new();
        self.list(|parser| {
            let (variable, sign) = (parser.variable()?, parser.tokens.peek());
            let (low, high) = match sign {
                _ if parser.tokens.accept("in") => parser.range().map(|(low, high)| (Some(low), Some(high)))?,
                "<=" | ">=" | "=" | "==" => {
                    parser.tokens.take();
                    let value = Some(parser.constant()?);
                    (value.filter(|_| sign != "<="), value.filter(|_| sign != ">="))
                }
                "<" | ">" => {
                    return Err(parser.tokens.error(sign, format!("strict bounds are not supported; write `{sign}=`")));
                }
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
