//! A model as automata, else as its reachable states, else as its components or as who reads and writes what.

use std::collections::BTreeMap;

use super::{Graph, event_style, label, states};
use crate::base::error::Result;
use crate::model::{Case, Code, Cond, EventId, Model, Term, VarId};
use crate::question::{Question, Setting};
use crate::twin::{Action, Origin, Scope, Twin};

/// With more, a picture of who reads and writes what is a tangle.
const FEW_EVENTS: usize = 20;

type Transition = (Code, Code, EventId);

/// The variable with its old and new code, if the case tests and sets nothing else.
fn transition(model: &Model, case: &Case) -> Option<(VarId, Code, Code)> {
    let (var, from) = match case.guard {
        Cond::Range { var, low, high, inside: true } if low == high => (var, low),
        Cond::Range { var, low, high, inside: false } if low == high && model.size_of(var) == 2 => (var, 1 - low),
        _ => return None,
    };
    match case.sets[..] {
        [] => Some((var, from, from)),
        [(target, Term::Const(to))] if target == var => Some((var, from, to)),
        _ => None,
    }
}

/// Each variable's transitions, if each part of an event belongs to a variable of its own.
fn automata(model: &Model) -> Option<Vec<Vec<Transition>>> {
    let mut automata: Vec<Vec<Transition>> = vec![Vec::new(); model.variables.len()];
    for event in model.event_ids().filter(|&event| model.events[event].parts.iter().all(|part| !part.is_empty())) {
        for part in &model.events[event].parts {
            let (owner, ..) = transition(model, &part[0])?;
            let own = &mut automata[owner.index()];
            if own.last().is_some_and(|last| last.2 == event) {
                return None;
            }
            for case in part {
                let (_, from, to) = transition(model, case).filter(|found| found.0 == owner)?;
                own.push((from, to, event));
            }
        }
    }
    Some(automata)
}

fn draw_automata(
    model: &Model,
    automata: &[Vec<Transition>],
    style: impl Fn(EventId) -> &'static str,
) -> Result<Graph> {
    let mut graph = Graph::default();
    for (variable, transitions) in model.variables.iter().zip(automata) {
        graph.cluster(&variable.name, |graph| {
            let first = graph.values(variable)?;
            transitions.iter().try_for_each(|&(from, to, event)| {
                let name = label([&model.events[event].name]);
                graph.edge(first + from as usize, first + to as usize, &name, style(event))
            })
        })?;
    }
    Ok(graph)
}

fn draw_dependencies(model: &Model, style: impl Fn(EventId) -> &'static str) -> Result<Graph> {
    let mut graph = Graph { body: "  rankdir=LR; ranksep=3; nodesep=0.1;\n".into(), ..Graph::default() };
    for variable in model.variables.iter() {
        graph.node(&label([&variable.name]), ", shape=ellipse, fillcolor=gray92")?;
    }
    for (id, event) in model.event_ids().zip(model.events.iter()) {
        let node = graph.node(&label([&event.name]), style(id))?;
        let mut uses: BTreeMap<VarId, [bool; 2]> = BTreeMap::new();
        for case in event.parts.iter().flatten() {
            case.visit_reads(&mut |var| uses.entry(var).or_default()[0] = true);
            case.sets.iter().for_each(|(var, _)| uses.entry(*var).or_default()[1] = true);
        }
        for (var, [reads, writes]) in uses {
            let direction = match (reads, writes) {
                (_, false) => "forward",
                (true, true) => "both",
                (false, true) => "back",
            };
            graph.edge(var.index(), node, "\"\"", &format!(", dir={direction}"))?;
        }
    }
    Ok(graph)
}

pub(crate) fn model(setting: &Setting, questions: &[Question]) -> Result<String> {
    let model = &setting.model;
    let style = |event| event_style(setting, questions, event);
    if let Some(Ok(graph)) = automata(model).map(|automata| draw_automata(model, &automata, style)) {
        return Ok(graph.finish("Automata, which move together on shared events"));
    }
    let describe = |[action, _]: [&Action; 2]| match action.origin {
        Origin::Event(_, event) => (model.events[event].name.to_string(), style(event)),
        _ => (String::new(), ""),
    };
    if let Ok(graph) = states::reachable(&Twin::new(&Question::about_behaviour(model), Scope::Whole)?, describe) {
        return Ok(graph.finish("Reachable states"));
    }
    let automata = model.var_ids().filter(|&var| super::components::is_automaton(model, var)).count();
    if 2 * automata > model.variables.len() && model.events.len() > FEW_EVENTS {
        return components(setting, questions);
    }
    Ok(draw_dependencies(model, style)?.finish("Variables, and the events that read and write them"))
}

pub(crate) fn components(setting: &Setting, questions: &[Question]) -> Result<String> {
    let graph = super::components::draw(&setting.model, &|event| event_style(setting, questions, event))?;
    Ok(graph.finish("Components, with the events that change them"))
}
