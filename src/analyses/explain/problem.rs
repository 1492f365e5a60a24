//! What is asked about a log, and the budget for answering.

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::memory::{Budget, Lease};
use crate::evidence::{Run, replay_run};
use crate::model::{Cond, EventId};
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
        let has_fault = |class: &Class| match &class.condition {
            None => replayed.events.iter().any(|&event| class.has(event)),
            watch => replay_run(model, run, watch.as_ref()).is_ok_and(|replayed| replayed.watched.contains(&true)),
        };
        Ok((0..self.classes.len()).filter(|&class| has_fault(&self.classes[class])).collect())
    }
}

/// Counts the work of one search, so that where it gives up does not depend on the machine. Its methods
/// give none when the effort, the memory or the time has run out.
pub(super) struct Meter<'a> {
    limits: Limits<'a>,
    effort_left: usize,
    since_look: usize,
    lease: Lease,
    bytes: usize,
}

impl<'a> Meter<'a> {
    pub(super) fn new(limits: Limits<'a>, effort: usize, memory: &Budget) -> Self {
        Meter { limits, effort_left: effort, since_look: 0, lease: memory.lease(), bytes: 0 }
    }

    /// Adds effort. What is left unused does not pile up beyond `most`.
    pub(super) fn grant(&mut self, effort: usize, most: usize) {
        self.effort_left = self.effort_left.saturating_add(effort).min(most);
    }

    #[inline]
    pub(super) fn spend(&mut self, effort: usize) -> Option<()> {
        self.effort_left = self.effort_left.checked_sub(effort)?;
        self.since_look += effort;
        if self.since_look >= 1 << 14 {
            self.since_look = 0;
            return (!self.limits.is_over()).then_some(());
        }
        Some(())
    }

    /// Accounts for this many further bytes.
    pub(super) fn keep(&mut self, bytes: usize) -> Option<()> {
        self.bytes += bytes;
        self.lease.cover(self.bytes).then_some(())
    }
}
