//! Which events may trade places: the paper's algorithm 2, with the parts of events as components.
//!
//! The parts that `a` and `b` have in common play the same role in both. If the remaining parts of
//! each interfere neither with the other event nor with any event of β, they can be moved freely, so
//! `a β b` and `b β a` relate the same states. This holds whatever the guards read.
//!
//! Two things count as further parts. An observed event moves along the log, in a way that depends
//! only on its label. An event that writes what a fault condition reads stays in order with the
//! others that do, so that inverting never adds or removes a visit to a fault state.

use rustc_hash::FxHashMap;

use crate::analyses::explain::meter::Meter;
use crate::analyses::explain::{Label, Problem};
use crate::base::lists::distinct;
use crate::model::{Case, EventId};

/// Sorted numbers of variables. Those past the model's stand for the log and the fault conditions.
#[derive(Default)]
struct Footprint {
    touched: Vec<usize>,
    written: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Role<'a> {
    Part(&'a [Case]),
    Shows(Label),
    /// It may change whether the condition of this class holds.
    Affects(usize),
}

pub(super) struct Inversibility<'a> {
    variables: usize,
    roles: Vec<Vec<Role<'a>>>,
    footprints: Vec<Footprint>,
    /// For two events, what those between them must leave alone; none if they cannot be inverted.
    pairs: FxHashMap<(EventId, EventId), Option<Footprint>>,
}

impl Role<'_> {
    fn is_like(self, other: Role) -> bool {
        let within = |ours: &[Case], theirs: &[Case]| {
            ours.iter().all(|a| theirs.iter().any(|b| a.guard == b.guard && a.sets == b.sets))
        };
        match (self, other) {
            (Role::Part(a), Role::Part(b)) => within(a, b) && within(b, a),
            (Role::Shows(a), Role::Shows(b)) => a == b,
            _ => false,
        }
    }
}

impl Footprint {
    fn of<'a>(roles: impl IntoIterator<Item = Role<'a>>, variables: usize) -> Footprint {
        let Footprint { mut touched, mut written } = Footprint::default();
        for role in roles {
            match role {
                Role::Part(cases) => {
                    cases.iter().for_each(|case| case.visit_reads(&mut |var| touched.push(var.index())));
                    written.extend(cases.iter().flat_map(|case| &case.sets).map(|(var, _)| var.index()));
                }
                Role::Shows(_) => written.push(variables),
                Role::Affects(class) => written.push(variables + 1 + class),
            }
        }
        touched.extend(&written);
        Footprint { touched: distinct(touched), written: distinct(written) }
    }

    fn interferes(&self, other: &Footprint) -> bool {
        let disturbs = |a: &Footprint, b: &Footprint| a.written.iter().any(|var| b.touched.binary_search(var).is_ok());
        disturbs(self, other) || disturbs(other, self)
    }
}

impl<'a> Inversibility<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let (model, labels) = (&problem.setting.model, &problem.setting.labels);
        let roles_of = |event: EventId| {
            model.events[event].parts.iter().map(|part| Role::Part(part)).chain(labels.of(event).map(Role::Shows))
        };
        let mut roles: Vec<Vec<Role>> = model.event_ids().map(|event| roles_of(event).collect()).collect();
        for (class, fault) in problem.classes.iter().enumerate() {
            fault.writers(model).iter().for_each(|event| roles[event.index()].push(Role::Affects(class)));
        }
        let variables = model.variables.len();
        let footprints = roles.iter().map(|roles| Footprint::of(roles.iter().copied(), variables)).collect();
        Inversibility { variables, roles, footprints, pairs: FxHashMap::default() }
    }

    /// Whether the two may trade places when they are neighbours, for having nothing to do with each other.
    pub(super) fn are_independent(&self, a: EventId, b: EventId) -> bool {
        a != b && !self.footprints[a.index()].interferes(&self.footprints[b.index()])
    }

    /// Whether `a between b` and `b between a` always have the same effect; none if the budget runs out.
    pub(super) fn allows(&mut self, a: EventId, between: &[EventId], b: EventId, meter: &mut Meter) -> Option<bool> {
        let key = (a.min(b), a.max(b));
        if !self.pairs.contains_key(&key) {
            let own = self.own_footprint(a, b);
            meter.spend(64)?;
            meter.keep(192 + own.as_ref().map_or(0, |own| 8 * (own.touched.capacity() + own.written.capacity())))?;
            self.pairs.insert(key, own);
        }
        let Some(own) = &self.pairs[&key] else { return meter.spend(1).map(|()| false) };
        let obstacle = between.iter().position(|event| own.interferes(&self.footprints[event.index()]));
        meter.spend(1 + obstacle.unwrap_or(between.len())).map(|()| obstacle.is_none())
    }

    fn own_footprint(&self, a: EventId, b: EventId) -> Option<Footprint> {
        let own = |event: EventId, other: EventId| {
            let is_shared = move |role: Role| self.roles[other.index()].iter().any(|&theirs| role.is_like(theirs));
            self.roles[event.index()].iter().copied().filter(move |&role| !is_shared(role))
        };
        let is_apart = |event, other: EventId| {
            !Footprint::of(own(event, other), self.variables).interferes(&self.footprints[other.index()])
        };
        (a != b && is_apart(a, b) && is_apart(b, a)).then(|| Footprint::of(own(a, b).chain(own(b, a)), self.variables))
    }
}
