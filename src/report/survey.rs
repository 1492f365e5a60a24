//! The result of `survey`, as text and as JSON.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde::Serialize;

use super::json::{AnyWitness, Note, document};
use super::summary::{FEW_WITNESSES, Summary};
use super::text::{BAD, runs};
use super::wording;
use crate::analyses::survey::Survey;
use crate::base::text::printable;
use crate::evidence::outcome::{Detectable, Row, Verdict, Warning};

pub(crate) fn text(out: &mut impl Write, rows: &[Row], all_witnesses: bool, columns: Option<usize>) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    Summary::of_rows(rows).write(out)?;
    let refutations = || rows.iter().flat_map(Row::refutations);
    if all_witnesses || refutations().count() <= FEW_WITNESSES {
        for (_, outcome) in refutations().filter(|(_, outcome)| outcome.has_pair()) {
            let finding = wording::finding(outcome);
            writeln!(out, "\n{}: {BAD}{}{BAD:#}", printable(outcome.fault()), printable(&finding))?;
            runs(out, outcome, columns)?;
        }
    } else {
        writeln!(out, "\n  {}", wording::WITNESSES_POINTER)?;
    }
    if rows.iter().any(|row| row.verdict() == Verdict::NotDiagnosable) {
        let aim = if rows.iter().any(|row| row.undetected.is_some()) { "detect" } else { "isolate" };
        let gap = if all_witnesses || refutations().count() <= FEW_WITNESSES { "\n" } else { "" };
        writeln!(out, "{gap}  `twinplant sensors --aim {aim}` looks for the cheapest sensors to add.")?;
    }
    Ok(())
}

#[derive(Serialize)]
struct RowResult<'a> {
    fault: &'a str,
    detectable: Detectable,
    confused_with: Vec<&'a str>,
    complete: bool,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Note>,
    #[serde(skip_serializing_if = "<[Warning]>::is_empty")]
    unchecked: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<AnyWitness<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    confusions: Option<IndexMap<&'a str, AnyWitness<'a>>>,
}

fn row_result(row: &Row, with_witnesses: bool) -> RowResult<'_> {
    let named = row.confused_with().zip(&row.confusions);
    let confusions = named.filter_map(|(name, (_, outcome))| Some((name, AnyWitness::of(outcome)?)));
    RowResult {
        fault: row.question.fault(),
        detectable: row.detectable(),
        confused_with: row.confused_with().collect(),
        complete: row.is_complete,
        seconds: row.elapsed.as_micros() as f64 / 1e6,
        reason: row.reason.as_deref(),
        warnings: row.proof.iter().flat_map(|proof| &proof.warnings).copied().map(Note::from).collect(),
        unchecked: row.proof.as_ref().map_or(&[], |proof| &proof.unchecked),
        witness: row.undetected.as_ref().and_then(AnyWitness::of).filter(|_| with_witnesses),
        confusions: with_witnesses.then(|| confusions.collect()),
    }
}

pub(crate) fn json(out: &mut impl Write, survey: &Survey, with_witnesses: bool) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<'a> {
        results: Vec<RowResult<'a>>,
        groups: Vec<Vec<&'a str>>,
    }
    let results = survey.rows().iter().map(|row| row_result(row, with_witnesses)).collect();
    document(out, Body { results, groups: survey.groups() })
}
