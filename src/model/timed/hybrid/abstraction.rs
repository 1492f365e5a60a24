//! Builds the durational graph, with a state for each mode and way into it.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::exact::Times;
use super::flowpipe::{Dwell, Exit, Stage};
use super::interval::{Block, Interval, cover, meet};
use super::recipe::Origin;
use super::rounding::{Grid, enclosing};
use super::{Automaton, Reset, Way, exact, subdivision};
use crate::base::sync::lock;
use crate::model::timed::durational::{self, Graph, State};

/// How often the entry states are narrowed to those that the flowpipes lead to.
const NARROWINGS: usize = 4;
/// Rough counts of operations, for one state and for one pass over all.
const WORK_PER_STATE: usize = 4_000_000;
const WORK_PER_PASS: usize = 100_000_000;

/// A state of the graph.
pub(super) struct Visit {
    pub(super) way: Way,
    /// It holds every state in which a run takes this way; none if no run does.
    pub(super) entry: Option<Block>,
    pub(super) dwell: Option<Dwell>,
}

/// An automaton with the enclosures of all its stays.
pub(super) struct Enclosure {
    pub(super) automaton: Automaton,
    /// Visit i is by edge i. The others are the starts, and the modes with no way in, which keep their
    /// fault classes known.
    pub(super) visits: Vec<Visit>,
    /// For each mode, the edges that the exits of its dwells stand for.
    pub(super) exits: Vec<Vec<usize>>,
}

/// The stays that have been enclosed, by all that they depend on. Refinement leaves most of them as they were.
#[derive(Clone, Default)]
pub(crate) struct Memo(Arc<Mutex<FxHashMap<String, Dwell>>>);

impl std::fmt::Debug for Memo {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Memo")
    }
}

fn is_much_narrower(new: &[Interval], old: &[Interval]) -> bool {
    new.iter().zip(old).any(|(new, old)| {
        let gain = (new.low - old.low).max(old.high - new.high);
        gain == f64::INFINITY || gain > 0.01 * new.width().min(new.centre().abs()) + 1e-9 * new.centre().abs()
    })
}

impl Automaton {
    /// The mode with the edges that may ever be taken, and the positions of those.
    fn stage(&self, index: usize) -> (Stage<'_>, Vec<usize>) {
        let mode = &self.modes[index];
        let leaving = self.edges.iter().enumerate().filter(|(_, edge)| edge.source == index);
        let (exits, edges) = leaving
            .filter_map(|(position, edge)| {
                let (guard, arrival) = (mode.within(&edge.guard)?, self.modes[edge.target].within(&[])?);
                Some((Exit { edge, guard, arrival }, position))
            })
            .unzip();
        let invariant = mode.within(&[]).unwrap_or_else(|| vec![Interval::ALL; mode.flow.len()]);
        (Stage { flow: &mode.flow, invariant, exits }, edges)
    }

    fn visits(&self, stages: &[(Stage, Vec<usize>)]) -> Vec<Visit> {
        let visit = |mode, edge, entry| Visit { way: Way { mode, edge }, entry, dwell: None };
        let mut visits: Vec<Visit> =
            self.edges.iter().enumerate().map(|(index, edge)| visit(edge.target, Some(index), None)).collect();
        for (index, (mode, (stage, edges))) in self.modes.iter().zip(stages).enumerate() {
            for (exit, &edge) in stage.exits.iter().zip(edges) {
                visits[edge].entry = exit.take(&exit.guard, &self.parameters);
            }
            if mode.initial.is_some() || self.edges.iter().all(|edge| edge.target != index) {
                visits.push(visit(index, None, mode.initial.as_ref().and_then(|bounds| mode.within(bounds))));
            }
        }
        visits
    }

    fn dwell(&self, mode: usize, stage: &Stage, entry: &[Interval], work: usize) -> Dwell {
        let resets = || stage.exits.iter().flat_map(|exit| &exit.edge.resets);
        let is_used = |&parameter: &usize| {
            self.modes[mode].uses(parameter)
                || resets().any(|reset| matches!(reset, Reset::To(value) if value.uses(parameter)))
        };
        let parameters: Block =
            (0..self.parameters.len()).filter(is_used).map(|parameter| self.parameters[parameter]).collect();
        let exits = Vec::from_iter(stage.exits.iter().map(|exit| (&exit.guard, exit.edge.target, &exit.edge.resets)));
        let key = format!("{:?}", (mode, work, entry, parameters, exits));
        if let Some(known) = lock(&self.memo.0).get(&key) {
            return known.clone();
        }
        let dwell = subdivision::enclose(stage, entry, &self.parameters, work);
        lock(&self.memo.0).entry(key).or_insert(dwell).clone()
    }

