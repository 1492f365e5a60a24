//! The zone graph of a twin plant, or of one copy.
//!
//! One clock is added after those of the copies: the *timer*. The first fault sets it to zero.

use rustc_hash::FxHashMap;

use super::Search;
use super::dbm::Zone;
use crate::base::limits::Halt;
use crate::evidence::timed::Move;
use crate::model::timed::network::{Constraint, NO_BOUND};
use crate::twin::timed::{Plant, StateId};

const MAX_BATCH_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// After the fault, a move may *tick*: need some time on the timer, and set it back. Time diverges
    /// exactly on the runs that can tick forever or end in waiting (Tripakis, Yovine and Bouajjani).
    Ticks,
    /// The timer tells the time since the fault, and its upper bounds stay exact.
    Depth,
    /// One copy that ticks from the start. Zones keep all that tells whether a valuation is stuck.
    Alone,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    /// Of the faulty copy and the healthy one. Alone, the second means nothing.
    pub(super) states: [StateId; 2],
    pub(super) has_failed: bool,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) key: Key,
    /// All that waiting leads to is in it.
    pub(super) zone: Zone,
}

impl Mode {
    fn copies(self) -> usize {
        if self == Mode::Alone { 1 } else { 2 }
    }

    pub(super) fn timer(self, plant: &Plant) -> usize {
        1 + self.copies() * plant.network.clocks.len()
    }

    /// Nodes are made in batches, and the search counts them only afterwards.
    fn afford(self, plant: &Plant, nodes: usize) -> Result<(), Halt> {
        let bytes = nodes.saturating_mul(8 * (self.timer(plant) + 1).pow(2) + 100);
        if bytes > MAX_BATCH_BYTES { Err(Halt::Memory) } else { plant.afford(bytes) }
    }

    /// Checks the invariants, lets time pass and extrapolates.
    fn settle(self, plant: &Plant, key: Key, mut zone: Zone) -> Option<Node> {
        let states = key.states[..self.copies()].iter().map(|&state| &plant.states[state]);
        let obey = |zone: &mut Zone| {
            states
                .clone()
                .enumerate()
                .try_for_each(|(copy, state)| zone.constrain(&state.invariant, 1 + copy * plant.network.clocks.len()))
        };
        obey(&mut zone)?;
        if !states.clone().any(|state| state.is_urgent) {
            zone.wait();
            obey(&mut zone)?;
        }
        let timer = match self {
            Mode::Ticks | Mode::Depth if !key.has_failed => [NO_BOUND; 2],
            Mode::Depth => [i64::MAX, NO_BOUND],
            Mode::Ticks | Mode::Alone => [plant.bounds.least, NO_BOUND],
        };
        let widest =
            |&[lower, upper]: &[i64; 2]| if self == Mode::Alone { [lower.max(upper); 2] } else { [lower, upper] };
        zone.extrapolate(&states.flat_map(|state| &state.limits).map(widest).chain([timer]).collect::<Vec<[i64; 2]>>());
        Some(Node { key, zone })
    }

    pub(super) fn initial(self, plant: &mut Plant) -> Result<Vec<Node>, Halt> {
        let (starts, mut nodes) = (plant.initial_states()?, Vec::new());
        let healthy: Vec<StateId> = starts.iter().copied().filter(|&state| !plant.states[state].is_faulty).collect();
        self.afford(plant, starts.len() * healthy.len())?;
        for &first in &starts {
            plant.afford(0)?;
            for &second in if self == Mode::Alone { &[0] } else { &healthy[..] } {
                let key = Key { states: [first, second], has_failed: plant.states[first].is_faulty };
                nodes.extend(self.settle(plant, key, Zone::origin(self.timer(plant))));
            }
        }
        Ok(nodes)
    }

    fn fire(self, plant: &Plant, node: &Node, step: Move) -> Option<Node> {
        let (mut key, mut zone, timer) = (node.key, node.zone.clone(), self.timer(plant));
        let taken = || (0..2).filter_map(|copy| Some((copy, &plant.transitions[step.transitions[copy]?])));
        let first_clock = |copy: usize| 1 + copy * plant.network.clocks.len();
        taken().try_for_each(|(copy, transition)| zone.constrain(&transition.guard, first_clock(copy)))?;
        if step.ticks {
            zone.constrain(
                &[Constraint { clock: 0, is_upper: false, is_strict: false, bound: plant.bounds.least }],
                timer,
            )?;
        }
        for (copy, transition) in taken() {
            transition.resets.iter().for_each(|&(clock, value)| zone.reset(first_clock(copy) + clock, value));
            key.states[copy] = transition.target;
            key.has_failed |= transition.is_fault;
        }
        if step.ticks || key.has_failed != node.key.has_failed {
            zone.reset(timer, 0);
        }
        self.settle(plant, key, zone)
    }

