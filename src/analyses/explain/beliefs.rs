//! The states that a log leaves possible, each with the faults that lie behind it. This is exact for its plant.
//!
//! Steps from one such set to the next are remembered, so a long log of a small model costs a look-up an entry.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnosis::{Causes, ClassStatus, Diagnosis, Status};
use super::plant::Plant;
use super::problem::{Label, Problem};
use super::sets::{Set, Sets, Watch};
use crate::base::limits::Limits;

/// No more smallest sets of classes are listed.
const MAX_SETS: usize = 100;
const MAX_REMEMBERED: usize = 1 << 16;

/// A set of states, with the status in it of each watched class.
#[derive(Clone)]
struct Belief {
    states: Set,
    statuses: Rc<[Status]>,
}

/// Its methods give none when the effort, the memory or the time has run out.
pub(super) struct Beliefs<'a> {
    problem: &'a Problem,
    sets: Sets<'a>,
    watched: Vec<usize>,
    now: Belief,
    entries: usize,
    /// For each watched class, the entry since which it is certain.
    certain_at: Vec<Option<usize>>,
    steps: FxHashMap<(Set, Label), Belief>,
}

impl Belief {
    fn of(states: Set, sets: &mut Sets) -> Option<Belief> {
        let values = sets.flag_values(states)?;
        Some(Belief { states, statuses: values.into_iter().map(|[lack, have]| Status::of(have, lack)).collect() })
    }
}

impl<'a> Beliefs<'a> {
    /// It learns about the `watched` classes only, which are in order, and holds only those to the single-fault rule.
    pub(super) fn new(plant: &'a Plant, watched: Vec<usize>, effort: usize, limits: Limits<'a>) -> Option<Self> {
        let problem = plant.problem;
        let at_most = problem.setting.single_fault.then_some(1);
        let watch = Watch { classes: &watched, at_most, barred: &FxHashSet::default() };
        let mut sets = Sets::new(plant, &watch, effort, limits)?;
        let now = Belief::of(sets.start()?, &mut sets)?;
        let certain_at = now.statuses.iter().map(|&status| (status == Status::Certain).then_some(0)).collect();
        Some(Beliefs { problem, sets, watched, now, entries: 0, certain_at, steps: FxHashMap::default() })
    }

    /// Adds effort. What is left unused does not pile up beyond `most`.
    pub(super) fn grant(&mut self, effort: usize, most: usize) {
        self.sets.grant(effort, most);
    }

    pub(super) fn observe(&mut self, label: Label) -> Option<()> {
        if self.sets.collect(std::slice::from_mut(&mut self.now.states)) || self.steps.len() >= MAX_REMEMBERED {
            self.steps.clear();
        }
        let key = (self.now.states, label);
        if !self.steps.contains_key(&key) {
            self.steps.insert(key, Belief::of(self.sets.after_entry(self.now.states, label)?, &mut self.sets)?);
        }
        (self.now, self.entries) = (self.steps[&key].clone(), self.entries + 1);
        for (since, &status) in self.certain_at.iter_mut().zip(&*self.now.statuses) {
            *since = since.or((status == Status::Certain).then_some(self.entries));
        }
        Some(())
    }

    /// Whether the last entry has made some class certain, or the log impossible.
    pub(super) fn has_news(&self) -> bool {
        self.is_impossible() || self.certain_at.contains(&Some(self.entries))
    }

    pub(super) fn is_impossible(&self) -> bool {
        self.now.states == Set::EMPTY
    }

    /// How things stand, the goal apart. No entry may have come after an impossible one.
    pub(super) fn diagnosis(&self) -> Diagnosis {
        if self.is_impossible() {
            return Diagnosis::Impossible(Some(self.entries));
        }
        let mut classes = vec![ClassStatus::UNKNOWN; self.problem.asked];
        for (flag, &class) in self.watched.iter().enumerate().filter(|&(_, &class)| class < self.problem.asked) {
            classes[class] = ClassStatus { status: self.now.statuses[flag], certain_at: self.certain_at[flag] };
        }
        Diagnosis::Explained(classes)
    }

    /// The diagnosis with the goal. No more entries can follow it.
    pub(super) fn conclusion(&mut self) -> Option<Diagnosis> {
        if self.problem.goal.is_none() || self.is_impossible() {
            return Some(self.diagnosis());
        }
        self.now = Belief::of(self.sets.at_goal(self.now.states)?, &mut self.sets)?;
        Some(if self.is_impossible() { Diagnosis::GoalMissed } else { self.diagnosis() })
    }

    /// The smallest sets of watched classes behind the states that are possible now, with this much further effort.
    pub(super) fn causes(&mut self, effort: usize) -> Option<Causes> {
        self.sets.grant(effort, usize::MAX);
        let certain = self.now.statuses.iter().filter(|&&status| status == Status::Certain).count();
        for at_least in certain..=self.watched.len() {
            let best = self.sets.with_at_most(self.now.states, at_least)?;
            if best != Set::EMPTY {
                let found = self.sets.flag_combinations(best, MAX_SETS + 1)?;
                let is_complete = found.len() <= MAX_SETS;
                let classes = |flags: Vec<usize>| flags.into_iter().map(|flag| self.watched[flag]).collect();
                let mut sets: Vec<Vec<usize>> = found.into_iter().take(MAX_SETS).map(classes).collect();
                sets.sort_unstable();
                return Some(Causes { at_least, sets, is_complete });
            }
        }
        None
    }
}
