//! `bench`, and the hidden `monitor` that measures each of its runs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::console::{self, Clock};
use super::program::{own_code, own_path};
use super::results::present;
use super::{Cli, Exit};
use crate::base::error::{Error, Result};
use crate::base::output::json_line;
use crate::experiments::cluster::Shard;
use crate::experiments::measure;
use crate::experiments::measurements::Layout;
use crate::experiments::record::Limits;
use crate::experiments::runner::Experiment;

// A plan holds command lines, and only this layer knows their grammar.
impl Experiment {
    /// Reads a plan, and checks each of its runs. `program` is the path of the `twinplant` command to measure.
    pub fn load(plan: impl AsRef<Path>, program: impl AsRef<Path>) -> Result<Experiment> {
        Experiment::new(plan.as_ref(), program.as_ref(), own_code(), Cli::command())
    }
}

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
        let mut experiment = Experiment::load(&self.plan, own_path()?)?;
        experiment.notes().iter().for_each(|note| console::note(note));
        let script = (self.job_list.map(|count| experiment.job_list(count.into())))
            .or_else(|| self.slurm.map(|count| experiment.slurm_script(count.into())));
        if let Some(script) = script {
            return console::emit_text(None, &script?).map(|()| Exit::Yes);
        }
        if let Some(Shard { index, count }) = self.shard {
            experiment = experiment.shard(index, count)?;
        }
        let cancel = Clock::start(None).cancel;
        let measurements = experiment.run(self.results.as_deref(), &cancel, console::note)?;
        let exit = present(&measurements, if self.json { Layout::Json } else { Layout::Table }, None)?;
        if !cancel.is_cancelled() {
            return Ok(exit);
        }
        console::note("interrupted; the same command resumes");
        Ok(if matches!(exit, Exit::Yes) { Exit::Unknown } else { exit })
    }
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
