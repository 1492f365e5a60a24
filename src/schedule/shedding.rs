//! When to give up work so that the process keeps within its memory.
//!
//! Solvers grow in ways that no budget foresees, so this goes by what the system reports. An allocator
//! keeps much of what is freed and uses it again. So after shedding, only further growth counts.

use std::sync::Arc;

use crate::base::memory::process::Gauge;

/// The growth that counts, as a part of the comfortable size.
const STEP: usize = 32;

pub(super) struct Shedding {
    gauge: Option<Arc<Gauge>>,
    /// Above this size, something more must go.
    mark: usize,
    /// The most classes that may be at work.
    room: usize,
}

impl Shedding {
    pub(super) fn new(gauge: Option<Arc<Gauge>>) -> Shedding {
        Shedding { gauge, mark: 0, room: usize::MAX }
    }

    pub(super) fn resident(&self) -> usize {
        self.gauge.as_ref().map_or(0, |gauge| gauge.resident())
    }

    /// Whether a class may join this many others. A new one takes its memory all at once, and so needs a margin.
    pub(super) fn admits(&mut self, active: usize) -> bool {
        if self.gauge.as_ref().is_some_and(|gauge| gauge.resident() > gauge.comfort() / 2) {
            self.room = self.room.min(active.max(1));
        } else if self.room < usize::MAX {
            self.room = self.room.max(active + 1);
        }
        active < self.room
    }

    /// Whether to shed something now, with this many classes at work.
    pub(super) fn is_due(&mut self, active: usize) -> bool {
        let Some(gauge) = &self.gauge else { return false };
        let (resident, comfort) = (gauge.resident(), gauge.comfort());
        let next = resident + comfort / STEP;
        self.mark = self.mark.min(next).max(comfort);
        let is_due = resident > self.mark;
        if is_due {
            (self.mark, self.room) = (next, active.saturating_sub(1).max(1));
        }
        is_due
    }
}
