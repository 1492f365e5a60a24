//! Applies a query to a model.

use std::cell::LazyCell;
use std::sync::Arc;

use bitvec::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::patterns::{Matcher, Specificity};
use super::query::FaultSpec;
use super::{EventSet, Fault, Labels, Progress, Query, Question, Setting};
use crate::error::{Error, Result, bail};
use crate::formats::source::excerpt;
use crate::model::expression::Names;
use crate::model::{self, Cond, EventId, Model};
use crate::text::{quoted, suggestion};

/// Who hides or shows an event. Between equally specific patterns, a later kind wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Override {
    Fault,
    Unobservable,
    Observable,
}

type Overrides = Vec<(EventId, Specificity, Override)>;

impl Query {
    /// One question for each fault class. A model with no class is an error.
    pub fn questions(&self, model: &Model) -> Result<Vec<Question>> {
        let (_, questions) = self.resolve(model)?;
        if questions.is_empty() {
            bail!("the model has no fault class; name its fault events with --fault CLASS=EVENTS, or use --fault-map");
        }
        Ok(questions)
    }

    pub(crate) fn resolve(&self, model: &Model) -> Result<(Setting, Vec<Question>)> {
        let matcher = Matcher::new(model);
        let mut overrides = Overrides::new();
        let classes = self.classes(model, &matcher, &mut overrides)?;
        for (lists, kind, flag) in [
            (&self.unobservable, Override::Unobservable, "--unobservable"),
            (&self.observable, Override::Observable, "--observable"),
        ] {
            for list in lists {
                let found = matcher.find(list).map_err(|error| error.at(flag))?;
                overrides.extend(found.into_iter().map(|(event, specificity)| (event, specificity, kind)));
            }
        }
        let observable = observable_events(model, overrides)?;
        let setting = Setting {
            model: model.clone(),
            labels: Arc::new(Labels::new(model, &observable)),
            progress: Arc::new(Progress::new(self.progress_events(model, &matcher, observable)?)),
            deadlock: self.deadlock,
            alone: false,
        };
        let query = Arc::new(self.clone());
        let question = |(name, fault)| Question { name, fault, setting: setting.clone(), query: query.clone() };
        let questions = classes.into_iter().map(question).collect();
        Ok((setting, questions))
    }

    fn classes(&self, model: &Model, matcher: &Matcher, overrides: &mut Overrides) -> Result<Vec<(String, Fault)>> {
        let declared = declared_classes(model);
        if self.faults.is_empty() {
            return Ok(declared);
        }
        let declared: FxHashMap<String, Fault> = declared.into_iter().collect();
        let names = LazyCell::new(|| Names::new(&model.variables));
        let condition =
            |text: &str| names.condition(text).map_err(|m| Error::new(m.cause).showing(excerpt(text, m.offset)));
        let mut events = |patterns: &str| -> Result<Fault> {
            let found = matcher.find(patterns)?;
            overrides.extend(found.iter().map(|&(event, specificity)| (event, specificity, Override::Fault)));
            Ok(Fault::Events(EventSet::new(found.into_iter().map(|(event, _)| event).collect())))
        };
        let mut fault = |spec: &FaultSpec| match spec {
            FaultSpec::Named { name } => {
                declared.get(name).cloned().map_or_else(|| events(name), Ok).map_err(|error| {
                    match suggestion(name, declared.keys().map(String::as_str)) {
                        near if near.is_empty() => error,
                        near => Error::new(format!("there is no such class or event{near}")),
                    }
                })
            }
            FaultSpec::Events { events: patterns, .. } => events(patterns),
            FaultSpec::State { when, .. } => Ok(state_fault(condition(when)?, None)),
            FaultSpec::Between { when, against, .. } => Ok(state_fault(condition(when)?, Some(condition(against)?))),
        };
        let (mut classes, mut seen) = (Vec::new(), FxHashSet::default());
        for spec in &self.faults {
            if spec.name().is_empty() {
                bail!("a fault class needs a name");
            }
            if !seen.insert(spec.name()) {
                bail!("the fault class {} is given twice", quoted(spec.name()));
            }
            let place = |error: Error| error.at(format_args!("fault class {}", quoted(spec.name())));
            classes.push((spec.name().to_string(), fault(spec).map_err(place)?));
        }
        Ok(classes)
    }

    fn progress_events(&self, model: &Model, matcher: &Matcher, observable: BitVec) -> Result<BitVec> {
        let listed: Vec<EventId> = match (self.progress.as_deref(), &model.marks.progress) {
            (Some("all"), _) | (None, model::Progress::All) => return Ok(bitvec![1; model.events.len()]),
            (Some("observable"), _) | (None, model::Progress::Observable) => return Ok(observable),
            (None, model::Progress::Events(events)) => events.clone(),
            (Some(list), _) => {
                matcher.find(list).map_err(|e| e.at("--progress"))?.into_iter().map(|hit| hit.0).collect()
            }
        };
        let mut members = bitvec![0; model.events.len()];
        listed.into_iter().for_each(|event| members.set(event.index(), true));
        Ok(members)
    }
}

fn state_fault(when: Cond, against: Option<Cond>) -> Fault {
    match against {
        None => Fault::State(Arc::new(when)),
        Some(against) => Fault::Between(Arc::new([when, against])),
    }
}

/// The model's own classes, in the order of the file.
fn declared_classes(model: &Model) -> Vec<(String, Fault)> {
    let mut members: FxHashMap<&str, Vec<EventId>> = FxHashMap::default();
    for id in model.event_ids() {
        if let Some(class) = &model.events[id].fault {
            members.entry(class).or_default().push(id);
        }
    }
    let mut by_events: Vec<(&str, Vec<EventId>)> = members.into_iter().collect();
    by_events.sort_unstable_by_key(|(_, events)| events[0]);
    let by_events = by_events.into_iter().map(|(name, events)| (name.into(), Fault::Events(EventSet::new(events))));
    let by_state =
        model.marks.state_faults.iter().map(|f| (f.name.clone(), state_fault(f.when.clone(), f.against.clone())));
    by_events.chain(by_state).collect()
}

fn observable_events(model: &Model, mut overrides: Overrides) -> Result<BitVec> {
    let mut observable: BitVec = model.events.iter().map(|event| event.observable).collect();
    overrides.sort_unstable();
    overrides.dedup();
    for claims in overrides.chunk_by(|a, b| a.0 == b.0) {
        let (event, specificity, winner) = claims[claims.len() - 1];
        if winner == Override::Observable && claims.contains(&(event, specificity, Override::Unobservable)) {
            bail!("--observable and --unobservable both name {}", quoted(&model.events[event].name));
        }
        observable.set(event.index(), winner == Override::Observable);
    }
    let is_settled = |event: &EventId| overrides.binary_search_by_key(event, |claim| claim.0).is_ok();
    match model.marks.disputed.iter().find(|(event, _)| !is_settled(event)) {
        Some((_, dispute)) => bail!("{dispute}; settle it with --observable or --unobservable"),
        None => Ok(observable),
    }
}
