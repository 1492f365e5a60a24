//! What is asked of a model: which fault, seen through which labels, with which notions of progress
//! and fairness.

mod classes;
mod patterns;
mod query;
mod resolve;

use std::sync::Arc;

use bitvec::prelude::*;
pub(crate) use classes::{ClassId, Classes, Rivals};
pub(crate) use patterns::{Matcher, literal_pattern, specificity};
pub use query::{Deadlock, Query};
pub(crate) use query::{SURVEY_RULES, single_event_classes};
use rustc_hash::FxHashMap;

use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result};
use crate::model::timed::hybrid::Recipe;
use crate::model::{Cond, EventId, Model, VarId};

/// One fault class of a model, with all that its verdict depends on. A [`Query`] makes these.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) name: String,
    pub(crate) fault: Fault,
    pub(crate) setting: Setting,
    /// Under the single-fault rule, the classes that the other run may have.
    pub(crate) rivals: Rivals,
    /// What it was made from. Certificates record this.
    pub(crate) query: Arc<Query>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fault {
    /// In order.
    Events(Arc<[EventId]>),
    /// Failed from the first visit to the condition on.
    State(Arc<Cond>),
    /// Can the first run stay in one condition while the second stays in the other?
    Between(Arc<[Cond; 2]>),
}

/// What the classes of one query share.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) model: Model,
    pub(crate) labels: Arc<Labels>,
    pub(crate) progress: Arc<Subset>,
    pub(crate) deadlock: Deadlock,
    /// The faulty run may not starve these. No fault is among them.
    pub(crate) fair: Arc<Subset>,
    /// The events that the model or the query calls unfair.
    pub(crate) exempt: Arc<Subset>,
    /// All classes of events, also those that are not asked about.
    pub(crate) classes: Arc<Classes>,
    /// Whether no run has faults of two classes.
    pub(crate) single_fault: bool,
    /// Whether there is no healthy run to compare with, which turns the question into reachability.
    pub(crate) alone: bool,
}

/// Any number of a model's events.
#[derive(Debug, Default)]
pub(crate) struct Subset {
    pub(crate) events: Vec<EventId>,
    members: BitVec,
}

/// Which events an observer sees, and which of those look alike.
#[derive(Debug, PartialEq)]
pub(crate) struct Labels {
    /// For an observable event, the first event with its label. Empty if nothing is observed.
    first: Vec<Option<EventId>>,
    /// The next event with the same label.
    next: Vec<Option<EventId>>,
}

/// What is to be found out about a class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Whether it is diagnosable.
    #[default]
    Verdict,
    /// Whether it is diagnosable within this many progress events.
    Within(usize),
    /// Whether it is diagnosable, and its exact delay.
    Delay,
    /// For a timed model: whether it is diagnosable within this time.
    WithinTime(Decimal),
}

impl Goal {
    /// The depth at which a pair refutes the class, if a finite one does.
    pub(crate) fn limit(self) -> Option<Decimal> {
        match self {
            Goal::Within(events) => Some(events.into()),
            Goal::WithinTime(time) => Some(time),
            Goal::Verdict | Goal::Delay => None,
        }
    }
}

impl Question {
    /// The name of the fault class.
    pub fn fault(&self) -> &str {
        &self.name
    }

    pub(crate) fn model(&self) -> &Model {
        &self.setting.model
    }

    pub(crate) fn fault_events(&self) -> &[EventId] {
        match &self.fault {
            Fault::Events(events) => events,
            _ => &[],
        }
    }

    pub(crate) fn is_fault(&self, event: EventId) -> bool {
        self.fault_events().binary_search(&event).is_ok()
    }

    /// Whether the event may be part of the faulty run.
    pub(crate) fn admits_in_faulty(&self, event: EventId) -> bool {
        !self.setting.single_fault || self.setting.classes.of(event).is_none() || self.is_fault(event)
    }

    /// Whether the event may be part of the other run. Under the single-fault rule that also depends
    /// on the faults before it.
    pub(crate) fn admits_in_other(&self, event: EventId) -> bool {
        let class = self.setting.classes.of(event).filter(|_| self.setting.single_fault);
        !self.is_fault(event) && class.is_none_or(|class| self.rivals.include(class))
    }

