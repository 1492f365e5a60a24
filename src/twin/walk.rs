//! Random walks, which guess invariants and deepen ambiguous pairs. They are seeded, and prove nothing.

use fastrand::Rng;

use super::firing::{Undo, swap};
use super::trace::Follower;
use super::{Ambiguity, Choices, Firing, Trace, Twin, has_failed};
use crate::model::Code;
use crate::pause::Pause;

/// Sees each step of a walk: the firing, what it changed, and the state after it.
pub(crate) trait Observer: FnMut(&Firing, &Undo, &[Code]) + Send {}
impl<F: FnMut(&Firing, &Undo, &[Code]) + Send> Observer for F {}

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

    /// Tries each move once, in random order, and tells whether any happened. Unless `may_fail`, a
    /// step that would be the first fault is not taken.
    fn sweep(&mut self, state: &mut [Code], may_fail: bool, observe: &mut impl Observer) -> bool {
        self.rng.shuffle(&mut self.order);
        let mut has_moved = false;
        for &mover in &self.order {
            let Some(firing) = self.choices.pick(self.twin, &self.twin.moves[mover], state, &mut self.rng) else {
                continue;
            };
            let had_failed = has_failed(state);
            match self.twin.fire(&firing, state) {
                Some(mut undo) if !may_fail && had_failed != has_failed(state) => swap(&mut undo, state),
                Some(undo) => {
                    has_moved = true;
                    observe(&firing, &undo, state);
                }
                None => {}
            }
        }
        has_moved
    }

    /// Walks on from a state for some sweeps, or until nothing is enabled.
    pub(crate) async fn roam(
        &mut self,
        mut state: Vec<Code>,
        sweeps: usize,
        pause: &Pause,
        observe: &mut impl Observer,
    ) {
        for _ in 0..sweeps {
            if !self.sweep(&mut state, true, observe) {
                break;
            }
            pause.breathe().await;
        }
    }

    /// Walks from initial states without a fault, and branches off now and then to let one happen.
    pub(crate) async fn survey(&mut self, pause: &Pause, observe: &mut impl Observer) {
        const RESTARTS: usize = 2;
        const BRANCHES: usize = 8;
        // A fault's effect may have to cross the whole plant, about one component a sweep.
        let sweeps = (self.twin.kept.len() + 8).min(200_000 / (self.order.len() + 1)).max(4);
        for _ in 0..RESTARTS {
            let mut code = |codes: &[Code]| codes[self.rng.usize(..codes.len())];
            let mut state: Vec<Code> = self.twin.var_ids().map(|var| code(self.twin.initial_codes(var))).collect();
            if !self.twin.constraint.holds(&state) {
                continue;
            }
            for _ in 0..BRANCHES {
                self.roam(state.clone(), sweeps, pause, observe).await;
                for _ in 0..sweeps.div_ceil(2) {
                    self.sweep(&mut state, false, observe);
                    pause.breathe().await;
                }
            }
        }
    }

    /// Prolongs a trace at random, in the hope of more depth or a loop.
    pub(crate) async fn prolong(&mut self, trace: &mut Trace, sweeps: usize, pause: &Pause) {
        let (mut follower, mut firings) = (Follower::new(self.twin, &trace.start), Vec::new());
        let has_looped = |follower: &Follower| follower.ambiguity().is_some_and(Ambiguity::is_endless);
        let mut pending = std::mem::take(&mut trace.firings);
        for _ in 0..=sweeps {
            for firing in pending.drain(..) {
                if !has_looped(&follower) {
                    follower.step(&firing.clone(), firing, &mut firings);
                }
            }
            let record = &mut |firing: &Firing, _: &Undo, _: &[Code]| pending.push(firing.clone());
            if has_looped(&follower) || !self.sweep(&mut follower.state.clone(), true, record) {
                break;
            }
            pause.breathe().await;
        }
        trace.firings = firings;
    }
}
