//! The second expansion: transitions, faults that are states, progress and fairness.

use rustc_hash::FxHashSet;

use super::declarations::Events;
use super::scope::{STEPS_TO_READ, STEPS_TO_STORE, Scope};
use super::syntax::{Item, Name, Path, STATE, Selected, Statement, Transition};
use crate::base::error::Result;
use crate::base::text::{quoted, suggestion};
use crate::model::contested_variable;
use crate::model::expression::Typed;
use crate::model::{Case, Cond, EventId, Marks, Selection, StateFault, Term, VarId};

/// A transition, with the part of the event that it belongs to.
struct Entry {
    event: EventId,
    part: usize,
    at: usize,
    /// None if constants rule it out. Its part then still takes part in the event.
    case: Option<Case>,
}

struct Behaviour<'e> {
    events: &'e Events,
    entries: Vec<Entry>,
    classes: FxHashSet<String>,
    state_faults: Vec<StateFault>,
    progress: Option<Selection>,
    fair: Option<Selection>,
    unfair: Vec<EventId>,
    initially: Vec<(usize, Cond)>,
}

/// Gives the events their parts, and returns the rest of what the file says: its marks, and its initial
/// conditions with their places.
pub(super) fn attach<'a>(
    mut scope: Scope<'a>,
    file: &'a [Statement<'a>],
    events: &mut Events,
) -> Result<(Marks, Vec<(usize, Cond)>)> {
    let classes = events.list.iter().filter_map(|event| event.fault.as_deref().map(String::from)).collect();
    let (entries, state_faults, progress, fair, unfair, initially) = Default::default();
    let mut behaviour = Behaviour { events, entries, classes, state_faults, progress, fair, unfair, initially };
    scope.expand(file, &mut |scope, item| behaviour.add(scope, item))?;
    let Behaviour { mut entries, state_faults, progress, fair, unfair, initially, .. } = behaviour;

    entries.sort_by_key(|entry| (entry.event, entry.part));
    for group in entries.chunk_by_mut(|a, b| a.event == b.event) {
        let event = &mut events.list[group[0].event.index()];
        let cases = |part: &mut [Entry]| part.iter_mut().filter_map(|entry| entry.case.take()).collect();
        event.parts = group.chunk_by_mut(|a, b| a.part == b.part).map(cases).collect();
        if let Some((part, var)) = contested_variable(&event.parts) {
            let at = group.chunk_by(|a, b| a.part == b.part).nth(part).map_or(0, |part| part[0].at);
            let (event, variable) = (quoted(&event.name), quoted(&scope.names.variables()[var].name));
            return Err(scope.error(at, format!("two components or parts set {variable} on {event}; only one may")));
        }
    }
    if let Some(idle) = events.list.iter().position(|event| event.parts.is_empty()) {
        let cause = format!("the event {} has no transition; give it one with `on`", quoted(&events.list[idle].name));
        return Err(scope.error(events.places[idle], cause));
    }
    let mut progress = progress.unwrap_or_default();
    if let Selection::Events(list) = &mut progress {
        list.sort_unstable();
        list.dedup();
    }
    Ok((Marks { progress, fair, unfair, state_faults, ..Marks::default() }, initially))
}

impl Behaviour<'_> {
    fn add<'a>(&mut self, scope: &mut Scope<'a>, item: &'a Item<'a>) -> Result<()> {
        match item {
            Item::Variables { .. } | Item::Events { transition: None, .. } => Ok(()),
            Item::Events { names, transition: Some(transition), .. } | Item::On(names, transition) => {
                each_event(scope, self.events, names, |scope, event, at| {
                    scope.spend(STEPS_TO_STORE, at)?;
                    self.entries.push(Entry { event, part: scope.part, at, case: case(scope, transition, at)? });
                    Ok(())
                })
            }
            Item::Fault { class, when, against } => {
                let (name, at) = (scope.single_name(class)?, class.head.at);
                scope.spend(STEPS_TO_STORE, at)?;
                if !self.classes.insert(name.clone()) {
                    return Err(scope.error(at, format!("the fault class {} is declared twice", quoted(&name))));
                }
                let when = scope.condition(when)?;
                let against = against.as_ref().map(|against| scope.condition(against)).transpose()?;
                self.state_faults.push(StateFault { name, when, against });
                Ok(())
            }
            Item::Progress(at, selected) => select(scope, self.events, &mut self.progress, selected, ("progress", *at)),
            Item::Fair(at, selected) => select(scope, self.events, &mut self.fair, selected, ("fair", *at)),
            Item::Initially(cond) => scope.condition(cond).map(|checked| self.initially.push((cond.at, checked))),
            Item::Unfair(paths) => list_events(scope, self.events, paths, &mut self.unfair),
        }
    }
}

