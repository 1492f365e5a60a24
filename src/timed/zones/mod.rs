//! The zone engine.
//!
//! A class is not diagnosable exactly if the twin plant has a run after the fault on which time
//! diverges. If it has none, the timer is bounded, and a second search finds its supremum.

mod dbm;
mod depth;
mod divergence;
mod graph;
mod timelock;

pub(super) use timelock::survey;

use super::network::Network;
use super::plant::Plant;
use super::{Finding, Halt, Limits};
use crate::question::Question;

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

/// Decides the class and, if `wants_delay`, finds its delay.
pub(super) fn decide(
    network: &Network,
    question: &Question,
    wants_delay: bool,
    limits: Limits,
) -> Result<Finding, Halt> {
    let mut search = Search::new(network, question, limits);
    if let Some(witness) = divergence::find(&mut search)? {
        return Ok(Finding::Endless(witness));
    }
    search.bytes = 0;
    if wants_delay { depth::supremum(&mut search) } else { Ok(Finding::Diagnosable) }
}
