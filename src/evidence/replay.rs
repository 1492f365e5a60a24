//! Replays a witness on the user's model, by the definitions alone: no twin plant, no solver.
//!
//! A witness stands if both runs are runs of the model, they show the same labels, and only the first has the fault.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Assignments, Flaw, Run, Step, Witness};
use crate::base::text::quoted;
use crate::model::{Code, Cond, EventId, Model, VarId};
use crate::question::{ClassId, Deadlock, Fault, Question};

/// What a sound witness shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shown {
    /// The number of steps of the faulty run up to and including the fault.
    pub(crate) onset: usize,
    /// The progress events after those, with the loop taken once.
    pub(crate) depth: usize,
    pub(crate) ending: Ending,
    /// Under the single-fault rule, the class of the other run's faults if it has any.
    pub(crate) rival: Option<ClassId>,
    /// A fair event that the loop starves, which makes the pair count as finite.
    pub(crate) starved: Option<EventId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The runs loop, and the faulty one makes progress and is fair.
    Loop,
    /// The faulty run is stuck, and the rule is to stutter.
    Deadlock,
    /// The pair shows its depth and no more.
    Finite,
}

impl Shown {
    pub(crate) fn is_endless(self) -> bool {
        self.ending != Ending::Finite
    }

    /// Says why the pair is not endless, if it is not.
    pub(super) fn require_endless(self, question: &Question) -> Result<(), Flaw> {
        match self.starved {
            _ if self.is_endless() => Ok(()),
            Some(event) => {
                Err(format!("its loop starves the fair event {}", quoted(&question.model().events[event].name)))
            }
            None => Err("it shows too little progress after the fault".into()),
        }
    }

    /// The least delay that is still possible; none if no delay is.
    pub(crate) fn least_delay(self) -> Option<usize> {
        (!self.is_endless()).then_some(self.depth + 1)
    }
}

pub(crate) struct Replayed {
    pub(crate) events: Vec<EventId>,
    /// Whether the watched condition holds in each state.
    pub(crate) watched: Vec<bool>,
    pub(crate) last: Vec<Code>,
}

pub(crate) fn replay(question: &Question, witness: &Witness) -> Result<Shown, Flaw> {
    let (model, setting, conditions) = (question.model(), &question.setting, question.conditions());
    let faulty =
        replay_run(model, &witness.faulty, conditions.first()).map_err(|flaw| format!("in the faulty run, {flaw}"))?;
    let healthy =
        replay_run(model, &witness.healthy, conditions.last()).map_err(|flaw| format!("in the healthy run, {flaw}"))?;
    let (faulty_prefix, faulty_loop) = faulty.events.split_at(witness.faulty.prefix.len());
    let (healthy_prefix, healthy_loop) = healthy.events.split_at(witness.healthy.prefix.len());
    let look_alike = |ours, theirs| labels(question, ours).eq(labels(question, theirs));
    if !look_alike(faulty_prefix, healthy_prefix) || !look_alike(faulty_loop, healthy_loop) {
        return Err("the two runs do not look alike".into());
    }
    let onset = onset(question, witness, &faulty, &healthy)
        .ok_or("it is not so that the first run has the fault and the second has not")?;

    let progress = |events: &[EventId]| events.iter().filter(|&&event| setting.progress.contains(event)).count();
    let rival = single_rival(question, &faulty.events, &healthy.events)?;
    let loops = progress(faulty_loop) > 0;
    let fair = if loops { &setting.fair.events[..] } else { &[] };
    let starved = starved_among(model, fair, &faulty.last, &witness.faulty.cycle)?.first().copied();
    let goes_on = |event: EventId| question.keeps_going(event) && model.is_ready(event, &faulty.last);
    let ending = match () {
        _ if loops && starved.is_none() => Ending::Loop,
        _ if setting.deadlock == Deadlock::Stutter && !model.event_ids().any(goes_on) => Ending::Deadlock,
        _ => Ending::Finite,
    };
    Ok(Shown { onset, depth: progress(&faulty.events[onset..]), ending, rival, starved })
}

fn labels(question: &Question, events: &[EventId]) -> impl Iterator<Item = EventId> {
    events.iter().filter_map(|&event| question.setting.labels.of(event))
}

/// The steps of the faulty run up to and including the fault. None unless that run alone has it.
fn onset(question: &Question, witness: &Witness, faulty: &Replayed, healthy: &Replayed) -> Option<usize> {
    let setting = &question.setting;
    match &question.fault {
        Fault::Events(_) if healthy.events.iter().any(|&event| question.is_fault(event)) => None,
        Fault::Events(_) => faulty.events.iter().position(|&event| question.is_fault(event)).map(|step| step + 1),
        Fault::State(_) if !setting.alone && healthy.watched.contains(&true) => None,
        Fault::State(_) => faulty.watched.iter().position(|&holds| holds),
        Fault::Between(_) => {
            // The steps after which a run's condition holds for good.
            let settled = |run: &Replayed| run.watched.iter().rposition(|&holds| !holds).map_or(0, |state| state + 1);
            let (ours, theirs) = (settled(faulty), settled(healthy));
            if ours > witness.faulty.prefix.len() || theirs > witness.healthy.prefix.len() {
                return None;
            }
            // The count starts when both have settled, as far as the observation tells.
            let labels_until_theirs = labels(question, &healthy.events[..theirs]).count();
            let observed = (1..).zip(&faulty.events).filter(|&(_, &event)| setting.labels.of(event).is_some());
            Some(observed.take(labels_until_theirs).last().map_or(ours, |(step, _)| ours.max(step)))
        }
    }
}

