//! The sections of a generator.

use std::collections::BTreeSet;

use super::states::States;
use super::tokens::{Tag, Token, Tokens, Word};
use crate::base::error::{Result, bail_at};
use crate::base::source::Source;
use crate::base::text::{listed, quoted, suggestion};
use crate::formats::automaton::Automaton;

/// The bit of a hexadecimal attribute that makes an event observable.
const OBSERVABLE_FLAG: u64 = 2;
const SECTIONS: [&str; 7] =
    ["Alphabet", "States", "StateSet", "TransRel", "TransitionRelation", "InitStates", "MarkedStates"];

/// The sections of timed and hybrid generators. Without them a generator has more runs than it should.
const TIMING: [&str; 9] =
    ["Clocks", "Timing", "Invariant", "Guard", "Resets", "Reset", "Rate", "InitialConstraint", "LhaStateSpace"];

struct Reader<'a> {
    tokens: Tokens<'a>,
    automaton: Automaton,
    states: States,
    /// The names of the sections that are not read.
    skipped: BTreeSet<&'a str>,
}

pub(in crate::formats) fn read(source: &Source) -> Result<Automaton> {
    let (tokens, automaton, states) = (Tokens::new(source), Automaton::new(source), States::default());
    let mut reader = Reader { tokens, automaton, states, skipped: BTreeSet::new() };
    match reader.tokens.next()? {
        Token::Begin(tag) if tag.name == "Generator" => reader.generator()?,
        Token::Begin(tag) if tag.name == "cGenerator" => reader.legacy_wrapper()?,
        Token::Begin(tag) if tag.name == "FailureTypes" => {
            bail_at!(reader.tokens, "this is a failure type map, not a model; pass it with --fault-map")
        }
        other => return Err(reader.tokens.unexpected(&other, "`<Generator>`")),
    }
    let end = reader.tokens.spot;
    reader.tokens.finish("the generator")?;
    let Reader { mut automaton, states, skipped, .. } = reader;
    if automaton.initial.is_empty() {
        let lack = if states.is_empty() { "states" } else { "initial state" };
        bail_at!(end, "the generator has no {lack}, so it has no behaviour to diagnose");
    }
    if !skipped.is_empty() {
        automaton.notes.push(format!("{}: these sections are ignored: {}", source.name, listed(skipped)));
    }
    if let Some(names) = states.undeclared() {
        automaton.notes.push(format!("{}: transitions use states that are not declared: {names}", source.name));
    }
    automaton.states = states.into_names();
    Ok(automaton)
}

impl<'a> Reader<'a> {
    fn skip(&mut self, tag: &Tag<'a>) -> Result<()> {
        if TIMING.contains(&tag.name) && self.automaton.dropped_time.is_none() {
            let cause = format!("`<{}>` constrains time, which is not read from a generator", tag.name);
            self.automaton.dropped_time = Some(self.tokens.error(format!("{cause}; drop it with --ignore-time")));
        }
        self.skipped.insert(tag.name);
        self.tokens.skip(tag.name)
    }

    /// Skips a section, unless it looks like a misspelling of one that matters.
    fn skip_unless_like(&mut self, tag: &Tag<'a>, known: &[&str]) -> Result<()> {
        match suggestion(tag.name, known.iter().copied()) {
            near if near.is_empty() || tag.name.len() < 4 => self.skip(tag),
            near => Err(self.tokens.error(format!("{} is not known here{near}", quoted(tag.name)))),
        }
    }

    fn legacy_wrapper(&mut self) -> Result<()> {
        self.tokens.open("Generator")?;
        self.generator()?;
        while let Some(token) = self.tokens.inside("cGenerator")? {
            match token {
                Token::Begin(tag) if tag.name == "Observable" => self.observable_list()?,
                Token::Begin(tag) if tag.name == "Controllable" => self.tokens.skip(tag.name)?,
                Token::Begin(tag) => self.skip_unless_like(&tag, &["Observable"])?,
                other => return Err(self.tokens.unexpected(&other, "a section")),
            }
        }
        Ok(())
    }

    fn observable_list(&mut self) -> Result<()> {
        self.automaton.letters.values_mut().for_each(|letter| letter.observable = false);
        for event in self.tokens.words("Observable")? {
            self.require_event(&event)?;
            self.automaton.letter(&event.text).observable = true;
        }
        Ok(())
    }

    /// An attribute that libFAUDES does not have may be meant to change the behaviour.
    fn allow_attributes(&self, tag: &Tag<'a>, known: &[&str]) -> Result<()> {
        match tag.keys().find(|key| !known.contains(key)) {
            Some(key) => Err(self.tokens.error(format!("`<{}>` has no attribute {}", tag.name, quoted(key)))),
            None => Ok(()),
        }
    }

