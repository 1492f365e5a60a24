//! Certificates: evidence in a file, which can be checked against a model without any engine.

mod document;
mod reading;
mod writing;

use std::cell::LazyCell;
use std::io::BufWriter;
use std::path::Path;

use document::{Claim, Document, FORMAT};

use super::{Flaw, Shown, replay};
use crate::error::{Error, Result};
use crate::formats::json::load_versioned;
use crate::model::Model;
use crate::outcome::{Outcome, Verdict};
use crate::pause::{Pause, finish};
use crate::question::{Goal, Query, Question};

/// The evidence for some verdicts, with the questions that they answer.
#[derive(Debug)]
pub struct Certificate {
    document: Document,
}

/// One claim of a certificate, judged against a model.
#[derive(Clone, Debug)]
pub struct Judgement {
    pub(crate) fault: String,
    pub(crate) verdict: Verdict,
    pub(crate) goal: Goal,
    pub(crate) delay: Option<usize>,
    /// None if the question makes no sense for the model.
    pub(crate) question: Option<Question>,
    pub(crate) flaw: Option<Flaw>,
}

impl Judgement {
    /// The name of the fault class.
    pub fn fault(&self) -> &str {
        &self.fault
    }

    /// The verdict that is claimed.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Why the claim is rejected; none if it holds.
    pub fn flaw(&self) -> Option<&str> {
        self.flaw.as_deref()
    }

    fn hold_to(&mut self, asked: &Question, within: Option<usize>) {
        let settles = |limit: usize| match (self.goal, self.verdict) {
            (Goal::Within(own), Verdict::Diagnosable) => own <= limit,
            (Goal::Within(own), _) => own >= limit,
            (_, Verdict::Diagnosable) => self.delay.is_some_and(|delay| delay <= limit),
            _ => true,
        };
        if !self.question.as_ref().is_some_and(|own| own.asks_the_same_as(asked)) || !within.is_none_or(settles) {
            self.flaw.get_or_insert_with(|| "it answers another question than the flags put".into());
        }
    }
}

