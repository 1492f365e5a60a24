//! The engine of [loop pruning](Pruner). It has two ways to show that a case never fires after the fault.

use super::harness::Context;
use super::methods::houdini::Ladder;
use super::methods::pruner::Pruner;
use crate::base::error::Result;

/// By two-literal invariants.
pub(crate) async fn run(context: Context) -> Result<()> {
    let (mut ladder, mut pruner) = (Ladder::default(), Pruner::new(&context));
    while ladder.climb(&context).await {
        if pruner.prune(&ladder.invariant).await?.is_break() {
            return Ok(());
        }
    }
    pruner.give_up();
    Ok(())
}

/// By IC3. It ends at once if walks leave no hope.
pub(crate) async fn run_with_ic3(context: Context) -> Result<()> {
    Pruner::new(&context).prune_with_ic3().await
}