/// Adds to the selection what one more statement with this keyword says.
fn select<'a>(
    scope: &mut Scope<'a>,
    events: &Events,
    so_far: &mut Option<Selection>,
    selected: &'a Selected<'a>,
    (keyword, at): (&str, usize),
) -> Result<()> {
    let first = || match selected {
        Selected::All => Selection::All,
        Selected::Observable => Selection::Observable,
        Selected::Events(_) => Selection::Events(Vec::new()),
    };
    match (so_far.get_or_insert_with(first), selected) {
        (Selection::All, Selected::All) | (Selection::Observable, Selected::Observable) => Ok(()),
        (Selection::Events(list), Selected::Events(paths)) => list_events(scope, events, paths, list),
        _ => Err(scope.error(at, format!("an earlier `{keyword}` says otherwise; only lists of events add up"))),
    }
}

fn list_events<'a>(
    scope: &mut Scope<'a>,
    events: &Events,
    paths: &'a [Path<'a>],
    list: &mut Vec<EventId>,
) -> Result<()> {
    each_event(scope, events, paths, |_, event, _| {
        list.push(event);
        Ok(())
    })
}

fn each_event<'a>(
    scope: &mut Scope<'a>,
    events: &Events,
    paths: &'a [Path<'a>],
    mut visit: impl FnMut(&mut Scope<'a>, EventId, usize) -> Result<()>,
) -> Result<()> {
    paths.iter().try_for_each(|path| {
        let at = path.head.at;
        scope.each_name(path, &mut |scope, name| match scope.resolve(name, at, |name| events.ids.get(name))? {
            Some(&event) => visit(scope, event, at),
            None => {
                let names = || events.list.iter().map(|event| scope.shortened(&event.name));
                let hint = match names().find(|known| known.strip_suffix(name).is_some_and(|rest| rest.ends_with('.')))
                {
                    Some(foreign) => format!("; did you mean {}?", quoted(foreign)),
                    None => suggestion(name, names()),
                };
                Err(scope.error(at, format!("{} is not declared as an event{hint}", quoted(name))))
            }
        })
    })
}

fn case<'a>(scope: &mut Scope<'a>, transition: &'a Transition<'a>, at: usize) -> Result<Option<Case>> {
    let (mut guard, mut sets) = (Cond::TRUE, Vec::new());
    if let Some((from, to)) = &transition.arrow {
        guard = arrow(scope, from, to, &mut sets)?;
    }
    if let Some(when) = &transition.when {
        guard = Cond::all([guard, scope.condition(when)?]);
    }
    if guard == Cond::FALSE {
        return Ok(None);
    }
    let variables = scope.names.variables();
    for (target, value) in &transition.sets {
        scope.each_name(target, &mut |scope, name| {
            scope.spend(STEPS_TO_READ, at)?;
            let Some(var) = scope.variable(name, target.head.at)? else {
                let near = suggestion(name, variables.iter().map(|variable| scope.shortened(&variable.name)));
                return Err(
                    scope.error(target.head.at, format!("{} is not declared as a variable{near}", quoted(name)))
                );
            };
            sets.push((var, scope.term(value, var)?));
            Ok(())
        })?;
    }
    let twice = |var: VarId| scope.error(at, format!("this transition sets {} twice", quoted(&variables[var].name)));
    Case::new(guard, sets).map(Some).map_err(twice)
}

/// The guard of `from -> to`. Its assignment goes into `sets`.
fn arrow(scope: &mut Scope, from: &[Name], to: &Name, sets: &mut Vec<(VarId, Term)>) -> Result<Cond> {
    scope.spend(from.iter().chain([to]).map(|name| STEPS_TO_READ + name.text.len() / 8).sum(), to.at)?;
    let state = scope.names.variable(&scope.own(STATE)).filter(|_| !scope.prefix.is_empty());
    let Some(Typed::Enum(var, values)) = state.map(|var| scope.names.typed(var)) else {
        return Err(scope.error(from[0].at, "an arrow needs a component with `states` around it"));
    };
    let code = |name: &Name| scope.code(values, &name.text, name.at);
    let sources = from.iter().map(|name| Ok(Cond::is(var, code(name)?))).collect::<Result<Vec<Cond>>>()?;
    sets.push((var, Term::Const(code(to)?)));
    Ok(Cond::any(sources))
}
