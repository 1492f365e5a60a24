//! From JSON to a checked model.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::FORMAT;
use super::node::Node;
use crate::base::error::{Result, bail_at};
use crate::base::source::Source;
use crate::base::text::{declared_twice, no_such, quoted};
use crate::formats::start::{NO_START, starting_where};
use crate::model::expression::Names;
use crate::model::{
    Case, Code, Cond, Domain, Event, EventId, Marks, Model, Selection, StateFault, Value, VarId, Variable,
    contested_variable,
};

/// Fewer events than this are read faster than threads start.
const PARALLEL_FROM: usize = 2048;

pub(in crate::formats) fn read(source: &Source) -> Result<Model> {
    let root = Node::root(source)?;
    let fields = root.fields(["format", "variables", "events", "progress", "faults", "fair", "unfair", "initially"]);
    // Another format has other keys, and its name is the better message.
    let [format, variables, events, progress, faults, fair, unfair, initially] = fields.or_else(|error| {
        let format = root.entries()?.find(|(key, _)| key.text == "\"format\"");
        format.map_or(Ok(()), |(_, format)| check_format(format)).and(Err(error))
    })?;
    check_format(root.needs("format", format)?)?;

    let nodes = root.needs("variables", variables)?.items()?;
    let mut enumerations = FxHashMap::default();
    let variables: Vec<Variable> =
        nodes.iter().map(|&node| variable(node, &mut enumerations)).collect::<Result<_>>()?;
    positions(variables.iter().map(|variable| &*variable.name), &nodes, "variable")?;
    let reader = Reader { names: Names::new(&variables) };

    let nodes = root.needs("events", events)?.items()?;
    let events: Vec<Event> = if nodes.len() < PARALLEL_FROM {
        nodes.iter().map(|&node| reader.event(node)).collect::<Result<_>>()?
    } else {
        // Collecting in two stages reports the first error in the file, not the first one met.
        let results: Vec<Result<Event>> = nodes.par_iter().map(|&node| reader.event(node)).collect();
        results.into_iter().collect::<Result<_>>()?
    };
    let by_name = positions(events.iter().map(|event| &*event.name), &nodes, "event")?;

    let marks = Marks {
        progress: progress.map_or(Ok(Selection::All), |node| selection(node, &by_name))?,
        fair: fair.map(|node| selection(node, &by_name)).transpose()?,
        unfair: unfair.map_or(Ok(Vec::new()), |node| event_list(node, &by_name))?,
        state_faults: faults.map_or(Ok(Vec::new()), |node| reader.state_faults(node, &events))?,
        notes: source.notes.clone(),
        ..Marks::default()
    };
    let Some(node) = initially else { return Ok(Model::new(variables, events, marks)) };
    let cond = reader.condition(node)?;
    starting_where(Model::new(variables, events, marks), cond)?.ok_or_else(|| node.error(NO_START))
}

fn check_format(node: Node) -> Result<()> {
    match node.string()? {
        format if format == FORMAT => Ok(()),
        format => Err(node.error(format!("this version reads models of format `{FORMAT}`, not {}", quoted(&format)))),
    }
}

/// The position of each name, which must not repeat.
fn positions<'n>(
    names: impl Iterator<Item = &'n str>,
    nodes: &[Node],
    kind: &str,
) -> Result<FxHashMap<&'n str, usize>> {
    let mut positions = FxHashMap::with_capacity_and_hasher(nodes.len(), Default::default());
    for (position, name) in names.enumerate() {
        if positions.insert(name, position).is_some() {
            return Err(nodes[position].error(declared_twice(kind, name)));
        }
    }
    Ok(positions)
}

fn variable<'a>(node: Node<'a>, enumerations: &mut FxHashMap<&'a str, Domain>) -> Result<Variable> {
    let [name, values, min, max, initial] = node.fields(["name", "values", "min", "max", "initial"])?;
    let name_node = node.needs("name", name)?;
    let name = name_node.name()?;
    if matches!(&*name, "true" | "false") {
        bail_at!(name_node, "`{name}` cannot name a variable");
    }
    let domain = match (values, min.or(max)) {
        (None, None) => Domain::Bool,
        (None, Some(bound)) => Domain::range(node.needs("min", min)?.integer()?, node.needs("max", max)?.integer()?)
            .map_err(|error| bound.error(error.to_string()))?,
        // Components of one kind share their enumeration.
        (Some(values), None) => match enumerations.get(values.text) {
            Some(domain) => domain.clone(),
            None => enumerations.entry(values.text).or_insert(enumeration(values)?).clone(),
        },
        (Some(_), Some(bound)) => bail_at!(bound, "a variable has either `values`, or `min` and `max`"),
    };
    let initial = node.needs("initial", initial)?;
    let starts = if initial.is_list() { initial.items()? } else { vec![initial] };
    let mut codes: Vec<Code> = starts.iter().map(|&start| code(start, &domain)).collect::<Result<_>>()?;
    let mut seen = FxHashSet::default();
    codes.retain(|&code| starts.len() == 1 || seen.insert(code));
    if codes.is_empty() {
        bail_at!(initial, "a variable needs at least one initial value");
    }
    Ok(Variable { name: name.into(), domain, initial: codes.into_iter().collect() })
}

