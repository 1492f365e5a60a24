//! The diagnosis of a log.

use std::io::{self, Write};

use serde::Serialize;

use super::json::document;
use super::object::object;
use super::trajectory::{write_best, write_listing};
use crate::analyses::explain::trajectories::{Best, Trajectory};
use crate::analyses::explain::{ClassStatus, Diagnosis, LogDiagnosis, Problem, Status};
use crate::base::output::json_line;
use crate::base::text::{counted, printable};

/// The text lists no more smallest sets.
const MAX_SHOWN_SETS: usize = 10;

fn class_result(fault: &str, status: Status, certain_at: Option<usize>) -> impl Serialize {
    object().with("fault", fault).with("status", status).with_some("certain_at", certain_at)
}

fn describe(status: Status, certain_at: Option<usize>) -> String {
    match (status, certain_at) {
        (Status::Certain, Some(0)) => "certain from the start".into(),
        (Status::Certain, Some(at)) => format!("certain since entry {at}"),
        (Status::Certain, None) => "certain".into(),
        (Status::Possible, _) => "possible".into(),
        (Status::Absent, _) => "absent".into(),
        (Status::Unknown, _) => "unknown within the budget".into(),
    }
}

impl LogDiagnosis {
    fn stamp(&self, entry: Option<usize>) -> Option<&str> {
        self.explanation.stamps.get(&entry?).map(String::as_str)
    }

    /// The run, with the names of the classes whose fault it has.
    fn named<'a>(&'a self, Trajectory { run, faults, lead_in }: &'a Trajectory) -> impl Serialize {
        let lead_in = self.problem.is_midway.then_some(lead_in);
        object().with("faults", self.names(faults)).with_some("steps_before_log", lead_in).and(run)
    }

    pub(super) fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let causes = &self.explanation.causes;
        let causes = object()
            .with("needs_fault", causes.needs_fault())
            .with("fewest_faults", causes.fewest())
            .with("smallest_sets", self.smallest_sets())
            .with("smallest_sets_complete", causes.is_complete);
        let result = |(fault, status, at)| {
            object().and(class_result(fault, status, at)).with_some("certain_at_time", self.stamp(at))
        };
        let no_trajectory = match self.best {
            Best::LogNotKept => Some("log-too-long"),
            Best::OutOfBudget => Some("budget"),
            _ => None,
        };
        let listing = self.listing.as_ref().map(|listing| {
            object()
                .with("trajectories", Vec::from_iter(listing.trajectories.iter().map(|found| self.named(found))))
                .with("complete", listing.is_complete)
                .with("nodes_developed", listing.nodes)
        });
        let body = object()
            .with("entries", self.entries())
            .with("explained", self.is_explained())
            .with_some("impossible_at", self.impossible_at())
            .and((!self.is_plan && self.is_explained() == Some(true)).then_some(causes))
            .with("results", Vec::from_iter(self.classes().map(result)))
            .with_some("trajectory", self.best.trajectory().map(|found| self.named(found)))
            .with_some("shortest", self.best.trajectory().map(|_| matches!(self.best, Best::Shortest(_))))
            .with_some("no_trajectory", no_trajectory)
            .and(listing);
        document(out, body)
    }

    pub(super) fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        if !self.is_plan {
            self.write_statuses(out)?;
        } else if self.explanation.diagnosis == Diagnosis::GoalMissed {
            writeln!(out, "There is no plan: no run reaches the goal.")?;
        }
        let noun = if self.is_plan { "plan" } else { "trajectory" };
        if self.listing.as_ref().is_none_or(|listing| listing.trajectories.is_empty()) {
            write_best(out, &self.problem, &self.best, noun)?;
        }
        self.listing.as_ref().map_or(Ok(()), |listing| write_listing(out, &self.problem, listing, noun))
    }

    fn write_causes(&self, out: &mut impl Write) -> io::Result<()> {
        let causes = &self.explanation.causes;
        match (causes.needs_fault(), causes.fewest()) {
            _ if self.problem.classes.is_empty() => return Ok(()),
            (Some(false), _) => return writeln!(out, "The log needs no fault: a healthy run shows it."),
            (Some(true), Some(1)) => writeln!(out, "The log needs a fault."),
            (Some(true), Some(fewest)) => writeln!(out, "The log needs faults of {fewest} classes."),
            (Some(true), None) => {
                writeln!(out, "The log needs faults of at least {}.", counted(causes.at_least, "class"))
            }
            (None, _) => writeln!(out, "Whether the log needs a fault is unknown within the budget."),
        }?;
        match (causes.sets.len(), causes.is_complete) {
            (0, _) => Ok(()),
            (1, true) => writeln!(out, "The smallest set of classes that explains it:"),
            (count, true) => writeln!(out, "The {count} smallest sets of classes that explain it:"),
            _ if causes.fewest().is_some() => writeln!(out, "Among the smallest sets of classes that explain it:"),
            _ => writeln!(out, "The smallest set of classes that was found to explain it:"),
        }?;
        for set in causes.sets.iter().take(MAX_SHOWN_SETS) {
            writeln!(out, "  {{{}}}", printable(&self.names(set).join(", ")))?;
        }
        match causes.sets.len().saturating_sub(MAX_SHOWN_SETS) {
            0 => Ok(()),
            more => writeln!(out, "  … and {more} more in --json"),
        }
    }

    fn write_statuses(&self, out: &mut impl Write) -> io::Result<()> {
        let entries = self.explanation.entries;
        match self.explanation.diagnosis {
            Diagnosis::Impossible(Some(at)) if let Some(line) = self.last_line.filter(|_| at == entries) => {
                writeln!(out, "The log is impossible: no run shows entry {at} (line {line}) after those before it.")?;
            }
            Diagnosis::Impossible(Some(at)) => {
                writeln!(out, "The log is impossible: no run shows entry {at} after those before it.")?
            }
            Diagnosis::Impossible(None) => {
                writeln!(out, "The log is impossible; the first entry that cannot be was not found.")?
            }
            Diagnosis::GoalMissed => writeln!(out, "No run that shows the log reaches the goal.")?,
            Diagnosis::Unknown => {
                writeln!(out, "The budget ran out before a run that shows the log was found or ruled out.")?
            }
            Diagnosis::Explained(_) => {
                self.write_causes(out)?;
                writeln!(out, "After {}:", counted(entries, "observation"))?;
            }
        }
        if matches!(self.explanation.diagnosis, Diagnosis::Impossible(_)) {
            if self.problem.setting.single_fault {
                writeln!(out, "Without --single-fault, faults of several classes may explain it.")?;
            }
            if !self.problem.is_midway {
                writeln!(out, "If it does not start where the model does, try --midway.")?;
            }
        }
        self.classes().try_for_each(|(fault, status, certain_at)| {
            let time = self.stamp(certain_at).map(|stamp| format!(", at {}", printable(stamp)));
            writeln!(out, "{}: {}{}", printable(fault), describe(status, certain_at), time.unwrap_or_default())
        })
    }
}

