//! The rows of surveys, put together from the runs that they were dealt out to.

use std::io::{self, Write};

use indexmap::IndexMap;

use super::cluster::Shard;
use super::record::{Record, SurveyRow};
use super::tables::grouped;
use crate::base::lists::distinct;
use crate::base::text::printable;
use crate::evidence::outcome::Detectable;
use crate::report::summary::{Line, Summary};

/// The question without the piece, and the piece.
fn split_piece(question: &str) -> (&str, Shard) {
    let split = question.rsplit_once("--piece=").and_then(|(whole, piece)| {
        Some((whole.trim_end_matches('\'').trim_end(), piece.trim_end_matches('\'').parse().ok()?))
    });
    split.unwrap_or((question, Shard { index: 1, count: 1 }))
}

pub(crate) fn has_survey(records: &[Record]) -> bool {
    records.iter().flat_map(|record| &record.measured.results).any(|answer| answer.row.is_some())
}

/// The rows by their classes, in order. Of several runs of a row, the one that knows most counts.
fn best_rows<'a>(runs: &[&'a Record]) -> IndexMap<&'a str, &'a SurveyRow> {
    // Rows are dealt out in turn, so this restores their order.
    let mut dealt = Vec::new();
    for Record { run, measured, .. } in runs {
        let rows = measured.results.iter().filter_map(|answer| answer.fault.as_deref().zip(answer.row.as_ref()));
        let (_, Shard { index, count }) = split_piece(&run.question);
        dealt.extend(rows.enumerate().map(|(turn, row)| (turn.saturating_mul(count).saturating_add(index), row)));
    }
    dealt.sort_by_key(|&(place, _)| place);
    let knowledge = |row: &&SurveyRow| (row.complete, row.detectable != Detectable::Unknown, row.confused_with.len());
    let mut best = IndexMap::new();
    for (_, (name, row)) in dealt {
        let known = best.entry(name).or_insert(row);
        *known = std::cmp::max_by_key(*known, row, knowledge);
    }
    best
}

/// One table for each survey.
pub(crate) fn text(out: &mut impl Write, records: &[Record]) -> io::Result<()> {
    let with_rows = records.iter().filter(|record| has_survey(std::slice::from_ref(record)));
    for (position, (_, runs)) in grouped(with_rows, |record| record.run.problem.clone()).iter().enumerate() {
        let run = &runs[0].run;
        let (question, Shard { count, .. }) = split_piece(&run.question);
        let size = run.size.map(|size| format!(" {size}")).unwrap_or_default();
        let gap = if position > 0 { "\n" } else { "" };
        writeln!(out, "{gap}{}", printable(&format!("{}{size}, {question}", run.model)))?;
        let pieces = runs.iter().map(|record| split_piece(&record.run.question).1);
        let present = distinct(pieces.filter(|piece| piece.count == count).map(|piece| piece.index)).len();
        if present < count {
            writeln!(out, "only {present} of its {count} pieces have results")?;
        }
        let line = |(name, row): (&str, &SurveyRow)| {
            Line::of_row(name, row.detectable, row.confused_with.iter().map(String::as_str), row.complete)
        };
        let mut plain = anstream::StripStream::new(Vec::new());
        Summary::of_survey(&best_rows(runs).into_iter().map(line).collect::<Vec<Line>>()).write(&mut plain)?;
        out.write_all(&plain.into_inner())?;
    }
    Ok(())
}
