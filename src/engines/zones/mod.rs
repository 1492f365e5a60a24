//! The zone engine.
//!
//! A class is not diagnosable exactly if the twin plant has a run after the fault on which time
//! diverges. If it has none, the timer is bounded, and a second search finds its supremum.
//!
//! The processes near the fault are tried first. With the others frozen, the network has a part of its runs, so a
//! witness is real. With the others free it has more, so a bound is real.

mod depth;
mod divergence;
mod graph;
mod solo;
mod timelock;

use depth::Depths;
pub(crate) use timelock::{can_fail, timelock};

use super::harness::{Finding, Meeting, Options};
use crate::base::limits::{Halt, Limits};
use crate::evidence::outcome::Delay;
use crate::evidence::timed::Proof;
use crate::model::timed::network::Network;
use crate::question::{Goal, Question};
use crate::twin::timed::{Plant, freed, processes_by_distance};

/// A search of a neighbourhood that needs more than this is not worth its while.
const LOCAL_BYTES: usize = 48 << 20;

/// What the searches share: the discrete states, and the budget.
struct Search<'a> {
    plant: Plant<'a>,
    bytes: usize,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network, question: &'a Question, limits: Limits<'a>) -> Self {
        Search { plant: Plant::new(network, question).within(limits), bytes: 0 }
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Halt> {
        self.bytes += bytes;
        self.plant.afford(self.bytes)
    }

    /// What the earlier search stored is gone by now.
    fn depths(&mut self) -> Result<Depths, Halt> {
        self.bytes = 0;
        Depths::new(self, Vec::new())
    }
}

/// One class to decide.
#[derive(Clone, Copy)]
struct Job<'a> {
    network: &'a Network,
    question: &'a Question,
    goal: Goal,
    keeps_proof: bool,
    limits: Limits<'a>,
}

/// What a network with free processes shows of a class that is diagnosable there.
struct Ceiling {
    /// None if it was not needed.
    delay: Option<Delay>,
    proof: Option<Proof>,
}

/// Decides the class and, unless the goal is the verdict alone, finds its delay.
pub(crate) fn decide(
    network: &Network,
    question: &Question,
    options: &Options,
    limits: Limits,
) -> Result<Finding, Halt> {
    let job = Job { network, question, goal: options.goal, keeps_proof: options.keep_proofs, limits };
    let local = Job { limits: Limits { memory: limits.memory.min(LOCAL_BYTES), ..limits }, ..job };
    if options.locality
        && let Some(finding) = local.locally()?
    {
        return Ok(finding);
    }
    let mut search = Search::new(network, question, limits);
    if let Some(witness) = divergence::witness(&mut search)? {
        return Ok(Finding::Endless(witness));
    } else if job.goal == Goal::Verdict {
        // The verdict must not depend on whether the budget suffices to `prove` it too.
        return Ok(Finding::Diagnosable(None));
    }
    let depths = search.depths()?;
    let proof = job.keeps_proof.then(|| depths.proof(&search.plant, None));
    Ok(Finding::Delay(depths.delay, depths.witness(&search.plant, job.goal.limit())?, proof))
}

/// The proof for a class that is known to be diagnosable. Meetings spare the search all but the deepest way to each.
pub(crate) fn prove(
    network: &Network,
    question: &Question,
    meetings: &[Meeting],
    limits: Limits,
) -> Result<Proof, Halt> {
    let mut search = Search::new(network, question, limits);
    let seeds = meetings.iter().filter_map(|meeting| graph::met(&mut search.plant, meeting)).collect();
    Ok(Depths::new(&mut search, seeds)?.proof(&search.plant, None))
}

impl Job<'_> {
    /// Doubles the neighbourhood until it settles the class, or has over half of the processes.
    fn locally(self) -> Result<Option<Finding>, Halt> {
        let (order, first) = processes_by_distance(self.network, self.question);
        let sizes = std::iter::successors(Some(first.max(1)), |size| Some(2 * size));
        let mut ceiling = None;
        for size in sizes.take_while(|size| 2 * size <= order.len()) {
            match self.near(&order[..size], &mut ceiling) {
                Ok(None) | Err(Halt::GaveUp(_)) => self.limits.check(0)?,
                Err(Halt::Memory) => break,
                settled => return settled,
            }
        }
        Ok(None)
    }

    /// What one neighbourhood settles. `ceiling` is the lowest so far.
    fn near(self, near: &[usize], ceiling: &mut Option<Ceiling>) -> Result<Option<Finding>, Halt> {
        let mut frozen = Search::new(self.network, self.question, self.limits);
        frozen.plant.is_frozen = (0..self.network.processes.len()).map(|process| !near.contains(&process)).collect();
        if let Some(witness) = divergence::witness(&mut frozen)? {
            return Ok(Some(Finding::Endless(witness)));
        }
        // A free process may run into an error that the model cannot reach.
        let own = self.with_others_free(near).unwrap_or_default();
        *ceiling = own.into_iter().chain(ceiling.take()).min_by_key(|ceiling| ceiling.delay);
        let suffices = |ceiling: &mut Ceiling| match (self.goal.limit(), ceiling.delay) {
            (Some(limit), Some(delay)) => !delay.reaches(limit),
            _ => self.goal == Goal::Verdict,
        };
        if let Some(Ceiling { proof, .. }) = ceiling.take_if(suffices) {
            return Ok(Some(Finding::Diagnosable(proof)));
        } else if self.goal.limit().is_none() && ceiling.is_none() {
            return Ok(None);
        }
        let floor = frozen.depths()?;
        let is_refuted = self.goal.limit().is_some_and(|limit| floor.delay.reaches(limit));
        let met = ceiling.take_if(|ceiling| ceiling.delay == Some(floor.delay));
        if !is_refuted && met.is_none() {
            return Ok(None);
        }
        let witness = floor.witness(&frozen.plant, self.goal.limit())?;
        Ok(Some(Finding::Delay(floor.delay, witness, met.and_then(|ceiling| ceiling.proof))))
    }

    fn with_others_free(self, near: &[usize]) -> Result<Option<Ceiling>, Halt> {
        let network = freed(self.network, self.question, near);
        let mut search = Search::new(&network, self.question, self.limits);
        if divergence::lasso(&mut search)?.is_some() {
            return Ok(None);
        } else if self.goal == Goal::Verdict && !self.keeps_proof {
            return Ok(Some(Ceiling { delay: None, proof: None }));
        }
        let depths = search.depths()?;
        let proof = self.keeps_proof.then(|| depths.proof(&search.plant, Some(near)));
        Ok(Some(Ceiling { delay: Some(depths.delay), proof }))
    }
}
