//! Makes a lemma as strong as it can be, by dropping facts while it stays inductive.
//!
//! A state that stands in the way is blocked itself if that is easy: the counterexamples to
//! generalisation of Hassan, Bradley and Somenzi.

use super::Ic3;
use super::cube::{Cube, Fact};

/// How many states in the way are blocked in a row.
const MAX_OBSTACLES: usize = 1;
const MAX_INDUCTIVE_LEMMAS: usize = 16;

impl Ic3<'_> {
    /// Widens a cube that cannot be entered from frame `level - 1`, and adds it as a lemma at the
    /// highest level where it holds. Gives that level.
    pub(super) async fn learn(&mut self, level: usize, cube: Cube, clears_obstacles: bool) -> usize {
        let mut lemma = self.widen(level, cube, clears_obstacles).await;
        let mut level = level;
        while level < self.top() && !self.can_enter(level, &lemma).await {
            lemma = self.core(&lemma);
            level += 1;
        }
        self.reward(&lemma);
        self.add_lemma(level, lemma);
        level
    }

    /// Looks for lemmas against the first counted step that are inductive as they stand. One that names
    /// every unit of a ring would otherwise be learnt anew in as many frames as the ring has units.
    /// This must come before any other search, while the frames are still empty.
    pub(in crate::engines) async fn try_inductive_lemmas(&mut self) {
        const LEVEL: usize = 2;
        self.count_to(1).await;
        self.add_level().await;
        let bad = Cube(vec![Fact::depth(1)]);
        for _ in 0..MAX_INDUCTIVE_LEMMAS {
            if !self.can_enter(LEVEL - 1, &bad).await {
                return;
            }
            let (cube, _) = self.predecessor(&bad);
            let Some(part) = self.shrink(LEVEL, cube, &[], false).await else { return };
            let lemma = self.widen(LEVEL, part, false).await;
            self.add_lemma(LEVEL, lemma);
        }
    }

    async fn widen(&mut self, level: usize, mut cube: Cube, clears_obstacles: bool) -> Cube {
        let mut order = cube.0.clone();
        order.sort_by(|&a, &b| self.activity_of(a).total_cmp(&self.activity_of(b)));
        let mut needed = Vec::new();
        for fact in order {
            if cube.has(fact) {
                match self.shrink(level, cube.keeping(|other| other != fact), &needed, clears_obstacles).await {
                    Some(wider) => cube = wider,
                    None => needed.push(fact),
                }
            }
        }
        // A lemma about a lower count covers the higher ones.
        while let Some((&Fact::Depth(depth), rest)) = cube.0.split_last() {
            let lower = Cube::new(rest.iter().copied().chain([Fact::depth(depth - 1)]).collect());
            if self.can_enter(level - 1, &lower).await {
                break;
            }
            cube = self.core(&lower);
        }
        cube
    }

    /// A part of the cube that cannot be entered and keeps the needed facts, if one is found.
    async fn shrink(&mut self, level: usize, mut cube: Cube, needed: &[Fact], clears_obstacles: bool) -> Option<Cube> {
        let mut obstacles = 0;
        loop {
            if self.may_be_initial(&cube) {
                return None;
            }
            if !self.can_enter(level - 1, &cube).await {
                return Some(self.core(&cube));
            }
            let joined = cube.keeping(|fact| self.solver.holds(self.lit(0, fact)));
            if clears_obstacles && obstacles < MAX_OBSTACLES && level > 1 {
                let (obstacle, _) = self.predecessor(&cube);
                if !self.may_be_initial(&obstacle) && !self.can_enter(level - 2, &obstacle).await {
                    obstacles += 1;
                    let core = self.core(&obstacle);
                    Box::pin(self.learn(level - 1, core, false)).await;
                    continue;
                }
            }
            // Any inductive part of the cube must hold the state that enters it.
            if needed.iter().any(|&fact| cube.has(fact) && !joined.has(fact)) {
                return None;
            }
            (cube, obstacles) = (joined, 0);
        }
    }
}
