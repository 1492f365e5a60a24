//! The zone graph of a twin plant, or of one copy: exact moves, and then extrapolation.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Search;
use crate::base::limits::Halt;
use crate::engines::harness::Meeting;
use crate::engines::methods::retrace;
use crate::engines::methods::stamps::{Move, Path};
use crate::model::timed::network::{Constraint, NO_BOUND};
use crate::twin::timed::{Faults, Joint, Packed, Pair, Plant, StateId, Zone};

/// What a node takes besides its zone.
const NODE_BYTES: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// After the fault, a move may *tick*: need some time on the timer, and set it back. Time diverges
    /// exactly on the runs that can tick forever or end in waiting (Tripakis, Yovine and Bouajjani).
    Ticks,
    /// The timer tells the time since the fault, and its upper bounds stay exact.
    Depth,
    /// The faulty copy by itself, whose timer is idle. If `is_faithful`, every value in a zone can do just
    /// what some reachable one can. Otherwise it may be able to do less, and there are fewer zones.
    Alone { is_faithful: bool },
}

pub(super) struct Node {
    /// Alone, only the first state means something.
    pub(super) key: Pair,
    /// All that waiting leads to is in it.
    pub(super) zone: Packed,
    /// The stored node and the move that it was reached by; none for an initial one.
    pub(super) parent: Option<(usize, Move)>,
}

/// The largest lower and upper bound of each clock, the timer included.
type ClockLimits = SmallVec<[[i64; 2]; 32]>;

/// Clock 0, and those that will be tested before they are set (Daws and Yovine).
fn active(limits: &ClockLimits) -> SmallVec<[usize; 32]> {
    let tested = (1..).zip(limits).filter(|&(_, limits)| *limits != [NO_BOUND; 2]).map(|(clock, _)| clock);
    [0].into_iter().chain(tested).collect()
}

impl Mode {
    fn copies(self) -> usize {
        if matches!(self, Mode::Alone { .. }) { 1 } else { 2 }
    }

    pub(super) fn timer(self, plant: &Plant) -> usize {
        plant.first_clock(self.copies())
    }

    fn limits(self, plant: &Plant, key: Pair) -> ClockLimits {
        let timer = match self {
            Mode::Depth if key.has_failed => [i64::MAX, NO_BOUND],
            Mode::Ticks if key.has_failed => [plant.bounds.least, NO_BOUND],
            _ => [NO_BOUND; 2],
        };
        let is_faithful = self == Mode::Alone { is_faithful: true };
        let own = key.states[..self.copies()].iter().flat_map(|&state| &plant.states[state].limits);
        own.map(|&[lower, upper]| if is_faithful { [lower.max(upper); 2] } else { [lower, upper] })
            .chain([timer])
            .collect()
    }

    pub(super) fn zone(self, plant: &Plant, node: &Node) -> Zone {
        node.zone.unpack(&active(&self.limits(plant, node.key)), self.timer(plant))
    }

    /// Checks the invariants, lets time pass and extrapolates.
    fn settle(self, plant: &Plant, key: Pair, zone: Zone) -> Option<Node> {
        let (mut zone, limits) = (plant.after_waiting(&key.states[..self.copies()], zone)?, self.limits(plant, key));
        zone.extrapolate(&limits);
        Some(Node { key, zone: zone.pack(&active(&limits)), parent: None })
    }

    fn initial(self, plant: &mut Plant) -> Result<Vec<Node>, Halt> {
        let keys = match self {
            Mode::Alone { .. } => plant.faulty_starts()?.into_iter().map(alone).collect(),
            Mode::Ticks | Mode::Depth => plant.initial_pairs()?,
        };
        let (mut nodes, mut bytes) = (Vec::new(), 0);
        for key in keys {
            nodes
                .extend(self.settle(plant, key, Zone::origin(self.timer(plant))).inspect(|node| bytes += node.bytes()));
            plant.afford(bytes)?;
        }
        Ok(nodes)
    }

    fn fire(self, plant: &Plant, key: Pair, mut zone: Zone, step: Move) -> Option<Node> {
        let timer = self.timer(plant);
        if step.ticks {
            zone.constrain(
                &[Constraint { clock: 0, is_upper: false, is_strict: false, bound: plant.bounds.least }],
                timer,
            )?;
            zone.reset(timer, 0);
        }
        if self.copies() == 1 {
            // As if it had failed, so that no timer is set.
            let (next, zone) = plant.fire(Pair { has_failed: true, ..key }, zone, step.transitions)?;
            return self.settle(plant, alone(next.states[0]), zone);
        }
        let (next, zone) = plant.fire(key, zone, step.transitions)?;
        self.settle(plant, next, zone)
    }

