//! The sentences that all reports share.

use crate::evidence::Ending;
use crate::model::EventId;
use crate::model::expression::Printer;
use crate::outcome::{Outcome, Pair, Verdict, Warning};
use crate::question::{Deadlock, Fault, Goal, Question};
use crate::sensors::revealing_events;
use crate::text::{counted, listed, shortened};

pub(super) fn verdict(verdict: Verdict, goal: Goal, delay: Option<usize>) -> String {
    let word = match verdict {
        Verdict::Diagnosable => "diagnosable",
        Verdict::NotDiagnosable => "not diagnosable",
        Verdict::Unknown => return "unknown".into(),
    };
    match (goal, delay) {
        (Goal::Within(limit), _) => format!("{word} within {}", counted(limit, "event")),
        (_, Some(delay)) => format!("{word}, with delay {delay}"),
        _ => word.into(),
    }
}

/// The question, as what its verdict rests on.
pub(super) fn assumptions(question: &Question) -> [(&'static str, String); 4] {
    let (model, setting) = (question.model(), &question.setting);
    let names = |events: &[EventId]| listed(events.iter().map(|&event| &*model.events[event].name));
    let condition = |cond| shortened(&Printer::new(&model.variables).condition(cond), 200).into_owned();
    let fault = match &question.fault {
        Fault::Events(_) => names(question.fault_events()),
        Fault::State(cond) => format!("a visit to {}", condition(cond)),
        Fault::Between(conds) => {
            format!("staying in {}, against staying in {}", condition(&conds[0]), condition(&conds[1]))
        }
    };
    let (seen, hidden): (Vec<EventId>, Vec<EventId>) =
        model.event_ids().partition(|&event| setting.labels.of(event).is_some());
    let observed = match (seen.len(), hidden.len()) {
        (0, _) => "nothing".into(),
        (_, 0) => "all events".into(),
        (count, 1..=6) if count >= hidden.len() => format!("all events but {}", names(&hidden)),
        (count, _) => format!("{count} of {}: {}", counted(model.events.len(), "event"), names(&seen)),
    };
    let progress = match &setting.progress.events {
        events if events.len() == model.events.len() => "all events".into(),
        events if events.is_empty() => "no event".into(),
        events if *events == seen => "the observable events".into(),
        events => names(events),
    };
    let deadlock = match setting.deadlock {
        Deadlock::Ignore => "ignore (a run that stops proves nothing)",
        Deadlock::Stutter => "stutter (a faulty run that stops goes on silently)",
    };
    [("fault", fault), ("observed", observed), ("progress", progress), ("deadlock", deadlock.into())]
}

pub(super) fn witness(question: &Question, pair: &Pair) -> String {
    let contrast = match question.fault {
        Fault::Between(_) => "they stay in different conditions",
        _ => "only one has the fault",
    };
    match pair.shown.ending {
        Ending::Loop => format!("These two runs look alike forever, and {contrast}."),
        Ending::Deadlock => format!("These two runs look alike, {contrast}, and the faulty run ends in a deadlock."),
        Ending::Finite => {
            format!("These two runs still look alike {} after the fault.", counted(pair.shown.depth, "progress event"))
        }
    }
}

pub(super) const SENSORS_POINTER: &str = "`twinplant sensors` looks for the cheapest set of events to observe.";

/// What would break the witness of a refuted class.
pub(super) fn hint(outcome: &Outcome) -> Option<String> {
    Some(match &revealing_events(outcome)?[..] {
        [] => "No single silent event, faults apart, would break this witness if it were observed.".into(),
        [only] => format!("Observing {} would break this witness.", listed([only])),
        several => format!("Observing any one of {} would break this witness.", listed(several)),
    })
}

pub(super) fn warning(warning: Warning) -> &'static str {
    match warning {
        Warning::FaultNeverOccurs => "the fault can never occur, so there is nothing to diagnose",
        Warning::StopsWhileAmbiguous => {
            "a faulty run can stop while it still looks healthy; --deadlock stutter shows how"
        }
        Warning::NoProgressEvents => "no event counts as progress, so the verdict holds trivially",
    }
}

pub(super) fn doubt(warning: Warning) -> &'static str {
    match warning {
        Warning::FaultNeverOccurs => "whether the fault can occur at all",
        _ => "whether a faulty run can stop while it still looks healthy",
    }
}

/// What is known although the verdict is not.
pub(super) fn partial_results(outcome: &Outcome) -> Vec<String> {
    let mut known = Vec::new();
    if outcome.is_proved {
        known.push("the class is diagnosable".into());
    }
    match (outcome.delay_at_least(), outcome.delay_at_most) {
        (least, Some(most)) => known.push(format!("the delay is from {least} to {most}")),
        (0, None) => {}
        (least, None) => known.push(format!("no delay below {least} suffices")),
    }
    let horizon = outcome.refuted_horizon.filter(|_| !outcome.is_proved);
    known.extend(horizon.map(|horizon| format!("there is no witness up to horizon {horizon}")));
    known
}

/// The engine and its time.
pub(super) fn effort(outcome: &Outcome) -> String {
    format!("{}, {}", outcome.engine, seconds(outcome.elapsed.as_secs_f64()))
}

pub(super) fn seconds(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.0} ms", (seconds * 1000.0).ceil()) } else { format!("{seconds:.1} s") }
}
