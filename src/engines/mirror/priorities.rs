//! A fixed order of preference among the actions.
//!
//! A run that always takes its favourite keeps to a few parts of the plant, and so closes a loop long
//! before a random one would. With the right favourites, it heads for the fault or for a deadlock.

use std::collections::BinaryHeap;

use bitvec::prelude::*;
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::runner::Runner;
use super::wiring::Wiring;
use crate::model::{Code, Cond, Term, VarId};
use crate::twin::{Case, Change, Part};

/// What one restless value counts for. Chance decides only between equals.
const WEIGHT: i64 = 1 << 32;

pub(super) struct Priorities {
    ranks: Vec<i64>,
    lowest: i64,
    /// Has every enabled action with its rank, and some outdated entries.
    queue: BinaryHeap<(i64, usize)>,
    is_in_use: bool,
}

impl Priorities {
    pub(super) fn at_random(wiring: &Wiring, rng: &mut Rng) -> Priorities {
        Priorities::new(wiring.actions.iter().map(|_| rng.i64(0..WEIGHT)).collect())
    }

    /// Prefers the actions from which the fault is few steps away. Chance can make up for some of that.
    pub(super) fn toward_fault(wiring: &Wiring, rng: &mut Rng) -> Priorities {
        let (distances, blur) = (wiring.distances(), WEIGHT << rng.u32(0..6));
        Priorities::new(distances.iter().map(|&distance| rng.i64(0..blur) - WEIGHT * i64::from(distance)).collect())
    }

    /// A value is *restless* if it alone keeps the run from stopping. This prefers the actions that leave
    /// such values, and puts off those that lead to them.
    pub(super) fn toward_rest(wiring: &Wiring, rng: &mut Rng) -> Priorities {
        let twin = wiring.twin;
        let mut demands: FxHashMap<VarId, Vec<&Cond>> = FxHashMap::default();
        for conjunct in wiring.stutter.iter().flat_map(|&case| twin.cases[case].guard.conjuncts()) {
            if let Cond::Range { var, .. } = conjunct {
                demands.entry(*var).or_default().push(conjunct);
            }
        }
        let restless = |var: VarId, code: Option<Code>| {
            let is_restless = |code| demands.get(&var).is_some_and(|own| own.iter().any(|c| !c.admits(var, code)));
            i64::from(code.is_some_and(is_restless))
        };
        let calming = |case: &Case| {
            let change = |(var, term): &(VarId, Term)| {
                let from = case.guard.pinned(*var);
                let to = match Change::of(*var, term) {
                    Change::To(code) => Some(code),
                    Change::By(by) => from.and_then(|from| (i64::from(from) + by).try_into().ok()),
                    Change::Any => None,
                };
                restless(*var, from) - restless(*var, to)
            };
            case.sets.iter().map(change).sum::<i64>()
        };
        let best = |part: &Part| twin.cases[part.cases.clone()].iter().map(calming).max().unwrap_or(0);
        let scores = twin.actions.iter().map(|action| twin.parts_of(action).iter().map(best).sum::<i64>());
        // Equals mostly keep the model's order, which is much quicker to walk through than a random one.
        let turn = rng.i64(0..=twin.actions.len() as i64);
        Priorities::new(scores.zip(0..).map(|(score, position)| score * WEIGHT + (position ^ turn)).collect())
    }

    fn new(ranks: Vec<i64>) -> Priorities {
        Priorities {
            lowest: ranks.iter().copied().min().unwrap_or(0),
            ranks,
            queue: BinaryHeap::new(),
            is_in_use: false,
        }
    }

    /// The best action that is enabled and not shunned.
    pub(super) fn favourite(&mut self, runner: &mut Runner, shunned: &BitSlice) -> Option<usize> {
        let woken = runner.newly_enabled();
        let news = if std::mem::replace(&mut self.is_in_use, true) { &woken } else { &runner.enabled };
        self.queue.extend(news.iter().map(|&action| (self.ranks[action], action)));
        loop {
            let &(rank, action) = self.queue.peek()?;
            if rank == self.ranks[action] && runner.is_enabled(action) && !shunned[action] {
                return Some(action);
            }
            self.queue.pop();
        }
    }

    /// Puts the action last, to get out of a loop that is no witness.
    pub(super) fn demote(&mut self, action: usize) {
        self.lowest -= 1;
        self.ranks[action] = self.lowest;
        self.queue.push((self.lowest, action));
    }
}
