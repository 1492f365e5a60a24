//! Asks IC3 whether any state that a sieve leaves can be reached.
//!
//! What rules those out is often a fact about the whole plant, such as that some unit has the token.
//! It holds for the other classes too, so each starts from the lemmas of the earlier ones.

use twinplant_encodings::{BitLit, System};

use crate::base::error::Result;
use crate::base::sync::lock;
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, BitClause};
use crate::engines::methods::houdini::one_step;
use crate::engines::methods::ic3::{Ic3, Reach, without_progress};
use crate::evidence::outcome::Engine;
use crate::evidence::{Atom, Clause, Literal};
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
            narrowed.prove(without_progress(&narrowed, &recalled, &lemmas), Engine::Clusters).await?;
            Ok(true)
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
    let mut guesses: Vec<BitClause> =
        lock(&context.resources.lemmas).iter().filter_map(|c| c.iter().map(bit).collect()).collect();
    guesses.retain(|clause| clause.iter().any(|&lit: &BitLit| lowered.holds_initially(twin, lit)));
    while !guesses.is_empty() {
        let (mut solver, runs) = one_step(context, &[&guesses]).await;
        let mut kept = Vec::new();
        for clause in &guesses {
            if !solver.can_break(clause.iter().map(|&lit| runs.state(1, lit))).await {
                kept.push(clause.clone());
            }
        }
        if kept.len() == guesses.len() {
            break;
        }
        guesses = kept;
    }
    guesses
}
