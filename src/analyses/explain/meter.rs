//! The budget of one search.

use crate::base::limits::Limits;
use crate::base::memory::{Budget, Lease};

/// Counts the work of one search, so that where it gives up does not depend on the machine. Its methods
/// give none when the effort, the memory or the time has run out.
pub(super) struct Meter<'a> {
    limits: Limits<'a>,
    effort_left: usize,
    since_look: usize,
    lease: Lease,
    bytes: usize,
}

impl<'a> Meter<'a> {
    pub(super) fn new(limits: Limits<'a>, effort: usize, memory: &Budget) -> Self {
        Meter { limits, effort_left: effort, since_look: 0, lease: memory.lease(), bytes: 0 }
    }

    /// Adds effort. What is left unused does not pile up beyond `most`.
    pub(super) fn grant(&mut self, effort: usize, most: usize) {
        self.effort_left = self.effort_left.saturating_add(effort).min(most);
    }

    #[inline]
    pub(super) fn spend(&mut self, effort: usize) -> Option<()> {
        self.effort_left = self.effort_left.checked_sub(effort)?;
        self.since_look += effort;
        if self.since_look >= 1 << 14 {
            self.since_look = 0;
            return (!self.limits.is_over()).then_some(());
        }
        Some(())
    }

    /// Accounts for this many further bytes.
    pub(super) fn keep(&mut self, bytes: usize) -> Option<()> {
        self.bytes += bytes;
        self.lease.cover(self.bytes).then_some(())
    }
}
