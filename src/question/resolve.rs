//! Applies a query to a model.

use std::cell::LazyCell;
use std::sync::Arc;

use bitvec::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::patterns::{Matcher, Specificity};
use super::query::FaultSpec;
use super::{Classes, Fault, Labels, Query, Question, Rivals, Setting, Subset};
use crate::base::error::{Error, Result, bail};
use crate::base::lists::{FxIndexMap, distinct};
use crate::base::text::{listed, quoted, suggestion};
use crate::model::expression::Names;
use crate::model::{Cond, EventId, Model, Selection};

/// Who switches a property of an event on or off. Between equally specific patterns, a later kind wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Override {
    /// Defining a class hides its events.
    Fault,
    Off,
    On,
}

type Overrides = Vec<(EventId, Specificity, Override)>;

/// A flag, such as --observable, with its lists of patterns.
type Switch<'a> = (&'static str, &'a [String]);

/// For each event that is matched, in order, whether it is switched on.
fn settle(matcher: &Matcher, off: Switch, on: Switch, mut overrides: Overrides) -> Result<Vec<(EventId, bool)>> {
    for ((flag, lists), kind) in [(off, Override::Off), (on, Override::On)] {
        for list in lists {
            let found = matcher.find(list).map_err(|error| error.at(flag))?;
            overrides.extend(found.into_iter().map(|(event, specificity)| (event, specificity, kind)));
        }
    }
    let winner = |claims: &[(EventId, Specificity, Override)]| {
        let (event, specificity, winner) = claims[claims.len() - 1];
        if winner == Override::On && claims.contains(&(event, specificity, Override::Off)) {
            bail!("{} and {} both name {}", on.0, off.0, quoted(&matcher.model.events[event].name));
        }
        Ok((event, winner == Override::On))
    };
    distinct(overrides).chunk_by(|a, b| a.0 == b.0).map(winner).collect()
}

impl Query {
    /// One question for each fault class. A model with no class is an error.
    pub fn questions(&self, model: &Model) -> Result<Vec<Question>> {
        model.marks.dropped_time.clone().map_or(Ok(()), Err)?;
        let (_, questions) = self.resolve(model)?;
        if questions.is_empty() {
            bail!(
                "the model has no fault class; name its fault events with --fault CLASS=EVENTS, --fault-each or --fault-map"
            );
        }
        Ok(questions)
    }

    /// The question of a job that works on one class.
    pub(crate) fn only_question(&self, model: &Model) -> Result<Question> {
        let mut questions = self.questions(model)?;
        if questions.len() > 1 {
            let names = listed(questions.iter().map(Question::fault));
            bail!("this command takes one fault class; choose among {names} with --fault");
        }
        Ok(questions.remove(0))
    }

    pub(crate) fn resolve(&self, model: &Model) -> Result<(Setting, Vec<Question>)> {
        if model.is_timed() { self.clone().for_timed()?.apply(model) } else { self.apply(model) }
    }

    fn apply(&self, model: &Model) -> Result<(Setting, Vec<Question>)> {
        let matcher = Matcher::new(model);
        let mut overrides = Overrides::new();
        let declared = declared_classes(model);
        let asked = match &self.faults[..] {
            [] => declared.clone(),
            specs => resolve_classes(specs, &declared, &matcher, &mut overrides)?,
        };
        let others = resolve_classes(&self.other_faults, &declared, &matcher, &mut Overrides::new())?;
        let classes = self.all_classes(model, &declared, &[&asked[..], &others].concat())?;
        let observable = self.observable_events(model, &matcher, overrides)?;
        let (fair, exempt) = self.fair_events(&matcher, &observable, &classes)?;
        let setting = Setting {
            model: model.clone(),
            labels: Arc::new(Labels::new(model, &observable)),
            progress: Arc::new(Subset::new(self.progress_events(model, &matcher, &observable)?)),
            deadlock: self.deadlock,
            fair: Arc::new(Subset::new(fair)),
            exempt: Arc::new(Subset::new(exempt)),
            classes: Arc::new(classes),
            single_fault: self.single_fault,
            alone: false,
        };
        let (query, rivals) = (Arc::new(self.clone()), Rivals::default());
        let question = |(name, fault)| Question {
            name,
            fault,
            setting: setting.clone(),
            rivals: rivals.clone(),
            query: query.clone(),
        };
        let questions = asked.into_iter().map(question).collect();
        Ok((setting, questions))
    }

