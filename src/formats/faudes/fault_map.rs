//! Failure type maps: the fault classes of a plant, in a file of their own.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::tokens::{Token, Tokens};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::base::text::{listed, quoted, suggestion};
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
    match tokens.next()? {
        Token::Begin(tag) if tag.name == "FailureTypes" => {}
        other => return Err(tokens.unexpected(&other, "`<FailureTypes>`")),
    }
    let known: FxHashSet<&str> = model.events.iter().map(|event| &*event.name).collect();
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
            return Err(tokens.error(format!("the failure type {} is declared twice", quoted(&class.text))));
        }
        let events = match tokens.next()? {
            Token::Begin(tag) if tag.name == "FailureEvents" => tokens.words(tag.name)?,
            other => return Err(tokens.unexpected(&other, "`<FailureEvents>`")),
        };
        if events.is_empty() {
            return Err(tokens.error(format!("the failure type {} has no events", quoted(&class.text))));
        }
        if let Some(event) = events.iter().find(|event| !known.contains(&*event.text)) {
            let near = suggestion(&event.text, known.iter().copied());
            return Err(source.error(event.offset, format!("the model has no event {}{near}", quoted(&event.text))));
        }
        map.classes.push((class.text.into(), events.into_iter().map(|event| event.text.into()).collect()));
    }
    if map.classes.is_empty() {
        return Err(tokens.error("the map has no failure types"));
    }
    match tokens.next()? {
        Token::Eof => {}
        other => return Err(tokens.unexpected(&other, "nothing after `</FailureTypes>`")),
    }
    if !indicators.is_empty() {
        let meaning = "the question is plain diagnosability, not I-diagnosability";
        map.notes.push(format!("{}: indicator events are ignored ({}): {meaning}", source.name, listed(indicators)));
    }
    Ok(map)
}
