//! Closes in on a delay from both sides, with the state equation.
//!
//! One linear program gives a [`Countdown`], and so an upper bound. Its dual says how often each move
//! fires in a pair that meets the bound, and a [`Rehearsal`] tries to find an order for that. The equation
//! knows nothing of order, so the bound may be too high. IC3 then decides whether it can be met.

use std::sync::Arc;

use super::rehearsal::{MoveRow, Quotas, Rehearsal, firings_by_move};
use super::require_by_move;
use crate::base::error::Result;
use crate::engines::harness::Context;
use crate::engines::methods::counting::{lease_for_pairs, solver};
use crate::engines::methods::ic3::{Ic3, Reach, without_progress};
use crate::engines::methods::lp::{self, Form, Program};
use crate::engines::methods::weights;
use crate::evidence::Argument;
use crate::evidence::outcome::Engine;
use crate::twin::Twin;
use crate::twin::linear::{Countdown, Gains};
use crate::twin::pairs::Pairs;

/// The rehearsals end after this many in a row that are no deeper than the best.
const PATIENCE: usize = 24;

struct Equation {
    program: Program,
    countdown: Countdown<Form>,
    total: Form,
    before_fault: Vec<MoveRow>,
    after_fault: Vec<MoveRow>,
}

pub(super) async fn close_in(context: &Context) -> Result<()> {
    let twin = &*context.twin;
    let Some(_lease) = lease_for_pairs(context) else { return Ok(()) };
    let Some(pairs) = Pairs::of_all(twin, &context.pause).await else { return Ok(()) };
    let equation = Equation::new(twin, &pairs);
    let Some(unknowns) = solver(context).minimise(&equation.program, &equation.total).await else { return Ok(()) };
    let Some((countdown, delay)) = equation.countdown(twin, &pairs, &unknowns) else { return Ok(()) };
    context.prove(Argument::Countdown { countdown: countdown.clone(), delay }, Engine::Laws).await?;

    let is_open = || context.board.knowledge().verdict(context.board.goal).is_none();
    if is_open() {
        rehearse(context, &equation, delay).await?;
    }
    let wanted = context.depth_limit().unwrap_or_else(|| context.board.knowledge().delay_at_least());
    if is_open() && wanted + 1 == delay {
        // Another countdown with the same bound may leave IC3 less to search.
        let demanding = equation.most_demanding(context, &unknowns).await;
        let countdown = match demanding.and_then(|unknowns| equation.countdown(twin, &pairs, &unknowns)) {
            Some((demanding, bound)) if bound == delay => demanding,
            _ => countdown,
        };
        if let Some(tight) = countdown.tight(twin, &pairs) {
            decide(&context.derived(tight)).await?;
        }
    }
    Ok(())
}

impl Equation {
    fn new(twin: &Twin, pairs: &Pairs) -> Equation {
        let mut program = Program::default();
        let before = weights::unknown(&mut program, twin, &(pairs.before.clone() | &pairs.onset));
        let countdown =
            Countdown { before, after: weights::unknown(&mut program, twin, &pairs.after), unit: Form::constant(1) };
        let account = countdown.account(twin, pairs, &mut |options| program.maximum(options));
        let (Gains { before, after, .. }, total) =
            account.map(|account| (account.gains, account.total.collected())).unwrap_or_default();
        let [before_fault, after_fault] = [before, after].map(|gains| require_by_move(&mut program, twin, gains));
        // Any negative bound says that the fault cannot happen, and the program must have a least one.
        program.require(total.clone() * -1 + Form::constant(-1));
        Equation { program, countdown, total, before_fault, after_fault }
    }

    /// In whole numbers, with its bound on the delay; none if rounding has spoilt it.
    fn countdown(&self, twin: &Twin, pairs: &Pairs, unknowns: &[f64]) -> Option<(Arc<Countdown>, usize)> {
        let Countdown { before, after, .. } = &self.countdown;
        let unit = lp::denominator([before, after].into_iter().flat_map(weights::entries).map(|f| f.value(unknowns)))?;
        let [before, after] = [before, after].map(|potential| weights::rounded(potential, unknowns, unit));
        let countdown = Countdown { before: before?, after: after?, unit };
        countdown.delay(twin, pairs).map(|delay| (Arc::new(countdown), delay))
    }

    /// Among the solutions as good as this one, one under which many steps and values waste something.
    async fn most_demanding(&self, context: &Context, best: &[f64]) -> Option<Vec<f64>> {
        let (mut program, least) = (self.program.clone(), self.total.value(best));
        let (objective, scale) = (program.reward_slack(0), lp::denominator([least])?);
        program.require(self.total.clone() * scale + Form::constant(-(least * scale as f64).round() as i128));
        solver(context).minimise(&program, &objective).await
    }
}

async fn rehearse(context: &Context, equation: &Equation, delay: usize) -> Result<()> {
    let Some(counts) = solver(context).multipliers(&equation.program, &equation.total).await else { return Ok(()) };
    let firings = |rows| firings_by_move(&context.twin, rows, |row| counts[row]);
    let quotas = Quotas { before_fault: firings(&equation.before_fault), after_fault: firings(&equation.after_fault) };
    let mut rehearsal = Rehearsal::new(context, quotas);
    let (mut deepest, mut dull) = (None, 0);
    while dull < PATIENCE && !context.view.is_closed() && context.board.knowledge().delay_at_least() < delay {
        match rehearsal.run().await.filter(|&(_, depth)| Some(depth) > deepest) {
            Some((trace, depth)) => {
                context.offer(trace, Engine::Laws)?;
                (deepest, dull) = (Some(depth), 0);
            }
            None => dull += 1,
        }
    }
    Ok(())
}

/// Finds a pair that meets the bound, or proves that there is none.
async fn decide(tight: &Context) -> Result<()> {
    let counted = tight.twin.progress_cases();
    match Ic3::new(tight, &counted, &[]).await.reach(1).await {
        Reach::Path(trace) => tight.offer(trace, Engine::Laws).map(drop),
        Reach::Never(lemmas) => tight.prove(without_progress(tight, &[], &lemmas), Engine::Laws).await,
    }
}