    /// The classes that the query names take their events from those that the model declares.
    fn all_classes(&self, model: &Model, declared: &[Class], named: &[Class]) -> Result<Classes> {
        fn events((name, fault): &Class) -> (&str, &[EventId]) {
            (name, if let Fault::Events(events) = fault { events } else { &[] })
        }
        let named_by_name: FxHashMap<&str, &Class> = named.iter().map(|class| (&*class.0, class)).collect();
        let in_place = declared.iter().map(|class| named_by_name.get(&*class.0).copied().unwrap_or(class));
        let all: Vec<&Class> = in_place.chain(named).collect();
        let classes = Classes::new(&all.iter().copied().map(events).collect::<Vec<_>>());
        if !self.single_fault {
            return Ok(classes);
        }
        let rule = if self.survey { "a survey" } else { "--single-fault" };
        if let Some((name, _)) = all.iter().find(|(_, fault)| !matches!(fault, Fault::Events(_))) {
            bail!("{rule} needs faults that are events, but the class {} is a condition", quoted(name));
        }
        for (name, members) in named.iter().map(events) {
            let owners = members.iter().filter_map(|&event| Some((event, &classes.names[classes.of(event)?])));
            if let Some((event, other)) = owners.into_iter().find(|(_, owner)| *owner != name) {
                let [event, name, other] = [&model.events[event].name, name, other].map(quoted);
                bail!("{rule} needs each fault in one class, but {event} is in {name} and in {other}");
            }
        }
        Ok(classes)
    }

    fn observable_events(&self, model: &Model, matcher: &Matcher, overrides: Overrides) -> Result<BitVec> {
        let settled =
            settle(matcher, ("--unobservable", &self.unobservable), ("--observable", &self.observable), overrides)?;
        let mut observable: BitVec = model.events.iter().map(|event| event.observable).collect();
        settled.iter().for_each(|&(event, is_seen)| observable.set(event.index(), is_seen));
        let is_settled = |event: &EventId| settled.binary_search_by_key(event, |claim| claim.0).is_ok();
        match model.marks.disputed.iter().find(|(event, _)| !is_settled(event)) {
            Some((_, dispute)) => bail!("{dispute}; settle it with --observable or --unobservable"),
            None => Ok(observable),
        }
    }

    /// The fair events, and those that are called unfair.
    fn fair_events(&self, matcher: &Matcher, observable: &BitVec, classes: &Classes) -> Result<(BitVec, BitVec)> {
        let model = matcher.model;
        // These words are what users type after --progress, so they work here too unless they name something.
        let spelt_out = |lists: &[String]| -> Vec<String> {
            let seen =
                || observable.iter_ones().map(|event| super::literal_pattern(&model.events[EventId::new(event)].name));
            let spell = |list: &String| match &list[..] {
                "all" if matcher.find(list).is_err() => vec!["*".into()],
                "observable" if matcher.find(list).is_err() => seen().collect(),
                _ => vec![list.clone()],
            };
            lists.iter().flat_map(spell).collect()
        };
        let (off, on) = (spelt_out(&self.unfair), spelt_out(&self.fair));
        let stated = if self.survey { Some(&Selection::All) } else { model.marks.fair.as_ref() };
        let mut exempt = bitvec![0; model.events.len()];
        let mut fair = stated.map_or_else(|| exempt.clone(), |selection| selected(selection, observable));
        let by_model = model.marks.unfair.iter().map(|&event| (event, false));
        for (event, is_fair) in by_model.chain(settle(matcher, ("--unfair", &off), ("--fair", &on), Overrides::new())?)
        {
            fair.set(event.index(), is_fair);
            exempt.set(event.index(), !is_fair);
        }
        for event in fair.iter_ones().map(EventId::new).collect::<Vec<EventId>>() {
            fair.set(event.index(), model.events[event].fault.is_none() && classes.of(event).is_none());
        }
        Ok((fair, exempt))
    }