/// Reports each change of a class's status on a line of its own.
pub(crate) struct Changes<'a> {
    problem: &'a Problem,
    as_json: bool,
    last: Vec<Option<Status>>,
}

impl<'a> Changes<'a> {
    pub(crate) fn new(problem: &'a Problem, as_json: bool) -> Self {
        Changes { problem, as_json, last: vec![None; problem.asked] }
    }

    pub(crate) fn is_news(&self, diagnosis: &Diagnosis) -> bool {
        diagnosis.statuses(self.problem.asked).iter().zip(&self.last).any(|(now, last)| Some(now.status) != *last)
    }

    pub(crate) fn write(&mut self, out: &mut impl Write, entries: usize, diagnosis: &Diagnosis) -> io::Result<()> {
        let statuses = self.problem.classes.iter().zip(diagnosis.statuses(self.problem.asked));
        for ((class, ClassStatus { status, certain_at }), last) in statuses.zip(&mut self.last) {
            let (entry, fault) = (certain_at.unwrap_or(entries), &class.name);
            match last.replace(status) {
                Some(before) if before == status => Ok(()),
                _ if self.as_json => {
                    json_line(out, &object().with("entry", entry).and(class_result(fault, status, certain_at)))
                }
                _ => writeln!(out, "entry {entry}: {} is {}", printable(fault), describe(status, None)),
            }?;
        }
        Ok(())
    }
}
