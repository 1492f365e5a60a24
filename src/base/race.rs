//! Abandoning work that cannot be interrupted, such as reading a file.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::error::{Error, Result};

/// The readers are made for the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;
const POLL: Duration = Duration::from_millis(5);

/// Does the work on a thread of its own. None if `is_over` comes first; the thread then ends by itself.
pub(crate) fn race<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
    is_over: impl Fn() -> bool,
) -> Result<Option<T>> {
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || sender.send(work()));
    thread.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return result.map(Some),
            Err(RecvTimeoutError::Disconnected) => return Err(Error::internal("a thread panicked")),
            Err(RecvTimeoutError::Timeout) if is_over() => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}
