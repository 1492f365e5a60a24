//! The text format of durational graphs (`.dg`), with one statement a line.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result, bail_at};
use crate::base::lists::FxIndexSet;
use crate::base::source::{Source, Spot};
use crate::base::text::{declared_twice, quoted, suggestion, undeclared};
use crate::model::timed::durational::{Edge, End, Graph, Interval, SILENT, State};

const HEADER: &str = "durational";
const VERSION: &str = "1";
const ANY_TIME: Interval = Interval { low: End { time: Decimal::ZERO, is_open: false }, high: None };

/// What is left of a line.
struct Line<'a> {
    source: &'a Source,
    rest: &'a str,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

fn statements(source: &Source) -> impl Iterator<Item = Line<'_>> {
    source.text.lines().map(|line| Line { source, rest: line.trim() }).filter(|line| !line.is_over())
}

pub(super) fn is_recognised(source: &Source) -> bool {
    statements(source).next().is_some_and(|line| line.word() == HEADER)
}

impl<'a> Line<'a> {
    fn is_over(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('#')
    }

    fn spot(&self) -> Spot<'a> {
        self.source.spot(self.rest)
    }

    fn word(&self) -> &'a str {
        self.rest.split(|c| !is_in_word(c)).next().unwrap_or_default()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    /// Takes a keyword or a sign, if it comes next.
    fn take(&mut self, token: &str) -> bool {
        let is_next = if token.starts_with(is_in_word) { self.word() == token } else { self.rest.starts_with(token) };
        self.skip(if is_next { token.len() } else { 0 });
        is_next
    }

    fn expected(&self, what: &str, keywords: &[&str]) -> Error {
        let near = if self.word().is_empty() { String::new() } else { suggestion(self.word(), keywords.to_vec()) };
        self.spot().error(format!("expected {what}{near}"))
    }

    fn one_of(&mut self, tokens: &[&'static str]) -> Result<&'static str> {
        let found = tokens.iter().copied().find(|token| self.take(token));
        found.ok_or_else(|| {
            self.expected(&tokens.iter().map(|token| quoted(token)).collect::<Vec<_>>().join(" or "), tokens)
        })
    }

    fn finish(&self) -> Result<()> {
        if self.is_over() { Ok(()) } else { Err(self.expected("the end of the line", &[])) }
    }

    /// A word, or a JSON string.
    fn name(&mut self, what: &str) -> Result<String> {
        let (name, length) = if self.rest.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
            (strings.next().and_then(|name| name.ok()).unwrap_or_default(), strings.byte_offset())
        } else {
            (self.word().into(), self.word().len())
        };
        if name.is_empty() {
            return Err(self.expected(&format!("{what}: a word, or text in double quotes"), &[]));
        }
        self.skip(length);
        Ok(name)
    }

    fn time(&mut self) -> Result<Decimal> {
        let time = self.word().parse().map_err(|cause: &str| self.spot().error(cause))?;
        self.skip(self.word().len());
        Ok(time)
    }

    fn interval(&mut self) -> Result<Interval> {
        let start = self.spot();
        let low = End { is_open: self.one_of(&["[", "("])? == "(", time: self.time()? };
        self.one_of(&[","])?;
        if self.take("inf") {
            return self.one_of(&[")"]).map(|_| Interval { low, high: None });
        }
        let high = End { time: self.time()?, is_open: self.one_of(&["]", ")"])? == ")" };
        let interval = Interval { low, high: Some(high) };
        if is_empty(&interval) { Err(start.error("this interval is empty")) } else { Ok(interval) }
    }

    fn state(&mut self) -> Result<State> {
        let mut state = State { name: self.name("the name of a state")?, ..State::default() };
        while !self.is_over() {
            let start = self.spot();
            match self.one_of(&["initial", "fault", "stay"])? {
                "initial" => state.is_initial = true,
                "fault" => state.faults.push(self.name("the name of a fault class")?),
                _ if state.stay.is_some() => bail_at!(start, "a state has one longest stay"),
                _ => state.stay = Some(End { is_open: self.one_of(&["<=", "<"])? == "<", time: self.time()? }),
            }
            if is_empty(&Interval { high: state.stay, ..ANY_TIME }) {
                bail_at!(start, "no stay is below 0; `stay <= 0` lets no time pass");
            }
        }
        Ok(state)
    }

    fn known_state(&mut self, states: &FxIndexSet<String>) -> Result<usize> {
        let (start, name) = (self.spot(), self.name("the name of a state")?);
        let unknown = || start.error(undeclared("state", &name, states.iter().map(String::as_str)));
        states.get_index_of(&name).ok_or_else(unknown)
    }

    fn edge(&mut self, states: &FxIndexSet<String>) -> Result<Edge> {
        let source = self.known_state(states)?;
        self.one_of(&["->"])?;
        let target = self.known_state(states)?;
        let (is_seen, start) = (self.one_of(&["label", "silent"])? == "label", self.spot());
        let label = is_seen.then(|| self.name("a label")).transpose()?;
        if label.as_deref() == Some(SILENT) {
            bail_at!(start, "this label is kept for silent edges");
        }
        let mut guard = Vec::new();
        while !self.is_over() {
            self.one_of(&[if guard.is_empty() { "after" } else { "or" }])?;
            guard.push(self.interval()?);
        }
        Ok(Edge { source, target, label, guard: if guard.is_empty() { vec![ANY_TIME] } else { guard } })
    }
}

