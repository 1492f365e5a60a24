//! TChecker `.tck` networks of timed automata: declarations with fields between colons.

mod expression;
mod update;

use expression::{DIALECT, Kind, Parser, Scope};

use crate::base::error::{Result, bail_at};
use crate::base::lists::FxIndexSet;
use crate::base::source::{Source, Spot};
use crate::base::text::{quoted, suggestion, undeclared};
use crate::model::timed::network::{Atom, Edge, Integer, Location, MAX_CLOCKS, Mark, Member, Network, Process, Slot};

const MAX_INTEGERS: usize = 10_000;
const KEYWORDS: [&str; 8] = ["system", "process", "event", "clock", "int", "location", "edge", "sync"];

type Names<'a> = FxIndexSet<&'a str>;

struct Reader<'a> {
    source: &'a Source,
    network: Network,
    scope: Scope<'a>,
    processes: Names<'a>,
    events: Names<'a>,
    labels: Names<'a>,
    locations: Vec<Names<'a>>,
    /// The place of each member of a synchronisation that is weak.
    weak: Vec<(Spot<'a>, Member)>,
    line: usize,
}

/// Each with the number of its first line. One ends with its line, unless its attributes go on.
fn declarations(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut rest, mut line) = (text, 1);
    let next = move || {
        let line_end = |from: usize| rest[from..].find('\n').map_or(rest.len(), |at| from + at + 1);
        let brace = rest[..line_end(0)].split('#').next()?.find('{');
        let closing = brace.and_then(|open| Some(open + 1 + rest[open + 1..].find(['{', '}'])?));
        let declaration;
        (declaration, rest) = rest.split_at(line_end(closing.filter(|&at| rest[at..].starts_with('}')).unwrap_or(0)));
        let first = line;
        line += declaration.matches('\n').count();
        (!declaration.is_empty()).then(|| (first, declaration.split('#').next().unwrap_or_default().trim()))
    };
    std::iter::from_fn(next).filter(|(_, declaration)| !declaration.is_empty())
}

/// The same file with blanks for its comments, so that all else keeps its place.
fn without_comments(source: &Source) -> Source {
    let blanked = |line: &str| match line.split_once('#') {
        Some((code, comment)) => format!("{code} {}", " ".repeat(comment.len())),
        None => line.into(),
    };
    let text = source.text.split('\n').map(blanked).collect::<Vec<String>>().join("\n");
    Source { name: source.name.clone(), text, notes: source.notes.clone() }
}

pub(super) fn is_recognised(text: &str) -> bool {
    let first = declarations(text).next().and_then(|(_, line)| line.split_once(':'));
    first.is_some_and(|(word, _)| word.trim() == "system")
}

pub(super) fn read(source: &Source) -> Result<Network> {
    let source = &without_comments(source);
    if !is_recognised(&source.text) {
        let offset = declarations(&source.text).next().map_or(0, |(_, line)| source.offset(line));
        return Err(source.error(offset, "expected `system:NAME` first"));
    }
    let network = Network { origin: source.name.clone(), notes: source.notes.clone(), ..Network::default() };
    let (scope, processes, events, labels, locations, weak) = Default::default();
    let mut reader = Reader { source, network, scope, processes, events, labels, locations, weak, line: 0 };
    for (number, line) in declarations(&source.text).skip(1) {
        reader.line = number;
        reader.declaration(line)?;
    }
    reader.finish()
}

impl<'a> Reader<'a> {
    fn find(&self, names: &Names, name: &str, kind: &str) -> Result<usize> {
        let unknown = || self.source.spot(name).error(undeclared(kind, name, names.iter().copied()));
        names.get_index_of(name).ok_or_else(unknown)
    }

    fn check_new(&self, is_taken: bool, name: &str) -> Result<()> {
        match () {
            _ if !DIALECT.is_name(name) => bail_at!(self.source.spot(name), "{} is not a valid name", quoted(name)),
            _ if is_taken => bail_at!(self.source.spot(name), "{} is declared twice", quoted(name)),
            _ => Ok(()),
        }
    }

    fn number(&self, text: &str, range: std::ops::RangeInclusive<i64>) -> Result<i64> {
        if let Some(number) = text.parse().ok().filter(|number| range.contains(number)) {
            return Ok(number);
        }
        let (min, max) = range.into_inner();
        bail_at!(self.source.spot(text), "expected a whole number from {min} to {max}, not {}", quoted(text))
    }

