//! Verdicts on a hybrid automaton, by refinement that counterexamples guide.
//!
//! A proof on the abstraction settles the class. A witness there is only a candidate: either the inner graph has one
//! too, which is real, or the states that the candidate passes through are refined.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::timed;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::engines::harness::Options;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::evidence::timed::realise;
use crate::model::timed::durational::Graph;
use crate::model::timed::hybrid::{Hybrid, Recipe};
use crate::question::{Goal, Question};

/// No round of refinement starts after this long.
pub(super) const REFINEMENT_TIME: Duration = Duration::from_secs(8);
/// A bound on the delay is refined until this many rounds in a row have each gained less than `GAIN` of it.
const PATIENCE: usize = 6;
const GAIN: f64 = 0.01;

fn parts(question: &Question) -> Option<(&Graph, &Hybrid)> {
    question.model().timed()?.graph.as_ref().zip(question.model().hybrid())
}

pub(in crate::analyses) fn answer(
    question: &Question,
    options: &Options,
    limits: Limits,
    time: Duration,
) -> Result<Outcome> {
    let (start, refining) = (Instant::now(), limits.within(time));
    let first = question.model().hybrid().map(|hybrid| hybrid.recipe.outer()).unwrap_or_default();
    let mut latest = timed::answer(&question.refined(&first)?, options, limits)?;
    let (mut best, mut idle_rounds) = (latest.clone(), 0);
    for round in 0usize.. {
        let is_open = latest.verdict == Verdict::Unknown && latest.timing.pair.is_some();
        // Inner graphs are dear, and change slowly.
        if is_open
            && (round + 1).is_power_of_two()
            && let Some(refuted) = refutation(&latest, options, limits)?
        {
            best = refuted;
            break;
        }
        let is_loose = latest.is_abstract() && options.goal == Goal::Delay && idle_rounds < PATIENCE;
        let recipe = next_recipe(&latest, is_open, round).filter(|_| (is_open || is_loose) && !refining.is_over());
        let Some(recipe) = recipe else { break };
        latest = timed::answer(&latest.question.refined(&recipe)?, options, limits)?;
        let [old, new] = [&best, &latest].map(bound);
        idle_rounds = if new < old * (1.0 - GAIN) || old == f64::INFINITY { 0 } else { idle_rounds + 1 };
        if new < old || old == f64::INFINITY && latest.timing.pair.is_some() {
            best = latest.clone();
        }
    }
    best.elapsed = start.elapsed();
    Ok(best)
}

/// On the delay. It is finite if the class is proved.
fn bound(outcome: &Outcome) -> f64 {
    match outcome.verdict {
        Verdict::Diagnosable => outcome.timing.delay.map_or(0.0, |delay| delay.supremum.approximate()),
        _ => f64::INFINITY,
    }
}

/// More work is for a witness that splitting has not removed. It hardly ever shortens a delay.
fn next_recipe(outcome: &Outcome, is_open: bool, round: usize) -> Option<Recipe> {
    let ((graph, hybrid), (witness, _)) = (parts(&outcome.question)?, outcome.timing.pair.as_ref()?);
    let states: BTreeSet<usize> =
        [&witness.faulty, &witness.healthy].iter().flat_map(|run| run.states(graph)).collect();
    let sharpened = || hybrid.sharpened(&states).filter(|_| is_open);
    (round % 32 == 31).then(sharpened).flatten().or_else(|| hybrid.split(&states)).or_else(sharpened)
}

/// The outcome with a witness that the automaton really has, if an inner graph shows one.
fn refutation(candidate: &Outcome, options: &Options, limits: Limits) -> Result<Option<Outcome>> {
    let Some(((graph, hybrid), (witness, _))) = parts(&candidate.question).zip(candidate.timing.pair.as_ref()) else {
        return Ok(None);
    };
    let goal = if options.goal == Goal::Delay { Goal::Verdict } else { options.goal };
    for recipe in hybrid.inner_recipes(witness.healthy.states(graph)[0]) {
        let question = candidate.question.refined(&recipe)?;
        let Some((graph, hybrid)) = parts(&question).filter(|(graph, _)| graph.states.iter().any(|it| it.is_initial))
        else {
            continue;
        };
        let mut outcome = timed::answer(&question, &Options { goal, keep_proofs: false, ..options.clone() }, limits)?;
        let witness = outcome.timing.pair.as_ref().filter(|_| outcome.verdict == Verdict::NotDiagnosable);
        if let Some(Ok(choices)) = witness.map(|(witness, _)| realise(graph, hybrid, witness)) {
            (outcome.goal, outcome.timing.choices) = (options.goal, choices);
            return Ok(Some(outcome));
        }
    }
    Ok(None)
}
