//! The page's data in the form that `runs.js` reads. Whatever repeats is stored once, and named by its position.

use std::hash::Hash;

use indexmap::IndexSet;
use serde::Serialize;

use super::content::{Class, Marks, Row, Step, Summary, Time, Timeline, Values};
use super::overview::Overview;

/// The faulty step and the healthy one, each as a text and a valuation, and the label's text.
type PackedRow = ([Option<(usize, usize)>; 2], Option<usize>);

#[derive(Default, Serialize)]
pub(super) struct Packed<'a> {
    subject: String,
    version: &'static str,
    texts: Pool<String>,
    /// Each has the texts of a variable and its value, then of the next variable, and so on.
    valuations: Pool<Vec<usize>>,
    rows: Pool<PackedRow>,
    classes: Vec<PackedClass<'a>>,
    overview: Option<Overview<'a>>,
}

#[derive(Serialize)]
struct PackedClass<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    timeline: Option<PackedTimeline<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedTimeline<'a> {
    caption: String,
    variables: usize,
    starts: [usize; 2],
    rows: Vec<usize>,
    /// One for each row, or none at all.
    times: Vec<Option<Time>>,
    fault_at: usize,
    loop_from: Option<usize>,
    stop: Option<&'static str>,
    #[serde(flatten)]
    marks: Marks<'a>,
}

#[derive(Default)]
struct Pool<T>(IndexSet<T>);

impl<T: Hash + Eq> Pool<T> {
    fn add(&mut self, item: T) -> usize {
        self.0.insert_full(item).0
    }
}

impl<T: Serialize> Serialize for Pool<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&self.0)
    }
}

impl<'a> Packed<'a> {
    pub(super) fn new(
        subject: &str,
        classes: impl IntoIterator<Item = Class<'a>>,
        overview: Option<Overview<'a>>,
    ) -> Self {
        let mut packed =
            Packed { subject: subject.into(), version: env!("CARGO_PKG_VERSION"), overview, ..Packed::default() };
        for Class { summary, timeline } in classes {
            let timeline = timeline.map(|timeline| packed.timeline(timeline));
            packed.classes.push(PackedClass { summary, timeline });
        }
        packed
    }

    fn timeline(&mut self, timeline: Timeline<'a>) -> PackedTimeline<'a> {
        let Timeline { caption, variables, starts, rows, fault_at, loop_from, stop, marks } = timeline;
        let is_timed = rows.iter().any(|row| row.time.is_some());
        PackedTimeline {
            caption,
            variables: self.valuation(variables),
            starts: starts.map(|start| self.valuation(start)),
            times: if is_timed { rows.iter().map(|row| row.time.clone()).collect() } else { Vec::new() },
            rows: rows.into_iter().map(|row| self.row(row)).collect(),
            fault_at,
            loop_from,
            stop,
            marks,
        }
    }

    fn row(&mut self, row: Row) -> usize {
        let steps = [row.faulty, row.healthy]
            .map(|step| step.map(|Step { event, changes }| (self.texts.add(event.into()), self.valuation(changes))));
        self.rows.add((steps, row.label.map(|label| self.texts.add(label.into()))))
    }

    fn valuation(&mut self, values: Values) -> usize {
        let texts = values.into_iter().flat_map(|(name, value)| [name.into(), value]);
        self.valuations.add(texts.map(|text| self.texts.add(text)).collect())
    }
}
