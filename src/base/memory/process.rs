//! The memory of a whole process and its children, as far as the system tells, and a limit on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(2);
/// Looking for children takes longer, so it is done only this often.
const POLLS_PER_CENSUS: usize = 25;
/// The program itself and a small model need about half of this, so no lower limit is enforced.
const LEAST_LIMIT: usize = 32 << 20;
/// The percentages of the limit at which work is shed, all work is told to stop, and the process ends.
const SHEDDING: usize = 90;
const STOPPING: usize = 125;
const ENDING: usize = 142;

/// Follows the resident memory of this process and its solvers.
#[derive(Debug)]
pub(crate) struct Gauge {
    limit: usize,
    resident: AtomicUsize,
}

impl Gauge {
    /// Starts a thread that calls `stop` whenever shedding has not been enough, and `end` if that has not
    /// been either. Where the system does not tell, the gauge stays at zero.
    pub(crate) fn start(
        limit: usize,
        stop: impl Fn() + Send + 'static,
        end: impl FnOnce() + Send + 'static,
    ) -> Arc<Gauge> {
        let gauge = Arc::new(Gauge { limit: limit.max(LEAST_LIMIT), resident: AtomicUsize::new(0) });
        let own = gauge.clone();
        let watch = move || {
            let mut processes = Vec::new();
            for poll in 0usize.. {
                if poll.is_multiple_of(POLLS_PER_CENSUS) {
                    processes = process_tree(std::process::id());
                }
                let resident = processes.iter().copied().filter_map(resident_bytes).sum::<u64>() as usize;
                own.resident.store(resident, Ordering::Relaxed);
                if resident > own.percent(ENDING) {
                    return end();
                } else if resident > own.percent(STOPPING) {
                    stop();
                }
                std::thread::sleep(POLL);
            }
        };
        // Without the thread, the engines still keep to their budgets.
        let _ = std::thread::Builder::new().spawn(watch);
        gauge
    }

    fn percent(&self, percent: usize) -> usize {
        self.limit / 100 * percent
    }

    pub(crate) fn resident(&self) -> usize {
        self.resident.load(Ordering::Relaxed)
    }

    /// Above this, work should be shed.
    pub(crate) fn comfort(&self) -> usize {
        self.percent(SHEDDING)
    }
}

/// The descendants of a process, and then the process itself.
pub(crate) fn process_tree(root: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{root}/task")).into_iter().flatten().flatten();
    let children: String = threads.filter_map(|t| std::fs::read_to_string(t.path().join("children")).ok()).collect();
    children.split_whitespace().filter_map(|id| id.parse().ok()).flat_map(process_tree).chain([root]).collect()
}

pub(crate) fn resident_bytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

/// Kills all that a process has started, and leaves the process itself.
pub(crate) fn kill_descendants(root: u32) {
    #[cfg(unix)]
    for id in process_tree(root).into_iter().filter(|&id| id != root) {
        use rustix::process::{Pid, Signal, kill_process};
        // It fails only if the process is gone already.
        let _ = Pid::from_raw(id as i32).map(|process| kill_process(process, Signal::KILL));
    }
    #[cfg(not(unix))]
    let _ = root;
}
