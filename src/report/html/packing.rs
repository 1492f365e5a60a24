//! The page's data in the form that its scripts read. Whatever repeats is stored once, and named by its position.

use indexmap::IndexSet;
use serde::Serialize;

use super::overview::Overview;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::model::{Model, Variable};
use crate::report::timeline::{Moment, Timeline, Values};
use crate::report::wording::{self, Fact};

/// The faulty step and the healthy one, each as a text and a valuation, and the label's text.
type Row = ([Option<(usize, usize)>; 2], Option<usize>);

#[derive(Default, Serialize)]
pub(super) struct Packed<'a> {
    subject: &'a str,
    version: &'static str,
    texts: IndexSet<String>,
    /// Each has the texts of some variables and their values.
    valuations: IndexSet<Vec<[usize; 2]>>,
    rows: IndexSet<Row>,
    classes: Vec<Card<'a>>,
    overview: Option<Overview<'a>>,
}

#[derive(Serialize)]
pub(super) struct Card<'a> {
    name: &'a str,
    verdict: Verdict,
    /// The verdict in words.
    pub(super) headline: String,
    effort: String,
    pub(super) assumptions: Vec<Fact>,
    warnings: Vec<Fact>,
    timeline: Option<PackedTimeline<'a>>,
}

/// A [`Timeline`], with a row for each moment.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedTimeline<'a> {
    caption: String,
    /// Every variable, with the value that it starts with unless `starts` gives another.
    variables: usize,
    starts: [usize; 2],
    rows: Vec<usize>,
    /// Each is a place on the time axis, and its exact spelling.
    times: Vec<(f64, String)>,
    fault_at: usize,
    loop_from: Option<usize>,
    stop: Option<&'static str>,
    /// Faults of other classes: each has a row, a run and a class.
    other_faults: Vec<(usize, usize, &'a str)>,
    /// The rows near the faults, unless that is all of them.
    near: Option<Vec<usize>>,
}

type Spelt<'a> = Vec<(&'a str, String)>;

fn spelt(values: Values<'_>) -> Spelt<'_> {
    values.iter().map(|(name, value)| (&**name, value.to_string())).collect()
}

fn variables<'a>(model: &'a Model, timeline: &Timeline<'a>) -> Spelt<'a> {
    if let Some(timed) = model.timed() {
        let integers = timed.network.integers.iter().map(|integer| (&*integer.name, integer.initial.to_string()));
        return spelt(timeline.starts[1]).into_iter().chain(integers).collect();
    }
    let initial = |variable: &'a Variable| (&*variable.name, variable.domain.value(variable.initial[0]).to_string());
    model.variables.iter().map(initial).collect()
}

impl<'a> Packed<'a> {
    /// `subject` names the model.
    pub(super) fn new(subject: &'a str, overview: Option<Overview<'a>>) -> Self {
        Packed { subject, version: env!("CARGO_PKG_VERSION"), overview, ..Packed::default() }
    }

    pub(super) fn add(&mut self, outcome: &'a Outcome) -> &mut Card<'a> {
        let model = outcome.question.model();
        let mut warnings = [wording::caveats(outcome), wording::choices(outcome)].concat();
        warnings.extend(wording::hint(outcome).map(|hint| ("hint", format!("{hint} {}", wording::SENSORS_POINTER))));
        warnings.extend(model.notes().iter().map(|note| ("note", note.clone())));
        let timeline = Timeline::of(outcome).map(|timeline| self.timeline(variables(model, &timeline), timeline));
        self.classes.push_mut(Card {
            name: outcome.fault(),
            verdict: outcome.verdict,
            headline: wording::headline(outcome, None),
            effort: wording::effort(outcome),
            assumptions: wording::assumptions(&outcome.question),
            warnings,
            timeline,
        })
    }

    fn timeline(&mut self, variables: Spelt, timeline: Timeline<'a>) -> PackedTimeline<'a> {
        let other_faults = timeline.numbered().flat_map(|(row, moment)| {
            (0..).zip(moment.other_faults).filter_map(move |(run, class)| Some((row, run, class?)))
        });
        let near: Vec<usize> = timeline.numbers(|moment| !moment.is_elsewhere).collect();
        PackedTimeline {
            variables: self.valuation(variables),
            starts: timeline.starts.map(|start| self.valuation(spelt(start))),
            rows: timeline.moments.iter().map(|moment| self.row(moment)).collect(),
            times: timeline.times.iter().map(|time| (time.approximate(), time.to_string())).collect(),
            fault_at: timeline.fault_at,
            loop_from: timeline.loop_from,
            stop: timeline.stop,
            other_faults: other_faults.collect(),
            near: (near.len() < timeline.moments.len()).then_some(near),
            caption: timeline.caption,
        }
    }

    fn row(&mut self, Moment { steps, label, .. }: &Moment) -> usize {
        let steps = steps.map(|step| step.map(|(event, changes)| (self.text(event), self.valuation(spelt(changes)))));
        let label = label.map(|label| self.text(label));
        self.rows.insert_full((steps, label)).0
    }

    fn valuation(&mut self, values: Spelt) -> usize {
        let texts = values.into_iter().map(|(name, value)| [self.text(name), self.text(value)]).collect();
        self.valuations.insert_full(texts).0
    }

    fn text(&mut self, text: impl Into<String>) -> usize {
        self.texts.insert_full(text.into()).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_rows_are_stored_once_and_keep_their_own_times() {
        let moments = vec![Moment { steps: [Some(("tick", &[])), None], ..Moment::default() }; 3];
        let times = ["0.5", "1", "2"].map(|time| time.parse().unwrap()).into();
        let packed = Packed::default().timeline(Vec::new(), Timeline { moments, times, ..Timeline::default() });
        let data = serde_json::to_string(&packed).unwrap();
        assert!(data.contains(r#""rows":[0,0,0],"times":[[0.5,"0.5"],[1.0,"1"],[2.0,"2"]]"#), "{data}");
    }
}
