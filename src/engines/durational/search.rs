//! Decides a class on the product: a loop after the fault that can take time is a witness, and if there
//! is none, the delay is a longest path.

use std::collections::{BinaryHeap, VecDeque};

use super::closure::Place;
use super::product::{Edge, Link, Node, Product, links_to};
use super::span::Bound;
use super::{Stop, witness};
use crate::base::decimal::Decimal;
use crate::base::graph::{LoopSearch, Next};
use crate::engines::harness::{Finding, Meeting};
use crate::evidence::outcome::Delay;
use crate::evidence::timed::Witness;

/// A supremum of times since the fault, and whether it is attained.
type Depth = (i128, bool);

pub(super) struct Search<'a> {
    product: Product<'a>,
    loops: LoopSearch,
    /// The deepest path to each node so far: its depth and its last link.
    best: Vec<Option<(Depth, Option<Link>)>>,
}

fn deeper((time, is_attained): Depth, by: Bound) -> Depth {
    (time + i128::from(by.time), is_attained && by.is_closed)
}

impl<'a> Search<'a> {
    pub(super) fn new(product: Product<'a>) -> Self {
        Search { product, loops: LoopSearch::default(), best: Vec::new() }
    }

    /// Notes a path, if it is the deepest to the node.
    fn improve(&mut self, node: Node, depth: Depth, last: Option<Link>) -> bool {
        self.best.resize(self.product.places.len(), None);
        let best = &mut self.best[node as usize];
        let is_deeper = best.is_none_or(|(known, _)| known < depth);
        if is_deeper {
            *best = Some((depth, last));
        }
        is_deeper
    }

    fn path_to(&self, node: Node) -> Vec<Link> {
        links_to(node, |node| self.best[node as usize].and_then(|(_, last)| last))
    }

    /// An ambiguous pair on which time diverges. Without one, every node gets known.
    pub(super) fn endless(&mut self) -> Result<Option<Witness>, Stop> {
        let mut queue = VecDeque::new();
        let mut fresh: Vec<(Node, Bound, Option<Link>)> =
            self.product.initial()?.into_iter().map(|node| (node, Bound::ZERO, None)).collect();
        loop {
            for (node, depth, link) in fresh.drain(..) {
                if !self.improve(node, deeper((0, true), depth), link) {
                    continue;
                }
                if !self.product.has_failed(node) {
                    queue.push_back(node);
                } else if let Some(witness) = self.descend(node)? {
                    return Ok(Some(witness));
                }
            }
            let Some(node) = queue.pop_front() else { return Ok(None) };
            if let Some((Bound::NONE, last)) = self.product.ending(node)? {
                let links = [self.path_to(node), vec![last]].concat();
                return witness::finite(&mut self.product, &links, Decimal::ZERO).map(Some);
            }
            fresh.extend(self.product.edges(node)?.iter().map(|edge| (edge.target, edge.depth, Some(edge.link))));
        }
    }

    /// Searches what follows a node after the fault.
    fn descend(&mut self, entry: Node) -> Result<Option<Witness>, Stop> {
        self.loops.grow(self.product.places.len());
        let mut next = self.loops.start(entry);
        loop {
            match next {
                Next::Finished => return Ok(None),
                Next::Loop([source, target]) => {
                    let closes = |edge: &Edge| edge.target == target && edge.takes_time();
                    let last = self.product.edges(source)?.into_iter().find(closes);
                    let mut cycle = self.open_path(target, source)?;
                    cycle.push(last.ok_or_else(|| Stop::defect("cannot retrace a loop"))?.link);
                    let prefix = [self.path_to(entry), self.open_path(entry, target)?].concat();
                    return witness::looping(&mut self.product, &prefix, &cycle).map(Some);
                }
                Next::Expand(node) => {
                    if let Some((Bound::NONE, last)) = self.product.ending(node)? {
                        let links = [self.path_to(entry), self.open_path(entry, node)?, vec![last]].concat();
                        return witness::finite(&mut self.product, &links, Decimal::ZERO).map(Some);
                    }
                    let edges: Vec<(Node, bool)> =
                        self.product.edges(node)?.iter().map(|edge| (edge.target, edge.takes_time())).collect();
                    self.loops.grow(self.product.places.len());
                    next = self.loops.add_edges(&edges);
                }
            }
        }
    }

    fn open_path(&mut self, from: Node, to: Node) -> Result<Vec<Link>, Stop> {
        self.product.path(from, to, |node| self.loops.is_open(node))
    }

    /// Every node with its deepest path, once [`Search::delay`] has run.
    pub(super) fn meetings(&self) -> Vec<Meeting> {
        let meeting = |(places, best): (&[Place; 2], &Option<(Depth, _)>)| Meeting {
            states: places.map(|place| self.product.plant.states[place.state].values[0]),
            depth: best.filter(|_| places[0].has_failed).map(|((time, is_attained), _)| (time as i64, is_attained)),
        };
        self.product.places.iter().zip(&self.best).map(meeting).collect()
    }

    /// The delay, once [`Search::endless`] has found nothing.
    ///
    /// Each edge that can take time lowers the rank that the loop search gave, and no edge raises it. So
    /// taking nodes by rank, and within a rank by depth, settles each at its first visit.
    pub(super) fn delay(&mut self, within: Option<Decimal>) -> Result<Finding, Stop> {
        let ranks = std::mem::take(&mut self.loops).into_depths();
        let rank = |node: Node| ranks.get(node as usize).copied().unwrap_or(0);
        let mut heap: BinaryHeap<(u32, Depth, Node)> =
            (0..).zip(&self.best).filter_map(|(node, best)| Some((rank(node), best.as_ref()?.0, node))).collect();
        let mut deepest: Option<(Depth, Link)> = None;
        while let Some((_, depth, node)) = heap.pop() {
            if self.best[node as usize].is_some_and(|(known, _)| known > depth) {
                continue;
            }
            if let Some((stay, last)) = self.product.ending(node)? {
                let total = deeper(depth, stay);
                deepest = deepest.filter(|&(known, _)| known >= total).or(Some((total, last)));
            }
            for edge in if self.product.has_failed(node) { self.product.edges(node)? } else { Vec::new() } {
                let total = deeper(depth, edge.depth);
                if self.improve(edge.target, total, Some(edge.link)) {
                    heap.push((rank(edge.target), total, edge.target));
                }
            }
        }
        let Some(((units, is_attained), last)) = deepest else { return Ok(Finding::Delay(Delay::NONE, None, None)) };
        let scale = self.product.plant.network.scale;
        let delay = Delay { supremum: Decimal::new(units, scale), is_attained };
        let links = [self.path_to(last.source), vec![last]].concat();
        let witness = witness::finite(&mut self.product, &links, delay.depth_to_show(scale, within))?;
        Ok(Finding::Delay(delay, Some(witness), None))
    }
}
