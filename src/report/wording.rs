//! The sentences that all reports share.

use super::folding::fold_names;
use crate::analyses::sensors::{Aim, revealing_events};
use crate::base::text::{counted, listed, shortened};
use crate::evidence::Ending;
use crate::evidence::certificate::Judgement;
use crate::evidence::outcome::{Delay, Outcome, Pair, Verdict, Warning};
use crate::model::EventId;
use crate::model::expression::Printer;
use crate::question::{ClassId, Deadlock, Fault, Goal, Question, Setting};

/// A heading and a text.
pub(super) type Fact = (&'static str, String);

/// The verdict on a goal, without any delay that was found.
pub(super) fn verdict_alone(verdict: Verdict, goal: Goal) -> String {
    let word = match verdict {
        Verdict::Diagnosable => "diagnosable",
        Verdict::NotDiagnosable => "not diagnosable",
        Verdict::Unknown => return "unknown".into(),
    };
    match goal {
        Goal::Within(limit) => format!("{word} within {}", counted(limit, "event")),
        Goal::WithinTime(limit) => format!("{word} within time {limit}"),
        Goal::Verdict | Goal::Delay => word.into(),
    }
}

/// The same in the words of a survey, whose question a search for sensors with an aim asks.
pub(super) fn verdict_on_aim(verdict: Verdict, aim: Aim) -> &'static str {
    match (verdict, aim) {
        (Verdict::Diagnosable, Aim::Detect) => "detectable",
        (Verdict::Diagnosable, Aim::Isolate) => "told from all others",
        (Verdict::NotDiagnosable, Aim::Detect) => "not detectable",
        (Verdict::NotDiagnosable, Aim::Isolate) => "not told from all others",
        (Verdict::Unknown, _) => "unknown",
    }
}

pub(super) const TOLD_APART: &str = "detectable, and told from all others";

/// The verdict, with the delay if that was asked for. With an aim, it is in the words of a survey.
pub(super) fn headline(outcome: &Outcome, aim: Option<Aim>) -> String {
    match (aim, outcome.verdict) {
        (Some(_), Verdict::NotDiagnosable) => finding(outcome),
        (Some(Aim::Isolate), Verdict::Diagnosable) => TOLD_APART.into(),
        (Some(aim), verdict) => verdict_on_aim(verdict, aim).into(),
        (None, verdict) => {
            let timed_delay = outcome.timed_delay().map(|delay| (delay, !outcome.is_abstract()));
            with_delay(verdict, outcome.goal, outcome.delay(), timed_delay)
        }
    }
}

/// What a certificate claims.
pub(super) fn claim(&Judgement { verdict, goal, delay, timed_delay, .. }: &Judgement) -> String {
    with_delay(verdict, goal, delay, timed_delay.filter(|_| goal == Goal::Delay))
}

/// A timed delay comes with whether it is exact.
fn with_delay(verdict: Verdict, goal: Goal, delay: Option<usize>, timed_delay: Option<(Delay, bool)>) -> String {
    let delay = match (timed_delay, delay) {
        (Some((delay, false)), _) => format!("delay at most {}", delay.supremum),
        (Some((delay, true)), _) if delay.is_attained => format!("delay {}, attained", delay.supremum),
        (Some((delay, true)), _) => format!("delay {}, not attained", delay.supremum),
        _ if (verdict, goal) != (Verdict::Diagnosable, Goal::Delay) => return verdict_alone(verdict, goal),
        (None, Some(delay)) => format!("delay {delay}"),
        (None, None) => "no bound on the delay".into(),
    };
    format!("diagnosable, with {delay}")
}

fn names(setting: &Setting, events: &[EventId]) -> String {
    listed(events.iter().map(|&event| &*setting.model.events[event].name))
}

/// The question, as what its verdict rests on. The fault comes first.
pub(super) fn assumptions(question: &Question) -> Vec<Fact> {
    let condition = |cond| shortened(&Printer::new(&question.model().variables).condition(cond), 200).into_owned();
    let fault = match &question.fault {
        Fault::Events(_) => names(&question.setting, question.fault_events()),
        Fault::State(cond) => format!("a visit to {}", condition(cond)),
        Fault::Between(conds) => {
            format!("staying in {}, against staying in {}", condition(&conds[0]), condition(&conds[1]))
        }
    };
    [("fault", fault)].into_iter().chain(setting(&question.setting)).collect()
}

