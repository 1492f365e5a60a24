//! A witness as a table of text. A long one is cut down to what happens near the faults.

use std::collections::BTreeSet;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::table::aligned;
use super::timeline::{Moment, moments};
use super::wording;
use crate::base::text::{counted, printable, shortened};
use crate::evidence::outcome::{Outcome, Pair};
use crate::evidence::{Assignments, Ending, Step};

/// A witness with more moments than this is shown only around its landmarks.
const MAX_MOMENTS: usize = 40;
/// The moments near a fault that are shown on each side of a landmark.
const AROUND_LANDMARK: usize = 6;
const MAX_OTHER_FAULTS: usize = 3;
const LAST_OBSERVATIONS: usize = 3;
/// Fewer steps than this elsewhere in the plant are left out without a line of their own.
const LONG_GAP: usize = 20;
const MAX_CELL_WIDTH: usize = 44;

/// It lists fewer changes where that fits it into `columns`. Names of events are never cut.
pub(super) fn write(out: &mut impl Write, outcome: &Outcome, pair: &Pair, columns: Option<usize>) -> io::Result<()> {
    let moments = moments(&outcome.question, pair);
    let table = Table { outcome, pair, shown: what_matters(&moments), moments: &moments };
    let fits = |lines: &Vec<String>| columns.is_none_or(|columns| lines.iter().all(|line| line.width() + 2 <= columns));
    let lines = (1..=MAX_CELL_WIDTH).rev().step_by(2).map(|width| table.lines(width)).find(fits);
    writeln!(out, "\n  {}\n", printable(&wording::witness(outcome, pair)))?;
    lines.unwrap_or_else(|| table.lines(0)).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    if table.is_cut() {
        let (shown, all) = (table.shown.len(), moments.len());
        writeln!(
            out,
            "\n  These are {shown} of {all} steps. --json gives every step, and --report FILE.html shows them."
        )?;
    }
    Ok(())
}

/// The positions of the faults, of the loop's start, of the steps near those, and of the last observations.
fn what_matters(moments: &[Moment]) -> BTreeSet<usize> {
    if moments.len() <= MAX_MOMENTS {
        return (0..moments.len()).collect();
    }
    let positions = |test: fn(&Moment) -> bool| (0..moments.len()).filter(move |&position| test(&moments[position]));
    let landmarks = positions(|moment| moment.is_onset)
        .chain(positions(|moment| moment.other_faults[1].is_some()).take(MAX_OTHER_FAULTS))
        .chain(positions(|moment| moment.is_in_loop).take(1))
        .chain([moments.len() - 1]);
    let near: Vec<usize> = positions(|moment| moment.is_near).collect();
    let mut shown: BTreeSet<usize> = positions(|moment| moment.label.is_some()).rev().take(LAST_OBSERVATIONS).collect();
    for landmark in landmarks {
        let (before, after) = near.split_at(near.partition_point(|&position| position < landmark));
        shown.extend(before.iter().rev().take(AROUND_LANDMARK).chain(after.iter().take(1 + AROUND_LANDMARK)));
        shown.insert(landmark);
    }
    shown
}

struct Table<'a> {
    outcome: &'a Outcome,
    pair: &'a Pair,
    moments: &'a [Moment<'a>],
    shown: BTreeSet<usize>,
}

fn cell(name: &str, values: &Assignments, width: usize) -> String {
    let values: Vec<String> = values.iter().take(width).map(|(name, value)| format!("{name}={value}")).collect();
    let name = printable(name);
    match width.saturating_sub(name.chars().count() + 3) {
        room if room < 6 || values.is_empty() => name.into(),
        room => format!("{name} ({})", shortened(&printable(&values.join(", ")), room)),
    }
}

impl Table<'_> {
    fn is_cut(&self) -> bool {
        self.shown.len() < self.moments.len()
    }

    fn lines(&self, cell_width: usize) -> Vec<String> {
        let (runs, shown) = (&self.pair.witness, self.pair.shown);
        let mut rows: Vec<Vec<String>> = Vec::new();
        // Steps are numbered only where some are left out.
        let mut add = |number: &str, cells: [&str; 4]| {
            rows.push(self.is_cut().then_some(number).into_iter().chain(cells).map(String::from).collect());
        };
        add("step", ["", "faulty run", "observed", if shown.rival.is_some() { "other run" } else { "healthy run" }]);
        if shown.onset == 0 || runs.faulty.start.iter().next().is_some() {
            let [faulty, healthy] =
                [&runs.faulty, &runs.healthy].map(|run| cell("at the start", &run.start, cell_width));
            add("", [if shown.onset == 0 { "fault >" } else { "" }, &faulty, "", &healthy]);
        }
        let mut next = 0;
        for &position in &self.shown {
            if let Some(gap) = self.gap(next..position) {
                add("", [if self.moments[next].is_in_loop { "      |" } else { "" }, &gap, "", ""]);
            }
            let moment = &self.moments[position];
            let step = |step: Option<&Step>, other_fault: Option<&str>| match (step, other_fault) {
                (None, _) => String::new(),
                (Some(step), None) => cell(&step.event, &step.set, cell_width),
                (Some(step), Some(class)) => printable(&format!("{} <fault {class}>", step.event)).into(),
            };
            let (faulty, healthy) =
                (step(moment.faulty, moment.other_faults[0]), step(moment.healthy, moment.other_faults[1]));
            add(
                &(position + 1).to_string(),
                [self.mark(position), &faulty, &printable(moment.label.unwrap_or_default()), &healthy],
            );
            next = position + 1;
        }
        if shown.ending == Ending::Deadlock {
            add("", [" stop >", &format!("({})", wording::stop(self.outcome)), "", ""]);
        }
        aligned(&rows)
    }

    fn mark(&self, position: usize) -> &'static str {
        let (moment, was_in_loop) =
            (&self.moments[position], position.checked_sub(1).is_some_and(|p| self.moments[p].is_in_loop));
        match () {
            _ if moment.is_onset => "fault >",
            _ if moment.is_in_loop && !was_in_loop => " loop |",
            _ if moment.is_in_loop => "      |",
            _ if moment.other_faults[1].is_some() => "other >",
            _ => "",
        }
    }

    /// What stands for the moments that are left out, if anything does.
    fn gap(&self, left_out: std::ops::Range<usize>) -> Option<String> {
        match &self.moments[left_out] {
            moments if moments.iter().any(|moment| moment.is_near) => {
                Some(format!("... {} ...", counted(moments.len(), "more step")))
            }
            moments => (moments.len() >= LONG_GAP).then(|| format!("... {} steps elsewhere ...", moments.len())),
        }
    }
}
