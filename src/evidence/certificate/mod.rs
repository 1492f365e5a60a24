//! Certificates: evidence in a file, which can be checked against a model without any engine.
//!
//! A certificate speaks in the model's names, and records the query that it answers. Nothing in it is trusted.

mod claims;
mod document;
mod judgement;
mod reading;
mod survey;
mod timed;
mod writing;

use std::path::Path;

use document::Document;
pub use judgement::Judgement;
use rustc_hash::FxHashMap;
use serde::Serialize;
pub(crate) use survey::RowClaim;

use super::Flaw;
use super::outcome::{Outcome, Row, Verdict};
use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result};
use crate::base::json::{load_versioned, parse, version};
use crate::base::source::Source;
use crate::base::{memory, output};
use crate::model::Model;
use crate::question::{Goal, Query, Question};

/// The evidence for some verdicts, with the questions that they answer.
///
/// ```
/// use twinplant::{Certificate, Model, Options, Query};
///
/// let model = Model::load(["examples/pump.tp"])?;
/// let outcomes = twinplant::check(&Query::new().questions(&model)?, &Options::default())?;
/// let judgements = Certificate::new(&outcomes)?.verify(&model);
/// assert_eq!(judgements.iter().filter(|claim| claim.flaw().is_none()).count(), outcomes.len());
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Debug)]
pub struct Certificate {
    content: Content,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Content {
    Untimed(Box<Document>),
    Timed(Box<timed::Document>),
}

/// What a user requires of a certificate, besides that its claims hold.
#[derive(Default)]
pub(crate) struct Demand {
    /// It must answer just these, and not only its own.
    pub(crate) questions: Option<Vec<Question>>,
    /// It must settle diagnosability within this delay.
    pub(crate) within: Option<Decimal>,
}

/// The questions that claims are judged by, or why there are none.
struct Questions(Result<FxHashMap<String, Question>, Flaw>);

impl Questions {
    fn new(questions: Result<Vec<Question>>) -> Questions {
        let by_name = |questions: Vec<Question>| questions.into_iter().map(|it| (it.name.clone(), it)).collect();
        Questions(questions.map(by_name).map_err(|error| format!("its question does not fit the model: {error}")))
    }

    fn about(&self, fault: &str) -> Result<Question, Flaw> {
        let by_name = self.0.as_ref().map_err(Flaw::clone)?;
        by_name.get(fault).cloned().ok_or_else(|| "the model has no such fault class".into())
    }
}

impl Certificate {
    /// Collects the evidence of the outcomes. Those that are unknown make no claim.
    pub fn new(outcomes: &[Outcome]) -> Result<Certificate> {
        let mut query = outcomes.first().map_or_else(Query::new, |outcome| Query::clone(&outcome.question.query));
        if outcomes.iter().any(|outcome| *outcome.question.query != query) {
            return Err(Error::new("the outcomes of one certificate must come from one query"));
        }
        if outcomes.iter().any(|outcome| outcome.question.model().is_timed()) {
            return Ok(Certificate { content: Content::Timed(timed::Document::new(query, outcomes, &[]).into()) });
        }
        if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Diagnosable && outcome.proof.is_none()) {
            return Err(Error::new("a certificate needs a check with `keep_proofs` on"));
        }
        if !query.restricts_runs() && outcomes.iter().all(|outcome| !outcome.question.setting.is_fair()) {
            query.other_faults.clear();
        }
        let (claims, net) = (outcomes.iter().filter_map(writing::claim), writing::net(&Vec::from_iter(outcomes)));
        Ok(Certificate { content: Content::Untimed(Document::new(query, claims.collect(), net, None).into()) })
    }

    /// Collects the evidence of a survey that kept all its witnesses and proofs.
    pub(crate) fn of_rows(rows: &[Row]) -> Result<Certificate> {
        let query = rows.first().map_or_else(|| Query::new().for_survey(), |row| Query::clone(&row.question.query));
        if rows.iter().any(|row| row.question.model().is_timed()) {
            return Ok(Certificate { content: Content::Timed(timed::Document::new(query, &[], rows).into()) });
        }
        let survey = survey::write(rows).ok_or_else(|| Error::internal("a survey has not kept its evidence"))?;
        let outcomes = rows.iter().flat_map(|row| row.refutations().map(|(_, outcome)| outcome).chain(&row.proof));
        let net = writing::net(&outcomes.collect::<Vec<&Outcome>>());
        Ok(Certificate { content: Content::Untimed(Document::new(query, Vec::new(), net, Some(survey)).into()) })
    }

