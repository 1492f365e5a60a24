//! The rows of surveys, put together from the runs that they were dealt out to.

use std::io::{self, Write};

use indexmap::IndexMap;

use super::record::{Record, SurveyRow};
use super::tables::grouped;
use crate::base::text::printable;
use crate::evidence::outcome::Detectable;
use crate::report::summary::{Line, Summary};

/// The question without the piece, and the piece's number and the count of pieces.
fn split_piece(question: &str) -> (&str, (usize, usize)) {
    let split = question.rsplit_once("--piece=").and_then(|(whole, piece)| {
        let (number, count) = piece.trim_end_matches('\'').split_once('/')?;
        Some((whole.trim_end_matches('\'').trim_end(), (number.parse().ok()?, count.parse().ok()?)))
    });
    split.unwrap_or((question, (1, 1)))
}

pub(crate) fn has_survey(records: &[Record]) -> bool {
    records.iter().flat_map(|record| &record.measured.results).any(|answer| answer.row.is_some())
}

/// One table for each survey. Of several runs of a row, the one that knows most counts.
pub(crate) fn text(out: &mut impl Write, records: &[Record]) -> io::Result<()> {
    let surveys =
        grouped(records.iter().filter(|record| has_survey(std::slice::from_ref(record))), |r| r.run.problem.clone());
    for (position, (_, runs)) in surveys.iter().enumerate() {
        // Rows are dealt out in turn, so this restores their order.
        let mut dealt = Vec::new();
        for Record { run, measured, .. } in runs {
            let rows = measured.results.iter().filter_map(|answer| answer.fault.as_deref().zip(answer.row.as_ref()));
            let (_, (piece, count)) = split_piece(&run.question);
            dealt.extend(rows.enumerate().map(|(turn, row)| (turn.saturating_mul(count).saturating_add(piece), row)));
        }
        dealt.sort_by_key(|&(place, _)| place);
        let knowledge =
            |row: &SurveyRow| (row.complete, row.detectable != Detectable::Unknown, row.confused_with.len());
        let mut best: IndexMap<&str, &SurveyRow> = IndexMap::new();
        for (_, (name, row)) in dealt {
            let known = best.entry(name).or_insert(row);
            *known = std::cmp::max_by_key(*known, row, |row| knowledge(row));
        }
        let line = |(name, row): (&str, &SurveyRow)| {
            Line::of_row(name, row.detectable, row.confused_with.iter().map(String::as_str), row.complete)
        };

        let (run, (question, (_, count))) = (&runs[0].run, split_piece(&runs[0].run.question));
        let size = run.size.map(|size| format!(" {size}")).unwrap_or_default();
        writeln!(
            out,
            "{}{}",
            if position > 0 { "\n" } else { "" },
            printable(&format!("{}{size}, {question}", run.model))
        )?;
        let present = grouped(runs.iter().map(|record| split_piece(&record.run.question).1), |&piece| piece);
        let present = present.iter().filter(|((_, of), _)| *of == count).count();
        if present < count {
            writeln!(out, "only {present} of its {count} pieces have results")?;
        }
        let mut plain = anstream::StripStream::new(Vec::new());
        Summary::of_survey(&best.into_iter().map(line).collect::<Vec<Line>>()).write(&mut plain)?;
        out.write_all(&plain.into_inner())?;
    }
    Ok(())
}
