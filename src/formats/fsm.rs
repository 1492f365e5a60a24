//! UMDES and DESUMA `.fsm` automata.
//!
//! The number of states comes first. Each state has a line with its name, its marking and its number
//! of transitions, then a line for each transition. The first state is the initial one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::Automaton;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::text::{counted, listed, quoted, suggestion};
use crate::model::Code;

/// The name of a move that is no event.
const SILENT_MOVE: &str = "EMPTY_TRACE";

struct Reader<'a> {
    source: &'a Source,
    automaton: Automaton,
    /// Events with an `o` flag, to notice those that also have `uo`.
    called_observable: FxHashSet<&'a str>,
}

/// Names may hold blanks, so blanks separate fields only where tabs do not.
fn fields(line: &str, least: usize) -> Vec<&str> {
    let by_tabs: Vec<&str> = line.split('\t').map(str::trim).filter(|field| !field.is_empty()).collect();
    if line.contains('\t') && by_tabs.len() >= least { by_tabs } else { line.split_whitespace().collect() }
}

pub(super) fn read(source: &Source) -> Result<Automaton> {
    let mut reader = Reader { source, automaton: Automaton::new(source), called_observable: FxHashSet::default() };
    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or(&source.text);
    let count = reader.count(header, "states")?;
    if count == 0 {
        return Err(reader.error(header, "the automaton has no states, so it has no behaviour to diagnose".into()));
    }
    let mut codes: FxHashMap<&str, Code> = FxHashMap::default();
    let mut transitions = Vec::new();
    for code in 0..count as Code {
        let ends = |what: String| source.error_at_end(format!("the file ends {what}"));
        let line = lines.next().ok_or_else(|| ends(format!("after {code} of its {}", counted(count, "state"))))?;
        let [name, "0" | "1", outgoing] = fields(line, 3)[..] else {
            let cause = "expected a state: its name, 0 or 1 for marked, and its number of transitions";
            return Err(reader.error(line, format!("{cause}; does the state before have more than it says?")));
        };
        if codes.insert(name, code).is_some() {
            return Err(reader.error(name, format!("the state {} is declared twice", quoted(name))));
        }
        reader.automaton.states.push(name.into());
        for _ in 0..reader.count(outgoing, "transitions")? {
            let line = lines.next().ok_or_else(|| ends(format!("inside the transitions of {}", quoted(name))))?;
            let [event, target, ref flags @ ..] = fields(line, 2)[..] else {
                return Err(reader.error(line, "expected a transition: its event, its target and its flags".into()));
            };
            reader.event(event, flags)?;
            transitions.push((code, event, target));
        }
    }
    match lines.next() {
        Some("EVENTS") | None => {}
        Some(extra) => {
            return Err(reader.error(extra, format!("the first line promises only {}", counted(count, "state"))));
        }
    }
    for line in lines {
        let fields = fields(line, 1);
        reader.event(fields[0], &fields[1..])?;
    }
    for (from, event, target) in transitions {
        let undeclared =
            || format!("the state {} is not declared{}", quoted(target), suggestion(target, codes.keys().copied()));
        let to = *codes.get(target).ok_or_else(|| reader.error(target, undeclared()))?;
        reader.automaton.letter(event).edges.push((from, to));
    }
    Ok(reader.finish())
}

impl<'a> Reader<'a> {
    fn error(&self, at: &str, cause: String) -> Error {
        self.source.error(self.source.offset(at), cause)
    }

    fn count(&self, field: &str, what: &str) -> Result<usize> {
        if !field.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.error(field, format!("expected the number of {what}, not {}", quoted(field))));
        }
        let count = field.parse().ok().filter(|&count| count <= self.source.text.len());
        count.ok_or_else(|| self.error(field, format!("this file is too short to hold {} {what}", quoted(field))))
    }

    fn event(&mut self, name: &'a str, flags: &[&'a str]) -> Result<()> {
        let mut observable = name != SILENT_MOVE;
        for (position, flag) in flags.iter().enumerate() {
            match &flag.to_ascii_lowercase()[..] {
                "c" | "uc" => {}
                "o" => drop(self.called_observable.insert(name)),
                "uo" => observable = false,
                chance
                    if position == 2
                        && let Ok(chance) = chance.replace(',', ".").parse::<f64>() =>
                {
                    if chance <= 0.0 || chance.is_nan() {
                        return Err(
                            self.error(flag, "a probability must be above 0; leave out what cannot happen".into())
                        );
                    }
                }
                _ => {
                    let cause = format!("expected `c`, `uc`, `o` or `uo`, not {}", quoted(flag));
                    return Err(
                        self.error(flag, format!("{cause}; does the state have fewer transitions than it says?"))
                    );
                }
            }
        }
        let letter = self.automaton.letter(name);
        letter.observable &= observable;
        letter.private = name == SILENT_MOVE;
        Ok(())
    }

    fn finish(mut self) -> Automaton {
        let hidden = self.automaton.letters.iter().filter(|letter| !letter.observable && !letter.private);
        let mixed = listed(hidden.map(|letter| &letter.name[..]).filter(|name| self.called_observable.contains(name)));
        if !mixed.is_empty() {
            let note = format!("{}: flagged both `o` and `uo`, and taken as unobservable: {mixed}", self.source.name);
            self.automaton.notes.push(note);
        }
        self.automaton.initial.push(0);
        self.automaton
    }
}
