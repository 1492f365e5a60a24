//! A record of who held the cores when, and of what each horizon cost.

use std::sync::Mutex;
use std::time::Instant;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::base::sync::lock;

/// At this many slices, short neighbours are joined.
const MAX_SLICES: usize = 40_000;
/// Horizons beyond this many are only counted.
const MAX_HORIZONS: usize = 50_000;

/// Times are in seconds from the start of the check.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Slice {
    pub(crate) fault: String,
    pub(crate) scope: String,
    pub(crate) engine: String,
    pub(crate) horizon: Option<usize>,
    pub(crate) worker: usize,
    pub(crate) start: f64,
    pub(crate) end: f64,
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

#[derive(Default, Serialize, Deserialize)]
enum Version {
    #[default]
    #[serde(rename = "twinplant-trace/1")]
    One,
}

/// The file that `--trace` writes. Fields may be added, but never changed.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Trace {
    format: Version,
    /// Slices up to this long may stand for several; zero if all are exact.
    resolution: f64,
    omitted_entries: usize,
    /// Each horizon once, in its last state.
    pub(crate) horizons: Vec<HorizonEntry>,
    pub(crate) slices: Vec<Slice>,
}

impl Trace {
    /// Joins short neighbours, so that at most about half of the limit remain. The survivor is drawn by length, which
    /// keeps each engine's share of the time right on average.
    fn coarsen(&mut self) {
        let end = self.slices.iter().map(|slice| slice.end).fold(0.0, f64::max);
        let workers = 1 + self.slices.iter().map(|slice| slice.worker).max().unwrap_or(0);
        self.resolution = 4.0 * end * workers as f64 / MAX_SLICES as f64;
        self.slices.sort_by(|a, b| a.worker.cmp(&b.worker).then(a.start.total_cmp(&b.start)));
        let mut random = fastrand::Rng::with_seed(end.to_bits());
        self.slices.dedup_by(|next, kept| {
            let (start, end) = (kept.start, next.end);
            let joins = next.worker == kept.worker && end - start <= self.resolution;
            if joins {
                if random.f64() * (end - start) < next.end - next.start {
                    std::mem::swap(next, kept);
                }
                (kept.start, kept.end) = (start, end);
            }
            joins
        });
    }
}

#[derive(Default)]
struct Contents {
    trace: Trace,
    /// By class, scope, formula, horizon and clauses.
    horizons: IndexMap<(String, String, Formula, usize, usize), HorizonEntry>,
}

pub(crate) struct Journal {
    start: Instant,
    contents: Mutex<Contents>,
}

impl Journal {
    pub(crate) fn new() -> Journal {
        Journal { start: Instant::now(), contents: Mutex::default() }
    }

    pub(crate) fn seconds(&self, at: Instant) -> f64 {
        at.duration_since(self.start).as_secs_f64()
    }

    pub(crate) fn record_slice(&self, slice: Slice) {
        let trace = &mut lock(&self.contents).trace;
        trace.slices.push(slice);
        if trace.slices.len() >= MAX_SLICES {
            trace.coarsen();
        }
    }

    /// The state of one horizon after a slice. The last entry for a horizon is its result.
    pub(crate) fn record_horizon(&self, entry: HorizonEntry) {
        let Contents { trace, horizons } = &mut *lock(&self.contents);
        let key = (entry.fault.clone(), entry.scope.clone(), entry.formula, entry.horizon, entry.clauses);
        if horizons.len() < MAX_HORIZONS || horizons.contains_key(&key) {
            horizons.insert(key, entry);
        } else {
            trace.omitted_entries += 1;
        }
    }

    pub(crate) fn take(&self) -> Trace {
        let Contents { trace, horizons } = std::mem::take(&mut *lock(&self.contents));
        Trace { horizons: horizons.into_values().collect(), ..trace }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_slices_and_each_engine_its_share() {
        let journal = Journal::new();
        for round in 0..60_000 {
            for (engine, start, end) in [("short", 0.0, 0.25), ("long", 0.25, 1.0)] {
                let (start, end, engine) = (f64::from(round) + start, f64::from(round) + end, engine.into());
                let (fault, scope) = Default::default();
                journal.record_slice(Slice { fault, scope, engine, horizon: None, worker: 0, start, end });
            }
        }
        let slices = journal.take().slices;
        let short: f64 =
            slices.iter().filter(|slice| slice.engine == "short").map(|slice| slice.end - slice.start).sum();
        assert!(slices.len() < MAX_SLICES && (14_000.0..16_000.0).contains(&short), "{} {short}", slices.len());
    }
}
