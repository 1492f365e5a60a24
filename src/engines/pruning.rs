//! Loop pruning: find the cases that never fire after the fault, then those that cannot recur.
//!
//! If no progress event is left, the class is diagnosable. Otherwise what is left narrows the loops
//! that the other engines consider.

use std::ops::ControlFlow;
use std::sync::Arc;

use bitvec::prelude::*;

use super::Context;
use super::hints::{self, BitClause, Hints};
use super::ic3::{Ic3, Reach};
use super::invariant::one_step;
use crate::error::Result;
use crate::evidence::{Argument, Atom, Bound, Induction, Literal, Pruning};
use crate::model::Code;
use crate::options::Engine;
use crate::twin::recurrence::Recurrence;
use crate::twin::walk::{Observer, Walker};
use crate::twin::{CaseId, FAILED, Firing, Undo, has_failed};

/// The length of the walk from a state in which a new case was seen to fire.
const SWEEPS: usize = 4;

pub(super) struct Pruner<'a> {
    context: &'a Context,
    walker: Walker<'a>,
    /// The cases that have fired after the fault in a real run; none before the first walks.
    seen: Option<BitVec>,
    never: BitVec,
}

fn marking(seen: &mut BitVec) -> impl Observer {
    |firing: &Firing, changed: &Undo, state: &[Code]| {
        if has_failed(state) && changed.iter().all(|&(var, _)| var != FAILED) {
            firing.iter().for_each(|case| seen.set(case.index(), true));
        }
    }
}

fn ids(cases: impl Iterator<Item = usize>) -> Vec<CaseId> {
    cases.map(CaseId::new).collect()
}

impl<'a> Pruner<'a> {
    pub(super) fn new(context: &'a Context) -> Self {
        Pruner { context, walker: Walker::new(&context.twin), seen: None, never: bitvec![0; context.twin.cases.len()] }
    }

    async fn seen(&mut self) -> BitVec {
        if self.seen.is_none() {
            let mut seen = bitvec![0; self.never.len()];
            self.walker.survey(&self.context.pause, &mut marking(&mut seen)).await;
            self.seen = Some(seen);
        }
        self.seen.clone().unwrap_or_default()
    }

    /// Prunes with the cases that the invariant rules out. Breaks off if that is a proof.
    pub(super) async fn prune(&mut self, invariant: &[BitClause]) -> Result<ControlFlow<()>> {
        let context = self.context;
        let mut allowed = self.seen().await;
        let (mut solver, runs) = one_step(context, &[invariant]).await;
        for case in 0..allowed.len() {
            if allowed[case] || self.never[case] {
                continue;
            }
            if solver.solve(&[runs.failed(0), runs.case(0, case)]).await {
                let state = context.lowered().read_state(&runs, 0, &mut |lit| solver.holds(lit));
                self.walker.roam(state, SWEEPS, &context.pause, &mut marking(&mut allowed)).await;
            } else {
                self.never.set(case, true);
            }
        }
        self.conclude(invariant).await
    }

    /// Has IC3 prove that the cases no walk has seen never fire, as long as that would be a proof.
    pub(super) async fn prune_with_ic3(&mut self, invariant: &mut Vec<BitClause>) -> Result<ControlFlow<()>> {
        let (context, twin) = (self.context, &*self.context.twin);
        let mut seen = self.seen().await;
        loop {
            let mut hoped = Recurrence::new(twin, &ids(seen.iter_zeros()));
            hoped.exhaust();
            if !hoped.progress_cases().is_empty() {
                return Ok(ControlFlow::Continue(()));
            }
            let doubtful = ids(seen.iter_zeros().filter(|&case| !self.never[case]));
            match Ic3::new(context, &doubtful, invariant).await.reach(1).await {
                Reach::Path(mut trace) => {
                    for firing in &trace.firings {
                        let changed = twin.fire(firing, &mut trace.start).unwrap_or_default();
                        marking(&mut seen)(firing, &changed, &trace.start);
                    }
                    self.walker.roam(trace.start, 4 * SWEEPS, &context.pause, &mut marking(&mut seen)).await;
                }
                Reach::Never(lemmas) => {
                    // The count stays at zero, so the lemmas that do not mention it are inductive alone.
                    invariant.extend(lemmas.iter().filter_map(|lemma| lemma.without_count()));
                    self.never = !seen;
                    return self.conclude(invariant).await;
                }
            }
        }
    }

    async fn conclude(&self, invariant: &[BitClause]) -> Result<ControlFlow<()>> {
        let context = self.context;
        let never = ids(self.never.iter_ones());
        let mut recurrence = Recurrence::new(&context.twin, &never);
        let pruning = Pruning { ranking: recurrence.exhaust(), never };
        let (recurrent, progress) = (recurrence.alive().to_bitvec(), recurrence.progress_cases());
        let hints = Arc::new(Hints { invariant: invariant.to_vec(), pruning, recurrent, progress });
        context.view.publish(hints.clone());
        if !hints.progress.is_empty() {
            return Ok(ControlFlow::Continue(()));
        }
        let mut invariant = hints::as_proof(invariant, context.lowered());
        invariant.push(vec![Literal { atom: Atom::Depth(1), holds: false }]);
        let proof = Induction { invariant, pruning: Some(hints.pruning.clone()), bound: Bound::Depth(1) };
        context.prove(Argument::Induction(proof), Engine::Pruning).await?;
        context.give_up("loop pruning gives no bound on the delay".into());
        Ok(ControlFlow::Break(()))
    }
}
