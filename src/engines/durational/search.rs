//! Decides a class on the product: a loop after the fault that can take time is a witness, and if there
//! is none, the delay is a longest path.

use std::collections::{BinaryHeap, VecDeque};

use super::closure::Place;
use super::product::{Link, Node, Product};
use super::span::Bound;
use super::witness;
use crate::base::decimal::Decimal;
use crate::base::graph::{LoopSearch, Next};
use crate::base::limits::{Halt, Limits};
use crate::engines::harness::{Finding, Meeting};
use crate::engines::methods::retrace;
use crate::evidence::outcome::Delay;
use crate::evidence::timed::Witness;
use crate::model::timed::network::Network;
use crate::question::{Goal, Question};
use crate::twin::timed::Plant;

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
    /// None under the single-fault rule, since it does not keep track of other classes.
    pub(super) fn new(network: &'a Network, question: &'a Question, limits: Limits<'a>) -> Option<Self> {
        if question.setting.single_fault && question.setting.classes.names.len() > 1 {
            return None;
        }
        let product = Product::new(Plant::new(network, question).within(limits));
        Some(Search { product, loops: LoopSearch::default(), best: Vec::new() })
    }

    pub(super) fn decide(&mut self, goal: Goal) -> Result<Finding, Halt> {
        match self.endless()? {
            Some(witness) => Ok(Finding::Endless(witness)),
            None if goal == Goal::Verdict => Ok(Finding::Diagnosable(None)),
            None => self.delay(goal.limit()),
        }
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
        retrace::from_root(node, |node| self.best[node as usize]?.1.map(|link| (link.source, link))).1
    }

    /// An ambiguous pair on which time diverges. Without one, every node gets known.
    fn endless(&mut self) -> Result<Option<Witness>, Halt> {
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
                return witness::timed(&mut self.product, &links, &[], Decimal::ZERO).map(Some);
            }
            fresh.extend(self.product.edges(node)?.iter().map(|edge| (edge.target, edge.depth, Some(edge.link))));
        }
    }

    /// Searches what follows a node after the fault.
    fn descend(&mut self, entry: Node) -> Result<Option<Witness>, Halt> {
        self.loops.grow(self.product.places.len());
        let mut next = self.loops.start(entry);
        while let Next::Expand(node) = next {
            if let Some((Bound::NONE, last)) = self.product.ending(node)? {
                let approach = retrace::open_path(&self.loops, [entry, node], |node| self.product.steps(node))?;
                let links = [self.path_to(entry), approach, vec![last]].concat();
                return witness::timed(&mut self.product, &links, &[], Decimal::ZERO).map(Some);
            }
            let edges = Vec::from_iter(self.product.steps(node)?.iter().map(|&(target, counts, _)| (target, counts)));
            self.loops.grow(self.product.places.len());
            next = self.loops.add_edges(&edges);
        }
        let Next::Loop(edge) = next else { return Ok(None) };
        let [approach, cycle] = retrace::lasso(&self.loops, entry, edge, |node| self.product.steps(node))?;
        let prefix = [self.path_to(entry), approach].concat();
        witness::timed(&mut self.product, &prefix, &cycle, Decimal::ZERO).map(Some)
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
    fn delay(&mut self, within: Option<Decimal>) -> Result<Finding, Halt> {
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
        let witness = witness::timed(&mut self.product, &links, &[], delay.depth_to_show(scale, within))?;
        Ok(Finding::Delay(delay, Some(witness), None))
    }
}
