//! Starting threads, and abandoning work that cannot be interrupted.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{Error, Result};

/// The readers and the engines are made for the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;
const POLL: Duration = Duration::from_millis(5);

/// Starts a thread that nobody waits for.
pub(crate) fn spawn(work: impl FnOnce() + Send + 'static) -> Result<()> {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    thread.map(drop).map_err(|error| Error::new(format!("cannot start a thread: {error}")))
}

pub(crate) fn pool(count: usize) -> Result<ThreadPool> {
    let threads = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
    threads.map_err(|error| Error::new(format!("cannot start {count} threads: {error}")))
}

/// Does the work on a thread of its own. None if `is_over` comes first; the thread then ends by itself.
pub(crate) fn race<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
    is_over: impl Fn() -> bool,
) -> Result<Option<T>> {
    let (sender, receiver) = mpsc::channel();
    spawn(move || drop(sender.send(work())))?;
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return result.map(Some),
            Err(RecvTimeoutError::Disconnected) => return Err(Error::internal("a thread panicked")),
            Err(RecvTimeoutError::Timeout) if is_over() => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}
