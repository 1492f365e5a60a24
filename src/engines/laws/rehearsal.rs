//! Looks for an order in which each move can fire as often as the state equation says.
//!
//! Each try ranks the moves at random, and always fires the first that is enabled. So whatever spoils
//! things by coming too early has a fair chance of coming last. Failing proves nothing.

use fastrand::Rng;

use crate::base::memory::Lease;
use crate::engines::harness::Context;
use crate::engines::methods::walk::random_start;
use crate::model::Code;
use crate::twin::{Choices, FAILED, Firing, Trace, Twin, has_failed};

/// What a try and its witness need for each step.
const BYTES_PER_STEP: usize = 256;
/// Beyond its quotas, a try may take this many steps for each move, in each stage.
const SPARE_STEPS: usize = 4;

/// A quota is rounded to whole firings: with no more than this left, it is used up.
const USED_UP: f64 = 0.49;

/// A row of a linear program that stands for a move. Its multiplier counts the firings of that move.
pub(super) struct MoveRow {
    pub(super) row: usize,
    pub(super) mover: usize,
}

/// How often each move should fire.
pub(super) struct Quotas {
    pub(super) before_fault: Vec<f64>,
    pub(super) after_fault: Vec<f64>,
}

/// For each move, the sum of the counts of its rows.
pub(super) fn firings_by_move(twin: &Twin, rows: &[MoveRow], count: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut firings = vec![0.0; twin.moves.len()];
    rows.iter().for_each(|&MoveRow { row, mover }| firings[mover] += count(row));
    firings
}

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
        let planned: f64 = self.quotas.before_fault.iter().chain(&self.quotas.after_fault).sum();
        let steps = (planned as usize).saturating_add(2 * spare);
        self.lease.cover(steps.saturating_mul(BYTES_PER_STEP)).then_some(())?;
        let start = random_start(twin, &mut self.rng);
        twin.constraint.holds(&start).then_some(())?;
        (self.state, self.firings, self.depth) = (start.clone(), Vec::new(), 0);
        self.rng.shuffle(&mut self.ranking);

        self.use_up(|quotas| &quotas.before_fault).await;
        // The equation may have left out a detour that the fault needs.
        for _ in 0..spare {
            if self.fire_first(true) || !self.fire_any() {
                break;
            }
            self.context.pause.breathe().await;
        }
        has_failed(&self.state).then_some(())?;
        self.use_up(|quotas| &quotas.after_fault).await;
        for _ in 0..spare {
            if !self.fire_any() {
                break;
            }
            self.context.pause.breathe().await;
        }
        Some((Trace { start, firings: std::mem::take(&mut self.firings) }, self.depth))
    }

    /// Fires moves until none with some of its quota left is enabled. Progress waits for all else.
    async fn use_up(&mut self, stage: fn(&Quotas) -> &[f64]) {
        let twin = &*self.context.twin;
        let mut left: Vec<(usize, f64)> =
            self.ranking.iter().map(|&mover| (mover, stage(&self.quotas)[mover])).collect();
        let is_progress = |mover: usize| twin.actions[twin.moves[mover].sides[0].clone()].iter().any(|a| a.progress);
        loop {
            left.retain(|&(_, quota)| quota > USED_UP);
            let mut has_fired = false;
            for (mover, quota) in left.iter_mut().filter(|(mover, _)| !is_progress(*mover)) {
                has_fired |= self.spend(*mover, quota);
            }
            let mut progress = left.iter_mut().filter(|(mover, _)| is_progress(*mover));
            if !has_fired && !progress.any(|(mover, quota)| self.spend(*mover, quota)) {
                return;
            }
            self.context.pause.breathe().await;
        }
    }

    fn spend(&mut self, mover: usize, quota: &mut f64) -> bool {
        let has_fired = self.fire(mover, false);
        *quota -= f64::from(has_fired);
        has_fired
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
