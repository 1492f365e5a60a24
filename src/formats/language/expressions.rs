//! The grammar of expressions and names.

use super::lexer::{Kind, MAX_NESTING, Tokens};
use super::syntax::{Binder, Expr, Form, Name, Path, Quantifier, Step};
use crate::error::Result;
use crate::model::Domain;
use crate::text::quoted;

const COMPARISONS: &[&str] = &["==", "!=", "<", "<=", ">", ">="];
/// Binary operators, loosest first.
const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], COMPARISONS, &["+", "-"], &["*", "/", "%"]];

impl<'a> Tokens<'a> {
    fn take_name(&mut self, quote: char, wanted: &str) -> Result<Name<'a>> {
        let is_word = self.current.kind == Kind::Word && !self.current.is("true") && !self.current.is("false");
        if !is_word && self.current.kind != Kind::Quoted(quote) {
            return Err(self.expected(wanted));
        }
        self.advance().map(|token| Name { text: token.text, at: token.at })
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
            if self.accept(".")? {
                steps.push(Step::Field(self.name()?));
            } else if self.accept("[")? {
                steps.push(match self.peek()?.is("in") {
                    true if allows_ranges => Step::Each(self.binder()?),
                    true => return Err(self.error("one index is needed here, and not a range")),
                    false => Step::Index(self.nested(Self::expression)?),
                });
                if self.current.is("..") {
                    return Err(self.error("a range of indices needs a name, as in `[i in 0..3]`"));
                }
                self.expect("]")?;
            } else {
                return Ok(Path { head, steps });
            }
            if steps.len() > MAX_NESTING {
                return Err(self.error(format!("this name has more than the limit of {MAX_NESTING} indices and dots")));
            }
        }
    }

    pub(super) fn binder(&mut self) -> Result<Binder<'a>> {
        let name = self.name()?;
        self.expect("in")?;
        let low = self.expression()?;
        self.expect("..")?;
        Ok(Binder { name, low, high: self.expression()? })
    }

    pub(super) fn expression(&mut self) -> Result<Expr<'a>> {
        self.chain(0)
    }

    fn chain(&mut self, level: usize) -> Result<Expr<'a>> {
        let Some(&symbols) = LEVELS.get(level) else { return self.operand() };
        let (first, mut rest) = (self.chain(level + 1)?, Vec::new());
        while let Some(&symbol) = symbols.iter().find(|symbol| self.current.is(symbol)) {
            if symbols == COMPARISONS && !rest.is_empty() {
                return Err(self.error("comparisons cannot be chained; join them with `&&`"));
            }
            self.advance()?;
            rest.push((symbol, self.chain(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expr { at: first.at, form: Form::Chain(Box::new(first), rest) } })
    }

    fn operand(&mut self) -> Result<Expr<'a>> {
        let (at, kind) = (self.current.at, self.current.kind);
        let form = match kind {
            Kind::Number => Form::Number(self.number()?),
            Kind::Quoted('\'') => Form::Value(self.advance()?.text),
            _ if self.accept("true")? => Form::Bool(true),
            _ if self.accept("false")? => Form::Bool(false),
            Kind::Word if self.peek()?.is("(") => self.nested(Self::quantified)?,
            Kind::Word | Kind::Quoted('`') => {
                let head = self.name()?;
                Form::Path(self.path_from(head, false)?)
            }
            _ if self.accept("!")? => Form::Not(Box::new(self.nested(Self::operand)?)),
            _ if self.accept("-")? => Form::Negative(Box::new(self.nested(Self::operand)?)),
            _ if self.accept("(")? => {
                let inner = self.nested(Self::expression)?;
                self.expect(")")?;
                inner.form
            }
            _ => return Err(self.expected("a value")),
        };
        Ok(Expr { form, at })
    }

    fn number(&mut self) -> Result<i64> {
        let text = &self.current.text;
        match text.parse() {
            Ok(number) if number <= Domain::MAX_INTEGER => self.advance().map(|_| number),
            _ if text.bytes().all(|b| b.is_ascii_digit()) => Err(self.error("this number is beyond the limit of 2^53")),
            _ => Err(self.error(format!("{} is not a whole number", quoted(text)))),
        }
    }

    fn quantified(&mut self) -> Result<Form<'a>> {
        let quantifier = match &*self.current.text {
            "some" => Quantifier::Some,
            "all" => Quantifier::All,
            "sum" => Quantifier::Sum,
            _ => return Err(self.error("only `some`, `all` and `sum` can come before `(`")),
        };
        self.advance()?;
        self.expect("(")?;
        let binder = self.binder()?;
        self.expect(":")?;
        let body = self.expression()?;
        self.expect(")")?;
        Ok(Form::Over(quantifier, Box::new(binder), Box::new(body)))
    }
}