    /// Other tools add keys of their own, so an unknown one is skipped unless it looks like a misspelling.
    fn attributes(&mut self, text: &'a str, known: &[&str]) -> Result<Vec<(&'a str, &'a str)>> {
        let (fields, mut pairs): (Vec<&str>, _) = (text.split(':').map(str::trim).collect(), Vec::new());
        for pair in fields.chunks(2).filter(|pair| pair.iter().any(|field| !field.is_empty())) {
            let &[key, value] = pair else {
                bail_at!(self.source.spot(pair[0]), "expected `key:value`, even if the value is empty");
            };
            match suggestion(key, known.iter().copied()) {
                _ if known.contains(&key) => pairs.push((key, value)),
                near if near.is_empty() && DIALECT.is_name(key) => {
                    let note = format!("{}: the attribute {} is ignored", self.source.name, quoted(key));
                    if self.network.notes.len() < 10 && !self.network.notes.contains(&note) {
                        self.network.notes.push(note);
                    }
                }
                near => bail_at!(self.source.spot(key), "unknown attribute {}{near}", quoted(key)),
            }
        }
        Ok(pairs)
    }

    fn declaration(&mut self, line: &'a str) -> Result<()> {
        let (head, attributes) = match line.split_once('{') {
            None => (line, &line[line.len()..]),
            Some((head, rest)) if let Some(attributes) = rest.strip_suffix('}') => (head, attributes),
            Some((_, rest)) => bail_at!(self.source.spot(rest), "this `{{` is not closed at the end of a line"),
        };
        if !["event", "location", "edge"].contains(&head.split(':').next().unwrap_or_default().trim()) {
            self.attributes(attributes, &[])?;
        }
        let whole = i64::from(i32::MIN)..=i64::from(i32::MAX);
        match head.split(':').map(str::trim).collect::<Vec<&str>>()[..] {
            ["process", name] => {
                self.check_new(self.processes.contains(name), name)?;
                self.processes.insert(name);
                self.locations.push(Names::default());
                self.network.processes.push(Process { name: name.into(), locations: Vec::new() });
            }
            ["event", name] => self.event(name, attributes)?,
            ["clock", size, name] => {
                let names = self.variable(Kind::Clock, size, name, self.network.clocks.len(), MAX_CLOCKS)?;
                self.network.clocks.extend(names);
            }
            ["int", size, min, max, initial, name] => {
                let min = self.number(min, whole.clone())?;
                let range = min..=self.number(max, min..=*whole.end())?;
                let initial = self.number(initial, range.clone())?;
                let names = self.variable(Kind::Integer, size, name, self.network.integers.len(), MAX_INTEGERS)?;
                let integer = |name| Integer { name, range: range.clone(), initial };
                self.network.integers.extend(names.into_iter().map(integer));
            }
            ["location", process, name] => self.location(process, name, attributes)?,
            ["edge", process, source, target, event] => self.edge(process, [source, target], event, attributes)?,
            ["sync", ref members @ ..] if members.len() >= 2 => self.sync(members)?,
            ["system", ..] => bail_at!(self.source.spot(line), "there can be only one `system`"),
            [word, ..] if KEYWORDS.contains(&word) => {
                bail_at!(self.source.spot(line), "this `{word}` has too many or too few fields")
            }
            ref fields => {
                let near = suggestion(fields[0], KEYWORDS);
                bail_at!(self.source.spot(line), "unknown declaration {}{near}", quoted(fields[0]));
            }
        }
        Ok(())
    }

    /// Gives the name of each element.
    fn variable(&mut self, kind: Kind, size: &str, name: &'a str, first: usize, most: usize) -> Result<Vec<String>> {
        let count = self.number(size, 1..=i64::MAX)? as usize;
        if count > most - first {
            bail_at!(self.source.spot(size), "the limit is {most} variables of this kind");
        }
        self.check_new(self.scope.contains_key(name), name)?;
        self.scope.insert(name, (kind, Slot { first, size: count, index: None }));
        Ok((0..count).map(|index| if count == 1 { name.into() } else { format!("{name}[{index}]") }).collect())
    }

    fn event(&mut self, name: &'a str, attributes: &'a str) -> Result<()> {
        self.check_new(self.events.contains(name), name)?;
        let (mut fault, mut observable) = (None, None);
        for (key, value) in self.attributes(attributes, &["fault", "observable"])? {
            match (key, value) {
                ("fault", class) => fault = Some(if class.is_empty() { name } else { class }.into()),
                (_, "" | "true" | "false") => observable = Some(value != "false"),
                _ => bail_at!(self.source.spot(value), "expected `true` or `false`"),
            }
        }
        self.events.insert(name);
        let observable = observable.unwrap_or(name != "tau" && fault.is_none());
        self.network.events.push(Mark { name: name.into(), observable, fault });
        Ok(())
    }

