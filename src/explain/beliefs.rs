//! The states that a log leaves possible, each with whether a fault lies behind it.
//!
//! Steps from one such set to the next are cached, so a long log costs a look-up an entry.

use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::plant::Plant;
use super::{ClassStatus, Diagnosis, Label, Limits, Problem, Status};
use crate::memory::{Budget, Lease};
use crate::model::{Code, Cond, EventId};
use crate::twin::space::{Space, StateId, Store};

/// The cache is emptied when its sets have this many members in all.
const MAX_CACHED: usize = 1 << 20;
/// What a state costs besides itself: its list of edges, and its places in sets.
const BYTES_PER_STATE: usize = 96;

/// A state, and whether the run to it has the fault.
type Member = (StateId, bool);
type Edges = Rc<[(EventId, StateId)]>;

struct Belief {
    members: Vec<Member>,
    some_have: bool,
    some_lack: bool,
}

/// The belief about one class.
struct Track {
    belief: Rc<Belief>,
    certain_at: Option<usize>,
}

pub(super) struct Beliefs<'a> {
    problem: &'a Problem,
    plant: &'a Plant,
    limits: Limits<'a>,
    space: Space<'a>,
    store: Store,
    edges: Vec<Option<Edges>>,
    edge_memory: (Lease, usize),
    effort_left: usize,
    /// One for each class, or a single one if there is no class.
    tracks: Vec<Track>,
    entries: usize,
    /// Each distinct set once, so that its address can stand for it in `steps`.
    known: FxHashMap<Vec<Member>, Rc<Belief>>,
    steps: FxHashMap<(usize, *const Belief, Label), Rc<Belief>>,
    cached: usize,
    codes: Vec<Code>,
}

impl<'a> Beliefs<'a> {
    /// Here and below, none means that the effort, the memory or the time has run out.
    pub(super) fn new(problem: &'a Problem, plant: &'a Plant, effort: usize, limits: Limits<'a>) -> Option<Self> {
        let (space, memory) = (Space::new(&plant.twin, &plant.postponed), Budget::new(limits.options.memory));
        let store = Store::new(&space.layout, BYTES_PER_STATE, memory.lease());
        let (edges, tracks, known, steps, cached, entries) = Default::default();
        let (codes, edge_memory) = (vec![0; plant.twin.sizes.len()], (memory.lease(), 0));
        let mut this = Beliefs {
            problem,
            plant,
            limits,
            space,
            store,
            edges,
            edge_memory,
            effort_left: effort,
            tracks,
            entries,
            known,
            steps,
            cached,
            codes,
        };
        for state in this.space.initial_states().flatten() {
            this.spend(this.codes.len())?;
            this.store.insert(&state)?;
        }
        for class in 0..problem.classes.len().max(1) {
            let members =
                (0..this.store.len() as StateId).map(|state| (state, this.is_faulty_state(class, state))).collect();
            let belief = this.intern(members);
            this.tracks.push(Track { certain_at: (!belief.some_lack).then_some(0), belief });
        }
        Some(this)
    }

    fn spend(&mut self, effort: usize) -> Option<()> {
        let before = self.effort_left;
        self.effort_left = before.checked_sub(effort)?;
        let is_time_to_look = (before ^ self.effort_left) >> 14 != 0;
        (!(is_time_to_look && self.limits.is_over())).then_some(())
    }

    /// Tells whether all reachable states could be visited with this much further effort.
    pub(super) fn explore_all(&mut self, effort: usize) -> bool {
        let saved = std::mem::replace(&mut self.effort_left, effort);
        let mut next = 0;
        while next < self.store.len() && self.edges_from(next as StateId).is_some() {
            next += 1;
        }
        self.effort_left = saved;
        next == self.store.len()
    }

