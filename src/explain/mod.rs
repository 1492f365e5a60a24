//! Diagnosis of a log: which fault classes its runs have.
//!
//! A run *explains* a log if it shows exactly the log and ends with its last entry. With a goal, it
//! may go on silently and must end where the goal holds. Sets of states are tracked while they are
//! small. Beyond that, runs are found by SAT and ruled out on neighbourhoods.

mod beliefs;
mod bracket;
mod finder;
pub(crate) mod log;
mod plant;
pub(crate) mod simulation;
#[cfg(test)]
mod tests;
pub(crate) mod trajectories;

use std::time::Instant;

use beliefs::Beliefs;
use bracket::Bracket;
use log::Log;
use plant::Plant;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::error::Result;
use crate::evidence::Run;
use crate::model::{Cond, EventId};
use crate::options::Options;
use crate::question::{Question, Setting};

/// A longer log is not kept if the model is small, so it gets no trajectory.
pub(crate) const MAX_KEPT_ENTRIES: usize = 10_000;
/// The work on sets of states before SAT takes over, at the start and for each entry.
const FIRST_EFFORT: usize = 4_000_000;
const EFFORT_PER_ENTRY: usize = 2_000;

/// A label, as the first event that has it.
pub(crate) type Label = EventId;

pub(crate) struct Problem {
    pub(crate) setting: Setting,
    pub(crate) classes: Vec<Question>,
    pub(crate) goal: Option<Cond>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    /// Every run that explains the log has the fault.
    Certain,
    Possible,
    Absent,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClassStatus {
    pub(crate) status: Status,
    /// The first entry after which no run lacks the fault, if that is known.
    pub(crate) certain_at: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Diagnosis {
    /// One status for each class.
    Explained(Vec<ClassStatus>),
    /// The number, from 1, of the first entry that cannot be, if that is known.
    Impossible(Option<usize>),
    /// Some runs show the log, but none reaches the goal.
    GoalMissed,
    /// It is not even known whether the log can be.
    Unknown,
}

pub(crate) struct Explanation {
    pub(crate) diagnosis: Diagnosis,
    /// The number of entries read.
    pub(crate) entries: usize,
    /// The entries, unless there were too many to keep.
    pub(crate) log: Option<Vec<Label>>,
    /// A replayed run that explains the log, if SAT found one. It need not be a shortest one.
    pub(crate) run: Option<Run>,
    /// By the number of the entry: the time stamps of those that the diagnosis may name.
    pub(crate) stamps: FxHashMap<usize, String>,
}

/// Tells when to give up.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub(crate) options: &'a Options,
    pub(crate) start: Instant,
}

impl Limits<'_> {
    pub(crate) fn is_over(self) -> bool {
        self.options.cancel.is_cancelled()
            || self.options.timeout.is_some_and(|timeout| self.start.elapsed() >= timeout)
    }
}

impl Status {
    fn of(some_have: bool, some_lack: bool) -> Status {
        match (some_have, some_lack) {
            (true, true) => Status::Possible,
            (true, false) => Status::Certain,
            (false, _) => Status::Absent,
        }
    }
}

/// Hears how things stand after a number of entries, the goal apart.
pub(crate) type Follower<'a> = &'a mut dyn FnMut(usize, &Diagnosis) -> Result<()>;

/// Reads the log to its end, or to its first impossible entry.
pub(crate) fn explain(
    problem: &Problem,
    log: &mut Log,
    limits: Limits,
    mut follower: Option<Follower>,
) -> Result<Explanation> {
    let plant = Plant::whole(problem)?;
    let mut beliefs = Beliefs::new(problem, &plant, FIRST_EFFORT, limits);
    let is_small = beliefs.as_mut().is_some_and(|beliefs| beliefs.explore_all(FIRST_EFFORT));
    let mut bracket = Bracket::new(problem, &plant, limits);
    let (mut entries, mut kept, mut stamps) = (0, Vec::new(), FxHashMap::default());
    let mut is_cut_short = false;
    loop {
        // Solving anew for each entry would fall behind a log that is all there already.
        let can_tell = || beliefs.is_some() || kept.len() == entries && !log.has_more_now() && !limits.is_over();
        if let Some(follower) = follower.as_mut().filter(|_| can_tell()) {
            let diagnosis =
                beliefs.as_ref().map_or_else(|| bracket.diagnose(&kept, false), |beliefs| Ok(beliefs.diagnosis()))?;
            follower(entries, &diagnosis)?;
            if matches!(diagnosis, Diagnosis::Impossible(_)) {
                break;
            }
        }
        if beliefs.as_ref().is_some_and(Beliefs::is_impossible) {
            break;
        }
        let Some(label) = log.next(|| limits.is_over())? else {
            // A log that is followed has no end but the user's.
            is_cut_short = !log.is_at_end() && follower.is_none();
            break;
        };
        entries += 1;
        kept.extend((!is_small || entries <= MAX_KEPT_ENTRIES).then_some(label));
        let allowance = if is_small { usize::MAX } else { EFFORT_PER_ENTRY };
        beliefs.take_if(|beliefs| beliefs.observe(label, allowance).is_none());
        if let Some(stamp) = log.stamp().filter(|_| !is_small || beliefs.as_ref().is_none_or(Beliefs::has_news)) {
            stamps.insert(entries, stamp.into());
        }
    }
    let diagnosis = match beliefs.as_mut().and_then(Beliefs::conclusion) {
        _ if is_cut_short => Diagnosis::Unknown,
        Some(diagnosis) => diagnosis,
        None if kept.len() < entries => Diagnosis::Unknown,
        None => bracket.diagnose(&kept, true)?,
    };
    Ok(Explanation {
        diagnosis,
        entries,
        log: (kept.len() == entries).then_some(kept),
        run: bracket.into_run(),
        stamps,
    })
}
