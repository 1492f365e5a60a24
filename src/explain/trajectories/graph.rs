//! The states of a model as both searches see them, and the budget that they draw on.

use std::ops::ControlFlow;
use std::rc::Rc;

use crate::evidence::{Assignments, Run, Step};
use crate::explain::plant::Plant;
use crate::explain::{Label, Limits, Problem};
use crate::memory::{Budget, Lease};
use crate::model::{Code, EventId, VarId};
use crate::twin::space::{Space, StateId, Store};

/// Sorted, and without repeats.
type Edges = Rc<[(EventId, StateId)]>;

/// Its methods give none when the effort, the memory or the time has run out.
pub(super) struct Graph<'a> {
    pub(super) problem: &'a Problem,
    plant: &'a Plant,
    log: &'a [Label],
    space: Space<'a>,
    store: Store,
    edges: Vec<Option<Edges>>,
    codes: Vec<Code>,
    pub(super) meter: Meter<'a>,
}

pub(super) struct Meter<'a> {
    limits: Limits<'a>,
    effort_left: usize,
    since_look: usize,
    lease: Lease,
    bytes: usize,
}

impl Meter<'_> {
    pub(super) fn spend(&mut self, effort: usize) -> Option<()> {
        self.effort_left = self.effort_left.checked_sub(effort)?;
        self.since_look += effort;
        if self.since_look >= 1 << 14 {
            self.since_look = 0;
            return (!self.limits.is_over()).then_some(());
        }
        Some(())
    }

    pub(super) fn keep(&mut self, bytes: usize) -> Option<()> {
        self.bytes += bytes;
        self.lease.cover(self.bytes).then_some(())
    }
}

impl<'a> Graph<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        plant: &'a Plant,
        log: &'a [Label],
        effort: usize,
        limits: Limits<'a>,
    ) -> Self {
        let (space, memory) = (Space::new(&plant.twin, &plant.postponed), Budget::new(limits.options.memory));
        let store = Store::new(&space.layout, 4 * size_of::<Edges>(), memory.lease());
        let meter = Meter { limits, effort_left: effort, since_look: 0, lease: memory.lease(), bytes: 0 };
        Graph { problem, plant, log, space, store, edges: Vec::new(), codes: vec![0; plant.twin.sizes.len()], meter }
    }

    /// In order.
    pub(super) fn initial_states(&mut self) -> Option<Vec<StateId>> {
        let states = self.space.initial_states().flatten();
        states
            .map(|state| self.meter.spend(self.codes.len()).and(self.store.insert(&state)).map(|(id, _)| id))
            .collect()
    }

    pub(super) fn edges_from(&mut self, state: StateId) -> Option<Edges> {
        let Graph { plant, space, store, edges, meter, .. } = self;
        edges.resize(store.len(), None);
        if edges[state as usize].is_none() {
            meter.spend(plant.twin.moves.len() + plant.twin.sizes.len())?;
            let (packed, mut found) = (store.get(state).to_vec(), Vec::new());
            let mut note = |event: EventId, target: &[u64]| {
                meter.spend(target.len() + 4)?;
                meter.keep(size_of::<(EventId, StateId)>())?;
                store.insert(target).map(|(target, _)| found.push((event, target)))
            };
            let outcome = space.edges(&packed, |edge| {
                let noted = edge.and_then(|e| note(plant.event_of(plant.twin.action_of(e.firing[0]).mover)?, e.target));
                noted.map_or(ControlFlow::Break(()), ControlFlow::Continue)
            });
            outcome.continue_value()?;
            found.sort_unstable();
            found.dedup();
            edges[state as usize] = Some(found.into());
        }
        let found = edges[state as usize].clone()?;
        meter.spend(found.len() + 1).map(|()| found)
    }

    /// The number of entries shown after the event, if the log lets it happen after `shown` of them.
    pub(super) fn advance(&self, shown: usize, event: EventId) -> Option<usize> {
        match self.problem.setting.labels.of(event) {
            None => Some(shown),
            Some(label) => (self.log.get(shown) == Some(&label)).then_some(shown + 1),
        }
    }

    /// Whether a trajectory may end here. The searches stop at the first such place.
    pub(super) fn is_end(&mut self, state: StateId, shown: usize) -> bool {
        shown == self.log.len()
            && self.plant.goal.as_ref().is_none_or(|goal| {
                self.space.layout.unpack(self.store.get(state), &mut self.codes);
                goal.holds(&self.codes)
            })
    }

    /// The run through these states, which are one more than the events.
    pub(super) fn run(&self, states: &[StateId], events: &[EventId]) -> Run {
        let twin = &self.plant.twin;
        let code = |state: StateId, var: VarId| self.space.layout.get(self.store.get(state), var);
        let values = |state: StateId, is_wanted: &dyn Fn(VarId) -> bool| {
            let value = |var| twin.original(var).map(|(_, it)| (it.name.clone(), it.domain.value(code(state, var))));
            Assignments(twin.var_ids().filter(|&var| is_wanted(var)).filter_map(value).collect())
        };
        let step = |(pair, &event): (&[StateId], &EventId)| Step {
            event: self.problem.setting.model.events[event].name.clone(),
            set: values(pair[1], &|var| code(pair[0], var) != code(pair[1], var)),
        };
        Run {
            start: values(states[0], &|var| twin.initial_codes(var).len() > 1),
            prefix: states.windows(2).zip(events).map(step).collect(),
            cycle: Vec::new(),
        }
    }
}
