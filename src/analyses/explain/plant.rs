//! One copy of a model, or of a neighbourhood with the rest free. Each event is a move of its own.

use bitvec::prelude::*;
use rustc_hash::FxHashMap;

use super::problem::{Class, Label, Problem};
use crate::base::error::Result;
use crate::base::lists::distinct;
use crate::engines::harness::focus;
use crate::evidence::{Assignments, Run, Step};
use crate::model::{Code, Cond, EventId, VarId};
use crate::question::Question;
use crate::twin::space::Postponed;
use crate::twin::{Origin, Scope, Side, Twin};

pub(super) struct Plant<'a> {
    pub(super) problem: &'a Problem,
    pub(super) twin: Twin,
    pub(super) postponed: Postponed,
    /// The events that it has. A label's events are all in or all out.
    events: BitVec,
    moves: FxHashMap<EventId, usize>,
    /// For each class, the condition that is its fault; false for a class of events.
    pub(super) conditions: Vec<Cond>,
    pub(super) goal: Option<Cond>,
}

impl<'a> Plant<'a> {
    pub(super) fn whole(problem: &'a Problem) -> Result<Self> {
        Plant::new(problem, bitvec![1; problem.setting.model.events.len()], Scope::Whole)
    }

    /// Every run of the model leaves a run of this plant, with the same faults, when the other events
    /// and variables are erased.
    pub(super) fn around(problem: &'a Problem, events: &[EventId], conditions: &[Cond], size: usize) -> Result<Self> {
        let (model, labels) = (&problem.setting.model, &problem.setting.labels);
        let mut kept = focus::around(&problem.setting, events, conditions, size);
        for condition in problem.classes.iter().flat_map(|class| &class.condition) {
            condition.visit(&mut |var| kept.push(var));
        }
        let kept = focus::with_sources(model, distinct(kept));
        if kept.len() == model.variables.len() || size >= model.variables.len() {
            return Plant::whole(problem);
        }
        let mut events = bitvec![0; model.events.len()];
        let near = kept.iter().flat_map(|&var| model.usage().of(var)).map(|used| used.event);
        for event in near.chain(problem.classes.iter().flat_map(|class| &class.events).copied()) {
            let is_new = !events.replace(event.index(), true);
            if let Some(label) = labels.of(event).filter(|_| is_new) {
                labels.sharing(label).for_each(|mate| events.set(mate.index(), true));
            }
        }
        Plant::new(problem, events, Scope::Free(kept.into()))
    }

    fn new(problem: &'a Problem, events: BitVec, scope: Scope) -> Result<Self> {
        let twin = Twin::new(&Question::about_events(&problem.setting.model, events.clone()), scope)?;
        let condition = |class: &Class| class.condition.as_ref().map_or(Cond::FALSE, |cond| twin.faulty_side(cond));
        let conditions = problem.classes.iter().map(condition).collect();
        let goal = problem.goal.as_ref().map(|goal| twin.faulty_side(goal));
        let (postponed, moves) = (Postponed::none(&twin), FxHashMap::default());
        let mut plant = Plant { problem, twin, postponed, events, moves, conditions, goal };
        plant.moves = (0..plant.twin.moves.len()).filter_map(|mover| Some((plant.event_of(mover)?, mover))).collect();
        Ok(plant)
    }

    pub(super) fn is_whole(&self) -> bool {
        matches!(self.twin.scope, Scope::Whole)
    }

    pub(super) fn sees(&self, label: Label) -> bool {
        self.events[label.index()]
    }

    /// Whether the class has to do with a variable that the plant keeps.
    pub(super) fn involves(&self, class: &Class) -> bool {
        let mut is_near = self.is_whole() || class.condition.is_some();
        for &event in &class.events {
            let is_kept = |var| self.twin.copy_of(Side::Faulty, var).is_some();
            self.problem.setting.model.events[event].visit(&mut |var| is_near |= is_kept(var));
        }
        is_near
    }

    /// None if the event can never fire.
    pub(super) fn move_of(&self, event: EventId) -> Option<usize> {
        self.moves.get(&event).copied()
    }

    /// The run from this state through these steps, each with the state that it leads to.
    pub(super) fn run(&self, mut state: Vec<Code>, steps: impl Iterator<Item = (EventId, Vec<Code>)>) -> Run {
        let twin = &self.twin;
        let values = |state: &[Code], is_wanted: &dyn Fn(VarId) -> bool| {
            let value = |var| twin.original(var).map(|(_, it)| (it.name.clone(), it.domain.value(state[var.index()])));
            Assignments(twin.var_ids().filter(|&var| is_wanted(var)).filter_map(value).collect())
        };
        let start = values(&state, &|var| twin.initial_codes(var).len() > 1);
        let step = |(event, next): (EventId, Vec<Code>)| {
            let set = values(&next, &|var| state[var.index()] != next[var.index()]);
            state = next;
            Step { event: twin.question.model().events[event].name.clone(), set }
        };
        Run { start, prefix: steps.map(step).collect(), cycle: Vec::new() }
    }

    pub(super) fn event_of(&self, mover: usize) -> Option<EventId> {
        match self.twin.first_action(mover).origin {
            Origin::Event(_, event) => Some(event),
            _ => None,
        }
    }
}
