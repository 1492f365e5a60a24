//! Reduced ordered binary decision diagrams (Bryant, 1986), with images and saturation (Ciardo, Lüttgen
//! and Siminiceanu, 2001).
//!
//! The bit at position p has the level 2p now and 2p + 1 after a step. A node comes after its children,
//! and equal functions are one node. The crates for this cannot stop in the middle of an operation, and
//! here one that grows too large must give way to another method: each gives none when the meter runs out.

use bitvec::prelude::*;
use hashbrown::HashTable;
use rustc_hash::FxHashSet;

use crate::analyses::explain::meter::Meter;

/// A node, its shares of the table and the cache, and their spare room.
const BYTES_PER_NODE: usize = 56;
/// Memory is accounted for in blocks of this many nodes.
const BLOCK: usize = 1 << 12;
/// Tables that fit the processor's cache are several times as fast, so garbage is collected early.
const MIN_COLLECTED: usize = 1 << 15;
/// The stack that the operations together need for one position.
const STACK_PER_POSITION: usize = 2048;

/// A set of states, or a relation between states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::analyses::explain) struct Set(u32);

/// A value for each position.
pub(in crate::analyses::explain) type Point = BitVec;

/// How one event changes the state.
#[derive(Clone, Copy)]
pub(super) struct Relation {
    pub(super) steps: Set,
    /// The conjunction of the bits that it writes. All others keep their values.
    pub(super) written: Set,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Node {
    level: u32,
    low: Set,
    high: Set,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    And,
    Or,
    Iff,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

/// An operation and its operands. The junctions are operations 0 to 2, and an image has a number for each direction.
type Key = [u32; 4];
const IMAGE: u32 = 3;
const SATURATION: u32 = 5;
const EXTENSION: u32 = 6;
const NO_KEY: Key = [u32::MAX; 4];

pub(super) struct Diagrams<'a> {
    positions: usize,
    nodes: Vec<Node>,
    unique: HashTable<Set>,
    /// A new result overwrites the old one in its slot.
    cache: Vec<(Key, Set)>,
    /// The nodes below this number are never collected.
    permanent: usize,
    /// The numbers of nodes that memory is accounted for, and at which to collect.
    covered: usize,
    collect_at: usize,
    pub(super) meter: Meter<'a>,
}

impl Set {
    pub(in crate::analyses::explain) const EMPTY: Set = Set(0);
    pub(super) const ALL: Set = Set(1);

    /// Where the bit at this position is set, now or after the step.
    pub(super) fn bit(position: usize, is_next: bool) -> Set {
        Set(2 + 2 * position as u32 + u32::from(is_next))
    }
}

fn hash([a, b, c, d]: Key) -> u64 {
    let pair = |x: u32, y: u32| u64::from(x) << 32 | u64::from(y);
    let mixed = pair(a, b).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ pair(c, d).wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
    (mixed ^ mixed >> 32).wrapping_mul(0x1656_67B1_9E37_79F9).rotate_left(26)
}

impl Node {
    fn hash(self) -> u64 {
        hash([0, self.level, self.low.0, self.high.0])
    }
}

impl<'a> Diagrams<'a> {
    pub(super) fn new(positions: usize, meter: Meter<'a>) -> Self {
        let leaves = [Set::EMPTY, Set::ALL].map(|leaf| Node { level: u32::MAX, low: leaf, high: leaf });
        let bits = (0..2 * positions as u32).map(|level| Node { level, low: Set::EMPTY, high: Set::ALL });
        let nodes: Vec<Node> = leaves.into_iter().chain(bits).collect();
        let cache = vec![(NO_KEY, Set::EMPTY); (positions * 64).next_power_of_two().min(MIN_COLLECTED)];
        let (unique, permanent) = (HashTable::new(), nodes.len());
        let mut this = Diagrams { positions, nodes, unique, cache, permanent, covered: 0, collect_at: 0, meter };
        this.index_nodes();
        this
    }

    fn index_nodes(&mut self) {
        let Diagrams { nodes, unique, .. } = self;
        *unique = HashTable::with_capacity(nodes.len().max(MIN_COLLECTED));
        for (id, node) in (0..).zip(&*nodes).skip(2) {
            unique.insert_unique(node.hash(), Set(id), |set| nodes[set.0 as usize].hash());
        }
        self.collect_at = (3 * self.nodes.len()).max(MIN_COLLECTED);
    }

