//! The result of `survey`, as text and as JSON.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde::Serialize;

use super::object::object;
use super::summary::{FEW_WITNESSES, Summary};
use super::text::BAD;
use super::{json, witness, wording};
use crate::analyses::survey::Survey;
use crate::base::text::printable;
use crate::evidence::outcome::{Row, Verdict};

pub(super) fn text(out: &mut impl Write, rows: &[Row], all_witnesses: bool, columns: Option<usize>) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    Summary::of_rows(rows).write(out)?;
    let refutations = || rows.iter().flat_map(Row::refutations);
    let shows_witnesses = all_witnesses || refutations().count() <= FEW_WITNESSES;
    if shows_witnesses {
        for (_, outcome) in refutations().filter(|(_, outcome)| outcome.has_pair()) {
            let finding = wording::finding(outcome);
            writeln!(out, "\n{}: {BAD}{}{BAD:#}", printable(outcome.fault()), printable(&finding))?;
            witness::write(out, outcome, columns)?;
        }
    } else {
        writeln!(out, "\n  {}", wording::WITNESSES_POINTER)?;
    }
    if rows.iter().any(|row| row.verdict() == Verdict::NotDiagnosable) {
        let aim = if rows.iter().any(|row| row.undetected.is_some()) { "detect" } else { "isolate" };
        let gap = if shows_witnesses { "\n" } else { "" };
        writeln!(out, "{gap}  `twinplant sensors --aim {aim}` looks for the cheapest sensors to add.")?;
    }
    Ok(())
}

fn row_result(row: &Row, with_witnesses: bool) -> impl Serialize {
    let named = row.confused_with().zip(&row.confusions);
    let confusions = named.filter_map(|(name, (_, outcome))| Some((name, json::witness(outcome)?)));
    object()
        .with("fault", row.fault())
        .and(json::row(row.detectable(), Vec::from_iter(row.confused_with()), row.is_complete))
        .with("seconds", json::seconds(row.elapsed))
        .with_some("reason", row.reason())
        .with_any("warnings", row.warnings().iter().map(|&kind| json::warning(kind, wording::warning(kind))))
        .with_any("unchecked", row.proof.iter().flat_map(|proof| &proof.unchecked))
        .with_some("witness", row.undetected.as_ref().and_then(json::witness).filter(|_| with_witnesses))
        .with_some("confusions", with_witnesses.then(|| confusions.collect::<IndexMap<_, _>>()))
}

pub(super) fn json(out: &mut impl Write, survey: &Survey, with_witnesses: bool) -> io::Result<()> {
    let results = Vec::from_iter(survey.rows().iter().map(|row| row_result(row, with_witnesses)));
    json::document(out, object().with("results", results).with("groups", survey.groups()))
}
