//! Finds the nodes and arcs of a PNML file, through its pages, subprocesses and references.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::xml::Element;
use crate::base::error::{Error, Result, bail_at};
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
    pub(super) places: Vec<(&'a str, &'a Element<'a>)>,
    pub(super) transitions: Vec<(&'a str, &'a Element<'a>)>,
    pub(super) arcs: Vec<&'a Element<'a>>,
    /// The nested units that the Model Checking Contest writes.
    pub(super) units: Vec<&'a Element<'a>>,
    /// By id. A reference is the node that it stands for.
    pub(super) nodes: FxHashMap<&'a str, Node>,
}

pub(super) fn only_net<'a>(root: &'a Element<'a>) -> Result<&'a Element<'a>> {
    if root.name != "pnml" {
        bail_at!(root.spot, "expected the element `pnml`, not {}", quoted(&root.name));
    }
    let mut nets = root.all("net").filter(|net| net.attribute("active") != Some("false"));
    let net = nets.next().ok_or_else(|| root.spot.error("this file holds no net"))?;
    if let Some(second) = nets.next() {
        bail_at!(second.spot, "this is a second net; save the one to check in a file of its own");
    }
    let kind = net.attribute("type").unwrap_or_default().rsplit('/').next().unwrap_or_default();
    if ["symmetric", "highlevel", "hlpn", "hlcore"].iter().any(|word| kind.to_lowercase().contains(word)) {
        bail_at!(net.spot, "{}, and this is a {}", super::COLOURS, quoted(kind));
    }
    Ok(net)
}

impl<'a> Structure<'a> {
    pub(super) fn of(net: &'a Element<'a>) -> Result<Structure<'a>> {
        let (mut structure, mut references) = (Structure::default(), Vec::new());
        // Outer pages come first, so a place on the border of a subprocess has its outer marking.
        let mut pages = VecDeque::from([(net, false)]);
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
                        let id = element.required("id")?;
                        let may_repeat = own.insert(id) && is_subprocess && element.name == "place";
                        match structure.nodes.get(id) {
                            None => structure.add(id, element, refined.contains(id)),
                            Some(Node::Place(_)) if may_repeat => {}
                            Some(_) => return Err(repeated(element, id)),
                        }
                    }
                    other if element.attribute("source").and(element.attribute("target")).is_some() => {
                        bail_at!(element.spot, "arcs of the kind {} are not supported", quoted(other))
                    }
                    _ => {}
                }
            }
        }
        structure.resolve(&references)?;
        Ok(structure)
    }

    /// Each unit's places, and the unit around it. They are mere hints, so what makes no sense is skipped.
    pub(super) fn nested_units(&self) -> Vec<(Vec<usize>, Option<usize>)> {
        let words = |unit: &'a Element<'a>, list: &str| unit.property(list).unwrap_or_default().split_whitespace();
        let inner = |(position, &unit): (usize, &&'a Element)| words(unit, "subunits").map(move |id| (id, position));
        let parents: FxHashMap<&str, usize> = self.units.iter().enumerate().flat_map(inner).collect();
        let place = |id: &str| if let Some(&Node::Place(place)) = self.nodes.get(id) { Some(place) } else { None };
        let unit = |&unit: &&'a Element<'a>| {
            let parent = unit.attribute("id").and_then(|id| parents.get(id)).copied();
            (words(unit, "places").filter_map(place).collect(), parent)
        };
        self.units.iter().map(unit).collect()
    }

    fn add(&mut self, id: &'a str, element: &'a Element<'a>, is_refined: bool) {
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

    fn resolve(&mut self, references: &[&'a Element<'a>]) -> Result<()> {
        let mut targets = FxHashMap::default();
        for &reference in references {
            let id = reference.required("id")?;
            if self.nodes.contains_key(id) || targets.insert(id, reference.required("ref")?).is_some() {
                return Err(repeated(reference, id));
            }
        }
        for &reference in references {
            let error = |cause: String| reference.spot.error(cause);
            let (mut id, mut chain) = (reference.required("id")?, Vec::new());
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

fn repeated(element: &Element, id: &str) -> Error {
    element.spot.error(format!("the id {} is used twice", quoted(id)))
}