    /// Each pass starts from entries that cover all runs, so the arrivals that it finds do too.
    fn enclose(&self, stages: &[(Stage, Vec<usize>)], visits: &mut [Visit], effort: &dyn Fn(usize) -> usize) {
        let work = WORK_PER_STATE.min(WORK_PER_PASS / visits.len().next_power_of_two());
        for pass in 0..=NARROWINGS {
            let mut arrivals = vec![None; self.edges.len()];
            let mut pending: Vec<usize> = (self.edges.len()..visits.len()).collect();
            while let Some(index) = pending.pop() {
                let Visit { way, entry, dwell } = &mut visits[index];
                let (Some(entry), (stage, edges)) = (entry, &stages[way.mode]) else { continue };
                let dwell = dwell.get_or_insert_with(|| self.dwell(way.mode, stage, entry, work * effort(way.mode)));
                for (&edge, arrival) in edges.iter().zip(&dwell.arrivals) {
                    let Some(arrival) = arrival else { continue };
                    if arrivals[edge].is_none() {
                        pending.push(edge);
                    }
                    cover(&mut arrivals[edge], arrival);
                }
            }
            for (visit, arrival) in visits.iter_mut().zip(arrivals).filter(|_| pass < NARROWINGS) {
                let Some(old) = &visit.entry else { continue };
                let new = arrival.and_then(|arrival| meet(&arrival, old));
                if new.as_ref().is_none_or(|new| is_much_narrower(new, old)) {
                    (visit.entry, visit.dwell) = (new, None);
                }
            }
        }
    }

    /// `effort` gives each mode a factor on the work.
    pub(super) fn enclosure(self, effort: &dyn Fn(usize) -> usize) -> Enclosure {
        let stages: Vec<_> = (0..self.modes.len()).map(|mode| self.stage(mode)).collect();
        let mut visits = self.visits(&stages);
        self.enclose(&stages, &mut visits, effort);
        let exits = stages.into_iter().map(|(_, edges)| edges).collect();
        Enclosure { automaton: self, visits, exits }
    }

    /// A graph with no states yet. All graphs of one automaton have the same labels, in the same order.
    pub(super) fn bare_graph(&self) -> Graph {
        let labels = self.edges.iter().map(|edge| edge.label.clone()).collect();
        Graph { origin: self.origin.clone(), notes: self.notes.clone(), labels, ..Graph::default() }
    }
}

impl Enclosure {
    /// The exact times of a visit, if it has such.
    pub(super) fn exact_times(&self, way: Way) -> Option<Times> {
        let guards = self.exits[way.mode].iter().map(|&edge| &self.automaton.edges[edge].guard[..]);
        exact::times(&self.automaton, way, guards)
    }

    /// The state for a visit, with no limit on the stay yet. `uses` counts the names so far.
    pub(super) fn state(&self, Visit { way, entry, dwell }: &Visit, uses: &mut FxHashMap<String, usize>) -> State {
        let Automaton { modes, edges, .. } = &self.automaton;
        let mode = &modes[way.mode];
        let name =
            way.edge.map_or(mode.name.clone(), |edge| format!("{}.from.{}", mode.name, modes[edges[edge].source].name));
        let name = match *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => name,
            count => format!("{name}.{count}"),
        };
        let is_initial = way.edge.is_none() && entry.is_some() && dwell.is_some();
        State { name, is_initial, faults: mode.faults.clone(), stay: None }
    }
}

/// A graph that has every timed run of each of these, side by side.
pub(super) fn graph(pieces: &[Enclosure]) -> (Graph, Vec<Origin>) {
    let (mut graph, mut origins) = (pieces[0].automaton.bare_graph(), Vec::new());
    let mut times_of = |piece: &Enclosure, visit: &Visit| {
        let (dwell, exact) = (visit.dwell.as_ref()?, piece.exact_times(visit.way));
        graph.is_abstract |= exact.is_none();
        Some(exact.unwrap_or_else(|| enclosing(dwell)))
    };
    let times: Vec<Vec<Option<Times>>> =
        pieces.iter().map(|piece| piece.visits.iter().map(|visit| times_of(piece, visit)).collect()).collect();
    let (mut grid, mut uses) = (Grid::fitting(times.iter().flatten().flatten()), FxHashMap::default());
    for (number, (piece, times)) in pieces.iter().zip(&times).enumerate() {
        let first = graph.states.len();
        for (source, (visit, own)) in (first..).zip(piece.visits.iter().zip(times)) {
            graph.states.push(State {
                stay: own.as_ref().and_then(|own| grid.stay(own.longest)),
                ..piece.state(visit, &mut uses)
            });
            origins.push(Origin::new(number, visit));
            for (&edge, union) in piece.exits[visit.way.mode].iter().zip(own.iter().flat_map(|own| &own.exits)) {
                if !union.is_empty() && times[edge].is_some() {
                    let (label, guard) = (piece.automaton.edges[edge].label.clone(), grid.guard(union));
                    graph.edges.push(durational::Edge { source, target: first + edge, label, guard });
                }
            }
        }
    }
    graph.is_abstract |= grid.has_rounded;
    (graph, origins)
}
