//! Asks IC3 whether any state that a sieve leaves can be reached.
//!
//! What rules those out is often a fact about the whole plant, such as that some unit has the token.
//! It holds for the other classes too, so each starts from the lemmas of the earlier ones.

use twinplant_encodings::{BitLit, Lit, System};

use crate::base::error::Result;
use crate::base::sync::lock;
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, BitClause};
use crate::engines::methods::houdini::one_step;
use crate::engines::methods::ic3::{Ic3, Reach};
use crate::evidence::outcome::Engine;
use crate::evidence::{Argument, Atom, Bound, Clause, Induction, Literal};
use crate::twin::sieve::Sieve;
use crate::twin::{CaseId, Origin};

const MAX_REMEMBERED: usize = 512;

/// True if that settles the class.
pub(super) async fn settle(context: &Context, sieve: &Sieve<'_>) -> Result<bool> {
    let twin = &*context.twin;
    let stutter = twin.actions.iter().find(|action| action.origin == Origin::Stutter);
    // Such a twin plant is left to the engine of laws, which counts its progress.
    if sieve.keeps_loops() {
        return Ok(false);
    }
    let narrowed = context.derived(sieve.narrowed());
    let counted = narrowed.twin.progress_cases();
    let recalled = recall(&narrowed).await;
    let mut ic3 = Ic3::new(&narrowed, &counted, &recalled).await.by_exclusion();
    ic3.try_inductive_lemmas().await;
    match ic3.reach(1).await {
        Reach::Never(lemmas) => {
            let general: Vec<BitClause> = lemmas.iter().filter_map(|lemma| lemma.without_count()).collect();
            remember(context, hints::as_proof(&general, narrowed.lowered()));
            let mut invariant = hints::as_proof(&recalled, narrowed.lowered());
            invariant.extend(lemmas.iter().map(|lemma| lemma.clause(narrowed.lowered())));
            let proof = Induction { invariant, pruning: None, bound: Bound::Depth(1) };
            narrowed.prove(Argument::Induction(proof), Engine::Clusters).await.map(|()| true)
        }
        Reach::Path(trace) => {
            // It is a witness if the faulty run may stop there.
            let mut trace = twin.adopt(&narrowed.twin, &trace);
            trace.firings.extend(stutter.map(|action| twin.cases_of(action).map(CaseId::new).collect()));
            Ok(context.offer(trace, Engine::Clusters)?.is_endless())
        }
    }
}

fn remember(context: &Context, lemmas: Vec<Clause>) {
    let mut known = lock(&context.resources.lemmas);
    lemmas.into_iter().for_each(|lemma| known.push_front(lemma));
    known.truncate(MAX_REMEMBERED);
}

/// The largest inductive set of the remembered lemmas.
async fn recall(context: &Context) -> Vec<BitClause> {
    let (twin, lowered) = (&*context.twin, context.lowered());
    let bit = |literal: &Literal| match literal.atom {
        Atom::Depth(_) => Some(System::FAILED.is(literal.holds)),
        Atom::Var(var, _) if var.index() >= twin.sizes.len() => None,
        Atom::Var(var, test) => {
            lowered.bits(var).find(|&bit| lowered.meaning(bit) == test).map(|bit| bit.is(literal.holds))
        }
    };
    let always_initially =
        |&lit: &BitLit| twin.initial_codes(lowered.owner(lit.bit())).iter().all(|&c| lowered.holds_for(lit, c));
    let mut guesses: Vec<BitClause> =
        lock(&context.resources.lemmas).iter().filter_map(|c| c.iter().map(bit).collect()).collect();
    guesses.retain(|clause| clause.iter().any(always_initially));
    while !guesses.is_empty() {
        let ((mut solver, runs), mut kept) = (one_step(context, &[&guesses]).await, Vec::new());
        for clause in &guesses {
            let broken: Vec<Lit> = clause.iter().map(|&lit| runs.state(1, !lit)).collect();
            if !solver.solve(&broken).await {
                kept.push(clause.clone());
            }
        }
        if std::mem::replace(&mut guesses, kept).len() == guesses.len() {
            break;
        }
    }
    guesses
}
