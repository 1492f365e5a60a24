//! Shards of a plan, and the scripts that hand them to GNU parallel or Slurm.

use std::path::Path;
use std::str::FromStr;

use super::jobs::Job;
use crate::base::error::{Error, Result};

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy)]
pub(crate) struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        Shard::new(index.parse().unwrap_or(0), count.parse().unwrap_or(0))
    }
}

/// Runs are dealt out in turn, so that each shard gets some of the large models. Each round starts one shard
/// further on, or else a shard could get all the runs of one setting.
fn owner(position: usize, count: usize) -> usize {
    (position + position / count) % count
}

impl Shard {
    pub(crate) fn new(index: usize, count: usize) -> Result<Shard, &'static str> {
        (1..=count).contains(&index).then_some(Shard { index, count }).ok_or("expected I/N, with I from 1 to N")
    }

    pub(crate) fn select(self, jobs: &[Job]) -> Vec<&Job> {
        let is_ours = |position| owner(position, self.count) + 1 == self.index;
        jobs.iter().enumerate().filter_map(|(position, job)| is_ours(position).then_some(job)).collect()
    }
}

fn shell_word(path: &Path) -> Result<String> {
    let path = std::path::absolute(path).map_err(|error| Error::new(error.to_string()).at(path.display()))?;
    let text = path.to_str().filter(|text| !text.contains(char::is_control));
    (text.and_then(|text| shlex::try_quote(text).ok()).map(String::from))
        .ok_or_else(|| Error::new("a path in a script must be UTF-8 without control characters").at(path.display()))
}

fn shard_command(program: &Path, plan: &Path) -> Result<String> {
    Ok(format!("{} bench {} --shard", shell_word(program)?, shell_word(plan)?))
}

/// One shell command a line, for each shard.
pub(crate) fn job_list(program: &Path, plan: &Path, count: usize) -> Result<String> {
    let command = shard_command(program, plan)?;
    Ok((1..=count).map(|index| format!("{command} {index}/{count}\n")).collect())
}

/// An array job that asks for enough time for every run to reach its limit.
pub(crate) fn slurm_script(program: &Path, plan: &Path, jobs: &[Job], count: usize) -> Result<String> {
    /// For generating a model and stopping a run.
    const SPARE_SECONDS: f64 = 10.0;
    const SPARE_MIB: u64 = 512;
    let mut seconds = vec![0.0; count];
    for (position, job) in jobs.iter().enumerate() {
        seconds[owner(position, count)] += job.run.limits.timeout + SPARE_SECONDS;
    }
    let minutes = (seconds.into_iter().fold(0.0, f64::max) / 60.0).ceil() + 1.0;
    let memory = jobs.iter().map(|job| u64::from(job.run.limits.memory)).max().unwrap_or(0) + SPARE_MIB;
    let cores = jobs.iter().filter_map(|job| job.run.settings.jobs).max().unwrap_or(2);
    Ok(format!(
        "#!/bin/sh
#SBATCH --job-name=twinplant
#SBATCH --array=1-{count}
#SBATCH --cpus-per-task={cores}
#SBATCH --mem={memory}M
#SBATCH --time={minutes}
exec {} \"$SLURM_ARRAY_TASK_ID/{count}\"
",
        shard_command(program, plan)?
    ))
}