    /// Whether the event is no fault, and nothing calls it unfair.
    pub(crate) fn could_be_fair(&self, event: EventId) -> bool {
        self.setting.classes.of(event).is_none() && !self.setting.exempt.contains(event) && !self.is_fault(event)
    }

    /// Whether the faulty run may not stop while this event is enabled.
    pub(crate) fn keeps_going(&self, event: EventId) -> bool {
        if self.setting.is_fair() { self.setting.fair.contains(event) } else { self.admits_in_faulty(event) }
    }

    /// The question that is really put for a goal: a bound on the delay takes no notice of fairness.
    pub(crate) fn for_goal(&self, goal: Goal) -> Question {
        let fair = if goal == Goal::Verdict { self.setting.fair.clone() } else { Arc::default() };
        Question { setting: Setting { fair, ..self.setting.clone() }, ..self.clone() }
    }

    pub(crate) fn against(&self, rivals: Rivals) -> Question {
        Question { rivals, ..self.clone() }
    }

    pub(crate) fn conditions(&self) -> &[Cond] {
        match &self.fault {
            Fault::Events(_) => &[],
            Fault::State(cond) => std::slice::from_ref(cond),
            Fault::Between(conds) => &conds[..],
        }
    }

    /// A question with an ambiguous pair of depth 0 exactly if the fault can occur.
    pub(crate) fn about_occurrence(&self) -> Question {
        let fault = match &self.fault {
            Fault::Between(conds) => Fault::State(Arc::new(conds[0].clone())),
            fault => fault.clone(),
        };
        let Setting { classes, single_fault, .. } = self.setting.clone();
        Question { fault, setting: Setting { classes, single_fault, ..Setting::alone(self.model()) }, ..self.clone() }
    }

    /// The same for the second of two conditions.
    pub(crate) fn about_rival_condition(&self) -> Question {
        let rival = self.conditions().last().cloned().unwrap_or(Cond::TRUE);
        Question { fault: Fault::State(Arc::new(rival)), ..self.about_occurrence() }
    }

    /// For a class that is diagnosable, a question that is not exactly if a faulty run can stay ambiguous
    /// forever without progress, although it neglects no event that could be fair.
    pub(crate) fn about_ceasing(&self) -> Question {
        let (model, setting) = (self.model(), &self.setting);
        let [progress, fair] =
            [bitvec![1; model.events.len()], model.event_ids().map(|event| self.could_be_fair(event)).collect()]
                .map(|events| Arc::new(Subset::new(events)));
        Question { setting: Setting { progress, fair, deadlock: Deadlock::Ignore, ..setting.clone() }, ..self.clone() }
    }

    /// A question that is not diagnosable exactly if a faulty run can stop while still ambiguous.
    pub(crate) fn about_stopping(&self) -> Question {
        let progress = Arc::default();
        Question { setting: Setting { progress, deadlock: Deadlock::Stutter, ..self.setting.clone() }, ..self.clone() }
    }

    /// A question whose twin plant is the model itself, with every event.
    pub(crate) fn about_behaviour(model: &Model) -> Question {
        Question::about_events(model, bitvec![1; model.events.len()])
    }

    /// A question whose twin plant is one copy of the model, and has at least these events.
    pub(crate) fn about_events(model: &Model, events: BitVec) -> Question {
        let setting = Setting { progress: Arc::new(Subset::new(events)), ..Setting::alone(model) };
        Question::unasked("", Fault::Events(Arc::default()), setting)
    }

    /// A question with an ambiguous pair of depth 0 exactly if a guessed capacity of a net can be
    /// exceeded; none if there is no such capacity.
    pub(crate) fn about_overflow(model: &Model) -> Option<Question> {
        let fault = Fault::State(model.overflow()?.clone());
        Some(Question::unasked("overflow", fault, Setting::alone(model)))
    }

    /// A question that no query made.
    fn unasked(name: &str, fault: Fault, setting: Setting) -> Question {
        Question { name: name.into(), fault, setting, rivals: Rivals::default(), query: Arc::default() }
    }

