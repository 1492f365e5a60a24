//! The grammar of automata: locations, edges and updates.

use super::declarations::{OUTPUT_WORDS, ROLES};
use super::parser::Parser;
use super::{Automaton, Body, Edge, Expr, Form, Location, Path, Role, Trigger, Update};
use crate::base::error::{Result, bail_at};
use crate::base::syntax::Grammar;

impl<'a> Parser<'a> {
    pub(super) fn automaton_body(&mut self, role: Role) -> Result<Body<'a>> {
        let (mut automaton, mut declarations) = (Automaton { role, ..Automaton::default() }, Vec::new());
        self.skip_annotations()?;
        while !self.tokens.current.is("location") {
            match self.tokens.current.text {
                "alphabet" => self.event_list(&mut automaton.alphabet)?,
                "monitor" => self.event_list(&mut automaton.monitored)?,
                "end" => bail_at!(self.tokens, "an automaton needs a location"),
                _ => self.declaration(&mut declarations)?,
            }
            self.skip_annotations()?;
        }
        let mut nameless = None;
        while self.tokens.accept("location")? {
            nameless = nameless.or((!self.is_at_name()).then(|| self.spot()));
            automaton.locations.push(self.location()?);
        }
        if let Some(spot) = nameless.filter(|_| automaton.locations.len() > 1) {
            bail_at!(spot, "this location needs a name, since its automaton has several");
        }
        while self.is_at(&OUTPUT_WORDS) {
            self.skip_past(";")?;
        }
        if !self.is_at(&["end", ""]) {
            return Err(self.tokens.expected("`edge`, `initial`, `marked`, `location` or `end`"));
        }
        Ok(Body { declarations, automaton: Some(automaton), refusals: Vec::new() })
    }

    fn event_list(&mut self, into: &mut Option<Vec<Path<'a>>>) -> Result<()> {
        if into.is_some() {
            bail_at!(self.tokens, "the automaton has declared this already");
        }
        self.tokens.advance()?;
        *into = Some(if self.tokens.current.is(";") { Vec::new() } else { self.list(Self::path)? });
        self.tokens.expect(";")
    }

    fn location(&mut self) -> Result<Location<'a>> {
        let mut location = Location { name: self.is_at_name().then(|| self.name()).transpose()?, ..Default::default() };
        if self.tokens.accept(";")? {
            return self.skip_annotations().map(|()| location);
        }
        self.tokens.expect(":")?;
        loop {
            self.skip_annotations()?;
            if self.tokens.accept("initial")? {
                location.initial.get_or_insert_default().extend(self.exprs_until(";")?);
                continue;
            } else if self.tokens.accept("marked")? {
                self.skip_marking()?;
                continue;
            } else if self.tokens.current.is("edge") {
                location.edges.push(self.edge()?);
            } else if self.tokens.accept("equation")? {
                location.equations.extend(self.list(Self::equation)?);
            } else if self.is_at(&ROLES) || self.tokens.current.is("invariant") {
                location.invariants.extend(self.invariants()?);
            } else if !self.tokens.accept("urgent")? {
                return Ok(location);
            }
            self.tokens.expect(";")?;
        }
    }

    fn edge(&mut self) -> Result<Edge<'a>> {
        let spot = self.spot();
        self.tokens.expect("edge")?;
        let triggers = if self.is_at(&["when", "now", "do"]) { vec![Trigger::Tau] } else { self.list(Self::trigger)? };
        let guards = self.after("when", Self::exprs)?.unwrap_or_default();
        self.tokens.accept("now")?;
        self.has_received = false;
        let updates = self.after("do", Self::updates)?.unwrap_or_default();
        let target = self.after("goto", Self::name)?;
        Ok(Edge { spot, triggers, guards, updates, target, uses_received: self.has_received })
    }

    fn trigger(&mut self) -> Result<Trigger<'a>> {
        if self.tokens.accept("tau")? {
            return Ok(Trigger::Tau);
        }
        let event = self.path()?;
        if self.tokens.accept("?")? {
            return Ok(Trigger::Receive(event));
        } else if !self.tokens.accept("!")? {
            return Ok(Trigger::Synchronise(event));
        }
        let has_value = !self.is_at(&[",", ";", "when", "now", "do", "goto"]);
        Ok(Trigger::Send(event, has_value.then(|| self.expr()).transpose()?))
    }

    fn updates(&mut self) -> Result<Vec<Update<'a>>> {
        let mut updates = Vec::new();
        self.list(|parser| {
            if parser.tokens.accept("if")? {
                return parser.nested(Self::conditional_update).map(|update| updates.push(update));
            }
            let target = parser.expr()?;
            parser.tokens.expect(":=")?;
            let value = parser.expr()?;
            parser.pair_up(target, value, &mut updates)
        })?;
        Ok(updates)
    }

    fn conditional_update(&mut self) -> Result<Update<'a>> {
        let branches = self.branches(Self::updates)?;
        let otherwise = self.after("else", Self::updates)?.unwrap_or_default();
        self.tokens.expect("end").map(|()| Update::If(branches, otherwise))
    }

    /// `(x, y) := (y, x)` is two assignments.
    fn pair_up(&mut self, target: Expr<'a>, value: Expr<'a>, into: &mut Vec<Update<'a>>) -> Result<()> {
        match (target.form, value) {
            (Form::Path(path), value) => into.push(Update::Assign(path, value)),
            (Form::Tuple(targets), Expr { form: Form::Tuple(values), .. }) if targets.len() == values.len() => {
                targets.into_iter().zip(values).try_for_each(|(target, value)| self.pair_up(target, value, into))?;
            }
            (Form::Tuple(_) | Form::Refused(_), _) => self.refuse(target.spot, "tuples"),
            _ => bail_at!(target.spot, "expected a variable"),
        }
        Ok(())
    }
}