    /// Reads a certificate from a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Certificate> {
        let source = Source::read(path.as_ref())?;
        let formats = [&document::FORMATS[..], &timed::FORMATS].concat();
        let is_timed = timed::FORMATS.contains(&version(&source, &formats, "certificates")?.as_str());
        Ok(Certificate {
            content: if is_timed { Content::Timed(parse(&source)?) } else { Content::Untimed(parse(&source)?) },
        })
    }

    /// Reads a certificate of the kind that the model needs.
    pub(crate) fn load_for(model: &Model, path: &Path) -> Result<Certificate> {
        let content = if model.is_timed() {
            Content::Timed(load_versioned(path, &timed::FORMATS, "certificates for timed models")?)
        } else {
            Content::Untimed(load_versioned(path, &document::FORMATS, "certificates for untimed models")?)
        };
        Ok(Certificate { content })
    }

    /// Writes the certificate to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        output::write_file(path.as_ref(), |out| output::json_line(out, &self.content))
    }

    pub(crate) fn query(&self) -> &Query {
        match &self.content {
            Content::Untimed(document) => &document.query,
            Content::Timed(document) => &document.query,
        }
    }

    /// The model, with the ranges that the certificate gives its places if it is a net.
    pub(crate) fn ranges_applied_to(&self, model: &Model) -> Model {
        if let Content::Untimed(document) = &self.content { document.ranges_applied_to(model) } else { model.clone() }
    }

    /// Checks each claim against the model's content. A certificate with no claim gives nothing.
    pub fn verify(&self, model: &Model) -> Vec<Judgement> {
        self.judge(&self.ranges_applied_to(model), &Demand::default(), memory::default_bytes())
    }

    /// The same, but the claims must answer just this query for every class. With a goal that is a delay, they must
    /// settle diagnosability within it.
    pub fn verify_for(&self, model: &Model, query: &Query, goal: Goal) -> Result<Vec<Judgement>> {
        let model = self.ranges_applied_to(model);
        let demand = Demand { questions: Some(self.questions_for(&model, query.clone())?), within: goal.limit() };
        Ok(self.judge(&model, &demand, memory::default_bytes()))
    }

    /// Under the survey's rules, if it is a survey's.
    pub(crate) fn questions_for(&self, model: &Model, query: Query) -> Result<Vec<Question>> {
        let query = if self.query().survey { query.checked_for_survey()? } else { query };
        Ok(query.resolve(model)?.1)
    }

    /// The model must have the certificate's ranges. The state graphs of the check may take `memory` bytes.
    pub(crate) fn judge(&self, model: &Model, demand: &Demand, memory: usize) -> Vec<Judgement> {
        let own = || self.query().questions(model);
        match &self.content {
            Content::Untimed(document) if model.is_timed() => {
                document.judge(model, &Questions(Err("it is a certificate for an untimed model".into())), memory)
            }
            Content::Untimed(document) => {
                let mut judgements = document.judge(model, &Questions::new(own()), memory);
                if let Some(asked) = &demand.questions {
                    judgement::hold_to(&mut judgements, &Vec::from_iter(asked), demand.within);
                }
                judgements
            }
            // Timed evidence can be checked under any question, so the asked ones replace the recorded ones.
            Content::Timed(document) => {
                let asked = demand.questions.clone().map_or_else(own, Ok);
                let mut judgements = document.judge(&Questions::new(asked.clone()), demand.within);
                // Format 1 has no claim for a diagnosable class, which is a flaw only if the user has named it.
                let is_due = |question: &&Question| {
                    let is_named =
                        demand.questions.is_some() && (!question.query.faults.is_empty() || document.can_prove());
                    is_named || judgements.iter().any(|judgement| judgement.fault == question.name)
                };
                let due: Vec<&Question> = asked.iter().flatten().filter(is_due).collect();
                judgement::hold_to(&mut judgements, &due, demand.within);
                judgements
            }
        }
    }
}