    /// Frees all sets but these, which get new numbers and then keep them for good.
    pub(super) fn seal(&mut self, kept: &mut [&mut Set]) {
        let mut sets: Vec<Set> = kept.iter().map(|set| **set).collect();
        self.collect_at = 0;
        self.collect(&mut sets);
        kept.iter_mut().zip(sets).for_each(|(old, new)| **old = new);
        self.permanent = self.nodes.len();
    }

    /// If it is worth it, frees all sets since [`Diagrams::seal`] but these, which get new numbers. Tells whether it did.
    pub(super) fn collect(&mut self, kept: &mut [Set]) -> bool {
        if self.nodes.len() < self.collect_at {
            return false;
        }
        let mut is_live = bitvec![0; self.nodes.len()];
        kept.iter().for_each(|set| is_live.set(set.0 as usize, true));
        for (id, node) in self.nodes.iter().enumerate().skip(self.permanent).rev() {
            if is_live[id] {
                [node.low, node.high].into_iter().for_each(|child| is_live.set(child.0 as usize, true));
            }
        }
        let (mut renamed, mut next): (Vec<Set>, _) = ((0..self.nodes.len() as u32).map(Set).collect(), self.permanent);
        for id in is_live.iter_ones().filter(|&id| id >= self.permanent) {
            let Node { level, low, high } = self.nodes[id];
            self.nodes[next] = Node { level, low: renamed[low.0 as usize], high: renamed[high.0 as usize] };
            (renamed[id], next) = (Set(next as u32), next + 1);
        }
        self.nodes.truncate(next);
        kept.iter_mut().for_each(|set| *set = renamed[set.0 as usize]);
        self.index_nodes();
        self.cache.truncate((self.collect_at / 4).max(MIN_COLLECTED).next_power_of_two());
        self.cache.fill((NO_KEY, Set::EMPTY));
        true
    }

    fn level(&self, set: Set) -> u32 {
        self.nodes[set.0 as usize].level
    }

    /// The set where the bit of this level is clear, and where it is set. It has no lower level.
    fn split(&self, set: Set, level: u32) -> [Set; 2] {
        let node = self.nodes[set.0 as usize];
        if node.level == level { [node.low, node.high] } else { [set, set] }
    }

    fn node(&mut self, level: u32, low: Set, high: Set) -> Option<Set> {
        let (node, nodes) = (Node { level, low, high }, &self.nodes);
        if low == high {
            return Some(low);
        } else if let Some(&known) = self.unique.find(node.hash(), |set| nodes[set.0 as usize] == node) {
            return Some(known);
        }
        if self.nodes.len() >= self.covered {
            self.meter.keep(BLOCK * BYTES_PER_NODE)?;
            self.covered += BLOCK;
        }
        if self.cache.len() < self.nodes.len() / 4 {
            // With a copy in each half, every result is still in its slot.
            self.cache.extend_from_within(..);
        }
        let new = Set(u32::try_from(self.nodes.len()).ok()?);
        self.nodes.push(node);
        self.unique.insert_unique(node.hash(), new, |set| self.nodes[set.0 as usize].hash());
        Some(new)
    }

    fn cached(&mut self, key: Key, compute: impl FnOnce(&mut Self) -> Option<Set>) -> Option<Set> {
        let slot = |cache: &[(Key, Set)]| hash(key) as usize & (cache.len() - 1);
        let (known, result) = self.cache[slot(&self.cache)];
        if known == key {
            return Some(result);
        }
        self.meter.spend(1)?;
        let result = compute(self)?;
        let slot = slot(&self.cache);
        self.cache[slot] = (key, result);
        Some(result)
    }

    /// The recursion is as deep as the state is long.
    fn with_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let bytes = (self.positions + 16) * STACK_PER_POSITION;
        stacker::maybe_grow(bytes, 2 * bytes, || work(self))
    }

    pub(super) fn join(&mut self, junction: Junction, a: Set, b: Set) -> Option<Set> {
        self.with_stack(|this| this.apply(junction, a, b))
    }

    pub(super) fn not(&mut self, set: Set) -> Option<Set> {
        self.join(Junction::Iff, Set::EMPTY, set)
    }

