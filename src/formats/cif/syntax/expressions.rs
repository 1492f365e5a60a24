//! The grammar of expressions and types.

use super::parser::Parser;
use super::{Branch, CONTINUOUS, Expr, Form, Switch, Type};
use crate::base::error::Result;
use crate::base::source::Spot;
use crate::base::syntax::{Grammar, Kind, Links, Placed, Tokens};
use crate::base::text::quoted;
use crate::model::Domain;

const FUNCTIONS: [&str; 4] = ["abs", "min", "max", "sign"];
/// The keywords of the types that are refused, with what to call them.
const OTHER_TYPES: [(&str, &str); 8] = [
    ("real", "real numbers"),
    ("string", "strings"),
    ("list", "lists"),
    ("set", "sets"),
    ("dict", "dictionaries"),
    ("tuple", "tuples"),
    ("func", "functions"),
    ("dist", "distributions"),
];

impl<'a> Grammar<'a> for Parser<'a> {
    type Value = Form<'a>;

    fn tokens(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }

    fn atom(&mut self) -> Result<Form<'a>> {
        let factor = self.factor()?;
        self.postfixes(factor)
    }

    fn prefixed(&mut self, operator: &'static str, operand: Placed<Form<'a>>) -> Result<Form<'a>> {
        let operand = self.located(operand);
        Ok(match operator {
            "sample" => self.refused(operand.spot, "distributions"),
            _ => Form::Prefixed(operator, Box::new(operand)),
        })
    }

    fn chained(&mut self, first: Placed<Form<'a>>, links: Links<Form<'a>>) -> Result<Form<'a>> {
        if let Some(link) = links.iter().find(|link| matches!(link.operator, "/" | "sub")) {
            let what =
                if link.operator == "/" { "`/` (division of real numbers; `div` is for integers)" } else { "sets" };
            return Ok(self.refused(self.source.at(link.at), what));
        }
        let links = links.into_iter().map(|link| (link.operator, self.located(link.operand))).collect();
        Ok(Form::Chain(Box::new(self.located(first)), links))
    }

    fn close_parenthesis(&mut self, inner: Placed<Form<'a>>) -> Result<Form<'a>> {
        let form = match self.after(",", Self::exprs)? {
            Some(rest) => Form::Tuple([self.located(inner)].into_iter().chain(rest).collect()),
            None => inner.value,
        };
        self.tokens.expect(")")?;
        self.postfixes(form)
    }
}

