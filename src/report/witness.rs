//! A witness as a table of text. A long one is cut down to what happens near the faults, or if timed to its ends.

use std::collections::BTreeSet;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::table::aligned;
use super::text::{facts, indented};
use super::timeline::{Moment, Step, Timeline};
use super::wording;
use crate::base::decimal::Decimal;
use crate::base::text::{counted, printable, shortened};
use crate::evidence::outcome::Outcome;

/// A witness with more moments than this is shown only around its landmarks.
const MAX_MOMENTS: usize = 40;
/// The moments near a fault that are shown on each side of a landmark.
const AROUND_LANDMARK: usize = 6;
const MAX_OTHER_FAULTS: usize = 3;
const LAST_OBSERVATIONS: usize = 3;
/// Fewer steps than this elsewhere in the plant are left out without a line of their own.
const LONG_GAP: usize = 20;
const MAX_CELL_WIDTH: usize = 44;
/// A longer timed witness is shown by this many moments at each end.
const TIMED_AT_EACH_END: usize = 30;
const TIMED_CHANGES_WIDTH: usize = 30;

/// Writes the outcome's pair of runs, if it has one to show. An untimed one lists fewer changes where that fits it into
/// `columns`. Names of events are never cut.
pub(super) fn write(out: &mut impl Write, outcome: &Outcome, columns: Option<usize>) -> io::Result<()> {
    facts(out, &wording::choices(outcome))?;
    let Some(timeline) = &Timeline::of(outcome) else { return Ok(()) };
    writeln!(out, "\n  {}\n", printable(&timeline.caption))?;
    if outcome.question.model().is_timed() {
        return indented(out, timed_table(timeline));
    }
    let (shown, second) = (what_matters(timeline), if outcome.rival().is_some() { "other run" } else { "healthy run" });
    let table = |cell_width| untimed_table(timeline, &shown, second, cell_width);
    let fits = |lines: &Vec<String>| columns.is_none_or(|columns| lines.iter().all(|line| line.width() + 2 <= columns));
    indented(out, (1..=MAX_CELL_WIDTH).rev().step_by(2).map(table).find(fits).unwrap_or_else(|| table(0)))?;
    let (shown, all) = (shown.len(), timeline.moments.len());
    if shown == all {
        return Ok(());
    }
    writeln!(out, "\n  These are {shown} of {all} steps. --json gives every step, and --report FILE.html shows them.")
}

/// The numbers of the faults, of the loop's start, of the moments near those, and of the last observations.
fn what_matters(timeline: &Timeline) -> BTreeSet<usize> {
    let last = timeline.moments.len();
    if last <= MAX_MOMENTS {
        return (1..=last).collect();
    }
    let other_faults = timeline.numbers(|moment| moment.other_faults[1].is_some()).take(MAX_OTHER_FAULTS);
    let landmarks = other_faults.chain([timeline.fault_at, last]).chain(timeline.loop_from);
    let near: Vec<usize> = timeline.numbers(|moment| !moment.is_elsewhere).collect();
    let mut shown: BTreeSet<usize> = timeline.numbers(|it| it.label.is_some()).rev().take(LAST_OBSERVATIONS).collect();
    for landmark in landmarks.filter(|&number| number > 0) {
        let (before, after) = near.split_at(near.partition_point(|&number| number < landmark));
        shown.extend(before.iter().rev().take(AROUND_LANDMARK).chain(after.iter().take(1 + AROUND_LANDMARK)));
        shown.insert(landmark);
    }
    shown
}

/// The event, and as many of its changes as there is room for.
fn cell((event, changes): Step, room: usize) -> String {
    let changes: Vec<String> = changes.iter().take(room).map(|(name, value)| format!("{name}={value}")).collect();
    if room < 6 || changes.is_empty() {
        return printable(event).into();
    }
    format!("{} ({})", printable(event), shortened(&printable(&changes.join(", ")), room))
}

/// The margin, the faulty run, the label and the other run at a moment. `room` gives that for the changes of an event.
fn row(timeline: &Timeline, number: usize, room: impl Fn(&str) -> usize) -> [String; 4] {
    let start = Moment { steps: timeline.starts.map(|start| Some(("at the start", start))), ..Moment::default() };
    let moment = if number == 0 { &start } else { &timeline.moments[number - 1] };
    let margin = match timeline.loop_from {
        _ if number == timeline.fault_at => "fault >",
        Some(from) if number == from => " loop |",
        Some(from) if number > from => "      |",
        _ if moment.other_faults[1].is_some() => "other >",
        _ => "",
    };
    let [faulty, healthy] = [0, 1].map(|run| match (moment.steps[run], moment.other_faults[run]) {
        (None, _) => String::new(),
        (Some(step), None) => cell(step, room(step.0)),
        (Some((event, _)), Some(class)) => printable(&format!("{event} <fault {class}>")).into(),
    });
    [margin.into(), faulty, printable(moment.label.unwrap_or_default()).into(), healthy]
}

/// `second` is the title of the other run.
fn untimed_table(timeline: &Timeline, shown: &BTreeSet<usize>, second: &str, cell_width: usize) -> Vec<String> {
    let room = |event: &str| cell_width.saturating_sub(printable(event).chars().count() + 3);
    let remark = |margin: &str, text: &str| [margin, text, "", ""].map(String::from);
    let mut rows: Vec<Vec<String>> = Vec::new();
    // Steps are numbered only where some are left out.
    let is_cut = shown.len() < timeline.moments.len();
    let mut add = |number: &str, cells| rows.push(is_cut.then(|| number.into()).into_iter().chain(cells).collect());
    add("step", ["", "faulty run", "observed", second].map(String::from));
    if timeline.fault_at == 0 || !timeline.starts[0].is_empty() {
        add("", row(timeline, 0, room));
    }
    let mut previous = 0;
    for &number in shown {
        if let Some(gap) = gap(&timeline.moments[previous..number - 1]) {
            let is_in_loop = timeline.loop_from.is_some_and(|from| from <= previous + 1);
            add("", remark(if is_in_loop { "      |" } else { "" }, &gap));
        }
        add(&number.to_string(), row(timeline, number, room));
        previous = number;
    }
    if let Some(stop) = timeline.stop {
        add("", remark(" stop >", &format!("({stop})")));
    }
    aligned(&rows)
}

/// What stands for the moments that are left out, if anything does.
fn gap(left_out: &[Moment]) -> Option<String> {
    if left_out.iter().any(|moment| !moment.is_elsewhere) {
        return Some(format!("... {} ...", counted(left_out.len(), "more step")));
    }
    (left_out.len() >= LONG_GAP).then(|| format!("... {} steps elsewhere ...", left_out.len()))
}

fn timed_table(timeline: &Timeline) -> Vec<String> {
    let is_shown = |number: usize| {
        let is_at_end = number <= TIMED_AT_EACH_END || number + TIMED_AT_EACH_END > timeline.moments.len();
        is_at_end || number == timeline.fault_at || Some(number) == timeline.loop_from
    };
    let mut rows = vec![["", "time", "faulty run", "observed", "healthy run"].map(String::from)];
    for (number, time) in [&Decimal::ZERO].into_iter().chain(&timeline.times).enumerate() {
        if is_shown(number) {
            let [margin, faulty, label, healthy] = row(timeline, number, |_| TIMED_CHANGES_WIDTH);
            rows.push([margin, time.to_string(), faulty, label, healthy]);
        } else if is_shown(number - 1) {
            rows.push(["", "...", "", "", ""].map(String::from));
        }
    }
    aligned(&rows)
}
