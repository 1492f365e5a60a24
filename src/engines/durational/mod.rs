//! The engine for durational graphs (Di Benedetto, Di Gennaro and D'Innocenzo), which needs no zones.
//!
//! The one clock is reset on every edge, so both copies start a stay at each shared label. Once silent paths
//! are eliminated, the twin plant is a finite graph whose edges carry intervals of time.

mod closure;
mod product;
mod search;
mod span;
mod witness;

use super::harness::{Finding, Meeting};
use crate::base::error::{Error, Result};
use crate::base::limits::{Halt, Limits};
use crate::model::timed::network::Network;
use crate::question::Goal;
use crate::question::Question;
use crate::twin::timed::Plant;

/// Why the direct engine gave no answer.
enum Stop {
    /// Silent paths have too many different lengths to be eliminated.
    NeedsZones,
    Halt(Halt),
}

impl<T: Into<Halt>> From<T> for Stop {
    fn from(cause: T) -> Stop {
        Stop::Halt(cause.into())
    }
}

impl Stop {
    fn defect(what: &str) -> Stop {
        Error::internal(format!("the durational search {what}")).into()
    }
}

/// None under the single-fault rule, since it does not keep track of other classes.
fn start<'a>(network: &'a Network, question: &'a Question, limits: Limits<'a>) -> Option<search::Search<'a>> {
    let has_rivals = question.setting.single_fault && question.setting.classes.names.len() > 1;
    (!has_rivals)
        .then(|| search::Search::new(product::Product::new(Plant::new(network, question).within(limits), limits)))
}

/// For a diagnosable class, where the copies can be after each observation. Empty if that needs zones.
pub(crate) fn meetings(network: &Network, question: &Question, limits: Limits) -> Vec<Meeting> {
    let Some(mut search) = start(network, question, limits) else { return Vec::new() };
    match search.endless() {
        Ok(None) if search.delay(None).is_ok() => search.meetings(),
        _ => Vec::new(),
    }
}

/// Decides a class on the network of a graph and, unless the goal is the verdict alone, finds its delay. None if that needs zones.
pub(crate) fn decide(
    network: &Network,
    question: &Question,
    goal: Goal,
    limits: Limits,
) -> Option<Result<Finding, Halt>> {
    let mut search = start(network, question, limits)?;
    let finding = search.endless().and_then(|witness| match witness {
        Some(witness) => Ok(Finding::Endless(witness)),
        None if goal != Goal::Verdict => search.delay(goal.limit()),
        None => Ok(Finding::Diagnosable(None)),
    });
    match finding {
        Ok(finding) => Some(Ok(finding)),
        // Zones need no room for silent paths.
        Err(Stop::NeedsZones | Stop::Halt(Halt::Memory)) => None,
        Err(Stop::Halt(halt)) => Some(Err(halt)),
    }
}
