//! The zone engine.
//!
//! A class is not diagnosable exactly if the twin plant has a run after the fault on which time
//! diverges. If it has none, the timer is bounded, and a second search finds its supremum.

mod dbm;
mod depth;
mod divergence;
mod graph;
mod timelock;

pub(crate) use timelock::survey;

use super::harness::Finding;
use crate::base::limits::{Halt, Limits};
use crate::model::timed::network::Network;
use crate::question::Goal;
use crate::question::Question;
use crate::twin::timed::Plant;

/// What the searches share: the discrete states, and the budget.
struct Search<'a> {
    plant: Plant<'a>,
    limits: Limits<'a>,
    bytes: usize,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network, question: &'a Question, limits: Limits<'a>) -> Self {
        Search { plant: Plant::new(network, question).within(limits), limits, bytes: 0 }
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Halt> {
        self.bytes += bytes;
        self.limits.check(self.bytes + self.plant.bytes)
    }
}

/// Decides the class and, unless the goal is the verdict alone, finds its delay.
pub(crate) fn decide(network: &Network, question: &Question, goal: Goal, limits: Limits) -> Result<Finding, Halt> {
    let mut search = Search::new(network, question, limits);
    if let Some(witness) = divergence::find(&mut search)? {
        return Ok(Finding::Endless(witness));
    }
    search.bytes = 0;
    if goal == Goal::Verdict { Ok(Finding::Diagnosable) } else { depth::supremum(&mut search, goal.limit()) }
}