    /// Joins neighbours in the order first, which keeps the intermediate results small.
    pub(super) fn join_all(&mut self, junction: Junction, mut sets: Vec<Set>) -> Option<Set> {
        sets.sort_by_key(|&set| self.level(set));
        while sets.len() > 1 {
            let joined =
                |pair: &[Set]| pair.get(1).map_or(Some(pair[0]), |&second| self.join(junction, pair[0], second));
            sets = sets.chunks(2).map(joined).collect::<Option<_>>()?;
        }
        Some(sets.pop().unwrap_or(if junction == Junction::Or { Set::EMPTY } else { Set::ALL }))
    }

    fn apply(&mut self, junction: Junction, a: Set, b: Set) -> Option<Set> {
        let (a, b) = if a.0 <= b.0 { (a, b) } else { (b, a) };
        match (junction, a) {
            (Junction::Iff, _) if a == b => return Some(Set::ALL),
            (Junction::Iff, Set::EMPTY) if b == Set::ALL => return Some(Set::EMPTY),
            (Junction::And, Set::EMPTY) | (Junction::Or, Set::ALL) => return Some(a),
            (Junction::Or, Set::EMPTY) | (_, Set::ALL) => return Some(b),
            _ if a == b => return Some(a),
            _ => {}
        }
        self.cached([junction as u32, a.0, b.0, 0], |this| {
            let level = this.level(a).min(this.level(b));
            let (a, b) = (this.split(a, level), this.split(b, level));
            let (low, high) = (this.apply(junction, a[0], b[0])?, this.apply(junction, a[1], b[1])?);
            this.node(level, low, high)
        })
    }

    /// The states that one step leads to from the set, or from which one leads into it.
    pub(super) fn image(&mut self, set: Set, relation: Relation, direction: Direction) -> Option<Set> {
        self.with_stack(|this| this.step(set, relation, direction))
    }

    fn step(&mut self, set: Set, Relation { steps, written }: Relation, direction: Direction) -> Option<Set> {
        if set == Set::EMPTY || steps == Set::EMPTY {
            return Some(Set::EMPTY);
        } else if written == Set::ALL {
            return self.apply(Junction::And, set, steps);
        }
        self.cached([IMAGE + direction as u32, set.0, steps.0, written.0], |this| {
            let level = this.level(set).min(this.level(steps) & !1).min(this.level(written));
            let (sets, by_old_value) = (this.split(set, level), this.split(steps, level));
            let is_written = this.level(written) == level;
            let written = this.split(written, level)[1];
            let mut results = [Set::EMPTY; 2];
            for (old, steps) in by_old_value.into_iter().enumerate() {
                for (new, steps) in this.split(steps, level + 1).into_iter().enumerate() {
                    let (from, to) = if direction == Direction::Forward { (old, new) } else { (new, old) };
                    if is_written || old == new {
                        let reached = this.step(sets[from], Relation { steps, written }, direction)?;
                        results[to] = this.apply(Junction::Or, results[to], reached)?;
                    }
                }
            }
            this.node(level, results[0], results[1])
        })
    }

    /// The set together with its image.
    pub(super) fn extended(&mut self, set: Set, relation: Relation) -> Option<Set> {
        self.with_stack(|this| this.extend(set, relation, this.top(&relation)))
    }

    fn extend(&mut self, set: Set, relation: Relation, top: u32) -> Option<Set> {
        let Node { level, low, high } = self.nodes[set.0 as usize];
        if level >= top {
            let image = self.step(set, relation, Direction::Forward)?;
            return self.apply(Junction::Or, set, image);
        }
        self.cached([EXTENSION, set.0, relation.steps.0, relation.written.0], |this| {
            let children = [this.extend(low, relation, top)?, this.extend(high, relation, top)?];
            if children == [low, high] { Some(set) } else { this.node(level, children[0], children[1]) }
        })
    }

    /// The first level that the relation reads or writes.
    pub(super) fn top(&self, relation: &Relation) -> u32 {
        (self.level(relation.steps) & !1).min(self.level(relation.written))
    }

    /// All that any number of steps lead to. The relations are sorted by their [`top`](Diagrams::top), and
    /// `name` tells their list from every other.
    pub(super) fn closure(&mut self, set: Set, relations: &[Relation], name: u32) -> Option<Set> {
        self.with_stack(|this| this.saturate(set, relations, name))
    }

