//! The witness of a timed model, as a timeline for the page and as a table for a terminal.

use std::io::{self, Write};

use super::html::content::{Row, Step, Timeline, values};
use super::table::aligned;
use super::wording;
use crate::base::decimal::Decimal;
use crate::base::text::{printable, shortened};
use crate::evidence::outcome::Outcome;
use crate::evidence::timed::{self as evidence, Ending, Shown, Witness};

/// A longer witness is shown in text by this many rows at each end.
const ROWS_AT_EACH_END: usize = 30;

fn caption(outcome: &Outcome, witness: &Witness, shown: &Shown) -> String {
    let runs = if outcome.is_abstract() { "These two runs of the abstraction" } else { "These two runs" };
    let (contrast, end) = (wording::contrast(outcome), witness.end);
    let mut caption = match shown.ending {
        Ending::Loop => format!("{runs} look alike forever, and {contrast}. The loop ends at time {end}."),
        Ending::Waiting => format!("{runs} look alike, {contrast}, and both can then wait forever."),
        Ending::Finite => format!("{runs} still look alike at time {end}, which is {} after the fault.", shown.depth),
    };
    if outcome.question.model().hybrid().is_some_and(|hybrid| hybrid.recipe.is_inner()) {
        caption += " The equations have such runs, whose times may be slightly later.";
    }
    caption
}

/// None unless the outcome has a timed pair.
pub(super) fn timeline<'a>(outcome: &'a Outcome) -> Option<Timeline<'a>> {
    let ((witness, shown), network) = (outcome.timing.pair.as_ref()?, &outcome.question.model().timed()?.network);
    let stamp = |time: Decimal| Some((time.approximate(), time.to_string()));
    let step = |(step, _): (&'a evidence::Step, _)| Step { event: &step.event, changes: values(&step.set) };
    let (mut rows, mut fault_at, mut loop_from, mut faulty_steps) = (Vec::new(), 0, None, 0);
    let [mut faulty_labels, mut healthy_labels] = shown.labels.each_ref().map(|labels| labels.iter());
    let stretches =
        [(&witness.faulty.prefix, &witness.healthy.prefix), (&witness.faulty.cycle, &witness.healthy.cycle)];
    for (is_loop, (faulty, healthy)) in [false, true].into_iter().zip(stretches) {
        let (mut faulty, mut healthy) =
            (faulty.iter().zip(&mut faulty_labels).peekable(), healthy.iter().zip(&mut healthy_labels).peekable());
        loop {
            // At one time, silent steps come before the label that both runs share.
            let order =
                |next: Option<&(&evidence::Step, &String)>| next.map(|(step, label)| (step.time, !label.is_empty()));
            let (ours, theirs) = (order(faulty.peek()), order(healthy.peek()));
            let Some(first @ (time, is_seen)) = ours.into_iter().chain(theirs).min() else { break };
            let faulty = faulty.next_if(|_| ours == Some(first));
            let healthy = healthy.next_if(|_| is_seen || faulty.is_none());
            let label = faulty.filter(|_| is_seen).map(|(_, label)| &label[..]);
            rows.push(Row { faulty: faulty.map(step), healthy: healthy.map(step), label, time: stamp(time) });
            faulty_steps += usize::from(faulty.is_some());
            fault_at = if faulty.is_some() && faulty_steps == shown.onset { rows.len() } else { fault_at };
            loop_from = loop_from.or(is_loop.then_some(rows.len()));
        }
    }
    if shown.ending == Ending::Finite {
        let waiting = || Some(Step { event: "(waits)", changes: Vec::new() });
        rows.push(Row { faulty: waiting(), healthy: waiting(), label: None, time: stamp(witness.end) });
    }
    let integers = network.integers.iter().map(|integer| (&integer.name[..], integer.initial.to_string()));
    Some(Timeline {
        caption: caption(outcome, witness, shown),
        variables: values(&witness.healthy.start).into_iter().chain(integers).collect(),
        starts: [values(&witness.faulty.start), values(&witness.healthy.start)],
        rows,
        fault_at,
        loop_from,
        stop: None,
        marks: Default::default(),
    })
}

pub(super) fn write(out: &mut impl Write, timeline: &Timeline) -> io::Result<()> {
    writeln!(out, "\n  {}\n", printable(&timeline.caption))?;
    table(timeline).iter().try_for_each(|line| writeln!(out, "  {line}"))
}

fn table(timeline: &Timeline) -> Vec<String> {
    let cell = |name: &str, changes: &[(&str, String)]| {
        let changes: Vec<String> = changes.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let text =
            if changes.is_empty() { name.into() } else { format!("{name} ({})", shortened(&changes.join(", "), 30)) };
        printable(&text).into_owned()
    };
    let step = |step: &Option<Step>| step.as_ref().map_or(String::new(), |step| cell(step.event, &step.changes));
    let mark = |number: usize| match timeline.loop_from {
        _ if number == timeline.fault_at => "fault >",
        Some(from) if number == from => " loop |",
        Some(from) if number > from => "      |",
        _ => "",
    };
    let [faulty, healthy] = timeline.starts.each_ref().map(|start| cell("at the start", start));
    let mut rows = vec![
        ["", "time", "faulty run", "observed", "healthy run"].map(String::from),
        [mark(0).into(), "0".into(), faulty, String::new(), healthy],
    ];
    let is_shown = |number: usize| {
        number <= ROWS_AT_EACH_END
            || number + ROWS_AT_EACH_END > timeline.rows.len()
            || number == timeline.fault_at
            || Some(number) == timeline.loop_from
    };
    for (number, row) in (1..).zip(&timeline.rows) {
        if is_shown(number) {
            let time = row.time.clone().unwrap_or_default().1;
            rows.push([
                mark(number).into(),
                time,
                step(&row.faulty),
                printable(row.label.unwrap_or_default()).into(),
                step(&row.healthy),
            ]);
        } else if is_shown(number - 1) {
            rows.push(["", "...", "", "", ""].map(String::from));
        }
    }
    aligned(&rows)
}
