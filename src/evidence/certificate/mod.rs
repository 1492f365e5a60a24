//! Certificates: evidence in a file, which can be checked against a model without any engine.

mod document;
mod reading;
mod survey;
mod writing;

use std::io::BufWriter;
use std::path::Path;
use std::sync::LazyLock;

use document::{Claim, Document, FORMATS};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
pub(crate) use survey::RowClaim;

use super::{Flaw, replay};
use crate::error::{Error, Result};
use crate::formats::json::load_versioned;
use crate::memory::{self, Budget};
use crate::model::Model;
use crate::outcome::{Detectable, Outcome, Row, Verdict};
use crate::question::{Goal, Query, Question};
use crate::twin::sieve::Atlas;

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
    /// For a row of a survey, what it says.
    pub(crate) row: Option<RowClaim>,
    /// None if the question makes no sense for the model.
    pub(crate) question: Option<Question>,
    pub(crate) flaw: Option<Flaw>,
}

impl Judgement {
    /// The name of the fault class.
    pub fn fault(&self) -> &str {
        &self.fault
    }

    /// The verdict that is claimed. For a row of a survey, diagnosable means detectable and confused with nothing.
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
        // A bound on the delay takes no notice of fairness.
        let asked = &asked.for_goal(if self.goal == Goal::Delay { Goal::Verdict } else { self.goal });
        if !self.question.as_ref().is_some_and(|own| own.asks_the_same_as(asked)) || !within.is_none_or(settles) {
            self.flaw.get_or_insert_with(|| "it answers another question than the flags put".into());
        }
    }
}

