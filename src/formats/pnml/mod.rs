//! PNML place/transition nets, in the standard's form and as PIPE, WoPeD, ProM and TAPAAL save them.

mod structure;
mod vocabulary;
mod xml;

use rustc_hash::FxHashMap;
use structure::{Node, Structure};
use vocabulary::Audit;
use xml::Element;
pub(super) use xml::root_name;

use super::net_draft::{ArcKind, Draft, token_count};
use crate::base::error::{Result, bail_at};
use crate::base::source::Source;
use crate::base::text::quoted;
use crate::model::nets::{Place, Transition};
use crate::model::{Model, VarId};

const COLOURS: &str = "coloured nets are not supported";

struct Builder<'a> {
    draft: Draft<'a>,
    structure: &'a Structure<'a>,
    /// PIPE names the colour of its tokens even if there is only one.
    colour: Option<&'a str>,
    /// TINA writes labels beside names. Transitions without one are then silent.
    has_labels: bool,
}

pub(super) fn is_recognised(text: &str) -> bool {
    text.starts_with('<') && xml::root_name(text).is_some_and(|name| name == "pnml")
}

pub(super) fn read(source: &Source, ignores_time: bool) -> Result<Model> {
    let root = xml::parse(source)?;
    let net = structure::only_net(&root)?;
    let (structure, mut audit) = (&Structure::of(net)?, Audit::default());
    audit.container(net)?;
    let has_labels = structure.transitions.iter().any(|(_, element)| element.property("label").is_some());
    let mut builder = Builder { draft: Draft::new(source), structure, colour: None, has_labels };
    builder.draft.net.notes.extend(audit.note(&source.name));
    builder.draft.net.aliases = aliases(structure);
    structure.places.iter().try_for_each(|&(id, element)| builder.place(id, element))?;
    structure.transitions.iter().try_for_each(|&(id, element)| builder.transition(id, element))?;
    builder.priorities()?;
    structure.arcs.iter().try_for_each(|element| builder.arc(element))?;
    builder.draft.net.units = structure.nested_units();
    builder.draft.finish(ignores_time)
}

fn aliases(structure: &Structure) -> Vec<(String, VarId)> {
    let mut owners: FxHashMap<&str, Option<usize>> = FxHashMap::default();
    for (place, (_, element)) in structure.places.iter().enumerate() {
        let Some(name) = element.property("name") else { continue };
        owners.entry(name).and_modify(|owner| *owner = None).or_insert(Some(place));
    }
    owners.into_iter().filter_map(|(name, owner)| Some((name.into(), VarId::new(owner?)))).collect()
}

/// Whether a `delay` of TINA is the interval from zero to infinity.
fn is_always(delay: &Element) -> bool {
    delay.child("interval").is_some_and(|interval| {
        let ends = [interval.property("cn"), interval.property("ci")];
        let is_closed = interval.attribute("closure").is_none_or(|closure| closure.starts_with("closed"));
        is_closed && interval.children.len() == 2 && ends == [Some("0"), Some("infty")]
    })
}

fn without_blanks(text: &str) -> String {
    text.split_whitespace().collect()
}

impl<'a> Builder<'a> {
    /// A property that is a number, or a list of colours and numbers.
    fn count(&mut self, element: &'a Element, property: &str) -> Result<Option<u32>> {
        let Some(text) = element.property(property) else { return Ok(None) };
        let at = element.child(property).unwrap_or(element);
        let fields: Vec<&str> = text.split(',').map(str::trim).collect();
        // `1,000` is not a list.
        if fields.len() % 2 == 1 || fields[0].parse::<i64>().is_ok() {
            return token_count(at.spot, text.strip_prefix('+').unwrap_or(text), 1).map(Some);
        }
        let mut total = 0;
        for pair in fields.chunks(2) {
            let count = token_count(at.spot, pair[1], 1)?;
            if count > 0 && (total > 0 || *self.colour.get_or_insert(pair[0]) != pair[0]) {
                bail_at!(at.spot, "{COLOURS}, and {} is a second colour", quoted(pair[0]));
            }
            total += count;
        }
        Ok(Some(total))
    }

    fn place(&mut self, id: &str, element: &'a Element) -> Result<()> {
        let tokens = self.count(element, "initialMarking")?.unwrap_or(0);
        let capacity = self.count(element, "capacity")?.filter(|&capacity| capacity > 0);
        if capacity.is_some_and(|capacity| tokens > capacity) {
            bail_at!(element.spot, "the place {} starts with more tokens than its capacity", quoted(id));
        }
        if element.property("invariant").is_some_and(|invariant| without_blanks(invariant) != "<inf") {
            self.draft.mark_timed(element.spot, || format!("the place {} limits the age of its tokens", quoted(id)));
        }
        self.draft.net.places.push(Place { name: id.into(), tokens, capacity });
        Ok(())
    }

