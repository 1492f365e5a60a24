//! Failure type maps: the fault classes of a plant, in a file of their own.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::tokens::{Token, Tokens};
use crate::base::error::{Result, bail_at};
use crate::base::source::Source;
use crate::base::text::{declared_twice, listed, quoted, suggestion};
use crate::model::Model;
use crate::question::Query;

pub(crate) struct FaultMap {
    /// Each class with the names of its events.
    pub(crate) classes: Vec<(String, Vec<String>)>,
    pub(crate) notes: Vec<String>,
}

impl Query {
    /// Defines classes by a libFAUDES failure type map, and hides their events. If [`Query::fault`] has named some of
    /// them, only those are asked about.
    pub fn fault_map(self, model: &Model, path: impl AsRef<Path>) -> Result<Query> {
        Ok(self.with_classes(read_fault_map(&Source::read(path.as_ref())?, model)?.classes))
    }
}

pub(crate) fn read_fault_map(source: &Source, model: &Model) -> Result<FaultMap> {
    let mut tokens = Tokens::new(source);
    tokens.open("FailureTypes")?;
    let mut map = FaultMap { classes: Vec::new(), notes: source.notes.clone() };
    let (mut indicators, mut names) = (Vec::new(), FxHashSet::default());
    while let Some(token) = tokens.inside("FailureTypes")? {
        let class = match token {
            Token::Word(class) => class,
            Token::Begin(tag) if tag.name == "IndicatorEvents" => {
                indicators.extend(tokens.words(tag.name)?.into_iter().map(|word| word.text));
                continue;
            }
            other => return Err(tokens.unexpected(&other, "the name of a failure type")),
        };
        if !names.insert(class.text.clone()) {
            return Err(tokens.error(declared_twice("failure type", &class.text)));
        }
        tokens.open("FailureEvents")?;
        let events = tokens.words("FailureEvents")?;
        if events.is_empty() {
            bail_at!(tokens, "the failure type {} has no events", quoted(&class.text));
        }
        if let Some(event) = events.iter().find(|event| model.event_named(&event.text).is_none()) {
            let near = suggestion(&event.text, model.event_names());
            bail_at!(event.spot, "the model has no event {}{near}", quoted(&event.text));
        }
        map.classes.push((class.text.into(), events.into_iter().map(|event| event.text.into()).collect()));
    }
    if map.classes.is_empty() {
        bail_at!(tokens, "the map has no failure types");
    }
    tokens.finish("`</FailureTypes>`")?;
    if !indicators.is_empty() {
        let meaning = "the question is plain diagnosability, not I-diagnosability";
        map.notes.push(format!("{}: indicator events are ignored ({}): {meaning}", source.name, listed(indicators)));
    }
    Ok(map)
}
