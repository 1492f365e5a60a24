//! Results on timed models.

use std::io::{self, Write};

use serde::Serialize;

use super::html::content::{Class, Row, Step, Summary, Timeline, values};
use super::table::aligned;
use super::{json, text, wording};
use crate::outcome::Verdict;
use crate::question::Question;
use crate::text::{printable, shortened};
use crate::timed::decimal::Decimal;
use crate::timed::evidence::{self, Ending, Shown, Witness};
use crate::timed::network::Network;
use crate::timed::{Delay, Goal, Outcome, Warning};

/// A longer witness is shown in text by this many rows at each end.
const ROWS_AT_EACH_END: usize = 30;

fn headline(outcome: &Outcome) -> String {
    let word = wording::verdict(outcome.verdict, crate::question::Goal::Verdict, None);
    match (outcome.goal, outcome.delay) {
        _ if outcome.verdict == Verdict::Unknown => word,
        (Goal::Within(limit), _) => format!("{word} within time {limit}"),
        (_, Some(delay)) if outcome.is_abstract => format!("{word}, with delay at most {}", delay.supremum),
        (_, Some(Delay { supremum, is_attained })) => {
            format!("{word}, with delay {supremum}, {}attained", if is_attained { "" } else { "not " })
        }
        (_, None) => word,
    }
}

fn warning(warning: &Warning) -> (&'static str, String) {
    match warning {
        Warning::FaultNeverOccurs => ("fault-never-occurs", wording::warning(crate::Warning::FaultNeverOccurs).into()),
        Warning::Timelock(at) => {
            ("timelock", format!("a timelock can stop time at {at}, which can make a model look diagnosable"))
        }
        Warning::NotSurveyed => ("not-surveyed", "the search for timelocks did not end in its time".into()),
    }
}

fn assumptions(question: &Question, network: &Network) -> Vec<(&'static str, String)> {
    let fault = wording::assumptions(question).remove(0);
    let seen = question
        .model()
        .event_ids()
        .take(network.events.len())
        .filter(|&event| question.setting.labels.of(event).is_some());
    let seen = crate::text::listed(seen.map(|event| &network.events[event.index()].name));
    vec![
        fault,
        ("observed", if seen.is_empty() { "only the time".into() } else { format!("{seen}, with their times") }),
    ]
}

fn caption(witness: &Witness, shown: &Shown, is_candidate: bool) -> String {
    let runs = if is_candidate { "These two runs of the abstraction" } else { "These two runs" };
    match shown.ending {
        Ending::Loop => {
            format!("{runs} look alike forever, and only one has the fault. The loop ends at time {}.", witness.end)
        }
        Ending::Waiting => format!("{runs} look alike, only one has the fault, and both can then wait forever."),
        Ending::Finite => {
            format!("{runs} still look alike at time {}, which is {} after the fault.", witness.end, shown.depth)
        }
    }
}

fn timeline<'a>(witness: &'a Witness, shown: &'a Shown, network: &'a Network, is_candidate: bool) -> Timeline<'a> {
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
    Timeline {
        caption: caption(witness, shown, is_candidate),
        variables: values(&witness.healthy.start).into_iter().chain(integers).collect(),
        starts: [values(&witness.faulty.start), values(&witness.healthy.start)],
        rows,
        fault_at,
        loop_from,
        stop: None,
        marks: Default::default(),
    }
}

fn class<'a>(outcome: &'a Outcome, network: &'a Network) -> Class<'a> {
    let warnings = outcome.warnings.iter().map(|each| ("warning", warning(each).1));
    let summary = Summary {
        name: outcome.question.fault(),
        verdict: outcome.verdict,
        headline: headline(outcome),
        effort: format!("{}, {}", outcome.engine, wording::seconds(outcome.elapsed.as_secs_f64())),
        assumptions: assumptions(&outcome.question, network),
        warnings: outcome.reason.map(|reason| ("reason", reason.into())).into_iter().chain(warnings).collect(),
    };
    Class {
        summary,
        timeline: outcome.pair.as_ref().map(|(witness, shown)| timeline(witness, shown, network, outcome.is_abstract)),
    }
}

