//! Timed models, in which the observer also sees when each label occurs.
//!
//! The depth of an ambiguous pair is the time since its first fault, and the delay is the supremum of
//! the depths. Every kind of timed model has a [`Network`], on which its witnesses are replayed.

pub(crate) mod decimal;
pub(crate) mod durational;
pub(crate) mod evidence;
pub(crate) mod hybrid;
pub(crate) mod network;
mod plant;
mod zones;

use std::time::{Duration, Instant};

use decimal::Decimal;
use evidence::{Ending, Shown, Witness, replay};
use network::Network;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::options::Options;
use crate::outcome::Verdict;
use crate::question::Question;

/// The search for timelocks gets this long, plus as long as the verdict took.
const SURVEY_TIME: Duration = Duration::from_millis(300);

pub(crate) struct TimedModel {
    pub(crate) network: Network,
    /// Whether the network may have more runs than the system. Then only its proofs carry over.
    pub(crate) is_abstract: bool,
    /// The graph that the network was made from, if any. Without it, only zones are used.
    pub(crate) graph: Option<durational::Graph>,
}

impl TimedModel {
    pub(crate) fn from_network(network: Network) -> TimedModel {
        TimedModel { network, is_abstract: false, graph: None }
    }

    pub(crate) fn from_graph(graph: durational::Graph) -> Result<TimedModel> {
        Ok(TimedModel { network: graph.network()?, is_abstract: graph.is_abstract, graph: Some(graph) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Verdict,
    /// Whether no ambiguous pair has this depth.
    Within(Decimal),
    Delay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Delay {
    pub(crate) supremum: Decimal,
    /// Whether some ambiguous pair has exactly that depth.
    pub(crate) is_attained: bool,
}

pub(crate) enum Warning {
    FaultNeverOccurs,
    /// With its locations.
    Timelock(String),
    NotSurveyed,
}

pub(crate) struct Outcome {
    pub(crate) question: Question,
    pub(crate) goal: Goal,
    pub(crate) verdict: Verdict,
    pub(crate) engine: &'static str,
    pub(crate) elapsed: Duration,
    pub(crate) delay: Option<Delay>,
    pub(crate) pair: Option<(Witness, Shown)>,
    /// If so, the delay is an upper bound and the pair only a candidate.
    pub(crate) is_abstract: bool,
    pub(crate) reason: Option<&'static str>,
    pub(crate) warnings: Vec<Warning>,
}

/// What an engine found. A witness has yet to be replayed.
enum Finding {
    Endless(Witness),
    Diagnosable,
    /// With a pair of the depth that [`Delay::depth_to_show`] gives, if there is any pair.
    Delay(Delay, Option<Witness>),
}

/// Why an engine stopped.
enum Halt {
    Time,
    Interrupted,
    Memory,
    NoStamps,
    Failure(Error),
}

#[derive(Clone, Copy)]
struct Limits<'a> {
    options: &'a Options,
    deadline: Option<Instant>,
    memory: usize,
    /// The depth that refutes the class, if a finite one does.
    within: Option<Decimal>,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failure(error)
    }
}

impl Halt {
    /// For work without limits, which only a mistake in the model can stop.
    fn into_flaw(self) -> String {
        if let Halt::Failure(error) = self { error.to_string() } else { "its replay was stopped".into() }
    }
}

impl Limits<'_> {
    fn check(self, bytes: usize) -> Result<(), Halt> {
        match () {
            _ if self.options.cancel.is_cancelled() => Err(Halt::Interrupted),
            _ if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) => Err(Halt::Time),
            _ if bytes > self.memory => Err(Halt::Memory),
            _ => Ok(()),
        }
    }
}

impl Delay {
    /// There is no ambiguous pair at all.
    const NONE: Delay = Delay { supremum: Decimal::ZERO, is_attained: false };

    fn reaches(self, depth: Decimal) -> bool {
        self.supremum > depth || self.is_attained && self.supremum == depth
    }

    /// The supremum, or a tenth of the model's unit short of it, but no less than `within` if that is reached.
    fn depth_to_show(self, scale: u32, within: Option<Decimal>) -> Decimal {
        let near = if self.is_attained { self.supremum } else { self.supremum.minus(Decimal::new(1, scale + 1)) };
        within.filter(|&depth| self.reaches(depth)).map_or(near, |depth| depth.max(near))
    }
}

