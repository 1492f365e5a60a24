//! The expressions of JSON models and of flags. Each operator is typed as soon as it is read.

use super::Names;
use super::typing::Typed;
use crate::base::error::Result;
use crate::base::syntax::{COMPARISONS, Dialect, Grammar, Kind, Level, Link, Links, Placed, TIGHTEST, Tokens};
use crate::model::{Cond, Domain, Number};

/// `'any text'` is a value of an enumeration, whatever variables there are. `` `any text` `` is a variable.
const DIALECT: Dialect = Dialect {
    symbols: &["==", "&&", "!=", "||", "<=", ">=", "<", ">", "+", "-", "*", "/", "%", "!", "(", ")", ","],
    slips: &[
        ("=", "`=` is no operator; did you mean `==`?"),
        ("&", "`&` is no operator; did you mean `&&`?"),
        ("|", "`|` is no operator; did you mean `||`?"),
    ],
    name_signs: &['.', '[', ']'],
    quotes: &['\'', '`'],
    levels: &[
        Level::flat(&["||"]),
        Level::flat(&["&&"]),
        Level::nested(COMPARISONS),
        Level::flat(&["+", "-"]),
        Level::nested(&["*", "/", "%"]),
    ],
    prefixes: &[("!", TIGHTEST), ("-", TIGHTEST)],
    ..Dialect::BARE
};

struct Parser<'a, 'n> {
    names: &'a Names<'n>,
    tokens: Tokens<'a>,
}

/// Whether the text can stand in an expression without quotes.
pub(super) fn is_plain_name(text: &str) -> bool {
    DIALECT.is_name(text) && !matches!(text, "true" | "false")
}

/// Reads the whole text, and has `finish` check its type.
pub(super) fn parse<T>(names: &Names, text: &str, finish: impl FnOnce(Typed) -> Result<T, String>) -> Result<T> {
    let mut parser = Parser { names, tokens: Tokens::of_text(&DIALECT, text)? };
    let (whole, tokens) = (parser.expression()?, &parser.tokens);
    if tokens.current.is(")") {
        return Err(tokens.error("this `)` closes nothing"));
    } else if !tokens.is_at_end() {
        return Err(tokens.error("expected an operator, such as `&&` or `==`"));
    }
    finish(whole.value).map_err(|cause| tokens.error_at(0, cause))
}

impl<'a> Parser<'a, '_> {
    /// `if(condition, then, otherwise)`
    fn conditional(&mut self) -> Result<Typed<'a>> {
        let at = self.tokens.advance()?.at;
        let [cond, then, otherwise] = self.arguments()?;
        let chosen = self.names.choose(self.condition(cond)?, then.value, otherwise.value);
        chosen.map_err(|cause| self.tokens.error_at(at, cause))
    }

    fn condition(&self, Placed { value, at }: Placed<Typed>) -> Result<Cond> {
        self.names.as_condition(value).map_err(|cause| self.tokens.error_at(at, cause))
    }

    fn number(&self, Placed { value, at }: Placed<Typed>) -> Result<Number> {
        self.names.as_number(value).map_err(|cause| self.tokens.error_at(at, cause))
    }
}

impl<'a> Grammar<'a> for Parser<'a, '_> {
    type Value = Typed<'a>;

    fn tokens(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }

    fn atom(&mut self) -> Result<Typed<'a>> {
        let token = self.tokens.current;
        let typed = match token.kind {
            Kind::Number => return Ok(Typed::Int(Number::constant(self.tokens.whole_number(Domain::INTEGER_BITS)?))),
            Kind::Word if token.is("true") || token.is("false") => Ok(Typed::Bool(Cond::Const(token.is("true")))),
            Kind::Word if token.is("if") && self.tokens.peek()?.is("(") => return self.nested(Self::conditional),
            Kind::Word => self.names.look_up(token.content(), true, true),
            Kind::Quoted(quote) => self.names.look_up(token.content(), quote == '`', quote == '\''),
            Kind::Symbol => return Err(self.tokens.expected("a value")),
            Kind::End => Err("the expression ends where a value is expected".into()),
        };
        self.tokens.advance()?;
        typed.map_err(|cause| self.tokens.error_at(token.at, cause))
    }

    fn prefixed(&mut self, operator: &'static str, operand: Placed<Typed<'a>>) -> Result<Typed<'a>> {
        Ok(if operator == "!" {
            Typed::Bool(!self.condition(operand)?)
        } else {
            Typed::Int(self.number(operand)?.negated())
        })
    }

    fn chained(&mut self, first: Placed<Typed<'a>>, links: Links<Typed<'a>>) -> Result<Typed<'a>> {
        let (kind, mut links) = (links[0].operator, links.into_iter());
        match kind {
            "&&" | "||" => {
                let operands = [first].into_iter().chain(links.map(|link| link.operand));
                let operands: smallvec::SmallVec<[Cond; 4]> =
                    operands.map(|it| self.condition(it)).collect::<Result<_>>()?;
                Ok(Typed::Bool(if kind == "&&" { Cond::all(operands) } else { Cond::any(operands) }))
            }
            "+" | "-" | "*" | "/" | "%" => {
                let total = links.try_fold(self.number(first)?, |total, Link { operator, at, operand }| {
                    let more = self.number(operand)?;
                    self.names.calculate(total, operator, more).map_err(|cause| self.tokens.error_at(at, cause))
                });
                total.map(Typed::Int)
            }
            _ => links.try_fold(first.value, |left, Link { operator, at, operand }| {
                let comparison = self.names.compare(left, operator, operand.value);
                comparison.map(Typed::Bool).map_err(|cause| self.tokens.error_at(at, cause))
            }),
        }
    }
}
