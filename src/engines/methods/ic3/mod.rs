//! IC3 (Bradley) with k-liveness (Claessen and Sörensson).
//!
//! Each frame has all states that so many steps can reach, and one step from it stays inside the next. So two equal
//! frames are an inductive invariant. The organisation is that of Eén, Mishchenko and Brayton's PDR.
//!
//! "No pair has depth k" is a safety property of the twin plant with a counter. The count is raised
//! past each counterexample while all lemmas are kept. That ends either in an invariant, whose k is
//! then the exact delay, or in a counterexample so long that it meets a state twice, which is a loop.

mod cube;
mod frames;
mod generalise;
mod lifting;
mod search;

pub(in crate::engines) use frames::Ic3;
pub(in crate::engines) use search::Reach;

use self::cube::Cube;
use super::walk::Walker;
use crate::base::error::Result;
use crate::engines::harness::hints::{self, BitClause, Hints};
use crate::engines::harness::{Context, LONGEST_DELAY};
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Bound, Clause, Induction};
use crate::question::Goal;
use crate::twin::Ambiguity;

/// About how many moves a random walk tries in prolonging a counterexample.
const WALK_EFFORT: usize = 4_000;

/// Its findings bear the name of `engine`.
pub(crate) async fn count_up(context: &Context, hints: Option<&Hints>, engine: Engine) -> Result<()> {
    let twin = &*context.twin;
    // For the verdict alone, only the progress events that can recur need counting.
    let pruned = hints.filter(|_| context.board.goal == Goal::Verdict);
    let counted = pruned.map_or_else(|| twin.progress_cases(), |hints| hints.progress.clone());
    let mut ic3 = Ic3::new(context, &counted, hints.map_or(&[], Hints::useful_invariant)).await;
    let mut walker = Walker::new(context);
    let mut depth = 0;
    let lemmas = loop {
        depth = depth.max(context.board.knowledge().delay_at_least());
        if context.view.is_closed() || depth > context.depth_limit().unwrap_or(LONGEST_DELAY) {
            return Ok(());
        }
        let mut trace = match ic3.reach(depth).await {
            Reach::Never(lemmas) => break lemmas,
            Reach::Path(trace) => trace,
        };
        walker.prolong(&mut trace, WALK_EFFORT / (twin.moves.len() + 1) + 2 * depth + 4).await;
        depth = match context.offer(trace, engine)? {
            Ambiguity::Loop(_) => return Ok(()),
            Ambiguity::Depth(reached) if pruned.is_none() => depth.max(reached) + 1,
            Ambiguity::Depth(_) => depth + 1,
        };
    };
    let invariant = invariant(context, hints.map_or(&[], |hints| &hints.invariant), &lemmas);
    let proof = Induction { invariant, pruning: pruned.map(|hints| hints.pruning.clone()), bound: Bound::Depth(depth) };
    context.prove(Argument::Induction(proof), engine).await?;
    context.view.close();
    Ok(())
}

/// The proof that no progress follows the fault, from lemmas that are inductive inside the `known` invariant.
pub(in crate::engines) fn without_progress(context: &Context, known: &[BitClause], lemmas: &[Cube]) -> Argument {
    let invariant = invariant(context, known, lemmas);
    Argument::Induction(Induction { invariant, pruning: None, bound: Bound::Depth(1) })
}

fn invariant(context: &Context, known: &[BitClause], lemmas: &[Cube]) -> Vec<Clause> {
    let mut invariant = hints::as_proof(known, context.lowered());
    invariant.extend(lemmas.iter().map(|lemma| lemma.clause(context.lowered())));
    invariant
}