/// Answers the questions, which must be about the vocabulary of the model's network.
pub(crate) fn check(model: &TimedModel, questions: &[Question], goal: Goal, options: &Options) -> Result<Vec<Outcome>> {
    let jobs = options.jobs.clamp(1, questions.len().max(1));
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let within = if let Goal::Within(delay) = goal { Some(delay) } else { None };
    let limits = Limits { options, deadline, memory: options.memory / jobs, within };
    let threads = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(8 << 20).build();
    let threads = threads.map_err(|error| Error::new(format!("cannot start {jobs} threads: {error}")))?;
    threads.install(|| questions.par_iter().map(|question| answer(model, question, goal, limits)).collect())
}

fn answer(model: &TimedModel, question: &Question, goal: Goal, limits: Limits) -> Result<Outcome> {
    let (start, network) = (Instant::now(), &model.network);
    let wants_delay = goal != Goal::Verdict;
    let direct = model.graph.as_ref().and_then(|_| durational::decide(network, question, wants_delay, limits));
    let (engine, finding) = match direct {
        Some(finding) => ("durational", finding),
        None => ("zones", zones::decide(network, question, wants_delay, limits)),
    };
    let (mut verdict, mut reason, mut delay, mut witness) = (Verdict::Unknown, None, None, None);
    match finding {
        Ok(Finding::Endless(pair)) => (verdict, witness) = (Verdict::NotDiagnosable, Some(pair)),
        Ok(Finding::Diagnosable) => verdict = Verdict::Diagnosable,
        Ok(Finding::Delay(found, pair)) => {
            let is_refuted = limits.within.is_some_and(|depth| found.reaches(depth));
            verdict = if is_refuted { Verdict::NotDiagnosable } else { Verdict::Diagnosable };
            (delay, witness) = (Some(found), pair.filter(|_| is_refuted || goal == Goal::Delay));
        }
        Err(Halt::Time) => reason = Some("the time limit was reached"),
        Err(Halt::Interrupted) => reason = Some(limits.options.cancel.reason()),
        Err(Halt::Memory) => reason = Some("the search reached its memory budget"),
        Err(Halt::NoStamps) => reason = Some("an ambiguous pair was found, but no time stamps to replay it with"),
        Err(Halt::Failure(error)) => return Err(error),
    }
    let replayed = |witness: Witness| {
        let shown = replay(network, question, &witness)
            .map_err(|flaw| Error::internal(format!("a timed witness fails: {flaw}")))?;
        let is_as_claimed = match delay {
            None => shown.ending != Ending::Finite,
            Some(delay) => {
                shown.ending == Ending::Finite
                    && delay.reaches(shown.depth)
                    && shown.depth >= delay.depth_to_show(network.scale, limits.within)
            }
        };
        if is_as_claimed {
            Ok((witness, shown))
        } else {
            Err(Error::internal("a timed witness shows another depth than was found"))
        }
    };
    let pair = witness.map(replayed).transpose()?;
    if model.is_abstract && verdict == Verdict::NotDiagnosable {
        (verdict, reason) = (Verdict::Unknown, Some("the abstraction has a witness, which the system itself may lack"));
    }
    let elapsed = start.elapsed();
    let is_in_doubt = verdict == Verdict::Diagnosable && limits.options.warnings;
    let warnings = if is_in_doubt { warnings(network, question, limits, SURVEY_TIME + elapsed)? } else { Vec::new() };
    Ok(Outcome {
        question: question.clone(),
        goal,
        verdict,
        engine,
        elapsed,
        delay,
        pair,
        is_abstract: model.is_abstract,
        reason,
        warnings,
    })
}

fn warnings(network: &Network, question: &Question, limits: Limits, time: Duration) -> Result<Vec<Warning>> {
    let deadline = limits.deadline.into_iter().chain([Instant::now() + time]).min();
    match zones::survey(network, question, Limits { deadline, ..limits }) {
        Ok(survey) => Ok((!survey.can_fail)
            .then_some(Warning::FaultNeverOccurs)
            .into_iter()
            .chain(survey.timelock.map(Warning::Timelock))
            .collect()),
        Err(Halt::Failure(error)) => Err(error),
        Err(_) => Ok(vec![Warning::NotSurveyed]),
    }
}
