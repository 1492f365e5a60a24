//! Looks for the ways in which a verdict can be true for a dull reason.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::timed::{in_parallel, timed_model};
use crate::base::error::Result;
use crate::base::limits::Halt;
use crate::engines::harness::{Options, focus};
use crate::engines::zones;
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
/// The search for timelocks gets this long, plus as long as the verdict took.
const TIMELOCK_TIME: Duration = Duration::from_secs(5);
/// A question under fairness about a larger model is not settled in that time.
const MAX_FAIR_CASES: usize = 10_000;
/// The faulty part is this many variables around the fault.
const PART_SIZE: usize = 4;

/// Adds them if the options ask for it. The work on the verdicts began at `start`, and so did the timeout.
pub(in crate::analyses) fn add(mut outcomes: Vec<&mut Outcome>, options: &Options, start: Instant) -> Result<()> {
    let Some(first) = outcomes.first().filter(|_| options.warnings) else { return Ok(()) };
    if first.question.model().is_timed() {
        outcomes.retain(|outcome| outcome.verdict == Verdict::Diagnosable);
        return look_for_timelocks(outcomes, &options.left_since(start));
    }
    let budget = (TIME + start.elapsed() / 20).min(MAX_TIME) + TIME_PER_CLASS * (outcomes.len() - 1) as u32;
    for warning in
        [Warning::FaultNeverOccurs, Warning::NoHealthyRun, Warning::StopsWhileAmbiguous, Warning::ProgressCeases]
    {
        let time = options.left_since(start).timeout.map_or(budget, |left| left.min(budget));
        look_for(warning, &mut outcomes, options, time)?;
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

/// Also asks whether each fault can occur.
fn look_for_timelocks(outcomes: Vec<&mut Outcome>, options: &Options) -> Result<()> {
    // The timelocks are the same for all classes that have the same runs, so the first of those searches for all.
    let searcher = |position: usize| {
        let (own, first) = (&outcomes[position].question, &outcomes[0].question);
        let has_same_runs = Arc::ptr_eq(&own.model().marks, &first.model().marks)
            && !own.setting.single_fault
            && !first.setting.single_fault;
        if has_same_runs { 0 } else { position }
    };
    let searchers: Vec<(usize, usize)> = (0..outcomes.len()).map(|position| (position, searcher(position))).collect();
    let found = in_parallel(&searchers, options, |&(position, searcher), limits| {
        let Outcome { question, elapsed, timing, .. } = &*outcomes[position];
        let (network, limits) = (&timed_model(question)?.network, limits.within(TIMELOCK_TIME + *elapsed));
        let can_fail = if timing.pair.is_some() { Ok(true) } else { zones::can_fail(network, question, limits) };
        let timelock = if position == searcher { zones::timelock(network, question, limits) } else { Ok(None) };
        Ok((Halt::spare(can_fail)?, Halt::spare(timelock)?))
    })?;
    for (outcome, (position, searcher)) in outcomes.into_iter().zip(searchers) {
        let (can_fail, timelock) = (found[position].0, &found[searcher].1);
        outcome.timing.timelock = timelock.clone().flatten();
        outcome.warnings.extend((can_fail == Some(false)).then_some(Warning::FaultNeverOccurs));
        outcome.warnings.extend(outcome.timing.timelock.is_some().then_some(Warning::Timelock));
        outcome.warnings.extend((can_fail.is_none() || timelock.is_none()).then_some(Warning::NotSurveyed));
    }
    Ok(())
}

/// Whether the warning might apply, for all that the outcome shows.
fn is_in_doubt(warning: Warning, outcome: &Outcome) -> bool {
    let Question { setting, fault, .. } = &outcome.question;
    let may_stay_hidden = outcome.delay_at_most != Some(0) && outcome.warnings.is_empty();
    match warning {
        _ if outcome.verdict != Verdict::Diagnosable => false,
        Warning::FaultNeverOccurs => outcome.pair.is_none(),
        Warning::NoHealthyRun => outcome.pair.is_none() && matches!(fault, Fault::Between(_)),
        Warning::ProgressCeases => {
            may_stay_hidden && (1..setting.model.events.len()).contains(&setting.progress.events.len())
        }
        _ => may_stay_hidden && setting.deadlock == Deadlock::Ignore,
    }
}

/// Each warning is the answer to a question of its own, which the whole portfolio works on.
fn look_for(warning: Warning, outcomes: &mut [&mut Outcome], options: &Options, budget: Duration) -> Result<()> {
    let doubtful: Vec<_> = outcomes.iter_mut().filter(|outcome| is_in_doubt(warning, outcome)).collect();
    let Some(first) = doubtful.first() else { return Ok(()) };
    if warning == Warning::ProgressCeases && first.question.model().case_count() > MAX_FAIR_CASES {
        doubtful.into_iter().for_each(|outcome| outcome.unchecked.push(warning));
        return Ok(());
    }
    let (derive, goal, alarming): (fn(&Question) -> Question, _, _) = match warning {
        Warning::FaultNeverOccurs => (Question::about_occurrence, Goal::Within(0), Verdict::Diagnosable),
        Warning::NoHealthyRun => (Question::about_rival_condition, Goal::Within(0), Verdict::Diagnosable),
        Warning::ProgressCeases => (Question::about_ceasing, Goal::Verdict, Verdict::NotDiagnosable),
        _ => (Question::about_stopping, Goal::Verdict, Verdict::NotDiagnosable),
    };
    let questions: Vec<Question> = doubtful.iter().map(|outcome| derive(&outcome.question)).collect();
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
