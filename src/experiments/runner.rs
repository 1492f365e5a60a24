//! Running a plan, or resuming it.
//!
//! Each record is on the disk before the next run starts, so an interruption loses only the run in hand.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use super::cluster::{self, Shard};
use super::families::generate;
use super::jobs::{Job, Recipe};
use super::measure;
use super::measurements::Measurements;
use super::plan::Plan;
use super::record::{Record, Status, Version, spelling};
use super::store::Store;
use crate::base::error::{Error, Result};
use crate::base::limits::Cancel;
use crate::base::text::counted;
use crate::base::threads::race;

/// The runs of a plan. Each is a process of the `twinplant` command, so that its time and memory can be measured and
/// limited.
///
/// ```no_run
/// use twinplant::{Cancel, Experiment, Layout};
///
/// let experiment = Experiment::load("examples/plan.toml", "target/release/twinplant")?;
/// let measurements = experiment.run(None, &Cancel::default(), |line| eprintln!("{line}"))?;
/// assert!(measurements.disagreements().is_empty());
/// print!("{}", measurements.table(Layout::Markdown)?);
/// # Ok::<(), twinplant::Error>(())
/// ```
#[must_use]
pub struct Experiment {
    path: PathBuf,
    plan: Plan,
    program: PathBuf,
    jobs: Vec<Job>,
    shard: Option<Shard>,
}

impl Experiment {
    /// `grammar` is the command line of `program`, and `code` any further file that its behaviour depends on.
    pub(crate) fn new(path: &Path, program: &Path, code: Option<&Path>, mut grammar: clap::Command) -> Result<Self> {
        let plan = Plan::read(path)?;
        // Runs start in the plan's folder.
        let program = std::path::absolute(program).map_err(|it| Error::new(it.to_string()).at(program.display()))?;
        let jobs = plan.jobs(&mut grammar, &program, code)?;
        Ok(Experiment { path: path.into(), plan, program, jobs, shard: None })
    }

    /// What had to be assumed to read the plan.
    pub fn notes(&self) -> &[String] {
        &self.plan.source.notes
    }

    /// Makes [`Experiment::run`] take only part `index` of `count`, from 1.
    pub fn shard(self, index: usize, count: usize) -> Result<Experiment> {
        Ok(Experiment { shard: Some(Shard::new(index, count).map_err(Error::new)?), ..self })
    }

    /// One shell command a line for up to this many shards, as GNU parallel takes them.
    pub fn job_list(&self, shards: usize) -> Result<String> {
        cluster::job_list(&self.program, &self.path, shards.min(self.jobs.len()).max(1))
    }

    /// A Slurm array script for up to this many shards. It asks for time and memory by the plan's limits, and for its
    /// largest `jobs`, else 2 cores. Flags of `sbatch` override that.
    pub fn slurm_script(&self, shards: usize) -> Result<String> {
        cluster::slurm_script(&self.program, &self.path, &self.jobs, shards.min(self.jobs.len()).max(1))
    }

    /// Makes the runs that the results file lacks, and appends their records. By default that file lies beside the
    /// plan. `progress` gets a line of text for each run. Once cancelled, it returns the records that there are.
    pub fn run(&self, results: Option<&Path>, cancel: &Cancel, mut progress: impl FnMut(&str)) -> Result<Measurements> {
        let (jobs, extension) = match self.shard {
            Some(shard) => (shard.select(&self.jobs), format!("shard-{}-of-{}.jsonl", shard.index, shard.count)),
            None => (self.jobs.iter().collect(), "jsonl".into()),
        };
        let path = results.map_or_else(|| self.path.with_extension(extension), PathBuf::from);
        let mut store = Store::open(&path)?;

        let is_done = |job: &&Job| current(&store, job).is_some_and(|record| record.measured.status != Status::Error);
        let (done, pending): (Vec<&Job>, Vec<&Job>) = jobs.iter().copied().partition(is_done);
        progress(&format!(
            "{} to do, {} done before, in {}",
            counted(pending.len(), "run"),
            done.len(),
            path.display()
        ));
        // A changed expectation needs no new measurement.
        let revised = done.iter().filter_map(|job| {
            let old = current(&store, job).filter(|old| old.run.expected != job.run.expected)?;
            Some(Record { run: job.run.clone(), finished: old.finished + 1, ..old.clone() })
        });
        store.append(revised.collect())?;

        self.perform(&pending, &mut store, cancel, &mut progress)?;
        Ok(Measurements { records: jobs.iter().filter_map(|job| current(&store, job).cloned()).collect() })
    }

    fn perform(&self, jobs: &[&Job], store: &mut Store, cancel: &Cancel, progress: &mut dyn FnMut(&str)) -> Result<()> {
        let no_scratch = |error| Error::new(format!("cannot make a temporary folder: {error}"));
        let scratch = tempfile::Builder::new().prefix("twinplant-bench-").tempdir().map_err(no_scratch)?;
        let (model, mut generated) = (scratch.path().join("model"), None);
        for (position, job) in jobs.iter().enumerate() {
            if let Some(Recipe { family, size, seed, shuffle }) = job.recipe.filter(|_| job.recipe != generated) {
                let made = race(move || generate(family, size, seed, shuffle), || cancel.is_cancelled())?;
                let Some(made) = made else { break };
                made.save(&model)?;
                generated = job.recipe;
            }
            let words: Vec<OsString> =
                job.words.iter().map(OsString::from).chain(job.recipe.map(|_| model.clone().into())).collect();
            let label = job.run.label();
            let measured = measure::launch(&self.program, &words, &self.plan.folder, job.run.limits, cancel)
                .map_err(|error| Error::new(format!("cannot run [{label}]: {error}")))?;
            let Some(measured) = measured else { break };
            let result = format!("{} in {:.2} s", spelling(measured.status), measured.wall_seconds);
            // The new record must supersede an old one even if the clock was set back.
            let earliest = store.records.get(&job.run.identity()).map_or(0, |old| old.finished);
            let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_millis() as u64);
            let finished = now.max(earliest);
            store.append(vec![Record { format: Version::One, run: job.run.clone(), measured, finished }])?;
            progress(&format!("[{}/{}] {label}: {result}", position + 1, jobs.len()));
        }
        Ok(())
    }
}

/// The job's record, unless that is stale.
fn current<'a>(store: &'a Store, job: &Job) -> Option<&'a Record> {
    store.records.get(&job.run.identity()).filter(|record| record.run.key == job.run.key)
}