pub(crate) fn html(out: &mut impl Write, subject: &str, outcomes: &[Outcome], network: &Network) -> io::Result<()> {
    super::html::page(out, subject, outcomes.iter().map(|outcome| class(outcome, network)), None)
}

pub(crate) fn text(out: &mut impl Write, outcomes: &[Outcome], network: &Network) -> io::Result<()> {
    for (position, Class { summary, timeline }) in outcomes.iter().map(|outcome| class(outcome, network)).enumerate() {
        let (gap, style) = (if position > 0 { "\n" } else { "" }, text::style(summary.verdict));
        writeln!(out, "{gap}{}: {style}{}{style:#} ({})", printable(summary.name), summary.headline, summary.effort)?;
        summary
            .assumptions
            .iter()
            .chain(&summary.warnings)
            .try_for_each(|(what, text)| writeln!(out, "  {what:<9} {}", printable(text)))?;
        if let Some(timeline) = timeline {
            writeln!(out, "\n  {}\n", timeline.caption)?;
            table(&timeline).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        }
    }
    Ok(())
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

pub(crate) fn json(out: &mut impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    #[derive(Serialize)]
    struct ClassResult<'a> {
        fault: &'a str,
        verdict: Verdict,
        engine: &'static str,
        seconds: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        within: Option<Decimal>,
        #[serde(skip_serializing_if = "Option::is_none")]
        delay: Option<Decimal>,
        #[serde(skip_serializing_if = "Option::is_none")]
        attained: Option<bool>,
        /// False if the model was abstracted, so that the delay is an upper bound.
        exact: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<&'a str>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        warnings: Vec<Note>,
        #[serde(skip_serializing_if = "Option::is_none")]
        witness: Option<&'a Witness>,
        #[serde(skip_serializing_if = "Option::is_none")]
        candidate: Option<&'a Witness>,
    }
    #[derive(Serialize)]
    struct Note {
        kind: &'static str,
        message: String,
    }
    let results = outcomes.iter().map(|outcome| {
        let (pair, delay) =
            (outcome.pair.as_ref().map(|(witness, _)| witness), outcome.delay.filter(|_| outcome.goal == Goal::Delay));
        ClassResult {
            fault: outcome.question.fault(),
            verdict: outcome.verdict,
            engine: outcome.engine,
            seconds: outcome.elapsed.as_micros() as f64 / 1e6,
            within: if let Goal::Within(delay) = outcome.goal { Some(delay) } else { None },
            delay: delay.map(|delay| delay.supremum),
            attained: delay.filter(|_| !outcome.is_abstract).map(|delay| delay.is_attained),
            exact: !outcome.is_abstract,
            reason: outcome.reason,
            warnings: outcome.warnings.iter().map(warning).map(|(kind, message)| Note { kind, message }).collect(),
            witness: pair.filter(|_| !outcome.is_abstract),
            candidate: pair.filter(|_| outcome.is_abstract),
        }
    });
    json::document(out, json::Results { results: results.collect() })
}

/// A claim of a certificate, judged.
#[derive(Serialize)]
pub(crate) struct Judgement<'a> {
    pub(crate) fault: &'a str,
    pub(crate) verdict: Verdict,
    pub(crate) accepted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) within: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<String>,
    #[serde(skip)]
    pub(crate) question: Option<&'a Question>,
}

pub(crate) fn judgements(out: &mut impl Write, judgements: &[Judgement], network: &Network) -> io::Result<()> {
    if judgements.is_empty() {
        writeln!(out, "rejected: the certificate makes no claim; for a timed model it holds witnesses only")?;
    }
    for Judgement { fault, accepted, within, reason, question, .. } in judgements {
        let within = within.map_or(String::new(), |time| format!(" within time {time}"));
        writeln!(
            out,
            "{}: {}: not diagnosable{within}",
            printable(fault),
            if *accepted { "verified" } else { "rejected" }
        )?;
        let lines = question
            .iter()
            .flat_map(|question| assumptions(question, network))
            .chain(reason.clone().map(|reason| ("because", reason)));
        lines.into_iter().try_for_each(|(what, text)| writeln!(out, "  {what:<9} {}", printable(&text)))?;
    }
    Ok(())
}
