//! Durational graphs (Di Benedetto, Di Gennaro and D'Innocenzo): one clock, reset on every edge.

use super::network::{self, Atom, Expr, Location, Mark, Network, Process, Slot, Statement};
use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result};
use crate::base::lists::FxIndexSet;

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

impl End {
    /// The bound on the one clock, in units of 10 to the power of minus `scale`.
    fn atom(self, is_upper: bool, scale: u32) -> Atom {
        let bound = Expr::Const(self.time.units(scale) as i64);
        Atom::Clock { clock: Slot::single(0), is_upper, is_strict: self.is_open, bound }
    }
}

fn event_name(label: &Option<String>) -> &str {
    label.as_deref().unwrap_or(SILENT)
}

impl Graph {
    /// The digits after the point that its times need.
    fn scale(&self) -> Result<u32> {
        let guards =
            self.edges.iter().flat_map(|edge| &edge.guard).flat_map(|interval| [Some(interval.low), interval.high]);
        let ends = guards.chain(self.states.iter().map(|state| state.stay)).flatten();
        let scale = ends.clone().map(|end| end.time.scale()).max().unwrap_or(0);
        let too_fine = ends.clone().find(|end| end.time.scale() > MAX_SCALE);
        let too_long = || ends.clone().find(|end| end.time.units(scale) > network::MAX_CONSTANT.into());
        let Some(End { time, .. }) = too_fine.or_else(too_long) else { return Ok(scale) };
        let limits =
            format!("times may have 9 digits after the point, and 12 digits in all; the finest here has {scale}");
        Err(Error::new(format!("the time {time} does not fit: {limits}")).at(&self.origin))
    }

    /// One process whose location i is state i, with an edge for each interval of each guard. Each
    /// fault class is a label of locations.
    pub(crate) fn network(&self) -> Result<Network> {
        let (scale, mut classes, mut locations) = (self.scale()?, FxIndexSet::default(), Vec::new());
        for State { name, is_initial, faults, stay } in &self.states {
            let labels = faults.iter().map(|class| classes.insert_full(class).0).collect();
            let invariant = stay.iter().map(|end| end.atom(true, scale)).collect();
            let (name, is_initial) = (name.clone(), *is_initial);
            locations.push(Location { name, is_initial, invariant, labels, ..Location::default() });
        }
        let mut events: FxIndexSet<&str> = self.labels.iter().map(event_name).collect();
        for &Edge { source, target, ref label, ref guard } in &self.edges {
            let (event, _) = events.insert_full(event_name(label));
            for Interval { low, high } in guard {
                let guard = [low.atom(false, scale)].into_iter().chain(high.map(|end| end.atom(true, scale))).collect();
                let update = vec![Statement::Reset(Slot::single(0), Expr::Const(0))];
                locations[source].edges.push(network::Edge { event, target, guard, update, line: 0 });
            }
        }
        let event = |name: &str| Mark { name: name.into(), observable: name != SILENT, fault: None };
        let class = |name: &String| Mark { name: name.clone(), observable: false, fault: Some(name.clone()) };
        Ok(Network {
            origin: self.origin.clone(),
            scale,
            processes: vec![Process { name: "state".into(), locations }],
            clocks: vec!["stay".into()],
            events: events.into_iter().map(event).collect(),
            labels: classes.into_iter().map(class).collect(),
            notes: self.notes.clone(),
            ..Network::default()
        })
    }
}
