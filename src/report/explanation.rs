//! The diagnosis of a log.

use std::io::{self, Write};

use serde::Serialize;

use super::json::document;
use super::trajectory::{write_best, write_listing};
use crate::analyses::explain::trajectories::{Best, Trajectory};
use crate::analyses::explain::{ClassStatus, Diagnosis, Explanation, LogDiagnosis, Problem, Status};
use crate::base::output::json_line;
use crate::base::text::{counted, printable};
use crate::evidence::Run;

/// The text lists no more smallest sets.
const MAX_SHOWN_SETS: usize = 10;

/// A run, with the names of the classes whose fault it has.
#[derive(Serialize)]
struct NamedTrajectory<'a> {
    faults: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps_before_log: Option<usize>,
    #[serde(flatten)]
    run: &'a Run,
}

#[derive(Serialize)]
struct CausesResult<'a> {
    needs_fault: Option<bool>,
    fewest_faults: Option<usize>,
    smallest_sets: Vec<Vec<&'a str>>,
    smallest_sets_complete: bool,
}

#[derive(Serialize)]
struct ListingResult<'a> {
    trajectories: Vec<NamedTrajectory<'a>>,
    complete: bool,
    nodes_developed: usize,
}

#[derive(Serialize)]
struct ClassResult<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<usize>,
    fault: &'a str,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    certain_at: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certain_at_time: Option<&'a str>,
}

fn describe(ClassStatus { status, certain_at }: ClassStatus) -> String {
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

    fn named<'a>(&'a self, Trajectory { run, faults, lead_in }: &'a Trajectory) -> NamedTrajectory<'a> {
        NamedTrajectory {
            faults: self.names(faults),
            steps_before_log: self.problem.is_midway.then_some(*lead_in),
            run,
        }
    }

    pub(super) fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Body<'a> {
            entries: usize,
            /// Whether some run explains the log; null if that is not known.
            explained: Option<bool>,
            #[serde(skip_serializing_if = "Option::is_none")]
            impossible_at: Option<usize>,
            #[serde(flatten)]
            causes: Option<CausesResult<'a>>,
            results: Vec<ClassResult<'a>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            trajectory: Option<NamedTrajectory<'a>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            shortest: Option<bool>,
            #[serde(skip_serializing_if = "Option::is_none")]
            no_trajectory: Option<&'a str>,
            #[serde(flatten)]
            listing: Option<ListingResult<'a>>,
        }
        let Explanation { diagnosis, entries, causes, .. } = &self.explanation;
        let result = |(fault, status, certain_at)| ClassResult {
            entry: None,
            fault,
            status,
            certain_at,
            certain_at_time: self.stamp(certain_at),
        };
        let body = Body {
            entries: *entries,
            explained: self.is_explained(),
            impossible_at: self.impossible_at(),
            causes: (!self.is_plan && matches!(diagnosis, Diagnosis::Explained(_))).then(|| CausesResult {
                needs_fault: causes.needs_fault(),
                fewest_faults: causes.fewest(),
                smallest_sets: self.smallest_sets(),
                smallest_sets_complete: causes.is_complete,
            }),
            results: self.classes().map(result).collect(),
            trajectory: self.best.trajectory().map(|found| self.named(found)),
            shortest: self.best.trajectory().map(|_| matches!(self.best, Best::Shortest(_))),
            no_trajectory: match self.best {
                Best::LogNotKept => Some("log-too-long"),
                Best::OutOfBudget => Some("budget"),
                _ => None,
            },
            listing: self.listing.as_ref().map(|listing| ListingResult {
                trajectories: listing.trajectories.iter().map(|found| self.named(found)).collect(),
                complete: listing.is_complete,
                nodes_developed: listing.nodes,
            }),
        };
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
            writeln!(
                out,
                "{}: {}{}",
                printable(fault),
                describe(ClassStatus { status, certain_at }),
                time.unwrap_or_default()
            )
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
        for ((class, now), last) in
            self.problem.classes.iter().zip(diagnosis.statuses(self.problem.asked)).zip(&mut self.last)
        {
            let (entry, ClassStatus { status, certain_at }) = (now.certain_at.unwrap_or(entries), now);
            match last.replace(status) {
                Some(before) if before == status => {}
                _ if self.as_json => json_line(
                    out,
                    &ClassResult { entry: Some(entry), fault: &class.name, status, certain_at, certain_at_time: None },
                )?,
                _ => writeln!(
                    out,
                    "entry {entry}: {} is {}",
                    printable(&class.name),
                    describe(ClassStatus { status, certain_at: None })
                )?,
            }
        }
        Ok(())
    }
}
