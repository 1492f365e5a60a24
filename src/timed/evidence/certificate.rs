//! The file format `twinplant-timed-certificate/1`. It holds witnesses only: a timed proof is a
//! search, and has no certificate.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Ending, Shown, Witness, replay};
use crate::error::Result;
use crate::evidence::Flaw;
use crate::formats::json::load_versioned;
use crate::outcome::Verdict;
use crate::question::{Query, Question};
use crate::timed::decimal::Decimal;
use crate::timed::{Goal, Outcome, TimedModel};

const FORMAT: &str = "twinplant-timed-certificate/1";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Certificate {
    format: String,
    pub(crate) query: Query,
    pub(crate) claims: Vec<Claim>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claim {
    pub(crate) fault: String,
    /// The class is not diagnosable within this time; without it, not at all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) within: Option<Decimal>,
    witness: Witness,
}

impl Certificate {
    /// The longest pair of a diagnosable class claims that no lower delay suffices.
    pub(crate) fn new(query: Query, outcomes: &[Outcome]) -> Certificate {
        let claim = |outcome: &Outcome| {
            let (witness, shown) = outcome.pair.as_ref().filter(|_| !outcome.is_abstract)?;
            let within = match (outcome.goal, outcome.verdict) {
                (Goal::Within(delay), Verdict::NotDiagnosable) => Some(delay),
                _ => (shown.ending == Ending::Finite).then_some(shown.depth),
            };
            Some(Claim { fault: outcome.question.name.clone(), within, witness: witness.clone() })
        };
        Certificate { format: FORMAT.into(), query, claims: outcomes.iter().filter_map(claim).collect() }
    }

    pub(crate) fn load(path: &Path) -> Result<Certificate> {
        load_versioned(path, &[FORMAT], "certificates for timed models")
    }
}

impl Claim {
    pub(crate) fn check(&self, model: &TimedModel, question: &Question) -> Result<Shown, Flaw> {
        if model.is_abstract {
            return Err("a witness of an abstraction proves nothing about the model".into());
        }
        let shown =
            replay(&model.network, question, &self.witness).map_err(|flaw| format!("its witness fails: {flaw}"))?;
        let is_enough = shown.ending != Ending::Finite || self.within.is_some_and(|within| shown.depth >= within);
        if is_enough { Ok(shown) } else { Err("its witness ends too soon after the fault".into()) }
    }
}
