//! The variables nearest to a fault.
//!
//! Distance runs through the parts and events that variables share. A link is longer the more
//! variables it joins, so a clock tick that all components share does not make them all neighbours.
//! The choice affects speed only: any set of variables gives a sound scope.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::base::lists::distinct;
use crate::model::{Cond, EventId, Model, Units, VarId};
use crate::question::{Question, Setting};

/// With up to this many progress events, their variables count as near the fault.
const FEW_PROGRESS_EVENTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Node {
    Variable(VarId),
    Part(EventId, u32),
    Event(EventId),
}

/// The length of a link that fans out to this many nodes.
fn length(fan_out: usize) -> u32 {
    (4.0 * (fan_out.max(1) as f32).log2()) as u32 + 1
}

struct Search<'a> {
    setting: &'a Setting,
    queue: BinaryHeap<Reverse<(u32, Node)>>,
    reached: FxHashSet<Node>,
}

impl<'a> Search<'a> {
    fn new(setting: &'a Setting, events: &[EventId], conditions: &[Cond]) -> Self {
        let mut search = Search { setting, queue: BinaryHeap::new(), reached: FxHashSet::default() };
        let mut seeds: Vec<Node> = events.iter().map(|&event| Node::Event(event)).collect();
        conditions.iter().for_each(|cond| cond.visit(&mut |var| seeds.push(Node::Variable(var))));
        search.fan_out(0, seeds);
        search
    }

    /// Up to `count` variables, nearest first. When no more are linked, it goes on from `elsewhere`.
    fn take(mut self, count: usize, elsewhere: &[EventId]) -> Vec<VarId> {
        let mut elsewhere = elsewhere.iter().map(|&event| Reverse((0, Node::Event(event))));
        let mut found = Vec::new();
        while found.len() < count
            && let Some(Reverse((distance, node))) = self.queue.pop().or_else(|| elsewhere.next())
        {
            if self.reached.insert(node) {
                self.expand(distance, node);
                if let Node::Variable(var) = node {
                    found.push(var);
                }
            }
        }
        found
    }

    fn fan_out(&mut self, distance: u32, nodes: Vec<Node>) {
        let distance = distance + length(nodes.len());
        self.queue.extend(
            nodes.into_iter().filter(|node| !self.reached.contains(node)).map(|node| Reverse((distance, node))),
        );
    }

    fn expand(&mut self, distance: u32, node: Node) {
        let (model, labels) = (&self.setting.model, &self.setting.labels);
        match node {
            Node::Variable(var) => {
                let parts = model.usage().of(var).iter().map(|used| Node::Part(used.event, used.part));
                self.fan_out(distance, parts.collect());
            }
            Node::Part(event, part) => {
                let mut touched = Vec::new();
                for case in &model.events[event].parts[part as usize] {
                    case.visit(&mut |var| touched.push(Node::Variable(var)));
                }
                self.fan_out(distance, distinct(touched));
                self.queue.push(Reverse((distance, Node::Event(event))));
            }
            Node::Event(event) => {
                let parts = model.events[event].parts.len();
                self.fan_out(distance + length(parts), (0..parts as u32).map(|part| Node::Part(event, part)).collect());
                // The first event with a label stands for the label, and links to all the others.
                match labels.of(event) {
                    Some(first) if first == event => {
                        self.fan_out(distance, labels.sharing(first).map(Node::Event).collect())
                    }
                    Some(first) => self.fan_out(distance, vec![Node::Event(first)]),
                    None => {}
                }
            }
        }
    }
}

/// Up to `count` variables, nearest first. The work follows the neighbourhood, not the model.
pub(crate) fn nearest(question: &Question, count: usize) -> Vec<VarId> {
    let mut search = Search::new(&question.setting, question.fault_events(), question.conditions());
    let progress = &question.setting.progress.events;
    if progress.len() <= FEW_PROGRESS_EVENTS {
        search.fan_out(length(2), progress.iter().map(|&event| Node::Event(event)).collect());
    }
    // When the fault's part of the plant is used up, the progress may still lie elsewhere.
    search.take(count, progress)
}

/// Up to `count` variables nearest to these events and conditions, whatever counts as progress.
pub(crate) fn around(setting: &Setting, events: &[EventId], conditions: &[Cond], count: usize) -> Vec<VarId> {
    Search::new(setting, events, conditions).take(count, &[])
}

/// The variables that a fault writes or, if it writes none, that it depends on. They are in order.
pub(crate) fn struck(question: &Question) -> Vec<VarId> {
    let events = || question.fault_events().iter().map(|&event| &question.model().events[event]);
    let mut found: Vec<VarId> = events().flat_map(|event| event.written()).collect();
    if found.is_empty() {
        events().for_each(|event| event.visit(&mut |var| found.push(var)));
        question.conditions().iter().for_each(|cond| cond.visit(&mut |var| found.push(var)));
    }
    distinct(found)
}

/// The homes of the variables that the fault strikes.
pub(crate) fn struck_units(question: &Question, units: &Units) -> Vec<usize> {
    let mut struck = struck(question);
    // A fault that also sets a plant-wide flag still lies in one place.
    if !struck.iter().all(|&var| units.is_hub(var)) {
        struck.retain(|&var| !units.is_hub(var));
    }
    distinct(struck.iter().filter_map(|&var| units.home(var).or(units.containing(var).first().copied())))
}

/// Adds the variables that the new values of these are computed from, as a free scope needs.
pub(crate) fn with_sources(model: &Model, mut focus: Vec<VarId>) -> Vec<VarId> {
    let mut members: FxHashSet<VarId> = focus.iter().copied().collect();
    let mut next = 0;
    while let Some(&var) = focus.get(next) {
        for used in model.usage().of(var).iter().filter(|used| used.writes) {
            let sets = model.events[used.event].parts[used.part as usize].iter().flat_map(|case| &case.sets);
            for (_, term) in sets.filter(|(target, _)| *target == var) {
                term.visit(&mut |source| focus.extend(members.insert(source).then_some(source)));
            }
        }
        next += 1;
    }
    focus
}

/// Whether every progress event involves the focus. If one does not, it can happen at will once the
/// rest is free, and there is little hope of a proof.
pub(crate) fn governs_progress(question: &Question, focus: &[VarId]) -> bool {
    let (model, setting) = (question.model(), &question.setting);
    let label_or_self = |event: EventId| setting.labels.of(event).unwrap_or(event);
    let near: FxHashSet<EventId> =
        focus.iter().flat_map(|&var| model.usage().of(var)).map(|u| label_or_self(u.event)).collect();
    setting.progress.events.iter().all(|&event| near.contains(&label_or_self(event)))
}
