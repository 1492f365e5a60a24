//! When work must stop: at a deadline, at a bound on its memory, or when it is cancelled.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use super::error::Error;

/// Ends a check from another thread. Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicU8>);

/// The positions of the switch, besides zero.
const INTERRUPTED: u8 = 1;
const OUT_OF_MEMORY: u8 = 2;

impl Cancel {
    /// Makes the check return within a moment, with what it has.
    pub fn cancel(&self) {
        self.0.fetch_max(INTERRUPTED, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }

    /// Cancels for want of memory, and tells whether that is news.
    pub(crate) fn for_memory(&self) -> bool {
        self.0.swap(OUT_OF_MEMORY, Ordering::Relaxed) != OUT_OF_MEMORY
    }

    pub(crate) fn is_for_memory(&self) -> bool {
        self.0.load(Ordering::Relaxed) == OUT_OF_MEMORY
    }

    /// Why it was cancelled.
    pub(crate) fn reason(&self) -> &'static str {
        if self.is_for_memory() { "the memory limit was reached" } else { "interrupted" }
    }
}

/// The limits of work that looks at them itself, and is not scheduled in slices.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub(crate) cancel: &'a Cancel,
    pub(crate) deadline: Option<Instant>,
    pub(crate) memory: usize,
}

/// Why such work stopped.
pub(crate) enum Halt {
    /// It has no answer, for this reason.
    GaveUp(&'static str),
    Memory,
    Failure(Error),
}

impl Limits<'_> {
    pub(crate) fn is_over(self) -> bool {
        self.check(0).is_err()
    }

    /// Whether work that holds this many bytes may go on.
    pub(crate) fn check(self, bytes: usize) -> Result<(), Halt> {
        if self.cancel.is_cancelled() {
            Err(Halt::GaveUp(self.cancel.reason()))
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::GaveUp("the time limit was reached"))
        } else if bytes > self.memory {
            Err(Halt::Memory)
        } else {
            Ok(())
        }
    }

    /// The same limits, with no more than this much time from now.
    pub(crate) fn within(self, time: Duration) -> Self {
        Limits { deadline: self.deadline.into_iter().chain(Instant::now().checked_add(time)).min(), ..self }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failure(error)
    }
}

impl Halt {
    /// For work that can be done without: none if it gave up, and an error only if it failed.
    pub(crate) fn spare<T>(result: Result<T, Halt>) -> Result<Option<T>, Error> {
        match result {
            Err(Halt::Failure(error)) => Err(error),
            other => Ok(other.ok()),
        }
    }

    /// For work without limits, which only a mistake in the model can stop.
    pub(crate) fn into_flaw(self) -> String {
        if let Halt::Failure(error) = self { error.to_string() } else { "its replay was stopped".into() }
    }
}
