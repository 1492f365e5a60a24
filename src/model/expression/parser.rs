//! The grammar of expressions. Each operator is typed as soon as it is read, so there is no tree.

use super::lexer::{Token, token};
use super::typing::Typed;
use super::{Mistake, Names};
use crate::model::{Cond, Sum};

/// The deepest nesting of parentheses, unary operators and chained comparisons.
const MAX_NESTING: usize = 200;

struct Parser<'a, 'n> {
    names: &'a Names<'n>,
    text: &'a str,
    token: Token<'a>,
    start: usize,
    end: usize,
    depth: usize,
    /// Each comparison of conditions deepens the result, parentheses or not.
    deepest: usize,
}

pub(super) fn parse<'a>(names: &'a Names, text: &'a str) -> Result<Typed<'a>, Mistake> {
    let mut parser = Parser { names, text, token: Token::End, start: 0, end: 0, depth: 0, deepest: 0 };
    parser.advance()?;
    let whole = parser.junction("||")?;
    match parser.token {
        Token::End => Ok(whole),
        Token::Symbol(")") => Err(parser.mistake("this `)` closes nothing")),
        _ => Err(parser.mistake("expected an operator, such as `&&` or `==`")),
    }
}

fn at(offset: usize) -> impl Fn(String) -> Mistake {
    move |cause| Mistake { offset, cause }
}

impl<'a> Parser<'a, '_> {
    fn mistake(&self, cause: &str) -> Mistake {
        at(self.start)(cause.into())
    }

    /// Moves on, and returns the token that was current.
    fn advance(&mut self) -> Result<Token<'a>, Mistake> {
        let rest = self.text[self.end..].trim_start();
        self.start = self.text.len() - rest.len();
        let (next, length) = token(rest, self.start)?;
        self.end = self.start + length;
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn reach(&mut self, depth: usize) -> Result<(), Mistake> {
        self.deepest = self.deepest.max(depth);
        if depth > MAX_NESTING {
            return Err(self.mistake(&format!("the expression is nested deeper than the limit of {MAX_NESTING}")));
        }
        Ok(())
    }

    fn junction(&mut self, symbol: &'static str) -> Result<Typed<'a>, Mistake> {
        let mut operands: smallvec::SmallVec<[Cond; 4]> = smallvec::SmallVec::new();
        loop {
            let start = self.start;
            let operand = if symbol == "||" { self.junction("&&")? } else { self.comparison()? };
            let goes_on = self.token == Token::Symbol(symbol);
            if !goes_on && operands.is_empty() {
                return Ok(operand);
            }
            operands.push(self.names.as_condition(operand).map_err(at(start))?);
            if !goes_on {
                return Ok(Typed::Bool(if symbol == "||" { Cond::any(operands) } else { Cond::all(operands) }));
            }
            self.advance()?;
        }
    }

    fn comparison(&mut self) -> Result<Typed<'a>, Mistake> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        let mut left = self.sum()?;
        while let Token::Symbol(symbol @ ("==" | "!=" | "<" | "<=" | ">" | ">=")) = self.token {
            let start = self.start;
            self.advance()?;
            let right = self.sum()?;
            if matches!(left, Typed::Bool(_)) {
                self.reach(self.deepest + 1)?;
            }
            left = Typed::Bool(self.names.compare(left, symbol, right).map_err(at(start))?);
        }
        self.deepest = self.deepest.max(outer);
        Ok(left)
    }

    fn sum(&mut self) -> Result<Typed<'a>, Mistake> {
        let mut start = self.start;
        let mut left = self.unary()?;
        while let Token::Symbol(symbol @ ("+" | "-")) = self.token {
            let total = self.names.as_number(left).map_err(at(start))?;
            self.advance()?;
            start = self.start;
            let right = self.unary()?;
            let right = self.names.as_number(right).map_err(at(start))?;
            let right = if symbol == "-" { right.negated() } else { right };
            left = Typed::Int(super::typing::add(total, right).map_err(at(start))?);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Typed<'a>, Mistake> {
        let start = self.start;
        match self.advance()? {
            Token::Number(number) => Ok(Typed::Int(Sum::constant(number))),
            Token::Name("true") => Ok(Typed::Bool(Cond::TRUE)),
            Token::Name("false") => Ok(Typed::Bool(Cond::FALSE)),
            Token::Name(name) => self.names.look_up(name.into(), true, true).map_err(at(start)),
            Token::Variable(name) => self.names.look_up(name, true, false).map_err(at(start)),
            Token::Value(name) => self.names.look_up(name, false, true).map_err(at(start)),
            Token::Symbol(symbol @ ("(" | "!" | "-")) => {
                self.depth += 1;
                self.reach(self.depth)?;
                let inner = if symbol == "(" { self.junction("||")? } else { self.unary()? };
                self.depth -= 1;
                match symbol {
                    "!" => Ok(Typed::Bool(!self.names.as_condition(inner).map_err(at(start))?)),
                    "-" => Ok(Typed::Int(self.names.as_number(inner).map_err(at(start))?.negated())),
                    _ if self.token == Token::Symbol(")") => self.advance().map(|_| inner),
                    _ => Err(self.mistake("expected `)`")),
                }
            }
            Token::End => Err(at(start)("the expression ends where a value is expected".into())),
            Token::Symbol(symbol) => Err(at(start)(format!("expected a value, not `{symbol}`"))),
        }
    }
}
