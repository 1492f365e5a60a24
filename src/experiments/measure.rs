//! Runs one command under limits, and measures it.
//!
//! A small process of its own, the monitor, stands between `bench` and each run. A child's peak memory starts at its
//! parent's, so the parent must be small; and the monitor outlives a killed `bench` to end the run.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde::Deserialize;
use wait4::{ResUse, Wait4};

use super::record::{Answer, Limits, Measurement, Status};
use crate::base::limits::Cancel;
use crate::base::memory::process::{process_tree, resident_bytes};
use crate::base::text::shortened;

const MEMORY_POLL: Duration = Duration::from_millis(20);
/// How long a run has to report and to end its solvers, once told to stop.
const GRACE: Duration = Duration::from_secs(1);

/// Has a monitor measure `program words`. None if that was interrupted.
pub(crate) fn launch(
    program: &Path,
    words: &[OsString],
    folder: &Path,
    limits: Limits,
    cancel: &Cancel,
) -> io::Result<Option<Measurement>> {
    let mut command = Command::new(program);
    command.args(["monitor", &limits.timeout.to_string(), &limits.memory.to_string(), "--"]).args(words);
    command.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut monitor = command.spawn()?;
    // The monitor ends the run when this pipe closes, whatever closes it.
    let mut lifeline = monitor.stdin.take();
    let output = std::thread::scope(|scope| {
        let waiter = scope.spawn(|| monitor.wait_with_output());
        while !waiter.is_finished() {
            drop(lifeline.take_if(|_| cancel.is_cancelled()));
            std::thread::sleep(Duration::from_millis(10));
        }
        waiter.join().map_err(|_| io::Error::other("a thread panicked"))?
    })?;
    match output.status.success() {
        true => Ok(serde_json::from_slice(&output.stdout)?),
        false if cancel.is_cancelled() => Ok(None),
        false => Err(io::Error::other(format!("its monitor ended with {}", output.status))),
    }
}

/// Asks the run to end, and kills it and its descendants if it does not.
#[cfg(unix)]
fn stop(mut child: Child) -> io::Result<ResUse> {
    use rustix::process::{Pid, Signal, kill_process};
    // Signals fail only if the process is gone already.
    let _ = kill_process(Pid::from_child(&child), Signal::TERM);
    let start = Instant::now();
    while start.elapsed() < GRACE {
        if let Some(usage) = child.try_wait4()? {
            return Ok(usage);
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    crate::base::memory::process::kill_descendants(child.id());
    let _ = child.kill();
    child.wait4()
}

#[cfg(not(unix))]
fn stop(mut child: Child) -> io::Result<ResUse> {
    let _ = child.kill();
    child.wait4()
}

/// The monitor's job. None if the run was interrupted, by `cancel` or by the end of standard input.
pub(crate) fn monitor(
    program: &Path,
    words: &[OsString],
    limits: Limits,
    cancel: &Cancel,
) -> io::Result<Option<Measurement>> {
    let switch = cancel.clone();
    std::thread::Builder::new().spawn(move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        switch.cancel();
    })?;
    let scratch = tempfile::Builder::new().prefix("twinplant-run-").tempdir()?;
    let (stdout, stderr) = (scratch.path().join("stdout"), scratch.path().join("stderr"));
    let mut command = Command::new(program);
    command.args(words).env("TMPDIR", scratch.path()).env_remove("CLICOLOR_FORCE").stdin(Stdio::null());
    command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);

    let allowed = u64::from(limits.memory) << 20;
    let (start, mut next_poll, mut peak) = (Instant::now(), MEMORY_POLL, 0);
    let mut child = command.spawn()?;
    let (wall, ResUse { status: exit, rusage }) = loop {
        let (usage, wall) = (child.try_wait4()?, start.elapsed());
        if let Some(usage) = usage {
            break (wall, usage);
        }
        if wall >= next_poll {
            peak = peak.max(process_tree(child.id()).into_iter().filter_map(resident_bytes).sum());
            next_poll = wall + MEMORY_POLL;
        }
        if cancel.is_cancelled() || peak > allowed || wall.as_secs_f64() > limits.timeout {
            break (wall, stop(child)?);
        }
        // This keeps the error in the wall time near one percent.
        std::thread::sleep((wall / 100).clamp(Duration::from_micros(200), MEMORY_POLL / 2));
    };

    let (wall_seconds, peak_bytes) = (wall.as_secs_f64(), peak.max(rusage.maxrss));
    let status = match exit.code() {
        _ if peak_bytes > allowed => Status::MemoryOut,
        _ if wall_seconds > limits.timeout => Status::Timeout,
        Some(0 | 1) => Status::Solved,
        Some(2) => Status::Error,
        Some(3) => Status::Unknown,
        _ => Status::Crash,
    };
    let message = match status {
        Status::Error => Some(complaint(&stderr)?),
        Status::Crash => Some(format!("{exit} {}", complaint(&stderr)?).trim_end().into()),
        _ => None,
    };
    let (cpu_seconds, results) = ((rusage.utime + rusage.stime).as_secs_f64(), answers(&stdout)?);
    let measured =
        Measurement { status, wall_seconds, cpu_seconds, peak_bytes, exit_code: exit.code(), message, results };
    Ok(Some(measured).filter(|_| !cancel.is_cancelled()))
}

fn complaint(stderr: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(stderr)?.take(1 << 20).read_to_end(&mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> =
        text.lines().filter(|line| !line.starts_with("note: ") && !line.starts_with("  | ")).collect();
    Ok(shortened(lines.join(" ").trim().trim_start_matches("error: "), 500).into())
}

/// Nothing, for a command that prints no results by class.
fn answers(stdout: &Path) -> io::Result<Vec<Answer>> {
    #[derive(Deserialize)]
    struct Document {
        results: Vec<Answer>,
    }
    Ok(serde_json::from_reader(BufReader::new(File::open(stdout)?)).map_or(Vec::new(), |d: Document| d.results))
}
