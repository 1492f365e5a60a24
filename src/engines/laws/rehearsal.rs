//! Looks for an order in which each move can fire as often as the state equation says.
//!
//! Each try ranks the moves at random, and always fires the first that is enabled. So whatever spoils
//! things by coming too early has a fair chance of coming last. Failing proves nothing.

use fastrand::Rng;

use crate::base::memory::Lease;
use crate::engines::harness::Context;
use crate::model::Code;
use crate::twin::{Choices, FAILED, Firing, Trace, has_failed};

/// What a try and its witness need for each step.
const BYTES_PER_STEP: usize = 256;
/// Beyond its quotas, a try may take this many steps for each move, in each stage.
const SPARE_STEPS: usize = 4;

/// How often each move should fire before the fault, and after it.
pub(super) type Quotas = [Vec<f64>; 2];

pub(super) struct Rehearsal<'a> {
    context: &'a Context,
    quotas: Quotas,
    lease: Lease,
    rng: Rng,
    choices: Choices,
    ranking: Vec<usize>,
    state: Vec<Code>,
    firings: Vec<Firing>,
    depth: usize,
}

impl<'a> Rehearsal<'a> {
    pub(super) fn new(context: &'a Context, quotas: Quotas) -> Self {
        let (choices, state, firings, depth) = Default::default();
        let (lease, ranking) = (context.resources.state_memory.lease(), (0..context.twin.moves.len()).collect());
        Rehearsal { context, quotas, lease, rng: Rng::with_seed(1), choices, ranking, state, firings, depth }
    }

    /// One try: a path with a fault, and its depth.
    pub(super) async fn run(&mut self) -> Option<(Trace, usize)> {
        let twin = &*self.context.twin;
        let spare = SPARE_STEPS * twin.moves.len();
        let steps = (self.quotas.iter().flatten().sum::<f64>() as usize).saturating_add(2 * spare);
        self.lease.cover(steps.saturating_mul(BYTES_PER_STEP)).then_some(())?;
        let mut start: Vec<Code> =
            twin.var_ids().filter_map(|var| self.rng.choice(twin.initial_codes(var)).copied()).collect();
        twin.mend_start(&mut start);
        twin.constraint.holds(&start).then_some(())?;
        (self.state, self.firings, self.depth) = (start.clone(), Vec::new(), 0);
        self.rng.shuffle(&mut self.ranking);

        self.use_up(0).await;
        // The equation may have left out a detour that the fault needs.
        for _ in 0..spare {
            if self.fire_first(true) || !self.fire_any() {
                break;
            }
            self.context.pause.breathe().await;
        }
        has_failed(&self.state).then_some(())?;
        self.use_up(1).await;
        for _ in 0..spare {
            if !self.fire_any() {
                break;
            }
            self.context.pause.breathe().await;
        }
        Some((Trace { start, firings: std::mem::take(&mut self.firings) }, self.depth))
    }

    /// Fires moves until none with some of its quota left is enabled. Progress waits for all else.
    async fn use_up(&mut self, stage: usize) {
        let twin = &*self.context.twin;
        let mut left: Vec<(usize, f64)> =
            self.ranking.iter().map(|&mover| (mover, self.quotas[stage][mover])).collect();
        let is_progress = |mover: usize| twin.actions[twin.moves[mover].sides[0].clone()].iter().any(|a| a.progress);
        loop {
            left.retain(|&(_, quota)| quota > 0.49);
            let mut fire = |(mover, quota): &mut (usize, f64)| {
                let has_fired = self.fire(*mover, false);
                *quota -= f64::from(has_fired);
                has_fired
            };
            let others =
                left.iter_mut().filter(|entry| !is_progress(entry.0)).map(&mut fire).filter(|&fired| fired).count();
            if others == 0 && !left.iter_mut().filter(|entry| is_progress(entry.0)).any(fire) {
                return;
            }
            self.context.pause.breathe().await;
        }
    }

    fn fire_first(&mut self, is_onset: bool) -> bool {
        (0..self.ranking.len()).any(|position| self.fire(self.ranking[position], is_onset))
    }

    fn fire_any(&mut self) -> bool {
        let turn = self.rng.usize(..self.ranking.len());
        self.ranking.rotate_left(turn);
        self.fire_first(false)
    }

    /// Fires one way of the move, if that is enabled, and is the first fault exactly if it should be.
    fn fire(&mut self, mover: usize, is_onset: bool) -> bool {
        let (twin, had_failed) = (&*self.context.twin, has_failed(&self.state));
        let Some(firing) = self.choices.pick(twin, &twin.moves[mover], &self.state, &mut self.rng) else {
            return false;
        };
        let fails = firing.iter().flat_map(|&case| &twin.cases[case].sets).any(|&(var, _)| var == FAILED);
        if (fails && !had_failed) != is_onset || twin.fire(&firing, &mut self.state).is_none() {
            return false;
        }
        self.depth += usize::from(had_failed && twin.is_progress(&firing));
        self.firings.push(firing);
        true
    }
}
