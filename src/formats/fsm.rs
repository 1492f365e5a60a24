//! UMDES and DESUMA `.fsm` automata.
//!
//! The number of states comes first. Each state has a line with its name, its marking and its number
//! of transitions, then a line for each transition. The first state is the initial one.

use rustc_hash::FxHashSet;

use super::automaton::Automaton;
use crate::base::error::{Result, bail_at};
use crate::base::lists::FxIndexSet;
use crate::base::source::{Source, Spot};
use crate::base::text::{counted, declared_twice, listed, quoted, undeclared};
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

/// A flag that is none of the words must be a probability, and only the third can be one.
fn check_probability(spot: Spot, flag: &str, is_third: bool) -> Result<()> {
    let Some(chance) = flag.replace(',', ".").parse::<f64>().ok().filter(|_| is_third) else {
        let cause = format!("expected `c`, `uc`, `o` or `uo`, not {}", quoted(flag));
        bail_at!(spot, "{cause}; does the state have fewer transitions than it says?");
    };
    if chance > 0.0 { Ok(()) } else { Err(spot.error("a probability must be above 0; leave out what cannot happen")) }
}

pub(super) fn read(source: &Source) -> Result<Automaton> {
    let mut reader = Reader { source, automaton: Automaton::new(source), called_observable: FxHashSet::default() };
    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or(&source.text);
    let count = reader.count(header, "states")?;
    if count == 0 {
        bail_at!(source.spot(header), "the automaton has no states, so it has no behaviour to diagnose");
    }
    let (mut states, mut transitions) = (FxIndexSet::default(), Vec::new());
    for code in 0..count as Code {
        let ends = |what: String| source.error_at_end(format!("the file ends {what}"));
        let line = lines.next().ok_or_else(|| ends(format!("after {code} of its {}", counted(count, "state"))))?;
        let [name, "0" | "1", outgoing] = fields(line, 3)[..] else {
            let cause = "expected a state: its name, 0 or 1 for marked, and its number of transitions";
            bail_at!(source.spot(line), "{cause}; does the state before have more than it says?");
        };
        if !states.insert(name) {
            return Err(source.spot(name).error(declared_twice("state", name)));
        }
        for _ in 0..reader.count(outgoing, "transitions")? {
            let line = lines.next().ok_or_else(|| ends(format!("inside the transitions of {}", quoted(name))))?;
            let [event, target, ref flags @ ..] = fields(line, 2)[..] else {
                bail_at!(source.spot(line), "expected a transition: its event, its target and its flags");
            };
            reader.event(event, flags)?;
            transitions.push((code, event, target));
        }
    }
    if let Some(extra) = lines.next().filter(|&line| line != "EVENTS") {
        bail_at!(source.spot(extra), "the first line promises only {}", counted(count, "state"));
    }
    for line in lines {
        let fields = fields(line, 1);
        reader.event(fields[0], &fields[1..])?;
    }
    for (from, event, target) in transitions {
        let unknown = || source.spot(target).error(undeclared("state", target, states.iter().copied()));
        let to = states.get_index_of(target).ok_or_else(unknown)?;
        reader.automaton.letter(event).edges.push((from, to as Code));
    }
    reader.automaton.states = states.into_iter().map(String::from).collect();
    Ok(reader.finish())
}

impl<'a> Reader<'a> {
    fn count(&self, field: &str, what: &str) -> Result<usize> {
        if !field.bytes().all(|byte| byte.is_ascii_digit()) {
            bail_at!(self.source.spot(field), "expected the number of {what}, not {}", quoted(field));
        }
        match field.parse() {
            Ok(count) if count <= self.source.text.len() => Ok(count),
            _ => bail_at!(self.source.spot(field), "this file is too short to hold {} {what}", quoted(field)),
        }
    }

    fn event(&mut self, name: &'a str, flags: &[&'a str]) -> Result<()> {
        let mut observable = name != SILENT_MOVE;
        for (position, flag) in flags.iter().enumerate() {
            match &flag.to_ascii_lowercase()[..] {
                "c" | "uc" => {}
                "o" => drop(self.called_observable.insert(name)),
                "uo" => observable = false,
                _ => check_probability(self.source.spot(flag), flag, position == 2)?,
            }
        }
        let letter = self.automaton.letter(name);
        letter.observable &= observable;
        letter.private = name == SILENT_MOVE;
        Ok(())
    }

    fn finish(mut self) -> Automaton {
        let hidden = self.automaton.letters.iter().filter(|(_, letter)| !letter.observable && !letter.private);
        let mixed = listed(hidden.map(|(name, _)| &name[..]).filter(|name| self.called_observable.contains(name)));
        if !mixed.is_empty() {
            let note = format!("{}: flagged both `o` and `uo`, and taken as unobservable: {mixed}", self.source.name);
            self.automaton.notes.push(note);
        }
        self.automaton.initial.push(0);
        self.automaton
    }
}
