//! Rintanen and Grastien's test: Psi(n) inside two-literal invariants, which grow stronger level by level.

mod psi;

use super::harness::Context;
use super::methods::houdini::Ladder;
use super::methods::pruner::Pruner;
use crate::base::error::Result;

/// The horizon at which Psi gives way to stronger invariants, while there are some to come.
const BRIEF_PSI: usize = 8;

/// Loop pruning rests on the same invariants. With `prunes` it is tried first on each, so that they are found once.
pub(crate) async fn run(context: Context, prunes: bool) -> Result<()> {
    let (mut ladder, mut pruner) = (Ladder::default(), prunes.then(|| Pruner::new(&context)));
    while ladder.climb(&context).await {
        if let Some(pruner) = &mut pruner
            && pruner.prune(&ladder.invariant).await?.is_break()
        {
            return Ok(());
        }
        if psi::test(&context, &ladder.invariant, BRIEF_PSI).await?.is_break() {
            return Ok(());
        }
    }
    pruner.iter().for_each(Pruner::give_up);
    if psi::test(&context, &ladder.invariant, usize::MAX).await?.is_continue() {
        context.give_up("the invariant test found no proof".into());
    }
    Ok(())
}
