//! Verdicts on a timed model. One engine runs each class to its end, and its witness is then replayed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::hybrid;
use crate::base::error::{Error, Result, bail};
use crate::base::limits::{Halt, Limits};
use crate::base::threads;
use crate::engines::harness::{Finding, Options};
use crate::engines::{durational, zones};
use crate::evidence::outcome::{Engine, Outcome, Verdict};
use crate::evidence::timed::{Ending, Witness, replay};
use crate::model::timed::TimedModel;
use crate::model::timed::network::Network;
use crate::question::{Goal, Question};

/// The questions must be about one timed model.
pub(super) fn run(questions: &[Question], options: &Options) -> Result<Vec<Outcome>> {
    in_parallel(questions, options, |question, limits| match question.model().hybrid() {
        Some(_) => hybrid::answer(question, options, limits, hybrid::REFINEMENT_TIME),
        None => answer(question, options, limits),
    })
}

/// The jobs share the threads and the memory.
pub(in crate::analyses) fn in_parallel<T: Sync, R: Send>(
    jobs: &[T],
    options: &Options,
    work: impl Fn(&T, Limits) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    if !matches!(options.engine, Engine::Auto | Engine::Zones) {
        bail!("the engine `{}` does not apply to a timed model; `auto` and `zones` do", options.engine);
    }
    let count = options.jobs.clamp(1, jobs.len().max(1));
    let limits = Limits { memory: options.memory / count, ..options.limits() };
    threads::pool(count)?.install(|| jobs.par_iter().map(|job| work(job, limits)).collect())
}

pub(super) fn timed_model(question: &Question) -> Result<&TimedModel> {
    question.model().timed().ok_or_else(|| Error::new("timed and untimed questions cannot be checked together"))
}

/// Takes the network as it stands, even if it is an abstraction.
pub(super) fn answer(question: &Question, options: &Options, limits: Limits) -> Result<Outcome> {
    let (start, model, goal) = (Instant::now(), timed_model(question)?, options.goal);
    let network = &model.network;
    let is_direct = model.graph.is_some() && options.engine == Engine::Auto;
    let (engine, finding) = match is_direct.then(|| durational::decide(network, question, goal, limits)).flatten() {
        Some(finding) => (Engine::Durational, finding),
        None => (Engine::Zones, zones::decide(network, question, options, limits)),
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
    if outcome.verdict == Verdict::Diagnosable && options.keep_proofs && outcome.timing.proof.is_none() {
        let meetings = if is_direct { durational::meetings(network, question, limits) } else { Vec::new() };
        outcome.timing.proof = Halt::spare(zones::prove(network, question, &meetings, limits))?.map(Arc::new);
    }
    outcome.elapsed = start.elapsed();
    Ok(outcome)
}

fn conclude(outcome: &mut Outcome, network: &Network, finding: Finding) -> Result<()> {
    let (is_refuted, witness, proof) = match finding {
        Finding::Endless(witness) => (true, Some(witness), None),
        Finding::Diagnosable(proof) => (false, None, proof),
        Finding::Delay(delay, witness, proof) => {
            outcome.timing.delay = Some(delay);
            let is_refuted = outcome.goal.limit().is_some_and(|limit| delay.reaches(limit));
            (is_refuted, witness.filter(|_| is_refuted || outcome.goal == Goal::Delay), proof)
        }
    };
    outcome.verdict = if is_refuted { Verdict::NotDiagnosable } else { Verdict::Diagnosable };
    outcome.timing.proof = proof.filter(|_| !is_refuted).map(Arc::new);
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
