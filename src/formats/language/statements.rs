//! The grammar of statements. Each starts with a keyword, so later versions can add more.

use super::expressions::Parser;
use super::syntax::{Attributes, Block, Choice, Expr, Form, Item, Name, Path, STATE, Statement, Transition, Type};
use crate::base::error::{Result, bail_at};
use crate::base::syntax::{Grammar, Kind};
use crate::base::text::{quoted, suggestion};
use crate::model::Selection;

const VERSION: &str = "1";
pub(super) const KEYWORDS: [&str; 15] = [
    "const",
    "var",
    "event",
    "observable",
    "component",
    "states",
    "on",
    "part",
    "fault",
    "progress",
    "fair",
    "unfair",
    "initially",
    "for",
    "if",
];

impl<'a> Parser<'a> {
    pub(super) fn file(mut self) -> Result<Block<'a>> {
        if self.tokens.accept("twinplant")? {
            let wanted = format!("`{VERSION}`, the version of the language that this program reads");
            self.tokens.expect_as(VERSION, &wanted)?;
            self.end_of_statement()?;
        }
        let statements = self.statements(false)?;
        if self.tokens.is_at_end() { Ok(statements) } else { Err(self.tokens.error("this `}` closes nothing")) }
    }

    fn statements(&mut self, in_component: bool) -> Result<Block<'a>> {
        let mut statements = Vec::new();
        while !self.tokens.is_at_end() && !self.tokens.current.is("}") {
            statements.push(self.statement(in_component)?);
            self.end_of_statement()?;
        }
        Ok(statements)
    }

    fn end_of_statement(&mut self) -> Result<()> {
        if self.tokens.starts_line()
            || self.tokens.is_at_end()
            || self.tokens.current.is("}")
            || self.tokens.accept(";")?
        {
            return Ok(());
        }
        let hint = match self.tokens.current.text {
            "=" => "; did you mean `==`?".into(),
            "and" => "; did you mean `&&`?".into(),
            "or" => "; did you mean `||`?".into(),
            "observable" => "; it goes before `event`".into(),
            word if self.tokens.current.kind == Kind::Word => suggestion(
                word,
                ["when", "do", "label", "fault", "against", "initial"].into_iter().filter(|&w| w != word),
            ),
            _ => String::new(),
        };
        Err(self.tokens.error(format!("expected the end of the line, not {}{hint}", quoted(self.tokens.current.text))))
    }

    fn block(&mut self, in_component: bool) -> Result<Block<'a>> {
        let opening = self.tokens.current.at;
        self.tokens.expect("{")?;
        let statements = self.nested(|parser| parser.statements(in_component))?;
        if self.tokens.accept("}")? {
            Ok(statements)
        } else {
            Err(self.tokens.error_at(opening, "this `{` is never closed"))
        }
    }

    fn statement(&mut self, in_component: bool) -> Result<Statement<'a>> {
        let Some(keyword) = KEYWORDS.into_iter().find(|keyword| self.tokens.current.is(keyword)) else {
            let hint = match suggestion(self.tokens.current.text, KEYWORDS) {
                near if near.is_empty() => format!("; one starts with {}", KEYWORDS.join(", ")),
                near => near,
            };
            bail_at!(self.tokens, "{} cannot start a statement{hint}", quoted(self.tokens.current.text));
        };
        match keyword {
            "component" if in_component => bail_at!(self.tokens, "a component cannot be inside another"),
            "states" if !in_component => bail_at!(self.tokens, "`states` belongs inside a component"),
            _ => {}
        }
        let at = self.tokens.advance()?.at;
        Ok(match keyword {
            "const" => {
                let name = self.name()?;
                self.tokens.expect("=")?;
                Statement::Const(name, self.expression()?)
            }
            "for" => Statement::For(self.binder()?, self.block(in_component)?),
            "if" => self.conditional(in_component)?,
            "component" => Statement::Component(self.paths()?, self.block(true)?),
            "part" => Statement::Part(self.block(in_component)?),
            _ => Statement::Item(self.item(keyword, at)?),
        })
    }

    fn conditional(&mut self, in_component: bool) -> Result<Statement<'a>> {
        let mut branches = vec![(self.expression()?, self.block(in_component)?)];
        while self.tokens.accept("else")? {
            if !self.tokens.accept("if")? {
                let always = Expr { value: Form::Bool(true), at: self.tokens.current.at };
                branches.push((always, self.block(in_component)?));
                break;
            }
            branches.push((self.expression()?, self.block(in_component)?));
        }
        Ok(Statement::If(branches))
    }

    fn item(&mut self, keyword: &str, at: usize) -> Result<Item<'a>> {
        match keyword {
            "var" => self.variables(),
            "states" => self.states(at),
            "event" => self.events(false),
            "observable" => self.tokens.expect("event").and_then(|()| self.events(true)),
            "on" => Ok(Item::On(self.list(Self::paths)?, self.transition()?)),
            "fault" => {
                let class = self.title()?;
                self.tokens
                    .expect_as("when", "`when` (a fault that is an event is written `event NAME fault CLASS`)")?;
                Ok(Item::Fault { class, when: self.expression()?, against: self.after("against", Self::expression)? })
            }
            "fair" => Ok(Item::Fair(at, self.selection()?)),
            "initially" => Ok(Item::Initially(self.expression()?)),
            "unfair" => Ok(Item::Unfair(self.list(Self::paths)?)),
            _ => Ok(Item::Progress(at, self.selection()?)),
        }
    }

    fn selection(&mut self) -> Result<Selection<Path<'a>>> {
        Ok(match () {
            _ if self.tokens.accept("all")? => Selection::All,
            _ if self.tokens.accept("observable")? => Selection::Observable,
            _ => Selection::Events(self.list(Self::paths)?),
        })
    }

    fn variables(&mut self) -> Result<Item<'a>> {
        let names = self.list(Self::paths)?;
        self.tokens.expect_as(":", "`:` and a type, such as `bool`, `0..3` or `{shut, open}`")?;
        let kind = if self.tokens.accept("{")? {
            Type::Enum(self.rest_of_set(Self::value)?)
        } else if self.tokens.accept("bool")? {
            Type::Bool
        } else {
            let Choice { first, last } = self.choice()?;
            let cause = "expected a type, such as `bool`, `0..3` or `{shut, open}`";
            let last = last.ok_or_else(|| self.tokens.error_at(first.at, cause))?;
            Type::Range(first, last)
        };
        self.tokens.expect_as("=", "`=` and the initial value")?;
        let initial = if self.tokens.accept("{")? { self.rest_of_set(Self::choice)? } else { vec![self.choice()?] };
        Ok(Item::Variables { names, kind, initial })
    }

    fn rest_of_set<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.list(read)?;
        self.tokens.expect("}").map(|()| items)
    }

    fn choice(&mut self) -> Result<Choice<'a>> {
        Ok(Choice { first: self.expression()?, last: self.after("..", Self::expression)? })
    }

    fn states(&mut self, at: usize) -> Result<Item<'a>> {
        let values = self.list(Self::value)?;
        let choice =
            |name: &Name<'a>| Choice { first: Expr { value: Form::Value(name.text.clone()), at: name.at }, last: None };
        let initial = self.after("initial", |parser| parser.list(Self::value))?;
        let initial = initial.as_deref().unwrap_or(&values[..1]).iter().map(choice).collect();
        let names = vec![Path { head: Name { text: STATE.into(), at }, steps: Vec::new() }];
        Ok(Item::Variables { names, kind: Type::Enum(values), initial })
    }

    fn events(&mut self, observable: bool) -> Result<Item<'a>> {
        let names = self.list(Self::paths)?;
        let mut attributes = Attributes { observable, label: None, fault: None };
        // At the start of a line, `fault` begins a statement of its own.
        while !self.tokens.starts_line() {
            if attributes.label.is_none() && self.tokens.accept("label")? {
                attributes.label = Some(self.title()?);
            } else if attributes.fault.is_none() && self.tokens.accept("fault")? {
                attributes.fault = Some(self.title()?);
            } else {
                break;
            }
        }
        let transition = Some(self.transition()?).filter(|transition| !transition.is_blank());
        Ok(Item::Events { names, attributes, transition })
    }

    fn transition(&mut self) -> Result<Transition<'a>> {
        let arrow = self.after(":", |parser| {
            let from = parser.list(Self::value)?;
            parser.tokens.expect("->")?;
            Ok((from, parser.value()?))
        })?;
        let when = self.after("when", Self::expression)?;
        let assignment = |parser: &mut Self| {
            let target = parser.paths()?;
            parser.tokens.expect(":=")?;
            Ok((target, parser.expression()?))
        };
        Ok(Transition { arrow, when, sets: self.after("do", |parser| parser.list(assignment))?.unwrap_or_default() })
    }
}