/// What all classes of a query share. Fairness and the single-fault rule are named only where they apply.
pub(super) fn setting(setting: &Setting) -> Vec<Fact> {
    let model = &setting.model;
    if let Some(timed) = model.timed() {
        let events = model.event_ids().take(timed.network.events.len());
        let seen = names(setting, &Vec::from_iter(events.filter(|&event| setting.labels.of(event).is_some())));
        let observed = ("observed", if seen.is_empty() { "only the time".into() } else { seen + ", with their times" });
        return [observed].into_iter().chain(setting.single_fault.then(|| ("faults", SINGLE_FAULT.into()))).collect();
    }
    let progress = match &setting.progress.events {
        events if events.len() == model.events.len() => "all events".into(),
        events if events.is_empty() => "no event".into(),
        events if model.event_ids().filter(|&e| setting.labels.of(e).is_some()).eq(events.iter().copied()) => {
            "the observable events".into()
        }
        events => names(setting, events),
    };
    let deadlock = match setting.deadlock {
        Deadlock::Ignore => "ignore (a run that stops proves nothing)",
        Deadlock::Stutter if setting.is_fair() => "stutter (a faulty run may stop where no fair event is enabled)",
        Deadlock::Stutter => "stutter (a faulty run that stops goes on silently)",
    };
    let mut facts = vec![("observed", observed(setting)), ("progress", progress), ("deadlock", deadlock.into())];
    facts.extend(setting.is_fair().then(|| ("fair", fair(setting))));
    facts.extend(setting.single_fault.then(|| ("faults", SINGLE_FAULT.into())));
    facts
}

const SINGLE_FAULT: &str = "of one class at most in each run";

/// A survey always has the same progress and deadlock rule.
pub(super) fn survey_assumptions(setting: &Setting) -> Vec<Fact> {
    if setting.model.is_timed() {
        return self::setting(setting);
    }
    vec![("observed", observed(setting)), ("fair", fair(setting)), ("faults", SINGLE_FAULT.into())]
}

fn observed(setting: &Setting) -> String {
    let (seen, hidden): (Vec<EventId>, Vec<EventId>) =
        setting.model.event_ids().partition(|&event| setting.labels.of(event).is_some());
    let silent: Vec<EventId> = hidden.iter().copied().filter(|&event| setting.classes.of(event).is_none()).collect();
    let hides_faults = seen.iter().all(|&event| setting.classes.of(event).is_none());
    match (seen.len(), hidden.len()) {
        (0, _) => "nothing".into(),
        (_, 0) => "all events".into(),
        (count, 1..=6) if count >= hidden.len() => format!("all events but {}", names(setting, &hidden)),
        (count, _) if count > silent.len().max(6) && hides_faults => all_but_faults(setting, &silent),
        (count, _) => format!("{count} of {}: {}", counted(setting.model.events.len(), "event"), names(setting, &seen)),
    }
}

fn fair(setting: &Setting) -> String {
    let is_unfair = |&event: &EventId| !setting.fair.contains(event) && setting.classes.of(event).is_none();
    let (fair, unfair): (_, Vec<EventId>) =
        (&setting.fair.events, setting.model.event_ids().filter(is_unfair).collect());
    match fair.len() {
        0 => "no event".into(),
        count if count > unfair.len() => all_but_faults(setting, &unfair),
        _ => names(setting, fair),
    }
}

fn all_but_faults(setting: &Setting, others: &[EventId]) -> String {
    let others: Vec<&str> = others.iter().map(|&event| &*setting.model.events[event].name).collect();
    match listed(fold_names(&others)) {
        others if others.is_empty() => "all events but the faults".into(),
        others => format!("all events but the faults and {others}"),
    }
}

/// What a witness shows about its row of a survey.
pub(super) fn finding(outcome: &Outcome) -> String {
    let confusion = |class: ClassId| format!("confused with {}", outcome.question.setting.classes.names[class]);
    outcome.rival().map_or("not detectable".into(), confusion)
}

/// How the two runs of a witness differ.
pub(super) fn contrast(outcome: &Outcome) -> String {
    let question = &outcome.question;
    match (&question.fault, outcome.rival()) {
        (Fault::Between(_), _) => "they stay in different conditions".into(),
        (_, Some(rival)) => {
            format!("one has {} where the other has {}", question.name, question.setting.classes.names[rival])
        }
        (_, None) => "only one has the fault".into(),
    }
}

pub(super) fn witness(outcome: &Outcome, pair: &Pair) -> String {
    let (question, contrast) = (&outcome.question, contrast(outcome));
    match pair.shown.ending {
        _ if outcome.lacks_delay() => {
            format!("These two runs look alike for as long as fairness lets them, and {contrast}.")
        }
        Ending::Loop => format!("These two runs look alike forever, and {contrast}."),
        Ending::Deadlock if question.setting.is_fair() => {
            format!("These two runs look alike, {contrast}, and the faulty run may stop at the end.")
        }
        Ending::Deadlock => format!("These two runs look alike, {contrast}, and the faulty run ends in a deadlock."),
        Ending::Finite => {
            format!("These two runs still look alike {} after the fault.", counted(pair.shown.depth, "progress event"))
        }
    }
}

/// Why the faulty run of a witness may stop.
pub(super) fn stop(outcome: &Outcome) -> &'static str {
    if outcome.question.setting.is_fair() && !outcome.lacks_delay() {
        "no fair event is enabled"
    } else {
        "no event is enabled"
    }
}

pub(super) const WITNESSES_POINTER: &str =
    "--witnesses prints the runs that look alike, --fault CLASS picks a class, and --report FILE.html draws them.";
pub(super) const SENSORS_POINTER: &str = "`twinplant sensors` looks for the cheapest set of events to observe.";