    fn transition(&mut self, id: &str, element: &'a Element) -> Result<()> {
        if element.child("delay").map_or(element.attribute("delay").is_some(), |delay| !is_always(delay)) {
            self.draft.mark_timed(element.spot, || format!("the transition {} has a time interval", quoted(id)));
        }
        if element.property("urgent") == Some("true") {
            self.draft.mark_timed(element.spot, || format!("the transition {} is urgent", quoted(id)));
        }
        let name = element.property("name");
        let mut is_marked = element.settings("activity").chain(name).any(|activity| activity.contains("$invisible$"));
        for value in ["invisible", "silent"].into_iter().flat_map(|mark| element.settings(mark)) {
            match &*value.to_lowercase() {
                "true" | "1" => is_marked = true,
                "false" | "0" => {}
                _ => bail_at!(element.spot, "expected `true` or `false` for silence, not {}", quoted(value)),
            }
        }
        let label = element.property("label");
        let observable = !is_marked && (label.is_some() || !self.has_labels);
        // A transition that TINA leaves silent can still be picked by its name.
        let label = label.or(name).filter(|_| !is_marked).map(String::from);
        self.draft.net.transitions.push(Transition { name: id.into(), label, observable, ..Transition::default() });
        Ok(())
    }

    /// In a stochastic net, immediate transitions pre-empt timed ones, and those of lower priority.
    fn priorities(&mut self) -> Result<()> {
        let (timed, immediate): (Vec<_>, Vec<_>) =
            self.structure.transitions.iter().copied().partition(|(_, element)| {
                let is_distributed = element.settings("distributionType").any(|kind| kind != "IMMEDIATE");
                is_distributed || element.property("timed") == Some("true")
            });
        let Some(&(first, example)) = immediate.first() else { return Ok(()) };
        let priority = |element: &'a Element| element.settings("priority").next().unwrap_or("1");
        if let Some((id, element)) = immediate.iter().find(|(_, element)| priority(element) != priority(example)) {
            let (first, id) = (quoted(first), quoted(id));
            bail_at!(element.spot, "priorities are not supported, and those of {first} and {id} differ");
        }
        if let Some((id, element)) = timed.first() {
            let clause =
                || format!("the immediate transition {} has priority over the timed {}", quoted(first), quoted(id));
            self.draft.mark_timed(element.spot, clause);
        }
        Ok(())
    }

    fn node(&self, arc: &Element, end: &str) -> Result<Node> {
        let id = arc.required(end)?;
        let node = self.structure.nodes.get(id).copied();
        node.ok_or_else(|| arc.spot.error(format!("no node has the id {}", quoted(id))))
    }

    fn arc(&mut self, arc: &'a Element) -> Result<()> {
        let named = arc.property("type").or_else(|| arc.property("arctype")).unwrap_or("normal");
        let condition = match &*named.to_lowercase() {
            _ if arc.name == "inhibitorArc" => Some(ArcKind::Inhibitor),
            "inhibitor" | "inhibition" | "tapninhibitor" => Some(ArcKind::Inhibitor),
            "test" | "read" => Some(ArcKind::Test),
            // All that sets a transport arc apart is that its tokens keep their age.
            "normal" | "timed" | "transport" => None,
            _ => bail_at!(arc.spot, "arcs of the kind {} are not supported", quoted(named)),
        };
        let ages = arc.property("inscription").filter(|text| text.starts_with(['[', '(']));
        if ages.is_some_and(|ages| without_blanks(ages).split(':').next() != Some("[0,inf)")) {
            if condition == Some(ArcKind::Inhibitor) {
                // Dropping this interval would remove runs.
                bail_at!(arc.spot, "inhibitor arcs with a time interval are not supported");
            }
            let kind = if named == "transport" || arc.name == "transportArc" { "transport arc" } else { "arc" };
            self.draft.mark_timed(arc.spot, || format!("this {kind} has a time interval"));
        }
        let inscription = if ages.is_some() { None } else { self.count(arc, "inscription")? };
        let weight = self.count(arc, "weight")?.or(inscription).unwrap_or(1);

        let ends: &[&str] =
            if arc.name == "transportArc" { &["source", "transition", "target"] } else { &["source", "target"] };
        for pair in ends.windows(2) {
            let (place, transition, kind) = match (self.node(arc, pair[0])?, self.node(arc, pair[1])?, condition) {
                (Node::Place(place), Node::Transition(to), _) => (place, to, condition.unwrap_or(ArcKind::Input)),
                (Node::Transition(from), Node::Place(place), None) => (place, from, ArcKind::Output),
                // Yasper draws an inhibitor from the transition.
                (Node::Transition(from), Node::Place(place), Some(kind @ ArcKind::Inhibitor)) => (place, from, kind),
                (Node::Place(_), Node::Subprocess, None) | (Node::Subprocess, Node::Place(_), None) => continue,
                (.., None) => bail_at!(arc.spot, "an arc must join a place and a transition"),
                _ => bail_at!(arc.spot, "a test arc must lead from a place to a transition"),
            };
            self.draft.connect(arc.spot, place, transition, kind, weight)?;
        }
        Ok(())
    }
}