    /// Those of the node that is stored as number `id`.
    pub(super) fn successors(self, plant: &mut Plant, id: usize, node: &Node) -> Result<Vec<Node>, Halt> {
        let joints: Vec<Joint> = match self {
            Mode::Alone { .. } => {
                plant.faulty_transitions(node.key.states[0])?.into_iter().map(|id| [Some(id), None]).collect()
            }
            Mode::Ticks | Mode::Depth => plant.joint_moves(node.key)?,
        };
        let tickings: &[bool] = if self == Mode::Ticks && node.key.has_failed { &[true, false] } else { &[false] };
        let moves =
            joints.into_iter().flat_map(|transitions| tickings.iter().map(move |&ticks| Move { transitions, ticks }));
        let (zone, mut successors, mut bytes) = (self.zone(plant, node), Vec::new(), 0);
        for (count, step) in (1usize..).zip(moves) {
            if let Some(next) = self.fire(plant, node.key, zone.clone(), step) {
                bytes += next.bytes();
                successors.push(Node { parent: Some((id, step)), ..next });
            }
            if count.is_multiple_of(256) {
                plant.afford(bytes)?;
            }
        }
        Ok(successors)
    }
}

/// The node of a search for the depth in which both copies have just entered their states.
pub(super) fn met(plant: &mut Plant, meeting: &Meeting) -> Option<Node> {
    let [first, second] = meeting.states.map(|state| plant.intern(vec![state]).ok().flatten());
    let (key, timer) =
        (Pair { states: [first?, second?], has_failed: meeting.depth.is_some(), rival: Faults::None }, plant.timer());
    let mut zone = Zone::anything(timer);
    (1..timer).for_each(|clock| zone.reset(clock, 0));
    if let Some((bound, is_attained)) = meeting.depth {
        zone.constrain(&[Constraint { clock: 0, is_upper: true, is_strict: !is_attained, bound }], timer)?;
    }
    Mode::Depth.settle(plant, key, zone)
}

fn alone(state: StateId) -> Pair {
    Pair { states: [state, 0], has_failed: false, rival: Faults::None }
}

impl Node {
    fn bytes(&self) -> usize {
        self.zone.bytes() + NODE_BYTES
    }
}

/// The nodes of a breadth-first search.
pub(super) struct Store {
    mode: Mode,
    pub(super) nodes: Vec<Node>,
    /// Whether a later node includes it, so that it need not be expanded.
    is_covered: Vec<bool>,
    /// The nodes of each key that are not covered.
    by_key: FxHashMap<Pair, Vec<usize>>,
    /// The nodes that are found and not yet handed out, and the stored ones that are still to be expanded.
    fresh: VecDeque<Node>,
    queue: VecDeque<usize>,
}

impl Store {
    /// The search starts from the seeds and the initial nodes.
    pub(super) fn new(mode: Mode, seeds: Vec<Node>, search: &mut Search) -> Result<Store, Halt> {
        let fresh = seeds.into_iter().chain(mode.initial(&mut search.plant)?).collect();
        let (nodes, is_covered, by_key, queue) = Default::default();
        Ok(Store { mode, nodes, is_covered, by_key, fresh, queue })
    }

    /// The next node that the search finds. It goes on only from those that are given to [`Store::cover`].
    pub(super) fn next(&mut self, search: &mut Search) -> Result<Option<Node>, Halt> {
        while self.fresh.is_empty()
            && let Some(id) = self.queue.pop_front()
        {
            if !self.is_covered[id] {
                self.fresh = self.mode.successors(&mut search.plant, id, &self.nodes[id])?.into();
                search.spend(0)?;
            }
        }
        Ok(self.fresh.pop_front())
    }

    pub(super) fn find(&self, key: Pair, is_wanted: impl Fn(usize, &Packed) -> bool) -> Option<usize> {
        self.by_key.get(&key)?.iter().rev().copied().find(|&id| is_wanted(id, &self.nodes[id].zone))
    }

    pub(super) fn add(&mut self, node: Node, search: &mut Search) -> Result<usize, Halt> {
        search.spend(node.bytes())?;
        self.by_key.entry(node.key).or_default().push(self.nodes.len());
        self.nodes.push(node);
        self.is_covered.push(false);
        Ok(self.nodes.len() - 1)
    }

    /// Stores the node for expansion, unless another includes it. Inclusion keeps what is reachable,
    /// but not which loops there are.
    pub(super) fn cover(&mut self, node: Node, search: &mut Search) -> Result<(), Halt> {
        if self.find(node.key, |_, zone| zone.includes(&node.zone)).is_some() {
            return Ok(());
        }
        let peers = self.by_key.entry(node.key).or_default();
        peers.extract_if(.., |id| node.zone.includes(&self.nodes[*id].zone)).for_each(|id| self.is_covered[id] = true);
        self.add(node, search).map(|id| self.queue.push_back(id))
    }

    /// All nodes that are reachable. `goes_on` sees each move that can be made, and may end the search.
    pub(super) fn explore(
        mode: Mode,
        seeds: Vec<Node>,
        search: &mut Search,
        mut goes_on: impl FnMut(&Plant, Move) -> bool,
    ) -> Result<Store, Halt> {
        let mut store = Store::new(mode, seeds, search)?;
        while let Some(node) = store.next(search)?
            && node.parent.is_none_or(|(_, step)| goes_on(&search.plant, step))
        {
            store.cover(node, search)?;
        }
        Ok(store)
    }

    /// The nodes that no other includes.
    pub(super) fn maximal(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().zip(&self.is_covered).filter(|&(_, is_covered)| !is_covered).map(|(node, _)| node)
    }

    pub(super) fn path_to(&self, id: usize) -> Path {
        let (root, moves) = retrace::from_root(id, |id| self.nodes[id].parent);
        Path { start: self.nodes[root].key.states, moves }
    }
}
