//! What a page about many classes opens on. A *card* is a position among the page's classes.

use serde::Serialize;

use crate::evidence::outcome::{Detectable, Outcome, Row, Verdict, groups};
use crate::question::ClassId;
use crate::report::summary::Summary;

#[derive(Serialize)]
pub(in crate::report) struct Overview<'a> {
    headline: String,
    assumptions: Vec<(&'static str, String)>,
    notes: Vec<(&'static str, String)>,
    lines: Vec<Line>,
    /// The names of the classes that the lines have as members.
    names: Vec<&'a str>,
    /// The groups in words, with like ones folded.
    groups: Vec<String>,
    /// A survey's. Without it, each class is its own card.
    matrix: Option<Matrix<'a>>,
}

#[derive(Serialize)]
struct Line {
    title: String,
    verdict: Verdict,
    status: String,
    details: String,
    members: Vec<usize>,
}

/// The classes of each group lie side by side, so that its confusions form one block.
#[derive(Serialize)]
struct Matrix<'a> {
    columns: Vec<&'a str>,
    /// Each group's first column and size.
    blocks: Vec<(usize, usize)>,
    rows: Vec<MatrixRow>,
}

#[derive(Serialize)]
struct MatrixRow {
    /// Its position among the names, and its class's own column.
    member: usize,
    column: usize,
    detectable: Detectable,
    complete: bool,
    /// Each has the other run's column, none if that has no fault, and the witness's card.
    cells: Vec<(Option<usize>, usize)>,
}

impl<'a> Overview<'a> {
    pub(super) fn of_outcomes(outcomes: &'a [Outcome]) -> Self {
        Overview::new(Summary::of_outcomes(outcomes), outcomes.iter().map(Outcome::fault).collect(), None)
    }

    /// The cards are the refutations of all rows, in order.
    pub(super) fn of_rows(rows: &'a [Row]) -> Self {
        Overview::new(
            Summary::of_rows(rows),
            rows.iter().map(|row| row.question.fault()).collect(),
            Some(Matrix::new(rows)),
        )
    }

    fn new(summary: Summary, names: Vec<&'a str>, matrix: Option<Matrix<'a>>) -> Self {
        let Summary { headline, assumptions, lines, groups, notes } = summary;
        let lines = lines.into_iter().map(|line| Line {
            title: line.title,
            verdict: line.verdict,
            status: line.status,
            details: line.details,
            members: line.members,
        });
        Overview { headline, assumptions, notes, lines: lines.collect(), names, groups, matrix }
    }
}

impl<'a> Matrix<'a> {
    fn new(rows: &'a [Row]) -> Self {
        let (classes, groups) = (rows[0].classes(), groups(rows));
        let mut order: Vec<(ClassId, ClassId)> =
            (0..classes.names.len()).map(ClassId::new).map(|class| (class, class)).collect();
        groups.iter().for_each(|group| group.iter().for_each(|class| order[class.index()].0 = group[0]));
        order.sort_unstable();
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, (_, class))| places[class.index()] = place);

        let mut cards = 0..;
        let mut row = |(member, row): (usize, &Row)| MatrixRow {
            member,
            column: classes.named(row.question.fault()).map_or(0, |class| places[class.index()]),
            detectable: row.detectable(),
            complete: row.is_complete,
            cells: row
                .refutations()
                .map(|(rival, _)| rival.map(|class| places[class.index()]))
                .zip(&mut cards)
                .collect(),
        };
        let mut rows: Vec<MatrixRow> = rows.iter().enumerate().map(&mut row).collect();
        rows.sort_by_key(|row| row.column);
        Matrix {
            columns: order.iter().map(|&(_, class)| classes.names[class].as_str()).collect(),
            blocks: groups.iter().map(|group| (places[group[0].index()], group.len())).collect(),
            rows,
        }
    }
}
