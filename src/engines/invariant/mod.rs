//! Proofs from two-literal invariants: Rintanen and Grastien's test with Psi(n), and loop pruning.
//!
//! Both rest on the same invariants, which grow stronger level by level, so they share one task.

mod candidates;
mod houdini;
mod psi;

use candidates::Level;
pub(super) use houdini::one_step;

use super::Context;
use super::hints::BitClause;
use super::pruning::Pruner;
use crate::error::Result;
use crate::options::Engine;

/// The horizon at which Psi gives way to stronger invariants, while there are some to come.
const BRIEF_PSI: usize = 8;

/// `engine` is `Invariant`, `Pruning`, or `Auto` for both.
pub(crate) async fn run(context: Context, engine: Engine) -> Result<()> {
    let uses_psi = engine != Engine::Pruning;
    let mut pruner = (engine != Engine::Invariant).then(|| Pruner::new(&context));
    let mut invariant: Vec<BitClause> = Vec::new();
    for level in Level::ALL {
        let known = invariant.len();
        houdini::strengthen(&context, level, &mut invariant).await;
        if level != Level::Units && invariant.len() == known {
            continue;
        }
        if let Some(pruner) = &mut pruner
            && pruner.prune(&invariant).await?.is_break()
        {
            return Ok(());
        }
        if uses_psi && psi::test(&context, &invariant, BRIEF_PSI).await?.is_break() {
            return Ok(());
        }
    }
    if pruner.is_some() {
        context.give_up("loop pruning leaves some progress events".into());
    }
    if uses_psi && psi::test(&context, &invariant, usize::MAX).await?.is_continue() {
        context.give_up("the invariant test found no proof".into());
    }
    Ok(())
}

/// The strongest two-literal invariant that the engine would find.
pub(super) async fn strongest(context: &Context) -> Vec<BitClause> {
    let mut invariant = Vec::new();
    for level in Level::ALL {
        houdini::strengthen(context, level, &mut invariant).await;
    }
    invariant
}
