//! Bounded search for a witness: Phi(n) for one horizon after another, in one incremental solver.
//!
//! Several of these run side by side, each on the horizon that it took from the view's
//! [`Horizons`](super::harness::horizons::Horizons). A refuted horizon proves nothing about longer ones.
//!
//! Phi is Rintanen and Grastien's formula for a looping pair of runs. Here its loop must also have progress of the
//! faulty run, and serve every duty. Hints only take out what no witness has, so a refuted horizon stays refuted
//! without them.

use std::sync::Arc;

use twinplant_encodings::{Cnf, Counter, Lit, Phi, Unrolling};

use super::harness::hints::{self, Hints};
use super::harness::horizons::{self, Target};
use super::harness::journal::Formula;
use super::harness::{Context, Extent};
use crate::base::error::{Error, Result};
use crate::base::pause::give_way;
use crate::base::sync::lock;
use crate::evidence::outcome::Engine;
use crate::sat::Session;
use crate::twin::Ambiguity;

/// What each step needs for each count up to the target depth.
const BYTES_PER_COUNT: usize = 64;

struct Search {
    target: Target,
    session: Session,
    cnf: Cnf,
    runs: Unrolling,
    phi: Phi,
    counter: Option<Counter>,
    /// The hints in use, and the number of steps that have them.
    hints: Option<Arc<Hints>>,
    hinted_steps: usize,
}

impl Search {
    fn new(context: &Context, target: Target) -> Search {
        let mut cnf = Cnf::default();
        let step = context.step(context.options().semantics.encoding());
        let runs = Unrolling::initial(&context.lowered().system, step, &mut cnf);
        let (phi, session) = (Phi::new(&runs, &mut cnf), context.resources.backend.session(&context.pause));
        Search { target, session, cnf, runs, phi, counter: target.map(Counter::new), hints: None, hinted_steps: 0 }
    }

    /// Grows the formula to the horizon, and gives the literal that asks for a witness there.
    async fn grow(&mut self, context: &Context, horizon: usize) -> Lit {
        while self.runs.horizon() < horizon {
            self.phi.extend(&mut self.runs, &mut self.cnf);
            self.counter.iter_mut().for_each(|counter| counter.count(&self.runs, &mut self.cnf));
            self.session.load(&mut self.cnf).await;
        }
        if let Some(hints) = context.view.hints() {
            self.heed(hints, horizon).await;
        }
        let mut goals = vec![self.phi.close(&self.runs, &mut self.cnf)];
        goals.extend(self.counter.as_ref().map(|counter| counter.full(&self.runs)));
        let goal = self.cnf.any(&goals);
        self.session.load(&mut self.cnf).await;
        goal
    }

    /// Imposes the invariant, and keeps the cases that cannot recur out of the loop, in the steps that lack that.
    async fn heed(&mut self, hints: Arc<Hints>, horizon: usize) {
        let is_in_use = self.hints.as_ref().is_some_and(|used| Arc::ptr_eq(used, &hints));
        let first = if is_in_use { self.hinted_steps } else { 0 };
        for time in first..horizon {
            hints::impose(hints.useful_invariant(), &self.runs, time + 1, &mut self.cnf);
            for case in hints.recurrent.iter_zeros() {
                self.cnf.add([!self.phi.in_loop(time), !self.runs.case(time, case)]);
            }
            self.session.load(&mut self.cnf).await;
        }
        (self.hints, self.hinted_steps) = (Some(hints), horizon);
    }

    /// Whether there is a witness at the present horizon; none if the question has become moot, or the
    /// solver has given up.
    async fn decide(&mut self, context: &Context, goal: Lit) -> Result<Option<bool>> {
        let horizon = self.runs.horizon();
        let is_wanted = || {
            !lock(&context.view.horizons).is_moot(horizon)
                && horizons::target(&context.board, &context.view) == Some(self.target)
        };
        context.decide((Formula::Phi, horizon), &mut self.session, &self.cnf, &[goal], is_wanted).await
    }
}

/// The work of solver number `solver`.
pub(crate) async fn run(context: Context, solver: usize) -> Result<()> {
    let (options, view) = (context.options(), &context.view);
    let step = context.step(options.semantics.encoding());
    let mut lease = context.resources.formula_memory.lease();
    let mut kept: Option<Search> = None;
    loop {
        let Some(target) = horizons::target(&context.board, view) else {
            give_way().await;
            continue;
        };
        let mut is_short_of_memory = false;
        let fits = |horizon: usize| {
            let counter_bytes = BYTES_PER_COUNT * horizon * horizon.min(target.unwrap_or(0));
            is_short_of_memory = !lease.cover(Context::formula_bytes(&step, horizon) + counter_bytes);
            !is_short_of_memory
        };
        let limit = options.max_horizon.unwrap_or(usize::MAX);
        let opened = lock(&view.horizons).open(solver, target, &*options.schedule, limit, fits);
        let Some(horizon) = opened else {
            if lock(&view.horizons).is_idle() {
                let limit = if is_short_of_memory { "its memory budget" } else { "the maximum horizon" };
                context.give_up(format!("bounded search reached {limit}"));
            }
            return Ok(());
        };
        // The new horizon has its own share of the time.
        give_way().await;
        kept.take_if(|search| search.target != target || search.runs.horizon() > horizon);
        let search = kept.get_or_insert_with(|| Search::new(&context, target));
        let goal = search.grow(&context, horizon).await;
        match search.decide(&context, goal).await? {
            Some(true) => {
                let trace = context.lowered().read_trace(&search.runs, &mut |lit| search.session.holds(lit));
                if !context.offer(trace, Engine::Bmc)?.covers(Ambiguity::refuting(target)) {
                    return Err(Error::internal("a solution of Phi is no witness"));
                }
                return Ok(());
            }
            Some(false) => {
                search.cnf.add([!goal]);
                lock(&view.horizons).refute(target, horizon);
                if view.extent == Extent::Whole {
                    let mut knowledge = context.board.knowledge();
                    knowledge.refuted_horizon = knowledge.refuted_horizon.max(Some(horizon));
                }
            }
            None if search.session.has_given_up() => return Ok(()),
            None => {}
        }
    }
}
