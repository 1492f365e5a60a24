//! Automata, and their parallel composition as a model.
//!
//! Each automaton becomes a variable, and adds one part to each event of its alphabet. The product
//! is never built.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Result};
use crate::base::lists::{FxIndexMap, distinct};
use crate::base::source::Source;
use crate::base::text::quoted;
use crate::model::{Case, Code, Cond, Domain, Event, EventId, Marks, Model, Term, VarId, Variable};

#[derive(Default)]
pub(super) struct Automaton {
    pub(super) file: String,
    /// All different.
    pub(super) states: Vec<String>,
    pub(super) initial: Vec<Code>,
    pub(super) letters: FxIndexMap<String, Letter>,
    pub(super) notes: Vec<String>,
    /// The refusal to give a verdict, if the file constrains time.
    pub(super) dropped_time: Option<Error>,
}

/// An event of one automaton.
pub(super) struct Letter {
    pub(super) observable: bool,
    /// Whether it is this automaton's own, even if another has the same name.
    pub(super) private: bool,
    /// From state, to state.
    pub(super) edges: Vec<(Code, Code)>,
}

impl Automaton {
    pub(super) fn new(source: &Source) -> Automaton {
        Automaton { file: source.name.clone(), notes: source.notes.clone(), ..Automaton::default() }
    }

    /// The event of this name; a new one is observable.
    pub(super) fn letter(&mut self, name: &str) -> &mut Letter {
        let new = || Letter { observable: true, private: false, edges: Vec::new() };
        let position =
            self.letters.get_index_of(name).unwrap_or_else(|| self.letters.insert_full(name.into(), new()).0);
        &mut self.letters[position]
    }
}

/// A name like `wanted` that is not yet taken, and is from now on.
pub(super) fn claim(wanted: &str, taken: &mut FxHashSet<String>) -> String {
    let (mut name, mut copy) = (wanted.to_string(), 1);
    while !taken.insert(name.clone()) {
        copy += 1;
        name = format!("{wanted}_{copy}");
    }
    name
}

/// The file's stem, made fit to stand in an expression.
fn variable_name(file: &str) -> String {
    let stem = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace(|c: char| !c.is_alphanumeric(), "_");
    if name.starts_with(char::is_alphabetic) { name } else { format!("_{name}") }
}

pub(super) fn compose(automata: Vec<Automaton>, ignores_time: bool) -> Result<Model> {
    let mut variable_names: FxHashSet<String> = ["true", "false"].map(String::from).into_iter().collect();
    let shared = automata.iter().flat_map(|a| &a.letters).filter(|(_, letter)| !letter.private);
    let mut event_names: FxHashSet<String> = shared.map(|(name, _)| name.clone()).collect();
    let files: Vec<String> = automata.iter().map(|automaton| automaton.file.clone()).collect();
    let (mut variables, mut marks) = (Vec::new(), Marks::default());
    let mut events: Vec<Event> = Vec::new();
    let mut parts: Vec<Vec<Box<[Case]>>> = Vec::new();
    // Each event, and the first automaton that has it.
    let mut known: FxHashMap<String, (usize, usize)> = FxHashMap::default();

    for (number, automaton) in automata.into_iter().enumerate() {
        let var = VarId::new(number);
        let domain = Domain::enumeration(automaton.states).map_err(|_| Error::internal("two states share a name"))?;
        let name = claim(&variable_name(&automaton.file), &mut variable_names).into();
        variables.push(Variable { name, domain, initial: distinct(automaton.initial).into() });
        marks.notes.extend(automaton.notes);
        marks.dropped_time = marks.dropped_time.or(automaton.dropped_time.filter(|_| !ignores_time));

        for (name, Letter { observable, private, edges }) in automaton.letters {
            let name = if private { claim(&name, &mut event_names) } else { name };
            let &mut (index, first) = known.entry(name).or_insert_with_key(|name| {
                events.push(Event { name: name[..].into(), label: None, observable, fault: None, parts: Box::new([]) });
                parts.push(Vec::new());
                (events.len() - 1, number)
            });
            if events[index].observable != observable {
                let (seen, hidden) = if observable { (number, first) } else { (first, number) };
                let name = quoted(&events[index].name);
                let dispute = format!("{name} is observable in {} and unobservable in {}", files[seen], files[hidden]);
                marks.disputed.push((EventId::new(index), dispute));
            }
            let case = |&(from, to): &(Code, Code)| Case {
                guard: Cond::is(var, from),
                sets: (from != to).then_some((var, Term::Const(to))).into_iter().collect(),
            };
            parts[index].push(distinct(edges).iter().map(case).collect());
        }
    }
    events.iter_mut().zip(parts).for_each(|(event, parts)| event.parts = parts.into());
    Ok(Model::new(variables, events, marks))
}
