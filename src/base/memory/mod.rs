//! A budget of bytes that engines draw on before they allocate.

pub(crate) mod process;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Clones draw on the same bytes.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    total: usize,
    free: Arc<AtomicUsize>,
}

/// Bytes taken from a budget. They go back when it is dropped.
#[derive(Debug)]
pub(crate) struct Lease {
    budget: Budget,
    bytes: usize,
}

impl Budget {
    pub(crate) fn new(bytes: usize) -> Budget {
        Budget { total: bytes, free: Arc::new(AtomicUsize::new(bytes)) }
    }

    pub(crate) fn is_mostly_taken(&self) -> bool {
        self.free.load(Ordering::Relaxed) < self.total / 4
    }

    pub(crate) fn lease(&self) -> Lease {
        Lease { budget: self.clone(), bytes: 0 }
    }
}

impl Lease {
    /// Makes the lease at least this large, if the budget allows.
    #[must_use]
    pub(crate) fn cover(&mut self, bytes: usize) -> bool {
        let more = bytes.saturating_sub(self.bytes);
        let take = |free: usize| free.checked_sub(more);
        let granted = more == 0 || self.budget.free.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).is_ok();
        self.bytes += if granted { more } else { 0 };
        granted
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.budget.free.fetch_add(self.bytes, Ordering::Relaxed);
    }
}

/// 2 GiB, or less if the process may not grow that far.
pub(crate) fn default_bytes() -> usize {
    let read = |path| std::fs::read_to_string(path).ok()?.trim().parse::<u64>().ok();
    let container = read("/sys/fs/cgroup/memory.max").or_else(|| read("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
    #[cfg(unix)]
    let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(unix))]
    let address_space = None;
    // The model, the threads and the allocator's slack need room too.
    [container, address_space].into_iter().flatten().map(|limit| limit / 4).fold(2 << 30, u64::min) as usize
}
