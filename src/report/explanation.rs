//! The diagnosis of a log.

use std::io::{self, Write};

use serde::Serialize;

use super::json::document;
use super::trajectory::{write_best, write_listing};
use crate::evidence::Run;
use crate::explain::trajectories::{Best, Listing, Trajectory};
use crate::explain::{ClassStatus, Diagnosis, Explanation, Problem, Status};
use crate::output::json_line;
use crate::text::{counted, printable};

const UNKNOWN: ClassStatus = ClassStatus { status: Status::Unknown, certain_at: None };

pub(crate) struct Report<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) explanation: &'a Explanation,
    /// The line of the last entry that was read.
    pub(crate) last_line: usize,
    /// Whether there is a goal and no log.
    pub(crate) is_plan: bool,
    pub(crate) best: &'a Best,
    pub(crate) listing: Option<&'a Listing>,
}

/// A run, with the names of the classes whose fault it has.
#[derive(Serialize)]
struct NamedTrajectory<'a> {
    faults: Vec<&'a str>,
    #[serde(flatten)]
    run: &'a Run,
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

/// None if no run explains the log, so that no class has a status.
fn statuses(problem: &Problem, diagnosis: &Diagnosis) -> Vec<ClassStatus> {
    match diagnosis {
        Diagnosis::Explained(classes) => classes.clone(),
        Diagnosis::Unknown => vec![UNKNOWN; problem.classes.len()],
        Diagnosis::Impossible(_) | Diagnosis::GoalMissed => Vec::new(),
    }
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

impl Report<'_> {
    fn classes(&self) -> impl Iterator<Item = (&str, ClassStatus)> {
        let statuses = if self.is_plan { Vec::new() } else { statuses(self.problem, &self.explanation.diagnosis) };
        self.problem.classes.iter().map(|class| class.fault()).zip(statuses)
    }

    fn stamp(&self, entry: Option<usize>) -> Option<&str> {
        self.explanation.stamps.get(&entry?).map(String::as_str)
    }

    fn named<'a>(&'a self, trajectory: &'a Trajectory) -> NamedTrajectory<'a> {
        let present = self.problem.classes.iter().zip(&trajectory.faults).filter(|&(_, &has_it)| has_it);
        NamedTrajectory { faults: present.map(|(class, _)| class.fault()).collect(), run: &trajectory.run }
    }

    pub(crate) fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Body<'a> {
            entries: usize,
            /// Whether some run explains the log; null if that is not known.
            explained: Option<bool>,
            #[serde(skip_serializing_if = "Option::is_none")]
            impossible_at: Option<usize>,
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
        let Explanation { diagnosis, entries, .. } = self.explanation;
        let result = |(fault, ClassStatus { status, certain_at })| ClassResult {
            entry: None,
            fault,
            status,
            certain_at,
            certain_at_time: self.stamp(certain_at),
        };
        let body = Body {
            entries: *entries,
            explained: (*diagnosis != Diagnosis::Unknown).then_some(matches!(diagnosis, Diagnosis::Explained(_))),
            impossible_at: if let Diagnosis::Impossible(at) = diagnosis { *at } else { None },
            results: self.classes().map(result).collect(),
            trajectory: self.best.trajectory().map(|found| self.named(found)),
            shortest: self.best.trajectory().map(|_| matches!(self.best, Best::Shortest(_))),
            no_trajectory: match self.best {
                Best::LogNotKept => Some("log-too-long"),
                Best::OutOfBudget => Some("budget"),
                _ => None,
            },
            listing: self.listing.map(|listing| ListingResult {
                trajectories: listing.trajectories.iter().map(|found| self.named(found)).collect(),
                complete: listing.is_complete,
                nodes_developed: listing.nodes,
            }),
        };
        document(out, body)
    }

    pub(crate) fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        if !self.is_plan {
            self.write_statuses(out)?;
        } else if self.explanation.diagnosis == Diagnosis::GoalMissed {
            writeln!(out, "There is no plan: no run reaches the goal.")?;
        }
        let noun = if self.is_plan { "plan" } else { "trajectory" };
        if self.listing.is_none_or(|listing| listing.trajectories.is_empty()) {
            write_best(out, self.problem, self.best, noun)?;
        }
        self.listing.map_or(Ok(()), |listing| write_listing(out, self.problem, listing, noun))
    }

    fn write_statuses(&self, out: &mut impl Write) -> io::Result<()> {
        let entries = self.explanation.entries;
        match self.explanation.diagnosis {
            Diagnosis::Impossible(Some(at)) if at == entries => {
                writeln!(
                    out,
                    "The log is impossible: no run shows entry {at} (line {}) after those before it.",
                    self.last_line
                )?;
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
            Diagnosis::Explained(_) => writeln!(out, "After {}:", counted(entries, "observation"))?,
        }
        self.classes().try_for_each(|(fault, class)| {
            let time = self.stamp(class.certain_at).map(|stamp| format!(", at {}", printable(stamp)));
            writeln!(out, "{}: {}{}", printable(fault), describe(class), time.unwrap_or_default())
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
        Changes { problem, as_json, last: vec![None; problem.classes.len()] }
    }

    pub(crate) fn is_news(&self, diagnosis: &Diagnosis) -> bool {
        statuses(self.problem, diagnosis).iter().zip(&self.last).any(|(now, last)| Some(now.status) != *last)
    }

    pub(crate) fn write(&mut self, out: &mut impl Write, entries: usize, diagnosis: &Diagnosis) -> io::Result<()> {
        for ((class, now), last) in
            self.problem.classes.iter().zip(statuses(self.problem, diagnosis)).zip(&mut self.last)
        {
            let (entry, ClassStatus { status, certain_at }) = (now.certain_at.unwrap_or(entries), now);
            match last.replace(status) {
                Some(before) if before == status => {}
                _ if self.as_json => json_line(
                    out,
                    &ClassResult {
                        entry: Some(entry),
                        fault: class.fault(),
                        status,
                        certain_at,
                        certain_at_time: None,
                    },
                )?,
                _ => writeln!(
                    out,
                    "entry {entry}: {} is {}",
                    printable(class.fault()),
                    describe(ClassStatus { status, certain_at: None })
                )?,
            }
        }
        Ok(())
    }
}
