//! Ways to the parts of a plant that earlier tries have seldom reached.
//!
//! Where most runs end early, each try would spend itself on the same beginning. So some start from
//! where an earlier one first fired a rare action.

use std::sync::Arc;

use fastrand::Rng;

use super::wiring::{Role, Wiring};
use crate::twin::Firing;

/// The most steps that are kept, of all runs together.
const MAX_STEPS: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Landmarks {
    /// One for each action.
    visits: Vec<Visits>,
    tries: u32,
    known: Vec<Landmark>,
    steps_kept: usize,
}

/// The tries that have fired an action before the fault.
#[derive(Clone, Default)]
struct Visits {
    count: u32,
    latest: u32,
}

struct Landmark {
    action: usize,
    run: Arc<[Firing]>,
    /// The steps of that run up to and including the action.
    length: usize,
}

impl Landmarks {
    pub(super) fn record(&mut self, wiring: &Wiring, steps: &[Firing]) {
        self.visits.resize(wiring.actions.len(), Visits::default());
        self.tries += 1;
        let actions = steps.iter().map(|step| wiring.action_of(step));
        let mut news = Vec::new();
        for (step, action) in actions.take_while(|&action| wiring.actions[action].role == Role::Ordinary).enumerate() {
            let visits = &mut self.visits[action];
            if visits.count == 0 {
                news.push((action, step + 1));
            }
            if visits.latest != self.tries {
                *visits = Visits { count: visits.count + 1, latest: self.tries };
            }
        }
        if let Some(&(_, length)) = news.last().filter(|&&(_, length)| self.steps_kept + length <= MAX_STEPS) {
            let run: Arc<[Firing]> = steps[..length].into();
            self.steps_kept += length;
            self.known.extend(news.into_iter().map(|(action, length)| Landmark { action, run: run.clone(), length }));
        }
    }

    /// The way to one that is rare or else near the fault, perhaps without its last steps.
    pub(super) fn way(&self, wiring: &Wiring, rng: &mut Rng) -> Vec<Firing> {
        let by_distance = rng.bool();
        let rank = |landmark: &&Landmark| match by_distance {
            true => wiring.distances()[landmark.action],
            false => self.visits[landmark.action].count,
        };
        let draws = 1 << rng.u32(2..9);
        let Some(best) = (0..draws).filter_map(|_| rng.choice(&self.known)).min_by_key(rank) else { return Vec::new() };
        let dropped = if rng.bool() { 0 } else { rng.usize(..=best.length) >> rng.u32(..4) };
        best.run[..best.length - dropped].to_vec()
    }
}
