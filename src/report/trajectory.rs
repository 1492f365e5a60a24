//! Trajectories and plans, step by step.

use std::io::{self, Write};

use crate::analyses::explain::trajectories::{Best, Listing, Trajectory};
use crate::analyses::explain::{MAX_RETRACED_ENTRIES, Problem};
use crate::base::text::{counted, listed, printable};
use crate::evidence::Run;

/// A long trajectory keeps this many steps at each end, and the first fault of each class.
const KEPT_AT_ENDS: usize = 15;

pub(super) fn write_best(out: &mut impl Write, problem: &Problem, best: &Best, noun: &str) -> io::Result<()> {
    let steps = |run: &Run| counted(run.prefix.len(), "step");
    match best {
        Best::Shortest(found) => writeln!(out, "A shortest {noun}, of {}:", steps(&found.run))?,
        Best::Any(found) => writeln!(out, "A {noun} of {}, not known to be shortest:", steps(&found.run))?,
        Best::LogNotKept => {
            writeln!(out, "No {noun} is shown: a log of over {MAX_RETRACED_ENTRIES} entries is not kept.")?
        }
        Best::OutOfBudget => writeln!(out, "No {noun} was found within the budget.")?,
        Best::Unexplained => {}
    }
    best.trajectory().map_or(Ok(()), |found| write_steps(out, problem, found))
}

pub(super) fn write_listing(out: &mut impl Write, problem: &Problem, listing: &Listing, noun: &str) -> io::Result<()> {
    for (number, found) in (1..).zip(&listing.trajectories) {
        writeln!(out, "Minimal {noun} {number}, of {}:", counted(found.run.prefix.len(), "step"))?;
        write_steps(out, problem, found)?;
    }
    let state = if listing.is_complete { "complete" } else { "incomplete" };
    let (classes, nodes) = (counted(listing.trajectories.len(), "class"), counted(listing.nodes, "node"));
    writeln!(out, "The list is {state}: {classes}, {nodes} developed.")
}

fn write_steps(out: &mut impl Write, problem: &Problem, found: &Trajectory) -> io::Result<()> {
    let Trajectory { run, lead_in, .. } = found;
    let (model, labels) = (&problem.setting.model, &problem.setting.labels);
    let events: Vec<_> = run.steps().filter_map(|step| model.event_named(step.event())).collect();
    // The faults of step i, where step 0 is the start, and whether one is the first of its class.
    let mut faults = vec![(Vec::new(), false); events.len() + 1];
    for class in &problem.classes {
        let steps = class.steps_in(model, run, &events);
        for &step in &steps {
            faults[step].0.push(format!("fault {}", class.name));
            faults[step].1 |= step == steps[0];
        }
    }
    let mut start: Vec<String> = std::mem::take(&mut faults[0].0);
    start.extend(run.start.iter().map(|(name, value)| format!("{name} = {value}")));
    if !start.is_empty() {
        writeln!(out, "  at the start: {}", printable(&listed(start)))?;
    }
    let (width, is_long) = (events.len().to_string().len(), events.len() > 3 * KEPT_AT_ENDS);
    let (mut entry, mut skipped) = (0, 0);
    for ((step, &event), (mut marks, has_onset)) in (1..).zip(&events).zip(faults.into_iter().skip(1)) {
        let is_observed = labels.of(event).is_some() && step > *lead_in;
        entry += usize::from(is_observed);
        let starts_log = is_observed && entry == 1;
        if is_long && !has_onset && !starts_log && step > KEPT_AT_ENDS && step + KEPT_AT_ENDS <= events.len() {
            skipped += 1;
            continue;
        }
        if skipped > 0 {
            writeln!(out, "  … {} left out; --json has all", counted(std::mem::take(&mut skipped), "step"))?;
        }
        let event = &model.events[event];
        marks.extend((step <= *lead_in).then(|| "before the log".into()));
        marks.extend(is_observed.then(|| format!("entry {entry}: {}", event.label())));
        let marks = if marks.is_empty() { String::new() } else { format!("  ({})", marks.join("; ")) };
        writeln!(out, "  {step:>width$}  {}{}", printable(&event.name), printable(&marks))?;
    }
    Ok(())
}