/// Holds both runs to the single-fault rule if it applies, and gives the class that the other run has then.
fn single_rival(question: &Question, faulty: &[EventId], other: &[EventId]) -> Result<Option<ClassId>, Flaw> {
    if !question.setting.single_fault {
        return Ok(None);
    }
    let classes = &question.setting.classes;
    let mut rivals = other.iter().filter_map(|&event| classes.of(event));
    let rival = rivals.next();
    if rivals.any(|class| Some(class) != rival) || !faulty.iter().all(|&event| question.admits_in_faulty(event)) {
        return Err("a run has faults of two classes".into());
    }
    match rival.filter(|&class| !question.rivals.include(class)) {
        Some(class) => Err(format!("the second run has a fault of the class {}", quoted(&classes.names[class]))),
        None => Ok(rival),
    }
}

/// Those of the events that are enabled all along a loop from this state, and never fire in it.
pub(crate) fn starved_among(
    model: &Model,
    events: &[EventId],
    entry: &[Code],
    cycle: &[Step],
) -> Result<Vec<EventId>, Flaw> {
    let mut starved: FxHashSet<EventId> =
        events.iter().copied().filter(|&event| model.is_ready(event, entry)).collect();
    let mut state = if starved.is_empty() { Vec::new() } else { entry.to_vec() };
    for step in cycle {
        if starved.is_empty() {
            break;
        }
        model.event_named(&step.event).inspect(|event| _ = starved.remove(event));
        let changes = resolve(model, &step.set)?;
        changes.iter().for_each(|&(var, code)| state[var.index()] = code);
        for used in changes.iter().flat_map(|&(var, _)| model.usage().of(var)) {
            if starved.contains(&used.event) && !model.is_ready(used.event, &state) {
                starved.remove(&used.event);
            }
        }
    }
    Ok(events.iter().copied().filter(|event| starved.contains(event)).collect())
}

pub(super) fn named(model: &Model, name: &str) -> Result<VarId, Flaw> {
    model.variable_named(name).ok_or_else(|| format!("the model has no variable {}", quoted(name)))
}

fn resolve(model: &Model, assignments: &Assignments) -> Result<SmallVec<[(VarId, Code); 4]>, Flaw> {
    let entry = |(name, value)| {
        let var = named(model, name)?;
        let code =
            model.variables[var].domain.code(value).ok_or_else(|| format!("{} cannot be {value}", quoted(name)))?;
        Ok((var, code))
    };
    assignments.iter().map(entry).collect()
}

/// Replays one run, and notes where the condition `watch` holds along it.
pub(crate) fn replay_run(model: &Model, run: &Run, watch: Option<&Cond>) -> Result<Replayed, Flaw> {
    let mut before = model.first_state();
    for (var, code) in resolve(model, &run.start)? {
        if !model.variables[var].initial.contains(&code) {
            return Err(format!("{} cannot start with that value", quoted(&model.variables[var].name)));
        }
        before[var.index()] = code;
    }
    if !model.initially.holds(&before) {
        return Err("its first state does not meet the initial condition".into());
    }
    let (mut after, mut entry, mut events) = (before.clone(), None, Vec::new());
    let mut watched = Vec::from_iter(watch.map(|cond| cond.holds(&before)));
    for (position, step) in run.steps().enumerate() {
        if position == run.prefix.len() {
            entry = Some(before.clone());
        }
        let event =
            model.event_named(&step.event).ok_or_else(|| format!("the model has no event {}", quoted(&step.event)))?;
        let changes = resolve(model, &step.set)?;
        changes.iter().for_each(|&(var, code)| after[var.index()] = code);
        if !can_make(model, event, &before, &after, &changes) {
            return Err(format!("{} cannot make step {}", quoted(&step.event), position + 1));
        }
        changes.iter().for_each(|&(var, code)| before[var.index()] = code);
        events.push(event);
        watched.extend(watch.map(|cond| cond.holds(&before)));
    }
    if entry.is_some_and(|entry| entry != before) {
        return Err("the loop does not return to the state it began in".into());
    }
    Ok(Replayed { events, watched, last: before })
}

/// Whether the event leads from one state to the other; they differ only in the listed variables.
fn can_make(model: &Model, event: EventId, before: &[Code], after: &[Code], listed: &[(VarId, Code)]) -> bool {
    let differs = |var: &VarId| before[var.index()] != after[var.index()];
    let mut changed: SmallVec<[VarId; 4]> = listed.iter().map(|&(var, _)| var).filter(differs).collect();
    changed.sort_unstable();
    changed.dedup();
    // Parts write different variables, so the best case of each must explain all changes together.
    let explained = model.events[event].parts.iter().map(|part| {
        let outcomes = part.iter().filter_map(|case| model.outcome(case, before));
        let fitting = outcomes.filter(|writes| writes.iter().all(|&(var, code)| after[var.index()] == code));
        fitting.map(|writes| writes.iter().filter(|(var, _)| differs(var)).count()).max()
    });
    explained.sum::<Option<usize>>() == Some(changed.len())
}