impl Certificate {
    /// Collects the evidence of the outcomes. Those that are unknown make no claim.
    pub fn new(outcomes: &[Outcome]) -> Result<Certificate> {
        let mut query = outcomes.first().map_or_else(Query::new, |outcome| Query::clone(&outcome.question.query));
        if outcomes.iter().any(|outcome| *outcome.question.query != query) {
            return Err(Error::new("the outcomes of one certificate must come from one query"));
        }
        if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Diagnosable && outcome.proof.is_none()) {
            return Err(Error::new("a certificate needs a check with `keep_proofs` on"));
        }
        if !query.restricts_runs() && outcomes.iter().all(|outcome| !outcome.question.setting.is_fair()) {
            query.other_faults.clear();
        }
        let (claims, net) = (outcomes.iter().filter_map(writing::claim), writing::net(&Vec::from_iter(outcomes)));
        Ok(Certificate { document: Document::new(query, claims.collect(), net, None) })
    }

    /// Collects the evidence of a survey that kept all its witnesses and proofs.
    pub(crate) fn of_survey(rows: &[Row]) -> Result<Certificate> {
        let query = rows.first().map_or_else(|| Query::new().for_survey(), |row| Query::clone(&row.question.query));
        let survey = survey::write(rows).ok_or_else(|| Error::internal("a survey has not kept its evidence"))?;
        let outcomes = rows.iter().flat_map(|row| row.refutations().map(|(_, outcome)| outcome).chain(&row.proof));
        let net = writing::net(&outcomes.collect::<Vec<&Outcome>>());
        Ok(Certificate { document: Document::new(query, Vec::new(), net, Some(survey)) })
    }

    /// Reads a certificate from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Certificate> {
        Ok(Certificate { document: load_versioned(path.as_ref(), &FORMATS, "certificates for untimed models")? })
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
        let known = |(place, weight): (&String, &i64)| Some((model.variable_named(place)?.index(), *weight));
        let sums = net.sums.iter().map(|sum| sum.iter().filter_map(known).collect()).collect();
        model.with_sums(sums).with_maxima(|var| {
            net.capacities.get(&*model.variables[var].name).copied().unwrap_or(model.size_of(var) - 1)
        })
    }

    fn check_capacities(&self, model: &Model, atlas: &Atlas) -> Result<(), Flaw> {
        let Some(question) = Question::about_overflow(model) else { return Ok(()) };
        let proof = self
            .document
            .net
            .as_ref()
            .and_then(|net| net.proof.as_ref())
            .ok_or("it does not prove that the net is bounded")?;
        let proof = reading::checked(proof, &question, atlas)
            .map_err(|flaw| format!("its proof of the net's bounds fails: {flaw}"))?;
        (proof.delay_at_most() == Some(0)).then_some(()).ok_or_else(|| "its proof does not bound the net".into())
    }

    /// Checks each claim against the model's content. A certificate with no claim gives nothing.
    pub fn verify(&self, model: &Model) -> Vec<Judgement> {
        self.verify_within(model, memory::default_bytes())
    }

    /// The state graphs that the check builds may take this many bytes.
    pub(crate) fn verify_within(&self, model: &Model, memory: usize) -> Vec<Judgement> {
        let (model, Document { query, claims, survey, .. }) = (&self.ranges_applied_to(model), &self.document);
        let atlas = &Atlas::new(Budget::new(memory));
        let is_whole = LazyLock::new(|| self.check_capacities(model, atlas));
        let questions = query.questions(model).map_err(|error| format!("its question does not fit the model: {error}"));
        let by_name: FxHashMap<&str, &Question> = questions.iter().flatten().map(|q| (q.fault(), q)).collect();
        let question = |fault: &str, goal: Goal| -> Result<Question, Flaw> {
            questions.as_ref().map_err(Flaw::clone)?;
            Ok(by_name.get(fault).ok_or("the model has no such fault class")?.for_goal(goal))
        };

        let judge_claim = |claim: &Claim| {
            let Claim { verdict, within, delay, no_delay, .. } = *claim;
            let goal =
                within.map_or(if delay.is_some() || no_delay { Goal::Delay } else { Goal::Verdict }, Goal::Within);
            let question = question(&claim.fault, within.map_or(Goal::Verdict, Goal::Within));
            let flaw = question.as_ref().map_err(Flaw::clone).and_then(|question| {
                let mut proofs = [&claim.proof].into_iter().chain(Some(&claim.delay_proof).filter(|own| own.is_some()));
                (verdict == Verdict::Diagnosable && proofs.any(needs_bounds)).then(|| is_whole.clone()).transpose()?;
                check(claim, question, atlas)
            });
            Judgement {
                fault: claim.fault.clone(),
                verdict,
                goal,
                delay,
                row: None,
                question: question.ok(),
                flaw: flaw.err(),
            }
        };
        let judge_row = |row: &document::Row, steps| {
            let question = question(&row.fault, Goal::Verdict);
            let flaw = question.as_ref().map_err(Flaw::clone).and_then(|question| {
                (*query == query.clone().for_survey()).then_some(()).ok_or("its question is not that of a survey")?;
                (row.detectable == Detectable::Yes && needs_bounds(&row.proof))
                    .then(|| is_whole.clone())
                    .transpose()?;
                survey::check(row, steps, question, atlas)
            });
            let verdict = match row.detectable {
                Detectable::Yes if row.confusions.is_empty() && row.complete => Verdict::Diagnosable,
                Detectable::Yes if row.confusions.is_empty() => Verdict::Unknown,
                _ => Verdict::NotDiagnosable,
            };
            let (fault, row, question) = (row.fault.clone(), Some(RowClaim::of(row)), question.ok());
            Judgement { fault, verdict, goal: Goal::Verdict, delay: None, row, question, flaw: flaw.err() }
        };
        let rows = survey.par_iter().flat_map(|survey| survey.rows.par_iter().map(|row| judge_row(row, &survey.steps)));
        claims.par_iter().map(judge_claim).chain(rows).collect()
    }

    /// Rejects the claims that do not answer the asked question of the same name, with the delay
    /// `within` if there is one, and the asked classes that have no claim.
    pub(crate) fn hold_to(judgements: &mut Vec<Judgement>, asked: &[Question], within: Option<usize>) {
        for judgement in judgements.iter_mut().filter(|_| asked.is_empty()) {
            judgement.flaw.get_or_insert_with(|| "the flags and the model name no fault class".into());
        }
        for question in asked {
            let claims = judgements.iter_mut().filter(|judgement| judgement.fault == question.name);
            if claims.map(|judgement| judgement.hold_to(question, within)).count() == 0 {
                judgements.push(Judgement {
                    fault: question.name.clone(),
                    verdict: Verdict::Unknown,
                    goal: Goal::Verdict,
                    delay: None,
                    row: None,
                    question: None,
                    flaw: Some("the certificate says nothing about this class".into()),
                });
            }
        }
    }
}

/// Whether a proof about a net holds only within the ranges of its places.
fn needs_bounds(proof: &Option<document::Proof>) -> bool {
    proof.as_ref().is_none_or(|proof| proof.saturated.is_none())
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
    let checked = |proof: Option<&document::Proof>, question: &Question| {
        reading::checked(proof.ok_or("it has no proof")?, question, atlas)
            .map_err(|flaw| format!("its proof fails: {flaw}"))
    };
    match claim.verdict {
        Verdict::Unknown => Err("it claims nothing".into()),
        Verdict::NotDiagnosable if claim.delay.is_some() => Err("a class that is not diagnosable has no delay".into()),
        Verdict::NotDiagnosable => reaches(question, claim.within),
        Verdict::Diagnosable => {
            let (mut proof, unfair) = (checked(claim.proof.as_ref(), question)?, question.for_goal(Goal::Delay));
            if claim.delay_proof.is_some() {
                proof = checked(claim.delay_proof.as_ref(), &unfair)?;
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
