//! The faulty run of a mirrored simulation: where it is, what is enabled, and for how long it has been.

use fastrand::Rng;

use super::shadows::Tracker;
use super::wiring::{Role, Vicinity, Wiring};
use crate::model::Code;
use crate::twin::{FAILED, Firing, Side, Trace, Undo, state_key};

pub(super) struct Runner<'a> {
    pub(super) wiring: &'a Wiring<'a>,
    pub(super) tracker: Tracker<'a>,
    start: Vec<Code>,
    /// A state of the twin plant in which the healthy copy equals the faulty one.
    pub(super) state: Vec<Code>,
    pub(super) key: u64,
    pub(super) steps: Vec<Firing>,
    /// The enabled actions of the faulty copy, in no order, and the position of each in that list.
    pub(super) enabled: Vec<usize>,
    positions: Vec<Option<usize>>,
    /// For an enabled action, the number of steps when it last fired or became enabled.
    pub(super) since: Vec<usize>,
    /// The number of steps just after the latest progress.
    pub(super) last_progress: usize,
    /// The progress since the fault; none before it.
    pub(super) depth: Option<usize>,
    /// The actions that have become enabled since they were last asked for, if they ever were.
    woken: Option<Vec<usize>>,
    /// Whether the other run takes just the same steps until the fault, which saves all search there.
    pub(super) is_faithful: bool,
}

impl<'a> Runner<'a> {
    pub(super) fn new(wiring: &'a Wiring<'a>, vicinity: &'a Vicinity, rng: &mut Rng) -> Self {
        let twin = wiring.twin;
        let mut state = vec![0; twin.sizes.len()];
        for slot in 0..twin.kept.len() {
            let codes = twin.initial_codes(twin.copy(Side::Faulty, slot));
            let code = codes[rng.usize(..codes.len())];
            twin.sides().iter().for_each(|&side| state[twin.copy(side, slot).index()] = code);
        }
        twin.mend_start(&mut state);
        let mut runner = Runner {
            wiring,
            tracker: Tracker::new(wiring, vicinity),
            start: state.clone(),
            state,
            key: 0,
            steps: Vec::new(),
            enabled: Vec::new(),
            positions: vec![None; twin.actions.len()],
            since: vec![0; twin.actions.len()],
            last_progress: 0,
            depth: None,
            woken: None,
            is_faithful: false,
        };
        (0..twin.actions.len()).filter(|&a| wiring.actions[a].role != Role::Foreign).for_each(|a| runner.refresh(a));
        runner
    }

    fn refresh(&mut self, action: usize) {
        let twin = self.wiring.twin;
        match (twin.can_act(&twin.actions[action], &self.state), self.positions[action]) {
            (true, None) => {
                (self.positions[action], self.since[action]) = (Some(self.enabled.len()), self.steps.len());
                self.enabled.push(action);
                self.woken.iter_mut().for_each(|woken| woken.push(action));
            }
            (false, Some(position)) => {
                self.enabled.swap_remove(position);
                self.enabled.get(position).inspect(|&&moved| self.positions[moved] = Some(position));
                self.positions[action] = None;
            }
            _ => {}
        }
    }

    pub(super) fn is_enabled(&self, action: usize) -> bool {
        self.positions[action].is_some()
    }

    /// The actions that have become enabled since the last call.
    pub(super) fn newly_enabled(&mut self) -> Vec<usize> {
        self.woken.replace(Vec::new()).unwrap_or_default()
    }

    /// One way to fire an enabled action: at random, or else the first.
    pub(super) fn pick(&self, action: usize, mut rng: Option<&mut Rng>) -> Firing {
        let twin = self.wiring.twin;
        let case = |part| {
            let cases: Firing = twin.enabled_cases(part, &self.state).collect();
            cases[rng.as_mut().map_or(0, |rng| rng.usize(..cases.len()))]
        };
        twin.parts_of(&twin.actions[action]).iter().map(case).collect()
    }

    /// Takes an enabled step, unless the other run cannot follow it.
    pub(super) fn take(&mut self, firing: Firing) -> bool {
        let (wiring, twin, action) = (self.wiring, self.wiring.twin, self.wiring.action_of(&firing));
        let mut writes = Undo::new();
        twin.writes(&firing, &self.state, |var, code| {
            let slot = twin.slot_of(var).filter(|_| self.state[var.index()] != code);
            writes.extend(slot.map(|slot| (twin.copy(Side::Healthy, slot), code)));
        });
        writes.sort_unstable();
        let is_mirrored = self.is_faithful && self.depth.is_none() && wiring.actions[action].role == Role::Ordinary;
        let needs_search = !is_mirrored || !self.tracker.is_in_step();
        if needs_search && !self.tracker.follow(self.steps.len(), &firing, &writes, &mut self.state) {
            return false;
        }
        self.steps.push(firing);
        self.since[action] = self.steps.len();
        if twin.actions[action].progress {
            self.last_progress = self.steps.len();
            self.depth = self.depth.map(|depth| depth + 1);
        }
        if wiring.actions[action].role == Role::Fault {
            self.depth.get_or_insert(0);
        }
        self.state[FAILED.index()] = self.depth.is_some().into();
        let changed = || writes.iter().filter_map(|&(var, code)| Some((var, twin.slot_of(var)?, code)));
        for (var, slot, code) in changed() {
            self.key =
                self.key.wrapping_sub(state_key(var, self.state[var.index()])).wrapping_add(state_key(var, code));
            twin.sides().iter().for_each(|&side| self.state[twin.copy(side, slot).index()] = code);
        }
        changed().flat_map(|(_, slot, _)| &wiring.users[slot]).for_each(|&user| self.refresh(user));
        true
    }

    pub(super) fn is_fair(&self, action: usize) -> bool {
        self.wiring.twin.actions[action].duty.is_some()
    }

    /// Whether the steps from this number on have progress and starve no fair event.
    pub(super) fn is_fair_since(&self, step: usize) -> bool {
        self.last_progress > step && self.enabled.iter().all(|&a| !self.is_fair(a) || self.since[a] > step)
    }

    /// The path of the twin plant so far, with one of the tracker's shadows as the other run.
    pub(super) fn trace(&self, shadow: usize) -> Trace {
        Trace { start: self.start.clone(), firings: self.tracker.weave(shadow, &self.steps) }
    }
}
