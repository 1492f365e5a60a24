//! The grammar of components and of what they declare.

use super::parser::Parser;
use super::{
    Body, CONTINUOUS, Declaration, Definition, Effect, Equation, EventKind, Expr, Form, Instance, Invariant, Name,
    Parameter, Path, Role, Start,
};
use crate::base::error::{Result, bail_at};
use crate::base::syntax::{Grammar, Kind};

pub(super) const ROLES: [&str; 3] = ["plant", "requirement", "supervisor"];
const EVENT_WORDS: [&str; 3] = ["controllable", "uncontrollable", "event"];
/// These start declarations for the simulator's pictures and printing.
pub(super) const OUTPUT_WORDS: [&str; 7] = ["svgfile", "svgcopy", "svgmove", "svgout", "svgin", "printfile", "print"];
/// With the three lists above, all that can start the body of an automaton.
#[rustfmt::skip]
const BODY_WORDS: [&str; 16] = [
    "location", "disc", "alphabet", "monitor", "type", "enum", "const", "alg", "input", "cont", "equation", "initial",
    "invariant", "marked", "@", "@@",
];

type Declarations<'a> = Vec<Declaration<'a>>;

impl<'a> Parser<'a> {
    /// Reads one declaration of a file or a group.
    pub(super) fn group_declaration(&mut self, into: &mut Declarations<'a>) -> Result<()> {
        self.skip_annotations()?;
        if self.tokens.is_at_end() {
            return Ok(());
        } else if self.tokens.accept("group")? {
            into.push(self.component(Self::group_body)?);
        } else if self.is_at_automaton()? {
            let role = self.role()?;
            self.tokens.accept("automaton")?;
            into.push(self.component(|parser| parser.automaton_body(role))?);
        } else if self.is_at_name() && self.tokens.peek()?.is(":") {
            into.push(self.instance()?);
        } else if self.tokens.current.is("func") {
            self.skip_function()?;
        } else if self.is_at(&["import", "namespace"]) {
            bail_at!(self.tokens, "this must stand outside all groups");
        } else if self.is_at(&["disc", "location", "alphabet", "monitor", "edge"]) {
            bail_at!(self.tokens, "this must stand in an automaton");
        } else {
            self.declaration(into)?;
        }
        Ok(())
    }

    /// `plant x: ...` is an automaton or a named invariant. The word after the colon tells.
    fn is_at_automaton(&self) -> Result<bool> {
        if !self.is_at(&ROLES) {
            return Ok(self.tokens.current.is("automaton"));
        }
        let mut ahead = self.tokens.clone();
        ahead.advance()?;
        if matches!(ahead.advance()?.text, "automaton" | "def") {
            return Ok(true);
        }
        let starts = [&BODY_WORDS[..], &ROLES, &EVENT_WORDS, &OUTPUT_WORDS];
        Ok(ahead.accept(":")? && starts.iter().any(|words| words.contains(&ahead.current.text)))
    }

    fn role(&mut self) -> Result<Role> {
        if !self.is_at(&ROLES) {
            return Ok(Role::Unstated);
        }
        Ok(if self.tokens.advance()?.is("plant") { Role::Plant } else { Role::Control })
    }

    /// A group, an automaton or the definition of one, after its keywords.
    fn component(&mut self, read_body: impl FnOnce(&mut Self) -> Result<Body<'a>>) -> Result<Declaration<'a>> {
        let is_definition = self.tokens.accept("def")?;
        let (name, outer_refusals) = (self.name()?, std::mem::take(&mut self.refusals));
        let parameters = if is_definition { self.after("(", Self::parameters)? } else { None };
        self.tokens.expect(":")?;
        let mut body = self.nested(read_body)?;
        if self.tokens.is_at_end() {
            bail_at!(name.spot, "this has no `end`");
        }
        let length = self.spot().at - name.spot.at;
        self.tokens.expect("end")?;
        body.refusals = std::mem::replace(&mut self.refusals, outer_refusals);
        Ok(if is_definition {
            Declaration::Definition(name, Definition { parameters: parameters.unwrap_or_default(), body, length })
        } else {
            Declaration::Component(name, body)
        })
    }

    fn group_body(&mut self) -> Result<Body<'a>> {
        let mut body = Body::default();
        while !self.tokens.is_at_end() && !self.tokens.current.is("end") {
            self.group_declaration(&mut body.declarations)?;
        }
        Ok(body)
    }

