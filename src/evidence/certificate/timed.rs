//! Certificates for timed models. Format 1 has witnesses only; format 2 adds proofs, surveys and hybrid automata.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Judgement, Questions, RowClaim};
use crate::base::decimal::Decimal;
use crate::evidence::Flaw;
use crate::evidence::outcome::{self, Delay, Detectable, Outcome, Verdict};
use crate::evidence::timed::{Ending, Proof, Shown, Witness, realise, replay};
use crate::model::timed::TimedModel;
use crate::model::timed::hybrid::Recipe;
use crate::question::{ClassId, Goal, Query, Question};

pub(super) const FORMATS: [&str; 2] = ["twinplant-timed-certificate/1", "twinplant-timed-certificate/2"];

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    format: String,
    pub(super) query: Query,
    claims: Vec<Claim>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rows: Vec<Row>,
}

/// With a proof, the class is diagnosable. With a witness alone, it is not.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Claim {
    fault: String,
    /// The claim is about this delay, and not about any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    within: Option<Decimal>,
    /// The bound of the proof is the delay. The witness shows that, unless the model is an abstraction.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    delay: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    witness: Option<Witness>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    proof: Option<Proof>,
    /// For a hybrid automaton, which of its graphs the evidence is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    recipe: Option<Recipe>,
}

/// A row of a survey.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Row {
    /// A witness against a healthy run. Or else a proof: against those, or if `complete` against all but the confusions.
    #[serde(rename = "detection")]
    claim: Claim,
    confusions: IndexMap<String, Claim>,
    complete: bool,
}

impl Document {
    pub(super) fn new(query: Query, outcomes: &[Outcome], rows: &[outcome::Row]) -> Document {
        let claims: Vec<Claim> = outcomes.iter().filter_map(Claim::new).collect();
        let rows: Vec<Row> = rows.iter().filter_map(Row::new).collect();
        let is_plain = claims.iter().all(|claim| claim.proof.is_none() && claim.recipe.is_none());
        let format = FORMATS[usize::from(!is_plain || !rows.is_empty() || query.single_fault)].into();
        Document { format, query, claims, rows }
    }

    pub(super) fn can_prove(&self) -> bool {
        self.format != FORMATS[0]
    }

    /// `within` is a delay that the user asks about.
    pub(super) fn judge(&self, questions: &Questions, within: Option<Decimal>) -> Vec<Judgement> {
        let claims = self.claims.par_iter().map(|claim| claim.judge(questions, within));
        claims.chain(self.rows.par_iter().map(|row| row.judge(questions))).collect()
    }
}

fn timed(question: &Question) -> Result<&TimedModel, Flaw> {
    question.model().timed().ok_or_else(|| "the model is not timed".into())
}

impl Claim {
    /// Without its proof, the longest pair of a diagnosable class claims that no lower delay suffices.
    fn new(outcome: &Outcome) -> Option<Claim> {
        let (pair, proof) =
            (outcome.timing.pair.as_ref().filter(|_| !outcome.is_abstract()), outcome.timing.proof.as_deref());
        let within = match pair.filter(|_| proof.is_none()) {
            Some((_, shown)) if outcome.verdict == Verdict::Diagnosable => Some(shown.depth),
            _ => outcome.goal.limit(),
        };
        let recipe = outcome.question.model().hybrid().map(|hybrid| hybrid.recipe.clone());
        (pair.is_some() || proof.is_some()).then(|| Claim {
            fault: outcome.question.name.clone(),
            within,
            delay: proof.is_some() && outcome.goal == Goal::Delay,
            witness: pair.map(|(witness, _)| witness.clone()),
            proof: proof.cloned(),
            recipe: recipe.filter(|recipe| *recipe != Recipe::default()),
        })
    }

    fn judge(&self, questions: &Questions, asked: Option<Decimal>) -> Judgement {
        let question = questions.about(&self.fault);
        // The pair that shows a delay also refutes any shorter one.
        let too_short =
            |proof: &Proof| asked.filter(|&asked| self.delay && self.witness.is_some() && proof.bound().reaches(asked));
        let Some(proof) = self.proof.as_ref().filter(|proof| too_short(proof).is_none()) else {
            let within = self.proof.as_ref().map_or(self.within, too_short);
            let goal = within.map_or(Goal::Verdict, Goal::WithinTime);
            return Judgement::new(&self.fault, Verdict::NotDiagnosable, goal, question, |question| {
                self.refutes(question, within).map(drop)
            });
        };
        let goal = if self.delay { Goal::Delay } else { self.within.map_or(Goal::Verdict, Goal::WithinTime) };
        let mut is_exact = false;
        let judgement = Judgement::new(&self.fault, Verdict::Diagnosable, goal, question, |question| {
            let question = self.proves(question)?;
            is_exact = self.delay && !timed(&question)?.is_abstract;
            if is_exact { self.shows_delay(&question, proof.bound()) } else { Ok(()) }
        });
        Judgement { timed_delay: Some((proof.bound(), is_exact)), ..judgement }
    }