fn is_empty(&Interval { low, high }: &Interval) -> bool {
    high.is_some_and(|high| high.time < low.time || high.time == low.time && (low.is_open || high.is_open))
}

pub(super) fn read(source: &Source) -> Result<Graph> {
    let mut lines = statements(source);
    let mut header = lines
        .next()
        .filter(|line| line.word() == HEADER)
        .ok_or_else(|| source.error(0, format!("a durational graph begins with the line `{HEADER} {VERSION}`")))?;
    header.skip(HEADER.len());
    if !header.take(VERSION) {
        return Err(header.expected(&format!("the version {VERSION}, the only one that this program reads"), &[]));
    }
    header.finish()?;
    let mut graph = Graph { origin: source.name.clone(), notes: source.notes.clone(), ..Graph::default() };
    // Edges are read last, so that they may name states that are declared below them.
    let (mut states, mut edges) = (FxIndexSet::default(), Vec::new());
    for mut line in lines {
        match line.one_of(&["state", "edge", "abstraction"])? {
            "edge" => edges.push(line),
            "state" => {
                let (start, state) = (line.spot(), line.state()?);
                if !states.insert(state.name.clone()) {
                    return Err(start.error(declared_twice("state", &state.name)));
                }
                graph.states.push(state);
            }
            _ => graph.is_abstract = line.finish().map(|()| true)?,
        }
    }
    graph.edges = edges.iter_mut().map(|line| line.edge(&states)).collect::<Result<_>>()?;
    if !graph.states.iter().any(|state| state.is_initial) {
        return Err(source.error_at_end("no state is marked `initial`"));
    }
    Ok(graph)
}

fn spelt(name: &str) -> Cow<'_, str> {
    if name.chars().all(is_in_word) { name.into() } else { serde_json::Value::from(name).to_string().into() }
}

fn write(graph: &Graph, out: &mut String) -> fmt::Result {
    writeln!(out, "{HEADER} {VERSION}{}\n", if graph.is_abstract { "\nabstraction" } else { "" })?;
    for State { name, is_initial, faults, stay } in &graph.states {
        write!(out, "state {}{}", spelt(name), if *is_initial { " initial" } else { "" })?;
        faults.iter().try_for_each(|class| write!(out, " fault {}", spelt(class)))?;
        stay.iter().try_for_each(|end| write!(out, " stay {} {}", if end.is_open { "<" } else { "<=" }, end.time))?;
        writeln!(out)?;
    }
    writeln!(out)?;
    let interval = |Interval { low, high }: &Interval| {
        let high = high.map_or("inf)".into(), |end| format!("{}{}", end.time, if end.is_open { ')' } else { ']' }));
        format!("{}{}, {high}", if low.is_open { '(' } else { '[' }, low.time)
    };
    for Edge { source, target, label, guard } in &graph.edges {
        let [source, target] = [source, target].map(|&state| spelt(&graph.states[state].name));
        let label = label.as_ref().map_or("silent".into(), |label| format!("label {}", spelt(label)));
        let guard: Vec<String> = guard.iter().filter(|interval| !is_empty(interval)).map(interval).collect();
        if !guard.is_empty() {
            writeln!(out, "edge {source} -> {target} {label} after {}", guard.join(" or "))?;
        }
    }
    Ok(())
}

/// The graph as a file, less the edges whose guards are empty.
pub(crate) fn text(graph: &Graph) -> Result<String> {
    let mut text = String::new();
    write(graph, &mut text).map(|()| text).map_err(Error::internal)
}
