//! The main job: verdicts, then the warnings that go with them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::{Result, bail};
use crate::nets::capacities;
use crate::options::Options;
use crate::outcome::{Outcome, Verdict, Warning};
use crate::question::{Deadlock, Goal, Question};
use crate::schedule::{self, Watch};

/// Each kind of warning gets this long for all classes, plus a little of what the verdicts took.
const WARNING_TIME: Duration = Duration::from_millis(100);
const MAX_WARNING_TIME: Duration = Duration::from_millis(500);

/// Answers the questions, which share the threads and the time. The outcomes come in the same order.
///
/// A budget that runs out gives [`Verdict::Unknown`]. An error means that a solver failed.
pub fn check(questions: &[Question], options: &Options) -> Result<Vec<Outcome>> {
    check_watched(questions, options, &Watch::default())
}

pub(crate) fn check_watched(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    if options.jobs > 4096 {
        bail!("{} jobs are more than the limit of 4096", options.jobs);
    }
    if questions.iter().all(|question| question.model().overflow().is_none()) {
        return answer(questions, options, watch);
    }
    if questions.iter().any(|question| !Arc::ptr_eq(&question.model().marks, &questions[0].model().marks)) {
        bail!("questions about a net whose bounds are not known cannot be mixed with those about another model");
    }
    capacities::check(questions, options, |questions, options| answer(questions, options, watch))
}

/// Takes the model as it stands, even if it is a truncated net.
fn answer(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    let start = Instant::now();
    let mut outcomes = schedule::run(questions, options, watch)?;
    if options.warnings {
        let budget = (WARNING_TIME + start.elapsed() / 20).min(MAX_WARNING_TIME);
        for warning in [Warning::FaultNeverOccurs, Warning::StopsWhileAmbiguous] {
            let left = options.timeout.map_or(budget, |timeout| timeout.saturating_sub(start.elapsed()));
            look_for(warning, &mut outcomes, options, budget.min(left))?;
        }
        for outcome in outcomes.iter_mut().filter(|outcome| outcome.verdict == Verdict::Diagnosable) {
            let setting = &outcome.question.setting;
            if setting.progress.events.is_empty() && setting.deadlock == Deadlock::Ignore {
                outcome.warnings.push(Warning::NoProgressEvents);
            }
        }
    }
    Ok(outcomes)
}

/// Each warning is the answer to a question of its own, which the whole portfolio works on.
fn look_for(warning: Warning, outcomes: &mut [Outcome], options: &Options, budget: Duration) -> Result<()> {
    let is_about_occurrence = warning == Warning::FaultNeverOccurs;
    let is_in_doubt = |outcome: &&mut Outcome| match warning {
        _ if outcome.verdict != Verdict::Diagnosable => false,
        Warning::FaultNeverOccurs => outcome.pair.is_none(),
        _ => {
            outcome.question.setting.deadlock == Deadlock::Ignore
                && outcome.delay_at_most != Some(0)
                && outcome.warnings.is_empty()
        }
    };
    let doubtful: Vec<&mut Outcome> = outcomes.iter_mut().filter(is_in_doubt).collect();
    if doubtful.is_empty() {
        return Ok(());
    }
    let derive = if is_about_occurrence { Question::about_occurrence } else { Question::about_stopping };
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
