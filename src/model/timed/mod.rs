//! Timed models, in which the observer also sees when each label occurs.
//!
//! The depth of an ambiguous pair is the time since its first fault, and the delay is the supremum of
//! the depths. Every kind of timed model has a [`Network`], on which its witnesses are replayed.

pub(crate) mod durational;
pub(crate) mod hybrid;
pub(crate) mod network;

use std::sync::Arc;

use hybrid::{Automaton, Hybrid, Recipe};
use network::Network;

use super::{Marks, Model};
use crate::base::error::{Error, Result};

/// The behaviour of a timed model.
#[derive(Debug)]
pub(crate) struct TimedModel {
    pub(crate) network: Network,
    /// Whether the network may have more runs than the system. Then only its proofs carry over.
    pub(crate) is_abstract: bool,
    /// The graph that the network was made from, if any.
    pub(crate) graph: Option<durational::Graph>,
    /// The hybrid automaton that the graph was made from, if any.
    pub(crate) hybrid: Option<Hybrid>,
}

impl Model {
    pub(crate) fn from_network(network: Network) -> Model {
        Model::from_timed(TimedModel { network, is_abstract: false, graph: None, hybrid: None })
    }

    pub(crate) fn from_automaton(automaton: &Arc<Automaton>, recipe: &Recipe) -> Result<Model> {
        let misfit = || Error::new("the recipe for its abstraction does not fit the automaton");
        let (graph, hybrid) = recipe.apply(automaton).ok_or_else(misfit)?;
        Model::from_graph(graph, Some(hybrid))
    }

    pub(crate) fn from_graph(graph: durational::Graph, hybrid: Option<Hybrid>) -> Result<Model> {
        let (network, is_abstract) = (graph.network()?, graph.is_abstract);
        Ok(Model::from_timed(TimedModel { network, is_abstract, graph: Some(graph), hybrid }))
    }

    pub(crate) fn hybrid(&self) -> Option<&Hybrid> {
        self.timed()?.hybrid.as_ref()
    }

    /// It has no variables, and its events only name things, so that queries mean the same as for any model.
    fn from_timed(timed: TimedModel) -> Model {
        let (events, notes) = (timed.network.vocabulary(), timed.network.notes.clone());
        Model::new(Vec::new(), events, Marks { notes, timed: Some(Arc::new(timed)), ..Marks::default() })
    }

    /// Whether the observer also sees when each label occurs. The delay is then a time.
    pub fn is_timed(&self) -> bool {
        self.timed().is_some()
    }

    pub(crate) fn timed(&self) -> Option<&TimedModel> {
        self.marks.timed.as_deref()
    }

    /// For a job that knows nothing of time.
    pub(crate) fn untimed(self) -> Result<Model> {
        let Some(timed) = self.timed() else { return Ok(self) };
        let cause = "this is a timed model; the commands for those are survey, check, delay, sensors, sweep, verify, info and export --to dg";
        Err(Error::new(cause).at(&timed.network.origin))
    }
}
