//! Random walks, which guess invariants and deepen ambiguous pairs. They are seeded, and prove nothing.

use bitvec::prelude::*;
use fastrand::Rng;

use crate::base::pause::Pause;
use crate::engines::harness::Context;
use crate::model::Code;
use crate::twin::{Ambiguity, Choices, Detours, FAILED, Firing, Follower, Trace, Twin, Undo, has_failed, swap};

/// Sees each step of a walk: the firing, what it changed, and the state after it. It tells whether it
/// learnt something from the step.
pub(crate) trait Observer: FnMut(&Firing, &Undo, &[Code]) -> bool + Send {}
impl<F: FnMut(&Firing, &Undo, &[Code]) -> bool + Send> Observer for F {}

/// A walk ends after this many sweeps in a row that teach its observer nothing.
const PATIENCE: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sweep {
    Stuck,
    Moved,
    Taught,
}

pub(crate) struct Walker<'a> {
    twin: &'a Twin,
    pause: &'a Pause,
    rng: Rng,
    order: Vec<usize>,
    choices: Choices,
}

/// Marks the cases that fire after the fault.
pub(crate) fn marking(seen: &mut BitVec) -> impl Observer {
    // A new kind of step before the fault is news too: the walk has reached more of the plant.
    let mut seen_before = bitvec![0; seen.len()];
    move |firing: &Firing, changed: &Undo, state: &[Code]| {
        let is_after = has_failed(state) && changed.iter().all(|&(var, _)| var != FAILED);
        let marks = if is_after { &mut *seen } else { &mut seen_before };
        firing.iter().fold(false, |is_news, case| !marks.replace(case.index(), true) | is_news)
    }
}

/// A state of initial values that meets the initial condition. It may still break the constraint.
pub(crate) fn random_start(twin: &Twin, rng: &mut Rng) -> Vec<Code> {
    let mut state: Vec<Code> = twin.var_ids().filter_map(|var| rng.choice(twin.initial_codes(var)).copied()).collect();
    twin.mend_start(&mut state);
    state
}

impl<'a> Walker<'a> {
    pub(crate) fn new(Context { twin, pause, .. }: &'a Context) -> Self {
        let order = (0..twin.moves.len()).collect();
        Walker { twin, pause, rng: Rng::with_seed(1), order, choices: Choices::default() }
    }

    /// Tries each move once, in random order. Unless `may_fail`, a step that would be the first fault
    /// is not taken.
    fn sweep(&mut self, state: &mut [Code], may_fail: bool, observe: &mut impl Observer) -> Sweep {
        self.rng.shuffle(&mut self.order);
        let mut result = Sweep::Stuck;
        for &mover in &self.order {
            let Some(firing) = self.choices.pick(self.twin, &self.twin.moves[mover], state, &mut self.rng) else {
                continue;
            };
            let had_failed = has_failed(state);
            match self.twin.fire(&firing, state) {
                Some(mut undo) if !may_fail && had_failed != has_failed(state) => swap(&mut undo, state),
                Some(undo) => {
                    result = result.max(if observe(&firing, &undo, state) { Sweep::Taught } else { Sweep::Moved })
                }
                None => {}
            }
        }
        result
    }

    /// Tells whether the observer learnt anything.
    async fn wander(&mut self, state: &mut [Code], may_fail: bool, observe: &mut impl Observer) -> bool {
        let (mut dull, mut has_taught) = (0, false);
        while dull < PATIENCE {
            match self.sweep(state, may_fail, observe) {
                Sweep::Stuck => break,
                Sweep::Moved => dull += 1,
                Sweep::Taught => (dull, has_taught) = (0, true),
            }
            self.pause.breathe().await;
        }
        has_taught
    }

    /// Walks on from a state for as long as that teaches the observer something.
    pub(crate) async fn roam(&mut self, mut state: Vec<Code>, observe: &mut impl Observer) {
        self.wander(&mut state, true, observe).await;
    }

    /// Walks from initial states without a fault, and branches off now and then to let one happen.
    pub(crate) async fn survey(&mut self, observe: &mut impl Observer) {
        const RESTARTS: usize = 2;
        for _ in 0..RESTARTS {
            let mut state = random_start(self.twin, &mut self.rng);
            let mut dull = 0;
            while dull < PATIENCE && self.twin.constraint.holds(&state) {
                let after = self.wander(&mut state.clone(), true, observe).await;
                let before = self.wander(&mut state, false, observe).await;
                dull = if before || after { 0 } else { dull + 1 };
            }
        }
    }

    /// The cases that a survey fires after the fault.
    pub(crate) async fn fired_after_fault(&mut self) -> BitVec {
        let mut seen = bitvec![0; self.twin.cases.len()];
        self.survey(&mut marking(&mut seen)).await;
        seen
    }

    /// Prolongs a trace at random, in the hope of more depth or a loop.
    pub(crate) async fn prolong(&mut self, trace: &mut Trace, sweeps: usize) {
        let (mut follower, mut firings) = (Follower::new(self.twin, &trace.start, Detours::Cut), Vec::new());
        let has_looped = |follower: &Follower| follower.ambiguity().is_some_and(Ambiguity::is_endless);
        let mut pending = std::mem::take(&mut trace.firings);
        for _ in 0..=sweeps {
            for firing in pending.drain(..) {
                if !has_looped(&follower) {
                    follower.step(&firing.clone(), firing, &mut firings);
                }
            }
            let record = &mut |firing: &Firing, _: &Undo, _: &[Code]| {
                pending.push(firing.clone());
                false
            };
            if has_looped(&follower) || self.sweep(&mut follower.state.clone(), true, record) == Sweep::Stuck {
                break;
            }
            self.pause.breathe().await;
        }
        trace.firings = firings;
    }
}
