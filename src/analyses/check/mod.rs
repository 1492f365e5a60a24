//! The main job: verdicts, then the warnings that go with them.

pub(super) mod hybrid;
pub(super) mod timed;
pub(super) mod warnings;

use std::sync::Arc;
use std::time::Instant;

use super::bounds;
use crate::base::error::{Result, bail};
use crate::engines::harness::Options;
use crate::evidence::outcome::{Engine, Outcome, Verdict, widest_net};
use crate::model::Model;
use crate::question::{Goal, Question};
use crate::schedule::{self, Watch};

/// Answers the questions, which share the threads and the time. The outcomes come in the same order.
///
/// A budget that runs out gives [`Verdict::Unknown`]. An error means that a solver failed. A timed model takes the
/// same call, and its delay is an exact time:
///
/// ```
/// use twinplant::{Goal, Model, Options, Query};
///
/// let questions = Query::new().fault("scale").questions(&Model::load(["examples/kettle.tck"])?)?;
/// let mut options = Options::default();
/// options.goal = Goal::Delay;
/// let delay = twinplant::check(&questions, &options)?[0].timed_delay().expect("it is diagnosable");
/// assert_eq!((delay.supremum, delay.is_attained), (3.into(), true));
/// # Ok::<(), twinplant::Error>(())
/// ```
pub fn check(questions: &[Question], options: &Options) -> Result<Vec<Outcome>> {
    check_watched(questions, options, &Watch::default())
}

pub(crate) fn check_watched(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    if options.jobs > 4096 {
        bail!("{} jobs are more than the limit of 4096", options.jobs);
    }
    if are_timed(questions) {
        return answer(questions, options, watch);
    } else if matches!(options.engine, Engine::Zones | Engine::Durational) {
        bail!("--engine {} needs a timed model", options.engine);
    }
    if options.goal == Goal::Delay && questions.iter().any(|question| question.setting.is_fair()) {
        return verdicts_then_delays(questions, options, watch);
    }
    let questions: &[Question] = &questions.iter().map(|question| question.for_goal(options.goal)).collect::<Vec<_>>();
    if questions.iter().all(|question| question.model().overflow().is_none()) {
        return answer(questions, options, watch);
    }
    if questions.iter().any(|question| !Arc::ptr_eq(&question.model().marks, &questions[0].model().marks)) {
        bail!("questions about a net whose bounds are not known cannot be mixed with those about another model");
    }
    // A verdict on a truncated net is not final, so nobody hears of it.
    let watch = &Watch { status: watch.status, settled: None };
    bounds::check(questions, options, |questions, options| answer(questions, options, watch))
}

/// Fairness bears on the verdict, and not on the delay.
fn verdicts_then_delays(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    let start = Instant::now();
    let hear_if_final = |outcome: &Outcome| {
        watch.settled.filter(|_| outcome.verdict != Verdict::Diagnosable).inspect(|settled| settled(outcome));
    };
    let first = Watch { status: watch.status, settled: Some(&hear_if_final) };
    let mut outcomes = check_watched(questions, &Options { goal: Goal::Verdict, ..options.clone() }, &first)?;
    outcomes.iter_mut().for_each(|outcome| outcome.goal = Goal::Delay);

    let widest = widest_net(&outcomes).cloned();
    let proved: Vec<&mut Outcome> = outcomes.iter_mut().filter(|o| o.verdict == Verdict::Diagnosable).collect();
    let unfair = moved_to(widest, proved.iter().map(|outcome| outcome.question.for_goal(Goal::Delay)).collect())?;
    let hear_with_verdict = |timing: &Outcome| {
        let verdict = proved.iter().find(|outcome| outcome.fault() == timing.fault());
        if let Some((settled, mut outcome)) = watch.settled.zip(verdict.map(|outcome| Outcome::clone(outcome))) {
            outcome.add_delay(timing.clone());
            settled(&outcome);
        }
    };
    let second = Watch { settled: Some(&hear_with_verdict), ..first };
    let timings = check_watched(&unfair, &Options { warnings: false, ..options.left_since(start) }, &second)?;
    proved.into_iter().zip(timings).for_each(|(outcome, timing)| outcome.add_delay(timing));
    Ok(outcomes)
}

pub(super) fn moved_to(model: Option<Model>, questions: Vec<Question>) -> Result<Vec<Question>> {
    let Some(model) = model else { return Ok(questions) };
    questions.iter().map(|question| question.about(&model)).collect()
}

pub(super) fn are_timed(questions: &[Question]) -> bool {
    questions.iter().any(|question| question.model().is_timed())
}

/// Takes the model as it stands, even if it is a truncated net.
fn answer(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    let start = Instant::now();
    let mut outcomes =
        if are_timed(questions) { timed::run(questions, options) } else { schedule::run(questions, options, watch) }?;
    warnings::add(outcomes.iter_mut().collect(), options, start)?;
    Ok(outcomes)
}
