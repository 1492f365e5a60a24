//! The result of `info`, as text and as JSON.

use std::io::{self, Write};

use crate::analyses::info::{Info, Reachable, Sizes, Untimed};
use crate::base::text::{counted, listed, printable};

pub(super) fn json(out: &mut impl Write, info: &Info) -> io::Result<()> {
    match &info.sizes {
        Sizes::Untimed(sizes) => super::json::document(out, sizes),
        Sizes::Timed(classes) => timed(out, info, classes, true),
    }
}

pub(super) fn text(out: &mut impl Write, info: &Info) -> io::Result<()> {
    match &info.sizes {
        Sizes::Untimed(sizes) => sizes.write_text(out),
        Sizes::Timed(classes) => timed(out, info, classes, false),
    }
}

impl Untimed {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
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
fn timed(out: &mut impl Write, info: &Info, classes: &[String], as_json: bool) -> io::Result<()> {
    let Some(network) = info.model.timed().map(|timed| &timed.network) else { return Ok(()) };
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
        ("fault_classes", classes.iter().map(String::as_str).collect()),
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
