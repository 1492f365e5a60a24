//! Looks for the ways in which a verdict can be true for a dull reason.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use crate::base::error::Result;
use crate::engines::harness::{Options, focus};
use crate::evidence::outcome::{Outcome, Verdict, Warning};
use crate::evidence::{Ending, replay_run, starved_among};
use crate::model::{EventId, VarId};
use crate::question::{Deadlock, Fault, Goal, Question};
use crate::schedule::{self, Watch};

/// Each kind of warning gets this long, plus a little of what the verdicts took, up to `MAX_TIME`.
const TIME: Duration = Duration::from_millis(100);
const MAX_TIME: Duration = Duration::from_millis(500);
/// It also gets this long for each class after the first.
const TIME_PER_CLASS: Duration = Duration::from_millis(15);
/// A question under fairness about a larger model is not settled in that time.
const MAX_FAIR_CASES: usize = 10_000;
/// The faulty part is this many variables around the fault.
const PART_SIZE: usize = 4;

/// The work on the verdicts began at `start`, and so did the timeout.
pub(in crate::analyses) fn add(outcomes: &mut [&mut Outcome], options: &Options, start: Instant) -> Result<()> {
    let budget = (TIME + start.elapsed() / 20).min(MAX_TIME) + TIME_PER_CLASS * outcomes.len().saturating_sub(1) as u32;
    for warning in
        [Warning::FaultNeverOccurs, Warning::NoHealthyRun, Warning::StopsWhileAmbiguous, Warning::ProgressCeases]
    {
        look_for(
            warning,
            outcomes,
            options,
            options.left_since(start).timeout.map_or(budget, |left| left.min(budget)),
        )?;
    }
    for outcome in outcomes {
        let setting = &outcome.question.setting;
        let has_no_progress = setting.progress.events.is_empty() && setting.deadlock == Deadlock::Ignore;
        match outcome.verdict {
            Verdict::Diagnosable if has_no_progress => outcome.warnings.push(Warning::NoProgressEvents),
            Verdict::Diagnosable if starts_faulty(&outcome.question) => outcome.warnings.push(Warning::NoHealthyRun),
            Verdict::NotDiagnosable if starves_faulty_part(outcome) => {
                outcome.warnings.push(Warning::StarvesFaultyPart)
            }
            _ => {}
        }
    }
    Ok(())
}

/// Each warning is the answer to a question of its own, which the whole portfolio works on.
fn look_for(warning: Warning, outcomes: &mut [&mut Outcome], options: &Options, budget: Duration) -> Result<()> {
    let is_about_occurrence = matches!(warning, Warning::FaultNeverOccurs | Warning::NoHealthyRun);
    let is_in_doubt = |outcome: &&mut &mut Outcome| match warning {
        _ if outcome.verdict != Verdict::Diagnosable => false,
        Warning::FaultNeverOccurs => outcome.pair.is_none(),
        Warning::NoHealthyRun => outcome.pair.is_none() && matches!(outcome.question.fault, Fault::Between(_)),
        Warning::ProgressCeases => {
            let (setting, events) = (&outcome.question.setting, outcome.question.model().events.len());
            let has_others = (1..events).contains(&setting.progress.events.len());
            has_others && outcome.delay_at_most != Some(0) && outcome.warnings.is_empty()
        }
        _ => {
            outcome.question.setting.deadlock == Deadlock::Ignore
                && outcome.delay_at_most != Some(0)
                && outcome.warnings.is_empty()
        }
    };
    let doubtful: Vec<&mut &mut Outcome> = outcomes.iter_mut().filter(is_in_doubt).collect();
    let Some(first) = doubtful.first() else { return Ok(()) };
    if warning == Warning::ProgressCeases && first.question.model().case_count() > MAX_FAIR_CASES {
        doubtful.into_iter().for_each(|outcome| outcome.unchecked.push(warning));
        return Ok(());
    }
    let derive = match warning {
        Warning::FaultNeverOccurs => Question::about_occurrence,
        Warning::NoHealthyRun => Question::about_rival_condition,
        Warning::ProgressCeases => Question::about_ceasing,
        _ => Question::about_stopping,
    };
    let questions: Vec<Question> = doubtful.iter().map(|outcome| derive(&outcome.question)).collect();
    let (goal, alarming) = if is_about_occurrence {
        (Goal::Within(0), Verdict::Diagnosable)
    } else {
        (Goal::Verdict, Verdict::NotDiagnosable)
    };
    let options = options.for_side_question(goal, Some(budget));
    for (outcome, answer) in doubtful.into_iter().zip(schedule::run(&questions, &options, &Watch::default())?) {
        match answer.verdict {
            Verdict::Unknown => outcome.unchecked.push(warning),
            verdict if verdict == alarming => outcome.warnings.push(warning),
            _ => {}
        }
    }
    Ok(())
}

/// Whether the fault is a condition that holds in the one state in which the model can start.
fn starts_faulty(question: &Question) -> bool {
    let (Fault::State(cond), model, mut is_fixed) = (&question.fault, question.model(), true) else { return false };
    cond.visit(&mut |var| is_fixed &= model.variables[var].initial.len() == 1);
    is_fixed && cond.holds(&model.first_state())
}

/// Whether the witness's loop has nothing to do with the variables at the fault, although some event
/// there is enabled all along it, which nothing calls unfair.
fn starves_faulty_part(outcome: &Outcome) -> bool {
    let Some(pair) = outcome.shown_pair().filter(|pair| pair.shown.ending == Ending::Loop) else { return false };
    let (question, model, run) = (&outcome.question, outcome.question.model(), &pair.witness.faulty);
    let setting = &question.setting;
    let struck = focus::struck(question);
    let users = |variables: &[VarId]| -> FxHashSet<EventId> {
        variables.iter().flat_map(|&var| model.usage().of(var)).map(|used| used.event).collect()
    };
    let concerned = users(&struck);
    if run.cycle.iter().filter_map(|step| model.event_named(step.event())).any(|event| concerned.contains(&event)) {
        return false;
    }
    let part = focus::around(setting, question.fault_events(), question.conditions(), PART_SIZE.max(struck.len()));
    let candidates: Vec<EventId> = users(&part).into_iter().filter(|&event| question.could_be_fair(event)).collect();
    let starved = replay_run(model, run, None).and_then(|end| starved_among(model, &candidates, &end.last, &run.cycle));
    starved.is_ok_and(|starved| !starved.is_empty())
}
