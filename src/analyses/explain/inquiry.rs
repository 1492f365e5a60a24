//! What is known so far about the runs that explain a log: from runs that were found, and from plants that have more.
//!
//! That some run exists is learnt only from a replayed run or an exact plant. That none does may come from any plant,
//! since each has all the runs of the model.

use super::Explanation;
use super::diagnosis::{Causes, ClassStatus, Diagnosis, Status};
use super::problem::{Label, Problem};
use crate::base::error::{Error, Result};
use crate::evidence::Run;

/// What is known about one class.
#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    pub(super) some_have: Option<bool>,
    pub(super) some_lack: Option<bool>,
    pub(super) certain_by: Option<Certainty>,
}

/// After this many entries no run lacks the fault.
#[derive(Clone, Copy)]
pub(super) struct Certainty {
    pub(super) entries: usize,
    /// Whether some run is known to lack it one entry earlier.
    pub(super) is_earliest: bool,
}

/// One diagnosis in the making. A run gets through *stages*: the entries, and then the goal.
pub(super) struct Inquiry<'a> {
    pub(super) log: &'a [Label],
    pub(super) with_goal: bool,
    /// For each class that was asked about.
    pub(super) classes: Vec<Known>,
    /// The most stages that a run is known to get through.
    pub(super) reached: usize,
    /// A number of stages that no run gets through.
    pub(super) blocked: Option<usize>,
    pub(super) causes: Causes,
    run: Option<Run>,
}

impl Known {
    pub(super) fn is_open(&self) -> bool {
        self.some_have.is_none() || self.some_lack.is_none() || self.certain_by.is_some_and(|by| !by.is_earliest)
    }
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(problem: &Problem, log: &'a [Label], with_goal: bool) -> Self {
        let classes = vec![Known::default(); problem.asked];
        Inquiry { log, with_goal, classes, reached: 0, blocked: None, causes: Causes::default(), run: None }
    }

    pub(super) fn stages(&self) -> usize {
        self.log.len() + usize::from(self.with_goal)
    }

    pub(super) fn is_settled(&self) -> bool {
        let has_causes = !self.causes.sets.is_empty() && self.causes.needs_fault().is_some();
        self.blocked == Some(self.reached + 1)
            || self.reached == self.stages() && has_causes && !self.classes.iter().any(Known::is_open)
    }

    /// Takes in a diagnosis on another plant. Unless that `is_exact`, only what it rules out holds.
    pub(super) fn take_in(&mut self, diagnosis: Diagnosis, is_exact: bool) {
        let blocked = match diagnosis {
            Diagnosis::Impossible(at) => at,
            Diagnosis::GoalMissed => Some(self.stages()),
            Diagnosis::Unknown => return,
            Diagnosis::Explained(statuses) => {
                let told = self.classes.iter_mut().zip(statuses).filter(|(_, told)| told.status != Status::Unknown);
                for (known, ClassStatus { status, certain_at }) in told {
                    let trusted = |exists: bool| (is_exact || !exists).then_some(exists);
                    known.some_have = known.some_have.or(trusted(status != Status::Absent));
                    known.some_lack = known.some_lack.or(trusted(status != Status::Certain));
                    let is_better = |&at: &usize| is_exact || known.certain_by.is_none_or(|by| at < by.entries);
                    if let Some(at) = certain_at.filter(is_better) {
                        known.certain_by = Some(Certainty { entries: at, is_earliest: is_exact || at == 0 });
                    }
                }
                self.causes.at_least = self.causes.at_least.max(self.certain().len());
                None
            }
        };
        if is_exact {
            self.reached = blocked.map_or(self.stages(), |at| at.saturating_sub(1));
        }
        self.blocked = self.blocked.into_iter().chain(blocked).min();
    }

    /// Takes in a replayed run through all stages, with the classes that it has.
    pub(super) fn note_run(&mut self, run: Run, faults: Vec<usize>) -> Result<()> {
        let mut is_ruled_out = faults.len() < self.causes.at_least;
        for (class, known) in self.classes.iter_mut().enumerate() {
            let exists = if faults.contains(&class) { &mut known.some_have } else { &mut known.some_lack };
            is_ruled_out |= exists.replace(true) == Some(false);
        }
        if is_ruled_out {
            return Err(Error::internal("a run from SAT was ruled out on a neighbourhood"));
        }
        let best = self.causes.sets.first().map(|set| (set.len(), self.run.as_ref().map_or(0, |run| run.prefix.len())));
        if !self.causes.is_complete && best.is_none_or(|best| (faults.len(), run.prefix.len()) < best) {
            (self.causes.sets, self.run) = (vec![faults], Some(run));
        }
        Ok(())
    }

    pub(super) fn set_causes(&mut self, exact: Causes) {
        self.run.take_if(|_| exact.sets.first() != self.causes.sets.first());
        self.causes = exact;
    }

    pub(super) fn certain(&self) -> Vec<usize> {
        (0..self.classes.len()).filter(|&class| self.classes[class].some_lack == Some(false)).collect()
    }

    pub(super) fn finish(mut self) -> Explanation {
        let status = |known: &Known| ClassStatus {
            status: known.some_have.zip(known.some_lack).map_or(Status::Unknown, |(have, lack)| Status::of(have, lack)),
            certain_at: known.certain_by.filter(|by| by.is_earliest).map(|by| by.entries),
        };
        let diagnosis = match self.blocked {
            Some(at) if at > self.log.len() && self.reached == self.log.len() => Diagnosis::GoalMissed,
            Some(at) if at <= self.log.len() => Diagnosis::Impossible((at == self.reached + 1).then_some(at)),
            None if self.reached == self.stages() => Diagnosis::Explained(self.classes.iter().map(status).collect()),
            _ => Diagnosis::Unknown,
        };
        if !matches!(diagnosis, Diagnosis::Explained(_)) {
            return Explanation::of(self.log.len(), diagnosis);
        }
        // Every run has the certain classes, so a run with no others leaves no choice.
        self.causes.is_complete |= self.causes.sets.first() == Some(&self.certain());
        Explanation { causes: self.causes, run: self.run, ..Explanation::of(self.log.len(), diagnosis) }
    }
}
