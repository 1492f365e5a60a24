//! The IC3 engine: [counts up](count_up) on a view, with the best hints that the other engines have so far.
//!
//! With duties, what is counted is the laps of a monitor that waits for each of them in turn.

use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use super::harness::Context;
use super::methods::ic3::count_up;
use crate::base::error::Result;
use crate::base::pause::{give_way, resume};
use crate::evidence::outcome::Engine;

pub(crate) async fn run(context: Context) -> Result<()> {
    if !context.twin.duties.is_empty() {
        return count_up(&context.derived(context.twin.monitored()), None, Engine::Ic3).await;
    }
    loop {
        let hints = context.view.hints();
        let mut work = pin!(count_up(&context, hints.as_deref(), Engine::Ic3));
        // Stronger hints are worth a fresh start. They come a few times at most, and early.
        while context.view.hints().as_ref().map(Arc::as_ptr) == hints.as_ref().map(Arc::as_ptr) {
            if let Poll::Ready(result) = resume(work.as_mut()) {
                return result;
            }
            give_way().await;
        }
    }
}
