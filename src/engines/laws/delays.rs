//! Closes in on a delay from both sides, with the state equation.
//!
//! One linear program gives a [`Countdown`], and so an upper bound. Its dual says how often each move
//! fires in a pair that meets the bound, and a [`Rehearsal`] tries to find an order for that. The equation
//! knows nothing of order, so the bound may be too high. IC3 then decides whether it can be met.

use std::sync::Arc;

use super::rehearsal::{Quotas, Rehearsal};
use super::require_by_move;
use crate::base::error::Result;
use crate::engines::harness::Context;
use crate::engines::methods::counting::{lease_for_pairs, solver};
use crate::engines::methods::ic3::{Ic3, Reach};
use crate::engines::methods::lp::{self, Form, Program};
use crate::engines::methods::weights;
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Bound, Induction};
use crate::twin::Twin;
use crate::twin::linear::Countdown;
use crate::twin::pairs::Pairs;

/// The rehearsals end after this many in a row that are no deeper than the best.
const PATIENCE: usize = 24;

struct Equation {
    program: Program,
    countdown: Countdown<Form>,
    total: Form,
    /// The rows that stand for moves, each with its move: before the fault, and after it.
    moves: [Vec<(usize, usize)>; 2],
}

pub(super) async fn close_in(context: &Context) -> Result<()> {
    let ((_lease, has_room), twin) = (lease_for_pairs(context), &*context.twin);
    let all = bitvec::bitvec![1; twin.cases.len()];
    let pairs = if has_room { Pairs::of(twin, &all, &context.pause).await } else { None };
    let Some(pairs) = pairs else { return Ok(()) };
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
        let central = equation.most_demanding(context, &unknowns).await;
        let central = central.and_then(|unknowns| equation.countdown(twin, &pairs, &unknowns));
        let countdown = central.filter(|&(_, bound)| bound == delay).map_or(countdown, |(central, _)| central);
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
        let (gains, total) = account.map(|account| (account.gains, account.total.collected())).unwrap_or_default();
        let [before, _, after] = gains;
        let moves = [before, after].map(|gains| require_by_move(&mut program, twin, gains));
        // Any negative bound says that the fault cannot happen, and the program must have a least one.
        program.require(total.clone() * -1 + Form::constant(-1));
        Equation { program, countdown, total, moves }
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
    let mut quotas: Quotas = [(); 2].map(|()| vec![0.0; context.twin.moves.len()]);
    for (quotas, rows) in quotas.iter_mut().zip(&equation.moves) {
        rows.iter().for_each(|&(row, mover)| quotas[mover] += counts[row]);
    }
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
        Reach::Never(lemmas) => {
            let invariant = lemmas.iter().map(|lemma| lemma.clause(tight.lowered())).collect();
            tight
                .prove(
                    Argument::Induction(Induction { invariant, pruning: None, bound: Bound::Depth(1) }),
                    Engine::Laws,
                )
                .await
        }
    }
}
