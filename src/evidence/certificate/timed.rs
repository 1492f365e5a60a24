//! The file format `twinplant-timed-certificate/1`. It holds witnesses only: a timed proof is a
//! search, and has no certificate.

use serde::{Deserialize, Serialize};

use super::{Judgement, Questions};
use crate::base::decimal::Decimal;
use crate::evidence::Flaw;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::evidence::timed::{Ending, Witness, replay};
use crate::question::{Goal, Query, Question};

pub(super) const FORMAT: &str = "twinplant-timed-certificate/1";

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    format: String,
    pub(super) query: Query,
    claims: Vec<Claim>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Claim {
    fault: String,
    /// The class is not diagnosable within this time; without it, not at all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    within: Option<Decimal>,
    witness: Witness,
}

impl Document {
    /// The longest pair of a diagnosable class claims that no lower delay suffices.
    pub(super) fn new(query: Query, outcomes: &[Outcome]) -> Document {
        let claim = |outcome: &Outcome| {
            let (witness, shown) = outcome.timing.pair.as_ref().filter(|_| !outcome.is_abstract())?;
            let refuted = outcome.goal.limit().filter(|_| outcome.verdict == Verdict::NotDiagnosable);
            let within = refuted.or((shown.ending == Ending::Finite).then_some(shown.depth));
            Some(Claim { fault: outcome.question.name.clone(), within, witness: witness.clone() })
        };
        Document { format: FORMAT.into(), query, claims: outcomes.iter().filter_map(claim).collect() }
    }

    pub(super) fn judge(&self, questions: &Questions) -> Vec<Judgement> {
        let judge = |claim: &Claim| {
            let (goal, question) =
                (claim.within.map_or(Goal::Verdict, Goal::WithinTime), questions.about(&claim.fault));
            Judgement::new(&claim.fault, Verdict::NotDiagnosable, goal, question, |question| claim.check(question))
        };
        self.claims.iter().map(judge).collect()
    }
}

impl Claim {
    fn check(&self, question: &Question) -> Result<(), Flaw> {
        let model = question.model().timed().ok_or("the model is not timed")?;
        if model.is_abstract {
            return Err("a witness of an abstraction proves nothing about the model".into());
        }
        let shown =
            replay(&model.network, question, &self.witness).map_err(|flaw| format!("its witness fails: {flaw}"))?;
        let is_enough = shown.ending != Ending::Finite || self.within.is_some_and(|within| shown.depth >= within);
        if is_enough { Ok(()) } else { Err("its witness ends too soon after the fault".into()) }
    }
}