    fn progress_events(&self, model: &Model, matcher: &Matcher, observable: &BitVec) -> Result<BitVec> {
        let selection = match self.progress.as_deref() {
            None => &model.marks.progress,
            Some("all") => &Selection::All,
            Some("observable") => &Selection::Observable,
            Some(list) => {
                let found = matcher.find(list).map_err(|error| error.at("--progress"))?;
                &Selection::Events(found.into_iter().map(|(event, _)| event).collect())
            }
        };
        Ok(selected(selection, observable))
    }
}

type Class = (String, Fault);

fn selected(selection: &Selection, observable: &BitVec) -> BitVec {
    match selection {
        Selection::All => bitvec![1; observable.len()],
        Selection::Observable => observable.clone(),
        Selection::Events(events) => {
            let mut members = bitvec![0; observable.len()];
            events.iter().for_each(|event| members.set(event.index(), true));
            members
        }
    }
}

/// A pattern that matches no event may pick classes. Anything else stands for itself.
fn picked_classes(spec: &FaultSpec, declared: &[Class], matcher: &Matcher) -> Vec<FaultSpec> {
    let is_pattern = matches!(spec, FaultSpec::Named { .. }) && spec.name().contains(['*', '?']);
    let is_open =
        is_pattern && declared.iter().all(|class| class.0 != spec.name()) && matcher.find(spec.name()).is_err();
    let names = declared.iter().filter(|(name, _)| is_open && super::specificity(spec.name(), name).is_some());
    let found: Vec<FaultSpec> = names.map(|(name, _)| FaultSpec::Named { name: name.clone() }).collect();
    if found.is_empty() { vec![spec.clone()] } else { found }
}

fn resolve_classes(
    specs: &[FaultSpec],
    declared: &[Class],
    matcher: &Matcher,
    overrides: &mut Overrides,
) -> Result<Vec<Class>> {
    let specs: Vec<FaultSpec> = specs.iter().flat_map(|spec| picked_classes(spec, declared, matcher)).collect();
    let declared: FxHashMap<String, Fault> = declared.iter().cloned().collect();
    let names = LazyCell::new(|| Names::of(matcher.model));
    let condition = |text: &str| names.condition(text);
    let mut events = |patterns: &str| -> Result<Fault> {
        let found = matcher.find(patterns)?;
        overrides.extend(found.iter().map(|&(event, specificity)| (event, specificity, Override::Fault)));
        Ok(Fault::Events(distinct(found.into_iter().map(|(event, _)| event)).into()))
    };
    let mut fault = |spec: &FaultSpec| match spec {
        FaultSpec::Named { name } => declared.get(name).cloned().map_or_else(|| events(name), Ok).map_err(|error| {
            match suggestion(name, declared.keys().map(String::as_str)) {
                near if near.is_empty() => error,
                near => Error::new(format!("there is no such class or event{near}")),
            }
        }),
        FaultSpec::Events { events: patterns, .. } => events(patterns),
        FaultSpec::State { when, .. } => Ok(state_fault(condition(when)?, None)),
        FaultSpec::Between { when, against, .. } => Ok(state_fault(condition(when)?, Some(condition(against)?))),
    };
    let (mut classes, mut seen) = (Vec::new(), FxHashSet::default());
    for spec in &specs {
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

fn state_fault(when: Cond, against: Option<Cond>) -> Fault {
    match against {
        None => Fault::State(Arc::new(when)),
        Some(against) => Fault::Between(Arc::new([when, against])),
    }
}

/// The model's own classes, in the order of the file.
fn declared_classes(model: &Model) -> Vec<Class> {
    let mut members: FxIndexMap<&str, Vec<EventId>> = FxIndexMap::default();
    for id in model.event_ids() {
        if let Some(class) = &model.events[id].fault {
            members.entry(class).or_default().push(id);
        }
    }
    let by_events = members.into_iter().map(|(name, events)| (name.into(), Fault::Events(events.into())));
    let by_state =
        model.marks.state_faults.iter().map(|f| (f.name.clone(), state_fault(f.when.clone(), f.against.clone())));
    by_events.chain(by_state).collect()
}
