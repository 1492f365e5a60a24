//! When each view of a class is opened.
//!
//! Two ladders of growing neighbourhoods, one free and one frozen, climb toward the whole model. A
//! rung is opened when the one below is used up or slow. No view is opened before the class has had
//! about as much time as building it would take, so the cost follows the neighbourhood that settles
//! the matter, and the whole of a large plant is often never built.

use std::time::Duration;

use crate::engines::harness::Extent;

/// The time that the class must have had for each case of a view.
const WAIT_PER_CASE: Duration = Duration::from_micros(8);
/// The time after which one open rung counts as slow. It grows with each further one.
const PATIENCE: Duration = Duration::from_millis(25);

/// A rung is half as large again as the one below, and from this size on twice as large.
const DOUBLING_FROM: usize = 32;

pub(super) struct Agenda {
    variables: usize,
    cases: usize,
    is_whole_open: bool,
    ladders: Vec<Ladder>,
}

struct Ladder {
    rung: fn(usize) -> Extent,
    next_size: usize,
    opened_at: Duration,
}

impl Agenda {
    pub(super) fn new(variables: usize, cases: usize, locality: bool) -> Agenda {
        let ladder = |rung| Ladder { rung, next_size: 2, opened_at: Duration::ZERO };
        let ladders = if locality { vec![ladder(Extent::Frozen), ladder(Extent::Free)] } else { Vec::new() };
        Agenda { variables, cases, is_whole_open: false, ladders }
    }

    fn wait(&self, variables: usize) -> Duration {
        let wait = WAIT_PER_CASE.mul_f64(self.cases as f64 * variables as f64 / self.variables.max(1) as f64);
        wait.saturating_sub(Duration::from_millis(2))
    }

    /// A view that is due, after `work` on the class and with lanes at work on the views `busy`.
    pub(super) fn due(&mut self, work: Duration, busy: &[Extent]) -> Option<Extent> {
        // A neighbourhood that is most of the model saves nothing.
        self.ladders.retain(|ladder| 3 * ladder.next_size <= 2 * self.variables);
        if !self.is_whole_open && (self.ladders.is_empty() || work >= self.wait(self.variables)) {
            self.is_whole_open = true;
            return Some(Extent::Whole);
        }
        let due_at = |ladder: &Ladder| {
            let is_rung =
                |extent: &&Extent| std::mem::discriminant(*extent) == std::mem::discriminant(&(ladder.rung)(0));
            let slow = match busy.iter().filter(is_rung).count() {
                0 => Duration::ZERO,
                open => ladder.opened_at + PATIENCE * 3u32.saturating_pow(open as u32 - 1),
            };
            slow.max(self.wait(ladder.next_size))
        };
        let (position, at) = self.ladders.iter().map(due_at).enumerate().min_by_key(|&(_, at)| at)?;
        if at > work && !busy.is_empty() {
            return None;
        }
        let ladder = &mut self.ladders[position];
        let size = ladder.next_size;
        (ladder.next_size, ladder.opened_at) = (size + if size < DOUBLING_FROM { size / 2 } else { size }, work);
        Some((ladder.rung)(size))
    }
}
