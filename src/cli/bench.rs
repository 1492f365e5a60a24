//! `bench`, and the hidden `monitor` that measures each of its runs.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use clap::CommandFactory;

use super::console::{self, Clock};
use super::flags::own_path;
use super::results::{Layout, present};
use super::{Cli, Exit};
use crate::base::error::{Error, Result};
use crate::base::output::{json_line, write_file};
use crate::base::text::counted;
use crate::experiments::cluster::{self, Shard};
use crate::experiments::jobs::{Job, Recipe};
use crate::experiments::measure;
use crate::experiments::plan::Plan;
use crate::experiments::record::{Limits, Record, Status, Version, spelling};
use crate::experiments::store::Store;

#[derive(clap::Args)]
#[command(after_help = "\
Run it again to resume. The exit code is 1 if answers disagree, 2 if a run failed, 3 if interrupted.

Examples:
  twinplant bench plan.toml
  twinplant bench plan.toml --job-list 8 | parallel -j 2
  twinplant bench plan.toml --slurm 8 | sbatch")]
pub(super) struct Args {
    /// The plan, in TOML
    plan: PathBuf,
    /// Append to this file [default: PLAN.jsonl or PLAN.shard-I-of-N.jsonl, beside the plan]
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Run only this part of the plan
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Print the records as JSON, not as a table
    #[arg(long)]
    json: bool,
    /// Run nothing; print the commands of N shards, for GNU parallel
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), conflicts_with_all = ["results", "shard", "json", "slurm"])]
    job_list: Option<u16>,
    /// Run nothing; print a Slurm array script of N shards
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), conflicts_with_all = ["results", "shard", "json"])]
    slurm: Option<u16>,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        let (plan, program) = (Plan::read(&self.plan)?, own_path()?);
        plan.notes().iter().for_each(|note| console::note(note));
        let mut jobs = plan.jobs(&mut Cli::command(), &program)?;
        let shards = |count: u16| jobs.len().min(count.into());
        let script = (self.job_list.map(|count| cluster::job_list(&program, &self.plan, shards(count))))
            .or_else(|| self.slurm.map(|count| cluster::slurm_script(&program, &self.plan, &jobs, shards(count))));
        if let Some(script) = script.transpose()? {
            return console::print(|out| out.write_all(script.as_bytes())).map(|()| Exit::Yes);
        }
        let mut extension = "jsonl".to_string();
        if let Some(shard) = self.shard {
            jobs = shard.select(jobs);
            extension = format!("shard-{}-of-{}.jsonl", shard.index, shard.count);
        }
        let path = self.results.unwrap_or_else(|| self.plan.with_extension(extension));
        let mut store = Store::open(&path)?;

        let is_done = |job: &&Job| current(&store, job).is_some_and(|record| record.measured.status != Status::Error);
        let (done, pending): (Vec<&Job>, Vec<&Job>) = jobs.iter().partition(is_done);
        console::note(&format!(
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

        let is_complete = perform(&pending, &program, &plan.folder, &mut store)?;
        let records: Vec<Record> = jobs.iter().filter_map(|job| current(&store, job).cloned()).collect();
        let exit = present(&records, Layout::Table, self.json, None)?;
        if !is_complete {
            console::note("interrupted; the same command resumes");
        }
        Ok(if is_complete || !matches!(exit, Exit::Yes) { exit } else { Exit::Unknown })
    }
}

/// The job's record, unless that is stale.
fn current<'a>(store: &'a Store, job: &Job) -> Option<&'a Record> {
    store.records.get(&job.run.identity()).filter(|record| record.run.key == job.run.key)
}

/// False if it was interrupted.
fn perform(jobs: &[&Job], program: &Path, folder: &Path, store: &mut Store) -> Result<bool> {
    let clock = Clock::start(None);
    let no_scratch = |error| Error::new(format!("cannot make a temporary folder: {error}"));
    let scratch = tempfile::Builder::new().prefix("twinplant-bench-").tempdir().map_err(no_scratch)?;
    let (model, mut generated) = (scratch.path().join("model"), None);
    for (position, job) in jobs.iter().enumerate() {
        if let Some(Recipe { family, size, seed, shuffle }) = job.recipe.filter(|_| job.recipe != generated) {
            let Some(draft) = clock.race(move || family.generate(size, seed, shuffle))? else { return Ok(false) };
            write_file(&model, |out| draft.write(out))?;
            generated = job.recipe;
        }
        let words: Vec<OsString> =
            job.words.iter().map(OsString::from).chain(job.recipe.map(|_| model.clone().into())).collect();
        let measured = measure::launch(program, &words, folder, job.run.limits, &clock.cancel)
            .map_err(|error| Error::new(format!("cannot run [{}]: {error}", job.run.label())))?;
        let Some(measured) = measured else { return Ok(false) };
        let progress = format!("{}: {} in {:.2} s", job.run.label(), spelling(measured.status), measured.wall_seconds);
        // The new record must supersede an old one even if the clock was set back.
        let earliest = store.records.get(&job.run.identity()).map_or(0, |old| old.finished);
        let finished =
            SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_millis() as u64).max(earliest);
        store.append(vec![Record { format: Version::One, run: job.run.clone(), measured, finished }])?;
        console::note(&format!("[{}/{}] {progress}", position + 1, jobs.len()));
    }
    Ok(true)
}

#[derive(clap::Args)]
pub(super) struct MonitorArgs {
    timeout: f64,
    memory: u32,
    #[arg(last = true)]
    words: Vec<OsString>,
}

impl MonitorArgs {
    pub(super) fn run(self) -> Result<Exit> {
        let limits = Limits { timeout: self.timeout, memory: self.memory };
        let measured = measure::monitor(&own_path()?, &self.words, limits, &Clock::start(None).cancel)
            .map_err(|error| Error::new(format!("cannot measure the run: {error}")))?;
        console::print(|out| json_line(out, &measured)).map(|()| Exit::Yes)
    }
}
