//! Random walks, which guess invariants and deepen ambiguous pairs. They are seeded, and prove nothing.

use fastrand::Rng;

use crate::base::pause::Pause;
use crate::model::Code;
use crate::twin::{Ambiguity, Choices, Detours, Firing, Follower, Trace, Twin, Undo, has_failed, swap};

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
    rng: Rng,
    order: Vec<usize>,
    choices: Choices,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(twin: &'a Twin) -> Self {
        Walker { twin, rng: Rng::with_seed(1), order: (0..twin.moves.len()).collect(), choices: Choices::default() }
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
    async fn wander(&mut self, state: &mut [Code], may_fail: bool, pause: &Pause, observe: &mut impl Observer) -> bool {
        let (mut dull, mut has_taught) = (0, false);
        while dull < PATIENCE {
            match self.sweep(state, may_fail, observe) {
                Sweep::Stuck => break,
                Sweep::Moved => dull += 1,
                Sweep::Taught => (dull, has_taught) = (0, true),
            }
            pause.breathe().await;
        }
        has_taught
    }

    /// Walks on from a state for as long as that teaches the observer something.
    pub(crate) async fn roam(&mut self, mut state: Vec<Code>, pause: &Pause, observe: &mut impl Observer) {
        self.wander(&mut state, true, pause, observe).await;
    }

    /// Walks from initial states without a fault, and branches off now and then to let one happen.
    pub(crate) async fn survey(&mut self, pause: &Pause, observe: &mut impl Observer) {
        const RESTARTS: usize = 2;
        for _ in 0..RESTARTS {
            let mut code = |codes: &[Code]| codes[self.rng.usize(..codes.len())];
            let mut state: Vec<Code> = self.twin.var_ids().map(|var| code(self.twin.initial_codes(var))).collect();
            self.twin.mend_start(&mut state);
            let mut dull = 0;
            while dull < PATIENCE && self.twin.constraint.holds(&state) {
                let after = self.wander(&mut state.clone(), true, pause, observe).await;
                let before = self.wander(&mut state, false, pause, observe).await;
                dull = if before || after { 0 } else { dull + 1 };
            }
        }
    }

    /// Prolongs a trace at random, in the hope of more depth or a loop.
    pub(crate) async fn prolong(&mut self, trace: &mut Trace, sweeps: usize, pause: &Pause) {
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
            pause.breathe().await;
        }
        trace.firings = firings;
    }
}
