//! Feeds a sieve with counting arguments: pairs of values, and potentials that linear programs find.
//!
//! A program's solution is only a guess. The sieve checks each potential in whole numbers.

use std::sync::Arc;

use bitvec::prelude::*;
use indexmap::IndexSet;

use super::lp::{Form, Program, Solver};
use super::weights;
use crate::base::memory::Lease;
use crate::engines::harness::Context;
use crate::twin::Twin;
use crate::twin::linear::Potential;
use crate::twin::pairs::Pairs;
use crate::twin::sieve::{Deduction, Sieve};

/// A twin plant with more cases gets no linear program.
pub(crate) const MAX_CASES: usize = 50_000;

/// Makes the deductions from pairs and potentials. The lease is for what the sieve keeps of them.
pub(crate) async fn sift(context: &Context, sieve: &mut Sieve<'_>) -> Option<Lease> {
    let lease = lease_for_pairs(context);
    if lease.is_some() {
        sieve.deduce(Deduction::Pairs, 0).await;
    }
    drop_transients(context, sieve).await;
    lease
}

/// None if the pairs do not fit in memory.
pub(crate) fn lease_for_pairs(context: &Context) -> Option<Lease> {
    let mut lease = context.resources.state_memory.lease();
    lease.cover(Pairs::bytes(&context.twin)?).then_some(lease)
}

pub(crate) fn solver(context: &Context) -> Solver<'_> {
    Solver { memory: &context.resources.formula_memory, pause: &context.pause }
}

/// Rankings and potentials each leave the other less to do.
pub(crate) async fn drop_transients(context: &Context, sieve: &mut Sieve<'_>) {
    let mut left = usize::MAX;
    while !sieve.is_proof() && sieve.recurring().count_ones() < left {
        sieve.deduce(Deduction::Ranking, 0).await;
        left = sieve.recurring().count_ones();
        if !sieve.is_proof()
            && left <= MAX_CASES
            && let Some(potential) = falling_potential(context, sieve.recurring()).await
        {
            sieve.deduce(Deduction::Potential(Arc::new(potential)), 0).await;
        }
    }
}

/// Asks that no step of these cases raise the potential. Gives the first of the rows that say so.
pub(crate) fn forbid_gains(program: &mut Program, potential: &Potential<Form>, twin: &Twin, cases: &BitSlice) -> usize {
    let gains = potential.gains(twin, cases, &Form::default(), &mut |options| program.maximum(options));
    let rows: IndexSet<Form> = gains.into_iter().map(|(_, gain)| gain.collected()).collect();
    let first = program.rows();
    rows.into_iter().for_each(|row| _ = program.require(row));
    first
}

/// One that none of the cases raises and as many as possible lower; none if no case can.
async fn falling_potential(context: &Context, cases: &BitSlice) -> Option<Potential> {
    let mut program = Program::default();
    let potential = weights::unknown(&mut program, &context.twin, cases);
    let first = forbid_gains(&mut program, &potential, &context.twin, cases);
    let objective = program.reward_slack(first);
    let unknowns = solver(context).minimise(&program, &objective).await?;
    // Each row that the potential lowers adds -1 to the objective.
    let lowers_some = objective.value(&unknowns) < -0.5;
    if lowers_some { weights::whole(&potential, &unknowns) } else { None }
}
