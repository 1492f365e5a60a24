//! Results for programs, in the format `twinplant-result/1`. Fields may be added, but never changed.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use serde::Serialize;

use super::object::object;
use super::wording;
use crate::analyses::sensors::revealing_events;
use crate::base::decimal::Decimal;
use crate::base::output::json_line;
use crate::evidence::certificate::Judgement;
use crate::evidence::outcome::{Detectable, Outcome, Verdict, Warning};
use crate::evidence::{Witness, timed};
use crate::question::Goal;

/// Writes the fields of `body` after the name of the format.
pub(crate) fn document(out: &mut impl Write, body: impl Serialize) -> io::Result<()> {
    json_line(out, &object().with("format", "twinplant-result/1").and(body))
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

pub(super) fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

pub(super) fn warning(kind: Warning, message: impl Serialize) -> impl Serialize {
    object().with("kind", kind).with("message", message)
}

pub(super) fn witness(outcome: &Outcome) -> Option<impl Serialize> {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Either<'a> {
        Untimed(&'a Witness),
        Timed(&'a timed::Witness),
    }
    outcome.witness().map(Either::Untimed).or(outcome.timed_witness().map(Either::Timed))
}

/// What a row of a survey says.
pub(super) fn row(detectable: Detectable, confused_with: impl Serialize, is_complete: bool) -> impl Serialize {
    object().with("detectable", detectable).with("confused_with", confused_with).with("complete", is_complete)
}

pub(super) fn class_result(outcome: &Outcome) -> impl Serialize {
    let (is_timed, is_abstract) = (outcome.question.model().is_timed(), outcome.is_abstract());
    let timed_delay = outcome.timing.delay.filter(|_| outcome.goal == Goal::Delay);
    let delay = timed_delay.map(|delay| delay.supremum).or(outcome.delay().map(Decimal::from));
    let ruled_out = object()
        .with("refuted_horizon", outcome.refuted_horizon)
        .with("proved_diagnosable", outcome.is_proved)
        .with("delay_at_least", outcome.delay_at_least())
        .with("delay_at_most", outcome.delay_at_most);
    object()
        .with("fault", outcome.fault())
        .with("verdict", outcome.verdict)
        .with("engine", outcome.engine.name())
        .with("seconds", seconds(outcome.elapsed))
        .with_some("within", outcome.goal.limit())
        // Null for a class that is diagnosable without a bound.
        .with_some("delay", (delay.is_some() || outcome.lacks_delay()).then_some(delay))
        .with_some("attained", timed_delay.filter(|_| !is_abstract).map(|delay| delay.is_attained))
        // False if the model was abstracted, so that the delay is an upper bound.
        .with_some("exact", is_timed.then_some(!is_abstract))
        .with_some("reason", outcome.reason())
        .and((outcome.reason.is_some() && !is_timed).then_some(ruled_out))
        .with_any("warnings", wording::warnings(outcome).map(|(kind, message)| warning(kind, message)))
        .with_any("unchecked", &outcome.unchecked)
        .with_some("formula", outcome.formula.map(FormulaSize::from))
        .with_some("witness", witness(outcome))
        .with_any("choices", &outcome.timing.choices)
        .with_some("candidate", outcome.timing.pair.as_ref().filter(|_| is_abstract).map(|(witness, _)| witness))
        .with_some("revealing_events", revealing_events(outcome))
}

pub(super) fn outcomes(out: &mut impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    document(out, object().with("results", Vec::from_iter(outcomes.iter().map(class_result))))
}

/// A rejected claim settles nothing, so all that it says is unknown.
fn claim(judgement: &Judgement) -> impl Serialize {
    let is_accepted = judgement.flaw.is_none();
    let timed_delay = judgement.timed_delay.filter(|_| is_accepted && judgement.goal == Goal::Delay);
    let delay = judgement.delay.filter(|_| is_accepted).map(Decimal::from);
    let claimed_row = judgement.row.as_ref().map(|claimed| match is_accepted {
        true => row(claimed.detectable, &claimed.confused_with[..], claimed.is_complete),
        false => row(Detectable::Unknown, &[][..], false),
    });
    object()
        .with("fault", &judgement.fault)
        .with("verdict", if is_accepted { judgement.verdict } else { Verdict::Unknown })
        .with("accepted", is_accepted)
        .with_some("within", judgement.goal.limit())
        .with_some("delay", delay.or(timed_delay.map(|(delay, _)| delay.supremum)))
        .and(timed_delay.map(|(delay, is_exact)| object().with("attained", delay.is_attained).with("exact", is_exact)))
        .with_some("reason", judgement.flaw())
        .and(claimed_row)
        .with("question", judgement.question.as_ref().map(wording::assumptions).map(BTreeMap::from_iter))
}

pub(super) fn judgements(out: &mut impl Write, judgements: &[Judgement]) -> io::Result<()> {
    let claims = Vec::from_iter(judgements.iter().map(claim));
    document(out, object().with("accepted", Judgement::are_accepted(judgements)).with("results", claims))
}
