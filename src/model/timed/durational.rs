//! Durational graphs (Di Benedetto, Di Gennaro and D'Innocenzo): one clock, reset on every edge.

use rustc_hash::FxHashMap;

use super::network::{self, Atom, Expr, Location, Mark, Network, Process, Slot, Statement};
use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result};

/// The most digits after the point.
const MAX_SCALE: u32 = 9;
/// The event of the silent edges. No label may have this name.
pub(crate) const SILENT: &str = "(silent)";

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    /// The file, for messages.
    pub(crate) origin: String,
    pub(crate) states: Vec<State>,
    pub(crate) edges: Vec<Edge>,
    /// Labels that are known although no edge may have them. None stands for silent edges.
    pub(crate) labels: Vec<Option<String>>,
    /// Whether it may have more runs than the system that it stands for.
    pub(crate) is_abstract: bool,
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) name: String,
    pub(crate) is_initial: bool,
    /// The classes for which a visit is a fault.
    pub(crate) faults: Vec<String>,
    /// The longest stay; none if a run may stay forever.
    pub(crate) stay: Option<End>,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub(crate) source: usize,
    pub(crate) target: usize,
    /// None if it is silent.
    pub(crate) label: Option<String>,
    /// The lengths of stay after which it can be taken: a union.
    pub(crate) guard: Vec<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: End,
    pub(crate) high: Option<End>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct End {
    pub(crate) time: Decimal,
    pub(crate) is_open: bool,
}

/// The position of the mark with this name, which is added if it is new.
fn mark<'a>(name: &'a str, positions: &mut FxHashMap<&'a str, usize>, marks: &mut Vec<Mark>, new: Mark) -> usize {
    *positions.entry(name).or_insert_with(|| {
        marks.push(Mark { name: name.into(), ..new });
        marks.len() - 1
    })
}

impl Graph {
    /// One process whose location i is state i, with an edge for each interval of each guard. Each
    /// fault class is a label of locations.
    pub(crate) fn network(&self) -> Result<Network> {
        let guards =
            self.edges.iter().flat_map(|edge| &edge.guard).flat_map(|interval| [Some(interval.low), interval.high]);
        let ends = guards.chain(self.states.iter().map(|state| state.stay)).flatten();
        let scale = ends.clone().map(|end| end.time.scale()).max().unwrap_or(0);
        let too_fine = ends.clone().find(|end| end.time.scale() > MAX_SCALE);
        let too_long = || ends.clone().find(|end| end.time.units(scale) > network::MAX_CONSTANT.into());
        if let Some(End { time, .. }) = too_fine.or_else(too_long) {
            let limits =
                format!("times may have 9 digits after the point, and 12 digits in all; the finest here has {scale}");
            return Err(Error::new(format!("the time {time} does not fit: {limits}")).at(&self.origin));
        }
        let atom = |End { time, is_open }: End, is_upper: bool| Atom::Clock {
            clock: Slot::single(0),
            is_upper,
            is_strict: is_open,
            bound: Expr::Const(time.units(scale) as i64),
        };
        let (origin, notes) = (self.origin.clone(), self.notes.clone());
        let mut network = Network { origin, scale, clocks: vec!["stay".into()], notes, ..Network::default() };
        let (mut classes, mut events, mut locations) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        for State { name, is_initial, faults, stay } in &self.states {
            let class = |name| {
                mark(
                    name,
                    &mut classes,
                    &mut network.labels,
                    Mark { fault: Some(String::from(name)), ..Mark::default() },
                )
            };
            let labels = faults.iter().map(String::as_str).map(class).collect();
            let invariant = stay.map(|end| atom(end, true)).into_iter().collect();
            locations.push(Location {
                name: name.clone(),
                is_initial: *is_initial,
                invariant,
                labels,
                ..Location::default()
            });
        }
        for label in self.labels.iter().chain(self.edges.iter().map(|edge| &edge.label)) {
            let new = Mark { observable: label.is_some(), ..Mark::default() };
            mark(label.as_deref().unwrap_or(SILENT), &mut events, &mut network.events, new);
        }
        for Edge { source, target, label, guard } in &self.edges {
            let event = events[label.as_deref().unwrap_or(SILENT)];
            locations[*source].edges.extend(guard.iter().map(|interval| network::Edge {
                event,
                target: *target,
                guard:
                    [atom(interval.low, false)].into_iter().chain(interval.high.map(|end| atom(end, true))).collect(),
                update: vec![Statement::Reset(Slot::single(0), Expr::Const(0))],
                line: 0,
            }));
        }
        network.processes.push(Process { name: "state".into(), locations });
        Ok(network)
    }
}