    pub(super) fn successors(self, plant: &mut Plant, node: &Node) -> Result<Vec<(Move, Node)>, Halt> {
        let ours = plant.transitions_from(node.key.states[0])?;
        let theirs = if self == Mode::Alone { 0..0 } else { plant.transitions_from(node.key.states[1])? };
        let all = &plant.transitions;
        let healthy = |label: &'_ [usize]| {
            theirs.clone().filter(|&id| !all[id].is_fault && all[id].label == label).collect::<Vec<_>>()
        };
        let mut pairs = Vec::new();
        for id in ours {
            match &all[id].label[..] {
                label if label.is_empty() || self == Mode::Alone => pairs.push([Some(id), None]),
                label => pairs.extend(healthy(label).into_iter().map(|other| [Some(id), Some(other)])),
            }
            self.afford(plant, pairs.len())?;
        }
        pairs.extend(healthy(&[]).into_iter().map(|other| [None, Some(other)]));
        let may_tick = self == Mode::Alone || self == Mode::Ticks && node.key.has_failed;
        let moves = pairs.into_iter().flat_map(|transitions| [true, false].map(|ticks| Move { transitions, ticks }));
        let mut successors = Vec::new();
        for (count, step) in (1usize..).zip(moves.filter(|step| may_tick || !step.ticks)) {
            successors.extend(self.fire(plant, node, step).map(|next| (step, next)));
            if count.is_multiple_of(256) {
                plant.afford(0)?;
            }
        }
        Ok(successors)
    }
}

/// Nodes, each with the way to it.
#[derive(Default)]
pub(super) struct Store {
    pub(super) nodes: Vec<Node>,
    /// None for an initial node.
    pub(super) parents: Vec<Option<(usize, Move)>>,
    /// Whether a later node includes it, so that it need not be expanded.
    pub(super) is_covered: Vec<bool>,
    /// The nodes of each key that are not covered.
    by_key: FxHashMap<Key, Vec<usize>>,
}

impl Store {
    pub(super) fn find(&self, key: Key, is_wanted: impl Fn(usize, &Zone) -> bool) -> Option<usize> {
        self.by_key.get(&key)?.iter().rev().copied().find(|&id| is_wanted(id, &self.nodes[id].zone))
    }

    pub(super) fn add(
        &mut self,
        node: Node,
        parent: Option<(usize, Move)>,
        search: &mut Search,
    ) -> Result<usize, Halt> {
        search.spend(node.zone.bytes() + 250)?;
        self.by_key.entry(node.key).or_default().push(self.nodes.len());
        self.nodes.push(node);
        self.parents.push(parent);
        self.is_covered.push(false);
        Ok(self.nodes.len() - 1)
    }

    /// The node that stands for this one, and whether that is new. Inclusion keeps what is reachable,
    /// but not which loops there are.
    pub(super) fn cover(
        &mut self,
        node: Node,
        parent: Option<(usize, Move)>,
        search: &mut Search,
    ) -> Result<(usize, bool), Halt> {
        if let Some(id) = self.find(node.key, |_, zone| zone.includes(&node.zone)) {
            return Ok((id, false));
        }
        for id in
            self.by_key.entry(node.key).or_default().extract_if(.., |id| node.zone.includes(&self.nodes[*id].zone))
        {
            self.is_covered[id] = true;
        }
        Ok((self.add(node, parent, search)?, true))
    }

    /// The initial states and the moves that lead to a node.
    pub(super) fn path_to(&self, mut id: usize) -> ([StateId; 2], Vec<Move>) {
        let mut moves = Vec::new();
        while let Some((parent, step)) = self.parents[id] {
            moves.push(step);
            id = parent;
        }
        moves.reverse();
        (self.nodes[id].key.states, moves)
    }
}
