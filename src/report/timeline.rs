//! The two runs of a witness, lined up along their common observation.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engines::harness::focus;
use crate::evidence::Step;
use crate::evidence::outcome::Pair;
use crate::model::EventId;
use crate::question::Question;

/// The surroundings of a fault are this many variables.
const NEAR_VARIABLES: usize = 8;
/// A variable that this many times as many events use as any other there belongs to the whole plant.
const HUB_FACTOR: usize = 3;
/// Of the other run's faults, this many have surroundings.
const MAX_OTHER_FAULTS: usize = 3;

/// A silent step of one run, or an observed step of both.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub(super) faulty: Option<&'a Step>,
    pub(super) healthy: Option<&'a Step>,
    pub(super) label: Option<&'a str>,
    /// Whether the faulty run's step is its first fault.
    pub(super) is_onset: bool,
    /// For each run, the class of its step if that is a fault of another class.
    pub(super) other_faults: [Option<&'a str>; 2],
    /// Whether it happens near the fault, or near a fault of the other run.
    pub(super) is_near: bool,
    pub(super) is_in_loop: bool,
}

/// What the timeline needs to know about an event.
#[derive(Clone, Copy, Default)]
struct Kind<'a> {
    label: Option<&'a str>,
    other_fault: Option<&'a str>,
    is_near: bool,
}

pub(super) fn moments<'a>(question: &'a Question, pair: &'a Pair) -> Vec<Moment<'a>> {
    let runs = &pair.witness;
    let kinds = kinds(question, pair);
    let kind = |step: Option<&Step>| step.and_then(|step| kinds.get(step.event()).copied()).unwrap_or_default();
    let (mut moments, mut faulty_steps) = (Vec::new(), 0);
    let stretches = [(&runs.faulty.prefix, &runs.healthy.prefix), (&runs.faulty.cycle, &runs.healthy.cycle)];
    for (is_in_loop, (faulty, healthy)) in [false, true].into_iter().zip(stretches) {
        let (mut faulty, mut healthy) = (faulty.iter().peekable(), healthy.iter().peekable());
        let is_silent = |step: &&Step| kind(Some(step)).label.is_none();
        while faulty.peek().or(healthy.peek()).is_some() {
            let (faulty, healthy) = match faulty.next_if(is_silent) {
                // A silent step that both runs take at this point shares a row.
                Some(step) => (Some(step), healthy.next_if(|other| *other == step)),
                None => healthy
                    .next_if(is_silent)
                    .map_or_else(|| (faulty.next(), healthy.next()), |step| (None, Some(step))),
            };
            faulty_steps += usize::from(faulty.is_some());
            let (is_onset, kinds) = (faulty.is_some() && faulty_steps == pair.shown.onset, [faulty, healthy].map(kind));
            let (other_faults, is_near) =
                (kinds.map(|kind| kind.other_fault), is_onset || kinds.iter().any(|kind| kind.is_near));
            moments.push(Moment {
                faulty,
                healthy,
                label: kinds[0].label,
                is_onset,
                other_faults,
                is_near,
                is_in_loop,
            });
        }
    }
    moments
}

/// For each event of the witness, by its name.
fn kinds<'a>(question: &'a Question, pair: &'a Pair) -> FxHashMap<&'a str, Kind<'a>> {
    let (model, setting, runs) = (question.model(), &question.setting, &pair.witness);
    let other_class = |event: EventId| setting.classes.of(event).filter(|_| !question.is_fault(event));
    let others =
        runs.healthy.steps().filter_map(|step| model.event_named(step.event())).filter(|&e| other_class(e).is_some());
    let mut near = surroundings(question, question.fault_events(), true);
    others.take(MAX_OTHER_FAULTS).for_each(|event| near.extend(surroundings(question, &[event], false)));
    let names: FxHashSet<&str> = runs.faulty.steps().chain(runs.healthy.steps()).map(Step::event).collect();
    let kind = |event: EventId| Kind {
        label: setting.labels.of(event).map(|label| model.events[label].label()),
        other_fault: other_class(event).map(|class| setting.classes.names[class].as_str()),
        is_near: near.contains(&event),
    };
    names.into_iter().filter_map(|name| Some((name, kind(model.event_named(name)?)))).collect()
}

/// These faults, and the events that use a variable close to them.
fn surroundings(question: &Question, faults: &[EventId], is_own: bool) -> FxHashSet<EventId> {
    let (usage, conditions) = (question.model().usage(), if is_own { question.conditions() } else { &[] });
    let mut variables = focus::around(&question.setting, faults, conditions, NEAR_VARIABLES);
    variables.sort_by_key(|&var| usage.of(var).len());
    if let [.., second, first] = variables[..] {
        variables.pop_if(|_| usage.of(first).len() > HUB_FACTOR * usage.of(second).len().max(NEAR_VARIABLES));
    }
    variables.iter().flat_map(|&var| usage.of(var)).map(|used| used.event).chain(faults.iter().copied()).collect()
}
