//! The product of faulty against healthy behaviour (Cassez), built on demand.
//!
//! Both clocks are zero just after an observation, so a node is a pair of places, and the times taken
//! by the edges of a path are independent of each other.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::closure::{Closure, Place, Route};
use super::span::Bound;
use crate::base::limits::Halt;
use crate::engines::methods::retrace;
use crate::twin::timed::Plant;

pub(super) type Node = u32;

/// What the product and the searches keep for a node.
const NODE_BYTES: usize = 200;

/// A route of the faulty copy and one of the healthy copy, from a node.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) source: Node,
    pub(super) routes: [u32; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) link: Link,
    pub(super) target: Node,
    /// The supremum of the time that it takes after the fault.
    pub(super) depth: Bound,
}

pub(super) struct Product<'a> {
    pub(super) plant: Plant<'a>,
    pub(super) places: Vec<[Place; 2]>,
    /// By the faulty copy's place, and then by the healthy copy's state.
    nodes: Vec<FxHashMap<u32, Node>>,
    closures: FxHashMap<Place, Rc<Closure>>,
    routes: usize,
}

impl<'a> Product<'a> {
    pub(super) fn new(plant: Plant<'a>) -> Self {
        let nodes = vec![FxHashMap::default(); 2 * plant.network.processes[0].locations.len()];
        Product { plant, places: Vec::new(), nodes, closures: FxHashMap::default(), routes: 0 }
    }

    pub(super) fn initial(&mut self) -> Result<Vec<Node>, Halt> {
        let states = self.plant.initial_states()?.into_iter();
        let starts: Vec<Place> =
            states.map(|state| Place { state, has_failed: self.plant.states[state].is_faulty }).collect();
        let mut nodes = Vec::new();
        for &healthy in starts.iter().filter(|place| !place.has_failed) {
            nodes.extend(starts.iter().map(|&faulty| self.node([faulty, healthy])));
            self.check_limits()?;
        }
        Ok(nodes)
    }

    fn check_limits(&self) -> Result<(), Halt> {
        self.plant.afford(self.places.len() * NODE_BYTES + self.routes * 2 * size_of::<Route>())
    }

    fn node(&mut self, places: [Place; 2]) -> Node {
        let row = &mut self.nodes[2 * places[0].state + usize::from(places[0].has_failed)];
        *row.entry(places[1].state as u32).or_insert_with(|| {
            self.places.push(places);
            self.places.len() as Node - 1
        })
    }

    pub(super) fn has_failed(&self, node: Node) -> bool {
        self.places[node as usize][0].has_failed
    }

    fn closure(&mut self, place: Place) -> Result<Rc<Closure>, Halt> {
        if let Some(known) = self.closures.get(&place) {
            return Ok(known.clone());
        }
        let closure = Rc::new(Closure::new(&mut self.plant, place)?);
        self.routes += closure.routes.len();
        self.closures.insert(place, closure.clone());
        Ok(closure)
    }

    pub(super) fn closures(&mut self, node: Node) -> Result<[Rc<Closure>; 2], Halt> {
        let [faulty, healthy] = self.places[node as usize];
        Ok([self.closure(faulty)?, self.closure(healthy)?])
    }

    /// Edges far outnumber nodes, so they are made anew each time.
    pub(super) fn edges(&mut self, source: Node) -> Result<Vec<Edge>, Halt> {
        let ([faulty, healthy], mut edges) = (self.closures(source)?, Vec::new());
        for (count, exit) in faulty.exits.iter().enumerate() {
            if count % 64 == 0 {
                self.check_limits()?;
                self.plant.afford(size_of_val(&edges[..]))?;
            }
            for other in healthy.exits_with(exit.label) {
                let routes = [&faulty.routes[exit.route], &healthy.routes[other.route]];
                if let Some(depth) = routes[0].depth_beside(routes[1]) {
                    let link = Link { source, routes: [exit.route as u32, other.route as u32] };
                    edges.push(Edge { link, target: self.node([routes[0].end, routes[1].end]), depth });
                }
            }
        }
        Ok(edges)
    }

    /// The same for the search for loops. Those that can take time count.
    pub(super) fn steps(&mut self, source: Node) -> Result<Vec<retrace::Edge<Link>>, Halt> {
        Ok(self.edges(source)?.iter().map(|edge| (edge.target, edge.depth.time > 0, edge.link)).collect())
    }

    /// The deepest way for both runs to go on from a node with no further observation. If its depth has
    /// no bound, both end in states where they can wait forever.
    pub(super) fn ending(&mut self, source: Node) -> Result<Option<(Bound, Link)>, Halt> {
        let [faulty, healthy] = self.closures(source)?;
        let mut deepest: Option<(Bound, Link)> = None;
        for &stay in &faulty.faulty_stays {
            for &other in &healthy.healthy_stays {
                let depth = faulty.routes[stay].depth_beside(&healthy.routes[other]);
                if depth > deepest.map(|(depth, _)| depth) {
                    deepest = depth.map(|depth| (depth, Link { source, routes: [stay as u32, other as u32] }));
                }
            }
        }
        Ok(deepest)
    }
}
