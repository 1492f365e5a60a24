//! An XML file as a tree. A document type is skipped, so no entity of its own is fetched or expanded.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::base::error::{Result, bail_at};
use crate::base::source::{Source, Spot};
use crate::base::text::{quoted, shortened};

const MAX_DEPTH: usize = 200;
const ENTITIES: &str = "only the five entities of XML itself are read";

/// Names are without their namespace prefix.
pub(super) struct Element<'a> {
    pub(super) name: String,
    pub(super) spot: Spot<'a>,
    pub(super) children: Vec<Element<'a>>,
    attributes: Vec<(String, String)>,
    text: String,
}

impl<'a> Element<'a> {
    fn new(name: &str, spot: Spot<'a>) -> Element<'a> {
        Element { name: name.into(), spot, children: Vec::new(), attributes: Vec::new(), text: String::new() }
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    pub(super) fn required(&self, attribute: &str) -> Result<&str> {
        let missing = || self.spot.error(format!("this {} has no `{attribute}`", quoted(&self.name)));
        self.attribute(attribute).filter(|value| !value.is_empty()).ok_or_else(missing)
    }

    pub(super) fn attribute_names(&self) -> impl Iterator<Item = &str> {
        self.attributes.iter().map(|(key, _)| key.as_str())
    }

    /// Each value of a setting, be it a property of its own or in a tool's block. An empty element is true.
    pub(super) fn settings(&self, name: &str) -> impl Iterator<Item = &str> {
        let holders = [self].into_iter().chain(self.all("toolspecific"));
        holders.flat_map(move |holder| {
            let listed = holder.all("property").filter(move |property| property.attribute("key") == Some(name));
            let own = holder.property(name).or(holder.child(name).map(|_| "true"));
            own.into_iter().chain(listed.map(|property| property.attribute("value").unwrap_or(property.text.trim())))
        })
    }

    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    /// A property that is not blank, in any of the ways in which tools write one.
    pub(super) fn property(&self, name: &str) -> Option<&str> {
        let in_child = self.child(name).map(|child| match child.child("text").or_else(|| child.child("value")) {
            Some(inner) => inner.text.trim(),
            None => child.attribute("value").unwrap_or(child.text.trim()),
        });
        in_child.into_iter().chain(self.attribute(name)).find(|value| !value.is_empty())
    }
}

/// The name of the first element.
pub(in crate::formats) fn root_name(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(tag.local_name().into_inner().into()),
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// The root element.
pub(super) fn parse(source: &Source) -> Result<Element<'_>> {
    let mut reader = Reader::from_str(&source.text);
    reader.config_mut().expand_empty_elements = true;
    let (mut current, mut parents) = (Element::new("", source.at(0)), Vec::new());
    loop {
        let spot = source.at(reader.buffer_position() as usize);
        let malformed = |cause: String| spot.error(format!("bad XML: {}", shortened(&cause, 200)));
        match reader.read_event().map_err(|error| malformed(error.to_string()))? {
            Event::Start(_) if parents.len() == MAX_DEPTH => {
                bail_at!(spot, "elements are nested deeper than the limit of {MAX_DEPTH}")
            }
            Event::Start(_) if parents.is_empty() && !current.children.is_empty() => {
                return Err(malformed("this is a second root element".into()));
            }
            Event::Start(tag) => parents.push(std::mem::replace(&mut current, opened(&tag, spot).map_err(malformed)?)),
            Event::End(_) => {
                let parent = parents.pop().ok_or_else(|| malformed("this closes no element".into()))?;
                let closed = std::mem::replace(&mut current, parent);
                // Layout is most of a file.
                current.children.extend((closed.name != "graphics").then_some(closed));
            }
            Event::Text(text) => current.text += &text.xml10_content(),
            Event::CData(text) => current.text += &text.xml10_content(),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(|error| malformed(error.to_string()))? {
                Some(c) => current.text.push(c),
                None => {
                    let unknown = || spot.error(format!("{ENTITIES}, not {}", quoted(&name)));
                    current.text += resolve_xml_entity(&name).ok_or_else(unknown)?;
                }
            },
            Event::Eof if parents.is_empty() => {
                return current.children.pop().ok_or_else(|| source.error(0, "this is not XML: it has no element"));
            }
            Event::Eof => return Err(source.error_at_end(format!("the file ends inside {}", quoted(&current.name)))),
            _ => {}
        }
    }
}

fn opened<'a>(tag: &BytesStart, spot: Spot<'a>) -> Result<Element<'a>, String> {
    let mut element = Element::new(tag.local_name().into_inner(), spot);
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let value =
            attribute.normalized_value(XmlVersion::Explicit1_0).map_err(|error| format!("{error}; {ENTITIES}"))?;
        element.attributes.push((attribute.key.into_inner().into(), value.into()));
    }
    Ok(element)
}