impl Certificate {
    /// Collects the evidence of the outcomes. Those that are unknown make no claim.
    pub fn new(outcomes: &[Outcome]) -> Result<Certificate> {
        let query = outcomes.first().map_or_else(Query::new, |outcome| Query::clone(&outcome.question.query));
        if outcomes.iter().any(|outcome| *outcome.question.query != query) {
            return Err(Error::new("the outcomes of one certificate must come from one query"));
        }
        if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Diagnosable && outcome.proof.is_none()) {
            return Err(Error::new("a certificate needs a check with `keep_proofs` on"));
        }
        let claims = outcomes.iter().filter_map(writing::claim).collect();
        Ok(Certificate { document: Document { format: FORMAT.into(), query, claims, net: writing::net(outcomes) } })
    }

    /// Reads a certificate from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Certificate> {
        Ok(Certificate { document: load_versioned(path.as_ref(), FORMAT, "certificates for untimed models")? })
    }

    /// Writes the certificate to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::output::write_file(path.as_ref(), |out: &mut BufWriter<_>| crate::output::json_line(out, &self.document))
    }

    pub(crate) fn query(&self) -> &Query {
        &self.document.query
    }

    /// The model, with the ranges that the certificate gives its places if it is a net.
    pub(crate) fn ranges_applied_to(&self, model: &Model) -> Model {
        let Some(net) = &self.document.net else { return model.clone() };
        model.with_maxima(|var| {
            net.capacities.get(&*model.variables[var].name).copied().unwrap_or(model.size_of(var) - 1)
        })
    }

    fn check_capacities(&self, model: &Model) -> Result<(), Flaw> {
        let Some(question) = Question::about_overflow(model) else { return Ok(()) };
        let proof = self
            .document
            .net
            .as_ref()
            .and_then(|net| net.proof.as_ref())
            .ok_or("it does not prove that the net is bounded")?;
        let proof = reading::proof(proof, &question)?;
        finish(proof.check(&Pause::never())).map_err(|flaw| format!("its proof of the net's bounds fails: {flaw}"))?;
        (proof.delay_at_most() == Some(0)).then_some(()).ok_or_else(|| "its proof does not bound the net".into())
    }

    /// Checks each claim against the model's content. A certificate with no claim gives nothing.
    pub fn verify(&self, model: &Model) -> Vec<Judgement> {
        let model = &self.ranges_applied_to(model);
        let questions = self.document.query.questions(model);
        let is_whole = LazyCell::new(|| self.check_capacities(model));
        let check = |claim: &Claim, question| {
            if claim.verdict == Verdict::Diagnosable {
                is_whole.clone()?;
            }
            check(claim, question)
        };
        let judge = |claim: &Claim| {
            let question = questions
                .as_ref()
                .map_err(|error| format!("its question does not fit the model: {error}"))
                .and_then(|all| {
                    let found = all.iter().find(|question| question.name == claim.fault);
                    found.ok_or_else(|| "the model has no such fault class".into())
                });
            Judgement {
                fault: claim.fault.clone(),
                verdict: claim.verdict,
                goal: claim
                    .within
                    .map_or(if claim.delay.is_some() { Goal::Delay } else { Goal::Verdict }, Goal::Within),
                delay: claim.delay,
                question: question.clone().ok().cloned(),
                flaw: question.and_then(|question| check(claim, question)).err(),
            }
        };
        self.document.claims.iter().map(judge).collect()
    }

    /// Rejects the claims that do not answer the asked question of the same name, with the delay
    /// `within` if there is one. An asked class with no claim is rejected if `is_required`, and
    /// returned otherwise.
    pub(crate) fn hold_to<'a>(
        judgements: &mut Vec<Judgement>,
        asked: &'a [Question],
        within: Option<usize>,
        is_required: bool,
    ) -> Vec<&'a str> {
        let mut unanswered = Vec::new();
        for question in asked {
            let claims = judgements.iter_mut().filter(|judgement| judgement.fault == question.name);
            let count = claims.map(|judgement| judgement.hold_to(question, within)).count();
            unanswered.extend((count == 0).then_some(question.fault()));
        }
        if is_required {
            judgements.extend(unanswered.drain(..).map(|fault| Judgement {
                fault: fault.into(),
                verdict: Verdict::Unknown,
                goal: Goal::Verdict,
                delay: None,
                question: None,
                flaw: Some("the certificate says nothing about this class".into()),
            }));
        }
        unanswered
    }
}

fn check(claim: &Claim, question: &Question) -> Result<(), Flaw> {
    let witness = || -> Result<Shown, Flaw> {
        replay(question, claim.witness.as_ref().ok_or("it has no witness")?)
            .map_err(|flaw| format!("its witness fails: {flaw}"))
    };
    let reaches = |shown: Shown, depth: usize| shown.least_delay().is_none_or(|least| least > depth);
    match claim.verdict {
        Verdict::Unknown => Err("it claims nothing".into()),
        Verdict::NotDiagnosable if claim.delay.is_some() => Err("a class that is not diagnosable has no delay".into()),
        Verdict::NotDiagnosable if reaches(witness()?, claim.within.unwrap_or(usize::MAX)) => Ok(()),
        Verdict::NotDiagnosable => Err("its witness shows too little progress after the fault".into()),
        Verdict::Diagnosable => {
            let proof = reading::proof(claim.proof.as_ref().ok_or("it has no proof")?, question)?;
            finish(proof.check(&Pause::never())).map_err(|flaw| format!("its proof fails: {flaw}"))?;
            for delay in [claim.within, claim.delay].into_iter().flatten() {
                if proof.delay_at_most().is_none_or(|bound| bound > delay) {
                    return Err(format!("its proof does not bound the delay by {delay}"));
                }
            }
            match claim.delay.and_then(|delay| delay.checked_sub(1)) {
                Some(depth) if !reaches(witness()?, depth) => Err(format!("its witness does not reach depth {depth}")),
                _ => Ok(()),
            }
        }
    }
}