/// What would break the witness of a refuted class.
pub(super) fn hint(outcome: &Outcome) -> Option<String> {
    Some(match &revealing_events(outcome)?[..] {
        [] => "No single silent event, faults apart, would break this witness if it were observed.".into(),
        [only] => format!("Observing {} would break this witness.", listed([only])),
        several => format!("Observing any one of {} would break this witness.", listed(several)),
    })
}

/// What to bear in mind with the verdict.
pub(super) fn caveats(outcome: &Outcome) -> Vec<Fact> {
    let mut caveats = Vec::new();
    if let Some(reason) = outcome.reason() {
        caveats.push(("reason", reason.into()));
        caveats.extend(partial_results(outcome).into_iter().map(|known| ("known", known)));
    }
    caveats.extend(warnings(outcome).map(|(_, text)| ("warning", text)));
    caveats.extend(outcome.unchecked.iter().map(|&kind| ("not known", doubt(kind).into())));
    caveats
}

/// The parameters that the runs of a hybrid automaton have.
pub(super) fn choices(outcome: &Outcome) -> Vec<Fact> {
    outcome.timing.choices.iter().map(|choice| ("choice", choice.clone())).collect()
}

/// Each of the outcome's warnings, in words.
pub(super) fn warnings(outcome: &Outcome) -> impl Iterator<Item = (Warning, String)> {
    outcome.warnings.iter().map(|&kind| match (kind, &outcome.timing.timelock) {
        (Warning::Timelock, Some(at)) => {
            (kind, format!("a timelock can stop time at {at}, which can make a model look diagnosable"))
        }
        _ => (kind, warning(kind).into()),
    })
}

pub(super) fn warning(warning: Warning) -> &'static str {
    match warning {
        Warning::Timelock => "a timelock can stop time, which can make a model look diagnosable",
        Warning::NotSurveyed => "the search for timelocks did not end in its time",
        Warning::FaultNeverOccurs => "the fault can never occur, so there is nothing to diagnose",
        Warning::StopsWhileAmbiguous => {
            "a faulty run can stop while it still looks healthy, and this verdict holds only because such runs are \
             ignored; --deadlock stutter shows one, and `twinplant survey` asks the better question"
        }
        Warning::NoProgressEvents => "no event counts as progress, so the verdict holds trivially",
        Warning::NoHealthyRun => "there is no run to tell a faulty one from, so the verdict holds trivially",
        Warning::ProgressCeases => {
            "progress can cease for good while the fault is still hidden, and this verdict holds only because such \
             runs are ignored; --progress all --fair '*' shows one"
        }
        Warning::StarvesFaultyPart => {
            "in the witness the faulty part could move and never does; --fair '*' rules that out, and \
             `twinplant survey` asks the better question"
        }
    }
}

pub(super) fn warning_in_brief(warning: Warning) -> &'static str {
    match warning {
        Warning::FaultNeverOccurs => "it can never occur",
        Warning::StopsWhileAmbiguous => "only because runs that stop are ignored",
        Warning::NoProgressEvents => "nothing is progress",
        Warning::Timelock => "a timelock can stop time",
        Warning::NotSurveyed => "timelocks are not ruled out",
        Warning::NoHealthyRun => "there is no run to tell it from",
        Warning::ProgressCeases => "only because progress can cease",
        Warning::StarvesFaultyPart => "the witness starves the faulty part",
    }
}

pub(super) fn doubt(warning: Warning) -> &'static str {
    match warning {
        Warning::FaultNeverOccurs => "whether the fault can occur at all",
        Warning::NoHealthyRun => "whether any run reaches the condition that it is to be told from",
        Warning::ProgressCeases => "whether progress can cease while the fault is still hidden",
        _ => "whether a faulty run can stop while it still looks healthy",
    }
}

/// What is known although the verdict is not.
pub(super) fn partial_results(outcome: &Outcome) -> Vec<String> {
    let horizon = outcome.refuted_horizon.filter(|_| !outcome.is_proved);
    let refuted = horizon.map(|horizon| format!("there is no witness up to horizon {horizon}"));
    known_bounds(outcome).into_iter().chain(refuted).collect()
}

/// The part of that which is about the model, and not about the search.
pub(super) fn known_bounds(outcome: &Outcome) -> Vec<String> {
    let mut known = Vec::new();
    if outcome.is_proved {
        known.push("the class is diagnosable".into());
    }
    match (outcome.delay_at_least(), outcome.delay_at_most) {
        (least, Some(most)) => known.push(format!("the delay is from {least} to {most}")),
        (0, None) => {}
        (least, None) => known.push(format!("no delay below {least} suffices")),
    }
    known
}

/// The engine and its time.
pub(super) fn effort(outcome: &Outcome) -> String {
    match (outcome.engine, outcome.elapsed.as_secs_f64()) {
        (engine, seconds) if seconds < 1.0 => format!("{engine}, {:.0} ms", (seconds * 1000.0).ceil()),
        (engine, seconds) => format!("{engine}, {seconds:.1} s"),
    }
}
