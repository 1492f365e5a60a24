//! What a page about many classes opens on. A *card* is a position among the page's classes.

use serde::Serialize;

use crate::evidence::outcome::{Outcome, Row, groups};
use crate::question::ClassId;
use crate::report::summary::Summary;

#[derive(Serialize)]
pub(super) struct Overview<'a> {
    #[serde(flatten)]
    summary: Summary,
    /// The names of the classes that its lines have as members.
    names: Vec<&'a str>,
    /// A survey's. Without it, each class is its own card.
    matrix: Option<Matrix<'a>>,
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
    complete: bool,
    /// Each has the other run's column, none if that has no fault, and the witness's card.
    cells: Vec<(Option<usize>, usize)>,
}

impl<'a> Overview<'a> {
    pub(super) fn of_outcomes(outcomes: &'a [Outcome]) -> Self {
        let names = outcomes.iter().map(Outcome::fault).collect();
        Overview { summary: Summary::of_outcomes(outcomes, None), names, matrix: None }
    }

    /// The cards are the refutations of all rows, in order.
    pub(super) fn of_rows(rows: &'a [Row]) -> Self {
        let names = rows.iter().map(Row::fault).collect();
        Overview { summary: Summary::of_rows(rows), names, matrix: Some(Matrix::new(rows)) }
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

        let (place, mut cards) = (|class: ClassId| places[class.index()], 0..);
        let row = |(member, row): (usize, &Row)| MatrixRow {
            member,
            column: classes.named(row.fault()).map_or(0, place),
            complete: row.is_complete,
            cells: row.refutations().map(|(rival, _)| rival.map(place)).zip(&mut cards).collect(),
        };
        let mut rows: Vec<MatrixRow> = rows.iter().enumerate().map(row).collect();
        rows.sort_by_key(|row| row.column);
        Matrix {
            columns: order.iter().map(|&(_, class)| classes.names[class].as_str()).collect(),
            blocks: groups.iter().map(|group| (place(group[0]), group.len())).collect(),
            rows,
        }
    }
}