    fn edges_from(&mut self, state: StateId) -> Option<Edges> {
        self.edges.resize(self.store.len(), None);
        if self.edges[state as usize].is_none() {
            self.spend(self.plant.twin.moves.len())?;
            let (plant, packed, mut edges) = (self.plant, self.store.get(state).to_vec(), Vec::new());
            let most = (self.effort_left / packed.len()).min(1 << 22);
            let outcome = self.space.edges(&packed, |edge| {
                let event = edge.as_ref().and_then(|edge| plant.event_of(plant.twin.action_of(edge.firing[0]).mover));
                let stored = event.zip(edge.and_then(|edge| self.store.insert(edge.target)));
                edges.extend(stored.map(|(event, (target, _))| (event, target)));
                if stored.is_some() && edges.len() <= most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            outcome.continue_value()?;
            self.spend(edges.len() * packed.len())?;
            self.edge_memory.1 += size_of_val(&edges[..]);
            self.edge_memory.0.cover(self.edge_memory.1).then_some(())?;
            self.edges[state as usize] = Some(edges.into());
        }
        self.edges[state as usize].clone()
    }

    fn holds(&mut self, cond: &Cond, state: StateId) -> bool {
        self.space.layout.unpack(self.store.get(state), &mut self.codes);
        cond.holds(&self.codes)
    }

    fn is_faulty_state(&mut self, class: usize, state: StateId) -> bool {
        self.plant.conditions.get(class).is_some_and(|cond| *cond != Cond::FALSE && self.holds(cond, state))
    }

    /// Reports where the edges with this label, or the silent ones, lead.
    fn follow(
        &mut self,
        class: usize,
        (state, has_fault): Member,
        label: Option<Label>,
        mut reach: impl FnMut(Member),
    ) -> Option<()> {
        let (edges, problem) = (self.edges_from(state)?, self.problem);
        self.spend(edges.len() + 1)?;
        for &(event, target) in edges.iter().filter(|&&(event, _)| problem.setting.labels.of(event) == label) {
            let is_fault = problem.classes.get(class).is_some_and(|class| class.is_fault(event));
            reach((target, has_fault || is_fault || self.is_faulty_state(class, target)));
        }
        Some(())
    }

    fn silent_closure(&mut self, class: usize) -> Option<Vec<Member>> {
        let mut members = self.tracks[class].belief.members.clone();
        let mut seen: FxHashSet<Member> = members.iter().copied().collect();
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            self.follow(class, member, None, |reached| members.extend(seen.insert(reached).then_some(reached)))?;
            next += 1;
        }
        Some(members)
    }

    fn intern(&mut self, mut members: Vec<Member>) -> Rc<Belief> {
        members.sort_unstable();
        members.dedup();
        self.cached += members.len() + 4;
        let belief = |members: &Vec<Member>| {
            let any = |wanted: bool| members.iter().any(|&(_, has_fault)| has_fault == wanted);
            Rc::new(Belief { members: members.clone(), some_have: any(true), some_lack: any(false) })
        };
        self.known.entry(members).or_insert_with_key(belief).clone()
    }

    /// Takes in one entry, with `allowance` added to the effort that is left.
    pub(super) fn observe(&mut self, label: Label, allowance: usize) -> Option<()> {
        self.effort_left = self.effort_left.saturating_add(allowance);
        if self.cached > MAX_CACHED {
            (self.known, self.steps, self.cached) = Default::default();
            for class in 0..self.tracks.len() {
                self.tracks[class].belief = self.intern(self.tracks[class].belief.members.clone());
            }
        }
        self.entries += 1;
        for class in 0..self.tracks.len() {
            let key = (class, Rc::as_ptr(&self.tracks[class].belief), label);
            let belief = match self.steps.get(&key) {
                Some(belief) => belief.clone(),
                None => {
                    let mut members = self.silent_closure(class)?;
                    if self.plant.sees(label) {
                        for member in std::mem::take(&mut members) {
                            self.follow(class, member, Some(label), |reached| members.push(reached))?;
                        }
                    }
                    let belief = self.intern(members);
                    self.steps.entry(key).or_insert(belief).clone()
                }
            };
            let certain_at = self.tracks[class].certain_at.or((!belief.some_lack).then_some(self.entries));
            self.tracks[class] = Track { belief, certain_at };
        }
        Some(())
    }

    /// Whether the last entry has made some class certain, or the log impossible.
    pub(super) fn has_news(&self) -> bool {
        self.is_impossible() || self.tracks.iter().any(|track| track.certain_at == Some(self.entries))
    }

    pub(super) fn is_impossible(&self) -> bool {
        self.tracks[0].belief.members.is_empty()
    }

    /// How things stand, the goal apart. No entry may have come after an impossible one.
    pub(super) fn diagnosis(&self) -> Diagnosis {
        if self.is_impossible() {
            return Diagnosis::Impossible(Some(self.entries));
        }
        let status = |Track { belief, certain_at }: &Track| ClassStatus {
            status: Status::of(belief.some_have, belief.some_lack),
            certain_at: *certain_at,
        };
        Diagnosis::Explained(self.tracks[..self.problem.classes.len()].iter().map(status).collect())
    }

    /// The diagnosis with the goal. No more entries can follow it.
    pub(super) fn conclusion(&mut self) -> Option<Diagnosis> {
        let Some(goal) = self.plant.goal.as_ref().filter(|_| !self.is_impossible()) else {
            return Some(self.diagnosis());
        };
        for class in 0..self.tracks.len() {
            let mut members = self.silent_closure(class)?;
            members.retain(|&(state, _)| self.holds(goal, state));
            self.tracks[class].belief = self.intern(members);
        }
        Some(if self.is_impossible() { Diagnosis::GoalMissed } else { self.diagnosis() })
    }
}
