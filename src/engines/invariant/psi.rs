//! The invariant test: Psi(n) for growing n, inside one invariant.
//!
//! Psi(n) starts anywhere inside the invariant, has the first fault, and then n steps that are not empty. An endless
//! ambiguous pair solves it for every n, so one without a solution is a proof, and bounds the delay by n.

use std::ops::ControlFlow;

use twinplant_encodings::{Cnf, Lit, Psi};

use crate::base::error::Result;
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, BitClause};
use crate::engines::harness::journal::Formula;
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Bound, Induction};
use crate::twin::{Detours, Follower, Trace, Twin, has_failed};

/// Tries horizons up to `limit`. Breaks off when the goal has all that this test can give it.
pub(super) async fn test(context: &Context, invariant: &[BitClause], limit: usize) -> Result<ControlFlow<()>> {
    let (lowered, options) = (context.lowered(), context.options());
    let limit = limit.min(options.max_horizon.unwrap_or(usize::MAX));
    let step = context.step(options.semantics.encoding());
    let (mut cnf, mut session) = (Cnf::default(), context.resources.backend.session(&context.pause));
    let mut lease = context.resources.formula_memory.lease();
    let mut psi = Psi::new(&lowered.system, step.clone(), &mut cnf);
    // The invariant is inductive, so the later states inherit it.
    (0..2).for_each(|time| hints::impose(invariant, psi.runs(), time, &mut cnf));
    let mut horizon = 0;
    while lease.cover(Context::formula_bytes(&step, horizon + 1)) {
        session.load(&mut cnf).await;
        while psi.steps() < horizon {
            psi.extend(Lit::TRUE, &mut cnf);
            session.load(&mut cnf).await;
        }
        match context.decide((Formula::Psi, horizon), &mut session, &cnf, &[], || true).await? {
            Some(true) => {}
            Some(false) => return conclude(context, invariant, horizon).await,
            None => break,
        }
        if horizon >= limit || returns(&context.twin, &lowered.read_trace(psi.runs(), &mut |lit| session.holds(lit))) {
            break;
        }
        horizon = (horizon + 1 + horizon / 2).min(limit);
    }
    Ok(ControlFlow::Continue(()))
}

/// Whether the path meets a state twice after the fault. Then Psi has a solution for every n.
fn returns(twin: &Twin, trace: &Trace) -> bool {
    let (mut follower, mut path) = (Follower::new(twin, &trace.start, Detours::CutUnfairly), Vec::new());
    trace.firings.iter().any(|firing| {
        let length = path.len();
        follower.step(firing, (), &mut path);
        has_failed(&follower.state)
            && (path.len() <= length || follower.ambiguity().is_some_and(|shown| shown.is_endless()))
    })
}

async fn conclude(context: &Context, invariant: &[BitClause], steps: usize) -> Result<ControlFlow<()>> {
    let invariant = hints::as_proof(invariant, context.lowered());
    let proof = |delay| Induction { invariant: invariant.clone(), pruning: None, bound: Bound::Steps { steps, delay } };
    // Not all steps are progress, so the delay can be lower than their number.
    let wanted = context.depth_limit().unwrap_or(steps);
    let is_met = wanted >= steps || proof(wanted).check(&context.twin, &context.pause).await.is_ok();
    let delay = if is_met { wanted.min(steps) } else { steps };
    context.prove(Argument::Induction(proof(delay)), Engine::Invariant).await?;
    Ok(if is_met { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
}
