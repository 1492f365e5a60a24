//! The engine for durational graphs (Di Benedetto, Di Gennaro and D'Innocenzo), which needs no zones.
//!
//! The one clock is reset on every edge, so both copies start a stay at each shared label. Once silent paths
//! are eliminated, the twin plant is a finite graph whose edges carry intervals of time.

mod closure;
mod product;
mod search;
mod span;
mod witness;

use search::Search;

use super::harness::{Finding, Meeting};
use crate::base::limits::{Halt, Limits};
use crate::model::timed::network::Network;
use crate::question::{Goal, Question};

/// For a diagnosable class, where the copies can be after each observation. Empty if that needs zones.
pub(crate) fn meetings(network: &Network, question: &Question, limits: Limits) -> Vec<Meeting> {
    let Some(mut search) = Search::new(network, question, limits) else { return Vec::new() };
    if matches!(search.decide(Goal::Delay), Ok(Finding::Delay(..))) { search.meetings() } else { Vec::new() }
}

/// Decides a class on the network of a graph and, unless the goal is the verdict alone, finds its delay. None if that
/// needs zones.
pub(crate) fn decide(
    network: &Network,
    question: &Question,
    goal: Goal,
    limits: Limits,
) -> Option<Result<Finding, Halt>> {
    let finding = Search::new(network, question, limits)?.decide(goal);
    // Zones need no room for silent paths.
    Some(finding).filter(|finding| !matches!(finding, Err(Halt::Memory)))
}
