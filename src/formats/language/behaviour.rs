//! The second expansion: transitions, faults that are states, progress and fairness.

use rustc_hash::FxHashSet;

use super::declarations::Events;
use super::scope::{STEPS_TO_READ, STEPS_TO_STORE, Scope};
use super::syntax::{Item, Name, Path, STATE, Statement, Transition};
use crate::base::error::Result;
use crate::base::lists::distinct;
use crate::base::text::{declared_twice, quoted, suggestion};
use crate::model::expression::Typed;
use crate::model::{Case, Cond, EventId, Marks, Selection, StateFault, Term, VarId, contested_variable};

/// A transition, with the part of the event that it belongs to.
struct Entry {
    event: EventId,
    part: usize,
    at: usize,
    /// None if constants rule it out. Its part then still takes part in the event.
    case: Option<Case>,
}

#[derive(Default)]
struct Behaviour {
    entries: Vec<Entry>,
    classes: FxHashSet<String>,
    /// All but `progress`, of which a statement may be the first.
    marks: Marks,
    progress: Option<Selection>,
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
    let mut behaviour = Behaviour { classes, ..Behaviour::default() };
    scope.expand(file, &mut |scope, item| behaviour.add(scope, events, item))?;
    let Behaviour { mut entries, marks, progress, initially, .. } = behaviour;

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
    let progress = match progress.unwrap_or_default() {
        Selection::Events(list) => Selection::Events(distinct(list)),
        other => other,
    };
    Ok((Marks { progress, ..marks }, initially))
}

impl Behaviour {
    fn add<'a>(&mut self, scope: &mut Scope<'a>, events: &Events, item: &'a Item<'a>) -> Result<()> {
        match item {
            Item::Variables { .. } | Item::Events { transition: None, .. } => Ok(()),
            Item::Events { names, transition: Some(transition), .. } | Item::On(names, transition) => {
                each_event(scope, events, names, |scope, event, at| {
                    scope.spend(STEPS_TO_STORE, at)?;
                    self.entries.push(Entry { event, part: scope.part, at, case: case(scope, transition, at)? });
                    Ok(())
                })
            }
            Item::Fault { class, when, against } => {
                let (name, at) = (scope.single_name(class)?, class.head.at);
                scope.spend(STEPS_TO_STORE, at)?;
                if !self.classes.insert(name.clone()) {
                    return Err(scope.error(at, declared_twice("fault class", &name)));
                }
                let when = scope.condition(when)?;
                let against = against.as_ref().map(|against| scope.condition(against)).transpose()?;
                self.marks.state_faults.push(StateFault { name, when, against });
                Ok(())
            }
            Item::Progress(at, selected) => select(scope, events, &mut self.progress, selected, ("progress", *at)),
            Item::Fair(at, selected) => select(scope, events, &mut self.marks.fair, selected, ("fair", *at)),
            Item::Initially(cond) => scope.condition(cond).map(|checked| self.initially.push((cond.at, checked))),
            Item::Unfair(paths) => listed_events(scope, events, paths).map(|list| self.marks.unfair.extend(list)),
        }
    }
}

/// Adds to the selection what one more statement with this keyword says.
fn select<'a>(
    scope: &mut Scope<'a>,
    events: &Events,
    so_far: &mut Option<Selection>,
    selected: &'a Selection<Path<'a>>,
    (keyword, at): (&str, usize),
) -> Result<()> {
    match (&mut *so_far, selected) {
        (None | Some(Selection::All), Selection::All) => *so_far = Some(Selection::All),
        (None | Some(Selection::Observable), Selection::Observable) => *so_far = Some(Selection::Observable),
        (None, Selection::Events(paths)) => *so_far = Some(Selection::Events(listed_events(scope, events, paths)?)),
        (Some(Selection::Events(list)), Selection::Events(paths)) => list.extend(listed_events(scope, events, paths)?),
        _ => return Err(scope.error(at, format!("an earlier `{keyword}` says otherwise; only lists of events add up"))),
    }
    Ok(())
}

fn listed_events<'a>(scope: &mut Scope<'a>, events: &Events, paths: &'a [Path<'a>]) -> Result<Vec<EventId>> {
    let mut list = Vec::new();
    each_event(scope, events, paths, |_, event, _| {
        list.push(event);
        Ok(())
    })?;
    Ok(list)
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
                let cause = format!("{} is not declared as a variable{near}", quoted(name));
                return Err(scope.error(target.head.at, cause));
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