    fn refined(&self, question: &Question) -> Result<Question, Flaw> {
        question.refined(&self.recipe.clone().unwrap_or_default()).map_err(|error| error.to_string())
    }

    fn replayed(&self, question: &Question) -> Result<Shown, Flaw> {
        let (model, witness) = (timed(question)?, self.witness.as_ref().ok_or("it has no witness")?);
        if model.is_abstract {
            return Err("a witness of an abstraction proves nothing about the model".into());
        }
        let fails = |flaw: Flaw| format!("its witness fails: {flaw}");
        let shown = replay(&model.network, question, witness).map_err(fails)?;
        match (&model.graph, &model.hybrid) {
            (Some(graph), Some(hybrid)) if hybrid.recipe.is_inner() => {
                realise(graph, hybrid, witness).map(|_| shown).map_err(fails)
            }
            _ => Ok(shown),
        }
    }

    /// Gives the class of the other run.
    fn refutes(&self, question: &Question, within: Option<Decimal>) -> Result<Option<ClassId>, Flaw> {
        let shown = self.replayed(&self.refined(question)?)?;
        let is_enough = shown.ending != Ending::Finite || within.is_some_and(|within| shown.depth >= within);
        if is_enough { Ok(shown.rival) } else { Err("its witness ends too soon after the fault".into()) }
    }

    /// Gives the question about the graph that the proof is for.
    fn proves(&self, question: &Question) -> Result<Question, Flaw> {
        let proof = self.proof.as_ref().ok_or("it has no proof")?;
        if self.recipe.as_ref().is_some_and(Recipe::is_inner) {
            return Err("a proof about some of the runs says nothing about the others".into());
        } else if let Some(within) = self.within.filter(|&within| proof.bound().reaches(within)) {
            return Err(format!("its proof does not bound the delay by {within}"));
        }
        let question = self.refined(question)?;
        proof.check(&timed(&question)?.network, &question).map_err(|flaw| format!("its proof fails: {flaw}"))?;
        Ok(question)
    }

    /// The true delay is a whole number of the network's units, so a pair within one unit of the bound shows it.
    fn shows_delay(&self, question: &Question, bound: Delay) -> Result<(), Flaw> {
        if bound == Delay::NONE {
            return Ok(());
        }
        let (depth, scale) = (self.replayed(question)?.depth, timed(question)?.network.scale);
        let is_near = !bound.is_attained && Decimal::new(depth.units(scale), scale) == bound.supremum;
        if depth == bound.supremum || is_near { Ok(()) } else { Err("its witness does not reach the delay".into()) }
    }
}

impl Row {
    fn new(row: &outcome::Row) -> Option<Row> {
        let detection =
            row.undetected.as_ref().or(row.proof.as_ref()).filter(|outcome| !outcome.lacks_timed_proof())?;
        let confusions = row.confused_with().zip(&row.confusions);
        let confusions = confusions.map(|(name, (_, outcome))| Some((name.into(), Claim::new(outcome)?)));
        Some(Row {
            claim: Claim::new(detection)?,
            confusions: confusions.collect::<Option<_>>()?,
            complete: row.is_complete,
        })
    }

    fn judge(&self, questions: &Questions) -> Judgement {
        let detectable = if self.claim.proof.is_some() { Detectable::Yes } else { Detectable::No };
        let (row, fault) = (RowClaim::new(detectable, &self.confusions, self.complete), &self.claim.fault);
        let judgement = Judgement::new(fault, row.verdict(), Goal::Verdict, questions.about(fault), |question| {
            if !question.query.survey || !question.setting.single_fault {
                return Err("its question is not that of a survey".into());
            }
            let shows = |name: Option<&str>, rival: Option<ClassId>| {
                let claim = name.map_or(&self.claim, |name| &self.confusions[name]);
                let is_right = claim.refutes(question, None)? == rival;
                is_right.then_some(()).ok_or("the second run of a witness has other faults than it should".into())
            };
            row.check(question, shows, |rest| self.claim.proves(rest).map(drop))
        });
        Judgement { row: Some(row), ..judgement }
    }
}
