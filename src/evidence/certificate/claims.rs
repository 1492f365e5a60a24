//! Judges the claims of an untimed certificate: verdicts and delays, rows of a survey, and the bounds of a net.
//!
//! "Not diagnosable" needs a witness, and "diagnosable" a proof. An exact delay needs both: a proof of that bound, and
//! a pair of one less in depth. On a net, a proof also needs one of the net's bounds, unless it is on the saturated
//! net.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::document::{self, Claim, Document};
use super::{Judgement, Questions, RowClaim, reading, survey};
use crate::base::memory::Budget;
use crate::evidence::outcome::{Detectable, Verdict};
use crate::evidence::{Flaw, Proof, replay};
use crate::model::{Model, VarId};
use crate::question::{Goal, Question};
use crate::twin::sieve::Atlas;

impl Document {
    /// The model, with the ranges that the certificate gives its places if it is a net.
    pub(super) fn ranges_applied_to(&self, model: &Model) -> Model {
        let Some(net) = &self.net else { return model.clone() };
        let known = |(place, weight): (&String, &i64)| Some((model.variable_named(place)?.index(), *weight));
        let sums = net.sums.iter().map(|sum| sum.iter().filter_map(known).collect()).collect();
        let capacity = |var: VarId| net.capacities.get(&*model.variables[var].name).copied();
        model.with_sums(sums).with_maxima(|var| capacity(var).unwrap_or(model.size_of(var) - 1))
    }

    fn check_capacities(&self, model: &Model, atlas: &Atlas) -> Result<(), Flaw> {
        let Some(question) = Question::about_overflow(model) else { return Ok(()) };
        let written = self.net.as_ref().and_then(|net| net.proof.as_ref());
        let proof = reading::checked(written.ok_or("it does not prove that the net is bounded")?, &question, atlas)
            .map_err(|flaw| format!("its proof of the net's bounds fails: {flaw}"))?;
        (proof.delay_at_most() == Some(0)).then_some(()).ok_or_else(|| "its proof does not bound the net".into())
    }

    /// The model must have the certificate's ranges. The state graphs of the check may take `memory` bytes.
    pub(super) fn judge(&self, model: &Model, questions: &Questions, memory: usize) -> Vec<Judgement> {
        let atlas = &Atlas::new(Budget::new(memory));
        let is_bounded = LazyLock::new(|| self.check_capacities(model, atlas));
        let require_bounds = |proof: &Option<document::Proof>| match proof {
            Some(proof) if proof.saturated.is_some() => Ok(()),
            _ => is_bounded.clone(),
        };
        let judge_claim = |claim: &Claim| {
            let asked = claim.within.map_or(Goal::Verdict, Goal::Within);
            let has_delay = claim.within.is_none() && (claim.delay.is_some() || claim.no_delay);
            let question = questions.about(&claim.fault).map(|question| question.for_goal(asked));
            let goal = if has_delay { Goal::Delay } else { asked };
            let judgement = Judgement::new(&claim.fault, claim.verdict, goal, question, |question| {
                if claim.verdict == Verdict::Diagnosable {
                    require_bounds(&claim.proof)?;
                    if claim.delay_proof.is_some() {
                        require_bounds(&claim.delay_proof)?;
                    }
                }
                check(claim, question, atlas)
            });
            Judgement { delay: claim.delay, ..judgement }
        };
        let judge_row = |row: &document::Row, steps| {
            let claim = RowClaim::new(row.detectable, &row.confusions, row.complete);
            let question = questions.about(&row.fault);
            let judgement = Judgement::new(&row.fault, claim.verdict(), Goal::Verdict, question, |question| {
                if self.query != self.query.clone().for_survey() {
                    return Err("its question is not that of a survey".into());
                } else if row.detectable == Detectable::Yes {
                    require_bounds(&row.proof)?;
                }
                let shows = |name: Option<&str>, rival| survey::shows(row, steps, question, name, rival);
                claim.check(question, shows, |rest| checked(&row.proof, rest, atlas).map(drop))
            });
            Judgement { row: Some(claim), ..judgement }
        };
        let surveys = self.survey.par_iter();
        let rows = surveys.flat_map(|survey| survey.rows.par_iter().map(|row| judge_row(row, &survey.steps)));
        self.claims.par_iter().map(judge_claim).chain(rows).collect()
    }
}

fn checked(proof: &Option<document::Proof>, question: &Question, atlas: &Atlas) -> Result<Proof, Flaw> {
    let proof = proof.as_ref().ok_or("it has no proof")?;
    reading::checked(proof, question, atlas).map_err(|flaw| format!("its proof fails: {flaw}"))
}

fn check(claim: &Claim, question: &Question, atlas: &Atlas) -> Result<(), Flaw> {
    let reaches = |question: &Question, depth: Option<usize>| -> Result<(), Flaw> {
        let shown = replay(question, claim.witness.as_ref().ok_or("it has no witness")?);
        let flaw = shown.and_then(|shown| match depth {
            Some(depth) if shown.depth >= depth => Ok(()),
            Some(depth) if !shown.is_endless() => Err(format!("it does not reach depth {depth}")),
            _ => shown.require_endless(question),
        });
        flaw.map_err(|flaw| format!("its witness fails: {flaw}"))
    };
    match claim.verdict {
        Verdict::Unknown => Err("it claims nothing".into()),
        Verdict::NotDiagnosable if claim.delay.is_some() => Err("a class that is not diagnosable has no delay".into()),
        Verdict::NotDiagnosable => reaches(question, claim.within),
        Verdict::Diagnosable => {
            let (mut proof, unfair) = (checked(&claim.proof, question, atlas)?, question.for_goal(Goal::Delay));
            if claim.delay_proof.is_some() {
                proof = checked(&claim.delay_proof, &unfair, atlas)?;
            }
            for delay in [claim.within, claim.delay].into_iter().flatten() {
                if proof.delay_at_most().is_none_or(|bound| bound > delay) {
                    return Err(format!("its proof does not bound the delay by {delay}"));
                }
            }
            match claim.delay.and_then(|delay| delay.checked_sub(1)) {
                _ if claim.no_delay => reaches(&unfair, None),
                Some(depth) => reaches(&unfair, Some(depth)),
                None => Ok(()),
            }
        }
    }
}