    /// Reads a tag such as `<Initial/>` or `<Observable value="false"/>` to its end.
    fn switch(&mut self, tag: &Tag<'a>) -> Result<bool> {
        self.allow_attributes(tag, &["value"])?;
        let is_on = match tag.attribute("value").map(|word| &word.text[..]) {
            None | Some("true" | "True" | "1") => true,
            Some("false" | "False" | "0") => false,
            Some(_) => bail_at!(self.tokens, "`<{}>` has no valid value", tag.name),
        };
        match self.tokens.inside(tag.name)? {
            None => Ok(is_on),
            Some(_) => Err(self.tokens.error(format!("`<{}>` takes `value=\"false\"`, and no content", tag.name))),
        }
    }

    fn generator(&mut self) -> Result<()> {
        let (mut is_first, mut has_transitions) = (true, false);
        while let Some(token) = self.tokens.inside("Generator")? {
            let may_be_name = std::mem::take(&mut is_first);
            let tag = match token {
                Token::Begin(tag) => tag,
                Token::Word(_) if may_be_name => continue,
                other => return Err(self.tokens.unexpected(&other, "a section, such as `<Alphabet>` or `<TransRel>`")),
            };
            match tag.name {
                "Alphabet" | "A" | "States" | "S" | "StateSet" | "TransRel" | "T" | "TransitionRelation"
                    if has_transitions =>
                {
                    bail_at!(self.tokens, "`<{}>` cannot follow the transitions", tag.name);
                }
                "Alphabet" | "A" => self.alphabet(tag.name)?,
                "States" | "S" | "StateSet" => self.state_set(tag.name)?,
                "TransRel" | "T" | "TransitionRelation" => {
                    has_transitions = true;
                    self.transitions(tag.name)?;
                }
                "InitStates" | "I" => self.initial_states(tag.name)?,
                "MarkedStates" | "M" => self.tokens.skip(tag.name)?,
                "Observable" if has_transitions => self.observable_list()?,
                _ if has_transitions => self.skip_unless_like(&tag, &[&SECTIONS[..], &["Observable"]].concat())?,
                name => bail_at!(self.tokens, "unknown section {}{}", quoted(name), suggestion(name, SECTIONS)),
            }
        }
        if has_transitions { Ok(()) } else { Err(self.tokens.error("the generator has no `<TransRel>` section")) }
    }

    fn alphabet(&mut self, section: &str) -> Result<()> {
        let mut last: Option<Word> = None;
        while let Some(token) = self.tokens.inside(section)? {
            let (event, observable) = match (token, last.take()) {
                (Token::Options(letters), Some(event)) => (event, !letters.contains('o')),
                (Token::Word(word), Some(event))
                    if word.text.starts_with("0x")
                        && let Some(flags) = word.number() =>
                {
                    (event, flags & OBSERVABLE_FLAG != 0)
                }
                // libFAUDES reads only an event's first attribute.
                (Token::Options(_), None) if !self.automaton.letters.is_empty() => continue,
                (Token::Word(word), None) if word.is_flags() && !self.automaton.letters.is_empty() => continue,
                (Token::Word(event), _) => (last.insert(event).clone(), true),
                (Token::Begin(tag), _) if tag.name == "Event" => {
                    self.allow_attributes(&tag, &["name"])?;
                    (self.tokens.required(&tag, "name")?, self.event_element()?)
                }
                (Token::Begin(tag), event) => {
                    last = event;
                    self.skip_unless_like(&tag, &["Event", "Observable"])?;
                    continue;
                }
                (other, _) => return Err(self.tokens.unexpected(&other, "the name of an event")),
            };
            self.require_name(&event)?;
            self.automaton.letter(&event.text).observable = observable;
        }
        Ok(())
    }

    /// Reads the children of `<Event>`, and tells whether it is observable.
    fn event_element(&mut self) -> Result<bool> {
        let mut observable = true;
        while let Some(token) = self.tokens.inside("Event")? {
            let Token::Begin(tag) = token else { return Err(self.tokens.unexpected(&token, "an attribute's tag")) };
            match tag.name {
                "Observable" => observable = self.switch(&tag)?,
                "Flags" => {
                    let flags = tag.attribute("value").and_then(Word::number);
                    observable =
                        flags.ok_or_else(|| self.tokens.error("`<Flags>` has no valid value"))? & OBSERVABLE_FLAG != 0;
                    self.tokens.skip(tag.name)?;
                }
                "Controllable" | "Forcible" | "Preemptible" => self.tokens.skip(tag.name)?,
                _ => self.skip_unless_like(&tag, &["Observable"])?,
            }
        }
        Ok(observable)
    }

    fn range(&mut self, tag: &Tag<'a>) -> Result<std::ops::RangeInclusive<u64>> {
        let mut ends = self.tokens.words(tag.name)?;
        ends.extend(["from", "to"].iter().filter_map(|key| tag.attribute(key).cloned()));
        match &ends[..] {
            [from, to] => self.states.range(from, to),
            _ => Err(self.tokens.error("`<Consecutive>` needs a first and a last state index")),
        }
    }