    /// Closes the lower levels first. The cache then knows most of the diagram as closed already.
    fn saturate(&mut self, set: Set, relations: &[Relation], name: u32) -> Option<Set> {
        let Some(first) = relations.first().filter(|_| set != Set::EMPTY && set != Set::ALL) else { return Some(set) };
        self.cached([SATURATION, set.0, relations.len() as u32, name], |this| {
            let (top, Node { level, low, high }) = (this.top(first), this.nodes[set.0 as usize]);
            if level < top {
                let children = [this.saturate(low, relations, name)?, this.saturate(high, relations, name)?];
                return if children == [low, high] { Some(set) } else { this.node(level, children[0], children[1]) };
            }
            let (own, lower) = relations.split_at(relations.iter().take_while(|it| this.top(it) == top).count());
            let mut reached = set;
            loop {
                let closed_below = this.saturate(reached, lower, name)?;
                reached = closed_below;
                for &relation in own {
                    reached = this.extend(reached, relation, top)?;
                }
                if reached == closed_below {
                    return Some(reached);
                }
            }
        })
    }

    /// Where at most `most` of the bits at these positions, which are in order, are set.
    pub(super) fn at_most(&mut self, positions: &[usize], most: usize) -> Option<Set> {
        // Entry k holds where at most k - 1 of the later bits are set.
        let mut rest: Vec<Set> = [Set::EMPTY].into_iter().chain(std::iter::repeat_n(Set::ALL, most + 1)).collect();
        for &position in positions.iter().rev() {
            self.meter.spend(rest.len())?;
            for k in (1..rest.len()).rev() {
                rest[k] = self.node(2 * position as u32, rest[k], rest[k - 1])?;
            }
        }
        rest.pop()
    }

    /// Where the bits at these positions, which are in order, are as in the point.
    pub(super) fn like(&mut self, point: &Point, positions: impl DoubleEndedIterator<Item = usize>) -> Option<Set> {
        positions.rev().try_fold(Set::ALL, |rest, position| {
            let (low, high) = if point[position] { (Set::EMPTY, rest) } else { (rest, Set::EMPTY) };
            self.meter.spend(1).and_then(|()| self.node(2 * position as u32, low, high))
        })
    }

    /// The first member of a set that is not empty.
    pub(super) fn pick(&self, mut set: Set) -> Point {
        let mut point = bitvec![0; self.positions];
        while set.0 > Set::ALL.0 {
            let Node { level, low, high } = self.nodes[set.0 as usize];
            point.set(level as usize / 2, low == Set::EMPTY);
            set = if low == Set::EMPTY { high } else { low };
        }
        point
    }

    pub(super) fn contains(&self, mut set: Set, point: &Point) -> bool {
        while set.0 > Set::ALL.0 {
            let Node { level, low, high } = self.nodes[set.0 as usize];
            set = if point[level as usize / 2] { high } else { low };
        }
        set == Set::ALL
    }

    /// For each position, whether its bit is clear in some member, and whether it is set in some.
    pub(super) fn values(&mut self, set: Set) -> Option<Vec<[bool; 2]>> {
        let position = |set: Set| (self.level(set) as usize / 2).min(self.positions);
        let mut values = vec![[false; 2]; self.positions];
        // For each position, the end of the longest edge that starts to skip there. A skipped bit is free.
        let mut free_until = vec![0; self.positions + 1];
        free_until[0] = if set == Set::EMPTY { 0 } else { position(set) };
        let (mut open, mut seen) = (vec![set], FxHashSet::default());
        while let Some(set) = open.pop() {
            let (at, node) = (position(set), self.nodes[set.0 as usize]);
            for (value, child) in [node.low, node.high].into_iter().enumerate() {
                if at < self.positions && child != Set::EMPTY {
                    values[at][value] = true;
                    free_until[at + 1] = free_until[at + 1].max(position(child));
                    open.extend(seen.insert(child).then_some(child));
                }
            }
        }
        let mut end = 0;
        for (at, value) in values.iter_mut().enumerate() {
            end = free_until[at].max(end);
            *value = if at < end { [true; 2] } else { *value };
        }
        self.meter.spend(seen.len() / 4).map(|()| values)
    }
}
