//! Sets of states of a plant, as decision diagrams.
//!
//! A state also has a flag for each *watched* class, which says that the run to it has the fault. No step
//! clears a flag. In a concurrent plant such sets are huge, but their diagrams grow with the number of
//! components only. All methods give none when the effort, the memory or the time has run out.

mod diagrams;
mod layout;
mod order;

use diagrams::{Diagrams, Direction, Junction, Relation};
pub(super) use diagrams::{Point, Set};
use layout::Layout;
use rustc_hash::{FxHashMap, FxHashSet};
use twinplant_encodings::{Bit, Signal};

use super::Label;
use super::meter::Meter;
use super::plant::Plant;
use crate::base::limits::Limits;
use crate::base::memory::Budget;
use crate::model::{Code, EventId};
use crate::twin::lowering::Lowered;

/// On a longer state, each entry would cost more than it does by SAT.
const MAX_BITS: f64 = 16_384.0;

/// What to keep track of.
pub(super) struct Watch<'a> {
    /// The classes that get a flag.
    pub(super) classes: &'a [usize],
    /// No run has more of these classes.
    pub(super) at_most: Option<usize>,
    /// No run has these events.
    pub(super) barred: &'a FxHashSet<EventId>,
}

pub(super) struct Sets<'a> {
    plant: &'a Plant<'a>,
    lowered: Lowered,
    layout: Layout,
    diagrams: Diagrams<'a>,
    relations: FxHashMap<EventId, Relation>,
    /// The relations of the silent events, and of all events, in the order for a closure.
    closing: [Vec<Relation>; 2],
    /// The states that do not have too many flags.
    allowed: Set,
    pub(super) initial: Set,
    pub(super) goal: Set,
}

/// Which events a run may use between two entries, or before the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Events {
    Silent,
    All,
}

impl<'a> Sets<'a> {
    pub(super) fn new(plant: &'a Plant, watch: &Watch, effort: usize, limits: Limits<'a>) -> Option<Self> {
        let bits: f64 = plant.twin.sizes.iter().map(|&size| f64::from(size).log2()).sum();
        (bits + watch.classes.len() as f64 <= MAX_BITS).then_some(())?;
        let lowered = Lowered::in_binary(&plant.twin);
        let layout = Layout::new(plant, &lowered, watch.classes);
        let diagrams = Diagrams::new(layout.len(), Meter::new(limits, effort, &Budget::new(limits.memory)));
        let (relations, closing, [allowed, initial, goal]) = (FxHashMap::default(), Default::default(), [Set::ALL; 3]);
        let mut this = Sets { plant, lowered, layout, diagrams, relations, closing, allowed, initial, goal };
        let conditions: Vec<Signal> =
            watch.classes.iter().map(|&class| this.lowered.condition(&plant.conditions[class])).collect();
        if let Some(goal) = &plant.goal {
            let goal = this.lowered.condition(goal);
            this.goal = this.function(goal, &[])?;
        }
        if let Some(most) = watch.at_most {
            this.allowed = this.with_at_most(Set::ALL, most)?;
        }
        this.initial = this.initial_states(&conditions)?;
        this.add_relations(watch, &conditions)?;
        let relations = this.relations.values_mut().chain(this.closing.iter_mut().flatten());
        let parts = relations.flat_map(|relation| [&mut relation.steps, &mut relation.written]);
        this.diagrams.seal(&mut Vec::from_iter(parts.chain([&mut this.allowed, &mut this.initial, &mut this.goal])));
        Some(this)
    }

    /// Where the signal holds. It reads the bits at the positions `after`, which are in order, after the step.
    fn function(&mut self, signal: Signal, after: &[usize]) -> Option<Set> {
        let Sets { lowered, layout, diagrams, .. } = self;
        // A value is a set with a sign, so that a negation costs nothing until the set is needed.
        let input = |bit: Bit| {
            let position = layout.bits[bit.index()];
            (Some(Set::bit(position, after.binary_search(&position).is_ok())), true)
        };
        let plain = |diagrams: &mut Diagrams, (set, is_positive): (Option<Set>, bool)| {
            if is_positive { set } else { diagrams.not(set?) }
        };
        let and = |inputs: &[(Option<Set>, bool)]| {
            let inputs: Option<Vec<Set>> = inputs.iter().map(|&input| plain(diagrams, input)).collect();
            (inputs.and_then(|inputs| diagrams.join_all(Junction::And, inputs)), true)
        };
        let signed = |(set, is_positive), keep: bool| (set, is_positive == keep);
        let result = lowered.system.circuit.fold(signal, &mut FxHashMap::default(), input, signed, and);
        plain(diagrams, result)
    }

