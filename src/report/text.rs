//! Results for a terminal. The stream that they go to drops the colours where they are not wanted.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::summary::{self, FEW_CLASSES, FEW_WITNESSES, Line, Summary};
use super::witness;
use super::wording::{self, Fact};
use crate::analyses::sensors::Aim;
use crate::base::text::printable;
use crate::evidence::certificate::Judgement;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::schedule::Status;

pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Many classes get a summary, which is followed by their witnesses if those are few or `all_witnesses` asks.
pub(super) fn outcomes(
    out: &mut impl Write,
    outcomes: &[Outcome],
    all_witnesses: bool,
    columns: Option<usize>,
) -> io::Result<()> {
    let (mut in_full, is_summarised): (Vec<&Outcome>, _) = (outcomes.iter().collect(), outcomes.len() > FEW_CLASSES);
    if is_summarised {
        Summary::of_outcomes(outcomes, None).write(out)?;
        in_full.retain(|outcome| outcome.has_pair());
        if in_full.len() > FEW_WITNESSES && !all_witnesses {
            return writeln!(out, "\n  {}", wording::WITNESSES_POINTER);
        }
    }
    for (position, each) in in_full.into_iter().enumerate() {
        write!(out, "{}", if position > 0 || is_summarised { "\n" } else { "" })?;
        outcome(out, each, None, columns)?;
        if let Some(hint) = wording::hint(each) {
            writeln!(out, "\n  {}\n  {}", printable(&hint), wording::SENSORS_POINTER)?;
        }
    }
    Ok(())
}

pub(super) fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Diagnosable => GOOD,
        Verdict::NotDiagnosable => BAD,
        Verdict::Unknown => DOUBTFUL,
    }
}

pub(super) fn outcome(
    out: &mut impl Write,
    outcome: &Outcome,
    aim: Option<Aim>,
    columns: Option<usize>,
) -> io::Result<()> {
    let (style, verdict, effort) = (style(outcome.verdict), wording::headline(outcome, aim), wording::effort(outcome));
    writeln!(out, "{}: {style}{}{style:#} ({effort})", printable(outcome.fault()), printable(&verdict))?;
    facts(out, &wording::assumptions(&outcome.question))?;
    facts(out, &wording::caveats(outcome))?;
    witness::write(out, outcome, columns)
}

pub(super) fn facts(out: &mut impl Write, facts: &[Fact]) -> io::Result<()> {
    facts.iter().try_for_each(|(heading, text)| {
        let style = if *heading == "warning" { DOUBTFUL } else { Style::new() };
        writeln!(out, "  {style}{heading:<9}{style:#} {}", printable(text))
    })
}

pub(super) fn indented(out: &mut impl Write, lines: Vec<String>) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(out, "  {line}"))
}

pub(super) fn judgements(out: &mut impl Write, judgements: &[Judgement]) -> io::Result<()> {
    if judgements.is_empty() {
        writeln!(out, "{BAD}rejected{BAD:#}: the certificate makes no claim")?;
    }
    if judgements.len() > FEW_CLASSES || judgements.iter().any(|judgement| judgement.row.is_some()) {
        return judgements_in_brief(out, judgements);
    }
    for (position, judgement) in judgements.iter().enumerate() {
        let (style, word) = if judgement.flaw.is_some() { (BAD, "rejected") } else { (GOOD, "verified") };
        let (gap, claim) = (if position > 0 { "\n" } else { "" }, wording::claim(judgement));
        writeln!(out, "{gap}{}: {style}{word}{style:#}: {claim}", printable(&judgement.fault))?;
        judgement.question.iter().try_for_each(|question| facts(out, &wording::assumptions(question)))?;
        judgement.flaw.iter().try_for_each(|flaw| writeln!(out, "  because   {}", printable(flaw)))?;
    }
    Ok(())
}

fn judgements_in_brief(out: &mut impl Write, judgements: &[Judgement]) -> io::Result<()> {
    let rejected = judgements.iter().filter(|judgement| judgement.flaw.is_some()).count();
    let counts =
        [(judgements.len() - rejected, format!("{GOOD}verified{GOOD:#}")), (rejected, format!("{BAD}rejected{BAD:#}"))];
    writeln!(out, "{}", summary::headline(judgements.len(), counts))?;
    if let Some((question, row)) =
        judgements.iter().find_map(|judgement| Some((judgement.question.as_ref()?, &judgement.row)))
    {
        facts(out, &(if row.is_some() { wording::survey_assumptions } else { wording::setting })(&question.setting))?;
    }
    writeln!(out)?;
    indented(out, summary::table(&Vec::from_iter(judgements.iter().map(Line::from))))
}

/// One line on how a run stands.
pub(crate) fn status(status: &Status) -> String {
    let mut parts = vec![status.engines.iter().map(|engine| engine.name()).collect::<Vec<&str>>().join(", ")];
    parts.extend(status.open_horizons.map(|(low, high)| format!("horizons {low} to {high}")));
    parts.extend(wording::partial_results(&status.so_far));
    format!("{}: {}", printable(status.so_far.fault()), parts.join("; "))
}
