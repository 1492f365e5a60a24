//! Verdicts on a timed model. One engine runs each class to its end, and its witness is then replayed.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::base::error::{Error, Result, bail};
use crate::base::limits::{Halt, Limits};
use crate::engines::harness::{Finding, Options};
use crate::engines::{durational, zones};
use crate::evidence::outcome::{Engine, Outcome, Verdict, Warning};
use crate::evidence::timed::{Ending, Witness, replay};
use crate::model::timed::TimedModel;
use crate::model::timed::network::Network;
use crate::question::{Goal, Question};

/// The search for timelocks gets this long, plus as long as the verdict took.
const SURVEY_TIME: Duration = Duration::from_millis(300);

/// The questions must be about this model.
pub(super) fn check(model: &TimedModel, questions: &[Question], options: &Options) -> Result<Vec<Outcome>> {
    if !matches!(options.engine, Engine::Auto | Engine::Zones) {
        bail!("the engine `{}` does not apply to a timed model; `auto` and `zones` do", options.engine);
    }
    let jobs = options.jobs.clamp(1, questions.len().max(1));
    let limits = Limits { memory: options.memory / jobs, ..options.limits() };
    let threads = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(8 << 20).build();
    let threads = threads.map_err(|error| Error::new(format!("cannot start {jobs} threads: {error}")))?;
    threads.install(|| questions.par_iter().map(|question| answer(model, question, options, limits)).collect())
}

fn answer(model: &TimedModel, question: &Question, options: &Options, limits: Limits) -> Result<Outcome> {
    let (start, network, goal) = (Instant::now(), &model.network, options.goal);
    let is_direct = model.graph.is_some() && options.engine == Engine::Auto;
    let (engine, finding) = match is_direct.then(|| durational::decide(network, question, goal, limits)).flatten() {
        Some(finding) => (Engine::Durational, finding),
        None => (Engine::Zones, zones::decide(network, question, goal, limits)),
    };
    let mut outcome = Outcome::new(question.clone(), goal, engine, Duration::ZERO);
    match finding {
        Ok(finding) => conclude(&mut outcome, network, finding)?,
        Err(Halt::GaveUp(reason)) => outcome.reason = Some(reason.into()),
        Err(Halt::Memory) => outcome.reason = Some("the search reached its memory budget".into()),
        Err(Halt::Failure(error)) => return Err(error),
    }
    if model.is_abstract && outcome.verdict == Verdict::NotDiagnosable {
        outcome.verdict = Verdict::Unknown;
        outcome.reason = Some("the abstraction has a witness, which the system itself may lack".into());
    }
    outcome.elapsed = start.elapsed();
    if outcome.verdict == Verdict::Diagnosable && options.warnings {
        let limits = limits.within(SURVEY_TIME + outcome.elapsed);
        add_warnings(&mut outcome, network, limits)?;
    }
    Ok(outcome)
}

fn conclude(outcome: &mut Outcome, network: &Network, finding: Finding) -> Result<()> {
    let (is_refuted, witness) = match finding {
        Finding::Endless(witness) => (true, Some(witness)),
        Finding::Diagnosable => (false, None),
        Finding::Delay(delay, witness) => {
            outcome.timing.delay = Some(delay);
            let is_refuted = outcome.goal.limit().is_some_and(|limit| delay.reaches(limit));
            (is_refuted, witness.filter(|_| is_refuted || outcome.goal == Goal::Delay))
        }
    };
    outcome.verdict = if is_refuted { Verdict::NotDiagnosable } else { Verdict::Diagnosable };
    witness.map_or(Ok(()), |witness| add_witness(outcome, network, witness))
}

/// Replays the witness, which must show what the engine has claimed.
fn add_witness(outcome: &mut Outcome, network: &Network, witness: Witness) -> Result<()> {
    let shown = replay(network, &outcome.question, &witness)
        .map_err(|flaw| Error::internal(format!("a timed witness fails: {flaw}")))?;
    let is_as_claimed = match outcome.timing.delay {
        None => shown.ending != Ending::Finite,
        Some(delay) => {
            let least = delay.depth_to_show(network.scale, outcome.goal.limit());
            shown.ending == Ending::Finite && delay.reaches(shown.depth) && shown.depth >= least
        }
    };
    if !is_as_claimed {
        return Err(Error::internal("a timed witness shows another depth than was found"));
    }
    outcome.timing.pair = Some((witness, shown));
    Ok(())
}

fn add_warnings(outcome: &mut Outcome, network: &Network, limits: Limits) -> Result<()> {
    match zones::survey(network, &outcome.question, limits) {
        Ok(survey) => {
            outcome.warnings.extend((!survey.can_fail).then_some(Warning::FaultNeverOccurs));
            outcome.warnings.extend(survey.timelock.is_some().then_some(Warning::Timelock));
            outcome.timing.timelock = survey.timelock;
        }
        Err(Halt::Failure(error)) => return Err(error),
        Err(_) => outcome.warnings.push(Warning::NotSurveyed),
    }
    Ok(())
}
