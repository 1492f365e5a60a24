//! Cooperative time slices.
//!
//! An engine is an `async fn` that calls [`Pause::breathe`] now and then. The scheduler polls it to
//! give it a slice of time, and drops it to cancel it. So engines read as plain loops, and no
//! runtime or waker is involved.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

/// Tells a solver when its slice of time is over.
#[derive(Clone, Debug)]
pub struct Pause {
    epoch: Instant,
    /// Nanoseconds after the epoch.
    due: Arc<AtomicU64>,
}

impl Pause {
    /// One that is never due, until it is told otherwise.
    pub(crate) fn never() -> Pause {
        Pause { epoch: Instant::now(), due: Arc::new(AtomicU64::new(u64::MAX)) }
    }

    /// Whether to hand the core back now. It is cheap enough to ask at every conflict.
    pub fn is_due(&self) -> bool {
        self.epoch.elapsed().as_nanos() as u64 >= self.due.load(Ordering::Relaxed)
    }

    pub(crate) fn grant(&self, slice: Duration) {
        self.due.store((self.epoch.elapsed() + slice).as_nanos() as u64, Ordering::Relaxed);
    }

    pub(crate) async fn breathe(&self) {
        if self.is_due() {
            give_way().await;
        }
    }
}

/// Ends the current slice.
pub(crate) async fn give_way() {
    let mut is_resumed = false;
    std::future::poll_fn(|_| if std::mem::replace(&mut is_resumed, true) { Poll::Ready(()) } else { Poll::Pending })
        .await
}

/// Runs the work until it ends or gives way.
pub(crate) fn resume<F: Future + ?Sized>(work: Pin<&mut F>) -> Poll<F::Output> {
    work.poll(&mut Context::from_waker(Waker::noop()))
}

/// Runs the work to its end on this thread.
pub(crate) fn finish<F: Future>(work: F) -> F::Output {
    let mut work = pin!(work);
    loop {
        if let Poll::Ready(result) = resume(work.as_mut()) {
            return result;
        }
    }
}

/// Runs the work until it ends, or has had about this much time.
pub(crate) async fn for_up_to<F: Future>(allowance: Duration, work: F) -> Option<F::Output> {
    let (mut work, mut used) = (pin!(work), Duration::ZERO);
    while used < allowance {
        let start = Instant::now();
        if let Poll::Ready(result) = resume(work.as_mut()) {
            return Some(result);
        }
        used += start.elapsed();
        give_way().await;
    }
    None
}