fn enumeration(node: Node) -> Result<Domain> {
    let items = node.items()?;
    if items.is_empty() {
        bail_at!(node, "an enumeration needs at least one value");
    }
    let names: Vec<_> = items.iter().map(|item| item.name()).collect::<Result<_>>()?;
    Domain::enumeration(names).map_err(|repeat| items[repeat].error("this value is listed twice"))
}

fn code(node: Node, domain: &Domain) -> Result<Code> {
    let value = match domain {
        Domain::Bool => node.boolean().map(Value::Bool),
        Domain::Int { .. } => node.integer().map(Value::Int),
        Domain::Enum(_) => node.string().map(|name| Value::Name(name.into())),
    };
    value.ok().and_then(|value| domain.code(&value)).ok_or_else(|| node.unexpected(&domain.to_string()))
}

fn selection(node: Node, events: &FxHashMap<&str, usize>) -> Result<Selection> {
    match node.text {
        "\"all\"" => Ok(Selection::All),
        "\"observable\"" => Ok(Selection::Observable),
        _ if node.is_list() => event_list(node, events).map(Selection::Events),
        _ => Err(node.unexpected("\"all\", \"observable\" or a list of event names")),
    }
}

fn event_list(node: Node, events: &FxHashMap<&str, usize>) -> Result<Vec<EventId>> {
    let event = |item: Node| {
        let name = item.string()?;
        let unknown = || item.error(no_such("event", &name, events.keys().copied()));
        events.get(&*name).map(|&position| EventId::new(position)).ok_or_else(unknown)
    };
    node.items()?.into_iter().map(event).collect()
}

struct Reader<'a> {
    names: Names<'a>,
}

impl Reader<'_> {
    fn event(&self, node: Node) -> Result<Event> {
        let [name, observable, label, fault, cases, parts] =
            node.fields(["name", "observable", "label", "fault", "cases", "parts"])?;
        let name = node.needs("name", name)?.string()?;
        let body = || -> Result<Event> {
            let parts = match (cases, parts) {
                (Some(cases), None) => Box::new([self.part(cases)?]),
                (None, Some(parts)) => self.parts(&parts.items()?)?,
                _ => bail_at!(node, "an event has either `cases` or `parts`"),
            };
            Ok(Event {
                name: name[..].into(),
                label: label.map(Node::string).transpose()?.map(Box::from),
                observable: observable.map_or(Ok(false), Node::boolean)?,
                fault: fault.map(Node::name).transpose()?.map(Box::from),
                parts,
            })
        };
        body().map_err(|error| error.within(format_args!("in the event {}", quoted(&name))))
    }

    fn parts(&self, nodes: &[Node]) -> Result<Box<[Box<[Case]>]>> {
        let parts: Box<[Box<[Case]>]> = nodes.iter().map(|&node| self.part(node)).collect::<Result<_>>()?;
        let Some((position, var)) = contested_variable(&parts) else { return Ok(parts) };
        let name = quoted(&self.names.variables()[var].name);
        Err(nodes[position].error(format!("this part sets {name}, and so does an earlier one")))
    }

    fn part(&self, node: Node) -> Result<Box<[Case]>> {
        node.items()?.into_iter().map(|case| self.case(case)).collect()
    }

    fn case(&self, node: Node) -> Result<Case> {
        let [when, set] = node.fields(["when", "set"])?;
        let guard = when.map_or(Ok(Cond::TRUE), |when| self.condition(when))?;
        let Some(set) = set else { return Ok(Case { guard, sets: Box::new([]) }) };
        let assignment = |(key, value): (Node, Node)| {
            let var = self.names.target(&key.string()?).map_err(|cause| key.error(cause))?;
            Ok((var, self.names.term(&value.expression()?, var).map_err(|error| value.error_inside(&error))?))
        };
        let sets = set.entries()?.map(assignment).collect::<Result<_>>()?;
        let twice = |var: VarId| set.error(format!("{} is set twice", quoted(&self.names.variables()[var].name)));
        Case::new(guard, sets).map_err(twice)
    }

    fn condition(&self, node: Node) -> Result<Cond> {
        self.names.condition(&node.expression()?).map_err(|error| node.error_inside(&error))
    }

    fn state_faults(&self, node: Node, events: &[Event]) -> Result<Vec<StateFault>> {
        let mut taken: FxHashSet<String> = events.iter().filter_map(|e| e.fault.as_deref().map(String::from)).collect();
        let fault = |node: Node| {
            let [name, when, against] = node.fields(["name", "when", "against"])?;
            let name = node.needs("name", name)?.name()?.into_owned();
            if !taken.insert(name.clone()) {
                return Err(node.error(declared_twice("fault class", &name)));
            }
            let when = self.condition(node.needs("when", when)?)?;
            Ok(StateFault { name, when, against: against.map(|node| self.condition(node)).transpose()? })
        };
        node.items()?.into_iter().map(fault).collect()
    }
}