    fn label(&mut self, name: &'a str) -> usize {
        let (position, is_new) = self.labels.insert_full(name);
        self.network.labels.extend(is_new.then(|| Mark { name: name.into(), ..Mark::default() }));
        position
    }

    fn parser(&self, text: &'a str) -> Result<Parser<'a, '_>> {
        Parser::new(self.source, text, &self.scope)
    }

    fn location(&mut self, process: &str, name: &'a str, attributes: &'a str) -> Result<()> {
        let process = self.find(&self.processes, process, "process")?;
        self.check_new(self.locations[process].contains(name), name)?;
        let mut location = Location { name: name.into(), line: self.line, ..Location::default() };
        let keys = ["initial", "invariant", "labels", "urgent", "committed", "fault"];
        for (key, value) in self.attributes(attributes, &keys)? {
            match key {
                "invariant" => location.invariant.extend(self.parser(value)?.guard()?),
                "labels" => location.labels.extend(
                    value.split(',').map(str::trim).filter(|label| !label.is_empty()).map(|label| self.label(label)),
                ),
                "fault" => {
                    let class = if value.is_empty() { name } else { value };
                    let label = self.label(class);
                    self.network.labels[label].fault = Some(class.into());
                    location.labels.push(label);
                }
                _ if !value.is_empty() => {
                    bail_at!(self.source.spot(value), "`{key}` takes no value; is a `:` missing?")
                }
                "initial" => location.is_initial = true,
                "urgent" => location.is_urgent = true,
                _ => location.is_committed = true,
            }
        }
        self.locations[process].insert(name);
        self.network.processes[process].locations.push(location);
        Ok(())
    }

    fn edge(&mut self, process: &str, ends: [&str; 2], event: &str, attributes: &'a str) -> Result<()> {
        let process = self.find(&self.processes, process, "process")?;
        let [source, target] = ends.map(|name| self.find(&self.locations[process], name, "location"));
        let (source, target, event) = (source?, target?, self.find(&self.events, event, "event")?);
        let mut edge = Edge { target, event, line: self.line, ..Edge::default() };
        for (key, value) in self.attributes(attributes, &["provided", "do", "fault", "observable"])? {
            match key {
                "provided" => edge.guard.extend(self.parser(value)?.guard()?),
                "do" => {
                    let (statements, locals) = self.parser(value)?.update()?;
                    edge.update.extend(statements);
                    self.network.locals = self.network.locals.max(locals);
                }
                _ => bail_at!(self.source.spot(key), "`{key}` belongs on the declaration of the edge's event"),
            }
        }
        self.network.processes[process].locations[source].edges.push(edge);
        Ok(())
    }

    fn sync(&mut self, fields: &[&'a str]) -> Result<()> {
        let mut members: Vec<Member> = Vec::new();
        for &field in fields {
            let (process, event) =
                field.split_once('@').ok_or_else(|| self.source.spot(field).error("expected `process@event`"))?;
            let process = self.find(&self.processes, process.trim(), "process")?;
            if members.iter().any(|member| member.process == process) {
                bail_at!(self.source.spot(field), "a process can take part in a synchronisation only once");
            }
            let event = self.find(&self.events, event.strip_suffix('?').unwrap_or(event).trim(), "event")?;
            let member = Member { process, event, is_weak: field.ends_with('?') };
            self.weak.extend(member.is_weak.then_some((self.source.spot(field), member)));
            members.push(member);
        }
        self.network.syncs.push(members);
        Ok(())
    }

    fn finish(self) -> Result<Network> {
        let processes = &self.network.processes;
        if processes.is_empty() {
            return Err(self.source.error_at_end("the system has no process"));
        }
        let lacks_start = |process: &Process| !process.locations.iter().any(|location| location.is_initial);
        if let Some(name) = processes.iter().position(lacks_start).map(|process| self.processes[process]) {
            bail_at!(self.source.spot(name), "the process {} has no initial location", quoted(name));
        }
        for (spot, member) in &self.weak {
            let edges = processes[member.process].locations.iter().flat_map(|location| &location.edges);
            let mut atoms = edges.filter(|edge| edge.event == member.event).flat_map(|edge| &edge.guard);
            if atoms.any(|atom| matches!(atom, Atom::Clock { .. })) {
                bail_at!(spot, "a weak synchronisation whose edges have clock guards is not supported");
            }
        }
        // Local variables were numbered from the limit, before all integers were known.
        let gap = if self.network.locals > 0 { MAX_INTEGERS - self.network.integers.len() } else { 0 };
        Ok(Network { locals: self.network.locals + gap, ..self.network })
    }
}
