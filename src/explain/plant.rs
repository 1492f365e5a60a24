//! One copy of a model, or of a neighbourhood with the rest free. Each event is a move of its own.

use bitvec::prelude::*;

use super::{Label, Problem};
use crate::error::Result;
use crate::model::{Cond, EventId, VarId};
use crate::question::Question;
use crate::twin::space::Postponed;
use crate::twin::{Origin, Scope, Twin, focus};

pub(super) struct Plant {
    pub(super) twin: Twin,
    pub(super) postponed: Postponed,
    /// The events that it has. A label's events are all in or all out.
    events: BitVec,
    /// For each class, the condition that is its fault; false for a class of events.
    pub(super) conditions: Vec<Cond>,
    pub(super) goal: Option<Cond>,
}

impl Plant {
    pub(super) fn whole(problem: &Problem) -> Result<Plant> {
        Plant::new(problem, bitvec![1; problem.setting.model.events.len()], Scope::Whole)
    }

    /// Every run of the model leaves a run of this plant, with the same faults, when the other events
    /// and variables are erased.
    pub(super) fn around(problem: &Problem, centre: &Question, size: usize) -> Result<Plant> {
        let (model, labels) = (&problem.setting.model, &problem.setting.labels);
        let mut kept: Vec<VarId> = focus::nearest(centre, size);
        problem.classes.iter().flat_map(Question::conditions).for_each(|cond| cond.visit(&mut |var| kept.push(var)));
        kept.sort_unstable();
        kept.dedup();
        let kept = focus::with_sources(model, kept);
        if kept.len() == model.variables.len() || size >= model.variables.len() {
            return Plant::whole(problem);
        }
        let mut events = bitvec![0; model.events.len()];
        let near = kept.iter().flat_map(|&var| model.usage().of(var)).map(|used| used.event);
        for event in near.chain(problem.classes.iter().flat_map(Question::fault_events).copied()) {
            if !events.replace(event.index(), true) {
                labels
                    .of(event)
                    .iter()
                    .flat_map(|&label| labels.sharing(label))
                    .for_each(|mate| events.set(mate.index(), true));
            }
        }
        Plant::new(problem, events, Scope::Free(kept.into()))
    }

    fn new(problem: &Problem, events: BitVec, scope: Scope) -> Result<Plant> {
        let twin = Twin::new(&Question::about_events(&problem.setting.model, events.clone()), scope)?;
        let condition =
            |class: &Question| class.conditions().first().map_or(Cond::FALSE, |cond| twin.faulty_side(cond));
        let conditions = problem.classes.iter().map(condition).collect();
        let goal = problem.goal.as_ref().map(|goal| twin.faulty_side(goal));
        Ok(Plant { postponed: Postponed::none(&twin), twin, events, conditions, goal })
    }

    pub(super) fn is_whole(&self) -> bool {
        matches!(self.twin.scope, Scope::Whole)
    }

    pub(super) fn sees(&self, label: Label) -> bool {
        self.events[label.index()]
    }

    pub(super) fn event_of(&self, mover: usize) -> Option<EventId> {
        match self.twin.actions[self.twin.moves[mover].sides[0].start].origin {
            Origin::Event(_, event) => Some(event),
            _ => None,
        }
    }
}
