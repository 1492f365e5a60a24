//! Eliminates silent edges: what a run can do from one observation up to the next.

use rustc_hash::FxHashMap;

use super::span::{Bound, Span};
use crate::base::limits::Halt;
use crate::twin::timed::{Plant, StateId, TransitionId};

/// Silent paths into one state are told apart by their lengths. Zones cope better with more than these.
const MAX_ARRIVALS: usize = 256;
/// A silent cycle that still gives new lengths after this many rounds is left to zones.
const MAX_ROUNDS: usize = 3;
/// So many constants add up within 64 bits.
const MAX_ROUTES: usize = 1 << 20;

/// A state that has just been entered, and whether the run has had the fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) state: StateId,
    pub(super) has_failed: bool,
}

/// A path on which at most the last step is seen.
#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) end: Place,
    /// The time that it takes up to the fault, and from then on.
    pub(super) before: Span,
    pub(super) after: Span,
    pub(super) last: Option<Leg>,
}

/// What a route adds to a shorter one: a stay, and then a transition unless the run ends there.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) from: usize,
    pub(super) stay: Span,
    pub(super) transition: Option<TransitionId>,
}

/// A route that ends with an observation.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub(super) label: usize,
    pub(super) route: usize,
}

/// The routes from one place.
#[derive(Default)]
pub(super) struct Closure {
    pub(super) routes: Vec<Route>,
    /// In the order of their labels.
    pub(super) exits: Vec<Exit>,
    /// The routes that end with a stay after the fault, each after those that it passes through.
    pub(super) faulty_stays: Vec<usize>,
    /// The healthy ones that can last longer than all before them. Together they cover every time that any can.
    pub(super) healthy_stays: Vec<usize>,
}

impl Closure {
    /// Silent paths with too many different lengths to be eliminated count as a want of memory.
    pub(super) fn new(plant: &mut Plant, start: Place) -> Result<Closure, Halt> {
        let routes = vec![Route { end: start, before: Span::ZERO, after: Span::ZERO, last: None }];
        let (mut closure, mut longest) = (Closure { routes, ..Closure::default() }, None::<Bound>);
        let (mut silent, mut arrivals) = (vec![0], FxHashMap::from_iter([(start, vec![0])]));
        let mut next = 0;
        while let Some(&from) = silent.get(next) {
            let place = closure.routes[from].end;
            let stay = Span::ANY.meeting(&plant.states[place.state].invariant);
            let staying = closure.extended(Leg { from, stay, transition: None }, place);
            if place.has_failed {
                closure.faulty_stays.push(closure.routes.len());
            } else if longest < Some(staying.before.high) {
                longest = Some(staying.before.high);
                closure.healthy_stays.push(closure.routes.len());
            }
            closure.routes.push(staying);
            for id in plant.transitions_from(place.state)? {
                let transition = &plant.transitions[id];
                let stay = stay.meeting(&transition.guard);
                if stay.is_empty() || Span::ZERO.meeting(&plant.states[transition.target].invariant).is_empty() {
                    continue;
                }
                let end = Place { state: transition.target, has_failed: place.has_failed || transition.is_fault };
                let route = closure.extended(Leg { from, stay, transition: Some(id) }, end);
                if let Some(&label) = transition.label.first() {
                    closure.exits.push(Exit { label, route: closure.routes.len() });
                } else {
                    let known = arrivals.entry(end).or_default();
                    if known.iter().any(|&other| closure.routes[other].includes(&route)) {
                        continue;
                    }
                    let rounds = || closure.back_from(from).filter(|route| route.end == end).count();
                    if known.len() >= MAX_ARRIVALS || known.len() >= MAX_ROUNDS && rounds() >= MAX_ROUNDS {
                        return Err(Halt::Memory);
                    }
                    known.push(closure.routes.len());
                    silent.push(closure.routes.len());
                }
                closure.routes.push(route);
            }
            if closure.routes.len() > MAX_ROUTES {
                return Err(Halt::Memory);
            }
            next += 1;
        }
        closure.exits.sort_by_key(|exit| exit.label);
        Ok(closure)
    }

    fn extended(&self, leg: Leg, end: Place) -> Route {
        let Route { end: place, before, after, .. } = self.routes[leg.from];
        let (before, after) = if place.has_failed { (before, after + leg.stay) } else { (before + leg.stay, after) };
        Route { end, before, after, last: Some(leg) }
    }

    /// The route, and then ever shorter beginnings of it.
    pub(super) fn back_from(&self, route: usize) -> impl Iterator<Item = &Route> {
        std::iter::successors(Some(&self.routes[route]), |route| route.last.map(|leg| &self.routes[leg.from]))
    }

    pub(super) fn exits_with(&self, label: usize) -> impl Iterator<Item = &Exit> {
        let first = self.exits.partition_point(|exit| exit.label < label);
        self.exits[first..].iter().take_while(move |exit| exit.label == label)
    }
}

impl Route {
    fn includes(&self, other: &Route) -> bool {
        self.before.includes(other.before) && self.after.includes(other.after)
    }

    /// The supremum of its time after the fault when it takes as long as a healthy route, if it can.
    pub(super) fn depth_beside(&self, healthy: &Route) -> Option<Bound> {
        self.after.longest(self.before, healthy.before).filter(|_| !healthy.end.has_failed)
    }
}
