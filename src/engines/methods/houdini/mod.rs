//! The largest inductive subset of some guesses (Flanagan and Leino's Houdini).
//!
//! Random walks refute most guesses. The solver then looks for a step from a state that meets all
//! the rest to one that breaks some. A walk from there refutes more, since whatever follows a state
//! inside the final invariant is inside it too.

mod candidates;

use twinplant_encodings::{Cnf, Semantics, Unrolling};

use super::walk::Walker;
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, BitClause};
use crate::sat::{Cadical, Tuning};
use candidates::{Guess, Guesses, Level};

/// After this many rounds, guesses about counters are given up wholesale.
const EXACT_ROUNDS: usize = 2;

/// An inductive invariant that grows stronger, level by level.
#[derive(Default)]
pub(crate) struct Ladder {
    pub(crate) invariant: Vec<BitClause>,
    climbed: usize,
}

impl Ladder {
    /// Goes on to the first level, or to the next that adds something. False if there is none.
    pub(crate) async fn climb(&mut self, context: &Context) -> bool {
        while let Some(&level) = Level::ALL.get(self.climbed) {
            let known = self.invariant.len();
            self.climbed += 1;
            strengthen(context, level, &mut self.invariant).await;
            if level == Level::Units || self.invariant.len() > known {
                return true;
            }
        }
        false
    }
}

/// The strongest two-literal invariant that the levels give.
pub(crate) async fn strongest(context: &Context) -> Vec<BitClause> {
    let mut ladder = Ladder::default();
    while ladder.climb(context).await {}
    ladder.invariant
}

/// Adds the invariants of this level to an invariant that is inductive already.
async fn strengthen(context: &Context, level: Level, invariant: &mut Vec<BitClause>) {
    let lowered = context.lowered();
    let mut guesses = Guesses::new(&context.twin, lowered, level, invariant);
    if guesses.len() == 0 {
        return;
    }
    let mut walker = Walker::new(context);
    walker.survey(&mut |_, changed, state| guesses.refute_after(changed, state)).await;
    for round in 0.. {
        // A round keeps refuted guesses among its premises. Its refutations still hold, but only a
        // round without any proves the rest.
        let premises: Vec<BitClause> = guesses.standing().map(Guess::clause).collect();
        let (mut solver, runs) = one_step(context, &[invariant, &premises]).await;
        let mut is_inductive = true;
        for position in 0..guesses.len() {
            let Some(guess) = guesses.get(position) else { continue };
            if solver.can_break(guess.clause().iter().map(|&lit| runs.state(1, lit))).await {
                is_inductive = false;
                let state = lowered.read_state(&runs, 1, &mut |lit| solver.holds(lit));
                guesses.refute(&state);
                if round >= EXACT_ROUNDS {
                    guesses.widen(guess);
                }
                walker.roam(state, &mut |_, changed, state| guesses.refute_after(changed, state)).await;
            }
        }
        if is_inductive {
            return invariant.extend(premises);
        }
    }
}

/// A solver with one step from any state that meets the clauses. A parallel step preserves the same
/// clauses as a single one, and spares the solver from excluding every other move.
pub(in crate::engines) async fn one_step(context: &Context, clauses: &[&[BitClause]]) -> (Cadical, Unrolling) {
    let (mut cnf, mut solver) = (Cnf::default(), Cadical::new(Tuning::Queries, &context.pause));
    let mut runs = Unrolling::anywhere(&context.lowered().system, context.step(Semantics::Forall), &mut cnf);
    runs.extend(&mut cnf);
    clauses.iter().for_each(|clauses| hints::impose(clauses, &runs, 0, &mut cnf));
    solver.load(&mut cnf).await;
    (solver, runs)
}
