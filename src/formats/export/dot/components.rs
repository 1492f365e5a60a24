//! A model as its components, side by side. Unlike their product, that can be read for a real plant.
//!
//! An enumeration is drawn as an automaton, with the cases of the parts that write it. Any other variable is a
//! note, beside the automaton whose name it extends.

use std::collections::BTreeMap;

use super::{Graph, label};
use crate::base::error::Result;
use crate::model::expression::Printer;
use crate::model::{Case, Code, Cond, Domain, EventId, Model, Term, VarId};

/// No edge joins two components, so Graphviz copes with far more nodes than of one graph.
const MAX_NODES: usize = 5000;

/// The code before and after; none where the case does not fix it. Then the style of the arrow.
type Arrow = (Option<Code>, Option<Code>, &'static str);

struct Painter<'a> {
    model: &'a Model,
    printer: Printer<'a>,
    style: &'a dyn Fn(EventId) -> &'static str,
}

pub(super) fn draw(model: &Model, style: &dyn Fn(EventId) -> &'static str) -> Result<Graph> {
    let painter = Painter { model, printer: Printer::new(&model.variables), style };
    let mut components: BTreeMap<&str, Vec<VarId>> = BTreeMap::new();
    for (var, variable) in model.var_ids().zip(model.variables.iter()) {
        let owner = variable.name.rsplit_once('.').filter(|_| !is_automaton(model, var));
        components.entry(owner.map_or(&variable.name, |(owner, _)| owner)).or_default().push(var);
    }
    let body = "  rankdir=LR;\n".into();
    let mut graph = Graph { body, max_nodes: MAX_NODES, ..Graph::default() };
    for (name, variables) in components {
        graph.cluster(name, |graph| variables.iter().try_for_each(|&var| painter.variable(graph, var)))?;
    }
    Ok(graph)
}

pub(super) fn is_automaton(model: &Model, var: VarId) -> bool {
    matches!(model.variables[var].domain, Domain::Enum(_))
}

impl Painter<'_> {
    fn variable(&self, graph: &mut Graph, var: VarId) -> Result<()> {
        if is_automaton(self.model, var) { self.automaton(graph, var) } else { self.note(graph, var) }
    }

    fn writers(&self, var: VarId) -> impl Iterator<Item = EventId> {
        self.model.usage().of(var).iter().filter(|usage| usage.writes).map(|usage| usage.event)
    }

    fn note(&self, graph: &mut Graph, var: VarId) -> Result<()> {
        let variable = &self.model.variables[var];
        let writers = self.writers(var).map(|event| format!("set by {}", self.model.events[event].name));
        let lines = [format!("{}: {}", variable.name, variable.domain)].into_iter().chain(writers);
        graph.node(&label(lines), ", shape=note, style=filled, fillcolor=gray95").map(drop)
    }

    fn automaton(&self, graph: &mut Graph, var: VarId) -> Result<()> {
        let (first, arrows) = (graph.values(&self.model.variables[var])?, self.arrows(var));
        let needs_wildcard = arrows.keys().any(|&(from, to, _)| from.is_none() || to.is_none());
        let wildcard =
            if needs_wildcard { graph.node(&label(["any"]), ", shape=plain, fontcolor=gray40")? } else { 0 };
        let node = |code: Option<Code>| code.map_or(wildcard, |code| first + code as usize);
        arrows
            .into_iter()
            .try_for_each(|((from, to, style), lines)| graph.edge(node(from), node(to), &label(lines), style))
    }

    /// With the lines of their labels.
    fn arrows(&self, var: VarId) -> BTreeMap<Arrow, Vec<String>> {
        let mut arrows: BTreeMap<Arrow, Vec<String>> = BTreeMap::new();
        let own = |case: &Case| case.sets.iter().find(|(set, _)| *set == var).map(|(_, term)| term.clone());
        for event in self.writers(var) {
            let parts = self.model.events[event].parts.iter();
            for case in parts.filter(|part| part.iter().any(|case| own(case).is_some())).flatten() {
                let from = case.guard.pinned(var);
                let to = match own(case) {
                    Some(Term::Const(code)) => Some(code),
                    Some(_) => None,
                    None if from.is_some() => from,
                    None => continue,
                };
                let lines = self.lines(event, case, var, [from, to]);
                arrows.entry((from, to, (self.style)(event))).or_default().extend(lines);
            }
        }
        arrows
    }

    /// The event, and what the arrow's ends do not say of the case.
    fn lines(&self, event: EventId, case: &Case, var: VarId, [from, to]: [Option<Code>; 2]) -> Vec<String> {
        let prefix = format!("{}.", self.model.variables[var].name);
        let name = &self.model.events[event].name;
        let mut lines = vec![name.strip_prefix(&prefix).unwrap_or(name).to_string()];
        let source = from.map(|code| Cond::is(var, code));
        let guard = Cond::all(case.guard.conjuncts().iter().filter(|&test| Some(test) != source.as_ref()).cloned());
        lines.extend((guard != Cond::TRUE).then(|| format!("when {}", self.printer.condition(&guard))));
        for (set, term) in case.sets.iter().filter(|(set, _)| *set != var || to.is_none()) {
            let value = self.printer.term(term, *set);
            lines.extend(value.map(|value| format!("do {} := {value}", self.model.variables[*set].name)));
        }
        lines
    }
}
