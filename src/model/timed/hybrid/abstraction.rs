//! Builds the durational graph, with a state for each mode and way into it.

use rustc_hash::FxHashMap;

use super::flowpipe::{Dwell, Exit, Stage};
use super::interval::{Block, Interval, cover, meet};
use super::rounding::{Grid, enclosing};
use super::{Automaton, Way, exact, subdivision};
use crate::model::timed::durational;
use crate::model::timed::durational::{Graph, State};

/// How often the entry states are narrowed to those that the flowpipes lead to.
const NARROWINGS: usize = 4;
/// Rough counts of operations, for one state and for one pass over all.
const WORK_PER_STATE: usize = 4_000_000;
const WORK_PER_PASS: usize = 100_000_000;

/// A state of the graph.
struct Visit {
    way: Way,
    /// It holds every state in which a run takes this way; none if no run does.
    entry: Option<Block>,
    dwell: Option<Dwell>,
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

    /// Visit i is by edge i. The others are the starts, and the modes with no way in, which keep their
    /// fault classes known.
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

    /// Each pass starts from entries that cover all runs, so the arrivals that it finds do too.
    fn enclose(&self, stages: &[(Stage, Vec<usize>)], visits: &mut [Visit]) {
        let work = WORK_PER_STATE.min(WORK_PER_PASS / visits.len().max(1));
        for pass in 0..=NARROWINGS {
            let mut arrivals = vec![None; self.edges.len()];
            let mut pending: Vec<usize> = (self.edges.len()..visits.len()).collect();
            while let Some(index) = pending.pop() {
                let Visit { way, entry, dwell } = &mut visits[index];
                let (Some(entry), (stage, edges)) = (entry, &stages[way.mode]) else { continue };
                let dwell = dwell.get_or_insert_with(|| subdivision::enclose(stage, entry, &self.parameters, work));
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

    fn name(&self, way: Way, uses: &mut FxHashMap<String, usize>) -> String {
        let mode = &self.modes[way.mode].name;
        let Some(edge) = way.edge else { return mode.clone() };
        let name = format!("{mode}.from.{}", self.modes[self.edges[edge].source].name);
        match *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => name,
            count => format!("{name}.{count}"),
        }
    }

    /// A graph that has every timed run of the automaton.
    pub(crate) fn abstraction(&self) -> Graph {
        let stages: Vec<_> = (0..self.modes.len()).map(|mode| self.stage(mode)).collect();
        let mut visits = self.visits(&stages);
        self.enclose(&stages, &mut visits);
        let mut graph = Graph::default();
        let mut times = |visit: &Visit| {
            let dwell = visit.dwell.as_ref()?;
            let guards = stages[visit.way.mode].0.exits.iter().map(|exit| &exit.edge.guard[..]);
            let exact = exact::times(self, visit.way, guards);
            graph.is_abstract |= exact.is_none();
            Some(exact.unwrap_or_else(|| enclosing(dwell)))
        };
        let times: Vec<_> = visits.iter().map(&mut times).collect();
        let (mut grid, mut uses) = (Grid::fitting(times.iter().flatten()), FxHashMap::default());
        for (source, (Visit { way, .. }, own)) in visits.iter().zip(&times).enumerate() {
            graph.states.push(State {
                name: self.name(*way, &mut uses),
                is_initial: way.edge.is_none() && own.is_some(),
                faults: self.modes[way.mode].faults.clone(),
                stay: own.as_ref().and_then(|own| grid.stay(own.longest)),
            });
            for (&target, union) in stages[way.mode].1.iter().zip(own.iter().flat_map(|own| &own.exits)) {
                if !union.is_empty() && times[target].is_some() {
                    let label = self.edges[target].label.clone();
                    graph.edges.push(durational::Edge { source, target, label, guard: grid.guard(union) });
                }
            }
        }
        graph.is_abstract |= grid.has_rounded;
        graph
    }
}
