//! What a log says about the faults.

use serde::Serialize;

/// What a log says about one fault class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// Every run that explains the log has the fault.
    Certain,
    /// Some have it, and some do not.
    Possible,
    /// None has it.
    Absent,
    /// The budget ran out first.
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
    /// One status for each class that was asked about.
    Explained(Vec<ClassStatus>),
    /// The number, from 1, of the first entry that cannot be, if that is known.
    Impossible(Option<usize>),
    /// Some runs show the log, but none reaches the goal.
    GoalMissed,
    /// It is not even known whether the log can be.
    Unknown,
}

/// The fewest fault classes that explain a log.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Causes {
    /// No run that explains the log has fewer classes.
    pub(crate) at_least: usize,
    /// The smallest sets found, in order. Each holds the classes of some run that explains the log.
    pub(crate) sets: Vec<Vec<usize>>,
    /// Whether they are smallest, and there are no others.
    pub(crate) is_complete: bool,
}

impl Status {
    pub(super) fn of(some_have: bool, some_lack: bool) -> Status {
        match (some_have, some_lack) {
            (true, true) => Status::Possible,
            (true, false) => Status::Certain,
            (false, _) => Status::Absent,
        }
    }
}

impl ClassStatus {
    pub(crate) const UNKNOWN: ClassStatus = ClassStatus { status: Status::Unknown, certain_at: None };
}

impl Diagnosis {
    /// Of so many classes. There are none if no run explains the log.
    pub(crate) fn statuses(&self, classes: usize) -> Vec<ClassStatus> {
        match self {
            Diagnosis::Explained(statuses) => statuses.clone(),
            Diagnosis::Unknown => vec![ClassStatus::UNKNOWN; classes],
            Diagnosis::Impossible(_) | Diagnosis::GoalMissed => Vec::new(),
        }
    }
}

impl Causes {
    /// The size of the smallest sets, if it is proved.
    pub(crate) fn fewest(&self) -> Option<usize> {
        self.sets.first().map(Vec::len).filter(|&size| size == self.at_least)
    }

    /// Whether no healthy run explains the log, if that is known.
    pub(crate) fn needs_fault(&self) -> Option<bool> {
        (self.at_least > 0 || self.fewest().is_some()).then_some(self.at_least > 0)
    }
}
