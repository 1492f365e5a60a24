//! Results for a terminal. The stream that they go to drops the colours where they are not wanted.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::table::aligned;
use super::timeline::{Moment, moments};
use super::wording;
use crate::evidence::certificate::Judgement;
use crate::evidence::{Assignments, Ending, Step};
use crate::outcome::{Outcome, Pair, Verdict};
use crate::question::Question;
use crate::schedule::Status;
use crate::text::{counted, printable, shortened};

/// A witness with more moments than this is shown only around its landmarks.
const MAX_MOMENTS: usize = 60;
const AROUND_LANDMARK: usize = 6;
const MAX_CELL_WIDTH: usize = 44;

pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Witnesses list fewer changes where that fits them into `columns`. Names of events are never cut.
pub(crate) fn outcomes(out: &mut impl Write, outcomes: &[Outcome], columns: Option<usize>) -> io::Result<()> {
    for (position, each) in outcomes.iter().enumerate() {
        write!(out, "{}", if position > 0 { "\n" } else { "" })?;
        outcome(out, each, columns)?;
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

pub(super) fn outcome(out: &mut impl Write, outcome: &Outcome, columns: Option<usize>) -> io::Result<()> {
    let style = style(outcome.verdict);
    let verdict = wording::verdict(outcome.verdict, outcome.goal, outcome.delay());
    let effort = wording::effort(outcome);
    writeln!(out, "{}: {style}{verdict}{style:#} ({effort})", printable(outcome.fault()))?;
    assumptions(out, &outcome.question)?;
    if let Some(reason) = outcome.reason() {
        writeln!(out, "  reason    {reason}")?;
        wording::partial_results(outcome).iter().try_for_each(|known| writeln!(out, "  known     {known}"))?;
    }
    for &warning in &outcome.warnings {
        writeln!(out, "  {DOUBTFUL}warning{DOUBTFUL:#}   {}", wording::warning(warning))?;
    }
    outcome.unchecked.iter().try_for_each(|&warning| writeln!(out, "  not known {}", wording::doubt(warning)))?;
    outcome.shown_pair().map_or(Ok(()), |pair| witness(out, &outcome.question, pair, columns))
}

fn assumptions(out: &mut impl Write, question: &Question) -> io::Result<()> {
    wording::assumptions(question).iter().try_for_each(|(what, text)| writeln!(out, "  {what:<9} {}", printable(text)))
}

fn cell(name: &str, values: &Assignments, width: usize) -> String {
    let values: Vec<String> = values.iter().take(width).map(|(name, value)| format!("{name}={value}")).collect();
    let name = printable(name);
    match width.saturating_sub(name.chars().count() + 3) {
        room if room < 6 || values.is_empty() => name.into(),
        room => format!("{name} ({})", shortened(&printable(&values.join(", ")), room)),
    }
}

fn witness(out: &mut impl Write, question: &Question, pair: &Pair, columns: Option<usize>) -> io::Result<()> {
    let moments = moments(question, pair);
    let fits = |lines: &Vec<String>| columns.is_none_or(|columns| lines.iter().all(|line| line.width() + 2 <= columns));
    let table = |cell_width| witness_table(pair, &moments, cell_width);
    let lines = (1..=MAX_CELL_WIDTH).rev().step_by(2).map(table).find(fits).unwrap_or_else(|| table(0));
    writeln!(out, "\n  {}\n", wording::witness(question, pair))?;
    lines.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    if moments.len() > MAX_MOMENTS {
        writeln!(out, "\n  --json gives every step, and --report FILE.html shows them.")?;
    }
    Ok(())
}

fn witness_table(pair: &Pair, moments: &[Moment], cell_width: usize) -> Vec<String> {
    let runs = &pair.witness;
    let cell = |name: &str, values: &Assignments| cell(name, values, cell_width);
    let row = |cells: [&str; 4]| cells.map(String::from);
    let mut rows = vec![row(["", "faulty run", "observed", "healthy run"])];
    if pair.shown.onset == 0 || runs.faulty.start.iter().next().is_some() {
        let mark = if pair.shown.onset == 0 { "fault >" } else { "" };
        rows.push(row([
            mark,
            &cell("at the start", &runs.faulty.start),
            "",
            &cell("at the start", &runs.healthy.start),
        ]));
    }
    let loop_start = moments.iter().position(|moment| moment.is_in_loop);
    let landmarks = [Some(0), moments.iter().position(|moment| moment.is_onset), loop_start, Some(moments.len())];
    let is_near =
        |position: usize| landmarks.iter().flatten().any(|landmark| landmark.abs_diff(position) <= AROUND_LANDMARK);
    let mut next = 0;
    for (position, moment) in moments.iter().enumerate().filter(|&(at, _)| moments.len() <= MAX_MOMENTS || is_near(at))
    {
        let &Moment { faulty, healthy, label, is_onset, is_in_loop } = moment;
        let mark = match () {
            _ if is_onset => "fault >",
            _ if loop_start == Some(position) => " loop |",
            _ if is_in_loop => "      |",
            _ => "",
        };
        if position > next {
            let mark = if moments[next].is_in_loop { "      |" } else { "" };
            rows.push(row([mark, &format!("... {} ...", counted(position - next, "more step")), "", ""]));
        }
        let step = |step: Option<&Step>| step.map_or(String::new(), |step| cell(&step.event, &step.set));
        rows.push(row([mark, &step(faulty), &printable(label.unwrap_or_default()), &step(healthy)]));
        next = position + 1;
    }
    if pair.shown.ending == Ending::Deadlock {
        rows.push(row([" stop >", "(no event is enabled)", "", ""]));
    }
    aligned(&rows)
}

pub(crate) fn judgements(out: &mut impl Write, judgements: &[Judgement]) -> io::Result<()> {
    if judgements.is_empty() {
        writeln!(out, "{BAD}rejected{BAD:#}: the certificate makes no claim")?;
    }
    for (position, judgement) in judgements.iter().enumerate() {
        let (style, word) = if judgement.flaw.is_some() { (BAD, "rejected") } else { (GOOD, "verified") };
        let (gap, claim) = (
            if position > 0 { "\n" } else { "" },
            wording::verdict(judgement.verdict, judgement.goal, judgement.delay),
        );
        writeln!(out, "{gap}{}: {style}{word}{style:#}: {claim}", printable(&judgement.fault))?;
        judgement.question.iter().try_for_each(|question| assumptions(out, question))?;
        judgement.flaw.iter().try_for_each(|flaw| writeln!(out, "  because   {}", printable(flaw)))?;
    }
    Ok(())
}

/// One line on how a run stands.
pub(crate) fn status(status: &Status, classes: usize) -> String {
    let mut parts = vec![status.engines.iter().map(|engine| engine.name()).collect::<Vec<&str>>().join(", ")];
    parts.extend(status.open_horizons.map(|(low, high)| format!("horizons {low} to {high}")));
    parts.extend(wording::partial_results(&status.so_far));
    let count = if classes > 1 { format!(" ({} of {classes} done)", status.classes_done) } else { String::new() };
    format!("{}{count}: {}", printable(status.so_far.fault()), parts.join("; "))
}
