//! Loop pruning: find the cases that never fire after the fault, then those that cannot recur.
//!
//! If no progress event is left, the class is diagnosable. Otherwise what is left narrows the loops
//! that the other engines consider.
//!
//! Walks only tell which cases to ask about. A case counts as never firing once an inductive invariant rules it out,
//! and the rest is [`Recurrence`]. Duties are ignored, which only adds loops.

use std::ops::ControlFlow;
use std::sync::Arc;

use bitvec::prelude::*;

use super::houdini::one_step;
use super::ic3::{Ic3, Reach};
use super::walk::{Walker, marking};
use crate::base::error::Result;
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, BitClause, Hints};
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Atom, Bound, Induction, Literal, Pruning};
use crate::twin::CaseId;
use crate::twin::recurrence::Recurrence;

/// How often pruning is run to narrow down the cases that IC3 is asked about.
const MAX_TRIES: usize = 60;

pub(crate) struct Pruner<'a> {
    context: &'a Context,
    walker: Walker<'a>,
    /// The cases that have fired after the fault in a real run; none before the first walks.
    seen: Option<BitVec>,
    never: BitVec,
}

fn ids(cases: impl Iterator<Item = usize>) -> Vec<CaseId> {
    cases.map(CaseId::new).collect()
}

impl<'a> Pruner<'a> {
    pub(crate) fn new(context: &'a Context) -> Self {
        Pruner { context, walker: Walker::new(context), seen: None, never: bitvec![0; context.twin.cases.len()] }
    }

    pub(crate) fn give_up(&self) {
        self.context.give_up("loop pruning leaves some progress events".into());
    }

    async fn seen(&mut self) -> BitVec {
        if self.seen.is_none() {
            self.seen = Some(self.walker.fired_after_fault().await);
        }
        self.seen.clone().unwrap_or_default()
    }

    /// Prunes with the cases that the invariant rules out. Breaks off if that is a proof.
    pub(crate) async fn prune(&mut self, invariant: &[BitClause]) -> Result<ControlFlow<()>> {
        let context = self.context;
        let mut allowed = self.seen().await;
        let (mut solver, runs) = one_step(context, &[invariant]).await;
        for case in 0..allowed.len() {
            if allowed[case] || self.never[case] {
                continue;
            }
            if solver.solve(&[runs.failed(0), runs.case(0, case)]).await {
                let state = context.lowered().read_state(&runs, 0, &mut |lit| solver.holds(lit));
                self.walker.roam(state, &mut marking(&mut allowed)).await;
            } else {
                self.never.set(case, true);
            }
        }
        self.conclude(invariant).await
    }

    /// Has IC3 prove that the cases no walk has seen never fire, as long as that would be a proof.
    pub(crate) async fn prune_with_ic3(&mut self) -> Result<()> {
        let (context, twin) = (self.context, &*self.context.twin);
        let mut seen = self.seen().await;
        loop {
            let Some(doubtful) = self.enough_for_proof(ids(seen.iter_zeros())).await else { return Ok(()) };
            let hints = context.view.hints();
            let mut ic3 = Ic3::new(context, &doubtful, hints.as_deref().map_or(&[], Hints::useful_invariant)).await;
            match ic3.reach(1).await {
                Reach::Path(mut trace) => {
                    let mut mark = marking(&mut seen);
                    for firing in &trace.firings {
                        mark(firing, &twin.fire(firing, &mut trace.start).unwrap_or_default(), &trace.start);
                    }
                    self.walker.roam(trace.start, &mut mark).await;
                }
                Reach::Never(lemmas) => {
                    // The count stays at zero, so the lemmas that do not mention it are inductive alone.
                    let mut invariant = hints.map_or_else(Vec::new, |hints| hints.invariant.clone());
                    invariant.extend(lemmas.iter().filter_map(|lemma| lemma.without_count()));
                    doubtful.iter().for_each(|case| self.never.set(case.index(), true));
                    return self.conclude(&invariant).await.map(drop);
                }
            }
        }
    }

    /// A small part of these cases whose absence would make pruning a proof; none if that of all
    /// would not. The fewer IC3 is asked about, the less likely one is only rare.
    async fn enough_for_proof(&self, mut never: Vec<CaseId>) -> Option<Vec<CaseId>> {
        let suffices = |never: &[CaseId]| {
            let mut recurrence = Recurrence::new(&self.context.twin, never);
            recurrence.exhaust();
            recurrence.progress_cases().is_empty()
        };
        if !suffices(&never) {
            return None;
        }
        // Tries to do without each stretch of `size` cases in turn, and then halves the size.
        let (mut size, mut start) = (never.len().div_ceil(2), 0);
        for _ in 0..MAX_TRIES {
            if start >= never.len() {
                if size <= 1 {
                    break;
                }
                (size, start) = (size.div_ceil(2), 0);
            }
            let rest = [&never[..start], &never[never.len().min(start + size)..]].concat();
            if suffices(&rest) {
                never = rest
            } else {
                start += size
            }
            self.context.pause.breathe().await;
        }
        Some(never)
    }

    async fn conclude(&self, invariant: &[BitClause]) -> Result<ControlFlow<()>> {
        let context = self.context;
        let never = ids(self.never.iter_ones());
        let mut recurrence = Recurrence::new(&context.twin, &never);
        let pruning = Pruning { ranking: recurrence.exhaust(), never };
        let (recurrent, progress) = (recurrence.alive().to_bitvec(), recurrence.progress_cases());
        let hints = Arc::new(Hints { invariant: invariant.to_vec(), pruning, recurrent, progress });
        if !hints.progress.is_empty() {
            context.view.publish(hints);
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
