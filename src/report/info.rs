//! The sizes of a model, and what looks amiss in it.

use std::io::{self, Write};

use serde::Serialize;

use crate::base::text::{counted, listed, printable};
use crate::engines::explicit::Count;
use crate::model::timed::network::Network;
use crate::question::{Question, Setting};

#[derive(Serialize)]
pub(crate) struct Info {
    variables: usize,
    events: usize,
    observable_events: usize,
    labels: usize,
    progress_events: usize,
    cases: usize,
    /// The base 2 logarithm of the number of valuations.
    state_bits: f64,
    fault_classes: Vec<String>,
    #[serde(flatten)]
    reachable: Option<Reachable>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reachable {
    Exactly { states: usize, transitions: u64 },
    AtLeast { states_at_least: usize, transitions_at_least: u64 },
}

impl Info {
    pub(crate) fn new(setting: &Setting, questions: &[Question], count: Option<Count>) -> Info {
        let model = &setting.model;
        let observable_events = model.event_ids().filter(|&event| setting.labels.of(event).is_some()).count();
        let mut warnings = model.warnings();
        let seen_faults =
            questions.iter().flat_map(Question::fault_events).filter(|&&event| setting.labels.of(event).is_some());
        let seen_faults = listed(seen_faults.map(|&event| &*model.events[event].name));
        let findings = [
            (!seen_faults.is_empty(), format!("these fault events are observable: {seen_faults}")),
            (observable_events == 0, "no event is observable".into()),
            (setting.progress.events.is_empty(), "no event counts as progress".into()),
            (questions.is_empty(), "there is no fault class; name one with --fault CLASS=EVENTS".into()),
        ];
        warnings.extend(findings.into_iter().filter(|(applies, _)| *applies).map(|(_, warning)| warning));
        Info {
            variables: model.variables.len(),
            events: model.events.len(),
            observable_events,
            labels: model.event_ids().filter(|&event| setting.labels.of(event) == Some(event)).count(),
            progress_events: setting.progress.events.len(),
            cases: model.case_count(),
            state_bits: model.state_bits(),
            fault_classes: questions.iter().map(|question| question.name.clone()).collect(),
            reachable: count.map(|Count { states, transitions, is_complete }| match is_complete {
                true => Reachable::Exactly { states, transitions },
                false => Reachable::AtLeast { states_at_least: states, transitions_at_least: transitions },
            }),
            warnings,
        }
    }

    pub(crate) fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "variables      {} (2^{:.1} valuations)", self.variables, self.state_bits)?;
        writeln!(out, "events         {} ({})", self.events, counted(self.cases, "case"))?;
        writeln!(out, "observable     {} ({})", self.observable_events, counted(self.labels, "label"))?;
        writeln!(out, "progress       {}", self.progress_events)?;
        let classes = if self.fault_classes.is_empty() { "none".into() } else { listed(&self.fault_classes) };
        writeln!(out, "fault classes  {}", printable(&classes))?;
        match self.reachable {
            Some(Reachable::Exactly { states, transitions }) => {
                writeln!(out, "states         {states}\ntransitions    {transitions}")?
            }
            Some(Reachable::AtLeast { states_at_least: states, transitions_at_least: transitions }) => {
                writeln!(out, "states         at least {states}\ntransitions    at least {transitions}")?;
            }
            None => {}
        }
        self.warnings.iter().try_for_each(|warning| writeln!(out, "warning        {}", printable(warning)))
    }
}

/// The sizes and names of a timed model, whose classes are given.
pub(crate) fn timed(out: &mut impl Write, network: &Network, classes: &[Question], as_json: bool) -> io::Result<()> {
    let locations = || network.processes.iter().flat_map(|process| &process.locations);
    let sizes = [
        ("processes", network.processes.len()),
        ("locations", locations().count()),
        ("edges", locations().map(|location| location.edges.len()).sum()),
        ("clocks", network.clocks.len()),
        ("integers", network.integers.len()),
        ("events", network.events.len()),
        ("observable_events", network.events.iter().filter(|event| event.observable).count()),
    ];
    let lists: [(&str, Vec<&str>); 2] = [
        ("location_labels", network.labels.iter().map(|label| &*label.name).collect()),
        ("fault_classes", classes.iter().map(Question::fault).collect()),
    ];
    if as_json {
        let mut fields = serde_json::Map::from_iter(sizes.map(|(key, size)| (key.into(), size.into())));
        fields.extend(lists.map(|(key, list)| (key.into(), list.into())));
        return super::json::document(out, fields);
    }
    let lines = sizes.map(|(key, size)| (key, size.to_string())).into_iter();
    let mut lines = lines.chain(lists.map(|(key, list)| (key, listed(list))));
    lines.try_for_each(|(key, text)| writeln!(out, "{:<18} {}", key.replace('_', " "), printable(&text)))
}
