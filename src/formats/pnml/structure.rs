//! Finds the nodes and arcs of a PNML file, through its pages, subprocesses and references.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::xml::Element;
use crate::base::error::Error;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::base::text::quoted;

#[derive(Clone, Copy)]
pub(super) enum Node {
    Place(usize),
    Transition(usize),
    /// A transition that a net of its own replaces.
    Subprocess,
}

#[derive(Default)]
pub(super) struct Structure<'a> {
    pub(super) places: Vec<(&'a str, &'a Element)>,
    pub(super) transitions: Vec<(&'a str, &'a Element)>,
    pub(super) arcs: Vec<&'a Element>,
    /// The nested units that the Model Checking Contest writes.
    pub(super) units: Vec<&'a Element>,
    /// By id. A reference is the node that it stands for.
    pub(super) nodes: FxHashMap<&'a str, Node>,
}

pub(super) fn required<'a>(source: &Source, element: &'a Element, attribute: &str) -> Result<&'a str> {
    let missing = || source.error(element.offset, format!("this {} has no `{attribute}`", quoted(&element.name)));
    element.attribute(attribute).filter(|value| !value.is_empty()).ok_or_else(missing)
}

pub(super) fn only_net<'a>(source: &Source, root: &'a Element) -> Result<&'a Element> {
    if root.name != "pnml" {
        return Err(source.error(root.offset, format!("expected the element `pnml`, not {}", quoted(&root.name))));
    }
    let mut nets = root.all("net").filter(|net| net.attribute("active") != Some("false"));
    let net = nets.next().ok_or_else(|| source.error(root.offset, "this file holds no net"))?;
    if let Some(second) = nets.next() {
        return Err(source.error(second.offset, "this is a second net; save the one to check in a file of its own"));
    }
    let kind = net.attribute("type").unwrap_or_default().rsplit('/').next().unwrap_or_default();
    if ["symmetric", "highlevel", "hlpn", "hlcore"].iter().any(|word| kind.to_lowercase().contains(word)) {
        return Err(source.error(net.offset, format!("{}, and this is a {}", super::COLOURS, quoted(kind))));
    }
    Ok(net)
}

impl<'a> Structure<'a> {
    pub(super) fn of(source: &Source, root: &'a Element) -> Result<Structure<'a>> {
        let (mut structure, mut references) = (Structure::default(), Vec::new());
        // Outer pages come first, so a place on the border of a subprocess has its outer marking.
        let mut pages = VecDeque::from([(only_net(source, root)?, false)]);
        while let Some((page, is_subprocess)) = pages.pop_front() {
            let is_refined = |page: &&Element| page.all("net").any(|net| net.child("transition").is_some());
            let refined: FxHashSet<&str> =
                page.all("page").filter(is_refined).filter_map(|p| p.attribute("id")).collect();
            let mut own = FxHashSet::default();
            for element in &page.children {
                match &*element.name {
                    "page" | "net" => pages.push_back((element, is_subprocess || element.name == "net")),
                    "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => structure.arcs.push(element),
                    "referencePlace" | "referenceTransition" => references.push(element),
                    "toolspecific" if element.attribute("tool") == Some("nupn") => {
                        structure.units.extend(element.all("structure").flat_map(|nesting| nesting.all("unit")));
                    }
                    "place" | "transition" => {
                        let id = required(source, element, "id")?;
                        let may_repeat = own.insert(id) && is_subprocess && element.name == "place";
                        match structure.nodes.get(id) {
                            None => structure.add(id, element, refined.contains(id)),
                            Some(Node::Place(_)) if may_repeat => {}
                            Some(_) => return Err(repeated(source, element, id)),
                        }
                    }
                    other if element.attribute("source").and(element.attribute("target")).is_some() => {
                        return Err(source
                            .error(element.offset, format!("arcs of the kind {} are not supported", quoted(other))));
                    }
                    _ => {}
                }
            }
        }
        structure.resolve(source, &references)?;
        Ok(structure)
    }

    /// Each unit's places, and the unit around it. They are mere hints, so what makes no sense is skipped.
    pub(super) fn nested_units(&self) -> Vec<(Vec<usize>, Option<usize>)> {
        let words = |unit: &'a Element, list: &str| unit.property(list).unwrap_or_default().split_whitespace();
        let inner = |(position, &unit): (usize, &&'a Element)| words(unit, "subunits").map(move |id| (id, position));
        let parents: FxHashMap<&str, usize> = self.units.iter().enumerate().flat_map(inner).collect();
        let place = |id: &str| if let Some(&Node::Place(place)) = self.nodes.get(id) { Some(place) } else { None };
        let unit = |&unit: &&'a Element| {
            (
                words(unit, "places").filter_map(place).collect(),
                unit.attribute("id").and_then(|id| parents.get(id)).copied(),
            )
        };
        self.units.iter().map(unit).collect()
    }

    fn add(&mut self, id: &'a str, element: &'a Element, is_refined: bool) {
        let node = if element.name == "place" {
            self.places.push((id, element));
            Node::Place(self.places.len() - 1)
        } else if is_refined {
            Node::Subprocess
        } else {
            self.transitions.push((id, element));
            Node::Transition(self.transitions.len() - 1)
        };
        self.nodes.insert(id, node);
    }

    fn resolve(&mut self, source: &Source, references: &[&'a Element]) -> Result<()> {
        let mut targets = FxHashMap::default();
        for &reference in references {
            let id = required(source, reference, "id")?;
            if self.nodes.contains_key(id) || targets.insert(id, required(source, reference, "ref")?).is_some() {
                return Err(repeated(source, reference, id));
            }
        }
        for &reference in references {
            let error = |cause: String| source.error(reference.offset, cause);
            let (mut id, mut chain) = (required(source, reference, "id")?, Vec::new());
            while !self.nodes.contains_key(id) {
                chain.push(id);
                id = targets.get(id).ok_or_else(|| error(format!("no node has the id {}", quoted(id))))?;
                if chain.len() > references.len() {
                    return Err(error("this reference leads into a loop of references".into()));
                }
            }
            let node = self.nodes[id];
            if matches!(node, Node::Place(_)) != (reference.name == "referencePlace") {
                return Err(error("this reference leads to the other kind of node".into()));
            }
            self.nodes.extend(chain.into_iter().map(|id| (id, node)));
        }
        Ok(())
    }
}

fn repeated(source: &Source, element: &Element, id: &str) -> Error {
    source.error(element.offset, format!("the id {} is used twice", quoted(id)))
}
