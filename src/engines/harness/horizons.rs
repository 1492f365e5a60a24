//! The horizons that are open on one view. Several solvers take them from here in turn.

use super::{Board, Extent, HorizonPolicy, View};
use crate::question::Goal;

/// The most horizons that are open at once, whatever the policy.
pub(crate) const MAX_OPEN: usize = 64;

/// What the formulas ask for: a loop, or else a pair of this depth.
pub(crate) type Target = Option<usize>;

#[derive(Default)]
pub(crate) struct Horizons {
    target: Target,
    /// No witness fits in this many steps.
    refuted: usize,
    last_opened: usize,
    /// The horizon of each solver that has started; none once it has ended.
    solvers: Vec<Option<usize>>,
}

/// What is worth looking for now; nothing while loops are ruled out and no depth is in question.
pub(crate) fn target(board: &Board, view: &View) -> Option<Target> {
    let knowledge = board.knowledge();
    let depth = match (board.goal, view.extent) {
        (Goal::Within(delay), _) => Some(delay),
        (Goal::Delay, Extent::Whole | Extent::Frozen(_)) => {
            knowledge.delay_at_most().and_then(|bound| bound.checked_sub(1))
        }
        _ => None,
    };
    (depth.is_some() || knowledge.proof.is_none() && !view.is_loop_free()).then_some(depth)
}

impl Horizons {
    /// Gives the solver the next horizon, if there is one within `limit` and `fits` accepts it.
    pub(crate) fn open(
        &mut self,
        solver: usize,
        target: Target,
        policy: &dyn HorizonPolicy,
        limit: usize,
        fits: impl FnOnce(usize) -> bool,
    ) -> Option<usize> {
        if target != self.target {
            (self.target, self.refuted, self.last_opened) = (target, 0, 0);
        }
        let next = policy.next(self.last_opened).max(self.last_opened + 1).min(limit);
        let opened = (next > self.last_opened && fits(next)).then_some(next);
        self.last_opened = opened.unwrap_or(self.last_opened);
        self.solvers.resize(self.solvers.len().max(solver + 1), None);
        self.solvers[solver] = opened;
        opened
    }

    /// Steps may be empty, so a refuted horizon settles all below it.
    pub(crate) fn refute(&mut self, target: Target, horizon: usize) {
        if target == self.target {
            self.refuted = self.refuted.max(horizon);
        }
    }

    pub(crate) fn is_moot(&self, horizon: usize) -> bool {
        horizon <= self.refuted
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.solvers.iter().all(Option::is_none)
    }

    pub(crate) fn horizon_of(&self, solver: usize) -> Option<usize> {
        *self.solvers.get(solver)?
    }

    pub(crate) fn open_range(&self) -> Option<(usize, usize)> {
        let open = self.solvers.iter().flatten().copied();
        open.clone().min().zip(open.max())
    }

    /// The solver's share of the time. Of those that have not started, only the first has one.
    pub(crate) fn share(&self, solver: usize, policy: &dyn HorizonPolicy) -> f64 {
        let own = self.horizon_of(solver).unwrap_or(usize::MAX);
        let rank = self.solvers.iter().flatten().filter(|&&other| other < own && other > self.refuted).count();
        match policy.share(rank) {
            _ if solver > self.solvers.len() => 0.0,
            share if share > 0.0 => share.clamp(1e-9, 1e9),
            _ => f64::from(rank == 0),
        }
    }
}
