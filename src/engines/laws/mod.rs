//! Proofs by counting: the healthy run cannot absorb forever what the faulty one loses.
//!
//! Pairs of values tell which cases can fire after the fault. A linear program then looks for a potential
//! that none of those raises, and drops the ones that lower it. What is left goes to IC3, with all that
//! was learnt as lemmas. For a delay there is more to do: see [`delays`].
//!
//! The linear programs only guess. The [`Sieve`] checks each deduction in whole numbers, and its list is the proof.

mod delays;
mod rehearsal;

use std::sync::Arc;
use std::time::Duration;

use bitvec::prelude::*;
use indexmap::IndexSet;
use rehearsal::{MoveRow, Quotas, Rehearsal, firings_by_move};

use super::harness::Context;
use super::methods::counting::{MAX_CASES, drop_transients, forbid_gains, sift, solver};
use super::methods::ic3;
use super::methods::lp::{Form, Program, denominator};
use super::methods::walk::Walker;
use super::methods::weights;
use crate::base::error::Result;
use crate::base::pause::for_up_to;
use crate::evidence::Argument;
use crate::evidence::outcome::Engine;
use crate::model::Cond;
use crate::question::Goal;
use crate::twin::sieve::{Deduction, Sieve};
use crate::twin::{CaseId, FAILED, Twin};

/// The times for laws and for loops, after which IC3 takes over.
const TIME_FOR_LAWS: Duration = Duration::from_millis(200);
const TIME_FOR_LOOPS: Duration = Duration::from_millis(200);
const TRIES_FOR_LOOPS: usize = 16;
/// The faulty copy is explored up to about this product of states and cases.
const COPY_EFFORT: usize = 400_000_000;

pub(crate) async fn run(context: Context) -> Result<()> {
    let (twin, goal) = (&*context.twin, context.board.goal);
    if twin.cases.len() > MAX_CASES {
        context.give_up("the model is too large for linear programs".into());
        return Ok(());
    }
    if goal != Goal::Verdict {
        delays::close_in(&context).await?;
    }
    if !matches!(goal, Goal::Within(_)) && context.board.wants_proof(None) {
        let mut sieve = Sieve::new(twin, &context.resources.atlas, &context.pause);
        let _lease = sift(&context, &mut sieve).await;
        if !sieve.is_proof() {
            for_up_to(TIME_FOR_LAWS, find_laws(&context, &mut sieve)).await;
            drop_transients(&context, &mut sieve).await;
        }
        if sieve.is_proof() {
            context.prove(Argument::Sieve(sieve.deductions().to_vec()), Engine::Laws).await?;
        } else if twin.duties.is_empty() {
            for_up_to(TIME_FOR_LOOPS, rehearse_loop(&context, sieve.recurring())).await.transpose()?;
            ic3::count_up(&context.derived(sieve.narrowed()), None, Engine::Laws).await?;
        }
    }
    context.give_up("counting arguments do not settle it".into());
    Ok(())
}

/// Counting with the graph of the faulty copy, which tells just what can happen after the fault.
pub(crate) async fn run_on_faulty_copy(context: Context) -> Result<()> {
    let twin = &*context.twin;
    let mut sieve = Sieve::new(twin, &context.resources.atlas, &context.pause);
    let _lease = sift(&context, &mut sieve).await;
    if !sieve.is_proof() && sieve.deduce_from_faulty_copy(COPY_EFFORT).await {
        drop_transients(&context, &mut sieve).await;
    }
    if sieve.is_proof() {
        context.prove(Argument::Sieve(sieve.deductions().to_vec()), Engine::Laws).await?;
    }
    Ok(())
}

/// Asks the state equation about each case that may recur, and that random walks never fire after the fault.
async fn find_laws(context: &Context, sieve: &mut Sieve<'_>) {
    let (twin, failed) = (&*context.twin, Cond::is(FAILED, 1));
    let seen = Walker::new(context).fired_after_fault().await;
    let mut base = Program::default();
    let potential = weights::unknown(&mut base, twin, sieve.possible());
    forbid_gains(&mut base, &potential, twin, sieve.possible());
    let headroom = potential.headroom(twin, &mut |options| base.maximum(options));
    // The first question has no guard: it is whether the fault can happen at all.
    for case in [None].into_iter().chain(seen.iter_zeros().map(|case| Some(CaseId::new(case)))) {
        // The cases of a plain move stand and fall together, so its first speaks for all.
        let is_spoken_for =
            |case: CaseId| twin.move_of(case).is_plain && case.index() != twin.move_of(case).cases.start;
        let is_worth_asking = case.map_or(seen.not_any(), |case| sieve.may_recur(case) && !is_spoken_for(case));
        if !is_worth_asking || sieve.is_proof() {
            continue;
        }
        let (mut program, mut guards) = (base.clone(), case.map_or_else(Vec::new, |case| twin.guards_with(case)));
        guards.push(&failed);
        let room = potential.room(twin, &headroom, &guards, &mut |options| program.maximum(options));
        program.require(room + Form::constant(1));
        let unknowns = solver(context).minimise(&program, &Form::default()).await;
        if let Some(law) = unknowns.and_then(|unknowns| weights::whole(&potential, &unknowns)) {
            sieve.deduce(Deduction::Law(Arc::new(law)), 0).await;
        }
    }
}

/// Where no potential falls, some moves with progress add up to nothing. This tries to fire the fewest such.
async fn rehearse_loop(context: &Context, cases: &BitSlice) -> Result<()> {
    let (twin, mut program) = (&*context.twin, Program::default());
    let (potential, worth) = (weights::unknown(&mut program, twin, cases), program.free());
    let gains = potential.gains(twin, cases, &worth, &mut |options| program.maximum(options));
    let rows =
        require_by_move(&mut program, twin, gains.into_iter().map(|(case, gain)| (case, gain + Form::constant(-1))));
    let Some(counts) = solver(context).multipliers(&program, &(worth * -1)).await else { return Ok(()) };
    let Some(scale) = denominator(rows.iter().map(|own| counts[own.row])) else { return Ok(()) };
    let after_fault = firings_by_move(twin, &rows, |row| counts[row] * scale as f64);
    let quotas = Quotas { before_fault: vec![0.0; twin.moves.len()], after_fault };
    let mut rehearsal = Rehearsal::new(context, quotas);
    for _ in 0..TRIES_FOR_LOOPS {
        if let Some((trace, _)) = rehearsal.run().await
            && context.offer(trace, Engine::Laws)?.is_endless()
        {
            break;
        }
    }
    Ok(())
}

/// Asks that these be at most zero.
fn require_by_move(
    program: &mut Program,
    twin: &Twin,
    gains: impl IntoIterator<Item = (CaseId, Form)>,
) -> Vec<MoveRow> {
    let row = |(case, gain): (CaseId, Form)| (twin.action_of(case).mover, gain.collected());
    let rows: IndexSet<(usize, Form)> = gains.into_iter().map(row).collect();
    rows.into_iter().map(|(mover, row)| MoveRow { row: program.require(row), mover }).collect()
}
