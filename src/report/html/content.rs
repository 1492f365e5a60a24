//! What the page shows, as plain data that knows nothing of models or engines.

use serde::Serialize;

use crate::evidence::outcome::{Outcome, Pair, Verdict};
use crate::evidence::{self, Assignments, Ending};
use crate::model::Variable;
use crate::report::timed;
use crate::report::timeline::{Moment, moments};
use crate::report::wording;

pub(in crate::report) struct Class<'a> {
    pub(in crate::report) summary: Summary<'a>,
    pub(in crate::report) timeline: Option<Timeline<'a>>,
}

#[derive(Serialize)]
pub(in crate::report) struct Summary<'a> {
    pub(in crate::report) name: &'a str,
    pub(in crate::report) verdict: Verdict,
    /// The verdict in words.
    pub(in crate::report) headline: String,
    pub(in crate::report) effort: String,
    /// Each is a heading and a text, as is each warning.
    pub(in crate::report) assumptions: Vec<(&'static str, String)>,
    pub(in crate::report) warnings: Vec<(&'static str, String)>,
}

/// Two runs side by side. Rows count from 1, and 0 is the start.
pub(in crate::report) struct Timeline<'a> {
    pub(in crate::report) caption: String,
    /// Every variable, with the value that it starts with unless `starts` gives another.
    pub(in crate::report) variables: Values<'a>,
    /// For the faulty run and the healthy one.
    pub(in crate::report) starts: [Values<'a>; 2],
    pub(in crate::report) rows: Vec<Row<'a>>,
    pub(in crate::report) fault_at: usize,
    /// The first row of the loop, which runs to the last row.
    pub(in crate::report) loop_from: Option<usize>,
    /// Why the faulty run stops at the end, if it does.
    pub(in crate::report) stop: Option<&'static str>,
    pub(in crate::report) marks: Marks<'a>,
}

/// What helps to find the way in a long witness.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::report) struct Marks<'a> {
    /// Faults of other classes: each has a row, a run and a class.
    other_faults: Vec<(usize, usize, &'a str)>,
    /// The rows near the faults, unless that is all of them.
    near: Option<Vec<usize>>,
}

pub(in crate::report) struct Row<'a> {
    pub(in crate::report) faulty: Option<Step<'a>>,
    pub(in crate::report) healthy: Option<Step<'a>>,
    pub(in crate::report) label: Option<&'a str>,
    pub(in crate::report) time: Option<Time>,
}

pub(in crate::report) struct Step<'a> {
    pub(in crate::report) event: &'a str,
    pub(in crate::report) changes: Values<'a>,
}

/// Names of variables, each with a value.
pub(in crate::report) type Values<'a> = Vec<(&'a str, String)>;

/// A place on the time axis, and its exact spelling.
pub(in crate::report) type Time = (f64, String);

impl<'a> From<&'a Outcome> for Class<'a> {
    fn from(outcome: &'a Outcome) -> Self {
        let mut warnings = Vec::new();
        if let Some(reason) = outcome.reason() {
            warnings.push(("reason", reason.into()));
            warnings.extend(wording::partial_results(outcome).into_iter().map(|known| ("known", known)));
        }
        warnings.extend(wording::warnings(outcome).map(|(_, text)| ("warning", text)));
        warnings.extend(outcome.unchecked.iter().map(|&kind| ("not known", wording::doubt(kind).into())));
        warnings.extend(outcome.timing.choices.iter().map(|choice| ("choice", choice.clone())));
        warnings.extend(wording::hint(outcome).map(|hint| ("hint", format!("{hint} {}", wording::SENSORS_POINTER))));
        warnings.extend(outcome.question.model().notes().iter().map(|note| ("note", note.clone())));
        let summary = Summary {
            name: outcome.fault(),
            verdict: outcome.verdict,
            headline: wording::headline(outcome),
            effort: wording::effort(outcome),
            assumptions: wording::assumptions(&outcome.question),
            warnings,
        };
        Class {
            summary,
            timeline: outcome.shown_pair().map(|pair| timeline(outcome, pair)).or_else(|| timed::timeline(outcome)),
        }
    }
}

pub(in crate::report) fn values(assignments: &Assignments) -> Values<'_> {
    assignments.iter().map(|(name, value)| (name, value.to_string())).collect()
}

fn marks<'a>(moments: &[Moment<'a>]) -> Marks<'a> {
    let faults = |(row, moment): (usize, &Moment<'a>)| {
        (0..).zip(moment.other_faults).filter_map(move |(run, class)| Some((row, run, class?)))
    };
    let near: Vec<usize> = (1..).zip(moments).filter(|(_, moment)| moment.is_near).map(|(row, _)| row).collect();
    Marks {
        other_faults: (1..).zip(moments).flat_map(faults).collect(),
        near: (near.len() < moments.len()).then_some(near),
    }
}

fn timeline<'a>(outcome: &'a Outcome, pair: &'a Pair) -> Timeline<'a> {
    let question = &outcome.question;
    let moments = moments(question, pair);
    let initial = |variable: &'a Variable| (&*variable.name, variable.domain.value(variable.initial[0]).to_string());
    let step = |step: &'a evidence::Step| Step { event: step.event(), changes: values(step.changes()) };
    let row = |moment: &Moment<'a>| Row {
        faulty: moment.faulty.map(step),
        healthy: moment.healthy.map(step),
        label: moment.label,
        time: None,
    };
    Timeline {
        caption: wording::witness(outcome, pair),
        variables: question.model().variables.iter().map(initial).collect(),
        starts: [values(&pair.witness.faulty.start), values(&pair.witness.healthy.start)],
        rows: moments.iter().map(row).collect(),
        fault_at: moments.iter().position(|moment| moment.is_onset).map_or(0, |index| index + 1),
        loop_from: moments.iter().position(|moment| moment.is_in_loop).map(|index| index + 1),
        stop: (pair.shown.ending == Ending::Deadlock).then(|| wording::stop(outcome)),
        marks: marks(&moments),
    }
}