impl<'a> Parser<'a> {
    pub(super) fn expr(&mut self) -> Result<Expr<'a>> {
        self.expression().map(|placed| self.located(placed))
    }

    pub(super) fn exprs(&mut self) -> Result<Vec<Expr<'a>>> {
        self.list(Self::expr)
    }

    /// None or more, and then `end`.
    pub(super) fn exprs_until(&mut self, end: &str) -> Result<Vec<Expr<'a>>> {
        let exprs = if self.tokens.current.is(end) { Vec::new() } else { self.exprs()? };
        self.tokens.expect(end).map(|()| exprs)
    }

    fn located(&self, Placed { value, at }: Placed<Form<'a>>) -> Expr<'a> {
        Expr { form: value, spot: self.source.at(at) }
    }

    fn refused(&mut self, spot: Spot<'a>, what: &str) -> Form<'a> {
        self.refuse(spot, what);
        Form::Refused(what.into())
    }

    fn factor(&mut self) -> Result<Form<'a>> {
        let (spot, token) = (self.spot(), self.tokens.current);
        if token.kind == Kind::Number {
            return self.number();
        } else if self.is_at_name() || self.is_at(&[".", "^"]) {
            return self.reference();
        }
        let read: fn(&mut Self, Spot<'a>) -> Result<Form<'a>> = match token.text {
            "true" => |_, _| Ok(Form::Bool(true)),
            "false" => |_, _| Ok(Form::Bool(false)),
            "self" => |_, _| Ok(Form::OwnAutomaton),
            "?" => |parser, _| {
                parser.has_received = true;
                Ok(Form::Received)
            },
            "if" => |parser, _| parser.conditional(),
            "switch" => |parser, _| parser.switch(),
            "{" => Self::set,
            "[" => |parser, spot| parser.skip_brackets().map(|()| parser.refused(spot, "lists")),
            "<" => Self::cast,
            "time" => |parser, spot| Ok(parser.refused(spot, "`time`")),
            text if text.starts_with('"') => |parser, spot| Ok(parser.refused(spot, "strings")),
            _ => return Err(self.tokens.expected("a value")),
        };
        self.tokens.advance()?;
        self.nested(|parser| read(parser, spot))
    }

    fn number(&mut self) -> Result<Form<'a>> {
        let (spot, next) = (self.spot(), self.tokens.peek()?);
        let digits = self.tokens.current.text;
        let has_point = next.is(".") && next.at == spot.at + digits.len();
        if !has_point && !digits.contains(['e', 'E']) {
            return self.tokens.whole_number(Domain::INTEGER_BITS).map(Form::Number);
        }
        for _ in 0..if has_point { 3 } else { 1 } {
            self.tokens.advance()?;
        }
        Ok(self.refused(spot, "real numbers"))
    }

    /// A name, its derivative, or a call.
    fn reference(&mut self) -> Result<Form<'a>> {
        let path = self.path()?;
        if self.tokens.accept("'")? {
            return Ok(self.refused(path.spot(), CONTINUOUS));
        }
        let Some(arguments) = self.after("(", |parser| parser.nested(|parser| parser.exprs_until(")")))? else {
            return Ok(Form::Path(path));
        };
        Ok(match path.names[..] {
            [name] if FUNCTIONS.contains(&name.text) => Form::Call(name.text, arguments),
            _ => self.refused(path.spot(), &format!("the function {}", quoted(&path.text()))),
        })
    }

    /// Projections, slices, and calls of what is no name.
    fn postfixes(&mut self, mut form: Form<'a>) -> Result<Form<'a>> {
        loop {
            let spot = self.spot();
            form = match () {
                () if self.tokens.accept("[")? => {
                    self.skip_brackets().map(|()| self.refused(spot, "lists and tuples"))?
                }
                () if self.tokens.accept("(")? => self.skip_past(")").map(|()| self.refused(spot, "functions"))?,
                () => return Ok(form),
            };
        }
    }

    /// Skips what follows a `[`, up to and including its `]`.
    fn skip_brackets(&mut self) -> Result<()> {
        while !self.tokens.accept("]")? {
            if !self.tokens.accept(",")? && !self.tokens.accept(":")? && !self.tokens.accept("..")? {
                self.nested(Self::expr)?;
            }
        }
        Ok(())
    }

    fn cast(&mut self, spot: Spot<'a>) -> Result<Form<'a>> {
        let refused = self.refused(spot, "casts");
        self.data_type()?;
        self.tokens.expect(">")?;
        if self.tokens.accept("(")? {
            self.skip_past(")")?
        } else {
            _ = self.factor()?
        }
        Ok(refused)
    }

    fn set(&mut self, spot: Spot<'a>) -> Result<Form<'a>> {
        let members = if self.tokens.current.is("}") { Vec::new() } else { self.exprs()? };
        if self.tokens.current.is(":") {
            while self.tokens.accept(":")? {
                self.exprs()?;
            }
            return self.tokens.expect("}").map(|()| self.refused(spot, "dictionaries"));
        }
        self.tokens.expect("}").map(|()| Form::Set(members))
    }

    /// What follows an `if`, up to any `else`.
    pub(super) fn branches<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<Vec<Branch<'a, T>>> {
        let mut branches = Vec::new();
        while branches.is_empty() || self.tokens.accept("elif")? {
            let guards = self.exprs()?;
            self.tokens.expect(":")?;
            branches.push(Branch { guards, then: read(self)? });
        }
        Ok(branches)
    }

    fn conditional(&mut self) -> Result<Form<'a>> {
        let branches = self.branches(Self::expr)?;
        self.tokens.expect("else")?;
        let otherwise = self.expr()?;
        self.tokens.expect("end").map(|()| Form::If(branches, Box::new(otherwise)))
    }

    fn switch(&mut self) -> Result<Form<'a>> {
        let (subject, mut cases) = (self.expr()?, Vec::new());
        self.tokens.expect(":")?;
        while let Some(key) = self.after("case", Self::expr)? {
            self.tokens.expect(":")?;
            cases.push((key, self.expr()?));
        }
        let otherwise = self.after("else", Self::expr)?;
        if cases.is_empty() && otherwise.is_none() {
            return Err(self.tokens.expected("`case` or `else`"));
        }
        self.tokens.expect("end").map(|()| Form::Switch(Box::new(Switch { subject, cases, otherwise })))
    }

    pub(super) fn is_at_type_keyword(&self) -> bool {
        self.is_at(&["bool", "int"]) || OTHER_TYPES.iter().any(|(keyword, _)| self.tokens.current.is(keyword))
    }

    pub(super) fn data_type(&mut self) -> Result<Type<'a>> {
        let spot = self.spot();
        if self.tokens.accept("bool")? {
            return Ok(Type::Bool);
        } else if self.tokens.accept("int")? {
            return self.after("[", Self::bounds).map(Type::Int);
        }
        let Some(&(keyword, what)) = OTHER_TYPES.iter().find(|(keyword, _)| self.tokens.current.is(keyword)) else {
            return self.path().map(Type::Named);
        };
        self.refuse(spot, what);
        self.tokens.advance()?;
        if self.tokens.accept("[")? {
            self.skip_brackets()?;
        }
        if matches!(keyword, "list" | "set" | "func" | "dist") {
            self.nested(Self::data_type)?;
        }
        if matches!(keyword, "dict" | "tuple" | "func") {
            self.tokens.expect("(")?;
            self.skip_past(")")?;
        }
        Ok(Type::Refused(spot, what))
    }

    fn bounds(&mut self) -> Result<Box<[Expr<'a>; 2]>> {
        let low = self.nested(Self::expr)?;
        self.tokens.expect("..")?;
        let high = self.nested(Self::expr)?;
        self.tokens.expect("]").map(|()| Box::new([low, high]))
    }
}
