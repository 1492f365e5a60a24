//! Removes needless events from a trace.
//!
//! It tries to leave out all steps that write some variables, then stretches of steps, from large
//! groups down to single ones. Steps that become disabled go too. A solver's witness is often full
//! of components that move for no reason, and the first pass drops those in a few tries.
//!
//! A try stands only if it is still a path and shows no less. The halving is that of delta debugging (Zeller and
//! Hildebrandt).

use crate::base::lists::distinct;
use crate::twin::{Ambiguity, Detours, Trace, Twin};

struct Shrinker<'a> {
    twin: &'a Twin,
    trace: &'a Trace,
    kept: Vec<usize>,
    shown: Ambiguity,
    /// The cases that have been fired in all tries, and the most that may be.
    effort: usize,
    allowance: usize,
}

impl Shrinker<'_> {
    /// Leaves out the steps that `is_dropped` picks, if the rest shows as much.
    fn try_without(&mut self, is_dropped: impl Fn(usize) -> bool) {
        let rest: Vec<usize> = self.kept.iter().copied().filter(|&position| !is_dropped(position)).collect();
        self.effort += self.kept.iter().map(|&p| self.trace.firings[p].len()).sum::<usize>()
            + self.trace.start.len() / 16
            + self.twin.duties.list.len();
        if rest.len() < self.kept.len() {
            self.adopt(rest, Detours::Keep);
        }
    }

    fn adopt(&mut self, steps: Vec<usize>, detours: Detours) {
        if let (kept, Some(shown)) = self.trace.run(self.twin, steps.into_iter(), self.shown, detours)
            && shown.covers(self.shown)
        {
            (self.kept, self.shown) = (kept, shown);
        }
    }

    /// The slots of the variables that a step writes.
    fn slots(twin: &Twin, trace: &Trace, position: usize) -> impl Iterator<Item = usize> {
        let sets = trace.firings[position].iter().flat_map(|&case| &twin.cases[case].sets);
        sets.filter_map(|&(var, _)| twin.slot_of(var))
    }

    /// Tries ever smaller groups of the items. `hits` tells whether a sorted group drops a step.
    fn halve(&mut self, items: impl Fn(&Self) -> Vec<usize>, hits: impl Fn(&[usize], usize) -> bool) {
        let mut size = usize::MAX;
        while size > 1 && self.effort < self.allowance {
            let items = items(self);
            size = size.min(items.len()).div_ceil(2).max(1);
            for group in items.chunks(size) {
                if self.effort < self.allowance {
                    self.try_without(|position| hits(group, position));
                }
            }
        }
    }
}

impl Trace {
    /// Shortens a settled trace that shows `shown`, and tells what it shows then, which is no less.
    /// It fires about `allowance` cases at most.
    pub(crate) fn shrink(&mut self, twin: &Twin, shown: Ambiguity, allowance: usize) -> Ambiguity {
        let trace = &*self;
        let effort = 4 * trace.firings.len();
        let mut shrinker = Shrinker { twin, trace, kept: (0..trace.firings.len()).collect(), shown, effort, allowance };
        let written =
            |shrinker: &Shrinker| distinct(shrinker.kept.iter().flat_map(|&p| Shrinker::slots(twin, trace, p)));
        let mut length = usize::MAX;
        while shrinker.kept.len() < length && shrinker.effort < allowance {
            length = shrinker.kept.len();
            shrinker.adopt(shrinker.kept.clone(), Detours::Cut);
            shrinker.halve(written, |group, p| {
                Shrinker::slots(twin, trace, p).any(|slot| group.binary_search(&slot).is_ok())
            });
            shrinker.halve(|shrinker| shrinker.kept.clone(), |group, position| group.binary_search(&position).is_ok());
        }
        let Shrinker { kept, shown, .. } = shrinker;
        self.select(&kept);
        shown
    }
}