    fn initial_states(&mut self, conditions: &[Signal]) -> Option<Set> {
        let mut conjuncts = vec![self.allowed];
        for signal in self.lowered.system.initial.clone() {
            conjuncts.push(self.function(signal, &[])?);
        }
        for (flag, &condition) in conditions.iter().enumerate() {
            let holds = self.function(condition, &[])?;
            conjuncts.push(self.diagrams.join(Junction::Iff, Set::bit(self.layout.flags[flag], false), holds)?);
        }
        self.diagrams.join_all(Junction::And, conjuncts)
    }

    fn add_relations(&mut self, watch: &Watch, conditions: &[Signal]) -> Option<()> {
        let (problem, plant) = (self.plant.problem, self.plant);
        // The flags that each event sets, and those whose condition it may make true.
        let mut affected: FxHashMap<EventId, Vec<(usize, Signal)>> = FxHashMap::default();
        for (flag, class) in watch.classes.iter().map(|&class| &problem.classes[class]).enumerate() {
            let by_condition = class.writers(&problem.setting.model).into_iter().map(|event| (event, conditions[flag]));
            for (event, signal) in class.events.iter().map(|&event| (event, Signal::TRUE)).chain(by_condition) {
                affected.entry(event).or_default().push((self.layout.flags[flag], signal));
            }
        }
        for mover in 0..plant.twin.moves.len() {
            let Some(event) = plant.event_of(mover).filter(|event| !watch.barred.contains(event)) else { continue };
            let relation = self.relation(mover, &affected.remove(&event).unwrap_or_default())?;
            self.relations.insert(event, relation);
            if relation.written != Set::ALL {
                self.closing[Events::All as usize].push(relation);
                if problem.setting.labels.of(event).is_none() {
                    self.closing[Events::Silent as usize].push(relation);
                }
            }
        }
        self.closing.iter_mut().for_each(|list| list.sort_by_key(|relation| self.diagrams.top(relation)));
        Some(())
    }

    /// Each of the flags is given by its position, and gets set if its signal holds after the step.
    fn relation(&mut self, mover: usize, flags: &[(usize, Signal)]) -> Option<Relation> {
        let parts = self.lowered.system.moves[mover].sides[0][0].parts.clone();
        let (mut conjuncts, mut written) = (Vec::new(), Vec::new());
        for cases in &parts {
            let effects = |case: &twinplant_encodings::Case| -> FxHashMap<usize, Signal> {
                self.lowered.effects(case).map(|(bit, signal)| (self.layout.bits[bit.index()], signal)).collect()
            };
            let effects: Vec<FxHashMap<usize, Signal>> = cases.iter().map(effects).collect();
            let own: FxHashSet<usize> = effects.iter().flat_map(FxHashMap::keys).copied().collect();
            let mut options = Vec::new();
            for (case, effects) in cases.iter().zip(&effects) {
                let mut demands = vec![self.function(case.guard, &[])?];
                for &position in &own {
                    let unchanged = Some(Set::bit(position, false));
                    let value = effects.get(&position).map_or(unchanged, |&signal| self.function(signal, &[]))?;
                    demands.push(self.diagrams.join(Junction::Iff, Set::bit(position, true), value)?);
                }
                options.push(self.diagrams.join_all(Junction::And, demands)?);
            }
            conjuncts.push(self.diagrams.join_all(Junction::Or, options)?);
            written.extend(own);
        }
        written.sort_unstable();
        for &(flag, signal) in flags {
            let fails = self.function(signal, &written)?;
            let value = self.diagrams.join(Junction::Or, Set::bit(flag, false), fails)?;
            conjuncts.push(self.diagrams.join(Junction::Iff, Set::bit(flag, true), value)?);
        }
        written.extend(flags.iter().map(|&(flag, _)| flag));
        Some(Relation { steps: self.diagrams.join_all(Junction::And, conjuncts)?, written: self.all_set(written)? })
    }

    fn all_set(&mut self, positions: Vec<usize>) -> Option<Set> {
        self.diagrams.join_all(Junction::And, positions.into_iter().map(|position| Set::bit(position, false)).collect())
    }

    pub(super) fn grant(&mut self, effort: usize, most: usize) {
        self.diagrams.meter.grant(effort, most);
    }

