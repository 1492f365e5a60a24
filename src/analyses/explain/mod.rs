//! Diagnosis of a log: which fault classes its runs have, and the fewest that it needs.
//!
//! A run *explains* a log if it shows exactly the log and ends with its last entry. With a goal, it
//! may go on silently and must end where the goal holds. Midway, any run may go before it. Sets of
//! states are tracked while their diagrams are small. Beyond that, runs are found by SAT and ruled out
//! on neighbourhoods.

mod beliefs;
mod bracket;
mod diagnosis;
mod explainer;
mod finder;
mod inquiry;
mod log;
mod meter;
mod monitor;
mod plant;
mod problem;
mod sets;
pub(crate) mod simulation;
#[cfg(test)]
mod tests;
pub(crate) mod trajectories;

use beliefs::Beliefs;
pub use diagnosis::Status;
pub(crate) use diagnosis::{Causes, ClassStatus, Diagnosis};
pub use explainer::{Explainer, LogDiagnosis};
pub use monitor::Monitor;
use plant::Plant;
pub(crate) use problem::{Label, Problem};
use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::evidence::Run;

/// A longer log gets no trajectory, unless SAT found one anyway.
pub(crate) const MAX_RETRACED_ENTRIES: usize = 10_000;
/// A longer log is not kept, so SAT cannot take it over.
const MAX_KEPT_ENTRIES: usize = 1_000_000;
/// The work on sets of states before SAT takes over: at the start, for each entry, and for one that is costly.
const FIRST_EFFORT: usize = 20_000_000;
const EFFORT_PER_ENTRY: usize = 20_000;
const SURGE_EFFORT: usize = 2_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Explanation {
    pub(crate) diagnosis: Diagnosis,
    pub(crate) causes: Causes,
    /// The number of entries read.
    pub(crate) entries: usize,
    /// The entries, unless they are too many for a trajectory.
    pub(crate) log: Option<Vec<Label>>,
    /// A replayed run that has the first of the causes, if SAT found one. It need not be a shortest one.
    pub(crate) run: Option<Run>,
    /// By the number of the entry: the time stamps of those that the diagnosis may name.
    pub(crate) stamps: FxHashMap<usize, String>,
}

impl Explanation {
    /// With the statuses alone.
    fn of(entries: usize, diagnosis: Diagnosis) -> Explanation {
        let (causes, log, run, stamps) = Default::default();
        Explanation { diagnosis, causes, entries, log, run, stamps }
    }
}

/// Where the entries of a log come from.
pub(crate) trait Entries {
    /// The next entry; none at the end, or once `must_stop` says so.
    fn next(&mut self, must_stop: &dyn Fn() -> bool) -> Result<Option<Label>>;

    fn is_at_end(&self) -> bool;

    /// Whether another entry can be had without waiting.
    fn has_more_now(&self) -> bool {
        !self.is_at_end()
    }

    /// The time stamp of the last entry, as the log writes it.
    fn stamp(&self) -> Option<&str> {
        None
    }
}

/// Hears how things stand after a number of entries, the goal apart.
pub(crate) type Follower<'a> = &'a mut dyn FnMut(usize, &Diagnosis) -> Result<()>;

/// Reads the log to its end, or to its first impossible entry.
pub(crate) fn explain(
    problem: &Problem,
    log: &mut dyn Entries,
    limits: Limits,
    mut follower: Option<Follower>,
) -> Result<Explanation> {
    let plant = Plant::whole(problem)?;
    // SAT takes longer with each class, and is weak midway.
    let patience = (1 + problem.asked / 8) * if problem.is_midway { 8 } else { 1 };
    let every_class = (0..problem.classes.len()).collect();
    let mut beliefs = Beliefs::new(&plant, every_class, patience * FIRST_EFFORT, limits);
    let by_bracketing = |log: &[Label], is_final| bracket::diagnose(&plant, log, is_final, bracket::LEVELS, limits);
    let (mut entries, mut kept, mut stamps) = (0, Vec::new(), FxHashMap::default());
    let mut is_cut_short = false;
    loop {
        // Solving anew for each entry would fall behind a log that is all there already.
        let can_tell = || beliefs.is_some() || kept.len() == entries && !log.has_more_now() && !limits.is_over();
        if let Some(follower) = follower.as_mut().filter(|_| can_tell()) {
            let diagnosis = match &beliefs {
                Some(beliefs) => beliefs.diagnosis(),
                None => by_bracketing(&kept, false)?.diagnosis,
            };
            follower(entries, &diagnosis)?;
            if matches!(diagnosis, Diagnosis::Impossible(_)) {
                break;
            }
        }
        if beliefs.as_ref().is_some_and(Beliefs::is_impossible) {
            break;
        }
        let Some(label) = log.next(&|| limits.is_over())? else {
            // A log that is followed has no end but the user's.
            is_cut_short = !log.is_at_end() && follower.is_none();
            break;
        };
        entries += 1;
        kept.extend((entries <= MAX_KEPT_ENTRIES).then_some(label));
        beliefs.take_if(|beliefs| {
            beliefs.grant(patience * EFFORT_PER_ENTRY, patience * SURGE_EFFORT);
            beliefs.observe(label).is_none()
        });
        if let Some(stamp) = log.stamp().filter(|_| beliefs.as_ref().map_or(kept.len() == entries, Beliefs::has_news)) {
            stamps.insert(entries, stamp.into());
        }
    }
    let exact = beliefs.and_then(|mut beliefs| Some((beliefs.conclusion()?, beliefs.causes(FIRST_EFFORT))));
    let found = match exact {
        _ if is_cut_short => Explanation::of(entries, Diagnosis::Unknown),
        Some((diagnosis, causes)) => {
            Explanation { causes: causes.unwrap_or_default(), ..Explanation::of(entries, diagnosis) }
        }
        None if kept.len() < entries => Explanation::of(entries, Diagnosis::Unknown),
        None => by_bracketing(&kept, true)?,
    };
    let log = (entries <= MAX_RETRACED_ENTRIES || found.run.is_some()).then_some(kept);
    Ok(Explanation { log, stamps, ..found })
}
