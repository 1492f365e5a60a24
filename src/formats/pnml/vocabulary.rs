//! What a PNML file may say. All else is refused, since it could change what the net does.

use indexmap::IndexSet;

use super::COLOURS;
use super::xml::Element;
use crate::base::error::{Result, bail_at};
use crate::base::source::Spot;
use crate::base::text::{listed, quoted};

/// What is read, in just this spelling.
const CONTAINERS: &str = "net page place transition referencePlace referenceTransition arc inputArc outputArc \
    inhibitorArc transportArc type active";
const OF_PLACES: &str = "initialMarking capacity invariant type";
const OF_TRANSITIONS: &str = "delay urgent timed priority invisible silent type splitType joinType guard";
const OF_ARCS: &str = "source target transition inscription weight type arctype";
/// Names, notes, drawing, editors' settings, and rates, which tell how likely a run is and not whether it is possible.
const HARMLESS: &str = "id ref idref uuid name displayname label labels text description documentation comment comments \
    note notes annotation x y width height size angle orientation rotation color colour fill line font border layer \
    arcpath arcpoint tagged rate infiniteserver probability player token tokenclass stategroup definition \
    rateparameter declaration variables readvariable writevariable constant finalmarking finalmarkings query k-bound \
    feature version";
/// Parts of the names of settings for drawing.
const OF_DRAWING: [&str; 4] = ["offset", "position", "graphic", "dimension"];
const OF_COLOURS: &str = "hlinitialmarking hlinscription condition colors colours multiset structure tuple variable";
/// What the blocks of these tools hold is known to be harmless, or is read.
const KNOWN_TOOLS: &str = "prom woped nupn org.pnml.tool pipe tina";
const MAX_NOTED_TOOLS: usize = 10;

fn lists(words: &str, name: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(name))
}

fn is_harmless(name: &str) -> bool {
    // Names with a prefix are about XML itself.
    let is_of_xml = name == "xmlns" || ["xmlns:", "xml:", "xsi:", "xmi:"].iter().any(|prefix| name.starts_with(prefix));
    is_of_xml || lists(HARMLESS, name) || OF_DRAWING.iter().any(|part| name.to_lowercase().contains(part))
}

#[derive(Default)]
pub(super) struct Audit<'a> {
    unknown_tools: IndexSet<&'a str>,
}

impl<'a> Audit<'a> {
    /// Looks at a net or a page and all that is in it.
    pub(super) fn container(&mut self, element: &'a Element) -> Result<()> {
        self.only(element, CONTAINERS)?;
        for child in &element.children {
            match &*child.name {
                "net" | "page" => self.container(child)?,
                "place" => self.place(child)?,
                "transition" => self.transition(child)?,
                "referencePlace" | "referenceTransition" => self.only(child, "")?,
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => self.node(child, OF_ARCS)?,
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn note(&self, file: &str) -> Option<String> {
        let tools = listed(self.unknown_tools.iter().map(|tool| quoted(tool)));
        let note =
            format!("{file}: of the content for the tool {tools}, only priorities and marks of silence are read");
        (!self.unknown_tools.is_empty()).then_some(note)
    }

    fn place(&mut self, place: &'a Element) -> Result<()> {
        let kind = place.property("type").or(place.child("type").map(|_| "?"));
        if kind.is_some_and(|kind| !lists("channel normal", kind)) {
            bail_at!(place.spot, "{COLOURS}, and this place has a `type`");
        }
        self.node(place, OF_PLACES)
    }

    fn transition(&mut self, transition: &'a Element) -> Result<()> {
        for (property, plain, what) in [
            ("guard", "true", "the guards of data nets"),
            ("splitType", "and", "splits other than AND"),
            ("joinType", "and", "joins other than AND"),
            ("type", "and normal", "kinds of transition other than AND"),
        ] {
            let is_nested = transition.child(property).is_some_and(|child| !child.children.is_empty());
            let value = transition.property(property).or(is_nested.then_some("..."));
            if let Some(value) = value.filter(|value| !lists(plain, value)) {
                let value = quoted(value);
                bail_at!(transition.spot, "{what} are not supported, and this one has the `{property}` {value}");
            }
        }
        self.node(transition, OF_TRANSITIONS)
    }

    /// Each property that is read must be given once, and as plain text.
    fn node(&mut self, node: &'a Element, properties: &str) -> Result<()> {
        self.only(node, properties)?;
        for property in node.children.iter().filter(|child| lists(properties, &child.name) && child.name != "delay") {
            if node.all(&property.name).nth(1).is_some() {
                bail_at!(property.spot, "{} is given twice", quoted(&property.name));
            }
            let inner = property.children.iter().filter(|child| child.name != "toolspecific");
            let mut nested = inner.flat_map(|child| match &*child.name {
                "text" | "value" => &child.children[..],
                name if OF_DRAWING.iter().any(|part| name.contains(part)) => &[],
                _ => std::slice::from_ref(child),
            });
            if let Some(child) = nested.next() {
                return refuse(property, &child.name, child.spot);
            }
        }
        Ok(())
    }

    fn only(&mut self, element: &'a Element, known: &str) -> Result<()> {
        let is_read = |name: &str| known.split(' ').any(|word| word == name);
        let attributes = element.attribute_names().map(|name| (name, element.spot));
        for (name, spot) in attributes.chain(element.children.iter().map(|child| (&*child.name, child.spot))) {
            if name != "toolspecific" && !is_read(name) && !is_harmless(name) {
                return refuse(element, name, spot);
            }
        }
        for tool in element.all("toolspecific").filter_map(|block| block.attribute("tool")) {
            if !lists(KNOWN_TOOLS, tool) && self.unknown_tools.len() < MAX_NOTED_TOOLS {
                self.unknown_tools.insert(tool);
            }
        }
        Ok(())
    }
}

fn refuse(parent: &Element, name: &str, spot: Spot) -> Result<()> {
    if lists(OF_COLOURS, name) {
        bail_at!(spot, "{COLOURS}, and {} belongs to one", quoted(name));
    }
    bail_at!(spot, "{} in {} is not supported, and may change what the net does", quoted(name), quoted(&parent.name))
}
