//! The grammar of expressions and names.

use super::syntax::{Binder, Expr, Form, Name, Path, Quantifier, Step};
use crate::base::error::{Result, bail_at};
use crate::base::source::Source;
use crate::base::syntax::{COMPARISONS, Chaining, Dialect, Grammar, Kind, Level, Links, TIGHTEST, Tokens};
use crate::model::Domain;

const DIALECT: Dialect = Dialect {
    symbols: &[
        "==", "!=", "<=", ">=", "&&", "||", ":=", "->", "..", "<", ">", "+", "-", "*", "/", "%", "!", "(", ")", "[",
        "]", "{", "}", ",", ":", ";", ".", "=",
    ],
    slips: &[
        ("//", "a comment starts with `#`"),
        ("/*", "a comment starts with `#`"),
        ("&", "`&` is no operator; did you mean `&&`?"),
        ("|", "`|` is no operator; did you mean `||`?"),
    ],
    comment: Some("#"),
    quotes: &['\'', '`', '"'],
    is_by_lines: true,
    levels: &[
        Level::flat(&["||"]),
        Level::flat(&["&&"]),
        Level {
            operators: COMPARISONS,
            chaining: Chaining::Refused("comparisons cannot be chained; join them with `&&`"),
        },
        Level::flat(&["+", "-"]),
        Level::nested(&["*", "/", "%"]),
    ],
    prefixes: &[("!", TIGHTEST), ("-", TIGHTEST)],
    max_nesting: 64,
    ..Dialect::BARE
};

pub(super) struct Parser<'a> {
    pub(super) tokens: Tokens<'a>,
}

impl<'a> Grammar<'a> for Parser<'a> {
    type Value = Form<'a>;

    fn tokens(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }

    fn atom(&mut self) -> Result<Form<'a>> {
        let kind = self.tokens.current.kind;
        Ok(match kind {
            Kind::Number => Form::Number(self.tokens.whole_number(Domain::INTEGER_BITS)?),
            Kind::Quoted('\'') => Form::Value(self.tokens.advance()?.content()),
            _ if self.tokens.accept("true")? => Form::Bool(true),
            _ if self.tokens.accept("false")? => Form::Bool(false),
            Kind::Word if self.tokens.peek()?.is("(") => self.nested(Self::quantified)?,
            Kind::Word | Kind::Quoted('`') => {
                let head = self.name()?;
                Form::Path(self.path_from(head, false)?)
            }
            _ => return Err(self.tokens.expected("a value")),
        })
    }

    fn prefixed(&mut self, operator: &'static str, operand: Expr<'a>) -> Result<Form<'a>> {
        Ok(if operator == "!" { Form::Not(Box::new(operand)) } else { Form::Negative(Box::new(operand)) })
    }

    fn chained(&mut self, first: Expr<'a>, links: Links<Form<'a>>) -> Result<Form<'a>> {
        Ok(Form::Chain(Box::new(first), links.into_iter().map(|link| (link.operator, link.operand)).collect()))
    }
}

impl<'a> Parser<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Parser<'a>> {
        Ok(Parser { tokens: Tokens::of_file(&DIALECT, source, &source.text)? })
    }

    fn take_name(&mut self, quote: char, wanted: &str) -> Result<Name<'a>> {
        let token = self.tokens.current;
        let is_word = token.kind == Kind::Word && !token.is("true") && !token.is("false");
        if !is_word && token.kind != Kind::Quoted(quote) {
            return Err(self.tokens.expected(wanted));
        }
        self.tokens.advance().map(|_| Name { text: token.content(), at: token.at })
    }

    pub(super) fn name(&mut self) -> Result<Name<'a>> {
        self.take_name('`', "a name")
    }

    /// A value of an enumeration, or a state.
    pub(super) fn value(&mut self) -> Result<Name<'a>> {
        self.take_name('\'', "the name of a value")
    }

    /// A label or a fault class.
    pub(super) fn title(&mut self) -> Result<Path<'a>> {
        let head = self.take_name('"', "a name, or text in double quotes")?;
        self.path_from(head, false)
    }

    /// A path that may stand for several names.
    pub(super) fn paths(&mut self) -> Result<Path<'a>> {
        let head = self.name()?;
        self.path_from(head, true)
    }

    fn path_from(&mut self, head: Name<'a>, allows_ranges: bool) -> Result<Path<'a>> {
        let mut steps = Vec::new();
        loop {
            if self.tokens.accept(".")? {
                steps.push(Step::Field(self.name()?));
            } else if self.tokens.accept("[")? {
                steps.push(match self.tokens.peek()?.is("in") {
                    true if allows_ranges => Step::Each(self.binder()?),
                    true => bail_at!(self.tokens, "one index is needed here, and not a range"),
                    false => Step::Index(self.nested(Self::expression)?),
                });
                if self.tokens.current.is("..") {
                    bail_at!(self.tokens, "a range of indices needs a name, as in `[i in 0..3]`");
                }
                self.tokens.expect("]")?;
            } else {
                return Ok(Path { head, steps });
            }
            if steps.len() > DIALECT.max_nesting {
                let limit = DIALECT.max_nesting;
                bail_at!(self.tokens, "this name has more than the limit of {limit} indices and dots");
            }
        }
    }

    pub(super) fn binder(&mut self) -> Result<Binder<'a>> {
        let name = self.name()?;
        self.tokens.expect("in")?;
        let low = self.expression()?;
        self.tokens.expect("..")?;
        Ok(Binder { name, low, high: self.expression()? })
    }

    fn quantified(&mut self) -> Result<Form<'a>> {
        let quantifier = match self.tokens.current.text {
            "some" => Quantifier::Some,
            "all" => Quantifier::All,
            "sum" => Quantifier::Sum,
            "if" => return self.tokens.advance().and_then(|_| self.arguments()).map(|parts| Form::If(Box::new(parts))),
            _ => bail_at!(self.tokens, "only `if`, `some`, `all` and `sum` can come before `(`"),
        };
        self.tokens.advance()?;
        self.tokens.expect("(")?;
        let binder = self.binder()?;
        self.tokens.expect(":")?;
        let body = self.expression()?;
        self.tokens.expect(")")?;
        Ok(Form::Over(quantifier, Box::new(binder), Box::new(body)))
    }
}