    /// Now and then, frees all sets but these and the fields. Tells whether it did.
    pub(super) fn collect(&mut self, kept: &mut [Set]) -> bool {
        self.diagrams.collect(kept)
    }

    pub(super) fn both(&mut self, a: Set, b: Set) -> Option<Set> {
        self.diagrams.join(Junction::And, a, b)
    }

    /// The states in which the log may start.
    pub(super) fn start(&mut self) -> Option<Set> {
        if self.plant.problem.is_midway { self.closure(self.initial, Events::All) } else { Some(self.initial) }
    }

    pub(super) fn closure(&mut self, set: Set, events: Events) -> Option<Set> {
        let reached = self.diagrams.closure(set, &self.closing[events as usize], events as u32)?;
        self.both(reached, self.allowed)
    }

    /// The set together with where the event leads from it.
    pub(super) fn extended(&mut self, set: Set, event: EventId) -> Option<Set> {
        let Some(&relation) = self.relations.get(&event) else { return Some(set) };
        let reached = self.diagrams.extended(set, relation)?;
        self.both(reached, self.allowed)
    }

    /// Where silent events and then one with this label lead. A plant that lacks the label takes only the first.
    pub(super) fn after_entry(&mut self, set: Set, label: Label) -> Option<Set> {
        let meanwhile = self.closure(set, Events::Silent)?;
        if !self.plant.sees(label) {
            return Some(meanwhile);
        }
        self.plant.problem.setting.labels.sharing(label).try_fold(Set::EMPTY, |so_far, event| {
            let Some(&relation) = self.relations.get(&event) else { return Some(so_far) };
            let reached = self.diagrams.image(meanwhile, relation, Direction::Forward)?;
            let reached = self.both(reached, self.allowed)?;
            self.diagrams.join(Junction::Or, so_far, reached)
        })
    }

    /// Where silent events lead to the goal.
    pub(super) fn at_goal(&mut self, set: Set) -> Option<Set> {
        let afterwards = self.closure(set, Events::Silent)?;
        self.both(afterwards, self.goal)
    }

    /// The members of the set from which the event leads to the point.
    pub(super) fn before(&mut self, point: &Point, event: EventId, within: Set) -> Option<Set> {
        let Some(&relation) = self.relations.get(&event) else { return Some(Set::EMPTY) };
        let target = self.diagrams.like(point, 0..point.len())?;
        let sources = self.diagrams.image(target, relation, Direction::Backward)?;
        self.both(sources, within)
    }

    pub(super) fn pick(&self, set: Set) -> Point {
        self.diagrams.pick(set)
    }

    pub(super) fn contains(&self, set: Set, point: &Point) -> bool {
        self.diagrams.contains(set, point)
    }

    /// The codes of the plant's variables.
    pub(super) fn decode(&self, point: &Point) -> Vec<Code> {
        self.lowered.decode(|bit| point[self.layout.bits[bit.index()]])
    }

    /// For each watched class, whether some member lacks its flag, and whether some has it.
    pub(super) fn flag_values(&mut self, set: Set) -> Option<Vec<[bool; 2]>> {
        let values = self.diagrams.values(set)?;
        Some(self.layout.flags.iter().map(|&position| values[position]).collect())
    }

    fn flags_in_order(&self) -> Vec<usize> {
        let mut positions = self.layout.flags.clone();
        positions.sort_unstable();
        positions
    }

    /// The members with at most so many flags.
    pub(super) fn with_at_most(&mut self, set: Set, most: usize) -> Option<Set> {
        let few = self.diagrams.at_most(&self.flags_in_order(), most)?;
        self.both(set, few)
    }

    /// Up to `limit` of the combinations of flags that the members have, as positions among the watched classes.
    pub(super) fn flag_combinations(&mut self, set: Set, limit: usize) -> Option<Vec<Vec<usize>>> {
        let forgetting = Relation { steps: Set::ALL, written: self.all_set(self.layout.bits.clone())? };
        let mut left = self.diagrams.image(set, forgetting, Direction::Forward)?;
        let (positions, mut found) = (self.flags_in_order(), Vec::new());
        while left != Set::EMPTY && found.len() < limit {
            let point = self.pick(left);
            found.push((0..positions.len()).filter(|&flag| point[self.layout.flags[flag]]).collect());
            let same = self.diagrams.like(&point, positions.iter().copied())?;
            let others = self.diagrams.not(same)?;
            left = self.both(left, others)?;
        }
        Some(found)
    }
}