    fn state_set(&mut self, section: &str) -> Result<()> {
        let mut is_first = true;
        while let Some(token) = self.tokens.inside(section)? {
            let (spot, is_first) = (self.tokens.spot, std::mem::take(&mut is_first));
            match token {
                Token::Word(word) if word.is_flags() && !is_first => {}
                Token::Word(word) => drop(self.states.declare(&word)?),
                Token::Begin(tag) if tag.name == "Consecutive" => {
                    self.range(&tag)?.try_for_each(|index| self.states.add(index, None, spot).map(drop))?;
                }
                Token::Begin(tag) if tag.name == "State" => self.state_element(&tag)?,
                Token::Begin(tag) => self.skip_unless_like(&tag, &["State", "Consecutive"])?,
                _ => {}
            }
        }
        Ok(())
    }

    fn state_element(&mut self, tag: &Tag<'a>) -> Result<()> {
        self.allow_attributes(tag, &["id", "name"])?;
        let name = tag.attribute("name");
        let code = match (tag.attribute("id"), name) {
            (None, Some(name)) => self.states.declare(&Word { bare: false, ..name.clone() })?,
            _ => {
                let id = self.tokens.required(tag, "id")?;
                self.states.add(id.number().unwrap_or(0), name.map(|name| &name.text[..]), id.spot)?
            }
        };
        while let Some(token) = self.tokens.inside(tag.name)? {
            match token {
                Token::Begin(child) if child.name == "Initial" => {
                    let is_initial = self.switch(&child)?;
                    self.automaton.initial.extend(is_initial.then_some(code));
                }
                Token::Begin(child) if child.name == "Marked" => self.tokens.skip(child.name)?,
                Token::Begin(child) if child.name.starts_with("Initial") => self.skip(&child)?,
                Token::Begin(child) => self.skip_unless_like(&child, &["Initial"])?,
                _ => {}
            }
        }
        Ok(())
    }

    fn require_name(&self, event: &Word) -> Result<()> {
        if event.text.is_empty() { Err(event.spot.error("an event needs a name")) } else { Ok(()) }
    }

    fn require_event(&self, event: &Word) -> Result<()> {
        if self.automaton.letters.contains_key(&*event.text) {
            return Ok(());
        }
        let near = suggestion(&event.text, self.automaton.letters.keys().map(String::as_str));
        bail_at!(event.spot, "the event {} is not in the alphabet{near}", quoted(&event.text))
    }

    fn transitions(&mut self, section: &str) -> Result<()> {
        let has_alphabet = !self.automaton.letters.is_empty();
        let mut has_begun = false;
        while let Some(token) = self.tokens.inside(section)? {
            let (from, event, to);
            match token {
                Token::Word(word) if word.is_flags() && has_begun => continue,
                Token::Word(source) => {
                    from = self.states.find_or_introduce(&source)?;
                    event = self.tokens.word("the event of a transition")?;
                    to = self.states.find_or_introduce(&self.tokens.word("the target of a transition")?)?;
                }
                Token::Begin(tag) if tag.name == "Transition" => {
                    self.allow_attributes(&tag, &["x1", "event", "x2"])?;
                    from = self.states.find(&self.tokens.required(&tag, "x1")?)?;
                    event = self.tokens.required(&tag, "event")?;
                    to = self.states.find(&self.tokens.required(&tag, "x2")?)?;
                    while let Some(child) = self.tokens.inside(tag.name)? {
                        if let Token::Begin(child) = child {
                            self.skip(&child)?;
                        }
                    }
                }
                Token::Begin(tag) => {
                    self.skip_unless_like(&tag, &["Transition"])?;
                    continue;
                }
                _ => continue,
            }
            has_begun = true;
            if has_alphabet { self.require_event(&event) } else { self.require_name(&event) }?;
            self.automaton.letter(&event.text).edges.push((from, to));
        }
        Ok(())
    }

    fn initial_states(&mut self, section: &str) -> Result<()> {
        while let Some(token) = self.tokens.inside(section)? {
            let spot = self.tokens.spot;
            match token {
                Token::Word(word) if word.is_flags() && !self.automaton.initial.is_empty() => {}
                Token::Word(word) => self.automaton.initial.push(self.states.find(&word)?),
                Token::Begin(tag) if tag.name == "Consecutive" => {
                    for index in self.range(&tag)? {
                        let word = Word { text: index.to_string().into(), bare: true, spot };
                        self.automaton.initial.push(self.states.find(&word)?);
                    }
                }
                Token::Options(_) => {}
                other => return Err(self.tokens.unexpected(&other, "an initial state")),
            }
        }
        Ok(())
    }
}
