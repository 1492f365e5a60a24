//! A record of who held the cores when, and of what each horizon cost.

use std::sync::Mutex;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::sync::lock;

/// Times are in seconds from the start of the check.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub(crate) enum Entry {
    Slice {
        fault: String,
        scope: String,
        engine: String,
        horizon: Option<usize>,
        worker: usize,
        start: f64,
        end: f64,
    },
    /// The state of one horizon after a slice. The last entry for a horizon is its result.
    Horizon(HorizonEntry),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct HorizonEntry {
    pub(crate) fault: String,
    pub(crate) scope: String,
    pub(crate) formula: Formula,
    pub(crate) horizon: usize,
    pub(crate) variables: usize,
    pub(crate) clauses: usize,
    /// The time in the solver.
    pub(crate) seconds: f64,
    pub(crate) outcome: HorizonOutcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Formula {
    /// A looping pair of runs that look alike
    Phi,
    /// A fault inside the invariants, then steps that look alike
    Psi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum HorizonOutcome {
    Satisfiable,
    Unsatisfiable,
    /// Another answer came first, or time ran out.
    Open,
}

pub(crate) struct Journal {
    start: Instant,
    entries: Mutex<Vec<Entry>>,
}

impl Journal {
    pub(crate) fn new() -> Journal {
        Journal { start: Instant::now(), entries: Mutex::default() }
    }

    pub(crate) fn seconds(&self, at: Instant) -> f64 {
        at.duration_since(self.start).as_secs_f64()
    }

    pub(crate) fn record(&self, entry: Entry) {
        lock(&self.entries).push(entry);
    }

    /// All slices, and each horizon once, in its last state.
    pub(crate) fn take(&self) -> Vec<Entry> {
        let (mut entries, mut seen) = (std::mem::take(&mut *lock(&self.entries)), rustc_hash::FxHashSet::default());
        entries.reverse();
        entries.retain(|entry| match entry {
            Entry::Horizon(h) => seen.insert((h.fault.clone(), h.scope.clone(), h.formula, h.horizon, h.clauses)),
            Entry::Slice { .. } => true,
        });
        entries.reverse();
        entries
    }
}