    fn parameters(&mut self) -> Result<Vec<(Name<'a>, Parameter)>> {
        let mut parameters = Vec::new();
        while !self.tokens.accept(")")? {
            if !parameters.is_empty() {
                self.tokens.expect_as(";", "`;` or `)`")?;
            }
            self.skip_annotations()?;
            let kind = match () {
                () if self.is_at(&EVENT_WORDS) => self.event_head().map(|_| Parameter::Event)?,
                () if self.tokens.accept("location")? => Parameter::Location,
                () if self.tokens.accept("alg")? => self.data_type().map(|_| Parameter::Value)?,
                () => self.path().map(|_| Parameter::Component)?,
            };
            parameters.extend(self.list(Self::parameter_name)?.into_iter().map(|name| (name, kind)));
        }
        Ok(parameters)
    }

    /// The flags after a channel only limit what the definition may do with it.
    fn parameter_name(&mut self) -> Result<Name<'a>> {
        let name = self.name()?;
        while self.is_at(&["!", "?", "~"]) {
            self.tokens.advance()?;
        }
        Ok(name)
    }

    fn instance(&mut self) -> Result<Declaration<'a>> {
        let name = self.name()?;
        self.tokens.expect(":")?;
        let definition = self.path()?;
        self.tokens.expect("(")?;
        let arguments = self.exprs_until(")")?;
        self.tokens.expect(";").map(|()| Declaration::Instance(name, Instance { definition, arguments }))
    }

    fn skip_function(&mut self) -> Result<()> {
        let start = self.spot();
        self.refuse(start, "functions");
        while !self.tokens.accept(":")? {
            match self.tokens.advance()?.text {
                "" => bail_at!(start, "this function has no body"),
                "(" => self.skip_past(")")?,
                _ => {}
            }
        }
        if matches!(self.tokens.current.kind, Kind::Quoted(_)) {
            return self.skip_past(";");
        }
        let mut open_blocks = 1;
        while open_blocks > 0 {
            match self.tokens.advance()?.text {
                "" => bail_at!(start, "this has no `end`"),
                "if" | "while" | "switch" => open_blocks += 1,
                "end" => open_blocks -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    /// Reads the keywords of events, and any type.
    fn event_head(&mut self) -> Result<EventKind<'a>> {
        if !self.tokens.advance()?.is("event") {
            self.tokens.accept("event")?;
        }
        let next = self.tokens.peek()?;
        let is_typed = self.is_at(&[".", "^"]) || next.kind == Kind::Word || next.is(".");
        if self.tokens.accept("void")? {
            Ok(EventKind::Channel(None))
        } else if is_typed || self.is_at_type_keyword() {
            Ok(EventKind::Channel(Some(self.data_type()?)))
        } else {
            Ok(EventKind::Plain)
        }
    }

    /// Reads a declaration that both groups and automata may have.
    pub(super) fn declaration(&mut self, into: &mut Declarations<'a>) -> Result<()> {
        let spot = self.spot();
        if self.is_at(&OUTPUT_WORDS) {
            return self.skip_past(";");
        } else if self.is_at(&EVENT_WORDS) {
            into.push(Declaration::Events(self.event_head()?, self.list(Self::name)?));
        } else if self.is_at(&ROLES) || self.tokens.current.is("invariant") {
            into.extend(self.invariants()?.into_iter().map(Declaration::Invariant));
        } else if self.tokens.accept("type")? {
            into.extend(self.list(Self::type_alias)?);
        } else if self.tokens.accept("enum")? {
            into.push(self.enumeration()?);
        } else if self.tokens.accept("const")? || self.tokens.accept("alg")? {
            let formula = |parser: &mut Self| Ok((parser.name()?, parser.after("=", Self::expr)?));
            into.push(Declaration::Formulas(self.data_type()?, self.list(formula)?));
        } else if self.tokens.accept("disc")? {
            into.push(Declaration::Discrete(self.data_type()?, self.list(Self::discrete)?));
        } else if self.tokens.accept("input")? {
            into.push(Declaration::Inputs(self.data_type()?, self.list(Self::name)?));
        } else if self.tokens.accept("equation")? {
            into.extend(self.list(Self::equation)?.into_iter().map(Declaration::Equation));
        } else if self.tokens.accept("initial")? {
            into.extend(self.exprs()?.into_iter().map(Declaration::Initial));
        } else if self.tokens.accept("marked")? {
            return self.skip_marking();
        } else if self.tokens.accept("cont")? {
            self.refuse(spot, CONTINUOUS);
            return self.skip_past(";");
        } else {
            let wanted = "a declaration, such as `plant`, `automaton`, `group`, `event` or `location`";
            return Err(self.tokens.expected(wanted));
        }
        self.tokens.expect(";")
    }

    /// Marking says which runs are complete, and forbids none.
    pub(super) fn skip_marking(&mut self) -> Result<()> {
        let known = self.refusals.len();
        self.exprs_until(";").map(|_| self.refusals.truncate(known))
    }

    fn type_alias(&mut self) -> Result<Declaration<'a>> {
        let name = self.name()?;
        self.tokens.expect("=")?;
        self.data_type().map(|meaning| Declaration::Type(name, meaning))
    }

    fn enumeration(&mut self) -> Result<Declaration<'a>> {
        let name = self.name()?;
        self.tokens.expect("=")?;
        // Older versions of CIF have braces here.
        let is_braced = self.tokens.accept("{")?;
        let literals = self.list(|parser| parser.skip_annotations().and_then(|()| parser.name()))?;
        if is_braced {
            self.tokens.expect("}")?;
        }
        Ok(Declaration::Enum(name, literals))
    }

    fn discrete(&mut self) -> Result<(Name<'a>, Start<'a>)> {
        let name = self.name()?;
        let start = match () {
            () if self.tokens.accept("=")? => Start::OneOf(vec![self.expr()?]),
            () if !self.tokens.accept("in")? => Start::Default,
            () if self.tokens.accept("any")? => Start::Any,
            () => {
                self.tokens.expect("{")?;
                Start::OneOf(self.exprs_until("}")?)
            }
        };
        Ok((name, start))
    }

    pub(super) fn equation(&mut self) -> Result<Equation<'a>> {
        let variable = self.name()?;
        if self.tokens.accept("'")? {
            self.refuse(variable.spot, CONTINUOUS);
        }
        self.tokens.expect("=")?;
        Ok(Equation { variable, value: self.expr()? })
    }

    /// From the keywords up to the `;`.
    pub(super) fn invariants(&mut self) -> Result<Vec<Invariant<'a>>> {
        let role = self.role()?;
        self.tokens.accept("invariant")?;
        self.list(|parser| parser.invariant(role))
    }

    fn invariant(&mut self, role: Role) -> Result<Invariant<'a>> {
        if self.is_at_name() && self.tokens.peek()?.is(":") {
            self.name()?;
            self.tokens.expect(":")?;
        }
        let first = self.expr()?;
        let (condition, effect) = match () {
            () if self.tokens.accept("needs")? => (self.expr()?, Effect::NeededBy(event_paths(first)?)),
            () if self.tokens.accept("disables")? => (first, Effect::Disables(event_paths(self.expr()?)?)),
            () => (first, Effect::Holds),
        };
        Ok(Invariant { role, condition, effect })
    }
}

/// One event, or several in braces.
fn event_paths(events: Expr<'_>) -> Result<Vec<Path<'_>>> {
    let members = if let Form::Set(members) = events.form { members } else { vec![events] };
    let paths = members.into_iter().map(|member| match member.form {
        Form::Path(path) => Ok(path),
        _ => Err(member.spot.error("expected the name of an event")),
    });
    paths.collect()
}
