//! What is asked about a log.

use crate::base::error::{Error, Result};
use crate::base::lists::distinct;
use crate::evidence::{Run, replay_run};
use crate::model::{Cond, EventId, Model};
use crate::question::{Question, Setting};

/// A label, as the first event that has it.
pub(crate) type Label = EventId;

/// A fault class: some events, or a condition that a run has from its first visit to it on.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub(crate) name: String,
    /// In order.
    pub(crate) events: Vec<EventId>,
    pub(crate) condition: Option<Cond>,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) setting: Setting,
    /// Those that were asked about, and then the model's others: a run with one of those is not healthy either.
    pub(crate) classes: Vec<Class>,
    pub(crate) asked: usize,
    pub(crate) goal: Option<Cond>,
    /// Whether any run may have gone before the log.
    pub(crate) is_midway: bool,
}

impl Class {
    pub(crate) fn has(&self, event: EventId) -> bool {
        self.events.binary_search(&event).is_ok()
    }

    /// The events that write what its condition reads.
    pub(super) fn writers(&self, model: &Model) -> Vec<EventId> {
        let uses = self.condition.iter().flat_map(Cond::variables_read).flat_map(|var| model.usage().of(var));
        distinct(uses.filter(|used| used.writes).map(|used| used.event))
    }

    /// The steps at which a run with these events has the fault, where step 0 is its start. For a condition, only
    /// the first.
    pub(crate) fn steps_in(&self, model: &Model, run: &Run, events: &[EventId]) -> Vec<usize> {
        match self.condition.as_ref() {
            None => (1..).zip(events).filter(|&(_, &event)| self.has(event)).map(|(step, _)| step).collect(),
            watch => {
                Vec::from_iter(replay_run(model, run, watch).ok().and_then(|r| r.watched.iter().position(|&it| it)))
            }
        }
    }
}

impl Problem {
    /// The log starts with the run, and there is no goal.
    pub(crate) fn new(setting: Setting, questions: &[Question]) -> Problem {
        let asked = questions.iter().map(|question| Class {
            name: question.fault().into(),
            events: question.fault_events().to_vec(),
            condition: question.conditions().first().cloned(),
        });
        let by_events = |name: &String| Class { name: name.clone(), events: Vec::new(), condition: None };
        let mut others: Vec<Class> = setting.classes.names.iter().map(by_events).collect();
        for event in setting.model.event_ids() {
            setting.classes.of(event).inspect(|class| others[class.index()].events.push(event));
        }
        let by_state = setting.model.marks.state_faults.iter();
        others.extend(by_state.map(|fault| Class { condition: Some(fault.when.clone()), ..by_events(&fault.name) }));
        let names: rustc_hash::FxHashSet<&str> = questions.iter().map(Question::fault).collect();
        others.retain(|class| !names.contains(&*class.name));
        let classes = asked.chain(others).collect();
        Problem { setting, classes, asked: questions.len(), goal: None, is_midway: false }
    }

    /// Replays a run that is to explain the log, and gives the classes whose fault it has.
    pub(crate) fn faults_of(&self, run: &Run, log: &[Label], goal: Option<&Cond>) -> Result<Vec<usize>> {
        let (model, labels) = (&self.setting.model, &self.setting.labels);
        let replayed =
            replay_run(model, run, None).map_err(|flaw| Error::internal(format!("an explanation fails: {flaw}")))?;
        let seen: Vec<Label> = replayed.events.iter().filter_map(|&event| labels.of(event)).collect();
        let ends_well = match (goal, replayed.events.last()) {
            (Some(goal), _) => goal.holds(&replayed.last),
            (None, Some(&last)) => labels.of(last).is_some() || self.is_midway && log.is_empty(),
            (None, None) => true,
        };
        if !ends_well || !(if self.is_midway { seen.ends_with(log) } else { seen == log }) {
            return Err(Error::internal("an explanation does not show the log"));
        }
        let has_fault = |class: &Class| !class.steps_in(model, run, &replayed.events).is_empty();
        Ok((0..self.classes.len()).filter(|&class| has_fault(&self.classes[class])).collect())
    }
}
