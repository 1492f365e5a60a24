//! The main loop: block the states of a given depth frame by frame, until two frames are equal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Ic3;
use super::cube::{Cube, Fact};
use crate::twin::{Firing, Trace};

pub(in crate::engines) enum Reach {
    /// A path from an initial state to the depth.
    Path(Trace),
    /// Lemmas that are inductive together and rule the depth out.
    Never(Vec<Cube>),
}

/// States that lead to the depth, and so must be shown unreachable.
struct Obligation {
    cube: Cube,
    /// The firing that leads on, and the obligation that it leads to.
    onward: Option<(Firing, usize)>,
}

impl Ic3<'_> {
    /// Decides whether the count can reach `depth`. Lemmas are kept from one call to the next.
    pub(in crate::engines) async fn reach(&mut self, depth: usize) -> Reach {
        self.count_to(depth).await;
        loop {
            if let Some(trace) = self.block(Cube(vec![Fact::depth(depth)])).await {
                return Reach::Path(trace);
            }
            self.add_level().await;
            if let Some(level) = self.propagate().await {
                return Reach::Never(self.levels[level..].iter().flat_map(|level| level.lemmas.clone()).collect());
            }
        }
    }

    /// Takes the cube out of the top frame, or finds a path to it.
    async fn block(&mut self, bad: Cube) -> Option<Trace> {
        let mut obligations = vec![Obligation { cube: bad, onward: None }];
        // The lowest level first, and there the newest.
        let mut queue = BinaryHeap::from([(Reverse(self.top()), 0)]);
        while let Some((Reverse(level), id)) = queue.pop() {
            self.tidy().await;
            let cube = obligations[id].cube.clone();
            let blocked = match self.blocked_at(level, &cube) {
                Some(blocked) => blocked,
                None if self.can_enter(level - 1, &cube).await => {
                    let (before, firing) = self.predecessor(&cube);
                    let is_initial = level == 1 || self.meets_initial(&before).await;
                    obligations.push(Obligation { cube: before, onward: Some((firing, id)) });
                    if is_initial {
                        return Some(self.path(&obligations));
                    }
                    queue.extend([(Reverse(level), id), (Reverse(level - 1), obligations.len() - 1)]);
                    continue;
                }
                None => {
                    let core = self.core(&cube);
                    self.learn(level, core, true).await
                }
            };
            // Trying again further up finds counterexamples that are longer than the frames.
            queue.extend((blocked < self.top()).then_some((Reverse(blocked + 1), id)));
            self.context.pause.breathe().await;
        }
        None
    }

    /// The path from the solver's state 0, which is initial and meets the last obligation.
    fn path(&mut self, obligations: &[Obligation]) -> Trace {
        let start = self.context.lowered().read_state(&self.runs, 0, &mut |lit| self.solver.holds(lit));
        let first = obligations.last().and_then(|obligation| obligation.onward.as_ref());
        let steps = std::iter::successors(first, |(_, next)| obligations[*next].onward.as_ref());
        Trace { start, firings: steps.map(|(firing, _)| firing.clone()).collect() }
    }

    /// Moves lemmas up where they hold. Gives a level that is left empty, whose frame is inductive.
    async fn propagate(&mut self) -> Option<usize> {
        for level in 1..self.top() {
            for lemma in self.levels[level].lemmas.clone() {
                if self.levels[level].lemmas.contains(&lemma) && !self.can_enter(level, &lemma).await {
                    let core = self.core(&lemma);
                    self.add_lemma(level + 1, core);
                }
            }
            self.tidy().await;
            if self.levels[level].lemmas.is_empty() {
                return Some(level);
            }
        }
        None
    }
}
