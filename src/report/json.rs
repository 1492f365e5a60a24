//! Results for programs, in the format `twinplant-result/1`. Fields may be added, but never changed.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::wording;
use crate::analyses::sensors::revealing_events;
use crate::base::decimal::Decimal;
use crate::base::output::json_line;
use crate::evidence::Witness;
use crate::evidence::certificate::Judgement;
use crate::evidence::outcome::{Detectable, Outcome, Verdict, Warning};
use crate::evidence::timed;
use crate::question::{Goal, Question};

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
    within: Option<Decimal>,
    /// Null for a class that is diagnosable without a bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    delay: Option<Option<Decimal>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attained: Option<bool>,
    /// For a timed model: false if it was abstracted, so that the delay is an upper bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(flatten)]
    ruled_out: Option<RuledOut>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Note>,
    #[serde(skip_serializing_if = "<[Warning]>::is_empty")]
    unchecked: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    formula: Option<FormulaSize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<AnyWitness<'a>>,
    #[serde(skip_serializing_if = "<[String]>::is_empty")]
    choices: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    candidate: Option<&'a timed::Witness>,
    #[serde(skip_serializing_if = "Option::is_none")]
    revealing_events: Option<Vec<&'a str>>,
}

#[derive(Serialize)]
struct RuledOut {
    refuted_horizon: Option<usize>,
    proved_diagnosable: bool,
    delay_at_least: usize,
    delay_at_most: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Note {
    kind: Warning,
    message: String,
}

impl From<Warning> for Note {
    fn from(kind: Warning) -> Note {
        Note { kind, message: wording::warning(kind).into() }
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

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum AnyWitness<'a> {
    Untimed(&'a Witness),
    Timed(&'a timed::Witness),
}

impl<'a> AnyWitness<'a> {
    pub(super) fn of(outcome: &'a Outcome) -> Option<AnyWitness<'a>> {
        outcome.witness().map(AnyWitness::Untimed).or(outcome.timed_witness().map(AnyWitness::Timed))
    }
}

pub(super) fn class_result(outcome: &Outcome) -> ClassResult<'_> {
    let (is_timed, is_abstract) = (outcome.question.model().is_timed(), outcome.is_abstract());
    let timed_delay = outcome.timing.delay.filter(|_| outcome.goal == Goal::Delay);
    let delay = timed_delay.map(|delay| delay.supremum).or(outcome.delay().map(Decimal::from));
    let timed_pair = outcome.timing.pair.as_ref().map(|(witness, _)| witness);
    ClassResult {
        fault: outcome.fault(),
        verdict: outcome.verdict,
        engine: outcome.engine.name(),
        seconds: outcome.elapsed.as_micros() as f64 / 1e6,
        within: outcome.goal.limit(),
        delay: delay.map(Some).or(outcome.lacks_delay().then_some(None)),
        attained: timed_delay.filter(|_| !is_abstract).map(|delay| delay.is_attained),
        exact: is_timed.then_some(!is_abstract),
        reason: outcome.reason(),
        ruled_out: outcome.reason().filter(|_| !is_timed).map(|_| RuledOut {
            refuted_horizon: outcome.refuted_horizon,
            proved_diagnosable: outcome.is_proved,
            delay_at_least: outcome.delay_at_least(),
            delay_at_most: outcome.delay_at_most,
        }),
        warnings: wording::warnings(outcome).map(|(kind, message)| Note { kind, message }).collect(),
        unchecked: &outcome.unchecked,
        formula: outcome.formula.map(FormulaSize::from),
        witness: AnyWitness::of(outcome),
        choices: &outcome.timing.choices,
        candidate: timed_pair.filter(|_| is_abstract),
        revealing_events: revealing_events(outcome),
    }
}

pub(crate) fn outcomes(out: &mut impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    document(out, Results { results: outcomes.iter().map(class_result).collect() })
}

pub(crate) fn judgements(out: &mut impl Write, judgements: &[Judgement]) -> io::Result<()> {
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
        within: Option<Decimal>,
        #[serde(skip_serializing_if = "Option::is_none")]
        delay: Option<Decimal>,
        #[serde(flatten)]
        timed: Option<TimedFields>,
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<&'a str>,
        #[serde(flatten)]
        row: Option<RowFields<'a>>,
        question: Option<BTreeMap<&'static str, String>>,
    }
    #[derive(Serialize)]
    struct TimedFields {
        attained: bool,
        exact: bool,
    }
    #[derive(Serialize)]
    struct RowFields<'a> {
        detectable: Detectable,
        confused_with: &'a [String],
        complete: bool,
    }
    let timed_delay = |it: &Judgement| it.timed_delay.filter(|_| it.flaw.is_none() && it.goal == Goal::Delay);
    let claims = judgements.iter().map(|judgement| Claim {
        fault: &judgement.fault,
        verdict: if judgement.flaw.is_some() { Verdict::Unknown } else { judgement.verdict },
        accepted: judgement.flaw.is_none(),
        within: judgement.goal.limit(),
        delay: (judgement.delay.map(Decimal::from).filter(|_| judgement.flaw.is_none()))
            .or(timed_delay(judgement).map(|(delay, _)| delay.supremum)),
        timed: timed_delay(judgement).map(|(delay, exact)| TimedFields { attained: delay.is_attained, exact }),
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
    document(out, Verification { accepted: Judgement::are_accepted(judgements), results: claims.collect() })
}