    /// The same question about another model with the same variables and events, in the same order.
    pub(crate) fn about(&self, model: &Model) -> Result<Question> {
        let setting = Setting { model: model.clone(), ..self.setting.clone() };
        if matches!(self.fault, Fault::Events(_)) {
            return Ok(Question { setting, ..self.clone() });
        }
        // A condition depends on the ranges of its variables.
        let same = self.query.questions(model)?.into_iter().find(|question| question.name == self.name);
        let fault = same.ok_or_else(|| Error::internal("a fault class is lost"))?.fault;
        Ok(Question { fault, setting, ..self.clone() })
    }

    /// The same question about the graph that a recipe makes of its hybrid automaton.
    pub(crate) fn refined(&self, recipe: &Recipe) -> Result<Question> {
        match self.model().hybrid() {
            Some(hybrid) if hybrid.recipe != *recipe => self.about(&Model::from_automaton(&hybrid.automaton, recipe)?),
            _ => Ok(self.clone()),
        }
    }

    /// The same question about a model with every run of its net, and more. `tops` gives the places at
    /// which to stop counting tokens, besides those without a bound. None if there is no such model, or
    /// if the fault is a condition, which might tell apart what that does not.
    pub(crate) fn saturated(&self, tops: impl Fn(VarId) -> Option<u32>) -> Option<Question> {
        matches!(self.fault, Fault::Events(_)).then_some(())?;
        self.about(&self.model().saturated(tops)?).ok()
    }

    /// The same question under another observation. The progress events stay as they are.
    pub(crate) fn seen_as(&self, labels: &Arc<Labels>) -> Question {
        Question { setting: Setting { labels: labels.clone(), ..self.setting.clone() }, ..self.clone() }
    }

    /// Whether both ask the same, given that they are about one model.
    pub(crate) fn asks_the_same_as(&self, other: &Question) -> bool {
        let (a, b) = (&self.setting, &other.setting);
        let same_rules = a.deadlock == b.deadlock && a.single_fault == b.single_fault;
        let same_events = a.labels == b.labels && a.progress == b.progress && a.fair == b.fair;
        self.fault == other.fault && same_rules && same_events && (!a.single_fault || a.classes == b.classes)
    }
}

impl Setting {
    fn alone(model: &Model) -> Setting {
        let labels = Arc::new(Labels { first: Vec::new(), next: Vec::new() });
        let (progress, deadlock, fair, exempt, classes, single_fault) = Default::default();
        Setting { model: model.clone(), labels, progress, deadlock, fair, exempt, classes, single_fault, alone: true }
    }

    /// Whether any event is fair.
    pub(crate) fn is_fair(&self) -> bool {
        !self.fair.events.is_empty()
    }
}

impl PartialEq for Subset {
    fn eq(&self, other: &Subset) -> bool {
        self.events == other.events
    }
}

impl Subset {
    pub(crate) fn new(members: BitVec) -> Subset {
        Subset { events: members.iter_ones().map(EventId::new).collect(), members }
    }

    pub(crate) fn contains(&self, event: EventId) -> bool {
        self.members.get(event.index()).is_some_and(|member| *member)
    }
}

impl Labels {
    pub(crate) fn new(model: &Model, observable: &BitSlice) -> Labels {
        let mut labels = Labels { first: vec![None; model.events.len()], next: vec![None; model.events.len()] };
        let seen = || observable.iter_ones().map(|i| (EventId::new(i), &model.events[EventId::new(i)]));
        // Names differ, so only a label that is written out can be shared.
        let mut last: FxHashMap<&str, Option<EventId>> =
            seen().filter_map(|(_, event)| Some((event.label.as_deref()?, None))).collect();
        for (id, event) in seen() {
            let earlier = last.get_mut(event.label()).and_then(|last| last.replace(id));
            labels.first[id.index()] = earlier.map_or(Some(id), |earlier| labels.first[earlier.index()]);
            if let Some(earlier) = earlier {
                labels.next[earlier.index()] = Some(id);
            }
        }
        labels
    }

    /// The event's label, as the first event that has it; none if it is silent.
    pub(crate) fn of(&self, event: EventId) -> Option<EventId> {
        *self.first.get(event.index())?
    }

    /// All events with the label. A silent event stands for itself.
    pub(crate) fn sharing(&self, label: EventId) -> impl Iterator<Item = EventId> {
        std::iter::successors(Some(label), |event| *self.next.get(event.index())?)
    }
}
