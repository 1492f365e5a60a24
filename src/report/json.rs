//! Results for programs, in the format `twinplant-result/1`. Fields may be added, but never changed.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::wording;
use crate::evidence::Witness;
use crate::evidence::certificate::Judgement;
use crate::outcome::{Detectable, Outcome, Verdict, Warning};
use crate::output::json_line;
use crate::question::{Goal, Question};
use crate::sensors::revealing_events;

/// Writes the fields of `body` after the name of the format.
pub(crate) fn document(out: &mut impl Write, body: impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Document<T> {
        format: &'static str,
        #[serde(flatten)]
        body: T,
    }
    json_line(out, &Document { format: "twinplant-result/1", body })
}

#[derive(Serialize)]
pub(super) struct Results<T> {
    pub(super) results: Vec<T>,
}

#[derive(Serialize)]
pub(super) struct ClassResult<'a> {
    fault: &'a str,
    verdict: Verdict,
    engine: &'static str,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    within: Option<usize>,
    /// Null for a class that is diagnosable without a bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    delay: Option<Option<usize>>,
    #[serde(flatten)]
    unknown: Option<Unknown<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Note>,
    #[serde(skip_serializing_if = "<[Warning]>::is_empty")]
    unchecked: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    formula: Option<FormulaSize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a Witness>,
    #[serde(skip_serializing_if = "Option::is_none")]
    revealing_events: Option<Vec<&'a str>>,
}

#[derive(Serialize)]
struct Unknown<'a> {
    reason: &'a str,
    refuted_horizon: Option<usize>,
    proved_diagnosable: bool,
    delay_at_least: usize,
    delay_at_most: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Note {
    kind: Warning,
    message: &'static str,
}

impl From<Warning> for Note {
    fn from(kind: Warning) -> Note {
        Note { kind, message: wording::warning(kind) }
    }
}

#[derive(Serialize)]
pub(crate) struct FormulaSize {
    variables: usize,
    clauses: usize,
}

impl From<(usize, usize)> for FormulaSize {
    fn from((variables, clauses): (usize, usize)) -> Self {
        FormulaSize { variables, clauses }
    }
}

fn within(goal: Goal) -> Option<usize> {
    if let Goal::Within(delay) = goal { Some(delay) } else { None }
}

pub(super) fn class_result(outcome: &Outcome) -> ClassResult<'_> {
    ClassResult {
        fault: outcome.fault(),
        verdict: outcome.verdict,
        engine: outcome.engine.name(),
        seconds: outcome.elapsed.as_micros() as f64 / 1e6,
        within: within(outcome.goal),
        delay: outcome.delay().map(Some).or(outcome.lacks_delay().then_some(None)),
        unknown: outcome.reason().map(|reason| Unknown {
            reason,
            refuted_horizon: outcome.refuted_horizon,
            proved_diagnosable: outcome.is_proved,
            delay_at_least: outcome.delay_at_least(),
            delay_at_most: outcome.delay_at_most,
        }),
        warnings: outcome.warnings.iter().copied().map(Note::from).collect(),
        unchecked: &outcome.unchecked,
        formula: outcome.formula.map(FormulaSize::from),
        witness: outcome.witness(),
        revealing_events: revealing_events(outcome),
    }
}

pub(crate) fn outcomes(out: &mut impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    document(out, Results { results: outcomes.iter().map(class_result).collect() })
}

pub(crate) fn judgements(out: &mut impl Write, judgements: &[Judgement], is_accepted: bool) -> io::Result<()> {
    #[derive(Serialize)]
    struct Verification<'a> {
        accepted: bool,
        results: Vec<Claim<'a>>,
    }
    #[derive(Serialize)]
    struct Claim<'a> {
        fault: &'a str,
        /// A rejected claim settles nothing, so its verdict is unknown.
        verdict: Verdict,
        accepted: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        within: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        delay: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<&'a str>,
        #[serde(flatten)]
        row: Option<RowFields<'a>>,
        question: Option<BTreeMap<&'static str, String>>,
    }
    #[derive(Serialize)]
    struct RowFields<'a> {
        detectable: Detectable,
        confused_with: &'a [String],
        complete: bool,
    }
    let claims = judgements.iter().map(|judgement| Claim {
        fault: &judgement.fault,
        verdict: if judgement.flaw.is_some() { Verdict::Unknown } else { judgement.verdict },
        accepted: judgement.flaw.is_none(),
        within: within(judgement.goal),
        delay: judgement.delay.filter(|_| judgement.flaw.is_none()),
        reason: judgement.flaw(),
        row: judgement.row.as_ref().map(|row| match judgement.flaw {
            None => {
                RowFields { detectable: row.detectable, confused_with: &row.confused_with, complete: row.is_complete }
            }
            Some(_) => RowFields { detectable: Detectable::Unknown, confused_with: &[], complete: false },
        }),
        question: judgement
            .question
            .as_ref()
            .map(|question: &Question| wording::assumptions(question).into_iter().collect()),
    });
    document(out, Verification { accepted: is_accepted, results: claims.collect() })
}
