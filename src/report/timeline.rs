//! The two runs of a witness, lined up along their common observation. Both the text and the page show this.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{timed, wording};
use crate::base::decimal::Decimal;
use crate::engines::harness::focus;
use crate::evidence::outcome::{Outcome, Pair};
use crate::evidence::{self, Ending};
use crate::model::{EventId, Value};
use crate::question::Question;

/// The surroundings of a fault are this many variables.
const NEAR_VARIABLES: usize = 8;
/// A variable that this many times as many events use as any other there belongs to the whole plant.
const HUB_FACTOR: usize = 3;
/// Of the other run's faults, this many have surroundings.
const MAX_OTHER_FAULTS: usize = 3;

/// Moments count from 1, and 0 is the start. Of two things, the first is the faulty run's.
#[derive(Default)]
pub(super) struct Timeline<'a> {
    pub(super) caption: String,
    pub(super) starts: [Values<'a>; 2],
    pub(super) moments: Vec<Moment<'a>>,
    /// For a timed model, the time of each moment.
    pub(super) times: Vec<Decimal>,
    pub(super) fault_at: usize,
    /// The first moment of the loop, which runs to the last one.
    pub(super) loop_from: Option<usize>,
    /// Why the faulty run stops at the end, if it does.
    pub(super) stop: Option<&'static str>,
}

/// A silent step of one run, or a step of both.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment<'a> {
    pub(super) steps: [Option<Step<'a>>; 2],
    pub(super) label: Option<&'a str>,
    /// For each run, the class of its step if that is a fault of another class.
    pub(super) other_faults: [Option<&'a str>; 2],
    /// Whether it is near neither the fault nor one of the other run.
    pub(super) is_elsewhere: bool,
}

/// An event, and what it changes.
pub(super) type Step<'a> = (&'a str, Values<'a>);

/// Names of variables, each with a value.
pub(super) type Values<'a> = &'a [(Arc<str>, Value)];

/// What the timeline needs to know about an event.
#[derive(Clone, Copy, Default)]
struct Kind<'a> {
    label: Option<&'a str>,
    other_fault: Option<&'a str>,
    is_near: bool,
}

/// For each event of the witness, by its name.
type Kinds<'a> = FxHashMap<&'a str, Kind<'a>>;

impl<'a> Timeline<'a> {
    /// None unless the outcome has a pair of runs to show.
    pub(super) fn of(outcome: &'a Outcome) -> Option<Self> {
        outcome.shown_pair().map(|pair| untimed(outcome, pair)).or_else(|| timed::timeline(outcome))
    }

    /// The fault is the faulty run's step with the number `onset`.
    pub(super) fn new(mut moments: Vec<Moment<'a>>, cycle: Vec<Moment<'a>>, onset: usize) -> Self {
        let loop_from = (!cycle.is_empty()).then_some(moments.len() + 1);
        moments.extend(cycle);
        let faulty = (1..).zip(&mut moments).filter(|(_, moment)| moment.steps[0].is_some());
        let fault_at = faulty.take(onset).last().map_or(0, |(number, fault)| {
            fault.is_elsewhere = false;
            number
        });
        Timeline { moments, fault_at, loop_from, ..Timeline::default() }
    }

    pub(super) fn numbered(&self) -> impl DoubleEndedIterator<Item = (usize, &Moment<'a>)> {
        self.moments.iter().enumerate().map(|(position, moment)| (position + 1, moment))
    }

    /// The numbers of the moments that pass the test.
    pub(super) fn numbers(&self, test: fn(&Moment) -> bool) -> impl DoubleEndedIterator<Item = usize> {
        self.numbered().filter(move |(_, moment)| test(moment)).map(|(number, _)| number)
    }
}

fn untimed<'a>(outcome: &'a Outcome, pair: &'a Pair) -> Timeline<'a> {
    let (faulty, healthy, kinds) = (&pair.witness.faulty, &pair.witness.healthy, kinds(&outcome.question, pair));
    let (prefix, cycle) =
        (align(&faulty.prefix, &healthy.prefix, &kinds), align(&faulty.cycle, &healthy.cycle, &kinds));
    Timeline {
        caption: wording::witness(outcome, pair),
        starts: [&faulty.start.0, &healthy.start.0],
        stop: (pair.shown.ending == Ending::Deadlock).then(|| wording::stop(outcome)),
        ..Timeline::new(prefix, cycle, pair.shown.onset)
    }
}

fn align<'a>(faulty: &'a [evidence::Step], healthy: &'a [evidence::Step], kinds: &Kinds<'a>) -> Vec<Moment<'a>> {
    let kind = |step: Option<&evidence::Step>| step.and_then(|it| kinds.get(it.event()).copied()).unwrap_or_default();
    let is_silent = |step: &&evidence::Step| kind(Some(step)).label.is_none();
    let (mut faulty, mut healthy, mut moments) = (faulty.iter().peekable(), healthy.iter().peekable(), Vec::new());
    while faulty.peek().or(healthy.peek()).is_some() {
        let steps = if let Some(step) = faulty.next_if(is_silent) {
            // A silent step that both runs take at this point shares a moment.
            [Some(step), healthy.next_if(|other| *other == step)]
        } else {
            healthy.next_if(is_silent).map_or_else(|| [faulty.next(), healthy.next()], |step| [None, Some(step)])
        };
        let kinds = steps.map(kind);
        moments.push(Moment {
            steps: steps.map(|step| step.map(|step| (step.event(), &*step.set.0))),
            label: kinds[0].label,
            other_faults: kinds.map(|kind| kind.other_fault),
            is_elsewhere: !kinds.iter().any(|kind| kind.is_near),
        });
    }
    moments
}

fn kinds<'a>(question: &'a Question, pair: &'a Pair) -> Kinds<'a> {
    let (model, setting, runs) = (question.model(), &question.setting, &pair.witness);
    let other_class = |event: EventId| setting.classes.of(event).filter(|_| !question.is_fault(event));
    let others =
        runs.healthy.steps().filter_map(|step| model.event_named(step.event())).filter(|&e| other_class(e).is_some());
    let mut near = surroundings(question, question.fault_events(), true);
    others.take(MAX_OTHER_FAULTS).for_each(|event| near.extend(surroundings(question, &[event], false)));
    let names: FxHashSet<&str> = runs.faulty.steps().chain(runs.healthy.steps()).map(evidence::Step::event).collect();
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
