//! The states of a model as the searches see them, one at a time.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::{Barred, Search};
use crate::analyses::explain::Label;
use crate::analyses::explain::meter::Meter;
use crate::analyses::explain::plant::Plant;
use crate::base::lists::distinct;
use crate::base::memory::Budget;
use crate::evidence::Run;
use crate::model::{Code, EventId};
use crate::twin::space::{Space, StateId, Store};

/// Sorted, and without repeats.
type Edges = Rc<[(EventId, StateId)]>;

/// Its methods give none when the effort, the memory or the time has run out.
pub(super) struct Graph<'a> {
    pub(super) plant: &'a Plant<'a>,
    log: &'a [Label],
    barred: Barred,
    space: Space<'a>,
    store: Store,
    edges: Vec<Option<Edges>>,
    codes: Vec<Code>,
    pub(super) meter: Meter<'a>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(Search { plant, log, limits }: &'a Search, barred: Barred, effort: usize) -> Self {
        let (space, memory) = (Space::new(&plant.twin, &plant.postponed), Budget::new(limits.memory));
        let store = Store::new(&space.layout, 4 * size_of::<Edges>(), memory.lease());
        let (meter, codes) = (Meter::new(*limits, effort, &memory), vec![0; plant.twin.sizes.len()]);
        Graph { plant, log, barred, space, store, edges: Vec::new(), codes, meter }
    }

    /// In order.
    pub(super) fn initial_states(&mut self) -> Option<Vec<StateId>> {
        let mut states = Vec::new();
        for state in self.space.initial_states() {
            self.meter.spend(self.codes.len())?;
            let Some(state) = state else { continue };
            let (state, _) = self.store.insert(&state)?;
            states.extend(self.admits(state).then_some(state));
        }
        Some(states)
    }

    /// Whether no barred condition holds there.
    fn admits(&mut self, state: StateId) -> bool {
        self.barred.conditions.is_empty() || {
            self.space.layout.unpack(self.store.get(state), &mut self.codes);
            !self.barred.conditions.iter().any(|&class| self.plant.conditions[class].holds(&self.codes))
        }
    }

    pub(super) fn edges_from(&mut self, state: StateId) -> Option<Edges> {
        let Graph { plant, barred, space, store, edges, meter, .. } = self;
        edges.resize(store.len(), None);
        if edges[state as usize].is_none() {
            meter.spend(plant.twin.moves.len() + plant.twin.sizes.len())?;
            let (packed, mut found) = (store.get(state).to_vec(), Vec::new());
            let mut note = |event: EventId, target: &[u64]| {
                meter.spend(target.len() + 4)?;
                if barred.events.contains(&event) {
                    return Some(());
                }
                meter.keep(size_of::<(EventId, StateId)>())?;
                store.insert(target).map(|(target, _)| found.push((event, target)))
            };
            let outcome = space.edges(&packed, |edge| {
                let noted = edge.and_then(|e| note(plant.event_of(plant.twin.action_of(e.firing[0]).mover)?, e.target));
                noted.map_or(ControlFlow::Break(()), ControlFlow::Continue)
            });
            outcome.continue_value()?;
            let mut found = distinct(found);
            found.retain(|&(_, target)| self.admits(target));
            self.edges[state as usize] = Some(found.into());
        }
        let found = self.edges[state as usize].clone()?;
        self.meter.spend(found.len() + 1).map(|()| found)
    }

    /// The number of entries shown after the event, if the log lets it happen after `shown` of them.
    pub(super) fn advance(&self, shown: usize, event: EventId) -> Option<usize> {
        match self.plant.problem.setting.labels.of(event) {
            None => Some(shown),
            Some(label) => (self.log.get(shown) == Some(&label)).then_some(shown + 1),
        }
    }

    /// Whether an observed event may also be one that went before the log, after `shown` entries.
    pub(super) fn may_precede(&self, shown: usize) -> bool {
        self.plant.problem.is_midway && shown == 0
    }

    /// Whether a trajectory may end here. The searches stop at the first such place.
    pub(super) fn is_end(&mut self, state: StateId, shown: usize) -> bool {
        shown == self.log.len()
            && self.plant.goal.as_ref().is_none_or(|goal| {
                self.space.layout.unpack(self.store.get(state), &mut self.codes);
                goal.holds(&self.codes)
            })
    }

    /// The run that ends in this state. Its steps come from the last back, each with the state that it starts in.
    pub(super) fn run_to(&self, mut state: StateId, back: impl IntoIterator<Item = (StateId, EventId)>) -> Run {
        let step = |(source, event)| (event, std::mem::replace(&mut state, source));
        let steps: Vec<(EventId, StateId)> = back.into_iter().map(step).collect();
        let codes = |state: StateId| self.space.layout.unpacked(self.store.get(state));
        self.plant.run(codes(state), steps.into_iter().rev().map(|(event, target)| (event, codes(target))))
    }
}
