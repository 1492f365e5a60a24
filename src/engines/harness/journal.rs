//! A record of who held the cores when, and of what each horizon cost.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::output::{json_line, write_file};
use crate::base::source::Source;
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
enum Version {
    #[default]
    #[serde(rename = "twinplant-trace/1")]
    One,
}

/// The file that `--trace` writes. Fields may be added, but never changed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Journal {
    format: Version,
    /// Slices up to this long may stand for several; zero if all are exact.
    resolution: f64,
    omitted_entries: usize,
    /// Each horizon once, in its last state.
    pub(crate) horizons: Vec<HorizonEntry>,
    /// One that is still running at the end is missing.
    pub(crate) slices: Vec<Slice>,
}

impl Journal {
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

#[derive(Debug, Default)]
struct Contents {
    start: Option<Instant>,
    journal: Journal,
    /// The journal's further horizons, by class, scope, formula, horizon and clauses.
    horizons: IndexMap<(String, String, Formula, usize, usize), HorizonEntry>,
}

/// What each horizon cost, and which engine held each thread when. Clones share one record, whose time starts with the
/// first untimed job that has it in its [`Options`](crate::Options).
///
/// ```
/// use twinplant::{Model, Options, Query, Trace};
///
/// let (trace, mut options) = (Trace::default(), Options::default());
/// options.trace = Some(trace.clone());
/// twinplant::check(&Query::new().questions(&Model::load(["examples/pump.tp"])?)?, &options)?;
/// assert!(trace.picture().contains("Who held the cores"));
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Trace(Arc<Mutex<Contents>>);

impl Trace {
    /// Reads a file in the format `twinplant-trace/1`.
    pub fn load(path: impl AsRef<Path>) -> Result<Trace> {
        let source = Source::read(path.as_ref())?;
        let journal = serde_json::from_str(&source.text)
            .map_err(|error| Error::new(format!("this is not a trace: {error}")).at(&source.name))?;
        Ok(Trace(Arc::new(Mutex::new(Contents { journal, ..Contents::default() }))))
    }

    /// Writes such a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| json_line(out, &self.journal()))
    }

    /// The first call starts the time.
    pub(crate) fn seconds(&self, at: Instant) -> f64 {
        at.duration_since(*lock(&self.0).start.get_or_insert(at)).as_secs_f64()
    }

    pub(crate) fn record_slice(&self, slice: Slice) {
        let journal = &mut lock(&self.0).journal;
        journal.slices.push(slice);
        if journal.slices.len() >= MAX_SLICES {
            journal.coarsen();
        }
    }

    /// The state of one horizon after a slice. The last entry for a horizon is its result.
    pub(crate) fn record_horizon(&self, entry: HorizonEntry) {
        let Contents { journal, horizons, .. } = &mut *lock(&self.0);
        let key = (entry.fault.clone(), entry.scope.clone(), entry.formula, entry.horizon, entry.clauses);
        if horizons.len() < MAX_HORIZONS || horizons.contains_key(&key) {
            horizons.insert(key, entry);
        } else {
            journal.omitted_entries += 1;
        }
    }

    /// All that is recorded so far.
    pub(crate) fn journal(&self) -> Journal {
        let contents = lock(&self.0);
        let mut journal = contents.journal.clone();
        journal.horizons.extend(contents.horizons.values().cloned());
        journal
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_slices_and_each_engine_its_share() {
        let trace = Trace::default();
        for round in 0..60_000 {
            for (engine, start, end) in [("short", 0.0, 0.25), ("long", 0.25, 1.0)] {
                let (start, end, engine) = (f64::from(round) + start, f64::from(round) + end, engine.into());
                let (fault, scope) = Default::default();
                trace.record_slice(Slice { fault, scope, engine, horizon: None, worker: 0, start, end });
            }
        }
        let slices = trace.journal().slices;
        let short: f64 =
            slices.iter().filter(|slice| slice.engine == "short").map(|slice| slice.end - slice.start).sum();
        assert!(slices.len() < MAX_SLICES && (14_000.0..16_000.0).contains(&short), "{} {short}", slices.len());
    }
}
