//! IC3 (Bradley) with k-liveness (Claessen and Sörensson).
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

use super::walk::Walker;
use crate::base::error::Result;
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, Hints};
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Bound, Induction};
use crate::question::Goal;
use crate::twin::Ambiguity;
use crate::twin::recurrence::Recurrence;

/// About how many moves a random walk tries in prolonging a counterexample.
const WALK_EFFORT: usize = 4_000;

/// Its findings bear the name of `engine`.
pub(crate) async fn count_up(context: &Context, hints: Option<&Hints>, engine: Engine) -> Result<()> {
    let twin = &*context.twin;
    // For the verdict alone, only the progress events that can recur need counting.
    let pruned = hints.filter(|_| context.board.goal == Goal::Verdict);
    let counted = pruned.map_or_else(|| Recurrence::new(twin, &[]).progress_cases(), |hints| hints.progress.clone());
    let mut ic3 = Ic3::new(context, &counted, hints.map_or(&[], Hints::useful_invariant)).await;
    let mut walker = Walker::new(twin);
    let mut depth = 0;
    let lemmas = loop {
        depth = depth.max(context.board.knowledge().delay_at_least());
        if context.view.is_closed() || depth > context.depth_limit().unwrap_or(usize::MAX - 1) {
            return Ok(());
        }
        let mut trace = match ic3.reach(depth).await {
            Reach::Never(lemmas) => break lemmas,
            Reach::Path(trace) => trace,
        };
        walker.prolong(&mut trace, WALK_EFFORT / (twin.moves.len() + 1) + 2 * depth + 4, &context.pause).await;
        depth = match context.offer(trace, engine)? {
            Ambiguity::Loop(_) => return Ok(()),
            Ambiguity::Depth(reached) if pruned.is_none() => depth.max(reached) + 1,
            Ambiguity::Depth(_) => depth + 1,
        };
    };
    let mut invariant = hints.map_or_else(Vec::new, |hints| hints::as_proof(&hints.invariant, context.lowered()));
    invariant.extend(lemmas.iter().map(|lemma| lemma.clause(context.lowered())));
    let proof = Induction { invariant, pruning: pruned.map(|hints| hints.pruning.clone()), bound: Bound::Depth(depth) };
    context.prove(Argument::Induction(proof), engine).await?;
    context.view.close();
    Ok(())
}
